"""Time windows and shifts: when a stop may be served, and when a vehicle may be out."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from vrppd_gpu.model.fleet import ALWAYS, VehicleType
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules.definition import Definition, Usage, some_vehicle
from vrppd_gpu.model.schedule import DrivenRoute, hours_of
from vrppd_gpu.model.timetable import is_past


def _late(problem: Problem, time: float, limit: float, event: str) -> str:
    moment, span = problem.labels.moment, problem.labels.span
    return f"{moment(time)}, {span(time - limit)} after {event} at {moment(limit)}"


def _closing(problem: Problem, row: int) -> str:
    """What a row's last moment is called."""
    if problem.late_cost is not None and problem.late_cost[row] < math.inf:
        return "the lateness that it allows ends"
    return "its margin begins" if problem.margin else "it closes"


def _window_violations(driven: DrivenRoute) -> Iterator[str]:
    problem, schedule, name = driven.problem, driven.schedule, driven.problem.labels.node
    start, end, closes = schedule.start, schedule.end, driven.itinerary.departure[1]
    if start is not None and start != end and is_past(driven.timetable.departure, closes):
        late = _late(problem, schedule.departure, closes, _closing(problem, start))
        yield f"it leaves {name(start)} at {late}"
    calls = zip(driven.route.ahead, driven.timetable.times, driven.itinerary.windows, strict=False)
    for row, (arrival, begins, _), windows in calls:
        if begins <= (closes := windows[-1][1]):
            continue
        if is_past(arrival, closes):
            late = _late(problem, arrival, closes, _closing(problem, row))
            yield f"it reaches {name(row)} at {late}"
        elif is_past(begins, closes):
            late = _late(problem, begins, closes, _closing(problem, row))
            yield f"it can only start at {name(row)} at {late}"
    if end is not None and is_past(driven.arrival, closes := hours_of(problem.hardened, end)[1]):
        late = _late(problem, driven.arrival, closes, _closing(problem, end))
        yield f"it reaches {name(end)} at {late}"


def _shift_violations(driven: DrivenRoute) -> Iterator[str]:
    finish = max([driven.arrival, *(one.end for one in driven.breaks)])
    if is_past(finish, ends := driven.itinerary.shift[1]):
        event = "its shift's margin begins" if driven.problem.margin else "its shift ends"
        yield f"it finishes at {_late(driven.problem, finish, ends, event)}"


def _has_windows(problem: Problem) -> bool:
    opens, closes = problem.time_windows.T
    return bool(opens[problem.customers].any() or np.isfinite(closes).any())


def _remaining(_: Problem, vehicle: VehicleType, used: Usage) -> dict[str, Any]:
    return {"shift": (used.state.free, max(vehicle.shift[1], used.state.free))}


TIME_WINDOWS = Definition("time windows", _has_windows, _window_violations)
SEVERAL_WINDOWS = Definition(
    "several time windows at a stop",
    lambda problem: any(len(own) > 1 for own in problem.several_windows.values()),
)
SHIFTS = Definition(
    "vehicles' own hours",
    some_vehicle(lambda one: one.shift != ALWAYS),
    _shift_violations,
    remaining=_remaining,
)
RELEASE_TIMES = Definition("release times", lambda problem: problem.release.any())
MARGIN = Definition("a margin", lambda problem: problem.margin)
LATENESS = Definition("lateness at a price", lambda problem: problem.late_cost is not None)
SETUP = Definition("set-up times", lambda problem: problem.setup.any())
