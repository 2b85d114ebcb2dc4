"""A matrix in a sheet, with the stops' labels along its top and down its side."""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.files import quote, short_list
from vrppd_gpu.formats.tables.grid import Grid, Row
from vrppd_gpu.formats.tables.headers import SEARCHED_ROWS
from vrppd_gpu.formats.tables.numbers import (
    AmbiguousNumberError,
    CellError,
    decimal_mark,
    marks_in,
    not_negative,
    number,
)
from vrppd_gpu.formats.tables.table import BLANKS
from vrppd_gpu.formats.tables.times import span
from vrppd_gpu.formats.tables.units import KILOMETRES, MINUTES, unit_key
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.numbers import Floats

_NO_ROAD = {*BLANKS, "x", "inf", "infinity", "null", "none", "no road", "n/a"} - {""}
_PLAIN = re.compile(r"\d{1,15}(\.\d{1,2}|\.\d{4,})?")  # the quick way, for most cells


def read_table(grid: Grid, builder: ProblemBuilder, what: str) -> tuple[Floats, str]:
    """The matrix of "distances" or "durations" between the stops, and the unit that it stated."""
    header, side, keys = _layout(grid, builder)
    body = [row for row in grid.rows if row.number > header.number]
    columns = _positions(keys, enumerate(header.cells[side + 1 :], side + 1), "column", builder)
    rows = _positions(keys, enumerate(row.cell(side) for row in body), "row", builder)
    scales = KILOMETRES if what == "distances" else MINUTES
    above = [cell for row in grid.rows[: len(grid.rows) - len(body) - 1] for cell in row.cells]
    words = re.findall(r"[^\W\d_]+", " ".join([header.cell(side), *above, grid.title]))
    unit = next((key for key in map(unit_key, words) if key in scales), "")
    cells = _Cells(grid, header, body, side, scales.get(unit, 1.0), what == "durations")
    matrix = np.array([cells.read(body[row], columns) for row in rows])
    np.fill_diagonal(matrix, 0)
    if _is_triangle(rows, columns, matrix):
        builder.notes.append(f"Half of the {what} are given, so each holds in both directions.")
        matrix = np.fmin(matrix, matrix.T)
    elif empty := np.isnan(matrix).sum():
        row, column = np.argwhere(np.isnan(matrix))[0]
        first = grid.place(body[rows[row]].number, columns[column])
        builder.warnings.append(f"Empty {what} mean no road: {empty:,} of them, first at {first}.")
    return np.where(np.isnan(matrix), math.inf, matrix), unit


def _label(text: str) -> str:
    """A spreadsheet program drops the zeros from 00123."""
    words = " ".join(unicodedata.normalize("NFC", text).casefold().split())
    return re.sub(r"^0+(?=\d+$)", "", words)


def _layout(grid: Grid, builder: ProblemBuilder) -> tuple[Row, int, list[str]]:
    """The header, the column of labels, and each stop's label: its id, or its name."""
    names, ids = builder.labels.names, builder.labels.ids
    if not names and not ids:
        raise InputError("the stops need a name or an id column, to be matched with this table")
    by_id = [key or name for key, name in zip(ids, names or ids, strict=False)]
    choices = [keys for keys in (by_id, list(names)) if keys]
    wanted = [set(map(_label, keys)) for keys in choices]
    top = [(row, set(map(_label, row.cells))) for row in grid.rows[:SEARCHED_ROWS]]
    header, choice = max(
        ((row, choice) for row in top for choice in range(len(choices))),
        key=lambda pair: len(pair[0][1] & wanted[pair[1]]),
    )
    side = min(next(at for at, cell in enumerate(row.cells) if cell) for row in grid.rows[-2:])
    return header[0], side, choices[choice]


def _positions(
    keys: list[str], labels: Iterable[tuple[int, str]], line: str, builder: ProblemBuilder
) -> list[int]:
    exact, loose = defaultdict(list), defaultdict(list)
    for at, label in labels:
        exact[label].append(at)
        loose[_label(label)].append(at)
    found = [exact.get(key) or loose[_label(key)] if key else [] for key in keys]
    if missing := [builder.labels.node(row) for row, places in enumerate(found) if not places]:
        raise InputError(
            f"the table has no {line} for {short_list([*map(quote, missing)])}; "
            "it needs each stop's id, or else its name, along the top and down the side"
        )
    seen = set()
    for key, places in zip(keys, found, strict=True):
        if len(places) > 1 or places[0] in seen:
            raise InputError(f"{quote(key)} labels several stops or {line}s; label them by an id")
        seen.add(places[0])
    return [places[0] for places in found]


def _is_triangle(rows: list[int], columns: list[int], matrix: Floats) -> bool:
    above = np.less.outer(rows, rows)
    is_in_step = np.array_equal(above, np.less.outer(columns, columns))
    empty = np.isnan(matrix)
    return (
        is_in_step and bool(empty.any()) and any(np.array_equal(empty, s) for s in (above, above.T))
    )


class _Cells:
    def __init__(
        self, grid: Grid, header: Row, body: list[Row], side: int, scale: float, are_times: bool
    ) -> None:
        self._grid, self._body, self._side = grid, body, side
        self._width, self._scale, self._are_times = len(header.cells), scale, are_times

    def read(self, row: Row, columns: list[int]) -> list[float]:
        """NaN is an empty cell."""
        if self._grid.separator and any(row.cells[self._width :]):
            raise InputError(f"row {row.number} has more cells than the header")
        if row is self._body[-1] and self._grid.ends_in_mid_line:
            shortest = min((len(other.cells) for other in self._body[:-1]), default=0)
            if len(row.cells) < shortest == self._width:
                raise InputError(f"the file is cut off in row {row.number}")
        return [
            float(cell) * self._scale
            if _PLAIN.fullmatch(cell := row.cell(at))
            else self._value(row, at)
            for at in columns
        ]

    def _value(self, row: Row, column: int) -> float:
        cell = self._grid.value(row, column)
        if not cell or cell.lower() in _NO_ROAD:
            return math.inf if cell else math.nan
        try:
            if self._are_times and ":" in cell:
                return span(cell, "min")
            try:
                value = number(cell)
            except AmbiguousNumberError:
                value = number(cell, decimal_mark(self._grid, self._marks, cell))
            return not_negative(value) * self._scale
        except CellError as error:
            place = self._grid.place(row.number, column)
            raise InputError(f"{place}: {quote(cell)} {error}") from None

    @cached_property
    def _marks(self) -> set[str]:
        return marks_in(cell for row in self._body for cell in row.cells[self._side + 1 :])
