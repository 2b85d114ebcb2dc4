"""A small tour takes less time to search than new routes take to make, so routes are reused."""

import numpy as np

from vrppd_gpu.core.instance import Instance
from vrppd_gpu.core.jit import compiled
from vrppd_gpu.core.tours import GiantTour
from vrppd_gpu.methods.aco.operators.sweeps import SCHEMES, Sweeps
from vrppd_gpu.search.edit import assign, load_tour, write_tour
from vrppd_gpu.search.pricing import driving_cost
from vrppd_gpu.search.state import Routes


@compiled
def check_in(
    instance: Instance, routes: Routes, sweeps: Sweeps, tour: GiantTour, rng: np.uint64
) -> None:
    """Replace whatever the routes hold by a tour that serves everyone, and forget every try."""
    state = routes.state[0]
    for route in range(state.slots):
        assign(instance, routes, route, routes.info[route].vehicle_class, 0)
    state.slots, state.rng, sweeps.now[0] = 0, rng, 0
    for index in range(len(sweeps.changed)):
        sweeps.changed[index] = 0
        for scheme in range(SCHEMES):
            sweeps.tried[scheme, index] = -1
    load_tour(instance, routes, tour)


@compiled
def check_out(instance: Instance, routes: Routes, tour: GiantTour) -> tuple[int, int]:
    """Write the tour. Returns its length, and its cost as an ant would count it."""
    cost = 0
    for route in range(routes.state[0].slots):
        info = routes.info[route]
        if info.size:
            cost += int(driving_cost(instance, info.vehicle_class, info.distance))
    return write_tour(routes, tour), cost
