"""Changes to a route's trips, with which a step may begin."""

from vrppd_gpu.core.dimensions.access import choose_depot
from vrppd_gpu.core.features import only_with
from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.routes import FORWARD, AntRoute, vehicle_of
from vrppd_gpu.core.structs import Time
from vrppd_gpu.core.timetable import finish_of
from vrppd_gpu.core.warp import sync
from vrppd_gpu.rebuild.drafts import list_nodes, replace, value_of
from vrppd_gpu.rebuild.draws import randint, random_stop
from vrppd_gpu.rebuild.state import CERTAIN, UNASSIGNED, AntState

# The probability of each change.
SPLIT_TRIP_RATE = 20
MERGE_TRIPS_RATE = 30
MOVE_TRIP_RATE = 150


@device_function
def trip_start(ant: AntState, slot: int) -> int:
    """The slot of the start or the reload with which a stop's trip begins."""
    while ant.routes.visits[slot].node >= ant.tables.sizes.depots:
        slot -= 1
    return slot


@device_function
def trip_end(ant: AntState, route: AntRoute, start: int) -> int:
    """The slot of the reload or the end that follows the trip from a slot, or of that end."""
    slot = min(start + 1, route.first + route.size - 1)
    while ant.routes.visits[slot].node >= ant.tables.sizes.depots:
        slot += 1
    return slot


@device_function
def time_before(ant: AntState, route: AntRoute, slot: int) -> Time:
    """When a route is ready to drive to a slot. Without windows, its position stands for that."""
    if not ant.features.windows:
        return slot - route.first
    return finish_of(ant.routes.times[FORWARD, max(slot - 1, route.first)])


@device_function
def nearest_trip(ant: AntState, route: AntRoute, time: Time) -> int:
    """The slot where the route begins the trip nearest to a time, or the slot of its end."""
    best = route.first
    slot = best
    while slot < route.first + route.size - 1:
        slot = trip_end(ant, route, slot)
        if abs(time_before(ant, route, slot) - time) < abs(time_before(ant, route, best) - time):
            best = slot
    return best


@device_function
def list_trips(ant: AntState, at: int, route: AntRoute, start: int, end: int) -> int:
    """Lists the trips between two slots, each after a reload. Returns the list's new length."""
    list_nodes(ant, at, start, end - start, False)
    if start == route.first and end > start:
        vehicle = vehicle_of(ant.tables, route)
        first_stop = ant.routes.visits[start + 1].node
        ant.listed[at] = choose_depot(ant.tables, vehicle, vehicle.start, first_stop, 0)
        sync()
    return at + end - start


@device_function
def exchange_trips(ant: AntState, index: int, start: int) -> None:
    """Moves a trip, swaps it with one of another route, or swaps the two routes' later trips."""
    other_slot = value_of(ant, random_stop(ant))
    kind = randint(ant, 4)
    other_index = ant.routes.visits[other_slot].route
    route = ant.routes.records[index]
    other = ant.routes.records[other_index]
    has_on_board = vehicle_of(ant.tables, route).has_on_board
    if other_slot == UNASSIGNED or has_on_board + vehicle_of(ant.tables, other).has_on_board > 0:
        return
    if other_index == index or randint(ant, 4) == 0:
        other_slot = trip_start(ant, other_slot)
        if randint(ant, 2) > 0:
            other_slot = trip_end(ant, other, other_slot)
    else:
        other_slot = nearest_trip(ant, other, time_before(ant, route, start))
    end = trip_end(ant, route, start)
    other_end = other_slot if kind < 2 else trip_end(ant, other, other_slot)
    last = route.first + route.size - 1
    other_last = other.first + other.size - 1
    if other_index == index:
        if other_slot in (start, end):
            return
        # Within a route, the trip changes places with those between it and its new place.
        other_end = max(other_slot, start)
        other_slot = end if other_slot > start else other_slot
        if other_slot < start:
            other_end = end
            end = start
            start = other_slot
            other_slot = end
    elif kind == 3:
        end = last
        other_end = other_last

    # Both routes are listed whole, with a reload before each trip, and their first is left out.
    count = list_trips(ant, 0, route, route.first, start)
    count = list_trips(ant, count, other, other_slot, other_end)
    if other_index == index:
        count = list_trips(ant, count, route, start, end)
        end = other_end
    count = list_trips(ant, count, route, end, last)
    other_count = 0
    if other_index != index:
        other_count = list_trips(ant, count, other, other.first, other_slot)
        other_count = list_trips(ant, other_count, route, start, end)
        other_count = list_trips(ant, other_count, other, other_end, other_last) - count
    replace(ant, index, 1, route.size - 2, 1, max(count - 1, 0))
    if other_index != index:
        replace(ant, other_index, 1, other.size - 2, count + 1, max(other_count - 1, 0))


@only_with("trips", inline=False)
def change_trips(ant: AntState, stop: int) -> int:
    """Splits, merges or moves a stop's trip with some probability. Returns 1 if it has tried."""
    slot = value_of(ant, stop)
    drawn = randint(ant, CERTAIN)
    if slot == UNASSIGNED or drawn >= SPLIT_TRIP_RATE + MERGE_TRIPS_RATE + MOVE_TRIP_RATE:
        return 0
    index = ant.routes.visits[slot].route
    route = ant.routes.records[index]
    start = trip_start(ant, slot)
    if drawn >= SPLIT_TRIP_RATE + MERGE_TRIPS_RATE:
        exchange_trips(ant, index, start)
        return 1
    # Splitting at a trip's first stop gives its reload another depot.
    is_split = drawn < SPLIT_TRIP_RATE
    removed = 1 if start > route.first and (slot == start + 1 or not is_split) else 0
    slot = start if removed > 0 else slot
    origin = ant.routes.visits[slot - 1].node
    drawn = randint(ant, 4)
    ant.listed[0] = choose_depot(ant.tables, vehicle_of(ant.tables, route), origin, stop, drawn)
    sync()
    replace(ant, index, slot - route.first, removed, 0, 1 if is_split else 0)
    return 1
