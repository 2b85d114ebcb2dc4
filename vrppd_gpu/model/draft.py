"""A problem's arguments, open to edits that must keep all its fields in step."""

from collections.abc import Collection, Sequence
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from vrppd_gpu.model import limits
from vrppd_gpu.model.field_kinds import UNCHANGED, Shape
from vrppd_gpu.model.fields import FIELDS
from vrppd_gpu.model.fleet import Profile
from vrppd_gpu.model.numbers import as_count
from vrppd_gpu.model.orders import ClosedOrder
from vrppd_gpu.model.problem import Problem

_CLEARED = {name: spec for name, spec in FIELDS.items() if spec.for_place is not UNCHANGED}
# A profile's arrays have the shapes of the problem's own.
_PROFILE = {name: spec.shape for name, spec in FIELDS.items()} | {"tolls": Shape.BY_PAIR}


class Draft:
    """An editable copy of a problem. `draft[name]` is an argument, which may be changed in place.

    Each of `copies` is a row that is repeated after the last, in no shipment and on no vehicle.
    """

    def __init__(self, problem: Problem, copies: Sequence[int] = ()) -> None:
        most = limits.MAX_STOPS
        if problem.distances is not None or problem.durations is not None:
            most = limits.MAX_MATRIX_STOPS
        as_count("the number of nodes, with those added,", problem.size + len(copies), most=most)
        rows = [*range(problem.size), *copies]
        added = list(enumerate(copies, start=problem.size))

        def copied(shape: Shape, value: Any) -> Any:
            if value is None or shape is Shape.OTHER:
                return value
            if shape is Shape.BY_PAIR:
                return value[np.ix_(rows, rows)] if copies else value
            if shape is Shape.BY_SOME:
                return value | {row: value[source] for row, source in added if source in value}
            if shape is Shape.ROWS:
                members = set(value)
                return members.union(row for row, source in added if source in members)
            if isinstance(value, np.ndarray):
                return value[rows]
            return [value[row] for row in rows] if value else []

        self._arguments = {
            name: copied(FIELDS[name].shape, value) for name, value in problem.arguments().items()
        }
        for name in ("places", "shipments", "fleet"):
            self[name] = list(self[name])
        self["profiles"] = {
            name: Profile(**{key: copied(_PROFILE[key], own) for key, own in vars(one).items()})
            for name, one in problem.profiles.items()
        }
        labels, orders = problem.labels, problem.orders
        self.ids, self.names = (copied(Shape.BY_NODE, own) for own in (labels.ids, labels.names))
        extras = {key: tuple(copied(Shape.BY_NODE, own)) for key, own in labels.extras.items()}
        self["labels"] = replace(labels, extras=extras)
        statuses: dict[str, Any] = {
            name: tuple(sorted(copied(Shape.ROWS, getattr(orders, name))))
            for name in ("done", "cancelled", "failed")
        }
        self["orders"] = replace(orders, originals=dict(orders.originals), **statuses)

    def __getitem__(self, name: str) -> Any:
        return self._arguments[name]

    def __setitem__(self, name: str, value: Any) -> None:
        self._arguments[name] = value

    def stays(self, name: str) -> list[Any]:
        """The arrays of "service" or "setup" times: the problem's, and those of its profiles."""
        own = (getattr(profile, name) for profile in self["profiles"].values())
        return [self[name], *(times for times in own if times is not None)]

    def note(self, text: str) -> None:
        self["source"] = self["source"].with_notes(text)

    def clear(self, row: int) -> None:
        """Leaves a row with its address, and with no load, time or rule of its own."""
        for name, spec in _CLEARED.items():
            self._set(name, row, spec.for_place)
        for array in (*self.stays("service"), *self.stays("setup")):
            array[row] = 0

    def set_window(self, row: int, opens: float, closes: float) -> None:
        self._set("time_windows", row, (opens, closes))
        self._set("several_windows", row, None)

    def close(self, rows: Collection[int]) -> None:
        """Turns customers into places. The other end of a shipment becomes an ordinary stop."""
        closing = set(rows).difference(self["places"])
        pairs = {row: pair for pair in self["shipments"] for row in pair}
        for row in sorted(closing):
            values = {name: self._get(name, row) for name in _CLEARED}
            self["orders"].originals[row] = ClosedOrder(values, pairs.get(row))
            self.clear(row)
            self["places"].append(row)
        self["shipments"] = [pair for pair in self["shipments"] if closing.isdisjoint(pair)]
        self["fleet"] = [
            replace(one, on_board=sorted(set(one.on_board) - closing)) if one.on_board else one
            for one in self["fleet"]
        ]

    def reopen(self, rows: Collection[int]) -> None:
        """Turns closed orders into the customers that they were."""
        reopened = set(rows).intersection(self["places"])
        self["places"] = [row for row in self["places"] if row not in reopened]
        orders = {row: self["orders"].originals[row] for row in sorted(reopened)}
        for row, order in orders.items():
            for name, value in order.values.items():
                self._set(name, row, value)
        places = set(self["places"])
        pairs = dict.fromkeys(order.shipment for order in orders.values() if order.shipment)
        self["shipments"] += [pair for pair in pairs if places.isdisjoint(pair)]

    def build(self) -> Problem:
        labels = replace(self["labels"], ids=tuple(self.ids), names=tuple(self.names))
        sets = {name: sorted(self[name]) for name in FIELDS if FIELDS[name].shape is Shape.ROWS}
        arguments: dict[str, Any] = self._arguments | sets | {"labels": labels}
        return Problem(**arguments)

    def _get(self, name: str, row: int) -> Any:
        """A row's entry in a field, or None if it has none."""
        shape, values = FIELDS[name].shape, self[name]
        if shape is Shape.ROWS:
            return True if row in values else None
        if shape is Shape.BY_SOME:
            return values.get(row)
        return None if values is None else copy(values[row])

    def _set(self, name: str, row: int, value: Any) -> None:
        shape, values = FIELDS[name].shape, self[name]
        if shape is Shape.ROWS:
            (values.discard if value is None else values.add)(row)
        elif shape is Shape.BY_SOME and value is None:
            values.pop(row, None)
        elif values is not None and value is not None:
            values[row] = value
        elif value:  # no row had an entry in this list
            self[name] = [FIELDS[name].for_place] * len(self["delivery"])
            self[name][row] = value
