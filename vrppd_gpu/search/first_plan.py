"""A quick first plan of any size: savings (Clarke and Wright) between near neighbours."""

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

BATCHES, SMALLEST_BATCH = 200, 4000  # of pairs
FINAL_PASSES = 12
FAR_ENDS, FAR_PARTNERS = 300, 10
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


def first_plan(scaled: ScaledProblem) -> GiantTour:
    """Builds routes for the largest vehicles at the nearest depots, ignoring the fleet's size."""
    chains, data = _lone_stops(scaled), scaled.node_data
    savings = _Savings(scaled, chains)
    origins = np.arange(scaled.size).repeat(scaled.candidates.shape[1])
    pairs = savings.ranked(np.array([origins, scaled.candidates.ravel()]))
    size = max(pairs.shape[1] // BATCHES, SMALLEST_BATCH)

    def join(batch: Ints) -> int:
        is_road = scaled.distance(batch, batch[::-1]) < NO_ARC
        travel = np.where(is_road, scaled.travel(batch, batch[::-1]), -1)
        links = np.vstack([batch, travel]).T.copy()
        return _join(chains, data.nodes, data.classes, data.timed, links)

    # An end whose near neighbours are all taken gets new partners, or its route would stay short.
    for first in range(0, pairs.shape[1], size):
        batch = pairs[:, first : first + size]
        far = savings.far_pairs(np.unique(batch), is_final=False)
        join(savings.ranked(np.hstack([batch, far]), least=savings.between(*batch[:, -1:])[0]))
    for _ in range(FINAL_PASSES):
        if not join(savings.ranked(savings.far_pairs(origins[:0], is_final=True))):
            break
    tour = np.empty(2 * scaled.size, np.int32)
    return tour[: _write_tour(chains, scaled.depots, tour)]


def _lone_stops(scaled: ScaledProblem) -> Chains:
    classes, everyone = scaled.node_data.classes, np.arange(scaled.size)
    home, capacity = scaled.nearest_depot, classes["capacity"][:, 0]
    length = 2 * np.median(np.minimum(scaled.distance(everyone, home), LONGEST_ARC))
    cost = classes["fixed_cost"] + classes["unit_distance_cost"] * 2.0**-RATE_BITS * length + 1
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


class _Savings:
    """Ranks pairs of stops, which are arrays of [2, pair], by what joining them saves."""

    def __init__(self, scaled: ScaledProblem, chains: Chains) -> None:
        self._scaled, self._chains = scaled, chains
        data, everyone, home = scaled.node_data, np.arange(scaled.size), scaled.nearest_depot
        # The backhaul rule is no distance, so the shorter of the two ways home counts.
        back, out = scaled.distance(everyone, home), scaled.distance(home, everyone)
        self._remoteness = np.minimum(back, out)
        self._capacity = data.classes["capacity"][chains.vehicle_class, 0]
        self._fixed_cost = int(data.classes["fixed_cost"].max())

    def between(self, origins: Ints, targets: Ints) -> Ints:
        remoteness = self._remoteness
        return remoteness[origins] + remoteness[targets] - self._scaled.distance(origins, targets)

    def ranked(self, pairs: Ints, least: int | None = None) -> Ints:
        """The pairs that save at least `least`, or by default that pay at all, the best first."""
        savings = self.between(*pairs)
        count = (savings >= (-self._fixed_cost if least is None else least)).sum()
        return pairs[:, np.argsort(-savings, kind="stable")[:count]]

    def far_pairs(self, others: Ints, is_final: bool) -> Ints:
        """The ends of the emptiest chains, each with the best ends whose loads would fit."""
        chains, depots = self._chains, self._scaled.depots
        is_end = (chains.adjacent[:, 1] == NONE) & (np.arange(len(chains.adjacent)) >= depots)
        ends = np.flatnonzero(is_end & (is_final | (chains.adjacent[:, 0] != NONE)))
        segments = chains.segments[:, 0]
        delivery, pickup, peak = segments["delivery"], segments["pickup"], segments["peak"]
        fullness = delivery[ends] + pickup[ends] + peak[ends]
        ends = ends[np.argsort(fullness, kind="stable")[:FAR_ENDS]]
        others = others[is_end[others]]
        partners = np.union1d(ends, others[:: len(others) // (2 * FAR_ENDS) + 1])
        loads = np.maximum(*(load[ends, None] + load[partners] for load in (delivery, pickup)))
        is_own = (partners == ends[:, None]) | (partners == chains.other_end[ends, None])
        fits = (loads <= self._capacity[partners]) & ~is_own
        losses = np.where(fits, -self.between(ends[:, None], partners), NO_ARC)
        best = np.argsort(losses, axis=1, kind="stable")[:, :FAR_PARTNERS]
        rows, ranks = np.nonzero(np.take_along_axis(fits, best, axis=1))
        pairs = np.array([ends[rows], partners[best[rows, ranks]]])
        return np.hstack([pairs, pairs[::-1]])


@cpu_function
def _joined(chains: Chains, first: int, target: int, travel: int, unit: int) -> Segment:
    head, tail = chains.segments[first, unit], chains.segments[target, unit]
    return merge(read_segment(head), read_segment(tail), 0, travel)


@compiled
def _join(
    chains: Chains, nodes: np.ndarray, classes: np.ndarray, timed: bool, pairs: np.ndarray
) -> int:
    """Joins the chains at each pair if the result can be driven, and counts the joins."""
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
    """Writes the chains as a giant tour, and returns its length."""
    length = 0
    for first in range(depots, len(chains.other_end)):
        last = chains.other_end[first]
        is_end = chains.adjacent[first, 1] == NONE
        if is_end and chains.is_start[first] and (first <= last or not chains.is_start[last]):
            tour[length] = ~chains.vehicle_class[first]
            previous, stop, length = NONE, first, length + 1
            while stop != NONE:
                tour[length], length = stop, length + 1
                following = chains.adjacent[stop, 0] + chains.adjacent[stop, 1] - previous
                previous, stop = stop, following
    return length
