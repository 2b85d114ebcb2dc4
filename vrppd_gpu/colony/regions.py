"""Cuts a plan into regions: groups of nearby routes that can be rebuilt independently."""

from typing import NamedTuple

import numpy as np

from vrppd_gpu.colony.plans import EvaluatedPlan
from vrppd_gpu.core.tours import NODE_MASK, RELOAD_BIT, GiantTour, renumber, stops_of
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.numbers import Ints
from vrppd_gpu.rebuild.encoding import pack
from vrppd_gpu.rebuild.state import NODE_BITS

FEWEST_ROUTES = 6  # fewer leave too little room to trade loads
STRETCH = 2.0  # past this many times the wanted size, the far parts of routes are contracted
# Where routes cannot be contracted.
MOST_STOPS = 2000  # in a region of several routes
MOST_NODES = 5000
SAMPLED_STOPS = 5000  # by which the routes near a centre are found


class Selection(NamedTuple):
    routes: np.ndarray  # bool, by route of the plan
    unassigned: Ints
    centre: int


class Region:
    """Its nodes are the depots, then its stops. A stop may stand for a run of customers."""

    def __init__(self, plan: EvaluatedPlan, selection: Selection, size: int) -> None:
        scaled = plan.scaled
        self.selection, self.depots = selection, scaled.depots
        self.has_trips, can_contract = scaled.tables.features.trips, scaled.tables.can_contract
        self.routes = plan.routes.only(selection.routes)
        tour, stops = self.routes.tour, stops_of(self.routes.tour)
        begins = np.ones(len(tour), np.bool_)  # the entries that are not contracted away
        if not can_contract and self.depots + len(stops) > MOST_NODES:
            raise InputError(f"under these rules, a route can have at most {MOST_NODES:,} stops")
        if len(stops) > STRETCH * size and can_contract:
            is_far = np.zeros(len(tour), np.bool_)
            order = np.argsort(_distances(plan, selection.centre, stops), kind="stable")
            is_far[np.flatnonzero(tour >= 0)[order[size:]]] = True
            begins[1:] = ~(is_far[1:] & is_far[:-1])
        self.members = np.concatenate([np.arange(self.depots), stops, selection.unassigned])
        is_first = np.ones(len(self.members), np.bool_)
        is_first[self.depots : self.depots + len(stops)] = begins[tour >= 0]
        self.starts = np.flatnonzero(is_first)  # by node: its place among the members
        self._sizes = np.diff(self.starts, append=len(self.members))
        self.firsts = self.members[self.starts]
        self.lasts = self.members[self.starts + self._sizes - 1]
        self.size = len(self.starts)
        self._local = np.zeros(scaled.size, np.int32)
        self._local[self.firsts[self.depots :]] = np.arange(self.depots, self.size)

    @property
    def customers(self) -> Ints:
        return self.members[self.depots :]

    def encode(self, tour: GiantTour, length: int) -> np.ndarray:
        """As an ant's plan. Customers outside the region are left out."""
        local = renumber(tour, self._local)
        local = local[(local < 0) | (local & NODE_MASK > 0)]
        at = np.flatnonzero(local > 0)
        plan = np.zeros(length, np.int32)
        reloads, local[at] = local[at] >> RELOAD_BIT, local[at] & NODE_MASK
        if self.has_trips:
            plan[length // 2 + local[at]] = reloads
        plan[local[at]] = pack(local[at - 1], np.maximum(np.append(local, 0)[at + 1], 0))  # type: ignore[arg-type]
        return plan

    def decode(self, plan: np.ndarray) -> GiantTour:
        """The routes of an ant's plan, in the problem's nodes."""
        following, local = (plan & ((1 << NODE_BITS) - 1)).tolist(), []
        for stop in np.flatnonzero(plan < 0).tolist():
            local.append(plan[stop] >> NODE_BITS)
            while stop:
                local.append(stop)
                stop = following[stop]
        tour = np.array(local, np.int32)
        nodes = np.maximum(tour, 0)
        sizes = self._sizes[nodes]
        places = np.arange(sizes.sum()) + (self.starts[nodes] - sizes.cumsum() + sizes).repeat(
            sizes
        )
        entries = tour.repeat(sizes)
        reloads = plan[len(plan) // 2 + nodes] << RELOAD_BIT if self.has_trips else 0
        return np.where(entries < 0, entries, self.members[places] | reloads).astype(np.int32)


def select_regions(
    plan: EvaluatedPlan,
    unassigned: Ints,
    size: int,
    count: int,
    visits: Ints,
    rng: np.random.Generator,
) -> list[Selection]:
    """At most `count`, of about `size` stops. They begin at the customers with the fewest visits.

    Of the plan's unassigned customers, only the given ones are taken in.
    """
    routes, stops = plan.routes, stops_of(plan.tour)
    is_open = np.ones(len(routes.costs), np.bool_)
    if size >= len(stops) + len(unassigned):
        return [Selection(is_open, unassigned, plan.scaled.depots)]
    route_of = routes.route_at[plan.tour >= 0]
    sizes = np.bincount(route_of, minlength=len(is_open))
    is_sampled = rng.random(len(stops)) * len(stops) < SAMPLED_STOPS
    is_sampled[sizes.cumsum() - rng.integers(sizes) - 1] = True
    sample, sample_routes = stops[is_sampled], route_of[is_sampled]
    age = visits[sample] + rng.random(len(sample)) - 1e9 * (routes.violations[sample_routes] > 0)

    chosen: list[Selection] = []
    while len(chosen) < count and (not chosen or sizes[is_open].sum() > size // 3):
        usable = np.flatnonzero(is_open[sample_routes])
        # A few customers that nobody can serve must not keep the ants from all the others.
        urgency = size * len(unassigned) / plan.scaled.size if plan.is_feasible else 1.0
        if len(unassigned) and (not len(usable) or rng.random() < 0.75 * min(urgency, 1.0)):
            centre = int(rng.choice(unassigned))
        else:
            centre = int(sample[usable[age[usable].argmin()]])
        reach = np.full(len(is_open), np.inf)
        np.minimum.at(reach, sample_routes[usable], _distances(plan, centre, sample[usable]))
        order = np.lexsort((reach, ~is_open))[: is_open.sum()]
        within = sizes[order].cumsum()
        if len(order) and within[-1] > 1.3 * size:  # or a remnant would be left over
            order = order[: max(int(np.searchsorted(within, size)) + 1, FEWEST_ROUTES)]
        if not plan.scaled.tables.can_contract:
            order = order[: max(int(np.searchsorted(within, MOST_STOPS)), 1)]
        is_chosen = np.zeros(len(is_open), np.bool_)
        is_chosen[order] = True
        is_open &= ~is_chosen
        radius = np.inf
        if is_open.any():
            radius = _distances(plan, centre, stops[is_chosen[route_of]]).max()
        near = nearest_to(plan, centre, unassigned, size, radius)
        chosen.append(Selection(is_chosen, near, centre))
        unassigned = unassigned[~np.isin(unassigned, near)]
    return chosen


def nearest_to(
    plan: EvaluatedPlan, centre: int, nodes: Ints, count: int, radius: float = np.inf
) -> Ints:
    """At most `count` of the nodes, the nearest first, and then their shipments' other stops."""
    scaled, distances = plan.scaled, _distances(plan, centre, nodes)
    order = np.argsort(distances, kind="stable")[:count]
    near = nodes[order[distances[order] <= radius]]
    partners = scaled.problem._partner[scaled.rows[near]]
    return np.append(near, np.setdiff1d(scaled.nodes[partners[partners >= 0]], near))


def _distances(plan: EvaluatedPlan, centre: int, nodes: np.ndarray) -> np.ndarray:
    rows = plan.scaled.rows
    return np.where(nodes == centre, -1, plan.scaled.problem.distance(rows[centre], rows[nodes]))
