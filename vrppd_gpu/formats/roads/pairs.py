"""A road table with a row for each pair of stops: from, to, and a distance, a time or both."""

import math
import re
from array import array
from collections.abc import Callable, Iterable, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.files import quote, short_list
from vrppd_gpu.formats.roads.cells import EMPTY, CellReader, is_value
from vrppd_gpu.formats.roads.layout import find_positions, label_choices, label_key
from vrppd_gpu.formats.roads.table import MatrixSheet, TableMatrix
from vrppd_gpu.formats.tables.grid import Grid, Row
from vrppd_gpu.formats.tables.headers import SEARCHED_ROWS, header_words
from vrppd_gpu.formats.tables.units import KILOMETRES, MINUTES, unit_key
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.labels import counted
from vrppd_gpu.model.numbers import Floats

_LABEL = r"(?: ?(?:id|no|name|code|ref|index|stop|node|site|place|point|location|customer))*"
_ORIGIN = re.compile(rf"{_LABEL} ?(?:from|origin|orig|source|src|start|input){_LABEL}")
_TARGET = re.compile(rf"{_LABEL} ?(?:to|destination|dest|dst|target|end){_LABEL}")
_WORDS = {
    "distances": {"distance", "dist", "length", "mileage"},
    "durations": {"duration", "time", "traveltime", "drivetime"},
}
_SCALES = {"distances": KILOMETRES, "durations": MINUTES}
_MOST_COLUMNS = 40  # a wider header is a matrix's


class PairLayout(NamedTuple):
    header: Row | None
    origin: int
    target: int
    keys: list[str]  # each stop's label


class _ValueColumn(NamedTuple):
    number: int
    unit: str  # "" where the table does not say


def find_pairs(grid: Grid, builder: ProblemBuilder) -> PairLayout | None:
    """The layout of a table with a row for each pair, by the best matching labels, or None."""
    choices = label_choices(builder)
    known = {label_key(key) for keys in choices for key in keys}
    if not (found := next(_candidates(grid.rows, known, builder.size), None)):
        return None
    if not choices:
        raise InputError("the stops need a name or an id column, to be matched with this table")
    header, origins, targets = found
    body = [row for row in grid.rows[: 2 * SEARCHED_ROWS] if row is not header]
    layouts = [PairLayout(header, *choice) for choice in product(origins, targets, choices)]
    return max(layouts, key=lambda layout: _matches(layout, body))


def read_pairs(
    sheet: MatrixSheet, layout: PairLayout, what: str, builder: ProblemBuilder
) -> dict[str, TableMatrix]:
    """The matrix of `what` and, if the table has its column, the other one too."""
    columns = _value_columns(sheet.grid, layout, what)
    labels = list(dict.fromkeys(layout.keys))
    of_stop = find_positions(layout.keys, enumerate(labels), "row", builder)
    readers = {kind: _reader(sheet, layout, column, kind) for kind, column in columns.items()}
    number_of = {label_key(label): number for number, label in enumerate(labels)}
    number_of |= {label: number for number, label in enumerate(labels)}
    legs, values = array("q"), array("d")
    for row in _body(sheet, layout):
        cells = row.cell(layout.origin), row.cell(layout.target)
        ends = [
            number_of[one] if one in number_of else number_of.get(label_key(one)) for one in cells
        ]
        if ends[0] is None or ends[1] is None or ends[0] == ends[1]:
            continue
        if layout.header and sheet.grid.separator and any(row.cells[len(layout.header.cells) :]):
            raise InputError(f"row {row.number} has more cells than the header")
        legs.extend((row.number, ends[0], ends[1]))
        values.extend(read(row) for read in readers.values())
    by_column = np.array(values).reshape(-1, len(columns)).T
    matrices = {}
    for (kind, column), own in zip(columns.items(), by_column, strict=True):
        matrix = _matrix(np.array(legs).reshape(-1, 3), own, labels, kind, builder)
        matrices[kind] = TableMatrix(matrix[np.ix_(of_stop, of_stop)], column.unit, False)
    return matrices


def _candidates(
    rows: list[Row], known: set[str], size: int
) -> Iterator[tuple[Row | None, list[int], list[int]]]:
    """Yields possible headers with their columns for from and to, by words and then by cells."""
    narrow = [row for row in rows[:SEARCHED_ROWS] if len(row.cells) <= _MOST_COLUMNS]
    for row in narrow:
        words = [header_words(cell) for cell in row.cells]
        origins, targets = (
            [at for at, one in enumerate(words) if pattern.fullmatch(one)]
            for pattern in (_ORIGIN, _TARGET)
        )
        # Stops may be called Start and End, and then head the columns of a matrix.
        if origins and targets and label_key(row.cells[targets[0]]) not in known:
            yield row, origins, targets
    for row in narrow:
        has_labels = known.issuperset(map(label_key, row.cells[:2])) and is_value(row.cell(2))
        is_no_matrix = len(row.cells) < size or not is_value(row.cell(1))
        if has_labels and is_no_matrix and len(row.cells) <= 4:
            top = next(one for one in narrow if one.cell(2))
            yield None if is_value(top.cell(2)) else top, [0], [1]


def _matches(layout: PairLayout, rows: list[Row]) -> int:
    wanted, columns = set(map(label_key, layout.keys)), (layout.origin, layout.target)
    return sum(len(wanted & {label_key(row.cell(column)) for row in rows}) for column in columns)


def _body(sheet: MatrixSheet, layout: PairLayout) -> Iterable[Row]:
    return (row for row in sheet.rows() if not layout.header or row.number > layout.header.number)


def _value_columns(grid: Grid, layout: PairLayout, what: str) -> dict[str, _ValueColumn]:
    """The columns of "distances" and "durations". An only column of values needs no header."""
    top = layout.header or grid.rows[-1]
    headers = {
        at: header_words(cell) if layout.header else ""
        for at, cell in enumerate(top.cells)
        if cell and at not in (layout.origin, layout.target)
    }
    found: dict[str, list[_ValueColumn]] = {kind: [] for kind in _WORDS}
    for at, header in headers.items():
        if kind := _kind(header):
            found[kind].append(
                _ValueColumn(at, _unit(header, kind) or _unit_below(grid, top, at, kind))
            )
    if not any(found.values()) and len(headers) == 1:
        found[what].append(_ValueColumn(min(headers), _unit_below(grid, top, min(headers), what)))
    if not found[what]:
        raise InputError(
            f"the table has a row for each pair, but no column of {what}; "
            f"head one with its unit: {', '.join(_SCALES[what])}"
        )
    for kind, columns in found.items():
        # The same values in two units leave no doubt.
        names = {
            frozenset(w for w in headers[at].split() if not _unit(w, kind)) for at, _ in columns
        }
        if len(names) > 1 or len({unit for _, unit in columns}) < len(columns):
            listed = " and ".join(quote(top.cells[at]) for at, _ in columns)
            raise InputError(f"{listed} may each be the {kind}; keep one of these columns")
    return {kind: columns[0] for kind, columns in found.items() if columns}


def _kind(header: str) -> str:
    words = set(map(unit_key, header.split()))
    by_word = (kind for kind, own in _WORDS.items() if words & own)
    by_unit = (kind for kind, scales in _SCALES.items() if words & scales.keys())
    is_rate = bool(words & {"speed", "per", "cost", "price"}) or {"km", "h"} <= words
    return "" if is_rate else next(by_word, "") or next(by_unit, "")


def _unit(text: str, kind: str) -> str:
    return next((key for key in map(unit_key, text.split()) if key in _SCALES[kind]), "")


def _unit_below(grid: Grid, header: Row, column: int, kind: str) -> str:
    """The unit that a column has in the row below its header, or ""."""
    below = next((row for row in grid.rows if row.number > header.number), header)
    return _unit(header_words(below.cell(column)), kind) if below.cell(column)[:1].isalpha() else ""


def _reader(
    sheet: MatrixSheet, layout: PairLayout, column: _ValueColumn, kind: str
) -> Callable[[Row], float]:
    cells = (row.cells[column.number : column.number + 1] for row in _body(sheet, layout))
    reader = CellReader(sheet.grid, cells, _SCALES[kind].get(column.unit, 1.0), kind == "durations")
    return lambda row: reader.value(row, column.number)


def _matrix(
    legs: np.ndarray, values: Floats, labels: list[str], what: str, builder: ProblemBuilder
) -> Floats:
    """The matrix between labels. `legs` has each value's row in the table, origin and target."""
    is_given = values != EMPTY
    rows, origins, targets = legs[is_given].T
    values = np.nan_to_num(values[is_given], nan=math.inf, posinf=math.inf)
    matrix = np.full((len(labels), len(labels)), np.nan)
    matrix[origins, targets] = values
    np.fill_diagonal(matrix, 0)

    def leg(origin: int, target: int) -> str:
        return f"{quote(labels[origin])} to {quote(labels[target])}"

    for at in np.flatnonzero(matrix[origins, targets] != values)[:1]:
        last = rows[(origins == origins[at]) & (targets == targets[at])][-1]
        raise InputError(
            f"rows {rows[at]} and {last} give different {what} from {leg(origins[at], targets[at])}"
        )
    is_absent = np.isnan(matrix)
    if len(missing := np.argwhere(np.triu(is_absent & is_absent.T))):
        named = short_list([leg(*pair) for pair in missing[:10]], 10)
        raise InputError(
            f"the table lacks the {what} of {counted(len(missing), 'pair')}, such as {named}; "
            "give each a row, with x where there is no road"
        )
    if one_way := int(is_absent.sum()):
        builder.notes.append(
            f"The {what} of {counted(one_way, 'pair')} are given one way, and hold both ways."
        )
    return np.where(is_absent, matrix.T, matrix)
