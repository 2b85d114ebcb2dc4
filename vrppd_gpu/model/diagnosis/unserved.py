"""Why a plan leaves a customer out."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from vrppd_gpu.model.check import CheckReport
from vrppd_gpu.model.diagnosis.customers import MARGIN, impossible_customers
from vrppd_gpu.model.numbers import Floats
from vrppd_gpu.model.plan import Plan
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules import Rule, rules_of

_LIMITS = {
    Rule.TIME_WINDOWS: "the time windows",
    Rule.DURATION_LIMIT: "the duration limit",
    Rule.BACKHAULS: "the backhaul rule",
    Rule.MISSING_ROADS: "the roads that exist",
}


def reasons_for_unserved(
    problem: Problem,
    plan: Plan,
    audit: CheckReport,
    *,
    searched: bool,
    impossible: Mapping[int, str] | None = None,
) -> dict[int, str]:
    """The reason, by row: a proof if there is one, or else what stands in the way in this plan."""
    if not plan.unserved:
        return {}
    proved = impossible_customers(problem) if impossible is None else impossible
    for_delivery, for_pickup = _room(problem, plan, audit)
    rules = rules_of(problem)
    limits = ["the capacity", *(words for rule, words in _LIMITS.items() if rule in rules)]
    no_place = f"the search found no place for it within {' and '.join(limits)}"

    def reason(row: int) -> str:
        fits = (problem.delivery[row] <= for_delivery) & (problem.pickup[row] <= for_pickup)
        if not fits.all(axis=1).any():
            return "no vehicle has room left for its load"
        return no_place if searched else "the plan leaves it out"

    return {row: proved.get(row) or reason(row) for row in sorted(plan.unserved)}


def _room(problem: Problem, plan: Plan, audit: CheckReport) -> tuple[Floats, Floats]:
    """By vehicle and load unit: the room on leaving the depot, and on coming back."""
    used = Counter(route.vehicle_type for route in plan.routes)
    kinds = [route.vehicle_type for route in plan.routes]
    loads = [(trip.load, trip.visits[-1].load) for trip in audit.trips]
    limit = problem.vehicles or problem.exact_vehicles
    if limit is None or len(plan.routes) < limit:
        for kind, vehicle in enumerate(problem.fleet):
            if vehicle.count is None or used[kind] < vehicle.count:
                empty = (0.0,) * len(vehicle.capacity)
                kinds.append(kind)
                loads.append((empty, empty))
    capacities = np.array([vehicle.capacity for vehicle in problem.fleet])[kinds] * MARGIN
    carried = np.array(loads).reshape(len(kinds), 2, capacities.shape[1])
    return capacities - carried[:, 0], capacities - carried[:, 1]
