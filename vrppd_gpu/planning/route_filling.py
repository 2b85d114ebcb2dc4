"""Adds orders to one feasible route, by priority and nearness, for as long as they fit.

The check is too slow to try every place. So cautious estimates of loads and times propose a run
of insertions, and the check accepts as many of them as keep every rule.
An order is a customer, or a shipment, which is known by its pickup and delivered right after it.
"""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vrppd_gpu.model.check import check_route
from vrppd_gpu.model.diagnosis.paths import hours
from vrppd_gpu.model.numbers import Floats, Ints
from vrppd_gpu.model.plan import Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules.definition import MARGIN
from vrppd_gpu.model.schedule import RouteSchedule


@dataclass(frozen=True)
class FillingParameters:
    """The limits on filling a route. Larger values give fuller routes, and take longer."""

    candidates: int = 40  # the orders that are tried in one run of insertions
    open_stops: int = 40  # at the route's end, between which orders may be inserted
    refusals: int = 3  # by the check, after which the route counts as full


FILLING = FillingParameters()


class _Insertion(NamedTuple):
    order: int
    route: Route  # with this order, and with those that were inserted before it


def stops_of(problem: Problem, order: int) -> tuple[int, ...]:
    partner = int(problem.partner[order])
    return (order,) if partner < 0 else (order, partner)


def feasible_schedule(problem: Problem, route: Route) -> RouteSchedule | None:
    """Returns a route's schedule, or None if the route breaks a rule."""
    schedule, violations = check_route(problem, route)
    return None if violations else schedule


def fill_route(problem: Problem, schedule: RouteSchedule, candidates: Ints) -> RouteSchedule:
    """Adds some of the candidates to a feasible route, and returns its new schedule."""

    def is_refused(insertion: _Insertion) -> bool:
        return feasible_schedule(problem, insertion.route) is None

    vehicle, refusals = problem.fleet[schedule.route.vehicle_type], 0
    while len(candidates) and refusals < FILLING.refusals:
        proposed = list(_insertions(problem, schedule, candidates, in_new_trip=False))
        if not proposed and len(schedule.route.trips) < vehicle.trips:
            proposed = list(_insertions(problem, schedule, candidates, in_new_trip=True))
        if not proposed:
            break
        if longer := feasible_schedule(problem, proposed[-1].route):
            schedule = longer
        else:
            accepted = bisect_left(proposed, True, hi=len(proposed) - 1, key=is_refused)
            if accepted:
                schedule, _ = check_route(problem, proposed[accepted - 1].route)
            proposed = proposed[: accepted + 1]
            refusals += 1
        candidates = candidates[~np.isin(candidates, [one.order for one in proposed])]
    return schedule


def _insertions(
    problem: Problem, schedule: RouteSchedule, candidates: Ints, in_new_trip: bool
) -> Iterator[_Insertion]:
    """Inserts each of the best candidates where it adds least distance, if it seems to fit."""
    route = schedule.route
    vehicle = problem.fleet[route.vehicle_type]
    if in_new_trip:
        reload = len(route.stops), vehicle.reloads_at(route.depot)[0]
        route = replace(route, reloads=(*route.reloads, reload))
    room = _Room(problem, route)
    candidates = _best(problem, route, candidates[room.admits(candidates)])
    if not len(candidates):
        return
    tail = _Tail(problem, schedule, route, candidates)
    for order in candidates.tolist():
        if room.holds(order) and tail.insert(order):
            room.take(order)
            yield _Insertion(order, replace(route, stops=tail.stops()))


def _best(problem: Problem, route: Route, orders: Ints) -> Ints:
    """Picks a few orders by falling priority, and then by their distance from the last stop."""
    if len(orders) > FILLING.candidates:
        priority = problem.priority[orders]
        orders = orders[
            priority >= np.partition(priority, -FILLING.candidates)[-FILLING.candidates]
        ]
    distances = problem.distance(route.stops[-1], orders, problem.fleet[route.vehicle_type])
    if len(orders) > FILLING.candidates and not np.ptp(problem.priority[orders]):
        nearest = np.argpartition(distances, FILLING.candidates)[: FILLING.candidates]
        orders, distances = orders[nearest], distances[nearest]
    return orders[np.lexsort((orders, distances, -problem.priority[orders]))][: FILLING.candidates]


class _Room:
    """What a route's last trip can still take, in whatever order it makes its stops."""

    def __init__(self, problem: Problem, route: Route) -> None:
        self._problem, self._route = problem, route
        self._vehicle = problem.fleet[route.vehicle_type]
        self._capacity = np.multiply(self._vehicle.capacity, MARGIN)
        trip = np.array(route.trips[-1], np.int64)
        loads, is_shipped = self._loads(trip), problem.partner[trip] >= 0
        self._depot_goods = loads[~is_shipped].sum(axis=0)
        self._largest_shipment = loads[is_shipped].max(axis=0, initial=0)
        self._stops = len(route.stops)

    def admits(self, orders: Ints) -> np.ndarray:
        """Says for each order whether the trip has room for it, and has its goods as it begins."""
        problem, route, vehicle = self._problem, self._route, self._vehicle
        is_shipped = problem.partner[orders] >= 0
        taken = self._depot_goods + np.where(is_shipped[:, None], 0, self._largest_shipment)
        admitted = (taken + self._loads(orders) <= self._capacity).all(axis=1)
        admitted &= problem.release[orders] <= _earliest_departure(problem, route)
        if vehicle.on_board is not None:
            is_on_board = np.isin(orders, vehicle.on_board)
            needs_loading = problem.delivery[orders].any(axis=1) & ~is_on_board
            admitted &= ~is_on_board if route.reloads else ~needs_loading
        return admitted

    def holds(self, order: int) -> bool:
        goods, shipment, stops = self._with(order)
        return stops <= self._vehicle.max_stops and bool((goods + shipment <= self._capacity).all())

    def take(self, order: int) -> None:
        self._depot_goods, self._largest_shipment, self._stops = self._with(order)

    def _with(self, order: int) -> tuple[Floats, Floats, int]:
        load = self._loads(order)
        if self._problem.partner[order] < 0:
            return self._depot_goods + load, self._largest_shipment, self._stops + 1
        return self._depot_goods, np.maximum(self._largest_shipment, load), self._stops + 2

    def _loads(self, rows: Ints | int) -> Floats:
        return np.maximum(self._problem.delivery[rows], self._problem.pickup[rows])


def _earliest_departure(problem: Problem, route: Route) -> float:
    begins, _ = hours(problem, problem.fleet[route.vehicle_type], route.depot)
    return max(begins, problem.release.take(route.stops).max())


class _Tail:
    """The end of a route's last trip, with estimated times.

    Its lists are by node. Node 0 is where the tail begins and, as a target, where the route ends.
    The other nodes are the tail's own orders, and then the candidates.
    """

    def __init__(
        self, problem: Problem, schedule: RouteSchedule, route: Route, candidates: Ints
    ) -> None:
        self._problem, vehicle = problem, problem.fleet[route.vehicle_type]
        own = [
            row
            for row in route.trips[-1][-FILLING.open_stops :]
            if problem.partner[row] < 0 or row in problem.shipment_pickups
        ]
        self._head = route.stops[: route.stops.index(own[0])] if own else route.stops
        origin, self._leaves = self._origin(schedule, route)
        self._orders = [route.depot, *own, *candidates.tolist()]
        self._path = [0, *range(1, len(own) + 1), 0]

        firsts = np.array(self._orders)
        is_shipped = problem.partner[firsts] >= 0
        lasts = np.where(is_shipped, problem.partner[firsts], firsts)
        self._is_backhaul = np.isin(firsts, problem.backhauls).tolist()
        self._is_backhaul[0] = origin in problem.backhauls
        legs, within = [], []
        for measure in (problem.distance, problem.travel_time):
            matrix = measure(lasts[:, None], firsts, vehicle)
            matrix[0] = 0 if origin is None else measure(origin, firsts, vehicle)
            matrix[:, 0] = 0 if schedule.end is None else measure(lasts, schedule.end, vehicle)
            matrix[0, 0] = 0
            legs.append(matrix.tolist())
            within.append(np.where(is_shipped, measure(firsts, lasts, vehicle), 0))
        self._distances, self._times = legs
        self._own_distance, self._own_driving = (values.tolist() for values in within)

        # Each break that is still to come may delay any stop that closes after the break opens.
        taken = {one.index for one in schedule.breaks if one.end <= self._leaves}
        closes = np.stack([problem.time_windows[rows, 1] for rows in (firsts, lasts)])
        closes[:, 0] = hours(problem, vehicle, route.depot)[1]
        for index, one in reversed(list(enumerate(vehicle.breaks))):
            if index not in taken:
                closes[closes > one.windows[0][0]] -= one.duration
        service, setup = problem.array_for("service", vehicle), problem.array_for("setup", vehicle)
        to_last = np.where(is_shipped, service[firsts] + setup[firsts] + within[1], 0)
        at_last = service[lasts] + setup[lasts]
        opens = np.maximum(
            problem.time_windows[firsts, 0] + to_last, problem.time_windows[lasts, 0]
        )
        self._closes = np.minimum(closes[0], closes[1] - to_last).tolist()
        self._durations = (to_last + at_last).tolist()
        self._earliest_ends = (opens + at_last).tolist()

        self._distance_left = vehicle.max_distance - schedule.distance
        self._driving_left = vehicle.max_driving - math.fsum(schedule.leg_times)
        self._duration_left = vehicle.max_duration - schedule.duration
        self._update_times()

    def stops(self) -> tuple[int, ...]:
        """Returns all the stops of the route."""
        orders = (self._orders[node] for node in self._path[1:-1])
        return (*self._head, *(row for one in orders for row in stops_of(self._problem, one)))

    def insert(self, order: int) -> bool:
        """Returns whether the order has found a place."""
        node = self._orders.index(order, 1)
        if not (places := list(self._places(node))):
            return False
        distance, driving, position = min(places)
        self._path.insert(position, node)
        self._distance_left -= distance
        self._driving_left -= driving
        self._duration_left -= driving - self._own_driving[node] + self._durations[node]
        self._update_times()
        return True

    def _places(self, node: int) -> Iterator[tuple[float, float, int]]:
        """Yields the distance and the driving time that a node adds at each position that fits."""
        distances, times, path = self._distances, self._times, self._path
        for position in range(1, len(path)):
            before, after = path[position - 1], path[position]
            arrival = self._departures[position - 1] + times[before][node]
            if arrival > self._closes[node]:
                continue
            leaves = max(arrival + self._durations[node], self._earliest_ends[node])
            if leaves + times[node][after] > self._latest_arrivals[position]:
                continue
            detour = times[before][node] + times[node][after] - times[before][after]
            driving = detour + self._own_driving[node]
            distance = distances[before][node] + distances[node][after] - distances[before][after]
            distance += self._own_distance[node]
            if (
                distance < math.inf
                and distance <= self._distance_left
                and driving <= self._driving_left
                and detour + self._durations[node] <= self._duration_left
                and self._keeps_backhauls_last(before, node, after)
            ):
                yield distance, driving, position

    def _keeps_backhauls_last(self, before: int, node: int, after: int) -> bool:
        if self._is_backhaul[node]:
            return before != 0 and (after == 0 or self._is_backhaul[after])
        return not self._is_backhaul[before]

    def _update_times(self) -> None:
        """Works out the earliest departure from each position, and the latest arrival there."""
        path, times = self._path, self._times
        self._departures = [self._leaves]
        for before, node in pairwise(path[:-1]):
            done = self._departures[-1] + times[before][node] + self._durations[node]
            self._departures.append(max(done, self._earliest_ends[node]))
        self._latest_arrivals = [self._closes[0]] * len(path)
        for position in range(len(path) - 2, 0, -1):
            node = path[position]
            onward = self._durations[node] + times[node][path[position + 1]]
            latest = self._latest_arrivals[position + 1] - onward
            self._latest_arrivals[position] = min(self._closes[node], latest)

    def _origin(self, schedule: RouteSchedule, route: Route) -> tuple[int | None, float]:
        """Returns the row where the tail begins, and when the vehicle leaves it."""
        problem, vehicle = self._problem, self._problem.fleet[route.vehicle_type]
        if not route.trips[-1]:
            depot, last = route.reloads[-1][1], schedule.visits[-1]
            arrival = last.departure + float(problem.travel_time(last.node, depot, vehicle))
            return depot, max(arrival, problem.time_windows[depot, 0]) + vehicle.reload_time
        if halts_before := len(self._head) + len(route.reloads):
            return route.rows[halts_before - 1], schedule.halts[halts_before - 1].departure
        return schedule.start, _earliest_departure(problem, route)
