"""Where a sheet's vehicles come from: a fleet sheet, flags, or both."""

import math
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.files import FileError, error_source, input_file, is_file, quote, short_list
from vrppd_gpu.formats.options import Options
from vrppd_gpu.formats.sheets.fleet import check_fleet, holds_windows, other_names, read_fleet
from vrppd_gpu.formats.sheets.fleet_rules import Lengths, read_fleet_rules
from vrppd_gpu.formats.sheets.loads import capacity_flag, load_columns
from vrppd_gpu.formats.sheets.route_ends import Point, holds_times, read_ends
from vrppd_gpu.formats.sheets.rule_columns import RuleColumns
from vrppd_gpu.formats.sheets.shifts import Shifts, read_shifts
from vrppd_gpu.formats.sheets.skills import needed_skills, read_skills
from vrppd_gpu.formats.sheets.stops import StopsSheet
from vrppd_gpu.formats.tables.grid import Grid
from vrppd_gpu.formats.tables.headers import Headers, fold
from vrppd_gpu.formats.tables.records import is_table, table_grids
from vrppd_gpu.formats.tables.sources import read_grids
from vrppd_gpu.formats.tables.table import Table
from vrppd_gpu.formats.tables.times import shift_length
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.labels import Labels

FLEET_TITLES = ("fleet", "vehicles", "vehicletypes")
_TIMES = {  # the columns that make a problem's times minutes of a day
    *("shift start", "shift end", "shift hours", "break", "reload", "max driving", "speed"),
    *("cost per hour", "overtime after"),
}


def fleet_sheet(grids: list[Grid], headers: Headers) -> Grid | None:
    found = [grid for grid in grids if fold(grid.title) in FLEET_TITLES]
    found = found or [grid for grid in grids if _holds_fleet(grid, headers)]
    if len(found) > 1:
        titles = short_list([quote(grid.title) for grid in found])
        raise InputError(f"several sheets hold a fleet: {titles}; call only one of them 'Fleet'")
    return found[0] if found else None


def _holds_fleet(grid: Grid, headers: Headers) -> bool:
    meanings = headers.meanings(grid)
    return "capacity" in meanings and len(meanings) > 1


@dataclass
class FleetSheet:
    """What a fleet's sheet says that must wait for the stops' rules, the roads or the departure."""

    shifts: Shifts
    lengths: Lengths = field(default_factory=Lengths)
    points: list[Point] = field(default_factory=list)  # starts and ends that need a row
    skills: set[str] | None = None
    other_names: list[list[str]] = field(default_factory=list)


class FleetHeaders(NamedTuple):
    vehicles: Headers
    rules: Headers


def read_vehicles(
    fleet: Any, headers: FleetHeaders, stops: StopsSheet, builder: ProblemBuilder, options: Options
) -> FleetSheet:
    sheet, has_loads = None, bool(load_columns(stops.table))
    if isinstance(fleet, Grid):
        with builder.reading(fleet):
            sheet = _read_sheet(fleet, headers, stops, builder)
    elif is_file(fleet):
        file = input_file(fleet, options.encoding)
        with error_source(file.path):
            grids = read_grids(file)
            grid = fleet_sheet(grids, headers.vehicles) or grids[0]
            with builder.reading(grid, file.path.name):
                sheet = _read_sheet(grid, headers, stops, builder)
    elif isinstance(fleet, list | tuple) and all(isinstance(one, VehicleType) for one in fleet):
        builder.fleet = [dict(vars(vehicle)) for vehicle in fleet]
    elif is_table(fleet):
        with error_source("fleet"):
            sheet = _read_sheet(table_grids(fleet)[0], headers, stops, builder)
    elif fleet is not None:
        raise FileError("fleet must be a file, a table, or a list of VehicleType")
    elif options.capacity is None and has_loads:
        raise InputError("how much does a vehicle hold? Give --capacity, or a sheet of the fleet")
    else:
        builder.fleet = [{}]
    if not has_loads:
        builder.fleet = [vehicle | {"capacity": math.inf} for vehicle in builder.fleet]
        builder.notes.append("The stops have no loads, so a vehicle may serve any number of them.")
    _apply_flags(builder, options, has_loads)
    if options.capacity is not None and not has_loads:
        builder.warnings.append("--capacity is not used, as the stops have no loads.")
    elif options.capacity is not None and fleet is not None:
        builder.warnings.append("--capacity overrules the capacity of every type in the fleet.")
    builder.notes.append(_about_fleet(builder, options, has_loads))
    return sheet or FleetSheet(Shifts.of_fleet(builder.fleet))


def _read_sheet(
    grid: Grid, headers: FleetHeaders, stops: StopsSheet, builder: ProblemBuilder
) -> FleetSheet:
    table = Table(grid, headers.vehicles)
    read_fleet(table, builder, has_loads=bool(load_columns(stops.table)))
    rules = RuleColumns(table, headers.rules, builder)
    rules.sort_out("shift hours", "", lambda column: not holds_windows(table, column))
    for end in ("start", "end"):
        rules.sort_out(f"{end} place", f"shift {end}", partial(holds_times, table, builder))
    sheet = FleetSheet(
        shifts=read_shifts(rules, builder),
        lengths=read_fleet_rules(rules, builder),
        points=read_ends(rules, builder, stops.orders(builder)),
        skills=read_skills(rules, builder, needed_skills(stops.rules)),
        other_names=other_names(table),
    )
    if table.column("reload") and not table.column("trips"):
        builder.notes.append("A vehicle makes one trip, unless --trips or 'trips' allows more.")
    if table.columns.keys() & _TIMES:
        builder.labels = replace(builder.labels, clock=True)
    check_fleet(table, builder)
    return sheet


def _apply_flags(builder: ProblemBuilder, options: Options, has_loads: bool) -> None:
    for_all: dict[str, Any] = options.trip_rules(in_minutes=True)
    if options.capacity is not None and has_loads:
        for_all["capacity"] = capacity_flag(options.capacity, builder.labels.load_units)
    if options.shift is not None:
        for_all["max_duration"] = options.parse("shift", shift_length)
    builder.fleet = [vehicle | for_all for vehicle in builder.fleet]
    if any(vehicle.get("max_duration", math.inf) < math.inf for vehicle in builder.fleet):
        builder.labels = replace(builder.labels, clock=True)


def _about_fleet(builder: ProblemBuilder, options: Options, has_loads: bool) -> str:
    labels, types = builder.labels, []
    for vehicle in (VehicleType(**fields) for fields in builder.fleet):
        holds = " and ".join(labels.load(one, unit) for unit, one in enumerate(vehicle.capacity))
        capacity = f"each holds {holds}; " if has_loads else ""
        count = "any number" if vehicle.count is None else vehicle.count
        if len(builder.fleet) == 1 and vehicle.count is None:
            count = f"at most {options.vehicles}" if options.vehicles else count
            count = f"exactly {options.exact_vehicles}" if options.exact_vehicles else count
        types.append(
            f"{vehicle.name or 'vehicles'} ({count}; {capacity}{_about_day(vehicle, labels)})"
        )
    return f"Fleet: {short_list(types, 8)}."


def _about_day(vehicle: VehicleType, labels: Labels) -> str:
    start, end = vehicle.shift
    hours = (
        [f"shifts of {labels.span(vehicle.max_duration)}"]
        if vehicle.max_duration < math.inf
        else []
    )
    hours += [f"from {labels.moment(start)}"] if start else []
    hours += [f"until {labels.moment(end)}"] if end < math.inf else []
    shift = " ".join(hours) or "no shift limit"
    if vehicle.trips == math.inf:
        return f"{shift}; any number of trips"
    return f"{shift}; up to {vehicle.trips} trips" if vehicle.trips > 1 else shift
