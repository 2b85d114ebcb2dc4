"""A fleet's drivers, trips, wages, limits and speeds."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.options import UNLIMITED, Options, hourly_speed, most_trips
from vrppd_gpu.formats.sheets import hours
from vrppd_gpu.formats.sheets.rule_columns import RuleColumns
from vrppd_gpu.formats.tables.headers import Column, header_words
from vrppd_gpu.formats.tables.numbers import CellError, not_negative
from vrppd_gpu.formats.tables.table import Table
from vrppd_gpu.formats.tables.times import shift_length
from vrppd_gpu.formats.tables.units import KILOMETRES, split_unit, unit_key
from vrppd_gpu.model.numbers import Floats

_LATEST_OVERTIME = 12 * 60  # a longer time, such as 17:00, is more likely a time of day
_SPEED_UNITS = {"mph": "mph", "mi": "mph", "m s": "m/s"}  # by a header's words; else km/h


@dataclass
class Lengths:
    """What must wait for the unit of the problem's distances. "" is that unit itself."""

    cost_unit: str = ""  # the distance costs are per this
    limit_unit: str = ""  # of `max_distance`
    speeds: list[str] = field(default_factory=list)  # by vehicle type, as --speed takes them


def read_fleet_rules(fleet: RuleColumns, builder: ProblemBuilder) -> Lengths:
    table = fleet.table
    fields = {
        "driver": fleet.get("driver", lambda column: table.parse(column, str, "")),
        "trips": fleet.get("trips", lambda column: table.parse(column, most_trips, 1.0)),
        "reload_time": fleet.get("reload", partial(hours.read_minutes, table)),
        "max_stops": fleet.get("max stops", partial(_most_stops, table)),
        "max_distance": fleet.get("max km", partial(_longest_distances, table)),
        "max_driving": fleet.get("max driving", lambda c: table.times(c, shift_length, math.inf)),
        **_wages(fleet, builder),
    }
    for name, values in fields.items():
        _set_each(builder.fleet, name, () if values is None else values)
    return Lengths(
        cost_unit=length_unit(table.column("distance cost")),
        limit_unit=length_unit(table.column("max km")),
        speeds=fleet.get("speed", partial(_speeds, table)) or [],
    )


def length_unit(column: Column | None) -> str:
    """The one that the header names, or ""."""
    words = header_words(f"{column.header} {column.unit}").split() if column else []
    return next((unit for unit in map(unit_key, reversed(words)) if unit in KILOMETRES), "")


def convert_lengths(lengths: Lengths, builder: ProblemBuilder, options: Options) -> None:
    """Puts costs, limits and speeds in the unit of the problem's distances."""
    unit = builder.labels.distance_unit
    _convert_costs(builder, lengths.cost_unit, unit)
    if lengths.limit_unit and unit == "min":
        builder.warnings.append("With no distances, the fleet's limit on distance is not used.")
        _set_each(builder.fleet, "max_distance", [math.inf] * len(builder.fleet))
    elif lengths.limit_unit and unit:
        for vehicle in builder.fleet:
            vehicle["max_distance"] *= KILOMETRES[lengths.limit_unit] / KILOMETRES[unit]
    if lengths.speeds and options.speed is not None:
        builder.warnings.append("--speed overrules the speed of every type in the fleet.")
    elif lengths.speeds and "durations" in builder.arguments:
        builder.warnings.append("The fleet's speeds are not used, as the travel times are given.")
    elif lengths.speeds:
        for vehicle, text in zip(builder.fleet, lengths.speeds, strict=True):
            if text:
                hourly = hourly_speed(text, in_km=bool(unit))
                vehicle["speed"] = hourly / KILOMETRES.get(unit, 1.0) / 60


def _convert_costs(builder: ProblemBuilder, cost_unit: str, unit: str) -> None:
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


def _set_each(fleet: list[dict[str, Any]], name: str, values: Iterable[Any]) -> None:
    for vehicle, value in zip(fleet, values, strict=False):
        vehicle[name] = value


def _wages(fleet: RuleColumns, builder: ProblemBuilder) -> dict[str, Floats]:
    """Per minute."""
    table = fleet.table
    hourly = fleet.get("cost per hour", partial(_money, table))
    if hourly is None:
        hourly = np.zeros(len(table.rows))
    elif not table.column("distance cost"):
        builder.notes.append("Beside the wages, a unit of distance costs 1; see 'cost per km'.")
    wages = {"time_cost": hourly / 60}
    after, rate = fleet.column("overtime after"), fleet.column("overtime per hour")
    if after and rate:
        wages |= fleet.read(partial(_overtime, table, after, rate, hourly), after, rate) or {}
    elif rate:
        fleet.reject("add a column 'overtime after', with the hours worked before it is paid", rate)
    elif after:
        fleet.reject("add a column 'overtime per hour', with what such an hour costs", after)
    return wages


def _money(table: Table, column: Column) -> Floats:
    return table.amounts(replace(column, unit=column.unit.partition("/")[0]))


def _overtime(table: Table, after: Column, rate: Column, hourly: Floats) -> dict[str, Floats]:
    """A row with only one of the two has no overtime."""
    minutes, rates = table.times(after, shift_length, math.inf), _money(table, rate)
    is_paid = (rates > 0) & (minutes < math.inf)
    for at in np.flatnonzero(is_paid):
        row = table.rows[at]
        if minutes[at] > _LATEST_OVERTIME and ":" in row.cell(after.index):
            raise table.error(row, after, "could be a time of day; write the hours worked, as in 8")
        if rates[at] < hourly[at]:
            raise table.error(row, rate, "is less than the cost per hour, which it replaces")
    return {
        "overtime_after": np.where(is_paid, minutes, math.inf),
        "overtime_cost": np.where(is_paid, rates / 60, 0),
    }


def _most_stops(table: Table, column: Column) -> list[float]:
    def most(cell: str) -> float:
        value = math.inf if cell.lower() in UNLIMITED else table.number(column, cell)
        if value < 1 or (value < math.inf and value % 1):
            raise CellError("must be a whole number from 1, or empty")
        return value

    return table.parse(column, most, math.inf)


def _longest_distances(table: Table, column: Column) -> list[float]:
    def longest(cell: str) -> float:
        if cell.lower() in UNLIMITED:
            return math.inf
        digits, unit = split_unit(cell)
        if unit and unit_key(unit) != length_unit(column):
            raise CellError("has a unit that its header lacks; put the unit in the header")
        if not (value := not_negative(table.number(column, digits))):
            raise CellError("must be more than 0, or empty")
        return value

    return table.parse(column, longest, math.inf)


def _speeds(table: Table, column: Column) -> list[str]:
    words = f" {header_words(f'{column.header} {column.unit}')} "
    unit = next((unit for word, unit in _SPEED_UNITS.items() if f" {word} " in words), "")

    def speed(cell: str) -> str:
        text = cell + unit if cell[-1].isdecimal() else cell
        hourly_speed(text)
        return text

    return table.parse(column, speed, "")
