"""Divides and joins a problem's orders, as --split and --one-visit ask."""

from vrppd_gpu.formats.options import RuleOptions
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.planning.split.orders import split_orders
from vrppd_gpu.planning.start_plans import PlanLike
from vrppd_gpu.planning.visits import with_one_visit


def divided_and_joined(problem: Problem, options: RuleOptions, plan: PlanLike | None) -> Problem:
    """Returns the problem with those orders. They are divided as in `plan`, if there is one."""
    if options.split:
        problem = split_orders(problem, plan)
    return with_one_visit(problem) if options.one_visit else problem
