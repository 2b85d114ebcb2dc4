"""Runs one of the published local searches on a tour."""

import sys
import threading
from collections.abc import Callable

import numpy as np

from vrppd_gpu.core.tours import GiantTour
from vrppd_gpu.methods.aco.context import ColonyContext, CostedTour
from vrppd_gpu.methods.aco.operators.reuse import check_in, check_out
from vrppd_gpu.methods.aco.operators.sweeps import new_sweeps
from vrppd_gpu.search.state import HARD_CONSTRAINTS, empty_routes

PAIRS_PER_CALL = 100_000  # of customers, over all cycles: short enough to interrupt


class LocalSearch:
    """`search` is one of `search.schemes.searches`, and `arguments` are its last."""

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
        self._bench = threading.local()

    def __call__(self, tour: GiantTour, rng: np.uint64) -> CostedTour:
        """The tour must keep every rule, and serve everyone."""
        instance, bench = self._instance, self._bench
        if not hasattr(bench, "routes"):
            bench.routes = empty_routes(instance, HARD_CONSTRAINTS)
            bench.sweeps = new_sweeps(bench.routes)
        routes, sweeps = bench.routes, bench.sweeps
        check_in(instance, routes, sweeps, np.ascontiguousarray(tour), rng)
        for done in range(0, self._cycles, self._per_call):
            cycles = min(self._per_call, self._cycles - done)
            unfinished = self._search(instance, routes, sweeps, cycles, *self._arguments)
            if not unfinished or self._budget.interrupted():
                break
        polished = np.empty_like(tour)  # no search adds a route
        length, cost = check_out(instance, routes, polished)
        return CostedTour(cost, polished[:length])
