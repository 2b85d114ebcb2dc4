"""Solves the model on a thread of its own, so that the search can report each better plan."""

import math
import queue
import threading
from typing import Any

import numpy as np
from highspy import HighsModelStatus

from vrppd_gpu.core.scales import typical_value
from vrppd_gpu.methods.exact.cuts import add_capacity_cuts
from vrppd_gpu.methods.exact.formulation import Formulation
from vrppd_gpu.model.check import check_route
from vrppd_gpu.model.numbers import Floats, Ints
from vrppd_gpu.model.plan import Plan
from vrppd_gpu.runtime.budget import Budget

_CUT_PASSES = 50
_COST_SCALE = 1e4  # of the costliest arc, so that HiGHS's absolute gap is the same in any unit
_HUGE_COST = 1000  # an arc that costs more times the typical one does not set that scale
_INTERRUPTED = (HighsModelStatus.kInterrupt, HighsModelStatus.kTimeLimit)
_INFEASIBLE = (HighsModelStatus.kInfeasible, HighsModelStatus.kUnboundedOrInfeasible)


class _NotOptimal(Exception):
    """HiGHS ended with no optimal solution."""

    def __init__(self, status: HighsModelStatus) -> None:
        self.status = status


class MipThread(threading.Thread):
    """A thread that runs HiGHS, and posts to `messages` each better plan, any error, and None."""

    def __init__(
        self, model: Formulation, budget: Budget, allow_unserved: bool, start: Plan | None
    ) -> None:
        super().__init__(name="vrppd-highs")
        self._model, self._budget, self._highs = model, budget, model.program.highs
        self._allow_unserved, self._best = allow_unserved, start
        self._cost_unit = 0.0  # 0 while the objective is not yet the cost
        self.messages: queue.SimpleQueue[Plan | Exception | None] = queue.SimpleQueue()
        self.cancelled = threading.Event()
        self.lower_bound = 0.0
        self.proved = False  # that there is no better plan than the last, or none at all
        self.failure = ""  # why HiGHS gave up

    def run(self) -> None:
        self._highs.interrupt_when(self._should_stop)
        self._highs.cbMipInterrupt.subscribe(self._on_pause)
        self._highs.cbMipImprovingSolution.subscribe(self._on_solution)
        try:
            self._prove()
            self.proved = True
        except _NotOptimal as end:
            self.proved = end.status in _INFEASIBLE and self._best is None
            if not self.proved and end.status not in _INTERRUPTED:
                self.failure = self._highs.modelStatusToString(end.status)
        except Exception as error:
            self.messages.put(error)
        finally:
            self._highs.clearCallbacks()
            self.messages.put(None)

    def _prove(self) -> None:
        model = self._model
        if self._allow_unserved:
            self._serve_most()
        costliest = min(model.arcs.cost.max(initial=0), _HUGE_COST * typical_value(model.arcs.cost))
        self._cost_unit = costliest / _COST_SCALE or 1.0
        model.program.minimise(model.driven, model.arcs.cost / self._cost_unit)
        if not (self._best.unserved if self._best else self._allow_unserved):
            self._tighten()
        self._solve_until_feasible()

    def _serve_most(self) -> None:
        """Minimises each measure of the unserved customers in turn, and holds it at its least."""
        model, problem = self._model, self._model.problem
        priority = problem.priority[problem.customers]
        if problem.sum_priorities:
            measures = [priority, np.ones_like(priority)]
        else:
            measures = [(priority == level).astype(int) for level in np.unique(priority)[::-1]]
        for weights in measures:
            skipped, factors = model.skipped[weights != 0], weights[weights != 0]
            model.program.minimise(skipped, factors)
            least = round(self._solve_until_feasible()[skipped].round() @ factors)
            model.program.require(1, (0, skipped, factors), most=least)

    def _tighten(self) -> None:
        """Raises the bound by capacity cuts before branching. Every customer must be served."""
        arcs = self._model.arcs
        cheapest = np.full(arcs.problem.size, arcs.cost.max(initial=0))
        np.minimum.at(cheapest, arcs.head, arcs.cost)
        self.lower_bound = cheapest[arcs.problem.customers].sum()
        self._highs.setOptionValue("solve_relaxation", True)
        for _ in range(_CUT_PASSES):
            values = self._solve()
            self._raise_bound(self._highs.getObjectiveValue())
            if not add_capacity_cuts(self._model, values):
                break
        self._highs.setOptionValue("solve_relaxation", False)

    def _solve_until_feasible(self) -> Floats:
        """Solves until no route breaks a limit within HiGHS's tolerance, forbidding each such."""
        while True:
            self._suggest_best()
            values = self._solve()
            infeasible = self._post(values)
            if not infeasible:
                return values
            for columns in infeasible:
                self._model.program.require_sum(columns, most=len(columns) - 1)

    def _solve(self) -> Floats:
        if self._should_stop():
            raise _NotOptimal(HighsModelStatus.kInterrupt)
        if self._budget.seconds is not None:
            left = max(self._budget.seconds - self._budget.elapsed, 0.0)
            self._highs.setOptionValue("time_limit", self._highs.getRunTime() + left)
        self._highs.run()
        if (status := self._highs.getModelStatus()) != HighsModelStatus.kOptimal:
            raise _NotOptimal(status)
        return np.array(self._highs.getSolution().col_value)

    def _suggest_best(self) -> None:
        if self._best and self._best.routes:
            model = self._model
            driven = np.any([model.arcs.along(route) for route in self._best.routes], axis=0)
            self._highs.setSolution(len(driven), model.driven, driven.astype(float))

    def _post(self, values: Floats) -> list[Ints]:
        """Posts a solution's plan if it is feasible, and returns each infeasible part's columns."""
        model, arcs = self._model, self._model.arcs
        chosen = values[model.driven] > 0.5
        plan = arcs.plan(chosen)
        infeasible = [
            arcs.along(route) for route in plan.routes if check_route(model.problem, route)[1]
        ]
        loops = chosen & np.isin(arcs.head, plan.unserved)
        infeasible += [loops] if loops.any() else []
        if not infeasible and plan != self._best:
            self._best = plan
            self.messages.put(plan)
        return [model.driven[mask] for mask in infeasible]

    def _on_solution(self, event: Any) -> None:
        self._post(np.array(event.data_out.mip_solution))

    def _on_pause(self, event: Any) -> None:
        self._raise_bound(event.data_out.mip_dual_bound)

    def _raise_bound(self, objective: float) -> None:
        if math.isfinite(objective):
            self.lower_bound = max(self.lower_bound, objective * self._cost_unit)

    def _should_stop(self) -> bool:
        exiting = not threading.main_thread().is_alive()
        return exiting or self.cancelled.is_set() or self._budget.spent()
