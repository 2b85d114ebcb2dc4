"""Checks a plan against every rule, and works out its cost from scratch.

In a re-planned day, only what lies ahead can break a rule.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules import DEFINITIONS
from vrppd_gpu.model.rules.alternatives import passed_over
from vrppd_gpu.model.rules.definition import Misplaced
from vrppd_gpu.model.rules.roads import missing_roads
from vrppd_gpu.model.rules.shipments import broken_shipments
from vrppd_gpu.model.schedule import DrivenRoute, RouteSchedule, drive_route

_ON_ROUTE = [one.misplaced_on_route for one in DEFINITIONS if one.misplaced_on_route]
_IN_PLAN = [one.misplaced_in_plan for one in DEFINITIONS if one.misplaced_in_plan]


def _placement_violations(driven: DrivenRoute) -> Iterator[str]:
    return (one.text for find in _ON_ROUTE for one in find(driven.problem, driven.route))


_ROUTE_CHECKS = [one.route_violations for one in DEFINITIONS if one.route_violations]
_ROUTE_CHECKS.append(_placement_violations)
_PLAN_CHECKS = [one.plan_violations for one in DEFINITIONS if one.plan_violations]


@dataclass(frozen=True)
class CheckReport:
    """What a plan costs, and each rule that it breaks."""

    cost: float
    distance: float
    schedules: tuple[RouteSchedule, ...]
    violations: tuple[str, ...]
    uncollected: float = 0.0  # the prizes of the unserved customers, which `cost` includes
    by_route: tuple[tuple[str, ...], ...] = ()  # the rules that each route breaks by itself

    @property
    def feasible(self) -> bool:
        return not self.violations


def check_plan(problem: Problem, plan: Plan, earlier: CheckReport | None = None) -> CheckReport:
    """Checks a plan. Raises InputError unless it accounts for each customer exactly once.

    It need not list the alternatives to a stop that it serves. `earlier` is the report on another
    plan of the same problem, whose routes are then not checked again.
    """
    _require_complete(problem, plan)
    pairs = zip(earlier.schedules, earlier.by_route, strict=True) if earlier else ()
    known = {schedule.route: (schedule, own) for schedule, own in pairs}
    checked = [known.get(route) or _check_in_plan(problem, route) for route in plan.routes]
    schedules, by_route = [one[0] for one in checked], tuple(one[1] for one in checked)
    violations = [
        f"route {number}: {one}" for number, own in enumerate(by_route, start=1) for one in own
    ]
    violations += [one for check in _PLAN_CHECKS for one in check(problem, plan)]
    violations += [one.text for find in _IN_PLAN for one in find(problem, plan.routes)]
    prizes = problem.prizes[problem.orders_missed(plan.unserved)]
    uncollected = math.fsum(prizes[np.isfinite(prizes)])
    return CheckReport(
        cost=math.fsum(schedule.cost for schedule in schedules) + uncollected,
        distance=math.fsum(schedule.distance for schedule in schedules),
        schedules=tuple(schedules),
        violations=tuple(violations),
        uncollected=uncollected,
        by_route=by_route,
    )


def _check_in_plan(problem: Problem, route: Route) -> tuple[RouteSchedule, tuple[str, ...]]:
    driven = drive_route(problem, route)
    if route.has_set_out and not route.ahead:  # it has no choice but to drive to its end
        return driven.schedule, tuple(missing_roads(driven))
    empty = () if route.stops else ("it has no stops",)
    return driven.schedule, (*empty, *(one for check in _ROUTE_CHECKS for one in check(driven)))


def check_route(problem: Problem, route: Route) -> tuple[RouteSchedule, list[str]]:
    """One route's schedule, and every rule that it breaks by itself."""
    driven = drive_route(problem, route)
    return driven.schedule, [one for check in _ROUTE_CHECKS for one in check(driven)]


def route_violations(problem: Problem, route: Route) -> list[str]:
    """Every rule that one route breaks by itself."""
    return check_route(problem, route)[1]


def misplaced_stops(problem: Problem, routes: Sequence[Route]) -> list[Misplaced]:
    """The stops that break a rule on their order, or on which stops may go together."""
    found = [one for route in routes for find in _ON_ROUTE for one in find(problem, route)]
    return found or [one for find in _IN_PLAN for one in find(problem, routes)]


def without_misplaced(problem: Problem, routes: Sequence[Route]) -> Sequence[Route]:
    """Takes the misplaced stops off routes, and each shipment that is not whole and in order."""
    while True:
        dropped = broken_shipments(problem, routes)
        dropped = dropped or {one.stop for one in misplaced_stops(problem, routes)}
        if not dropped:
            return routes
        routes = [route.without(dropped, problem.depots) for route in routes]


def _require_complete(problem: Problem, plan: Plan) -> None:
    name, depots, places = problem.labels.node, set(problem.depots), set(problem.places)
    seen = Counter([*(stop for route in plan.routes for stop in route.stops), *plan.unserved])
    for stop, times in seen.items():
        if not 0 <= stop < problem.size:
            raise InputError(f"the plan has stop {stop}, which the problem does not")
        if stop in depots:
            raise InputError(f"the plan has {name(stop)} as a stop, but that is a depot")
        if stop in places:
            raise InputError(f"the plan has {name(stop)} as a stop, but that is no customer")
        if times > 1:
            raise InputError(f"the plan has {name(stop)} {times} times")
    seen.update(passed_over(problem, plan.routes))
    if missing := [row for row in problem.customers.tolist() if row not in seen]:
        raise InputError(f"the plan leaves out {problem.labels.nodes(missing)}")
    for number, route in enumerate(plan.routes, start=1):
        if route.depot not in depots:
            raise InputError(f"route {number} starts at row {route.depot}, which is no depot")
        if not 0 <= route.vehicle_type < len(problem.fleet):
            raise InputError(f"route {number} has a vehicle type that the fleet does not")
        for row in {row for _, row in route.reloads} - depots:
            raise InputError(f"route {number} reloads at row {row}, which is no depot")
        positions = [0, *(position for position, _ in route.reloads), len(route.stops)]
        if positions != sorted(positions):
            raise InputError(f"route {number} has reloads that do not lie in order along it")
