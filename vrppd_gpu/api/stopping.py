"""Decides when a search ends, and why."""

import math

from vrppd_gpu.model.check import check_plan
from vrppd_gpu.model.outcome import Ending
from vrppd_gpu.runtime.run import Run, Search

_ROUNDING = 1e-9  # the relative error that a sum of costs may have
_SCALING = 1e-3  # the relative error of a cost that a search has in scaled integers


class StoppingRules:
    """Follows a search's best cost, and applies the run's budget, `patience` and `target`."""

    def __init__(
        self, run: Run, search: Search, patience: int | None, target: float | None
    ) -> None:
        self._run, self._search = run, search
        self._patience, self._target = patience, target
        self.last_improvement = 0  # the iteration that found the best plan
        self._best_cost = math.inf
        self._meets_target = False

    def update(self, iteration: int) -> None:
        """Takes in the search's best plan. If that is new, this iteration has found it."""
        # A better plan may cost more, if it serves more customers or needs fewer vehicles.
        if self._search.best_cost != self._best_cost:
            self._best_cost, self.last_improvement = self._search.best_cost, iteration
            self._meets_target = self._best_plan_meets_target()

    def ending(self) -> Ending | None:
        """Returns why the search ends here, or None if it goes on."""
        budget = self._run.budget
        if self._meets_target:
            return "target"
        if self._search.finished:
            return "method"
        if not budget.iteration:  # there is no plan before the first
            return None
        if budget.stop.is_set():
            return "stop"
        if self._is_out_of_patience():
            return "patience"
        if budget.spent():
            return "seconds" if budget.interrupted() else "iterations"
        return None

    def _is_out_of_patience(self) -> bool:
        """Patience counts from the first feasible plan, but ends a run that has no other limit."""
        budget = self._run.budget
        if self._patience is None:
            return False
        if self._best_cost < math.inf:
            return budget.iteration - self.last_improvement >= self._patience
        return budget.repeats and budget.iteration >= max(budget.iterations or 0, self._patience)

    def _best_plan_meets_target(self) -> bool:
        """A plan that is cheap because it leaves out required customers meets no target."""
        problem, target = self._run.problem, self._target
        if target is None or self._best_cost > target * (1 + _SCALING):
            return False
        plan = self._search.best_plan()
        if plan is None or check_plan(problem, plan).cost > target * (1 + _ROUNDING):
            return False
        required = {row for row in plan.unserved if problem.prizes[row] == math.inf}
        return not required or required <= set(self._run.impossible)
