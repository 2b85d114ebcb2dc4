"""Classifies a column by its cells: numbers, times, yes and no, or text."""

import re
from collections import Counter
from contextlib import suppress
from enum import Enum, auto

from vrppd_gpu.formats.sheets.vocabulary import ANSWERS
from vrppd_gpu.formats.tables import times
from vrppd_gpu.formats.tables.numbers import CellError, readings
from vrppd_gpu.formats.tables.units import LOADS, MINUTES, split_unit, unit_key

SAMPLE = 200  # cells by which a column is judged
_LONGEST_SERVICE = 120  # minutes; a column of times that are all shorter holds durations
_WINDOW = re.compile(
    r"\d[:.h]\d\d.{0,7}(-|\u2013|to)\s?\d|\d\s?(am|pm)?\s?(-|\u2013|to)\s?\d+\s?[ap]m"
)


class Content(Enum):
    """What most of a column's cells hold."""

    TEXT = auto()
    ANSWERS = auto()  # yes and no
    NUMBERS = auto()
    DURATIONS = auto()
    TIMES = auto()  # of day
    WINDOWS = auto()


def content_of(cells: list[str]) -> Content:
    """`cells` are those that are not blank. A few such as "ASAP" or "n/a" do not count."""
    sample = cells[:: len(cells) // SAMPLE + 1]
    if all(cell.lower() in ANSWERS for cell in cells):
        return Content.ANSWERS if set(cells) - {"0"} else Content.TEXT
    kinds = Counter(_content_of_cell(cell.lower()) for cell in sample)
    if kinds.pop(Content.TEXT, 0) > len(sample) / 2:
        return Content.TEXT
    if kinds[Content.TIMES] and kinds.keys() <= {Content.TIMES, Content.DURATIONS}:
        return Content.TIMES
    return kinds.most_common(1)[0][0]


def _content_of_cell(cell: str) -> Content:
    digits, unit = split_unit(cell)
    if readings(digits) and not re.search("[€$£]", cell):
        if unit_key(unit) in MINUTES:
            return Content.DURATIONS
        if not unit or unit_key(unit) in LOADS:
            return Content.NUMBERS
    with suppress(CellError):
        minutes = times.clock(cell.upper())
        if times.date_of(cell.upper()):
            return Content.TIMES if minutes else Content.TEXT  # a date alone arrives with 00:00
        return Content.TIMES if minutes >= _LONGEST_SERVICE else Content.DURATIONS
    return Content.WINDOWS if _WINDOW.search(cell[:40]) and len(cell) <= 40 else Content.TEXT
