"""A savings method as a search: each iteration builds one plan, and the best is kept."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, cast

import numpy as np

from vrppd_gpu.methods.incumbent import CheckedIncumbent
from vrppd_gpu.methods.savings.data import SavingsData
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.runtime.budget import Budget
from vrppd_gpu.runtime.costs import GenerationCosts
from vrppd_gpu.runtime.records import Facts
from vrppd_gpu.runtime.run import Run


class Trials:
    """Calls `build(data, budget, **setting)` once for each setting.

    A build that is interrupted stops merging, so it still returns a whole plan. No time limit
    interrupts the first.
    """

    def __init__(
        self,
        run: Run,
        build: Callable[..., list[Route]],
        settings: Sequence[Mapping[str, Any]] = ({},),
    ) -> None:
        self._run, self._build, self._settings = run, build, settings
        self._data = SavingsData(run.problem)
        self._incumbent = CheckedIncumbent(run.problem)
        self._done = self._winner = 0
        self.finished = False
        self.best_cost = math.inf
        self.generation_costs = GenerationCosts()

    def step(self) -> None:
        budget = self._run.budget if self._incumbent.plan else Budget(stop=self._run.budget.stop)
        with self._run.profile.phase("construction"):
            plan = Plan(tuple(self._build(self._data, budget, **self._settings[self._done])))
        self.generation_costs = GenerationCosts.of([self._incumbent.offer(plan)])
        if self._incumbent.plan is plan:
            self._winner = self._done
        self._reach(self._done if budget.interrupted() else self._done + 1)

    def best_plan(self) -> Plan | None:
        return self._incumbent.plan

    def facts(self) -> Facts:
        return cast(Facts, self._settings[self._winner]) if len(self._settings) > 1 else {}

    def state(self) -> dict[str, np.ndarray]:
        return {**self._incumbent.state(), "trials": np.array([self._done, self._winner])}

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        self._incumbent.restore(state)
        done, self._winner = state["trials"].tolist()
        self._reach(done)

    def _reach(self, done: int) -> None:
        self._done = done
        self.finished = done >= len(self._settings)
        self.best_cost = self._incumbent.cost
