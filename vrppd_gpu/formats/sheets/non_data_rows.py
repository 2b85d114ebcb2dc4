"""Rows under the header that are not stops or vehicles: totals and remarks."""

import math
import re

from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.files import quote, short_list
from vrppd_gpu.formats.tables.grid import Row
from vrppd_gpu.formats.tables.headers import Column
from vrppd_gpu.formats.tables.numbers import readings
from vrppd_gpu.formats.tables.table import BLANKS, Table

_TOTAL = re.compile(
    r"(grand |sub[ -]?)?(totals?|sum|summe|gesamt|totaal|totale)\s?(\(.*\))?\s?:?", re.IGNORECASE
)
_WORD = re.compile(r"\W*[^\W\d]{2}")


def drop_non_data_rows(
    table: Table, builder: ProblemBuilder, needed: list[Column], summed: list[Column]
) -> None:
    """`needed` are the columns that every data row fills, and `summed` those that totals add up."""
    kept, totals, remarks = [], [], []
    for row in table.rows:
        is_bare = bool(needed) and all(row.cell(column.index) in BLANKS for column in needed)
        if is_bare and _is_labelled_total(table, row):
            totals.append(str(row.number))
        elif (is_bare and _has_no_figures(table, row)) or (needed and _is_lone_text(row)):
            remarks.append(f"{row.number} ({quote(next(filter(None, row.cells)))})")
        else:
            kept.append(row)
    if kept and _ends_in_totals(table, kept, needed, summed):
        totals.append(str(kept.pop().number))
    table.rows = kept
    if totals:
        builder.notes.append(f"Left out as totals: row {short_list(totals)}{table.of_sheet}.")
    if remarks:
        builder.warnings.append(f"Left out, as it holds no figures: row {short_list(remarks)}.")
    if named_total := [str(row.number) for row in kept if _TOTAL.fullmatch(_label(table, row))]:
        builder.warnings.append(
            f"Row {short_list(named_total)} is read like the others, not as totals."
        )


def _ends_in_totals(
    table: Table, rows: list[Row], needed: list[Column], summed: list[Column]
) -> bool:
    """A customer may be called Total, but then it has a place, and is not the others' sum."""
    last = rows[-1]
    placed = [column for column in needed if last.cell(column.index)]
    filled = [column for column in summed if last.cell(column.index)]
    if not _is_labelled_total(table, last):
        return bool(filled) and not placed and not _label(table, last) and _add_up(rows, filled)
    if not summed:
        return True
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


def _is_labelled_total(table: Table, row: Row) -> bool:
    return any(map(_TOTAL.fullmatch, (_label(table, row), next(filter(None, row.cells)))))


def _label(table: Table, row: Row) -> str:
    column = table.column("name") or table.column("id")
    return row.cell(column.index) if column else ""


def _has_no_figures(table: Table, row: Row) -> bool:
    return all(
        row.cell(column.index) in BLANKS
        for meaning, columns in table.columns.items()
        for column in columns
        if meaning not in ("name", "id")
    )


def _is_lone_text(row: Row) -> bool:
    """Such as a footer, in a first column that holds figures otherwise."""
    return not any(row.cells[1:]) and bool(_WORD.match(row.cells[0]))
