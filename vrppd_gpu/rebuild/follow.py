"""The pheromone step: an ant draws a trail, and lays its routes near one stop in its own plan."""

from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.routes import EMPTY_SIZE
from vrppd_gpu.core.structs import Vector
from vrppd_gpu.core.warp import lanes, warp_any
from vrppd_gpu.rebuild.drafts import change_vehicle, may_change_to, remove_run, replace, value_of
from vrppd_gpu.rebuild.draws import randint
from vrppd_gpu.rebuild.encoding import list_stored, next_in, previous_in
from vrppd_gpu.rebuild.placement import slot_of_order
from vrppd_gpu.rebuild.state import UNASSIGNED, AntState

MOST_ROUTES = 3
LONGEST_ROUTE = 4  # times `core`; of a longer one, only a string is laid


@device_function
def unassign_listed(ant: AntState, count: int) -> None:
    """Takes the listed stops, or their alternatives, off the routes that they are on."""
    for entry in range(count):
        node = ant.listed[entry]
        if node >= ant.tables.sizes.depots and slot_of_order(ant, node) != UNASSIGNED:
            remove_run(ant, slot_of_order(ant, node), 1, False)


@device_function
def majority_route(ant: AntState, count: int) -> int:
    """The record that wins a majority vote of the listed stops, or 0 if all are unassigned."""
    index = 0
    votes = 0
    for entry in range(count):
        node = ant.listed[entry]
        if node >= ant.tables.sizes.depots and slot_of_order(ant, node) != UNASSIGNED:
            own = ant.routes.visits[slot_of_order(ant, node)].route
            index = own if votes == 0 else index
            votes += 1 if own == index else -1
    return index


@device_function
def is_listed(ant: AntState, index: int, count: int) -> bool:
    """Whether a route makes just the listed visits, in their order."""
    route = ant.routes.records[index]
    differs = route.size != count + EMPTY_SIZE
    for entry in lanes(0 if differs else count):
        differs = differs or ant.routes.visits[route.first + 1 + entry].node != ant.listed[entry]
    return not warp_any(differs)


@device_function(inline=False)
def follow(ant: AntState, trail: Vector[int], centre: int, core: int) -> bool:
    """Lays up to three routes, and queues the stops that they displace; or else lays a string.

    Returns whether it was a string.
    """
    records = ant.routes.records
    visits = ant.routes.visits
    if records[visits[value_of(ant, centre)].route].size - EMPTY_SIZE > LONGEST_ROUTE * core:
        most = 1 + randint(ant, core)
        count = list_stored(ant, trail, next_in(trail, centre), most)
        unassign_listed(ant, count)
        slot = value_of(ant, centre)
        index = visits[slot].route
        replace(ant, index, slot + 1 - records[index].first, 0, 0, count)
        return True
    wanted = 1 + randint(ant, MOST_ROUTES)
    laid = 0
    latest = -1  # the routes that already equal the trail's
    earlier = -1
    for rank in range(ant.settings.neighbours):
        first = ant.neighbours[centre, rank]
        index = visits[value_of(ant, first)].route
        if trail[first] == 0 or index in (latest, earlier):
            continue
        while previous_in(trail, first) > 0:
            first = previous_in(trail, first)
        count = list_stored(ant, trail, first, ant.tables.nodes)
        index = majority_route(ant, count)
        if index > 0 and not is_listed(ant, index, count):
            vehicle_class = ~previous_in(trail, first)
            if vehicle_class != records[index].vehicle and may_change_to(
                ant, records[index], vehicle_class
            ):
                index = change_vehicle(ant, index, vehicle_class)
            index = remove_run(
                ant, records[index].first + 1, records[index].size - EMPTY_SIZE, True
            )
            unassign_listed(ant, count)
            replace(ant, index, 1, 0, 0, count)
            laid += count
        earlier = latest
        latest = index
        wanted -= 1
        if wanted == 0 or laid >= core:
            break
    return False
