"""A matrix in a sheet. A text file is read row by row, so that only its numbers are in memory."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.files import InputFile
from vrppd_gpu.formats.roads.arrays import fill_gaps, require_shape
from vrppd_gpu.formats.roads.cells import EMPTY, CellReader
from vrppd_gpu.formats.roads.layout import TableLayout, find_layout, find_positions, label_key
from vrppd_gpu.formats.tables.delimited import DelimitedFile
from vrppd_gpu.formats.tables.grid import Grid, Row
from vrppd_gpu.formats.tables.headers import SEARCHED_ROWS
from vrppd_gpu.formats.tables.units import KILOMETRES, MINUTES, unit_key
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.labels import counted
from vrppd_gpu.model.numbers import Floats


@dataclass(frozen=True)
class MatrixSheet:
    grid: Grid  # of a text file, only the first rows
    rows: Callable[[], Iterator[Row]]
    ends_in_mid_line: Callable[[], bool] = bool  # known once the rows are read

    @classmethod
    def from_grid(cls, grid: Grid) -> "MatrixSheet":
        return cls(grid, grid.rows.__iter__)

    @classmethod
    def from_text(cls, file: InputFile) -> "MatrixSheet":
        text = DelimitedFile(file)
        head = list(islice(text.rows(), 2 * SEARCHED_ROWS))
        if not head:
            raise InputError("the file is empty")
        is_spaced = all(len(row.cells) == 1 for row in head)  # as numpy.savetxt writes it

        def rows() -> Iterator[Row]:
            for row in text.rows():
                yield Row(row.number, row.cells[0].split()) if is_spaced else row

        grid = Grid(list(islice(rows(), len(head))), separator=text.separator)
        return cls(grid, rows, lambda: text.ends_in_mid_line)


class TableMatrix(NamedTuple):
    matrix: Floats  # in km or minutes
    unit: str  # that the table states
    by_position: bool  # it has no stop's label, so the sheet's order was assumed


def read_table(sheet: MatrixSheet, builder: ProblemBuilder, what: str) -> TableMatrix:
    """Reads a sheet's matrix of `what`, which is "distances" or "durations"."""
    layout = find_layout(sheet.grid.rows, builder)
    columns = list(range(layout.left, layout.left + builder.size))
    if layout.header:
        labels = enumerate(layout.header.cells[layout.left :], layout.left)
        columns = find_positions(layout.keys, labels, "column", builder)
    scales = KILOMETRES if what == "distances" else MINUTES
    unit = next(
        (key for key in map(unit_key, _unit_words(sheet.grid, layout)) if key in scales), ""
    )
    body = (row.cells[layout.left :] for row in sheet.rows() if row.number >= layout.body)
    cells = CellReader(sheet.grid, body, scales.get(unit, 1.0), what == "durations")

    matrix = np.empty((builder.size, builder.size))
    if layout.side is None:
        rows = _fill_in_order(matrix, sheet, layout, columns, cells, what, builder)
    else:
        rows = _fill_by_label(matrix, sheet, layout, columns, cells, builder)
    matrix[np.equal.outer(rows, rows)] = 0  # the diagonal, and stops that share a label
    if shared := len(rows) - len(set(rows)):
        builder.notes.append(f"In the {what}, {shared:,} of the stops share another's label.")
    _fill_empty_cells(matrix, rows, columns, sheet.grid, what, builder)
    return TableMatrix(matrix, unit, layout.by_position)


def _unit_words(grid: Grid, layout: TableLayout) -> list[str]:
    """The words in the corner, above the table and in the sheet's title."""
    top = layout.header.number if layout.header else layout.body
    above = [cell for row in grid.rows if row.number < top for cell in row.cells]
    corner = layout.header.cell(layout.side) if layout.header and layout.side is not None else ""
    return re.findall(r"[^\W\d_]+", " ".join([corner, *above, grid.title]))


def _fill_by_label(
    matrix: Floats,
    sheet: MatrixSheet,
    layout: TableLayout,
    columns: list[int],
    cells: CellReader,
    builder: ProblemBuilder,
) -> list[int]:
    """Fills the matrix from rows that have labels. Returns the number of each stop's row."""
    assert layout.header and layout.side is not None
    keys, stops_of = layout.keys, defaultdict(list)
    repeats, seen = Counter[str](), Counter[str]()
    for stop, key in enumerate(keys):
        stops_of[label_key(key)].append((stop, repeats[key]))
        repeats[key] += 1
    labels, widths, last_is_used = [], [], False
    for row in sheet.rows():
        if row.number < layout.body:
            continue
        label = row.cell(layout.side)
        # The kth stop of a label takes each row like it, up to the kth with its exact spelling.
        stops = [stop for stop, k in stops_of.get(label_key(label), ()) if seen[keys[stop]] <= k]
        if last_is_used := bool(stops):
            if sheet.grid.separator and any(row.cells[len(layout.header.cells) :]):
                raise InputError(f"row {row.number} has more cells than the header")
            matrix[stops] = cells.read(row, columns)
        labels.append((row.number, label))
        seen[label] += 1
        widths.append(len(row.cells))
    rows = find_positions(keys, labels, "row", builder)
    if last_is_used:
        _require_last_row_whole(sheet, widths, len(layout.header.cells), labels[-1][0])
    return rows


def _fill_in_order(
    matrix: Floats,
    sheet: MatrixSheet,
    layout: TableLayout,
    columns: list[int],
    cells: CellReader,
    what: str,
    builder: ProblemBuilder,
) -> list[int]:
    """Fills the matrix from rows in the columns' order. Returns the number of each stop's row."""
    stops_of = defaultdict(list)
    for stop, column in enumerate(columns):
        stops_of[column - layout.left].append(stop)
    numbers, widths, filled = [], [], 0
    for at, row in enumerate(row for row in sheet.rows() if row.number >= layout.body):
        if at in stops_of:
            matrix[stops_of[at]] = cells.read(row, columns)
        numbers.append(row.number)
        widths.append(len(row.cells))
        filled = max(filled, _filled_width(row) - layout.left)
    if not layout.header:
        require_shape(len(numbers), filled, what, builder)
    elif (labels := _filled_width(layout.header) - layout.left) != len(numbers) or filled > labels:
        raise InputError(
            f"the table has {labels} labels along its top, but is {len(numbers)} by {filled}; "
            "label its rows too"
        )
    _require_last_row_whole(sheet, widths, widths[0], numbers[-1])
    return [numbers[column - layout.left] for column in columns]


def _filled_width(row: Row) -> int:
    return next(at for at in range(len(row.cells), 0, -1) if row.cells[at - 1])


def _require_last_row_whole(sheet: MatrixSheet, widths: list[int], full: int, row: int) -> None:
    if sheet.ends_in_mid_line() and widths[-1] < min(widths[:-1], default=0) == full:
        raise InputError(f"the file is cut off in row {row}")


def _fill_empty_cells(
    matrix: Floats,
    rows: list[int],
    columns: list[int],
    grid: Grid,
    what: str,
    builder: ProblemBuilder,
) -> None:
    """Mirrors an empty half of the matrix, and refuses any other empty cell as forgotten."""
    fill_gaps(matrix, what, builder, np.less.outer(rows, rows))
    if len(empty := np.argwhere(matrix == EMPTY)):
        places = [grid.place(rows[row], columns[column]) for row, column in empty[:5]]
        raise InputError(
            f"the {what} have {counted(len(empty), 'empty cell')}, such as {', '.join(places)}; "
            "fill in each, with x where there is no road"
        )
