"""The island model: all of a cluster's islands behind the interface of one search."""

import math
import queue
import time
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from vrppd_gpu.cluster.coordinator import Coordinator
from vrppd_gpu.cluster.messages import WorkerStatus
from vrppd_gpu.model.errors import DeviceError
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.runtime.run import Run

SECONDS_FOR_STRAGGLERS = 2.0  # once one worker is ready; any that is later joins in mid-search
SECONDS_TO_WARN, SECONDS_TO_GIVE_UP = 3.0, 60.0  # with no worker
_SECONDS_PER_WAIT = 0.02


class IslandModel:
    """An iteration of any island is an iteration of the run."""

    finished = False

    def __init__(
        self,
        coordinator: Coordinator,
        warn: Callable[[str], None],
        compiling: Callable[[bool], None],
    ) -> None:
        self.best_cost = self.mean_cost = math.inf
        self._coordinator, self._warn = coordinator, warn
        self._compiling: Callable[[bool], None] | None = compiling
        self._plan: Plan | None = None
        self._stats: Mapping[str, Any] = {}
        self._uncounted = 0  # iterations that are reported, and not yet in the budget
        self._begun = False
        self._last_worker_seen, self._warned = time.monotonic(), False

    def wait_for_workers(self, run: Run) -> dict[str, Any]:
        """Waits until the workers are ready, and returns the settings that depend on them."""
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
        words = [f"{count} worker{'s' * (count > 1)} ({kind})" for kind, count in kinds.items()]
        return {
            "hardware": " and ".join(words) or "no worker",
            "backend": " and ".join(sorted({one.backend for one in hardware})) or None,
        }

    def begin(self, run: Run) -> "IslandModel":
        self._run = run
        return self

    def step(self) -> None:
        budget = self._run.budget
        if not self._begun:  # not sooner, since a checkpoint moves the clock and the start
            self._coordinator.begin(self._plan or self._run.start)
            self._begun = True
        while not (self._uncounted or self._may_end()):
            self._receive()
        if not budget.interrupted():
            self._uncounted -= 1
            return
        self._coordinator.close()
        while not self._coordinator.inbox.empty():
            if isinstance(item := self._coordinator.inbox.get(), WorkerStatus):
                self._record(item)
        # This is the last step, so it counts all that are left. The caller adds one.
        done = budget.iteration + max(self._uncounted, 1)
        budget.iteration = min(done, budget.iterations or done) - 1

    def _may_end(self) -> bool:
        """However small the budget, it waits for a plan while there is a worker to make one."""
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
        self._uncounted += status.iterations
        for phase, seconds in status.profile.items():
            self._run.profile.seconds[phase] += seconds
        if status.emigrants and (best := self._coordinator.exchange.best):
            self._plan, self.best_cost = best.best_plan, best.best_cost
            self.mean_cost, self._stats = status.emigrants.mean_cost, status.stats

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

    def stats(self) -> dict[str, Any]:
        return {**self._stats, "islands": self._coordinator.islands}

    def state(self) -> dict[str, np.ndarray]:
        """The best plan alone, since the next run may have other workers."""
        if self._plan is None:
            return {}
        routes = self._plan.routes
        heads = [(len(route.stops), route.depot, route.vehicle_type) for route in routes]
        return {
            "routes": np.array(heads, np.int64),
            "stops": np.array([stop for route in routes for stop in route.stops], np.int64),
            "unserved": np.array(self._plan.unserved, np.int64),
            "cost": np.array(self.best_cost),
        }

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        if not state:
            return
        stops = iter(state["stops"].tolist())
        routes = [
            Route(tuple(next(stops) for _ in range(length)), depot, vehicle_type)
            for length, depot, vehicle_type in state["routes"].tolist()
        ]
        self._plan = Plan(tuple(routes), tuple(state["unserved"].tolist()))
        self.best_cost = float(state["cost"])
