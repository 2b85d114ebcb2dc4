"""`check`, which costs a plan from scratch and lists the rules that it breaks."""

import os
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, replace

from vrppd_gpu.api.options import CheckOptions
from vrppd_gpu.api.progress import Observer
from vrppd_gpu.api.result import Result, with_shapes
from vrppd_gpu.formats.files import error_source
from vrppd_gpu.formats.options import RuleOptions
from vrppd_gpu.formats.rule_options import with_rule_options
from vrppd_gpu.model.causes import LEFT_OUT
from vrppd_gpu.model.check import check_plan
from vrppd_gpu.model.diagnosis.unserved import reasons_for_unserved
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.plan import Plan
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.options import called_with
from vrppd_gpu.planning.orders import divided_and_joined
from vrppd_gpu.planning.replanning.day import Day, with_done_stops_open
from vrppd_gpu.planning.replanning.rest import RestOfDay
from vrppd_gpu.planning.start_plans import PlanLike, as_plan
from vrppd_gpu.planning.unserved import with_unserved_as_violations, without_passed_over


@dataclass(frozen=True)
class CheckArguments(CheckOptions):
    """The arguments of `check`.

    Args:
        problem: The `Problem` whose rules the plan should keep.
        plan: A path, a `Result`, the dict of `Result.to_dict`, or routes as lists of rows. Lists of
            rows serve only where there is one depot and one vehicle type.
    """

    problem: Problem
    plan: PlanLike


@called_with(CheckArguments)
def check(arguments: CheckArguments) -> Result:
    """Costs a plan from scratch, and returns a `Result` whose `violations` lists the broken rules.

    A customer that the plan lists as unserved breaks a rule, unless the customer has a prize or
    `allow_unserved` is given. A plan of a re-planned day brings its own `now`. A missing, repeated
    or unknown stop raises `InputError`.
    """
    given = arguments.plan
    problem = with_rules(require_problem(arguments.problem), arguments, given)
    plan = as_plan(given, problem, is_same_day=arguments.now is not None)
    with error_source(given) if isinstance(given, str | os.PathLike) else nullcontext():
        return checked_result(problem, plan, arguments, Observer().warn)


def checked_result(
    problem: Problem, plan: Plan, options: CheckOptions, warn: Callable[[str], object]
) -> Result:
    """Does the work of `check`, for a problem whose orders have been divided already."""
    if options.now is None and plan.now is None:
        result = _evaluated(with_done_stops_open(problem, plan), plan)
    else:
        day = Day(problem, plan, options.now, warn)
        rest = RestOfDay(day)
        result = rest.with_plan(_evaluated(rest.problem, rest.start), day.plan)
    return _completed(result, options, warn)


def rechecked(
    result: Result, plan: Plan, options: CheckOptions, warn: Callable[[str], object]
) -> Result:
    """Checks a plan that was made from a result's by hand. Only its changed routes take time."""
    reasons = {row: result.unserved.get(row, LEFT_OUT) for row in plan.unserved}
    audit = check_plan(result.problem, plan, result.audit)
    changed = Result(problem=result.problem, plan=plan, audit=audit, unserved=reasons)
    return _completed(changed, options, warn)


def _completed(result: Result, options: CheckOptions, warn: Callable[[str], object]) -> Result:
    if not options.allow_unserved:
        audit = with_unserved_as_violations(result.problem, result.plan, result.audit)
        result = replace(result, audit=audit)
    return with_shapes(result, warn)


def require_problem(problem: object) -> Problem:
    """Returns its argument, or raises InputError if that is no Problem."""
    if not isinstance(problem, Problem):
        raise InputError(
            f"expected a Problem, not {type(problem).__name__}; "
            "vrppd_gpu.read makes one from a file or a table"
        )
    return problem


def with_rules(problem: Problem, options: RuleOptions, plan: PlanLike | None) -> Problem:
    """Applies the keywords that `read` takes too. Orders are divided as in `plan`, if given."""
    changed = with_rule_options(problem, options)
    for warning in changed.source.warnings[len(problem.source.warnings) :]:
        Observer().warn(warning)
    return divided_and_joined(changed, options, plan)


def _evaluated(problem: Problem, plan: Plan) -> Result:
    plan = without_passed_over(problem, plan)
    report = check_plan(problem, plan)
    reasons = reasons_for_unserved(problem, plan, searched=False)
    return Result(problem=problem, plan=plan, audit=report, unserved=reasons)
