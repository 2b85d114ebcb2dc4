"""Selects the plan that a run returns, among the search's best and the start plan."""

import math
from collections.abc import Collection, Set

import numpy as np

from vrppd_gpu.core.objective import objective_of
from vrppd_gpu.model.check import CheckReport, route_violations
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.planning.spare_vehicles import serve_with_spare_vehicles
from vrppd_gpu.planning.start_plans import trimmed
from vrppd_gpu.planning.unserved import check_for_run, unserved_by, without_passed_over
from vrppd_gpu.runtime.run import Run


def select_plan(
    run: Run, found: Plan | None, impossible: Collection[int]
) -> tuple[Plan, CheckReport] | None:
    """Returns the best plan that passes the check. Where stops may be left out, it repairs them."""
    problem = run.problem
    plans = [without_passed_over(problem, plan) for plan in (found, run.start) if plan]
    may_leave_out = run.allow_unserved or problem.prizes.min() < math.inf

    def completed(plan: Plan) -> tuple[Plan, CheckReport]:
        report = check_for_run(run, plan)
        if not may_leave_out:
            return plan, report
        mended = plan if report.feasible else repair(problem, plan)
        mended = serve_with_spare_vehicles(problem, mended, impossible)
        return mended, report if mended is plan else check_for_run(run, mended, report)

    checked = list(map(completed, plans))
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
    # Stops are tried in batches that grow while they fit, since each try drives the whole route.
    waiting = sorted(route.stops, key=importance, reverse=True)
    kept: set[int] = set()
    batch = 1
    while waiting := _within_capacity(problem, route, kept, waiting):
        chosen = {*kept, *waiting[:batch], *problem.partner[waiting[:batch]].tolist()} - {-1}
        if not route_violations(problem, with_only(chosen)):
            kept, waiting, batch = chosen, waiting[batch:], 2 * batch
        elif batch == 1:
            del waiting[0]
        else:
            batch //= 2
    return with_only(kept)


def _within_capacity(problem: Problem, route: Route, kept: Set[int], stops: list[int]) -> list[int]:
    """Drops the stops whose goods, with those of the kept ones, are more than all trips hold."""
    rows, others = np.array(stops, np.int64), np.array(sorted(kept), np.int64)
    rows, others = rows[~np.isin(rows, others)], others[problem.partner[others] < 0]
    room = (len(route.trips) + 1e-6) * np.array(problem.fleet[route.vehicle_type].capacity)
    fits = np.ones(len(rows), np.bool_)
    for goods in (problem.delivery, problem.pickup):
        fits &= (goods[rows] + goods[others].sum(axis=0) <= room).all(axis=1)
    return list(rows[fits | (problem.partner[rows] >= 0)].tolist())
