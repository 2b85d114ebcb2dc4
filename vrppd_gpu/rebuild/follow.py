"""The pheromone step: an ant draws a trail, and lays its routes near one stop in its own plan."""

import numpy as np

from vrppd_gpu.core.jit import as_int64, device_function
from vrppd_gpu.rebuild.routes import hand_on_reload, insert, is_available, set_class, unlink
from vrppd_gpu.rebuild.ruin import remove_route
from vrppd_gpu.rebuild.state import (
    UNASSIGNED,
    Workspace,
    as_index,
    is_rich,
    next_in,
    previous_in,
    randint,
)

MOST_ROUTES = 3
LONGEST_ROUTE = 4  # times `core`; of a longer one, only a string is laid


@device_function
def lay(ant: Workspace, trail: np.ndarray, stop: int, before: int, most: int) -> int:
    """Put the trail's stops from this one on after the link `before`. Returns how many."""
    count = 0
    while stop > 0 and count < most:
        if ant.links[stop].route != UNASSIGNED:
            hand_on_reload(ant, stop)
            unlink(ant, stop)
        insert(ant, stop, before)
        if is_rich(ant):
            ant.links[stop].reload = trail[ant.heads + stop]
        before, stop, count = stop, next_in(trail, stop), count + 1
    return count


@device_function
def route_to_replace(ant: Workspace, trail: np.ndarray, first: int) -> int:
    """The route that has most of a trail's route (by majority vote), negated if it is the same."""
    route, votes, same = UNASSIGNED, 0, ant.links[first].previous >= ant.heads
    stop = first
    while stop > 0:
        link, following = ant.links[stop], next_in(trail, stop)
        same = same and (link.next == following or (following == 0 and link.next >= ant.heads))
        if link.route != UNASSIGNED:
            if votes == 0:
                route = as_int64(link.route)
            votes += 1 if link.route == route else -1
        else:
            same = False
        stop = following
    return -route if same else route


@device_function
def follow(ant: Workspace, trail: np.ndarray, centre: int, core: int) -> bool:
    """The stops that a replaced route loses are queued. Returns whether a string was laid."""
    if ant.routes[ant.links[centre].route].stops > LONGEST_ROUTE * core:
        lay(ant, trail, next_in(trail, centre), centre, 1 + randint(ant.state, core))
        return True
    wanted, laid = 1 + randint(ant.state, MOST_ROUTES), 0
    latest, earlier = -1, -1  # the routes that already equal the trail's
    for rank in range(ant.neighbours.shape[1]):
        first = as_int64(ant.neighbours[centre, rank])
        if (
            trail[first] == 0
            or ant.links[first].route == latest
            or ant.links[first].route == earlier
        ):
            continue
        while previous_in(trail, first) > 0:
            first = as_index(previous_in(trail, first))
        route = route_to_replace(ant, trail, first)
        if route > 0:
            vehicle_class, head = ~previous_in(trail, first), ant.heads + route
            if is_available(ant, vehicle_class, route):
                set_class(ant, route, vehicle_class)
            remove_route(ant, route)
            laid += lay(ant, trail, first, head, ant.heads)
        latest, earlier, wanted = abs(route), latest, wanted - 1
        if wanted == 0 or laid >= core:
            break
    return False
