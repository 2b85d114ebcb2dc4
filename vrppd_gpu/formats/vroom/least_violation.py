"""Plan mode's timetable: the least violation of windows, then the shortest, then the earliest.

It is exact, by dynamic programming over each step's offset: its start, less the work and the whole
legs before it. Offsets never fall from task to task, and in the best timetable each is one at
which some step meets the edge of a window or of its bounds. A break's offset lies between that of
the task before it and that of the task after it plus the leg's time.

A cost is a complex number, since NumPy orders those by the real part and then the imaginary one.
The real part is the violation, and the imaginary part is the end's offset less the start's.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vrppd_gpu.formats.vroom.timetable import TimedStep
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.numbers import Floats, Window

MAX_CELLS = 30_000_000  # of the tables for one route
Costs = NDArray[np.complex128]


class _Step(NamedTuple):
    """A step whose windows and bounds are offsets."""

    lead: float  # its start less its offset
    opens: Floats
    closes: Floats  # the latest end of the windows so far, since they may overlap
    bounds: Window

    @property
    def edges(self) -> Floats:
        edges = np.concatenate([self.opens, self.closes, self.bounds])
        return edges[np.isfinite(edges)]

    def violation(self, offsets: Floats) -> Floats:
        """The time from each offset to the nearest window, which is `inf` out of bounds."""
        opened = np.searchsorted(self.opens, offsets, "right")
        delay = offsets - np.append(-np.inf, self.closes)[opened]
        lead_time = np.append(self.opens, np.inf)[opened] - offsets
        is_allowed = (self.bounds[0] <= offsets) & (offsets <= self.bounds[1])
        return np.where(is_allowed, np.minimum(delay, lead_time).clip(0), np.inf)


class _Leg(NamedTuple):
    time: float
    breaks: Sequence[_Step]
    target: _Step

    @property
    def break_edges(self) -> Floats:
        return np.unique(np.concatenate([[], *(rest.edges for rest in self.breaks)]))


def least_violation(
    steps: Sequence[TimedStep], bounds: Sequence[Window], legs: Sequence[float], place: str
) -> list[float]:
    """Each step's start. All times are in ticks, and some timetable must keep all the bounds."""
    first = _step(steps[0], bounds[0], 0)
    route = list(_legs(steps, bounds, legs))
    edges = [first.edges]
    for leg in route:
        edges += [leg.target.edges, leg.break_edges, leg.break_edges - leg.time]
    offsets = np.unique(np.concatenate(edges))
    cells = len(offsets) * sum(1 + len(leg.breaks) * len(leg.break_edges) for leg in route)
    if cells > MAX_CELLS:
        raise InputError(
            f"{place} have too many time windows: timing them takes {cells:,} cells, "
            f"and the limit is {MAX_CELLS:,}"
        )
    costs = first.violation(offsets) - 1j * offsets
    tables = []  # for each leg, the least cost of leaving by each offset
    for leg in route:
        tables.append(np.minimum.accumulate(costs))
        costs = _after_breaks(leg, offsets, tables[-1]) + leg.target.violation(offsets)
    chosen = int(np.argmin(costs + 1j * offsets))
    starts = []
    for leg, table in zip(reversed(route), reversed(tables), strict=True):
        starts.append(offsets[chosen] + leg.target.lead)
        break_starts, chosen = _trace_back(leg, offsets, table, chosen)
        starts += break_starts
    return [float(start) for start in (offsets[chosen], *reversed(starts))]


def _step(step: TimedStep, bounds: Window, lead: float) -> _Step:
    opens, closes = np.array(step.windows, float).T - lead
    return _Step(lead, opens, np.maximum.accumulate(closes), (bounds[0] - lead, bounds[1] - lead))


def _legs(
    steps: Sequence[TimedStep], bounds: Sequence[Window], times: Sequence[float]
) -> Iterator[_Leg]:
    lead, breaks, ahead = 0.0, [], iter(times)
    for step, own in zip(steps[1:], bounds[1:], strict=True):
        if step.is_break:
            breaks.append(_step(step, own, lead))
        else:
            time = next(ahead)
            lead += time
            yield _Leg(time, breaks, _step(step, own, lead))
            breaks = []
        lead += step.duration


def _chain(breaks: Sequence[_Step], offsets: Floats, costs: Costs) -> list[Costs]:
    """The least cost of having started none, one, two... of the breaks by each offset."""
    tables = [costs]
    for rest in breaks:
        tables.append(np.minimum.accumulate(tables[-1] + rest.violation(offsets)))
    return tables


def _after_breaks(leg: _Leg, offsets: Floats, leaving: Costs) -> Costs:
    """The least cost of reaching the leg's target by each offset, with all the leg's breaks.

    The first few breaks start by that offset, and the others within the leg's time after it.
    """
    *first_few, best = _chain(leg.breaks, offsets, leaving)
    if not leg.breaks:
        return best
    falling = np.concatenate([[math.inf], leg.break_edges[::-1], [-math.inf]])
    within = falling[:, None].clip(offsets, offsets + leg.time)
    others = np.zeros_like(within)
    for rest, before in zip(reversed(leg.breaks), reversed(first_few), strict=True):
        others = np.minimum.accumulate(others + rest.violation(within))
        best = np.minimum(best, before + others[-1])
    return best


def _trace_back(leg: _Leg, offsets: Floats, leaving: Costs, target: int) -> tuple[list[float], int]:
    """The starts of a leg's breaks from last to first, and the offset's index where it begins."""
    starts, chosen = [], len(offsets)
    if leg.breaks:
        possible = np.append(offsets, math.inf).clip(max=offsets[target] + leg.time)
        tables = _chain(leg.breaks, possible, leaving[np.arange(len(possible)).clip(max=target)])
        for rest, table in zip(reversed(leg.breaks), reversed(tables), strict=False):
            chosen = int(np.argmin(table[: chosen + 1]))
            starts.append(possible[chosen] + rest.lead)
    return starts, int(np.argmin(leaving[: min(chosen, target) + 1]))
