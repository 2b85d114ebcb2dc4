"""What a plan costs, and which rules it breaks.

A problem is anything with the attributes of `vrppd_gpu.Problem`. None of its methods is called.
"""

import math
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

from cpu_reference import timetable_policy as policy
from cpu_reference.relations import Relations
from cpu_reference.timetables import TIME_TOLERANCE, Call, Window, timetables

EARTH_RADIUS_KM = 6371.0088
LOAD_TOLERANCE = Fraction(1, 10**12)  # a share of the capacity


class Route(NamedTuple):
    stops: tuple[int, ...]
    depot: int = 0
    vehicle_type: int = 0
    reloads: tuple[tuple[int, int], ...] = ()  # (the position of the next stop, the depot)


class Plan(NamedTuple):
    routes: tuple[Route, ...]
    unserved: tuple[int, ...] = ()


class Profile(NamedTuple):
    """The tables of one vehicle type."""

    distance: list[list[float]]
    travel: list[list[float]]
    tolls: list[list[float]]
    service: list[float]
    setup: list[float]


class Evaluator:
    """Evaluates the plans of one problem. It takes this module's plans, and the engine's."""

    def __init__(self, problem: Any) -> None:
        self.problem = problem
        others = {*problem.depots, *problem.places}
        self.customers = [row for row in range(problem.size) if row not in others]
        profile = cache(lambda *key: _profile(problem, *key))
        self.distance = profile(None, None, 1).distance
        self.profiles = [profile(v.profile, v.speed, v.speed_factor) for v in problem.fleet]
        self.delivery = [_as_typed(amounts) for amounts in problem.delivery]
        self.pickup = [_as_typed(amounts) for amounts in problem.pickup]
        self.room = [_with_tolerance(vehicle.capacity) for vehicle in problem.fleet]
        self.shipped = {row for pair in problem.shipments for row in pair}
        self.prizes, self.release = problem.prizes.tolist(), problem.release.tolist()
        self.relations = Relations(problem)
        self.late_cost = _by_row(problem, problem.late_cost)
        self.max_ride = _by_row(problem, problem.max_ride)
        self.windows = [
            [self._with_margin(one) for one in problem.several_windows.get(row, [span])]
            for row, span in enumerate(problem.time_windows.tolist())
        ]
        self.due = [windows[-1][1] for windows in self.windows]
        late_by = math.inf if problem.late_by is None else problem.late_by
        for row, windows in enumerate(self.windows):
            if self.late_cost[row] < math.inf:
                windows[-1] = (windows[-1][0], self.due[row] + late_by)
        self.follows_policy = (
            bool(problem.traffic)
            or min(self.late_cost + self.max_ride) < math.inf
            or any(vehicle.break_after < math.inf for vehicle in problem.fleet)
        )

    def cost(self, plan: Any) -> float:
        prizes = [self.prizes[row] for row in self.missed(plan) if self.prizes[row] < math.inf]
        return sum(self.route_cost(route) for route in plan.routes) + sum(prizes)

    def missed(self, plan: Any) -> list[int]:
        """The rows that count as left out, where one order stands for a set of alternatives."""
        return self.relations.missed(plan.unserved, _served(plan))

    def faults(self, plan: Any, allow_unserved: bool = False) -> list[str]:
        """Each rule that the plan breaks. It need not list the alternatives to its stops."""
        unlisted = self.relations.passed_over(_served(plan)) - set(plan.unserved)
        listed = [*_served(plan), *plan.unserved, *unlisted]
        if sorted(listed) != self.customers:
            return ["a customer is missing, repeated or unknown"]
        faults = [fault for route in plan.routes for fault in self.route_faults(route)]
        faults += self.relations.plan_faults([route.stops for route in plan.routes])
        if not allow_unserved and any(self.prizes[row] == math.inf for row in self.missed(plan)):
            faults.append("unserved customers")
        return faults + list(self.fleet_faults([route.vehicle_type for route in plan.routes]))

    def route_cost(self, route: Any) -> float:
        """A route's cost, which is inf over a missing road, or with wages and no timetable."""
        vehicle, cost = self.problem.fleet[route.vehicle_type], self._cost_without_times(route)
        if cost == math.inf:
            return cost
        if self.follows_policy:
            timetable = policy.policy_timetable(self._time_rules(route))
            duration = timetable.duration
            cost += vehicle.driving_cost * timetable.driving
            calls = zip(self._path(route), timetable.lateness, strict=True)
            cost += sum(late * self.late_cost[row] for row, late in calls if late)
        else:
            cost += vehicle.driving_cost * self._travel_time(route)
            duration = self.duration(route) if vehicle.time_cost + vehicle.overtime_cost else 0
        if duration == math.inf:
            return math.inf
        regular = min(duration, vehicle.overtime_after)
        return cost + vehicle.time_cost * regular + vehicle.overtime_cost * (duration - regular)

    def least_cost(self, route: Any) -> float:
        """A lower bound on a route's cost, which needs no timetable."""
        cost, rate = (
            self._cost_without_times(route),
            self.problem.fleet[route.vehicle_type].driving_cost,
        )
        if cost == math.inf or not rate:
            return cost
        quickest = min([1, *(factor for _, _, factor in self.problem.traffic)])
        return cost + rate * quickest * self._travel_time(route)

    def usual_charge(self, route: Any) -> float:
        """What a route's stops are charged for an unusual vehicle, if `usual_cost` is given."""
        problem, areas = self.problem, self.problem.fleet[route.vehicle_type].areas

        def is_unusual(stop: int) -> bool:
            if usual := problem.usual_vehicles.get(stop):
                return route.vehicle_type not in usual
            area = problem.areas[stop] if problem.areas else ""
            return bool(area and areas and area not in areas)

        return problem.usual_cost * sum(map(is_unusual, route.stops)) if problem.usual_cost else 0

    def _travel_time(self, route: Any) -> float:
        """A route's driving time where there is no traffic."""
        return sum(self._along(route, self.profiles[route.vehicle_type].travel))

    def _cost_without_times(self, route: Any) -> float:
        vehicle, profile = self.problem.fleet[route.vehicle_type], self.profiles[route.vehicle_type]
        length, tolls = self.length(route), sum(self._along(route, profile.tolls))
        if length + tolls == math.inf:
            return math.inf
        cost = vehicle.fixed_cost + vehicle.distance_cost * length + tolls
        if vehicle.service_cost:
            cost += vehicle.service_cost * sum(self._work(route))
        return cost

    def length(self, route: Any) -> float:
        return sum(self._along(route, self.profiles[route.vehicle_type].distance))

    def duration(self, route: Any) -> float:
        """A route's least duration, or that by the policy. It is inf if a window is missed."""
        if self.follows_policy:
            timetable = policy.policy_timetable(self._time_rules(route))
            return timetable.duration if timetable.keeps_hours else math.inf
        return min((duration for duration, _ in self.timetables(route)), default=math.inf)

    def timetables(self, route: Any) -> Iterator[tuple[float, float]]:
        """Yields (duration, end) for each feasible choice of windows and of the breaks' legs."""
        rules = self._time_rules(route)
        return timetables(rules.shift, rules.departure, rules.calls, rules.vehicle.breaks)

    def route_faults(self, route: Any) -> Iterator[str]:
        """Yields the rules that a route breaks, beginning with those that are quick to test."""
        vehicle = self.problem.fleet[route.vehicle_type]
        if route.depot not in self.problem.depots or vehicle.depot not in (None, route.depot):
            yield "wrong depot"
        if not route.stops:
            yield "empty route"
        yield from self.group_faults(route.stops, route.vehicle_type)
        yield from self._order_faults(route)
        yield from self.relations.order_faults(_trips(route))
        if not all(_fits(load, self.room[route.vehicle_type]) for load in self._loads(route)):
            yield "capacity"
        if self._cost_without_times(route) == math.inf:
            yield "missing road"
            return
        if self.length(route) > vehicle.max_distance + TIME_TOLERANCE:
            yield "distance"
        if self.follows_policy:
            rules = self._time_rules(route)
            yield from policy.faults(rules, policy.policy_timetable(rules))
            return
        if self._travel_time(route) > vehicle.max_driving + TIME_TOLERANCE:
            yield "driving time"
        if (duration := self.duration(route)) == math.inf:
            yield "time window"
        elif duration > vehicle.max_duration + TIME_TOLERANCE:
            yield "duration"

    def group_faults(self, stops: tuple[int, ...], vehicle_type: int) -> Iterator[str]:
        """Yields the rules that a route with these stops breaks, whatever their order."""
        problem, vehicle = self.problem, self.problem.fleet[vehicle_type]
        if len(stops) > vehicle.max_stops:
            yield "too many stops"
        if any((first in stops) != (second in stops) for first, second in problem.shipments):
            yield "half a shipment"
        yield from self.relations.plan_faults([stops])
        if problem.needs and any(n not in vehicle.skills for s in stops for n in problem.needs[s]):
            yield "skills"
        if any(vehicle_type not in problem.allowed_vehicles.get(s, [vehicle_type]) for s in stops):
            yield "vehicle not allowed"
        for other_type, other in enumerate(problem.fleet):
            if other_type != vehicle_type and any(row in stops for row in other.on_board or ()):
                yield "on board another vehicle"

    def fleet_faults(self, vehicle_types: list[int]) -> Iterator[str]:
        """Yields the rules that a plan breaks if its routes have these vehicle types."""
        problem, routes = self.problem, len(vehicle_types)
        if problem.vehicles is not None and routes > problem.vehicles:
            yield "too many vehicles"
        if problem.exact_vehicles is not None and routes != problem.exact_vehicles:
            yield "not the exact number of vehicles"
        for vehicle_type, used in Counter(vehicle_types).items():
            count = problem.fleet[vehicle_type].count
            if count is not None and used > count:
                yield "too many vehicles of one type"

    def _order_faults(self, route: Any) -> Iterator[str]:
        problem, vehicle = self.problem, self.problem.fleet[route.vehicle_type]
        trips = _trips(route)
        for trip in trips:
            collects = [stop in problem.backhauls for stop in trip]
            if collects and (all(collects) or collects != sorted(collects)):
                yield "backhaul order"
        for first, second in problem.shipments:
            if second in route.stops and first in route.stops[route.stops.index(second) :]:
                yield "shipment order"
        if len(trips) > vehicle.trips:
            yield "too many trips"
        if route.reloads and not all(trips if vehicle.on_board is None else trips[1:]):
            yield "empty trip"
        if any(row not in (vehicle.reload_depots or [route.depot]) for _, row in route.reloads):
            yield "wrong reload depot"
        if vehicle.on_board is not None:
            for stop in route.stops:
                if stop in vehicle.on_board:
                    if stop not in trips[0]:
                        yield "goods on board in a later trip"
                elif stop in trips[0] and stop not in self.shipped and any(self.delivery[stop]):
                    yield "goods not on board"

    def _with_margin(self, window: Window) -> Window:
        opens, closes = window
        return opens, max(opens, closes - (self.problem.margin or 0))

    def _time_rules(self, route: Any) -> policy.Rules:
        problem, vehicle = self.problem, self.problem.fleet[route.vehicle_type]
        profile, shift = self.profiles[route.vehicle_type], self._with_margin(vehicle.shift)
        start, *rows, end = self._path(route)
        releases = iter(max([0, *map(self._release, trip)]) for trip in _trips(route))
        opens, closes = (0, math.inf) if start is None else self.windows[start][0]
        departure = (max(opens, shift[0], next(releases)), closes)
        stays = []
        for row, work in zip(rows, self._work(route), strict=True):
            windows = self.windows[row]
            if row in problem.depots:
                windows = [(max(windows[0][0], next(releases)), windows[0][1])]
                work = vehicle.reload_time
            stays.append((windows, work))
        stays.append(([(0, math.inf if end is None else self.due[end])], 0))
        travel = self._along(route, profile.travel)
        loads = self._loads(route) if vehicle.breaks else [[] for _ in travel]
        calls = [
            Call(time, *stay, [_fits(load, _with_tolerance(b.max_load)) for b in vehicle.breaks])
            for time, stay, load in zip(travel, stays, loads, strict=True)
        ]
        pickup_times = {
            first: self.windows[second][0][0] - self.max_ride[second] - profile.service[first]
            for first, second in problem.shipments
        }
        ready, due = [pickup_times.get(row, 0) for row in rows], [self.due[row] for row in rows]
        rides = list(self._rides([start, *rows, end]))
        return policy.Rules(vehicle, shift, departure, calls, ready, due, rides, problem.traffic)

    def _is_return(self, stop: int) -> bool:
        return stop not in self.shipped and any(self.pickup[stop]) and not any(self.delivery[stop])

    def _release(self, stop: int) -> float:
        """When a stop's goods may leave the depot, which is not too early for their ride."""
        if stop in self.shipped or self._is_return(stop):
            return self.release[stop]
        return max(self.release[stop], self.windows[stop][0][0] - self.max_ride[stop])

    def _rides(self, path: list[Any]) -> Iterator[policy.Ride]:
        end = len(path) - 1
        depots = [at for at, row in enumerate(path) if at in (0, end) or row in self.problem.depots]
        for at, row in enumerate(path):
            if at in depots or row in self.shipped or self.max_ride[row] == math.inf:
                continue
            if self._is_return(row):
                yield policy.Ride(at, min(d for d in depots if d > at), self.max_ride[row], True)
            else:
                yield policy.Ride(max(d for d in depots if d < at), at, self.max_ride[row], False)
        for first, second in self.problem.shipments:
            if first in path and second in path:
                yield policy.Ride(
                    path.index(first), path.index(second), self.max_ride[second], False
                )

    def _loads(self, route: Any) -> list[list[Any]]:
        """The load on each leg: the goods yet to deliver, the returns so far, and shipments.

        The first trip also carries the `on_board` goods that it does not deliver.
        """
        loads = []
        on_board = self.problem.fleet[route.vehicle_type].on_board or ()
        undelivered = set(on_board) - self.shipped - set(_trips(route)[0])
        visited: set[int] = set()
        for trip in _trips(route):
            for done in range(len(trip) + 1):
                visited.update(trip[:done])
                goods = [self.delivery[stop] for stop in trip[done:] if stop not in self.shipped]
                goods += [self.delivery[row] for row in undelivered]
                goods += [self.pickup[stop] for stop in trip[:done] if stop not in self.shipped]
                goods += [
                    self.pickup[first]
                    for first, second in self.problem.shipments
                    if first in visited and second not in visited
                ]
                loads.append([sum(unit) for unit in zip(*goods, strict=True)])
            undelivered = set()
        return loads

    def _path(self, route: Any) -> list[Any]:
        """The start, the stops and reloads, and the end. None is anywhere."""
        vehicle, path = self.problem.fleet[route.vehicle_type], []
        for position in range(len(route.stops) + 1):
            path += [depot for before, depot in route.reloads if before == position]
            path += route.stops[position : position + 1]
        special = {None: route.depot, "anywhere": None}
        start, end = (special.get(place, place) for place in (vehicle.start, vehicle.end))
        return [start, *path, end]

    def _along(self, route: Any, table: list[list[float]]) -> list[float]:
        return [0 if None in (a, b) else table[a][b] for a, b in pairwise(self._path(route))]

    def _work(self, route: Any) -> list[float]:
        """The time of set-up and service at each stop and reload."""
        profile = self.profiles[route.vehicle_type]
        return [
            profile.service[b]
            + (profile.setup[b] if profile.setup[b] and self._has_moved(a, b) else 0)
            for a, b in pairwise(self._path(route)[:-1])
        ]

    def _has_moved(self, a: int | None, b: int) -> bool:
        problem = self.problem
        if a is None:
            return True
        if problem.addresses is not None:
            return bool(problem.addresses[a] != problem.addresses[b])
        if problem.coordinates is not None:
            return tuple(problem.coordinates[a]) != tuple(problem.coordinates[b])
        return bool(problem.distances[a, b] or problem.distances[b, a])


def _by_row(problem: Any, values: Any) -> list[float]:
    return [math.inf] * problem.size if values is None else values.tolist()


def _served(plan: Any) -> list[int]:
    return [stop for route in plan.routes for stop in route.stops]


def _trips(route: Any) -> list[tuple[int, ...]]:
    bounds = [0, *(position for position, _ in route.reloads), len(route.stops)]
    return [route.stops[first:last] for first, last in pairwise(bounds)]


def _fits(load: list[Any], room: list[Any]) -> bool:
    """Whether a load fits the room. An empty list is no load, or no limit."""
    return all(amount <= most for amount, most in zip(load, room, strict=False))


def _with_tolerance(limits: Any) -> list[Any]:
    return [amount * (1 + LOAD_TOLERANCE) for amount in _as_typed(limits or ())]


def _as_typed(amounts: Any) -> list[Any]:
    """The amounts as exact fractions, so that 0.1 is one tenth."""
    exact = [Fraction(repr(float(one))) if one < math.inf else math.inf for one in amounts]
    return [int(one) if one % 1 == 0 else one for one in exact]  # integers add much faster


def _profile(problem: Any, name: str | None, speed: float | None, speed_factor: float) -> Profile:
    def own(table: str) -> Any:
        tables = [getattr(owner, table, None) for owner in (problem.profiles.get(name), problem)]
        return next((one.tolist() for one in tables if one is not None), None)

    rows, distances, durations = range(problem.size), own("distances"), own("durations")
    distance = [[_distance(problem, distances, durations, a, b) for b in rows] for a in rows]
    if speed or durations is None:
        durations = [[length / (speed or problem.speed) for length in row] for row in distance]
    travel = [[_truncated(problem, time / speed_factor) for time in row] for row in durations]
    tolls = own("tolls") or [[0.0] * problem.size] * problem.size
    return Profile(distance, travel, tolls, own("service"), own("setup"))


def _distance(problem: Any, distances: Any, durations: Any, a: int, b: int) -> float:
    if distances is not None:
        length = distances[a][b]
    else:
        between = _haversine_km if problem.geographic else math.dist
        length = problem.detour * between(problem.coordinates[a], problem.coordinates[b])
    if length == math.inf or (durations is not None and durations[a][b] == math.inf):
        return math.inf
    is_rounded = problem.rounding == "nearest"
    return math.floor(length + 0.5) if is_rounded else _truncated(problem, length)


def _truncated(problem: Any, value: float) -> float:
    """A distance or a travel time, with just one decimal under the DIMACS convention."""
    is_truncated = problem.rounding == "dimacs" and value < math.inf
    return math.floor(10 * value) / 10 if is_truncated else value


def _haversine_km(here: Any, there: Any) -> float:
    north_a, east_a, north_b, east_b = map(math.radians, [*here, *there])
    across = math.cos(north_a) * math.cos(north_b) * math.sin((east_b - east_a) / 2) ** 2
    haversine = math.sin((north_b - north_a) / 2) ** 2 + across
    return 2 * EARTH_RADIUS_KM * math.asin(min(math.sqrt(haversine), 1))
