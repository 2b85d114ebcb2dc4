"""Works out where a table's numbers are, and which stop each row and column belongs to."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.files import quote, short_list
from vrppd_gpu.formats.roads.cells import is_value
from vrppd_gpu.formats.tables.grid import Row
from vrppd_gpu.formats.tables.headers import SEARCHED_ROWS
from vrppd_gpu.formats.tables.numbers import readings
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.limits import MAX_MATRIX_STOPS

SAME_SITE_DEGREES = 0.002  # about 200 m: geocoders differ on where one address is


class TableLayout(NamedTuple):
    header: Row | None  # the labels along the top
    side: int | None  # the column of labels down the side
    left: int  # the first column of numbers
    body: int  # the number of the first row that may hold them
    keys: list[str]  # each stop's label
    by_position: bool = False  # the stops are taken in the sheet's order


@lru_cache(maxsize=2 * MAX_MATRIX_STOPS)  # finding the layout compares each label many times
def label_key(text: str) -> str:
    """The label without letter case or extra spaces. Programs write the id 007 as 7, or as 7.0."""
    words = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    return re.sub(r"^0*(\d+)(?:\.0+)?$", r"\1", words)


def find_layout(rows: list[Row], builder: ProblemBuilder) -> TableLayout:
    """Works out the layout from a table's first rows. As a last resort, labels are missing."""
    edge = min(next(at for at, cell in enumerate(row.cells) if cell) for row in rows[-2:])
    choices = list(_stop_labels(builder))
    labelled = [_labelled(rows, edge, keys) for keys in choices]
    best = max(labelled, key=lambda layout: _fit(layout, rows), default=None)
    if best and _has_every_label(best):
        return best
    if bare := _bare(rows, edge, choices):
        return bare
    layouts = [layout for keys in choices for layout in _along_the_top(rows, edge, keys)]
    matches = _matches(best) if best else 0
    for keys in _unused_words(builder):
        # With fewer matches it would be a column such as Region, which hides a missing stop.
        if _has_every_label(other := _labelled(rows, edge, keys)) and _matches(other) > matches:
            layouts.append(other)
    if not matches:
        layouts += _numbered(rows, edge, builder.size)
    if layouts:
        return layouts[0]
    if not best:
        raise InputError("the stops need a name or an id column, to be matched with this table")
    return best


def find_positions(
    keys: list[str], labels: Iterable[tuple[int, str]], line: str, builder: ProblemBuilder
) -> list[int]:
    """Each stop's position among the labels. `line` is "row" or "column"."""
    exact, loose = defaultdict(list), defaultdict(list)
    for at, label in labels:
        exact[label].append(at)
        loose[label_key(label)].append(at)
    found = [exact.get(key) or loose[label_key(key)] if key else [] for key in keys]
    if missing := [builder.labels.node(row) for row, places in enumerate(found) if not places]:
        raise InputError(
            f"the table has no {line} for {short_list([*map(quote, missing)])}; "
            "it needs each stop's id, or else its name, along the top and down the side"
        )
    in_order = sorted({at for places in found for at in places})
    if len(in_order) == len(keys) and all(map(list.__contains__, found, in_order)):
        return in_order  # the sheet's own order, so repeated labels are no doubt
    first_at: dict[int, int] = {}
    for stop, (key, places) in enumerate(zip(keys, found, strict=True)):
        if len(places) > 1:
            raise InputError(f"{quote(key)} labels several {line}s; label them by an id")
        first = first_at.setdefault(places[0], stop)
        if first != stop and not _may_share_a_label(first, stop, key, builder):
            raise InputError(
                f"{quote(key)} labels several stops that are not at one place; label them by an id"
            )
    return [places[0] for places in found]


def _may_share_a_label(one: int, other: int, key: str, builder: ProblemBuilder) -> bool:
    """Whether two stops may share a label: orders for one site may, but not ids 01 and 1."""
    ids, points = builder.labels.ids, builder.arguments.get("coordinates")
    if ids and key == ids[other]:
        return False
    slack = SAME_SITE_DEGREES if builder.arguments.get("geographic") else 0
    return points is None or bool(np.abs(points[one] - points[other]).max() <= slack)


def label_choices(builder: ProblemBuilder) -> list[list[str]]:
    """The lists of labels that a table could use for the stops, the likeliest first."""
    return [*_stop_labels(builder), *_unused_words(builder)]


def _stop_labels(builder: ProblemBuilder) -> Iterator[list[str]]:
    names, ids = builder.labels.names, builder.labels.ids
    if ids:
        yield [key or name for key, name in zip(ids, names or ids, strict=True)]
    if names:
        yield list(names)


def _unused_words(builder: ProblemBuilder) -> Iterator[list[str]]:
    """The unused columns that could label the stops, such as each order's site."""
    for cells in builder.labels.extras.values():
        if all(cells) and not any(map(is_value, cells)):
            yield list(cells)


def _labelled(rows: list[Row], side: int, keys: list[str]) -> TableLayout:
    """The layout with labels on both edges, under the row that matches most stops."""
    wanted = set(map(label_key, keys))
    header = max(rows[:SEARCHED_ROWS], key=lambda row: len(wanted & {*map(label_key, row.cells)}))
    return TableLayout(header, side, side + 1, header.number + 1, keys)


def _fit(layout: TableLayout, rows: list[Row]) -> tuple[bool, int]:
    """How well a layout's labels match the table. A row of distances may look like ids."""
    side = {label_key(row.cell(layout.left - 1)) for row in rows if row.number >= layout.body}
    is_whole = _has_every_label(layout) and not side.isdisjoint(map(label_key, layout.keys))
    return is_whole, _matches(layout)


def _matches(layout: TableLayout) -> int:
    return len(_labels_of(layout).intersection(map(label_key, layout.keys)))


def _labels_of(layout: TableLayout) -> set[str]:
    return set(map(label_key, layout.header.cells[layout.left :])) if layout.header else set()


def _has_every_label(layout: TableLayout) -> bool:
    return _labels_of(layout).issuperset(map(label_key, layout.keys))


def _below_titles(rows: list[Row]) -> list[Row]:
    for at, row in enumerate(rows):
        filled = [cell for cell in row.cells if cell]
        if len(filled) > 1 or is_value(filled[0]):
            return rows[at:]
    return []


def _are_values(cells: Sequence[str]) -> bool:
    return all(is_value(cell) for cell in cells if cell)


def _bare(rows: list[Row], left: int, choices: list[list[str]]) -> TableLayout | None:
    """The layout of a table with no labels, if its corner equals the next diagonal cell."""
    if len(rows := _below_titles(rows)) < 2:
        return None
    first, second = rows[:2]
    corner, diagonal = first.cell(left), second.cell(left + 1)
    is_equal = corner == diagonal or {*readings(corner).values()} & {*readings(diagonal).values()}
    if not is_equal or not _are_values([*first.cells, *second.cells]):
        return None
    top = {label_key(cell) for cell in first.cells[left + 1 :] if cell}
    if not corner and any(top.issubset(map(label_key, keys)) for keys in choices):
        return None
    return TableLayout(None, None, left, first.number, [], by_position=True)


def _along_the_top(rows: list[Row], left: int, keys: list[str]) -> Iterator[TableLayout]:
    """Yields the layout of a table with labels only on top. Its rows follow its columns."""
    if len(rows := _below_titles(rows)) > 1 and _are_values(rows[1].cells):
        layout = TableLayout(rows[0], None, left, rows[1].number, keys)
        if rows[0].cell(left) and _has_every_label(layout):
            yield layout


def _numbered(rows: list[Row], edge: int, size: int) -> Iterator[TableLayout]:
    """Yields the layouts whose labels only count the stops, as pandas writes them."""
    for header in _below_titles(rows)[:1]:
        for side, left in ((edge, edge + 1), (None, edge)):
            labels = [cell for cell in header.cells[left:] if cell]
            if any(labels == [*map(str, range(first, first + size))] for first in (0, 1)):
                yield TableLayout(header, side, left, header.number + 1, labels, by_position=True)
