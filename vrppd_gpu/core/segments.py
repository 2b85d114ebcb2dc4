"""Summaries of a stretch of route, which join in constant time (Vidal et al. 2013)."""

from typing import NamedTuple

import numpy as np

from vrppd_gpu.core.jit import cpu_function, device_function


class Load(NamedTuple):
    """One load unit along a stretch."""

    delivery: int
    pickup: int
    peak: int  # the most on board, of this stretch's own goods


class Time(NamedTuple):
    duration: int  # the least, with waiting
    time_warp: int  # the least by which the stretch misses its windows
    earliest: int  # the starts between which it does that well
    latest: int


@device_function
def join_loads(first: Load, second: Load) -> Load:
    return Load(
        first.delivery + second.delivery,
        first.pickup + second.pickup,
        max(first.peak + second.delivery, second.peak + first.pickup),
    )


@device_function
def join_times(first: Time, travel: int, second: Time) -> Time:
    reach = first.duration - first.time_warp + travel
    wait = max(second.earliest - reach - first.latest, 0)
    late = max(first.earliest + reach - second.latest, 0)
    return Time(
        first.duration + travel + wait + second.duration,
        first.time_warp + late + second.time_warp,
        max(second.earliest - reach, first.earliest) - wait,
        min(second.latest - reach, first.latest) + late,
    )


@device_function
def time_violation(route: Time, max_duration: int) -> int:
    """How far a whole route is from keeping its windows and its duration limit."""
    return route.time_warp + max(route.duration - route.time_warp - max_duration, 0)


LOAD = np.dtype([(field, np.int64) for field in ("delivery", "pickup", "peak")])
TIME = np.dtype([(field, np.int64) for field in ("duration", "time_warp", "earliest", "latest")])


@cpu_function
def store_load(record: np.void, load: Load) -> None:
    record["delivery"], record["pickup"], record["peak"] = load


@cpu_function
def store_time(record: np.void, time: Time) -> None:
    record["duration"], record["time_warp"], record["earliest"], record["latest"] = time
