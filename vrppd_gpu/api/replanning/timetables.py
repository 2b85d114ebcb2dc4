"""The timetable that each vehicle of a plan has been following.

A plan that states its arrival times is taken at its word. They may differ from those that its
routes would get afresh, since stops have been deleted, or since it was itself made during the day.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from vrppd_gpu.model.check import TIME_TOLERANCE, RouteSchedule, TakenBreak, simulate_route
from vrppd_gpu.model.draft import Draft
from vrppd_gpu.model.numbers import Window
from vrppd_gpu.model.plan import Route
from vrppd_gpu.model.problem import Problem


class Call(NamedTuple):
    """A vehicle's stay at a customer, or at a depot to reload."""

    row: int
    sets_out: float  # when it leaves the place before
    arrival: float
    start: float
    departure: float


class Timetable(NamedTuple):
    route: Route
    calls: list[Call]
    breaks: tuple[TakenBreak, ...]
    precision: float = TIME_TOLERANCE  # of the times that the plan stated


def calls_of(schedule: RouteSchedule) -> list[Call]:
    halts = schedule.halts
    departures = [schedule.departure, *(halt.departure for halt in halts)]
    return [
        Call(row, sets_out, halt.arrival, halt.start, halt.departure)
        for row, halt, sets_out in zip(schedule.route.rows, halts, departures, strict=False)
    ]


def timetables(
    problem: Problem, schedules: Sequence[RouteSchedule], arrivals: Mapping[int, float]
) -> list[Timetable]:
    """`schedules` are the routes' own, which stand wherever `arrivals` agree or are of no use."""
    precision = _precision(problem, list(arrivals.values()))
    rest = max(sum(one.duration for one in vehicle.breaks) for vehicle in problem.fleet)

    @cache
    def pinned(early: float, late: float) -> Problem:
        draft = Draft(problem)
        for row, time in arrivals.items():
            opens, closes = _window_at(problem, row, time, precision)
            first, last = max(time - early, opens), max(time, opens) + late
            draft.set_windows(row, [(min(first, closes), min(last, closes))])
        return draft.build()

    def followed(schedule: RouteSchedule) -> Timetable:
        route = schedule.route
        stated = [arrivals.get(stop, math.nan) for stop in route.stops]
        is_usable = all(a <= b for a, b in pairwise([0, *stated]))  # moved rows have stale times
        gaps = [abs(one.arrival - time) for one, time in zip(schedule.visits, stated, strict=True)]
        if not is_usable or max(gaps) <= precision:
            return Timetable(route, calls_of(schedule), schedule.breaks)
        # The check places the breaks among the stated times, which may need room for their
        # rounding, and for a break between an arrival and its service.
        margins = ((0.0, 0.0), (precision, precision), (precision, precision + rest))
        trials = (simulate_route(pinned(*margin), route) for margin in margins)
        schedule, _ = min(trials, key=lambda trial: len(trial[1]))
        return _as_stated(problem, schedule, arrivals, precision)

    return list(map(followed, schedules))


def _precision(problem: Problem, times: Sequence[float]) -> float:
    """A spreadsheet has whole minutes, or else two decimals."""
    if problem._labels.clock and all(time == round(time) for time in times):
        return 0.5 + TIME_TOLERANCE
    return TIME_TOLERANCE + 0.005 * all(time == round(time, 2) for time in times)


def _window_at(problem: Problem, row: int, arrival: float, precision: float) -> Window:
    """The window in which a vehicle that arrives then is served. If all have closed, any time."""
    windows = (one for one in problem._windows(row) if one[1] >= arrival - precision)
    return next(windows, (0.0, math.inf))


def _as_stated(
    problem: Problem, schedule: RouteSchedule, arrivals: Mapping[int, float], precision: float
) -> Timetable:
    """A vehicle that arrives later than it could has waited before it set out, or reloaded.

    One that arrives earlier than it could has had no break that is known to fit.
    """
    calls = calls_of(schedule)
    delays = [arrivals.get(call.row, call.arrival) - call.arrival for call in calls]
    last_early = max((at for at, delay in enumerate(delays) if delay < -precision), default=-1)
    breaks = tuple(
        replace(one, start=math.inf, end=math.inf) if one.leg <= last_early else one
        for one in schedule.breaks
    )
    resting = {one.leg for one in breaks if one.is_on_route and one.leg > last_early}
    for at, (call, delay) in enumerate(zip(calls, delays, strict=True)):
        if abs(delay) <= precision or at in resting:
            continue
        arrival = call.arrival + delay
        start = max(arrival, _window_at(problem, call.row, arrival, precision)[0])
        if delay > 0:
            arrival, start = min(arrival, call.start), call.start
        departure = start + call.departure - call.start
        calls[at] = Call(call.row, arrival - schedule.leg_times[at], arrival, start, departure)
        if at and (reload := calls[at - 1]).row in problem.depots:
            calls[at - 1] = reload._replace(
                arrival=min(reload.arrival, reload.start + delay),
                start=reload.start + delay,
                departure=reload.departure + delay,
            )
    return Timetable(schedule.route, calls, breaks, precision)
