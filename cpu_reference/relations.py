"""The rules that relate stops to each other: sequence, groups, visits, alternatives and goods."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any

Stops = Sequence[int]


class Relations:
    """Judges where the stops of one problem may go."""

    def __init__(self, problem: Any) -> None:
        self.problem = problem
        self.groups: list[set[int]] = []
        for rows in (*_sets(problem.groups), *_sets(problem.visits), *map(set, problem.shipments)):
            others = [group for group in self.groups if not group & rows]
            self.groups = [*others, rows.union(*(one for one in self.groups if one & rows))]
        labelled = set().union(*_sets(problem.groups), *_sets(problem.visits))
        self.groups = [group for group in self.groups if group & labelled]
        # Each set is a list of orders, and an order has one row or a shipment's two.
        self.alternatives: list[list[Stops]] = [
            [pair for pair in problem.shipments if pair[0] in rows] or [(r,) for r in sorted(rows)]
            for rows in _sets(problem.either)
        ]

    def passed_over(self, served: Iterable[int]) -> set[int]:
        """The rows that are not served because an alternative to them is."""
        served = set(served)
        chosen = [rows for rows in _sets(self.problem.either) if rows & served]
        return set().union(*chosen) - served

    def missed(self, unserved: Iterable[int], served: Iterable[int]) -> list[int]:
        """The rows that count as unserved. One order stands for a whole set of alternatives."""
        spare = {row for orders in self.alternatives for order in orders[1:] for row in order}
        return sorted(set(unserved) - spare - self.passed_over(served))

    def plan_faults(self, routes: Sequence[Stops]) -> Iterator[str]:
        """Yields the rules that routes with these stops break, whatever their order."""
        if any(sum(not one.isdisjoint(stops) for stops in routes) > 1 for one in self.groups):
            yield "group on two routes"
        served = {stop for stops in routes for stop in stops}
        for orders in self.alternatives:
            if sum(not served.isdisjoint(order) for order in orders) > 1:
                yield "two alternatives"

    def order_faults(self, trips: Sequence[Stops]) -> Iterator[str]:
        """Yields the rules that the order of one route breaks."""
        problem, stops = self.problem, [stop for trip in trips for stop in trip]
        if problem.sequence is not None:
            ranks = problem.sequence[stops].tolist()  # first is -inf, and last is inf
            numbers = [rank for rank in ranks if math.isfinite(rank)]
            if -math.inf in ranks[1:] or math.inf in ranks[:-1] or numbers != sorted(numbers):
                yield "sequence"
        if problem.visits:
            runs = [
                label for trip in trips for label, _ in groupby(trip, problem.visits.__getitem__)
            ]
            if any(label and runs.count(label) > 1 for label in runs):
                yield "interrupted visit"
        if problem.goods and any(self._mixes_goods(trips, at) for at in range(len(trips))):
            yield "goods not apart"

    def _mixes_goods(self, trips: Sequence[Stops], index: int) -> bool:
        problem, earlier = self.problem, {stop for trip in trips[:index] for stop in trip}
        on_board = [
            one for one, last in problem.shipments if one in earlier and last not in earlier
        ]
        kinds = {kind for row in (*trips[index], *on_board) for kind in problem.goods[row]}
        return any(one in kinds and other in kinds for one, other in problem.apart)


def _sets(labels: Sequence[str] | None) -> list[set[int]]:
    """The rows that have each label."""
    return [
        {row for row, own in enumerate(labels or ()) if own == label}
        for label in dict.fromkeys(labels or ())
        if label
    ]
