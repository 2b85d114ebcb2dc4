"""The sheet with one row for each stop."""

import re
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.files import quote, short_list
from vrppd_gpu.formats.options import Options
from vrppd_gpu.formats.sheets import hours, places
from vrppd_gpu.formats.sheets.loads import load_columns, read_loads
from vrppd_gpu.formats.sheets.non_data_rows import drop_non_data_rows
from vrppd_gpu.formats.sheets.roles import read_roles
from vrppd_gpu.formats.sheets.unused_columns import stop_column_warnings
from vrppd_gpu.formats.sheets.vocabulary import ANSWERS, EXTRA_KINDS
from vrppd_gpu.formats.tables.headers import Column, header_words
from vrppd_gpu.formats.tables.table import Table
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.limits import MAX_MATRIX_STOPS

_PRIORITIES = {"low": -1.0, "normal": 0.0, "medium": 0.0, "high": 1.0, "urgent": 2.0}
_PRIORITIES |= {word: float(answer) for word, answer in ANSWERS.items()}
_IMPLIED_UNITS = {
    "hhmm": "hours and minutes, so that 0830 is 8:30",
    "h": "hours, like their other end",
    "min": "minutes, like their other end",
    "s": "seconds, like their other end",
    "solomon": "Solomon's are: a unit of distance takes a unit of time, unless --speed is given",
}
_DEPOT_ROW: dict[str, Any] = {  # what --depot's row holds, beside its place
    "delivery": 0.0,
    "pickup": 0.0,
    "service": 0.0,
    "priority": 0.0,
    "time_windows": (np.nan, np.inf),
}


def read_stops(table: Table, builder: ProblemBuilder, options: Options, has_matrix: bool) -> None:
    axes = places.coordinate_columns(table)
    if not axes and not has_matrix:
        raise places.no_places_error(table)
    drop_non_data_rows(table, builder, axes, load_columns(table))
    table.require_even_rows()
    if not table.rows:
        raise InputError(f"there are no stops under the header in row {table.header.number}")
    if has_matrix and len(table.rows) > MAX_MATRIX_STOPS:
        raise InputError(f"the sheet is past the limit of {MAX_MATRIX_STOPS:,} stops with a matrix")

    loads = read_loads(table)
    roles = read_roles(table, builder, loads, has_depot=options.depot is not None)
    builder.arguments.update(
        delivery=loads.delivery, pickup=loads.pickup, priority=_priorities(table, builder)
    )
    if axes:
        builder.arguments["coordinates"] = places.read_points(table, axes)
        builder.arguments["geographic"] = "x" not in table.columns
    _read_times(table, builder)
    ids, names = _ids(table), tuple(table.texts("name"))
    extras = table.unused_cells()
    builder.labels = replace(
        builder.labels,
        names=names,
        ids=ids,
        extras=extras,
        extra_kinds={header: kind for header in extras if (kind := _extra_kind(header))},
        load_units=loads.units,
    )
    depots = [row for row, role in enumerate(roles) if role == "depot"]
    builder.warnings += stop_column_warnings(table, loads, depots, options)
    if options.depot is not None:
        _put_depot_first(builder, options.depot)
        roles.insert(0, "depot")
    _set_roles(roles, builder, options)
    _report(table, builder)


def _read_times(table: Table, builder: ProblemBuilder) -> None:
    named = "closes" in table.columns
    hours.infer_time_columns(table)
    builder.infers_closing = not named and "closes" in table.columns
    builder.arguments.update(
        service=hours.read_service(table), time_windows=hours.read_windows(table)
    )
    if unit := hours.implied_unit(table):
        builder.notes.append(f"Windows with no unit are read as {_IMPLIED_UNITS[unit]}.")


def _ids(table: Table) -> tuple[str, ...]:
    column, ids = table.column("id"), table.texts("id")
    first_rows: dict[str, int] = {}
    for row, key in zip(table.rows, ids, strict=False):
        if column and key and first_rows.setdefault(key, row.number) != row.number:
            if not column.is_guess:
                raise table.error(row, column, f"is the id of row {first_rows[key]} already")
            del table.columns["id"]  # such as a customer's number, on each of their orders
            return ()
    return tuple(ids)


def _extra_kind(header: str) -> str:
    words = header_words(header)
    return next(
        (kind for kind, one in EXTRA_KINDS.items() if re.search(rf"\b({one})\b", words)), ""
    )


def _priorities(table: Table, builder: ProblemBuilder) -> np.ndarray:
    column = table.column("priority")
    if not column:
        return np.zeros(len(table.rows))
    builder.notes.append("If some stops must go unserved, a higher priority is served first.")
    return np.array(table.parse(column, partial(_priority, table, column), 0.0))


def _priority(table: Table, column: Column, cell: str) -> float:
    word = cell.lower()
    return _PRIORITIES[word] if word in _PRIORITIES else table.number(column, cell)


def _put_depot_first(builder: ProblemBuilder, place: Any) -> None:
    arguments, labels = builder.arguments, builder.labels
    if "coordinates" not in arguments:
        raise InputError("--depot needs a sheet with coordinates; add a row for the depot")
    point = places.depot_point(place, arguments["geographic"])
    for key, value in (_DEPOT_ROW | {"coordinates": point}).items():
        arguments[key] = np.insert(arguments[key], 0, value, axis=0)
    builder.labels = replace(
        labels,
        names=labels.names and ("Depot", *labels.names),
        ids=labels.ids and ("" if labels.names or "Depot" in labels.ids else "Depot", *labels.ids),
        extras={header: ("", *cells) for header, cells in labels.extras.items()},
    )


def _set_roles(roles: list[str], builder: ProblemBuilder, options: Options) -> None:
    depots = [row for row, role in enumerate(roles) if role == "depot"]
    backhauls = [row for row, role in enumerate(roles) if role == "backhaul"]
    builder.size = len(roles)
    builder.arguments.update(depots=depots, backhauls=backhauls)
    if backhauls and not options.mixed:
        builder.notes.append("Backhauls come after a route's other stops; --mixed lifts that rule.")
    if builder.arguments["service"][depots].any():
        builder.warnings.append("A depot's service time is not counted; make the shift shorter.")


def _report(table: Table, builder: ProblemBuilder) -> None:
    extras = builder.labels.extras
    unused = [f"Not used, but kept in the outputs: {short_list([*map(quote, extras)], 30)}."]
    builder.notes[:0] = table.notes("Columns") + (unused if extras else [])
    if "coordinates" in builder.arguments:
        points, geographic = builder.arguments["coordinates"], builder.arguments["geographic"]
        builder.warnings += places.coordinate_warnings(points, geographic, builder.labels)
