"""Finds the customers that a plan leaves out, and counts the required ones as violations."""

import math
from collections.abc import Iterable
from dataclasses import replace

from vrppd_gpu.model.check import CheckReport, check_plan
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.relations import NO_SET
from vrppd_gpu.model.rules.alternatives import passed_over
from vrppd_gpu.runtime.run import Run


def unserved_by(problem: Problem, routes: Iterable[Route]) -> tuple[int, ...]:
    """Returns the customers that are on none of the routes, nor have an alternative there."""
    routes = list(routes)
    left = set(problem.customers.tolist()).difference(*(route.stops for route in routes))
    return tuple(sorted(left - passed_over(problem, routes)))


def without_passed_over(problem: Problem, plan: Plan) -> Plan:
    """Returns a plan that does not list the alternatives to its stops as unserved."""
    passed = passed_over(problem, plan.routes)
    unserved = tuple(row for row in plan.unserved if row not in passed)
    return plan if unserved == plan.unserved else replace(plan, unserved=unserved)


def check_for_run(run: Run, plan: Plan, earlier: CheckReport | None = None) -> CheckReport:
    """Checks a plan. An unserved customer is a violation, unless the run allows that."""
    report = check_plan(run.problem, plan, earlier)
    return report if run.allow_unserved else with_unserved_as_violations(run.problem, plan, report)


def with_unserved_as_violations(problem: Problem, plan: Plan, report: CheckReport) -> CheckReport:
    """Adds a violation for each unserved customer that the problem requires."""
    if problem.allow_unserved:
        return report
    left = (
        f"{problem.labels.node(row)} is not served"
        + ("" if problem.alternative_of[row] == NO_SET else ", nor is any alternative to it")
        for row in problem.orders_missed(plan.unserved)
        if problem.prizes[row] == math.inf
    )
    return replace(report, violations=(*report.violations, *left))
