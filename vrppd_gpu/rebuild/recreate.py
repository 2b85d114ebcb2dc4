"""Inserts the removed stops one by one, each where it adds least.

A place is one integer, with its cost above its link, so the least of them is the same in whatever
order they are tried. That lets the 32 lanes of a warp share the work in the CUDA C twin.
"""

from typing import cast

import numpy as np

from vrppd_gpu.core.cost import excess_load, normalise, route_cost, time_violation
from vrppd_gpu.core.instance import NO_ARC, RATE_BITS
from vrppd_gpu.core.jit import as_int64, device_function
from vrppd_gpu.core.records import Record
from vrppd_gpu.core.segments import Segment, merge, read_segment, read_times
from vrppd_gpu.rebuild.routes import (
    MOST_VIOLATION,
    insert,
    is_available,
    open_route,
    penalised_cost,
    penalty,
    prefix_row,
    read_loads,
    set_class,
    suffix_row,
    update_route,
)
from vrppd_gpu.rebuild.state import (
    CERTAIN,
    FORBIDDEN_BIT,
    LINK_BITS,
    LOAD,
    TIME,
    UNASSIGNED,
    Workspace,
    as_index,
    randint,
)

BLINK_RATE = 120  # the probability that an insertion passes over one good place
NEW_ROUTE_RATE = 4  # the probability that a step opens a route, though another has room
SPARSE_PERIOD = 16
CLASSES_TRIED = 8  # at a time, from a random one on
LINK_MASK = (1 << LINK_BITS) - 1
NOWHERE = LINK_MASK  # in place of a link
NEW_ROUTE = NOWHERE - CLASSES_TRIED  # likewise, plus which of the tried classes it has
UNBOUNDED = 1 << 48  # more than any place costs
# Plain True and False would each have a type of their own, and be compiled twice as often.
EXACT, BY_TOTALS = cast(bool, np.True_), cast(bool, np.False_)
FEASIBLE = 3 << 34  # at the highest prices, just the feasible places cost less


@device_function
def sort_removed(ant: Workspace, optional: bool) -> None:
    """At random, or with the largest, farthest, nearest, most urgent or most valuable first."""
    state, region = ant.state, ant.region
    rule = randint(state, 14 if region.timed else 11)
    by_priority = optional and randint(state, 4) > 0
    for index in range(state.removed):
        stop = as_index(ant.removed[index])
        node, key = ant.nodes[stop, 0], 0
        if rule >= 11:
            key = (node.latest - (node.earliest if rule > 11 else 0)) >> max(
                region.time_shift - 4, 0
            )
        elif rule >= 8:
            key = as_int64(ant.distance[stop, ant.links[ant.heads + 1].node])
            key = key if rule == 10 else -key
        elif rule >= 4:
            key = normalise(node.peak, region.load_shift[0])
            key = key if optional and rule > 5 else -key
        else:
            key = randint(state, CERTAIN)
        if by_priority:  # small loads first serve the most stops
            key = normalise(node.peak, region.load_shift[0]) >> 4 if rule >= 4 else key
            key = min(key, CERTAIN - 1) - ant.priorities[stop] * CERTAIN
        entry = min(key, 1 << 46) << 16 | stop
        while index > 0 and ant.removed[index - 1] > entry:
            ant.removed[index] = ant.removed[index - 1]
            index -= 1
        ant.removed[index] = entry


@device_function
def least_penalty(ant: Workspace, node: Record, route: Record) -> int:
    """A lower bound on the penalty that a stop adds, which is exact without segments."""
    excess = max(node.delivery - route.delivery_room, node.pickup - route.pickup_room, 0)
    new = penalty(normalise(excess, ant.region.load_shift[0]), ant.state.price[LOAD])
    # UNBOUNDED for an empty route, without a branch, which would be hard to predict.
    return max(new - route.load_penalty, 0) + (as_int64(route.stops) - 1 & UNBOUNDED)


@device_function
def added_penalty(
    ant: Workspace, stop: int, before: int, after: int, route: Record, least: int
) -> int:
    """For load and time, from the segments on either side of the place."""
    vehicle, state, region, added = ant.classes[route.vehicle_class], ant.state, ant.region, least
    changed = as_int64(route.changed)
    prefix, suffix = prefix_row(before, changed), suffix_row(after, changed)
    if region.use_segments:
        load = 0
        for unit in range(ant.nodes.shape[1]):
            visit = read_segment(ant.nodes[stop, unit])
            whole = merge(read_loads(ant.loads[prefix, unit]), visit, 0, 0)
            whole = merge(whole, read_loads(ant.loads[suffix, unit]), 0, 0)
            load += normalise(excess_load(whole, vehicle, unit), region.load_shift[unit])
        added = penalty(min(load, MOST_VIOLATION), state.price[LOAD]) - route.load_penalty
    if region.timed:
        travel = ant.travel[ant.links[before].node, stop]
        whole = merge(read_times(ant.times[prefix]), read_segment(ant.nodes[stop, 0]), 0, travel)
        travel = ant.travel[stop, ant.links[after].node]
        whole = merge(whole, read_times(ant.times[suffix]), 0, travel)
        time = normalise(time_violation(whole, vehicle), region.time_shift)
        added += penalty(time, state.price[TIME])
        added -= penalty(as_int64(route.violation[TIME]), state.price[TIME])
    return max(added, least)


@device_function
def detour_cost(ant: Workspace, stop: int, before: int, after: int, route: Record) -> int:
    origin, target = ant.links[before], ant.links[after]
    detour = as_int64(ant.arriving[stop, origin.node]) + as_int64(ant.distance[stop, target.node])
    return (detour - as_int64(origin.arc)) * as_int64(route.rate) >> RATE_BITS


@device_function
def try_place(
    ant: Workspace,
    stop: int,
    before: int,
    after: int,
    route: Record,
    least: int,
    best: int,
    exact: bool,
) -> int:
    """The better of `best` and this place. `least` is from `least_penalty`."""
    detour = detour_cost(ant, stop, before, after, route)
    place = (detour + least) << LINK_BITS | before
    if exact and place < best:
        added = added_penalty(ant, stop, before, after, route, least)
        place = (detour + added) << LINK_BITS | before
    return min(best, place)


@device_function
def best_near_place(ant: Workspace, stop: int, best: int, skipped: int, exact: bool) -> int:
    """Beside the stop's candidates, and beside the depot in the routes that this step changed."""
    node, tried = ant.nodes[stop, 0], ant.region.tried
    for rank in range(tried + ant.state.changed_routes):
        if rank < tried:
            beside = as_int64(ant.candidates[stop, rank])
        else:
            beside = as_index(ant.heads + as_int64(ant.changed_routes[as_index(rank - tried)]))
        link = ant.links[beside]
        route, before = ant.routes[link.route], as_int64(link.previous)
        least = least_penalty(ant, node, route)
        bound = UNBOUNDED if beside == skipped else least
        best = try_place(ant, stop, beside, as_int64(link.next), route, bound, best, exact)
        bound = UNBOUNDED if before == skipped else least
        best = try_place(ant, stop, before, beside, route, bound, best, exact)
    return best


@device_function
def best_far_place(ant: Workspace, stop: int, best: int, overloads: bool, exact: bool) -> int:
    """Anywhere in the routes that have room or, with `overloads`, in any route."""
    node = ant.nodes[stop, 0]
    for number in range(1, ant.state.route_end):
        route = ant.routes[number]
        has_room = min(route.delivery_room - node.delivery, route.pickup_room - node.pickup) >= 0
        if (has_room or overloads) and route.stops > 0:
            least, before = least_penalty(ant, node, route), as_index(ant.heads + number)
            for _ in range(as_int64(route.stops) + 1):
                after = as_int64(ant.links[before].next)
                best = try_place(ant, stop, before, after, route, least, best, exact)
                before = after
    return best


@device_function
def lone_route_penalty(ant: Workspace, stop: int, vehicle: Record) -> int:
    state, region, depot, load = ant.state, ant.region, vehicle.depot, 0
    for unit in range(ant.nodes.shape[1]):
        excess = excess_load(read_segment(ant.nodes[stop, unit]), vehicle, unit)
        load += normalise(excess, region.load_shift[unit])
    total = penalty(min(load, MOST_VIOLATION), state.price[LOAD])
    if region.timed:
        hours = read_segment(ant.nodes[depot, 0])
        prefix = merge(hours, read_segment(ant.nodes[stop, 0]), 0, ant.travel[depot, stop])
        whole = merge(prefix, hours, 0, ant.travel[stop, depot])
        total += penalty(
            normalise(time_violation(whole, vehicle), region.time_shift), state.price[TIME]
        )
    if max(ant.arriving[stop, depot], ant.distance[stop, depot]) >> FORBIDDEN_BIT:
        total += FEASIBLE
    return total


@device_function
def nth_class(ant: Workspace, first: int, offset: int) -> int:
    vehicle_class = first + offset
    return vehicle_class if vehicle_class < len(ant.classes) else vehicle_class - len(ant.classes)


@device_function
def best_new_route(ant: Workspace, stop: int, best: int, first_class: int, classes: int) -> int:
    for offset in range(classes if ant.state.used < ant.region.max_routes else 0):
        vehicle = ant.classes[nth_class(ant, first_class, offset)]
        there, back = ant.arriving[stop, vehicle.depot], ant.distance[stop, vehicle.depot]
        cost = (as_int64(there) + as_int64(back)) * vehicle.unit_distance_cost >> RATE_BITS
        cost += vehicle.fixed_cost + ant.state.surcharge
        if cost <= best >> LINK_BITS and ant.spare[vehicle.vehicle_type] > 0:
            cost += lone_route_penalty(ant, stop, vehicle)
            best = min(best, cost << LINK_BITS | NEW_ROUTE + offset)
    return best


@device_function
def needs_far_search(ant: Workspace, stop: int, best: int) -> bool:
    """Whether the best near place breaks a rule, and costs more than reaching past them all."""
    before, cost = best & LINK_MASK, best >> LINK_BITS
    # Where roads are missing, a far place seldom has the two that it needs.
    is_sparse = ant.region.missing < 1 << FORBIDDEN_BIT
    if is_sparse and cost < UNBOUNDED >> 1 and (ant.state.draws + stop) % SPARSE_PERIOD > 0:
        return False
    farthest = ant.candidates[stop, as_index(ant.region.tried - 1)]
    reach = as_int64(min(ant.arriving[stop, farthest], ant.distance[stop, farthest]))
    if before >= NEW_ROUTE:
        return cost > reach * as_int64(ant.routes[1].rate) >> RATE_BITS
    route = ant.routes[ant.links[before].route]
    detour = detour_cost(ant, stop, before, as_int64(ant.links[before].next), route)
    is_penalised = cost > detour or detour << RATE_BITS > as_int64(route.rate) << FORBIDDEN_BIT - 1
    return is_penalised and cost > reach * as_int64(route.rate) >> RATE_BITS


@device_function
def best_place(
    ant: Workspace, stop: int, best: int, skipped: int, thorough: bool, exact: bool
) -> int:
    best = best_near_place(ant, stop, best, skipped, exact)
    if skipped == 0 and needs_far_search(ant, stop, best):
        best = best_far_place(ant, stop, best, thorough, exact)
    return best


@device_function
def spare_class(ant: Workspace) -> int:
    """A random vehicle class, which has a spare vehicle if a route may be opened."""
    if len(ant.classes) == 1:
        return 0
    vehicle_class = randint(ant.state, len(ant.classes))
    while (
        ant.state.used < ant.region.max_routes
        and ant.spare[ant.classes[vehicle_class].vehicle_type] <= 0
    ):
        vehicle_class = nth_class(ant, vehicle_class, 1)
    return vehicle_class


@device_function
def blink(ant: Workspace, stop: int) -> int:
    """The link of a place to pass over, or 0."""
    drawn = randint(ant.state, CERTAIN * 8)
    if drawn >= BLINK_RATE * 8:
        return 0
    beside = as_int64(ant.candidates[stop, min(drawn & 3, ant.region.tried - 1)])
    link = ant.links[beside]
    return as_int64(link.previous) if drawn & 4 and link.route != UNASSIGNED else beside


@device_function
def starts_route(ant: Workspace, index: int) -> bool:
    """Whether this removed stop is to get a route of its own."""
    lacking = ant.region.min_routes - ant.state.used
    if lacking > 0:
        return randint(ant.state, ant.state.removed - index) < lacking
    return index == 0 and randint(ant.state, CERTAIN) < NEW_ROUTE_RATE


@device_function
def put(ant: Workspace, stop: int, place: int, first_class: int, optional: bool) -> int:
    """Insert a stop. Returns the penalised cost that this adds."""
    before = place & LINK_MASK
    if before >= NEW_ROUTE:
        before = as_index(open_route(ant, nth_class(ant, first_class, before - NEW_ROUTE)))
    elif optional:
        origin, target = ant.links[before], ant.links[ant.links[before].next]
        if max(ant.arriving[stop, origin.node], ant.distance[stop, target.node]) >> FORBIDDEN_BIT:
            return 0
    number = as_int64(ant.links[before].route)
    old = penalised_cost(ant, ant.routes[number])
    edited = stop if ant.routes[number].changed else ant.heads + number
    insert(ant, stop, before)
    update_route(ant, number, edited)
    return penalised_cost(ant, ant.routes[number]) - old


@device_function
def recreate(ant: Workspace, allowance: int, optional: bool) -> bool:
    """Gives up, and returns False, once the stops add more than `allowance`.

    With `optional`, it leaves out each stop that has no feasible place instead.
    """
    state, thorough = ant.state, allowance == UNBOUNDED and not optional
    sort_removed(ant, optional)
    for index in range(state.removed):
        stop = as_index(ant.removed[index])
        if ant.links[stop].route != UNASSIGNED:  # a pheromone step has laid it since
            continue
        first_class, alone = spare_class(ant), starts_route(ant, index)
        skipped = 0 if thorough else blink(ant, stop)
        bound = FEASIBLE if optional else UNBOUNDED >> 1 if thorough else allowance
        classes = 1 if alone else min(len(ant.classes), CLASSES_TRIED)
        best = (max(bound, FEASIBLE) if alone else bound) << LINK_BITS | NOWHERE
        best = best_new_route(ant, stop, best, first_class, classes)
        if not alone or best >> LINK_BITS >= FEASIBLE:
            # `exact` is a constant, so that the compiler makes two versions.
            if ant.region.use_segments or ant.region.timed:
                best = best_place(ant, stop, best, skipped, thorough, EXACT)
            else:
                best = best_place(ant, stop, best, skipped, thorough, BY_TOTALS)
        if best & LINK_MASK != NOWHERE:
            allowance -= put(ant, stop, best, first_class, optional)
        elif not optional:
            return False
    return True


@device_function
def choose_vehicles(ant: Workspace) -> None:
    """Give each changed route the cheapest of some available vehicle classes."""
    state = ant.state
    for index in range(state.changed_routes):
        number = as_int64(ant.changed_routes[index])
        route, head = ant.routes[number], ant.links[ant.heads + number]
        if route.stops == 0:
            continue
        own, first_class = as_int64(route.vehicle_class), randint(state, len(ant.classes))
        chosen, least = own, route.cost + route.penalty
        inner = (
            route.distance % NO_ARC - as_int64(head.arc) - as_int64(ant.links[head.previous].arc)
        )
        peak = ant.classes[own].capacity[0] - min(route.delivery_room, route.pickup_room)
        for offset in range(min(len(ant.classes), CLASSES_TRIED)):
            vehicle_class = nth_class(ant, first_class, offset)
            vehicle = ant.classes[vehicle_class]
            ends = as_int64(ant.arriving[head.next, vehicle.depot])
            ends += as_int64(ant.distance[head.previous, vehicle.depot])
            whole = Segment(max(inner + ends, 0), 0, 0, peak, 0, 0, 0, 0)
            load = normalise(excess_load(whole, vehicle, 0), ant.region.load_shift[0])
            estimate = route_cost(whole, vehicle) + penalty(load, state.price[LOAD])
            if (
                estimate < least
                and vehicle_class != own
                and is_available(ant, vehicle_class, number)
            ):
                chosen, least = vehicle_class, estimate
        # The estimate leaves out time and the order of the loads, so the change may be taken back.
        old = route.cost + route.penalty
        while route.vehicle_class != chosen:
            set_class(ant, number, chosen)
            update_route(ant, number, ant.heads + number)
            chosen = chosen if route.cost + route.penalty < old else own
