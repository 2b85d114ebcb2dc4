"""Finds the place where a stop adds least: near it or, if those places are poor, further away."""

from typing import NamedTuple

from vrppd_gpu.core.dimensions.access import may_visit
from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.routes import AntRoute
from vrppd_gpu.core.structs import Cost, int64
from vrppd_gpu.core.tables import FORBIDDEN
from vrppd_gpu.core.views import row
from vrppd_gpu.core.warp import LANES, PAIR_SHARE, broadcast, lanes, narrow, sync, warp_min
from vrppd_gpu.rebuild.drafts import first_end_entry, first_template_entry
from vrppd_gpu.rebuild.draws import happens, randint
from vrppd_gpu.rebuild.insert_shipment import added_by_shipment
from vrppd_gpu.rebuild.insert_stop import (
    Added,
    added_by_stop,
    adds_fault,
    is_too_late,
    least_by_stop,
    needs_totals,
)
from vrppd_gpu.rebuild.placement import NO_RELOAD, slot_of_group
from vrppd_gpu.rebuild.places import (
    list_all_routes,
    list_beside,
    list_drafts,
    list_route,
    list_shipment_routes,
    list_templates,
)
from vrppd_gpu.rebuild.state import CERTAIN, NO_PLACE, UNASSIGNED, AntState

BLINK_RATE = 120  # the probability that an insertion passes over one of its first places
BLINKED_PLACES = 8
SPARSE_FAR_RATE = 64  # where roads are missing, a far place seldom has the two that it needs
EVERYWHERE_RATE = 64  # the share of far searches that take in all routes, where most have room
NEIGHBOURS_TRIED = 32  # by the other far searches
FEWEST_NEAR = 10  # places beside its candidates, or else a stop is tried anywhere in the drafts
KEY_BITS = 16  # below a place's cost: its rank in the list, and whether it is penalised
# Which places are listed. After these two come the far ones.
ALONE = 0
NEAR = 1


class BestPlace(NamedTuple):
    """The best place so far, and the fields of what a stop adds there."""

    slot: int  # UNASSIGNED if there is none yet
    cost: Cost
    is_penalised: int
    detail: int


class Entries(NamedTuple):
    """A range of the list of places."""

    first: int
    end: int


class PlaceSearch(NamedTuple):
    """How a stop's place is sought."""

    limit: Cost  # a place must add less than this
    is_alone: bool  # whether the stop is to get a new route, if there is a vehicle for one
    is_thorough: bool  # whether no place is passed over by chance
    may_overload: bool  # whether a far search takes in the routes that have no room


@device_function
def partner_of(ant: AntState, stop: int) -> int:
    """The other stop of a shipment, which is negated at the delivery; otherwise 0."""
    return ant.tables.stops[stop].partner if ant.features.shipments else 0


@device_function
def is_inexact(ant: AntState) -> bool:
    """Whether an insertion can break more than its place seemed to."""
    return ant.features.timetables or ant.features.releases or ant.features.setups


@device_function
def is_required(ant: AntState, stop: int) -> bool:
    """Whether a stop has no prize."""
    return not ant.features.prizes or ant.tables.stops[stop].priority > 0


@device_function
def key_of(added: Added, rank: int) -> int64:
    """One number that orders places by what they add, and then by their rank in the list."""
    return added.cost * (1 << KEY_BITS) + (2 * rank + added.is_penalised)


@device_function
def rank_in(key: int64) -> int:
    """The rank of the place that has this key."""
    return narrow(key & (1 << KEY_BITS) - 1) >> 1


@device_function
def route_at(ant: AntState, entry: int) -> AntRoute:
    """The route of a listed place."""
    return ant.routes.records[ant.routes.visits[ant.listed[entry]].route]


@device_function
def least_bound(ant: AntState, stop: int, entries: Entries, skipped: int, key: int64) -> int64:
    """The least of a key and those of some listed places, by the bound on what a stop adds."""
    for share in lanes((entries.end - entries.first) >> PAIR_SHARE - 1):
        route = route_at(ant, entries.first + PAIR_SHARE * share)
        if may_visit(ant.tables, route.vehicle, stop):
            for side in range(PAIR_SHARE):
                rank = PAIR_SHARE * share + side
                slot = ant.listed[entries.first + rank]
                own = key_of(least_by_stop(ant, route, stop, slot), rank)
                key = min(key, key if slot == skipped else own)
    return warp_min(key)


@device_function
def best_exact(
    ant: AntState, stop: int, entries: Entries, skipped: int, floor: Cost, best: BestPlace
) -> BestPlace:
    """The best of a place and some listed ones, by all that a stop adds."""
    first_key = key_of(Added(best.cost, 0, 0), 0)
    key = first_key
    detail = 0
    keeps_windows = ant.step.counts_absences > 0 and ant.features.windows and not is_inexact(ant)
    for share in lanes((entries.end - entries.first) >> PAIR_SHARE - 1):
        route = route_at(ant, entries.first + PAIR_SHARE * share)
        for side in range(PAIR_SHARE):
            rank = PAIR_SHARE * share + side
            slot = ant.listed[entries.first + rank]
            if keeps_windows and slot > UNASSIGNED and is_too_late(ant, route, stop, slot):
                continue
            added = (
                added_by_shipment(ant, route, stop, slot, floor, key >> KEY_BITS)
                if partner_of(ant, stop) > 0
                else added_by_stop(ant, route, stop, slot, floor, key >> KEY_BITS)
            )
            own = key_of(added, rank)
            if own < key and slot != skipped and (not is_inexact(ant) or added.cost > floor):
                key = own
                detail = added.detail
    key = warp_min(key)
    if key == first_key:
        return best
    if ant.features.trips or ant.features.shipments:
        detail = broadcast(detail, rank_in(key) & LANES - 1)
    return BestPlace(
        ant.listed[entries.first + rank_in(key)], key >> KEY_BITS, narrow(key & 1), detail
    )


@device_function
def best_listed(
    ant: AntState, stop: int, entries: Entries, skipped: int, floor: Cost, best: BestPlace
) -> BestPlace:
    """The best of a place and some listed ones, but for the slot `skipped`. Ties go to the first.

    One lane first tries the place with the least bound, unless that is seldom the best.
    """
    features = ant.features
    is_exact = not (features.load_segments or features.windows or needs_totals(ant))
    is_loose = features.windows or features.trips or features.shipments or is_inexact(ant)
    is_loose = is_loose or features.placement
    tried = entries
    bound = best.cost
    if not is_loose and (is_exact or LANES == 1):
        first_key = key_of(Added(best.cost, 0, 0), 0)
        key = least_bound(ant, stop, entries, skipped, first_key)
        if key == first_key:
            return best
        bound = key >> KEY_BITS
        entry = entries.first + rank_in(key)
        slot = ant.listed[entry]
        if is_exact and not adds_fault(ant, route_at(ant, entry), stop, slot):
            return BestPlace(slot, bound, narrow(key & 1), NO_RELOAD)
        tried = Entries(entry & ~1, (entry & ~1) + 2)
    while True:
        found = best_exact(ant, stop, tried, skipped, floor, best)
        if found.cost == bound or tried.end - tried.first == entries.end - entries.first:
            return found
        best = BestPlace(best.slot, min(found.cost + 1, best.cost), best.is_penalised, best.detail)
        tried = entries


@device_function
def needs_far_search(ant: AntState, stop: int, best: BestPlace) -> bool:
    """Whether the best near place is penalised or new, and costs more than going further."""
    is_new_route = best.slot < ant.offsets.first_plan_slot  # or there is no place
    if not (is_new_route or best.is_penalised > 0) or best.cost <= ant.reach[stop]:
        return False
    if ant.features.placement and slot_of_group(ant, stop) != UNASSIGNED:
        return False
    is_sparse = ant.features.missing_arcs and ant.tables.missing < FORBIDDEN
    if is_sparse and best.cost < NO_PLACE and not happens(ant, SPARSE_FAR_RATE):
        return False
    return is_required(ant, stop) or ant.values[stop] != UNASSIGNED


@device_function
def list_near(ant: AntState, stop: int, is_alone: bool) -> Entries:
    """Lists the places near a stop, in the drafts and on new routes, or on its group's route."""
    tried = ant.settings.tried
    list_templates(ant, stop, is_alone)
    count = first_end_entry(ant) + 2 * (ant.step.draft_end - ant.first_draft)
    if ant.features.placement and slot_of_group(ant, stop) != UNASSIGNED:
        route = ant.routes.records[ant.routes.visits[slot_of_group(ant, stop)].route]
        return Entries(count, list_route(ant, route, count))
    first = first_template_entry(ant)
    is_shipment = partner_of(ant, stop) > 0
    if not is_shipment:
        first = list_beside(ant, row(ant.candidates, stop), tried, first)
    is_sparse = ant.features.prizes or ant.features.alternatives
    is_lonely = is_sparse and first_template_entry(ant) - first < FEWEST_NEAR
    if is_shipment or is_lonely or ant.features.trips or ant.features.placement:
        count = list_drafts(ant, stop, count)
    if is_shipment:
        count = list_shipment_routes(ant, stop, ant.candidates, tried, count)
    return Entries(first, count)


@device_function
def list_far(ant: AntState, stop: int, search: PlaceSearch) -> Entries:
    """Lists the places of all routes that have room or, where most have, those near more stops."""
    features = ant.features
    first = first_end_entry(ant) + 2 * (ant.step.draft_end - ant.first_draft)
    is_roomy = features.windows or features.trips or features.shipments
    if search.is_thorough or not is_roomy or happens(ant, EVERYWHERE_RATE):
        return Entries(first, list_all_routes(ant, stop, search.may_overload, first))
    ranks = min(NEIGHBOURS_TRIED, ant.settings.neighbours)
    if partner_of(ant, stop) > 0:
        return Entries(first, list_shipment_routes(ant, stop, ant.neighbours, ranks, first))
    end = first + 2 * ranks + 2
    return Entries(list_beside(ant, row(ant.neighbours, stop), ranks, end), end)


@device_function
def find_place(ant: AntState, stop: int, search: PlaceSearch, floor: Cost) -> BestPlace:
    """The best place that adds more than `floor`: near a stop or, if that is poor, further away."""
    near = list_near(ant, stop, search.is_alone)
    sync()
    drawn = randint(ant, CERTAIN * BLINKED_PLACES)
    blinks = not search.is_thorough and drawn < BLINK_RATE * BLINKED_PLACES
    skipped = UNASSIGNED
    scope = NEAR
    entries = near
    if search.is_alone:
        scope = ALONE
        entries = Entries(first_template_entry(ant), first_template_entry(ant) + 2)
    elif blinks:
        skipped = ant.listed[min(near.first + (drawn & BLINKED_PLACES - 1), near.end - 1)]
    best = BestPlace(UNASSIGNED, search.limit, 0, 0)
    while True:
        best = best_listed(ant, stop, entries, skipped, floor, best)
        if scope == NEAR and not blinks and needs_far_search(ant, stop, best):
            sync()
            entries = list_far(ant, stop, search)
            sync()
        elif scope == ALONE and best.slot == UNASSIGNED:
            entries = near
        else:
            return best
        scope += 1
