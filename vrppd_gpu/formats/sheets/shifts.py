"""The drivers' hours: when each vehicle may leave, its shift, and its break."""

import math
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.files import quote, short_list
from vrppd_gpu.formats.options import Options
from vrppd_gpu.formats.sheets import hours
from vrppd_gpu.formats.sheets.rule_columns import RuleColumns
from vrppd_gpu.formats.tables import times
from vrppd_gpu.formats.tables.headers import Column, fold
from vrppd_gpu.formats.tables.table import Table
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.fleet import ALWAYS, Break
from vrppd_gpu.model.labels import MINUTES_PER_DAY
from vrppd_gpu.model.numbers import Floats, Window
from vrppd_gpu.model.problem import Problem

USUAL_DEPARTURE = 8 * 60
_USUAL_SHIFT = 8 * 60
_LONGEST_NIGHT = 12 * 60  # from a departure, if no shift says when it ends
_LEAD = 120  # minutes before it closes, at which to reach a stop that has no opening time
_BREAK_WINDOW = 120  # minutes within which a break starts, where the sheet does not say
_SHORTEST_BREAK = 2  # a number that is smaller may be hours


@dataclass
class Shifts:
    """What a fleet's sheet says, by vehicle type. NaN and `inf` are times that it leaves open."""

    starts: dict[int, float] = field(default_factory=dict)
    breaks: dict[int, tuple[float, Window]] = field(default_factory=dict)  # with their minutes

    @classmethod
    def of_fleet(cls, fleet: list[dict[str, Any]]) -> "Shifts":
        starts = (vehicle.get("shift", ALWAYS)[0] for vehicle in fleet)
        return cls({at: start for at, start in enumerate(starts) if start})


def read_shifts(fleet: RuleColumns, builder: ProblemBuilder) -> Shifts:
    shifts = Shifts()
    windows = _windows(fleet, opens="shift start", closes="shift end", window="shift hours")
    for at, (start, end) in enumerate(windows):
        builder.fleet[at]["shift"] = (0 if math.isnan(start) else start, end)
        if not math.isnan(start):
            shifts.starts[at] = start
    after = fleet.column("break from")
    if (
        after
        and "after" in fold(after.header)
        and not all(":" in one for one in fleet.table.filled(after))
    ):
        raise InputError(
            f"{quote(after.header)} seems to give the hours of driving before a break, and "
            "that rule is not supported. Give times of day under 'break from' and 'break until'. "
            + fleet.how_to_leave_out(after)
        )
    lengths = fleet.get("break", partial(_break_lengths, fleet.table))
    parts = {"opens": "break from", "closes": "break until", "window": "break window"}
    if lengths is not None:
        windows = _windows(fleet, **parts) or [(math.nan, math.inf)] * len(lengths)
        shifts.breaks = {at: (one, windows[at]) for at, one in enumerate(lengths.tolist()) if one}
    elif columns := [column for meaning in parts.values() if (column := fleet.column(meaning))]:
        fleet.reject("the fleet needs a column 'break' too, with its minutes", *columns)
    return shifts


def set_hours(builder: ProblemBuilder, options: Options, shifts: Shifts) -> None:
    """Opens each depot, and completes the shifts and the breaks from that."""
    windows, depots = builder.arguments["time_windows"], np.array(builder.arguments["depots"])
    unset = depots[np.isnan(windows[depots, 0])]
    windows[:] = np.where(np.isnan(windows), 0, windows)
    _move_past_midnight(builder, options, shifts)
    _open_depots(builder, options, unset, shifts)
    # A departure that is only assumed must not hold back a shift that starts earlier.
    earliest = min(shifts.starts.values(), default=math.inf)
    early = unset[windows[unset, 0] > earliest] if options.depart is None else []
    for at, vehicle in enumerate(builder.fleet):
        opens = _depot_hours(vehicle, builder)[0]
        start, end = vehicle.get("shift", ALWAYS)
        starts_elsewhere = vehicle.get("start") is not None
        if at in shifts.starts:
            is_held = starts_elsewhere and options.depart is not None
        else:
            is_held = starts_elsewhere or len(early) > 0
        if is_held:
            vehicle["shift"] = (min(max(start, opens), end), end)
    windows[early, 0] = earliest
    _set_breaks(builder, shifts)


def _move_past_midnight(builder: ProblemBuilder, options: Options, shifts: Shifts) -> None:
    """On a night's work, a window that closes before any vehicle starts is on the next day."""
    depart = options.parse("depart", time_of_day) or 0
    first = max(min(shifts.starts.get(at, 0) for at in range(len(builder.fleet))), depart)
    last = max(vehicle.get("shift", ALWAYS)[1] for vehicle in builder.fleet)

    def moved(windows: Floats) -> Floats:
        opens, closes = windows.T + MINUTES_PER_DAY
        is_in_night = opens < last if last < math.inf else closes <= first + _LONGEST_NIGHT
        is_next_day = is_in_night & (windows[:, 1] < first)
        return windows + MINUTES_PER_DAY * is_next_day[:, None]

    windows, several = (
        builder.arguments["time_windows"],
        builder.arguments.get("several_windows", {}),
    )
    stops = np.setdiff1d(np.arange(len(windows)), builder.arguments["depots"])
    windows[stops] = moved(windows[stops])
    several |= {row: moved(own) for row, own in several.items()}
    for at, (length, window) in shifts.breaks.items():
        start, end = builder.fleet[at].get("shift", ALWAYS)
        if (time := np.nanmin(window)) < start and time + MINUTES_PER_DAY < end < math.inf:
            shifts.breaks[at] = length, (window[0] + MINUTES_PER_DAY, window[1] + MINUTES_PER_DAY)


def _windows(fleet: RuleColumns, **meanings: str) -> list[Window]:
    columns = {part: column for part, one in meanings.items() if (column := fleet.column(one))}
    if len(columns) > 1:
        columns.pop("window", None)
    read = partial(hours.windows_in, fleet.table, "", True, **columns)
    windows = fleet.read(read, *columns.values()) if columns else None
    return [] if windows is None else [(opens, closes) for opens, closes in windows.tolist()]


def _break_lengths(table: Table, column: Column) -> Floats:
    minutes = hours.read_minutes(table, column)
    for at in np.flatnonzero((minutes > 0) & (minutes < _SHORTEST_BREAK))[:1]:
        if not column.unit:
            raise table.error(table.rows[at], column, "could be hours; write the minutes")
    return minutes


def _open_depots(
    builder: ProblemBuilder, options: Options, unset: np.ndarray, shifts: Shifts
) -> None:
    windows, depots = builder.arguments["time_windows"], np.array(builder.arguments["depots"])
    depart, moment = options.parse("depart", time_of_day), builder.labels.moment
    in_shift = ", and within their shifts" if shifts.starts else ""
    if depart is not None:
        for depot in depots[windows[depots, 1] < depart]:
            clash = f"--depart {moment(depart)} is after {builder.labels.node(depot)} closes"
            if not builder.infers_closing:
                raise InputError(clash)
            builder.warnings.append(f"{clash}, so its closing time is not used.")
            windows[depot, 1] = math.inf
        windows[depots, 0] = depart
        builder.notes.append(f"Vehicles leave at {moment(depart)} or later{in_shift}.")
    elif len(unset) and builder.labels.clock:
        windows[unset, 0] = depart = _default_departure(builder.build())
        who = "Vehicles with no shift start" if shifts.starts else "Vehicles"
        if len(shifts.starts) < len(builder.fleet):
            builder.notes.append(
                f"{who} leave at {moment(depart)} or later; --depart changes that."
            )
    elif builder.labels.clock:
        opening = f", at {moment(windows[depots[0], 0])}" if len(depots) == 1 else ""
        builder.notes.append(f"Vehicles leave once their depot opens{opening}{in_shift}.")


def _default_departure(problem: Problem) -> float:
    """8:00, or the last quarter hour before it from which every stop is reached as it opens."""
    opens, closes = problem.time_windows.T
    everyone = np.arange(problem.size)
    travel = np.full(problem.size, math.inf)
    for depot in problem.depots:
        travel = np.minimum(travel, problem.travel_time(depot, everyone))
    leave = np.where(opens > 0, opens, closes - _LEAD) - np.where(np.isinf(travel), 0, travel)
    return max(min(leave.min(), USUAL_DEPARTURE), 0) // 15 * 15


def time_of_day(text: str) -> float:
    """From a flag, where 8 and 0830 can only be times of day."""
    return times.clock(
        text, {1: "h", 2: "h", 4: "hhmm"}.get(len(text), "") if text.isdecimal() else ""
    )


def _depot_hours(vehicle: dict[str, Any], builder: ProblemBuilder) -> Window:
    """From when the first of its depots opens, until the last closes."""
    rows = builder.arguments["depots"] if vehicle.get("depot") is None else [vehicle["depot"]]
    opens, closes = builder.arguments["time_windows"][rows].T
    return float(opens.min()), float(closes.max())


def _set_breaks(builder: ProblemBuilder, shifts: Shifts) -> None:
    moment, assumed, outside = builder.labels.moment, [], []
    for at, (length, given) in shifts.breaks.items():
        vehicle = builder.fleet[at]
        name = vehicle.get("name") or vehicle.get("driver") or f"type {at + 1}"
        opens, closes = _break_window(length, given, _working_day(vehicle, builder))
        start, end = vehicle.get("shift", ALWAYS)
        if max(opens, start) > min(closes, end - length):
            outside.append(name)
            continue
        vehicle["breaks"] = [Break(length, (opens, closes))]
        if (opens, closes) != given:
            assumed.append(f"{name} {moment(opens)} to {moment(closes)}")
    if assumed:
        builder.notes.append(
            f"Breaks are taken to start within: {short_list(assumed)}. "
            "The columns 'break from' and 'break until' change that."
        )
    if outside:
        builder.warnings.append(
            f"These take no break, as it does not fit in their shift: {short_list(outside)}."
        )


def _working_day(vehicle: dict[str, Any], builder: ProblemBuilder) -> Window:
    """Its shift. What that leaves open comes from its depot and its longest route."""
    (start, end), (opens, closes) = vehicle.get("shift", ALWAYS), _depot_hours(vehicle, builder)
    start = max(start, opens) if vehicle.get("start") is None else start
    if end == math.inf:
        longest = vehicle.get("max_duration", math.inf)
        end = min(closes, start + (longest if longest < math.inf else _USUAL_SHIFT))
    return start, end


def _break_window(length: float, given: Window, day: Window) -> Window:
    opens, closes = given
    if math.isnan(opens) and closes == math.inf:
        opens = max((day[0] + day[1] - length - _BREAK_WINDOW) / 2 // 15 * 15, day[0])
    elif math.isnan(opens):
        opens = max(closes - _BREAK_WINDOW, 0)
    return opens, closes if closes < math.inf else opens + _BREAK_WINDOW
