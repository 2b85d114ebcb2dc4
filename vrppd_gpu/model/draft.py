"""A problem's arguments, open to edits that must keep all its arrays in step."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from vrppd_gpu.model import limits
from vrppd_gpu.model.fleet import Profile
from vrppd_gpu.model.labels import ClosedOrder
from vrppd_gpu.model.numbers import as_count
from vrppd_gpu.model.problem import Problem

_ARRAYS = (
    *("coordinates", "addresses", "delivery", "pickup", "service", "setup", "time_windows"),
    *("release", "priority", "prizes"),
)


class Draft:
    """`draft[name]` is an argument of Problem, which may be changed in place.

    Each of `copies` is a row that is repeated after the last, in no shipment and on no vehicle.
    """

    def __init__(self, problem: Problem, copies: Sequence[int] = ()) -> None:
        most = limits.MAX_STOPS
        if problem.distances is not None or problem.durations is not None:
            most = limits.MAX_MATRIX_STOPS
        as_count("the number of nodes, with those added,", problem.size + len(copies), most=most)
        rows = [*range(problem.size), *copies]
        added = list(enumerate(copies, start=problem.size))

        def by_row(array: Any) -> Any:
            return None if array is None else array[rows]

        def by_pair(matrix: Any) -> Any:
            return matrix if matrix is None or not copies else matrix[np.ix_(rows, rows)]

        def each(values: Sequence[Any] | None) -> tuple[Any, ...]:
            return tuple(values[row] for row in rows) if values else ()

        def among(chosen: Sequence[int]) -> tuple[int, ...]:
            members = set(chosen)
            return (*chosen, *(row for row, source in added if source in members))

        def keyed(values: Any) -> dict[int, Any]:
            return {**values, **{row: values[source] for row, source in added if source in values}}

        labels = problem._labels
        self.ids, self.names = list(each(labels.ids)), list(each(labels.names))
        self.labels = replace(
            labels,
            extras={header: each(cells) for header, cells in labels.extras.items()},
            done=among(labels.done),
            cancelled=among(labels.cancelled),
            failed=among(labels.failed),
        )
        self._closed_orders = dict(labels.closed_orders)
        self._arguments: dict[str, Any] = problem._arguments() | {
            **{name: by_row(getattr(problem, name)) for name in _ARRAYS},
            "distances": by_pair(problem.distances),
            "durations": by_pair(problem.durations),
            "needs": list(each(problem.needs)) or None,
            "several_windows": keyed(problem.several_windows),
            "allowed_vehicles": keyed(problem.allowed_vehicles),
            "backhauls": set(among(problem.backhauls)),
            "places": set(problem.places),
            "shipments": list(problem.shipments),
            "fleet": list(problem.fleet),
            "profiles": {
                name: Profile(
                    distances=by_pair(one.distances),
                    durations=by_pair(one.durations),
                    tolls=by_pair(one.tolls),
                    service=by_row(one.service),
                    setup=by_row(one.setup),
                )
                for name, one in problem.profiles.items()
            },
        }

    def __getitem__(self, name: str) -> Any:
        return self._arguments[name]

    def __setitem__(self, name: str, value: Any) -> None:
        self._arguments[name] = value

    def stays(self, name: str) -> list[Any]:
        """The arrays of "service" or "setup" times: the problem's, and those of its profiles."""
        own = (getattr(profile, name) for profile in self["profiles"].values())
        return [self[name], *(times for times in own if times is not None)]

    def note(self, text: str) -> None:
        self.labels = replace(self.labels, notes=(*self.labels.notes, text))

    def clear(self, row: int) -> None:
        """Leaves a row with its address, and with no load, time or rule of its own."""
        loads = [self["delivery"], self["pickup"]]
        for array in [*loads, *self.stays("service"), *self.stays("setup"), self["release"]]:
            array[row] = 0
        self["prizes"][row] = math.inf
        self.set_windows(row, [(0, math.inf)])
        self["allowed_vehicles"].pop(row, None)
        self["backhauls"].discard(row)

    def set_windows(self, row: int, windows: Sequence[tuple[float, float]]) -> None:
        self["time_windows"][row] = windows[0]
        self["several_windows"].pop(row, None)
        if len(windows) > 1:
            self["several_windows"][row] = windows

    def close(self, rows: Collection[int]) -> None:
        """Turns customers into places. The other end of a shipment becomes an ordinary stop."""
        closing = set(rows)
        partners = dict(self["shipments"]) | {last: first for first, last in self["shipments"]}
        deliveries = {last for _, last in self["shipments"]}
        for row in closing - self["places"]:
            self._closed_orders[row] = ClosedOrder(
                delivery=tuple(self["delivery"][row].tolist()),
                pickup=tuple(self["pickup"][row].tolist()),
                service=float(self["service"][row]),
                setup=float(self["setup"][row]),
                release=float(self["release"][row]),
                windows=self["several_windows"].get(row)
                or (tuple(self["time_windows"][row].tolist()),),
                partner=partners.get(row),
                is_shipments_delivery=row in deliveries,
            )
            self.clear(row)
        self["places"] |= closing
        self["shipments"] = [pair for pair in self["shipments"] if closing.isdisjoint(pair)]
        self["fleet"] = [
            replace(one, on_board=sorted(set(one.on_board) - closing)) if one.on_board else one
            for one in self["fleet"]
        ]

    def reopen(self, rows: Collection[int]) -> None:
        """Turns done or cancelled orders into the customers that they were."""
        orders = {row: self._closed_orders[row] for row in sorted(rows) if row in self["places"]}
        self["places"] -= orders.keys()
        pairs: dict[frozenset[int], tuple[int, int]] = {}
        for row, order in orders.items():
            for name in ("delivery", "pickup", "service", "setup", "release"):
                self[name][row] = getattr(order, name)
            self.set_windows(row, order.windows)
            if order.partner is None and self["backhauls"] and any(order.pickup):
                self["backhauls"].add(row)
            elif order.partner is not None and order.partner not in self["places"]:
                is_last = order.is_shipments_delivery
                pair = (order.partner, row) if is_last else (row, order.partner)
                pairs.setdefault(frozenset(pair), pair)
        self["shipments"] += pairs.values()

    def build(self) -> Problem:
        labels = replace(
            self.labels,
            ids=tuple(self.ids),
            names=tuple(self.names),
            closed_orders=self._closed_orders,
        )
        sets = {name: sorted(self[name]) for name in ("backhauls", "places")}
        arguments: dict[str, Any] = {**self._arguments, **sets, "_labels": labels}
        return Problem(**arguments)
