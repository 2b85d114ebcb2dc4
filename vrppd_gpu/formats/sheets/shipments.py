"""Pairs of rows with the same text under `shipment`: collected at one, and dropped at the other."""

from collections import defaultdict

from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.files import quote, short_list
from vrppd_gpu.formats.sheets.rule_columns import RuleColumns
from vrppd_gpu.formats.sheets.vocabulary import name_key
from vrppd_gpu.formats.tables.headers import Column
from vrppd_gpu.formats.tables.numbers import CellError
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.labels import counted

_HOW = "a shipment is the same text on two rows, one with its pickup and one with its delivery"


def read_shipments(rules: RuleColumns, builder: ProblemBuilder, roles: list[str]) -> None:
    """The amount may be on either row, or on both."""
    pairs = rules.get("shipment", lambda column: _pairs(rules, column, builder, roles))
    if not pairs:
        return
    delivery, pickup = builder.arguments["delivery"], builder.arguments["pickup"]
    for first, second in pairs:
        pickup[first] = delivery[second] = (
            pickup[first] if pickup[first].any() else delivery[second]
        )
    builder.arguments["shipments"] = pairs
    builder.notes.append(
        f"Collected at one stop and dropped at another: {counted(len(pairs), 'shipment')}."
    )


def _pairs(
    rules: RuleColumns, column: Column, builder: ProblemBuilder, roles: list[str]
) -> list[tuple[int, int]]:
    cells = rules.table.parse(column, str, "")
    rows_by_text = defaultdict(list)
    for row, cell in enumerate(cells):
        if cell:
            rows_by_text[name_key(cell)].append(row)
    pairs, faults = [], []
    for rows in rows_by_text.values():
        try:
            pairs.append(_pair(rows, builder, roles))
        except CellError as error:
            faults.append(f"{quote(cells[rows[0]])} {error}")
    if not pairs:
        raise InputError(f"{short_list(faults, 3)}; {_HOW}")
    if faults:
        builder.warnings.append(
            f"Under {quote(column.header)}, {short_list(faults)}. "
            f"Those rows are ordinary stops: {_HOW}."
        )
    return pairs


def _pair(rows: list[int], builder: ProblemBuilder, roles: list[str]) -> tuple[int, int]:
    """The pickup's row, and the delivery's."""
    delivery, pickup = builder.arguments["delivery"], builder.arguments["pickup"]
    if len(rows) != 2:
        raise CellError(f"is on {counted(len(rows), 'row')}")
    if any(roles[row] == "depot" for row in rows):
        raise CellError("is on a depot's row")
    collecting = [row for row in rows if pickup[row].any() or roles[row] in ("pickup", "backhaul")]
    firsts = [row for row in collecting or rows if not delivery[row].any()]
    if len(firsts) != 1:
        raise CellError("has no row that is only its pickup" if not firsts else "has no delivery")
    first, second = rows if rows[0] in firsts else rows[::-1]
    if pickup[second].any():
        raise CellError("has a pickup on its delivery's row")
    if pickup[first].any() and delivery[second].any() and (pickup[first] != delivery[second]).any():
        raise CellError("picks up another amount than it delivers")
    return first, second
