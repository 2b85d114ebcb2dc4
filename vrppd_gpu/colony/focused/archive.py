"""The plans and routes that the colony keeps."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from vrppd_gpu.colony.focused.kept_plan import KeptPlan
from vrppd_gpu.core.evaluate import EvaluatedRoutes, evaluate
from vrppd_gpu.core.tours import GiantTour, join_routes
from vrppd_gpu.runtime.run import Run
from vrppd_gpu.search.partition import partition
from vrppd_gpu.search.pool import RoutePool

MOST_POOLED_NODES = 1500  # beyond these, HiGHS is too slow to pay
# These are shares of the budget.
CULL_FROM = 0.2
PARTITION_AT = (0.25, 0.5, 0.7, 0.93)
PARTITION_TIME = 0.04


class Archive:
    def __init__(self, run: Run, first: KeptPlan, best: KeptPlan, plans: int) -> None:
        self._run = run
        self._first_count = plans
        self.plans = [first] * self._first_count
        self.best = best
        self._pool = RoutePool()
        self._has_pool = self._first_count > 1 and first.scaled.size <= MOST_POOLED_NODES
        self._partitions = 0

    def offer(
        self, number: int, offspring: KeptPlan, new: EvaluatedRoutes, tolerance: float
    ) -> None:
        """A plan that loses may still have some better routes."""
        plan = self.plans[number]
        plan = offspring if offspring.beats(plan, tolerance) else plan.improved_by(offspring)
        self.plans[number] = plan
        self.best = self.best.improved_by(plan)
        if self._has_pool and offspring.is_lawful:
            self._pool.add(new, offspring.standing.cost)

    @property
    def leader(self) -> KeptPlan:
        return self.plans[self._ranking()[0]]

    def receive(self, tours: Sequence[GiantTour]) -> None:
        """Take in the better routes of another colony's plans."""
        for foreign in map(self._kept, tours):
            number = self._ranking()[0]
            self.plans[number] = self.plans[number].improved_by(foreign)
            self.best = self.best.improved_by(foreign)
            if self._has_pool and foreign.is_lawful:
                self._pool.add(foreign.routes, foreign.standing.cost)

    def review(self) -> None:
        """Between generations: now and then mix the plans' routes, and drop the worst plans."""
        progress = self._run.budget.progress
        due = sum(progress >= share for share in PARTITION_AT)
        if self._has_pool and due > self._partitions and self.best.is_lawful:
            self._partitions = due
            with self._run.profile.phase("set partitioning"):
                self._partition()
        count = round(self._first_count ** min((1 - progress) / (1 - CULL_FROM), 1))
        if len(self.plans) > count:
            self.plans = [self.plans[number] for number in self._ranking()[:count]]

    def _partition(self) -> None:
        best, budget = self.best, self._run.budget
        if len(best.loose):
            return
        self._pool.add(best.routes, best.standing.cost)
        # A clock would keep a run of so many iterations from repeating.
        allowed = (
            PARTITION_TIME * budget.seconds
            if budget.seconds and not budget.iterations
            else math.inf
        )
        deadline = budget.elapsed + allowed
        tour = partition(
            best.scaled.node_data,
            self._pool.routes(),
            best.standing.cost,
            abandon=lambda: budget.interrupted() or budget.elapsed > deadline,
        )
        if tour is not None and (plan := self._kept(tour)).beats(best):
            self.best = self.plans[self._ranking()[-1]] = plan

    def state(self) -> dict[str, np.ndarray]:
        tours = [plan.routes.tour for plan in (self.best, *self.plans)]
        pooled = self._pool.routes()
        return {
            "tours": np.concatenate(tours),
            "tour_lengths": np.array([len(tour) for tour in tours]),
            "pool": join_routes((route.vehicle_class, route.stops) for route in pooled),
            "pool_merits": np.array([route.merit for route in pooled]),
            "partitions": np.array(self._partitions),
        }

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        tours = np.split(state["tours"], state["tour_lengths"].cumsum()[:-1])
        self.best, *self.plans = map(self._kept, tours)
        self._pool.add(evaluate(self.best.scaled, state["pool"]), state["pool_merits"])
        self._partitions = int(state["partitions"])

    def _ranking(self) -> list[int]:
        return sorted(range(len(self.plans)), key=lambda number: self.plans[number].standing)

    def _kept(self, tour: GiantTour) -> KeptPlan:
        return self.best.with_routes(evaluate(self.best.scaled, tour))
