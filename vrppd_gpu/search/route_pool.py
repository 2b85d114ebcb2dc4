"""Keeps the routes that a search has passed, for set partitioning to choose among."""

import numpy as np

from vrppd_gpu.core.evaluate import EvaluatedRoutes, evaluate
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.tours import EMPTY, NODE_MASK, GiantTour, route_numbers
from vrppd_gpu.model.numbers import Floats, Ints

MOST_CELLS = 12_000_000  # the pool's routes times the problem's nodes
MOST_ADDED = 2**20  # entries of tours that wait for a merge


class RoutePool:
    """Keeps the cheapest order of each set of stops. When full, it keeps the best plans' routes.

    A route's merit is the cost of the best plan that it was part of.
    """

    def __init__(self, scaled: ScaledProblem) -> None:
        self._scaled, self._routes = scaled, evaluate(scaled, EMPTY)
        self._added: list[GiantTour] = []  # since the last merge
        self._merits = [np.empty(0)]  # of the routes, and then of those that were added

    def add(self, tour: GiantTour, merit: float | Floats) -> None:
        """Adds routes, which may share stops. They are not evaluated until the next merge."""
        self._added.append(tour)
        self._merits.append(np.broadcast_to(merit, int((tour < 0).sum())))
        if sum(map(len, self._added)) > MOST_ADDED:
            self.merge()

    def contents(self) -> tuple[GiantTour, Floats]:
        """All routes and their merits, which give the same pool if they are added to a new one."""
        return np.concatenate([self._routes.tour, *self._added]), np.concatenate(self._merits)

    def merge(self) -> tuple[EvaluatedRoutes, Floats]:
        """Drops the routes that repeat, break a rule or do not fit, and returns the others."""
        tour, merits = self.contents()
        route_at = route_numbers(tour)
        positions = np.arange(len(tour)) - np.flatnonzero(tour < 0)[route_at]
        is_first, merits = _best_of_each(_keys(tour, tour + (positions << 32)), merits)
        is_first[: len(self._routes.costs)] = False
        routes = self._routes + evaluate(self._scaled, tour[is_first[route_at]])

        costs = np.where(routes.violations > 0, np.inf, routes.costs)
        members = np.where(routes.tour < 0, routes.tour, routes.tour & NODE_MASK)
        is_cheapest, merits = _best_of_each(_keys(routes.tour, members), merits, costs)
        is_kept = (routes.violations[is_cheapest] == 0) & (
            merits.argsort(kind="stable").argsort() < MOST_CELLS // self._scaled.size
        )
        self._routes, self._added = routes.only(is_cheapest).only(is_kept), []
        self._merits = [merits[is_kept]]
        return self._routes, self._merits[0]

    def make_room(self, ranked: Ints, best_merit: float) -> None:
        """Of the last merge's routes, keeps the best plan's and the first half a pool by rank."""
        is_kept = self._merits[0] <= best_merit
        is_kept[ranked[: MOST_CELLS // self._scaled.size // 2]] = True
        self._routes, self._merits[0] = self._routes.only(is_kept), self._merits[0][is_kept]


def _keys(tour: GiantTour, values: np.ndarray) -> np.ndarray:
    """A hash of the set of values that each route has, which are given for each of its entries."""
    bits = values.astype(np.uint64)
    for multiplier in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):  # those of SplitMix64
        bits = (bits ^ bits >> np.uint64(29)) * np.uint64(multiplier)
    return np.add.reduceat(bits ^ bits >> np.uint64(32), np.flatnonzero(tour < 0))


def _best_of_each(
    keys: np.ndarray, merits: Floats, costs: Floats | None = None
) -> tuple[np.ndarray, Floats]:
    """Marks the cheapest route with each key, or else the first, and gives it their least merit."""
    order = np.argsort(keys, kind="stable") if costs is None else np.lexsort((costs, keys))
    starts = np.flatnonzero(np.diff(keys[order], prepend=~keys[order[:1]]))
    is_best, least = np.zeros(len(keys), np.bool_), np.empty(len(keys))
    is_best[order[starts]], least[order[starts]] = True, np.minimum.reduceat(merits[order], starts)
    return is_best, least[is_best]
