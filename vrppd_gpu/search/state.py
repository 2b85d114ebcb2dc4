"""The routes that a local search works on, with the segments that evaluate a change quickly."""

from typing import NamedTuple

import numpy as np

from vrppd_gpu.core.cost import excess_load, missing_arcs, route_cost, time_violation
from vrppd_gpu.core.instance import NO_ARC, Instance, extend, link, segment_at
from vrppd_gpu.core.jit import compiled, cpu_function
from vrppd_gpu.core.records import Record
from vrppd_gpu.core.segments import Segment, write_segment
from vrppd_gpu.core.tours import GiantTour

UNASSIGNED = -1
# These are so high that no saving outweighs a violation.
LOAD_PENALTY = 1e40  # for each mean stop's load over capacity
TIME_PENALTY = 1e20  # for each unit of time violation

ROUTE = np.dtype(
    [
        ("size", np.int64),  # stops, without the depot; an empty route uses no vehicle
        ("vehicle_class", np.int64),
        ("delivery", np.int64),  # in all, of the first load unit
        ("pickup", np.int64),
        ("penalty", np.float64),
        ("cost", np.float64),  # with the penalty
    ]
)
COUNTS = np.dtype(
    [
        ("slots", np.int64),  # the routes that were loaded
        ("used", np.int64),  # those that are not empty
    ]
)


class Routes(NamedTuple):
    """The routes of a local search, in numbered slots. A search may empty one, but adds none."""

    counts: np.ndarray  # one COUNTS
    info: np.ndarray  # [route] of ROUTE
    nodes: np.ndarray  # [route, position]: the depot, the stops from position 1, the depot
    legs: np.ndarray  # [route, position]: the distance from there to the next position
    route_of: np.ndarray  # [node], or UNASSIGNED
    position_of: np.ndarray  # [node]
    prefix: np.ndarray  # [node, load unit] of SEGMENT: from its route's depot through the node
    suffix: np.ndarray  # [node, load unit] of SEGMENT: from the node to the end of its route
    load_penalty: np.ndarray  # [load unit]: for each unit of excess load
    time_penalty: float
    drafts: np.ndarray  # [2, position]: room to write new routes while the old ones are read


def empty_routes(instance: Instance, slots: int) -> Routes:
    """Allocates slots for routes. Most of the arrays' pages stay untouched, and take no memory."""
    nodes = len(instance.nodes)
    mean_load = instance.nodes["peak"][instance.depots :].mean(axis=0)
    return Routes(
        counts=np.zeros(1, COUNTS),
        info=np.zeros(slots, ROUTE),
        nodes=np.empty((slots, nodes + 1), np.uint32),  # unsigned, so indexing needs no sign test
        legs=np.empty((slots, nodes + 1), np.int64),
        route_of=np.full(nodes, UNASSIGNED),
        position_of=np.zeros(nodes, np.int64),
        prefix=instance.nodes.copy(),
        suffix=instance.nodes.copy(),
        load_penalty=LOAD_PENALTY / np.maximum(mean_load, 1),
        time_penalty=TIME_PENALTY,
        drafts=np.empty((2, nodes + 1), np.uint32),
    )


@cpu_function
def penalty_of(routes: Routes, route: Segment, vehicle: Record, unit: int) -> float:
    """A route's penalty is the sum over its load units. Time and arcs count with the first."""
    penalty = routes.load_penalty[unit] * excess_load(route, vehicle, unit)
    if unit == 0:
        penalty += routes.time_penalty * time_violation(route, vehicle)
        penalty += NO_ARC * missing_arcs(route)
    return penalty


@cpu_function(inline=False)
def update_route(instance: Instance, routes: Routes, route: int, size: int) -> None:
    """Recomputes all that follows from the stops that were written at positions 1 to `size`."""
    info, nodes = routes.info[route], routes.nodes[route]
    vehicle = instance.classes[info.vehicle_class]
    routes.counts[0].used += (size > 0) - (info.size > 0)
    nodes[0] = nodes[size + 1] = vehicle.depot
    for position in range(size + 1):
        routes.legs[route, position] = instance.distance[nodes[position], nodes[position + 1]]
    for position in range(1, size + 1):
        routes.route_of[nodes[position]], routes.position_of[nodes[position]] = route, position

    info.size, info.penalty = size, 0.0
    for unit in range(instance.nodes.shape[1]):
        segment = segment_at(instance, vehicle.depot, unit)
        for position in range(size, 0, -1):
            stop, after = nodes[position], nodes[position + 1]
            segment = link(instance, segment_at(instance, stop, unit), stop, after, segment)
            write_segment(routes.suffix[stop, unit], segment)
        segment = segment_at(instance, vehicle.depot, unit)
        for position in range(1, size + 1):
            segment = extend(instance, segment, nodes[position - 1], nodes[position], unit)
            write_segment(routes.prefix[nodes[position], unit], segment)
        segment = extend(instance, segment, nodes[size], nodes[0], unit)
        info.penalty += penalty_of(routes, segment, vehicle, unit)
        if unit == 0:
            info.delivery, info.pickup = segment.delivery, segment.pickup
            info.cost = route_cost(segment, vehicle) if size else 0
    info.cost += info.penalty


@compiled
def load_tour(instance: Instance, routes: Routes, tour: GiantTour) -> None:
    """Replaces the routes by a tour's. There must be a slot for each."""
    for node in range(len(routes.route_of)):
        routes.route_of[node] = UNASSIGNED
    counts, step = routes.counts[0], 0
    counts.slots = counts.used = 0
    while step < len(tour):
        route, size = counts.slots, 0
        routes.info[route].vehicle_class, routes.info[route].size = ~tour[step], 0
        step += 1
        while step < len(tour) and tour[step] >= 0:
            routes.nodes[route, 1 + size] = tour[step]
            size, step = size + 1, step + 1
        update_route(instance, routes, route, size)
        counts.slots += 1


@compiled
def write_tour(routes: Routes, tour: GiantTour) -> tuple[int, float]:
    """Writes the routes as a giant tour, and returns its length and its penalised cost."""
    length, cost = 0, 0.0
    for route in range(routes.counts[0].slots):
        info = routes.info[route]
        if info.size:
            tour[length] = ~info.vehicle_class
            for position in range(1, info.size + 1):
                tour[length + position] = routes.nodes[route, position]
            length, cost = length + info.size + 1, cost + info.cost
    return length, cost


def tour_of(routes: Routes) -> GiantTour:
    tour = np.empty(2 * len(routes.route_of), np.int32)
    return tour[: write_tour(routes, tour)[0]]
