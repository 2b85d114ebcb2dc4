"""Tells the rows of stops or vehicles from totals and remarks."""

import math
import re
from collections import Counter
from dataclasses import replace

from vrppd_gpu.formats.files import quote, short_list
from vrppd_gpu.formats.tables.grid import Row
from vrppd_gpu.formats.tables.headers import Column
from vrppd_gpu.formats.tables.numbers import readings
from vrppd_gpu.formats.tables.table import BLANKS, Table

_TOTAL = re.compile(
    r"(grand |sub[ -]?)?(totals?|sum|summe|gesamt|totaal|totale)\s?(\(.*\))?\s?:?", re.IGNORECASE
)
_REMARK = re.compile(
    r"[#*]|\w+:( |$)|(printed|exported|generated|created|prepared|end of|confidential)\b"
    r"|(page|seite) \d|\d+ (rows|records|orders|stops)\b|\W+$",
    re.IGNORECASE,
)
# Every row of data fills one of these.
_NEEDED = ("lat", "lon", "position", "x", "y", "street", "capacity")


def data_rows(table: Table, candidates: list[Column]) -> tuple[Table, tuple[str, ...]]:
    """The table without its totals and remarks, and notes that name those."""

    def columns(*meanings: str) -> list[Column]:
        found = [column for column in candidates if column.meaning in meanings]
        return sorted(found, key=lambda one: (one.meaning == "id", one.rank))

    needed, names = columns(*_NEEDED), columns("name", "id", "vehicle id")[:1]
    kept: list[Row] = []
    totals, remarks, last = [], [], table.header.number
    for row in table.rows:
        if any(row.cell(column.index) not in BLANKS for column in needed) and any(row.cells[1:]):
            kept.append(row)
        elif needed and _is_called_total(row, names):
            totals.append(str(row.number))
        elif _is_remark(row, bool(needed) and row.number > last + 1 and row is table.rows[-1]):
            remarks.append(f"{row.number} ({quote(next(filter(None, row.cells)))})")
        else:
            kept.append(row)
        last = kept[-1].number if kept else last
    if kept and _ends_in_totals(kept, needed, columns("delivery", "pickup"), names):
        totals.append(str(kept.pop().number))
    table = replace(table, rows=kept)
    _require_even_rows(table)
    left_out = {"totals": totals, "a remark": remarks}
    notes = (f"Left out as {what}: row {short_list(own)}" for what, own in left_out.items() if own)
    return table, tuple(f"{note}{table.of_sheet}." for note in notes)


def _is_remark(row: Row, is_apart: bool) -> bool:
    """Whether a row is a remark. A lone name is not, as it may only lack its position."""
    first, *others = filter(None, row.cells)
    if any(map(readings, others)):
        return False
    return bool(_REMARK.match(first)) or (is_apart and not others and not readings(first))


def _is_called_total(row: Row, names: list[Column]) -> bool:
    labels = [next(filter(None, row.cells)), *(row.cell(column.index) for column in names)]
    return any(map(_TOTAL.fullmatch, labels))


def _ends_in_totals(
    rows: list[Row], needed: list[Column], loads: list[Column], names: list[Column]
) -> bool:
    """Whether the last row holds totals. A customer called Total is not the others' sum."""
    last = rows[-1]
    placed = [column for column in needed if last.cell(column.index)]
    filled = [column for column in loads if last.cell(column.index)]
    if not _is_called_total(last, names):
        is_named = any(last.cell(column.index) for column in names)
        return bool(filled) and not placed and not is_named and _add_up(rows, filled)
    if not loads:
        return all(one.meaning == "capacity" for one in placed) or _add_up(rows, placed)
    is_coincidence = len(rows) <= 3 and not _add_up(rows, placed)  # two customers with equal loads
    return bool(filled) and not is_coincidence and _add_up(rows, filled)


def _add_up(rows: list[Row], columns: list[Column]) -> bool:
    for column in columns:
        *parts, total = (readings(row.cell(column.index)) for row in rows)
        sums = {mark: sum(part.get(mark, 0) for part in parts) for mark in total}
        is_formula = rows[-1].cell(column.index).startswith("=")
        if not is_formula and not any(math.isclose(sums[m], total[m], rel_tol=1e-4) for m in sums):
            return False
    return True


def _require_even_rows(table: Table) -> None:
    """Refuses a row that is cut off, or whose values a stray separator has moved."""
    grid, width = table.grid, len(table.header.cells)
    if not grid.separator or not table.rows:
        return
    usual = Counter(len(row.cells) for row in table.rows).most_common(1)[0][0]
    for row in table.rows:
        if len(row.cells) > max(width, usual) or any(row.cells[width:]):
            raise table.refusal(
                f"row {row.number} has {len(row.cells)} cells, but the header has {width}; "
                f'put quotes (") around any value with {quote(grid.separator)} in it'
            )
    *others, last = table.rows
    is_short = len(last.cells) < min((len(row.cells) for row in others), default=0)
    if is_short and grid.ends_in_mid_line and last is grid.rows[-1]:
        raise table.refusal(f"the file is cut off in row {last.number}")
