"""The rows under a header, read column by column. Every error names its file and its cell."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple, TypeVar

from vrppd_gpu.formats.files import FileError, quote, short_list
from vrppd_gpu.formats.tables.grid import FormulaError, Grid, Row, UnsavedFormula
from vrppd_gpu.formats.tables.headers import Column
from vrppd_gpu.formats.tables.numbers import (
    AmbiguousNumberError,
    CellError,
    decimal_mark,
    marks_in,
    number,
)
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.numbers import show

T = TypeVar("T")
BLANKS = frozenset(("", "-", "--", "\u2013", "\u2014"))  # accountants' formats show 0 as a dash
_BROKEN_FORMULAS = frozenset((FormulaError, UnsavedFormula))


class Fault(NamedTuple):
    """A cell that cannot be used."""

    grid: Grid
    row: int  # its number
    column: int  # its index
    cause: str  # it follows the cell's text, as in "is not a number"


class FaultyCells(FileError):
    """An error about cells. It has all of them as data, though its message may name fewer."""

    def __init__(self, message: str, faults: Iterable[Fault] = ()) -> None:
        super().__init__(message)
        self.faults = tuple(faults)


@dataclass(frozen=True)
class Table:
    grid: Grid
    source: str  # what messages call its file
    header: Row
    rows: list[Row]
    # The columns whose numbers show the sheet's decimal mark.
    figures: list[Column] = field(default_factory=list, init=False)
    # For each column with a number such as 1,200, how the first of them was read.
    ambiguous: dict[Column, str] = field(default_factory=dict, init=False)
    _filled: dict[int, list[str]] = field(default_factory=dict, init=False)
    _marks: dict[int, set[str]] = field(default_factory=dict, init=False)

    @property
    def of_sheet(self) -> str:
        """Words for a note that say which sheet of a workbook it is about, or ""."""
        return f" of sheet {self.grid.title!r}" if self.grid.title else ""

    def refusal(self, cause: str) -> FileError:
        """An error about the whole table."""
        sheet = f"sheet {self.grid.title!r}: " if self.grid.title else ""
        return FileError(f"{self.source}: {sheet}{cause}")

    def error(self, row: Row, column: Column, cause: str) -> FaultyCells:
        """An error about one cell, whose text the `cause` follows."""
        place, cell = self.grid.place(row.number, column.index), row.cell(column.index)
        shown = quote(cell) if cell else "the cell"
        return FaultyCells(
            f"{self.source}: {place}, under {column}: {shown} {cause}",
            [Fault(self.grid, row.number, column.index, cause)],
        )

    def cells(self, column: Column) -> list[str]:
        at = column.index
        return [cells[at] if at < len(cells) else "" for _, cells in self.rows]

    def filled(self, column: Column) -> list[str]:
        """The column's cells that are not blank."""
        if column.index not in self._filled:
            self._filled[column.index] = [one for one in self.cells(column) if one not in BLANKS]
        return self._filled[column.index]

    def parse(self, column: Column, read: Callable[[str], T]) -> list[T | None]:
        """Each row's value, or None for a blank cell. An error lists all rows that are at fault."""
        read_once = lru_cache(maxsize=2**12, typed=True)(read)
        values: list[T | None] = []
        faults: list[tuple[Row, str]] = []
        for row, cell in zip(self.rows, self.cells(column), strict=True):
            if type(cell) in _BROKEN_FORMULAS:
                faults.append((row, "is a formula with no value"))
                continue
            try:
                values.append(None if cell in BLANKS else read_once(cell))
            except CellError as error:
                faults.append((row, str(error)))
        if faults:
            cells = (Fault(self.grid, row.number, column.index, cause) for row, cause in faults)
            raise FaultyCells(self._message(column, faults), cells)
        return values

    def _message(self, column: Column, faults: list[tuple[Row, str]]) -> str:
        """Names a column's first broken formula, or else its first faulty cells."""
        try:
            for row, _ in faults:
                self.grid.value(row, column.index)
        except InputError as error:
            return f"{self.source}: {error}"
        (row, cause), *others = faults
        rows = [f"{one.number} ({quote(one.cell(column.index))})" for one, _ in others[:6]]
        more = short_list(rows + [""] * len(others[6:]), 6)
        return str(self.error(row, column, f"{cause}. See also row {more}" if others else cause))

    def number(self, column: Column, text: str) -> float:
        """A text as a number, by the decimal mark of its column, or else of its sheet."""
        try:
            return number(text)
        except AmbiguousNumberError:
            marks = self._marks_in(column) or set().union(*map(self._marks_in, self.figures))
            value = number(text, decimal_mark(self.grid, marks, text))
            if "," in text or "," in marks or self.grid.separator != ",":
                self.ambiguous.setdefault(column, f"{text} is read as {show(value)}")
            return value

    def _marks_in(self, column: Column) -> set[str]:
        if column.index not in self._marks:
            is_degrees = column.meaning.endswith(("lat", "lon"))
            self._marks[column.index] = marks_in(self.filled(column), has_thousands=not is_degrees)
        return self._marks[column.index]
