"""A quick first plan of any size: savings (Clarke and Wright) between near neighbours."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vrppd_gpu.core.cost import is_feasible
from vrppd_gpu.core.instance import NO_ARC, RATE_BITS
from vrppd_gpu.core.jit import compiled, cpu_function
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.scales import LONGEST_ARC
from vrppd_gpu.core.segments import Segment, merge, read_segment, write_segment
from vrppd_gpu.core.tours import GiantTour
from vrppd_gpu.model.numbers import Ints

ROUNDS = 12
FAR_ENDS, FAR_PARTNERS = 600, 10
DEAR = 4  # a vehicle that costs this many times the least, for its capacity, is passed over
NONE = 0  # in place of a stop


class Chains(NamedTuple):
    """Routes without their depot. The arrays are by node, and most are valid only at an end."""

    adjacent: np.ndarray  # [node, 2], in any order; the second is NONE at an end
    other_end: np.ndarray
    segments: np.ndarray  # [node, load unit] of SEGMENT: the chain, driven from this end
    is_start: np.ndarray  # whether driving it from this end keeps every rule
    vehicle_class: np.ndarray
    travel: np.ndarray  # [node, 2]: from its depot, and back


def first_plan(scaled: ScaledProblem, interrupted: Callable[[], bool] = lambda: False) -> GiantTour:
    """Routes for the largest vehicles at the nearest depots, however many there are."""
    chains, data = _lone_stops(scaled), scaled.node_data
    origins = np.arange(scaled.size).repeat(scaled.candidates.shape[1])
    pairs = origins, scaled.candidates.ravel().astype(np.int64)
    for _ in range(ROUNDS):
        joined = _join(chains, data.nodes, data.classes, data.timed, _by_saving(scaled, *pairs))
        if not joined or interrupted():
            break
        # Clusters lie apart, and so may the deliveries and pickups that would share a truck.
        pairs = _far_pairs(scaled, chains)
    tour = np.empty(2 * scaled.size, np.int32)
    return tour[: _write_tour(chains, scaled.depots, tour)]


def _lone_stops(scaled: ScaledProblem) -> Chains:
    classes, everyone = scaled.node_data.classes, np.arange(scaled.size)
    home, capacity = scaled.nearest_depot, classes["capacity"][:, 0]
    trip = 2 * np.median(np.minimum(scaled.distance(everyone, home), LONGEST_ARC))
    cost = classes["fixed_cost"] + classes["unit_distance_cost"] * 2.0**-RATE_BITS * trip + 1
    is_dear = capacity / cost < (capacity / cost).max() / DEAR
    by_size = np.lexsort((-cost, capacity, ~is_dear, classes["depot"]))
    travel = np.zeros((scaled.size, 2), np.int64)
    travel[:, 0], travel[:, 1] = scaled.travel(home, everyone), scaled.travel(everyone, home)
    return Chains(
        adjacent=np.zeros((scaled.size, 2), np.int64),
        other_end=everyone,
        segments=scaled.node_data.nodes.copy(),
        is_start=everyone >= scaled.depots,
        vehicle_class=by_size[np.searchsorted(classes["depot"][by_size], home, "right") - 1],
        travel=travel,
    )


def _far_pairs(scaled: ScaledProblem, chains: Chains) -> tuple[Ints, Ints]:
    """Pairs of the chains' ends: near ones, and among the emptiest the nearest that would fit."""
    ends = scaled.depots + np.flatnonzero(chains.adjacent[scaled.depots :, 1] == NONE)
    loads = chains.segments[ends, 0]
    delivery, pickup = loads["delivery"], loads["pickup"]
    order = np.argsort(delivery + pickup + loads["peak"], kind="stable")
    room = scaled.node_data.classes["capacity"][chains.vehicle_class[ends], 0]
    few = order[:FAR_ENDS]
    fits = np.maximum(*(load[few, None] + load[few] for load in (delivery, pickup))) <= room[few]
    distance = np.where(fits, scaled.distance(ends[few, None], ends[few]), NO_ARC)
    nearest = np.argsort(distance, axis=1, kind="stable")[:, :FAR_PARTNERS]
    rows, ranks = np.nonzero(np.take_along_axis(distance, nearest, axis=1) < NO_ARC)
    origins, targets = ends[few[rows]], ends[few[nearest[rows, ranks]]]
    unfilled = ends[np.minimum(delivery, pickup) + loads["peak"] < 0.9 * room]
    if len(unfilled) > FAR_ENDS:  # the emptiest are then too far apart
        near = scaled.nearest(unfilled, 2 * FAR_PARTNERS)
        return unfilled.repeat(near.shape[1]), near.ravel().astype(np.int64)
    return origins, targets


def _by_saving(scaled: ScaledProblem, origins: Ints, targets: Ints) -> np.ndarray:
    """[pair, 4]: its stops, and the travel there and back, which is -1 over a missing arc."""
    everyone, home = np.arange(scaled.size), scaled.nearest_depot
    # The backhaul rule is no distance, so the shorter of the two ways home counts.
    remoteness = np.minimum(scaled.distance(everyone, home), scaled.distance(home, everyone))
    there, back = scaled.distance(origins, targets), scaled.distance(targets, origins)
    savings = remoteness[origins] + remoteness[targets] - there
    is_worthwhile = savings + scaled.node_data.classes["fixed_cost"].max() >= 0
    travel = [
        np.where(distance < NO_ARC, scaled.travel(a, b).ravel(), -1)
        for distance, a, b in ((there, origins, targets), (back, targets, origins))
    ]
    order = np.argsort(-savings, kind="stable")[: is_worthwhile.sum()]
    return np.column_stack([origins, targets, *travel])[order]


@cpu_function
def _joined(chains: Chains, first: int, target: int, travel: int, unit: int) -> Segment:
    head, tail = chains.segments[first, unit], chains.segments[target, unit]
    return merge(read_segment(head), read_segment(tail), 0, travel)


@compiled
def _join(
    chains: Chains, nodes: np.ndarray, classes: np.ndarray, timed: bool, pairs: np.ndarray
) -> int:
    """Join the chains at each pair, if the result can be driven one way or both. Counts them."""
    count, adjacent, other_end = 0, chains.adjacent, chains.other_end
    for pair in pairs:
        origin, target = pair[0], pair[1]
        if adjacent[origin, 1] != NONE or adjacent[target, 1] != NONE:
            continue
        ends = other_end[origin], other_end[target]
        if ends[0] == target or chains.vehicle_class[origin] != chains.vehicle_class[target]:
            continue
        vehicle, ways = classes[chains.vehicle_class[origin]], 0
        for way in range(2):
            first, second, last, travel = ends[way], pair[1 - way], ends[1 - way], pair[2 + way]
            fits = travel >= 0 and chains.is_start[first] and chains.is_start[second]
            for unit in range(nodes.shape[1] if fits else 0):
                depot = read_segment(nodes[vehicle.depot, unit])
                route = _joined(chains, first, second, travel, unit)
                route = merge(depot, route, 0, chains.travel[first, 0])
                route = merge(route, depot, 0, chains.travel[last, 1])
                if not timed:
                    route = Segment(0, 0, 0, route.peak, 0, 0, 0, 0)
                fits = fits and is_feasible(route, vehicle, unit)
            ways |= fits << way
        if not ways or origin == target:
            continue
        for unit in range(nodes.shape[1]):
            forward = _joined(chains, ends[0], target, pair[2], unit)
            backward = _joined(chains, ends[1], origin, pair[3], unit)
            write_segment(chains.segments[ends[0], unit], forward)
            write_segment(chains.segments[ends[1], unit], backward)
        for way in range(2):
            chains.is_start[ends[way]], other_end[ends[way]] = ways >> way & 1, ends[1 - way]
            adjacent[pair[way], 0 if adjacent[pair[way], 0] == NONE else 1] = pair[1 - way]
        count += 1
    return count


@compiled
def _write_tour(chains: Chains, depots: int, tour: GiantTour) -> int:
    """Returns its length."""
    length = 0
    for first in range(depots, len(chains.other_end)):
        last = chains.other_end[first]
        is_end = chains.adjacent[first, 1] == NONE
        if is_end and chains.is_start[first] and (first <= last or not chains.is_start[last]):
            tour[length] = ~chains.vehicle_class[first]
            previous, stop, length = NONE, first, length + 1
            while stop != NONE:
                tour[length], length = stop, length + 1
                previous, stop = (
                    stop,
                    chains.adjacent[stop, 0] + chains.adjacent[stop, 1] - previous,
                )
    return length
