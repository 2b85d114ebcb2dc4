"""XLSX workbooks, through openpyxl."""

import re
import warnings
from collections.abc import Iterator
from contextlib import closing
from datetime import datetime
from typing import Any, BinaryIO

from vrppd_gpu.formats.files import InputFile
from vrppd_gpu.formats.tables.archive import WorkbookInfo, scan_archive
from vrppd_gpu.formats.tables.grid import (
    MAX_ROW_NUMBER,
    FormulaError,
    Grid,
    NumberCell,
    Row,
    UnsavedFormula,
    require_cells,
)
from vrppd_gpu.formats.tables.values import as_cell
from vrppd_gpu.model.errors import InputError

_Formulas = dict[int, dict[int, str]]  # by row and column
_ESCAPE = re.compile("_x(00[01][0-9A-F]|005F)_")  # a control character, or an underscore


def workbook_grids(source: InputFile, most_rows: int) -> list[Grid]:
    """The sheets that are not hidden."""
    with source.open() as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about features that it drops
        try:
            found = scan_archive(file, most_rows)
            return list(_grids(file, found))
        except (InputError, ImportError, MemoryError):
            raise
        except Exception as error:  # openpyxl has no one error for a damaged file
            raise InputError("the workbook is damaged or cut off; save it again") from error


def _grids(file: BinaryIO, found: WorkbookInfo) -> Iterator[Grid]:
    reader = _load(file, values=True)
    parts = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}
    with closing(reader.wb) as book:
        formulas = _formulas(file) if found.has_formulas else {}
        for sheet in _visible_sheets(book):
            rows = _rows(sheet, formulas.get(sheet.title, {}), found)
            part = parts[sheet.title]
            hidden = frozenset(found.hidden_columns.get(part, ()))
            yield Grid(
                list(rows), sheet.title, hidden_columns=hidden, warnings=_warnings(found, part)
            )


def _load(file: BinaryIO, values: bool) -> Any:
    """As `load_workbook`, but its reader also knows which part of the archive each sheet is."""
    from openpyxl.reader.excel import ExcelReader

    reader = ExcelReader(file, read_only=True, data_only=values, keep_links=False)
    reader.read()
    return reader


def _visible_sheets(book: Any) -> list[Any]:
    return [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]


def _stored_rows(sheet: Any) -> Iterator[tuple[int, Any]]:
    sheet.reset_dimensions()  # the size that a sheet claims is often wrong
    cells = 0
    for number, row in enumerate(sheet.iter_rows(), start=1):
        cells += len(row)  # with the gaps, which take no room in the file
        require_cells(cells)
        if number > MAX_ROW_NUMBER:
            raise InputError(f"sheet {sheet.title!r} is past the limit of {MAX_ROW_NUMBER:,} rows")
        if row:
            yield number, row


def _formulas(file: BinaryIO) -> dict[str, _Formulas]:
    """By sheet. openpyxl gives formulas or their values, never both."""
    with closing(_load(file, values=False).wb) as book:
        return {
            sheet.title: {
                number: {
                    column: cell.value if isinstance(cell.value, str) else "=..."
                    for column, cell in enumerate(row)
                    if cell.data_type == "f"
                }
                for number, row in _stored_rows(sheet)
            }
            for sheet in _visible_sheets(book)
        }


def _rows(sheet: Any, formulas: _Formulas, found: WorkbookInfo) -> Iterator[Row]:
    for number, row in _stored_rows(sheet):
        cells = ["" if cell.value is None else _text(cell) for cell in row]
        for column, formula in formulas.get(number, {}).items():
            if _lacks_value(row[column], found):
                cells[column] = UnsavedFormula(formula)
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield Row(number, cells)


def _lacks_value(cell: Any, found: WorkbookInfo) -> bool:
    if cell.value is None:
        return cell.data_type != "str"  # which is a formula that came to ""
    return found.was_never_calculated and cell.value == 0


def _text(cell: Any) -> str:
    value = cell.value
    if cell.data_type == "e":
        return FormulaError(value)
    if isinstance(value, str):
        return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), value).strip()
    if type(value) is int and not (style := cell.number_format).strip("0"):
        return NumberCell(str(value).zfill(len(style)))  # 123, shown as 00123
    if (
        isinstance(value, datetime)
        and value.year == (epoch := cell.parent.parent.epoch).year == 1904
    ):
        return as_cell(value - epoch)  # a time past 24:00, in a workbook whose dates begin then
    return as_cell(value)


def _warnings(found: WorkbookInfo, part: str) -> tuple[str, ...]:
    messages = []
    if part in found.hidden_rows:
        messages.append("Hidden or filtered rows are read like the others.")
    if merged := found.merged_rows.get(part):
        messages.append(f"Merged cells, such as {merged}, count for their first row only.")
    return tuple(messages)
