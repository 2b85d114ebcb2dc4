"""The load on board, which must fit the vehicle on every leg, in every unit.

A trip starts with its deliveries on board, and brings its pickups back. A shipment takes up room
between its two stops, and stays on board across a reload. Seen from a route's end, deliveries and
pickups change places, so one code summarises a route from either end.

Goods that a vehicle has on board from the start take up room even if their stop goes unserved. So
they count as collected at its start, and their delivery counts as a negative pickup.
"""

from typing import NamedTuple

from vrppd_gpu.core.dimensions.violation import scale_of, violation_of
from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.structs import Load
from vrppd_gpu.core.tables import Amounts, Capacity, Tables


class Loads(NamedTuple):
    """A summary of a route from one of its ends up to some visit, in one unit."""

    collected: Load  # in the trip under way: pickups or, seen from the end, deliveries
    highest: Load  # the load in that trip, without what the rest of the trip has on board
    shipped: Load  # the shipments on board


class LoadSegment(NamedTuple):
    """A summary of consecutive visits. If they include a reload, it is of their last trip."""

    loads: Loads  # as if the route began with them
    dropped: Load  # what must be on board before them
    reloads: int  # 1 if they include a reload


@device_function
def start_loads() -> Loads:
    """The summary of a route's start, or of its end."""
    return Loads(0, 0, 0)


@device_function
def visit_loads(amounts: Amounts, is_reload: bool, is_backward: bool) -> LoadSegment:
    """The summary of one visit."""
    reloads = 1 if is_reload else 0
    if is_backward:
        loads = Loads(amounts.delivery, amounts.peak - amounts.shipped, -amounts.shipped)
        return LoadSegment(loads, amounts.pickup, reloads)
    return LoadSegment(
        Loads(amounts.pickup, amounts.peak, amounts.shipped), amounts.delivery, reloads
    )


@device_function
def extend_loads(before: Loads, segment: LoadSegment) -> Loads:
    """Extends a summary by the visits that follow it."""
    highest = segment.loads.highest + before.shipped
    collected = segment.loads.collected
    if segment.reloads == 0:
        highest = max(before.highest + segment.dropped, highest + before.collected)
        collected += before.collected
    return Loads(collected, highest, before.shipped + segment.loads.shipped)


@device_function
def merge_loads(first: LoadSegment, second: LoadSegment) -> LoadSegment:
    """The summary of one segment and then another."""
    loads = extend_loads(first.loads, second)
    return LoadSegment(loads, first.dropped + second.dropped, first.reloads | second.reloads)


@device_function
def join_loads(prefix: Loads, suffix: Loads) -> Load:
    """The highest load of the trip in which a prefix and a suffix meet."""
    return max(prefix.highest + suffix.collected, suffix.highest + prefix.collected)


@device_function
def load_between(prefix: Loads, suffix: Loads) -> Load:
    """The load on the leg between a prefix and a suffix."""
    return prefix.collected + prefix.shipped + suffix.collected


@device_function
def load_violation(tables: Tables, highest: Load, capacity: Capacity) -> int:
    """The violation of one trip in one unit."""
    scale = scale_of(capacity.shift) if tables.features.several_units else tables.sizes.load
    return violation_of(capacity.most - highest, scale)


@device_function
def bound_load(tables: Tables, capacity: Load, delivery: Load, pickup: Load) -> int:
    """The least violation of a route with these total loads, which is exact without segments."""
    return violation_of(capacity - max(delivery, pickup), tables.sizes.load)
