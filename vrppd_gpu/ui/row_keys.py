"""Finds a row again after its sheet has been sorted, extended or corrected."""

import hashlib
from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

from vrppd_gpu.formats.sheets.addresses import address_columns
from vrppd_gpu.formats.sheets.sheet import Sheet
from vrppd_gpu.formats.sheets.stops import AXES
from vrppd_gpu.formats.tables.grid import Row
from vrppd_gpu.formats.tables.headers import Column, columns_called, typed_name

Cells = tuple[tuple[str, str], ...]  # each is a column, as --column names it, and a text
_PROGRESS = ("status", "done", "cancelled", "locked")  # the columns that change during a day


class RowKey(NamedTuple):
    """What is known of a row, apart from its number."""

    # Its id or its name, and then the cells that told it from other rows with the same.
    cells: Cells = ()
    name: str = ""
    place: str = ""  # its cells of position and address
    digest: str = ""  # of all its cells, which tells it from a namesake that is added later
    copy: int = 0  # which one it is, of so many `copies` that are equal in every cell
    copies: int = 1
    order: int = 0  # for an order that was added on the screen, its number, from 1


class RowKeys:
    """Makes the keys of a sheet's rows, and finds the row of a key."""

    def __init__(self, sheet: Sheet) -> None:
        self._sheet = sheet
        self._header = sheet.table.header
        self._rows_by_text: dict[int, dict[str, list[Row]]] = {}
        self._indexes: dict[str, int | None] = {}
        self._names: dict[int, str] = {}

    @cached_property
    def place_columns(self) -> list[Column]:
        sheet = self._sheet
        return [*sheet.columns(*AXES), *(sheet.address or address_columns(sheet.table, set()))]

    def place(self, row: Row) -> str:
        return " | ".join(filter(None, (row.cell(one.index) for one in self.place_columns)))

    def name(self, row: Row) -> str:
        columns = self._sheet.columns("name") + self._sheet.columns("id", "vehicle id")
        return str(next(filter(None, (row.cell(column.index) for column in columns)), ""))

    def column_name(self, index: int) -> str:
        if index not in self._names:
            self._names[index] = typed_name(self._header, index)
        return self._names[index]

    def column_index(self, name: str) -> int | None:
        if name not in self._indexes:
            found = columns_called(self._header, name)
            self._indexes[name] = found[0] if len(found) == 1 else None
        return self._indexes[name]

    def rows_with(self, index: int, text: str) -> list[Row]:
        if index not in self._rows_by_text:
            rows = defaultdict(list)
            for row in self._sheet.table.rows:
                rows[row.cell(index)].append(row)
            self._rows_by_text[index] = dict(rows)
        return self._rows_by_text[index].get(text, [])

    def key(self, row: Row) -> RowKey:
        first = next((at for at in self._identifying_columns if row.cell(at)), 0)
        identifying, equals = [first], self.rows_with(first, row.cell(first))
        for at in self._identifying_columns if equals[1:] else ():
            fewer = [other for other in equals if other.cell(at) == row.cell(at)]
            identifying += [at] if len(fewer) < len(equals) else []
            equals = fewer
        cells = tuple((self.column_name(at), str(row.cell(at))) for at in identifying)
        copy = [other.number for other in equals].index(row.number)
        return RowKey(cells, self.name(row), self.place(row), _digest(row), copy, len(equals))

    def find(self, key: RowKey) -> Row | None:
        """The row of a key, or None if it is gone or if several rows could be it."""
        rows: list[Row] | None = None
        for name, text in key.cells:
            if (at := self.column_index(name)) is None:
                return None
            rows = self.rows_with(at, text) if rows is None else rows
            rows = [row for row in rows if row.cell(at) == text]
        # With another name and another place, an id has been given to another stop.
        rows = [one for one in rows or () if self.name(one) == key.name or self._is_at(one, key)]
        if len(rows) > key.copies:
            unchanged = [row for row in rows if _digest(row) == key.digest]
            if len(unchanged) >= key.copies:
                return unchanged[key.copy]
            rows = [row for row in rows if self.place(row) == key.place]
        return rows[key.copy] if len(rows) == key.copies else None

    def _is_at(self, row: Row, key: RowKey) -> bool:
        return self.place(row) == key.place

    @cached_property
    def _identifying_columns(self) -> list[int]:
        """The index of every column, with those that say most about a row first."""
        sheet = self._sheet
        ids = sheet.columns("id", "vehicle id")
        counters = [one for one in (*ids, *sheet.unused) if _counts_rows(sheet.table.cells(one))]
        last = [*counters, *sheet.columns(*_PROGRESS)]
        first = [*ids, *sheet.columns("name", "driver"), *self.place_columns]
        columns = [one for one in (*first, *sheet.understood, *sheet.unused) if one not in last]
        return list(dict.fromkeys(column.index for column in (*columns, *last)))


def _counts_rows(cells: list[str]) -> bool:
    """Whether cells are a running number, which may be counted anew when the sheet is sorted."""
    filled = list(filter(None, cells))
    start = 0 if filled[:1] == ["0"] else 1
    return all(cell == str(number) for number, cell in enumerate(filled, start))


def _digest(row: Row) -> str:
    text = "\n".join(filter(None, row.cells))
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:12]
