"""A quick first plan of any size: savings (Clarke and Wright) between near neighbours."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from vrppd_gpu.core.instance import NO_ARC
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.segments import Load, Time, join_loads, join_times, time_violation
from vrppd_gpu.core.tours import GiantTour, join_routes

ROUNDS = 5
FAR_ENDS, FAR_PARTNERS = 600, 10
PAIRS_PER_BATCH = 5000


class _Way(NamedTuple):
    """A chain of stops, driven in one direction."""

    first: int
    last: int
    loads: list[Load]  # by load unit
    time: Time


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
    ends = np.array(sorted(chains, key=lambda end: sum(chains[end].ways[0].loads[0]))[:FAR_ENDS])
    delivery, pickup, _ = np.array([chains[end].ways[0].loads[0] for end in ends]).T
    room = scaled.node_data.capacity[[chains[end].vehicle_class for end in ends], :1]
    fits = (delivery[:, None] + delivery <= room) & (pickup[:, None] + pickup <= room)
    distance = np.where(fits, scaled.distance(ends[:, None], ends), NO_ARC)
    nearest = np.argsort(distance, axis=1, kind="stable")[:, :FAR_PARTNERS]
    rows, ranks = np.nonzero(np.take_along_axis(distance, nearest, axis=1) < NO_ARC)
    return ends[rows], ends[nearest[rows, ranks]]


def _lone_stops(scaled: ScaledProblem) -> dict[int, _Chain]:
    """A chain is found by either of its ends."""
    node_data = scaled.node_data
    by_size = np.argsort(node_data.capacity[:, 0], kind="stable").tolist()
    largest_at = {int(node_data.depot[vehicle_class]): vehicle_class for vehicle_class in by_size}
    loads = np.stack([node_data.delivery, node_data.pickup, node_data.peak], axis=2).tolist()
    times = np.column_stack(
        [node_data.service, 0 * node_data.service, node_data.tw_early, node_data.tw_late]
    )
    return {
        stop: _Chain(
            largest_at[scaled.nearest_depot[stop]],
            deque([stop]),
            [_Way(stop, stop, [Load(*load) for load in loads[stop]], Time(*times[stop].tolist()))],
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
    worthwhile = savings + scaled.node_data.fixed_cost.max() >= 0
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
    loads = list(map(join_loads, head.loads, tail.loads))
    if any(
        load.peak > most
        for load, most in zip(loads, node_data.capacity[one.vehicle_class], strict=True)
    ):
        return []
    time = head.time
    if node_data.timed:
        time = join_times(head.time, travel, tail.time)
        depot = node_data.depot[one.vehicle_class]
        hours = Time(0, 0, node_data.tw_early[depot], node_data.tw_late[depot])
        out, back = scaled.travel(np.array([depot, tail.last]), np.array([head.first, depot]))
        whole = join_times(join_times(hours, out, time), back, hours)
        if time_violation(whole, node_data.max_duration[one.vehicle_class]):
            return []
    return [_Way(head.first, tail.last, loads, time)]


def _joined_stops(one: deque[int], origin: int, target: int, other: deque[int]) -> deque[int]:
    """The shorter joins the longer, so that one long route takes no quadratic time."""
    if len(one) < len(other):
        one, origin, target, other = other, target, origin, one
    extend = one.extend if one[-1] == origin else one.extendleft
    extend(other if other[0] == target else reversed(other))
    return one
