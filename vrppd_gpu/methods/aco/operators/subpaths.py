"""Gajpal's sub-path exchange: two routes exchange sub-paths of any length, in either direction."""

import numpy as np

from vrppd_gpu.core.instance import Instance
from vrppd_gpu.core.jit import as_int64, cpu_function
from vrppd_gpu.methods.aco.operators.sweeps import Sweeps, apply_move, begin_try, gains, is_new
from vrppd_gpu.search.moves import exchange
from vrppd_gpu.search.proposals import NOTHING, Subroute, between, last_position, reversed_subroute
from vrppd_gpu.search.state import Routes


@cpu_function
def _joins(instance: Instance, routes: Routes, old: Subroute, new: Subroute) -> tuple[int, int]:
    """Returns the length of the arcs that join `new` in place of `old`, forwards and reversed."""
    before = routes.nodes[old.route, old.first - 1]
    after = routes.nodes[old.route, old.first + old.size]
    first, last = routes.nodes[new.route, new.first], routes.nodes[new.route, last_position(new)]
    distance = instance.distance
    return (
        distance[before, first] + distance[last, after],
        distance[before, last] + distance[first, after],
    )


@cpu_function
def _cuts(routes: Routes, subroute: Subroute) -> int:
    legs = routes.legs
    return legs[subroute.route, subroute.first - 1] + legs[subroute.route, last_position(subroute)]


@cpu_function
def _best_orientation(
    instance: Instance, routes: Routes, a: Subroute, b: Subroute, most: int
) -> tuple[int, Subroute, Subroute]:
    cut = _cuts(routes, a) + _cuts(routes, b)
    a_joins, b_joins = _joins(instance, routes, b, a), _joins(instance, routes, a, b)
    best_a = best_b = NOTHING
    if cut - min(a_joins[0], a_joins[1]) - min(b_joins[0], b_joins[1]) > most:
        for reverse_a in range(min(a.size, 2)):
            for reverse_b in range(min(b.size, 2)):
                saving = cut - a_joins[reverse_a] - b_joins[reverse_b]
                one, other = (
                    reversed_subroute(a) if reverse_a else a,
                    reversed_subroute(b) if reverse_b else b,
                )
                if saving > most and gains(instance, routes, exchange(routes, one, other)):
                    most, best_a, best_b = saving, one, other
    return most, best_a, best_b


@cpu_function
def _best_from(
    instance: Instance,
    routes: Routes,
    is_backhaul: np.ndarray,
    stop: int,
    neighbour: int,
    step: int,
    most: int,
) -> tuple[int, Subroute, Subroute]:
    """One sub-path grows from the stop, by `step`, and the other onward from its neighbour."""
    route, anchor = routes.route_of[stop], routes.position_of[stop]
    other, start = routes.route_of[neighbour], routes.position_of[neighbour]
    info, other_info = routes.info[route], routes.info[other]
    capacity, other_capacity = (
        instance.classes[info.vehicle_class].capacity[0],
        instance.classes[other_info.vehicle_class].capacity[0],
    )
    best_a = best_b = NOTHING
    delivery, pickup = 0, 0  # of the first sub-path
    for far in range(anchor, info.size + 1 if step == 1 else 0, step):
        given = routes.nodes[route, far]
        if is_backhaul[given] != is_backhaul[stop]:
            break
        delivery += instance.nodes[given, 0].delivery
        pickup += instance.nodes[given, 0].pickup
        a = between(route, min(anchor, far), max(anchor, far) + 1)
        net_delivery, net_pickup = delivery, pickup  # what the other route takes on
        for end in range(start, other_info.size + 1):
            taken = routes.nodes[other, end]
            net_delivery -= instance.nodes[taken, 0].delivery
            net_pickup -= instance.nodes[taken, 0].pickup
            too_long = max(info.delivery - net_delivery, info.pickup - net_pickup) > capacity
            if too_long or is_backhaul[taken] != is_backhaul[stop]:
                break
            load = max(other_info.delivery + net_delivery, other_info.pickup + net_pickup)
            if load <= other_capacity:
                b = between(other, start, end + 1)
                saving, one, another = _best_orientation(instance, routes, a, b, most)
                if saving > most:
                    most, best_a, best_b = saving, one, another
    return most, best_a, best_b


@cpu_function(inline=False)
def subpath_sweep(
    instance: Instance,
    routes: Routes,
    sweeps: Sweeps,
    operator: int,
    neighbours: np.ndarray,
    is_backhaul: np.ndarray,
    step: int,
) -> None:
    """Each pair of routes makes its best exchange. Backhauls trade only with backhauls."""
    for route in range(routes.counts[0].slots):
        since = begin_try(sweeps, operator, route)
        for other in range(routes.counts[0].slots):
            if other == route or not is_new(routes, sweeps, route, other, since):
                continue
            most, best_a, best_b = 0, NOTHING, NOTHING
            for position in range(1, routes.info[route].size + 1):
                stop = as_int64(routes.nodes[route, position])
                for rank in range(neighbours.shape[1]):
                    neighbour = neighbours[stop, rank]
                    if routes.route_of[neighbour] == other:
                        saving, a, b = _best_from(
                            instance, routes, is_backhaul, stop, neighbour, step, most
                        )
                        if saving > most:
                            most, best_a, best_b = saving, a, b
            if most:
                apply_move(instance, routes, sweeps, exchange(routes, best_a, best_b))
