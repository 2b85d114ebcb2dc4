"""The least time, or distance, in which a route can get from one row to another.

A detour may be quicker than the direct road: matrices need not obey the triangle inequality, and
rounded distances do not. So only the quickest path proves that a customer is out of reach.
"""

import math
from functools import cached_property
from typing import Literal

import numpy as np

from vrppd_gpu.model import geometry
from vrppd_gpu.model.fleet import VehicleType, one_for_each_roads
from vrppd_gpu.model.numbers import Floats, Ints
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.schedule import hours_of
from vrppd_gpu.model.traffic import factor_range

MOST_ROADS = 25_000_000  # to search origin by origin; past that, a weaker bound has to do
MOST_ROADS_OF_ALL_VEHICLES = 200_000_000  # past that, a matrix gives no bound

Measure = Literal["time", "driving", "distance"]  # only time counts the stays on the way
Rows = np.ndarray | int


def bases(problem: Problem, vehicle: VehicleType) -> tuple[int, ...]:
    """The depots where a vehicle type may be based."""
    return problem.depots if vehicle.depot is None else (vehicle.depot,)


def hours(problem: Problem, vehicle: VehicleType, depot: int) -> tuple[float, float]:
    """The earliest departure and the latest arrival of a route that is based at `depot`."""
    at_start, at_end = (hours_of(problem, row) for row in vehicle.ends(depot))
    return max(vehicle.shift[0], at_start[0]), min(vehicle.shift[1], at_end[1])


class Paths:
    """Lower bounds on a vehicle's ways between rows. They are proved only with `detours`."""

    def __init__(self, problem: Problem, vehicle: VehicleType, measure: Measure = "time") -> None:
        self._problem, self._vehicle, self._measure = problem, vehicle, measure
        self._matrices = [problem.array_for(name, vehicle) for name in ("distances", "durations")]
        self._has_matrix = any(matrix is not None for matrix in self._matrices)
        self._direct_is_quickest = not self._has_matrix and problem.rounding == "none"
        self._least_factor = factor_range(problem.traffic)[0]
        self._searched: dict[tuple[tuple[int, ...], bool], Floats] = {}

    @cached_property
    def stays(self) -> Floats:
        """The least set-up and service at each row. A shared address may spare the set-up."""
        problem, vehicle = self._problem, self._vehicle
        if self._measure != "time":
            return np.zeros(problem.size)
        stays: Floats = problem.array_for("service", vehicle)
        if (setup := problem.array_for("setup", vehicle)).any():
            return stays + setup * (np.bincount(problem.address_of)[problem.address_of] == 1)
        return stays

    @cached_property
    def passable(self) -> Ints:
        """The rows that a route may pass: the customers, and the depots if it can reload."""
        problem = self._problem
        if any(vehicle.trips > 1 for vehicle in problem.fleet):
            return np.union1d(problem.customers, problem.depots)
        return problem.customers

    def direct(self, origins: Rows, targets: Rows) -> Floats:
        problem, vehicle = self._problem, self._vehicle
        if self._measure == "distance":
            return problem.distance(origins, targets, vehicle)
        time = problem.travel_time(origins, targets, vehicle) * self._least_factor
        distances, durations = self._matrices
        if distances is None or durations is None:
            return time
        return np.where(np.isinf(distances[origins, targets]), math.inf, time)

    def out(self, start: int | None, rows: Rows, *, detours: bool) -> Floats:
        """The ways to some rows from a depot or a place or, if `start` is None, from anywhere."""
        return self._legs(start, rows, detours, backward=False)

    def back(self, rows: Rows, end: int | None, *, detours: bool) -> Floats:
        return self._legs(end, rows, detours, backward=True)

    def between(self, origins: Ints, targets: Ints, *, detours: bool) -> Floats:
        """The way from each origin to the target with the same index."""
        if not detours or self._direct_is_quickest:
            return self.direct(origins, targets)
        if self._may_search(len(self._problem.shipments)):
            pairs = zip(origins.tolist(), targets.tolist(), strict=True)
            return np.array([self._search((one,), False)[other] for one, other in pairs])
        return np.zeros(len(origins)) if self._has_matrix else self._straight(origins, targets)

    def arrivals(
        self, origins: Ints, departures: Floats, targets: Ints, *, detours: bool
    ) -> Floats:
        """The earliest arrival at each target from any origin. `detours` pass other targets."""
        times = departures[:, None] + self.direct(origins[:, None], targets)
        direct: Floats = times.min(axis=0)
        if not detours or self._direct_is_quickest:
            return direct
        return self._dijkstra(targets, direct, backward=False)[targets]

    def _legs(self, terminal: int | None, rows: Rows, detours: bool, backward: bool) -> Floats:
        if terminal is None:
            return np.zeros(np.shape(rows))
        if not detours or self._direct_is_quickest:
            return self.direct(rows, terminal) if backward else self.direct(terminal, rows)
        if self._may_search(len(self._terminals)):
            return self._search((terminal,), backward)[rows]
        if not self._has_matrix:
            return self._straight(terminal, rows)
        if self._roads <= MOST_ROADS_OF_ALL_VEHICLES:
            return self._search(self._terminals, backward)[rows]
        return np.zeros(np.shape(rows))

    def _may_search(self, origins: int) -> bool:
        return origins * self._roads <= MOST_ROADS

    @cached_property
    def _roads(self) -> int:
        return len(one_for_each_roads(self._problem.fleet)) * self._problem.size**2

    @cached_property
    def _terminals(self) -> tuple[int, ...]:
        own = (place for vehicle in self._problem.fleet for place in (vehicle.start, vehicle.end))
        return tuple({*self._problem.depots, *(row for row in own if isinstance(row, int))})

    def _straight(self, origins: Rows, targets: Rows) -> Floats:
        """A bound from the coordinates alone."""
        rows = np.asarray(origins), np.asarray(targets)
        length = self._length(geometry.straight_line(self._problem.points, *rows))
        speed = 1 if self._measure == "distance" else self._speed / self._least_factor
        return length / speed * self._least_share

    def _length(self, chord: Floats) -> Floats:
        problem = self._problem
        return problem.detour * (geometry.great_circle_km(chord) if problem.geographic else chord)

    @property
    def _speed(self) -> float:
        return (self._vehicle.speed or self._problem.speed) * self._vehicle.speed_factor

    @cached_property
    def _least_share(self) -> float:
        """The least share of any leg that rounding leaves: 2/3 where the shortest rounds to 1."""
        from scipy.spatial import KDTree

        points = np.unique(self._problem.points, axis=0)
        if len(points) < 2:
            return 0.0
        shortest = float(self._length(KDTree(points).query(points, k=[2])[0].min()))
        if self._problem.rounding == "dimacs":  # it truncates the distance, and then the time
            length = math.floor(10 * shortest * (1 - 1e-9))
            time = math.floor(length / self._speed * (1 - 1e-9))
            return length / (length + 1) * time / (time + 1)
        whole = math.floor(shortest * (1 - 1e-9) + 0.5)
        return whole / (whole + 0.5)

    def _search(self, origins: tuple[int, ...], backward: bool) -> Floats:
        """The shortest way to each row from the nearest origin or, with `backward`, back to it."""
        key = origins, backward and self._has_matrix
        if key not in self._searched:
            direct = np.min([self._legs(o, self.passable, False, key[1]) for o in origins], axis=0)
            self._searched[key] = self._dijkstra(self.passable, direct, key[1])
        return self._searched[key]

    def _dijkstra(self, passable: Ints, direct: Floats, backward: bool) -> Floats:
        settled = np.full(self._problem.size, math.inf)
        rows, times = passable.copy(), direct.copy()
        while len(rows) and times[nearest := int(times.argmin())] < math.inf:
            row = int(rows[nearest])
            settled[row] = times[nearest]
            rows[nearest], times[nearest] = rows[-1], times[-1]
            rows, times = rows[:-1], times[:-1]
            onward = self.direct(rows, row) if backward else self.direct(row, rows)
            np.minimum(times, settled[row] + self.stays[row] + onward, out=times)
        return settled
