"""Why a plan leaves a customer out. Each reason is a proof, or a checked fact about this plan."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from vrppd_gpu.model.check import CheckReport, route_violations
from vrppd_gpu.model.diagnosis.customers import MARGIN, impossible_customers
from vrppd_gpu.model.numbers import Floats
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem

PLACES_TRIED = 8  # for each customer
MOST_STOPS_SIMULATED = 50_000  # in all; after that, the reasons give no example
NO_PLACE = "the search found no place for it"


def reasons_for_unserved(
    problem: Problem,
    plan: Plan,
    report: CheckReport,
    *,
    searched: bool,
    impossible: Mapping[int, str] | None = None,
) -> dict[int, str]:
    """The reason, by row: a proof if there is one, or else what stands in the way in this plan."""
    if not plan.unserved:
        return {}
    proved = impossible_customers(problem) if impossible is None else impossible
    vehicles = _Vehicles(problem, plan, report)
    return {row: proved.get(row) or vehicles.reason(row, searched) for row in sorted(plan.unserved)}


class _Vehicles:
    """The plan's routes, followed by an empty one for each type that has a vehicle to spare."""

    def __init__(self, problem: Problem, plan: Plan, report: CheckReport) -> None:
        self._problem, self._budget = problem, MOST_STOPS_SIMULATED
        self._routes = [*plan.routes, *_spare_vehicles(problem, plan)]
        capacities = np.array([vehicle.capacity for vehicle in problem.fleet]) * MARGIN
        self._capacity = capacities[[route.vehicle_type for route in self._routes]]
        self._loads = np.zeros((2, *self._capacity.shape))  # on leaving the depot, and on return
        for index, trip in enumerate(report.trips):
            self._loads[:, index] = trip.load, trip.visits[-1].load
        self._served = np.array([stop for route in plan.routes for stop in route.stops], int)
        lengths = [len(route.stops) for route in self._routes]
        self._route_of = np.repeat(np.arange(len(lengths)), np.array(lengths, int))
        self._loads_from_priority: dict[float, Floats] = {}

    def reason(self, row: int, searched: bool) -> str:
        if len(with_room := self._with_room(row, self._loads)):
            return self._try_places(row, with_room) if searched else "the plan leaves it out"
        if not len(self._with_room(row, self._loads_of_priority(self._problem.priority[row]))):
            return "no vehicle has room left for its load"
        outcome = ", and the search found no such exchange" if searched else ""
        return f"its load fits only in place of stops of lower priority{outcome}"

    def _with_room(self, row: int, loads: Floats) -> np.ndarray:
        needed = np.array([self._problem.delivery[row], self._problem.pickup[row]])[:, None]
        return np.flatnonzero((loads + needed <= self._capacity).all(axis=(0, 2)))

    def _loads_of_priority(self, least: float) -> Floats:
        """The loads without the stops of a lower priority."""
        problem, known = self._problem, self._loads_from_priority
        if least not in known:
            if len(known) * self._loads.size > 1_000_000:  # every stop may have its own priority
                known.clear()
            lower = np.flatnonzero(problem.priority[self._served] < least)
            known[least] = self._loads.copy()
            for loads, amounts in zip(
                known[least], (problem.delivery, problem.pickup), strict=True
            ):
                np.subtract.at(loads, self._route_of[lower], amounts[self._served[lower]])
        return known[least]

    def _try_places(self, row: int, with_room: np.ndarray) -> str:
        """Inserts the customer where it adds least distance, and says what the check finds."""
        if self._budget <= 0:
            return NO_PLACE
        examples = []
        for index, route in self._nearest_places(row, with_room):
            self._budget -= len(route.stops) + 20  # a short route takes its time too
            name = f"route {index + 1}" if len(route.stops) > 1 else "a route of its own"
            if not (faults := route_violations(self._problem, route)):
                return f"{name} could serve it, but the search ended before it found that"
            examples.append(f"{NO_PLACE}; on {name}, for instance, {faults[0]}")
        return examples[0]

    def _nearest_places(self, row: int, with_room: np.ndarray) -> Iterator[tuple[int, Route]]:
        """Routes with the customer inserted, by index. The nearest spare vehicle is among them."""
        problem, arcs = self._problem, []
        for index in with_room.tolist():
            route = self._routes[index]
            if not route.stops and problem.fleet[route.vehicle_type].depot is None:
                depot = problem.depots[np.argmin(problem.distance(problem.depots, row))]
                self._routes[index] = route = replace(route, depot=depot)
            path = (route.depot, *route.stops, route.depot)
            arcs += [(index, at, path[at], path[at + 1]) for at in range(len(path) - 1)]
        self._budget -= len(arcs) // 20
        indices, positions, before, after = np.array(arcs).T
        direct = np.nan_to_num(problem.distance(before, after), posinf=0)
        order = np.argsort(problem.distance(before, row) + problem.distance(row, after) - direct)
        spare = order[(before == after)[order]][:1]
        for arc in dict.fromkeys([*order[:PLACES_TRIED], *spare]):
            route, at = self._routes[indices[arc]], positions[arc]
            stops = (*route.stops[:at], row, *route.stops[at:])
            yield int(indices[arc]), replace(route, stops=stops)


def _spare_vehicles(problem: Problem, plan: Plan) -> Iterator[Route]:
    limit = problem.vehicles or problem.exact_vehicles
    if limit is not None and len(plan.routes) >= limit:
        return
    used = Counter(route.vehicle_type for route in plan.routes)
    for index, vehicle in enumerate(problem.fleet):
        if vehicle.count is None or used[index] < vehicle.count:
            yield Route((), problem.depots[0] if vehicle.depot is None else vehicle.depot, index)
