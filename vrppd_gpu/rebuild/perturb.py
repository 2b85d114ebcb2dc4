"""Changes that removing strings cannot make. A step may begin with one, and then repairs it."""

from vrppd_gpu.core.jit import as_int64, device_function
from vrppd_gpu.rebuild.routes import insert, is_available, set_class, unlink
from vrppd_gpu.rebuild.ruin import remove, remove_route
from vrppd_gpu.rebuild.state import CERTAIN, UNASSIGNED, Workspace, as_index, randint, roulette

# The probability of each change.
TWO_OPT_RATE, REVERSE_RATE, UNPACK_RATE, VEHICLE_RATE = 150, 10, 20, 100
REMOVE_ROUTE_RATE = 50  # divided by the route's stops
LONG_ROUTE = 24  # a longer one gets proportionally fewer 2-opt moves, whose cost grows with it


@device_function
def random_stop(ant: Workspace) -> int:
    return as_index(
        ant.region.depots + randint(ant.state, ant.region.node_count - ant.region.depots)
    )


@device_function
def move_stops(ant: Workspace, stop: int, end: int, before: int, reverse: bool) -> None:
    """Move the stops from this one up to the link `end`, to follow the link `before`."""
    while stop != end:
        following = as_int64(ant.links[stop].next)
        unlink(ant, stop)
        insert(ant, stop, before)
        before, stop = before if reverse else stop, following


@device_function
def random_two_opt(ant: Workspace, stop: int, whole: bool) -> None:
    """Join a stop to a candidate, drawn by visibility, or reverse its whole route."""
    links, state = ant.links, ant.state
    rank = roulette(state, ant.visibility[stop], 0, ant.visibility.shape[1])
    other = as_int64(ant.candidates[stop, rank])
    head, other_head = (
        ant.heads + as_int64(links[stop].route),
        ant.heads + as_int64(links[other].route),
    )
    tail, reverse = as_int64(links[stop].next), ant.region.reversible > 0
    # Up to two runs move: the first to follow `stop`, and then the stop's old tail.
    first, end, before, tail_after, runs = other, other_head, stop, other_head, 2
    if whole or head == other_head:
        if not reverse or other == stop:
            return
        first, end, runs = as_int64(links[head].next), as_int64(links[head].previous), 1
        if not whole:
            while first != stop and first != other:
                first = as_int64(links[first].next)
            end = stop + other - first
            if randint(state, 2):
                first = as_int64(links[first].next)
            else:
                end = as_int64(links[end].previous)
        before = end
    elif links[other].route == UNASSIGNED:
        return
    elif reverse and randint(state, 2):
        first, end = as_int64(links[other_head].next), as_int64(links[other].next)
    else:
        tail_after, reverse = as_int64(links[other].previous), False
    for _ in range(runs):
        move_stops(ant, as_index(first), end, as_index(before), reverse)
        first, end, before = tail, head, tail_after


@device_function
def remove_large_demands(ant: Workspace) -> None:
    """From anywhere, since a tight packing pays no heed to distance."""
    for _ in range(2 + randint(ant.state, 2)):
        stop, other = random_stop(ant), random_stop(ant)
        if ant.nodes[other, 0].peak > ant.nodes[stop, 0].peak:
            stop = other
        if ant.links[stop].route != UNASSIGNED:
            remove(ant, stop)


@device_function
def reassign_vehicle(ant: Workspace, stop: int) -> None:
    """Give the stop's route a spare vehicle, or trade vehicles with a route nearby."""
    route = as_int64(ant.links[stop].route)
    own, vehicle_class = (
        as_int64(ant.routes[route].vehicle_class),
        randint(ant.state, len(ant.classes)),
    )
    if vehicle_class == own or not is_available(ant, vehicle_class, route):
        neighbour = ant.neighbours[stop, randint(ant.state, ant.neighbours.shape[1])]
        other = as_int64(ant.links[neighbour].route)
        if other == UNASSIGNED:
            return
        vehicle_class = as_int64(ant.routes[other].vehicle_class)
        set_class(ant, other, own)
    set_class(ant, route, vehicle_class)


@device_function
def perturb(ant: Workspace, stop: int) -> None:
    route = as_int64(ant.links[stop].route)
    if route == UNASSIGNED:
        return
    if len(ant.classes) > 1 and randint(ant.state, CERTAIN) < VEHICLE_RATE:
        reassign_vehicle(ant, stop)
    size, drawn = as_int64(ant.routes[route].stops), randint(ant.state, CERTAIN)
    if drawn * max(size, LONG_ROUTE) < (REVERSE_RATE + TWO_OPT_RATE) * LONG_ROUTE:
        random_two_opt(ant, stop, drawn * max(size, LONG_ROUTE) < REVERSE_RATE * LONG_ROUTE)
    elif CERTAIN // 2 <= drawn < CERTAIN // 2 + UNPACK_RATE:
        remove_large_demands(ant)
    elif (CERTAIN - drawn) * size <= REMOVE_ROUTE_RATE:
        remove_route(ant, route)
