"""Changes to whole routes, which string removal cannot make. Some steps begin with one."""

from vrppd_gpu.core.instance import Instance
from vrppd_gpu.core.jit import cpu_function
from vrppd_gpu.search.edit import assign, refresh
from vrppd_gpu.search.moves import two_opt, two_opt_star
from vrppd_gpu.search.pricing import driving_cost, excess_load_of, penalty_of
from vrppd_gpu.search.ruin import remove_string
from vrppd_gpu.search.splicing import apply_proposals, between, tail_from
from vrppd_gpu.search.state import UNASSIGNED, Routes, randint, uniform
from vrppd_gpu.search.workshop import Workshop, loosen, save

NEAR = 12  # the neighbours that a stop may be joined to
# The chance that a step begins with each change. A longer route is dissolved less often.
CHANGE_VEHICLE, TURN, REWIRE, UNPACK, DISSOLVE = 0.1, 0.03, 0.18, 0.03, 0.1


@cpu_function(inline=False)
def _reshape(
    instance: Instance, routes: Routes, shop: Workshop, route: int, vehicle_class: int, size: int
) -> None:
    save(routes, shop, route)
    assign(instance, routes, route, vehicle_class, size)
    refresh(instance, routes, route)


@cpu_function(inline=False)
def rewire(instance: Instance, routes: Routes, shop: Workshop, stop: int, whole: bool) -> None:
    """Turn the stop's whole route round, or join the stop to a neighbour by 2-opt or 2-opt*."""
    neighbour = shop.neighbours[stop, randint(routes, min(NEAR, shop.neighbours.shape[1]))]
    route, other = routes.route_of[stop], routes.route_of[neighbour]
    if whole or other == UNASSIGNED or neighbour == stop:
        move = two_opt(routes, tail_from(routes, route, 1))
    elif route == other:
        here, there = routes.position_of[stop], routes.position_of[neighbour]
        shift = randint(routes, 2)
        move = two_opt(routes, between(route, min(here, there) + shift, max(here, there) + shift))
    else:
        move = two_opt_star(routes, stop, neighbour, uniform(routes) < 0.5)
    save(routes, shop, move.one.route)
    save(routes, shop, move.other.route)
    apply_proposals(instance, routes, move.one, move.other)


@cpu_function(inline=False)
def dissolve(instance: Instance, routes: Routes, shop: Workshop, route: int) -> None:
    for position in range(1, routes.info[route].size + 1):
        loosen(routes, shop, routes.nodes[route, position])
    _reshape(instance, routes, shop, route, routes.info[route].vehicle_class, 0)


@cpu_function
def unpack(instance: Instance, routes: Routes, shop: Workshop) -> None:
    """Remove a large load from a few routes anywhere, since packing pays no heed to distance."""
    for _ in range(2 + randint(routes, 2)):
        route = randint(routes, routes.state[0].slots)
        largest, weight = 0, -1.0
        for stop in routes.nodes[route, 1 : routes.info[route].size + 1]:
            drawn = instance.nodes[stop, 0].peak * uniform(routes)
            if drawn > weight:
                largest, weight = int(stop), drawn
        if largest:
            remove_string(instance, routes, shop, largest, 1, 0)


@cpu_function
def _is_free_for(instance: Instance, routes: Routes, vehicle_class: int, route: int) -> bool:
    vehicle_type = instance.classes[vehicle_class].vehicle_type
    own_type = instance.classes[routes.info[route].vehicle_class].vehicle_type
    return vehicle_type == own_type or routes.spare[vehicle_type] > 0


@cpu_function(inline=False)
def change_vehicle(instance: Instance, routes: Routes, shop: Workshop, stop: int) -> None:
    """Give the stop's route a spare vehicle, or trade vehicles with a route nearby."""
    route = routes.route_of[stop]
    info = routes.info[route]
    vehicle_class = randint(routes, len(instance.classes))
    if vehicle_class == info.vehicle_class or not _is_free_for(
        instance, routes, vehicle_class, route
    ):
        other = routes.route_of[shop.neighbours[stop, randint(routes, shop.neighbours.shape[1])]]
        if other == UNASSIGNED:
            return
        vehicle_class = routes.info[other].vehicle_class
        _reshape(instance, routes, shop, other, info.vehicle_class, routes.info[other].size)
    _reshape(instance, routes, shop, route, vehicle_class, info.size)


@cpu_function(inline=False)
def refit(instance: Instance, routes: Routes, shop: Workshop) -> None:
    """Give each changed route the cheapest vehicle that is free."""
    for route in shop.saved[: shop.counts[0].saved]:
        info, nodes, legs = routes.info[route], routes.nodes[route], routes.legs[route]
        for vehicle_class in range(len(instance.classes) if info.size else 0):
            depot = instance.classes[vehicle_class].depot
            ends = instance.distance[depot, nodes[1]] + instance.distance[nodes[info.size], depot]
            cost = driving_cost(
                instance, vehicle_class, info.distance - legs[0] - legs[info.size] + ends
            )
            excess_load = excess_load_of(
                instance, routes, vehicle_class, 0, max(info.delivery, info.pickup)
            )
            promising = cost + penalty_of(routes, excess_load, 0.0) < info.cost
            if (
                promising
                and vehicle_class != info.vehicle_class
                and _is_free_for(instance, routes, vehicle_class, route)
            ):
                old_kind, old_cost = info.vehicle_class, info.cost
                _reshape(instance, routes, shop, route, vehicle_class, info.size)
                if info.cost >= old_cost:
                    _reshape(instance, routes, shop, route, old_kind, info.size)
        routes.state[0].work += 5 * len(instance.classes)


@cpu_function
def shake(instance: Instance, routes: Routes, shop: Workshop, stop: int) -> None:
    route = routes.route_of[stop]
    if route == UNASSIGNED:
        return
    if len(instance.classes) > 1 and uniform(routes) < CHANGE_VEHICLE:
        change_vehicle(instance, routes, shop, stop)
    rng = uniform(routes)
    if rng < TURN + REWIRE:
        rewire(instance, routes, shop, stop, rng < TURN)
    elif rng < TURN + REWIRE + UNPACK:
        unpack(instance, routes, shop)
    elif rng > 1 - DISSOLVE / routes.info[route].size:
        dissolve(instance, routes, shop, route)
