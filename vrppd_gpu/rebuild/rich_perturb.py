"""Changes with which a step on a rich problem may begin: to its trips and to its prizes."""

from vrppd_gpu.core.jit import as_int64, device_function
from vrppd_gpu.rebuild.perturb import move_stops, random_stop
from vrppd_gpu.rebuild.rich_routes import choose_reload, row_of, set_reload, vehicle_of
from vrppd_gpu.rebuild.routes import mark_route
from vrppd_gpu.rebuild.ruin import retry
from vrppd_gpu.rebuild.state import CERTAIN, UNASSIGNED, Workspace, as_index, randint

# The probability of each change.
SPLIT_RATE, MERGE_RATE, MOVE_RATE, SEED_RATE = 20, 30, 150, 20
MOST_RETRIED = 6
MOST_SEEDS = 24  # the stops with which a new route for prizes begins


@device_function
def trip_start(ant: Workspace, stop: int) -> int:
    """The first stop of its trip."""
    while ant.links[stop].reload == 0 and ant.links[stop].previous < ant.heads:
        stop = as_int64(ant.links[stop].previous)
    return stop


@device_function
def trip_end(ant: Workspace, first: int) -> int:
    """The link that follows the trip which begins with this one."""
    link = as_int64(ant.links[first].next) if first < ant.heads else first
    while link < ant.heads and ant.links[link].reload == 0:
        link = as_int64(ant.links[link].next)
    return link


@device_function
def ready_before(ant: Workspace, link: int) -> int:
    return ant.rich.rows.totals[row_of(ant, as_int64(ant.links[link].previous), 0)].ready


@device_function
def nearest_trip(ant: Workspace, number: int, time: int) -> int:
    """The first stop of the route's trip that begins nearest to a time, or its head for its end."""
    link = best = as_int64(ant.links[ant.heads + number].next)
    while link < ant.heads:
        link = trip_end(ant, link)
        if abs(ready_before(ant, link) - time) < abs(ready_before(ant, best) - time):
            best = link
    return best


@device_function
def exchange_trips(ant: Workspace, first: int) -> None:
    """Move a trip to another route, swap it with one there, or swap the two routes' later trips."""
    links, state = ant.links, ant.state
    other, kind = random_stop(ant), randint(state, 4)
    own, number = as_int64(links[first].route), as_int64(links[other].route)
    if (
        number == UNASSIGNED
        or vehicle_of(ant, own).has_on_board + vehicle_of(ant, number).has_on_board
    ):
        return
    if number == own or randint(state, 4) == 0:
        other = trip_start(ant, other)
        other = trip_end(ant, other) if randint(state, 2) else other
    else:
        other = nearest_trip(ant, number, ready_before(ant, first))
    end, other_end = trip_end(ant, first), other if kind < 2 else trip_end(ant, other)
    if number == own:
        if other in (first, end):
            return
        other_end = other
    elif kind == 3:
        end, other_end = as_index(ant.heads + own), as_index(ant.heads + number)
    # A first trip may become a later one. The reloads that then come first are repaired.
    for route in (own, number):
        vehicle, stop = vehicle_of(ant, route), as_int64(links[ant.heads + route].next)
        set_reload(ant, stop, choose_reload(ant, vehicle, vehicle.start, stop, 0))
    before, other_before = as_int64(links[first].previous), as_int64(links[other].previous)
    for _ in range(2):
        move_stops(ant, first, end, other_before, as_index(0) > 0)
        first, end, other_before = other, other_end, before


@device_function
def change_trips(ant: Workspace, stop: int) -> bool:
    """Now and then. Returns whether that is all that the step does."""
    number = as_int64(ant.links[stop].route)
    if not ant.region.has_trips or number == UNASSIGNED:
        return False
    drawn, first = randint(ant.state, CERTAIN), trip_start(ant, stop)
    if drawn >= SPLIT_RATE + MERGE_RATE + MOVE_RATE:
        return False
    mark_route(ant, number)
    if drawn < SPLIT_RATE:
        vehicle, before = vehicle_of(ant, number), as_int64(ant.links[stop].previous)
        origin = before if before < ant.heads else vehicle.start
        set_reload(ant, stop, choose_reload(ant, vehicle, origin, stop, randint(ant.state, 4)))
    elif drawn < SPLIT_RATE + MERGE_RATE:
        set_reload(ant, first, 0)
    else:
        exchange_trips(ant, first)
    return randint(ant.state, 2) == 0


@device_function
def retry_prizes(ant: Workspace, centre: int) -> None:
    """Queue some unserved stops near the centre. A few steps queue enough for a route."""
    state, choice = ant.state, ant.rich.choices[0]
    if not ant.region.has_prizes:
        return
    wanted = 1 + randint(state, MOST_RETRIED)
    if ant.links[centre].route == UNASSIGNED and randint(state, CERTAIN) < SEED_RATE:
        wanted = 1 + randint(state, MOST_SEEDS)
        choice.seeds = 1 + randint(state, wanted)
    for rank in range(ant.neighbours.shape[1]):
        stop = as_int64(ant.neighbours[centre, rank])
        is_unserved = ant.links[stop].route == UNASSIGNED and ant.priorities[stop] == 0
        if is_unserved and ant.links[stop].changed == 0 and (rank == 0 or randint(state, 4) > 0):
            retry(ant, stop)
            wanted -= 1
            if wanted == 0:
                break
