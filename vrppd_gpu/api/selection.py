"""Selects the plan that a run returns, or explains why there is none."""

import math
from collections.abc import Mapping, Sequence, Set
from dataclasses import replace
from typing import Any

from vrppd_gpu.api.check import check_report
from vrppd_gpu.core.objective import objective_of
from vrppd_gpu.model.causes import Cause
from vrppd_gpu.model.check import CheckReport, route_violations
from vrppd_gpu.model.diagnosis.fleet import idle_vehicles, shortages, shortages_under_any_division
from vrppd_gpu.model.errors import NoPlanError
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules import Rule
from vrppd_gpu.runtime.run import Method, Run

MOST_CAUSES = 10
# The codes that hold for a part of an order, whatever its size.
_CODES_OF_ANY_PART = ("no_vehicles", "skills", "allowed_vehicles", "needs_reload", "no_road")
_OTHER_DIVISION = Cause(
    "no plan was found, though one may exist if the orders are divided in another way", "division"
)


def require_possible(method: Method, run: Run, impossible: Mapping[int, Cause]) -> None:
    """Raises NoPlanError if a quick test proves that no plan exists."""
    problem, name = run.problem, run.problem.labels.node
    required = (
        [] if run.allow_unserved else [r for r in impossible if problem.prizes[r] == math.inf]
    )
    if causes := idle_vehicles(problem, impossible.keys() - required):
        raise _proof_error(run, causes, {})
    if run.allow_unserved:
        return
    causes = [Cause(f"{name(r)}: {impossible[r]}", impossible[r].code) for r in sorted(required)]
    if causes := causes or shortages(problem):
        advice = [*_load_advice(method, causes), *_unserved_advice(method, run)]
        raise _proof_error(run, causes, {row: impossible[row] for row in required}, *advice)


def _proof_error(
    run: Run, causes: Sequence[Cause], impossible: Mapping[int, Cause], *advice: str
) -> NoPlanError:
    """Where --split chose the parts, only the causes that hold for any parts are proofs."""
    problem, parts = run.problem, set(run.problem.orders.parts)
    if not parts:
        return _error(run, "no plan exists", causes, *advice)
    proofs = [
        Cause(f"{problem.labels.node(row)}: {cause}", cause.code)
        for row, cause in sorted(impossible.items())
        if row not in parts or cause.code in _CODES_OF_ANY_PART
    ]
    for cause in shortages_under_any_division(problem):
        if cause.code == "exact_vehicles" or not run.allow_unserved:
            proofs.append(cause)
    if proofs:
        return _error(run, "no plan exists", proofs, *advice)
    unproved = [Cause(cause, _OTHER_DIVISION.code) for cause in causes]
    own_parts = "To choose the parts yourself, give each a row of its own."
    return _error(run, f"{_OTHER_DIVISION}. With these parts", unproved, own_parts, *advice)


def best_feasible_plan(run: Run, plans: Sequence[Plan]) -> tuple[Plan, CheckReport] | None:
    """The best by the objective, among those that pass the from-scratch check."""
    problem = run.problem
    checked = [(plan, check_report(problem, plan, run.allow_unserved)) for plan in plans]
    feasible = [(plan, report) for plan, report in checked if report.feasible]
    return min(feasible, key=lambda pair: objective_of(problem, *pair), default=None)


def repair(problem: Problem, plan: Plan) -> Plan:
    """Drops customers until each route is feasible. The fleet's limits may still be broken."""

    def is_feasible(route: Route) -> bool:
        return not route_violations(problem, route)

    def importance(stop: int) -> tuple[float, float]:
        return problem.prizes[stop], problem.priority[stop]

    def without_violations(route: Route) -> Route:
        kept: set[int] = set()
        for stop in sorted(route.stops, key=importance, reverse=True):
            chosen = {*kept, stop, int(problem.partner[stop])}
            if stop not in kept and is_feasible(_with_only(problem, route, chosen)):
                kept = chosen
        return _with_only(problem, route, kept)

    routes = [route if is_feasible(route) else without_violations(route) for route in plan.routes]
    left = set(problem.customers.tolist()).difference(*(route.stops for route in routes))
    return Plan(tuple(route for route in routes if route.stops), tuple(sorted(left)))


def _with_only(problem: Problem, route: Route, stops: Set[int]) -> Route:
    """Each trip that keeps a stop keeps its reload, unless it is now the first and needs none."""
    depots = {depot for _, depot in route.reloads}
    rows = (row for row in route.rows if row in stops or row in depots)
    shorter = Route.through(rows, depots, route.depot, route.vehicle_type)
    if problem.fleet[route.vehicle_type].on_board is not None:
        return shorter
    return replace(shorter, reloads=tuple(one for one in shorter.reloads if one[0]))


def no_plan_found(
    method: Method, run: Run, closest: Plan | None, stats: Mapping[str, Any]
) -> NoPlanError:
    hint = _unserved_advice(method, run)
    if stats.get("optimal") and run.problem.orders.parts:
        return _error(run, _OTHER_DIVISION, [], *hint)
    if stats.get("optimal"):  # the method has ruled out everything but what it found
        proof = Cause(f"no plan exists, as method {method.name} has proved", "proved_by_method")
        return _error(run, proof, [], *hint)
    headline = Cause("no plan was found, though one may exist", "not_found")
    if run.budget.stop.is_set():
        headline = Cause("no plan was found before the search was stopped", "stopped")
    if closest is None:
        return _error(run, headline, [], "A longer search (--seconds) may find one.", *hint)
    violations = check_report(run.problem, closest, run.allow_unserved).violations
    broken = [Cause(violation, headline.code) for violation in violations]
    advice = "A longer search (--seconds), more vehicles or looser rules may give one."
    return _error(run, f"{headline}. In the closest attempt", broken, advice, *hint)


def _load_advice(method: Method, causes: Sequence[Cause]) -> list[str]:
    codes, advice = {cause.code for cause in causes}, []
    if "too_large" in codes:
        advice.append("To divide an order that is too large, use --split (in Python, split=True).")
    if codes & {"fleet_capacity", "needs_reload"}:
        advice.append(
            f"To let vehicles reload for more trips, use --trips N{_by(method, Rule.TRIPS)} "
            "(in Python, trips=N)."
        )
    return advice


def _unserved_advice(method: Method, run: Run) -> list[str]:
    if run.allow_unserved:
        return []
    return [
        "To serve as many customers as possible and list the rest, use "
        f"--allow-unserved{_by(method, Rule.UNSERVED)} (in Python, allow_unserved=True)."
    ]


def _by(method: Method, rule: Rule) -> str:
    return "" if rule in method.rules else " with the default method"


def _error(run: Run, headline: str, causes: Sequence[Cause], *advice: str) -> NoPlanError:
    """With no `causes`, the headline may be the cause."""
    source = run.problem.source.path
    lines = [f"  - {cause}" for cause in causes[:MOST_CAUSES]]
    if len(causes) > MOST_CAUSES:
        lines.append(f"  - and {len(causes) - MOST_CAUSES:,} more")
    title = (f"{source}: " if source else "") + headline + (":" if causes else ".")
    own = [headline] if isinstance(headline, Cause) else []
    return NoPlanError("\n".join([title, *lines, *advice]), causes=causes or own)
