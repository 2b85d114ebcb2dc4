"""Puts the best changes of all of a region's ants together.

A patch is a smallest set of old routes, with the routes that an ant has made of their stops.
Patches that share no old route go together, whichever ants they come from. A customer that was on
no route counts as an old route of its own.
"""

from typing import NamedTuple

import numpy as np

from vrppd_gpu.core.jit import allocating, cpu_function
from vrppd_gpu.model.numbers import Floats, Ints
from vrppd_gpu.rebuild.state import INFEASIBLE, NODE_BITS, NODE_MASK

LEADS = 100  # how many of the best patches get a try at displacing the chosen ones


class Terms(NamedTuple):
    """How patches are valued and limited. All but the first field begin with the region."""

    vehicle_types: Ints  # [vehicle class]
    old_costs: Ints  # [node]: of the route that the stop is on
    is_required: np.ndarray  # [node]
    linked: Ints  # [node]: a stop that must be in the same patch, which may be itself
    spare: Ints  # [vehicle type]; a last column limits the routes of all types together
    closable: Ints  # how many fewer routes it may have
    surcharge: Floats  # on each route
    bonus: Floats  # for each stop that is served
    tolerance: Floats  # the loss that is accepted for each stop of the routes that are replaced


class _Patches(NamedTuple):
    ants: Ints
    gains: Floats
    served: Ints  # how many more required stops each serves
    sizes: Ints  # how many old routes each replaces
    covers: Ints  # [patch, word]: a bit for each of those
    vehicles: np.ndarray  # [patch, column of `spare`]: how many more it takes


@allocating
def splice(
    old: np.ndarray, plans: np.ndarray, route_costs: Ints, has_run: np.ndarray, terms: Terms
) -> np.ndarray:
    """Makes each region's next plan. The ants' arrays begin with the region and the ant."""
    spliced, width = old.copy(), route_costs.shape[2]
    for region in range(len(old)):
        route_of, routes = _number_routes(old[region], width)
        most = plans.shape[1] * (routes + 1)
        patches = _Patches(
            np.full(most, 0),
            np.full(most, 0.0),
            np.full(most, 0),
            np.full(most, 0),
            np.full((most, routes // 63 + 1), 0),
            np.empty((most, terms.spare.shape[1]), np.int16),
        )
        count, scratch = 0, np.full((3, routes), 0)
        for ant in range(plans.shape[1]):
            if has_run[region, ant]:
                own = plans[region, ant], route_costs[region, ant], route_of
                count = _add_patches(patches, count, ant, old[region], *own, terms, region, scratch)
        for patch in _pack(patches, count, terms.spare[region], terms.closable[region]):
            for entry in range(old.shape[1]):
                route = route_of[entry % width]
                if patches.covers[patch, route // 63] >> route % 63 & 1:
                    spliced[region, entry] = plans[region, patches.ants[patch], entry]
    return spliced


@allocating
def _number_routes(plan: np.ndarray, width: int) -> tuple[Ints, int]:
    """Each node's old route, and how many there are."""
    route_of, routes = np.full(width, 0), 0
    for first in range(width):
        if plan[first] <= 0:
            route_of[first] = routes
            stop = plan[first] & NODE_MASK
            while stop:
                route_of[stop] = routes
                stop = plan[stop] & NODE_MASK
            routes += 1
    return route_of, routes


@cpu_function
def _root(parents: Ints, route: int) -> int:
    while parents[route] != route:
        parents[route] = parents[parents[route]]
        route = parents[route]
    return route


@cpu_function
def _add_patches(
    patches: _Patches,
    first: int,
    ant: int,
    old: np.ndarray,
    new: np.ndarray,
    new_costs: Ints,
    route_of: Ints,
    terms: Terms,
    region: int,
    scratch: Ints,
) -> int:
    """Lists an ant's patches from `first` on, and returns where they end."""
    parents, patch_of, counted = scratch[0], scratch[1], scratch[2]
    for route in range(len(parents)):
        parents[route], patch_of[route], counted[route] = route, -1, 0
    for stop in range(len(route_of)):
        following = new[stop] & NODE_MASK
        if following:
            parents[_root(parents, route_of[stop])] = _root(parents, route_of[following])
        parents[_root(parents, route_of[stop])] = _root(
            parents, route_of[terms.linked[region, stop]]
        )
    end = first
    for entry in range(len(old)):
        root = _root(parents, route_of[entry % len(route_of)])
        if new[entry] != old[entry] and patch_of[root] < 0:
            patch_of[root] = end
            end += 1
    # The last is all of them as one, since they may have exchanged vehicles.
    for patch in range(first, end + 1):
        patches.ants[patch], patches.gains[patch], patches.sizes[patch] = ant, 0, 0
        patches.covers[patch], patches.vehicles[patch], patches.served[patch] = 0, 0, 0
    for stop in range(len(route_of)):
        route = route_of[stop]
        own = patch_of[_root(parents, route)]
        if own < 0:
            continue
        served = (new[stop] != 0) - (old[stop] != 0)
        gain = terms.bonus[region] * served
        gain += terms.tolerance[region] * (old[stop] != 0)
        gain += (terms.old_costs[region, stop] + terms.surcharge[region]) * (old[stop] < 0)
        gain -= (new_costs[stop] + terms.surcharge[region]) * (new[stop] < 0)
        if new[stop] < 0 and new_costs[stop] == INFEASIBLE:
            gain = -np.inf
        for patch in (own, end):
            patches.gains[patch] += gain
            patches.served[patch] += served * terms.is_required[region, stop]
            patches.sizes[patch] += 1 - counted[route]
            patches.covers[patch, route // 63] |= 1 << route % 63
            for entry, change in ((old[stop], -1), (new[stop], 1)):
                if entry < 0:
                    patches.vehicles[patch, terms.vehicle_types[~(entry >> NODE_BITS)]] += change
                    patches.vehicles[patch, -1] += change
        counted[route] = 1
    return end + (end > first + 1)


@allocating
def _pack(patches: _Patches, count: int, spare: Ints, closable: int) -> Ints:
    """Chooses patches that go together, with a high gain in all.

    Each good patch in turn displaces those that it overlaps, if that pays after a greedy refill.
    """
    order, merits, useful = np.full(count, 0), np.full(count, 0.0), 0
    for patch in range(count):
        if patches.gains[patch] > 0 and patches.served[patch] >= 0:
            place, merit = useful, patches.gains[patch] / np.sqrt(patches.sizes[patch])
            while place and merits[place - 1] < merit:
                order[place], merits[place] = order[place - 1], merits[place - 1]
                place -= 1
            order[place], merits[place] = patch, merit
            useful += 1
    chosen, taken = np.full(useful, 0), np.full(useful, 0)
    busy, used = np.full(patches.covers.shape[1], 0), np.full(len(spare), 0)
    chosen_count, best = 0, 0.0
    for lead in range(min(useful, LEADS)):
        busy[:], used[:], taken_count, gain = 0, 0, 0, 0.0
        for turn in range(-1, chosen_count + useful):
            patch = order[lead if turn < 0 else max(turn - chosen_count, 0)]
            patch = chosen[turn] if 0 <= turn < chosen_count else patch
            if _takes(patches, patch, busy, used, spare, closable):
                taken[taken_count] = patch
                taken_count += 1
                gain += patches.gains[patch]
        if gain > best:
            chosen, taken, chosen_count, best = taken, chosen, taken_count, gain
    return chosen[:chosen_count]


@cpu_function
def _takes(
    patches: _Patches, patch: int, busy: Ints, used: Ints, spare: Ints, closable: int
) -> bool:
    """Adds a patch's routes to the busy ones and its vehicles to the used ones, if it fits."""
    for word in range(len(busy)):
        if busy[word] & patches.covers[patch, word]:
            return False
    fits = used[-1] + patches.vehicles[patch, -1] >= -closable
    for column in range(len(used)):
        fits &= used[column] + patches.vehicles[patch, column] <= spare[column]
    if fits:
        for word in range(len(busy)):
            busy[word] |= patches.covers[patch, word]
        for column in range(len(used)):
            used[column] += patches.vehicles[patch, column]
    return fits
