"""Writes grids as an .xlsx workbook that the reader understands as it does the grids."""

import io
from contextlib import suppress
from typing import Any

from openpyxl import Workbook
from openpyxl.utils import get_column_letter

from vrppd_gpu.formats.plans.xlsx import text_cell
from vrppd_gpu.formats.sheets.sheet import Sheet
from vrppd_gpu.formats.tables.grid import Grid, NumberCell
from vrppd_gpu.formats.tables.numbers import CellError, readings
from vrppd_gpu.formats.tables.units import split_unit


def render_workbook(grids: list[Grid], sheets: dict[str, Sheet]) -> bytes:
    """Returns a workbook of the grids. `sheets` say how their numbers were read."""
    book = Workbook(write_only=True)
    book.properties.creator = "vrppd"
    for grid in grids:
        sheet = next((one for one in sheets.values() if one.table.grid == grid), None)
        title = "Fleet" if sheet and sheet is sheets.get("fleet") else "Stops"
        _add_sheet(book, grid.title or title, grid, sheet)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _add_sheet(book: Workbook, title: str, grid: Grid, sheet: Sheet | None) -> None:
    page = book.create_sheet(title.translate(str.maketrans("\\*?:/[]", "       ")))
    shift = max(1 - grid.rows[0].number, 0)  # a sheet with no header gets one in row 0
    for column in grid.hidden_columns:
        page.column_dimensions[get_column_letter(column + 1)].hidden = True
    rows = {row.number + shift: row.cells for row in grid.rows}
    for number in grid.hidden_rows:
        page.row_dimensions[number + shift].hidden = True
    for number in range(1, max(rows) + 1):
        cells = [_unambiguous(sheet, at, cell) for at, cell in enumerate(rows.get(number, ()))]
        page.append([_value(page, cell) for cell in cells])


def _unambiguous(sheet: Sheet | None, index: int, cell: str) -> str:
    """Spells out a number such as 1.200, whose value the separator of a CSV file may settle."""
    if sheet is None or isinstance(cell, NumberCell):
        return cell
    for column in (one for one in sheet.table.figures if one.index == index):
        digits, unit = split_unit(cell)
        is_degrees = column.meaning.endswith(("lat", "lon"))
        if not is_degrees and len(set(readings(digits).values())) > 1:
            with suppress(CellError):  # in a row of another day
                value = sheet.table.number(column, digits)
                return f"{value:.4f} {unit}" if unit else NumberCell(value)
    return cell


def _value(page: Any, cell: str) -> Any:
    if isinstance(cell, NumberCell) and f"{float(cell):.15g}" == cell.removesuffix(".0"):
        return float(cell)
    return text_cell(page, cell) if cell else None
