"""The checks of the arguments that relate stops to each other, and the sets that those form."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from itertools import combinations
from numbers import Real
from typing import Any

import numpy as np

from vrppd_gpu.model import limits
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.fleet import as_skills
from vrppd_gpu.model.numbers import Floats, Ints, as_array, as_count
from vrppd_gpu.model.validation import Check, Nodes

FIRST, LAST = -math.inf, math.inf  # in `sequence`, where NaN leaves a stop free
NO_SET = -1
Texts = tuple[str, ...]  # by row; it is empty where a row has none


def rows_by_label(labels: Iterable[Hashable] | None) -> dict[Any, list[int]]:
    """The rows that have each label. An empty text, or None, is no label."""
    rows = defaultdict(list)
    for row, label in enumerate(labels or ()):
        if label not in ("", None):
            rows[label].append(row)
    return dict(rows)


def connected(size: int, sets: Iterable[Sequence[int]]) -> Ints:
    """For each of so many items, the lowest that overlapping sets lead to, which may be itself."""
    parents = list(range(size))

    def root(item: int) -> int:
        while parents[item] != item:
            parents[item] = parents[parents[item]]
            item = parents[item]
        return item

    for members in sets:
        roots = [root(item) for item in members]
        lowest = min(roots, default=0)
        for item in roots:
            parents[item] = lowest
    return np.array([root(item) for item in range(size)], np.int64)


def group_numbers(size: int, fields: dict[str, Any]) -> Ints:
    """Each row's group, as its lowest row, or NO_SET. Visits and shipments join groups."""
    sets = [rows for name in ("groups", "visits") for rows in rows_by_label(fields[name]).values()]
    if not sets:
        return np.full(size, NO_SET)
    lowest = connected(size, [*sets, *fields["shipments"]])
    return np.where(np.isin(lowest, lowest[[rows[0] for rows in sets]]), lowest, NO_SET)


def alternative_sets(either: Texts | None, shipments: Iterable[Sequence[int]]) -> list[list[int]]:
    """The sets of rows of which one is served. Shipments give two: pickups, and deliveries."""
    delivery_of = {first: last for first, last in shipments} if either else {}
    sets = []
    for rows in rows_by_label(either).values():
        pickups = [row for row in rows if row in delivery_of]
        sets += [pickups, [delivery_of[row] for row in pickups]] if pickups else [rows]
    return sets


def texts(what: str) -> Check:
    """The check of a label for each node. None, NaN or an empty text is no label."""

    def check(nodes: Nodes, values: Sequence[object] | None) -> Texts | None:
        given = () if values is None else nodes.each(what, values)
        kept = tuple(
            "" if row in nodes.terminals or _is_blank(value) else str(value)
            for row, value in enumerate(given)
        )
        return kept if any(kept) else None

    return check


def _is_blank(value: object) -> bool:
    return value is None or (isinstance(value, Real) and math.isnan(value))


def visits(nodes: Nodes, values: Sequence[object] | None) -> Texts | None:
    kept: Texts | None = texts("visits")(nodes, values)
    for row in (row for pair in nodes.kept["shipments"] for row in pair if kept and kept[row]):
        raise InputError(f"{nodes.name(row)} is a shipment's stop, and cannot be part of a visit")
    return kept


def either(nodes: Nodes, values: Sequence[object] | None) -> Texts | None:
    """Checks the alternatives, and gives those of a set their highest prize and priority."""
    labels, shipments = list(texts("either")(nodes, values) or ()), nodes.kept["shipments"]
    if not labels:
        return None
    for first, last in shipments:
        if labels[first] and labels[last] and labels[first] != labels[last]:
            raise InputError(
                f"{nodes.name(first)} and {nodes.name(last)} are a shipment, so they cannot be "
                f"alternatives in two sets, {labels[first]!r} and {labels[last]!r}"
            )
        labels[first] = labels[last] = labels[first] or labels[last]
    shipped = {row for pair in shipments for row in pair}
    for label, rows in rows_by_label(labels).items():
        if (single := [row for row in rows if row not in shipped]) and len(single) < len(rows):
            raise InputError(
                f"the alternatives {label!r} must all be shipments, or none; "
                f"{nodes.name(single[0])} is no shipment"
            )
    for name in ("prizes", "priority"):
        highest = nodes.kept[name].copy()
        for rows in alternative_sets(tuple(labels), shipments):
            highest[rows] = highest[rows].max()
        nodes.kept[name] = as_array(name, highest)
    return tuple(labels)


def sequence(nodes: Nodes, values: Sequence[object] | None) -> Floats | None:
    """Checks each stop's place in the order, and that no shipment or group contradicts it."""
    given = () if values is None else nodes.each("sequence", values)
    ranks = np.array([_rank(nodes, row, value) for row, value in enumerate(given)])
    if np.isnan(ranks).all():
        return None
    for first, last in nodes.kept["shipments"]:
        if ranks[first] == LAST or ranks[last] == FIRST or ranks[first] > ranks[last]:
            raise InputError(
                f"{nodes.name(first)} collects a shipment for {nodes.name(last)}, "
                "but their sequence puts the delivery first"
            )
    groups, alternatives = group_numbers(nodes.size, nodes.kept), nodes.kept["either"]
    for word, rank in (("first", FIRST), ("last", LAST)):
        taken: dict[int, int] = {}  # a row, by its group
        for row in np.flatnonzero((ranks == rank) & (groups != NO_SET)).tolist():
            other = taken.setdefault(groups[row], row)
            if other != row and not (alternatives and (alternatives[row] or alternatives[other])):
                raise InputError(
                    f"{nodes.name(other)} and {nodes.name(row)} must share a vehicle, "
                    f"so they cannot both come {word}"
                )
    return as_array("sequence", ranks)


def _rank(nodes: Nodes, row: int, value: Any) -> float:
    if row in nodes.terminals or value is None:
        return math.nan
    if isinstance(value, Real):
        return float(value)
    words = {"first": FIRST, "last": LAST, "": math.nan}
    if not isinstance(value, str) or value not in words:
        raise InputError(
            f"the sequence of {nodes.name(row)} must be 'first', 'last' or a number, not {value!r}"
        )
    return words[value]


def _kinds(what: str, kinds: Any) -> Texts:
    return tuple(sorted({kind.casefold() for kind in as_skills(what, kinds) if kind}))


def apart(_: Nodes, sets: Iterable[Iterable[object]] | None) -> tuple[tuple[str, str], ...]:
    """Checks lists of kinds of goods, and returns each pair that lies in one of them."""
    if isinstance(sets, str) or not isinstance(sets, Iterable | None):
        raise InputError("apart must be a list of pairs of kinds of goods")
    pairs: set[tuple[str, str]] = set()
    for given in () if sets is None else sets:
        if len(kinds := _kinds("apart", given)) < 2:
            raise InputError(f"apart needs two different kinds of goods, not {given!r}")
        as_count("the number of kinds in apart", len(kinds), most=limits.MAX_KINDS_APART)
        pairs.update(combinations(kinds, 2))
    every = {kind for pair in pairs for kind in pair}
    as_count("the number of kinds in apart", len(every), most=limits.MAX_KINDS_APART)
    return tuple(sorted(pairs))


def goods(nodes: Nodes, values: Sequence[object] | None) -> tuple[Texts, ...] | None:
    """Checks each stop's kinds of goods. Both stops of a shipment get the kinds of either."""
    given = () if values is None else nodes.each("goods", values)
    kinds = [
        ()
        if row in nodes.terminals or _is_blank(one)
        else _kinds(f"the goods of {nodes.name(row)}", one)
        for row, one in enumerate(given)
    ]
    if not any(kinds):
        return None
    for first, last in nodes.kept["shipments"]:
        kinds[first] = kinds[last] = tuple(sorted({*kinds[first], *kinds[last]}))
    # In the rest of a day, one stop stands for all that a vehicle has on board.
    pairs = set(nodes.kept["apart"] if nodes.kept["orders"].now is None else ())
    for row, own in enumerate(kinds):
        for one, other in pairs.intersection(combinations(own, 2)):
            raise InputError(
                f"{nodes.name(row)} has both {one} and {other}, which must be kept apart; "
                "give each an order of its own"
            )
    return tuple(kinds)
