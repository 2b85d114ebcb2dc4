"""Inserts the removed stops of a rich problem: a shipment's two together, with reloads if they pay.

A place is first judged by bounds on its cost and on its lateness, and only then by its rows. Those
may be a little off, so the route is evaluated anew once the stop is in.
"""

from vrppd_gpu.core.cost import normalise
from vrppd_gpu.core.jit import as_int64, device_function
from vrppd_gpu.core.paths import ENDLESS, SCRATCH_ROW, begin, extend, join
from vrppd_gpu.core.records import Record
from vrppd_gpu.core.rich import BACKWARD, FORWARD, NEVER
from vrppd_gpu.rebuild.recreate import UNBOUNDED, blink, nth_class, sort_removed, starts_route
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


@device_function
def least_lateness(
    ant: Workspace, vehicle: Record, prefix: int, origin: int, stop: int, target: int, suffix: int
) -> int:
    """A lower bound on the time violation of a route with a stop between two of its rows."""
    rules, totals = ant.rich.rules, ant.rich.rows.totals
    data = rules.stops[vehicle.table, stop]
    arrival = totals[prefix].ready + rules.legs[vehicle.table, origin, stop].travel
    start = min(max(arrival, data.opens), data.closes)
    onward = start + data.service + rules.legs[vehicle.table, stop, target].travel
    onward -= rules.stops[vehicle.table, target].setup  # which the stop may spare it
    late = max(arrival - data.closes, 0) + max(onward + totals[suffix].ready, 0)
    return normalise(late, vehicle.time_shift)


@device_function
def added_time_penalty(ant: Workspace, route: Record, violation: int) -> int:
    return penalty(max(violation - as_int64(route.violation[TIME]), 0), ant.state.price[TIME])


@device_function
def path_cost(
    ant: Workspace,
    vehicle: Record,
    source: int,
    kept: int,
    count: int,
    suffix: int,
    stops: int,
    optional: bool,
) -> int:
    """Penalised, of a prefix, the path's visits and a suffix, which begins with the last of them.

    The row after `kept` visits stays in SCRATCH_ROW. With `optional`, no rule may be broken.
    """
    rich, price = ant.rich, ant.state.price
    for index in range(count - 1):
        visit, target = rich.path[index], SCRATCH_ROW if index < kept else TRIAL_ROW
        extend(rich.rules, rich.rows, vehicle, source, target, visit, visit, FORWARD)
        source = target
    priced = join(
        rich.rules, rich.rows, vehicle, source, suffix, rich.path[as_index(count - 1)], stops
    )
    if optional and priced.load + priced.time + priced.faults > 0:
        return 2 * UNBOUNDED
    cost = priced.cost + penalty(min(priced.load, MOST_VIOLATION), price[LOAD])
    cost += penalty(min(priced.time, MOST_VIOLATION), price[TIME])
    return cost + penalty(priced.faults, price[ARCS]) + ant.state.surcharge


@device_function
def try_way(
    ant: Workspace,
    vehicle: Record,
    stop: int,
    before: int,
    own_reload: int,
    next_reload: int,
    least: int,
    optional: bool,
) -> None:
    """A stop after the link `before`, with these reloads, and its delivery anywhere after that.

    `least` is a lower bound on what the stop adds, apart from penalties.
    """
    rich, choice, links = ant.rich, ant.rich.choices[0], ant.links
    totals, number = rich.rows.totals, as_int64(links[before].route)
    route, partner = ant.routes[number], as_int64(rich.rules.stops[0, stop].partner)
    changed, stops = as_int64(route.changed), as_int64(route.stops) + 1 + min(partner, 1)
    old = penalised_cost(ant.state, route)
    if route.stops > 0:
        old += rich.savings[number, row_of(ant, ant.heads + number, changed) >> 1 & 1]
    source, link = row_of(ant, before, changed), as_int64(links[before].next)
    prefix, last, reload = source, stop, next_reload
    release = totals[row_of(ant, link, changed) + 1].release
    origin = before if before < ant.heads else vehicle.start
    count = add_visits(
        ant, vehicle, as_index(0), origin, stop, own_reload, 0 if reload else release
    )
    while True:
        suffix, target = row_of(ant, link, changed) + 1, link if link < ant.heads else vehicle.end
        release, kept, bound = totals[suffix].release, count, least
        origin, taken = last, reload if partner and choice.takes_reload else 0
        if partner:
            # Where the delivery follows its pickup at once, the prefix is that before the pickup.
            late = least_lateness(ant, vehicle, prefix, last, partner, target, suffix)
            bound += way_cost(ant, vehicle, last, partner, taken)
            bound += way_cost(ant, vehicle, partner, target, reload - taken)
            bound += added_time_penalty(ant, route, late) - way_cost(
                ant, vehicle, last, target, reload
            )
        if bound < choice.cost:
            if partner:
                count, origin = (
                    add_visits(ant, vehicle, count, last, partner, taken, release),
                    partner,
                )
            count = add_visits(ant, vehicle, count, origin, link, reload - taken, release)
            cost = path_cost(ant, vehicle, source, kept, count, suffix, stops, optional) - old
            if cost < choice.cost:
                choice.cost, choice.before, choice.vehicle_class = cost, before, vehicle.number
                choice.own_reload, choice.next_reload = own_reload, next_reload
                choice.delivery_before = last
            source, count = SCRATCH_ROW, 0
        if partner == 0 or link >= ant.heads:
            return
        prefix = row_of(ant, link, changed)
        late = totals[prefix].ready - rich.rules.stops[vehicle.table, partner].closes
        if (
            least + added_time_penalty(ant, route, normalise(max(late, 0), vehicle.time_shift))
            >= choice.cost
        ):
            return
        count = add_visits(ant, vehicle, count, last, link, reload, release)
        last, link = link, as_int64(links[link].next)
        reload = as_int64(links[link].reload)


@device_function
def try_place(ant: Workspace, vehicle: Record, stop: int, before: int, optional: bool) -> None:
    """Within a trip, at its end, at the start of the next, or on a trip of its own."""
    rich, choice, links = ant.rich, ant.rich.choices[0], ant.links
    route, after = ant.routes[links[before].route], as_int64(links[before].next)
    origin = before if before < ant.heads else vehicle.start
    target, old_reload = after if after < ant.heads else vehicle.end, as_int64(links[after].reload)
    prefix, suffix = (
        row_of(ant, before, as_int64(route.changed)),
        row_of(ant, after, as_int64(route.changed)) + 1,
    )
    base = -rich.rules.stops[0, stop].prize
    if route.stops > 0:
        base -= way_cost(ant, vehicle, origin, target, old_reload)
    else:
        base += vehicle.fixed_cost + ant.state.surcharge
    late = least_lateness(ant, vehicle, prefix, origin, stop, target, suffix)
    lateness = added_time_penalty(ant, route, late)
    had = min(old_reload, 1)
    spare = (
        vehicle.max_reloads - rich.rows.totals[prefix].reloads - rich.rows.totals[suffix].reloads
    )
    for way in range(had, 4 if vehicle.max_reloads else 1):  # a bit for each of the two reloads
        own_reload, next_reload = way & 1, way >> 1
        if own_reload + next_reload > min(max(spare, had), had + 1):
            continue
        if own_reload:
            if before >= ant.heads and not vehicle.has_on_board:
                continue
            own_reload = choose_reload(ant, vehicle, origin, stop, choice.depot)
        if next_reload:
            if after >= ant.heads:
                continue
            next_reload = choose_reload(ant, vehicle, stop, target, choice.depot)
        least = base + way_cost(ant, vehicle, origin, stop, own_reload)
        least += way_cost(ant, vehicle, stop, target, next_reload)
        if least + lateness < choice.cost:
            try_way(ant, vehicle, stop, before, own_reload, next_reload, least, optional)
        elif way == 0:  # a reload would only add to the way
            return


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
def list_near_places(ant: Workspace, stop: int) -> int:
    """Beside the stop's candidates, and beside the depots in the routes that this step changed.

    A shipment's two stops are seldom both near a place, so it gets the whole of those routes.
    """
    partner, count, found = as_int64(ant.rich.rules.stops[0, stop].partner), 0, 0
    for rank in range(ant.candidates.shape[1]):
        beside = as_int64(
            ant.candidates[partner if partner and rank & 1 else stop, rank >> min(partner, 1)]
        )
        link = ant.links[beside]
        if not may_serve(ant, stop, as_int64(link.route)):
            continue
        if partner == 0:
            count = list_place(ant, as_int64(link.previous), list_place(ant, beside, count))
        elif ant.rich.marks[ant.heads + as_int64(link.route)] != ant.rich.choices[0].stamp:
            count = list_route(ant, stop, as_int64(link.route), count, partner > 0)
        found += 1
        if found == ant.region.tried:
            break
    for index in range(ant.state.changed_routes):
        whole = partner > 0 or found < ant.region.tried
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
def list_far_places(ant: Workspace, stop: int) -> int:
    """All that are left, if the best so far costs more than reaching past the stop's candidates."""
    rules, count = ant.rich.rules, 0
    farthest = as_int64(ant.candidates[stop, as_index(ant.region.tried - 1)])
    vehicle = rules.vehicles[ant.rich.choices[0].vehicle_class]
    reach = way_cost(ant, vehicle, stop, farthest, as_index(0)) - rules.stops[0, stop].prize
    if ant.rich.choices[0].cost > 2 * reach:
        for number in range(1, ant.state.route_end):
            count = list_route(ant, stop, number, count, number > 0)
    return count


@device_function
def find_place(ant: Workspace, stop: int, alone: bool, skipped: int, optional: bool) -> None:
    """With `alone`, in a new route if one may be opened. The link `skipped` is passed over."""
    rich, choice = ant.rich, ant.rich.choices[0]
    choice.stamp += 1
    rich.marks[skipped] = choice.stamp
    trial = as_index(ant.heads + UNASSIGNED)  # a head that no real route has
    for kind in range(FAR + 1):
        if kind == NEAR:
            count = 0 if alone else list_near_places(ant, stop)
        elif kind == NEW:
            count = list_classes(ant, stop)
        else:
            is_wanted = choice.before == 0 if alone else skipped == 0 and ant.priorities[stop] > 0
            count = list_far_places(ant, stop) if is_wanted else 0
        for index in range(count):
            before = as_int64(rich.places[index])
            if kind == NEW:
                vehicle, before = rich.rules.vehicles[before], trial
                least = vehicle.fixed_cost + way_cost(
                    ant, vehicle, vehicle.start, stop, as_index(0)
                )
                least += way_cost(ant, vehicle, stop, vehicle.end, as_index(0))
                if least - rich.rules.stops[0, stop].prize >= choice.cost:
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
    old, is_updated = penalised_cost(ant.state, route), route.changed and route.stops > 0
    old_reload, taken = as_int64(links[after].reload), 0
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
    return penalised_cost(ant.state, route) - old


@device_function
def recreate(ant: Workspace, allowance: int, optional: bool) -> bool:
    """Gives up, and returns False, once the stops cannot but add more than `allowance`.

    A stop that has a prize is left out where it does not pay. So is a required stop that has no
    place or, with `optional`, no feasible one.
    """
    state, choice, stops = ant.state, ant.rich.choices[0], ant.rich.rules.stops
    thorough = allowance == UNBOUNDED or optional or state.unassigned > 0
    seeds, choice.seeds = choice.seeds, 0
    sort_removed(ant, optional)
    for index in range(state.removed):  # as if they all earned their prizes at no cost
        allowance += stops[0, as_index(ant.removed[index])].prize
    for index in range(state.removed):
        stop = as_index(ant.removed[index])
        prize, partner = stops[0, stop].prize, as_int64(stops[0, stop].partner)
        stop = as_index(-partner) if partner < 0 else stop
        if ant.links[stop].route == UNASSIGNED:
            is_seed = seeds > 0 and ant.priorities[stop] == 0
            alone = starts_route(ant, index) or (is_seed and index == 0)
            skipped = 0 if allowance >= UNBOUNDED and not optional else blink(ant, stop)
            choice.cost = UNBOUNDED >> 1 if thorough or alone or is_seed else allowance - prize
            if ant.priorities[stop] == 0 and not is_seed and state.used >= ant.region.min_routes:
                choice.cost = min(choice.cost, 0)
            choice.before = choice.vehicle_class = 0
            choice.takes_reload, seeds = randint(state, 2), seeds - 1
            is_random = ant.region.depots > 1 and randint(state, RANDOM_DEPOT_PERIOD) == 0
            choice.depot = 1 + randint(state, ant.region.depots) if is_random else 0
            find_place(ant, stop, alone, skipped, optional)
            if choice.before:
                allowance -= put(ant, stop, optional)
            elif ant.priorities[stop] > 0 and not thorough:
                return False
        allowance -= prize
        if allowance < 0 and not thorough:
            return False
    return True
