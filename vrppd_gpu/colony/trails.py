"""The default method's pheromone, which lies on whole routes.

A trail is a plan with a level, and the levels are on the device. An ant that follows the pheromone
near some stop draws a trail by level ** alpha, and takes its routes there. So a route's chance is
that of all the trails that have it.
"""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Self

import numpy as np

from vrppd_gpu.colony.generation import Generation, Solution
from vrppd_gpu.colony.partition import Partition
from vrppd_gpu.colony.pheromone import TAU_MAX, TAU_MIN, Pheromone
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.tours import GiantTour, route_numbers
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.limits import MAX_MATRIX_STOPS
from vrppd_gpu.model.schedule import path_ahead
from vrppd_gpu.rebuild.state import Trails
from vrppd_gpu.runtime.run import Run

HEAVIEST = 2**12  # the weight of the strongest trail


class RouteTrails(Pheromone):
    """A fixed number of trails. A user's rule sees them as its `Pheromone`."""

    def __init__(self, run: Run, scaled: ScaledProblem, first: GiantTour, count: int) -> None:
        super().__init__(run, scaled, [count], TAU_MIN)
        self.tours = [first] * count
        self.deposits = 0  # how many there have been

    def update(self, tours: Sequence[GiantTour], evaporation: float, floor: float) -> None:
        """Evaporates all trails, and replaces the oldest by these tours at full strength."""
        trails = (self.deposits + np.arange(len(tours))) % len(self.tours)
        with self._changing():
            self._table = self._device.xp.maximum(self._table * (1.0 - evaporation), floor)
            self._table[self._device.upload(trails)] = 1.0
        for trail, tour in zip(trails.tolist(), tours, strict=True):
            self.tours[trail] = tour
        self.deposits += len(tours)

    def for_ants(self, partition: Partition, alpha: float) -> Trails:
        """The trails in each region of a partition, with their weights, on the device."""
        xp, levels = self._device.xp, self._table
        plans = self._device.upload(partition.encode(self.tours))
        with self._array_work():
            relative = xp.log(levels / levels.max(keepdims=True)) * float(alpha)
            weights = xp.rint(xp.exp(relative) * float(HEAVIEST - 1)).astype(np.int64) + 1
            return Trails(plans, xp.cumsum(weights).reshape(1, -1))

    def matrix(self) -> np.ndarray:
        """Returns for each arc, from row to column, the total level of the trails that have it."""
        problem = self._scaled.problem
        if len(problem.customers) > MAX_MATRIX_STOPS:
            raise InputError(f"a matrix of pheromone takes at most {MAX_MATRIX_STOPS:,} customers")
        matrix = np.zeros((problem.size, problem.size))
        for tour, level in zip(self.tours, self.levels(), strict=True):
            paths = (path_ahead(problem, route) for route in self._scaled.plan(tour).routes)
            arcs = [arc for path in paths for arc in pairwise(path) if None not in arc]
            origins, targets = np.array(arcs, np.int64).reshape(-1, 2).T
            matrix[origins, targets] += level
        return matrix

    def _read_only(self) -> Self:
        other = super()._read_only()
        other.tours = list(self.tours)
        return other

    def _trails_along(self, tour: Solution) -> np.ndarray:
        """Lists the trails with the same routes as a tour, in any order."""
        own = _in_order(tour._tour)
        return np.flatnonzero([_in_order(other) == own for other in self.tours])

    def _change(self, tour: Solution, kept: float, added: float) -> None:
        """Changes the level of a tour's trail. A tour that has none replaces the faintest."""
        levels, trails = self.levels(), self._trails_along(tour)
        trail = int(trails[0] if len(trails) else levels.argmin())
        level = added + (kept * float(levels[trail]) if len(trails) else 0.0)
        with self._changing():
            self._table[trail] = min(max(level, TAU_MIN), TAU_MAX)
        self.tours[trail] = tour._tour
        self.deposits += 1

    def _deposit_all(self, generation: Generation, amounts: np.ndarray) -> None:
        self._deposit_in_turn(generation, amounts, range(len(amounts)))

    def _add(self, origins: np.ndarray, targets: np.ndarray, amounts: np.ndarray) -> None:
        raise InputError(
            "this method keeps its pheromone on whole plans, so a rule cannot add to single arcs: "
            "use deposit, or a published colony"
        )

    def state(self) -> dict[str, np.ndarray]:
        return {
            "trail_tours": np.concatenate(self.tours),
            "trail_ends": np.cumsum([len(tour) for tour in self.tours]),
            "trail_levels": self.levels(),
            "deposits": np.array(self.deposits),
        }

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        self.tours = np.split(state["trail_tours"], state["trail_ends"])[:-1]
        self._table = self._device.upload(state["trail_levels"].copy())
        self.deposits = int(state["deposits"])


def _in_order(tour: GiantTour) -> bytes:
    """A tour's routes, sorted by their first stops."""
    first_stops = tour[np.flatnonzero(tour < 0) + 1]
    return tour[np.argsort(first_stops[route_numbers(tour)], kind="stable")].tobytes()
