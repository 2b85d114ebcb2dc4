"""What a stop adds at a place, perhaps with a reload beside it.

The cost at a place is never taken to be less than its bounds. So a place that a bound rules out is
never the best, in whatever order the places are tried, and the lanes of a warp can share them.
"""

from typing import NamedTuple

from vrppd_gpu.core.dimensions.access import (
    choose_depot,
    is_in_wrong_trip,
    is_on_board,
    may_visit,
    steering_charge,
)
from vrppd_gpu.core.dimensions.cost import MOST_TIME_COST, bound_cost, time_cost
from vrppd_gpu.core.dimensions.lateness import late_cost
from vrppd_gpu.core.dimensions.load import (
    bound_load,
    extend_loads,
    join_loads,
    load_violation,
    visit_loads,
)
from vrppd_gpu.core.dimensions.time import (
    extend_times,
    join_times,
    setup_time,
    start_times,
    time_violation,
    travel_time,
    visit_times,
)
from vrppd_gpu.core.dimensions.totals import Totals, is_missing, with_detour
from vrppd_gpu.core.dimensions.violation import TYPICAL_BITS, violation_of
from vrppd_gpu.core.features import only_with
from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.routes import (
    BACKWARD,
    FORWARD,
    AntRoute,
    count_units,
    evaluation_of,
    release_after,
    suffix_slot,
    times_by_totals,
    totals_of,
    vehicle_of,
)
from vrppd_gpu.core.structs import Cost, Time
from vrppd_gpu.core.tables import Amounts, AntVehicle, Times, length_from, length_into, table_of
from vrppd_gpu.core.timetable import finish_of
from vrppd_gpu.core.timetable_policy import (
    NO_POSITION,
    ExtraVisits,
    least_ride_excess,
    policy_evaluation,
)
from vrppd_gpu.rebuild.drafts import penalty_of, steering_cost
from vrppd_gpu.rebuild.placement import NO_RELOAD, RELOAD_AFTER, RELOAD_BEFORE, Gap, is_out_of_place
from vrppd_gpu.rebuild.state import MOST_PENALTY, NO_PLACE, UNASSIGNED, AntState

FAULT = 1 << TYPICAL_BITS  # the violation of one


class Added(NamedTuple):
    """What an insertion adds to the penalised cost, apart from its stops' prizes and bonus."""

    cost: Cost
    is_penalised: int  # 1 if part of that is a penalty
    detail: int  # where a new reload goes, or the slot that a shipment's delivery follows


@device_function
def added_of(cost: Cost, penalty: Cost, detail: int) -> Added:
    """The sum of a cost and a penalty."""
    return Added(cost + min(penalty, MOST_PENALTY), 1 if penalty > 0 else 0, detail)


@device_function
def with_late_cost(added: Added, cost: Cost) -> Added:
    """Adds a cost of lateness. As a penalty does, it makes a place further away worth a try."""
    return Added(added.cost + cost, 1 if cost > 0 else added.is_penalised, added.detail)


@device_function
def detour_of(
    ant: AntState, vehicle: AntVehicle, origin: int, node: int, target: int, arc: int
) -> int:
    """The length that a visit to a node adds, in place of an arc."""
    there = length_into(ant.tables, vehicle, origin, node)
    return there + length_from(ant.tables, vehicle, node, target) - arc


@device_function
def adds_fault(ant: AntState, route: AntRoute, stop: int, slot: int) -> bool:
    """Whether a stop after a slot takes a missing arc, in place of an arc that is there."""
    tables = ant.tables
    visit = ant.routes.visits[slot]
    vehicle = vehicle_of(tables, route)
    onward = length_from(tables, vehicle, stop, ant.routes.visits[slot + 1].node)
    longer = max(length_into(tables, vehicle, visit.node, stop), onward)
    return is_missing(tables, 0 if is_missing(tables, visit.arc) else longer)


@device_function
def least_added_load(ant: AntState, route: AntRoute, stop: int) -> int:
    """A bound on what a stop adds to a route's load violation, which is exact without segments."""
    own = ant.tables.amounts[0, stop]
    delivery = route.delivery + own.delivery
    load = bound_load(ant.tables, route.capacity, delivery, route.pickup + own.pickup)
    return max(load - route.evaluation.load, 0)


@device_function
def added_load(ant: AntState, route: AntRoute, stop: int, slot: int, reload: int) -> int:
    """The change of a route's load violation, which a reload can make negative."""
    reloading = visit_loads(Amounts(0, 0, 0, 0), True, False)
    added = 0
    for unit in range(count_units(ant.tables)):
        capacity = ant.tables.capacities[unit, route.vehicle]
        prefix = ant.routes.loads[2 * unit + FORWARD, slot]
        suffix = ant.routes.loads[2 * unit + BACKWARD, suffix_slot(route, slot + 1)]
        added -= load_violation(ant.tables, join_loads(prefix, suffix), capacity)
        if reload == RELOAD_BEFORE:
            added += load_violation(ant.tables, prefix.highest, capacity)
            prefix = extend_loads(prefix, reloading)
        prefix = extend_loads(prefix, visit_loads(ant.tables.amounts[unit, stop], False, False))
        if reload == RELOAD_AFTER:
            added += load_violation(ant.tables, prefix.highest, capacity)
            prefix = extend_loads(prefix, reloading)
        added += load_violation(ant.tables, join_loads(prefix, suffix), capacity)
    return added


@only_with("releases")
def released_prefix(ant: AntState, route: AntRoute, slot: int, release: Time) -> Times:
    """The prefix up to a slot, if its trip waits just for its stops so far and for `release`."""
    tables = ant.tables
    visits = ant.routes.visits
    vehicle = vehicle_of(tables, route)
    start = slot
    while visits[start].node >= tables.sizes.depots:
        release = max(release, tables.stops[visits[start].node].release)
        start -= 1
    times = start_times(vehicle, release)
    if start > route.first:
        start -= 1
        times = ant.routes.times[FORWARD, start]
    for own in range(start, slot):
        times = extend_times(
            tables, vehicle, times, visits[own].node, visits[own + 1].node, release
        )
    return times


@device_function
def joined_times(ant: AntState, route: AntRoute, prefix: Times, origin: int, slot: int) -> Times:
    """The times of a route in which a prefix that ends at `origin` goes on after a slot."""
    tables = ant.tables
    vehicle = vehicle_of(tables, route)
    target = ant.routes.visits[slot + 1].node
    # The suffix was summarised with another predecessor, which may have spared its set-up or not.
    travel = travel_time(tables, vehicle, origin, target) + setup_time(
        tables, vehicle, origin, target
    )
    travel -= setup_time(tables, vehicle, ant.routes.visits[slot].node, target)
    return join_times(prefix, travel, ant.routes.times[BACKWARD, suffix_slot(route, slot + 1)])


@only_with("lateness")
def delay_cost(ant: AntState, route: AntRoute, finish: Time, origin: int, slot: int) -> Cost:
    """What lateness adds after a slot, if a route goes on from `origin` at this time instead.

    As in the segments, the route leaves as early as it may, and takes no break.
    """
    tables = ant.tables
    vehicle = vehicle_of(tables, route)
    cost: Cost = 0
    for later in range(slot + 1, route.first + route.size - 1):
        node = ant.routes.visits[later].node
        visit = visit_times(tables, vehicle, origin, node, 0)
        start = min(finish + travel_time(tables, vehicle, origin, node), visit.latest)
        before = finish_of(ant.routes.times[FORWARD, later]) - visit.span
        if start <= before:
            break
        if start > tables.rules[node].due:
            cost += late_cost(tables, vehicle, node, start) - late_cost(
                tables, vehicle, node, before
            )
        finish = start + visit.span
        origin = node
    return min(cost, MOST_TIME_COST)


class NewTimes(NamedTuple):
    """A route's times with an insertion."""

    whole: Times
    late_cost: Cost  # what the insertion adds to that


@device_function
def times_with_stop(
    ant: AntState, route: AntRoute, stop: int, slot: int, reload: int, depot: int
) -> NewTimes:
    """The times of a route with a stop after a slot, and perhaps a reload at a depot."""
    tables = ant.tables
    vehicle = vehicle_of(tables, route)
    origin = ant.routes.visits[slot].node
    times = ant.routes.times[FORWARD, slot]
    own = tables.stops[stop].release if ant.features.releases else 0
    later: Time = 0  # the release of the rest of the trip
    if ant.features.releases and (own > 0 or reload != NO_RELOAD):
        later = release_after(tables, ant.routes, slot)
        release = own if reload == RELOAD_AFTER else max(own, later)
        times = released_prefix(ant, route, slot, 0 if reload == RELOAD_BEFORE else release)
    if reload == RELOAD_BEFORE:
        times = extend_times(tables, vehicle, times, origin, depot, max(own, later))
        origin = depot
    times = extend_times(tables, vehicle, times, origin, stop, 0)
    cost: Cost = 0
    if ant.features.lateness:
        start = finish_of(times) - visit_times(tables, vehicle, origin, stop, 0).span
        cost = late_cost(tables, vehicle, stop, start)
    origin = stop
    if reload == RELOAD_AFTER:
        times = extend_times(tables, vehicle, times, stop, depot, later)
        origin = depot
    if ant.features.lateness:
        cost += delay_cost(ant, route, finish_of(times), origin, slot)
    return NewTimes(joined_times(ant, route, times, origin, slot), cost)


@device_function
def warp_penalty(ant: AntState, route: AntRoute, whole: Times) -> Cost:
    """What a route's new times add to its penalty. An insertion is taken never to lower it."""
    time = time_violation(ant.tables, vehicle_of(ant.tables, route), whole)
    return penalty_of(ant, 0, max(time - route.evaluation.time, 0), 0)


@device_function
def is_too_late(ant: AntState, route: AntRoute, stop: int, slot: int) -> bool:
    """Whether a stop after a slot makes a route late, even with no travel to it or from it."""
    own = ant.tables.stop_times[table_of(ant.tables, vehicle_of(ant.tables, route)), stop].times
    arrival = finish_of(ant.routes.times[FORWARD, slot])
    latest = -finish_of(ant.routes.times[BACKWARD, suffix_slot(route, slot + 1)])
    return max(arrival - own.latest, max(arrival, own.earliest) + own.span - latest) > 0


@device_function
def keeps_timetables(ant: AntState) -> bool:
    """Whether each insertion gets its timetable at once, since the segments tell too little."""
    return ant.features.lateness or ant.features.rides


@device_function
def needs_totals(ant: AntState) -> bool:
    """Whether an insertion can cost more, or break more, than its detour and its segments tell."""
    features = ant.features
    by_time = features.time_totals or features.time_costs
    by_shipment = features.shipments and (features.preferences or keeps_timetables(ant))
    return by_time or by_shipment or features.limits or features.tolls


@device_function
def added_by_totals(
    ant: AntState,
    route: AntRoute,
    totals: Totals,
    whole: Times,
    prizes: Cost,
    least: Cost,
    penalty: Cost,
) -> Added:
    """What an insertion adds, from the route's new totals and times.

    Its cost is at least `least`, and `penalty` is that for its loads and trips.
    """
    vehicle = vehicle_of(ant.tables, route)
    if not ant.features.windows:
        whole = times_by_totals(ant.tables, vehicle, totals)
    old = route.evaluation
    new = evaluation_of(ant.tables, vehicle, totals, whole, 0, 0)
    cost = new.cost + prizes + steering_cost(ant, route) - old.cost
    penalty += penalty_of(ant, 0, max(new.time - old.time, 0), max(new.faults - old.faults, 0))
    return added_of(max(cost, least), penalty, 0)


@only_with("policy")
def added_by_policy(
    ant: AntState, route: AntRoute, totals: Totals, extra: ExtraVisits, prizes: Cost, penalty: Cost
) -> Added:
    """What some visits add to a route's timetable, which must be up to date.

    `totals` are the route's with them, and `penalty` is that for their loads and trips.
    """
    old = route.evaluation
    new = policy_evaluation(ant.tables, ant.routes, route, totals, extra)
    cost = new.cost + prizes + steering_cost(ant, route) - old.cost - route.timetable_cost
    time = max(new.time - old.time - route.timetable_violation, 0)
    return added_of(cost, penalty + penalty_of(ant, 0, time, max(new.faults - old.faults, 0)), 0)


class Insertion(NamedTuple):
    """A stop at a place, and a reload beside it."""

    stop: int
    slot: int
    reload: int  # where it goes
    depot: int


@device_function
def visits_of(route: AntRoute, insertion: Insertion) -> ExtraVisits:
    """The visits that an insertion gives a route."""
    position = insertion.slot + 1 - route.first
    if insertion.reload == RELOAD_BEFORE:
        return ExtraVisits(position, insertion.depot, position + 1, insertion.stop)
    later = NO_POSITION if insertion.reload == NO_RELOAD else position + 1
    return ExtraVisits(position, insertion.stop, later, insertion.depot)


@device_function
def added_in_all(
    ant: AntState, route: AntRoute, insertion: Insertion, cost: Cost, penalty: Cost, limit: Cost
) -> Added:
    """What an insertion adds, given its detour's cost and its penalty for loads and trips.

    If a bound reaches `limit`, it returns that bound.
    """
    tables = ant.tables
    stop = insertion.stop
    depot = insertion.depot
    added = added_of(cost, penalty, insertion.reload)
    whole = Times(0, 0, 0, 0)
    late: Cost = 0
    if ant.features.windows and added.cost < limit:
        new = times_with_stop(ant, route, stop, insertion.slot, insertion.reload, depot)
        whole = new.whole
        late = new.late_cost
        added = added_of(cost, penalty + warp_penalty(ant, route, whole), insertion.reload)
        added = with_late_cost(added, late)
    if ant.features.rides and added.cost < limit:
        excess = least_ride_excess(tables, ant.routes, route, visits_of(route, insertion))
        time = violation_of(-excess, tables.sizes.time) - route.timetable_violation
        penalty += penalty_of(ant, 0, max(time, 0), 0) if excess > 0 else 0
        added = added_of(cost, penalty + warp_penalty(ant, route, whole), insertion.reload)
        added = with_late_cost(added, late)
    if added.cost >= limit or not needs_totals(ant):
        return added
    vehicle = vehicle_of(tables, route)
    visit = ant.routes.visits[insertion.slot]
    target = ant.routes.visits[insertion.slot + 1].node
    totals = with_detour(
        tables, vehicle, totals_of(tables, route), visit.node, stop, target, visit.arc
    )
    if insertion.reload != NO_RELOAD:
        origin = visit.node if insertion.reload == RELOAD_BEFORE else stop
        target = stop if insertion.reload == RELOAD_BEFORE else target
        arc = length_from(tables, vehicle, origin, target)
        totals = with_detour(tables, vehicle, totals, origin, depot, target, arc)
    prize = tables.stops[stop].prize if ant.features.prizes else 0
    added = with_late_cost(added_by_totals(ant, route, totals, whole, prize, cost, penalty), late)
    if ant.features.rides and ant.features.shipments and added.cost < limit:
        exact = added_by_policy(ant, route, totals, visits_of(route, insertion), prize, penalty)
        if exact.cost > added.cost:
            added = exact
    return Added(added.cost, added.is_penalised, insertion.reload)


@device_function
def may_reload(ant: AntState, route: AntRoute, stop: int, slot: int, reload: int) -> bool:
    """Whether a new reload beside a stop leaves no trip empty, and no goods on board behind."""
    vehicle = vehicle_of(ant.tables, route)
    depots = ant.tables.sizes.depots
    if ant.features.on_board and slot - route.first < route.last_on_board:
        return False
    if reload == RELOAD_AFTER:
        return ant.routes.visits[slot + 1].node >= depots
    if ant.features.on_board and is_on_board(ant.tables, vehicle, stop):
        return False
    is_first = slot == route.first and vehicle.has_on_board > 0
    return is_first or ant.routes.visits[slot].node >= depots


@device_function
def reload_depot(ant: AntState, route: AntRoute, stop: int, slot: int, reload: int) -> int:
    """The depot of a new reload beside a stop that goes after a slot."""
    origin = ant.routes.visits[slot].node if reload == RELOAD_BEFORE else stop
    target = stop if reload == RELOAD_BEFORE else ant.routes.visits[slot + 1].node
    return choose_depot(ant.tables, vehicle_of(ant.tables, route), origin, target, ant.step.depot)


@device_function
def least_wages(ant: AntState, route: AntRoute, stop: int, reloading: Time) -> Cost:
    """The wages for a stop's service and some reloading, less the time that the route waits."""
    if not ant.features.time_costs:
        return 0
    vehicle = vehicle_of(ant.tables, route)
    service = ant.tables.stop_times[table_of(ant.tables, vehicle), stop].service
    return time_cost(ant.tables, max(service + reloading - route.waiting, 0), vehicle.wage)


@device_function
def most_relief(ant: AntState, route: AntRoute) -> Cost:
    """The penalty for a route's overload, all of which a new reload may spare."""
    return min(penalty_of(ant, route.evaluation.load, 0, 0), MOST_PENALTY)


@only_with("trips")
def added_with_reload(
    ant: AntState, route: AntRoute, stop: int, slot: int, reload: int, limit: Cost
) -> Added:
    """What a stop adds with a new reload before or after it, or a bound that reaches `limit`."""
    tables = ant.tables
    vehicle = vehicle_of(tables, route)
    visit = ant.routes.visits[slot]
    target = ant.routes.visits[slot + 1].node
    depot = reload_depot(ant, route, stop, slot, reload)
    first = depot if reload == RELOAD_BEFORE else stop
    second = stop if reload == RELOAD_BEFORE else depot
    arc = length_from(tables, vehicle, first, target)
    cost = route.cost_to_open + bound_cost(
        detour_of(ant, vehicle, visit.node, first, target, visit.arc), route.rate
    )
    cost += bound_cost(detour_of(ant, vehicle, first, second, target, arc), route.rate)
    cost += least_wages(ant, route, stop, vehicle.reload_time)
    cost += steering_charge(tables, vehicle, stop)
    if cost - most_relief(ant, route) >= limit:
        return Added(cost - most_relief(ant, route), 0, reload)
    if ant.features.placement and is_out_of_place(ant, route, stop, Gap(slot, slot + 1, reload)):
        return Added(NO_PLACE, 0, reload)
    trip = visit.trip + (1 if reload == RELOAD_BEFORE else 0)
    faults = FAULT if is_in_wrong_trip(tables, vehicle, stop, trip) else 0
    penalty = penalty_of(ant, added_load(ant, route, stop, slot, reload), 0, faults)
    return added_in_all(ant, route, Insertion(stop, slot, reload, depot), cost, penalty, limit)


@device_function
def least_cost(ant: AntState, route: AntRoute, stop: int, slot: int) -> Cost:
    """What a stop after a slot costs in length, service and charges, with any new route."""
    visit = ant.routes.visits[slot]
    target = ant.routes.visits[slot + 1].node
    vehicle = vehicle_of(ant.tables, route)
    detour = bound_cost(detour_of(ant, vehicle, visit.node, stop, target, visit.arc), route.rate)
    own = least_wages(ant, route, stop, 0) + steering_charge(ant.tables, vehicle, stop)
    return route.cost_to_open + detour + own


@device_function
def least_by_stop(ant: AntState, route: AntRoute, stop: int, slot: int) -> Added:
    """A bound on what a stop adds after a slot with no reload, from its detour and total loads."""
    penalty = penalty_of(ant, least_added_load(ant, route, stop), 0, 0)
    return added_of(least_cost(ant, route, stop, slot), penalty, NO_RELOAD)


@device_function
def added_by_stop(
    ant: AntState, route: AntRoute, stop: int, slot: int, floor: Cost, limit: Cost
) -> Added:
    """The least that a stop adds after a slot, or a bound on it that reaches `limit`.

    Of the ways to insert it there, those that add no more than `floor` are passed over.
    """
    tables = ant.tables
    features = ant.features
    vehicle = vehicle_of(tables, route)
    cost = least_cost(ant, route, stop, slot)
    is_relieved = features.trips and (features.missing_arcs or route.evaluation.load > 0)
    if cost >= limit and not is_relieved:
        return Added(limit, 0, NO_RELOAD)
    load = least_added_load(ant, route, stop)
    arcs = FAULT if adds_fault(ant, route, stop, slot) else 0
    best = added_of(cost, penalty_of(ant, load, 0, arcs), NO_RELOAD)
    bound = best.cost
    may_split = features.trips and slot > UNASSIGNED and route.totals.reloads < vehicle.max_reloads
    if may_split:  # a reload may spare a missing arc, and relieve an overloaded trip
        bound = (0 if arcs > 0 else cost) - most_relief(ant, route)
    if bound >= limit or not may_visit(tables, route.vehicle, stop):
        return Added(limit, 0, NO_RELOAD)
    if features.load_segments:
        load = max(added_load(ant, route, stop, slot, NO_RELOAD), load)
    faults = FAULT if is_in_wrong_trip(tables, vehicle, stop, ant.routes.visits[slot].trip) else 0
    penalty = penalty_of(ant, load, 0, faults)
    gap = Gap(slot, slot + 1, NO_RELOAD)
    is_barred = features.placement and is_out_of_place(ant, route, stop, gap)
    added = Added(NO_PLACE, 0, NO_RELOAD)
    if not is_barred:
        added = added_in_all(ant, route, Insertion(stop, slot, NO_RELOAD, 0), cost, penalty, limit)
    if added.cost > best.cost:
        best = added
    if not may_split:
        return best
    if best.cost <= floor:
        best = Added(NO_PLACE, 0, NO_RELOAD)
    is_spoiling = features.rides and best.is_penalised > 0  # a reload may shorten a ride
    is_released_late = features.releases and tables.stops[stop].release > 0
    if (
        load + route.evaluation.load + arcs + faults > 0
        or is_released_late
        or is_spoiling
        or is_barred
    ):
        for reload in range(RELOAD_BEFORE, RELOAD_AFTER + 1):
            if may_reload(ant, route, stop, slot, reload):
                added = added_with_reload(ant, route, stop, slot, reload, min(limit, best.cost))
                if floor < max(added.cost, bound) < best.cost:
                    best = Added(max(added.cost, bound), added.is_penalised, reload)
    return best
