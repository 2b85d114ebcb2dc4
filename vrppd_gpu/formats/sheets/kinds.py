"""The kinds of column: how the cells of each are read, and which cells confirm a loose header."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from vrppd_gpu.formats.options import UNLIMITED, hourly_speed, most_trips
from vrppd_gpu.formats.roads.profiles import profile_meant
from vrppd_gpu.formats.sheets import words
from vrppd_gpu.formats.sheets.content import Content, content_of, is_yes_and_no
from vrppd_gpu.formats.sheets.places import read_point
from vrppd_gpu.formats.sheets.words import ANSWERS, OrderStatus, Role
from vrppd_gpu.formats.tables import times
from vrppd_gpu.formats.tables.headers import Column, fold, header_words
from vrppd_gpu.formats.tables.numbers import CellError, degrees, not_negative, readings
from vrppd_gpu.formats.tables.table import Table
from vrppd_gpu.formats.tables.units import KILOMETRES, MINUTES, split_unit, unit_key
from vrppd_gpu.model.limits import MAX_WINDOWS
from vrppd_gpu.model.numbers import Window

Test = Callable[[list[str]], bool]  # of a column's cells that are not blank
SOLOMON = "units of distance"  # the unit of times in Solomon's instances
_LONGITUDE_FIRST = re.compile("(lon|lng).*lat|xy$")  # in a folded header
_SPEED_UNITS = {"mph": "mph", "mi": "mph", "m s": "m/s"}  # by a header's words; else km/h
_PER_STOP = re.compile(r"\b(stop|order|delivery|drop|day|flat|once)\b")  # in a cost's header
_FORMULA_ERROR = re.compile(r"#[A-Z/0]+[!?]")  # as a CSV file has it
_MOST_DRIVING = 9 * 60  # minutes before a break; a later time, such as 11:30, is one of the day


@dataclass(frozen=True)
class Kind:
    read: Callable[[Table, Column, str], Any]  # a cell that is not blank; raises CellError
    fits: Test = bool
    is_time: bool = False  # such a column makes the problem's times minutes of a day
    has_decimals: bool = False  # its cells can show the sheet's decimal mark

    def parse(self, table: Table, column: Column) -> list[Any]:
        return table.parse(column, partial(self.read, table, column))


def holding(*contents: Content) -> Test:
    return lambda cells: content_of(cells) in contents


def has_digits(cells: list[str]) -> bool:
    return any(re.search(r"\d", cell) for cell in cells)


def length_unit(column: Column | None) -> str:
    """The unit of distance that a header names, or ""."""
    named = header_words(f"{column.header} {column.unit}").split() if column else []
    return next((unit for unit in map(unit_key, reversed(named)) if unit in KILOMETRES), "")


def _plain(read: Callable[[str], Any]) -> Callable[[Table, Column, str], Any]:
    return lambda table, column, cell: read(cell)


def _yes_or_no(cell: str) -> bool:
    if cell.lower() not in ANSWERS:
        raise CellError("must be yes or no")
    return ANSWERS[cell.lower()]


def _availability(cell: str) -> bool:
    known = words.AVAILABILITIES
    return known[fold(cell)] if fold(cell) in known else _yes_or_no(cell)


def _status(cell: str) -> OrderStatus:
    if fold(cell) not in words.STATUSES:
        raise CellError("is no known status; write 'open', 'done', 'cancelled' or 'failed'")
    return words.STATUSES[fold(cell)]


def _role(table: Table, column: Column, cell: str) -> Role | None:
    if column.is_chosen and cell.lower() in ANSWERS and is_yes_and_no(table.filled(column)):
        return Role.DEPOT if ANSWERS[cell.lower()] else None
    return words.ROLES.get(fold(cell), Role.OTHER)


def _priority(table: Table, column: Column, cell: str) -> float:
    if cell.lower() in ANSWERS:
        return 1.0 if ANSWERS[cell.lower()] else 0.0
    known = words.PRIORITIES
    return known[fold(cell)] if fold(cell) in known else table.number(column, cell)


def _position(table: Table, column: Column, cell: str) -> tuple[float, float]:
    is_reversed = bool(_LONGITUDE_FIRST.search(fold(column.header)))
    return read_point(cell, geographic=True, is_reversed=is_reversed)


def _amount(table: Table, column: Column, cell: str) -> float:
    """Reads an amount that is not negative. A cell may repeat the unit of its header."""
    digits, unit = split_unit(cell)
    value = not_negative(table.number(column, digits))
    stated = (column.unit.partition("/")[0], length_unit(column))
    if unit and unit_key(unit) not in map(unit_key, stated):
        raise CellError("has a unit that its header lacks; put the unit in the header")
    return value


def _count(table: Table, column: Column, cell: str) -> float:
    value = math.inf if cell.lower() in UNLIMITED else not_negative(table.number(column, cell))
    if value < math.inf and not value.is_integer():
        raise CellError("is not a whole number")
    return value


def _limit(
    read: Callable[[Table, Column, str], float], table: Table, column: Column, cell: str
) -> float:
    value = math.inf if cell.lower() in UNLIMITED else read(table, column, cell)
    if not value:
        raise CellError("must be more than 0, or empty")
    return value


def _speed(table: Table, column: Column, cell: str) -> str:
    """The speed as --speed takes it, since its value depends on the unit of the distances."""
    named = f" {header_words(f'{column.header} {column.unit}')} "
    unit = next((unit for word, unit in _SPEED_UNITS.items() if f" {word} " in named), "")
    hourly_speed(text := cell + unit if cell[-1].isdecimal() else cell)
    return text


def _time_unit(column: Column) -> str:
    return unit_key(column.unit) if unit_key(column.unit) in MINUTES else ""


def _minutes(table: Table, column: Column, cell: str) -> float:
    """Reads a short length of time, such as a service time, as minutes."""
    unit = _time_unit(column)
    if column.unit and not unit and ":" not in column.unit and unit_key(column.unit) != "m":
        raise CellError("is under a unit other than s, min or h")
    minutes = times.span(cell, unit or "min", partial(table.number, column))
    if re.fullmatch(r"\d+:\d\d", cell) and minutes >= {"h": math.inf, "": 300}.get(unit, 60):
        raise CellError("could be hours and minutes, or minutes and seconds; write the minutes")
    if not unit and 0 < minutes < 0.1 and cell[-1].isdecimal() and ":" not in cell:
        raise CellError("could be minutes, or a fraction of a day; write the minutes")
    return minutes


def _hours(table: Table, column: Column, cell: str) -> float:
    """Reads a long length of time, such as a shift, as minutes."""
    return times.shift_length(cell, _time_unit(column), partial(table.number, column))


def _ride(table: Table, column: Column, cell: str) -> float:
    return math.inf if cell.lower() in words.NO_VALUE else _minutes(table, column, cell)


def _driving(table: Table, column: Column, cell: str) -> float:
    """Reads the driving time after which a break is due, as minutes."""
    if cell.lower() in words.NO_VALUE:
        return math.inf
    minutes = _hours(table, column, cell)
    if re.fullmatch(r"\d\.(15|30|45)|0[.,]\d{4,}", cell):
        raise CellError("could be decimal hours, or a time; write it as in 4:30 or 4.5")
    is_like_clock = re.fullmatch(r"[\d:]{3,}", cell) and not _time_unit(column)
    if is_like_clock and minutes >= _MOST_DRIVING and not column.is_chosen:
        raise CellError("could be a time of day, which goes under 'break from'; or write 4.5h")
    return minutes


def _late_cost(table: Table, column: Column, cell: str) -> float:
    """Reads the cost of an hour's lateness. The header may give it for each minute instead."""
    if cell.lower() in (*words.NO_VALUE, "never"):
        return math.inf
    if _PER_STOP.search(header_words(column.unit)):
        raise CellError("is under a unit other than a cost for each hour or minute")
    named = map(unit_key, header_words(f"{column.header} {column.unit}").split())
    unit = next((one for one in named if one in MINUTES), "h")
    amount = re.sub(r"(?i) ?(/ ?|per )h(r|our)?$", "", cell) if unit == "h" else cell
    return _amount(table, column, amount) * 60 / MINUTES[unit]


def _locked(cell: str) -> bool:
    known = {"locked": True, "unlocked": False}
    return (
        known[cell.lower()] if cell.lower() in known else _yes_or_no(words.as_label(cell) or "no")
    )


def _sequence(table: Table, column: Column, cell: str) -> float:
    if fold(cell) in words.SEQUENCES:
        return words.SEQUENCES[fold(cell)]
    if not readings(cell):
        raise CellError("must be first, last or a number")
    return table.number(column, cell)


def has_first_or_last(cells: list[str]) -> bool:
    """Whether some cells say first or last, and the others could be a sequence too."""
    texts = {fold(cell) for cell in set(cells) if not readings(cell)}
    return texts <= words.SEQUENCES.keys() and any(math.isinf(words.SEQUENCES[t]) for t in texts)


def _set_label(table: Table, column: Column, cell: str) -> str:
    """Reads the label of a group or of alternatives. Among Y and N alone, N is no label."""
    if _FORMULA_ERROR.fullmatch(cell):
        raise CellError("is a formula's error; correct it, or empty the cell")
    is_no = cell.lower() == "n" and all(one.lower() in "yjn" for one in table.filled(column))
    return "" if is_no or cell == "NA" else words.as_label(cell)


def _time(table: Table, column: Column, cell: str, bare_unit: str = "") -> float:
    unit = {"hhmm": "hhmm", SOLOMON: "min"}.get(column.unit) or _time_unit(column) or bare_unit
    return times.clock(cell, unit, partial(table.number, column))


def _windows(table: Table, column: Column, cell: str) -> tuple[Window, ...]:
    """Reads a cell's time windows. An opening time that is not given is NaN."""

    def end(text: str, missing: float) -> float:
        is_hour = text.isdecimal() and len(text) <= 2
        return _time(table, column, text, "h" if is_hour else "") if text else missing

    pairs = [times.split_window(window) for window in times.split_windows(cell)]
    if len(pairs) > MAX_WINDOWS:
        raise CellError(f"is past the limit of {MAX_WINDOWS} windows")
    return tuple((end(opens, math.nan), end(closes, math.inf)) for opens, closes in pairs)


_NUMBERS = holding(Content.NUMBERS, Content.MONEY)
_LENGTHS = holding(Content.NUMBERS, Content.DURATIONS)
_TIMES = holding(Content.NUMBERS, Content.DURATIONS, Content.TIMES)

TEXT = Kind(_plain(str))
KEY = Kind(_plain(str), lambda cells: 0 < len(cells) == len(set(cells)))
NAMES = Kind(_plain(words.split_names))
PLACE = Kind(_plain(str), holding(Content.TEXT, Content.NUMBERS, Content.POSITIONS))
YES_OR_NO = Kind(_plain(_yes_or_no), lambda cells: bool(cells) and is_yes_and_no(cells))
AVAILABILITY = Kind(_plain(_availability))
STATUS = Kind(_plain(_status))
ROLE = Kind(_role)
PRIORITY = Kind(_priority, has_decimals=True)
LATITUDE = Kind(_plain(partial(degrees, hemispheres="NS")), has_digits, has_decimals=True)
LONGITUDE = Kind(_plain(partial(degrees, hemispheres="EW")), has_digits, has_decimals=True)
POSITION = Kind(_position, lambda cells: any(re.search(r"\d[^\d.]{1,9}\d", one) for one in cells))
NUMBER = Kind(Table.number, _NUMBERS, has_decimals=True)
AMOUNT = Kind(_amount, _NUMBERS, has_decimals=True)
COUNT = Kind(_count, _NUMBERS)
COUNT_LIMIT = Kind(partial(_limit, _count), _NUMBERS)
DISTANCE_LIMIT = Kind(partial(_limit, _amount), _NUMBERS, has_decimals=True)
TRIPS = Kind(_plain(most_trips), _NUMBERS)
WAGE = Kind(_amount, _NUMBERS, is_time=True, has_decimals=True)
SPEED = Kind(_speed, _NUMBERS, is_time=True)
ROADS = Kind(_plain(words.as_label), lambda cells: bool(cells) and all(map(profile_meant, cells)))
SHORT_SPAN = Kind(_minutes, _LENGTHS, is_time=True, has_decimals=True)
LONG_SPAN = Kind(_hours, _TIMES, is_time=True, has_decimals=True)
TIME = Kind(_time, _TIMES, is_time=True)
RIDE = Kind(partial(_limit, _ride), _LENGTHS, is_time=True, has_decimals=True)
DRIVING = Kind(partial(_limit, _driving), _TIMES, is_time=True, has_decimals=True)
LATE_COST = Kind(_late_cost, _NUMBERS, is_time=True, has_decimals=True)
LOCKED = Kind(_plain(_locked), YES_OR_NO.fits)
SEQUENCE = Kind(_sequence, has_first_or_last)
LABEL = Kind(_plain(words.as_label))
SET_LABEL = Kind(_set_label)
GOODS = Kind(_plain(words.goods_in))
WINDOWS = Kind(_windows, holding(Content.WINDOWS), is_time=True)
