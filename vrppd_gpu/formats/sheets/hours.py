"""Service times and opening hours."""

import math
import re
from collections.abc import Callable
from functools import partial

import numpy as np

from vrppd_gpu.formats.tables import times
from vrppd_gpu.formats.tables.headers import Column, fold
from vrppd_gpu.formats.tables.numbers import CellError
from vrppd_gpu.formats.tables.table import Table
from vrppd_gpu.formats.tables.units import MINUTES, unit_key
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.labels import MINUTES_PER_DAY
from vrppd_gpu.model.limits import MAX_WINDOWS
from vrppd_gpu.model.numbers import Floats

_LONGEST_INFERRED_SERVICE = 240  # a longer one is more likely a time of day
_NOON = 12 * 60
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
    return read_minutes(table, column) if column else np.zeros(len(table.rows))


def read_minutes(table: Table, column: Column) -> Floats:
    """Short lengths of time, such as service times. Empty is 0."""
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
        for text in (times.split_windows(cell) if is_range else [cell])
        for part in (re.split(r"\s*(?:[-\u2013]|to)\s*", text) if is_range else [text])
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


def read_windows(table: Table, nth: int = 0, unit: str = "", overnight: bool = False) -> Floats:
    """(opens, closes) for each row. NaN is an opening time that was not given.

    `nth` counts the windows in one cell. `unit` is for numbers that imply none of their own.
    With `overnight`, a window that closes before it opens runs across midnight.
    """
    ends = [table.column(end) for end in _ENDS]
    readers: list[_TimeReader] = [times.clock, times.clock]
    if any(ends):
        table.columns.pop("window", None)
        _require_one_date(table)
    elif window := table.column("window"):
        ends, readers = [window, window], [partial(_end_of_window, nth, end) for end in (0, 1)]
    implied = (implied_unit(table) or unit).replace("solomon", "min")
    opens, closes = (
        table.times(column, read, blank, implied) if column else np.full(len(table.rows), blank)
        for column, read, blank in zip(ends, readers, (math.nan, math.inf), strict=True)
    )
    closes[closes == 0] = MINUTES_PER_DAY  # closes at midnight
    if overnight:  # 8:00 to 5:00 is more likely a day on the 12-hour clock
        closes[(closes < opens) & (opens >= _NOON)] += MINUTES_PER_DAY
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


def later_windows(table: Table) -> list[Floats]:
    """Where cells under `window` hold several: every row's second, its third, and so on."""
    column = table.column("window")
    counts = table.parse(column, lambda cell: len(times.split_windows(cell)), 1) if column else [1]
    if column and max(counts) > MAX_WINDOWS:
        row = table.rows[counts.index(max(counts))]
        raise table.error(row, column, f"is past the limit of {MAX_WINDOWS} windows")
    return [read_windows(table, nth) for nth in range(1, max(counts))]


def windows_in(table: Table, unit: str, overnight: bool = False, /, **parts: Column) -> Floats:
    """As `read_windows`, of other columns, which are given as `opens`, `closes` or `window`."""
    for column in parts.values():
        if {"1"} <= set(table.filled(column)) <= {"0", "1"}:
            raise table.error(table.header, column, "has yes and no below it, and no times")
    view = table.with_columns({part: [column] for part, column in parts.items()})
    if later_windows(view):
        raise table.error(table.header, parts["window"], "has several windows in one cell below it")
    return read_windows(view, unit=unit, overnight=overnight)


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


def _end_of_window(nth: int, end: int, cell: str, unit: str, as_number: _AsNumber) -> float:
    ends = [times.split_window(window)[end] for window in times.split_windows(cell)]
    text = ends[nth] if nth < len(ends) else ""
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
