"""Keeps the best plan so far, and improves it by a descent and by set partitioning."""

import math
from bisect import bisect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from vrppd_gpu.colony.plans import EvaluatedPlan, best_of
from vrppd_gpu.colony.strategy import Span
from vrppd_gpu.core.evaluate import evaluate
from vrppd_gpu.core.scaled import DENSE_NODES
from vrppd_gpu.core.tours import EMPTY, GiantTour, join_routes
from vrppd_gpu.runtime.run import Run
from vrppd_gpu.search.descent import improve_tour
from vrppd_gpu.search.set_partitioning import RoutePool, cheapest_plan


@dataclass(frozen=True)
class IncumbentParameters:
    descents: int = 6  # in a run
    descend_below_depth: float = 200  # with less, every generation has a descent
    runners_up: int = 3  # the ants beside the best whose routes are taken in
    poolings: int = 100  # how often in a run plans are taken in, at most
    longest_routes: float = 20  # stops, on the mean; with more, HiGHS is slow and finds nothing
    # These are shares of the budget.
    cold_from: float = 0.8
    recombine_at: tuple[float, ...] = (0.6, 0.8, 0.94)
    recombine_time: float = 0.03


INCUMBENT = IncumbentParameters()


class Incumbent:
    """The best plan so far, with the routes of earlier plans that may improve it."""

    def __init__(self, run: Run, best: EvaluatedPlan) -> None:
        self._run, self.best = run, best
        self._pool = RoutePool()
        self._recombinations = 0
        self._leaders: list[GiantTour] = []  # the last generation's best plans
        # Beyond this size, HiGHS is too slow to pay, and the descent would need a large matrix.
        self.is_active = best.scaled.size <= DENSE_NODES

    def offer(self, plan: EvaluatedPlan, ranked: Sequence[GiantTour] = ()) -> None:
        """Takes in a plan, which may have some better routes even if it loses.

        `ranked` are the best ants' tours, if the plan is the first of them.
        """
        is_better = plan.objective < self.best.objective
        self.best = plan if is_better and not self.is_active else self.best.improved_by(plan)
        runners_up = ranked[1 : 1 + INCUMBENT.runners_up]
        self._leaders = [plan.tour, *runners_up] if plan.is_feasible else []

    def improve(self, span: Span, depth: float, has_many_ants: bool) -> bool:
        """Works on the plans of the latest offer, and returns whether set partitioning has paid."""
        has_turn = self.is_active and span.passes(INCUMBENT.poolings)
        if not has_turn or self._run.budget.interrupted():
            return False
        tours, profile, scaled = list(self._leaders), self._run.profile, self.best.scaled
        # The ants wait for a long descent, so many ants get one only at a low temperature.
        may_descend = not has_many_ants or span.end > INCUMBENT.cold_from
        is_due = may_descend and span.passes(INCUMBENT.descents)
        descends = depth < INCUMBENT.descend_below_depth or is_due
        descends = descends and scaled.tables.can_contract  # the descent knows only segments
        if tours and descends:
            with profile.phase("local search"):
                tours[0] = improve_tour(scaled.instance, tours[0])
        served = scaled.size - scaled.depots - len(self.best.unserved) + len(self.best.unassigned)
        has_pool = served <= INCUMBENT.longest_routes * len(self.best.vehicle_types)
        has_pool = has_pool and self._recombinations < len(INCUMBENT.recombine_at)
        for number, tour in enumerate(tours):
            if number or descends or has_pool:
                plan = self.best.with_tour(tour)
            if number or descends:
                self.best = self.best.improved_by(plan)
            if has_pool and plan.is_feasible and not len(plan.unassigned):
                self._pool.add(plan.routes, plan.objective.cost)
        has_pool = has_pool and len(self.best.tour) > 0
        due = bisect(INCUMBENT.recombine_at, span.start)
        old = self.best
        if has_pool and due > self._recombinations and old.is_feasible and not len(old.unassigned):
            self._recombinations = due
            with profile.phase("set partitioning"):
                self._recombine()
        return self.best is not old

    def _recombine(self) -> None:
        best, budget = self.best, self._run.budget
        self._pool.add(best.routes, best.objective.cost)
        seconds = budget.seconds if budget.is_timed else None
        deadline = budget.elapsed + INCUMBENT.recombine_time * (seconds or math.inf)
        tour = cheapest_plan(
            best.scaled,
            self._pool.routes(),
            best.objective.cost,
            abandon=lambda: budget.interrupted() or budget.elapsed > deadline,
        )
        if tour is not None:
            self.best = best_of(best, best.with_tour(tour))
        elif budget.elapsed > deadline:  # it would run out of time again
            self._recombinations = len(INCUMBENT.recombine_at)

    def state(self) -> dict[str, np.ndarray]:
        pooled = self._pool.routes()
        return {
            "best": self.best.tour,
            "leaders": np.concatenate([EMPTY, *self._leaders]),
            "leader_ends": np.cumsum([len(tour) for tour in self._leaders], dtype=np.int64),
            "pool": join_routes((route.vehicle_class, route.stops) for route in pooled),
            "pool_merits": np.array([route.merit for route in pooled]),
            "partitions": np.array(self._recombinations),
        }

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        self.best = self.best.with_tour(state["best"])
        self._leaders = np.split(state["leaders"], state["leader_ends"])[:-1]
        self._pool.add(evaluate(self.best.scaled, state["pool"]), state["pool_merits"])
        self._recombinations = int(state["partitions"])
