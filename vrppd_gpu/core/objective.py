"""The objective of a checked plan, in the user's numbers."""

import numpy as np
from numpy.typing import ArrayLike

from vrppd_gpu.core.cost import Objective
from vrppd_gpu.model.check import CheckReport
from vrppd_gpu.model.plan import Plan
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.steering import steering_cost


def service_rank(problem: Problem, unserved: ArrayLike, routes: int) -> tuple[object, ...]:
    """What counts before cost: the required rows left out and then, if asked for, the routes.

    Sets of rows compare by their count at each priority, from the highest down, or else by the
    sum of their priorities and then their count.
    """
    rows = np.asarray(unserved, np.int64)
    priorities = np.sort(problem.priority[rows[np.isinf(problem.prizes[rows])]])[::-1].tolist()
    lost = (sum(priorities), len(priorities)) if problem.sum_priorities else tuple(priorities)
    return lost, routes if problem.fewest_vehicles else 0


def objective_of(problem: Problem, plan: Plan, report: CheckReport) -> Objective:
    """The objective of a checked plan, whose violation is the count of the rules that it breaks."""
    rank = service_rank(problem, problem.orders_missed(plan.unserved), len(plan.routes))
    imbalance = problem.balance * sum(route.duration**2 for route in report.schedules)
    steering = sum(steering_cost(problem, route) for route in plan.routes)
    return Objective(0, len(report.violations), rank, report.cost + imbalance + steering)
