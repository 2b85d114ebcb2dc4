"""The sheet with one row for each stop."""

import re
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.files import quote, short_list
from vrppd_gpu.formats.options import Options, column_choices
from vrppd_gpu.formats.sheets import hours, places
from vrppd_gpu.formats.sheets.dates import keep_one_day
from vrppd_gpu.formats.sheets.loads import Loads, load_columns, read_loads
from vrppd_gpu.formats.sheets.non_data_rows import drop_non_data_rows
from vrppd_gpu.formats.sheets.roles import UNKNOWN, read_roles, type_warnings
from vrppd_gpu.formats.sheets.rule_columns import RuleColumns
from vrppd_gpu.formats.sheets.shipments import read_shipments
from vrppd_gpu.formats.sheets.stop_rules import read_prizes, read_stop_times
from vrppd_gpu.formats.sheets.unused_columns import stop_column_warnings
from vrppd_gpu.formats.sheets.vocabulary import ANSWERS, EXTRA_KINDS
from vrppd_gpu.formats.tables.grid import Row
from vrppd_gpu.formats.tables.headers import Column, Headers, columns_called, header_words
from vrppd_gpu.formats.tables.table import Table
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.limits import MAX_MATRIX_STOPS

_PRIORITIES = {"low": -1.0, "normal": 0.0, "medium": 0.0, "high": 1.0, "urgent": 2.0}
_PRIORITIES |= {"standard": 0.0, "regular": 0.0, "express": 1.0, "rush": 2.0, "critical": 3.0}
_PRIORITIES |= {word: float(answer) for word, answer in ANSWERS.items()}
_LOW_FIRST = re.compile(  # in the words of a header that says that low numbers come first
    r"\b[01] (is )?(the )?(high(est)?|top|first|most|urgent)\b"
    r"|\b([2-9]|10) (is )?(the )?low(est)?\b"
)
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
_TEXT_RULES = ("allowed vehicles", "shipment")  # which the outputs keep as they are


@dataclass
class StopsSheet:
    """Its rows are the problem's, with an empty one for --depot."""

    rules: RuleColumns
    loads: Loads
    roles: list[str]
    extras: dict[str, Column]  # the columns that are unused, or hold rules, by header
    has_rule_times: bool
    private: set[int]  # the columns that are hidden or ignored, which no output has

    @property
    def table(self) -> Table:
        return self.rules.table

    def orders(self, builder: ProblemBuilder) -> set[int]:
        """The rows that are surely customers, unlike one that may be a driver's home."""
        arguments = builder.arguments
        has_work = (arguments["delivery"] + arguments["pickup"]).any(axis=1)
        rows = np.flatnonzero(has_work | (arguments["service"] > 0)).tolist()
        rows += [row for pair in arguments.get("shipments", ()) for row in pair]
        rows += [row for row, role in enumerate(self.roles) if role not in ("", UNKNOWN)]
        return set(rows) - set(arguments["depots"])


def read_stops(
    table: Table, rule_headers: Headers, builder: ProblemBuilder, options: Options, has_matrix: bool
) -> StopsSheet:
    """All that does not depend on the fleet."""
    axes = places.coordinate_columns(table)
    if not axes and not has_matrix:
        raise places.no_places_error(table)
    drop_non_data_rows(table, builder, axes, load_columns(table))
    table.require_even_rows()
    keep_one_day(table, builder, options.date)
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
    extras = table.unused_by_header()
    builder.labels = replace(
        builder.labels,
        names=names,
        ids=ids,
        extras={
            header: tuple(str(row.cell(column.index)) for row in table.rows)
            for header, column in extras.items()
        },
        extra_kinds={header: kind for header in extras if (kind := _extra_kind(header))},
        load_units=loads.units,
    )
    if options.depot is not None:
        _put_depot_first(builder, options.depot)
        roles.insert(0, "depot")
        table.rows.insert(0, Row(table.header.number, []))
    _set_roles(roles, builder, options)

    rules = RuleColumns(table, rule_headers, builder)
    has_rule_times = read_stop_times(rules, builder)
    read_shipments(rules, builder, roles)
    read_prizes(rules, builder)
    ignored = columns_called(table.header, column_choices(options.columns)[1])
    private = ignored | table.grid.hidden_columns
    return StopsSheet(rules, loads, roles, extras, has_rule_times, private)


def check_stops(stops: StopsSheet, builder: ProblemBuilder, options: Options) -> None:
    """Warns of what may be misread, and says first which column was taken for what."""
    table, arguments = stops.table, builder.arguments
    builder.warnings += type_warnings(table, stops.roles, arguments.get("places", ()))
    builder.warnings += stop_column_warnings(table, stops.loads, arguments["depots"], options)
    used = {column.index for columns in table.columns.values() for column in columns}
    used |= stops.private
    unused = [quote(header) for header, one in stops.extras.items() if one.index not in used]
    kept = [f"Not used, but kept in the outputs: {short_list(unused, 30)}."] if unused else []
    builder.notes[:0] = table.notes("Columns") + kept


def drop_extras(stops: StopsSheet, builder: ProblemBuilder) -> None:
    """Keeps private columns out of the outputs, and rules that those state in their own way."""
    columns = stops.table.columns
    gone = {one.index for name in columns if name not in _TEXT_RULES for one in columns[name]}
    gone |= stops.private
    extras = {
        h: cells for h, cells in builder.labels.extras.items() if stops.extras[h].index not in gone
    }
    builder.labels = replace(builder.labels, extras=extras)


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
    if _LOW_FIRST.search(" ".join(re.findall(r"[^\W_]+", column.header.lower()))):
        builder.notes.append("If some stops must go unserved, a lower number is served first.")
        ranks = table.amounts(column, blank=np.nan)
        return np.nan_to_num(np.nanmax(ranks, initial=0) + 1 - ranks)  # an empty cell comes last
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
