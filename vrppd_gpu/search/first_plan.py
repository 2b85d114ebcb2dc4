"""A quick first plan of any size: savings (Clarke and Wright) between near neighbours."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from vrppd_gpu.core.cost import time_violation
from vrppd_gpu.core.instance import NO_ARC
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.segments import Segment, merge
from vrppd_gpu.core.tours import GiantTour, join_routes

ROUNDS = 5
FAR_ENDS, FAR_PARTNERS = 600, 10
PAIRS_PER_BATCH = 5000


class _Way(NamedTuple):
    """A chain of stops, driven in one direction."""

    first: int
    last: int
    segments: list[Segment]  # by load unit


class _Chain(NamedTuple):
    vehicle_class: int
    stops: deque[int]  # in either direction
    ways: list[_Way]  # the directions that keep every rule


def first_plan(scaled: ScaledProblem, interrupted: Callable[[], bool] = lambda: False) -> GiantTour:
    """Routes for the largest vehicles at the nearest depots, however many there are."""
    chains = _lone_stops(scaled)
    origins = np.arange(scaled.size).repeat(scaled.candidates.shape[1])
    pairs = origins, scaled.candidates.ravel().astype(np.int64)
    for _ in range(ROUNDS):
        count = len(chains)
        for batch in _by_saving(scaled, *pairs):
            _join_pairs(scaled, chains, batch)
            if interrupted():
                break
        if len(chains) == count or interrupted():
            break
        # Clusters lie apart, and so may the deliveries and pickups that would share a truck.
        pairs = _far_pairs(scaled, chains)
    return join_routes(
        (vehicle_class, list(stops if stops[0] == end else reversed(stops)))
        for end, (vehicle_class, stops, ways) in chains.items()
        if end == ways[0].first
    )


def _join_pairs(scaled: ScaledProblem, chains: dict[int, _Chain], pairs: list[list[int]]) -> None:
    for origin, target, travel, travel_back in pairs:
        one, other = chains.get(origin), chains.get(target)
        if one is None or other is None or one is other or one.vehicle_class != other.vehicle_class:
            continue
        ways = _joined_ways(scaled, one, origin, travel, target, other)
        ways += _joined_ways(scaled, other, target, travel_back, origin, one)
        if ways:
            del chains[origin], chains[target]
            stops = _joined_stops(one.stops, origin, target, other.stops)
            chains[stops[0]] = chains[stops[-1]] = _Chain(one.vehicle_class, stops, ways)


def _far_pairs(scaled: ScaledProblem, chains: dict[int, _Chain]) -> tuple[np.ndarray, np.ndarray]:
    """The ends of the emptiest chains, each with the nearest ends whose loads would fit."""
    ends = np.array(
        sorted(chains, key=lambda end: sum(chains[end].ways[0].segments[0][1:4]))[:FAR_ENDS]
    )
    delivery, pickup, _ = np.array([chains[end].ways[0].segments[0][1:4] for end in ends]).T
    room = scaled.node_data.classes["capacity"][[chains[end].vehicle_class for end in ends], :1]
    fits = (delivery[:, None] + delivery <= room) & (pickup[:, None] + pickup <= room)
    distance = np.where(fits, scaled.distance(ends[:, None], ends), NO_ARC)
    nearest = np.argsort(distance, axis=1, kind="stable")[:, :FAR_PARTNERS]
    rows, ranks = np.nonzero(np.take_along_axis(distance, nearest, axis=1) < NO_ARC)
    return ends[rows], ends[nearest[rows, ranks]]


def _lone_stops(scaled: ScaledProblem) -> dict[int, _Chain]:
    """A chain is found by either of its ends."""
    node_data = scaled.node_data
    by_size = np.argsort(node_data.classes["capacity"][:, 0], kind="stable").tolist()
    largest_at = {
        int(node_data.classes["depot"][vehicle_class]): vehicle_class for vehicle_class in by_size
    }
    nodes = node_data.nodes.tolist()
    return {
        stop: _Chain(
            largest_at[scaled.nearest_depot[stop]],
            deque([stop]),
            [_Way(stop, stop, [Segment(*unit) for unit in nodes[stop]])],
        )
        for stop in range(scaled.depots, scaled.size)
    }


def _by_saving(
    scaled: ScaledProblem, origins: np.ndarray, targets: np.ndarray
) -> Iterator[list[list[int]]]:
    """Each pair with the travel between them, there and back, which is -1 over a missing road."""
    home = scaled.nearest_depot[origins]
    # The backhaul rule is no distance, so the shorter of the two ways home counts.
    remoteness = [
        np.minimum(scaled.distance(ends, home), scaled.distance(home, ends))
        for ends in (origins, targets)
    ]
    savings = remoteness[0] + remoteness[1] - scaled.distance(origins, targets)
    travel = [
        np.where(scaled.distance(a, b) < NO_ARC, scaled.travel(a, b).ravel(), -1)
        for a, b in ((origins, targets), (targets, origins))
    ]
    worthwhile = savings + scaled.node_data.classes["fixed_cost"].max() >= 0
    order = np.argsort(-savings, kind="stable")[: worthwhile.sum()]
    pairs = np.column_stack([origins, targets, *travel])[order]
    for start in range(0, len(pairs), PAIRS_PER_BATCH):
        yield pairs[start : start + PAIRS_PER_BATCH].tolist()


def _joined_ways(
    scaled: ScaledProblem, one: _Chain, origin: int, travel: int, target: int, other: _Chain
) -> list[_Way]:
    """The way through `one` to `origin`, and on from `target`, if it keeps every rule."""
    head = next((way for way in one.ways if way.last == origin), None)
    tail = next((way for way in other.ways if way.first == target), None)
    if head is None or tail is None or travel < 0:
        return []
    node_data = scaled.node_data
    vehicle = node_data.classes[one.vehicle_class]
    segments = [merge(a, b, 0, travel) for a, b in zip(head.segments, tail.segments, strict=True)]
    if any(load.peak > most for load, most in zip(segments, vehicle["capacity"], strict=False)):
        return []
    if node_data.timed:
        depot = vehicle.depot
        hours = Segment(*node_data.nodes[depot, 0].tolist())
        out, back = scaled.travel(np.array([depot, tail.last]), np.array([head.first, depot]))
        if time_violation(merge(merge(hours, segments[0], 0, out), hours, 0, back), vehicle):
            return []
    return [_Way(head.first, tail.last, segments)]


def _joined_stops(one: deque[int], origin: int, target: int, other: deque[int]) -> deque[int]:
    """The shorter joins the longer, so that one long route takes no quadratic time."""
    if len(one) < len(other):
        one, origin, target, other = other, target, origin, one
    extend = one.extend if one[-1] == origin else one.extendleft
    extend(other if other[0] == target else reversed(other))
    return one
