"""The best way to merge each pair of routes, kept up to date as routes merge."""

from itertools import product
from typing import NamedTuple

import numpy as np

from vrppd_gpu.core.jit import compiled, device_function
from vrppd_gpu.core.segments import read_segment
from vrppd_gpu.methods.savings.data import (
    FLOAT_SEGMENT,
    Chain,
    Graph,
    SavingsData,
    as_route,
    fits_either_way,
    join,
    reverse,
)
from vrppd_gpu.model.numbers import Floats, Ints
from vrppd_gpu.model.plan import Route


class Slots(NamedTuple):
    """The routes, as compiled code takes them."""

    depot: Ints
    ends: Ints  # [slot, first or last]
    segments: np.ndarray  # [slot, forward or backward] of FLOAT_SEGMENT


@device_function
def _chain_in(slots: Slots, slot: int) -> Chain:
    forward, backward = read_segment(slots.segments[slot, 0]), read_segment(slots.segments[slot, 1])
    return Chain(slots.ends[slot, 0], slots.ends[slot, 1], forward, backward)


@compiled
def _fill_savings(
    graph: Graph, slots: Slots, ways: np.ndarray, slot: int, others: Ints, savings: Floats
) -> None:
    head = _chain_in(slots, slot)
    for index, other in enumerate(others):
        tail = _chain_in(slots, other)
        apart = as_route(graph, head, slots.depot[slot]).distance
        apart += as_route(graph, tail, slots.depot[other]).distance
        for way in range(len(ways)):
            reverse_head, reverse_tail, from_tails_depot = ways[way]
            joined = join(
                graph,
                reverse(head) if reverse_head else head,
                reverse(tail) if reverse_tail else tail,
            )
            depot = slots.depot[other if from_tails_depot else slot]
            if fits_either_way(graph, joined, depot):
                savings[way, index] = max(apart - as_route(graph, joined, depot).distance, 0)


class SavingsTable:
    """The savings of merging routes, by their slots. `saving[a, b]` has a > b, and 0 for none."""

    def __init__(self, data: SavingsData) -> None:
        self._data, count = data, len(data.customers)
        self.routes: dict[int, Route] = {}
        self._slots = Slots(
            np.zeros(count, np.int64),
            np.zeros((count, 2), np.int64),
            np.zeros((count, 2), FLOAT_SEGMENT),
        )
        # (reverse the head, reverse the tail, use the tail's depot). With the two directions of
        # the merged route, these are the thesis's sixteen ways.
        depots = (False, True) if len(data.depots) > 1 else (False,)
        self._ways = np.array(list(product((False, True), (False, True), depots)))
        self.saving = np.zeros((count, count))
        for slot, customer in enumerate(data.customers):
            self._store(slot, data.own_route(customer))
            self.saving[slot, :slot] = self._savings(slot, np.arange(slot)).max(axis=0)

    def merged(self, head: int, tail: int) -> Route:
        best = self._savings(head, np.array([tail])).argmax()
        reverse_head, reverse_tail, from_tails_depot = self._ways[best]
        first, second = self.routes[head], self.routes[tail]
        stops = first.stops[:: -1 if reverse_head else 1]
        stops += second.stops[:: -1 if reverse_tail else 1]
        return self._data.route(stops, (second if from_tails_depot else first).depot)

    def replace(self, head: int, tail: int, route: Route) -> None:
        """Puts one route in the place of two."""
        del self.routes[tail]
        self._store(head, route)
        self.saving[tail, :] = self.saving[:, tail] = 0
        others = np.array([slot for slot in self.routes if slot != head], dtype=np.int64)
        best = self._savings(head, others).max(axis=0)
        self.saving[np.maximum(head, others), np.minimum(head, others)] = best

    def _store(self, slot: int, route: Route) -> None:
        slots, chain, stops = self._slots, self._data.chain(route.stops), np.array(route.stops)
        self.routes[slot], slots.depot[slot] = route, route.depot
        slots.ends[slot], slots.segments[slot] = chain[:2], [chain.forward, chain.backward]
        # Rounding decides between equal savings, so both directions get the very same length.
        slots.segments["distance"][slot] = self._data.distance[stops[:-1], stops[1:]].sum()

    def _savings(self, slot: int, others: Ints) -> Floats:
        """The saving of merging a route with each of some others, as [way, other route]."""
        savings = np.zeros((len(self._ways), len(others)))
        _fill_savings(self._data.graph, self._slots, self._ways, slot, others, savings)
        return savings
