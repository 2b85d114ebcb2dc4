"""Inserts the removed stops of a rich problem: a shipment's two together, with reloads if they pay.

A place is first judged by bounds on its cost and on its lateness, and only then by its rows. Those
may be a little off, so the route is evaluated anew once the stop is in.
"""

from typing import NamedTuple

import numpy as np

from vrppd_gpu.core.cost import normalise
from vrppd_gpu.core.jit import as_int64, device_function
from vrppd_gpu.core.paths import ENDLESS, SCRATCH_ROW, Priced, begin, extend, join
from vrppd_gpu.core.records import Record
from vrppd_gpu.core.rich import BACKWARD, FORWARD, NEVER, NO_LEG
from vrppd_gpu.rebuild.recreate import (
    FEASIBLE,
    UNBOUNDED,
    blink,
    nth_class,
    sort_removed,
    starts_route,
)
from vrppd_gpu.rebuild.rich_routes import (
    add_visits,
    choose_reload,
    row_of,
    update_between,
    vehicle_of,
    way_cost,
)
from vrppd_gpu.rebuild.routes import (
    MOST_VIOLATION,
    insert,
    open_route,
    penalised_cost,
    penalty,
    unlink,
)
from vrppd_gpu.rebuild.state import ARCS, LOAD, TIME, UNASSIGNED, Workspace, as_index, randint

CLASSES_TRIED = 32  # of those that have a spare vehicle, from a random one on
NEAR, NEW, FAR = range(3)  # the kinds of place, in the order in which they are tried
TRIAL_ROW = SCRATCH_ROW + 1
RANDOM_DEPOT_PERIOD = 8
FAR_PERIOD = 16  # one far search in so many takes in all routes, and not just the neighbours'
NEIGHBOURS_TRIED = 32
RELOAD_BEFORE, RELOAD_AFTER = 1, 2  # the bits of a way to insert a stop at a place


class Way(NamedTuple):
    """The reloads before and after a stop that is being tried, and what they bring."""

    own_reload: int
    next_reload: int
    release: int  # of the stops that follow in its trip
    # Lower bounds.
    least: int  # on the cost that it adds, without the penalty for time
    ready: int  # on when it is served
    late: int  # on the time warp until then


@device_function
def gain_of(ant: Workspace, stop: int) -> int:
    """For serving a stop, and its delivery if it has one."""
    data = ant.rich.rules.stops[0, stop]
    return data.prize + (2 * ant.state.bonus if data.partner else ant.state.bonus)


@device_function
def arrival(
    ant: Workspace, vehicle: Record, ready: int, origin: int, target: int, reload: int, release: int
) -> int:
    """At the earliest, without breaks."""
    legs, table = ant.rich.rules.legs, as_index(vehicle.table)
    if reload:
        depot = as_index(reload - 1)
        ready = max(ready + legs[table, as_index(origin), depot].travel, release)
        ready, origin = ready + vehicle.reload_time, depot
    return ready + legs[table, as_index(origin), as_index(target)].travel


@device_function
def serve(ant: Workspace, vehicle: Record, time: int, stop: int) -> tuple[int, int]:
    """Bounds on when a vehicle that arrives at this time is ready, and on how late it is."""
    data = ant.rich.rules.stops[vehicle.table, stop]
    return min(max(time, data.opens), data.closes) + data.service, max(time - data.closes, 0)


@device_function
def late_for(ant: Workspace, vehicle: Record, time: int, target: int, suffix: int) -> int:
    """A bound for a suffix, whose set-up the stop before it may spare."""
    time -= ant.rich.rules.stops[vehicle.table, target].setup
    return max(time + ant.rich.rows.totals[suffix].ready, 0)


@device_function
def added_time_penalty(ant: Workspace, vehicle: Record, route: Record, late: int) -> int:
    added = normalise(late, vehicle.time_shift) - as_int64(route.violation[TIME])
    return penalty(max(added, 0), ant.state.price[TIME])


@device_function
def limits_penalty(
    ant: Workspace,
    vehicle: Record,
    route: Record,
    prefix: int,
    suffix: int,
    there: Record,
    onward: Record,
) -> int:
    """A bound on what a stop between two legs adds, by the limits on distance and driving."""
    first, second = ant.rich.rows.totals[prefix], ant.rich.rows.totals[suffix]
    length = (as_int64(there.length) & NO_LEG - 1) + (as_int64(onward.length) & NO_LEG - 1)
    length += first.length + second.length - vehicle.max_distance
    driving = first.driving + there.travel + onward.travel + second.driving - vehicle.max_driving
    added = normalise(max(length, 0), vehicle.distance_shift) - as_int64(route.violation[TIME])
    added += normalise(max(driving, 0), vehicle.time_shift)
    return penalty(max(added, 0), ant.state.price[TIME])


@device_function
def load_penalty(
    ant: Workspace, vehicle: Record, prefix: int, stop: int, suffix: int, way: int
) -> int:
    """Of the route with a stop between two rows. It is a bound if the stop is a shipment's."""
    loads, violation = ant.rich.rows.loads, 0
    for unit in range(loads.shape[1]):
        before, after = loads[prefix, unit], loads[suffix, unit]
        amounts, capacity = ant.rich.rules.amounts[stop, unit], vehicle.capacity[unit]
        excess, peak, returns = before.excess + after.excess, before.peak, before.with_depot
        if way & RELOAD_BEFORE:
            excess, peak, returns = excess + max(peak - capacity, 0), before.shipped, 0
        returns += amounts.with_depot[FORWARD]
        peak = max(peak + amounts.with_depot[BACKWARD], returns + before.shipped + amounts.shipped)
        if way & RELOAD_AFTER:
            excess += max(after.peak - capacity, 0)
        else:
            peak = max(peak + after.with_depot, after.peak + returns)
        violation += normalise(excess + max(peak - capacity, 0), vehicle.load_shift[unit])
    return penalty(min(violation, MOST_VIOLATION), ant.state.price[LOAD])


@device_function
def price_path(
    ant: Workspace, vehicle: Record, source: int, kept: int, count: int, suffix: int, stops: int
) -> Priced:
    """A prefix, the path's visits and a suffix, which begins with the last of them.

    The row after `kept` visits stays in SCRATCH_ROW.
    """
    rich = ant.rich
    for index in range(count - 1):
        visit, target = rich.path[index], SCRATCH_ROW if index < kept else TRIAL_ROW
        extend(rich.rules, rich.rows, vehicle, source, target, visit, visit, FORWARD)
        source = target
    return join(
        rich.rules, rich.rows, vehicle, source, suffix, rich.path[as_index(count - 1)], stops
    )


@device_function
def penalty_of(state: Record, priced: Priced) -> int:
    total = penalty(min(priced.load, MOST_VIOLATION), state.price[LOAD])
    total += penalty(min(priced.time, MOST_VIOLATION), state.price[TIME])
    return total + penalty(priced.faults, state.price[ARCS])


@device_function
def try_way(
    ant: Workspace, vehicle: Record, stop: int, before: int, way: Way, optional: bool
) -> None:
    """A stop after the link `before`, and its delivery, if it has one, anywhere after that."""
    rich, choice, links = ant.rich, ant.rich.choices[0], ant.links
    totals, number = rich.rows.totals, as_int64(links[before].route)
    route, partner = ant.routes[number], as_int64(rich.rules.stops[0, stop].partner)
    changed, stops = as_int64(route.changed), as_int64(route.stops) + 1 + min(partner, 1)
    old = penalised_cost(ant, route) - ant.state.surcharge + ant.state.bonus * stops
    if route.stops > 0:
        old += rich.savings[number, row_of(ant, ant.heads + number, changed) >> 1 & 1]
    after = as_int64(links[before].next)
    # The row `source` reaches as far as the link `reached`, and the delivery is to follow `last`.
    source, reached, last = row_of(ant, before, changed), before, stop
    link, reload, ready, late = after, way.next_reload, way.ready, way.late
    while True:
        suffix, target = row_of(ant, link, changed) + 1, link if link < ant.heads else vehicle.end
        release, bound = totals[suffix].release, way.least
        taken = reload if partner and choice.takes_reload else 0
        if partner:
            bound += way_cost(ant, vehicle.arriving, partner, last, taken)
            bound += way_cost(ant, vehicle.leaving, partner, target, reload - taken)
            bound -= way_cost(ant, vehicle.leaving, last, target, reload)
        if partner and bound < choice.cost:
            time, own = serve(
                ant, vehicle, arrival(ant, vehicle, ready, last, partner, taken, release), partner
            )
            time = arrival(ant, vehicle, time, partner, target, reload - taken, release)
            own += late + late_for(ant, vehicle, time, target, suffix)
            bound += added_time_penalty(ant, vehicle, route, own)
        if bound < choice.cost:
            count = kept = as_index(0)
            node, own = reached, as_index(0)
            while count == 0 or node != link:  # the links that follow `reached` in the new route
                origin, next_release = node if node < ant.heads else vehicle.start, release
                if node == last:
                    kept, node, own = count, partner or link, taken if partner else reload
                elif node == partner:
                    node, own = link, reload - taken
                elif node == before:
                    node, own, next_release = stop, way.own_reload, way.release
                else:
                    node = after if node == stop else as_int64(links[node].next)
                    own = way.next_reload if node == after else as_int64(links[node].reload)
                    next_release = as_index(0)  # its stops hold the trip back as they come
                count = add_visits(ant, vehicle, count, origin, node, own, next_release)
            priced = price_path(ant, vehicle, source, kept, count, suffix, stops)
            source, reached, own = SCRATCH_ROW, last, penalty_of(ant.state, priced)
            if priced.cost + own - old < choice.cost and not (optional and own):
                choice.cost, choice.before = priced.cost + own - old, before
                choice.vehicle_class, choice.delivery_before = vehicle.number, last
                choice.own_reload, choice.next_reload = way.own_reload, way.next_reload
                choice.is_settled = own <= route.penalty and route.stops > 0
        if partner == 0 or link >= ant.heads:
            return
        ready, own = serve(
            ant, vehicle, arrival(ant, vehicle, ready, last, link, reload, release), link
        )
        late += own
        own = late + max(ready - rich.rules.stops[vehicle.table, partner].closes, 0)
        if own and way.least + added_time_penalty(ant, vehicle, route, own) >= choice.cost:
            return
        last, link = link, as_int64(links[link].next)
        reload = as_int64(links[link].reload)


@device_function
def try_place(ant: Workspace, vehicle: Record, stop: int, before: int, optional: bool) -> None:
    """Within a trip, at its end, at the start of the next, or on a trip of its own."""
    rich, choice, links = ant.rich, ant.rich.choices[0], ant.links
    route, after = ant.routes[links[before].route], as_int64(links[before].next)
    origin = before if before < ant.heads else vehicle.start
    target, old_reload = after if after < ant.heads else vehicle.end, as_int64(links[after].reload)
    data = rich.rules.stops[0, stop]
    base = vehicle.fixed_cost + ant.state.surcharge
    if route.stops > 0:
        base = -way_cost(ant, vehicle.leaving, origin, target, old_reload)
    base -= gain_of(ant, stop)
    if route.stops + min(data.partner, 1) >= vehicle.max_stops:
        base += penalty(normalise(as_index(1), 0), ant.state.price[ARCS])
    prefix = row_of(ant, before, as_int64(route.changed))
    suffix = row_of(ant, after, as_int64(route.changed)) + 1
    first, second, had = rich.rows.totals[prefix], rich.rows.totals[suffix], min(old_reload, 1)
    for way in range(had, RELOAD_BEFORE + RELOAD_AFTER + 1 if vehicle.max_reloads else 1):
        own_reload, next_reload = way & RELOAD_BEFORE, min(way & RELOAD_AFTER, 1)
        if way:
            spare = max(vehicle.max_reloads - first.reloads - second.reloads, had)
            is_first = before >= ant.heads and not vehicle.has_on_board
            if own_reload + next_reload > min(spare, had + 1):
                continue
            if (own_reload and is_first) or (next_reload and after >= ant.heads):
                continue
            own_reload *= choose_reload(ant, vehicle, origin, stop, choice.depot)
            next_reload *= choose_reload(ant, vehicle, stop, target, choice.depot)
        least = base + way_cost(ant, vehicle.arriving, stop, origin, own_reload)
        least += way_cost(ant, vehicle.leaving, stop, target, next_reload)
        if least - (route.load_penalty if vehicle.max_reloads else 0) >= choice.cost:
            if way == 0:  # a reload would only add to it
                return
            continue
        least += load_penalty(ant, vehicle, prefix, stop, suffix, way) - route.load_penalty
        if least >= choice.cost:
            continue
        if vehicle.has_limits:
            there = rich.rules.legs[as_index(vehicle.table), as_index(origin), stop]
            next_leg = rich.rules.legs[as_index(vehicle.table), stop, as_index(target)]
            added = limits_penalty(ant, vehicle, route, prefix, suffix, there, next_leg)
            if least + added >= choice.cost:
                continue
        release, ready, late = 0 if next_reload else second.release, first.ready, 0
        if data.release > first.release and own_reload == 0:
            late = max(data.release - max(first.deadline, first.release), 0)
            ready = max(ready, data.release - late + first.busy)
        time = arrival(ant, vehicle, ready, origin, stop, own_reload, max(release, data.release))
        ready, own = serve(ant, vehicle, time, stop)
        time = arrival(ant, vehicle, ready, stop, target, next_reload, second.release)
        onward = late_for(ant, vehicle, time, target, suffix)
        if least + added_time_penalty(ant, vehicle, route, late + own + onward) < choice.cost:
            bounds = Way(own_reload, next_reload, release, least, ready, late + own)
            try_way(ant, vehicle, stop, before, bounds, optional)


@device_function
def list_place(ant: Workspace, before: int, count: int) -> int:
    """Unless it has been listed for this stop. Returns the list's new length."""
    rich = ant.rich
    is_new = rich.marks[before] != rich.choices[0].stamp
    rich.marks[before], rich.places[as_index(count)] = rich.choices[0].stamp, before
    return count + (1 if is_new else 0)


@device_function
def may_serve(ant: Workspace, stop: int, number: int) -> bool:
    route = ant.routes[number]
    return route.stops > 0 and ant.rich.rules.access[stop, route.vehicle_class] != NEVER


@device_function
def list_route(ant: Workspace, stop: int, number: int, count: int, whole: bool) -> int:
    """All its places, or just those beside a depot."""
    before = as_index(ant.heads + number)
    if not may_serve(ant, stop, number):
        return count
    if not (whole or ant.region.has_trips):
        return list_place(ant, as_int64(ant.links[before].previous), list_place(ant, before, count))
    for _ in range(as_int64(ant.routes[number].stops) + 1):
        after = as_int64(ant.links[before].next)
        if whole or max(before, after) >= ant.heads or ant.links[after].reload:
            count = list_place(ant, before, count)
        before = after
    return count


@device_function
def list_beside(ant: Workspace, stop: int, others: np.ndarray, most: int) -> tuple[int, int]:
    """Beside at most so many of the stop's `others`. Also returns how many were on a route.

    A shipment's two stops are seldom both near a place, so it gets the whole of their routes.
    """
    partner, count, found = as_int64(ant.rich.rules.stops[0, stop].partner), 0, 0
    for rank in range(others.shape[1]):
        own = partner if partner and rank & 1 else stop
        beside = as_int64(others[own, as_index(rank >> min(partner, 1))])
        link = ant.links[beside]
        number = as_int64(link.route)
        if not may_serve(ant, stop, number):
            continue
        if partner == 0:
            count = list_place(ant, as_int64(link.previous), list_place(ant, beside, count))
        elif ant.rich.marks[as_index(ant.heads + number)] != ant.rich.choices[0].stamp:
            count = list_route(ant, stop, number, count, partner > 0)
        found += 1
        if found == most:
            break
    return count, found


@device_function
def list_near_places(ant: Workspace, stop: int) -> int:
    """Beside the stop's candidates, and beside the depots in the routes that this step changed."""
    count, found = list_beside(ant, stop, ant.candidates, ant.region.tried)
    whole = ant.rich.rules.stops[0, stop].partner > 0 or 2 * found < ant.region.tried
    for index in range(ant.state.changed_routes):
        count = list_route(ant, stop, as_int64(ant.changed_routes[index]), count, whole)
    return count


@device_function
def list_classes(ant: Workspace, stop: int) -> int:
    """In place of links: the vehicle classes with which a new route could serve the stop."""
    first, count = randint(ant.state, len(ant.classes)), 0
    for offset in range(len(ant.classes) if ant.state.used < ant.region.max_routes else 0):
        vehicle_class = as_index(nth_class(ant, first, offset))
        is_spare = ant.spare[ant.classes[vehicle_class].vehicle_type] > 0
        if is_spare and ant.rich.rules.access[stop, vehicle_class] != NEVER:
            ant.rich.places[count], count = vehicle_class, count + 1
            if count == CLASSES_TRIED:
                break
    return count


@device_function
def list_far_places(ant: Workspace, stop: int, thorough: bool) -> int:
    """More, if the best so far is penalised and costs more than reaching past the candidates."""
    rules, choice, count = ant.rich.rules, ant.rich.choices[0], 0
    farthest = as_int64(ant.candidates[stop, as_index(ant.region.tried - 1)])
    reach = way_cost(ant, rules.vehicles[choice.vehicle_class].leaving, stop, farthest, as_index(0))
    if choice.is_settled or choice.cost + gain_of(ant, stop) <= reach:
        return 0
    if not thorough and randint(ant.state, FAR_PERIOD) > 0:
        return list_beside(ant, stop, ant.neighbours, NEIGHBOURS_TRIED)[0]
    for number in range(1, ant.state.route_end):
        count = list_route(ant, stop, number, count, number > 0)
    return count


@device_function
def find_place(ant: Workspace, stop: int, alone: bool, thorough: bool, optional: bool) -> None:
    """With `alone`, in a new route if one may be opened."""
    rich, choice = ant.rich, ant.rich.choices[0]
    choice.stamp += 1
    skipped = 0 if thorough else blink(ant, stop)
    rich.marks[skipped] = choice.stamp
    trial = as_index(ant.heads + UNASSIGNED)  # a head that no real route has
    for kind in range(FAR + 1):
        if kind == NEAR:
            count = 0 if alone else list_near_places(ant, stop)
        elif kind == NEW:
            count = list_classes(ant, stop)
        else:
            is_wanted = choice.before == 0 if alone else skipped == 0 and ant.priorities[stop] > 0
            count = list_far_places(ant, stop, thorough or alone) if is_wanted else 0
        for index in range(count):
            before = as_int64(rich.places[index])
            if kind == NEW:
                vehicle, before = rich.rules.vehicles[before], trial
                least = vehicle.fixed_cost
                least += way_cost(ant, vehicle.arriving, stop, vehicle.start, as_index(0))
                least += way_cost(ant, vehicle.leaving, stop, vehicle.end, as_index(0))
                if least - gain_of(ant, stop) >= choice.cost:
                    continue
                for direction in range(BACKWARD + 1):
                    row = row_of(ant, trial, as_index(0)) + direction
                    begin(rich.rules, rich.rows, vehicle, row, -ENDLESS, as_index(0), direction)
            else:
                vehicle = vehicle_of(ant, as_int64(ant.links[before].route))
            try_place(ant, vehicle, stop, before, optional)


@device_function
def put(ant: Workspace, stop: int, optional: bool) -> int:
    """Insert a stop at the chosen place. Returns the penalised cost that this adds."""
    choice, links = ant.rich.choices[0], ant.links
    before, partner = choice.before, as_int64(ant.rich.rules.stops[0, stop].partner)
    if before == ant.heads + UNASSIGNED:
        before = open_route(ant, choice.vehicle_class)
    number, after = as_int64(links[before].route), as_int64(links[before].next)
    route, head, last = ant.routes[number], as_index(ant.heads + number), partner or stop
    old, is_updated = penalised_cost(ant, route), route.changed and route.stops > 0
    old_reload, taken = as_int64(links[after].reload), 0
    if vehicle_of(ant, number).has_releases:
        # The rows before the stop hold unless its trip changes.
        trip = ant.rich.rows.totals[row_of(ant, before, 1)]
        is_updated = is_updated and ant.rich.rules.stops[0, stop].release <= trip.release
        is_updated = (
            is_updated and partner + choice.own_reload == 0 and choice.next_reload == old_reload
        )
    insert(ant, stop, as_index(before))
    links[stop].reload, links[after].reload = choice.own_reload, choice.next_reload
    if partner:
        insert(ant, partner, as_index(choice.delivery_before))
        taken = as_int64(links[links[partner].next].reload) if choice.takes_reload else 0
        links[partner].reload = taken
        links[links[partner].next].reload -= taken
    update_between(ant, number, stop if is_updated else head, last if is_updated else head)
    if optional and route.violation[LOAD] + route.violation[TIME] + route.violation[ARCS] > 0:
        if partner:
            links[links[partner].next].reload += taken
        while links[stop].route != UNASSIGNED:
            unlink(ant, last)
            links[last].reload, last = 0, stop
        links[after].reload = old_reload
        update_between(ant, number, head, head)
    return penalised_cost(ant, route) - old


@device_function
def recreate(ant: Workspace, allowance: int, optional: bool) -> bool:
    """Gives up, and returns False, once the stops cannot but add more than `allowance`,
    or lose priorities.

    A stop that has a prize is left out where it does not pay. So is a required stop that has no
    place or, with `optional`, no feasible one.
    """
    state, choice, stops = ant.state, ant.rich.choices[0], ant.rich.rules.stops
    thorough = allowance == UNBOUNDED or optional or state.unassigned > 0
    spared = ant.region.spared_priority if optional else 0
    everywhere = allowance == UNBOUNDED
    seeds, choice.seeds = choice.seeds, 0
    sort_removed(ant, optional)
    gain = 0  # the priorities that the step may yet add to the plan
    for index in range(state.removed):  # as if they all were served, at no cost
        stop = as_index(ant.removed[index])
        allowance += stops[0, stop].prize + state.bonus
        if ant.saved_links[stop].route == UNASSIGNED:
            gain += ant.priorities[stop] + ant.priorities[as_index(abs(stops[0, stop].partner))]
    for index in range(state.removed):
        stop = as_index(ant.removed[index])
        prize, partner = stops[0, stop].prize + state.bonus, as_int64(stops[0, stop].partner)
        stop = as_index(-partner) if partner < 0 else stop
        if ant.links[stop].route == UNASSIGNED:
            is_seed = seeds > 0 and ant.priorities[stop] == 0
            alone = starts_route(ant, index) or (is_seed and index == 0)
            choice.cost = UNBOUNDED >> 1 if thorough or alone or is_seed else allowance - prize
            choice.cost = FEASIBLE if optional else choice.cost
            if ant.priorities[stop] == 0 and not is_seed and state.used >= ant.region.min_routes:
                choice.cost = min(choice.cost, 0)
            choice.before = choice.vehicle_class = choice.is_settled = 0
            choice.takes_reload, seeds = randint(state, 2), seeds - 1
            is_random = ant.region.depots > 1 and randint(state, RANDOM_DEPOT_PERIOD) == 0
            choice.depot = 1 + randint(state, ant.region.depots) if is_random else 0
            find_place(ant, stop, alone, everywhere, optional)
            if choice.before:
                allowance -= put(ant, stop, optional)
            elif ant.priorities[stop] > 0 and not thorough:
                return False
            if ant.links[stop].route == UNASSIGNED:
                gain -= ant.priorities[as_index(ant.removed[index])]
        allowance -= prize
        if not everywhere and (gain < -spared or (gain <= 0 and allowance < 0)):
            return False
    return True
