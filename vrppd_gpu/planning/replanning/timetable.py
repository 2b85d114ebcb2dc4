"""The timetable that a vehicle has been following since its plan was made.

A plan that states its times is taken at its word. They may differ from those that its routes would
get afresh, since orders have been changed or deleted.
"""

import math
from collections.abc import Container, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from vrppd_gpu.model.check import check_route
from vrppd_gpu.model.plan import Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.record import Entry, RouteRecord
from vrppd_gpu.model.schedule import RouteSchedule
from vrppd_gpu.model.state import CallKind, PastBreak, VehicleState
from vrppd_gpu.model.timetable import TIME_TOLERANCE


class PlannedStep(NamedTuple):
    """A planned stay at a customer's address, or at a depot to reload."""

    entry: Entry
    arrival: float
    start: float
    departure: float
    trip: int  # counted from 0; a reload belongs to the trip that it begins
    kind: CallKind | None = None  # None unless the plan had fixed it already

    @property
    def row(self) -> int | None:
        return self.entry.row


class FollowedTimetable(NamedTuple):
    """A vehicle's steps and breaks, from the morning on."""

    earlier: VehicleState  # at the time when the plan was made
    departure: float
    steps: list[PlannedStep]  # the first of which are the earlier state's calls
    breaks: list[PastBreak]  # those that were still due then
    precision: float  # of the times that the plan stated

    def leaves(self, position: int) -> float:
        """Returns when the vehicle sets out from a step or, for -1, from its start."""
        if self.earlier.departure is not None and position == len(self.earlier.calls) - 1:
            return self.earlier.free
        return self.steps[position].departure if position >= 0 else self.departure


def followed_timetable(
    problem: Problem, record: RouteRecord, fixed: Container[int]
) -> FollowedTimetable:
    """Works out a vehicle's timetable from its record in a stored plan.

    `problem` has every order open, and `fixed` has the stops that any vehicle had fixed.
    """
    earlier = record.state or VehicleState(0.0, 0.0)
    entries = list(_entries_ahead(problem, record, earlier, fixed))
    rows = [entry.row for entry in entries if entry.row is not None]
    route = Route.continuing(earlier, rows, problem.depots, record.depot, record.vehicle_type)
    schedule, _ = check_route(problem, route)
    steps, trip = [], 0
    for call in earlier.calls:
        if call.kind == CallKind.RELOAD:
            trip += 1
        steps.append(PlannedStep(Entry(call.row), *call[2:], trip, call.kind))

    sets_out = schedule.departure if earlier.departure is None else earlier.free
    afresh = _steps_afresh(problem, schedule, entries, sets_out)
    breaks = [PastBreak(b.index, b.start, b.end) for b in schedule.breaks[len(earlier.breaks) :]]
    stops = [step for step in afresh if step.row not in problem.depots]
    stated = [math.nan if step.entry.arrival is None else step.entry.arrival for step in stops]
    precision = _precision(problem, stated)
    is_usable = all(a <= b for a, b in pairwise([0, *stated]))  # moved rows have stale times
    gaps = (abs(step.arrival - time) for step, time in zip(stops, stated, strict=True))
    if not is_usable or max(gaps, default=0) <= precision:
        return FollowedTimetable(
            earlier, schedule.departure, steps + afresh, breaks, TIME_TOLERANCE
        )

    if len(record.breaks) == len(earlier.breaks) + len(breaks):
        own = record.breaks[len(earlier.breaks) :]
        breaks = [PastBreak(one.number, *times) for one, times in zip(breaks, own, strict=True)]
    departure = record.departure if earlier.departure is None else earlier.departure
    if departure is None:
        departure = max(schedule.departure + stated[0] - stops[0].arrival, 0.0)
        if stops[0].row is None:
            departure = min(schedule.departure, stated[0])
    steps += _steps_as_stated(problem, afresh, breaks, sets_out)
    return FollowedTimetable(earlier, departure, steps, breaks, precision)


def _entries_ahead(
    problem: Problem, record: RouteRecord, earlier: VehicleState, fixed: Container[int]
) -> Iterator[Entry]:
    """Yields the entries that were not yet fixed, without any reload that no stop follows."""
    reloads, waiting = 0, None
    for entry in record.entries:
        if entry.row in problem.depots:
            reloads += 1
            waiting = entry if reloads > earlier.trip else None
        elif entry.row not in fixed:
            if waiting is not None:
                yield waiting
            waiting = None
            yield entry


def _steps_afresh(
    problem: Problem, schedule: RouteSchedule, entries: Sequence[Entry], clock: float
) -> list[PlannedStep]:
    """Returns the steps at the check's times. Deleted orders and their trips take no time."""
    state = schedule.route.state
    assert state is not None
    visits = {visit.node: visit for visit in schedule.visits}
    reloads = {schedule.route.stops[one.position]: one for one in schedule.reloads[state.trip :]}
    steps, trip = [], state.trip
    for at, entry in enumerate(entries):
        halt = visits.get(-1 if entry.row is None else entry.row)
        if entry.row in problem.depots:
            trip += 1
            following = next((one.row for one in entries[at + 1 :] if one.row is not None), -1)
            halt = reloads.get(following)  # type: ignore[assignment]
        times = (halt.arrival, halt.start, halt.departure) if halt else (clock, clock, clock)
        steps.append(PlannedStep(entry, *times, trip))
        clock = times[2]
    return steps


def _steps_as_stated(
    problem: Problem, afresh: Sequence[PlannedStep], breaks: Sequence[PastBreak], clock: float
) -> Iterator[PlannedStep]:
    """Yields the steps at the plan's own times. Missing times follow from the stays' lengths."""
    before = clock  # the departure before this step, by the check's times
    for step in afresh:
        entry, stay = step.entry, step.departure - step.start
        arrival = clock + step.arrival - before if entry.arrival is None else entry.arrival
        start = entry.start
        if start is None and entry.departure is not None:
            start = max(entry.departure - stay, arrival)
        if start is None:
            start = _first_start(problem, entry.row, arrival, breaks)
        clock = start + stay if entry.departure is None else entry.departure
        before = step.departure
        yield step._replace(arrival=arrival, start=start, departure=clock)


def _first_start(
    problem: Problem, row: int | None, arrival: float, breaks: Sequence[PastBreak]
) -> float:
    windows = () if row is None else problem.windows_at(row)
    start = next((max(opens, arrival) for opens, closes in windows if closes >= arrival), arrival)
    return max([start, *(one.end for one in breaks if arrival <= one.start <= start)])


def _precision(problem: Problem, times: Sequence[float]) -> float:
    """Returns how exact the stated times are. A spreadsheet has whole minutes or two decimals."""
    if problem.labels.clock and all(time % 1 == 0 for time in times):
        return 0.5 + TIME_TOLERANCE
    if all(time == round(time, 2) for time in times):
        return 0.005 + TIME_TOLERANCE
    return TIME_TOLERANCE
