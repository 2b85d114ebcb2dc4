"""Runs one of the published local searches on a tour."""

import sys
import threading
from collections.abc import Callable

import numpy as np

from vrppd_gpu.core.tours import GiantTour
from vrppd_gpu.methods.aco.context import ColonyContext, CostedTour
from vrppd_gpu.methods.aco.operators.sweeps import new_sweeps, reset_sweeps
from vrppd_gpu.search.state import empty_routes, load_tour, write_tour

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
            local.routes = empty_routes(instance, slots=instance.max_routes)
            local.sweeps = new_sweeps(local.routes)
        routes, sweeps = local.routes, local.sweeps
        load_tour(instance, routes, np.ascontiguousarray(tour))
        reset_sweeps(sweeps, rng)
        for done in range(0, self._cycles, self._per_call):
            cycles = min(self._per_call, self._cycles - done)
            unfinished = self._search(instance, routes, sweeps, cycles, *self._arguments)
            if not unfinished or self._budget.interrupted():
                break
        improved = np.empty_like(tour)  # no search adds a route
        length, cost = write_tour(routes, improved)
        return CostedTour(int(cost), improved[:length])
