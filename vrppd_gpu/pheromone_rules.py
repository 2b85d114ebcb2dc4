"""The pheromone rules of the published colonies.

Each function returns a rule. Pass it to `solve(pheromone_rule=...)`, or call it from your own rule.
`evaporation` is the share that a trail loses in a generation. A tour deposits its weight divided by
its cost.
"""

import math

import numpy as np

from vrppd_gpu.colony.generation import Generation
from vrppd_gpu.colony.pheromone import Pheromone, PheromoneRule

__all__ = ["best_only", "bounded_by_rank", "by_elite", "by_rank", "every_ant", "max_min"]

RAMP = 25  # max_min: generations until the best plan so far deposits in one more of every five


def every_ant(evaporation: float = 0.5, best_weight: float = 0) -> PheromoneRule:
    """Returns the rule of `ant-system` and `elitist`, in which every ant deposits with weight 1.

    The best plan so far deposits too, with the weight `best_weight`.
    """

    def rule(pheromone: Pheromone, generation: Generation) -> None:
        pheromone.evaporate(evaporation)
        costs = generation.costs
        pheromone.deposit_all(generation, 1 / np.where(costs > 0, costs, np.inf))
        pheromone.deposit(generation.best, best_weight / generation.best.cost)

    return rule


def by_rank(evaporation: float = 0.1, ranks: int = 6, factor: float = 1) -> PheromoneRule:
    """Returns the rule of `ranked`, `rank-ants` and `eaco`, in which tours deposit by rank.

    The best plan so far has the weight `ranks`. The generation's best ant has one less, the next
    ant two less, and so on. Every weight is multiplied by `factor`.
    """

    def rule(pheromone: Pheromone, generation: Generation) -> None:
        pheromone.evaporate(evaporation)
        for rank, tour in enumerate([generation.best, *generation.ranked(ranks - 1)]):
            pheromone.deposit(tour, factor * (ranks - rank) / tour.cost)

    return rule


def bounded_by_rank(evaporation: float = 0.1, ranks: int = 6) -> PheromoneRule:
    """Returns the rule of `saving-ants`: that of `by_rank`, with Çatay's bounds on the trails."""
    deposit = by_rank(evaporation, ranks)

    def rule(pheromone: Pheromone, generation: Generation) -> None:
        deposit(pheromone, generation)
        most = generation.best.customers / generation.best.cost
        pheromone.clamp(most / 50, most / evaporation if evaporation else math.inf)

    return rule


def by_elite(evaporation: float = 0.05, best_weight: float = 0) -> PheromoneRule:
    """Returns the rule of `anchored-ants` and `macs`, in which each elite plan has weight 1.

    The best plan so far deposits again, with the weight `best_weight`. If the generation has no
    elite plans, the trails are reset.
    """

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
    """Returns the rule of `colony-system`, which changes only the best plan's trails."""

    def rule(pheromone: Pheromone, generation: Generation) -> None:
        pheromone.blend(generation.best, 1 / generation.best.cost, evaporation)

    return rule


def max_min(evaporation: float = 0.2, patience: int = 50) -> PheromoneRule:
    """Returns the rule of `max-min`, in which one plan deposits and trails stay between two bounds.

    The trails are reset after `patience` generations with no better plan.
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
