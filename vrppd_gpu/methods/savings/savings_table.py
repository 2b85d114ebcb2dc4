"""The best way to merge each pair of routes, kept up to date as routes merge."""

from itertools import product
from typing import NamedTuple

import numpy as np

from vrppd_gpu.methods.savings.data import Chain, SavingsData
from vrppd_gpu.model.numbers import Floats
from vrppd_gpu.model.plan import Route


class Orientation(NamedTuple):
    """With the two directions of the merged route, these are the thesis's sixteen ways."""

    reverse_head: bool
    reverse_tail: bool
    from_tails_depot: bool


class SavingsTable:
    """Each route has a slot. `saving[a, b]`, for a > b, is 0 where they cannot merge at a gain."""

    def __init__(self, data: SavingsData) -> None:
        self._data = data
        self.routes = dict(enumerate(map(data.own_route, data.customers)))
        chains = [data.chain(route.stops) for route in self.routes.values()]
        self._chains = Chain(*map(np.array, zip(*chains, strict=True)))
        self._depots = data.nearest_depot[data.customers]
        depots = (False, True) if len(data.depots) > 1 else (False,)
        self._ways = [Orientation(*way) for way in product((False, True), (False, True), depots)]
        self.saving = np.zeros((len(chains), len(chains)))
        for slot in self.routes:
            self.saving[slot, :slot] = self._savings(slot, np.arange(slot)).max(axis=0)

    def merged(self, head: int, tail: int) -> Route:
        way = self._ways[self._savings(head, np.array([tail])).argmax()]
        first, second = self.routes[head], self.routes[tail]
        stops = first.stops[:: -1 if way.reverse_head else 1]
        stops += second.stops[:: -1 if way.reverse_tail else 1]
        return self._data.route(stops, (second if way.from_tails_depot else first).depot)

    def replace(self, head: int, tail: int, route: Route) -> None:
        """Put one route in the place of two."""
        del self.routes[tail]
        self.routes[head], self._depots[head] = route, route.depot
        for column, value in zip(self._chains, self._data.chain(route.stops), strict=True):
            column[head] = value
        self.saving[tail, :] = self.saving[:, tail] = 0
        others = np.array([slot for slot in self.routes if slot != head], dtype=np.int64)
        best = self._savings(head, others).max(axis=0)
        self.saving[np.maximum(head, others), np.minimum(head, others)] = best

    def _savings(self, slot: int, others: np.ndarray) -> Floats:
        """An array of (way, other route)."""
        data = self._data
        head, tails = self._chains.take(slot), self._chains.take(others)
        apart = data.length(head, self._depots[slot])
        apart = apart + data.length(tails, self._depots[others])
        savings = []
        for way in self._ways:
            depot = self._depots[others if way.from_tails_depot else slot]
            joined = data.join(
                head.reversed() if way.reverse_head else head,
                tails.reversed() if way.reverse_tail else tails,
            )
            gain = np.maximum(apart - data.length(joined, depot), 0)
            savings.append(np.where(data.fits_either_way(joined, depot), gain, 0))
        return np.array(savings)
