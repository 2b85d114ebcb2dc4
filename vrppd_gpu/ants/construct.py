"""The standard ant: it builds one route at a time, by random-proportional selection."""

from typing import NamedTuple

import numpy as np

from vrppd_gpu.ants.ant import (
    ONE,
    UNSERVED_PENALTY,
    Ant,
    AntBuffers,
    lowest_bit,
    mark_visited,
    reset_visits,
    unvisited,
)
from vrppd_gpu.core.cost import excess_load, missing_arcs, route_cost, time_violation
from vrppd_gpu.core.instance import NO_ARC, Instance, extend, segment_at
from vrppd_gpu.core.jit import as_int64, compiled, device_function
from vrppd_gpu.core.rng import DRAW_BITS, draw, fold_in
from vrppd_gpu.core.segments import Segment, merge


class OpenRoute(NamedTuple):
    """A route under construction."""

    vehicle_class: int
    node: int  # the last one visited
    segment: Segment  # from the depot to there, in the first load unit; the buffers hold the others


@device_function
def open_route(instance: Instance, vehicle_class: int, buffers: AntBuffers, lane: int) -> OpenRoute:
    for unit in range(1, instance.nodes.shape[1]):
        buffers.pickup[unit, lane] = 0
        buffers.peak[unit, lane] = 0
    depot = instance.classes[vehicle_class].depot
    return OpenRoute(vehicle_class, depot, segment_at(instance, depot, 0))


@device_function
def load_after(instance: Instance, stop: int, unit: int, buffers: AntBuffers, lane: int) -> Segment:
    """The open route's pickup and peak with the stop appended, in a load unit after the first."""
    so_far = Segment(0, 0, buffers.pickup[unit, lane], buffers.peak[unit, lane], 0, 0, 0, 0)
    return merge(so_far, segment_at(instance, stop, unit), 0, 0)


@device_function
def can_append(
    instance: Instance, route: OpenRoute, stop: int, buffers: AntBuffers, lane: int
) -> bool:
    """Whether the route is feasible if it visits the stop next and then returns to its depot."""
    vehicle = instance.classes[route.vehicle_class]
    # Loads come first, since they rule out most stops and need no arc.
    if excess_load(merge(route.segment, segment_at(instance, stop, 0), 0, 0), vehicle, 0):
        return False
    for unit in range(1, instance.nodes.shape[1]):
        if excess_load(load_after(instance, stop, unit, buffers, lane), vehicle, unit):
            return False
    longer = extend(instance, route.segment, route.node, stop, 0)
    closed = extend(instance, longer, stop, vehicle.depot, 0)
    return missing_arcs(closed) == 0 and (
        not instance.timed or time_violation(closed, vehicle) == 0
    )


@device_function
def append(
    instance: Instance, route: OpenRoute, stop: int, buffers: AntBuffers, lane: int
) -> OpenRoute:
    for unit in range(1, instance.nodes.shape[1]):
        load = load_after(instance, stop, unit, buffers, lane)
        buffers.pickup[unit, lane] = load.pickup
        buffers.peak[unit, lane] = load.peak
    segment = extend(instance, route.segment, route.node, stop, 0)
    return OpenRoute(route.vehicle_class, stop, segment)


@device_function
def closed_cost(instance: Instance, route: OpenRoute) -> int:
    """The route's cost if it returns to its depot now."""
    vehicle = instance.classes[route.vehicle_class]
    return route_cost(extend(instance, route.segment, route.node, vehicle.depot, 0), vehicle)


NONE = 0  # node 0 is a depot, so it is never a stop
MAX_CANDIDATES = 63  # one bit each in an int64
DEPOT, NON_CANDIDATE = -1, -2  # the choices that are not a candidate's rank
CERTAIN = 1 << DRAW_BITS  # a probability of 1
MAX_WEIGHT = 2**22
# The counters of a step's random numbers. Each vehicle class has its own, from FOR_CLASS on.
FOR_Q0, FOR_STOP, FOR_RETRY, FOR_CLASS = range(4)


class Weights(NamedTuple):
    """The weight of each choice: int32, from 1 to MAX_WEIGHT."""

    candidate: np.ndarray  # [node, rank]: to go on to that candidate
    non_candidate: np.ndarray  # [node]: to go on to the nearest stop, when no candidate fits
    last: np.ndarray  # [node]: to end the route there
    first: np.ndarray  # [node]: to begin a route there
    vehicle_class: np.ndarray  # [node, vehicle class]: to do so with it; or [node, depot], if fewer
    q0: int = 0  # the chance, out of CERTAIN, that a step takes its heaviest choice


@device_function
def is_greedy(weights: Weights, rng: np.uint64) -> bool:
    return weights.q0 > 0 and draw(rng, FOR_Q0, CERTAIN) < weights.q0


@device_function
def choose_class(
    instance: Instance, weights: Weights, stop: int, rng: np.uint64, buffers: AntBuffers, lane: int
) -> int:
    """A vehicle class that is available and can start at the stop, or -1."""
    greedy = is_greedy(weights, rng)
    by_depot = weights.vehicle_class.shape[1] < len(instance.classes)
    chosen, total, heaviest = -1, 0, 0
    for vehicle_class in range(len(instance.classes)):
        free = buffers.vehicles[instance.classes[vehicle_class].vehicle_type, lane] > 0
        if free and can_append(
            instance, open_route(instance, vehicle_class, buffers, lane), stop, buffers, lane
        ):
            column = instance.classes[vehicle_class].depot if by_depot else vehicle_class
            weight = as_int64(weights.vehicle_class[stop, column])
            total += weight
            # Reservoir sampling, which needs no second pass.
            if (
                (weight > heaviest)
                if greedy
                else (draw(rng, FOR_CLASS + vehicle_class, total) < weight)
            ):
                chosen, heaviest = vehicle_class, weight
    return chosen


@device_function
def pick_first(weights: Weights, total: int, rng: np.uint64, buffers: AntBuffers, lane: int) -> int:
    """One of the unvisited stops, whose weights add up to `total`."""
    picked = 0
    if is_greedy(weights, rng):
        heaviest = 0
        for stop in range(len(weights.first)):
            weight = weights.first[stop] * unvisited(buffers, lane, stop)
            if weight > heaviest:
                picked, heaviest = stop, weight
        return picked
    remaining = draw(rng, FOR_STOP, total)
    while remaining >= 0:
        picked += 1
        remaining -= weights.first[picked] * unvisited(buffers, lane, picked)
    return picked


@device_function
def choose_start(
    instance: Instance, weights: Weights, total: int, rng: np.uint64, buffers: AntBuffers, lane: int
) -> tuple[int, int]:
    """(vehicle class, first stop). If the picked stop cannot be first, the next that can is."""
    nodes = len(instance.nodes)
    picked = pick_first(weights, total, rng, buffers, lane)
    for offset in range(nodes):
        stop = picked + offset if picked + offset < nodes else picked + offset - nodes
        if unvisited(buffers, lane, stop):
            vehicle_class = choose_class(instance, weights, stop, rng, buffers, lane)
            if vehicle_class >= 0:
                return vehicle_class, stop
    return -1, NONE


@device_function
def nearest_feasible(instance: Instance, route: OpenRoute, buffers: AntBuffers, lane: int) -> int:
    nearest, shortest = NONE, NO_ARC
    for word in range(buffers.unvisited.shape[0]):
        bits = buffers.unvisited[word, lane]
        while bits:
            stop = 64 * word + lowest_bit(bits)
            bits &= bits - ONE
            distance = instance.distance[route.node, stop]
            if can_append(instance, route, stop, buffers, lane) and distance < shortest:
                nearest, shortest = stop, distance
    return nearest


@device_function
def heaviest_next(weights: Weights, here: int, ranks: int) -> int:
    picked, heaviest = NON_CANDIDATE, 0 if ranks else as_int64(weights.non_candidate[here])
    for rank in range(weights.candidate.shape[1]):
        weight = weights.candidate[here, rank] * (ranks >> rank & 1)
        if weight > heaviest:
            picked, heaviest = rank, weight
    return DEPOT if weights.last[here] > heaviest else picked


@device_function
def draw_next(
    weights: Weights, here: int, ranks: int, total: int, rng: np.uint64, counter: int
) -> int:
    """DEPOT, a rank in the mask (whose weights sum to `total`), or if it is 0 NON_CANDIDATE."""
    onward = total if ranks else as_int64(weights.non_candidate[here])
    remaining = draw(rng, counter, onward + weights.last[here])
    if remaining >= onward:
        return DEPOT
    for rank in range(weights.candidate.shape[1]):
        remaining -= weights.candidate[here, rank] * (ranks >> rank & 1)
        if remaining < 0:
            return rank
    return NON_CANDIDATE


@device_function
def choose_next(
    instance: Instance,
    weights: Weights,
    route: OpenRoute,
    rng: np.uint64,
    buffers: AntBuffers,
    lane: int,
) -> int:
    """The next stop, or NONE to return to the depot.

    Most picks fit, so the ant picks before it checks. After a miss it picks again among those
    that fit, which gives each the same chance as if it had checked them all first.
    """
    here, greedy = route.node, is_greedy(weights, rng)
    ranks, total = 0, 0
    for rank in range(instance.candidates.shape[1]):
        is_open = unvisited(buffers, lane, as_int64(instance.candidates[here, rank]))
        ranks |= is_open << rank
        total += weights.candidate[here, rank] * is_open
    if greedy:
        picked = heaviest_next(weights, here, ranks)
    else:
        picked = draw_next(weights, here, ranks, total, rng, FOR_STOP)
    if picked >= 0:
        stop = as_int64(instance.candidates[here, picked])
        if can_append(instance, route, stop, buffers, lane):
            return stop

    unchecked = ranks
    while unchecked:
        rank = lowest_bit(np.uint64(unchecked))
        unchecked &= unchecked - 1
        if not can_append(
            instance, route, as_int64(instance.candidates[here, rank]), buffers, lane
        ):
            ranks ^= 1 << rank
            total -= weights.candidate[here, rank]
        elif picked == DEPOT:
            return NONE
    if greedy:
        picked = heaviest_next(weights, here, ranks)
    else:
        picked = draw_next(weights, here, ranks, total, rng, FOR_RETRY)
    if picked == NON_CANDIDATE:
        return nearest_feasible(instance, route, buffers, lane)
    return NONE if picked == DEPOT else as_int64(instance.candidates[here, picked])


@device_function
def build_tour(
    instance: Instance, weights: Weights, key: np.uint64, buffers: AntBuffers, lane: int
) -> int:
    """Each route is feasible. Stops that no available vehicle can serve are left out."""
    reset_visits(instance, buffers, lane)
    for vehicle_type in range(len(instance.vehicles)):
        buffers.vehicles[vehicle_type, lane] = instance.vehicles[vehicle_type]
    left = len(instance.nodes) - instance.depots
    first_total = 0
    for node in range(instance.depots, len(instance.nodes)):
        first_total += as_int64(weights.first[node])

    cost, routes, step = 0, 0, 0
    while left > 0 and routes < instance.max_routes:
        vehicle_class, stop = choose_start(
            instance, weights, first_total, fold_in(key, step), buffers, lane
        )
        if stop == NONE:
            break
        buffers.vehicles[instance.classes[vehicle_class].vehicle_type, lane] -= 1
        buffers.tour[step, lane] = ~vehicle_class
        routes, step = routes + 1, step + 1
        route = open_route(instance, vehicle_class, buffers, lane)
        while stop != NONE:
            route = append(instance, route, stop, buffers, lane)
            mark_visited(buffers, lane, stop)
            buffers.tour[step, lane] = stop
            left, step, first_total = left - 1, step + 1, first_total - weights.first[stop]
            if left <= max(instance.min_routes - routes, 0):  # the other vehicles need them
                break
            stop = choose_next(instance, weights, route, fold_in(key, step), buffers, lane)
        cost += closed_cost(instance, route)
    buffers.tour[step, lane] = NONE
    return cost + UNSERVED_PENALTY * (left + max(instance.min_routes - routes, 0))


@compiled
def build_tours(
    instance: Instance,
    weights: Weights,
    key: np.uint64,
    ants: np.ndarray,
    buffers: AntBuffers,
    costs: np.ndarray,
) -> None:
    for index in range(len(ants)):
        costs[index] = build_tour(instance, weights, fold_in(key, ants[index]), buffers, 0)


STANDARD_ANT = Ant(build_tour, build_tours, cuda_c="standard_ant")
