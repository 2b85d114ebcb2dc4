"""The least time in which a route can get from its depot to a customer, and back.

A detour may be quicker than the direct road: matrices need not obey the triangle inequality, and
rounded distances do not. So only the quickest path proves that a customer is out of reach.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vrppd_gpu.model import geometry
from vrppd_gpu.model.numbers import Floats, Ints
from vrppd_gpu.model.problem import Problem

MOST_ROADS = 25_000_000  # to search depot by depot; past that, a weaker bound has to do


class Legs(NamedTuple):
    """Times by customer, in the order of `Problem.customers`. `inf` where no road leads."""

    out: Floats
    back: Floats


def road_time(problem: Problem, origins: np.ndarray | int, targets: np.ndarray | int) -> Floats:
    time = problem.travel_time(origins, targets)
    if problem.distances is None or problem.durations is None:
        return time
    return np.where(np.isinf(problem.distances[origins, targets]), math.inf, time)


class Paths:
    """Lower bounds on travel times, with the service at any customer on the way."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._has_matrix = problem.distances is not None or problem.durations is not None
        self._direct_is_quickest = not self._has_matrix and problem.rounding == "none"

    def direct(self, depot: int) -> Legs:
        problem, customers = self._problem, self._problem.customers
        return Legs(road_time(problem, depot, customers), road_time(problem, customers, depot))

    def quickest(self, depot: int) -> Legs:
        """Times that no route can beat."""
        problem = self._problem
        if self._direct_is_quickest:
            return self.direct(depot)
        if len(problem.depots) * problem.size**2 <= MOST_ROADS:
            return self._search([depot])
        if self._has_matrix:
            return self._from_any_depot
        time = self._unrounded.travel_time(depot, problem.customers) * self._least_after_rounding
        return Legs(time, time)

    def arrivals(
        self, origins: Ints, departures: Floats, targets: Ints, *, detours: bool
    ) -> Floats:
        """The earliest arrival at each target from any origin. `detours` pass other targets."""
        times = departures[:, None] + road_time(self._problem, origins[:, None], targets)
        direct: Floats = times.min(axis=0)
        if not detours or self._direct_is_quickest:
            return direct
        return self._dijkstra(targets, direct, backward=False)

    @cached_property
    def _from_any_depot(self) -> Legs:
        return self._search(self._problem.depots)

    @cached_property
    def _unrounded(self) -> Problem:
        return self._problem.replace(rounding="none")

    @cached_property
    def _least_after_rounding(self) -> float:
        """The least share of any leg that rounding leaves: 2/3 where the shortest rounds to 1."""
        from scipy.spatial import KDTree

        problem = self._problem
        points = np.unique(problem._points, axis=0)
        if len(points) < 2:
            return 0.0
        gap = KDTree(points).query(points, k=[2])[0].min()
        shortest = problem.detour * (geometry.great_circle_km(gap) if problem.geographic else gap)
        if problem.rounding == "dimacs":  # it cuts the distance, and then the time
            length = math.floor(10 * shortest * (1 - 1e-9))
            time = math.floor(length / problem.speed * (1 - 1e-9))
            return length / (length + 1) * time / (time + 1)
        whole = math.floor(shortest * (1 - 1e-9) + 0.5)
        return whole / (whole + 0.5)

    def _search(self, depots: Sequence[int]) -> Legs:
        legs = [self.direct(depot) for depot in depots]
        rows = self._problem.customers
        out = self._dijkstra(rows, np.min([leg.out for leg in legs], axis=0), backward=False)
        if not self._has_matrix:
            return Legs(out, out)
        back = self._dijkstra(rows, np.min([leg.back for leg in legs], axis=0), backward=True)
        return Legs(out, back)

    def _dijkstra(self, customers: Ints, direct: Floats, backward: bool) -> Floats:
        """A route serves each customer that it passes, and passes no depot."""
        problem = self._problem
        settled = np.full(problem.size, math.inf)
        rows, times = customers.copy(), direct.copy()
        while len(rows) and times[nearest := int(times.argmin())] < math.inf:
            row = int(rows[nearest])
            settled[row] = times[nearest]
            rows[nearest], times[nearest] = rows[-1], times[-1]
            rows, times = rows[:-1], times[:-1]
            onward = road_time(problem, rows, row) if backward else road_time(problem, row, rows)
            np.minimum(times, settled[row] + problem.service[row] + onward, out=times)
        return settled[customers]
