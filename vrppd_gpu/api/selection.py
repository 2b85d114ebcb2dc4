"""Selects the plan that a run returns, or explains why there is none."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from vrppd_gpu.api.check import check_report
from vrppd_gpu.core.objective import objective_of
from vrppd_gpu.model.check import CheckReport, simulate_route
from vrppd_gpu.model.diagnosis.fleet import idle_vehicles, shortages
from vrppd_gpu.model.errors import NoPlanError
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules import Rule
from vrppd_gpu.runtime.run import Method, Run

MOST_CAUSES = 10


def require_possible(method: Method, run: Run, impossible: Mapping[int, str]) -> None:
    """Raises NoPlanError if a quick test proves that no plan exists."""
    problem = run.problem
    if causes := idle_vehicles(problem, impossible if run.allow_unserved else {}):
        raise _error(run, "no plan exists", causes)
    if run.allow_unserved:
        return
    name = problem._labels.node
    causes = [f"{name(row)}: {reason}" for row, reason in sorted(impossible.items())]
    if causes := causes or shortages(problem):
        raise _error(run, "no plan exists", causes, *_unserved_advice(method, run))


def best_feasible_plan(run: Run, plans: Sequence[Plan]) -> tuple[Plan, CheckReport] | None:
    """The best by the objective, among those that pass the from-scratch check."""
    problem = run.problem
    checked = [(plan, check_report(problem, plan, run.allow_unserved)) for plan in plans]
    feasible = [(plan, report) for plan, report in checked if report.feasible]
    return min(feasible, key=lambda pair: objective_of(problem, *pair), default=None)


def repair(problem: Problem, plan: Plan) -> Plan:
    """Drops customers until each route is feasible. The fleet's limits may still be broken."""
    backhauls = set(problem.backhauls)

    def is_feasible(route: Route) -> bool:
        is_backhaul = [stop in backhauls for stop in route.stops]
        return (
            not is_backhaul[0]
            and is_backhaul == sorted(is_backhaul)
            and not simulate_route(problem, route)[1]
        )

    def without_violations(route: Route) -> Route:
        kept = replace(route, stops=())
        for stop in sorted(route.stops, key=lambda stop: -problem.priority[stop]):
            chosen = {*kept.stops, stop}
            longer = replace(route, stops=tuple(one for one in route.stops if one in chosen))
            kept = longer if is_feasible(longer) else kept
        return kept

    routes = [route if is_feasible(route) else without_violations(route) for route in plan.routes]
    left = set(problem.customers.tolist()).difference(*(route.stops for route in routes))
    return Plan(tuple(route for route in routes if route.stops), tuple(sorted(left)))


def no_plan_found(
    method: Method, run: Run, closest: Plan | None, stats: Mapping[str, Any]
) -> NoPlanError:
    hint = _unserved_advice(method, run)
    if stats.get("optimal"):  # the method has ruled out everything but what it found
        return _error(run, f"no plan exists, as method {method.name} has proved", [], *hint)
    headline = "no plan was found, though one may exist"
    if run.budget.stop.is_set():
        headline = "no plan was found before the search was stopped"
    if closest is None:
        return _error(run, headline, [], "A longer search (--seconds) may find one.", *hint)
    broken = check_report(run.problem, closest, run.allow_unserved).violations
    advice = "A longer search (--seconds), more vehicles or looser rules may give one."
    return _error(run, f"{headline}. In the closest attempt", broken, advice, *hint)


def _unserved_advice(method: Method, run: Run) -> list[str]:
    if run.allow_unserved:
        return []
    other = "" if Rule.UNSERVED in method.rules else " with the default method"
    return [
        f"To serve as many customers as possible and list the rest, use --allow-unserved{other} "
        "(in Python, allow_unserved=True)."
    ]


def _error(run: Run, headline: str, causes: Sequence[str], *advice: str) -> NoPlanError:
    source = run.problem._labels.source
    lines = [f"  - {cause}" for cause in causes[:MOST_CAUSES]]
    if len(causes) > MOST_CAUSES:
        lines.append(f"  - and {len(causes) - MOST_CAUSES:,} more")
    title = (f"{source}: " if source else "") + headline + (":" if causes else ".")
    return NoPlanError("\n".join([title, *lines, *advice]))
