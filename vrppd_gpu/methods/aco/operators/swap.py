"""Two customers take each other's places."""

from vrppd_gpu.core.instance import Instance
from vrppd_gpu.core.jit import cpu_function
from vrppd_gpu.methods.aco.operators.sweeps import (
    Sweeps,
    apply_move,
    begin_try,
    can_trade,
    gains,
    is_new,
)
from vrppd_gpu.search.moves import Move, exchange
from vrppd_gpu.search.proposals import between
from vrppd_gpu.search.state import Routes


@cpu_function
def _swap(routes: Routes, stop: int, route: int, place: int) -> Move:
    position = routes.position_of[stop]
    own = between(routes.route_of[stop], position, position + 1)
    return exchange(routes, own, between(route, place, place + 1))


@cpu_function
def _saving(instance: Instance, routes: Routes, route: int, position: int, newcomer: int) -> int:
    before, after = routes.nodes[route, position - 1], routes.nodes[route, position + 1]
    added = instance.distance[before, newcomer] + instance.distance[newcomer, after]
    return routes.legs[route, position - 1] + routes.legs[route, position] - added


@cpu_function(inline=False)
def swap_sweep(
    instance: Instance, routes: Routes, sweeps: Sweeps, operator: int, within: bool
) -> None:
    """Each customer makes its best swap with a later one, with `within` on its own route too."""
    for stop in range(instance.depots, len(routes.route_of)):
        since = begin_try(sweeps, operator, stop)
        own_route, position = routes.route_of[stop], routes.position_of[stop]
        most, best_route, best_place = 0, own_route, 0
        for route in range(own_route + (not within), routes.counts[0].slots):
            if not is_new(routes, sweeps, own_route, route, since):
                continue
            # For two in a row, a swap is an insertion.
            for place in range(
                position + 2 if route == own_route else 1, routes.info[route].size + 1
            ):
                partner = routes.nodes[route, place]
                saving = _saving(instance, routes, own_route, position, partner)
                saving += _saving(instance, routes, route, place, stop)
                if (
                    saving > most
                    and (route == own_route or can_trade(instance, routes, stop, partner))
                    and gains(instance, routes, _swap(routes, stop, route, place))
                ):
                    most, best_route, best_place = saving, route, place
        if most:
            apply_move(instance, routes, sweeps, _swap(routes, stop, best_route, best_place))
