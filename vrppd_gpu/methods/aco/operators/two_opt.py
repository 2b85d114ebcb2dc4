"""Two roads are cut, and the ends are joined the other way: on one route, or across two."""

from vrppd_gpu.core.instance import Instance
from vrppd_gpu.core.jit import cpu_function
from vrppd_gpu.methods.aco.operators.sweeps import Sweeps, begin_try, gains, is_new, make
from vrppd_gpu.search.moves import two_opt, two_opt_estimate, two_opt_star, two_opt_star_estimate
from vrppd_gpu.search.splicing import between
from vrppd_gpu.search.state import Routes


@cpu_function(inline=False)
def two_opt_sweep(instance: Instance, routes: Routes, sweeps: Sweeps, scheme: int) -> None:
    """Each route makes every reversal that gains, until none is left."""
    for route in range(routes.state[0].slots):
        size = routes.info[route].size
        while is_new(routes, sweeps, route, route, begin_try(sweeps, scheme, route)):
            for first in range(1, size):
                for last in range(first + 1, size + 1):
                    subroute = between(route, first, last + 1)
                    if two_opt_estimate(instance, routes, subroute) < 0:
                        move = two_opt(routes, subroute)
                        if gains(instance, routes, move):
                            make(instance, routes, sweeps, move)


@cpu_function(inline=False)
def crossing_sweep(instance: Instance, routes: Routes, sweeps: Sweeps, scheme: int) -> None:
    for stop in range(instance.depots, len(routes.route_of)):
        since = begin_try(sweeps, scheme, stop)
        for follower in range(instance.depots, len(routes.route_of)):
            for head_on in (False, True):
                route, other = routes.route_of[stop], routes.route_of[follower]
                if route == other or not is_new(routes, sweeps, route, other, since):
                    continue
                if two_opt_star_estimate(instance, routes, stop, follower, head_on) < 0:
                    move = two_opt_star(routes, stop, follower, head_on)
                    if gains(instance, routes, move):
                        make(instance, routes, sweeps, move)
