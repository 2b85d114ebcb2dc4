"""Finds the cheapest feasible places for one more order in a plan, and moves no other stop.

Places are checked in the order of a lower bound on their cost, until none that is left can win.
"""

from bisect import insort
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from vrppd_gpu.model.check import check_route
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules import DEFINITIONS
from vrppd_gpu.model.schedule import RouteSchedule, drive_route
from vrppd_gpu.model.state import VehicleState
from vrppd_gpu.planning.place_bounds import PlaceBounds
from vrppd_gpu.planning.unserved import unserved_by

TIE = 1e-12  # a share of a route's cost, within which two places are equally cheap


@dataclass(frozen=True)
class Place:
    """A position at which an order fits into a plan.

    Each tuple has one entry for a plain order. For a shipment it has two: the pickup's and then the
    delivery's.

    Attributes:
        added_cost: How much more the route costs with the order. The order's prize is not taken
            off.
        route: The route that takes the order, as an index into `plan.routes`.
        vehicle_type: The route's vehicle type, as an index into the problem's fleet.
        is_new_route: Whether the order goes on a vehicle that was unused.
        is_new_trip: Whether the order gets a trip of its own, which adds a reload.
        stops: The rows of the order.
        positions: The position of each of those rows among the route's stops.
        after: The row of the stop or the reload that comes before. None is the route's start.
        starts: The time at which the service starts.
        schedule: The times and loads of the route with the order.
        plan: The whole plan with the order, which `check` takes, and `solve` as its `start`.
    """

    added_cost: float
    route: int
    vehicle_type: int
    is_new_route: bool
    is_new_trip: bool
    stops: tuple[int, ...]
    positions: tuple[int, ...]
    after: tuple[int | None, ...]
    starts: tuple[float, ...]
    schedule: RouteSchedule = field(repr=False)
    plan: Plan = field(repr=False)


class _Host(NamedTuple):
    """A route that may take an order, which may have been given an empty trip for it."""

    number: int  # the route's index; that of an unused vehicle is past the plan's last
    route: Route
    only_leg: int | None = None  # of the empty trip, among the legs ahead


class PlaceFinder:
    """Finds places in one plan, for one order at a time."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem, self._plan = problem, plan
        self.drive = cache(lambda route: drive_route(problem, route))  # each route only once
        self._known_violations = _plan_violations(problem, plan)
        self._hosts = [host for one in self._vehicles() for host in (one, *self._new_trips(one))]

    def cheapest(self, stops: Sequence[int], count: int) -> list[Place]:
        """Returns up to `count` places for an order's stops, the cheapest first."""
        hosts = [host for host in self._hosts if self._may_serve(host.route, stops)]
        if not hosts:
            return []
        found = [PlaceBounds(self.drive(h.route), stops).candidates(h.only_leg) for h in hosts]
        owners = np.repeat(np.arange(len(hosts)), [len(one.first_legs) for one in found])
        first_legs, last_legs, least_costs = map(np.concatenate, zip(*found, strict=True))
        least_added = least_costs - np.array([self._cost(host) for host in hosts])[owners]
        keeps_plan_rules = cache(lambda host: self._keeps_plan_rules(hosts[host], stops))
        best: list[tuple[float, _Host, RouteSchedule]] = []
        for index in np.argsort(least_added, kind="stable"):
            least = least_added[index] + TIE * abs(least_costs[index])
            if len(best) == count and least >= best[-1][0]:
                break
            if not keeps_plan_rules(int(owners[index])):
                continue
            host, legs = hosts[owners[index]], (first_legs[index], last_legs[index])
            schedule, violations = check_route(self._problem, self._with(host.route, stops, legs))
            if not violations:
                added = schedule.cost - self._cost(host)
                insort(best, (added, host, schedule), key=lambda one: one[0])
                del best[count:]
        return [self._place(stops, *one) for one in best]

    def _vehicles(self) -> Iterator[_Host]:
        """Yields each route, and an empty one for each vehicle type at each of its depots."""
        routes, now = self._plan.routes, self._plan.now
        yield from (_Host(number, route) for number, route in enumerate(routes))
        state = None if now is None else VehicleState(now, now)
        in_service = [one for one in routes if not (one.state and one.state.is_out_of_service)]
        for kind, vehicle in enumerate(self._problem.fleet):
            used = sum(route.vehicle_type == kind for route in in_service)
            if vehicle.count is None or used < vehicle.count:
                for depot in self._problem.depots if vehicle.depot is None else [vehicle.depot]:
                    yield _Host(len(routes), Route((), depot, kind, state=state))

    def _new_trips(self, host: _Host) -> Iterator[_Host]:
        """Yields the route with an empty trip before or after each of its trips."""
        route, depots = host.route, self._problem.depots
        vehicle, ahead = self._problem.fleet[route.vehicle_type], route.ahead
        is_needless = not (route.stops or route.has_set_out) and vehicle.on_board is None
        if len(route.trips) >= vehicle.trips or is_needless:
            return
        reloads = [leg for leg, row in enumerate(ahead) if row in depots]
        begins = [*([] if route.has_set_out else [0]), *(leg + 1 for leg in reloads)]
        # Each is the leg on which the reload is added, and the leg that the empty trip then has.
        legs = [
            *((leg, leg + 1) for leg in (*reloads, len(ahead))),
            *((leg, leg) for leg in begins),
        ]
        yield from dict.fromkeys(
            _Host(host.number, self._with(route, [depot], [leg]), empty)
            for leg, empty in legs
            for depot in vehicle.reloads_at(route.depot)
        )

    def _with(self, route: Route, rows: Sequence[int], legs: Sequence[int]) -> Route:
        """Returns a route with each row on one of the legs ahead."""
        path = list(route.rows)
        fixed = len(path) - len(route.ahead)
        for row, leg in reversed(list(zip(rows, legs, strict=False))):
            path.insert(fixed + leg, row)
        depots = set(self._problem.depots)
        reloads = [at for at, row in enumerate(path) if row in depots]
        return replace(
            route,
            stops=tuple(row for row in path if row not in depots),
            reloads=tuple((at - earlier, path[at]) for earlier, at in enumerate(reloads)),
        )

    def _may_serve(self, route: Route, stops: Sequence[int]) -> bool:
        problem, kind = self._problem, route.vehicle_type
        if route.state and route.state.is_out_of_service:
            return False
        if len(route.stops) + len(stops) > problem.fleet[kind].max_stops:
            return False
        return not problem.is_restricted or bool(problem.may_serve[kind, list(stops)].all())

    def _cost(self, host: _Host) -> float:
        """What the host's vehicle costs in the plan."""
        routes = self._plan.routes
        return self.drive(routes[host.number]).schedule.cost if host.number < len(routes) else 0.0

    def _routes(self, number: int, route: Route) -> tuple[Route, ...]:
        return (*self._plan.routes[:number], route, *self._plan.routes[number + 1 :])

    def _keeps_plan_rules(self, host: _Host, stops: Sequence[int]) -> bool:
        """Whether the host may have the order by the rules between routes, wherever it lies."""
        route = replace(host.route, stops=(*host.route.stops, *stops))
        plan = Plan(self._routes(host.number, route))
        return _plan_violations(self._problem, plan) <= self._known_violations

    def _place(
        self, stops: Sequence[int], added_cost: float, host: _Host, schedule: RouteSchedule
    ) -> Place:
        route = schedule.route
        routes = self._routes(host.number, route)
        positions = tuple(map(route.stops.index, stops))
        before = dict(zip(route.rows, (None, *route.rows), strict=False))
        numbers = self._plan.numbers
        if numbers and len(routes) > len(numbers):
            numbers = (*numbers, max(numbers) + 1)
        return Place(
            added_cost=added_cost,
            route=host.number,
            vehicle_type=route.vehicle_type,
            is_new_route=host.number == len(self._plan.routes),
            is_new_trip=host.only_leg is not None,
            stops=tuple(stops),
            positions=positions,
            after=tuple(before[stop] for stop in stops),
            starts=tuple(schedule.visits[position].start for position in positions),
            schedule=schedule,
            plan=Plan(routes, unserved_by(self._problem, routes), numbers),
        )


def stops_of_order(problem: Problem, row: int, settled: Container[int]) -> list[int]:
    """Returns the stops of a row's order that are not settled, a pickup before its delivery."""
    name = problem.labels.node(row)
    if row in problem.orders.closed:
        raise InputError(f"{name} is marked as done, failed or cancelled")
    if row not in problem.customers:
        raise InputError(f"{name} is no order, but a depot or a place where vehicles start or end")
    if (partner := int(problem.partner[row])) < 0 or partner in settled:
        return [row]
    return [row, partner] if row in problem.shipment_pickups else [partner, row]


def _plan_violations(problem: Problem, plan: Plan) -> set[str]:
    """The rules between routes that a plan breaks."""
    violations = set[str]()
    for rule in DEFINITIONS:
        if rule.plan_violations:
            violations.update(rule.plan_violations(problem, plan))
        if rule.misplaced_in_plan:
            violations.update(one.text for one in rule.misplaced_in_plan(problem, plan.routes))
    return violations
