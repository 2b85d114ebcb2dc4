"""Rush hours: periods in which driving takes longer. The speed changes in mid-leg."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.numbers import Window, as_amount, as_array, as_count, show

FACTOR_UNIT = 1000  # a factor is rounded to so many parts of 1
LEAST_FACTOR, MOST_FACTOR = 0.01, 100
MOST_PERIODS = 100_000


class Period(NamedTuple):
    """From `begins` until `ends`, driving takes `factor` times as long."""

    begins: float
    ends: float
    factor: float


def as_traffic(values: Any) -> tuple[Period, ...]:
    """Checks a list of (from, until, factor), and returns it in order."""
    array = as_array("traffic", () if values is None else values)
    if array.size and array.shape[1:] != (3,):
        raise InputError("traffic must be a list of (from, until, factor)")
    as_count("the number of traffic's periods", len(array), most=MOST_PERIODS)
    periods = []
    for begins, ends, factor in sorted(array.tolist()):
        as_amount("the start of a period of traffic", begins)
        if not as_amount("the end of a period of traffic", ends, unbounded=True) > begins:
            raise InputError(f"traffic from {show(begins)} must end after that, not {show(ends)}")
        if not LEAST_FACTOR <= factor <= MOST_FACTOR:
            raise InputError(
                f"a factor of traffic must be from {LEAST_FACTOR} to {MOST_FACTOR}, not {factor:g}"
            )
        periods.append(Period(begins, ends, round(factor * FACTOR_UNIT) / FACTOR_UNIT))
    for earlier, later in pairwise(periods):
        if later.begins < earlier.ends:
            raise InputError(f"two periods of traffic overlap at {show(later.begins)}")
    return tuple(periods)


def traffic_at(traffic: Sequence[Period], time: float) -> tuple[float, float]:
    """The factor on driving at a time, and when it next changes."""
    index = bisect_right(traffic, time, key=lambda period: period.ends)
    if index == len(traffic):
        return 1.0, math.inf
    begins, ends, factor = traffic[index]
    return (1.0, begins) if time < begins else (factor, ends)


def driving_time(
    traffic: Sequence[Period], departure: float, travel: float, pauses: Iterable[Window] = ()
) -> float:
    """How long a vehicle drives on a leg that takes `travel` with no traffic.

    It stands still during `pauses`, which are in order.
    """
    clock, driving = departure, 0.0
    for halt, resumes in (*pauses, (math.inf, math.inf)):
        while clock < halt:
            factor, change = traffic_at(traffic, clock)
            step = min(change, halt) - clock
            if travel * factor <= step:
                return driving + travel * factor
            travel, driving, clock = travel - step / factor, driving + step, min(change, halt)
        clock = max(clock, resumes)
    return driving


def factor_range(traffic: Sequence[Period]) -> tuple[float, float]:
    """The least and the greatest factor on driving at any time."""
    factors = [1.0, *(period.factor for period in traffic)]
    return min(factors), max(factors)
