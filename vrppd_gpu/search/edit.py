"""Changes to routes, each of which keeps the stored segments up to date."""

import numpy as np

from vrppd_gpu.core.cost import time_violation
from vrppd_gpu.core.instance import Instance, extend, link, segment_at
from vrppd_gpu.core.jit import compiled, cpu_function
from vrppd_gpu.core.segments import read_segment, write_segment
from vrppd_gpu.core.tours import GiantTour
from vrppd_gpu.search.pricing import excess_load_of, update_cost
from vrppd_gpu.search.state import Routes


@cpu_function
def update_segments(instance: Instance, routes: Routes, route: int, first: int, last: int) -> None:
    """Recompute the prefixes from position `first` on, and the suffixes up to position `last`."""
    info, nodes = routes.info[route], routes.nodes[route]
    if routes.use_segments:
        info.excess_load = 0.0
        for unit in range(len(routes.load_weight)):
            segment = read_segment(routes.suffix[nodes[last + 1], unit])
            for position in range(last, 0, -1):
                stop, after = nodes[position], nodes[position + 1]
                segment = link(instance, segment_at(instance, stop, unit), stop, after, segment)
                write_segment(routes.suffix[stop, unit], segment)
            segment = read_segment(routes.prefix[nodes[first - 1], unit])
            for position in range(first, info.size + 1):
                segment = extend(instance, segment, nodes[position - 1], nodes[position], unit)
                write_segment(routes.prefix[nodes[position], unit], segment)
            segment = extend(instance, segment, nodes[info.size], nodes[0], unit)
            vehicle_class = info.vehicle_class
            info.excess_load += excess_load_of(instance, routes, vehicle_class, unit, segment.peak)
            info.time_violation = time_violation(segment, instance.classes[vehicle_class])
        routes.state[0].work += info.size * (1 + 2 * instance.timed)
    else:
        info.excess_load = excess_load_of(
            instance, routes, info.vehicle_class, 0, max(info.delivery, info.pickup)
        )
    update_cost(instance, routes, route)


@cpu_function
def assign(instance: Instance, routes: Routes, route: int, vehicle_class: int, size: int) -> None:
    """Give a route a vehicle and a size. An empty route uses no vehicle."""
    info, state = routes.info[route], routes.state[0]
    routes.spare[instance.classes[info.vehicle_class].vehicle_type] += info.size > 0
    routes.spare[instance.classes[vehicle_class].vehicle_type] -= size > 0
    state.used += (size > 0) - (info.size > 0)
    state.slots = max(state.slots, route + 1)
    info.vehicle_class, info.size = vehicle_class, size
    routes.nodes[route, 0] = routes.nodes[route, size + 1] = instance.classes[vehicle_class].depot


@cpu_function
def refresh(instance: Instance, routes: Routes, route: int) -> None:
    """Recompute everything that follows from a route's nodes."""
    info, nodes, legs = routes.info[route], routes.nodes[route], routes.legs[route]
    distance = legs[0] = instance.distance[nodes[0], nodes[1]]
    delivery, pickup = 0, 0
    for position in range(1, info.size + 1):
        stop = nodes[position]
        routes.route_of[stop], routes.position_of[stop] = route, position
        legs[position] = instance.distance[stop, nodes[position + 1]]
        distance += legs[position]
        delivery += instance.nodes[stop, 0].delivery
        pickup += instance.nodes[stop, 0].pickup
    info.distance, info.delivery, info.pickup = distance, delivery, pickup
    routes.state[0].work += 8 + 2 * info.size
    update_segments(instance, routes, route, 1, info.size)


@cpu_function
def insert(instance: Instance, routes: Routes, route: int, position: int, stop: int) -> None:
    """Put a stop at a position, and move the later ones back."""
    info, nodes, legs = routes.info[route], routes.nodes[route], routes.legs[route]
    for later in range(info.size, position - 1, -1):
        source, target = np.uint32(later), np.uint32(later + 1)
        nodes[target], legs[target] = nodes[source], legs[source]
        routes.position_of[nodes[target]] = target
    assign(instance, routes, route, info.vehicle_class, info.size + 1)
    nodes[position] = stop
    routes.route_of[stop], routes.position_of[stop] = route, position
    info.distance -= legs[position - 1]
    legs[position - 1] = instance.distance[nodes[position - 1], stop]
    legs[position] = instance.distance[stop, nodes[position + 1]]
    info.distance += legs[position - 1] + legs[position]
    info.delivery += instance.nodes[stop, 0].delivery
    info.pickup += instance.nodes[stop, 0].pickup
    update_segments(instance, routes, route, position, position)


@cpu_function
def vacant_route(routes: Routes) -> int:
    """The first empty route. There is one, unless `max_routes` are in use."""
    route = 0
    while routes.info[route].size:
        route += 1
    return route


@compiled
def load_tour(instance: Instance, routes: Routes, tour: GiantTour) -> None:
    """Fill empty routes from a tour. Routes that the fleet cannot supply stay unassigned."""
    end = 0
    while end < len(tour):
        vehicle_class, start = ~int(tour[end]), end + 1
        end = start
        while end < len(tour) and tour[end] >= 0:
            end += 1
        route = routes.state[0].used
        if (
            route < instance.max_routes
            and routes.spare[instance.classes[vehicle_class].vehicle_type] > 0
        ):
            assign(instance, routes, route, vehicle_class, end - start)
            for step in range(start, end):
                routes.nodes[route, 1 + step - start] = tour[step]
            refresh(instance, routes, route)


@compiled
def write_tour(routes: Routes, tour: GiantTour) -> int:
    """Returns the tour's length."""
    length = 0
    for route in range(routes.state[0].slots):
        info = routes.info[route]
        if info.size:
            tour[length] = ~info.vehicle_class
            for position in range(1, info.size + 1):
                tour[length + position] = routes.nodes[route, position]
            length += info.size + 1
    return length


def tour_of(routes: Routes) -> GiantTour:
    tour = np.empty(2 * len(routes.route_of), np.int32)
    return tour[: write_tour(routes, tour)]
