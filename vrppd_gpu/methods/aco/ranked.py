"""The rank-based Ant System: the best plan so far and the best few ants deposit, by rank."""

from typing import Any

from vrppd_gpu.methods.aco import classic, published
from vrppd_gpu.methods.aco.colony import ColonyConfig
from vrppd_gpu.methods.aco.context import ColonyContext
from vrppd_gpu.methods.aco.pheromone import by_rank


def recipe(context: ColonyContext, given: Any) -> ColonyConfig:
    rule = by_rank(given.evaporation, given.ranks)
    return classic.recipe(context, rule)


METHOD = classic.method(
    "ranked",
    "rank-based Ant System: the best plan so far and the best few ants deposit, by rank",
    recipe,
    evaporation=0.1,
    parameters={"ranks": published.count(6, "the plans that deposit, the best so far included")},
)
