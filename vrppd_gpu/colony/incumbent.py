"""Keeps the best plan so far, and improves it by a descent and by set partitioning."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from vrppd_gpu.colony.plans import EvaluatedPlan
from vrppd_gpu.colony.population import Population
from vrppd_gpu.colony.recombination import Recombination, Restart
from vrppd_gpu.colony.strategy import Span
from vrppd_gpu.core.scaled import DENSE_NODES
from vrppd_gpu.core.tours import EMPTY, GiantTour
from vrppd_gpu.runtime.run import Run
from vrppd_gpu.search.descent import improve_tour


@dataclass(frozen=True)
class IncumbentParameters:
    descents: int = 6  # in a run
    descend_below_depth: float = 200  # with less, every generation has a descent
    runners_up: int = 3  # the ants beside the best whose routes are taken in
    poolings: int = 100  # how often in a run plans are taken in, at most
    cold_from: float = 0.8  # a share of the budget


INCUMBENT = IncumbentParameters()


class Incumbent:
    """The best plan so far, with the routes of earlier plans that may improve it."""

    def __init__(self, run: Run, best: EvaluatedPlan) -> None:
        self._run, self.best = run, best
        self._recombination = Recombination(run, best)
        self.wants_logs = self._recombination.is_logged
        self.restart: Restart | None = None  # from the latest recombination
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

    def pool_logs(self, population: Population, plan: EvaluatedPlan) -> None:
        """Takes in the routes that the ants have logged on their way to a plan."""
        if self.wants_logs and self._recombination.is_wanted(self.best):
            merit = max(plan.objective.cost, self.best.objective.cost) + 1  # they are not its own
            self._recombination.pool.add(population.logged_routes(), merit)

    def improve(self, span: Span, depth: float, has_many_ants: bool) -> bool:
        """Works on the latest offer, and returns whether the ants are to take another plan."""
        if not self.is_active or self._run.budget.interrupted():
            return False
        if span.passes(INCUMBENT.poolings):
            self._take_leaders(span, depth, has_many_ants)
        old, old_restart = self.best, self.restart
        if self._recombination.is_due(old, span.start):
            with self._run.profile.phase("set partitioning"):
                self.best, self.restart = self._recombination.recombine(old, span.start)
        elif not self._recombination.is_wanted(old):
            self.restart = None
        return self.best is not old or self.restart is not old_restart

    def _take_leaders(self, span: Span, depth: float, has_many_ants: bool) -> None:
        """Crosses the best ants' plans into the best, and pools them. One may get a descent."""
        tours, profile, scaled = list(self._leaders), self._run.profile, self.best.scaled
        # The ants wait for a long descent, so many ants get one only at a low temperature.
        may_descend = not has_many_ants or span.end > INCUMBENT.cold_from
        is_due = may_descend and span.passes(INCUMBENT.descents)
        descends = depth < INCUMBENT.descend_below_depth or is_due
        descends = descends and scaled.tables.can_contract  # the descent knows only segments
        if tours and descends:
            with profile.phase("local search"):
                tours[0] = improve_tour(scaled.instance, tours[0])
        has_pool = self._recombination.is_wanted(self.best)
        for number, tour in enumerate(tours):
            if number or descends or has_pool:
                plan = self.best.with_tour(tour)
            if number or descends:
                self.best = self.best.improved_by(plan)
            if has_pool and plan.is_feasible and not len(plan.unassigned):
                self._recombination.pool.add(plan.tour, plan.objective.cost)

    def state(self) -> dict[str, np.ndarray]:
        return self._recombination.state() | {
            "best": self.best.tour,
            "leaders": np.concatenate([EMPTY, *self._leaders]),
            "leader_ends": np.cumsum([len(tour) for tour in self._leaders], dtype=np.int64),
        }

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        self.best = self.best.with_tour(state["best"])
        self._leaders = np.split(state["leaders"], state["leader_ends"])[:-1]
        self._recombination.restore(state)
