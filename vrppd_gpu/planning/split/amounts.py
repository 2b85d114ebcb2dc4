"""The amounts of the parts into which one order can be divided, in exact arithmetic.

Amounts are counted in the last decimal place that they or a capacity have, so that whole numbers
stay whole and the parts add up exactly. Parts are arrays of [part, delivery or pickup, load unit].
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import accumulate, pairwise

import numpy as np

from vrppd_gpu.formats.tables.units import VOLUMES, WEIGHTS, unit_key
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.numbers import Floats, as_decimal
from vrppd_gpu.model.problem import Problem

MOST_PARTS = 1000  # of one order
PORTIONS_IN_A_LOAD = 100  # at least, where no load unit counts whole things
MOST_PIECES_OF_THE_REST = 3  # past this, the whole order is divided evenly

Capacity = tuple[float, ...]


def full_loads(problem: Problem, row: int, types: list[int], trips_left: list[float]) -> Floats:
    """Divides an order into parts that each fill the largest vehicle with a trip to spare.

    types: the vehicle types that can take a part.
    trips_left: by vehicle type. Each full load counts one down.
    """
    amounts = [*problem.delivery[row], *problem.pickup[row]]
    capacities = [problem.fleet[index].capacity * 2 for index in types]
    steps = [_last_place(numbers) for numbers in zip(amounts, *capacities, strict=True)]
    left = [_exact(amount) for amount in amounts]
    parts: list[list[Fraction]] = []
    while any(left):
        _require_few(problem, row, len(parts) + 1)
        shares = {index: _share(one, left) for index, one in zip(types, capacities, strict=True)}
        share = shares[_take_trip(shares, trips_left)]
        part = [math.ceil(a * share / step) * step for a, step in zip(left, steps, strict=True)]
        left = [amount - taken for amount, taken in zip(left, part, strict=True)]
        parts.append(part)
    return np.array(parts, np.float64).reshape(len(parts), 2, -1)


class PartsInRatio:
    """The divisions of one order in which every part has the order's ratio of load units."""

    def __init__(
        self, problem: Problem, row: int, types: list[int], trips_left: list[float]
    ) -> None:
        """Takes the same arguments as `full_loads`."""
        self._capacities = {index: problem.fleet[index].capacity for index in types}
        capacities, units = list(self._capacities.values()), problem.labels.load_units
        self._goods = [
            _Goods(amounts[row], capacities, units)
            for amounts in (problem.delivery, problem.pickup)
        ]
        # One vehicle must hold a portion of the delivery, and one of the pickup.
        while not any(self._shares([1, 1]).values()):
            for goods in self._goods:
                if not goods.portions_in(capacities[0]):
                    goods.refine()
        self._full: list[list[int]] = []  # by part: its portions of the delivery and the pickup
        left = [goods.portions for goods in self._goods]
        while any(left):
            _require_few(problem, row, len(self._full) + 1)
            shares = self._shares(left)
            share = shares[_take_trip(shares, trips_left)]
            self._full.append([math.ceil(portions * share) for portions in left])
            left = [portions - taken for portions, taken in zip(left, self._full[-1], strict=True)]
        self.fewest = len(self._full)

    def parts(self, count: int) -> Floats | None:
        """Returns a division into so many parts, or None if there is none.

        The fewest are full loads and a rest. One or two more divide that rest evenly, and any more
        divide the whole order evenly.
        """
        if not self.fewest <= count <= MOST_PARTS:
            return None
        kept = self.fewest - 1 if count - self.fewest < MOST_PIECES_OF_THE_REST else 0
        pieces, rest = (
            count - kept,
            [sum(column) for column in zip(*self._full[kept:], strict=True)],
        )
        even = [[(portions + at) // pieces for portions in rest] for at in reversed(range(pieces))]
        if not all(any(part) and 1 in self._shares(part).values() for part in even):
            return None
        by_direction = zip(self._goods, zip(*self._full[:kept], *even, strict=True), strict=True)
        amounts = [goods.amounts(portions) for goods, portions in by_direction]
        return np.array(amounts, np.float64).swapaxes(0, 1)

    def _shares(self, portions: Sequence[int]) -> dict[int, Fraction]:
        """Returns the share of these portions that each vehicle type holds."""
        return {
            index: _share([goods.portions_in(capacity) for goods in self._goods], portions)
            for index, capacity in self._capacities.items()
        }


class _Goods:
    """An order's delivery or its pickup, as equal portions.

    A portion is one step of the coarsest unit, such as a pallet, with its share of the others.
    """

    def __init__(self, amounts: Floats, capacities: list[Capacity], units: Sequence[str]) -> None:
        self._amounts = [_exact(amount) for amount in amounts]
        self._steps = [_last_place(numbers) for numbers in zip(amounts, *capacities, strict=True)]
        self._used = np.flatnonzero(amounts).tolist()
        if len(self._used) < 2:
            return
        loads = math.ceil(1 / max(_share(capacity, self._amounts) for capacity in capacities))
        for unit in self._used:
            is_measured = bool(units) and unit_key(units[unit]) in WEIGHTS | VOLUMES
            if is_measured or self._amounts[unit].denominator > 1:
                while self._count(unit) < PORTIONS_IN_A_LOAD * loads:
                    self._steps[unit] /= 10
            else:  # whole things stay whole, even if a capacity has decimals
                self._steps[unit] = Fraction(1)

    @property
    def portions(self) -> int:
        return min(map(self._count, self._used), default=0)

    def portions_in(self, capacity: Capacity) -> int:
        """Returns the most portions that a vehicle holds, which is 1 where there are no goods."""
        rooms = [
            room if room == math.inf else float(_exact(room) // step * step)
            for room, step in zip(capacity, self._steps, strict=True)
        ]
        return math.floor(max(self.portions, 1) * _share(rooms, self._amounts))

    def refine(self) -> None:
        """Gives every unit that is as coarse as the portions one more decimal place."""
        portions = self.portions
        for unit in self._used:
            if self._count(unit) < 10 * portions:
                self._steps[unit] /= 10

    def amounts(self, portions: Sequence[int]) -> list[list[Fraction]]:
        """Returns the amounts by part and unit. Running totals are rounded, so the parts add up."""
        shares = [Fraction(total, self.portions or 1) for total in accumulate(portions, initial=0)]
        return [
            [
                (math.ceil(amount * after / step) - math.ceil(amount * before / step)) * step
                for amount, step in zip(self._amounts, self._steps, strict=True)
            ]
            for before, after in pairwise(shares)
        ]

    def _count(self, unit: int) -> int:
        return int(self._amounts[unit] / self._steps[unit])


def _share(capacity: Sequence[float], amounts: Sequence[Fraction | int]) -> Fraction:
    """Returns the share of the amounts that the capacity holds, which is at most 1."""
    pairs = zip(capacity, amounts, strict=True)
    shares = (_exact(room) / amount for room, amount in pairs if amount and room < math.inf)
    return min([Fraction(1), *shares])


def _take_trip(shares: Mapping[int, Fraction], trips_left: list[float]) -> int:
    """Picks the vehicle type that holds the largest share, and prefers one with a spare trip."""
    useful = [index for index, share in shares.items() if share]
    free = [index for index in useful if trips_left[index] > 0]
    chosen = max(free or useful, key=shares.__getitem__)
    if shares[chosen] < 1:
        trips_left[chosen] -= 1
    return chosen


def _require_few(problem: Problem, row: int, parts: int) -> None:
    if parts > MOST_PARTS:
        raise InputError(
            f"--split would divide {problem.labels.node(row)} into more than "
            f"{MOST_PARTS:,} parts; are its load and the capacity in the same unit?"
        )


def _exact(number: float) -> Fraction:
    return Fraction(as_decimal(float(number)))


def _last_place(numbers: tuple[float, ...]) -> Fraction:
    finite = (as_decimal(number).normalize() for number in numbers if number < math.inf)
    return Fraction(10) ** min(0, *(int(number.as_tuple().exponent) for number in finite))
