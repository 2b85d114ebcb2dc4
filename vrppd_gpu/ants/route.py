"""A route under construction, which keeps the room that it has left under each rule."""

from typing import NamedTuple

from vrppd_gpu.ants.launch import Launch
from vrppd_gpu.ants.tables import TourTables
from vrppd_gpu.core.cost import distance_cost
from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.structs import int64


class OpenRoute(NamedTuple):
    """A feasible route that has not yet returned. The launch has its other load units."""

    vehicle_class: int
    depot: int
    node: int  # the last one visited
    length: int64  # the distance so far
    delivery_room: int64  # the capacity less the highest load, since a delivery rides all the way
    pickup_room: int64  # the capacity less the pickups so far
    ready: int64  # the earliest time at which it can leave that node
    back_by: int64  # the latest return that keeps the depot's window and the duration limit
    time_left: int64  # the duration limit, less all travel and service so far


@device_function
def open_route(tables: TourTables, vehicle_class: int, launch: Launch, lane: int) -> OpenRoute:
    """Returns an empty route at its depot."""
    for unit in range(1, tables.units):
        launch.delivery_room[unit, lane] = tables.capacity[vehicle_class, unit]
        launch.pickup_room[unit, lane] = tables.capacity[vehicle_class, unit]
    terms = tables.terms[vehicle_class]
    hours = tables.stops[terms.depot]
    capacity = tables.capacity[vehicle_class, 0]
    loading = tables.service[terms.depot]
    return OpenRoute(
        vehicle_class,
        terms.depot,
        terms.depot,
        0,
        capacity,
        capacity,
        hours.opens + loading,
        hours.closes,
        terms.longest - loading,
    )


@device_function
def can_append(tables: TourTables, route: OpenRoute, stop: int, launch: Launch, lane: int) -> bool:
    """Whether the route is feasible if it visits the stop next and then returns to its depot."""
    own = tables.stops[stop]
    if own.delivery > route.delivery_room or own.pickup > route.pickup_room:
        return False
    if tables.timed > 0:
        travel = tables.travel[route.node, stop]
        if route.ready + travel > own.closes:
            return False
        way_home = tables.way_home[route.depot, stop]
        back = max(route.ready + travel, own.opens) + way_home
        if back > route.back_by or travel + way_home > route.time_left:
            return False
    for unit in range(1, tables.units):
        if tables.delivery[stop, unit] > launch.delivery_room[unit, lane]:
            return False
        if tables.pickup[stop, unit] > launch.pickup_room[unit, lane]:
            return False
    return True


@device_function
def append(tables: TourTables, route: OpenRoute, stop: int, launch: Launch, lane: int) -> OpenRoute:
    """Returns the route with one more stop, which must fit."""
    for unit in range(1, tables.units):
        launch.pickup_room[unit, lane] -= tables.pickup[stop, unit]
        on_the_way = launch.delivery_room[unit, lane] - tables.delivery[stop, unit]
        launch.delivery_room[unit, lane] = min(on_the_way, launch.pickup_room[unit, lane])
    own = tables.stops[stop]
    pickup_room = route.pickup_room - own.pickup
    travel = tables.travel[route.node, stop] if tables.timed > 0 else 0
    return OpenRoute(
        route.vehicle_class,
        route.depot,
        stop,
        route.length + tables.distance[route.node, stop],
        min(route.delivery_room - own.delivery, pickup_room),
        pickup_room,
        max(route.ready + travel, own.opens) + tables.service[stop],
        # The stop's window bounds the departure from the depot, and so the return too.
        min(route.back_by, own.closes - travel + route.time_left),
        route.time_left - travel - tables.service[stop],
    )


@device_function
def closed_cost(tables: TourTables, route: OpenRoute) -> int64:
    """The route's cost if it returns to its depot now."""
    terms = tables.terms[route.vehicle_class]
    length = route.length + tables.distance[route.node, route.depot]
    return terms.fixed_cost + distance_cost(length, terms.unit_distance_cost)
