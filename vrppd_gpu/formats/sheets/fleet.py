"""The sheet with one row for each vehicle type."""

import math
from collections import Counter
from functools import partial
from typing import Any

import numpy as np

from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.files import quote, short_list
from vrppd_gpu.formats.sheets.capacity import by_unit
from vrppd_gpu.formats.sheets.non_data_rows import drop_non_data_rows
from vrppd_gpu.formats.sheets.roles import NO, YES
from vrppd_gpu.formats.tables.headers import Column, fold
from vrppd_gpu.formats.tables.numbers import CellError, not_negative
from vrppd_gpu.formats.tables.table import Table
from vrppd_gpu.formats.tables.times import shift_length
from vrppd_gpu.formats.tables.units import KILOMETRES, unit_key
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.limits import MAX_VEHICLE_TYPES

_ANY = ("any", "all", "unlimited")


def read_fleet(table: Table, builder: ProblemBuilder) -> None:
    capacities = table.columns.get("capacity")
    if not capacities:
        raise InputError("the fleet has no capacity column; name it with --column capacity=HEADER")
    drop_non_data_rows(table, builder, capacities, summed=[])
    table.require_even_rows()
    if not 0 < len(table.rows) <= MAX_VEHICLE_TYPES:
        raise InputError(
            f"the fleet has {len(table.rows):,} vehicle types; the limit is {MAX_VEHICLE_TYPES}, "
            "and it needs at least one"
        )
    ordered = by_unit([(column.unit, column) for column in capacities], builder.labels.load_units)
    if len(ordered) > 1 and not all(column.unit for column in ordered):
        raise InputError("each of the fleet's capacity columns needs its unit")
    fields: dict[str, Any] = {
        "capacity": np.column_stack([table.amounts(column, None) for column in ordered]).tolist(),
        "name": _names(table),
    }
    if column := table.column("count"):
        counts = table.parse(column, partial(_count, table, column), -1)
        fields["count"] = [None if count < 0 else count for count in counts]
    if column := table.column("depot"):
        depots = table.parse(column, partial(_depot, builder), -1)
        fields["depot"] = [None if depot < 0 else depot for depot in depots]
    if column := table.column("fixed cost"):
        fields["fixed_cost"] = table.amounts(column)
    if column := table.column("distance cost"):
        fields["distance_cost"] = _rates(table, column)
    if column := table.column("shift"):
        fields["max_duration"] = table.times(column, shift_length, math.inf)
    builder.fleet = [
        dict(zip(fields, row, strict=True)) for row in zip(*fields.values(), strict=True)
    ]
    _read_must_drive(table, builder)
    builder.notes += table.notes("Fleet columns")
    if unused := table.unused():
        builder.warnings.append(
            f"Fleet columns that are not used: {short_list([*map(quote, unused)], 30)}."
        )


def _names(table: Table) -> list[str]:
    """A plan names each route's type, so two types cannot share a name."""
    names = table.texts("name") or [""] * len(table.rows)
    times = Counter(names)
    return [
        f"{name} #{number}" if name and times[name] > 1 else name
        for number, name in enumerate(names, start=1)
    ]


def _count(table: Table, column: Column, cell: str) -> int:
    if cell.lower() in _ANY:
        return -1
    count = not_negative(table.number(column, cell))
    if not count.is_integer():
        raise CellError("is not a whole number")
    return int(count)


def _depot(builder: ProblemBuilder, cell: str) -> int:
    labels, depots = builder.labels, builder.arguments["depots"]
    for keys in filter(None, (labels.ids, labels.names)):
        found = [row for row in depots if keys[row] == cell]
        found = found or [row for row in depots if keys[row] and fold(keys[row]) == fold(cell)]
        if len(found) > 1:
            raise CellError(f"is the name of {len(found)} depots; give them ids, and use those")
        if found:
            return int(found[0])
    if cell.lower() in _ANY:
        return -1
    raise CellError(f"is none of the depots: {short_list([labels.node(row) for row in depots])}")


def _rates(table: Table, column: Column) -> np.ndarray:
    per = unit_key(column.unit.replace("/", " ").rpartition(" ")[2])
    if per in KILOMETRES and per != "km":
        raise table.error(table.header, column, "must be a cost per km")
    return table.amounts(column, None if any(table.texts("distance cost")) else 1.0)


def _read_must_drive(table: Table, builder: ProblemBuilder) -> None:
    """The engine can fix the number of routes in all, but not type by type."""
    column = table.column("must drive")
    if not column or not any(answers := table.parse(column, _yes_or_no, False)):
        return
    for row, answer, vehicle in zip(table.rows, answers, builder.fleet, strict=True):
        if not answer or vehicle.get("count") is None:
            raise table.error(row, column, "must be yes, with a count, for every type or for none")
    builder.arguments["exact_vehicles"] = sum(vehicle["count"] for vehicle in builder.fleet)


def _yes_or_no(cell: str) -> bool:
    if cell.lower() not in (*YES, *NO):
        raise CellError("must be yes or no")
    return cell.lower() in YES
