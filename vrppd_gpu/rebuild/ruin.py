"""Removes strings of stops from the routes near one stop, as in SISR.

Christiaens and Vanden Berghe (2020), Slack Induction by String Removals.
"""

from vrppd_gpu.core.features import only_with
from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.routes import EMPTY_SIZE, AntVisit
from vrppd_gpu.core.structs import uint32
from vrppd_gpu.core.warp import LANES, as_unsigned, ballot, broadcast, first_lane, lane, sync
from vrppd_gpu.rebuild.drafts import Strings, enqueue, is_untouched, remove, remove_run, value_of
from vrppd_gpu.rebuild.draws import happens, randint
from vrppd_gpu.rebuild.state import UNASSIGNED, AntState

SPLIT_RATE = 700  # the probability that some stops in the middle of a string are preserved
MOST_PRESERVED = 20
MOST_RETRIED = 3  # of the unassigned stops that a ruin passes
TRIP_SPACING = 11  # between the bits of a route's trips
# Of the stops with prizes that a step tries again.
MOST_PRIZES = 6
# The probability that it tries enough for a route, and inserts some whatever they cost.
SEED_RATE = 20
MOST_SEEDS = 24


@device_function
def trip_bit(ant: AntState, index: int, visit: AntVisit) -> uint32:
    """A bit for a visit's trip in a draft. Where two share one, a ruin passes over the second."""
    trip = TRIP_SPACING * visit.trip if ant.features.trips else 0
    return as_unsigned(1) << ((index - ant.first_draft + trip) & 31)


@device_function
def remove_string(ant: AntState, slot: int, index: int, longest: int) -> int:
    """Removes a string around a slot, which may keep a run of stops in its middle."""
    route = ant.routes.records[index]
    size = route.size - EMPTY_SIZE
    length = 1 + randint(ant, min(size, longest))
    preserved = 0
    if 1 < length < size and happens(ant, SPLIT_RATE):
        most = 1 + randint(ant, MOST_PRESERVED)
        preserved = min(1 + randint(ant, most), size - length)
    span = length + preserved
    position = slot - route.first
    end = max(min(position + randint(ant, span), size), span) + 1
    gap = end - span + 1 + randint(ant, length - 1) if preserved > 0 else end
    return remove(ant, index, Strings(end - span, gap, gap + preserved, end), True)


@device_function
def ruin(ant: AntState, centre: int) -> None:
    """Removes a string from each of the first few trips that the centre's neighbours are on."""
    size = ant.settings.ruin_size
    longest = max(min(ant.plan.mean_stops, size), 2)
    drawn = randint(ant, 4 * size - 1 - longest)  # each string uses up longest + 1 of it
    retries = MOST_RETRIED if ant.plan.unassigned > 0 else 0
    ruined = as_unsigned(0)
    start = 0
    while drawn >= 0 and start < ant.settings.neighbours:
        rank = start + lane()
        stop = ant.neighbours[centre, min(rank, ant.settings.neighbours - 1)]
        slot = value_of(ant, stop)
        visit = ant.routes.visits[slot]
        is_ruined = (
            visit.route >= ant.first_draft and ruined & trip_bit(ant, visit.route, visit) > 0
        )
        is_next = not is_ruined
        if slot == UNASSIGNED:
            is_next = retries > 0 and is_untouched(ant, stop)
        found = ballot(is_next)
        if found == 0:
            start += LANES
            continue
        leader = first_lane(found)
        start += leader + 1
        slot = broadcast(slot, leader)
        if slot == UNASSIGNED:
            enqueue(ant, broadcast(stop, leader))
            sync()
            retries -= 1
        else:
            visit = broadcast(visit, leader)
            index = remove_string(ant, slot, visit.route, longest)
            ruined |= trip_bit(ant, index, visit)
            drawn -= longest + 1


@only_with("placement", inline=False)
def remove_groups(ant: AntState) -> None:
    """Removes the rest of some queued stops' groups, since only a whole one can change route."""
    rules = ant.tables.rules
    for entry in range(ant.step.queued):
        stop = ant.queue[entry]
        other = rules[stop].next_in_group
        size = 1
        while other > 0 and other != stop:
            other = rules[other].next_in_group
            size += 1
        other = rules[stop].next_in_group if size > 1 and randint(ant, size) == 0 else stop
        while other != stop:
            if value_of(ant, other) != UNASSIGNED:
                remove_run(ant, value_of(ant, other), 1, True)
            other = rules[other].next_in_group


@only_with("prizes")
def retry_prizes(ant: AntState, centre: int) -> None:
    """Queues some unserved stops with prizes near the centre. A few steps queue a route's worth."""
    wanted = 1 + randint(ant, MOST_PRIZES)
    if value_of(ant, centre) == UNASSIGNED and happens(ant, SEED_RATE):
        wanted = 1 + randint(ant, MOST_SEEDS)
        ant.step.seeds = 1 + randint(ant, wanted)
    # A small region's last neighbour repeats, and several lanes must not find it at once.
    neighbours = min(ant.settings.neighbours, ant.tables.nodes - ant.tables.sizes.depots)
    for start in range(0, neighbours, LANES):
        rank = start + lane()
        stop = ant.neighbours[centre, min(rank, neighbours - 1)]
        is_unserved = is_untouched(ant, stop) and ant.tables.stops[stop].priority == 0
        unserved = ballot(rank < neighbours and is_unserved)
        while unserved != 0 and wanted > 0:
            leader = first_lane(unserved)
            unserved &= unserved - 1
            if start + leader == 0 or randint(ant, 4) > 0:
                enqueue(ant, broadcast(stop, leader))
                wanted -= 1
        if wanted == 0:
            break
    sync()
