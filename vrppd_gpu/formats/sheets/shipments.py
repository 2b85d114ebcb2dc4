"""Pairs the rows that have the same text under `shipment`: a pickup and its delivery."""

import math
from collections import defaultdict

from vrppd_gpu.formats.files import quote, short_list
from vrppd_gpu.formats.sheets.sheet import as_typed
from vrppd_gpu.formats.sheets.stops import StopRow, Stops
from vrppd_gpu.formats.sheets.words import Role, name_key
from vrppd_gpu.formats.tables.numbers import CellError
from vrppd_gpu.model.labels import counted


def pair_shipments(stops: Stops) -> list[tuple[int, int]]:
    """The rows of each pickup and its delivery. Both get the amount, and a prize if one has it."""
    rows, by_text = stops.rows, defaultdict(list)
    for at, stop in enumerate(rows):
        if stop.shipment:
            by_text[name_key(stop.shipment)].append(at)
    pairs, faults = [], []
    for own in by_text.values():
        try:
            pairs.append(_pair(own, rows))
        except CellError as error:
            faults.append(f"{quote(rows[own[0]].shipment)} {error}")
    if faults:
        columns = stops.sheet.columns("shipment")
        flags = as_typed(stops.sheet.ignoring(*columns))
        raise stops.sheet.table.refusal(
            f"the shipment {short_list(faults)}. A shipment is the same text on two rows, one with "
            "its pickup and one with its delivery"
            + (f". To plan them as ordinary stops, give {flags}" if columns else "")
        )
    for first, second in ((rows[first], rows[second]) for first, second in pairs):
        amount = first.collected if any(first.collected) else second.delivered
        first.collected = second.delivered = amount
        if min(first.prize, second.prize) < math.inf:
            for stop in (stop for stop in (first, second) if stop.prize == math.inf):
                stop.prize = 0.0
    if pairs:
        count = counted(len(pairs), "shipment")
        stops.notes.append(f"Collected at one stop and dropped at another: {count}.")
    return pairs


def _pair(own: list[int], rows: list[StopRow]) -> tuple[int, int]:
    if len(own) != 2:
        raise CellError("is on 1 row" if len(own) == 1 else f"is on {len(own)} rows")
    if any(rows[at].type is Role.DEPOT for at in own):
        raise CellError("is on a depot's row")
    collecting = [
        at for at in own if any(rows[at].collected) or rows[at].type in (Role.PICKUP, Role.BACKHAUL)
    ]
    firsts = [at for at in collecting or own if not any(rows[at].delivered)]
    if len(firsts) != 1:
        raise CellError("has no delivery" if firsts else "has no row that is only its pickup")
    first, second = own if own[0] in firsts else own[::-1]
    collected, delivered = rows[first].collected, rows[second].delivered
    if any(rows[second].collected):
        raise CellError("has a pickup on its delivery's row")
    if any(collected) and any(delivered) and collected != delivered:
        raise CellError("picks up another amount than it delivers")
    return first, second
