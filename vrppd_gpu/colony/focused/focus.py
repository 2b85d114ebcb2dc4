"""Chooses the part of a plan that a group of ants works on."""

from typing import NamedTuple

import numpy as np

from vrppd_gpu.colony.focused.kept_plan import KeptPlan
from vrppd_gpu.colony.focused.regions import Allowance, Region
from vrppd_gpu.core.evaluate import EvaluatedRoutes
from vrppd_gpu.core.tours import GiantTour, stops_of

FEWEST_ROUTES = 6  # in a region; fewer leave too little room to trade loads
FEWEST_CORE_ROUTES = 2
STRETCH = 2.0  # beyond this many times the wanted size, the far parts of routes are tied together


class Focus(NamedTuple):
    """Ants rebuild the core. Local search then works on the whole region round it."""

    region: Region
    core: Region
    routes: EvaluatedRoutes  # the region's, as they are
    rim: GiantTour  # those of them that local search starts from, beside an ant's
    core_cost: int


class Surroundings:
    """A plan as seen from one customer: its open routes, by how near they pass."""

    def __init__(self, plan: KeptPlan, centre: int, is_open: np.ndarray) -> None:
        self._plan, scaled, routes = plan, plan.scaled, plan.routes
        self._nearness = scaled.problem.distance(scaled.rows[centre], scaled.rows)
        self._nearness[centre] = -1
        self._sizes = np.bincount(routes.route_at, minlength=len(is_open)) - 1
        self._stops, starts = stops_of(routes.tour), self._sizes.cumsum() - self._sizes
        reach = np.minimum.reduceat(self._nearness[self._stops], starts)
        self._order = np.lexsort((reach, ~is_open))[: is_open.sum()]
        self._stops_within = self._sizes[self._order].cumsum()

    def routes_for(self, stops: int, fewest: int) -> int:
        """How many routes hold that many stops. A remnant is not left over."""
        if not len(self._order) or self._stops_within[-1] < 1.3 * stops:
            return len(self._order)
        return min(
            max(int(np.searchsorted(self._stops_within, stops)) + 1, fewest), len(self._order)
        )

    def spare_trucks(self, count: int) -> int:
        """How many of the nearest routes could go, if room for the loads were all that counted."""
        node_data, chosen = self._plan.scaled.node_data, self._nearest(count)
        stops = self._stops[np.repeat(chosen, self._sizes)]
        loads = np.maximum(
            node_data.nodes["delivery"][stops].sum(axis=0),
            node_data.nodes["pickup"][stops].sum(axis=0),
        )
        needed = np.ceil(
            (loads / np.maximum(node_data.classes["capacity"].max(axis=0)[: len(loads)], 1)).max()
        )
        return min(count - max(int(needed), 1), len(self._sizes) - node_data.min_routes)

    def focus(self, size: int, core_size: int, fewer: int = 0) -> Focus:
        """A region of about `size` stops, that is to make do with `fewer` routes."""
        plan, scaled, nearness = self._plan, self._plan.scaled, self._nearness
        count = self.routes_for(size, FEWEST_ROUTES)
        in_region = self._nearest(count)
        in_core = self._nearest(min(self.routes_for(core_size, FEWEST_CORE_ROUTES), count))
        routes, inner = plan.routes.only(in_region), plan.routes.only(in_core)
        loose = plan.loose[np.argsort(nearness[plan.loose], kind="stable")][:size]
        if not in_region.all():
            loose = loose[nearness[loose] <= nearness[stops_of(routes.tour)].max()]

        least, most = scaled.node_data.min_routes, scaled.node_data.max_routes
        allowance = Allowance(plan.spare, least - len(in_core), -fewer or most - len(in_core))
        is_free = self._free_in(routes, size, np.ones(scaled.size, np.bool_))
        region = Region(scaled, routes.tour, loose, allowance, is_free)
        # The core gives up one of the routes, and the smallest round it are dissolved.
        in_rim = in_region & ~in_core
        if fewer:
            allowance = allowance._replace(most=-1)
            in_rim[np.lexsort((self._sizes, ~in_rim))[: fewer - 1]] = False
        is_free = self._free_in(inner, core_size, is_free)
        core = Region(scaled, inner.tour, loose[:core_size], allowance, is_free)
        return Focus(region, core, routes, plan.routes.only(in_rim).tour, int(inner.costs.sum()))

    def _nearest(self, count: int) -> np.ndarray:
        chosen = np.zeros(len(self._sizes), np.bool_)
        chosen[self._order[:count]] = True
        return chosen

    def _free_in(self, routes: EvaluatedRoutes, size: int, is_free: np.ndarray) -> np.ndarray:
        """Which customers stay free, once the routes have been cut down to about `size` stops."""
        stops = stops_of(routes.tour)
        if len(stops) <= STRETCH * size:
            return is_free
        is_free = is_free.copy()
        is_free[stops[np.argsort(self._nearness[stops], kind="stable")[size:]]] = False
        return is_free
