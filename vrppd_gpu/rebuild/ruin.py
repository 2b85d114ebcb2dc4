"""Removes strings of stops from the routes near one stop, as in SISR.

Christiaens and Vanden Berghe (2020), Slack Induction by String Removals.
"""

from vrppd_gpu.core.jit import as_int64, device_function
from vrppd_gpu.rebuild.routes import enqueue, hand_on_reload, mark_link, unlink
from vrppd_gpu.rebuild.state import CERTAIN, UNASSIGNED, Workspace, as_index, is_rich, randint

MEAN_REMOVED = 7
LONGEST_STRING = 6
SPLIT_RATE = 700  # the probability that some stops in the middle of a string are preserved
MOST_PRESERVED = 20


@device_function
def remove(ant: Workspace, stop: int) -> None:
    hand_on_reload(ant, stop)
    unlink(ant, stop)
    enqueue(ant, stop)


@device_function
def remove_route(ant: Workspace, route: int) -> None:
    while ant.routes[route].stops > 0:
        remove(ant, as_int64(ant.links[ant.heads + route].next))


@device_function
def retry(ant: Workspace, stop: int) -> None:
    """Give an unassigned stop another chance, unless this step already does."""
    if ant.links[stop].changed == 0:
        mark_link(ant, stop)
        enqueue(ant, stop)


@device_function
def remove_string(ant: Workspace, stop: int, length: int, preserved: int) -> None:
    """Remove `length` stops around this one, and keep a run of `preserved` between them."""
    links, span = ant.links, length + preserved
    first, last, count, ahead = stop, stop, 1, randint(ant.state, span)
    while count <= ahead and links[last].next < ant.heads:
        last, count = as_int64(links[last].next), count + 1
    while count < span and links[first].previous < ant.heads:
        first, count = as_int64(links[first].previous), count + 1
    gap = 1 + randint(ant.state, length - 1)
    for place in range(span):
        following = as_int64(links[first].next)
        if place < gap or place >= gap + preserved:
            remove(ant, first)
        first = following


@device_function
def ruin_bit(ant: Workspace, stop: int) -> int:
    """Of the stop's route or, if routes have several trips, of its trip."""
    number = as_int64(ant.links[stop].route)
    if is_rich(ant) and ant.region.has_trips:
        while stop < ant.heads:
            number += 11 if ant.links[stop].reload > 0 else 0
            stop = as_int64(ant.links[stop].previous)
    return 1 << (number & 31)


@device_function
def ruin(ant: Workspace, centre: int) -> None:
    state = ant.state
    stops = ant.region.node_count - ant.region.depots
    longest = max(min(LONGEST_STRING, stops // max(state.used, 1)), 2)
    strings = 1 + randint(state, 4 * MEAN_REMOVED - 1 - longest) // (1 + longest)
    retries = 3 if state.unassigned > 0 else 0
    ruined = 0  # a bit for each route; where two share one, the second is passed over
    for rank in range(ant.neighbours.shape[1]):
        stop = as_int64(ant.neighbours[centre, rank])
        route = as_int64(ant.links[stop].route)
        if route == UNASSIGNED:
            if retries > 0 and ant.links[stop].changed == 0:
                retry(ant, stop)
                retries -= 1
        elif ruined & ruin_bit(ant, stop) == 0:
            ruined |= ruin_bit(ant, stop)
            size = as_int64(ant.routes[route].stops)
            length, preserved = 1 + randint(state, min(size, longest)), 0
            if 1 < length < size and randint(state, CERTAIN) < SPLIT_RATE:
                preserved = min(
                    1 + randint(state, 1 + randint(state, MOST_PRESERVED)), size - length
                )
            remove_string(ant, as_index(stop), length, preserved)
            strings -= 1
            if strings == 0:
                break
