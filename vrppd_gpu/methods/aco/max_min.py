"""The MAX-MIN Ant System: one plan deposits, and trails stay between two bounds."""

from typing import Any

from vrppd_gpu.colony.pheromone import Generation, Pheromone
from vrppd_gpu.methods.aco import classic, published
from vrppd_gpu.methods.aco.colony import ColonyConfig
from vrppd_gpu.methods.aco.context import ColonyContext

RAMP = 25  # the best plan so far deposits in one more of five generations after each this many


def recipe(context: ColonyContext, given: Any) -> ColonyConfig:
    ceiling = 1 / max(given.evaporation, 1e-9)  # where a trail that is always laid settles

    def deposit_within_bounds(pheromone: Pheromone, generation: Generation) -> None:
        most = ceiling / generation.best.cost
        if generation.stalled and generation.stalled % given.patience == 0:
            pheromone.clamp(most, most)
            return
        best_so_far = generation.number % 5 < generation.number // RAMP
        pheromone.evaporate(given.evaporation)
        for tour in [generation.best] if best_so_far else generation.ranked(1):
            pheromone.deposit(tour, 1 / tour.cost)
        pheromone.clamp(most / (2 * context.customers), most)

    return classic.recipe(context, deposit_within_bounds, first_deposits=ceiling)


METHOD = classic.method(
    "max-min",
    "MAX-MIN Ant System: one plan deposits, and trails stay between two bounds",
    recipe,
    evaporation=0.2,
    parameters={
        "patience": published.count(50, "the generations with no better plan before a reset")
    },
)
