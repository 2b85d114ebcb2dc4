"""Which rows are depots, and which are backhauls."""

from collections.abc import Container, Iterator

import numpy as np

from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.files import quote, short_list
from vrppd_gpu.formats.sheets.hours import read_service
from vrppd_gpu.formats.sheets.loads import Loads, load_columns
from vrppd_gpu.formats.sheets.vocabulary import ANSWERS, NO, YES
from vrppd_gpu.formats.tables.headers import Column, column_flag, fold
from vrppd_gpu.formats.tables.table import BLANKS, Table
from vrppd_gpu.model.errors import InputError

_WORDS = {
    "depot": "depot depots warehouse hub base lager",
    "backhaul": "backhaul",
    "pickup": "pickup collection collect return",
    "customer": "customer client stop delivery linehaul drop dropoff both kunde",
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
UNKNOWN = "unknown"  # the role of a type that is none of these


def read_roles(table: Table, builder: ProblemBuilder, loads: Loads, has_depot: bool) -> list[str]:
    """Each row's role, a key of _WORDS, UNKNOWN, or "" where none is stated.

    `has_depot` is whether --depot gives one.
    """
    roles = _stated_roles(table, loads, has_depot)
    if "depot" not in roles and not has_depot:
        roles[0] = _first_row_as_depot(table, builder, loads)
    elif "depot" in roles and has_depot:
        number = table.rows[roles.index("depot")].number
        raise InputError(f"row {number} is a depot already; --depot is for a sheet with none")
    for at in np.flatnonzero(loads.has_load):
        if roles[at] == "depot":
            column = next(c for c in load_columns(table) if table.amounts(c)[at])
            raise table.error(table.rows[at], column, "is a load, which a depot cannot have")
    collecting = [at for at, role in enumerate(roles) if role in ("pickup", "backhaul")]
    if collecting and "delivery" in table.columns and "pickup" not in table.columns:
        loads.pickup[collecting], loads.delivery[collecting] = loads.delivery[collecting], 0
        builder.notes.append("At stops of type pickup or backhaul, the load is collected.")
    return roles


def type_warnings(table: Table, roles: list[str], places: Container[int]) -> Iterator[str]:
    rows = [at for at, role in enumerate(roles) if role == UNKNOWN and at not in places]
    cells = table.texts("type") if rows else []
    if others := dict.fromkeys(quote(cells[at]) for at in rows):
        yield f"Stops of these types are taken as customers: {short_list(list(others))}."


def could_mark_depots(table: Table, column: Column, loads: Loads) -> bool:
    """Whether a column holds yes and no, with a yes only in rows that have no load."""
    cells = [row.cell(column.index) for row in table.rows]
    answers = [False if cell in BLANKS else ANSWERS.get(cell.lower()) for cell in cells]
    if None in answers or not 0 < sum(map(bool, answers)) < len(answers):
        return False
    return not loads.has_load[np.array(answers)].any()


def _stated_roles(table: Table, loads: Loads, has_depot: bool) -> list[str]:
    column, cells = table.column("type"), table.texts("type")
    if column and column.is_chosen and not has_depot and could_mark_depots(table, column, loads):
        return ["depot" if ANSWERS.get(cell.lower()) else "" for cell in cells]
    words = {cell: fold(cell) for cell in cells}
    known = _ROLES
    if column and fold(column.header).endswith("depot") and {*words.values()} <= {*YES, *NO}:
        known = dict.fromkeys(YES, "depot") | dict.fromkeys(NO, "")
    if not known.keys() & words.values():  # it is about something else, such as each stop's trade
        table.columns.pop("type", None)
        return [""] * len(table.rows)
    return [known.get(words[cell], UNKNOWN if words[cell] else "") for cell in cells]


def _is_served_like_the_others(table: Table, loads: Loads) -> bool:
    """Whether the first row takes time to serve, in a sheet that has no loads to tell it by."""
    return not loads.has_load.any() and bool(read_service(table)[0])


def _first_row_as_depot(table: Table, builder: ProblemBuilder, loads: Loads) -> str:
    first, kind = table.rows[0], table.column("type")
    is_typed = kind is not None and fold(first.cell(kind.index)) in _ROLES
    if is_typed or loads.has_load[0] or _is_served_like_the_others(table, loads):
        flags = [
            f". If {quote(column.header)} marks it, give "
            + column_flag("type", table.header, column.index)
            for column in table.unexplained_columns()
            if could_mark_depots(table, column, loads)
        ]
        raise InputError(
            f"there is no depot: no row has the type 'depot', and the first (row {first.number}) "
            "is a customer; add a row for the depot, or give --depot LAT,LON" + "".join(flags[:1])
        )
    name = next(filter(None, table.texts("name")[:1] + table.texts("id")[:1]), "")
    called = f", {quote(name)}," if name else ""
    reason = "it has no load" if loads.has_load.any() else "no row has the type 'depot'"
    builder.notes.append(f"The first row{called} is the depot, as {reason}.")
    return "depot"
