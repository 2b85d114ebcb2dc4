"""Selects the plan that a run returns, among the search's best and the start plan."""

import math
from collections.abc import Collection, Set

from vrppd_gpu.core.objective import objective_of
from vrppd_gpu.model.check import CheckReport, route_violations
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.planning.spare_vehicles import serve_with_spare_vehicles
from vrppd_gpu.planning.start_plans import trimmed
from vrppd_gpu.planning.unserved import check_for_run, unserved_by
from vrppd_gpu.runtime.run import Run


def select_plan(
    run: Run, found: Plan | None, impossible: Collection[int]
) -> tuple[Plan, CheckReport] | None:
    """Returns the best plan that passes the check. Where stops may be left out, it repairs them."""
    problem = run.problem
    plans = [plan for plan in (found, run.start) if plan]
    if run.allow_unserved or problem.prizes.min() < math.inf:
        plans = [repair(problem, plan) for plan in plans]
        plans = [serve_with_spare_vehicles(problem, plan, impossible) for plan in plans]
    checked = [(plan, check_for_run(run, plan)) for plan in plans]
    feasible = [(plan, report) for plan, report in checked if report.feasible]
    return min(feasible, key=lambda pair: objective_of(problem, *pair), default=None)


def repair(problem: Problem, plan: Plan) -> Plan:
    """Drops customers until each route is feasible. The fleet's limits may still be broken."""
    routes = [_feasible_part(problem, route) for route in plan.routes]
    return Plan(tuple(route for route in routes if route.stops), unserved_by(problem, routes))


def _feasible_part(problem: Problem, route: Route) -> Route:
    """Keeps each stop that still fits, by falling prize and then by falling priority."""

    def importance(stop: int) -> tuple[float, float]:
        return problem.prizes[stop], problem.priority[stop]

    def with_only(stops: Set[int]) -> Route:
        rows = [row for row in route.rows if row in stops or row in problem.depots]
        return trimmed(problem, rows, route.depot, route.vehicle_type)

    if not route_violations(problem, route):
        return route
    kept: set[int] = set()
    for stop in sorted(route.stops, key=importance, reverse=True):
        chosen = {*kept, stop, int(problem.partner[stop])}
        if stop not in kept and not route_violations(problem, with_only(chosen)):
            kept = chosen
    return with_only(kept)
