"""A whole problem in integers. Its memory grows with the stops, and not with their pairs."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from vrppd_gpu.core import scales
from vrppd_gpu.core.instance import NO_ARC, VEHICLE_CLASS, Instance
from vrppd_gpu.core.segments import SEGMENT
from vrppd_gpu.core.tours import GiantTour, join_routes, split_routes, stops_of
from vrppd_gpu.model.numbers import Ints, row_blocks
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules import Rule, rules_of

DENSE_NODES = 1500  # up to here, a table of all distances is quicker than computing them
_UNUSED = np.zeros((1, 1), np.int64)


class ScaledProblem:
    """Nodes are numbered with the depots first; `rows` gives each one's row in the problem."""

    def __init__(self, problem: Problem, candidates: int) -> None:
        self.problem = problem
        self.size = problem.size
        self.depots = len(problem.depots)
        self.rows = np.concatenate([problem.depots, problem.customers])
        self.nodes = np.argsort(self.rows)  # by row
        self.rules = rules_of(problem)
        self._costs = scales.CostScale(problem)
        self.distance_scale, self.cost_scale = self._costs.distance_factor, self._costs.cost_factor
        self.time_scale = scales.TimeScale(problem, self._costs.longest)
        self.is_backhaul = np.isin(self.rows, problem.backhauls)
        self._table: Ints | None = None
        if self.size <= DENSE_NODES:
            self._table = self._matrix(self.distance)
        self.node_data = self._node_data(min(candidates, max(len(problem.customers) - 1, 1)))
        self.candidates = self.node_data.candidates

    def distance(self, origins: np.ndarray, targets: np.ndarray) -> Ints:
        """Between nodes, which broadcast. Arcs that the backhaul rule forbids are NO_ARC."""
        if self._table is not None:
            return self._table.take(origins * self.size + targets)
        length = self.problem.distance(self.rows[origins], self.rows[targets])
        distance = self._costs.distance(length)
        if self.problem.backhauls:
            collected, collects = self.is_backhaul[origins], self.is_backhaul[targets]
            delivers = ~collects & (targets >= self.depots)
            forbidden = (collected & delivers) | ((origins < self.depots) & collects)
            distance = np.where(forbidden, NO_ARC, distance)
        return distance

    def travel(self, origins: np.ndarray, targets: np.ndarray) -> Ints:
        if not self.node_data.timed:
            return _UNUSED
        times = self.problem.travel_time(self.rows[origins], self.rows[targets])
        return self.time_scale.span(times)

    @cached_property
    def instance(self) -> Instance:
        """The whole problem, with its full matrices."""
        return self.node_data._replace(
            distance=self._matrix(self.distance) if self._table is None else self._table,
            travel=self._matrix(self.travel) if self.node_data.timed else _UNUSED,
        )

    @cached_property
    def nearest_depot(self) -> Ints:
        """By node: of the depots that have vehicles, the one with the shortest round trip."""
        everyone, depots = np.arange(self.size)[:, None], np.unique(self.node_data.classes["depot"])
        blocks = (everyone[rows] for rows in row_blocks(self.size, len(depots)))
        trips = (self.distance(nodes, depots) + self.distance(depots, nodes) for nodes in blocks)
        return depots[np.concatenate([block.argmin(axis=1) for block in trips])]

    def plan(self, tour: GiantTour) -> Plan:
        routes = tuple(
            Route(
                tuple(self.rows[stops].tolist()),
                int(self.rows[self.node_data.classes["depot"][vehicle_class]]),
                int(self.node_data.classes["vehicle_type"][vehicle_class]),
            )
            for vehicle_class, stops in split_routes(tour)
        )
        return Plan(routes, tuple(self.rows[self.unassigned(tour)].tolist()))

    def tour(self, plan: Plan) -> GiantTour:
        """A route whose vehicle cannot be at its depot is moved to where it can."""

        classes = self.node_data.classes
        # Classes are sorted by type, so each type has one range of them.
        bounds = np.searchsorted(classes["vehicle_type"], np.arange(len(self.problem.fleet) + 1))

        def class_of(route: Route) -> int:
            first, end = bounds[route.vehicle_type : route.vehicle_type + 2]
            return int(first + np.argmax(classes["depot"][first:end] == self.nodes[route.depot]))

        return join_routes((class_of(r), self.nodes[list(r.stops)]) for r in plan.routes if r.stops)

    def unassigned(self, tour: GiantTour) -> Ints:
        """The customers that a tour does not visit."""
        is_unassigned = np.arange(self.size) >= self.depots
        is_unassigned[stops_of(tour)] = False
        return np.flatnonzero(is_unassigned)

    def true_cost(self, tour: GiantTour, scaled_cost: float) -> float:
        """A feasible tour's cost in the problem's own units, even if it has a compressed value."""
        if self._costs.is_proportional:
            return scaled_cost / self.cost_scale
        costs = []
        for route in self.plan(tour).routes:
            vehicle = self.problem.fleet[route.vehicle_type]
            path = [route.depot, *route.stops, route.depot]
            length = self.problem.distance(path[:-1], path[1:]).sum()
            costs.append(vehicle.fixed_cost + vehicle.distance_cost * length)
        return math.fsum(costs)

    def _matrix(self, between: Callable[[Ints, Ints], Ints]) -> Ints:
        everyone, matrix = np.arange(self.size), np.empty((self.size, self.size), np.int64)
        for rows in row_blocks(self.size, self.size):
            matrix[rows] = between(everyone[rows, None], everyone)
        return matrix

    def _node_data(self, candidates: int) -> Instance:
        """The whole problem as an instance, without its matrices."""
        problem, rows, time = self.problem, self.rows, self.time_scale
        customers = len(problem.customers)
        units = [scales.scale_loads(problem, unit) for unit in range(problem.delivery.shape[1])]
        delivery, pickup, capacity = (np.column_stack(part) for part in zip(*units, strict=True))
        nodes = np.zeros(delivery.shape, SEGMENT)
        nodes["delivery"], nodes["pickup"] = delivery[rows], pickup[rows]
        nodes["peak"] = np.maximum(nodes["delivery"], nodes["pickup"])
        nodes["duration"] = time.span(problem.service[rows, None])
        nodes["earliest"] = time.span(problem.time_windows[rows, :1])
        nodes["latest"] = np.maximum(
            time.deadline(problem.time_windows[rows, 1:]), nodes["earliest"]
        )
        counts = [customers if v.count is None else min(v.count, customers) for v in problem.fleet]
        return Instance(
            depots=self.depots,
            min_routes=problem.exact_vehicles or 0,
            max_routes=min(problem.exact_vehicles or problem.vehicles or customers, customers),
            timed=bool(self.rules & {Rule.TIME_WINDOWS, Rule.DURATION_LIMIT}),
            distance=_UNUSED,
            travel=_UNUSED,
            candidates=self.nearest(np.arange(self.size), candidates),
            nodes=nodes,
            classes=self._vehicle_classes(capacity),
            vehicles=np.array(counts),
        )

    def _vehicle_classes(self, capacity: Ints) -> np.ndarray:
        """Each vehicle type at each depot where it may be based."""
        problem, fleet = self.problem, self.problem.fleet
        types = np.zeros(len(fleet), VEHICLE_CLASS)
        types["vehicle_type"] = np.arange(len(fleet))
        types["fixed_cost"] = self._costs.fixed_costs
        types["unit_distance_cost"] = self._costs.rates
        types["max_duration"] = self.time_scale.deadline(np.array([v.max_duration for v in fleet]))
        types["capacity"][:, : capacity.shape[1]] = capacity
        homes = np.array([-1 if vehicle.depot is None else vehicle.depot for vehicle in fleet])
        numbers, depots = np.nonzero((homes[:, None] < 0) | (homes[:, None] == problem.depots))
        classes = types[numbers]
        classes["depot"] = depots
        return classes

    def nearest(self, nodes: Ints, count: int) -> np.ndarray:
        """For each of these nodes, the nearest other customers among them. 0 fills a gap."""
        customers = nodes[nodes >= self.depots]
        wanted, tree = min(count + 1, len(customers)), None
        if self._table is None and self.problem.distances is None:
            from scipy.spatial import KDTree

            points = self.problem._points[self.rows[nodes]]
            # A tree cannot split equal points, so move them slightly apart.
            points = points + np.random.default_rng(0).random(points.shape) * (
                1e-9 * (np.abs(points).max() or 1.0)
            )
            tree = KDTree(points[nodes >= self.depots])
        nearest = np.empty((len(nodes), min(count, wanted)), np.int32)
        for rows in row_blocks(len(nodes), wanted if tree else len(nodes)):
            if tree:
                near = customers[tree.query(points[rows], wanted)[1].reshape(-1, wanted)]
            else:
                near = customers[self._nearest_by_table(nodes[rows], customers, wanted)]
            is_self = near == nodes[rows, None]
            order = np.argsort(is_self, axis=1, kind="stable")[:, :count]
            nearest[rows] = np.take_along_axis(np.where(is_self, 0, near), order, axis=1)
        return nearest

    def _nearest_by_table(self, nodes: Ints, customers: Ints, count: int) -> Ints:
        keys = self.distance(nodes[:, None], customers) * len(customers) + np.arange(len(customers))
        return np.sort(np.partition(keys, count - 1, axis=1)[:, :count], axis=1) % len(customers)
