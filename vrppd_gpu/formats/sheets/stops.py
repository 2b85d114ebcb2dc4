"""The second stage for the sheet of the stops: a typed record for each row."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from vrppd_gpu.formats.files import FileError, quote, short_list
from vrppd_gpu.formats.options import parse_flag
from vrppd_gpu.formats.sheets.loads import find_unit, load_units
from vrppd_gpu.formats.sheets.locate import locate, located_note, refuse_pickup_addresses
from vrppd_gpu.formats.sheets.names import skill_of
from vrppd_gpu.formats.sheets.places import Point, read_point
from vrppd_gpu.formats.sheets.sheet import Sheet, Values
from vrppd_gpu.formats.sheets.windows import read_windows
from vrppd_gpu.formats.sheets.words import OrderStatus, Role
from vrppd_gpu.formats.tables.grid import Row
from vrppd_gpu.formats.tables.values import as_cell
from vrppd_gpu.model.limits import MAX_LOAD_UNITS
from vrppd_gpu.model.numbers import Window
from vrppd_gpu.model.relations import FIRST, LAST

AXES = ("lat", "lon", "position", "x", "y")
_OF_PICKUP = {
    OrderStatus.COLLECTED: OrderStatus.DONE,
    OrderStatus.NOT_COLLECTED: OrderStatus.FAILED,
}
_LOW_FIRST = re.compile(  # in the words of a header that says that low numbers come first
    r"\b[01] (is )?(the )?(high(est)?|top|first|most|urgent)\b"
    r"|\b([2-9]|10) (is )?(the )?low(est)?\b"
)


class MissingPositions(FileError):
    """An error about rows that have no position."""

    def __init__(self, message: object, rows: Iterable[Row] = ()) -> None:
        super().__init__(str(message))
        self.rows = tuple(rows)


@dataclass(slots=True)
class StopRow:
    """A row of the problem. Each default is what a blank cell means."""

    row: Row  # of the sheet; it has no cells where the stop is not from the sheet

    # Each of these is read from the column of its name.
    name: str = ""
    id: str = ""
    type: Role | None = None
    service: float = 0.0
    setup: float = 0.0
    released: float = 0.0
    priority: float = 0.0
    prize: float = math.inf
    needs: tuple[str, ...] = ()
    allowed_vehicles: str = ""
    shipment: str = ""
    status: OrderStatus = OrderStatus.OPEN
    locked: bool = False
    sequence: float = math.nan  # FIRST, LAST or a number
    group: str = ""
    either: str = ""
    goods: tuple[str, ...] = ()
    usual_driver: str = ""
    area: str = ""
    max_ride: float = math.inf
    late_cost: float = math.inf  # for each hour

    # Each of these is made from several columns.
    point: Point | None = None
    delivered: tuple[float, ...] = ()  # for each load unit
    collected: tuple[float, ...] = ()
    windows: tuple[Window, ...] = ()  # as `read_windows` gives them
    pickup_point: Point | None = None  # where a row is a whole shipment
    pickup_windows: tuple[Window, ...] = ()

    @property
    def has_load(self) -> bool:
        return any(self.delivered) or any(self.collected)

    @property
    def label(self) -> str:
        """What messages call the stop."""
        name = self.name or self.id
        return f"{quote(name)} (row {self.row.number})" if name else f"row {self.row.number}"


@dataclass
class Stops:
    """The rows of the problem, with those that --depot and the pickups' positions add."""

    sheet: Sheet
    rows: list[StopRow]
    load_units: tuple[str, ...]
    notes: list[str] = field(default_factory=list)

    @property
    def is_geographic(self) -> bool:
        return self.sheet.is_geographic

    @property
    def depots(self) -> list[int]:
        return [at for at, stop in enumerate(self.rows) if stop.type is Role.DEPOT]

    def new_row(self, name: str, point: Point | None, role: Role) -> StopRow:
        """Makes a row that is not in the sheet. Its name is an id where the sheet has only ids."""
        nothing = (0.0,) * len(self.load_units)
        stop = StopRow(Row(self.sheet.table.header.number, []), type=role, point=point)
        stop.delivered = stop.collected = nothing
        if self.sheet.column("name"):
            stop.name = name
        elif self.sheet.column("id") and name not in self.sheet.cells("id"):
            stop.id = name
        return stop


def parse_stops(sheet: Sheet, depot: Any, map: Any) -> Stops:
    """Reads a record for each row, and finds the depots. It takes --depot's and --map's values."""
    values, units = sheet.parse(), load_units(sheet.columns("delivery", "pickup"))
    if len(units) > MAX_LOAD_UNITS:
        raise sheet.table.refusal(f"the loads are past the limit of {MAX_LOAD_UNITS} units")
    stops = Stops(sheet, sheet.records(StopRow, values), units)
    for prefix in ("", "pickup "):
        points = read_points(sheet, values, prefix, sheet)
        names = (prefix + name for name in ("opens", "closes", "window"))
        windows = read_windows(sheet, values, *names)
        for stop, point, own in zip(stops.rows, points, windows, strict=True):
            if not prefix:
                stop.point, stop.windows = point, own
            elif point:
                stop.pickup_point, stop.pickup_windows = point, own
            elif own:
                raise sheet.table.refusal(f"{stop.label} has a time for a pickup, but no position")
    _read_loads(stops, values)
    _read_ticks(stops, values)
    _rank_priorities(stops, values)
    causes = _place_by_address(stops, map) if sheet.address and sheet.is_geographic else {}
    _require_points(stops, causes)
    _require_distinct_ids(stops)
    require_shown(sheet, [stop.row for stop in stops.rows if stop.status is OrderStatus.OPEN])
    _find_depots(stops, depot)
    _add_pickups(stops)
    _settle_collections(stops)
    return stops


def known_points(sheet: Sheet, map: Any) -> dict[int, Point]:
    """The positions that the rows have, by row number, whatever faults their other cells have."""
    values = replace(sheet, understood=tuple(sheet.columns(*AXES))).parse()
    own = zip(sheet.table.rows, read_points(sheet, values, "", sheet), strict=True)
    points = {row.number: point for row, point in own if point}
    if sheet.address and sheet.is_geographic:
        lacking = [row for row in sheet.table.rows if row.number not in points]
        points |= locate(sheet, lacking, map)[0]
    return points


def read_points(sheet: Sheet, values: Values, prefix: str, stops: Sheet) -> list[Point | None]:
    """Each row's position, from the columns whose meanings begin with `prefix`."""
    axes = [one for name in AXES for one in sheet.columns(prefix + name)]
    if axes and not (stops.columns("x") if axes[0].meaning[-1] == "x" else stops.is_geographic):
        raise sheet.error(sheet.table.header, axes[0], "is not in the units of the stops")
    if len(axes) < 2:
        return values[axes[0]] if axes else [None] * len(sheet.table.rows)
    pairs = list(zip(values[axes[0]], values[axes[1]], strict=True))
    for row, pair in zip(sheet.table.rows, pairs, strict=True):
        if prefix and pair.count(None) == 1:
            raise sheet.error(row, axes[pair.index(None)], "is empty")
    return [None if None in pair else pair for pair in pairs]


def require_shown(sheet: Sheet, rows: list[Row]) -> None:
    """Refuses hidden rows, since one may be left out on purpose, or only be out of sight."""
    if hidden := [str(row.number) for row in rows if row.number in sheet.table.grid.hidden_rows]:
        raise sheet.table.refusal(
            f"row {short_list(hidden, 10)} is hidden or filtered out. To plan with such rows, "
            "show them; to plan without them, delete them or mark them as cancelled or unavailable"
        )


def _read_loads(stops: Stops, values: Values) -> None:
    sheet, table, units = stops.sheet, stops.sheet.table, stops.load_units
    amounts = {name: [[0.0] * len(table.rows) for _ in units] for name in ("delivery", "pickup")}
    for column in sheet.columns("delivery", "pickup"):
        unit = find_unit(column.unit, units) or 0
        amounts[column.meaning][unit] = [amount or 0.0 for amount in values[column]]
        for row in table.rows if table.grid.merged else ():
            if (row.number, column.index) in table.grid.merged:
                cause = "is merged with the row above; give each row its own amount"
                raise table.error(row, column, cause)
    by_row = (zip(*columns, strict=True) for columns in amounts.values())
    for stop, delivered, collected in zip(stops.rows, *by_row, strict=True):
        stop.delivered, stop.collected = delivered, collected
    if sheet.column("delivery") and not sheet.column("pickup"):
        collecting = [stop for stop in stops.rows if stop.type in (Role.PICKUP, Role.BACKHAUL)]
        for stop in collecting:
            stop.delivered, stop.collected = stop.collected, stop.delivered
        if collecting:
            stops.notes.append("At stops of type pickup or backhaul, the load is collected.")


def _read_ticks(stops: Stops, values: Values) -> None:
    """Reads the columns of yes and no."""
    sheet = stops.sheet
    for column in sheet.columns("is depot", "has skill", "done", "cancelled"):
        skill = skill_of(column)
        for stop in (stop for stop, yes in zip(stops.rows, values[column], strict=True) if yes):
            if column.meaning == "is depot":
                stop.type = Role.DEPOT
            elif column.meaning == "has skill":
                stop.needs += (skill,)
            else:
                stop.status = OrderStatus[column.meaning.upper()]
    if skills := [str(column) for column in sheet.columns("has skill")]:
        stops.notes.append(
            f"A stop with yes under {short_list(skills)} needs a vehicle with that skill."
        )


def _settle_collections(stops: Stops) -> None:
    """Reads "collected" and "not collected" on the rows that are a single stop."""
    for stop in stops.rows:
        if stop.status is OrderStatus.NOT_COLLECTED:
            stop.status = OrderStatus.FAILED
        elif stop.status is OrderStatus.COLLECTED:
            if any(stop.delivered) or stop.pickup_point:
                cause = "could mean that the goods are on their way; write 'done' or 'open'"
                raise stops.sheet.error(stop.row, stops.sheet.columns("status")[0], cause)
            stop.status = OrderStatus.DONE


def _rank_priorities(stops: Stops, values: Values) -> None:
    if not (column := stops.sheet.column("priority")):
        return
    is_low_first = _LOW_FIRST.search(" ".join(re.findall(r"[^\W_]+", column.header.lower())))
    first = "a lower number" if is_low_first else "a higher priority"
    stops.notes.append(f"If some stops must go unserved, {first} is served first.")
    if is_low_first:
        last = max((rank for rank in values[column] if rank is not None), default=0)
        for stop, rank in zip(stops.rows, values[column], strict=True):
            if rank is not None and not re.search(r"\d", stop.row.cell(column.index)):
                raise stops.sheet.error(stop.row, column, "is not a number, as its header asks")
            stop.priority = 0.0 if rank is None else last + 1 - rank


def _place_by_address(stops: Stops, map: Any) -> dict[int, str]:
    """Places the rows that lack a position. Returns the cause for each other one, by its number."""
    lacking = [stop for stop in stops.rows if not stop.point]
    refuse_pickup_addresses(stops.sheet, [one.row for one in lacking if not one.pickup_point])
    points, causes = locate(stops.sheet, [stop.row for stop in lacking], map)
    for stop in lacking:
        stop.point = points.get(stop.row.number)
    if points:
        stops.notes.append(located_note(stops.sheet, len(points), map))
    return causes


def _require_points(stops: Stops, causes: dict[int, str]) -> None:
    """Refuses rows with no position. A cancelled order borrows one, as nobody visits it."""
    axes = stops.sheet.columns(*AXES)
    known = next((stop.point for stop in stops.rows if stop.point), None)
    for stop in stops.rows:
        if stop.status is OrderStatus.CANCELLED:
            stop.point = stop.point or known
    lacking = [stop for stop in stops.rows if not stop.point]
    if causes and lacking:
        lines = "".join(f"\n  {stop.label}: {causes[stop.row.number]}" for stop in lacking)
        error = stops.sheet.table.refusal(
            f"These have no position. Correct each address, or give its lat and lon:{lines}"
        )
        raise MissingPositions(error, (stop.row for stop in lacking))
    if axes and lacking:
        row = lacking[0].row
        column = next((one for one in axes if not row.cell(one.index)), axes[0])
        names = short_list([stop.label for stop in lacking], 20)
        error = stops.sheet.error(row, column, f"is empty. These have no position: {names}")
        raise MissingPositions(error, (stop.row for stop in lacking))


def _require_distinct_ids(stops: Stops) -> None:
    first: dict[str, StopRow] = {}
    for stop in stops.rows:
        if stop.id and first.setdefault(stop.id, stop) is not stop:
            cause = f"is the id of row {first[stop.id].row.number} already"
            raise stops.sheet.error(stop.row, stops.sheet.columns("id")[0], cause)


def _add_pickups(stops: Stops) -> None:
    """Turns each row with a pickup that is not at the only depot into a shipment's two stops."""
    depots = [stops.rows[at].point for at in stops.depots]
    rows, nothing = [], (0.0,) * len(stops.load_units)
    for stop in stops.rows:
        if stop.pickup_point and [stop.pickup_point] != depots and stop.type is not Role.DEPOT:
            stop.shipment, stop.type = f"in row {stop.row.number}", Role.CUSTOMER
            first = replace(stop, type=Role.PICKUP, status=OrderStatus.OPEN, prize=math.inf)
            first.point, first.windows = stop.pickup_point, stop.pickup_windows
            first.name, first.id = (one and f"{one} pickup" for one in (stop.name, stop.id))
            first.delivered = stop.collected = nothing
            if stop.status in _OF_PICKUP:
                first.status, stop.status = _OF_PICKUP[stop.status], OrderStatus.OPEN
            if stop.sequence == FIRST:
                stop.sequence = math.nan
            elif stop.sequence == LAST:
                first.sequence = math.nan
            rows.append(first)
        rows.append(stop)
    if len(rows) > len(stops.rows):
        stops.notes.append("A row with two positions is two stops, each with its service time.")
    stops.rows = rows


def _find_depots(stops: Stops, place: Any) -> None:
    sheet, first = stops.sheet, stops.rows[0]
    if place is not None:
        for at in stops.depots:
            number = stops.rows[at].row.number
            cause = f"row {number} is a depot already; --depot is for a sheet with none"
            raise sheet.table.refusal(cause)
        if not first.point:
            raise sheet.table.refusal("--depot needs coordinates; add a row for the depot")
        if np.iterable(place) and not isinstance(place, str):
            place = ";".join(map(as_cell, place))
        point = parse_flag("depot", place, partial(read_point, geographic=stops.is_geographic))
        stops.rows.insert(0, stops.new_row("Depot", point, Role.DEPOT))
    elif not stops.depots:
        has_loads = any(stop.has_load for stop in stops.rows)
        is_served = first.has_load if has_loads else first.service > 0 or first.pickup_point
        if (
            is_served
            or first.type not in (None, Role.OTHER)
            or first.status is not OrderStatus.OPEN
        ):
            raise sheet.table.refusal(
                "there is no depot: no row has the type 'depot', and the first "
                f"(row {first.row.number}) is a customer. Add a row for the depot, or give --depot "
                "LAT,LON, or --column type=HEADER for a column in which yes marks it"
            )
        first.type = Role.DEPOT
        called = f", {quote(first.name or first.id)}," if first.name or first.id else ""
        reason = "it has no load" if has_loads else "no row has the type 'depot'"
        stops.notes.append(f"The first row{called} is the depot, as {reason}.")
    for at in stops.depots:
        _require_bare_depot(stops, stops.rows[at])


def _require_bare_depot(stops: Stops, depot: StopRow) -> None:
    sheet, row = stops.sheet, depot.row
    if depot.has_load:
        loads = sheet.columns("delivery", "pickup")
        column = next(one for one in loads if re.search("[1-9]", row.cell(one.index)))
        raise sheet.table.error(row, column, "is a load, which a depot cannot have")
    if len(depot.windows) > 1:
        column = max(sheet.columns("opens", "window"), key=lambda one: one.number)
        raise sheet.table.error(row, column, "gives a depot a second window; it can have only one")
    if depot.service and any(
        stop.service != depot.service for stop in stops.rows if stop.row.cells
    ):
        raise sheet.table.error(
            row,
            sheet.columns("service")[0],
            "is a service time, which a depot cannot have. Empty the cell, and give the time for "
            "loading by --depart and --reload",
        )
    depot.status, depot.needs, depot.allowed_vehicles = OrderStatus.OPEN, (), ""
