"""The third stage for the columns that relate stops: sequence, group, either and goods."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from vrppd_gpu.formats.files import quote, short_list
from vrppd_gpu.formats.rule_options import kinds_apart
from vrppd_gpu.formats.sheets.rule_columns import kinds_by_key
from vrppd_gpu.formats.sheets.sheet import as_typed
from vrppd_gpu.formats.sheets.stops import StopRow, Stops
from vrppd_gpu.formats.sheets.words import OrderStatus, label_key
from vrppd_gpu.model import relations
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.labels import counted
from vrppd_gpu.model.problem import Problem


def read_relations(
    stops: Stops, orders: dict[int, StopRow], shipments: list[tuple[int, int]], apart: Any
) -> dict[str, Any]:
    """The arguments of `Problem` that relate the `orders`, which are given by row."""
    if not stops.sheet.cells("sequence", "group", "either", "goods"):
        return {}
    size, as_in_apart = len(stops.rows), kinds_by_key(apart)
    sequence = [math.nan] * size
    groups, either = [""] * size, [""] * size
    goods: list[tuple[str, ...]] = [()] * size
    for at, stop in orders.items():
        goods[at] = tuple(as_in_apart.get(kind, kind) for kind in stop.goods)
        if stop.status is not OrderStatus.CANCELLED:  # it could contradict its replacement
            sequence[at], groups[at], either[at] = stop.sequence, stop.group, stop.either
    groups, either = _spelt_alike(groups), _spelt_alike(either)
    arguments = {"sequence": sequence, "groups": groups, "either": either, "goods": goods}
    _refuse_contradictions(stops, orders, shipments, apart, arguments)
    _describe(stops, sequence, groups, either, shipments)
    return arguments


def _spelt_alike(labels: Iterable[str]) -> list[str]:
    """The labels, each in the first spelling that the sheet has for it."""
    spellings: dict[str, str] = {}
    return [label and spellings.setdefault(label_key(label), label) for label in labels]


def _refuse_contradictions(
    stops: Stops,
    orders: dict[int, StopRow],
    shipments: list[tuple[int, int]],
    apart: Any,
    arguments: dict[str, Any],
) -> None:
    """Has the model check the relations alone, with names that give each stop's row."""
    rows, depots = stops.rows, stops.depots
    pairs = () if apart is None else kinds_apart(apart)
    is_open = [stop.status is OrderStatus.OPEN for stop in rows]
    goods = [own if is_open[at] else () for at, own in enumerate(arguments["goods"])]
    arguments = {**arguments, "goods": goods}
    try:
        Problem(
            coordinates=np.zeros((len(rows), 2)),
            depots=depots,
            places=sorted(set(range(len(rows))).difference(orders, depots)),
            names=[stop.label for stop in rows],
            shipments=shipments,
            apart=pairs,
            **arguments,
        )
    except InputError as error:
        raise stops.sheet.table.refusal(str(error)) from None


def _describe(
    stops: Stops,
    sequence: list[float],
    groups: list[str],
    either: list[str],
    shipments: list[tuple[int, int]],
) -> None:
    sheet = stops.sheet

    def note(meaning: str, text: str) -> None:
        flags = as_typed(sheet.ignoring(*sheet.columns(meaning)))
        stops.notes.append(f"{text}; {flags} lifts that rule.")

    if fixed := np.count_nonzero(~np.isnan(sequence)):
        note("sequence", f"The sequence is fixed for {counted(int(fixed), 'stop')}")
    if sizes := [len(rows) for rows in relations.rows_by_label(groups).values() if rows[1:]]:
        count = counted(len(sizes), "group")
        note("group", f"A group's stops share a vehicle: {count} of up to {max(sizes):,} stops")
    deliveries = {last for first, last in shipments if either[first]}
    sets = relations.rows_by_label("" if at in deliveries else one for at, one in enumerate(either))
    lone = [quote(label) for label, rows in sets.items() if len(rows) == 1]
    if len(sets) > len(lone):
        count = counted(len(sets) - len(lone), "set")
        note("either", f"One stop is served from each set of alternatives: {count}")
    if lone:
        stops.notes.append(f"These alternatives have only one order each: {short_list(lone)}.")
