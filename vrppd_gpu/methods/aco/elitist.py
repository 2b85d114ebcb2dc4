"""The elitist Ant System: every ant deposits, and the best plan so far deposits more."""

from typing import Any

from vrppd_gpu.methods.aco import classic
from vrppd_gpu.methods.aco.colony import ColonyConfig
from vrppd_gpu.methods.aco.context import ColonyContext
from vrppd_gpu.methods.aco.pheromone import every_ant
from vrppd_gpu.runtime.run import Parameter


def recipe(context: ColonyContext, given: Any) -> ColonyConfig:
    rule = every_ant(given.evaporation, given.best_weight)
    return classic.recipe(context, rule)


METHOD = classic.method(
    "elitist",
    "elitist Ant System: every ant deposits, and the best plan so far deposits more",
    recipe,
    evaporation=0.5,
    parameters={"best_weight": Parameter(25.0, "the ants that the best plan so far counts for")},
)
