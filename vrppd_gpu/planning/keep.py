"""Turns a problem and its start plan into one whose search keeps that plan, wholly or in part.

Each vehicle of the start plan becomes a vehicle type of its own, so that a stop can be tied to it.
"""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import count
from typing import TypeVar

import numpy as np

from vrppd_gpu.model.changes import MOST_SHIFT
from vrppd_gpu.model.check import check_plan, route_violations
from vrppd_gpu.model.kept import NEW_OPTIONAL, NEW_REQUIRED, Kept
from vrppd_gpu.model.naming import vehicle_type_names
from vrppd_gpu.model.outcome import Outcome
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules.alternatives import passed_over
from vrppd_gpu.model.steering import policy_starts, typical_leg
from vrppd_gpu.planning.unserved import unserved_by
from vrppd_gpu.planning.visits import with_possible_visits

CHANGE_LEGS = 1.0  # the default change cost, in typical legs

AnyOutcome = TypeVar("AnyOutcome", bound=Outcome)


class KeptPlan:
    """The `problem` and the `start` for the search. `keep` is the option of that name."""

    def __init__(self, problem: Problem, start: Plan, keep: str, change_cost: float | None) -> None:
        self._given = problem
        self._kinds = list(range(len(problem.fleet)))  # the given type of each new one
        self._fleet = list(problem.fleet)
        self.start = self._with_own_types(start)

        def renamed(by_row: dict[int, tuple[int, ...]]) -> dict[int, list[int]]:
            return {
                row: [index for index, kind in enumerate(self._kinds) if kind in own]
                for row, own in by_row.items()
            }

        problem = problem.replace(
            fleet=self._fleet,
            allowed_vehicles=renamed(problem.allowed_vehicles),
            usual_vehicles=renamed(problem.usual_vehicles),
        )
        if change_cost is None:
            change_cost = 0.0 if keep == "nothing" else CHANGE_LEGS * typical_leg(problem).cost
        kept = _kept(problem, self.start.routes, keep, change_cost)
        problem = _with_stops_kept_served(problem, self.start.routes, kept)
        self.problem = with_possible_visits(problem)

    def restored(self, outcome: AnyOutcome) -> AnyOutcome:
        """The same outcome, with the given problem's vehicle types."""
        routes = (
            replace(route, vehicle_type=self._kinds[route.vehicle_type])
            for route in outcome.plan.routes
        )
        problem, plan = self._given, replace(outcome.plan, routes=tuple(routes))
        if problem.visits:
            problem = problem.replace(visits=self.problem.visits)
        return replace(outcome, problem=problem, plan=plan, audit=check_plan(problem, plan))

    def _with_own_types(self, start: Plan) -> Plan:
        """Gives each route a type of its own, or drops it if the fleet has lost its vehicle."""
        fleet, names, used = self._given.fleet, vehicle_type_names(self._given), Counter[int]()
        routes, numbers = [], []
        lost = {entry.row for one in start.records if one.missing for entry in one.entries}
        for number, route in zip(start.numbers or count(1), start.routes, strict=False):
            kind, vehicle = route.vehicle_type, fleet[route.vehicle_type]
            has_vehicle = vehicle.count is None or used[kind] < vehicle.count
            if has_vehicle and lost.isdisjoint(route.stops):
                used[kind] += 1
                if vehicle.count != 1:
                    left = None if vehicle.count is None else vehicle.count - used[kind]
                    self._fleet[kind] = replace(vehicle, count=left, name=names[kind])
                    route = replace(route, vehicle_type=len(self._fleet))
                    name = f"vehicle {number}"
                    self._fleet.append(replace(vehicle, count=1, depot=route.depot, name=name))
                    self._kinds.append(kind)
                routes.append(route)
                numbers.append(number)
        return Plan(tuple(routes), unserved_by(self._given, routes), tuple(numbers))


def _with_stops_kept_served(problem: Problem, routes: Iterable[Route], kept: Kept) -> Problem:
    """Adds `kept`, and counts it as a change to give a stop up for its prize or an alternative.

    So a bound stop must be served, unless its route breaks a rule as it is.
    """
    prizes = problem.prizes + np.where(kept.vehicle_types >= 0, kept.change_cost, 0.0)
    if problem.either or prizes.min() < math.inf:
        feasible = (route.stops for route in routes if not route_violations(problem, route))
        bound = Route(tuple(stop for stops in feasible for stop in stops if kept.is_bound[stop]))
        prizes[list(bound.stops)] = math.inf
        # These are bound to no vehicle. The other stop of a bound shipment is not among them.
        others = [row for row in passed_over(problem, [bound]) if kept.vehicle_types[row] < 0]
        kept = replace(kept, is_bound=kept.is_bound | np.isin(np.arange(problem.size), others))
    return problem.replace(kept=kept, prizes=prizes)


def _kept(problem: Problem, routes: Iterable[Route], keep: str, change_cost: float) -> Kept:
    types = np.where(np.isinf(problem.prizes), NEW_REQUIRED, NEW_OPTIONAL)
    is_ordered = np.isin(np.arange(problem.size), problem.locked) | (keep == "order")
    ranks = np.zeros(problem.size, np.int64)
    # Only a problem with times of day has a unit in which half an hour can be told.
    times = np.zeros(problem.size) if keep == "most" and problem.labels.clock else None
    for route in routes:
        stops = np.array(route.stops)
        types[stops] = route.vehicle_type
        ranks[stops] = np.where(is_ordered[stops], is_ordered[stops].cumsum(), 0)
        if times is not None:
            times[stops] = policy_starts(problem, route)
    is_bound = (types >= 0) & (is_ordered | (keep == "vehicles"))
    return Kept(types, is_bound, ranks, change_cost, times, MOST_SHIFT)
