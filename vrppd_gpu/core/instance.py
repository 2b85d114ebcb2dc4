"""A problem as the local search sees it: dense matrices and integers."""

from typing import NamedTuple

import numpy as np

from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.records import record_dtype
from vrppd_gpu.core.segments import Segment, merge, read_segment
from vrppd_gpu.model.limits import MAX_LOAD_UNITS

# The distance of an arc that is missing, or that the backhaul rule forbids. No real route is this
# long, so a segment's distance holds its count of missing arcs in the bits from here up.
NO_ARC_BITS = 48
NO_ARC = 1 << NO_ARC_BITS
RATE_BITS = 20  # costs per distance are fixed-point numbers of at most 1

# A vehicle class is a vehicle type at one depot.
VEHICLE_CLASS = record_dtype(
    {
        "depot": np.int64,  # a node
        "vehicle_type": np.int64,
        "fixed_cost": np.int64,
        "unit_distance_cost": np.int64,
        "max_duration": np.int64,
        "capacity": (np.int64, (MAX_LOAD_UNITS,)),  # by load unit
    },
)


class Instance(NamedTuple):
    """A problem with dense matrices. The depots are the first nodes, and the stops follow.

    A stop is one customer. Arrays are int64 unless noted.
    """

    depots: int  # how many
    min_routes: int
    max_routes: int
    timed: bool  # whether any rule concerns time; if not, `travel` must not be read
    distance: np.ndarray  # [from, to]
    travel: np.ndarray  # [from, to]: travel times
    candidates: np.ndarray  # int32 [node, rank]: the nearest stops; 0 fills an empty place
    nodes: np.ndarray  # [node, load unit] of SEGMENT: a visit to that node alone
    classes: np.ndarray  # [vehicle class] of VEHICLE_CLASS
    vehicles: np.ndarray  # [vehicle type]: how many there are


@device_function
def segment_at(instance: Instance, node: int, unit: int) -> Segment:
    return read_segment(instance.nodes[node, unit])


@device_function
def link(instance: Instance, first: Segment, origin: int, target: int, second: Segment) -> Segment:
    """Joins two segments by the arc from `origin`, where `first` ends, to `target`."""
    travel = instance.travel[origin, target] if instance.timed else 0
    return merge(first, second, instance.distance[origin, target], travel)


@device_function
def extend(instance: Instance, segment: Segment, origin: int, target: int, unit: int) -> Segment:
    """A segment that ends at `origin`, followed by a visit to `target`."""
    return link(instance, segment, origin, target, segment_at(instance, target, unit))
