"""All the islands, as one search."""

import math
import queue
import time
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from vrppd_gpu.cluster.couriers import Couriers
from vrppd_gpu.cluster.messages import Report
from vrppd_gpu.model.errors import DeviceError
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.runtime.run import Run

SECONDS_FOR_STRAGGLERS = 2.0  # once one worker is ready; any that is later joins in mid-search
SECONDS_TO_NOTICE, SECONDS_TO_GIVE_UP = 3.0, 60.0  # with no worker
_SECONDS_PER_WAIT = 0.02


class Archipelago:
    """An iteration of any island is an iteration of the run."""

    finished = False

    def __init__(
        self, couriers: Couriers, warn: Callable[[str], None], compiling: Callable[[bool], None]
    ) -> None:
        self.best_cost = self.mean_cost = math.inf
        self._couriers, self._warn = couriers, warn
        self._compiling: Callable[[bool], None] | None = compiling
        self._plan: Plan | None = None
        self._facts: Mapping[str, Any] = {}
        self._uncounted = 0  # iterations that are reported, and not yet in the budget
        self._begun = False
        self._manned_at, self._noticed = time.monotonic(), False

    def muster(self, run: Run) -> dict[str, Any]:
        """Waits until the workers are ready, and gives the settings that they decide."""
        self._run = run
        couriers, deadline = self._couriers, math.inf
        while not run.budget.stop.is_set():
            self._listen()
            if ready := len(couriers.ready):
                deadline = min(deadline, time.monotonic() + SECONDS_FOR_STRAGGLERS)
                if ready >= couriers.workers or time.monotonic() > deadline:
                    break
        hardware = list(couriers.ready.values())
        kinds = Counter(one.description for one in hardware)
        if (late := couriers.workers - len(hardware)) > 0:
            kinds["still starting"] = late
        words = [f"{count} worker{'s' * (count > 1)} ({kind})" for kind, count in kinds.items()]
        return {
            "hardware": " and ".join(words) or "no worker",
            "backend": " and ".join(sorted({one.backend for one in hardware})) or None,
        }

    def begin(self, run: Run) -> "Archipelago":
        self._run = run
        return self

    def step(self) -> None:
        budget = self._run.budget
        if not self._begun:  # not sooner, since a checkpoint moves the clock and the start
            self._couriers.begin(self._plan or self._run.start)
            self._begun = True
        while not (self._uncounted or self._may_end()):
            self._listen()
        if not budget.interrupted():
            self._uncounted -= 1
            return
        self._couriers.recall()
        while not self._couriers.inbox.empty():
            if isinstance(item := self._couriers.inbox.get(), Report):
                self._take(item)
        # This is the last step, so it counts all that are left. The caller adds one.
        done = budget.iteration + max(self._uncounted, 1)
        budget.iteration = min(done, budget.iterations or done) - 1

    def _may_end(self) -> bool:
        """Even the smallest budget waits for a plan, if there is a worker to make one."""
        budget = self._run.budget
        if self._plan:
            return budget.interrupted()
        return budget.stop.is_set() and not self._couriers.ready

    def _listen(self) -> None:
        try:
            item = self._couriers.inbox.get(timeout=_SECONDS_PER_WAIT)
        except queue.Empty:
            self._require_workers()
            return
        if isinstance(item, Exception):
            raise item
        if isinstance(item, Report):
            self._take(item)
        else:
            self._warn(item)

    def _take(self, report: Report) -> None:
        if report.compiling is not None and self._compiling and not self._begun:
            self._compiling(report.compiling)
            self._compiling = None
        self._uncounted += report.iterations
        for phase, seconds in report.profile.items():
            self._run.profile.seconds[phase] += seconds
        if report.news and (best := self._couriers.exchange.best):
            self._plan, self.best_cost = best.best_plan, best.best_cost
            self.mean_cost, self._facts = report.news.mean_cost, report.facts

    def _require_workers(self) -> None:
        if self._couriers.workers:
            self._manned_at, self._noticed = time.monotonic(), False
        alone = time.monotonic() - self._manned_at
        if alone > SECONDS_TO_GIVE_UP:
            raise DeviceError(f"the cluster has had no worker for {SECONDS_TO_GIVE_UP:.0f} s")
        if alone > SECONDS_TO_NOTICE and not self._noticed:
            self._warn(
                f"the cluster has no worker; waiting up to {SECONDS_TO_GIVE_UP:.0f} s for one"
            )
            self._noticed = True

    def best_plan(self) -> Plan | None:
        return self._plan

    def stats(self) -> dict[str, Any]:
        return {**self._facts, "islands": self._couriers.islands}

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
