"""The distances and loads that the savings methods read, and their constant-time route check.

They work in the user's own numbers, as the thesis does, so their segments hold floats.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vrppd_gpu.core.cost import excess_load, time_violation
from vrppd_gpu.core.jit import compiled, device_function
from vrppd_gpu.core.segments import Segment, merge, read_segment
from vrppd_gpu.model.diagnosis.paths import bases
from vrppd_gpu.model.loads import LOAD_TOLERANCE
from vrppd_gpu.model.numbers import Floats, Ints
from vrppd_gpu.model.plan import Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.timetable import TIME_TOLERANCE

FLOAT_SEGMENT = np.dtype([(field, np.float64) for field in Segment._fields])
_DEPOT = Segment._make([0.0] * 7 + [math.inf])  # no load, no service and no closing time


class Graph(NamedTuple):
    """The part of `SavingsData` that compiled code takes. It also serves as the vehicle."""

    distance: Floats
    travel: Floats
    capacity: tuple[float]  # by load unit
    max_duration: float


class Chain(NamedTuple):
    """Consecutive stops, without a depot."""

    first: int
    last: int
    forward: Segment
    backward: Segment


@device_function
def reverse(chain: Chain) -> Chain:
    return Chain(chain.last, chain.first, chain.backward, chain.forward)


@device_function
def join(graph: Graph, head: Chain, tail: Chain) -> Chain:
    distance, travel = graph.distance[head.last, tail.first], graph.travel[head.last, tail.first]
    forward = merge(head.forward, tail.forward, distance, travel)
    backward = merge(tail.backward, head.backward, distance, travel)
    return Chain(head.first, tail.last, forward, backward)


@device_function
def as_route(graph: Graph, chain: Chain, depot: int) -> Segment:
    first, last = chain.first, chain.last
    prefix = merge(_DEPOT, chain.forward, graph.distance[depot, first], graph.travel[depot, first])
    return merge(prefix, _DEPOT, graph.distance[last, depot], graph.travel[last, depot])


@device_function
def fits(graph: Graph, chain: Chain, depot: int) -> bool:
    route = as_route(graph, chain, depot)
    return excess_load(route, graph, 0) == 0 and time_violation(route, graph) == 0


@device_function
def fits_either_way(graph: Graph, chain: Chain, depot: int) -> bool:
    return fits(graph, chain, depot) or fits(graph, reverse(chain), depot)


@compiled
def _chain_along(graph: Graph, nodes: np.ndarray, stops: Ints) -> Chain:
    visit = read_segment(nodes[stops[0]])
    chain = Chain(stops[0], stops[0], visit, visit)
    for stop in stops[1:]:
        visit = read_segment(nodes[stop])
        chain = join(graph, chain, Chain(stop, stop, visit, visit))
    return chain


class SavingsData:
    """A problem with symmetric distances, one load unit, and a free fleet of like vehicles."""

    def __init__(self, problem: Problem) -> None:
        rows, vehicle = np.arange(problem.size), problem.fleet[0]
        self.customers = problem.customers
        self.distance = problem.distance(rows[:, None], rows)
        # Half of the check's tolerances: 0.1 and 0.2 fit in 0.3, and the check agrees.
        self.graph = Graph(
            self.distance,
            problem.travel_time(rows[:, None], rows),
            (vehicle.capacity[0] * (1 + float(LOAD_TOLERANCE) / 2),),
            vehicle.max_duration + TIME_TOLERANCE / 2,
        )
        self._nodes = nodes = np.zeros(problem.size, FLOAT_SEGMENT)
        nodes["delivery"], nodes["pickup"] = problem.delivery[:, 0], problem.pickup[:, 0]
        nodes["peak"] = np.maximum(nodes["delivery"], nodes["pickup"])
        nodes["duration"], nodes["latest"] = problem.service, math.inf
        self.vehicle_type = {
            depot: index
            for index, vehicle in reversed(list(enumerate(problem.fleet)))
            for depot in bases(problem, vehicle)
        }
        self.depots: Ints = np.array(sorted(self.vehicle_type))  # those that have vehicles
        self.nearest_depot: Ints = self.depots[self.distance[self.depots].argmin(axis=0)]

    def chain(self, stops: Sequence[int]) -> Chain:
        return _chain_along(self.graph, self._nodes, np.array(stops, np.int64))

    def is_feasible(self, stops: Sequence[int], depot: int) -> bool:
        return fits(self.graph, self.chain(stops), depot)

    def route(self, stops: Sequence[int], depot: int) -> Route:
        """The stops in a feasible direction, forwards if both are."""
        ordered = stops if self.is_feasible(stops, depot) else stops[::-1]
        return Route(tuple(map(int, ordered)), int(depot), self.vehicle_type[depot])

    def own_route(self, customer: int) -> Route:
        return self.route([customer], self.nearest_depot[customer])
