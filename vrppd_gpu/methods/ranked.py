"""The rank-based Ant System: the best plan so far and the best few ants deposit, by rank."""

from typing import Any

from vrppd_gpu.colony.whole.ground import Ground
from vrppd_gpu.colony.whole.recipe import Recipe
from vrppd_gpu.colony.whole.rules import by_rank
from vrppd_gpu.methods import classic, published


def recipe(ground: Ground, given: Any) -> Recipe:
    rule = by_rank(given.evaporation, given.ranks)
    return classic.recipe(ground, rule)


METHOD = classic.method(
    "ranked",
    "rank-based Ant System: the best plan so far and the best few ants deposit, by rank",
    recipe,
    evaporation=0.1,
    parameters={"ranks": published.count(6, "the plans that deposit, the best so far included")},
)
