"""The sheet with one row for each vehicle type."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.files import quote, short_list
from vrppd_gpu.formats.options import UNLIMITED
from vrppd_gpu.formats.sheets.content import Content, content_of
from vrppd_gpu.formats.sheets.loads import by_unit
from vrppd_gpu.formats.sheets.non_data_rows import drop_non_data_rows
from vrppd_gpu.formats.sheets.route_ends import find_row
from vrppd_gpu.formats.sheets.unused_columns import unused_warning
from vrppd_gpu.formats.sheets.vocabulary import ANSWERS, yes_or_no
from vrppd_gpu.formats.tables.grid import column_letters
from vrppd_gpu.formats.tables.headers import Column, fold, header_words
from vrppd_gpu.formats.tables.numbers import CellError, not_negative
from vrppd_gpu.formats.tables.table import Table
from vrppd_gpu.formats.tables.times import shift_length
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.limits import MAX_VEHICLE_TYPES
from vrppd_gpu.model.numbers import Floats, show

_HINTS = {  # words that suggest a meaning for an unused column
    "distance cost": r"\b(costs?|rate|price|per)\b.*\b(?P<unit>km|mile|mi)s?\b",
    "fixed cost": r"^(?!.*\b(km|mi|miles?|hour|hourly|h)\b).*\b(costs?|rate|price|hire)\b",
    "shift": r"^(?!.*\b(start|end|from|to|until|break|cost|per)\b).*\b(hours|duration)\b",
    "count": r"\b(count|owned|fleet|vans|trucks|vehicles|no of|number of|anzahl)\b",
}
_VEHICLE_WORDS = {"id", "registration", "plate"}  # in the header of single vehicles' names
_TYPE_WORDS = {"type", "model", "class", "category", "kind"}


def read_fleet(table: Table, builder: ProblemBuilder, has_loads: bool) -> None:
    capacities = table.columns.get("capacity", [])
    if has_loads and not capacities:
        raise InputError("the fleet has no capacity column; name it with --column capacity=HEADER")
    drop_non_data_rows(table, builder, capacities, summed=[])
    table.require_even_rows()
    if not 0 < len(table.rows) <= MAX_VEHICLE_TYPES:
        raise InputError(
            f"the fleet has {len(table.rows):,} vehicle types; the limit is {MAX_VEHICLE_TYPES}, "
            "and it needs at least one"
        )
    fields: dict[str, Any] = {"name": _names(table)}
    if has_loads:
        fields["capacity"] = _capacities(table, builder)
    else:
        table.columns.pop("capacity", None)
    fields["count"] = _active_counts(table, builder, fields["name"])
    if column := table.column("depot"):
        depots = table.parse(column, partial(_depot, builder), -1)
        fields["depot"] = [None if depot < 0 else depot for depot in depots]
    if column := table.column("fixed cost"):
        fields["fixed_cost"] = table.amounts(column)
    if (column := table.column("shift")) and holds_windows(table, column) and not column.is_chosen:
        del table.columns["shift"]
    elif column:
        fields["max_duration"] = table.times(column, shift_length, math.inf)
        builder.warnings += _shift_warnings(table, column, fields["max_duration"])
    if (column := table.likely_column("distance cost")) and table.filled(column):
        table.use_if_readable(_distance_costs, column)
    if table.column("distance cost"):
        fields["distance_cost"] = _distance_costs(table)
    builder.fleet = [
        dict(zip(fields, row, strict=True)) for row in zip(*fields.values(), strict=True)
    ]
    _read_must_drive(table, builder)


def check_fleet(table: Table, builder: ProblemBuilder) -> None:
    """Once every column is read: says which was taken for what, and warns of the others."""
    if not table.columns:
        raise InputError("the fleet has no header with columns such as name, count and shift")
    builder.notes += table.notes("Fleet columns")
    if not table.columns.keys() & {"count", "active"}:
        _count_drivers(table, builder)
    builder.warnings += _unused_column_warnings(table)


def holds_windows(table: Table, column: Column) -> bool:
    """Whether a column such as Shift has 6:00-15:00, and no lengths."""
    cells = table.filled(column)
    return bool(cells) and all(re.search(r"\d.*(-|\u2013|\bto\b).*\d", cell[:40]) for cell in cells)


def other_names(table: Table) -> list[list[str]]:
    """For each row, what its unused columns such as Type and Model call it."""
    columns = [
        column
        for column in table.unused_columns()
        if (table.headers.recognise(column.header) or ("",))[0] == "name"
    ]
    return [[row.cell(column.index) for column in columns] for row in table.rows]


def _capacities(table: Table, builder: ProblemBuilder) -> list[list[float]]:
    given = [(column.unit, column) for column in table.columns["capacity"]]
    ordered = by_unit(given, builder.labels.load_units)
    if len(ordered) > 1 and not all(column.unit for column in ordered):
        raise InputError("each of the fleet's capacity columns needs its unit")
    return np.column_stack([table.amounts(column, None) for column in ordered]).tolist()


def _names(table: Table) -> list[str]:
    """A plan names each route's type, so two types cannot share a name."""
    names = table.texts("name") or [""] * len(table.rows)
    times = Counter(names)
    return [
        f"{name} #{number}" if name and times[name] > 1 else name
        for number, name in enumerate(names, start=1)
    ]


def _active_counts(table: Table, builder: ProblemBuilder, names: list[str]) -> list[int | None]:
    """Each row's count: None for any number, and 0 where the row is not available."""
    column = table.column("count")
    if column and table.trial(_counts) and not table.trial(_is_active, _as_active(column)):
        table.columns["active"] = [_as_active(table.columns.pop("count")[0])]
    elif (column := table.likely_column("active")) and table.filled(column):
        table.use_if_readable(_is_active, column)
    if not table.column("active"):
        return _counts(table)
    counts = _counts(table) if table.column("count") else [1] * len(table.rows)
    if not table.column("count"):
        builder.notes.append("Each available row is one vehicle; a count column gives more.")
    answers = _is_active(table)
    if out := [
        names[at] or f"row {row.number}" for at, row in enumerate(table.rows) if not answers[at]
    ]:
        builder.notes.append(f"Not available: {short_list(out, 10)}.")
    return [count if answer else 0 for count, answer in zip(counts, answers, strict=True)]


def _as_active(column: Column) -> Column:
    return replace(column, meaning="active", unit="")


def _is_active(table: Table) -> list[bool]:
    """A blank cell means no if any cell says yes, as in a column of ticks, and else yes."""
    (column,) = table.columns["active"]
    has_yes = any(ANSWERS.get(cell.lower()) for cell in table.filled(column))
    return table.parse(column, yes_or_no, not has_yes)


def _counts(table: Table) -> list[int | None]:
    column = table.column("count")
    counts = table.parse(column, partial(_count, table, column), -1) if column else []
    return [None if count < 0 else count for count in counts or [-1] * len(table.rows)]


def _count_drivers(table: Table, builder: ProblemBuilder) -> None:
    """With no counts, a row that names a driver, or a vehicle and not a type, is one vehicle."""
    if "count" in table.headers.declined_meanings:
        return
    name = table.column("name")
    words = set(header_words(name.header).split()) if name else set()
    if words & _VEHICLE_WORDS and not words & _TYPE_WORDS:
        builder.notes.append("Each row is one vehicle; a count column gives more.")
        builder.fleet = [vehicle | {"count": 1} for vehicle in builder.fleet]
        return
    with_driver = [vehicle for vehicle in builder.fleet if vehicle.get("driver")]
    if with_driver:
        builder.notes.append("Each row with a driver is one vehicle.")
    for vehicle in with_driver:
        vehicle["count"] = 1
    if name and len(with_driver) < len(builder.fleet) and not words & _TYPE_WORDS:
        builder.warnings.append(
            "The fleet has no count column, so each row means any number of such vehicles. "
            "For one vehicle a row, add a column 'count' with 1 in each; for any number, "
            "leave its cells empty."
        )


def _count(table: Table, column: Column, cell: str) -> int:
    if cell.lower() in UNLIMITED:
        return -1
    count = not_negative(table.number(column, cell))
    if not count.is_integer():
        raise CellError("is not a whole number")
    return int(count)


def _depot(builder: ProblemBuilder, cell: str) -> int:
    labels, depots = builder.labels, builder.arguments["depots"]
    if (row := find_row(builder, depots, cell, "depots")) is not None:
        return row
    if cell.lower() in UNLIMITED:
        return -1
    raise CellError(f"is none of the depots: {short_list([labels.node(row) for row in depots])}")


def _distance_costs(table: Table) -> Floats:
    (column,) = table.columns["distance cost"]
    return table.amounts(column, None if any(table.texts("distance cost")) else 1.0)


def _shift_warnings(table: Table, column: Column, minutes: Floats) -> Iterator[str]:
    """Under a bare "Shift", 06:00 is as likely to be when it starts as how long it lasts."""
    if column.is_chosen or fold(column.header) != "shift":
        return
    for row, length in zip(table.rows, minutes, strict=True):
        if re.fullmatch(r"\d\d:\d\d(:00)?", cell := row.cell(column.index)):
            yield (
                f"Under {quote(column.header)}, {cell} is read as a length of "
                f"{show(round(length / 60, 2))} hours, not as a time of day. If that is right, "
                "call the column 'Shift length'. --depart gives the time at which vehicles leave."
            )
            return


def _unused_column_warnings(table: Table) -> Iterator[str]:
    """Any column of a fleet may state a rule, so each gets a warning."""
    others = []
    for column in table.unexplained_columns():
        if warning := _guess_meaning(table, column):
            yield warning
        elif table.filled(column):
            others.append(quote(column.header or f"column {column_letters(column.index)}"))
    if others:
        yield f"Fleet columns that are not used: {short_list(others, 30)}."


def _guess_meaning(table: Table, column: Column) -> str:
    content, words = content_of(table.filled(column)), header_words(column.header)
    if content is Content.ANSWERS and not table.column("active"):
        what = (
            "holds yes and no. If it is a skill, give the stops a column of the same name. "
            "If it says which vehicles may drive"
        )
        return unused_warning(table, what, _is_active, _as_active(column))
    if content not in (Content.NUMBERS, Content.DURATIONS, Content.TIMES):
        return ""
    readers: dict[str, Callable[[Table], object]] = {
        "distance cost": _distance_costs,
        "fixed cost": lambda table: table.amounts(column),
        "shift": lambda table: table.times(column, shift_length),
        "count": _counts,
    }
    for meaning, pattern in _HINTS.items():
        if (hint := re.search(pattern, words)) and not table.column(meaning):
            guess = replace(column, meaning=meaning, unit=hint.groupdict().get("unit") or "")
            return unused_warning(table, f"may be the {meaning}. If so", readers[meaning], guess)
    return ""


def _read_must_drive(table: Table, builder: ProblemBuilder) -> None:
    """The engine can fix the number of routes in all, but not type by type."""
    column = table.column("must drive")
    if not column or not any(answers := table.parse(column, yes_or_no, False)):
        return
    for row, answer, vehicle in zip(table.rows, answers, builder.fleet, strict=True):
        if not answer or vehicle.get("count") is None:
            raise table.error(row, column, "must be yes, with a count, for every type or for none")
    builder.arguments["exact_vehicles"] = sum(one["count"] for one in builder.fleet) or None
