"""One island: a colony that exchanges plans with others. It does not depend on Dask."""

import threading
from collections.abc import Sequence
from typing import Any, Protocol, cast

import numpy as np

from vrppd_gpu.cluster.exchange import Emigrants
from vrppd_gpu.cluster.messages import RunClock
from vrppd_gpu.core.tours import GiantTour
from vrppd_gpu.runtime.budget import Budget
from vrppd_gpu.runtime.run import Method, Run, Search


class Migrating(Search, Protocol):
    """A search that can be an island."""

    best: Any  # it has an `objective`

    def emigrants(self) -> list[GiantTour]: ...

    def receive(self, tours: Sequence[GiantTour]) -> None: ...


def island_seed(seed: int, island: int, iteration: int = 0) -> int:
    """Derives an island's seed. The run's `iteration` gives a resumed run new draws."""
    return int(np.random.default_rng([seed, island, iteration]).integers(2**63))


class Island:
    def __init__(self, method: Method, run: Run) -> None:
        self.search = cast(Migrating, method.begin(run))
        self._budget = run.budget
        self._emigrants: Emigrants | None = None

    def step(self, immigrants: Sequence[GiantTour]) -> Emigrants:
        search, last = self.search, self._emigrants
        if immigrants:
            search.receive(immigrants)
        search.step()
        self._budget.iteration += 1
        objective = search.best.objective
        plan = last.best_plan if last and last.objective == objective else search.best_plan()
        self._emigrants = Emigrants(
            search.emigrants(), objective, search.best_cost, search.generation_costs, plan
        )
        return self._emigrants


class MirroredBudget(Budget):
    """A budget that counts an island's iterations, but has the progress of the whole run."""

    def __init__(self, stop: threading.Event) -> None:
        super().__init__(stop=stop)
        self._clock = RunClock(None, None, 0.0, 0, 1)
        self._counted = 0

    def follow(self, clock: RunClock, counted: int) -> None:
        """Adopts the run's clock, which includes `counted` of this island's iterations."""
        self._clock, self._counted = clock, counted
        self.start_clock(clock.elapsed)
        self.seconds = clock.seconds

    @property
    def progress(self) -> float:
        return min(max(super().progress, self._share_after(self.iteration + 1)), 1.0)

    def is_ahead(self) -> bool:
        """Says whether the iterations that are not yet counted may complete the run."""
        return self.iteration > self._counted and self._share_after(self.iteration) >= 1

    def _share_after(self, own: int) -> float:
        """Estimates the run's progress, as if the other islands were as fast as this one."""
        clock = self._clock
        done = clock.iteration + (own - self._counted) * clock.islands
        return done / clock.iterations if clock.iterations else 0.0
