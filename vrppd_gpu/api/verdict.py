"""Which plan a run returns, or why it returns none."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from vrppd_gpu.api.check import judge
from vrppd_gpu.model.check import CheckReport
from vrppd_gpu.model.diagnosis.fleet import idle_vehicles, shortages
from vrppd_gpu.model.errors import NoPlanError
from vrppd_gpu.model.plan import Plan
from vrppd_gpu.model.rules import Rule
from vrppd_gpu.runtime.run import Method, Run

MOST_CAUSES = 10


def require_possible(method: Method, run: Run, impossible: Mapping[int, str]) -> None:
    """Raises NoPlanError where it can be proved that the search would be in vain."""
    problem = run.problem
    if causes := idle_vehicles(problem, impossible if run.allow_unserved else {}):
        raise _error(run, "no plan exists", causes)
    if run.allow_unserved:
        return
    name = problem._labels.node
    causes = [f"{name(row)}: {reason}" for row, reason in sorted(impossible.items())]
    if causes := causes or shortages(problem):
        raise _error(run, "no plan exists", causes, *_offer(method, run))


def best_sound_plan(run: Run, plans: Sequence[Plan]) -> tuple[Plan, CheckReport] | None:
    """Of those that pass the check: the most customers served, by priority, then the least cost."""
    problem = run.problem
    judged = [(plan, judge(problem, plan, run.allow_unserved)) for plan in plans]

    def rank(candidate: tuple[Plan, CheckReport]) -> tuple[object, float]:
        plan, audit = candidate
        left = Counter(problem.priority[list(plan.unserved)].tolist())
        return sorted(left.items(), reverse=True), audit.cost

    return min(((plan, audit) for plan, audit in judged if audit.feasible), key=rank, default=None)


def no_plan_found(
    method: Method, run: Run, closest: Plan | None, facts: Mapping[str, Any]
) -> NoPlanError:
    offer = _offer(method, run)
    if facts.get("optimal"):  # the method has ruled out everything but what it found
        return _error(run, f"no plan exists, as method {method.name} has proved", [], *offer)
    headline = "no plan was found, though one may exist"
    if run.budget.stop.is_set():
        headline = "no plan was found before the search was stopped"
    if closest is None:
        return _error(run, headline, [], "A longer search (--seconds) may find one.", *offer)
    broken = judge(run.problem, closest, run.allow_unserved).violations
    advice = "A longer search (--seconds), more vehicles or looser rules may give one."
    return _error(run, f"{headline}. In the closest attempt", broken, advice, *offer)


def _offer(method: Method, run: Run) -> list[str]:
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
