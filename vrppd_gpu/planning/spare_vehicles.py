"""The last stage of a run: spare vehicles serve the required stops that a plan leaves out.

It uses the check and nothing of the search, so that its promise holds whatever the search did.
An order is a customer, or a shipment, which is known by the row of its pickup.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from vrppd_gpu.model.diagnosis.attempts import may_serve_alone
from vrppd_gpu.model.diagnosis.paths import bases
from vrppd_gpu.model.numbers import Ints
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.relations import NO_SET
from vrppd_gpu.model.schedule import RouteSchedule
from vrppd_gpu.planning.route_filling import feasible_schedule, fill_route, stops_of
from vrppd_gpu.planning.unserved import unserved_by


def serve_with_spare_vehicles(
    problem: Problem, plan: Plan, impossible: Collection[int] = ()
) -> Plan:
    """Adds routes until no spare vehicle can serve a required order that is still left out.

    The plan's own routes stay as they are. `impossible` has the rows that no route can serve.
    """
    orders = _left_out_orders(problem, plan, impossible)
    most_routes = problem.vehicles or problem.exact_vehicles or math.inf
    if not len(orders) or len(plan.routes) >= most_routes:
        return plan
    fleet, is_waiting = _SpareFleet(problem, plan, orders), np.ones(len(orders), np.bool_)

    def take(route: Route) -> None:
        is_waiting[np.isin(orders, route.stops) | _is_settled(problem, orders, [route])] = False

    def filled(schedule: RouteSchedule) -> RouteSchedule:
        candidates = orders[is_waiting & fleet.may_serve[schedule.route.vehicle_type]]
        schedule = fill_route(problem, schedule, candidates)
        take(schedule.route)
        return schedule

    added: list[RouteSchedule] = []
    for index in range(len(orders)):
        if len(plan.routes) + len(added) >= most_routes or not fleet.counts.any():
            break
        if is_waiting[index] and (alone := fleet.take_for(index, is_waiting)):
            is_waiting[index] = False
            # With an exact number of routes, each needs an order before any gets a second one.
            added.append(alone if problem.exact_vehicles else filled(alone))
            take(alone.route)
    if not added:
        return plan
    if problem.exact_vehicles:
        added = [filled(schedule) for schedule in added]
    routes = (*plan.routes, *(schedule.route for schedule in added))
    return Plan(routes, unserved_by(problem, routes))


def _is_settled(problem: Problem, orders: Ints, routes: Sequence[Route]) -> np.ndarray:
    """Whether some routes have each order's group, or an alternative to it."""
    served = [stop for route in routes for stop in route.stops]
    by_group, by_alternative = (
        np.isin(sets[orders], np.setdiff1d(sets[served], NO_SET))
        for sets in (problem.group_of, problem.alternative_of)
    )
    return np.logical_or(by_group, by_alternative)


def _left_out_orders(problem: Problem, plan: Plan, impossible: Collection[int]) -> Ints:
    """Lists the required orders that are left out, by falling priority and then release time."""
    left = set(plan.unserved).difference(impossible)
    deliveries = {last for _, last in problem.shipments}
    whole = [row for row in sorted(left - deliveries) if left.issuperset(stops_of(problem, row))]
    orders = np.array(whole, np.int64)
    orders = orders[np.isinf(problem.prizes[orders]) & ~_is_settled(problem, orders, plan.routes)]
    partners = np.where(problem.partner[orders] < 0, orders, problem.partner[orders])
    priority = np.maximum(problem.priority[orders], problem.priority[partners])
    return orders[np.lexsort((-problem.release[orders], -priority))]


class _SpareFleet:
    """The vehicles that drive no route yet."""

    def __init__(self, problem: Problem, plan: Plan, orders: Ints) -> None:
        self._problem, self._orders = problem, orders
        used = Counter(route.vehicle_type for route in plan.routes)
        self.counts = np.array(
            [
                math.inf if vehicle.count is None else max(vehicle.count - used[index], 0)
                for index, vehicle in enumerate(problem.fleet)
            ]
        )
        # [vehicle type, order]: False where bounds rule out a route with that order alone.
        self.may_serve = may_serve_alone(problem, np.flatnonzero(self.counts).tolist(), orders)
        self._loads = np.maximum(problem.delivery[orders], problem.pickup[orders])
        self._capacities = np.array([vehicle.capacity for vehicle in problem.fleet])
        self._costs = np.array([(one.distance_cost, one.fixed_cost) for one in problem.fleet]).T
        self._backhauls = set(problem.backhauls)
        # Vehicle types that differ in names alone have equal numbers here.
        numbers: dict[object, int] = {}
        self._alike = [
            numbers.setdefault(replace(vehicle, name="", driver="", count=None), index)
            for index, vehicle in enumerate(problem.fleet)
        ]

    def take_for(self, index: int, is_waiting: np.ndarray) -> RouteSchedule | None:
        """Gives an order a route of its own, if any spare vehicle can drive that."""
        order = int(self._orders[index])
        types = np.flatnonzero(self.may_serve[:, index] & (self.counts > 0))
        if not len(types) or order in self._backhauls:
            return None
        tried = set()
        for vehicle_type in self._ranked(types, is_waiting).tolist():
            if self._alike[vehicle_type] in tried:
                continue
            tried.add(self._alike[vehicle_type])
            for route in self._lone_routes(order, vehicle_type):
                if schedule := feasible_schedule(self._problem, route):
                    self.counts[vehicle_type] -= 1
                    return schedule
        return None

    def _ranked(self, types: Ints, is_waiting: np.ndarray) -> Ints:
        """Orders the types by the share of the waiting loads that they hold, and then by cost."""
        waiting = is_waiting @ self._loads
        shares = self._capacities[types][:, waiting > 0] / waiting[waiting > 0]
        return types[np.lexsort((*self._costs[:, types], -shares.min(axis=1, initial=1)))]

    def _lone_routes(self, order: int, vehicle_type: int) -> Iterator[Route]:
        """Yields an order's routes from each depot, the nearest first, and with any reload."""
        problem, vehicle = self._problem, self._problem.fleet[vehicle_type]
        stops, depots = stops_of(problem, order), np.array(bases(problem, vehicle))
        for depot in depots[np.argsort(problem.distance(depots, order, vehicle))].tolist():
            yield Route(stops, depot, vehicle_type)
            if vehicle.on_board is not None and vehicle.trips > 1:
                for reload in vehicle.reloads_at(depot):
                    yield Route(stops, depot, vehicle_type, ((0, reload),))
