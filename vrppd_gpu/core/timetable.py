"""The times of a route with breaks, or with several windows at a stop, which no segment can hold.

It drives the route once for each departure that may give a shorter timetable. For each number of
breaks taken, it keeps the one way that is least late and finishes first.
"""

from typing import NamedTuple

from vrppd_gpu.core.dimensions.load import load_between
from vrppd_gpu.core.dimensions.time import (
    after_travel,
    merge_times,
    time_violation,
    travel_time,
    visit_times,
    within,
)
from vrppd_gpu.core.features import only_with
from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.routes import (
    BACKWARD,
    FORWARD,
    AntRoute,
    AntRoutes,
    Evaluation,
    count_units,
    evaluation_of,
    release_after,
    release_at,
    suffix_slot,
    totals_of,
    vehicle_of,
    whole_times,
)
from vrppd_gpu.core.structs import Time, Vector
from vrppd_gpu.core.tables import AntBreak, AntStop, AntVehicle, Tables, Times
from vrppd_gpu.core.views import local_vector
from vrppd_gpu.core.warp import as_time, wide
from vrppd_gpu.model.limits import MAX_BREAKS

MOST_DEPARTURES = 12  # that are tried in search of the shortest timetable
MOST_WAYS = MAX_BREAKS + 1
NO_DEPARTURE = -1


class Rested(NamedTuple):
    """A way that has just taken a break."""

    times: Times
    ends: Time  # the earliest that this break can be over


class Drive(NamedTuple):
    """The best way through a whole route, from one departure on."""

    whole: Times
    later: Time  # a departure that may give a shorter timetable, or NO_DEPARTURE


@device_function
def finish_of(times: Times) -> Time:
    """The earliest time at which some visits can be over."""
    return times.earliest + times.span


@device_function
def is_sooner(one: Times, other: Times) -> bool:
    """Whether a way is less late than another, or else finishes first, or else is no longer."""
    if one.warp != other.warp:
        return one.warp < other.warp
    if finish_of(one) != finish_of(other):
        return finish_of(one) < finish_of(other)
    return one.span <= other.span


@device_function
def is_shorter(tables: Tables, vehicle: AntVehicle, one: Times, other: Times) -> bool:
    """Whether a whole timetable breaks less than another, or else lasts less long."""
    violation = time_violation(tables, vehicle, one)
    if violation != time_violation(tables, vehicle, other):
        return violation < time_violation(tables, vehicle, other)
    return one.span + one.warp < other.span + other.warp


@device_function
def overload_warp(
    tables: Tables, routes: AntRoutes, route: AntRoute, slot: int, number: int
) -> Time:
    """A typical time if the leg from a slot carries too much for a break, and otherwise 0."""
    for unit in range(count_units(tables) if tables.features.break_loads else 0):
        prefix = routes.loads[2 * unit + FORWARD, slot]
        suffix = routes.loads[2 * unit + BACKWARD, suffix_slot(route, slot + 1)]
        if load_between(prefix, suffix) > tables.break_loads[unit, number]:
            return as_time(wide(1) << tables.sizes.time_shift)
    return 0


@device_function
def take_break(
    tables: Tables, pause: AntBreak, way: Times, travel: Time, floor: Time, warp: Time
) -> Rested:
    """Takes a break anywhere along a leg, no earlier than `floor`, and adds `warp`.

    It counts as if it were at the leg's origin, in a window that opens earlier by the travel time.
    """
    best = Rested(way, floor)
    for number in range(pause.first_window, pause.end_window):
        window = tables.windows[number]
        own = within(pause.duration, max(window.opens, floor), window.closes)
        times = merge_times(
            way, Times(own.span, own.warp + warp, own.earliest - travel, own.latest)
        )
        if number == pause.first_window or not is_sooner(best.times, times):
            best = Rested(times, own.earliest + pause.duration)
        if times.warp == way.warp + warp:  # a later window would only finish later
            break
    return best


@device_function
def serve(tables: Tables, stop: AntStop, way: Times, travel: Time, visit: Times) -> Times:
    """Drives a leg, and makes a visit in the first of its windows that is still open."""
    best = merge_times(way, after_travel(travel, visit))
    for number in range(stop.first_window, stop.end_window):
        window = tables.windows[number]
        own = within(visit.span, window.opens, window.closes)
        times = merge_times(way, after_travel(travel, own))
        if number == stop.first_window or not is_sooner(best, times):
            best = times
        if times.warp == way.warp:
            break
    return best


@device_function
def is_overdue(tables: Tables, pause: AntBreak, way: Times) -> bool:
    """Whether a way is past the last moment at which its next break may start."""
    return finish_of(way) > tables.windows[pause.end_window - 1].closes


@device_function
def can_wait(tables: Tables, pause: AntBreak, way: Times) -> bool:
    """Whether a way loses nothing by leaving its next break for later, since that is not open."""
    opens = tables.windows[pause.first_window].opens
    return not tables.features.break_loads and finish_of(way) <= opens


@device_function
def before_break(tables: Tables, pause: AntBreak, deadline: Times) -> Times:
    """The window for an arrival after which a break is taken, and then what `deadline` holds."""
    number = pause.end_window - 1
    latest = deadline.latest - pause.duration
    while number > pause.first_window and tables.windows[number].opens > latest:
        number -= 1
    window = tables.windows[number]
    warp = deadline.warp + max(window.opens - latest, 0)
    return Times(0, warp, 0, min(max(latest, window.opens), window.closes))


@device_function
def drive(
    tables: Tables, routes: AntRoutes, route: AntRoute, ways: Vector[Times], departure: Time
) -> Drive:
    """Drives a route that departs no earlier than this. `ways` is by the breaks taken."""
    vehicle = vehicle_of(tables, route)
    last = route.first + route.size - 1
    never = vehicle.leaves_by + 1

    # A break may lie before a departure that comes after its last window.
    ways[0] = within(0, departure, vehicle.leaves_by)
    low = 0  # only the ways from `low` to `high` can still be the best
    high = 0
    later = never
    free = within(0, vehicle.shift_start, vehicle.shift_start)
    while high < vehicle.breaks:
        number = vehicle.first_break + high
        warp = overload_warp(tables, routes, route, route.first, number)
        free = take_break(tables, tables.breaks[number], free, 0, 0, warp).times
        ready = max(finish_of(free), tables.windows[tables.breaks[number].end_window - 1].closes)
        start = within(0, max(ready, departure), vehicle.leaves_by)
        later = min(later, ready) if ready > departure else later
        if ready > departure and can_wait(tables, tables.breaks[number], ways[high]):
            break
        high += 1
        ways[high] = Times(0, start.warp + free.warp, start.earliest, start.latest)

    for slot in range(route.first, last):
        while low < high and is_overdue(
            tables, tables.breaks[vehicle.first_break + low], ways[low]
        ):
            low += 1
        origin = routes.visits[slot].node
        node = routes.visits[slot + 1].node
        travel = travel_time(tables, vehicle, origin, node)
        visit = within(0, 0, vehicle.arrives_by)
        if slot + 1 < last:
            visit = visit_times(tables, vehicle, origin, node, release_at(tables, routes, slot + 1))
        taken = low
        on_leg = Rested(ways[low], 0)
        while True:
            served = serve(tables, tables.stops[node], on_leg.times, travel, visit)
            ways[taken] = served
            if taken == vehicle.breaks:
                break
            number = vehicle.first_break + taken
            if taken == high and can_wait(tables, tables.breaks[number], served):
                break
            warp = overload_warp(tables, routes, route, slot, number)
            on_leg = take_break(
                tables, tables.breaks[number], on_leg.times, travel, on_leg.ends, warp
            )
            taken += 1
            if taken <= high and is_sooner(ways[taken], on_leg.times):
                on_leg = Rested(ways[taken], 0)
            high = max(high, taken)

    # The breaks that are left lie after an arrival that comes before their first windows.
    best = ways[high]
    is_late = True
    deadline = within(0, 0, vehicle.shift_end)
    opens = vehicle.shift_end
    for taken in range(vehicle.breaks, low - 1, -1):
        if taken < vehicle.breaks:
            number = vehicle.first_break + taken
            deadline = before_break(tables, tables.breaks[number], deadline)
            warp = deadline.warp + overload_warp(tables, routes, route, last - 1, number)
            deadline = Times(0, warp, 0, deadline.latest)
            opens = min(opens, tables.windows[tables.breaks[number].first_window].opens)
        if taken <= high:
            arrival = Times(0, deadline.warp, 0, min(deadline.latest, opens))
            whole = merge_times(ways[taken], arrival)
            if taken == high or is_shorter(tables, vehicle, whole, best):
                best = whole
            if whole.warp == 0:
                is_late = False
                if whole.earliest == whole.latest:  # it waits, so it has just one best departure
                    later = min(later, whole.latest + 1)
    return Drive(best, NO_DEPARTURE if is_late or later >= never else later)


@only_with("timetables", inline=False)
def timetable_evaluation(tables: Tables, routes: AntRoutes, route: AntRoute) -> Evaluation:
    """The cost and the time violation of a route, with its breaks and all its windows.

    Its summaries must be up to date. One lane does all the work, so each may take another route.
    """
    vehicle = vehicle_of(tables, route)
    relaxed = whole_times(tables, routes, route)
    ways = local_vector(Times, MOST_WAYS)
    departure = max(vehicle.leaves_from, release_after(tables, routes, route.first))
    best = relaxed
    for attempt in range(MOST_DEPARTURES):
        own = drive(tables, routes, route, ways, departure)
        if attempt == 0 or is_shorter(tables, vehicle, own.whole, best):
            best = own.whole
        departure = own.later
        may_gain = vehicle.duration_counts > 0 and best.span > relaxed.span
        if not may_gain or departure == NO_DEPARTURE or departure > relaxed.latest:
            break
    return evaluation_of(tables, vehicle, totals_of(tables, route), best, 0, 0)
