"""A search on a thread of its own, which the page watches and may stop."""

import threading
import time
import traceback
from collections.abc import Callable
from dataclasses import replace
from enum import StrEnum

from vrppd_gpu.api.progress import LiveProgress, Observer
from vrppd_gpu.api.result import Result
from vrppd_gpu.cli.flags import SolveFlags
from vrppd_gpu.model.errors import DeviceError, InputError, NoPlanError
from vrppd_gpu.model.outcome import Progress
from vrppd_gpu.planning.start_plans import PlanLike
from vrppd_gpu.runtime.records import RunSettings
from vrppd_gpu.ui.moves import with_only
from vrppd_gpu.ui.snapshot import Snapshot

SECONDS_BETWEEN_PLANS = 0.4  # that are checked for the page while the search runs
MOST_TIME_FOR_PLANS = 0.05  # the share of the search's time that those checks may take


class Phase(StrEnum):
    STARTING = "starting"
    COMPILING = "compiling"
    SEARCHING = "searching"
    STOPPING = "stopping"


class Search(Observer):
    """One search. When it has ended, it has a `result` or a `failure`, and calls `on_end`."""

    def __init__(
        self, snapshot: Snapshot, seconds: float, afresh: bool, on_end: Callable[[], None]
    ) -> None:
        self._snapshot, self._problem, self._on_end = snapshot, snapshot.required_problem, on_end
        self._stop, self._phase = threading.Event(), Phase.STARTING
        self._options = replace(_options(snapshot, afresh), seconds=seconds, stop=self._stop)
        self._next_plan_at = 0.0
        self.limit, self.seconds = seconds, 0.0
        self.history: list[tuple[float, float]] = []  # the seconds and the cost of `best`
        self.best: Result | None = None
        self.result: Result | None = None
        self.failure: Exception | None = None
        self._thread = threading.Thread(target=self._run, name="vrppd-search", daemon=True)

    @property
    def phase(self) -> Phase:
        is_stopping = self._stop.is_set() and self._phase is not Phase.COMPILING
        return Phase.STOPPING if is_stopping else self._phase

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stop.set()

    def wait(self, seconds: float | None = None) -> None:
        self._thread.join(seconds)

    def compiling(self, cached: bool) -> None:
        self._phase = Phase.COMPILING

    def starting(self, settings: RunSettings, resumed: Progress | None) -> None:
        self._phase = Phase.SEARCHING

    def progress(self, progress: LiveProgress) -> None:
        self._phase, self.seconds, began = Phase.SEARCHING, progress.seconds, time.monotonic()
        if began < self._next_plan_at:
            return
        if (best := progress.result()) is not None:
            self.best = best
            self.history.append((progress.seconds, best.cost))
        spent = time.monotonic() - began
        self._next_plan_at = began + max(SECONDS_BETWEEN_PLANS, spent / MOST_TIME_FOR_PLANS)

    def warn(self, message: str) -> None:
        self._snapshot.warn(message)

    def _run(self) -> None:
        try:
            # Imported here, so that the page need not wait for numba.
            from vrppd_gpu.api.solve import find_plan

            self.result = find_plan(self._problem, self._options, self)
        except (InputError, NoPlanError, DeviceError) as error:
            self.failure = error
        except Exception as error:
            traceback.print_exc()
            self.failure = RuntimeError(f"this is a fault in vrppd, not in your input: {error!r}")
        finally:
            self._on_end()


def _options(snapshot: Snapshot, afresh: bool) -> SolveFlags:
    """Returns the settings with a start plan. Even a search afresh keeps what is locked or done."""
    flags, state = snapshot.flags, snapshot.state
    result = snapshot.result if state.now is None else snapshot.required_result
    start: PlanLike | None = state.plan
    if afresh and state.now is None:
        locked = result.problem.locked if result else ()
        start = with_only(result.problem, result.plan, locked) if result and locked else None
    if afresh or start is None:
        flags = replace(flags, keep=None, change_cost=None)
    keep = "nothing" if afresh else flags.keep
    return replace(flags, start=start, now=state.now, keep=keep)
