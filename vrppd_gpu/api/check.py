"""Prices a plan from scratch, and lists the rules that it breaks."""

import math
import os
import warnings
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import Any

from vrppd_gpu.api.result import Result, with_shapes
from vrppd_gpu.api.split import split_orders
from vrppd_gpu.formats.files import error_source
from vrppd_gpu.model.check import CheckReport, check_plan
from vrppd_gpu.model.diagnosis.unserved import reasons_for_unserved
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.plan import Plan
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.planning.replanning.day import Day, with_orders_open
from vrppd_gpu.planning.replanning.rest import RestOfDay
from vrppd_gpu.planning.start_plans import as_plan


def check(
    problem: Problem,
    plan: Any,
    *,
    allow_unserved: bool = False,
    split: bool = False,
    now: Any = None,
) -> Result:
    """Price a plan: a path, a result, or routes as lists of rows.

    The result's `violations` lists every rule that the plan breaks. A customer that the plan lists
    as unserved is one, unless it has a prize or `allow_unserved`. Raises InputError for a missing,
    repeated or unknown stop.

    split: divide the orders first, as `solve` did.
    now: what is done by this time is taken as it is, and only the rest of the day is judged.
        By default, that is the time at which the plan was made, if it is of a re-planned day.
    """
    require_problem(problem)
    warn = partial(warnings.warn, category=RuntimeWarning, stacklevel=2)
    if split:
        problem = split_orders(problem, plan)
    routes = as_plan(plan, problem, is_same_day=now is not None)
    with error_source(plan) if isinstance(plan, str | os.PathLike) else nullcontext():
        if now is None and routes.now is None:
            done = set(problem.orders.done).intersection(s for r in routes.routes for s in r.stops)
            result = _priced(with_orders_open(problem, done), routes)
        else:
            day = Day(problem, routes, now)
            for warning in day.warnings:
                warn(warning)
            rest = RestOfDay(day)
            result = rest.with_plan(_priced(rest.problem, rest.start), day.plan)
    if not allow_unserved:
        result = replace(result, audit=_with_unserved(result.problem, result.plan, result.audit))
    return with_shapes(result, warn)


def check_report(problem: Problem, plan: Plan, allow_unserved: bool) -> CheckReport:
    """`check_plan`, with unserved customers as violations unless they are allowed."""
    report = check_plan(problem, plan)
    return report if allow_unserved else _with_unserved(problem, plan, report)


def _priced(problem: Problem, plan: Plan) -> Result:
    report = check_plan(problem, plan)
    reasons = reasons_for_unserved(problem, plan, searched=False)
    return Result(problem=problem, plan=plan, audit=report, unserved=reasons)


def _with_unserved(problem: Problem, plan: Plan, report: CheckReport) -> CheckReport:
    if problem.allow_unserved:
        return report
    required = (row for row in plan.unserved if problem.prizes[row] == math.inf)
    left = (f"{problem.labels.node(row)} is not served" for row in required)
    return replace(report, violations=(*report.violations, *left))


def require_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise InputError(
            f"expected a Problem, not {type(problem).__name__}; "
            "vrppd_gpu.read makes one from a file or a table"
        )
