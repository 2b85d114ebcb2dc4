"""The rows under a header, read column by column. Every error names its cell."""

import copy
import math
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import TypeVar

import numpy as np

from vrppd_gpu.formats.files import quote
from vrppd_gpu.formats.tables.grid import Grid, Row, column_letters
from vrppd_gpu.formats.tables.headers import Column, Headers, header_unit
from vrppd_gpu.formats.tables.numbers import (
    AmbiguousNumberError,
    CellError,
    decimal_mark,
    marks_in,
    not_negative,
    number,
)
from vrppd_gpu.formats.tables.units import MINUTES, split_unit, unit_key
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.numbers import Floats, show

T = TypeVar("T")
BLANKS = frozenset(("", "-", "--", "\u2013", "\u2014"))  # accountants' formats show 0 as a dash
_TEXT = ("name", "id", "type", "depot", "opens", "closes", "window")  # not read as numbers


def _is_data(columns: list[Column]) -> bool:
    """Whether the cells that were taken for headers hold a position, so that there is no header."""
    axes = [one.header for one in columns if one.meaning in ("lat", "lon", "x", "y")]
    return bool(axes) and all(re.fullmatch(r"-?\d+([.,]\d+)?", cell) for cell in axes)


class Table:
    def __init__(self, grid: Grid, headers: Headers) -> None:
        self.headers = headers
        self.grid = grid = headers.with_units(grid)
        self.header, candidates = headers.find(grid)
        if _is_data(candidates) and not grid.in_memory:
            self.header = Row(self.header.number - 1, [""] * len(self.header.cells))
            candidates = list(headers.candidates(self.header))
        self.columns = headers.resolve(grid, self.header, candidates)
        self.rows = [
            row
            for row in grid.rows
            if row.number > self.header.number and row.cells != self.header.cells
        ]
        self.explained: set[int] = set()  # unused columns that need no further warning
        self._marks: dict[Column, set[str]] = {}
        self._ambiguous: dict[Column, str] = {}  # how the first ambiguous number of each was read

    @property
    def of_sheet(self) -> str:
        """For a note: which sheet of a workbook it is about."""
        return f" of sheet {self.grid.title!r}" if self.grid.title else ""

    def column(self, meaning: str) -> Column | None:
        return self.columns[meaning][0] if meaning in self.columns else None

    def error(self, row: Row, column: Column, cause: str) -> InputError:
        place = self.grid.place(row.number, column.index)
        cell = row.cell(column.index)
        return InputError(
            f"{place}, under {quote(column.header)}: {quote(cell) if cell else 'the cell'} {cause}"
        )

    def texts(self, meaning: str) -> list[str]:
        column = self.column(meaning)
        return [str(self.grid.value(row, column.index)) for row in self.rows] if column else []

    def filled(self, column: Column) -> list[str]:
        """The column's cells that are not blank."""
        return [cell for row in self.rows if (cell := row.cell(column.index)) not in BLANKS]

    def parse(self, column: Column, read: Callable[[str], T], blank: T | None) -> list[T]:
        """Each row's value. If `blank` is None, a blank cell is an error."""
        values = []
        for row in self.rows:
            cell = self.grid.value(row, column.index)
            try:
                if cell not in BLANKS:
                    values.append(read(cell))
                elif blank is None:
                    raise CellError("is empty, but every row needs a value here")
                else:
                    values.append(blank)
            except CellError as error:
                raise self.error(row, column, str(error)) from None
        return values

    def amounts(self, column: Column, blank: float | None = 0.0) -> Floats:
        """Numbers that are not negative. A cell may repeat the unit of its header."""

        def amount(cell: str) -> float:
            digits, unit = split_unit(cell)
            value = not_negative(self.number(column, digits))
            if unit and unit_key(unit) != unit_key(column.unit):
                raise CellError("has a unit that its header lacks; put the unit in the header")
            return value

        return np.array(self.parse(column, amount, blank), dtype=float)

    def times(
        self,
        column: Column,
        read: Callable[..., float],
        blank: float = math.nan,
        default_unit: str = "",
    ) -> Floats:
        """Minutes. `read` takes a cell, the header's unit of time, and a reader of numbers."""
        unit = unit_key(column.unit)
        unit = unit if unit in MINUTES else default_unit
        as_number = partial(self.number, column)
        return np.array(self.parse(column, lambda cell: read(cell, unit, as_number), blank), float)

    def number(self, column: Column, text: str) -> float:
        try:
            return number(text)
        except AmbiguousNumberError:
            marks = self._marks_in(column) or self._marks_in_sheet
            value = number(text, decimal_mark(self.grid, marks, text))
            if "," in text or "," in marks or self.grid.separator != ",":
                self._ambiguous.setdefault(column, f"{text} is read as {show(value)}")
            return value

    def require_even_rows(self) -> None:
        """A stray separator in a text file would move a row's values to the wrong columns."""
        if not self.grid.separator or not self.rows:
            return
        width = len(self.header.cells)
        usual = Counter(len(row.cells) for row in self.rows).most_common(1)[0][0]
        for row in self.rows:
            if len(row.cells) > max(width, usual) or any(row.cells[width:]):
                raise InputError(
                    f"row {row.number} has {len(row.cells)} cells, but the header has {width}; "
                    f'put quotes (") around any value with {quote(self.grid.separator)} in it'
                )
        *others, last = self.rows
        is_short = len(last.cells) < min((len(row.cells) for row in others), default=0)
        if is_short and self.grid.ends_in_mid_line and last is self.grid.rows[-1]:
            raise InputError(f"the file is cut off in row {last.number}")

    def unused_columns(self) -> list[Column]:
        used = {column.index for columns in self.columns.values() for column in columns}
        return [
            Column(index, header, "", header_unit(header))
            for index in range(max(len(row.cells) for row in (self.header, *self.rows)))
            if index not in used
            if (header := self.header.cell(index)) or any(row.cell(index) for row in self.rows)
        ]

    def unused_by_header(self) -> dict[str, Column]:
        """The unused columns, by a header that is made unique."""
        found: dict[str, Column] = {}
        for column in self.unused_columns():
            header, letters = str(column.header), column_letters(column.index)
            key = f"{header} (column {letters})" if header in found else header
            found[key or f"Column {letters}"] = column
        return found

    def unexplained_columns(self) -> list[Column]:
        """The unused columns, except those that are explained, or that the flags leave out."""
        left_out = self.headers.left_out(self.header) | self.explained
        return [column for column in self.unused_columns() if column.index not in left_out]

    def likely_column(self, meaning: str) -> Column | None:
        """For a meaning with no column, the only one whose header fits the meaning's pattern."""
        found = [
            replace(column, meaning=meaning)
            for column in self.unexplained_columns()
            if self.headers.fits_pattern(column.header, meaning)
        ]
        return found[0] if len(found) == 1 and meaning not in self.columns else None

    def with_columns(self, columns: dict[str, list[Column]]) -> "Table":
        """The same rows, with only these meanings."""
        table = copy.copy(self)
        table.columns, table._ambiguous = columns, {}
        return table

    def trial(self, read: Callable[["Table"], object], *columns: Column) -> str:
        """The error that `read` would raise if these columns had their meanings, or ""."""
        changed = {
            column.meaning: [other for other in columns if other.meaning == column.meaning]
            for column in columns
        }
        try:
            read(self.with_columns(self.columns | changed))
        except InputError as error:
            return str(error)
        return ""

    def use_if_readable(self, read: Callable[["Table"], object], *columns: Column) -> bool:
        is_readable = not self.trial(read, *columns)
        if is_readable:
            self.columns |= {column.meaning: [column] for column in columns}
        return is_readable

    def notes(self, lead: str) -> list[str]:
        """Which column was taken for what, and how ambiguous numbers were read."""
        taken = ", ".join(
            name if column.header.lower() == name else f"{name} = {quote(column.header)}"
            for name, columns in self.columns.items()
            for column in columns
        )
        return [
            f"{lead}{self.of_sheet}: {taken}.",
            *(
                f"Under {quote(column.header)}{self.of_sheet}, {reading}, going by other numbers."
                for column, reading in self._ambiguous.items()
            ),
        ]

    def _marks_in(self, column: Column) -> set[str]:
        if column not in self._marks:
            cells = (row.cell(column.index) for row in self.rows)
            self._marks[column] = marks_in(
                cells, has_thousands=column.meaning not in ("lat", "lon")
            )
        return self._marks[column]

    @cached_property
    def _marks_in_sheet(self) -> set[str]:
        columns = (
            c for name, columns in self.columns.items() if name not in _TEXT for c in columns
        )
        return set().union(*map(self._marks_in, columns))
