"""Chooses the parts of the orders that are too large, and makes the problem that has them.

The parts are full loads and a remainder, or smaller ones if the fleet has no room for those. The
first part keeps the order's row, and the others are new rows after the problem's last.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from typing import NamedTuple

import numpy as np

from vrppd_gpu.model.draft import Draft
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.labels import counted
from vrppd_gpu.model.loads import LOAD_TOLERANCE
from vrppd_gpu.model.numbers import Floats
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.relations import NO_SET
from vrppd_gpu.planning.replanning.day import with_orders_open
from vrppd_gpu.planning.split.amounts import PartsInRatio, full_loads
from vrppd_gpu.planning.split.names import Division, PlannedParts
from vrppd_gpu.planning.split.packing import fits_the_fleet
from vrppd_gpu.planning.start_plans import PlanLike

# Tried in turn. Each gives an order so many times its fewest parts, and so many more.
FINER_DIVISIONS = ((1, 1), (1, 2), (2, 0), (3, 0), (4, 0), (6, 0), (10, 0))
MOST_NAMED = 5


def split_orders(problem: Problem, plan: PlanLike | None = None) -> Problem:
    """Divides the large orders. One whose parts `plan` names is divided as it is there.

    Done and cancelled orders are divided too, so that the morning's plan still names them.
    """
    labels = problem.labels
    closed = set(problem.orders.closed).intersection(problem.places)
    whole = with_orders_open(problem, closed)
    if not (orders := _orders(whole)):
        return problem
    parts = _planned_parts(whole, orders, PlannedParts(plan))
    divisions = {row: order.division(parts[row]) for row, order in orders.items()}
    deliveries = dict(whole.shipments)
    for row in parts.keys() & deliveries.keys():
        parts[deliveries[row]] = parts[row][:, ::-1]
        divisions[deliveries[row]] = divisions[row]

    copies = [row for row in sorted(parts) for _ in parts[row][1:]]
    draft, new_rows = Draft(whole, copies), count(whole.size)
    rows = {row: [row, *(next(new_rows) for _ in parts[row][1:])] for row in sorted(parts)}
    if not draft.names and not (draft.ids and all(draft.ids)):
        draft.names = [labels.node(row) for row in [*range(whole.size), *copies]]
    for row, own in rows.items():
        _share_out(draft, own, parts[row], divisions[row])
        if row in deliveries:
            draft["shipments"] += zip(own[1:], rows[deliveries[row]][1:], strict=True)
    for key, times in Counter(filter(None, draft.ids)).most_common(1):
        if times > 1:
            raise InputError(f"--split would call a part {key!r}, but another stop has that id")
    draft["orders"] = replace(
        draft["orders"], parts=tuple(one for own in rows.values() for one in own)
    )
    draft.note(_summary(whole, {row: len(own) for row, own in rows.items()}))
    draft.close([one for row in closed for one in rows.get(row, [row])])
    return draft.build()


def _too_large(problem: Problem) -> Iterator[tuple[int, list[int]]]:
    """Yields each order that is too large, with the vehicle types that can take a part."""
    capacities = np.array([vehicle.capacity for vehicle in problem.fleet])
    loads = np.maximum(problem.delivery, problem.pickup)
    partner = np.where(problem.partner < 0, np.arange(problem.size), problem.partner)
    may_serve = problem.may_serve & problem.may_serve[:, partner]
    may_serve[[vehicle.count == 0 for vehicle in problem.fleet]] = False
    fits = np.zeros(problem.size, np.bool_)
    for capacity, allowed in zip(capacities * float(1 + LOAD_TOLERANCE), may_serve, strict=True):
        fits |= allowed & (loads <= capacity).all(axis=1)
    left_alone = {last for _, last in problem.shipments}.union(
        *(vehicle.on_board or () for vehicle in problem.fleet)
    )
    fits |= problem.alternative_of != NO_SET  # its parts would be alternatives to each other
    for row in problem.customers[~fits[problem.customers]].tolist():
        useful = may_serve[:, row] & (capacities[:, loads[row] > 0] > 0).all(axis=1)
        if useful.any() and row not in left_alone:
            yield row, np.flatnonzero(useful).tolist()


class _Order(NamedTuple):
    """The ways to divide one order."""

    name: str  # that its parts' names start with
    full: Floats
    in_ratio: PartsInRatio

    @property
    def fewest_parts(self) -> Floats:
        """The fewest parts, which are full loads unless they must keep a ratio of load units."""
        has_ratio = (self.full.any(axis=0).sum(axis=1) > 1).any()
        parts = self.in_ratio.parts(self.in_ratio.fewest) if has_ratio else None
        return self.full if parts is None else parts

    def division(self, parts: Floats) -> Division:
        return Division(len(parts), np.array_equal(parts, self.full))

    def as_planned(self, planned: PlannedParts, usual: Floats) -> Floats:
        """Returns the parts that a plan names, if the order can still be divided so."""
        named = planned.divisions(self.name)
        if self.division(usual) in named:
            return usual
        for division in named:
            parts = self.full if division.is_full_loads else self.in_ratio.parts(division.parts)
            if parts is not None and len(parts) == division.parts:
                return parts
        return usual


def _orders(problem: Problem) -> dict[int, _Order]:
    """Returns the orders that must be divided, by row. A shipment's row is its pickup's."""
    trips = [(math.inf if one.count is None else one.count) * one.trips for one in problem.fleet]
    trips_in_ratio, labels = trips.copy(), problem.labels
    return {
        row: _Order(
            (labels.ids[row] if labels.ids else "") or labels.node(row),
            full_loads(problem, row, types, trips),
            PartsInRatio(problem, row, types, trips_in_ratio),
        )
        for row, types in _too_large(problem)
    }


def _usual_parts(problem: Problem, orders: dict[int, _Order]) -> dict[int, Floats]:
    """Returns the fewest parts or, where the fleet has no room for those, smaller ones."""
    fewest = {row: order.fewest_parts for row, order in orders.items()}
    if fits_the_fleet(problem, fewest):
        return fewest
    parts = dict(fewest)
    for factor, more in FINER_DIVISIONS:
        for row, order in orders.items():
            finer = order.in_ratio.parts(factor * order.in_ratio.fewest + more)
            if finer is not None and problem.partner[row] < 0:
                parts[row] = finer
        if fits_the_fleet(problem, parts):
            return parts
    return fewest


def _planned_parts(
    problem: Problem, orders: dict[int, _Order], planned: PlannedParts
) -> dict[int, Floats]:
    usual = _usual_parts(problem, orders)
    full = {row: order.full for row, order in orders.items()}

    def last_row(parts: dict[int, Floats]) -> int:
        stops = {row: 1 if problem.partner[row] < 0 else 2 for row in parts}
        return problem.size - 1 + sum(stops[row] * (len(parts[row]) - 1) for row in parts)

    if last_row(usual) != planned.last_row == last_row(full):
        return full
    return {row: order.as_planned(planned, usual[row]) for row, order in orders.items()}


def _share_out(draft: Draft, rows: list[int], parts: Floats, division: Division) -> None:
    """Gives each part its load, and that share of service time and prize. Set-up stays whole."""
    draft["delivery"][rows], draft["pickup"][rows] = parts[:, 0], parts[:, 1]
    amounts = parts.reshape(len(rows), -1)
    totals = amounts.sum(axis=0)
    shares = (amounts[:, totals > 0] / totals[totals > 0]).mean(axis=1)
    for array in (*draft.stays("service"), draft["prizes"]):
        array[rows] *= shares
    if draft["sum_priorities"]:
        draft["priority"][rows] *= shares
    keys = draft.ids if draft.ids and draft.ids[rows[0]] else draft.names
    for number, row in enumerate(rows, start=1):
        keys[row] += division.suffix(number)


def _summary(problem: Problem, counts: dict[int, int]) -> str:
    named = [f"{problem.labels.node(row)} into {parts}" for row, parts in counts.items()]
    more = f", and {counted(others, 'more stop')}" if (others := len(named[MOST_NAMED:])) else ""
    return f"--split divides {', '.join(named[:MOST_NAMED])}{more}."
