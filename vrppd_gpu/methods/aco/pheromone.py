"""Pheromone on every arc, for ants that rank all customers. There is one depot."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from vrppd_gpu.colony.pheromone import Generation, Pheromone, PheromoneRule, Solution
from vrppd_gpu.core.jit import allocating
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.tours import GiantTour
from vrppd_gpu.devices.device import Device
from vrppd_gpu.model.problem import Problem


class ArcPheromone(Pheromone):
    """A node's row has a trail to every node, and then one for each vehicle that may serve it."""

    def __init__(
        self,
        scaled: ScaledProblem,
        device: Device,
        level: float,
        symmetric: bool,
        vehicles: int = 0,
    ) -> None:
        super().__init__(scaled, device, level, symmetric)
        self._table = device.xp.full((scaled.size, scaled.size + vehicles), level, np.float64)

    def _along(self, tour: Solution) -> Any:
        return self._device.upload(self._places(np.ascontiguousarray(tour._tour)))

    def _uses(self, tours: Sequence[GiantTour]) -> np.ndarray:
        return self._places(np.concatenate(tours))

    def _places(self, tour: GiantTour) -> np.ndarray:
        nodes, width = self._table.shape
        return _places_along(tour, nodes, width, self._symmetric)


@allocating
def _places_along(tour: GiantTour, nodes: int, width: int, symmetric: bool) -> np.ndarray:
    """In the flattened table. For one tour, no place repeats."""
    places = np.empty(3 * len(tour), np.int64)
    count, route = 0, -1
    for step in range(len(tour)):
        route += tour[step] < 0
        here = max(tour[step], 0)
        following = max(tour[step + 1], 0) if step + 1 < len(tour) else 0
        places[count] = here * width + following
        count += 1
        lone_stop = (
            here and not following and tour[step - 1] < 0
        )  # its way own_route is its way out
        if symmetric:
            places[count] = following * width + here
            count += -1 if lone_stop else 1
        if here and nodes + route < width:
            places[count] = here * width + nodes + route
            count += 1
    return places[:count]


MOST_DEPOSITORS = 1000  # of a larger colony, the cheapest stand for all


def every_ant(evaporation: float, best_weight: float = 0) -> PheromoneRule:
    """Ant System, and with a weight on the best plan so far, the elitist strategy."""

    def rule(pheromone: Pheromone, generation: Generation) -> None:
        pheromone.evaporate(evaporation)
        for tour in generation.ranked(MOST_DEPOSITORS):
            pheromone.deposit(tour, 1 / tour.cost)
        pheromone.deposit(generation.best, best_weight / generation.best.cost)

    return rule


def by_rank(evaporation: float, ranks: int, factor: float = 1) -> PheromoneRule:
    """The best plan so far has weight `ranks`, and the generation's best ants one less each."""

    def rule(pheromone: Pheromone, generation: Generation) -> None:
        pheromone.evaporate(evaporation)
        for rank, tour in enumerate([generation.best, *generation.ranked(ranks - 1)]):
            pheromone.deposit(tour, factor * (ranks - rank) / tour.cost)

    return rule


def by_elite(evaporation: float, best_weight: float = 0) -> PheromoneRule:
    """The best plans so far have the same weight, whatever their rank."""

    def rule(pheromone: Pheromone, generation: Generation) -> None:
        pheromone.evaporate(evaporation)
        for tour in generation.elite:
            pheromone.deposit(tour, 1 / tour.cost)
        pheromone.deposit(generation.best, best_weight / generation.best.cost)

    return rule


def savings(problem: Problem, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The distance that one route saves over two. It is 0 to or from the depot."""
    depot = problem.depots[0]
    apart = problem.distance(origins, depot) + problem.distance(depot, targets)
    return apart - problem.distance(origins, targets)
