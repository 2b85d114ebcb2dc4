"""Lists the places where a stop is tried. A place is the slot after which it would go.

The list holds pairs of places in one route, which may be the same place twice. It begins with both
sides of the stop's candidates, some new routes, and the first and last place of each draft. Any
others follow. A function that adds those takes the length of the list so far, and returns its new
length. A pair that begins with UNASSIGNED stands for no place.
"""

from vrppd_gpu.core.dimensions.access import may_visit
from vrppd_gpu.core.features import only_with
from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.routes import EMPTY_SIZE, AntRoute
from vrppd_gpu.core.structs import Matrix, Vector, int16
from vrppd_gpu.core.tables import FORBIDDEN, length_from, length_into
from vrppd_gpu.core.warp import (
    LANES,
    as_unsigned,
    ballot,
    broadcast,
    count_lanes,
    count_lanes_up_to_own,
    first_lane,
    lane,
    lanes,
)
from vrppd_gpu.rebuild.drafts import first_template_entry, has_spare, value_of
from vrppd_gpu.rebuild.draws import randint
from vrppd_gpu.rebuild.state import FIRST_TEMPLATE_SLOT, UNASSIGNED, AntState

CLASSES_TRIED = 8  # at a time, from a random one on


@device_function
def offers_places(ant: AntState, route: AntRoute, stop: int) -> bool:
    """Whether a route is in use, and its vehicle may serve a stop."""
    return route.size > EMPTY_SIZE and may_visit(ant.tables, route.vehicle, stop)


@device_function
def list_beside(ant: AntState, others: Vector[int16], ranks: int, end: int) -> int:
    """Lists both sides of those of the first `others` that are on a route, up to the entry `end`.

    Returns the entry where they begin. The two entries before all `ranks` pairs are overwritten.
    """
    unused = end - 2 * ranks - 2
    while True:
        rank = ranks - 1 - lane()
        slot = value_of(ant, others[max(rank, 0)])
        is_assigned = rank >= 0 and slot != UNASSIGNED
        assigned = ballot(is_assigned)
        entry = end - 2 * count_lanes_up_to_own(assigned) if is_assigned else unused
        ant.listed[entry] = slot
        ant.listed[entry + 1] = slot - 1
        end -= 2 * count_lanes(assigned)
        ranks -= LANES
        if ranks <= 0:
            return end


@device_function
def list_twice(ant: AntState, entry: int, slot: int) -> None:
    """Lists a place that is a pair by itself."""
    ant.listed[entry] = slot
    ant.listed[entry + 1] = slot


@device_function
def list_route(ant: AntState, route: AntRoute, count: int) -> int:
    """Lists all places of a route."""
    entries = route.size & ~1
    for position in lanes(entries):
        ant.listed[count + position] = route.first + min(position, route.size - 2)
    return count + entries


@device_function
def list_drafts(ant: AntState, stop: int, count: int) -> int:
    """Lists all places of the drafts."""
    for index in range(ant.first_draft, ant.step.draft_end):
        if offers_places(ant, ant.routes.records[index], stop):
            count = list_route(ant, ant.routes.records[index], count)
    return count


@device_function
def may_open(ant: AntState, template: AntRoute, stop: int, is_alone: bool) -> bool:
    """Whether a template's class has a vehicle for a stop. One that stays alone needs its arcs."""
    if not (has_spare(ant, template.vehicle) and may_visit(ant.tables, template.vehicle, stop)):
        return False
    if not (is_alone and ant.features.missing_arcs):
        return True
    vehicle = ant.tables.vehicles[template.vehicle]
    there = length_into(ant.tables, vehicle, vehicle.start, stop)
    return max(there, length_from(ant.tables, vehicle, stop, vehicle.end)) < FORBIDDEN


@device_function
def template_at(ant: AntState, number: int) -> int:
    """The number of a template, which may have gone past the last and begins again."""
    return number - ant.offsets.templates if number >= ant.offsets.templates else number


@device_function
def first_to_open(ant: AntState, stop: int, is_alone: bool) -> int:
    """A random template that may be opened for a stop, or -1."""
    templates = ant.offsets.templates
    first = randint(ant, templates)
    for start in range(0, templates, LANES):
        number = template_at(ant, first + min(start + lane(), templates - 1))
        usable = ballot(
            may_open(ant, ant.routes.records[ant.offsets.first_template + number], stop, is_alone)
        )
        if usable != 0:
            return broadcast(number, first_lane(usable))
    return -1


@device_function
def list_templates(ant: AntState, stop: int, is_alone: bool) -> None:
    """Lists new routes with some vehicle classes. With `is_alone`, the first is a random one."""
    offsets = ant.offsets
    first = 0 if ant.step.used < ant.max_routes else -1
    if first == 0 and (
        is_alone or (ant.features.several_classes and offsets.templates > CLASSES_TRIED)
    ):
        first = first_to_open(ant, stop, is_alone)
    entry = first_template_entry(ant)
    if not ant.features.several_classes:
        list_twice(ant, entry, FIRST_TEMPLATE_SLOT if first == 0 else UNASSIGNED)
        return
    for offset in lanes(offsets.tried_templates):
        template = ant.routes.records[
            offsets.first_template + template_at(ant, max(first, 0) + offset)
        ]
        is_usable = first >= 0 and has_spare(ant, template.vehicle)
        list_twice(ant, entry + 2 * offset, template.first if is_usable else UNASSIGNED)


@device_function
def list_all_routes(ant: AntState, stop: int, may_overload: bool, count: int) -> int:
    """Lists all places of the routes that have room for a stop, or of all routes."""
    amounts = ant.tables.amounts[0, stop]
    numbered = ant.plan.route_end - 1
    total = numbered + ant.step.draft_end - ant.first_draft
    for start in range(0, total, LANES):
        number = min(start + lane(), total - 1)
        index = ant.first_draft + number - numbered
        if number < numbered:
            index = value_of(ant, ant.offsets.first_route_key + 1 + number)
        route = ant.routes.records[index]
        room = route.capacity - max(
            route.delivery + amounts.delivery, route.pickup + amounts.pickup
        )
        is_usable = (room >= 0 or may_overload) and offers_places(ant, route, stop)
        is_repeated = number >= numbered and route.number > 0
        usable = ballot(is_usable and not is_repeated and start + lane() < total)
        while usable != 0:
            count = list_route(ant, ant.routes.records[broadcast(index, first_lane(usable))], count)
            usable &= usable - 1
    return count


@only_with("shipments")
def list_shipment_routes(
    ant: AntState, pickup: int, others: Matrix[int16], ranks: int, count: int
) -> int:
    """Lists all places of the unedited routes that have the first `others` of a shipment's stops.

    Those two are seldom both near a place, so they take turns at the ranks.
    """
    delivery = ant.tables.stops[pickup].partner
    seen = as_unsigned(0)  # a bit for each route; where two share one, the second is passed over
    for rank in range(ranks):
        slot = value_of(ant, others[delivery if rank & 1 == 1 else pickup, rank >> 1])
        index = ant.routes.visits[slot].route
        is_new = index < ant.first_draft and seen >> (index & 31) & 1 == 0
        if is_new and offers_places(ant, ant.routes.records[index], pickup):
            seen |= as_unsigned(1) << (index & 31)
            count = list_route(ant, ant.routes.records[index], count)
    return count
