"""How near any vehicle comes to serving each order by itself, from lower bounds on its route."""

import math
from collections.abc import Iterator, Sequence
from enum import IntEnum, auto
from functools import cache
from typing import NamedTuple

import numpy as np

from vrppd_gpu.model.diagnosis.paths import Measure, Paths, bases, hours
from vrppd_gpu.model.fleet import VehicleType, roads_of
from vrppd_gpu.model.numbers import Floats, Ints
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rides import is_return
from vrppd_gpu.model.rules import DEFINITIONS
from vrppd_gpu.model.rules.definition import MARGIN, Orders, is_surely_past
from vrppd_gpu.model.rules.on_board import needs_reload

# The proofs that do not depend on the roads. An obstacle below `len(PROOFS)` is one of them.
PROOFS = sorted(one.order_proof for one in DEFINITIONS if one.order_proof)


class Obstacle(IntEnum):
    """What else prevents a visit, in the order in which they are tested."""

    NO_WAY_THERE = len(PROOFS)
    NO_WAY_BETWEEN = auto()
    NO_WAY_BACK = auto()
    RELEASED_LATE = auto()
    CLOSED = auto()
    DELIVERY_CLOSED = auto()
    RIDE_TOO_LONG = auto()
    HOURS_OVER = auto()
    TOO_LONG = auto()
    TOO_MUCH_DRIVING = auto()
    TOO_FAR = auto()
    NONE = auto()


class Attempts(NamedTuple):
    """What prevents each order's service from a depot, at what amount and against what limit."""

    obstacle: np.ndarray
    vehicle_type: np.ndarray
    depot: np.ndarray
    amount: Floats
    limit: Floats


def failed_attempts(problem: Problem) -> tuple[Orders, Attempts]:
    """The orders that no vehicle can serve, each with the attempt that comes nearest."""
    first = np.setdiff1d(problem.customers, [last for _, last in problem.shipments]).astype(int)
    orders = Orders(first, np.where(problem.partner[first] < 0, first, problem.partner[first]))
    # Direct roads clear most orders quickly, and the quickest paths then prove the rest.
    for detours in (False, True):
        orders, best = _Bounds(problem, detours).failures(orders)
    return orders, best


def may_serve_alone(problem: Problem, types: Sequence[int], first: Ints) -> np.ndarray:
    """Whether a route with just one order may keep the rules, as [vehicle type, order].

    `first` has the orders' first rows. The vehicle types that are not listed serve none.
    """
    orders = Orders(first, np.where(problem.partner[first] < 0, first, problem.partner[first]))
    bounds = _Bounds(problem.hardened, detours=False)
    may_serve = np.zeros((len(problem.fleet), len(first)), np.bool_)
    for index in types:
        for attempts in bounds.attempts([index], orders):
            may_serve[index] |= attempts.obstacle == Obstacle.NONE
        vehicle = problem.fleet[index]
        for limit in (one.max_load for one in vehicle.breaks if one.max_load):
            if vehicle.on_board is None:  # or else it may drive empty to a reload
                legs = np.array([problem.delivery[first], problem.pickup[orders.last]])
                may_serve[index] &= (legs <= np.multiply(limit, MARGIN)).all(axis=2).any(axis=0)
    return may_serve


class _Bounds:
    def __init__(self, problem: Problem, detours: bool) -> None:
        self._problem, self._detours = problem, detours
        self._has_releases = problem.release.any()
        alike = {roads_of(vehicle): vehicle for vehicle in problem.fleet}
        self._paths = cache(lambda roads, measure: Paths(problem, alike[roads], measure))

    def failures(self, orders: Orders) -> tuple[Orders, Attempts]:
        """The orders that fail, each with the attempt that gets furthest and misses by least."""
        best = Attempts(*np.full((3, len(orders.first)), -1), *np.zeros((2, len(orders.first))))
        for types in self._kinds():
            for other in self.attempts(types, orders) if len(orders.first) else ():
                closer = other.amount - other.limit < best.amount - best.limit
                as_far = other.obstacle == best.obstacle
                better = (other.obstacle > best.obstacle) | (as_far & closer)
                best = Attempts(*(np.where(better, *two) for two in zip(other, best, strict=True)))
            failed = best.obstacle != Obstacle.NONE
            orders, best = orders.take(failed), Attempts(*(column[failed] for column in best))
        return orders, best

    def _kinds(self) -> Iterator[list[int]]:
        """Yields groups of vehicle types with the same roads, places and hours, and so bounds."""
        kinds: dict[object, list[int]] = {}
        for index, one in enumerate(self._problem.fleet):
            reloads = one.trips > 1, one.reload_depots, one.reload_time, one.on_board
            key = roads_of(one), one.depot, one.start, one.end, one.shift, reloads
            kinds.setdefault(key, []).extend([index] if one.count != 0 else [])
        return filter(None, kinds.values())

    def attempts(self, types: Sequence[int], orders: Orders) -> Iterator[Attempts]:
        """Yields the attempts from each depot where these vehicle types may be based."""
        problem, vehicle = self._problem, self._problem.fleet[types[0]]
        unfit = np.zeros(len(orders.first), int)
        limits = np.zeros((3, len(orders.first)))  # the widest among the types that are fit
        for index in types:
            one, obstacle = problem.fleet[index], self._unfit(index, orders)
            own = np.array([[one.max_duration], [one.max_driving], [one.max_distance]])
            np.maximum(limits, own, out=limits, where=obstacle == Obstacle.NONE)
            unfit = np.maximum(unfit, obstacle)
        for depot in bases(problem, vehicle):
            stopped, bounded = self._tests(vehicle, depot, orders, limits)
            stopped |= {kind: is_surely_past(*pair) for kind, pair in bounded.items()}
            found = np.select(list(stopped.values()), list(stopped), Obstacle.NONE)
            obstacle = np.minimum(unfit, found)
            cases = [obstacle == kind for kind in bounded]
            amount, limit = (np.select(cases, side) for side in zip(*bounded.values(), strict=True))
            yield Attempts(obstacle, np.array(types[0]), np.array(depot), amount, limit)

    def _unfit(self, vehicle_type: int, orders: Orders) -> np.ndarray:
        """The obstacles that do not depend on the roads."""
        holds = [proof.holds(self._problem, vehicle_type, orders) for proof in PROOFS]
        return np.select(holds, list(range(len(holds))), Obstacle.NONE)

    def _tests(
        self, vehicle: VehicleType, depot: int, orders: Orders, limits: Floats
    ) -> tuple[dict[Obstacle, np.ndarray], dict[Obstacle, tuple[Floats, Floats | float]]]:
        """Finds where a road is missing, and each other obstacle's least amount and limit."""
        problem, (first, last) = self._problem, orders
        (opens, closes), is_pair = problem.time_windows.T, first != last
        stays = self._paths(roads_of(vehicle), "time").stays
        out, between, back = self._legs(vehicle, depot, orders, "time")
        arrival = self._arrival(vehicle, depot, first, out)
        done = np.maximum(arrival, opens[first]) + stays[first]
        delivery = np.where(is_pair, np.maximum(done + between, problem.release[last]), 0)
        done = np.where(is_pair, np.maximum(delivery, opens[last]) + stays[last], done)
        work = stays[first] + is_pair * stays[last]
        stopped = {
            Obstacle.NO_WAY_THERE: np.isinf(arrival),
            Obstacle.NO_WAY_BETWEEN: np.isinf(between),
            Obstacle.NO_WAY_BACK: np.isinf(back),
        }
        bounded: dict[Obstacle, tuple[Floats, Floats | float]] = {
            Obstacle.RELEASED_LATE: (problem.release[first], closes[first]),
            Obstacle.CLOSED: (arrival, closes[first]),
            Obstacle.DELIVERY_CLOSED: (delivery, closes[last]),
            Obstacle.HOURS_OVER: (done + back, hours(problem, vehicle, depot)[1]),
            Obstacle.TOO_LONG: (out + work + between + back, limits[0]),
        }
        if problem.max_ride is not None:
            rides = self._rides(vehicle, depot, orders, (out, between, back))
            bounded[Obstacle.RIDE_TOO_LONG] = rides, problem.max_ride[first]
        totals: dict[Obstacle, Measure] = {
            Obstacle.TOO_MUCH_DRIVING: "driving",
            Obstacle.TOO_FAR: "distance",
        }
        for (kind, measure), limit in zip(totals.items(), limits[1:], strict=True):
            if ((limit < math.inf) & (limits[0] > 0)).any():  # no type is fit where that is 0
                bounded[kind] = np.sum(self._legs(vehicle, depot, orders, measure), axis=0), limit
        return stopped, bounded

    def _legs(
        self, vehicle: VehicleType, depot: int, orders: Orders, measure: Measure
    ) -> tuple[Floats, Floats, Floats]:
        """The ways from the start to each order's first row, on to its last, and to the end."""
        paths, detours = self._paths(roads_of(vehicle), measure), self._detours
        (start, end), is_pair = vehicle.ends(depot), orders.first != orders.last
        between = np.zeros(len(is_pair))
        if is_pair.any():
            between[is_pair] = paths.between(*orders.take(is_pair), detours=detours)
        out = paths.out(start, orders.first, detours=detours)
        return out, between, paths.back(orders.last, end, detours=detours)

    def _rides(
        self, vehicle: VehicleType, depot: int, orders: Orders, legs: tuple[Floats, Floats, Floats]
    ) -> Floats:
        """The least time that each order's goods are on their way, given its `_legs`."""
        problem, (first, last), (out, between, back) = self._problem, orders, legs
        paths, detours = self._paths(roads_of(vehicle), "time"), self._detours
        for row in vehicle.reloads_at(depot) if vehicle.trips > 1 else ():
            out = np.minimum(out, paths.out(row, first, detours=detours))
            back = np.minimum(back, paths.back(last, row, detours=detours))
        stays = sum(problem.array_for(name, vehicle)[first] for name in ("service", "setup"))
        waits = problem.time_windows[last, 0] - problem.time_windows[first, 1] - stays
        alone = np.where(is_return(problem, first), back, out)
        return np.where(first == last, alone, np.maximum(between, waits))

    def _arrival(self, vehicle: VehicleType, depot: int, rows: Ints, out: Floats) -> Floats:
        """The earliest arrival at each row, in the first trip or in one after a reload."""
        problem, begins = self._problem, hours(self._problem, vehicle, depot)[0]
        release = problem.release[rows]
        arrival: Floats = np.maximum(begins, release) + out
        if vehicle.trips == 1 or (vehicle.on_board is None and not self._has_releases):
            return arrival
        arrival[needs_reload(problem, vehicle, rows)] = math.inf
        paths, detours = self._paths(roads_of(vehicle), "time"), self._detours
        for row in vehicle.reloads_at(depot):
            there = begins + paths.out(vehicle.ends(depot)[0], row, detours=detours)
            loaded = np.maximum(max(there, problem.time_windows[row, 0]), release)
            onward = vehicle.reload_time + paths.out(row, rows, detours=detours)
            arrival = np.minimum(arrival, loaded + onward)
        return arrival
