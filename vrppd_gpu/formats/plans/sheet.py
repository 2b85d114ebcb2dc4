"""Reads a plan from a spreadsheet that a planner may have edited, or made by hand."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from vrppd_gpu.formats import strict_json
from vrppd_gpu.formats.files import quote
from vrppd_gpu.formats.plans import columns as schema
from vrppd_gpu.formats.plans.builder import PlanBuilder, StatedVehicle, error_at
from vrppd_gpu.formats.plans.fields import field, require_known_version
from vrppd_gpu.formats.plans.order import PlanRow, Position, arrange
from vrppd_gpu.formats.plans.resolver import RELOAD, StopRef, StopResolver, match_key
from vrppd_gpu.formats.plans.state import parse_state
from vrppd_gpu.formats.plans.vehicle_names import resolve_vehicle_names
from vrppd_gpu.formats.tables.grid import Grid, Row
from vrppd_gpu.formats.tables.numbers import CellError
from vrppd_gpu.formats.tables.times import clock
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.labels import MINUTES_PER_DAY, one_line
from vrppd_gpu.model.record import Entry

HEADER_SEARCH_ROWS = 50
_HEADERS = {
    schema.header_key(text): text
    for text in (*schema.READ_BACK, *schema.READ_BACK_AXES, *schema.READ_BACK_FIRST)
} | {schema.header_key(text + schema.ESTIMATED): text for text in schema.TIMES}
_KEYS = (schema.NAME, schema.ID, schema.NODE)


@dataclass(frozen=True)
class _PlanSheet:
    grid: Grid
    header: Row
    columns: dict[str, int]

    def text(self, row: Row, header: str) -> str:
        return self.grid.value(row, self.columns[header]) if header in self.columns else ""

    def remark(self, row: Row, header: str) -> str:
        """A cell's text. Unlike in `text`, a cell with no value, such as #REF!, is no error."""
        return row.cell(self.columns[header]) if header in self.columns else ""

    def place(self, row: Row, header: str) -> str:
        return self.grid.place(row.number, self.columns[header])

    def number(self, row: Row, header: str) -> float | None:
        text = self.text(row, header)
        number = _as_number(text)
        if text and number is None:
            raise error_at(self.place(row, header), f"{header} must be a number, not {quote(text)}")
        return number

    @cached_property
    def load_columns(self) -> list[list[int]]:
        """The columns of what is delivered, and of what is collected, with one for each unit."""
        headers = [cell.partition(" (")[0] for cell in self.header.cells]
        return [
            [column for column, header in enumerate(headers) if header == wanted]
            for wanted in (schema.DELIVERED, schema.COLLECTED)
        ]


def parse_sheet(grids: list[Grid], builder: PlanBuilder) -> None:
    sheet = _plan_sheet(grids)
    if schema.ORDER not in sheet.columns:
        builder.note(f"there is no {schema.ORDER} column, so each vehicle follows its rows")
    rows = list(_entries(sheet, builder))
    resolver = StopResolver(builder, (row.stop for row in rows))
    if (state := _state(sheet)) is not None:
        parse_state(state, resolver, builder)
    rows, named_types = resolve_vehicle_names(rows, resolver, builder)
    vehicles = _arrange_by_trip(rows, builder)
    unserved = vehicles.pop(schema.UNSERVED, [])
    timed = _starts_and_breaks(sheet, builder.problem.labels.clock)
    for name in sorted(vehicles, key=_numbers_first):
        entries = vehicles[name]
        # A row that came from another vehicle still has that one's depot and type.
        own = [entry for entry in entries if entry.kept_vehicle]
        own = own or [entry for entry in entries if not entry.by_name] or entries
        if name in named_types or name in builder.states:
            vehicle = StatedVehicle(vehicle_type=named_types.get(name))
        else:
            place, kind = _common_value(own, [entry.vehicle_type for entry in own], builder)
            drivers = {entry.driver for entry in own}
            vehicle = resolver.vehicle(place, kind, drivers.pop() if len(drivers) == 1 else "")
        depot = builder.problem.fleet[named_types[name]].depot if name in named_types else None
        if depot is None:
            depot = resolver.depot(*_common_value(own, [entry.depot for entry in own], builder))
        times = timed[name]
        vehicle = replace(vehicle, depot=depot, departure=times.departure, breaks=times.breaks)
        route = builder.add_route(name, resolver.stops(entry.stop for entry in entries), vehicle)
        if route and name not in named_types:
            _doubt_drivers(own, route.vehicle_type, resolver, builder)
    builder.add_unserved(resolver.stops(entry.stop for entry in unserved))


def _arrange_by_trip(rows: list[PlanRow], builder: PlanBuilder) -> dict[str, list[PlanRow]]:
    """Each vehicle's rows in order, with a reload between the trips that a sheet numbers."""
    trips: dict[float, list[PlanRow]] = defaultdict(list)
    latest: dict[str, float] = {}  # an empty cell goes on with its vehicle's trip
    for row in rows:
        if row.trip is not None:
            latest[row.now.vehicle] = row.trip
        trips[latest.get(row.now.vehicle, 1)].append(row)
    vehicles: dict[str, list[PlanRow]] = defaultdict(list)
    for trip in sorted(trips):
        for name, own in arrange(trips[trip], builder).items():
            if vehicles[name] and name != schema.UNSERVED:
                vehicles[name].append(own[0]._replace(stop=StopRef(own[0].stop.place, name=RELOAD)))
            vehicles[name] += own
    return vehicles


def _state(sheet: _PlanSheet) -> dict[str, Any] | None:
    """Puts the state of a re-planned day together from its rows, in whatever order they are."""
    head, vehicles = None, []
    for row in sheet.grid.rows:
        if row.number <= sheet.header.number or not sheet.remark(row, schema.STATE):
            continue
        place = sheet.place(row, schema.STATE)
        try:
            record = strict_json.decode("".join(row.cells[sheet.columns[schema.STATE] :]))
        except InputError:
            raise error_at(place, "this cell of the day's state was changed or cut off") from None
        if field(place, record, "now", float) is None:
            vehicles.append(record)
        else:
            require_known_version(place, record)
            head = record
    if head is None and not vehicles:
        return None
    if head is None or head.get("vehicles") != len(vehicles):
        raise InputError(f"a row under {quote(schema.STATE)} was deleted or copied; restore it")
    return head | {"vehicles": vehicles}


def _starts_and_breaks(sheet: _PlanSheet, is_clock: bool) -> dict[str, StatedVehicle]:
    """The times that the rows of starts and breaks give, by vehicle."""
    vehicles: dict[str, StatedVehicle] = defaultdict(StatedVehicle)
    for row in sheet.grid.rows:
        activity = match_key(sheet.remark(row, schema.ACTIVITY))
        if activity not in (schema.START, schema.BREAK):
            continue
        name, times = sheet.remark(row, schema.VEHICLE), _stated_times(sheet, row, is_clock)
        if activity == schema.START:
            vehicles[name] = replace(vehicles[name], departure=times.departure)
        elif times.arrival is not None and times.departure is not None:
            breaks = sorted([*vehicles[name].breaks, (times.arrival, times.departure)])
            vehicles[name] = replace(vehicles[name], breaks=tuple(breaks))
    return vehicles


def _doubt_drivers(
    entries: list[PlanRow], vehicle_type: int, resolver: StopResolver, builder: PlanBuilder
) -> None:
    """Notes a Driver cell that was edited, since it moves no stop."""
    for entry in entries:
        types = resolver.types_of_driver(entry.driver)
        if entry.kept_vehicle and types and vehicle_type not in types:
            cause = f"{quote(entry.driver)} does not drive vehicle {entry.now.vehicle}"
            builder.doubt(entry.stop.place, f"{cause}; to move the stop, edit its {schema.VEHICLE}")
            return


def _plan_sheet(grids: list[Grid]) -> _PlanSheet:
    sheets = [sheet for grid in grids if (sheet := _with_header(grid))]
    if not sheets:
        raise InputError(
            f"this is not a plan: it needs a header with a {schema.VEHICLE} column, "
            f"and a {schema.NAME} or {schema.ID} column"
        )
    if len(sheets) > 1:
        titles = " and ".join(quote(sheet.grid.title) for sheet in sheets[:2])
        raise InputError(f"the sheets {titles} both hold a plan; delete or hide all but one")
    return sheets[0]


def _with_header(grid: Grid) -> _PlanSheet | None:
    for row in grid.rows[:HEADER_SEARCH_ROWS]:
        headers = [_HEADERS.get(schema.header_key(cell)) for cell in row.cells]
        if schema.VEHICLE not in headers or not any(key in headers for key in _KEYS):
            continue
        columns: dict[str, int] = {}
        for column, header in enumerate(headers):
            is_second = header and columns.setdefault(header, column) != column
            if is_second and header not in schema.READ_BACK_FIRST:
                raise error_at(
                    grid.place(row.number, column), f"a second column is called {header}"
                )
        return _PlanSheet(grid, row, columns)
    return None


def _entries(sheet: _PlanSheet, builder: PlanBuilder) -> Iterator[PlanRow]:
    rows = [row for row in sheet.grid.rows if _is_stop(sheet, row)]
    names: dict[str, str] = {schema.UNSERVED: schema.UNSERVED}  # each vehicle's first spelling
    for line, row in enumerate(rows):
        vehicle = re.sub(r"(?<=\d)[.,]0+$", "", sheet.text(row, schema.VEHICLE))
        if not vehicle:
            cause = f'this stop has no vehicle; give it one, or write "{schema.UNSERVED}"'
            builder.reject(sheet.place(row, schema.VEHICLE), cause)
        key = match_key(vehicle) or schema.UNSERVED
        yield PlanRow(
            line=line,
            stop=_stop_ref(sheet, row, builder),
            now=Position(
                key if key.isdecimal() else names.setdefault(key, one_line(vehicle)),
                sheet.number(row, schema.ORDER),
            ),
            planned=_as_planned(sheet.text(row, schema.AS_PLANNED)),
            depot=sheet.text(row, schema.DEPOT),
            vehicle_type=sheet.text(row, schema.VEHICLE_TYPE),
            driver=sheet.remark(row, schema.DRIVER),
            trip=None if schema.AS_PLANNED in sheet.columns else sheet.number(row, schema.TRIP),
        )


def _is_stop(sheet: _PlanSheet, row: Row) -> bool:
    """Whether a row is a stop or a reload, and no title, total, remark or break."""
    if row.number <= sheet.header.number or row.cells == sheet.header.cells:
        return False
    filled = {header for header, column in sheet.columns.items() if row.cell(column)}
    if match_key(row.cell(sheet.columns[schema.VEHICLE])) in ("total", "totals", "sum"):
        return False
    is_derived = match_key(sheet.remark(row, schema.ACTIVITY)) in schema.DERIVED_ACTIVITIES
    if is_derived and not filled & {schema.ORDER, schema.AS_PLANNED}:
        return False
    return bool(filled & {*_KEYS}) and bool(filled & {schema.VEHICLE, schema.AS_PLANNED})


def _stop_ref(sheet: _PlanSheet, row: Row, builder: PlanBuilder) -> StopRef:
    problem, node = builder.problem, sheet.number(row, schema.NODE)
    if node is not None and not node.is_integer():
        raise error_at(sheet.place(row, schema.NODE), f"{schema.NODE} must be a whole number")
    axes = schema.GEOGRAPHIC_AXES if problem.geographic else schema.PLANE_AXES
    first, second = (_as_number(sheet.text(row, axis)) for axis in axes)
    stated, units = _stated_times(sheet, row, problem.labels.clock), problem.delivery.shape[1]
    delivery, pickup = (
        tuple(abs(_as_number(row.cell(column)) or 0.0) for column in columns[:units])
        for columns in sheet.load_columns
    )
    if len(delivery) == len(pickup) == units:
        is_shipment = bool(sheet.remark(row, schema.SHIPMENT))
        stated = stated._replace(delivery=delivery, pickup=pickup, is_shipment=is_shipment)
    return StopRef(
        place=sheet.place(row, next(key for key in _KEYS if key in sheet.columns)),
        id=sheet.text(row, schema.ID),
        name=sheet.text(row, schema.NAME),
        row=None if node is None else int(node) - problem.labels.first_node,
        coordinates=None if first is None or second is None else (first, second),
        stated=stated,
    )


def _stated_times(sheet: _PlanSheet, row: Row, is_clock: bool) -> Entry:
    arrival, start, departure = (_as_time(sheet.remark(row, one), is_clock) for one in schema.TIMES)
    return Entry(None, "", arrival, start, departure)


def _as_time(text: str, is_clock: bool) -> float | None:
    """A cell as a time, or None if it is none. That is no error, since a plan needs no times."""
    if not is_clock:
        return _as_number(text)
    time, _, days = text.removesuffix("d").partition(" +")
    try:
        return clock(time) + MINUTES_PER_DAY * int(days or 0)
    except (CellError, ValueError):
        return None


def _as_planned(text: str) -> Position | None:
    text = match_key(text)
    if match := re.fullmatch(r"v(\d{1,9}) s(\d{1,9}(?:\.5)?)", text):
        return Position(match[1], float(match[2]))
    return Position(schema.UNSERVED, None) if text == schema.UNSERVED else None


def _common_value(
    entries: list[PlanRow], cells: list[str], builder: PlanBuilder
) -> tuple[str, str]:
    """The place and text of the value that all of a vehicle's rows must share in one column."""
    given = [(entry.stop.place, cell) for entry, cell in zip(entries, cells, strict=True) if cell]
    first_place, first = given[0] if given else ("", "")
    for place, cell in given:
        if match_key(cell) != match_key(first):
            builder.reject(
                place,
                f"vehicle {entries[0].now.vehicle} has {quote(cell)} in this row, "
                f"but {quote(first)} at {first_place}",
            )
    return first_place, first


def _numbers_first(vehicle: str) -> float:
    number = _as_number(vehicle)
    return math.inf if number is None else number


def _as_number(text: str) -> float | None:
    if not re.fullmatch(r"[+-]?(\d{1,18}[.,]?\d{0,30}|[.,]\d{1,30})([eE][+-]?\d{1,2})?", text):
        return None
    return float(text.replace(",", "."))
