"""Edits and evaluates an ant's routes, and commits or undoes the edits of a step."""

import numpy as np

from vrppd_gpu.core.cost import (
    TYPICAL_BITS,
    excess_load,
    missing_arcs,
    normalise,
    route_cost,
    time_violation,
)
from vrppd_gpu.core.instance import NO_ARC
from vrppd_gpu.core.jit import as_int64, device_function
from vrppd_gpu.core.records import Record
from vrppd_gpu.core.segments import Segment, merge, read_segment, read_times, write_times
from vrppd_gpu.rebuild.state import ARCS, LOAD, TIME, UNASSIGNED, Workspace, as_index, is_rich

MOST_VIOLATION = 1 << 2 * TYPICAL_BITS
PRICE_BITS = 6  # prices are fixed-point numbers
MOST_PRICE = 1 << 42  # the least violation then costs more than any arc or vehicle
MOST_PENALTY = 1 << 45


@device_function
def widen(ant: Workspace, arc: int) -> int:
    """A region's distance as a segment's, which counts missing arcs in higher bits."""
    return arc + (NO_ARC if arc >= ant.region.missing else 0)


@device_function
def penalty(violation: int, price: int) -> int:
    return min(violation * price >> PRICE_BITS, MOST_PENALTY)


@device_function
def mark_link(ant: Workspace, link: int) -> None:
    """Call before changing it. Which case applies is hard to predict, so there is no branch."""
    count = ant.state.changed_links
    ant.changed_links[as_index(count)] = link
    ant.state.changed_links = count + 1 - as_int64(ant.links[link].changed)
    ant.links[link].changed = 1


@device_function
def mark_route(ant: Workspace, route: int) -> None:
    count = ant.state.changed_routes
    ant.changed_routes[as_index(count)] = route
    ant.state.changed_routes = count + 1 - as_int64(ant.routes[route].changed)
    ant.routes[route].changed = 1


@device_function
def connect(ant: Workspace, before: int, after: int) -> int:
    """Returns the distance that this adds to their route. The caller marks both."""
    origin, target = ant.links[before], ant.links[after]
    old, new = as_int64(origin.arc), as_int64(ant.distance[origin.node, target.node])
    origin.arc, origin.next, target.previous = new, after, before
    return widen(ant, new) - widen(ant, old)


@device_function
def count_route(ant: Workspace, route: Record, change: int) -> None:
    """As it gets its first stop, or loses its last."""
    ant.state.used += change
    ant.spare[ant.classes[route.vehicle_class].vehicle_type] -= change


@device_function
def hand_on_reload(ant: Workspace, stop: int) -> None:
    """Before a stop leaves its route. The next stop then begins its trip, if it began one."""
    link = ant.links[stop]
    if is_rich(ant) and link.reload > 0:
        after = as_int64(link.next)
        mark_link(ant, stop)
        mark_link(ant, after)
        if after < ant.heads and ant.links[after].reload == 0:
            ant.links[after].reload = link.reload
        link.reload = 0


@device_function
def unlink(ant: Workspace, stop: int) -> None:
    link, node = ant.links[stop], ant.nodes[stop, 0]
    before, after, number = as_int64(link.previous), as_int64(link.next), as_int64(link.route)
    route = ant.routes[number]
    mark_route(ant, number)
    mark_link(ant, before)
    mark_link(ant, stop)
    mark_link(ant, after)
    route.distance += connect(ant, before, after) - widen(ant, as_int64(link.arc)) - node.distance
    route.delivery_room += node.delivery
    route.pickup_room += node.pickup
    route.stops -= 1
    link.route, link.arc = UNASSIGNED, 0
    if route.stops == 0:
        count_route(ant, route, -1)


@device_function
def insert(ant: Workspace, stop: int, before: int) -> None:
    node = ant.nodes[stop, 0]
    after, number = as_int64(ant.links[before].next), as_int64(ant.links[before].route)
    route = ant.routes[number]
    mark_route(ant, number)
    mark_link(ant, before)
    mark_link(ant, stop)
    mark_link(ant, after)
    route.distance += connect(ant, before, stop) + connect(ant, stop, after) + node.distance
    route.delivery_room -= node.delivery
    route.pickup_room -= node.pickup
    route.stops += 1
    ant.links[stop].route = number
    if route.stops == 1:
        count_route(ant, route, 1)


@device_function
def enqueue(ant: Workspace, stop: int) -> None:
    """Add an unassigned stop to those that this step is to insert."""
    ant.removed[as_index(ant.state.removed)] = stop
    ant.state.removed += 1


@device_function
def is_available(ant: Workspace, vehicle_class: int, route: int) -> bool:
    """Whether a route that is in use could change to this class."""
    vehicle_type = ant.classes[vehicle_class].vehicle_type
    own_type = ant.classes[ant.routes[route].vehicle_class].vehicle_type
    return vehicle_type == own_type or ant.spare[vehicle_type] > 0


@device_function
def set_class(ant: Workspace, number: int, vehicle_class: int) -> None:
    route, head = ant.routes[number], ant.heads + number
    old, new = ant.classes[route.vehicle_class], ant.classes[vehicle_class]
    first, last = as_int64(ant.links[head].next), as_int64(ant.links[head].previous)
    mark_route(ant, number)
    mark_link(ant, head)
    mark_link(ant, last)
    if route.stops > 0:
        ant.spare[old.vehicle_type] += 1
        ant.spare[new.vehicle_type] -= 1
    route.delivery_room += new.capacity[0] - old.capacity[0]
    route.pickup_room += new.capacity[0] - old.capacity[0]
    route.vehicle_class, route.rate = vehicle_class, max(new.unit_distance_cost, 1)
    ant.links[head].node = new.depot
    route.distance += connect(ant, head, first) + connect(ant, last, head)


@device_function
def open_route(ant: Workspace, vehicle_class: int) -> int:
    """Returns the head of the first empty route."""
    number = 1
    while ant.routes[number].stops > 0:
        number += 1
    ant.state.route_end = max(ant.state.route_end, number + 1)
    set_class(ant, number, vehicle_class)
    return ant.heads + number


@device_function
def read_loads(record: Record) -> Segment:
    return Segment(0, record.delivery, record.pickup, record.peak, 0, 0, 0, 0)


@device_function
def write_loads(record: Record, segment: Segment) -> None:
    record.delivery, record.pickup, record.peak = segment.delivery, segment.pickup, segment.peak


@device_function
def prefix_row(link: int, changed: int) -> int:
    """In `loads` and `times`, for a link of a route that this step has or has not changed."""
    return 4 * link + 2 * changed


@device_function
def suffix_row(link: int, changed: int) -> int:
    return 4 * link + 2 * changed + 1


@device_function(inline=False)
def update_loads(
    links: np.ndarray, nodes: np.ndarray, loads: np.ndarray, head: int, edited: int
) -> None:
    """The prefixes from the link `edited` on, and the suffixes up to it. The head means all."""
    for unit in range(nodes.shape[1]):
        depot = read_segment(nodes[links[head].node, unit])
        write_loads(loads[prefix_row(head, 1), unit], depot)
        write_loads(loads[suffix_row(head, 1), unit], depot)
        link = as_index(head if edited == head else as_int64(links[edited].previous))
        segment, link = read_loads(loads[prefix_row(link, 1), unit]), as_int64(links[link].next)
        while link != head:
            segment = merge(segment, read_segment(nodes[link, unit]), 0, 0)
            write_loads(loads[prefix_row(link, 1), unit], segment)
            link = as_int64(links[link].next)
        link = as_index(head if edited == head else as_int64(links[edited].next))
        segment, link = read_loads(loads[suffix_row(link, 1), unit]), as_int64(links[link].previous)
        while link != head:
            segment = merge(read_segment(nodes[link, unit]), segment, 0, 0)
            write_loads(loads[suffix_row(link, 1), unit], segment)
            link = as_int64(links[link].previous)


@device_function(inline=False)
def update_times(
    links: np.ndarray,
    nodes: np.ndarray,
    travel: np.ndarray,
    times: np.ndarray,
    head: int,
    edited: int,
) -> None:
    """As `update_loads`."""
    depot = read_segment(nodes[links[head].node, 0])
    write_times(times[prefix_row(head, 1)], depot)
    write_times(times[suffix_row(head, 1)], depot)
    link = as_index(head if edited == head else as_int64(links[edited].previous))
    segment, origin = read_times(times[prefix_row(link, 1)]), as_int64(links[link].node)
    link = as_int64(links[link].next)
    while link != head:
        segment = merge(segment, read_segment(nodes[link, 0]), 0, travel[origin, link])
        write_times(times[prefix_row(link, 1)], segment)
        origin, link = link, as_int64(links[link].next)
    link = as_index(head if edited == head else as_int64(links[edited].next))
    segment, target = read_times(times[suffix_row(link, 1)]), as_int64(links[link].node)
    link = as_int64(links[link].previous)
    while link != head:
        segment = merge(read_segment(nodes[link, 0]), segment, 0, travel[link, target])
        write_times(times[suffix_row(link, 1)], segment)
        target, link = link, as_int64(links[link].previous)


@device_function
def commit_segments(ant: Workspace, number: int) -> None:
    link = as_index(ant.heads + number)
    for _ in range(as_int64(ant.routes[number].stops) + 1):
        for unit in range(ant.nodes.shape[1] if ant.region.use_segments else 0):
            ant.loads[prefix_row(link, 0), unit] = ant.loads[prefix_row(link, 1), unit]
            ant.loads[suffix_row(link, 0), unit] = ant.loads[suffix_row(link, 1), unit]
        if ant.region.timed:
            ant.times[prefix_row(link, 0)] = ant.times[prefix_row(link, 1)]
            ant.times[suffix_row(link, 0)] = ant.times[suffix_row(link, 1)]
        link = as_int64(ant.links[link].next)


@device_function
def update_penalty(state: Record, route: Record) -> None:
    route.load_penalty = penalty(as_int64(route.violation[LOAD]), state.price[LOAD])
    route.penalty = route.load_penalty + penalty(as_int64(route.violation[TIME]), state.price[TIME])
    route.penalty += penalty(as_int64(route.violation[ARCS]), state.price[ARCS])


@device_function
def update_route(ant: Workspace, number: int, edited: int) -> None:
    """Its cost and violations, after an insertion of `edited` or, given its head, any edits."""
    route, head, region = ant.routes[number], ant.heads + number, ant.region
    vehicle, last = ant.classes[route.vehicle_class], as_int64(ant.links[head].previous)
    peak = vehicle.capacity[0] - min(route.delivery_room, route.pickup_room)
    whole = Segment(route.distance, 0, 0, peak, 0, 0, 0, 0)
    load, time = normalise(excess_load(whole, vehicle, 0), region.load_shift[0]), 0
    if region.use_segments:
        update_loads(ant.links, ant.nodes, ant.loads, head, edited)
        load = 0
        for unit in range(ant.nodes.shape[1]):
            excess = excess_load(read_loads(ant.loads[prefix_row(last, 1), unit]), vehicle, unit)
            load += normalise(excess, region.load_shift[unit])
    if region.timed and route.stops > 0:
        update_times(ant.links, ant.nodes, ant.travel, ant.times, head, edited)
        travel = ant.travel[last, ant.links[head].node]
        prefix, depot = ant.times[prefix_row(last, 1)], ant.times[suffix_row(head, 1)]
        times = merge(read_times(prefix), read_times(depot), 0, travel)
        time = normalise(time_violation(times, vehicle), region.time_shift)
    route.violation[LOAD], route.violation[TIME] = min(load, MOST_VIOLATION), time
    route.violation[ARCS] = normalise(missing_arcs(whole), 0)
    route.cost = route_cost(whole, vehicle) if route.stops > 0 else 0
    update_penalty(ant.state, route)


@device_function
def penalised_cost(ant: Workspace, route: Record) -> int:
    bonus = ant.state.bonus * as_int64(route.stops) if is_rich(ant) else 0
    return route.cost + route.penalty + (ant.state.surcharge if route.stops > 0 else 0) - bonus


@device_function
def cost_change(ant: Workspace) -> int:
    """Of the penalised cost, in this step so far."""
    change = 0
    for index in range(ant.state.changed_routes):
        number = as_int64(ant.changed_routes[index])
        change += penalised_cost(ant, ant.routes[number])
        change -= penalised_cost(ant, ant.saved_routes[number])
    return change


@device_function
def commit(ant: Workspace) -> None:
    state = ant.state
    for index in range(state.changed_links):
        link = as_int64(ant.changed_links[index])
        ant.links[link].changed = 0
        ant.saved_links[link] = ant.links[link]
    for index in range(state.changed_routes):
        number = as_int64(ant.changed_routes[index])
        ant.routes[number].changed = 0
        ant.saved_routes[number] = ant.routes[number]
        if not is_rich(ant) and (ant.region.use_segments or ant.region.timed):
            commit_segments(ant, number)
    state.saved_used = state.used
    state.changed_links = state.changed_routes = state.removed = 0


@device_function
def undo(ant: Workspace) -> None:
    state = ant.state
    for index in range(state.changed_links):
        link = as_int64(ant.changed_links[index])
        ant.links[link] = ant.saved_links[link]
    for index in range(state.changed_routes):
        number = as_int64(ant.changed_routes[index])
        count_route(ant, ant.routes[number], -min(as_int64(ant.routes[number].stops), 1))
        ant.routes[number] = ant.saved_routes[number]
        count_route(ant, ant.routes[number], min(as_int64(ant.routes[number].stops), 1))
    state.changed_links = state.changed_routes = state.removed = 0
