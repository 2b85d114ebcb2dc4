"""How an ant's plan is stored between generations, and as a trail, and how it logs its routes.

A stored plan has an int32 for each node, which holds the stops before and after it, and is 0 for a
stop on no route. Where vehicles make several trips, a second half follows. It has, for each stop,
the depot where the vehicle reloads just before, plus 1, or else 0.
"""

from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.routes import EMPTY_SIZE
from vrppd_gpu.core.structs import Vector
from vrppd_gpu.core.warp import lanes, sync
from vrppd_gpu.rebuild.recreate import is_feasible
from vrppd_gpu.rebuild.state import NODE_BITS, NODE_MASK, UNASSIGNED, AntState


@device_function
def pack(previous: int, following: int) -> int:
    """A stop's entry. A first stop follows ~(its vehicle class), and a last one precedes 0."""
    return previous * (1 << NODE_BITS) + following


@device_function
def previous_in(plan: Vector[int], stop: int) -> int:
    """The stop before this one, or the complement of its vehicle class if it is the first."""
    return plan[stop] >> NODE_BITS


@device_function
def next_in(plan: Vector[int], stop: int) -> int:
    """The stop after this one, or 0 if it is the last."""
    return plan[stop] & NODE_MASK


@device_function
def list_stored(ant: AntState, plan: Vector[int], stop: int, most: int) -> int:
    """Lists at most so many stops of a stored route from one on, with their reloads.

    Returns the length of the list.
    """
    count = 0
    sync()
    while stop > 0 and most > 0:
        reload = plan[ant.tables.sizes.width + stop] if ant.features.trips else 0
        if reload > 0:
            ant.listed[count] = reload - 1
            count += 1
        ant.listed[count] = stop
        count += 1
        most -= 1
        stop = next_in(plan, stop)
    sync()
    return count


@device_function(inline=False)
def store_plan(ant: AntState, plan: Vector[int]) -> None:
    """Writes the ant's plan, without the edits of the step under way."""
    visits = ant.routes.visits
    depots = ant.tables.sizes.depots
    for number in lanes(ant.tables.nodes - depots):
        stop = depots + number
        slot = ant.values[stop]
        entry = 0
        reload = 0
        if slot != UNASSIGNED:
            route = ant.routes.records[visits[slot].route]
            previous = visits[slot - 1].node
            following = visits[slot + 1].node
            if previous < depots and slot - 1 > route.first:
                reload = previous + 1
                previous = visits[slot - 2].node
            if following < depots and slot + 2 < route.first + route.size:
                following = visits[slot + 2].node
            previous = previous if previous >= depots else ~route.vehicle
            entry = pack(previous, following if following >= depots else 0)
        plan[stop] = entry
        if ant.features.trips:
            plan[ant.tables.sizes.width + stop] = reload


@device_function(inline=False)
def log_drafts(ant: AntState, log: Vector[int], size: int) -> None:
    """Appends the step's feasible drafts to a log of this size, where they fit.

    Each is the complement of its vehicle class, and then its visits between its start and its end.
    The log's first entry is to say where they end.
    """
    end = ant.plan.log_end
    for index in range(ant.first_draft, ant.step.draft_end):
        route = ant.routes.records[index]
        if route.size > EMPTY_SIZE and is_feasible(ant, index) and end + route.size <= size:
            for position in lanes(route.size - 1):
                node = ant.routes.visits[route.first + position].node
                log[end + position] = node if position > 0 else ~route.vehicle
            end += route.size - 1
    sync()
    ant.plan.log_end = end
