"""Why a plan leaves a customer out. Each reason is a proof, or a checked fact about this plan."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from vrppd_gpu.model.causes import LEFT_OUT, Cause
from vrppd_gpu.model.check import route_violations
from vrppd_gpu.model.diagnosis.customers import impossible_customers
from vrppd_gpu.model.diagnosis.paths import bases
from vrppd_gpu.model.numbers import Floats, show
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.relations import NO_SET
from vrppd_gpu.model.rules.definition import MARGIN

PLACES_TRIED = 8  # for each customer
MOST_STOPS_SIMULATED = 50_000  # in all; after that, no more places are tried
NO_PLACE = Cause("the search found no place for it", "no_place")
NOT_EXAMINED = Cause(
    "the search ended without serving it; a route may have a place for it, but too many stops "
    "are unserved to examine each",
    "not_examined",
)


def reasons_for_unserved(
    problem: Problem, plan: Plan, *, searched: bool, impossible: Mapping[int, Cause] | None = None
) -> dict[int, Cause]:
    """The reason for each unserved row: a proof, or else what stands in its way in this plan."""
    if not plan.unserved:
        return {}
    proved = impossible_customers(problem) if impossible is None else impossible
    trips = _Trips(problem, plan)
    return {
        row: proved.get(row) or _prize(problem, row, searched) or trips.reason(row, searched)
        for row in sorted(plan.unserved)
    }


def _prize(problem: Problem, row: int, searched: bool) -> Cause | None:
    if (prize := problem.prizes[row]) == math.inf:
        return None
    whose = "its"
    if (partner := problem.partner[row]) >= 0:
        whose, prize = "its shipment's", prize + problem.prizes[partner]
    why = "the search found no way to serve it for less than" if searched else "the plan forgoes"
    return Cause(f"{why} {whose} prize of {show(prize)}", "prize")


class _Trips:
    """The plan's trips, and an empty one wherever a vehicle or a trip is to spare."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem, self._budget = problem, MOST_STOPS_SIMULATED
        self._routes = [*plan.routes, *_spare_vehicles(problem, plan)]
        self._driven = len(plan.routes)
        groups = ((problem.group_of[list(route.stops)].tolist()) for route in plan.routes)
        self._route_of_group = {group: at for at, own in enumerate(groups) for group in own}
        self._route_of_group.pop(NO_SET, None)
        self._unserved = set(plan.unserved)
        self._trips: list[tuple[int, int, tuple[int, ...]]] = []  # (route, number, stops)
        for index, route in enumerate(self._routes):
            vehicle, trips = problem.fleet[route.vehicle_type], route.trips
            if len(trips) < vehicle.trips and (route.stops or vehicle.on_board is not None):
                trips = (*trips, ())
            self._trips += [(index, *one) for one in enumerate(trips)]
        self._route_at = np.array([trip[0] for trip in self._trips], int)
        self._types = np.array([self._routes[trip[0]].vehicle_type for trip in self._trips], int)
        self._capacity = np.array([one.capacity for one in problem.fleet])[self._types] * MARGIN
        served = [(at, stop) for at, (_, _, stops) in enumerate(self._trips) for stop in stops]
        self._trip_of, self._served = np.array(served, int).reshape(-1, 2).T
        # A shipment need not be on board where a trip begins or ends.
        self._goods = np.array([problem.delivery, problem.pickup]) * (problem.partner < 0)[:, None]
        self._loads_from_priority: dict[float, Floats] = {}
        self._loads = self._loads_of_priority(-math.inf)

    def reason(self, row: int, searched: bool) -> Cause:
        problem = self._problem
        if (partner := int(problem.partner[row])) >= 0 and partner not in self._unserved:
            return Cause("the plan has only the other stop of its shipment", LEFT_OUT.code)
        if len(with_room := self._with_room(row, self._loads)):
            return self._try_places(row, with_room) if searched else LEFT_OUT
        if not len(self._with_room(row, self._loads_of_priority(problem.priority[row]))):
            is_restricted = problem.is_restricted and not problem.may_serve[:, row].all()
            is_restricted |= problem.group_of[row] in self._route_of_group
            nobody = "no vehicle that may serve it" if is_restricted else "no vehicle"
            return Cause(f"{nobody} has room left for its load", "no_room")
        outcome = ", and the search found no such exchange" if searched else ""
        return Cause(f"its load fits only in place of stops of lower priority{outcome}", "priority")

    def _with_room(self, row: int, loads: Floats) -> np.ndarray:
        has_room = (loads + self._goods[:, [row]] <= self._capacity).all(axis=(0, 2))
        if self._problem.is_restricted:
            has_room &= self._problem.may_serve[self._types, row]
        if (route := self._route_of_group.get(self._problem.group_of[row])) is not None:
            has_room &= self._route_at == route
        return np.flatnonzero(has_room)

    def _loads_of_priority(self, least: float) -> Floats:
        """Each trip's deliveries and returns, without the stops of a lower priority."""
        known = self._loads_from_priority
        if least not in known:
            if len(known) * self._capacity.size > 500_000:  # every stop may have its own priority
                known.clear()
            kept = self._problem.priority[self._served] >= least
            known[least] = np.zeros((2, *self._capacity.shape))
            for loads, amounts in zip(known[least], self._goods, strict=True):
                np.add.at(loads, self._trip_of[kept], amounts[self._served[kept]])
        return known[least]

    def _try_places(self, row: int, with_room: np.ndarray) -> Cause:
        """Inserts the customer where it adds least distance, and says what the check finds."""
        if self._budget <= 0:
            return NOT_EXAMINED
        examples = []
        for index, route in self._nearest_places(row, with_room):
            # A short route takes its time too, and each break makes the timetable slower to find.
            breaks = len(self._problem.fleet[route.vehicle_type].breaks)
            self._budget -= (len(route.stops) + 20) * (1 + 3 * breaks)
            name = f"route {index + 1}" if index < self._driven else "a route of its own"
            if not (faults := route_violations(self._problem, route)):
                text = f"{name} could serve it, but the search ended before it found that"
                return Cause(text, "search_ended")
            examples.append(f"{NO_PLACE}; on {name}, for instance, {faults[0]}")
        return Cause(examples[0], NO_PLACE.code)

    def _nearest_places(self, row: int, with_room: np.ndarray) -> Iterator[tuple[int, Route]]:
        """Yields routes with the customer inserted, with their index. One has an empty trip."""
        problem, arcs = self._problem, []
        for trip in with_room.tolist():
            index, number, stops = self._trips[trip]
            route = self._routes[index]
            if not route.stops and problem.fleet[route.vehicle_type].depot is None:
                depot = problem.depots[np.argmin(problem.distance(problem.depots, row))]
                self._routes[index] = route = replace(route, depot=depot)
            path = (route.depot, *stops, route.depot)
            # A vehicle that is under way begins with a stop that only marks where it is.
            first = 1 if number == 0 and stops and self._is_under_way(route) else 0
            arcs += [(trip, at, path[at], path[at + 1]) for at in range(first, len(path) - 1)]
        self._budget -= len(arcs) // 20
        trips, positions, before, after = np.array(arcs).T
        direct = np.nan_to_num(problem.distance(before, after), posinf=0)
        order = np.argsort(problem.distance(before, row) + problem.distance(row, after) - direct)
        spare = order[(before == after)[order]][:1]
        for arc in dict.fromkeys([*order[:PLACES_TRIED], *spare]):
            index, number, _ = self._trips[trips[arc]]
            yield index, self._inserted(row, self._routes[index], number, int(positions[arc]))

    def _is_under_way(self, route: Route) -> bool:
        has_goods = self._problem.fleet[route.vehicle_type].on_board is not None
        return has_goods and self._problem.orders.now is not None

    def _inserted(self, row: int, route: Route, trip: int, position: int) -> Route:
        """The route with a customer inserted. A shipment is delivered right after its pickup."""
        problem, rows = self._problem, list(route.rows)
        new = [row] if (partner := int(problem.partner[row])) < 0 else [partner, row]
        if row in problem.shipment_pickups:
            new.reverse()
        if trip > len(route.reloads):
            rows.append(problem.fleet[route.vehicle_type].reloads_at(route.depot)[0])
        at = sum(map(len, route.trips[:trip])) + trip + position
        rows[at:at] = new
        return Route.through(rows, problem.depots, route.depot, route.vehicle_type)


def _spare_vehicles(problem: Problem, plan: Plan) -> Iterator[Route]:
    limit = problem.vehicles or problem.exact_vehicles
    if limit is not None and len(plan.routes) >= limit:
        return
    used = Counter(route.vehicle_type for route in plan.routes)
    for index, vehicle in enumerate(problem.fleet):
        if vehicle.count is None or used[index] < vehicle.count:
            yield Route((), bases(problem, vehicle)[0], index)
