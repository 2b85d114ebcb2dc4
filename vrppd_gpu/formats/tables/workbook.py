"""The sheets of .xlsx, .xls and .ods workbooks, as grids of text."""

import datetime as dt
import re
from bisect import bisect_right
from collections.abc import Iterator
from typing import Any, BinaryIO

from vrppd_gpu.formats.files import InputFile
from vrppd_gpu.formats.tables.grid import (
    FormulaError,
    Grid,
    NumberCell,
    Row,
    UnsavedFormula,
    require_size,
)
from vrppd_gpu.formats.tables.marks import Address, Marks, read_marks
from vrppd_gpu.formats.tables.values import as_cell
from vrppd_gpu.model.errors import InputError

_MAC_EPOCH = dt.datetime(1904, 1, 1)  # where dates begin then, 25:00 arrives as 1:00 on 2 January
_ODS_TIME = re.compile(r"PT(\d+)H(\d\d)M(\d\d)(?:\.\d+)?S")  # as one of 24:00 or more arrives


def workbook_grids(source: InputFile, most_rows: int) -> list[Grid]:
    """A grid for each sheet of a workbook that is not hidden."""
    with source.open() as file:
        try:
            return list(_grids(file, most_rows))
        except (InputError, ImportError, MemoryError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # no one error is common, and Rust's is no Exception
            raise InputError(
                "the workbook is damaged or cut off, or has a password; save it again, with none"
            ) from error


def _grids(file: BinaryIO, most_rows: int) -> Iterator[Grid]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    marks = read_marks(file, most_rows)
    file.seek(0)
    with CalamineWorkbook.from_filelike(file) as book:
        for at, about in enumerate(book.sheets_metadata):
            if (about.visible, about.typ) == (SheetVisibleEnum.Visible, SheetTypeEnum.WorkSheet):
                sheet = book.get_sheet_by_index(at, load_merged_cells=False)
                values = sheet.to_python(skip_empty_area=False, preserve_errors=True)
                grid = _grid(about.name, values, marks[about.name])
                require_size(len(grid.rows), 0, most_rows)
                yield grid


def _grid(title: str, values: list[list[Any]], marks: Marks) -> Grid:
    rows = {
        number: cells
        for number, row in enumerate(values, start=1)
        if any(cells := [_text(value) for value in row])
    }
    for (number, column), digits in marks.digits.items():
        cell = Row(number, rows.get(number, [])).cell(column)
        if isinstance(cell, NumberCell) and cell.isdecimal():
            rows[number][column] = NumberCell(cell.zfill(digits))
    for number, column in marks.unsaved:
        _put(rows.setdefault(number, []), column, UnsavedFormula("=..."))
    merged = _fill_merged(rows, marks.merged)
    for cells in rows.values():
        while not cells[-1]:
            cells.pop()
    return Grid(
        [Row(number, rows[number]) for number in sorted(rows)],
        title,
        hidden_columns=frozenset(marks.hidden_columns),
        hidden_rows=frozenset(marks.hidden_rows),
        merged=frozenset(merged),
    )


def _fill_merged(rows: dict[int, list[str]], ranges: dict[Address, int]) -> list[Address]:
    """Repeats each merged cell in those rows of its range that hold anything else."""
    numbers, filled = sorted(rows), []
    for (top, column), bottom in ranges.items():
        if cell := Row(top, rows.get(top, [])).cell(column):
            for number in numbers[bisect_right(numbers, top) : bisect_right(numbers, bottom)]:
                _put(rows[number], column, cell)
                filled.append((number, column))
    return filled


def _put(cells: list[str], column: int, cell: str) -> None:
    cells.extend([""] * (column + 1 - len(cells)))
    cells[column] = cell


def _text(value: Any) -> str:
    if isinstance(value, dt.date) and value.year <= _MAC_EPOCH.year:  # a time of 24:00 or more
        moment = dt.datetime.fromisoformat(value.isoformat())
        return as_cell(moment - _MAC_EPOCH if moment >= _MAC_EPOCH else moment)
    if isinstance(value, str) and (time := _ODS_TIME.fullmatch(value)):
        return ":".join(time.groups())
    if type(value).__name__ == "CellError":
        return FormulaError(value.value)
    return as_cell(value)
