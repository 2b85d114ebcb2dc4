"""2-opt reverses a part of a route, and 2-opt* cuts two routes and joins them the other way."""

from vrppd_gpu.core.instance import Instance
from vrppd_gpu.core.jit import cpu_function
from vrppd_gpu.methods.aco.operators.sweeps import Sweeps, apply_move, begin_try, gains, is_new
from vrppd_gpu.search.moves import two_opt, two_opt_estimate, two_opt_star, two_opt_star_estimate
from vrppd_gpu.search.proposals import between
from vrppd_gpu.search.state import Routes


@cpu_function(inline=False)
def two_opt_sweep(instance: Instance, routes: Routes, sweeps: Sweeps, operator: int) -> None:
    """Each route makes every reversal that gains, until none is left."""
    for route in range(routes.counts[0].slots):
        size = routes.info[route].size
        while is_new(routes, sweeps, route, route, begin_try(sweeps, operator, route)):
            for first in range(1, size):
                for last in range(first + 1, size + 1):
                    subroute = between(route, first, last + 1)
                    if two_opt_estimate(instance, routes, subroute) < 0:
                        move = two_opt(routes, subroute)
                        if gains(instance, routes, move):
                            apply_move(instance, routes, sweeps, move)


@cpu_function(inline=False)
def two_opt_star_sweep(instance: Instance, routes: Routes, sweeps: Sweeps, operator: int) -> None:
    """Each customer is joined to a customer of another route, wherever that gains."""
    for stop in range(instance.depots, len(routes.route_of)):
        since = begin_try(sweeps, operator, stop)
        for follower in range(instance.depots, len(routes.route_of)):
            for reversed_head in (False, True):
                route, other = routes.route_of[stop], routes.route_of[follower]
                if route == other or not is_new(routes, sweeps, route, other, since):
                    continue
                if two_opt_star_estimate(instance, routes, stop, follower, reversed_head) < 0:
                    move = two_opt_star(routes, stop, follower, reversed_head)
                    if gains(instance, routes, move):
                        apply_move(instance, routes, sweeps, move)
