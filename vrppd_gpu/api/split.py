"""Divides each order that is too large for any vehicle that may serve it.

The parts are full loads and a remainder, which can share a vehicle with other orders. The first
part keeps the order's row, and the others are new rows after the problem's last.
"""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import count

import numpy as np

from vrppd_gpu.model.check import LOAD_TOLERANCE
from vrppd_gpu.model.draft import Draft
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.labels import counted
from vrppd_gpu.model.numbers import Floats, as_decimal
from vrppd_gpu.model.problem import Problem

MOST_PARTS = 1000  # of one order
MOST_NAMED = 5


def split_orders(problem: Problem) -> Problem:
    """Done and cancelled orders are divided too, so that the morning's plan still names them."""
    labels = problem._labels
    closed = set(labels.closed).intersection(problem.places)
    whole = problem
    if closed:
        draft = Draft(problem)
        draft.reopen(closed)
        whole = draft.build()
    loads_left = [(math.inf if v.count is None else v.count) * v.trips for v in whole.fleet]
    parts = {row: _parts(whole, row, types, loads_left) for row, types in _too_large(whole)}
    if not parts:
        return problem
    deliveries = dict(whole.shipments)
    for row in parts.keys() & deliveries.keys():
        parts[deliveries[row]] = parts[row][:, ::-1]

    copies = [row for row in sorted(parts) for _ in parts[row][1:]]
    draft, new_rows = Draft(whole, copies), count(whole.size)
    rows = {row: [row, *(next(new_rows) for _ in parts[row][1:])] for row in sorted(parts)}
    if not draft.names and not (draft.ids and all(draft.ids)):
        draft.names = [labels.node(row) for row in [*range(whole.size), *copies]]
    for row, own in rows.items():
        _share_out(draft, own, parts[row])
        if row in deliveries:
            draft["shipments"] += zip(own[1:], rows[deliveries[row]][1:], strict=True)
    for key, times in Counter(filter(None, draft.ids)).most_common(1):
        if times > 1:
            raise InputError(f"--split would call a part {key!r}, but another stop has that id")
    draft.labels = replace(draft.labels, parts=tuple(one for own in rows.values() for one in own))
    draft.note(_summary(whole, {row: len(own) for row, own in rows.items()}))
    draft.close([one for row in closed for one in rows.get(row, [row])])
    return draft.build()


def _too_large(problem: Problem) -> Iterator[tuple[int, list[int]]]:
    """Each such order, a shipment by its pickup, with the vehicle types that can take a part."""
    capacities = np.array([vehicle.capacity for vehicle in problem.fleet])
    loads = np.maximum(problem.delivery, problem.pickup)
    partner = np.where(problem._partner < 0, np.arange(problem.size), problem._partner)
    may_serve = problem._may_serve & problem._may_serve[:, partner]
    may_serve[[vehicle.count == 0 for vehicle in problem.fleet]] = False
    fits = np.zeros(problem.size, np.bool_)
    for capacity, allowed in zip(capacities * float(1 + LOAD_TOLERANCE), may_serve, strict=True):
        fits |= allowed & (loads <= capacity).all(axis=1)
    left_alone = {last for _, last in problem.shipments}.union(
        *(vehicle.on_board or () for vehicle in problem.fleet)
    )
    for row in problem.customers[~fits[problem.customers]].tolist():
        useful = may_serve[:, row] & (capacities[:, loads[row] > 0] > 0).all(axis=1)
        if useful.any() and row not in left_alone:
            yield row, np.flatnonzero(useful).tolist()


def _parts(problem: Problem, row: int, types: list[int], loads_left: list[float]) -> Floats:
    """[part, delivery or pickup, load unit]. Each fills the largest vehicle with a trip to spare.

    Amounts are counted in the last decimal place that they or a capacity have, so that whole
    numbers stay whole and the parts add up exactly.
    """
    amounts = [*problem.delivery[row], *problem.pickup[row]]
    capacities = [problem.fleet[index].capacity * 2 for index in types]
    steps = [_last_place(numbers) for numbers in zip(amounts, *capacities, strict=True)]
    left = [_exact(amount) for amount in amounts]

    def share_taken(index: int) -> Fraction:
        pairs = zip(problem.fleet[index].capacity * 2, left, strict=True)
        shares = (_exact(room) / amount for room, amount in pairs if amount and room < math.inf)
        return min([Fraction(1), *shares])

    parts: list[list[Fraction]] = []
    while any(left):
        if len(parts) == MOST_PARTS:
            raise InputError(
                f"--split would divide {problem._labels.node(row)} into more than "
                f"{MOST_PARTS:,} parts; are its load and the capacity in the same unit?"
            )
        chosen = max([index for index in types if loads_left[index] > 0] or types, key=share_taken)
        share = share_taken(chosen)
        loads_left[chosen] -= share < 1
        part = [math.ceil(a * share / step) * step for a, step in zip(left, steps, strict=True)]
        left = [amount - taken for amount, taken in zip(left, part, strict=True)]
        parts.append(part)
    return np.array(parts, np.float64).reshape(len(parts), 2, -1)


def _exact(number: float) -> Fraction:
    return Fraction(as_decimal(number))


def _last_place(numbers: tuple[float, ...]) -> Fraction:
    finite = (as_decimal(number).normalize() for number in numbers if number < math.inf)
    return Fraction(10) ** min(0, *(int(number.as_tuple().exponent) for number in finite))


def _share_out(draft: Draft, rows: list[int], parts: Floats) -> None:
    """Service time and prize go with the load. Each visit has the whole set-up time."""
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
        keys[row] += f" ({number}/{len(rows)})"


def _summary(problem: Problem, counts: dict[int, int]) -> str:
    named = [f"{problem._labels.node(row)} into {parts}" for row, parts in counts.items()]
    more = f", and {counted(len(named) - MOST_NAMED, 'more stop')}" * (len(named) > MOST_NAMED)
    return f"--split divides {', '.join(named[:MOST_NAMED])}{more}."
