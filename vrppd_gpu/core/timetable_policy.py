"""The times of a route under the timetable policy, as `model/timetable_policy.py` has it.

One lane does all the work, so each may take another route, or another place on one. A missed window
sets the clock back, and counts as time warp.
"""

from typing import NamedTuple

from vrppd_gpu.core.dimensions.cost import MOST_TIME_COST
from vrppd_gpu.core.dimensions.lateness import late_cost, lateness_at
from vrppd_gpu.core.dimensions.time import (
    after_travel,
    end_times,
    merge_times,
    travel_time,
    visit_times,
)
from vrppd_gpu.core.dimensions.totals import Totals
from vrppd_gpu.core.features import only_with
from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.routes import (
    AntRoute,
    AntRoutes,
    Evaluation,
    evaluation_of,
    totals_of,
    vehicle_of,
)
from vrppd_gpu.core.structs import Cost, Struct, Time, Vector
from vrppd_gpu.core.tables import (
    FROM_DEPOT,
    RIDE_DELIVERY,
    RIDE_PICKUP,
    TO_DEPOT,
    AntBreak,
    AntVehicle,
    StopRules,
    Tables,
    Times,
    Window,
)
from vrppd_gpu.core.timetable import overload_warp, timetable_evaluation
from vrppd_gpu.core.views import allocatable, local_vector
from vrppd_gpu.core.warp import as_time, wide
from vrppd_gpu.model.limits import DELAYS_TRIED, MOST_RESTS

NO_POSITION = 1 << 30
MOST_LISTED_RIDES = 64  # of the shipments on board; any more share the earliest of their deadlines


class ExtraVisits(NamedTuple):
    """Up to two visits that a route is to gain, each with the position that it would have."""

    position: int
    node: int
    later_position: int
    later_node: int


class Course(NamedTuple):
    """A route with its extra visits."""

    tables: Tables
    routes: AntRoutes
    route: AntRoute
    vehicle: AntVehicle
    extra: ExtraVisits


class OpenRide(NamedTuple):
    """A shipment that is on board."""

    deadline: Time
    shipment: int


@allocatable
class Driver(Struct):
    """How far one drive has come."""

    clock: Time
    warp: Time
    driven: Time  # since the last break
    driving: Time  # in all
    waited: Time
    slack: Time  # a delay of the departure that makes nothing later
    lateness: Time
    late_cost: Cost
    first_due: Time  # the earliest of the stays so far
    loaded: Time  # when the present trip began
    unload_by: Time  # the deadline for its returns, if it has any
    unlisted_by: Time  # and for the shipments that are not listed
    ride_excess: Time  # by how much rides have been too long
    slot: int  # of the route's last own visit so far
    next_break: int
    period: int
    returns: int  # 1 if the trip has any whose ride has a limit
    listed: int  # rides
    unlisted: int
    moves: int


class PolicyTimes(NamedTuple):
    """What one drive has found."""

    departure: Time
    duration: Time
    warp: Time  # with the rides' excess
    excess: Time  # likewise, and with that over the limits on duration and driving
    driving: Time
    lateness: Time
    delay: Time  # of the departure, that is worth a try
    first_due: Time  # the earliest time after which a stay, or the departure, is late
    first_break: int  # on the route or after it
    late_cost: Cost
    moves: int  # the stops that are far from their kept times


@device_function
def no_extra_visits() -> ExtraVisits:
    """The extra visits of a route that stays as it is."""
    return ExtraVisits(NO_POSITION, 0, NO_POSITION, 0)


@device_function
def slot_at(course: Course, position: int) -> int:
    """The slot of the route's own visit at a position, or of the last before an extra one."""
    extra = course.extra
    position -= (1 if position >= extra.position else 0) + (
        1 if position >= extra.later_position else 0
    )
    return course.route.first + position


@device_function
def node_at(course: Course, position: int) -> int:
    """The node of the visit at a position."""
    node = course.routes.visits[slot_at(course, position)].node
    node = course.extra.node if position == course.extra.position else node
    return course.extra.later_node if position == course.extra.later_position else node


@device_function
def trip_release(course: Course, position: int) -> Time:
    """The latest release in the trip that begins at a position."""
    tables = course.tables
    release: Time = 0
    while tables.features.releases and node_at(course, position + 1) >= tables.sizes.depots:
        position += 1
        release = max(release, tables.stops[node_at(course, position)].release)
    return release


@device_function
def window_from(tables: Tables, first: int, end: int, ready: Time) -> Window:
    """The first of a range of windows that is still open, or else the last, from `ready` on."""
    while first + 1 < end and ready > tables.windows[first].closes:
        first += 1
    return Window(max(ready, tables.windows[first].opens), tables.windows[first].closes)


@device_function
def has_break_left(course: Course, driver: Driver) -> bool:
    """Whether one of the vehicle's own breaks is still to come."""
    return driver.next_break < course.vehicle.first_break + course.vehicle.breaks


@device_function
def break_window(tables: Tables, pause: AntBreak, ready: Time) -> Window:
    """When a break can start, and when the window for that closes."""
    return window_from(tables, pause.first_window, pause.end_window, ready)


@device_function
def stay_window(tables: Tables, node: int, visit: Times, ready: Time) -> Window:
    """When a stay can start, and when the window for that closes."""
    stop = tables.stops[node]
    ready = max(ready, visit.earliest)
    if stop.first_window == stop.end_window:
        return Window(ready, visit.latest)
    return window_from(tables, stop.first_window, stop.end_window, ready)


@device_function
def start_within(driver: Driver, window: Window) -> None:
    """Sets the clock to a window's opening or, if it has closed by then, back to that moment."""
    driver.warp += max(window.opens - window.closes, 0)
    driver.clock = min(window.opens, window.closes)


@device_function
def wait_until(course: Course, driver: Driver, start: Time, deadline: Time) -> None:
    """Counts a wait for something that a later departure must not push past a deadline."""
    driver.waited += start - driver.clock
    spare = max(deadline - course.vehicle.tolerance - start, 0)
    driver.slack = min(driver.slack, driver.waited + spare)


@device_function
def break_overload(course: Course, driver: Driver) -> Time:
    """A typical time if the present leg carries too much for the next break, and otherwise 0."""
    return overload_warp(course.tables, course.routes, course.route, driver.slot, driver.next_break)


@device_function
def take_next_break(course: Course, driver: Driver) -> None:
    """Takes the vehicle's next break as soon as it opens."""
    pause = course.tables.breaks[driver.next_break]
    driver.warp += break_overload(course, driver)
    start_within(driver, break_window(course.tables, pause, driver.clock))
    driver.clock += pause.duration
    driver.next_break += 1
    if course.vehicle.break_length <= pause.duration + course.vehicle.tolerance:
        driver.driven = 0


@device_function
def precedes_rest(course: Course, driver: Driver) -> bool:
    """Whether the next break has opened, or could not wait until a rest is over."""
    if not has_break_left(course, driver) or break_overload(course, driver) > 0:
        return False
    pause = course.tables.breaks[driver.next_break]
    opens = break_window(course.tables, pause, driver.clock).opens
    is_open = opens <= driver.clock + course.vehicle.tolerance
    return is_open or driver.clock + course.vehicle.break_length > pause.latest


@device_function
def period_now(tables: Tables, driver: Driver) -> int:
    """Moves on to the period of traffic that the clock is in, and returns its number."""
    while tables.traffic[driver.period].ends <= driver.clock:
        driver.period += 1
    return driver.period


@device_function
def drive_leg(course: Course, driver: Driver, left: Time, is_last: bool) -> None:
    """Drives a leg at the speed of each hour, and stops for each break that falls due."""
    tables = course.tables
    vehicle = course.vehicle
    rests = 0
    while left > 0:
        period = tables.traffic[period_now(tables, driver) if tables.features.traffic else 0]
        arrival = driver.clock + left
        if tables.features.traffic and period.slow != period.fast:
            arrival = driver.clock - as_time(-wide(left) * period.slow // period.fast)
        break_due = arrival
        if has_break_left(course, driver):
            pause = tables.breaks[driver.next_break]
            break_due = pause.latest - vehicle.tolerance
            if is_last:
                break_due = break_window(tables, pause, driver.clock).opens
        rest_due = arrival
        if vehicle.break_length > 0 and rests < MOST_RESTS:
            rest_due = driver.clock + vehicle.break_after - driver.driven
        until = max(min(period.ends, min(break_due, rest_due)), driver.clock)
        arrives = arrival <= until + vehicle.tolerance
        step = (arrival if arrives else until) - driver.clock
        driver.clock += step
        driver.driven += step
        driver.driving += step
        if arrives:
            break
        left -= as_time(wide(step) * period.fast // period.slow)
        is_rest_due = rest_due <= until + vehicle.tolerance
        if break_due <= until + vehicle.tolerance or (
            is_rest_due and precedes_rest(course, driver)
        ):
            take_next_break(course, driver)
        elif is_rest_due:
            driver.clock += vehicle.break_length
            driver.driven = 0
            rests += 1
    driver.warp += vehicle.break_after if rests == MOST_RESTS else 0


@device_function
def fits_into_wait(course: Course, driver: Driver, window: Window, due: Time) -> bool:
    """Whether half of the next break would be over before a stay, which it would not make late."""
    pause = course.tables.breaks[driver.next_break]
    start = window.opens + course.vehicle.tolerance
    if driver.clock + (pause.duration >> 1) > start:
        return False
    begins = break_window(course.tables, pause, driver.clock).opens
    is_harmless = begins + pause.duration <= max(min(window.closes, due), start)
    fits = is_harmless and begins + (pause.duration >> 1) <= start
    return fits and break_overload(course, driver) == 0


@device_function
def start_stay(course: Course, driver: Driver, node: int, visit: Times) -> None:
    """Takes the breaks that fit into the wait, or cannot wait, and sets the clock to the start."""
    tables = course.tables
    vehicle = course.vehicle
    due = tables.rules[node].due
    window = stay_window(tables, node, visit, driver.clock)
    while has_break_left(course, driver):
        pause = tables.breaks[driver.next_break]
        can_wait = window.opens + visit.span <= pause.latest
        if can_wait and not fits_into_wait(course, driver, window, due):
            break
        wait_until(course, driver, break_window(tables, pause, driver.clock).opens, pause.latest)
        take_next_break(course, driver)
        window = stay_window(tables, node, visit, driver.clock)
    if driver.clock + vehicle.break_length <= window.opens + vehicle.tolerance:
        driver.driven = 0
    driver.first_due = min(driver.first_due, due)
    wait_until(course, driver, window.opens, min(window.closes, due))
    driver.warp += visit.warp
    start_within(driver, window)
    if tables.features.lateness and driver.clock > due:
        driver.lateness += lateness_at(tables, vehicle, node, driver.clock)
        cost = driver.late_cost + late_cost(tables, vehicle, node, driver.clock)
        driver.late_cost = min(cost, MOST_TIME_COST)


@device_function
def unload_returns(driver: Driver) -> None:
    """Ends the rides of a trip's returns."""
    driver.ride_excess += max(driver.clock - driver.unload_by, 0) if driver.returns > 0 else 0
    driver.returns = 0


@device_function
def end_shipments_ride(driver: Driver, rides: Vector[OpenRide], shipment: int) -> Time:
    """Takes a shipment off the rides that are under way, and returns its deadline."""
    for entry in range(driver.listed):
        ride = rides[entry]
        if ride.shipment == shipment:
            driver.listed -= 1
            rides[entry] = rides[driver.listed]
            return ride.deadline
    driver.unlisted -= 1
    return driver.unlisted_by


@device_function
def count_ride(driver: Driver, rides: Vector[OpenRide], own: StopRules, stay: Time) -> None:
    """Begins or ends a stop's ride, as its stay starts."""
    deadline = driver.clock + stay + own.max_ride
    if own.ride == FROM_DEPOT:
        driver.ride_excess += max(driver.clock - driver.loaded - own.max_ride, 0)
    elif own.ride == TO_DEPOT:
        driver.unload_by = min(driver.unload_by, deadline) if driver.returns > 0 else deadline
        driver.returns = 1
    elif own.ride == RIDE_DELIVERY:
        deadline = end_shipments_ride(driver, rides, own.shipment)
        driver.ride_excess += max(driver.clock - deadline, 0)
    elif own.ride == RIDE_PICKUP and driver.listed < MOST_LISTED_RIDES:
        rides[driver.listed] = OpenRide(deadline, own.shipment)
        driver.listed += 1
    elif own.ride == RIDE_PICKUP:
        driver.unlisted_by = min(driver.unlisted_by, deadline) if driver.unlisted > 0 else deadline
        driver.unlisted += 1


@device_function
def depart(course: Course, driver: Driver, departure: Time, first_break: int) -> None:
    """Sets the driver off, after the breaks before `first_break` and those that have closed."""
    tables = course.tables
    vehicle = course.vehicle
    driver.clock = vehicle.shift_start
    driver.warp = 0
    driver.driven = vehicle.driven
    driver.driving = 0
    driver.waited = 0
    driver.lateness = 0
    driver.late_cost = 0
    driver.unload_by = 0
    driver.unlisted_by = 0
    driver.ride_excess = 0
    driver.slot = course.route.first
    driver.next_break = vehicle.first_break
    driver.period = 0
    driver.returns = 0
    driver.listed = 0
    driver.unlisted = 0
    driver.moves = 0
    while has_break_left(course, driver):
        closes = tables.windows[tables.breaks[driver.next_break].end_window - 1].closes
        if max(departure, driver.clock) <= closes and driver.next_break >= first_break:
            break
        take_next_break(course, driver)
    start_within(driver, Window(max(departure, driver.clock), vehicle.leaves_by))
    driver.loaded = driver.clock
    driver.first_due = vehicle.leaves_by
    driver.slack = vehicle.leaves_by - vehicle.tolerance - driver.clock


@device_function
def arrive(course: Course, driver: Driver) -> Time:
    """Takes the breaks that are left, and returns when the route ends."""
    tables = course.tables
    unload_returns(driver)
    arrival = driver.clock
    is_on_route = True
    while has_break_left(course, driver):
        opens = tables.windows[tables.breaks[driver.next_break].first_window].opens
        is_on_route = is_on_route and driver.clock > opens + course.vehicle.tolerance
        take_next_break(course, driver)
        arrival = driver.clock if is_on_route else arrival
    overrun = max(arrival - course.vehicle.arrives_by, 0)
    driver.warp += max(driver.clock - course.vehicle.shift_end, overrun)
    return arrival - overrun


@device_function
def drive_from(
    course: Course, rides: Vector[OpenRide], earliest: Time, first_break: int
) -> PolicyTimes:
    """Drives a route once, and does everything as early as it can, but for its breaks."""
    tables = course.tables
    features = tables.features
    vehicle = course.vehicle
    driver = Driver()
    depart(course, driver, earliest, first_break)
    first_break = driver.next_break
    departure = driver.clock
    last = course.route.size - 1 + (1 if course.extra.position < NO_POSITION else 0)
    last += 1 if course.extra.later_position < NO_POSITION else 0
    origin = node_at(course, 0)
    for position in range(1, last + 1):
        node = node_at(course, position)
        driver.slot = slot_at(course, position - 1)
        drive_leg(course, driver, travel_time(tables, vehicle, origin, node), position == last)
        if position == last:
            break
        is_reload = node < tables.sizes.depots
        if features.rides and is_reload:
            unload_returns(driver)
        release = trip_release(course, position) if is_reload else 0
        visit = visit_times(tables, vehicle, origin, node, release)
        start_stay(course, driver, node, visit)
        own = tables.rules[node]
        if features.kept_times and own.kept_type == vehicle.vehicle_type:
            shift = max(driver.clock - own.kept_time, own.kept_time - driver.clock)
            driver.moves += 1 if shift > vehicle.most_shift else 0
        if features.rides and own.ride > 0:
            count_ride(driver, rides, own, visit.span)
        driver.clock += visit.span
        driver.loaded = driver.clock if is_reload else driver.loaded
        origin = node
    duration = arrive(course, driver) - departure
    warp = driver.warp + driver.ride_excess
    excess = max(duration - vehicle.max_duration, 0) + max(driver.driving - vehicle.max_driving, 0)
    return PolicyTimes(
        departure,
        duration,
        warp,
        warp + excess,
        driver.driving,
        driver.lateness,
        0 if driver.warp > 0 else min(driver.waited, driver.slack),
        driver.first_due,
        first_break,
        driver.late_cost,
        driver.moves,
    )


@device_function
def replaces(vehicle: AntVehicle, new: PolicyTimes, old: PolicyTimes) -> bool:
    """Whether a drive keeps every rule, and is no worse than another that does."""
    loss = max(new.lateness - old.lateness, new.duration - old.duration)
    return new.excess == 0 and (old.excess > 0 or loss <= vehicle.tolerance)


@device_function
def delayed(
    course: Course, rides: Vector[OpenRide], earliest: Time, first_break: int
) -> PolicyTimes:
    """Drives a route, and then tries to leave later and wait less.

    With extra visits it gives an estimate, in which a feasible route's delay is taken to succeed.
    """
    best = PolicyTimes(earliest, 0, 0, 0, 0, 0, 0, 0, first_break, 0, 0)
    least = best  # the drive that breaks least, which guides the search where all break a rule
    delay: Time = 0
    for attempt in range(1 + DELAYS_TRIED):
        own = drive_from(course, rides, best.departure + delay, first_break)
        first_break = own.first_break if attempt == 0 else first_break
        delay >>= 1
        if attempt == 0 or replaces(course.vehicle, own, best):
            best = own
            least = own
            delay = own.delay
        elif own.excess < least.excess:
            least = own
        is_estimate = course.extra.position < NO_POSITION and best.excess == 0
        if delay <= course.vehicle.tolerance or is_estimate:
            break
    is_estimate = course.extra.position < NO_POSITION and best.excess == 0
    return PolicyTimes(
        least.departure,
        least.duration - (delay if is_estimate else 0),
        least.warp,
        least.excess,
        least.driving,
        least.lateness,
        0,
        least.first_due,
        first_break,
        least.late_cost,
        least.moves,
    )


@device_function(inline=False)
def policy_times(
    tables: Tables, routes: AntRoutes, route: AntRoute, extra: ExtraVisits
) -> PolicyTimes:
    """Drives a route from its earliest departure and, where it may gain, from after a break."""
    vehicle = vehicle_of(tables, route)
    course = Course(tables, routes, route, vehicle, extra)
    rides = local_vector(OpenRide, MOST_LISTED_RIDES)
    departure = max(vehicle.leaves_from, trip_release(course, 0))
    best = PolicyTimes(0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0)
    first_break = 0
    while True:
        own = delayed(course, rides, departure, first_break)
        if first_break > 0:
            gains = best.duration > own.duration + vehicle.tolerance and replaces(
                vehicle, own, best
            )
            return own if gains or own.excess < best.excess else best
        if own.first_break == vehicle.first_break + vehicle.breaks:
            return own
        closes = tables.windows[tables.breaks[own.first_break].end_window - 1].closes
        departure = closes - vehicle.tolerance
        if closes >= vehicle.arrives_by or departure > own.first_due:
            return own
        best = own
        first_break = own.first_break + 1


@only_with("rides")
def least_ride_excess(
    tables: Tables, routes: AntRoutes, route: AntRoute, extra: ExtraVisits
) -> Time:
    """A quick estimate of how much too long the rides are, in the trips that have extra visits.

    It knows no shipment, break or traffic, and lets each trip begin at the best moment.
    """
    vehicle = vehicle_of(tables, route)
    course = Course(tables, routes, route, vehicle, extra)
    position = extra.position - 1
    while node_at(course, position) >= tables.sizes.depots:
        position -= 1
    last_extra = extra.position if extra.later_position == NO_POSITION else extra.later_position
    origin = node_at(course, position)
    excess: Time = 0
    while position < last_extra:
        trip = end_times(vehicle)
        unload_by = vehicle.arrives_by
        position += 1
        node = node_at(course, position)
        while node >= tables.sizes.depots:
            visit = visit_times(tables, vehicle, origin, node, 0)
            trip = merge_times(
                trip, after_travel(travel_time(tables, vehicle, origin, node), visit)
            )
            own = tables.rules[node]
            if own.ride == FROM_DEPOT:
                excess += max(trip.span - visit.span - own.max_ride, 0)
            elif own.ride == TO_DEPOT:
                unload_by = min(unload_by, trip.span + own.max_ride)
            origin = node
            position += 1
            node = node_at(course, position)
        excess += max(trip.span + travel_time(tables, vehicle, origin, node) - unload_by, 0)
        origin = node
    return excess


@only_with("policy")
def policy_evaluation(
    tables: Tables, routes: AntRoutes, route: AntRoute, totals: Totals, extra: ExtraVisits
) -> Evaluation:
    """The cost and the time violation of a route with some extra visits, and these totals."""
    own = policy_times(tables, routes, route, extra)
    totals = Totals(
        totals.length,
        totals.delivery,
        totals.pickup,
        own.driving,
        totals.work,
        totals.extras,
        totals.customers,
        totals.reloads,
        totals.faults,
    )
    whole = Times(own.duration, own.warp, 0, 0)
    judged = evaluation_of(tables, vehicle_of(tables, route), totals, whole, 0, 0)
    return Evaluation(judged.cost + own.late_cost, 0, judged.time, judged.faults)


@device_function
def exact_evaluation(tables: Tables, routes: AntRoutes, route: AntRoute) -> Evaluation:
    """The cost and the time violation of a route, with the timetable that its rules ask for."""
    if tables.features.policy:
        return policy_evaluation(tables, routes, route, totals_of(tables, route), no_extra_visits())
    return timetable_evaluation(tables, routes, route)


@only_with("kept_times")
def move_cost_of(tables: Tables, routes: AntRoutes, route: AntRoute) -> Cost:
    """What the search charges for a route's stops that are far from their kept times."""
    moves = policy_times(tables, routes, route, no_extra_visits()).moves
    return moves * vehicle_of(tables, route).change_cost
