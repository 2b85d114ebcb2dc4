"""A customer moves to its best place."""

from vrppd_gpu.core.instance import Instance
from vrppd_gpu.core.jit import cpu_function
from vrppd_gpu.methods.aco.operators.sweeps import (
    Sweeps,
    apply_move,
    begin_try,
    gains,
    has_room,
    is_new,
)
from vrppd_gpu.search.moves import Move, exchange
from vrppd_gpu.search.proposals import between
from vrppd_gpu.search.state import Routes

NOWHERE = 0  # a place is the position before which a stop goes, from 1


@cpu_function
def removal_saving(instance: Instance, routes: Routes, stop: int) -> int:
    """Returns the distance that a stop's route would save without it."""
    route, position = routes.route_of[stop], routes.position_of[stop]
    bypass = instance.distance[routes.nodes[route, position - 1], routes.nodes[route, position + 1]]
    return routes.legs[route, position - 1] + routes.legs[route, position] - bypass


@cpu_function
def detour(instance: Instance, routes: Routes, stop: int, route: int, place: int) -> int:
    before, after = routes.nodes[route, place - 1], routes.nodes[route, place]
    added = instance.distance[before, stop] + instance.distance[stop, after]
    return added - routes.legs[route, place - 1]


@cpu_function
def insertion(routes: Routes, stop: int, route: int, place: int) -> Move:
    position = routes.position_of[stop]
    leaving = between(routes.route_of[stop], position, position + 1)
    return exchange(routes, leaving, between(route, place, place))


@cpu_function
def best_insertion(
    instance: Instance, routes: Routes, stop: int, route: int, to_beat: int
) -> tuple[int, int]:
    """Returns the distance that a stop saves at its best place on a route, and that place.

    If no place saves more than `to_beat`, it returns `to_beat` and NOWHERE.
    """
    same_route, position = routes.route_of[stop] == route, routes.position_of[stop]
    best_place, saved = NOWHERE, removal_saving(instance, routes, stop)
    delivery, pickup = instance.nodes[stop, 0].delivery, instance.nodes[stop, 0].pickup
    if same_route or has_room(instance, routes, route, delivery, pickup):
        for place in range(1, routes.info[route].size + 2):
            saving = saved - detour(instance, routes, stop, route, place)
            if saving <= to_beat or (same_route and position <= place <= position + 1):
                continue
            if gains(instance, routes, insertion(routes, stop, route, place)):
                to_beat, best_place = saving, place
    return to_beat, best_place


@cpu_function(inline=False)
def insertion_sweep(
    instance: Instance, routes: Routes, sweeps: Sweeps, operator: int, within: bool
) -> None:
    """Each customer moves to its best place, which with `within` may be on its own route."""
    for stop in range(instance.depots, len(routes.route_of)):
        since, own_route = begin_try(sweeps, operator, stop), routes.route_of[stop]
        most, best_route, best_place = 0, own_route, NOWHERE
        for route in range(routes.counts[0].slots):
            if is_new(routes, sweeps, own_route, route, since) and (within or route != own_route):
                most, place = best_insertion(instance, routes, stop, route, most)
                if place != NOWHERE:
                    best_route, best_place = route, place
        if best_place != NOWHERE:
            apply_move(instance, routes, sweeps, insertion(routes, stop, best_route, best_place))
