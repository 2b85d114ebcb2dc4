"""The best plan, and the CPU's work on the best ants: a descent, and set partitioning."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from vrppd_gpu.colony.plans import EvaluatedPlan, best_of
from vrppd_gpu.core.evaluate import evaluate
from vrppd_gpu.core.scaled import DENSE_NODES
from vrppd_gpu.core.tours import GiantTour, join_routes
from vrppd_gpu.runtime.run import Run
from vrppd_gpu.search.descent import improve_tour
from vrppd_gpu.search.partition import partition
from vrppd_gpu.search.pool import RoutePool

# These are shares of the budget.
PARTITION_AT = (0.6, 0.8, 0.94)
PARTITION_TIME = 0.03
LONGEST_ROUTES = 20  # stops, on the mean; with more, HiGHS is slow and finds nothing


class Archive:
    def __init__(self, run: Run, best: EvaluatedPlan) -> None:
        self._run, self.best = run, best
        self._pool = RoutePool()
        self._partitions = 0
        # Beyond this size, HiGHS is too slow to pay, and the descent would need a large matrix.
        self.is_active = best.scaled.size <= DENSE_NODES

    def offer(self, plan: EvaluatedPlan) -> None:
        """A plan that loses may still have some better routes."""
        is_better = plan.objective < self.best.objective
        self.best = plan if is_better and not self.is_active else self.best.improved_by(plan)

    def improve(self, tours: Sequence[GiantTour], progress: float, descends: bool) -> bool:
        """Takes in feasible plans, the best first. With `descends`, that one gets a descent.

        Returns whether set partitioning has found a new best plan.
        """
        if not self.is_active or self._run.budget.interrupted():
            return False
        tours, profile, scaled = list(tours), self._run.profile, self.best.scaled
        descends = descends and scaled.tables.can_contract  # the descent knows only segments
        if tours and descends:
            with profile.phase("local search"):
                tours[0] = improve_tour(scaled.instance, tours[0])
        served = scaled.size - scaled.depots - len(self.best.unserved) + len(self.best.unassigned)
        has_pool = served <= LONGEST_ROUTES * len(self.best.vehicle_types)
        has_pool &= self._partitions < len(PARTITION_AT)
        for number, plan in enumerate(map(self.best.with_tour, tours)):
            if number or descends:
                self.offer(plan)
            if has_pool and plan.is_feasible and not len(plan.unassigned):
                self._pool.add(plan.routes, plan.objective.cost)
        has_pool &= len(self.best.tour) > 0
        due, old = sum(progress >= share for share in PARTITION_AT), self.best
        if has_pool and due > self._partitions and old.is_feasible and not len(old.unassigned):
            self._partitions = due
            with profile.phase("set partitioning"):
                self._partition()
        return self.best is not old

    def _partition(self) -> None:
        best, budget = self.best, self._run.budget
        self._pool.add(best.routes, best.objective.cost)
        seconds = budget.seconds if budget.is_timed else None
        deadline = budget.elapsed + PARTITION_TIME * (seconds or math.inf)
        tour = partition(
            best.scaled,
            self._pool.routes(),
            best.objective.cost,
            abandon=lambda: budget.interrupted() or budget.elapsed > deadline,
        )
        if tour is not None:
            self.best = best_of(best, best.with_tour(tour))
        elif budget.elapsed > deadline:  # it would run out of time again
            self._partitions = len(PARTITION_AT)

    def state(self) -> dict[str, np.ndarray]:
        pooled = self._pool.routes()
        return {
            "best": self.best.tour,
            "pool": join_routes((route.vehicle_class, route.stops) for route in pooled),
            "pool_merits": np.array([route.merit for route in pooled]),
            "partitions": np.array(self._partitions),
        }

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        self.best = self.best.with_tour(state["best"])
        self._pool.add(evaluate(self.best.scaled, state["pool"]), state["pool_merits"])
        self._partitions = int(state["partitions"])
