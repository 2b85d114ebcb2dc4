"""Evaluates the routes of a rich problem, and repairs what the shared edits know nothing of.

A reload is not a link of its own, but a mark on the stop that follows it.
"""

from vrppd_gpu.core.jit import as_int64, device_function
from vrppd_gpu.core.paths import SCRATCH_ROW, Priced, describe, evaluate_path
from vrppd_gpu.core.records import Record
from vrppd_gpu.core.rich import NEVER
from vrppd_gpu.rebuild.routes import MOST_VIOLATION, mark_link, update_penalty
from vrppd_gpu.rebuild.ruin import remove
from vrppd_gpu.rebuild.state import ARCS, LOAD, TIME, UNASSIGNED, Workspace, as_index


@device_function
def clear_rows(ant: Workspace) -> None:
    choice = ant.rich.choices[0]
    choice.stamp = choice.seeds = 0
    for link in range(len(ant.links)):
        ant.rich.banks[link] = ant.rich.marks[link] = 0


@device_function
def row_of(ant: Workspace, link: int, changed: int) -> int:
    """Its prefix, in a route that this step has or has not changed. Its suffix has the next row."""
    return 4 * link + 2 * (as_int64(ant.rich.banks[link]) ^ changed)


@device_function
def vehicle_of(ant: Workspace, number: int) -> Record:
    return ant.rich.rules.vehicles[ant.routes[number].vehicle_class]


@device_function
def add_visits(
    ant: Workspace, vehicle: Record, count: int, origin: int, link: int, reload: int, release: int
) -> int:
    """Append a link to the path, after its reload if it has one. Returns the path's new length."""
    rules, path = ant.rich.rules, ant.rich.path
    while True:
        visit = path[as_index(count)]
        node = reload - 1 if reload else link if link < ant.heads else vehicle.end
        leg = rules.legs[as_index(vehicle.table), as_index(origin), as_index(node)]
        kind = 1 if reload else 0 if link < ant.heads else -1
        describe(rules, vehicle, visit, origin, as_index(node), leg, kind)
        count += 1
        if reload == 0:
            return count
        visit.row, visit.release, origin, reload = SCRATCH_ROW, release, node, 0


@device_function
def set_violations(route: Record, priced: Priced) -> None:
    route.violation[LOAD] = min(priced.load, MOST_VIOLATION)
    route.violation[TIME] = min(priced.time, MOST_VIOLATION)
    route.violation[ARCS] = priced.faults


@device_function(inline=False)
def update_between(ant: Workspace, number: int, first: int, last: int) -> None:
    """Its cost and violations, after insertions from the link `first` to `last`.

    With its head for both, it may have had any edits.
    """
    route, head, rich = ant.routes[number], as_index(ant.heads + number), ant.rich
    vehicle, path, priced = vehicle_of(ant, number), rich.path, Priced(0, 0, 0, 0, 0)
    if route.stops > 0:
        path[0].node, path[0].row, path[0].release = vehicle.start, row_of(ant, head, 1), 0
        link, origin, count = head, vehicle.start, 1
        prefixes_from, suffixes_from = 0, len(path)
        for _ in range(as_int64(route.stops) + 1):
            is_past = link == last
            link = as_int64(ant.links[link].next)
            prefixes_from = count if link == first else prefixes_from
            count = add_visits(
                ant, vehicle, count, origin, link, as_int64(ant.links[link].reload), 0
            )
            suffixes_from = count - 1 if is_past else suffixes_from
            path[as_index(count - 1)].row, origin = row_of(ant, link, 1), link
        if first == head or vehicle.has_break_loads:
            prefixes_from, suffixes_from = 0, count
        priced, saving = evaluate_path(
            rich.rules,
            rich.rows,
            vehicle,
            path,
            as_index(0),
            count - 1,
            as_int64(route.stops),
            prefixes_from,
            suffixes_from,
        )
        rich.savings[number, row_of(ant, head, 1) >> 1 & 1] = saving
    route.cost = priced.cost
    set_violations(route, priced)
    update_penalty(ant.state, route)


@device_function
def update_route(ant: Workspace, number: int, head: int) -> None:
    update_between(ant, number, head, head)


@device_function
def way_cost(ant: Workspace, table: int, origin: int, target: int, reload: int) -> int:
    """Of driving between two nodes, by way of a reload's depot if there is one.

    With a vehicle's `arriving` table, it is the way from `target` to `origin`.
    """
    costs, table, origin = ant.rich.rules.costs, as_index(table), as_index(origin)
    if reload == 0:
        return as_int64(costs[table, origin, as_index(target)])
    depot = as_index(reload - 1)
    return as_int64(costs[table, origin, depot]) + as_int64(costs[table, depot, as_index(target)])


@device_function
def choose_reload(ant: Workspace, vehicle: Record, origin: int, target: int, drawn: int) -> int:
    """At the depot that lies best between two nodes or, if `drawn` is not 0, at a random one."""
    best, least, depots = vehicle.end_depot, -1, vehicle.end_depot - vehicle.first_depot
    for depot in range(vehicle.first_depot, vehicle.end_depot if depots > 1 else 0):
        if ant.rich.rules.access[depot, vehicle.number] != NEVER:
            cost = (depot + drawn) % depots
            cost = cost if drawn else way_cost(ant, vehicle.leaving, origin, target, depot + 1)
            if least < 0 or cost < least:
                best, least = depot + 1, cost
    return best


@device_function
def set_reload(ant: Workspace, link: int, reload: int) -> None:
    mark_link(ant, link)
    ant.links[link].reload = reload


@device_function
def repair_route(ant: Workspace, number: int) -> None:
    rich, choice = ant.rich, ant.rich.choices[0]
    vehicle, before, reloads = vehicle_of(ant, number), as_index(ant.heads + number), 0
    choice.stamp += 1
    while ant.links[before].next < ant.heads:
        stop = as_int64(ant.links[before].next)
        partner = as_int64(rich.rules.stops[0, stop].partner)
        other = as_index(abs(partner))
        is_apart = partner > 0 and ant.links[other].route != number
        is_apart = is_apart or (partner < 0 and rich.marks[other] != choice.stamp)
        if is_apart or rich.rules.access[stop, vehicle.number] == NEVER:
            while stop > 0:
                remove(ant, stop)
                stop, other = other if ant.links[other].route != UNASSIGNED else 0, 0
            continue
        reload, rich.marks[stop] = as_int64(ant.links[stop].reload), choice.stamp
        if reload:
            is_first = before >= ant.heads
            if reloads >= vehicle.max_reloads or (is_first and not vehicle.has_on_board):
                reload = 0
            elif rich.rules.access[as_index(reload - 1), vehicle.number] == NEVER:
                reload = choose_reload(ant, vehicle, vehicle.start if is_first else before, stop, 0)
            set_reload(ant, stop, reload)
            reloads += min(reload, 1)
        before = stop


@device_function
def repair(ant: Workspace) -> None:
    """Remove the shipments that were torn apart, and the stops and reloads that are not allowed."""
    index = 0
    while index < ant.state.changed_routes:  # which may grow
        repair_route(ant, as_int64(ant.changed_routes[index]))
        index += 1


@device_function
def commit_rows(ant: Workspace) -> None:
    for index in range(ant.state.changed_routes):
        number = as_int64(ant.changed_routes[index])
        link = as_index(ant.heads + number)
        for _ in range(as_int64(ant.routes[number].stops) + 1):
            ant.rich.banks[link] ^= 1
            link = as_int64(ant.links[link].next)
