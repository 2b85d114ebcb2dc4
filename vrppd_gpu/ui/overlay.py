"""Lays the planner's edits over one sheet's grid, for the ordinary reader to read."""

import re
from dataclasses import replace
from functools import cached_property

from vrppd_gpu.formats.files import quote, short_list
from vrppd_gpu.formats.sheets.sheet import Sheet
from vrppd_gpu.formats.sheets.vocabulary import ADDED
from vrppd_gpu.formats.sheets.words import ANSWERS, STATUSES, OrderStatus
from vrppd_gpu.formats.tables.grid import Grid, NumberCell, Row
from vrppd_gpu.formats.tables.headers import fold
from vrppd_gpu.formats.tables.numbers import readings
from vrppd_gpu.ui.edits import CELL, LOCK, ORDER, POSITION, STATUS, Edit, Edits
from vrppd_gpu.ui.row_keys import RowKey, RowKeys

GONE = "its row is gone from the workbook, or cannot be told from another"
LAPSED = "the workbook has changed there since"
NO_COLUMN = "the workbook no longer has one of its columns"
OTHER_DAY = "it is for another day"
_DECIMAL = re.compile(r"-?[0-9]+[.,][0-9]+")
_TICKS = ("done", "cancelled")


class Overlay:
    """A sheet as the workbook has it, and those edits that still fit it.

    Edits are known by their index, and rows by their number.
    """

    def __init__(self, sheet: Sheet, edits: Edits, day: str, titles: set[str]) -> None:
        """Takes the day as `planned_day` gives it, and the titles of all the workbook's sheets."""
        self.sheet, self._day = sheet, day
        self._other_titles = titles - {sheet.table.grid.title, ""}
        self.keys = RowKeys(sheet)
        self.rows = {row.number: row for row in sheet.table.rows}  # with the new orders, unedited
        self.targets: dict[int, int] = {}  # the row of each edit that has one
        self.unused: dict[int, str] = {}  # why an edit is not applied
        self.new_rows: dict[int, int] = {}  # the number of the order in each row that is added
        self._order_rows: dict[int, Row] = {}
        self._cells: dict[int, dict[int, str]] = {}  # the texts to write, by row and column
        self._added: list[str] = []  # the meanings of the columns to add
        self._width = max(len(row.cells) for row in (sheet.table.header, *sheet.table.grid.rows))
        for at, edit in enumerate(edits.items):
            if edit.sheet == sheet.vocabulary.title and (cause := self._apply(at, edit)):
                self.unused[at] = cause

    def edit(self, kind: str, number: int, value: str, column: int | None = None) -> Edit:
        """Makes an edit of a row, which remembers what the workbook has there now."""
        row, order = self.rows[number], self.new_rows.get(number)
        key = RowKey(name=self.keys.name(row), order=order) if order else self.keys.key(row)
        name = "" if column is None else self.keys.column_name(column)
        edit = self.stamped(Edit(kind, key, value, column=name))
        return edit._replace(was=self._own_value(edit, row))

    def stamped(self, edit: Edit) -> Edit:
        """An edit that says which sheet and which day it is for."""
        sheet, title = self.sheet.vocabulary.title, self.sheet.table.grid.title
        return edit._replace(sheet=sheet, title=title, day=self._day)

    @cached_property
    def grid(self) -> Grid:
        """The grid with the edits. It has no totals, since they would no longer add up."""
        table = self.sheet.table
        if not self._cells and not self.new_rows:
            return table.grid
        rows = [row for row in table.grid.rows if row.number < table.header.number]
        added = {self._width + at: ADDED + name for at, name in enumerate(self._added)}
        if any((header := _with_cells(table.header, added)).cells):
            rows.append(header)
        below = [_with_cells(row, self._cells.get(at, {})) for at, row in self.rows.items()]
        rows += sorted([*below, *self.sheet.other_days], key=lambda row: row.number)
        edited = {(number, column) for number, cells in self._cells.items() for column in cells}
        left_out = (note for note in self.sheet.notes if note.startswith("Left out"))
        return replace(
            table.grid,
            rows=rows,
            ends_in_mid_line=False,
            hidden_rows=table.grid.hidden_rows.difference(self.new_rows),
            merged=table.grid.merged - edited,
            notes=(*table.grid.notes, *left_out),
        )

    def warnings(self, edits: Edits) -> list[str]:
        warnings = []
        for cause in (GONE, LAPSED, NO_COLUMN):
            keys = (edits.items[at].key for at, own in self.unused.items() if own == cause)
            if names := list(dict.fromkeys(quote(key.name or key.place) for key in keys)):
                warnings.append(f"Your change to {short_list(names)} is not used, as {cause}.")
        return warnings

    def _apply(self, at: int, edit: Edit) -> str:
        """Applies an edit, or else returns why it is not used."""
        if edit.title in self._other_titles or (edit.day and self._day not in ("", edit.day)):
            # A house is at the same place on every day.
            return "" if edit.kind == POSITION and not self._apply_today(at, edit) else OTHER_DAY
        return self._apply_today(at, edit)

    def _apply_today(self, at: int, edit: Edit) -> str:
        names = [edit.column] if edit.kind == CELL else [name for name, _ in edit.cells]
        if None in map(self.keys.column_index, names):
            return NO_COLUMN
        if edit.kind == ORDER:
            self.targets[at] = self._add_order(edit).number
            return ""
        key = edit.key
        if key.order and key.order not in self._order_rows:
            return OTHER_DAY
        row = self._order_rows[key.order] if key.order else self.keys.find(key)
        if row is None:
            return GONE
        self.targets[at] = row.number
        if (own := self._own_value(edit, row)) != edit.was:
            return "" if own == edit.value else LAPSED
        if edit.kind == CELL:
            self._write_text(row, edit.column, edit.value)
        elif edit.kind == POSITION:
            self._write_position(row, *edit.value.split(" "))
        elif edit.kind == LOCK:
            self._write(row, "locked", edit.value)
        else:
            self._write(row, "status", edit.value)
            for column in self.sheet.columns(*_TICKS):
                if ANSWERS.get(row.cell(column.index).lower()):
                    self._write(row, column.meaning, "no")
        return ""

    def _own_value(self, edit: Edit, row: Row) -> str:
        """What the workbook has in the place that an edit changes."""
        if edit.kind == CELL:
            return str(row.cell(self.keys.column_index(edit.column) or 0))
        if edit.kind == STATUS:
            return status_in(self.sheet, row)
        return self.keys.place(row) if edit.kind == POSITION else ""

    def _add_order(self, edit: Edit) -> Row:
        """Gives a new order a row after all others, unless the workbook has its id by now."""
        texts = {self.keys.column_index(name) or 0: text for name, text in edit.cells}
        ids = [one.index for one in self.sheet.columns("id") if texts.get(one.index)]
        if known := [row for at in ids for row in self.keys.rows_with(at, texts[at])]:
            row = known[0]
        else:
            number = self.sheet.table.grid.rows[-1].number + len(self.new_rows) + 1
            cells = {at: self._as_cell(at, text) for at, text in texts.items()}
            row = self.rows[number] = _with_cells(Row(number, []), cells)
            self.new_rows[number] = edit.key.order
            if edit.value:
                self._write_position(row, *edit.value.split(" "))
        self._order_rows[edit.key.order] = row
        return row

    def _write_text(self, row: Row, name: str, text: str) -> None:
        index = self.keys.column_index(name) or 0
        self._cells.setdefault(row.number, {})[index] = self._as_cell(index, text)

    def _as_cell(self, index: int, text: str) -> str:
        """A typed text as a cell. Its decimal mark must not change how other cells are read."""
        is_figure = any(one.index == index for one in self.sheet.table.figures)
        if not (is_figure and _DECIMAL.fullmatch(text) and len(readings(text)) == 1):
            return text
        return NumberCell(text.replace(",", "."))

    def _write_position(self, row: Row, first: str, second: str) -> None:
        sheet = self.sheet
        if column := sheet.column("position"):
            is_reversed = sheet.vocabulary["position"].kind.read(sheet.table, column, "1;2")[0] == 2
            text = f"{second}, {first}" if is_reversed else f"{first}, {second}"
            self._write(row, "position", text)
            return
        axes = ("x", "y") if sheet.column("x") else ("lat", "lon")
        for axis, text in zip(axes, (first, second), strict=True):
            self._write(row, axis, NumberCell(text))

    def _write(self, row: Row, meaning: str, text: str) -> None:
        """Writes in the column with this meaning, which is added if the sheet lacks it."""
        column = self.sheet.column(meaning)
        if not column and meaning not in self._added:
            self._added.append(meaning)
        index = column.index if column else self._width + self._added.index(meaning)
        self._cells.setdefault(row.number, {})[index] = text


def status_in(sheet: Sheet, row: Row) -> str:
    """A row's status in the reader's own word, from its status cell and its ticks."""
    cells = [row.cell(column.index) for column in sheet.columns("status")]
    status = STATUSES.get(fold(cells[0])) if any(cells) else OrderStatus.OPEN
    for column in sheet.columns(*_TICKS):
        if ANSWERS.get(row.cell(column.index).lower()):
            status = OrderStatus[column.meaning.upper()]
    return status.value.partition(",")[0] if status else ""


def _with_cells(row: Row, texts: dict[int, str]) -> Row:
    if not texts:
        return row
    width = max(len(row.cells), max(texts) + 1)
    return Row(row.number, [texts.get(at, row.cell(at)) for at in range(width)])
