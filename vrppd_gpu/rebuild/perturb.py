"""Changes that removing strings cannot make. A step may begin with one, and then repairs it."""

from typing import NamedTuple

from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.routes import EMPTY_SIZE
from vrppd_gpu.core.views import row
from vrppd_gpu.rebuild.drafts import (
    change_vehicle,
    list_nodes,
    may_change_to,
    remove_run,
    replace,
    value_of,
)
from vrppd_gpu.rebuild.draws import happens, randint, random_stop, roulette
from vrppd_gpu.rebuild.state import CERTAIN, UNASSIGNED, AntState

# The probability of each change.
TWO_OPT_RATE = 150
REVERSE_RATE = 10
UNPACK_RATE = 20
VEHICLE_RATE = 100
REMOVE_ROUTE_RATE = 50  # divided by the route's stops
LONG_ROUTE = 64  # a longer one gets proportionally fewer 2-opt moves, whose cost grows with it


class VisitRun(NamedTuple):
    """Consecutive visits of a route, which may be none."""

    record: int
    position: int
    length: int


@device_function
def exchange(ant: AntState, one: VisitRun, other: VisitRun, is_reversed: bool) -> None:
    """Swaps two runs of different routes. If they are the same run, it can only reverse that."""
    records = ant.routes.records
    list_nodes(ant, 0, records[other.record].first + other.position, other.length, is_reversed)
    list_nodes(ant, other.length, records[one.record].first + one.position, one.length, is_reversed)
    run = one
    at = 0
    added = other.length
    for _ in range(1 if one.record == other.record else 2):
        replace(ant, run.record, run.position, run.length, at, added)
        run = other
        at = other.length
        added = one.length


@device_function
def random_two_opt(ant: AntState, stop: int, slot: int, is_whole: bool) -> None:
    """Joins a stop to a candidate, which is drawn by visibility, or reverses its whole route."""
    rank = roulette(ant, row(ant.visibility, stop), ant.settings.candidates)
    other_slot = value_of(ant, ant.candidates[stop, rank])
    index = ant.routes.visits[slot].route
    other_index = ant.routes.visits[other_slot].route
    route = ant.routes.records[index]
    other_route = ant.routes.records[other_index]
    position = slot - route.first
    other_position = other_slot - other_route.first
    is_reversed = ant.settings.reversible > 0
    one = VisitRun(index, position + 1, route.size - 2 - position)
    other = VisitRun(other_index, other_position, other_route.size - 1 - other_position)
    if is_whole or index == other_index:
        one = VisitRun(index, 1, route.size - EMPTY_SIZE)
        if not is_whole:
            first = min(position, other_position) + randint(ant, 2)
            one = VisitRun(index, first, abs(position - other_position))
        other = one
        if not is_reversed or one.length < 2:
            return
    elif other_slot == UNASSIGNED:
        return
    elif is_reversed and randint(ant, 2) > 0:
        other = VisitRun(other_index, 1, other_position)
    else:
        is_reversed = False
    exchange(ant, one, other, is_reversed)


@device_function
def large_demand(ant: AntState) -> int:
    """The slot of the larger of two stops from anywhere, as a tight packing ignores distance."""
    stop = random_stop(ant)
    other = random_stop(ant)
    is_larger = ant.tables.amounts[0, other].peak > ant.tables.amounts[0, stop].peak
    return value_of(ant, other if is_larger else stop)


@device_function
def reassign_vehicle(ant: AntState, stop: int, index: int) -> None:
    """Gives a stop's route a spare vehicle, or trades vehicles with a route nearby."""
    route = ant.routes.records[index]
    own = route.vehicle
    vehicle_class = randint(ant, ant.tables.sizes.classes)
    other = 0
    if vehicle_class == own or not may_change_to(ant, route, vehicle_class):
        rank = randint(ant, ant.settings.neighbours)
        other = ant.routes.visits[value_of(ant, ant.neighbours[stop, rank])].route
        vehicle_class = ant.routes.records[other].vehicle
        if other == 0 or vehicle_class == own:
            return
    while index > 0:
        change_vehicle(ant, index, vehicle_class)
        index = other
        vehicle_class = own
        other = 0


@device_function
def perturb(ant: AntState, stop: int) -> None:
    """Changes a stop's route, or removes large demands, each with some probability."""
    slot = value_of(ant, stop)
    if slot == UNASSIGNED:
        return
    if ant.features.several_classes and happens(ant, VEHICLE_RATE):
        reassign_vehicle(ant, stop, ant.routes.visits[slot].route)
        slot = value_of(ant, stop)
    route = ant.routes.records[ant.routes.visits[slot].route]
    size = route.size - EMPTY_SIZE
    drawn = randint(ant, CERTAIN)
    scaled = drawn * max(size, LONG_ROUTE)
    if scaled < (REVERSE_RATE + TWO_OPT_RATE) * LONG_ROUTE:
        random_two_opt(ant, stop, slot, scaled < REVERSE_RATE * LONG_ROUTE)
        return
    is_unpacking = CERTAIN // 2 <= drawn < CERTAIN // 2 + UNPACK_RATE
    if is_unpacking or (CERTAIN - drawn) * size <= REMOVE_ROUTE_RATE:
        for _ in range(2 + randint(ant, 2) if is_unpacking else 1):
            slot = large_demand(ant) if is_unpacking else route.first + 1
            if slot != UNASSIGNED:
                remove_run(ant, slot, 1 if is_unpacking else size, True)
