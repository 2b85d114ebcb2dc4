"""The second stage for the sheet of the fleet: a typed record for each row."""

import math
import re
from dataclasses import dataclass, field

from vrppd_gpu.formats.files import short_list
from vrppd_gpu.formats.options import Options
from vrppd_gpu.formats.sheets.loads import by_unit
from vrppd_gpu.formats.sheets.names import skill_of
from vrppd_gpu.formats.sheets.places import Point
from vrppd_gpu.formats.sheets.sheet import Sheet, Values
from vrppd_gpu.formats.sheets.stops import Stops, read_points, require_shown
from vrppd_gpu.formats.sheets.windows import past_midnight, read_windows
from vrppd_gpu.formats.sheets.words import ANSWERS
from vrppd_gpu.formats.tables.grid import Row
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.limits import MAX_VEHICLE_TYPES
from vrppd_gpu.model.numbers import Window

NOT_GIVEN = (math.nan, math.inf)  # a window with neither end
_LONGEST_SHIFT = 16 * 60  # across midnight
_SHORTEST_BREAK, _LONGEST_BREAK = 2, 120  # minutes; a smaller number may be hours
_LATEST_OVERTIME = 12 * 60  # a longer time, such as 17:00, is more likely a time of day
_TYPE_NAME = re.compile(
    r"(\W*(vans?|trucks?|lorry|lorries|cars?|\w*bikes?|bicycles?|scooters?|trailer|artic|rigid|hgv"
    r"|luton|sprinter|transit|lkw|pkw|transporter|small|medium|large|big|long|light|heavy|box"
    r"|cargo|electric|diesel|hired?|own|fridge|refrigerated|[\d.,]+ ?(t|tonnes?|ft|kg|m3))\b\W*)+",
    re.IGNORECASE,
)
_NUMBERED = re.compile(r".*\d|[A-Z]{1,3}[ -]?\d{1,4}[ -]?[A-Z]{1,3}")  # "Van 2", or a number plate


@dataclass(slots=True)
class FleetRow:
    """A row of the fleet. Each default is what a blank cell means. Times are minutes."""

    row: Row

    # Each of these is read from the column of its name.
    name: str = ""
    vehicle_id: str = ""
    driver: str = ""
    count: float = math.inf
    must_drive: bool = False
    depot: str = ""
    start_place: str | Point = ""  # a position, where two columns give one
    end_place: str | Point = ""
    returns: bool = True
    skills: tuple[str, ...] = ()
    shift: float = math.inf
    trips: float = 1.0
    reload: float = 0.0
    fixed_cost: float = 0.0
    distance_cost: float = 1.0  # in the unit of its header
    cost_per_hour: float = 0.0
    overtime_after: float = math.inf
    overtime_per_hour: float = 0.0
    max_km: float = math.inf  # in the unit of its header
    max_stops: float = math.inf
    max_driving: float = math.inf
    speed: str = ""  # as --speed takes it
    roads: str = ""  # the name of a profile, as it is typed
    areas: str = ""  # as the cell lists them
    break_after: float = math.inf

    # Each of these is made from several columns.
    capacities: tuple[float, ...] = (math.inf,)  # for each load unit of the stops
    hours: Window = NOT_GIVEN
    break_length: float = 0.0
    break_start: Window = NOT_GIVEN  # the earliest and the latest

    @property
    def has_daily_break(self) -> bool:
        """Whether it has a break at a time of day. With `break_after`, the row must give that."""
        opens, closes = self.break_start
        has_times = not math.isnan(opens) or closes < math.inf
        return self.break_length > 0 and (has_times or self.break_after == math.inf)


@dataclass
class Fleet:
    sheet: Sheet
    rows: list[FleetRow]
    notes: list[str] = field(default_factory=list)


def parse_fleet(sheet: Sheet, stops: Stops, options: Options) -> Fleet:
    table = sheet.table
    if not 0 < len(table.rows) <= MAX_VEHICLE_TYPES:
        raise table.refusal(
            f"the fleet has {len(table.rows):,} vehicle types; the limit is {MAX_VEHICLE_TYPES}, "
            "and it needs at least one"
        )
    if not sheet.understood:
        raise table.refusal("the fleet has no header with columns such as name, count and shift")
    values = sheet.parse()
    fleet = Fleet(sheet, sheet.records(FleetRow, values))
    names = [one.name if sheet.column("name") else one.vehicle_id for one in fleet.rows]
    for at, (vehicle, name) in enumerate(zip(fleet.rows, names, strict=True), start=1):
        # A plan names each route's type, so two types cannot share a name.
        vehicle.name = f"{name} #{at}" if name and names.count(name) > 1 else name
    _read_counts(fleet, values)
    if stops.sheet.columns("delivery", "pickup") and options.capacity is None:
        _read_capacities(fleet, values, stops.load_units)
    starts, ends = (read_points(sheet, values, one, stops.sheet) for one in ("start ", "end "))
    for vehicle, start, end in zip(fleet.rows, starts, ends, strict=True):
        vehicle.start_place = start or vehicle.start_place
        vehicle.end_place = end or vehicle.end_place
        _check_costs(sheet, vehicle)
    _read_hours(fleet, values)
    for column in sheet.columns("has skill"):
        for vehicle, has_skill in zip(fleet.rows, values[column], strict=True):
            vehicle.skills += (skill_of(column),) if has_skill else ()
    require_shown(sheet, [vehicle.row for vehicle in fleet.rows if vehicle.count])
    if sheet.cells("reload") and not sheet.cells("trips") and options.trips is None:
        fleet.notes.append("A vehicle makes one trip, unless --trips or 'trips' allows more.")
    if sheet.cells("cost per hour") and not sheet.cells("distance cost"):
        fleet.notes.append("Beside the wages, a unit of distance costs 1; see 'cost per km'.")
    return fleet


def is_one_each(sheet: Sheet) -> bool | None:
    """Whether a row with no count and no driver is one vehicle, or None if the names do not say."""
    if sheet.column("count") or "count" in sheet.declined:
        return False
    if sheet.cells("vehicle id", "available"):
        return True
    name, drivers = sheet.column("name"), sheet.columns("driver")
    if not name or re.search("type|model|class|category|kind", name.words):
        return False
    rows = [row for row in sheet.table.rows if not any(row.cell(one.index) for one in drivers)]
    names = [cell[:60] for row in rows if (cell := row.cell(name.index))]
    if len(set(names)) == len(names) and all(map(_TYPE_NAME.fullmatch, names)):
        return False
    if all(map(_NUMBERED.fullmatch, names)):
        return True
    return None if sheet.table.rows[1:] else False


def _read_counts(fleet: Fleet, values: Values) -> None:
    sheet = fleet.sheet
    if not sheet.column("count") and "count" not in sheet.declined:
        is_single = is_one_each(sheet)
        single = [vehicle for vehicle in fleet.rows if is_single or vehicle.driver]
        for vehicle in single:
            vehicle.count = 1
        if single:
            rows = "Each row" if is_single else "Each row with a driver"
            fleet.notes.append(f"{rows} is one vehicle; a count column gives more.")
    for column in sheet.columns("available"):
        is_ticked = any(ANSWERS.get(cell.lower()) for cell in sheet.table.filled(column))
        for vehicle, answer in zip(fleet.rows, values[column], strict=True):
            if answer is False or (answer is None and is_ticked):  # among ticks, blank is no
                vehicle.count = 0
    if out := [one.name or f"row {one.row.number}" for one in fleet.rows if not one.count]:
        fleet.notes.append(f"Not available: {short_list(out, 10)}.")
    if any(vehicle.must_drive for vehicle in fleet.rows):
        # The engine can fix the number of routes in all, but not type by type.
        for vehicle in fleet.rows:
            if vehicle.count and (not vehicle.must_drive or vehicle.count == math.inf):
                cause = "must be yes, with a count, for every type or for none"
                raise sheet.error(vehicle.row, sheet.columns("must drive")[0], cause)


def _read_capacities(fleet: Fleet, values: Values, units: tuple[str, ...]) -> None:
    sheet, columns = fleet.sheet, fleet.sheet.columns("capacity")
    if not columns:
        cause = "the fleet has no capacity column; name it with --column capacity=HEADER"
        raise sheet.table.refusal(cause)
    try:
        columns = by_unit([(column.unit, column) for column in columns], units)
    except InputError as error:
        raise sheet.table.refusal(f"{error}; put its unit in each capacity's header") from None
    for at, vehicle in enumerate(fleet.rows):
        for column in (one for one in columns if values[one][at] is None and vehicle.count):
            raise sheet.error(vehicle.row, column, "is empty, but every row needs a value here")
        vehicle.capacities = tuple(values[column][at] or 0.0 for column in columns)


def _read_hours(fleet: Fleet, values: Values) -> None:
    sheet = fleet.sheet
    shifts = read_windows(
        sheet, values, "shift start", "shift end", "shift hours", night=_LONGEST_SHIFT
    )
    breaks = read_windows(sheet, values, "break from", "break until", "break window")
    length = sheet.column("break")
    for at, vehicle in enumerate(fleet.rows):
        for own, meaning in ((shifts[at], "shift hours"), (breaks[at], "break window")):
            if len(own) > 1:
                raise sheet.error(vehicle.row, sheet.columns(meaning)[0], "has several windows")
        vehicle.hours = past_midnight(shifts[at][0]) if shifts[at] else NOT_GIVEN
        minutes = values[length][at] if length else None
        if length and minutes and minutes < _SHORTEST_BREAK and not length.unit:
            raise sheet.error(vehicle.row, length, "could be hours; write the minutes")
        if breaks[at] and (minutes or not length):
            _read_break(sheet, vehicle, minutes, past_midnight(breaks[at][0]))
        else:
            vehicle.break_length = minutes or 0.0
        if vehicle.break_after < math.inf and not vehicle.break_length:
            if vehicle.count:
                cause = "needs the break's length: give this row its minutes, in a column 'break'"
                raise sheet.error(vehicle.row, sheet.columns("break after")[0], cause)
            vehicle.break_after = math.inf


def _read_break(sheet: Sheet, vehicle: FleetRow, minutes: float | None, window: Window) -> None:
    """Sets a break. Its times are the break itself or, with a length, when it may start."""
    columns = sheet.columns("break from", "break until", "break window")
    words = {word for column in columns for word in column.words.split()}
    is_range = bool(words & {"window", "earliest", "latest", "between"})
    opens, closes = window
    if minutes is None:
        if is_range or not 0 < closes - opens <= _LONGEST_BREAK:
            cause = "does not say how long the break is; add a column 'break', with its minutes"
            raise sheet.error(vehicle.row, columns[0], cause)
        minutes, closes = closes - opens, opens
    elif "end" in words and not is_range and closes < math.inf:
        closes = max(opens, closes - minutes) if opens >= 0 else closes - minutes
    elif "start" in words and not is_range and closes == math.inf:
        closes = opens
    vehicle.break_length, vehicle.break_start = minutes, (opens, closes)


def _check_costs(sheet: Sheet, vehicle: FleetRow) -> None:
    row = vehicle.row
    for column in sheet.columns("distance cost"):
        if not row.cell(column.index) and sheet.table.filled(column) and vehicle.count:
            raise sheet.error(row, column, "is empty, but every row needs a value here")
    if not vehicle.overtime_per_hour or vehicle.overtime_after == math.inf:
        vehicle.overtime_per_hour, vehicle.overtime_after = 0.0, math.inf
        return
    after, rate = (sheet.columns(one)[0] for one in ("overtime after", "overtime per hour"))
    if vehicle.overtime_after > _LATEST_OVERTIME and ":" in row.cell(after.index):
        raise sheet.error(row, after, "could be a time of day; write the hours worked, as in 8")
    if vehicle.overtime_per_hour < vehicle.cost_per_hour:
        raise sheet.error(row, rate, "is less than the cost per hour, which it replaces")
