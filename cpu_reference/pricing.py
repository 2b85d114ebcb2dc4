"""What a plan costs, and which rules it breaks.

A problem is anything with the attributes of `vrppd_gpu.Problem`. None of its methods is called.
"""

import math
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import pairwise
from typing import Any, NamedTuple

EARTH_RADIUS_KM = 6371.0088
LOAD_TOLERANCE = Fraction(1, 10**12)  # a share of the capacity
TIME_TOLERANCE = 1e-6


class Route(NamedTuple):
    stops: tuple[int, ...]
    depot: int = 0
    vehicle_type: int = 0


class Plan(NamedTuple):
    routes: tuple[Route, ...]
    unserved: tuple[int, ...] = ()


class Pricing:
    """Prices and checks the plans of one problem. Its own plans will do, and the engine's."""

    def __init__(self, problem: Any) -> None:
        self.problem = problem
        rows = range(problem.size)
        self.customers = [row for row in rows if row not in problem.depots]
        self.distance = [[_distance(problem, a, b) for b in rows] for a in rows]
        if problem.durations is None:
            self.travel = [[length / problem.speed for length in row] for row in self.distance]
        else:
            self.travel = problem.durations.tolist()
        self.travel = [[_cut(problem, time) for time in row] for row in self.travel]
        self.delivery = [_as_typed(amounts) for amounts in problem.delivery]
        self.pickup = [_as_typed(amounts) for amounts in problem.pickup]
        self.room = [
            [amount * (1 + LOAD_TOLERANCE) for amount in _as_typed(vehicle.capacity)]
            for vehicle in problem.fleet
        ]
        self.service = problem.service.tolist()
        self.opens, self.closes = problem.time_windows.T.tolist()

    def cost(self, plan: Any) -> float:
        return sum(self.route_cost(route) for route in plan.routes)

    def faults(self, plan: Any, allow_unserved: bool = False) -> list[str]:
        """Each rule that the plan breaks."""
        listed = [stop for route in plan.routes for stop in route.stops] + list(plan.unserved)
        if sorted(listed) != self.customers:
            return ["a customer is missing, repeated or unknown"]
        faults = [fault for route in plan.routes for fault in self.route_faults(route)]
        if plan.unserved and not allow_unserved:
            faults.append("unserved customers")
        return faults + list(self.fleet_faults([route.vehicle_type for route in plan.routes]))

    def route_cost(self, route: Any) -> float:
        """inf over a road that is missing."""
        vehicle, length = self.problem.fleet[route.vehicle_type], self.length(route)
        return length if length == math.inf else vehicle.fixed_cost + vehicle.distance_cost * length

    def length(self, route: Any) -> float:
        return sum(self.distance[a][b] for a, b in pairwise(_path(route)))

    def route_faults(self, route: Any) -> Iterator[str]:
        base = self.problem.fleet[route.vehicle_type].depot
        if route.depot not in self.problem.depots or base not in (None, route.depot):
            yield "wrong depot"
        if not route.stops:
            yield "empty route"
        collects = [stop in self.problem.backhauls for stop in route.stops]
        if collects and (all(collects) or collects != sorted(collects)):
            yield "backhaul order"
        if self.length(route) == math.inf:
            yield "missing road"
        else:
            yield from self._time_faults(route)
        if self._is_overloaded(route):
            yield "capacity"

    def fleet_faults(self, vehicle_types: list[int]) -> Iterator[str]:
        """Of a plan whose routes have these types."""
        problem, routes = self.problem, len(vehicle_types)
        if problem.vehicles is not None and routes > problem.vehicles:
            yield "too many vehicles"
        if problem.exact_vehicles is not None and routes != problem.exact_vehicles:
            yield "not the exact number of vehicles"
        for vehicle_type, used in Counter(vehicle_types).items():
            count = problem.fleet[vehicle_type].count
            if count is not None and used > count:
                yield "too many vehicles of one type"

    def _is_overloaded(self, route: Any) -> bool:
        for unit, room in enumerate(self.room[route.vehicle_type]):
            load = sum(self.delivery[stop][unit] for stop in route.stops)
            if load > room:
                return True
            for stop in route.stops:
                load += self.pickup[stop][unit] - self.delivery[stop][unit]
                if load > room:
                    return True
        return False

    def _time_faults(self, route: Any) -> Iterator[str]:
        path = _path(route)
        starts = self._starts(path, self.opens[route.depot])
        for node, start in zip(path, starts, strict=True):
            if start > self.closes[node] + TIME_TOLERANCE:
                yield "time window"
                return
        # A route is shortest when it leaves as late as it may. Once all is open, nobody waits.
        all_open = max(self.opens[node] for node in path)
        departure = max(min(self._latest_departure(path), all_open), starts[0])
        duration = self._starts(path, departure)[-1] - departure
        if duration > self.problem.fleet[route.vehicle_type].max_duration + TIME_TOLERANCE:
            yield "duration"

    def _starts(self, path: list[int], departure: float) -> list[float]:
        """When service starts at each node."""
        starts = [departure]
        for a, b in pairwise(path):
            starts.append(max(starts[-1] + self.service[a] + self.travel[a][b], self.opens[b]))
        return starts

    def _latest_departure(self, path: list[int]) -> float:
        latest = self.closes[path[-1]]
        for a, b in reversed(list(pairwise(path))):
            latest = min(latest - self.travel[a][b] - self.service[a], self.closes[a])
        return latest


def _path(route: Any) -> list[int]:
    return [route.depot, *route.stops, route.depot]


def _as_typed(amounts: Any) -> list[Any]:
    """0.1 is one tenth, and not the nearest binary fraction."""
    return [Fraction(repr(float(one))) if one < math.inf else math.inf for one in amounts]


def _distance(problem: Any, a: int, b: int) -> float:
    if problem.distances is not None:
        length = float(problem.distances[a, b])
    else:
        between = _haversine_km if problem.geographic else math.dist
        length = problem.detour * between(problem.coordinates[a], problem.coordinates[b])
    if length == math.inf or (
        problem.durations is not None and problem.durations[a, b] == math.inf
    ):
        return math.inf
    return math.floor(length + 0.5) if problem.rounding == "nearest" else _cut(problem, length)


def _cut(problem: Any, value: float) -> float:
    """The DIMACS convention keeps one decimal of a distance or a travel time."""
    return (
        math.floor(10 * value) / 10 if problem.rounding == "dimacs" and value < math.inf else value
    )


def _haversine_km(here: Any, there: Any) -> float:
    north_a, east_a, north_b, east_b = map(math.radians, [*here, *there])
    across = math.cos(north_a) * math.cos(north_b) * math.sin((east_b - east_a) / 2) ** 2
    haversine = math.sin((north_b - north_a) / 2) ** 2 + across
    return 2 * EARTH_RADIUS_KM * math.asin(min(math.sqrt(haversine), 1))
