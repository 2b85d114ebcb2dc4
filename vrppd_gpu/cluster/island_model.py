"""The island model: all of a cluster's islands behind the interface of one search."""

import math
import queue
import time
from collections import Counter
from collections.abc import Callable, Mapping
from itertools import islice

import numpy as np

from vrppd_gpu.cluster.coordinator import Coordinator
from vrppd_gpu.cluster.messages import WorkerStatus
from vrppd_gpu.model.errors import DeviceError
from vrppd_gpu.model.labels import counted
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.runtime.costs import GenerationCosts
from vrppd_gpu.runtime.records import Facts
from vrppd_gpu.runtime.run import Run

SECONDS_FOR_STRAGGLERS = 2.0  # once one worker is ready; any that is later joins in mid-search
SECONDS_TO_WARN, SECONDS_TO_GIVE_UP = 3.0, 60.0  # with no worker
_SECONDS_PER_WAIT = 0.02


class IslandModel:
    """A search in which an iteration of any island is an iteration of the run."""

    finished = False

    def __init__(
        self,
        coordinator: Coordinator,
        warn: Callable[[str], None],
        compiling: Callable[[bool], None],
    ) -> None:
        self.best_cost = math.inf
        self.generation_costs = GenerationCosts()
        self._coordinator, self._warn = coordinator, warn
        self._compiling: Callable[[bool], None] | None = compiling
        self._plan: Plan | None = None
        self._facts: Facts = {}
        self._begun = False
        self._last_worker_seen, self._warned = time.monotonic(), False

    def wait_for_workers(self, run: Run) -> tuple[str, str | None]:
        """Waits until the workers are ready, and returns their hardware and back ends in words."""
        self._run = run
        coordinator, deadline = self._coordinator, math.inf
        while not run.budget.stop.is_set():
            self._receive()
            if ready := len(coordinator.ready):
                deadline = min(deadline, time.monotonic() + SECONDS_FOR_STRAGGLERS)
                if ready >= coordinator.workers or time.monotonic() > deadline:
                    break
        hardware = list(coordinator.ready.values())
        kinds = Counter(one.description for one in hardware)
        if (late := coordinator.workers - len(hardware)) > 0:
            kinds["still starting"] = late
        words = [f"{counted(count, 'worker')} ({kind})" for kind, count in kinds.items()]
        backends = sorted({one.backend for one in hardware})
        return " and ".join(words) or "no worker", " and ".join(backends) or None

    def begin(self, run: Run) -> "IslandModel":
        self._run = run
        return self

    def step(self) -> None:
        budget = self._run.budget
        if not self._begun:  # not sooner, since a checkpoint moves the clock and the start
            self._coordinator.begin(self._plan or self._run.start)
            self._begun = True
        while not (budget.uncounted or self._may_end()):
            self._receive()
        if not budget.interrupted():
            budget.uncounted -= 1
            return
        self._coordinator.close()
        while not self._coordinator.inbox.empty():
            if isinstance(item := self._coordinator.inbox.get(), WorkerStatus):
                self._record(item)
        # This is the last step, so it counts all that are left. The caller adds one.
        done = budget.iteration + max(budget.uncounted, 1)
        budget.iteration = min(done, budget.iteration_limit or done) - 1
        budget.uncounted = 0

    def _may_end(self) -> bool:
        """Says whether a step may end. With no plan yet, it waits while there is a worker."""
        budget = self._run.budget
        if self._plan:
            return budget.interrupted()
        return budget.stop.is_set() and not self._coordinator.ready

    def _receive(self) -> None:
        try:
            item = self._coordinator.inbox.get(timeout=_SECONDS_PER_WAIT)
        except queue.Empty:
            self._require_workers()
            return
        if isinstance(item, Exception):
            raise item
        if isinstance(item, WorkerStatus):
            self._record(item)
        else:
            self._warn(item)

    def _record(self, status: WorkerStatus) -> None:
        if status.compiling is not None and self._compiling and not self._begun:
            self._compiling(status.compiling)
            self._compiling = None
        self._run.budget.uncounted += status.iterations
        for phase, seconds in status.profile.items():
            self._run.profile.seconds[phase] += seconds
        if status.emigrants and (best := self._coordinator.exchange.best):
            self._plan, self.best_cost = best.best_plan, best.best_cost
            self.generation_costs, self._facts = status.emigrants.generation_costs, status.facts

    def _require_workers(self) -> None:
        if self._coordinator.workers:
            self._last_worker_seen, self._warned = time.monotonic(), False
        alone = time.monotonic() - self._last_worker_seen
        if alone > SECONDS_TO_GIVE_UP:
            raise DeviceError(f"the cluster has had no worker for {SECONDS_TO_GIVE_UP:.0f} s")
        if alone > SECONDS_TO_WARN and not self._warned:
            self._warn(
                f"the cluster has no worker; waiting up to {SECONDS_TO_GIVE_UP:.0f} s for one"
            )
            self._warned = True

    def best_plan(self) -> Plan | None:
        return self._plan

    def facts(self) -> Facts:
        return {**self._facts, "islands": self._coordinator.islands}

    def state(self) -> dict[str, np.ndarray]:
        """Returns the best plan alone, since the next run may have other workers."""
        if self._plan is None:
            return {}
        routes = self._plan.routes
        heads = [(len(route.rows), route.depot, route.vehicle_type) for route in routes]
        return {
            "routes": np.array(heads, np.int64),
            "stops": np.array([row for route in routes for row in route.rows], np.int64),
            "unserved": np.array(self._plan.unserved, np.int64),
            "cost": np.array(self.best_cost),
        }

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        if not state:
            return
        rows = iter(state["stops"].tolist())  # a depot among them is a reload
        routes = [
            Route.through(islice(rows, length), self._run.problem.depots, depot, vehicle_type)
            for length, depot, vehicle_type in state["routes"].tolist()
        ]
        self._plan = Plan(tuple(routes), tuple(state["unserved"].tolist()))
        self.best_cost = float(state["cost"])
