"""VROOM's timetable of a route: it ends as early as it can, and then starts as late as it can."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from vrppd_gpu.formats.vroom.schema import TICKS
from vrppd_gpu.model.numbers import Window


class TimedStep(NamedTuple):
    """What a step of a route takes, in seconds. The first and last are its start and its end."""

    windows: Sequence[Window]  # in which it starts
    duration: float = 0
    is_break: bool = False  # it lies anywhere on the leg between two other steps


def timetable(steps: Sequence[TimedStep], legs: Sequence[float]) -> list[tuple[float, float]]:
    """Each activity's (arrival, start), which are `inf` once a window is missed.

    The legs' travel times, and the result, are in ticks.
    """
    forward = in_ticks(steps)
    times = earliest_times(forward, legs, forward[0].windows[0][0])
    if (end := times[-1][1]) == math.inf:
        return times
    # The latest times are the earliest ones of the route in reverse, on a clock that runs back.
    backward = [
        TimedStep([(-b - duration, -a - duration) for a, b in windows], duration, is_break)
        for windows, duration, is_break in reversed(forward)
    ]
    return earliest_times(forward, legs, -earliest_times(backward, legs[::-1], -end)[-1][1])


def in_ticks(steps: Sequence[TimedStep]) -> list[TimedStep]:
    return [
        TimedStep([(a * TICKS, b * TICKS) for a, b in windows], duration * TICKS, is_break)
        for windows, duration, is_break in steps
    ]


def earliest_times(
    steps: Sequence[TimedStep], legs: Sequence[float], clock: float
) -> list[tuple[float, float]]:
    """Each step's earliest (arrival, start) from `clock` on. The steps too are in ticks."""
    times, ahead, remaining = [], iter(legs), 0.0
    for windows, duration, is_break in steps:
        ready = clock if is_break else clock + remaining
        start = min((max(a, ready) for a, b in windows if ready <= b), default=math.inf)
        driven = min(remaining, start - clock)
        times.append((clock + driven, start))
        remaining = remaining - driven if is_break else next(ahead, 0.0)
        clock = start + duration
    return times
