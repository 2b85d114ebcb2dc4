"""Ant Colony System: greedy ants wear trails down, and only the best plan builds them up."""

from typing import Any

from vrppd_gpu.colony.pheromone import Generation, Pheromone
from vrppd_gpu.methods.aco import classic, published
from vrppd_gpu.methods.aco.colony import ColonyConfig, LocalUpdate
from vrppd_gpu.methods.aco.context import ColonyContext


def recipe(context: ColonyContext, given: Any) -> ColonyConfig:
    def reinforce_best(pheromone: Pheromone, generation: Generation) -> None:
        pheromone.blend(generation.best, 1 / generation.best.cost, given.evaporation)

    wear = LocalUpdate(given.wear, given.batch)
    return classic.recipe(context, reinforce_best, 1 / context.customers, given.greed, wear)


METHOD = classic.method(
    "colony-system",
    "Ant Colony System: greedy ants wear trails down, and only the best plan builds them up",
    recipe,
    evaporation=0.1,
    parameters={**published.greed(0.9), **published.wear(0.1, batch=5)},
)
