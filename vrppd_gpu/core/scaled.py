"""A whole problem in integers. Its memory grows with the stops, and not with their pairs."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from vrppd_gpu.core import scales
from vrppd_gpu.core.instance import NO_ARC, VEHICLE_CLASS, Instance
from vrppd_gpu.core.problem_tables import ProblemTables
from vrppd_gpu.core.scales import LONGEST_ARC
from vrppd_gpu.core.segments import SEGMENT
from vrppd_gpu.core.tours import (
    NODE_MASK,
    RELOAD_BIT,
    GiantTour,
    classes_of,
    join_routes,
    split_routes,
    stops_of,
)
from vrppd_gpu.model.check import check_plan, without_misplaced
from vrppd_gpu.model.fleet import ANYWHERE
from vrppd_gpu.model.numbers import Ints, row_blocks
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.relations import NO_SET
from vrppd_gpu.model.rules import SEGMENT_RULES, Rule, rules_of

DENSE_NODES = 1500  # up to here, a table of all distances is quicker than computing them
NEAR = 8  # the neighbours that show how far apart customers are
# The rules that may concern time, apart from time windows and the duration limit.
TIME_RULES = {
    Rule.SHIFTS,
    Rule.BREAKS,
    Rule.RELEASE_TIMES,
    Rule.SEVERAL_WINDOWS,
    Rule.TIME_COSTS,
    Rule.ROUTE_LIMITS,
    Rule.BALANCE,
}
_UNUSED = np.zeros((1, 1), np.int64)


class ScaledProblem:
    """A problem in integers, whose nodes begin with the depots. `rows` has each node's row.

    Here the places where vehicles start or end count as depots, and so does `anywhere`.
    """

    def __init__(self, problem: Problem, candidates: int, coarse: bool = False) -> None:
        """Scales a problem. With `coarse`, numbers are kept small where that is exact."""
        self.problem = problem
        ends = {end for vehicle in problem.fleet for end in (vehicle.start, vehicle.end)}
        terminals = [*problem.depots, *(row for row in problem.places if row in ends)]
        self.anywhere = -1
        if ANYWHERE in ends:  # it has the first depot's row
            self.anywhere = len(terminals)
            terminals.append(problem.depots[0])
        self.rows = np.concatenate([terminals, problem.customers])
        self.depots, self.size = len(terminals), len(self.rows)
        self.nodes = np.zeros(problem.size, np.int64)  # by row
        self.nodes[self.rows] = np.arange(self.size)
        self.nodes[problem.depots[0]] = 0
        self.rules = rules_of(problem)
        self.costs = scales.CostScale(problem)
        self.distance_scale, self.cost_scale = self.costs.distance_factor, self.costs.cost_factor
        has_kept_times = problem.kept is not None and problem.kept.times is not None
        self._uses_policy = problem.follows_policy or has_kept_times  # which divides times
        may_cap = not (self.rules & TIME_RULES or self._uses_policy)
        self.time_scale = scales.TimeScale(problem.hardened, self.costs.longest, may_cap)
        if coarse and self._is_timed and not self._uses_policy:
            self.time_scale.coarsen(problem.hardened)
        units = range(problem.delivery.shape[1])
        total = scales.COARSE_TOTAL_LOAD if coarse else scales.LARGEST_TOTAL_LOAD
        self.load_scales = [scales.LoadScale(problem, unit, total) for unit in units]
        self.prizes = self.costs.prize(problem.prizes[self.rows])
        self.is_required = np.isinf(problem.prizes[self.rows])
        # By node: the first node of its group, of its alternatives, and of all that it links to.
        self.groups, self.alternatives, self.links = (
            np.where(first == NO_SET, NO_SET, self.nodes[first])[self.rows]
            for first in (problem.group_of, problem.alternative_of, problem.linked_to)
        )
        # The first of some alternatives stands for them all, where prizes or stops are counted.
        self.is_counted = (self.alternatives == NO_SET) | (
            self.alternatives == np.arange(self.size)
        )
        self.total_prize = int(self.prizes[self.is_counted].sum())
        self.is_backhaul = np.isin(self.rows, problem.backhauls)
        self._table: Ints | None = None
        if self.size <= DENSE_NODES:
            self._table = self._matrix(self.distance)
        self.node_data = self._node_data(min(candidates, max(len(problem.customers) - 1, 1)))
        self.candidates = self.node_data.candidates

    def distance(self, origins: np.ndarray, targets: np.ndarray) -> Ints:
        """The distances between nodes, which broadcast. A missing or forbidden arc is NO_ARC."""
        if self._table is not None:
            return self._table.take(origins * self.size + targets)
        problem = self.problem
        length = problem.distance(self.rows[origins], self.rows[targets], problem.fleet[0])
        distance = self.costs.distance(length)
        if problem.backhauls:
            distance = np.where(self.is_forbidden(origins, targets), NO_ARC, distance)
        return distance

    def is_forbidden(self, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """Whether the backhaul rule forbids the arcs between nodes, which broadcast."""
        collected, collects = self.is_backhaul[origins], self.is_backhaul[targets]
        delivers = ~collects & (targets >= self.depots)
        return (collected & delivers) | ((origins < self.depots) & collects)

    def travel(self, origins: np.ndarray, targets: np.ndarray) -> Ints:
        if not self.node_data.timed:
            return _UNUSED
        problem = self.problem
        times = problem.travel_time(self.rows[origins], self.rows[targets], problem.fleet[0])
        return self.time_scale.span(times)

    @cached_property
    def instance(self) -> Instance:
        """The whole problem, with its full matrices."""
        return self.node_data._replace(
            distance=self._matrix(self.distance) if self._table is None else self._table,
            travel=self._matrix(self.travel) if self.node_data.timed else _UNUSED,
        )

    @cached_property
    def tables(self) -> ProblemTables:
        """The problem as the default method's ant sees it."""
        return ProblemTables(self)

    @property
    def _is_timed(self) -> bool:
        """Whether any rule concerns time."""
        timed = TIME_RULES - {Rule.ROUTE_LIMITS} | {Rule.TIME_WINDOWS, Rule.DURATION_LIMIT}
        limits_driving = any(vehicle.max_driving < math.inf for vehicle in self.problem.fleet)
        return bool(self.rules & timed) or limits_driving or self._uses_policy

    @cached_property
    def near_legs(self) -> tuple[Ints, Ints]:
        """The distance and the travel time from each customer to a near one."""
        customers = np.arange(self.depots, self.size)
        nearest = self.candidates[customers, min(NEAR, self.candidates.shape[1]) - 1]
        return self.distance(customers, nearest), self.travel(customers, nearest)

    @cached_property
    def time_shift(self) -> int:
        """The base-2 logarithm of a typical time."""
        if not self.node_data.timed:
            return 0
        nodes = self.node_data.nodes[self.depots :, 0]
        visit = np.median(self.near_legs[1] + nodes["duration"])
        return int(math.log2(max(4 * visit, np.ptp(nodes["earliest"]) / 64, 1)))

    @cached_property
    def distance_shift(self) -> int:
        return int(math.log2(max(4 * np.median(np.minimum(self.near_legs[0], LONGEST_ARC)), 1)))

    @cached_property
    def load_shift(self) -> Ints:
        """The base-2 logarithm of a typical load, in each load unit."""
        typical = self.node_data.nodes["peak"][self.depots :].mean(axis=0)
        return np.log2(np.maximum(typical, 1)).round().astype(np.int64)

    @cached_property
    def nearest_depot(self) -> Ints:
        """Each node's nearest depot that has vehicles, by the way there and back."""
        everyone, depots = np.arange(self.size)[:, None], np.unique(self.node_data.classes["depot"])
        blocks = (everyone[rows] for rows in row_blocks(self.size, len(depots)))
        lengths = (self.distance(nodes, depots) + self.distance(depots, nodes) for nodes in blocks)
        return depots[np.concatenate([block.argmin(axis=1) for block in lengths])]

    def plan(self, tour: GiantTour) -> Plan:
        routes = []
        for vehicle_class, stops in split_routes(tour):
            vehicle, at = self.node_data.classes[vehicle_class], np.flatnonzero(stops > NODE_MASK)
            depots = self.rows[(stops[at] >> RELOAD_BIT) - 1]
            routes.append(
                Route(
                    tuple(self.rows[stops & NODE_MASK].tolist()),
                    int(self.rows[vehicle["depot"]]),
                    int(vehicle["vehicle_type"]),
                    tuple(zip(at.tolist(), depots.tolist(), strict=True)),
                )
            )
        if not self.rules <= SEGMENT_RULES:  # such a fleet often lists each driver as a type
            routes.sort(key=lambda route: route.vehicle_type)
        return Plan(tuple(routes), tuple(self.rows[self.unassigned(tour)].tolist()))

    def tour(self, plan: Plan) -> GiantTour:
        """A plan as a giant tour. A route whose vehicle cannot be at its depot gets another.

        Misplaced stops are left out, as is a shipment that is not whole and in order on one route.
        """
        classes = self.node_data.classes
        # Classes are sorted by type, so each type has one range of them.
        bounds = np.searchsorted(classes["vehicle_type"], np.arange(len(self.problem.fleet) + 1))

        def class_of(route: Route) -> int:
            first, end = bounds[route.vehicle_type : route.vehicle_type + 2]
            return int(first + np.argmax(classes["depot"][first:end] == self.nodes[route.depot]))

        def entries(route: Route) -> Ints:
            stops = self.nodes[list(route.stops)]
            for before, depot in route.reloads if Rule.TRIPS in self.rules else ():
                if before or self.problem.fleet[route.vehicle_type].on_board is not None:
                    stops[before] |= self.nodes[depot] + 1 << RELOAD_BIT
            return stops

        routes = without_misplaced(self.problem, plan.routes)
        return join_routes((class_of(route), entries(route)) for route in routes if route.stops)

    def unassigned(self, tour: GiantTour) -> Ints:
        """The customers that a tour does not visit."""
        is_unassigned = np.arange(self.size) >= self.depots
        is_unassigned[stops_of(tour)] = False
        return np.flatnonzero(is_unassigned)

    def true_cost(self, tour: GiantTour, scaled_cost: float) -> float:
        """A feasible tour's cost in the problem's own units, even if it has a compressed value."""
        if not self.costs.is_proportional:
            return check_plan(self.problem, self.plan(tour)).cost
        return (scaled_cost - self.costs.fleet_weight * len(classes_of(tour))) / self.cost_scale

    def _matrix(self, between: Callable[[Ints, Ints], Ints]) -> Ints:
        everyone, matrix = np.arange(self.size), np.empty((self.size, self.size), np.int64)
        for rows in row_blocks(self.size, self.size):
            matrix[rows] = between(everyone[rows, None], everyone)
        return matrix

    def _node_data(self, candidates: int) -> Instance:
        """The whole problem as an instance, without its matrices."""
        problem, rows, time = self.problem.hardened, self.rows, self.time_scale
        customers = len(problem.customers)
        nodes = np.zeros((self.size, len(self.load_scales)), SEGMENT)
        for own, scale in zip(nodes.T, self.load_scales, strict=True):
            own["delivery"], own["pickup"] = scale.delivery[rows], scale.pickup[rows]
        nodes["peak"] = np.maximum(nodes["delivery"], nodes["pickup"])
        nodes["duration"] = time.span(problem.service[rows, None])
        nodes["earliest"] = time.span(problem.time_windows[rows, :1])
        closes = time.deadline(problem.time_windows[rows, 1:])
        nodes["latest"] = np.maximum(closes, nodes["earliest"])
        counts = [customers if v.count is None else min(v.count, customers) for v in problem.fleet]
        return Instance(
            depots=self.depots,
            min_routes=problem.exact_vehicles or 0,
            max_routes=min(problem.exact_vehicles or problem.vehicles or customers, customers),
            timed=self._is_timed,
            distance=_UNUSED,
            travel=_UNUSED,
            candidates=self._nearest(candidates),
            nodes=nodes,
            classes=self._vehicle_classes(),
            vehicles=np.array(counts),
        )

    def _vehicle_classes(self) -> np.ndarray:
        """Each vehicle type at each depot where it may be based."""
        problem, fleet = self.problem, self.problem.fleet
        types = np.zeros(len(fleet), VEHICLE_CLASS)
        types["vehicle_type"] = np.arange(len(fleet))
        types["fixed_cost"] = self.costs.fixed_costs
        types["unit_distance_cost"] = self.costs.rates
        types["max_duration"] = self.time_scale.deadline(np.array([v.max_duration for v in fleet]))
        for unit, scale in enumerate(self.load_scales):
            types["capacity"][:, unit] = [scale.limit(vehicle.capacity[unit]) for vehicle in fleet]
        homes = np.array([-1 if vehicle.depot is None else vehicle.depot for vehicle in fleet])
        numbers, depots = np.nonzero((homes[:, None] < 0) | (homes[:, None] == problem.depots))
        classes = types[numbers]
        classes["depot"] = depots
        return classes

    def _nearest(self, count: int) -> np.ndarray:
        """The nearest other customers of each node. 0 fills a gap."""
        nodes = np.arange(self.size)
        customers = nodes[self.depots :]
        wanted = min(count + 1, len(customers))
        tree = None
        if self._table is None and self.problem.distances is None:
            from scipy.spatial import KDTree

            points = self.problem.points[self.rows]
            # A tree cannot split equal points, so move them slightly apart.
            jitter = 1e-9 * (np.abs(points).max() or 1.0)
            points = points + np.random.default_rng(0).random(points.shape) * jitter
            tree = KDTree(points[self.depots :])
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
