"""Says what a column holds, from its cells alone."""

import re
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from enum import Enum
from functools import lru_cache

from vrppd_gpu.formats.sheets.words import ANSWERS
from vrppd_gpu.formats.tables import times
from vrppd_gpu.formats.tables.numbers import CellError, readings
from vrppd_gpu.formats.tables.units import MINUTES, split_unit, unit_key

_SAMPLE = 200  # cells by which a column is judged
_LONGEST_CELL = 60  # a longer one is a text
_LONGEST_SERVICE = 120  # minutes; a column of times that are all shorter holds durations
_HOUR = r"(?:(?:[01]?\d|2[0-4])(?:[:.h]?[0-5]\d)?)(?: ?[ap]m|h)?"
_RANGE = r" ?(?:-|\u2013|to) ?"
_WINDOW = re.compile(rf"\d[:.h]\d\d.{{0,7}}{_RANGE}\d|^{_HOUR}{_RANGE}{_HOUR}(?:$|[ ,;/])")
_TIME_IN_WORDS = re.compile(
    rf"(?:before|by|after|from|until) {_HOUR}|[ap]m|(?:early |late )?(?:morning|afternoon|evening)"
)
_POSITION = re.compile(r"\W*\d{1,3}(\.\d+|,\d{3,})\W*[,; ]\W*\d{1,3}(\.\d+|,\d{3,})\W*")
_UNLIKE_WINDOW = re.compile(r"[,;]|\.\d{3}")  # tells 52.65,-1.2 from 9.00 -12.00
_CODE = re.compile(r"[+0]\d[\d ()-]{3,}|\d{7,}")  # such as a phone number
_FIGURE = re.compile(r"[~<>]?\d[\d.,/ -]{0,8}[^\W\d]{0,8}\.?")  # such as "10 Minuten"
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
DATE = re.compile(  # with any weekday before it and any time after it
    r"(?:[a-z]{3,9},? )?(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{2,4}"
    rf"|(?:\d\d?(?:st|nd|rd|th)?[-. ]+{_MONTH}|{_MONTH} \d\d?)(?:[-, ]+\d\d(?:\d\d)?)?)"
    r"(?:[T, ]+\d\d?:.*)?",
    re.IGNORECASE,
)
_WEEKDAY = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)(s|r|rs|(s|nes|rs|ur)?days?)?\.?")
_WEEK = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


class Content(Enum):
    """What most of a column's cells hold."""

    NOTHING = "nothing"
    TEXT = "text"
    ANSWERS = "yes and no"  # in words, since 0 and 1 are numbers
    NUMBERS = "numbers"
    MONEY = "money"
    DURATIONS = "lengths of time"
    TIMES = "times"
    WINDOWS = "time windows"
    DAYS = "days"
    POSITIONS = "positions"


def sample(cells: list[str]) -> list[str]:
    return cells[:: len(cells) // _SAMPLE + 1]


def mostly(cells: list[str], test: Callable[[str], object]) -> bool:
    """Whether over half of a sample of the cells pass a test."""
    return len(list(filter(test, sample(cells)))) > len(sample(cells)) / 2


def is_yes_and_no(cells: list[str]) -> bool:
    """Whether every cell is an answer, which may be 0 or 1."""
    return all(cell.lower() in ANSWERS for cell in cells)


def content_of(cells: list[str]) -> Content:
    """What most of these filled cells hold. A few such as "ASAP" or "n/a" do not count."""
    if not cells:
        return Content.NOTHING
    if is_yes_and_no(cells) and not all(map(str.isdecimal, cells)):
        return Content.ANSWERS
    kinds = Counter(_content_of_cell(cell[: _LONGEST_CELL + 1].lower()) for cell in sample(cells))
    if kinds.pop(Content.TEXT, 0) > kinds.total():
        return Content.TEXT
    if kinds[Content.TIMES] and kinds.keys() <= {Content.TIMES, Content.DURATIONS, Content.DAYS}:
        return Content.TIMES
    return kinds.most_common(1)[0][0]


def days_in(cell: str) -> frozenset[str]:
    """The date or the weekdays in a cell, each the same text for every way to write it."""
    if date := DATE.fullmatch(cell):
        numbers = re.sub(r"(?<=\d)(st|nd|rd|th)", "", date[1].lower())
        return frozenset([" ".join(re.findall(r"[1-9]\d*|(?<![a-z])[a-z]{3}", numbers))])
    days: list[str] = []
    for part in re.split(r" ?[,;/&+] ?| and ", cell.lower()):
        ends = [_WEEKDAY.fullmatch(end) for end in re.split(_RANGE, part)]
        if not ends[0] or not ends[-1]:
            return frozenset()
        days += _WEEK[_WEEK.index(ends[0][1]) : _WEEK.index(ends[-1][1]) + 1]
    return frozenset(days)


@lru_cache(maxsize=2**12)
def _content_of_cell(cell: str) -> Content:
    if len(cell) > _LONGEST_CELL:
        return Content.TEXT
    digits, unit = split_unit(cell)
    if readings(digits) and not _CODE.fullmatch(cell.removeprefix("0")):
        if re.search("[€$£]", cell):
            return Content.MONEY
        if not unit or unit_key(unit) in MINUTES:
            return Content.DURATIONS if unit else Content.NUMBERS
    if re.fullmatch(r"\d+[ap]", cell):  # a house's number, more likely than a time
        return Content.TEXT
    with suppress(CellError):
        minutes = times.clock(cell.upper())
        if times.date_of(cell.upper()):
            return Content.TIMES if minutes else Content.DAYS  # a date alone may have 00:00
        return Content.TIMES if minutes >= _LONGEST_SERVICE else Content.DURATIONS
    if days_in(cell):
        return Content.DAYS
    if _POSITION.fullmatch(cell) and (_UNLIKE_WINDOW.search(cell) or not _WINDOW.search(cell)):
        return Content.POSITIONS
    if _WINDOW.search(cell):
        return Content.WINDOWS
    if _TIME_IN_WORDS.fullmatch(cell):
        return Content.TIMES
    return Content.NUMBERS if _FIGURE.fullmatch(cell) and not _CODE.match(cell) else Content.TEXT
