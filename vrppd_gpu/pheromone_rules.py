"""The pheromone rules of the published colonies.

Each function returns a rule, which `solve(pheromone_rule=...)` takes, or one's own rule can call.
A tour deposits its weight over its cost.
"""

import math

import numpy as np

from vrppd_gpu.colony.generation import Generation
from vrppd_gpu.colony.pheromone import Pheromone, PheromoneRule

__all__ = ["best_only", "bounded_by_rank", "by_elite", "by_rank", "every_ant", "max_min"]

RAMP = 25  # max_min: generations until the best plan so far deposits in one more of every five


def every_ant(evaporation: float = 0.5, best_weight: float = 0) -> PheromoneRule:
    """Every ant deposits, as in Ant System. The elitist strategy adds the best plan so far."""

    def rule(pheromone: Pheromone, generation: Generation) -> None:
        pheromone.evaporate(evaporation)
        costs = generation.costs
        pheromone.deposit_all(generation, 1 / np.where(costs > 0, costs, np.inf))
        pheromone.deposit(generation.best, best_weight / generation.best.cost)

    return rule


def by_rank(evaporation: float = 0.1, ranks: int = 6, factor: float = 1) -> PheromoneRule:
    """The best plan so far has weight `ranks`, and the generation's best ants one less each."""

    def rule(pheromone: Pheromone, generation: Generation) -> None:
        pheromone.evaporate(evaporation)
        for rank, tour in enumerate([generation.best, *generation.ranked(ranks - 1)]):
            pheromone.deposit(tour, factor * (ranks - rank) / tour.cost)

    return rule


def bounded_by_rank(evaporation: float = 0.1, ranks: int = 6) -> PheromoneRule:
    """Tours deposit as in `by_rank`, and trails stay within Çatay's bounds."""
    deposit = by_rank(evaporation, ranks)

    def rule(pheromone: Pheromone, generation: Generation) -> None:
        deposit(pheromone, generation)
        most = generation.best.customers / generation.best.cost
        pheromone.clamp(most / 50, most / evaporation if evaporation else math.inf)

    return rule


def by_elite(evaporation: float = 0.05, best_weight: float = 0) -> PheromoneRule:
    """The best plans so far deposit with one weight. When a colony drops them, trails are reset."""

    def rule(pheromone: Pheromone, generation: Generation) -> None:
        if not generation.elite:
            pheromone.clamp(1 / generation.best.cost, 1 / generation.best.cost)
            return
        pheromone.evaporate(evaporation)
        for tour in generation.elite:
            pheromone.deposit(tour, 1 / tour.cost)
        pheromone.deposit(generation.best, best_weight / generation.best.cost)

    return rule


def best_only(evaporation: float = 0.1) -> PheromoneRule:
    """Only the trails along the best plan so far change, as in Ant Colony System."""

    def rule(pheromone: Pheromone, generation: Generation) -> None:
        pheromone.blend(generation.best, 1 / generation.best.cost, evaporation)

    return rule


def max_min(evaporation: float = 0.2, patience: int = 50) -> PheromoneRule:
    """One plan deposits, and trails stay between two bounds, as in MAX-MIN Ant System.

    They are reset after `patience` generations with no better plan.
    """

    def rule(pheromone: Pheromone, generation: Generation) -> None:
        most = highest_level(evaporation) / generation.best.cost
        if generation.stalled and generation.stalled % patience == 0:
            pheromone.clamp(most, most)
            return
        best_so_far = generation.number % 5 < generation.number // RAMP
        pheromone.evaporate(evaporation)
        for tour in [generation.best] if best_so_far else generation.ranked(1):
            pheromone.deposit(tour, 1 / tour.cost)
        pheromone.clamp(most / (2 * generation.best.customers), most)

    return rule


def highest_level(evaporation: float) -> float:
    """Returns the limit of a trail that gets a deposit of 1 in every generation."""
    return 1 / max(evaporation, 1e-9)
