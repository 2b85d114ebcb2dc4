"""Where a sheet's vehicles come from: a fleet sheet, flags, or both."""

import math
from dataclasses import replace
from typing import Any

from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.files import FileError, error_source, input_file, is_file, quote, short_list
from vrppd_gpu.formats.options import Options
from vrppd_gpu.formats.sheets.fleet import read_fleet
from vrppd_gpu.formats.sheets.loads import capacity_flag
from vrppd_gpu.formats.tables.grid import Grid
from vrppd_gpu.formats.tables.headers import Headers, fold
from vrppd_gpu.formats.tables.records import is_table, table_grids
from vrppd_gpu.formats.tables.sources import read_grids
from vrppd_gpu.formats.tables.table import Table
from vrppd_gpu.formats.tables.times import shift_length
from vrppd_gpu.formats.tables.units import KILOMETRES
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.fleet import VehicleType

FLEET_TITLES = ("fleet", "vehicles", "vehicletypes")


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


def read_vehicles(
    fleet: Any, headers: Headers, builder: ProblemBuilder, options: Options, has_loads: bool
) -> str:
    """Returns the unit of length that the distance costs are per, or "" for the problem's own."""
    cost_unit = ""
    if isinstance(fleet, Grid):
        with builder.reading(fleet):
            cost_unit = read_fleet(Table(fleet, headers), builder, has_loads)
    elif is_file(fleet):
        file = input_file(fleet, options.encoding)
        with error_source(file.path):
            grids = read_grids(file)
            grid = fleet_sheet(grids, headers) or grids[0]
            with builder.reading(grid, file.path.name):
                cost_unit = read_fleet(Table(grid, headers), builder, has_loads)
    elif isinstance(fleet, list | tuple) and all(isinstance(one, VehicleType) for one in fleet):
        builder.fleet = [dict(vars(vehicle)) for vehicle in fleet]
    elif is_table(fleet):
        with error_source("fleet"):
            cost_unit = read_fleet(Table(table_grids(fleet)[0], headers), builder, has_loads)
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
    return cost_unit


def convert_distance_costs(builder: ProblemBuilder, cost_unit: str) -> None:
    """From costs per `cost_unit` to costs per unit of the problem's distances."""
    unit = builder.labels.distance_unit
    if not cost_unit or not unit or unit == cost_unit:
        return
    if unit not in KILOMETRES:
        builder.warnings.append(
            f"With no distances, the cost per {cost_unit} is charged for each minute of driving."
        )
        return
    for vehicle in builder.fleet:
        vehicle["distance_cost"] *= KILOMETRES[unit] / KILOMETRES[cost_unit]
    builder.notes.append(f"Costs per {cost_unit} are converted, as distances are in {unit}.")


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
        has_shift = vehicle.max_duration < math.inf
        shift = f"shifts of {labels.span(vehicle.max_duration)}" if has_shift else "no shift limit"
        count = "any number" if vehicle.count is None else vehicle.count
        if len(builder.fleet) == 1 and vehicle.count is None:
            count = f"at most {options.vehicles}" if options.vehicles else count
            count = f"exactly {options.exact_vehicles}" if options.exact_vehicles else count
        types.append(f"{vehicle.name or 'vehicles'} ({count}; {capacity}{shift})")
    return f"Fleet: {short_list(types, 8)}."
