"""Routes as arrays of visits, and their evaluation under all the dimensions together.

A route takes consecutive slots: its start, its stops and reloads, and its end. Its prefixes are
summarised in the same slots of other arrays. So are its suffixes, counted from its end, so that an
edit leaves those behind it where they are.
"""

from typing import NamedTuple

from vrppd_gpu.core.dimensions.access import is_in_wrong_trip, is_on_board
from vrppd_gpu.core.dimensions.cost import route_cost
from vrppd_gpu.core.dimensions.limits import extra_stops, limits_violation
from vrppd_gpu.core.dimensions.load import (
    Loads,
    LoadSegment,
    bound_load,
    extend_loads,
    load_violation,
    merge_loads,
    start_loads,
    visit_loads,
)
from vrppd_gpu.core.dimensions.time import (
    after_travel,
    end_times,
    join_times,
    merge_times,
    mirrored,
    start_times,
    time_violation,
    travel_time,
    visit_times,
)
from vrppd_gpu.core.dimensions.totals import (
    Totals,
    add_totals,
    leg_totals,
    no_totals,
    sum_over_lanes,
    visit_totals,
)
from vrppd_gpu.core.dimensions.violation import MOST_VIOLATION, scale_of, violation_of
from vrppd_gpu.core.features import only_with
from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.structs import Cost, Load, Matrix, Struct, Time, Vector, int64
from vrppd_gpu.core.tables import AntVehicle, Tables, Times, length_from
from vrppd_gpu.core.warp import (
    HALF_LANES,
    LANES,
    ballot,
    count_lanes,
    count_lanes_up_to_own,
    from_earlier_lane,
    from_end_of_half,
    half_lane,
    halves,
    lane,
    lanes,
    sync,
    warp_max,
    warp_sum,
)

FORWARD = 0
BACKWARD = 1
EMPTY_SIZE = 2  # the visits of a route that has only its start and its end


class AntVisit(NamedTuple):
    """One visit of a route, which is what a slot holds."""

    node: int
    route: int
    arc: int  # the length of the leg to the next visit
    trip: int  # how many reloads there have been, this visit included


class Evaluation(NamedTuple):
    """A route's cost, and its violation of each kind."""

    cost: Cost
    load: int
    time: int  # with the limits on length and driving
    faults: int  # missing arcs, too many stops, and stops in a wrong trip


class AntRoute(Struct):
    """A route. Its first fields are all that the bound on an insertion needs."""

    cost_to_open: Cost  # what a stop costs beyond its detour; that is 0 unless the route is empty
    rate: int
    capacity: Load  # of all its trips together, in the first unit
    length: int64  # this and the next two are of its totals
    delivery: Load
    pickup: Load
    evaluation: Evaluation  # by its segments; all 0 if it is empty
    first: int  # the slot of its start
    size: int  # how many visits it has
    slots: int  # how many it has room for
    number: int  # in the plan; 0 for one that is not yet in it
    totals: Totals  # kept only where a feature needs more than the three above
    waiting: Time  # in all, if time has a cost; a stop may be served in it for no more wages
    vehicle: int  # its vehicle class
    prefixes: int  # how many of its summaries are up to date, from the start
    suffixes: int  # and from the end
    last_on_board: int  # the position of the last stop whose goods it starts with, or 0
    has_timetable: int  # 1 if the next two fields are up to date
    timetable_violation: int  # what its timetable adds to the evaluation
    timetable_cost: Cost  # likewise
    move_cost: Cost  # the charge for its stops that have left their kept times; 0 until it is known


class AntRoutes(NamedTuple):
    """The memory of some routes."""

    records: Vector[AntRoute]
    visits: Vector[AntVisit]  # by slot
    loads: Matrix[Loads]  # [unit and direction, slot]
    times: Matrix[Times]  # [direction, slot]


@device_function
def vehicle_of(tables: Tables, route: AntRoute) -> AntVehicle:
    """The vehicle class that drives a route."""
    return tables.vehicles[route.vehicle if tables.features.several_classes else 0]


@device_function
def keeps_all_totals(tables: Tables) -> bool:
    """Whether a feature needs any total but the length and the loads."""
    features = tables.features
    by_stop = features.prizes or features.limits or features.trips or features.preferences
    return by_stop or features.time_totals or features.tolls or features.missing_arcs


@device_function
def totals_of(tables: Tables, route: AntRoute) -> Totals:
    """A route's totals."""
    if keeps_all_totals(tables):
        return route.totals
    return Totals(route.length, route.delivery, route.pickup, 0, 0, 0, 0, 0, 0)


@device_function
def set_totals(tables: Tables, route: AntRoute, totals: Totals) -> None:
    """Changes a route's totals."""
    route.length = totals.length
    route.delivery = totals.delivery
    route.pickup = totals.pickup
    if keeps_all_totals(tables):
        route.totals = totals


@device_function
def suffix_slot(route: AntRoute, slot: int) -> int:
    """The slot that holds the summary of the suffix that begins with the visit in `slot`."""
    return 2 * route.first + route.size - 1 - slot


@device_function
def is_reload(tables: Tables, node: int) -> bool:
    """Whether a visit between a route's start and its end is a reload."""
    return tables.features.trips and node < tables.sizes.depots


@device_function
def release_after(tables: Tables, routes: AntRoutes, slot: int) -> Time:
    """The latest release among the stops that follow a slot in its trip."""
    release: Time = 0
    while tables.features.releases and routes.visits[slot + 1].node >= tables.sizes.depots:
        slot += 1
        release = max(release, tables.stops[routes.visits[slot].node].release)
    return release


@device_function
def release_at(tables: Tables, routes: AntRoutes, slot: int) -> Time:
    """The release that a visit waits for, which is 0 unless a trip begins with it."""
    if tables.features.releases and routes.visits[slot].node < tables.sizes.depots:
        return release_after(tables, routes, slot)
    return 0


@device_function(inline=False)
def add_up(tables: Tables, routes: AntRoutes, number: int) -> None:
    """Works out a route's arcs and totals from its nodes alone."""
    route = routes.records[number]
    vehicle = vehicle_of(tables, route)
    totals = no_totals()
    for position in lanes(route.size - 1):
        node = routes.visits[route.first + position].node
        target = routes.visits[route.first + position + 1].node
        arc = length_from(tables, vehicle, node, target)
        totals = add_totals(totals, leg_totals(tables, vehicle, node, target, arc), 1)
        if position > 0:
            totals = add_totals(totals, visit_totals(tables, vehicle, node), 1)
        routes.visits[route.first + position] = AntVisit(node, number, arc, 0)
    set_totals(tables, route, sum_over_lanes(tables, totals))
    route.prefixes = 0
    route.suffixes = 0
    sync()


@device_function
def scan_loads(tables: Tables, routes: AntRoutes, route: AntRoute, unit: int) -> None:
    """Brings the summaries of a route's loads up to date. Half a warp takes each direction."""
    first = route.first
    count = route.size - 1
    for direction in halves(2):
        is_backward = direction == BACKWARD
        done = route.suffixes if is_backward else route.prefixes
        before = start_loads()
        if done == 0:
            if tables.features.on_board and not is_backward:
                on_board = tables.capacities[unit, route.vehicle].on_board
                before = Loads(on_board, on_board, 0)
            routes.loads[2 * unit + direction, first] = before
            done = 1
        else:
            before = routes.loads[2 * unit + direction, first + done - 1]
        end = done + warp_max(count - done)  # the halves take equally many turns
        for start in range(done, end, HALF_LANES):
            index = start + half_lane()
            is_due = HALF_LANES == 1 or index < count
            segment = LoadSegment(start_loads(), 0, 0)
            if is_due:
                node = routes.visits[first + (count - index if is_backward else index)].node
                amounts = tables.amounts[unit, node]
                segment = visit_loads(amounts, is_reload(tables, node), is_backward)
            offset = 1
            while offset < min(end - start, HALF_LANES):
                earlier = from_earlier_lane(segment, offset)
                if offset <= half_lane():
                    segment = merge_loads(earlier, segment)
                offset *= 2
            loads = extend_loads(before, segment)
            if is_due:
                routes.loads[2 * unit + direction, first + index] = loads
            before = from_end_of_half(loads)


@device_function
def scan_times(tables: Tables, routes: AntRoutes, route: AntRoute) -> None:
    """Brings the summaries of a route's times up to date. Half a warp takes each direction."""
    vehicle = vehicle_of(tables, route)
    first = route.first
    count = route.size - 1
    for direction in halves(2):
        is_backward = direction == BACKWARD
        done = route.suffixes if is_backward else route.prefixes
        before = mirrored(end_times(vehicle))
        if done > 0:
            before = routes.times[direction, first + done - 1]
        else:
            if not is_backward:
                before = start_times(vehicle, release_after(tables, routes, first))
            routes.times[direction, first] = before
            done = 1
        end = done + warp_max(count - done)  # the halves take equally many turns
        for start in range(done, end, HALF_LANES):
            index = start + half_lane()
            is_due = HALF_LANES == 1 or index < count
            times = Times(0, 0, 0, 0)
            if is_due:
                slot = first + (count - index if is_backward else index)
                node = routes.visits[slot].node
                origin = routes.visits[slot - 1].node
                times = visit_times(tables, vehicle, origin, node, release_at(tables, routes, slot))
                if is_backward:
                    times = mirrored(times)
                    origin = node
                    node = routes.visits[slot + 1].node
                times = after_travel(travel_time(tables, vehicle, origin, node), times)
            offset = 1
            while offset < min(end - start, HALF_LANES):
                earlier = from_earlier_lane(times, offset)
                if offset <= half_lane():
                    times = merge_times(earlier, times)
                offset *= 2
            times = merge_times(before, times)
            if is_due:
                routes.times[direction, first + index] = times
            before = from_end_of_half(times)


@device_function
def count_units(tables: Tables) -> int:
    """How many load units there are."""
    return tables.sizes.units if tables.features.several_units else 1


@device_function
def overload_before(tables: Tables, routes: AntRoutes, route: AntRoute, slot: int) -> int:
    """The violation of the trip that ends in a slot, in all units."""
    violation = 0
    for unit in range(count_units(tables)):
        highest = routes.loads[2 * unit + FORWARD, slot - 1].highest
        violation += load_violation(tables, highest, tables.capacities[unit, route.vehicle])
    return min(violation, MOST_VIOLATION)


class TripViolations(NamedTuple):
    """What a route's trips break."""

    load: int
    wrong_trips: int  # stops whose goods cannot be on board


@device_function
def scan_trips(tables: Tables, routes: AntRoutes, route: AntRoute) -> TripViolations:
    """Numbers the trips of a route, and judges each. Its loads must be up to date."""
    vehicle = vehicle_of(tables, route)
    load = 0
    wrong_trips = 0
    last_on_board = 0
    reloads = 0
    for start in range(1, route.size, LANES):
        position = start + lane()
        slot = route.first + min(position, route.size - 1)
        visit = routes.visits[slot]
        ends_trip = position < route.size and visit.node < tables.sizes.depots
        ends = ballot(ends_trip)
        trip = reloads + count_lanes_up_to_own(ends)
        reloads += count_lanes(ends)
        if position < route.size:
            routes.visits[slot] = AntVisit(visit.node, visit.route, visit.arc, trip)
        if ends_trip:
            load = min(load + overload_before(tables, routes, route, slot), MOST_VIOLATION)
        elif tables.features.on_board and position < route.size:
            wrong_trips += 1 if is_in_wrong_trip(tables, vehicle, visit.node, trip) else 0
            last_on_board = position if is_on_board(tables, vehicle, visit.node) else last_on_board
    if tables.features.on_board:
        route.last_on_board = warp_max(last_on_board)
        wrong_trips = warp_sum(wrong_trips)
    return TripViolations(min(warp_sum(load), MOST_VIOLATION), wrong_trips)


@device_function
def times_by_totals(tables: Tables, vehicle: AntVehicle, totals: Totals) -> Times:
    """The summary of a whole route that never waits."""
    reloading = totals.reloads * vehicle.reload_time if tables.features.trips else 0
    return Times(totals.driving + totals.work + reloading, 0, 0, 0)


@device_function
def whole_times(tables: Tables, routes: AntRoutes, route: AntRoute) -> Times:
    """The summary of a route's times from its start to its end."""
    vehicle = vehicle_of(tables, route)
    if not tables.features.windows:
        return times_by_totals(tables, vehicle, totals_of(tables, route))
    last = route.first + route.size - 2
    travel = travel_time(tables, vehicle, routes.visits[last].node, routes.visits[last + 1].node)
    return join_times(routes.times[FORWARD, last], travel, mirrored(end_times(vehicle)))


@device_function
def evaluation_of(
    tables: Tables, vehicle: AntVehicle, totals: Totals, whole: Times, load: int, wrong_trips: int
) -> Evaluation:
    """Judges a route that is in use, from its totals, its times and what its trips break."""
    features = tables.features
    time = time_violation(tables, vehicle, whole) if features.times else 0
    faults = wrong_trips + (totals.faults if features.missing_arcs else 0)
    if features.limits:
        time = min(time + limits_violation(tables, vehicle, totals), MOST_VIOLATION)
        faults += extra_stops(vehicle, totals)
    cost = route_cost(tables, vehicle, totals, whole.span + whole.warp)
    return Evaluation(cost, load, time, violation_of(-faults, scale_of(0)))


@only_with("load_segments", inline=False)
def update_loads(tables: Tables, routes: AntRoutes, route: AntRoute) -> TripViolations:
    """Brings a route's loads up to date, and returns what its trips break."""
    for unit in range(count_units(tables)):
        scan_loads(tables, routes, route, unit)
    sync()
    if tables.features.trips:
        return scan_trips(tables, routes, route)
    return TripViolations(overload_before(tables, routes, route, route.first + route.size - 1), 0)


@only_with("windows", inline=False)
def update_times(tables: Tables, routes: AntRoutes, route: AntRoute) -> None:
    """Brings a route's times up to date."""
    scan_times(tables, routes, route)
    sync()


@device_function
def update_route(tables: Tables, routes: AntRoutes, route: AntRoute) -> Evaluation:
    """Brings a route's summaries up to date with its totals, and judges it as if it were in use."""
    features = tables.features
    vehicle = vehicle_of(tables, route)
    totals = totals_of(tables, route)
    trips = TripViolations(bound_load(tables, route.capacity, totals.delivery, totals.pickup), 0)
    if features.load_segments:
        trips = update_loads(tables, routes, route)
    if features.windows:
        update_times(tables, routes, route)
    whole = whole_times(tables, routes, route)
    if features.time_costs:
        busy = times_by_totals(tables, vehicle, totals).span
        route.waiting = whole.span + whole.warp - busy
    if features.load_segments or features.windows:
        route.prefixes = route.size - 1
        route.suffixes = route.size - 1
    return evaluation_of(tables, vehicle, totals, whole, trips.load, trips.wrong_trips)
