"""A sheet as rows of text, whatever it was saved as."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from vrppd_gpu.model import limits
from vrppd_gpu.model.errors import InputError

MAX_ROWS = limits.MAX_STOPS + 1  # that hold anything, the header included
MAX_ROW_NUMBER = 2**20  # as in Excel
MAX_COLUMNS = 2**14  # likewise
MAX_CELLS = 10_000_000


class NumberCell(str):
    """A cell that was stored as a number, so that its point is surely a decimal point."""

    __slots__ = ()


class UnsavedFormula(str):
    """A formula whose value the workbook does not hold."""

    __slots__ = ()


class FormulaError(str):
    """A formula's error, such as #N/A."""

    __slots__ = ()


class Row(NamedTuple):
    number: int  # as the user's program shows it
    cells: list[str]  # stripped; a row may be shorter than others

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Grid:
    rows: list[Row]  # without the empty ones
    title: str = ""  # of a workbook's sheet
    separator: str = ""  # of a text file
    in_memory: bool = False  # a table from Python, whose cells have no addresses
    ends_in_mid_line: bool = False
    hidden_columns: frozenset[int] = frozenset()
    hidden_rows: frozenset[int] = frozenset()  # by number
    # The cells, by row number and column, that repeat the first of a range of merged rows.
    merged: frozenset[tuple[int, int]] = frozenset()
    notes: tuple[str, ...] = ()

    def place(self, row: int, column: int) -> str:
        """A cell's address, from its row's number and its column's index."""
        sheet = f"sheet {self.title!r}, " if self.title else ""
        if self.in_memory:
            return f"{sheet}row {row}, column {column}"
        return f"{sheet}cell {column_letters(column)}{row}"

    def value(self, row: Row, column: int) -> str:
        """A cell's text. Raises InputError for a formula with an error or no saved value."""
        cell = row.cell(column)
        if isinstance(cell, UnsavedFormula):
            raise InputError(
                f"{self.place(row.number, column)} is a formula with no saved value; "
                "open the workbook in a spreadsheet program and save it again"
            )
        if isinstance(cell, FormulaError):
            raise InputError(f"{self.place(row.number, column)} holds the error {cell}")
        return cell


def column_letters(column: int) -> str:
    rest, letter = divmod(column, 26)
    return (column_letters(rest - 1) if rest else "") + chr(ord("A") + letter)


@lru_cache(MAX_COLUMNS)
def column_index(letters: str) -> int:
    rest = column_index(letters[:-1]) + 1 if letters[1:] else 0
    return rest * 26 + ord(letters[-1].upper()) - ord("A")


def require_size(rows: int, cells: int, most_rows: int) -> None:
    if rows > most_rows:
        raise InputError(f"the sheet is past the limit of {most_rows - 1:,} rows below its header")
    require_cells(cells)


def require_cells(cells: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"the sheet is past the limit of {MAX_CELLS:,} cells")
