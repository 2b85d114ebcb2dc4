"""Explains why a run has no plan, with a proof where there is one."""

import math
from collections.abc import Mapping, Sequence, Set

import numpy as np

from vrppd_gpu.model.causes import HOURS_CODES, WINDOW_CODES, Cause
from vrppd_gpu.model.diagnosis.fleet import idle_vehicles, shortages, shortages_under_any_division
from vrppd_gpu.model.errors import NoPlanError
from vrppd_gpu.model.plan import Plan
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules import Rule
from vrppd_gpu.planning.unserved import check_for_run
from vrppd_gpu.runtime.records import Facts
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
    missed = set(problem.orders_missed(impossible))
    required = [
        row
        for row in ([] if run.allow_unserved else impossible)
        if problem.prizes[row] == math.inf and missed & {row, problem.alternative_of[row]}
    ]
    if causes := idle_vehicles(problem, impossible.keys() - required):
        raise _proof_error(run, causes, {})
    if run.allow_unserved:
        return
    causes = [Cause(f"{name(r)}: {impossible[r]}", impossible[r].code) for r in sorted(required)]
    if causes := causes or shortages(problem):
        codes = {cause.code for cause in causes}
        advice = [*_load_advice(method, codes), *_time_advice(method, problem, codes)]
        advice += [*_keep_advice(problem), *_unserved_advice(method, run)]
        raise _proof_error(run, causes, {row: impossible[row] for row in required}, *advice)


def _proof_error(
    run: Run, causes: Sequence[Cause], impossible: Mapping[int, Cause], *advice: str
) -> NoPlanError:
    """Returns the error for these causes. After --split, only those of any division are proofs."""
    problem, parts = run.problem, set(run.problem.orders.parts)
    if not parts:
        return no_plan_error(run.problem, "no plan exists", causes, *advice)
    proofs = [
        Cause(f"{problem.labels.node(row)}: {cause}", cause.code)
        for row, cause in sorted(impossible.items())
        if row not in parts or cause.code in _CODES_OF_ANY_PART
    ]
    for cause in shortages_under_any_division(problem):
        if cause.code == "exact_vehicles" or not run.allow_unserved:
            proofs.append(cause)
    if proofs:
        return no_plan_error(run.problem, "no plan exists", proofs, *advice)
    unproved = [Cause(cause, _OTHER_DIVISION.code) for cause in causes]
    own_parts = "To choose the parts yourself, give each a row of its own."
    return no_plan_error(
        run.problem, f"{_OTHER_DIVISION}. With these parts", unproved, own_parts, *advice
    )


def no_plan_found(method: Method, run: Run, closest: Plan | None, facts: Facts) -> NoPlanError:
    """Returns the error for a search that has ended with no feasible plan."""
    hint = [*_keep_advice(run.problem), *_unserved_advice(method, run)]
    if facts.get("optimal") and run.problem.orders.parts:
        return no_plan_error(run.problem, _OTHER_DIVISION, [], *hint)
    if facts.get("optimal"):  # the method has ruled out everything but what it found
        proof = Cause(f"no plan exists, as method {method.name} has proved", "proved_by_method")
        return no_plan_error(run.problem, proof, [], *hint)
    headline = Cause("no plan was found, though one may exist", "not_found")
    if run.budget.stop.is_set():
        headline = Cause("no plan was found before the search was stopped", "stopped")
    if closest is None:
        return no_plan_error(
            run.problem, headline, [], "A longer search (--seconds) may find one.", *hint
        )
    violations = check_for_run(run, closest).violations
    broken = [Cause(violation, headline.code) for violation in violations]
    advice = "A longer search (--seconds), more vehicles or looser rules may give one."
    return no_plan_error(run.problem, f"{headline}. In the closest attempt", broken, advice, *hint)


def _load_advice(method: Method, codes: Set[str]) -> list[str]:
    advice = []
    if "too_large" in codes:
        advice.append("To divide an order that is too large, use --split (in Python, split=True).")
    if codes & {"fleet_capacity", "needs_reload", "group_load", "apart"}:
        advice.append(
            f"To let vehicles reload for more trips, use --trips N{_by(method, Rule.TRIPS)} "
            "(in Python, trips=N)."
        )
    return advice


def _time_advice(method: Method, problem: Problem, codes: Set[str]) -> list[str]:
    advice = []
    if problem.margin and codes & {*WINDOW_CODES, *HOURS_CODES}:
        advice.append("A smaller --margin may help.")
    if codes & {*WINDOW_CODES} and not problem.source.vroom:
        if problem.late_cost is None:
            advice.append(
                f"To let stops be served late, use --late-cost C{_by(method, Rule.LATENESS)} "
                "(in Python, late_cost=C)."
            )
        elif problem.late_by is not None:
            advice.append("A larger --late-by may help.")
    return advice


def _keep_advice(problem: Problem) -> list[str]:
    if not problem.kept or not problem.kept.is_bound.any():
        return []
    if set(np.flatnonzero(problem.kept.is_bound).tolist()) <= set(problem.locked):
        return ["Locked stops keep their vehicle and their order, so unlocking some may help."]
    return ["To let stops change their vehicle and their order, use --keep most."]


def _unserved_advice(method: Method, run: Run) -> list[str]:
    if run.allow_unserved:
        return []
    return [
        "To serve as many customers as possible and list the rest, use "
        f"--allow-unserved{_by(method, Rule.UNSERVED)} (in Python, allow_unserved=True)."
    ]


def _by(method: Method, rule: Rule) -> str:
    return "" if rule in method.rules else " with the default method"


def no_plan_error(
    problem: Problem, headline: str, causes: Sequence[Cause], *advice: str
) -> NoPlanError:
    """Returns an error that lists its causes. With none, the headline may be the cause."""
    source = problem.source.path
    lines = [f"  - {cause}" for cause in causes[:MOST_CAUSES]]
    if len(causes) > MOST_CAUSES:
        lines.append(f"  - and {len(causes) - MOST_CAUSES:,} more")
    title = (f"{source}: " if source else "") + headline + (":" if causes else ".")
    own = [headline] if isinstance(headline, Cause) else []
    return NoPlanError("\n".join([title, *lines, *advice]), causes=causes or own)
