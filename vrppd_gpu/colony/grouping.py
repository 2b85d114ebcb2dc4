"""Divides a plan into regions: groups of nearby routes that can be rebuilt independently.

A region grows from a seed route, each time by the free route whose stops it touches most. A
customer on no route takes part as if it were a route of its own. Routes and customers that a
shipment, a group or a set of alternatives links take part as one.
"""

from typing import NamedTuple

import numpy as np

from vrppd_gpu.colony.plans import EvaluatedPlan
from vrppd_gpu.core.jit import allocating
from vrppd_gpu.core.tours import stops_of
from vrppd_gpu.model.numbers import Floats, Ints
from vrppd_gpu.model.relations import connected, rows_by_label

FEWEST_ROUTES = 5  # in a region; fewer leave too little room to trade loads
MOST_STOPS = 2000  # in a region of several routes, if those cannot be contracted
TOUCHED = 10  # a stop touches so many of its nearest customers
NOISE = 0.5  # the deviation of the logarithm of a random factor on how much two routes touch
LANDMARKS = 4  # random nodes; the distances from them stand in for coordinates


class Grouping(NamedTuple):
    """The region of each route of a plan, and of some of its unserved customers; -1 for none."""

    of_route: Ints
    unserved: Ints
    of_unserved: Ints
    centres: Ints  # [region]: a customer, around which long routes are kept in full detail


def undivided(plan: EvaluatedPlan, unserved: Ints) -> Grouping:
    """One region with all of a plan's routes, and these unserved customers."""
    of_route, of_unserved = (np.zeros(len(one), np.int64) for one in (plan.vehicle_types, unserved))
    return Grouping(of_route, unserved, of_unserved, np.array([plan.scaled.depots]))


def region_count(plan: EvaluatedPlan, size: int) -> float:
    """The number of regions of this size into which the whole plan divides."""
    customers, routes = plan.scaled.size - plan.scaled.depots, len(plan.vehicle_types)
    return max(min(customers / size, routes / FEWEST_ROUTES), 1.0)


def divide(
    plan: EvaluatedPlan,
    unserved: Ints,
    size: int,
    most: int,
    visits: Ints,
    rng: np.random.Generator,
) -> Grouping:
    """Groups the routes and these unserved customers in at most `most` regions of `size` stops.

    If they cannot cover the plan, they begin where it breaks a rule, and then at the customers with
    the fewest visits.
    """
    scaled, stops = plan.scaled, np.concatenate([stops_of(plan.tour), unserved])
    route_groups, own_groups = _linked_groups(plan, unserved)
    routes = int(route_groups.max(initial=-1)) + 1
    groups = np.concatenate([route_groups[plan.routes.route_at[plan.tour >= 0]], own_groups])
    stops, sizes = stops[np.argsort(groups, kind="stable")], np.bincount(groups)
    bounds = np.append(0, sizes.cumsum())

    age = visits[stops] + rng.random(len(stops))
    oldest = np.minimum.reduceat(age, bounds[:-1])
    oldest_at = np.where(age == oldest.repeat(sizes), np.arange(len(stops)), len(stops))
    centres = stops[np.minimum.reduceat(oldest_at, bounds[:-1])]
    landmarks = scaled.rows[rng.integers(scaled.depots, scaled.size, LANDMARKS)]
    positions = scaled.problem.distance(landmarks, scaled.rows[centres, None])
    farthest = positions.max(where=positions < np.inf, initial=0)
    positions = np.minimum(positions, farthest, order="C")

    count = int(region_count(plan, size) + rng.random())
    covers = count <= most and len(stops) <= count * max(4 * size, len(plan.tour) / count)
    if covers:  # a sweep leaves no scattered remnant for the last region
        seeds = np.argsort(positions[:, 0], kind="stable")
    else:
        is_broken = np.logical_or.reduceat(np.isin(stops, plan.to_repair), bounds[:-1])
        seeds = np.argsort(oldest if plan.is_feasible else oldest - 1e9 * is_broken, kind="stable")
    of_group, first_groups = _grow(
        stops,
        bounds,
        routes,
        scaled.candidates,
        positions,
        seeds,
        min(count, most),
        0 if covers else size,
        len(stops) if scaled.tables.can_contract else MOST_STOPS,
        rng.lognormal(0, NOISE, 1021),
    )
    return Grouping(of_group[route_groups], unserved, of_group[own_groups], centres[first_groups])


def _linked_groups(plan: EvaluatedPlan, unserved: Ints) -> tuple[Ints, Ints]:
    """Numbers the routes, and then these customers, such that linked ones have the same number."""
    scaled, routes, problem = plan.scaled, len(plan.vehicle_types), plan.scaled.problem
    links, numbers = np.unique(scaled.links[unserved], return_inverse=True)
    groups = np.arange(routes + len(links))
    if problem.groups or problem.visits or problem.either:  # a shipment is on one route, or on none
        members = np.append(plan.routes.route_at[plan.tour >= 0], groups[routes:])
        by_link = rows_by_label(np.append(scaled.links[stops_of(plan.tour)], links).tolist())
        sets = (members[own].tolist() for own in by_link.values() if len(own) > 1)
        groups = np.unique(connected(len(groups), sets), return_inverse=True)[1]
    return groups[:routes], groups[routes + numbers]


@allocating
def _grow(
    stops: Ints,
    bounds: Ints,
    routes: int,
    candidates: np.ndarray,
    positions: Floats,
    seeds: Ints,
    count: int,
    size: int,
    most_stops: int,
    noise: Floats,
) -> tuple[Ints, Ints]:
    """Returns each group's region, and each region's seed. The first `routes` groups are routes.

    With a `size` of 0, the regions share all stops evenly.
    """
    groups = len(bounds) - 1
    group_of = np.full(len(candidates), groups)
    for group in range(groups):
        for place in range(bounds[group], bounds[group + 1]):
            group_of[stops[place]] = group
    region_of, first_groups = np.full(groups + 1, -1), np.full(count, 0)
    region_of[groups] = count
    touch, frontier = np.full(groups + 1, 0.0), np.full(groups, 0)
    free_stops, free_routes, next_seed = len(stops), routes, 0
    for region in range(count):
        while next_seed < len(seeds) and region_of[seeds[next_seed]] >= 0:
            next_seed += 1
        if next_seed == len(seeds):
            return region_of[:groups], first_groups[:region]
        group = first_groups[region] = seeds[next_seed]
        later = 0 if size else count - 1 - region
        wanted = size if size else free_stops / (later + 1)
        own_stops = own_routes = reached = 0
        while group >= 0:
            region_of[group] = region
            own_stops += bounds[group + 1] - bounds[group]
            own_routes += group < routes
            for place in range(bounds[group], bounds[group + 1]):
                for rank in range(min(TOUCHED, candidates.shape[1])):
                    other = group_of[candidates[stops[place], rank]]
                    if region_of[other] < 0:
                        if touch[other] == 0:
                            frontier[reached] = other
                            reached += 1
                        touch[other] += noise[(37 * group + other) % len(noise)]
            # A full region takes only the routes that it lacks.
            is_full = own_stops >= wanted
            if is_full and own_routes >= FEWEST_ROUTES - (not size):
                break
            first = 0 if free_routes - own_routes > later else routes
            end = routes if is_full else groups
            group, strongest = -1, 0.0
            for entry in range(reached):
                other = frontier[entry]
                pull = touch[other] / (bounds[other + 1] - bounds[other])
                if region_of[other] < 0 and first <= other < end and pull > strongest:
                    group, strongest = other, pull
            nearest = np.inf
            for other in range(first, end if group < 0 else 0):
                if region_of[other] < 0:
                    gap = 0.0
                    for axis in range(LANDMARKS):
                        gap += (positions[other, axis] - positions[first_groups[region], axis]) ** 2
                    if gap < nearest:
                        group, nearest = other, gap
            if group >= 0:
                added = bounds[group + 1] - bounds[group]
                is_enough = own_stops + added / 2 > wanted and own_routes >= FEWEST_ROUTES
                group = -1 if is_enough or own_stops + added > most_stops else group
        free_stops -= own_stops
        free_routes -= own_routes
        for entry in range(reached):
            touch[frontier[entry]] = 0
    return region_of[:groups], first_groups


def nearest_to(plan: EvaluatedPlan, centre: int, nodes: Ints, count: int) -> Ints:
    """The `count` nodes that are nearest to a centre, and then those that are linked to them."""
    scaled = plan.scaled
    distances = scaled.problem.distance(scaled.rows[centre], scaled.rows[nodes])
    near = nodes[np.argsort(np.where(nodes == centre, -1, distances), kind="stable")[:count]]
    linked = np.flatnonzero(np.isin(scaled.links, scaled.links[near]))
    return np.append(near, np.setdiff1d(linked, near))
