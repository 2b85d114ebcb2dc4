"""The arcs that a plan may use: a copy of the graph for each vehicle type at each depot."""

import math

import numpy as np

from vrppd_gpu.model.diagnosis.paths import bases
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.numbers import Floats
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem

MAX_ARCS = 100_000


class Arcs:
    """The arcs of all copies of the graph. Every array has an entry for each arc."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.classes = [  # (vehicle type, depot)
            (index, depot)
            for index, vehicle in enumerate(problem.fleet)
            for depot in bases(problem, vehicle)
        ]
        _require_small(len(self.classes), len(problem.customers))
        usable = _usable_arcs(problem)
        copies = []
        for vehicle_class, (_, depot) in enumerate(self.classes):
            nodes = np.append(problem.customers, depot)
            tails, heads = (nodes[ends] for ends in np.nonzero(usable[np.ix_(nodes, nodes)]))
            copies.append([tails, heads, np.full(len(tails), vehicle_class)])
        self.tail, self.head, self.vehicle_class = np.concatenate(copies, axis=1)
        self.vehicle_type, self.depot = np.array(self.classes)[self.vehicle_class].T
        self.leaves_depot, self.returns = self.tail == self.depot, self.head == self.depot

        position = np.full(problem.size, -1)
        position[problem.customers] = np.arange(len(problem.customers))
        self.out_of, self.into = position[self.tail], position[self.head]  # -1 at a depot

        distance = problem.distance(self.tail, self.head)
        self.cost = self.of_vehicle("distance_cost") * distance
        self.cost += self.of_vehicle("fixed_cost") * self.leaves_depot

    def __len__(self) -> int:
        return len(self.tail)

    def of_vehicle(self, field: str) -> Floats:
        values = [getattr(vehicle, field) for vehicle in self.problem.fleet]
        return np.array(values)[self.vehicle_type]

    def along(self, route: Route) -> np.ndarray:
        """A mask of the route's arcs."""
        path = [route.depot, *route.stops, route.depot]
        successor = np.full(self.problem.size, -1)
        successor[path[:-1]] = path[1:]
        vehicle_class = self.classes.index((route.vehicle_type, route.depot))
        return (self.vehicle_class == vehicle_class) & (successor[self.tail] == self.head)

    def plan(self, chosen: np.ndarray) -> Plan:
        """The routes in a mask of arcs. A customer that no route reaches is unserved."""
        successor = dict(zip(self.tail[chosen].tolist(), self.head[chosen].tolist(), strict=True))
        routes = []
        for arc in np.flatnonzero(chosen & self.leaves_depot):
            vehicle_type, depot = self.classes[self.vehicle_class[arc]]
            stops = [int(self.head[arc])]
            while successor[stops[-1]] != depot:
                stops.append(successor[stops[-1]])
            routes.append(Route(tuple(stops), depot, vehicle_type))
        served = {stop for route in routes for stop in route.stops}
        return Plan(tuple(routes), tuple(sorted(set(self.problem.customers.tolist()) - served)))


def _usable_arcs(problem: Problem) -> np.ndarray:
    rows = np.arange(problem.size)
    usable = problem.distance(rows[:, None], rows) < math.inf
    np.fill_diagonal(usable, False)
    backhaul, depot = np.isin(rows, problem.backhauls), np.isin(rows, problem.depots)
    usable[np.ix_(depot, backhaul)] = False
    usable[np.ix_(backhaul, ~backhaul & ~depot)] = False
    return usable


def _require_small(classes: int, customers: int) -> None:
    if classes * customers**2 > MAX_ARCS:
        raise InputError(
            f"exact cannot take {customers} customers with {classes} pairs of vehicle type and "
            f"depot: its model would have over {MAX_ARCS:,} arcs"
        )
