"""Times of day: the unit of those that are bare numbers, and the windows that they make."""

import math
import re
from dataclasses import replace

from vrppd_gpu.formats.sheets.kinds import SOLOMON, TIME, WINDOWS
from vrppd_gpu.formats.sheets.sheet import Sheet, Values
from vrppd_gpu.formats.tables import times
from vrppd_gpu.formats.tables.headers import Column, fold
from vrppd_gpu.formats.tables.units import MINUTES, unit_key
from vrppd_gpu.model.labels import MINUTES_PER_DAY
from vrppd_gpu.model.numbers import Window

Windows = tuple[Window, ...]
LONGEST_NIGHT = 12 * 60  # a longer window, such as 13:00 to 5:00, is more likely on a 12-hour clock
_UNITS = {
    "hhmm": "hours and minutes, so that 0830 is 8:30",
    SOLOMON: "Solomon's are: a unit of distance takes one of time, unless --speed is given",
}


def with_time_units(sheet: Sheet) -> Sheet:
    """Gives a unit to times that are bare numbers, where the sheet leaves no doubt about it."""
    columns = [c for c in sheet.understood if sheet.vocabulary[c.meaning].kind in (TIME, WINDOWS)]
    bare = {one: own for one in columns if (own := _bare_numbers(sheet, one))}
    if not (numbers := [number for own in bare.values() for number in own]):
        return sheet
    largest, units = max(map(float, numbers)), [fold(unit_key(one.unit)) for one in columns]
    stated = next((unit for unit in units if unit in MINUTES), "")
    could_be_hhmm, axis = all(map(times.HHMM.fullmatch, numbers)), sheet.column("x")
    if could_be_hhmm and ("hhmm" in units or any(number[0] == "0" for number in numbers)):
        unit = "hhmm"
    elif stated and largest * MINUTES[stated] <= 2 * MINUTES_PER_DAY:
        unit = stated
    elif could_be_hhmm:
        unit = "hhmm" if largest > MINUTES_PER_DAY else ""
    else:
        is_solomon = {"readytime", "duedate"} <= {fold(column.header) for column in columns}
        unit = SOLOMON if is_solomon and axis and not axis.unit and largest > 24 else ""
    if not unit:
        return sheet
    note = f"Times with no unit are read as {_UNITS.get(unit, f'({unit}), like the others')}."
    sheet = sheet.taking(*(replace(column, unit=unit) for column in bare))
    return replace(sheet, notes=(*sheet.notes, note))


def _bare_numbers(sheet: Sheet, column: Column) -> list[str]:
    """A column's numbers that need a unit: no fractions of a day, nor hours as in 9-17."""
    is_range = sheet.vocabulary[column.meaning].kind is WINDOWS
    return [
        part
        for cell in (() if unit_key(column.unit) in MINUTES else set(sheet.table.filled(column)))
        for part in (re.split(r"[-\u2013 ,;/]|to", cell) if is_range else [cell])
        if re.fullmatch(r"[0-9]+(\.[0-9]+)?", part) and float(part) > (24 if is_range else 1)
    ]


def read_windows(
    sheet: Sheet, values: Values, *names: str, night: int = LONGEST_NIGHT
) -> list[Windows]:
    """Each row's windows, from the columns with these `names` for their start, their end and both.

    NaN is an opening time that is not given. A window across midnight closes before it opens.
    """
    rows = sheet.table.rows
    found: list[Windows] = [()] * len(rows)
    for number in sorted({column.number for column in sheet.columns(*names)}):
        first, last, whole = (sheet.column(meaning, number) for meaning in names)
        if whole:
            given = values[whole]
        else:
            _require_one_day(sheet, first, last)
            ends = (values[one] if one else [None] * len(rows) for one in (first, last))
            given = [_window(*pair) for pair in zip(*ends, strict=True)]
        for at, own in enumerate(given):
            for start, end in own or ():
                end = end or MINUTES_PER_DAY  # it closes at midnight
                if end < start and not 0 < end + MINUTES_PER_DAY - start <= night:
                    hours, minutes = divmod(round(end), 60)
                    cause = (
                        "closes before it opens. If the window runs across midnight, write "
                        f"{hours + 24}:{minutes:02} for the next day; else use the 24-hour clock"
                    )
                    raise sheet.error(rows[at], whole or last or sheet.understood[0], cause)
                found[at] += ((start, end),)
    return found


def past_midnight(window: Window) -> Window:
    """A window across midnight with its end on the next day: 23:00 to 25:00 for 23:00 to 1:00."""
    opens, closes = window
    return (opens, closes + MINUTES_PER_DAY) if closes < opens else window


def _window(opens: float | None, closes: float | None) -> Windows:
    if opens is None and closes is None:
        return ()
    return ((math.nan if opens is None else opens, math.inf if closes is None else closes),)


def _require_one_day(sheet: Sheet, opens: Column | None, closes: Column | None) -> None:
    """Refuses times with different dates or zones, but for the end of a window past midnight."""
    columns = [column for column in (opens, closes) if column]
    dates = {times.date_of(cell) for one in columns for cell in set(sheet.table.filled(one))}
    first = ""
    for row in sheet.table.rows if len(dates - {""}) > 1 else ():
        dated = [(one, cell) for one in columns if times.date_of(cell := row.cell(one.index))]
        if len(dated) == 2 and times.clock(dated[1][1]) < times.clock(dated[0][1]):
            dated.pop()
        for column, cell in dated:
            if times.date_of(cell) != (first := first or times.date_of(cell)):
                how = f"For one day, give --date {first.split()[0]}; for one night, write no dates"
                raise sheet.table.error(row, column, f"is not on {first}, as others are. {how}")
