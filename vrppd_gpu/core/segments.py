"""Route segments, which merge in constant time (Vidal et al. 2013).

A segment holds the loads of one load unit, so a caller loops over the units. `merge` is inlined,
and the compiler drops the arithmetic of the fields that the caller does not read.
"""

from typing import NamedTuple

import numpy as np

from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.records import Record, record_dtype


class Segment(NamedTuple):
    """A summary of consecutive visits: one node, part of a route, or a whole route."""

    distance: int  # includes NO_ARC once for each missing arc
    delivery: int
    pickup: int
    peak: int  # the highest load on board, counting only this segment's goods
    duration: int  # the shortest possible, with service and waiting
    time_warp: int  # the least total by which its time windows are missed
    earliest: int  # the range of start times that give that duration and time warp
    latest: int


SEGMENT = record_dtype(dict.fromkeys(Segment._fields, np.int64))


@device_function
def merge(first: Segment, second: Segment, distance: int, travel: int) -> Segment:
    """The segment that has `first`, an arc with this distance and travel time, and `second`."""
    offset = first.duration - first.time_warp + travel  # between the two segments' starts
    wait = max(second.earliest - offset - first.latest, 0)
    late = max(first.earliest + offset - second.latest, 0)
    return Segment(
        first.distance + distance + second.distance,
        first.delivery + second.delivery,
        first.pickup + second.pickup,
        max(first.peak + second.delivery, second.peak + first.pickup),
        first.duration + travel + wait + second.duration,
        first.time_warp + late + second.time_warp,
        max(second.earliest - offset, first.earliest) - wait,
        min(second.latest - offset, first.latest) + late,
    )


@device_function
def read_segment(record: Record) -> Segment:
    return Segment(
        record.distance,
        record.delivery,
        record.pickup,
        record.peak,
        record.duration,
        record.time_warp,
        record.earliest,
        record.latest,
    )


@device_function
def write_segment(record: Record, segment: Segment) -> None:
    record.distance, record.delivery, record.pickup, record.peak = segment[:4]
    record.duration, record.time_warp, record.earliest, record.latest = segment[4:]
