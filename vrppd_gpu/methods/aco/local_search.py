"""Runs one of the published local searches on a tour."""

import sys
import threading
from collections.abc import Callable

import numpy as np

from vrppd_gpu.core.instance import Instance
from vrppd_gpu.core.jit import compiled
from vrppd_gpu.core.tours import GiantTour
from vrppd_gpu.methods.aco.context import ColonyContext, CostedTour
from vrppd_gpu.methods.aco.operators.sweeps import OPERATORS, Sweeps, new_sweeps
from vrppd_gpu.search.edit import assign, load_tour, write_tour
from vrppd_gpu.search.pricing import driving_cost
from vrppd_gpu.search.state import HARD_CONSTRAINTS, Routes, empty_routes

PAIRS_PER_CALL = 100_000  # of customers, over all cycles: short enough to interrupt


class LocalSearch:
    """`search` is one of operators/searches.py, and `arguments` are its last ones."""

    def __init__(
        self,
        context: ColonyContext,
        search: Callable[..., bool],
        *arguments: object,
        cycles: int = 0,
    ) -> None:
        """With no limit on its `cycles`, a search goes on until nothing gains."""
        self._instance, self._budget = context.instance, context.run.budget
        self._search, self._arguments = search, arguments
        self._cycles = cycles or sys.maxsize
        self._per_call = max(PAIRS_PER_CALL // context.customers**2, 1)
        # Each thread reuses its arrays, since making them takes longer than a small search.
        self._local = threading.local()

    def __call__(self, tour: GiantTour, rng: np.uint64) -> CostedTour:
        """The tour must be feasible, and serve everyone."""
        instance, local = self._instance, self._local
        if not hasattr(local, "routes"):
            local.routes = empty_routes(instance, HARD_CONSTRAINTS)
            local.sweeps = new_sweeps(local.routes)
        routes, sweeps = local.routes, local.sweeps
        _load(instance, routes, sweeps, np.ascontiguousarray(tour), rng)
        for done in range(0, self._cycles, self._per_call):
            cycles = min(self._per_call, self._cycles - done)
            unfinished = self._search(instance, routes, sweeps, cycles, *self._arguments)
            if not unfinished or self._budget.interrupted():
                break
        improved = np.empty_like(tour)  # no search adds a route
        length, cost = _store(instance, routes, improved)
        return CostedTour(cost, improved[:length])


@compiled
def _load(
    instance: Instance, routes: Routes, sweeps: Sweeps, tour: GiantTour, rng: np.uint64
) -> None:
    """Replace the routes by a tour that serves everyone, and reset the sweeps."""
    state = routes.state[0]
    for route in range(state.slots):
        assign(instance, routes, route, routes.info[route].vehicle_class, 0)
    state.slots, state.rng, sweeps.now[0] = 0, rng, 0
    for index in range(len(sweeps.changed)):
        sweeps.changed[index] = 0
        for operator in range(OPERATORS):
            sweeps.tried[operator, index] = -1
    load_tour(instance, routes, tour)


@compiled
def _store(instance: Instance, routes: Routes, tour: GiantTour) -> tuple[int, int]:
    """Write the tour. Returns its length, and its cost."""
    cost = 0
    for route in range(routes.state[0].slots):
        info = routes.info[route]
        if info.size:
            cost += int(driving_cost(instance, info.vehicle_class, info.distance))
    return write_tour(routes, tour), cost
