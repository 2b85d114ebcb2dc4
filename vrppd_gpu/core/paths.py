"""Evaluates a rich route, by extending a summary of it from one visit to the next.

A path is an array of visits: the start, the stops and reloads, and the end. A row summarises a path
from its start (a prefix) or from its end (a suffix), and `join` prices a prefix with a suffix. For
each number of breaks taken, a row keeps the one timetable that is least late and finishes first.
"""

from typing import NamedTuple

import numpy as np

from vrppd_gpu.core.cost import normalise
from vrppd_gpu.core.instance import RATE_BITS
from vrppd_gpu.core.jit import as_int64, device_function
from vrppd_gpu.core.records import Record, record_dtype
from vrppd_gpu.core.rich import (
    BACKWARD,
    FIRST_TRIP,
    FORWARD,
    LATER_TRIP,
    NEVER,
    NO_LEG,
    SHIFT_BITS,
    Rules,
)
from vrppd_gpu.core.segments import Segment, merge, read_times, write_times

ENDLESS = 1 << 60  # later than any time
BALANCE_BITS = 16  # of the square that `balance_cost` gives
MOST_COST = 1 << 44
MOST_DEPARTURES = 12  # that are tried in search of the shortest timetable
SCRATCH_ROW = 0

VISIT = record_dtype(
    "Visit",
    {
        "node": np.int64,
        "row": np.int64,  # of the prefix that ends here; the suffix that begins here has the next
        "is_reload": np.int64,
        "access": np.int64,
        "stay": np.int64,  # set-up and service, or reloading
        "release": np.int64,  # of the trip that begins here, if one does
        # Of the leg that leads here. The cost and the faults are the visit's too.
        "length": np.int64,
        "travel": np.int64,
        "cost": np.int64,
        "faults": np.int64,
        "barred": np.int64,  # a bit for each break whose load limit the leg is over
    },
)
TOTALS = record_dtype(
    "Totals",
    {
        "cost": np.int64,  # of legs and service, less the prizes
        "length": np.int64,
        "driving": np.int64,
        "faults": np.int64,  # missing legs, and visits that the vehicle may not make
        "reloads": np.int64,
        "ready": np.int64,  # the earliest time at which it can go on, in its direction
        "stay": np.int64,  # at its latest visit
        # Of the trip that is under way. A suffix has the release and the counts.
        "release": np.int64,
        "busy": np.int64,  # its time so far, without waiting and breaks
        "deadline": np.int64,  # for its start
        "first_trip_stops": np.int64,
        "later_trip_stops": np.int64,
    },
)
TRIP_LOADS = record_dtype(
    "TripLoads",
    {
        "with_depot": np.int64,  # of the trip under way: a prefix's returns, or a suffix's goods
        "shipped": np.int64,  # the shipments on board
        "peak": np.int64,  # in that trip, without the other direction's `with_depot`
        "excess": np.int64,  # of the other trips
    },
)


class Rows(NamedTuple):
    totals: np.ndarray  # [row] of TOTALS
    loads: np.ndarray  # [row, load unit] of TRIP_LOADS
    times: np.ndarray  # [row, breaks taken] of TIMES


class Priced(NamedTuple):
    """A whole route. Its violations are normalised."""

    cost: int
    load: int
    time: int  # with the distance and the driving time over their limits
    faults: int
    later: int  # a departure that may give a shorter timetable; -1 if any would be late


@device_function
def cost_of_time(time: int, cost: int, vehicle: Record) -> int:
    return (time >> vehicle.dropped_bits) * (cost >> SHIFT_BITS) >> (cost & (1 << SHIFT_BITS) - 1)


@device_function
def leg_cost(leg: Record, vehicle: Record) -> int:
    cost = (as_int64(leg.length) & NO_LEG - 1) * vehicle.unit_distance_cost >> RATE_BITS
    return cost + as_int64(leg.toll) + cost_of_time(leg.travel, vehicle.driving_cost, vehicle)


@device_function
def duration_cost(duration: int, vehicle: Record) -> int:
    overtime = max(duration - vehicle.overtime_after, 0)
    root = min(cost_of_time(duration, vehicle.balance_cost, vehicle), 1 << 30)
    wages = cost_of_time(duration, vehicle.time_cost, vehicle)
    wages += cost_of_time(overtime, vehicle.overtime_cost, vehicle)
    return wages + (root * root >> BALANCE_BITS)


@device_function
def describe(
    rules: Rules, vehicle: Record, visit: Record, origin: int, node: int, leg: Record, reloads: int
) -> None:
    """Fill in a visit to a node. `reloads` is 1 for a reload, 0 for a stop and -1 for the end."""
    stop, length = rules.stops[vehicle.table, node], as_int64(leg.length)
    is_there = rules.stops[vehicle.table, origin].address == stop.address
    stay = stop.service + (0 if is_there else stop.setup)
    visit.node, visit.is_reload = node, max(reloads, 0)
    visit.access = as_int64(rules.access[node, vehicle.number])
    visit.length, visit.travel = length & NO_LEG - 1, leg.travel
    visit.cost = leg_cost(leg, vehicle) + cost_of_time(stay, vehicle.service_cost, vehicle)
    visit.cost -= stop.prize
    visit.faults = (length >> 30) + (1 if reloads >= 0 and visit.access == NEVER else 0)
    visit.stay = vehicle.reload_time if reloads > 0 else stay
    visit.release = visit.barred = 0


@device_function
def finish_of(times: Segment) -> int:
    return times.earliest + times.duration - times.time_warp


@device_function
def sooner(one: Segment, other: Segment) -> Segment:
    """The timetable that is less late, or else finishes first, or else is shorter."""
    if one.time_warp != other.time_warp:
        return one if one.time_warp < other.time_warp else other
    if finish_of(one) != finish_of(other):
        return one if finish_of(one) < finish_of(other) else other
    return one if one.duration <= other.duration else other


@device_function
def timed(stay: int, opens: int, closes: int, late: int) -> Segment:
    """Something that starts within a window. If that opens after it closes, it is late."""
    late += max(opens - closes, 0)
    return Segment(0, 0, 0, 0, stay + late, late, min(opens, closes), closes)


@device_function
def directed(times: Segment, direction: int) -> Segment:
    """The same timetable, seen from the other end if the direction is BACKWARD."""
    if direction == FORWARD:
        return times
    latest = -finish_of(times)
    earliest = latest - (times.latest - times.earliest)
    return Segment(0, 0, 0, 0, times.duration, times.time_warp, earliest, latest)


@device_function
def take_break(
    rules: Rules,
    vehicle: Record,
    times: Segment,
    taken: int,
    travel: int,
    barred: int,
    floor: int,
    direction: int,
) -> tuple[Segment, int]:
    """The next break, anywhere along a leg but no earlier than `floor`. Returns the next one's.

    It is taken as if at the leg's origin, in a window that opens earlier by the leg's travel time.
    """
    index = vehicle.breaks - 1 - taken if direction == BACKWARD else taken
    pause = rules.breaks[vehicle.first_break + index]
    late = (barred >> index & 1) << vehicle.time_shift
    best, next_floor = timed(0, 0, 0, ENDLESS), floor
    for number in range(pause.first_window, pause.end_window):
        opens, closes = rules.windows[number, 0], rules.windows[number, 1]
        window = directed(timed(pause.duration, opens, closes, 0), direction)
        window = timed(pause.duration, max(window.earliest, floor), window.latest, late)
        early = Segment(
            0, 0, 0, 0, window.duration, window.time_warp, window.earliest - travel, window.latest
        )
        result = sooner(best, merge(times, early, 0, 0))
        if result != best:
            best, next_floor = result, window.earliest + pause.duration
    return best, next_floor


@device_function
def begin(
    rules: Rules, rows: Rows, vehicle: Record, row: int, floor: int, barred: int, direction: int
) -> int:
    """The row of a path's start, which is no earlier than `floor`, or of its end.

    Returns the first time after `floor` by which one more break can be over before the start.
    """
    totals = rows.totals[row]
    totals.cost = totals.length = totals.driving = totals.faults = totals.reloads = 0
    totals.stay = totals.busy = totals.first_trip_stops = totals.later_trip_stops = 0
    totals.release, totals.deadline = max(floor, 0), vehicle.latest[direction]
    floor = max(floor, vehicle.earliest[direction])
    totals.ready = min(floor, totals.deadline)
    for unit in range(rows.loads.shape[1]):
        loads = rows.loads[row, unit]
        loads.with_depot = loads.shipped = loads.peak = loads.excess = 0
    off_route, later = timed(0, vehicle.shift[direction], vehicle.shift[direction], 0), ENDLESS
    for taken in range(vehicle.breaks + 1):
        if taken > 0:
            off_route, _ = take_break(
                rules, vehicle, off_route, taken - 1, 0, barred, -ENDLESS, direction
            )
        free = finish_of(off_route)
        later = min(later, free) if free > floor else later
        start = timed(0, max(free, floor), totals.deadline, off_route.time_warp)
        write_times(rows.times[row, taken], start)
    return later


@device_function
def extend_loads(
    rules: Rules,
    rows: Rows,
    vehicle: Record,
    source: int,
    target: int,
    visit: Record,
    direction: int,
) -> None:
    for unit in range(rows.loads.shape[1]):
        old, new = rows.loads[source, unit], rows.loads[target, unit]
        amounts = rules.amounts[visit.node, unit]
        shipped = old.shipped + (amounts.shipped if direction == FORWARD else -amounts.shipped)
        with_depot, excess = old.with_depot + amounts.with_depot[direction], old.excess
        peak = max(old.peak + amounts.with_depot[1 - direction], with_depot + shipped)
        if visit.is_reload:
            with_depot, peak, excess = 0, shipped, excess + max(peak - vehicle.capacity[unit], 0)
        new.with_depot, new.shipped, new.peak, new.excess = with_depot, shipped, peak, excess


@device_function
def extend_totals(
    rows: Rows, source: int, target: int, visit: Record, leg: Record, stop: Record, direction: int
) -> None:
    """A leg's cost and faults include those of the visit that it leads to."""
    old, new = rows.totals[source], rows.totals[target]
    faults, release = old.faults + leg.faults, max(old.release, stop.release)
    first = old.first_trip_stops + (1 if visit.access == FIRST_TRIP else 0)
    later = old.later_trip_stops + (1 if visit.access == LATER_TRIP else 0)
    busy = old.busy + leg.travel
    deadline = min(old.deadline, stop.closes - busy)
    if direction == FORWARD:
        faults, first, later = faults + (first if old.reloads else later), 0, 0
    if visit.is_reload:
        faults, first, later = faults + first, 0, 0
        release, busy, deadline = visit.release if direction == FORWARD else 0, 0, stop.closes
    new.cost, new.length = old.cost + leg.cost, old.length + leg.length
    new.driving, new.reloads = old.driving + leg.travel, old.reloads + visit.is_reload
    new.faults, new.first_trip_stops, new.later_trip_stops = faults, first, later
    new.release, new.busy, new.deadline, new.stay = release, busy + visit.stay, deadline, visit.stay


@device_function
def extend(
    rules: Rules,
    rows: Rows,
    vehicle: Record,
    source: int,
    target: int,
    visit: Record,
    leg: Record,
    direction: int,
) -> None:
    """From the row `source` to a visit. `leg` is the later of the two visits that the leg joins.

    The two rows may be the same.
    """
    stop, old = rules.stops[vehicle.table, visit.node], rows.totals[source]
    # A stop that is being tried may hold its trip back. The trip's totals tell about how far.
    is_delayed = direction == FORWARD and stop.release > old.release
    late = max(stop.release - max(old.deadline, old.release), 0)
    delay = timed(0, stop.release - late + old.busy, ENDLESS, late)
    on_leg, floor, ready = delay, -ENDLESS, ENDLESS
    for taken in range(vehicle.breaks + 1):
        times = read_times(rows.times[source, taken])
        times = merge(times, delay, 0, 0) if is_delayed else times
        if taken > 0:
            paused, floor = take_break(
                rules, vehicle, on_leg, taken - 1, leg.travel, leg.barred, floor, direction
            )
            times = sooner(times, paused)
            floor = floor if times == paused else -ENDLESS
        on_leg = times
        for number in range(as_int64(stop.first_window), as_int64(stop.end_window)):
            opens, closes = max(rules.windows[number, 0], visit.release), rules.windows[number, 1]
            window = directed(timed(visit.stay, opens, closes, 0), direction)
            served = merge(on_leg, window, 0, leg.travel)
            times = served if number == stop.first_window else sooner(times, served)
        write_times(rows.times[target, taken], times)
        ready = min(ready, finish_of(times))
    rows.totals[target].ready = ready
    extend_loads(rules, rows, vehicle, source, target, visit, direction)
    extend_totals(rows, source, target, visit, leg, stop, direction)


@device_function
def join(
    rules: Rules, rows: Rows, vehicle: Record, prefix: int, suffix: int, leg: Record, stops: int
) -> Priced:
    """`leg` is the visit with which the suffix begins."""
    first, second = rows.totals[prefix], rows.totals[suffix]
    # The suffix was made with another predecessor, which may have spared its set-up or not.
    travel = leg.travel + leg.stay - second.stay
    on_leg, floor, later = timed(0, 0, 0, 0), -ENDLESS, -1
    violation, duration = ENDLESS, 0
    for taken in range(vehicle.breaks + 1):
        times = read_times(rows.times[prefix, taken])
        if taken > 0:
            paused, floor = take_break(
                rules, vehicle, on_leg, taken - 1, leg.travel, leg.barred, floor, FORWARD
            )
            times = sooner(times, paused)
            floor = floor if times == paused else -ENDLESS
        on_leg = times
        rest = directed(read_times(rows.times[suffix, vehicle.breaks - taken]), BACKWARD)
        whole = merge(times, rest, 0, travel)
        own = whole.time_warp + max(whole.duration - whole.time_warp - vehicle.max_duration, 0)
        if own < violation or (own == violation and whole.duration < duration):
            violation, duration = own, whole.duration
        if whole.time_warp == 0:  # a timetable that waits has just one best departure
            own = whole.latest + 1 if whole.earliest == whole.latest else ENDLESS
            later = own if later < 0 else min(later, own)

    load = 0
    for unit in range(rows.loads.shape[1]):
        before, after = rows.loads[prefix, unit], rows.loads[suffix, unit]
        peak = max(before.peak + after.with_depot, after.peak + before.with_depot)
        excess = before.excess + after.excess + max(peak - vehicle.capacity[unit], 0)
        load += normalise(excess, vehicle.load_shift[unit])
    violation += max(first.driving + leg.travel + second.driving - vehicle.max_driving, 0)
    too_far = max(first.length + leg.length + second.length - vehicle.max_distance, 0)
    time = normalise(violation, vehicle.time_shift) + normalise(too_far, vehicle.distance_shift)
    faults = first.faults + leg.faults + second.faults + max(stops - vehicle.max_stops, 0)
    faults += second.first_trip_stops if first.reloads else second.later_trip_stops
    faults += max(first.reloads + second.reloads - vehicle.max_reloads, 0)
    cost = vehicle.fixed_cost + first.cost + leg.cost + second.cost
    cost = max(min(cost + duration_cost(duration, vehicle), MOST_COST), -MOST_COST)
    return Priced(cost, load, time, normalise(faults, 0), later)


@device_function
def mark_releases(rules: Rules, vehicle: Record, path: np.ndarray, first: int, last: int) -> None:
    release = 0
    for index in range(last, first - 1, -1):
        visit = path[index]
        release = max(release, rules.stops[vehicle.table, visit.node].release)
        if visit.is_reload or index == first:
            visit.release, release = release, 0


@device_function
def mark_barred_breaks(
    rules: Rules, vehicle: Record, path: np.ndarray, first: int, last: int
) -> None:
    for unit in range(rules.amounts.shape[1]):
        shipped = load = 0
        for index in range(first + 1, last + 1):
            if index == first + 1 or path[index - 1].is_reload:
                load, ahead = shipped, index
                while ahead < last and not path[ahead].is_reload:
                    load += rules.amounts[path[ahead].node, unit].with_depot[BACKWARD]
                    ahead += 1
            for number in range(vehicle.breaks):
                if load > rules.breaks[vehicle.first_break + number].max_load[unit]:
                    path[index].barred |= 1 << number
            amounts = rules.amounts[path[index].node, unit]
            shipped += amounts.shipped
            load += amounts.shipped + amounts.with_depot[FORWARD] - amounts.with_depot[BACKWARD]


@device_function
def evaluate_path(
    rules: Rules,
    rows: Rows,
    vehicle: Record,
    path: np.ndarray,
    first: int,
    last: int,
    stops: int,
    prefixes_from: int,
    suffixes_from: int,
) -> tuple[Priced, int]:
    """Prices the visits from `first` to `last`, and writes their rows.

    The prefixes before `prefixes_from` and the suffixes after `suffixes_from` are taken as they
    are. Also returns how much less the route costs than its rows say, by a later departure.
    """
    if vehicle.has_releases:
        mark_releases(rules, vehicle, path, first, last)
    if vehicle.has_break_loads:
        mark_barred_breaks(rules, vehicle, path, first, last)
    end = path[last]
    begin(rules, rows, vehicle, end.row + 1, -ENDLESS, end.barred, BACKWARD)
    for index in range(min(suffixes_from, last - 1), first, -1):
        visit, leg = path[index], path[index + 1]
        extend(rules, rows, vehicle, leg.row + 1, visit.row + 1, visit, leg, BACKWARD)

    best, estimate, departure = Priced(0, 0, 0, 0, 0), 0, path[first].release
    for attempt in range(MOST_DEPARTURES):
        row = SCRATCH_ROW if attempt else path[first].row
        later = begin(rules, rows, vehicle, row, departure, path[first + 1].barred, FORWARD)
        if prefixes_from > first + 1:
            row = path[prefixes_from - 1].row
        for index in range(max(prefixes_from, first + 1), last):
            visit = path[index]
            source, row = row, SCRATCH_ROW if attempt else visit.row
            extend(rules, rows, vehicle, source, row, visit, visit, FORWARD)
        priced = join(rules, rows, vehicle, row, end.row + 1, end, stops)
        if attempt == 0:
            best, estimate = priced, priced.cost
        elif priced.time < best.time or (priced.time == best.time and priced.cost < best.cost):
            best = priced
        departure, prefixes_from = min(later, priced.later), first
        if not (vehicle.has_timetables and 0 <= departure <= vehicle.latest[FORWARD]):
            break
    return best, estimate - best.cost
