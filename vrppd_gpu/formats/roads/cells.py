"""The cells of a matrix in a sheet, as numbers."""

import math
import re
from collections.abc import Iterable
from functools import cached_property
from itertools import islice

import numpy as np

from vrppd_gpu.formats.files import quote
from vrppd_gpu.formats.tables.grid import Grid, Row
from vrppd_gpu.formats.tables.headers import SEARCHED_ROWS
from vrppd_gpu.formats.tables.numbers import (
    AmbiguousNumberError,
    CellError,
    decimal_mark,
    marks_in,
    not_negative,
    number,
    readings,
)
from vrppd_gpu.formats.tables.table import BLANKS
from vrppd_gpu.formats.tables.times import span
from vrppd_gpu.formats.tables.units import KILOMETRES, MINUTES, split_unit, unit_key
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.numbers import Floats

EMPTY = -math.inf  # the value of an empty cell
_NO_ROAD = {*BLANKS, "x", "inf", "infinity", "null", "none", "no road", "n/a"} - {""}
_CLOCK = re.compile(r"\d+(:\d\d){1,2}")
# By the decimal mark, as far as it is known: the cells that float() can read, for speed.
_PLAIN = {
    "": r"\d{1,15}(?:[.,](?:\d{4,}|\d{1,2}))?",
    ".": r"\d{1,15}(?:\.\d+)?",
    ",": r"\d{1,15}(?:,\d+)?",
}
_PLAIN_CELL = {mark: re.compile(cell, re.ASCII) for mark, cell in _PLAIN.items()}
_PLAIN_ROW = {mark: re.compile(f"(?:{cell}\0)++", re.ASCII) for mark, cell in _PLAIN.items()}


def is_value(cell: str) -> bool:
    return bool(cell.lower() in (*_NO_ROAD, "nan") or readings(cell) or _CLOCK.fullmatch(cell))


class CellReader:
    """Reads rows in km or minutes. `body` has the numbers' cells by row, for the decimal mark."""

    def __init__(
        self, grid: Grid, body: Iterable[list[str]], scale: float, are_times: bool
    ) -> None:
        self._grid, self._body = grid, iter(body)
        self._scale, self._are_times = scale, are_times
        self._scales = MINUTES if are_times else KILOMETRES
        self._mark = ""

    def read(self, row: Row, columns: list[int]) -> Floats:
        """The values in these columns of a row. No road is inf or NaN, as the cell has it."""
        if len(row.cells) > max(columns):
            text = "\0".join([row.cells[column] for column in columns])
            if _PLAIN_ROW[self._mark].fullmatch(f"{text}\0"):
                return np.loadtxt([text.replace(",", ".")], delimiter="\0", ndmin=1) * self._scale
        return np.array([self.value(row, column) for column in columns])

    def value(self, row: Row, column: int) -> float:
        if _PLAIN_CELL[self._mark].fullmatch(cell := row.cell(column)):
            return float(cell.replace(",", ".")) * self._scale
        cell = self._grid.value(row, column)
        if not cell and not self._grid.in_memory:  # where NaN has become an empty cell
            return EMPTY
        if cell.lower() in ("", "nan"):
            return math.nan
        if cell.lower() in _NO_ROAD:
            return math.inf
        try:
            if self._are_times and ":" in cell:
                return span(cell, "min")
            if self._has_own_unit(cell):
                digits, unit = split_unit(cell)
                return self._number(digits) * self._scales[unit_key(unit)]
            return self._number(cell) * self._scale
        except CellError as error:
            place = self._grid.place(row.number, column)
            raise InputError(f"{place}: {quote(cell)} {error}") from None

    def _has_own_unit(self, cell: str) -> bool:
        return unit_key(split_unit(cell)[1]) in self._scales

    def _number(self, text: str) -> float:
        try:
            value = number(text)
        except AmbiguousNumberError:
            self._mark = decimal_mark(self._grid, self._marks, text)
            value = number(text, self._mark)
        return not_negative(value)

    @cached_property
    def _marks(self) -> set[str]:
        """The decimal marks in the first rows, or else in the first row that shows one."""
        marks = marks_in({cell for cells in islice(self._body, SEARCHED_ROWS) for cell in cells})
        return marks or next(filter(None, map(marks_in, self._body)), set())
