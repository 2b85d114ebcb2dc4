"""Orders that are done or cancelled. Their rows stay in the problem, as places."""

import math
from dataclasses import replace
from functools import partial

from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.files import quote, short_list
from vrppd_gpu.formats.sheets.rule_columns import RuleColumns
from vrppd_gpu.formats.sheets.vocabulary import STATUSES, yes_or_no
from vrppd_gpu.formats.tables.headers import Column, fold
from vrppd_gpu.model.labels import ClosedOrder, counted
from vrppd_gpu.model.numbers import as_windows

_CLOSED = ("done", "cancelled", "failed")
_COLLECTED = ("pickedup", "collected")  # which says "done" only of a stop that gets no goods
_BY_WORD = {fold(word): status for status, words in STATUSES.items() for word in words.split(",")}


def read_statuses(rules: RuleColumns, builder: ProblemBuilder) -> dict[int, str]:
    """The rows that are "done" or "cancelled"."""
    closed = dict(enumerate(rules.get("status", partial(_statuses, rules, builder)) or ()))
    for status in ("done", "cancelled"):
        ticks = rules.get(status, lambda column: rules.table.parse(column, yes_or_no, False))
        closed |= {row: status for row, is_ticked in enumerate(ticks or ()) if is_ticked}
    terminals = {*builder.arguments["depots"], *builder.arguments.get("places", ())}
    closed = {row: one for row, one in closed.items() if one in _CLOSED and row not in terminals}
    _follow_shipments(closed, builder)
    return closed


def close_orders(closed: dict[int, str], builder: ProblemBuilder) -> None:
    """Makes their rows places, and keeps what they asked for in the labels."""
    if not closed:
        return
    arguments = builder.arguments
    pairs = arguments.get("shipments", ())
    partners = dict(pairs) | {second: first for first, second in pairs}
    orders = {row: _closed_order(row, partners.get(row), builder) for row in sorted(closed)}
    done, cancelled, failed = (tuple(r for r in orders if closed[r] == one) for one in _CLOSED)
    builder.labels = replace(
        builder.labels, done=done, cancelled=cancelled, failed=failed, closed_orders=orders
    )
    rows = list(orders)
    arguments["delivery"][rows] = arguments["pickup"][rows] = 0
    arguments["time_windows"][rows] = 0, math.inf
    arguments["shipments"] = [pair for pair in pairs if closed.keys().isdisjoint(pair)]
    if "prizes" in arguments:  # goods that are on board must be dropped
        arguments["prizes"][[partners[row] for row in rows if row in partners]] = math.inf
    set_places(rows, builder)
    counts = zip((done, cancelled, failed), _CLOSED, strict=True)
    left_out = [counted(len(own), f"{status} order") for own, status in counts if own]
    builder.notes.append(f"Not planned: {' and '.join(left_out)}.")


def set_places(rows: list[int], builder: ProblemBuilder) -> None:
    """Turns customers into places, which have none of a customer's rules."""
    arguments, gone = builder.arguments, set(rows)
    arguments["places"] = [*arguments.get("places", ()), *rows]
    arguments["backhauls"] = [row for row in arguments["backhauls"] if row not in gone]
    for name in arguments.keys() & {"several_windows", "allowed_vehicles"}:
        arguments[name] = {row: own for row, own in arguments[name].items() if row not in gone}
    if "needs" in arguments:
        arguments["needs"] = [
            () if at in gone else one for at, one in enumerate(arguments["needs"])
        ]


def _statuses(rules: RuleColumns, builder: ProblemBuilder, column: Column) -> list[str]:
    cells = rules.table.parse(column, str, "")
    statuses = {cell: _BY_WORD.get(fold(cell), "") for cell in cells if cell}
    for row, cell in enumerate(cells):
        if fold(cell) in _COLLECTED and builder.arguments["delivery"][row].any():
            cause = "could mean that the goods are on their way; write 'done' or 'open'"
            raise rules.table.error(rules.table.rows[row], column, cause)
    if unknown := [quote(cell) for cell, status in statuses.items() if not status]:
        builder.warnings.append(
            f"Stops with these words under {quote(column.header)} are planned: "
            f"{short_list(unknown)}. To leave one out, write 'done' or 'cancelled'."
        )
    return [statuses.get(cell, "") for cell in cells]


def _follow_shipments(closed: dict[int, str], builder: ProblemBuilder) -> None:
    """What one row of a shipment says of the other."""
    name, on_board = builder.labels.node, []
    for first, second in builder.arguments.get("shipments", ()):
        if second in closed:
            closed.setdefault(first, "done" if closed[second] == "failed" else closed[second])
        elif closed.get(first) in ("cancelled", "failed"):
            closed[second] = "cancelled"
        elif first in closed:
            on_board.append(name(second))
    if on_board:
        builder.notes.append(
            f"Collected, but not yet dropped: the goods for {short_list(on_board)}. They leave "
            "from the depot, unless --start and --now say which vehicle has them."
        )


def _closed_order(row: int, partner: int | None, builder: ProblemBuilder) -> ClosedOrder:
    arguments = builder.arguments
    windows = arguments.get("several_windows", {}).get(row, arguments["time_windows"][row])
    service, setup, release = (
        float(arguments[name][row]) if name in arguments else 0.0
        for name in ("service", "setup", "release")
    )
    return ClosedOrder(
        delivery=tuple(arguments["delivery"][row].tolist()),
        pickup=tuple(arguments["pickup"][row].tolist()),
        service=service,
        setup=setup,
        release=release,
        windows=as_windows(builder.labels.node(row), windows),
        partner=partner,
    )
