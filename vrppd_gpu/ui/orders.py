"""A day's orders: the workbook as the reader understands it, with the planner's edits."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from vrppd_gpu.cli.flags import SolveFlags
from vrppd_gpu.formats.files import quote
from vrppd_gpu.formats.sheets.places import Point, read_point
from vrppd_gpu.formats.sheets.stops import MissingPositions, known_points
from vrppd_gpu.formats.sheets.words import Role
from vrppd_gpu.formats.tables.grid import Grid
from vrppd_gpu.formats.tables.numbers import CellError
from vrppd_gpu.formats.tables.table import FaultyCells
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.options import one_of
from vrppd_gpu.ui.description import describe, unplaced
from vrppd_gpu.ui.edits import CELL, LOCK, ORDER, POSITION, STATUS, Edit, Edits
from vrppd_gpu.ui.overlay import OTHER_DAY, Overlay, status_in
from vrppd_gpu.ui.reading import Reading
from vrppd_gpu.ui.row_keys import RowKey

STATUSES = ("open", "done", "failed", "cancelled")
PLACED = "vrppd position"  # among a new order's cells, the position that is typed or picked
_LONGEST_CELL = 32_767  # as in Excel
_KINDS_BY_MEANING = {"status": STATUS, "done": STATUS, "cancelled": STATUS, "locked": LOCK}


class Orders:
    """Reads a workbook with its edits. Bad content gives an `error`, and raises nothing."""

    def __init__(self, path: Path, flags: SolveFlags, edits: Edits) -> None:
        self.path, self.flags, self.edits = path, flags, edits
        self.reading = reading = Reading(path, flags, edits)
        self.problem = reading.problem
        self.error = str(reading.failure) if reading.failure else None
        overlays = reading.overlays.values()
        self.warnings = [warning for one in overlays for warning in one.warnings(edits)]
        unused = [pair for one in overlays for pair in one.unused.items()]
        of_other_days = {edits.items[at].kind for at, cause in unused if cause == OTHER_DAY}
        if flags.date is None and flags.sheet is None and of_other_days - {CELL, POSITION}:
            self.warnings.append("Your changes to another day's orders are not used.")

    def description(self) -> dict[str, Any]:
        """What the Open step shows, as JSON."""
        return describe(self.reading, self.flags, self.edits, self._known_points())

    def points(self) -> list[Point]:
        """The positions that are known so far, and those of the houses that a row may mean."""
        houses = (one for row in unplaced(self.reading, self.flags) for one in row["candidates"])
        return [*self._known_points(), *(house["point"] for house in houses)]

    def _known_points(self) -> list[Point]:
        if self.problem is not None:
            points = self.problem.coordinates
            return [] if points is None else [(first, second) for first, second in points.tolist()]
        with suppress(InputError):
            if sheet := self.reading.sheets.get("stops"):
                return list(known_points(sheet, self.flags.map).values())
        return []

    def workbook(self) -> bytes:
        """The workbook's sheets with all edits, as an .xlsx file."""
        return self._rendered(self.reading.grids)

    def fleet_workbook(self) -> bytes | None:
        """The fleet with all edits, as an .xlsx file, if it was read from a file of its own."""
        fleet = self.reading.sheets.get("fleet")
        if fleet is None or fleet.table.grid in self.reading.grids:
            return None
        return self._rendered([fleet.table.grid])

    def _rendered(self, grids: list[Grid]) -> bytes:
        from vrppd_gpu.ui.workbook import render_workbook  # here, since it loads openpyxl

        self._require_problem()
        return render_workbook(grids, self.reading.sheets)

    def edited(self, edit: Any) -> Edits:
        """The edits after a change in the Open step, which names a row by its number in the sheet.

        It is {kind: "cell", sheet, row, column, text}, {kind: "position", row, text},
        {kind: "leave_out", row} or {kind: "remove", indexes}.
        """
        if not isinstance(edit, dict):
            raise InputError("an edit must be an object")
        kind = one_of("an edit's kind", edit.get("kind"), (CELL, POSITION, "leave_out", "remove"))
        if kind == "remove":
            return self._without(_indexes(edit.get("indexes"), len(self.edits.items), "edit"))
        name = edit.get("sheet", "stops") if kind == CELL else "stops"
        overlay, number = self._overlay(one_of("sheet", name, ("stops", "fleet"))), edit.get("row")
        if type(number) is not int or number not in overlay.rows:
            raise InputError(f"the sheet has no row {quote(number)}")
        if kind == "leave_out":
            return self._with(overlay, STATUS, {number: "cancelled"})
        if kind == POSITION:
            return self._with(overlay, POSITION, {number: self._position(edit.get("text"))})
        return self._with_cell(overlay, number, edit.get("column"), _text(edit.get("text")))

    def with_status(self, rows: Iterable[int], status: str) -> Edits:
        """The edits with which these rows of the problem have a status."""
        one_of("status", status, STATUSES)
        stops, sheet = self.reading.stops, self.reading.sheets.get("stops")
        values = {}
        for number, own in self._by_sheet_row(rows).items():
            row = stops[own[0]].row
            is_pickup = any(other.row is row for other in stops[own[0] + 1 : own[0] + 2])
            is_delivery = own[0] > 0 and stops[own[0] - 1].row is row
            values[number] = status
            if sheet and len(own) == 1 and (is_pickup or is_delivery):
                values[number] = _shared_status(status_in(sheet, row), status, is_pickup)
        return self._with(self._overlay(), STATUS, values)

    def with_lock(self, rows: Iterable[int], locked: bool) -> Edits:
        """The edits with which these rows of the problem are locked, or are not."""
        values = dict.fromkeys(self._by_sheet_row(rows), "yes" if locked else "no")
        return self._with(self._overlay(), LOCK, values)

    def with_order(self, cells: Mapping[str, str]) -> Edits:
        """The edits with a further order. Raises InputError if the day cannot be read with it."""
        self._require_problem()
        if not isinstance(cells, Mapping):
            raise InputError("an order must have a text for each header")
        overlay = self._overlay()
        texts = {header: text for header, one in cells.items() if (text := _text(one))}
        position = self._position(texts.pop(PLACED)) if PLACED in texts else ""
        by_index = {}
        for header, text in texts.items():
            if (index := overlay.keys.column_index(header)) is None:
                raise InputError(f"no column is called {quote(header)}")
            by_index[index] = text
        labels = overlay.sheet.columns("name") + overlay.sheet.columns("id")
        name = next((by_index[one.index] for one in labels if one.index in by_index), "")
        if labels and not name:
            raise InputError(f"the order needs its {' or its '.join(map(str, labels))}")
        ids = {*overlay.sheet.cells("id"), *self.reading.sheets["stops"].cells("id")}
        for column in overlay.sheet.columns("id"):
            if (text := by_index.get(column.index, "")) in ids:
                raise InputError(f"{column}: {quote(text)} is the id of another order already")
        number = max((edit.key.order for edit in self.edits.items), default=0) + 1
        own = tuple((overlay.keys.column_name(index), text) for index, text in by_index.items())
        order = Edit(ORDER, RowKey(name=name, order=number), position, cells=own)
        edits = self.edits.changed(added=[overlay.stamped(order)])
        self._require_new_customer(Reading(self.path, self.flags, edits))
        return edits

    def _require_new_customer(self, reading: Reading) -> None:
        failure = reading.failure
        if isinstance(failure, MissingPositions):
            cause = str(failure).partition("): ")[2] if reading.sheets["stops"].address else ""
            raise InputError(f"The order has no position. {cause} Place it on the map.")
        if (
            isinstance(failure, FaultyCells)
            and failure.faults[0].grid is reading.sheets["stops"].table.grid
        ):
            header = reading.sheets["stops"].table.header
            causes = (f"{quote(header.cell(one.column))} {one.cause}." for one in failure.faults)
            raise InputError(" ".join(causes))
        if failure:
            raise failure
        assert reading.problem is not None
        is_last = reading.stops[-1].row.number == max(reading.overlays["stops"].new_rows)
        if not is_last or len(reading.stops) - 1 not in reading.problem.customers:
            raise InputError("this is not read as an open order of this day; check its cells")

    def _require_problem(self) -> None:
        if self.error:
            raise InputError(self.error)

    def _overlay(self, sheet: str = "stops") -> Overlay:
        if sheet not in self.reading.overlays:
            raise InputError(self.error or f"there is no sheet of the {sheet}")
        return self.reading.overlays[sheet]

    def _by_sheet_row(self, rows: Iterable[int]) -> dict[int, list[int]]:
        """These rows of the problem, by the number of each one's row in the sheet."""
        self._require_problem()
        found = defaultdict(list)
        for at in sorted(set(_indexes(rows, len(self.reading.stops), "order"))):
            stop = self.reading.stops[at]
            if stop.type is Role.DEPOT:
                raise InputError(f"{stop.label} is a depot, and no order")
            found[stop.row.number].append(at)
        return found

    def _position(self, text: Any) -> str:
        try:
            point = read_point(_text(text), self._overlay().sheet.is_geographic)
        except CellError as error:
            raise InputError(f"{quote(text)} {error}") from None
        return " ".join(np.format_float_positional(value, trim="-") for value in point)

    def _with(self, overlay: Overlay, kind: str, values: dict[int, str]) -> Edits:
        """The edits in which these rows have these values, in place of any earlier ones."""
        items = self.edits.items
        old = [at for at, row in overlay.targets.items() if row in values]
        corrected = {overlay.targets[at] for at in old if items[at].kind == CELL}
        new = []
        for number, value in values.items():
            edit = overlay.edit(kind, number, value)
            is_idle = value == edit.was or (value == "no" and not overlay.sheet.column("locked"))
            if number in corrected or not is_idle:
                new.append(edit)
        return self.edits.changed((at for at in old if items[at].kind == kind), new)

    def _with_cell(self, overlay: Overlay, number: int, column: Any, text: str) -> Edits:
        """The edits with a corrected cell, and without those that would hide the correction."""
        sheet = overlay.sheet
        columns = {one.index: one for one in (*sheet.unused, *sheet.understood)}
        if type(column) is not int or column not in columns:
            raise InputError(f"the sheet has no column {quote(column)}")
        new = overlay.edit(CELL, number, text, column)
        is_place = any(one.index == column for one in overlay.keys.place_columns)
        hiding = POSITION if is_place else _KINDS_BY_MEANING.get(columns[column].meaning)
        own = {at: self.edits.items[at] for at, row in overlay.targets.items() if row == number}
        old = [at for at, one in own.items() if one.kind == hiding or one.column == new.column]
        return self.edits.changed(old, [new] if new.value != new.was else [])

    def _without(self, indexes: list[int]) -> Edits:
        items = self.edits.items
        orders = {items[at].key.order for at in indexes if items[at].kind == ORDER}
        of_orders = (at for at, edit in enumerate(items) if edit.key.order in orders)
        return self.edits.changed([*indexes, *of_orders])


def _shared_status(before: str, status: str, is_pickup: bool) -> str:
    """The status of a row with two positions, after one of its two stops is given a status."""
    is_collected = before in ("collected", "done", "failed")
    if not is_pickup:
        return "collected" if status == "open" and is_collected else status
    if status == "done":
        return before if is_collected else "collected"
    return "not collected" if status == "failed" else status


def _indexes(values: Any, size: int, what: str) -> list[int]:
    if not isinstance(values, Iterable):
        raise InputError(f"the {what}s must be a list of numbers")
    values = list(values)
    for value in values:
        if not isinstance(value, int | np.integer) or not 0 <= value < size:
            raise InputError(f"there is no {what} {quote(value)}")
    return [int(value) for value in values]


def _text(value: Any) -> str:
    if not isinstance(value, str) or len(value) > _LONGEST_CELL:
        raise InputError(f"a cell must be a text of at most {_LONGEST_CELL:,} characters")
    return value.encode(errors="replace").decode().strip()
