"""Service times, opening hours, and when vehicles may leave."""

import math
import re
from collections.abc import Callable
from functools import partial

import numpy as np

from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.options import Options
from vrppd_gpu.formats.tables import times
from vrppd_gpu.formats.tables.headers import fold
from vrppd_gpu.formats.tables.numbers import CellError
from vrppd_gpu.formats.tables.table import Table
from vrppd_gpu.formats.tables.units import MINUTES, unit_key
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.labels import MINUTES_PER_DAY
from vrppd_gpu.model.numbers import Floats
from vrppd_gpu.model.problem import Problem

USUAL_DEPARTURE = 8 * 60
_LEAD = 120  # minutes before it closes, at which to reach a stop that has no opening time
_LONGEST_INFERRED_SERVICE = 240  # a longer one is more likely a time of day
_ENDS = ("opens", "closes")
_BARE_NUMBER = re.compile(r"[0-9]+(\.[0-9]+)?")
_NO_TIME = re.compile(r"[01]|(\S+[ T])?0?0:00(:00)?")  # a yes or no, or a date alone
_AsNumber = Callable[[str], float]
_TimeReader = Callable[[str, str, _AsNumber], float]


def infer_time_columns(table: Table) -> None:
    """Takes columns such as "Unload mins" and "Due date", if every cell can be read."""
    if (service := table.likely_column("service")) and table.filled(service):
        table.use_if_readable(_require_short_service, service)
    if table.column("window") and not (table.column("opens") or table.column("closes")):
        return
    ends = [column for end in _ENDS if (column := table.likely_column(end))]
    ends = [column for column in ends if not all(map(_NO_TIME.fullmatch, table.filled(column)))]
    if ends and not table.use_if_readable(read_windows, *ends):
        for column in reversed(ends):
            table.use_if_readable(read_windows, column)


def read_service(table: Table) -> Floats:
    column = table.column("service")
    if not column:
        return np.zeros(len(table.rows))
    if column.unit and ":" not in column.unit and unit_key(column.unit) not in (*MINUTES, "m"):
        raise table.error(table.header, column, "has a unit other than s, min or h")
    return table.times(column, _service_time, 0.0)


def implied_unit(table: Table) -> str:
    """The unit of windows' numbers whose header has none, where the sheet leaves no doubt.

    It is "hhmm", a key of MINUTES, "solomon" for times in units of distance, or "".
    """
    columns = [c for end in _ENDS for c in table.columns.get(end, [])]
    is_range = not columns
    columns = columns or table.columns.get("window", [])
    units = [fold(unit_key(column.unit)) for column in columns]
    numbers = [
        part
        for column, unit in zip(columns, units, strict=True)
        if unit not in MINUTES
        for cell in set(table.filled(column))
        for part in (re.split(r"\s*(?:[-\u2013]|to)\s*", cell) if is_range else [cell])
        if _BARE_NUMBER.fullmatch(part) and float(part) > (24 if is_range else 1)
    ]
    if not numbers:
        return ""
    largest, stated = max(map(float, numbers)), next((u for u in units if u in MINUTES), "")
    could_be_hhmm = all(map(times.HHMM.fullmatch, numbers))
    if could_be_hhmm and ("hhmm" in units or any(number[0] == "0" for number in numbers)):
        return "hhmm"
    if stated and largest * MINUTES[stated] <= 2 * MINUTES_PER_DAY:
        return stated
    if could_be_hhmm:
        return "hhmm" if largest > MINUTES_PER_DAY else ""
    axis, headers = table.column("x"), [fold(column.header) for column in columns]
    is_solomon = axis and not axis.unit and headers == ["readytime", "duedate"] and largest > 24
    return "solomon" if is_solomon else ""


def read_windows(table: Table) -> Floats:
    """(opens, closes) for each row. NaN is an opening time that was not given."""
    ends = [table.column(end) for end in _ENDS]
    readers: list[_TimeReader] = [times.clock, times.clock]
    if any(ends):
        table.columns.pop("window", None)
        _require_one_date(table)
    elif window := table.column("window"):
        ends, readers = [window, window], [partial(_end_of_window, end) for end in (0, 1)]
    implied = implied_unit(table).replace("solomon", "min")
    opens, closes = (
        table.times(column, read, blank, implied) if column else np.full(len(table.rows), blank)
        for column, read, blank in zip(ends, readers, (math.nan, math.inf), strict=True)
    )
    closes[closes == 0] = MINUTES_PER_DAY  # closes at midnight
    for at in np.flatnonzero(closes < opens)[:1]:
        assert ends[1]
        hours, minutes = divmod(round(closes[at]), 60)
        raise table.error(
            table.rows[at],
            ends[1],
            "closes before it opens. If the window runs across midnight, write "
            f"{hours + 24}:{minutes:02} for the next day; else use the 24-hour clock",
        )
    return np.column_stack([opens, closes])


def set_departure(builder: ProblemBuilder, options: Options) -> None:
    """Gives each depot its opening time, which is when its vehicles may leave."""
    windows, depots = builder.arguments["time_windows"], np.array(builder.arguments["depots"])
    depart = options.parse("depart", _departure)
    unset = depots[np.isnan(windows[depots, 0])]
    windows[:] = np.where(np.isnan(windows), 0, windows)
    moment = builder.labels.moment
    if depart is not None:
        for depot in depots[windows[depots, 1] < depart]:
            clash = f"--depart {moment(depart)} is after {builder.labels.node(depot)} closes"
            if not builder.infers_closing:
                raise InputError(clash)
            builder.warnings.append(f"{clash}, so its closing time is not used.")
            windows[depot, 1] = math.inf
        windows[depots, 0] = depart
        builder.notes.append(f"Vehicles leave at {moment(depart)} or later.")
    elif len(unset) and builder.labels.clock:
        depart = _default_departure(builder.build())
        windows[unset, 0] = depart
        builder.notes.append(f"Vehicles leave at {moment(depart)} or later; --depart changes that.")
    elif builder.labels.clock:
        opening = f", at {moment(windows[depots[0], 0])}" if len(depots) == 1 else ""
        builder.notes.append(f"Vehicles leave once their depot opens{opening}.")


def _default_departure(problem: Problem) -> float:
    """8:00, or the last quarter hour before it from which every stop is reached as it opens."""
    opens, closes = problem.time_windows.T
    everyone = np.arange(problem.size)
    travel = np.full(problem.size, math.inf)
    for depot in problem.depots:
        travel = np.minimum(travel, problem.travel_time(depot, everyone))
    leave = np.where(opens > 0, opens, closes - _LEAD) - np.where(np.isinf(travel), 0, travel)
    return max(min(leave.min(), USUAL_DEPARTURE), 0) // 15 * 15


def _departure(text: str) -> float:
    return times.clock(
        text, {1: "h", 2: "h", 4: "hhmm"}.get(len(text), "") if text.isdecimal() else ""
    )


def _require_short_service(table: Table) -> None:
    if read_service(table).max() > _LONGEST_INFERRED_SERVICE:
        raise InputError("these may not be service times")


def _service_time(cell: str, unit: str, as_number: _AsNumber) -> float:
    minutes = times.span(cell, unit or "min", as_number)
    if re.fullmatch(r"\d+:\d\d", cell) and minutes >= {"h": math.inf, "": 300}.get(unit, 60):
        raise CellError("could be hours and minutes, or minutes and seconds; write the minutes")
    if not unit and 0 < minutes < 0.1 and cell[-1].isdecimal() and ":" not in cell:
        raise CellError("could be minutes, or a fraction of a day; write the minutes")
    return minutes


def _end_of_window(end: int, cell: str, unit: str, as_number: _AsNumber) -> float:
    text = times.split_window(cell)[end]
    if not text:
        return (math.nan, math.inf)[end]
    return times.clock(
        text, unit or ("h" if text.isdecimal() and text[2:] == "" else ""), as_number
    )


def _require_one_date(table: Table) -> None:
    first = ""
    for column in (*table.columns.get("opens", []), *table.columns.get("closes", [])):
        for row in table.rows:
            date = times.date_of(row.cell(column.index))
            first = first or date
            if date and date != first:
                cause = (
                    f"is not on {first}, as others are; plan one day, with 26:00 for 2:00 next day"
                )
                raise table.error(row, column, cause)
