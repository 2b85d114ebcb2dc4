"""Numbers the nodes of a plan's regions, and translates between tours and the ants' plans."""

from collections.abc import Sequence

import numpy as np

from vrppd_gpu.colony.grouping import Grouping, nearest_to
from vrppd_gpu.colony.plans import EvaluatedPlan
from vrppd_gpu.core.evaluate import EvaluatedRoutes
from vrppd_gpu.core.jit import allocating, compiled
from vrppd_gpu.core.tours import NODE_MASK, RELOAD_BIT, GiantTour, stops_of
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.numbers import Ints
from vrppd_gpu.model.relations import NO_SET
from vrppd_gpu.rebuild.state import NODE_BITS

STRETCH = 2  # past this many times the detailed stops, the far parts of routes are contracted
MOST_NODES = 5000  # in a region whose routes cannot be contracted


class Partition:
    """The regions of one generation. Each has the depots and then its stops, up to `width`.

    A stop is a customer, or a run of consecutive ones that are far from the region's centre.
    """

    def __init__(self, plan: EvaluatedPlan, grouping: Grouping, detailed: int) -> None:
        """Numbers the nodes. A contracted region keeps about `detailed` customers as they are."""
        scaled, depots = plan.scaled, plan.scaled.depots
        self.plan, self.grouping, self.count = plan, grouping, len(grouping.centres)
        routes = plan.routes.route_at[plan.tour >= 0]
        customers = np.concatenate([stops_of(plan.tour), grouping.unserved])
        routes = np.concatenate([routes, -1 - np.arange(len(grouping.unserved))])
        regions = np.concatenate([grouping.of_route[routes[routes >= 0]], grouping.of_unserved])
        order = np.flatnonzero(regions >= 0)
        order = order[np.argsort(regions[order].astype(np.int16), kind="stable")]
        self.customers, routes, regions = customers[order], routes[order], regions[order]
        self.bounds = np.searchsorted(regions, np.arange(self.count + 1))  # among the customers

        starts = np.flatnonzero(self._begins_stop(routes, detailed))
        ends, regions = np.append(starts[1:], len(order)), regions[starts]
        self.sizes = depots + np.bincount(regions, minlength=self.count)
        self.width = int(self.sizes.max())
        if self.width > MOST_NODES and not scaled.tables.can_contract:
            raise InputError(f"under these rules, a route can have at most {MOST_NODES:,} stops")
        self.length = self.width * scaled.tables.features.visits_per_stop  # of an ant's plan
        numbers = depots + np.arange(len(starts)) - np.searchsorted(regions, regions)

        def by_node(values: Ints, for_depots: Ints | int) -> Ints:
            table = np.zeros((self.count, self.width), np.int64)
            table[:, :depots], table[regions, numbers] = for_depots, values
            return table

        self.starts, self.run_sizes = by_node(starts, 0), by_node(ends - starts, 0)
        self.firsts = by_node(self.customers[starts], np.arange(depots))
        self.lasts = by_node(self.customers[ends - 1], np.arange(depots))
        # By node of the problem. Only the first customer of a run has a number.
        self.region_of, self.number_of = np.full(scaled.size, -1), np.zeros(scaled.size, np.int64)
        self.region_of[self.customers] = np.arange(self.count).repeat(np.diff(self.bounds))
        self.number_of[self.customers[starts]] = numbers

    def _begins_stop(self, routes: Ints, detailed: int) -> np.ndarray:
        """Whether each customer begins a stop, and so is not contracted into the one before."""
        is_far = np.zeros(self.plan.scaled.size, np.bool_)
        is_large = np.diff(self.bounds) > STRETCH * detailed
        for region in np.flatnonzero(is_large & self.plan.scaled.tables.can_contract):
            own = self.customers[self.bounds[region] : self.bounds[region + 1]]
            is_far[own] = True
            is_far[nearest_to(self.plan, self.grouping.centres[region], own, detailed)] = False
        is_far = is_far[self.customers]
        return np.append(True, ~(is_far[1:] & is_far[:-1] & (routes[1:] == routes[:-1])))

    def mean(self, by_node: np.ndarray) -> np.ndarray:
        """The mean over each region's customers, of values that are given for every node."""
        totals = np.add.reduceat(by_node[self.customers], self.bounds[:-1], dtype=np.float64)
        return (totals.T / np.diff(self.bounds)).T

    def total(self, plan: EvaluatedPlan, by_route: np.ndarray) -> np.ndarray:
        """The sum of values over each region's routes, in the partitioned plan or a later one."""
        regions = self.region_of[plan.routes.first_stops]
        return np.bincount(regions + 1, by_route, self.count + 1)[1:]

    def count_among(self, customers: np.ndarray) -> Ints:
        """How many of these customers each region has."""
        return np.bincount(self.region_of[customers] + 1, minlength=self.count + 1)[1:]

    def by_stop(self, labels: Ints) -> Ints:
        """Some nodes' labels as [region, stop], with NO_SET for the depots and the padding."""
        return np.where(self.run_sizes > 0, labels[self.firsts], NO_SET)

    def linked_stops(self) -> Ints:
        """For each region's stops, one stop that all those which are linked to each other share."""
        links = self.plan.scaled.links
        shared = np.zeros(len(links), np.int64)
        shared[links[self.customers]] = self.number_of[self.customers]
        return np.where(self.run_sizes > 0, shared[links[self.firsts]], np.arange(self.width))

    def outside(self, plan: EvaluatedPlan, region: int | None = None) -> EvaluatedRoutes:
        """A plan's routes that are not in this region or, with none given, not in any."""
        regions = self.region_of[plan.routes.first_stops]
        return plan.routes.only(regions < 0 if region is None else regions != region)

    def encode(self, tours: Sequence[GiantTour]) -> np.ndarray:
        """Encodes each tour as an ant's plan of each region, in an array [region, tour, entry]."""
        plans = np.zeros((self.count, len(tours), self.length), np.int32)
        for index, tour in enumerate(tours):
            _encode(tour, self.region_of, self.number_of, self.width, index, plans)
        return plans

    def decode(self, plans: np.ndarray, regions: Ints) -> GiantTour:
        """The routes of some ants' plans, each of another region, in the problem's nodes."""
        plans = np.ascontiguousarray(plans)
        return _decode(plans, regions, self.starts, self.run_sizes, self.customers)

    def decode_logs(self, logs: np.ndarray) -> GiantTour:
        """The routes in the ants' logs, in the problem's nodes; none if stops are contracted."""
        places = np.arange(logs.shape[1])
        ants, places = np.nonzero(
            (places > 0) & (places < logs[:, :1]) & (self.run_sizes.max() < 2)
        )
        entries = logs[ants, places]
        nodes = np.where(entries < 0, entries, self.firsts[ants % self.count, entries.clip(0)])
        is_reload = (nodes >= 0) & (nodes < self.plan.scaled.depots)
        nodes[np.flatnonzero(is_reload) + 1] |= nodes[is_reload] + 1 << RELOAD_BIT
        return nodes[~is_reload].astype(np.int32)


@compiled
def _encode(
    tour: GiantTour, region_of: Ints, number_of: Ints, width: int, index: int, plans: np.ndarray
) -> None:
    marker = 0
    for place in range(len(tour)):
        if tour[place] < 0:
            marker = place
            continue
        node = tour[place] & NODE_MASK
        stop, region = number_of[node], region_of[node]
        if stop == 0:
            continue
        before = place - 1
        while before > marker:
            other = tour[before] & NODE_MASK
            if region_of[other] == region and number_of[other] > 0:
                break
            before -= 1
        previous = number_of[tour[before] & NODE_MASK] if before > marker else tour[marker]
        plans[region, index, stop] = previous << NODE_BITS
        if previous > 0:
            plans[region, index, previous] |= stop
        if plans.shape[2] > width and (previous > 0 or place == marker + 1):
            plans[region, index, width + stop] = tour[place] >> RELOAD_BIT


@allocating
def _decode(
    plans: np.ndarray, regions: Ints, starts: Ints, run_sizes: Ints, customers: Ints
) -> GiantTour:
    width, tour, size = starts.shape[1], np.empty(2 * len(customers), np.int32), 0
    for index, region in enumerate(regions):
        for first in range(width):
            stop = first if plans[index, first] < 0 else 0
            if stop:
                tour[size] = plans[index, stop] >> NODE_BITS
                size += 1
            while stop:
                reload = plans[index, width + stop] if plans.shape[1] > width else 0
                for member in range(run_sizes[region, stop]):
                    tour[size] = customers[starts[region, stop] + member] | reload << RELOAD_BIT
                    size += 1
                stop = plans[index, stop] & (1 << NODE_BITS) - 1
    return tour[:size].copy()
