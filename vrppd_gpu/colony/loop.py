"""The generation loop of every colony method: weigh, build, choose, improve, deposit."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from concurrent.futures import Future
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from vrppd_gpu.colony.pheromone import Generation, Pheromone, PheromoneRule
from vrppd_gpu.core.rng import make_key
from vrppd_gpu.core.tours import GiantTour
from vrppd_gpu.devices.device import AntBatch, ConstructionTask
from vrppd_gpu.runtime.run import Run

Site = TypeVar("Site")  # where ants work: the whole problem, or a region of a plan
Improved = TypeVar("Improved")  # what local search makes of a tour


class _Outing(NamedTuple):
    site: Any
    batch: AntBatch
    searches: dict[int, Future[Any]]  # by ant


class Colony(ABC, Generic[Site, Improved]):
    def __init__(self, run: Run, ants: int, pheromone: Pheromone, rule: PheromoneRule) -> None:
        self.run = run
        self.ants = ants
        self.pheromone = pheromone
        self.pheromone_rule: PheromoneRule = run.pheromone_rule or rule
        self.finished = False
        self.mean_cost = np.inf

    def step(self) -> None:
        """One generation. While workers improve one site's ants, the next site's are built."""
        outings: list[_Outing] = []
        for number, site in enumerate(self.sites()):
            outings.append(self._send_out(site, number))
            if self.run.budget.interrupted():
                break
        costs = np.concatenate([self._bring_home(outing) for outing in outings])
        feasible = costs[np.isfinite(costs)]
        self.mean_cost = float(feasible.mean()) if len(feasible) else np.inf

    def _send_out(self, site: Site, number: int) -> _Outing:
        run = self.run
        key = make_key(run.seed, run.budget.iteration, number)
        with run.profile.phase("pheromone"):
            task = self.weigh(site, key)
        with run.profile.phase("construction"):
            batch = self.build(site, task)
            chosen = self.choose(site, batch.costs)
            tours = batch.tours(chosen)
        searches = {
            ant: run.thread_pool.submit(self._search, site, tour, make_key(~int(key), ant))
            for ant, tour in zip(chosen, tours, strict=True)
        }
        return _Outing(site, batch, searches)

    def _search(self, site: Site, tour: GiantTour, rng: np.uint64) -> Improved:
        with self.run.profile.phase("local search"):
            return self.improve(site, tour, rng)

    def _bring_home(self, outing: _Outing) -> np.ndarray:
        improved = {ant: search.result() for ant, search in outing.searches.items()}
        generation = self.adopt(outing.site, outing.batch, improved)
        if 0 < generation.best.cost < np.inf:  # a rule may divide by it
            with self.run.profile.phase("pheromone"):
                self.pheromone_rule(self.pheromone, generation)
        return generation.costs

    @abstractmethod
    def sites(self) -> Iterable[Site]:
        """Where this generation's ants work: at least one place."""

    @abstractmethod
    def weigh(self, site: Site, key: np.uint64) -> ConstructionTask:
        """Turn pheromone and visibility into what guides the ants."""

    def build(self, site: Site, task: ConstructionTask) -> AntBatch:
        batch: AntBatch = self.run.device.build(task, self.ants, self.run.budget.interrupted)
        return batch

    @abstractmethod
    def choose(self, site: Site, costs: np.ndarray) -> list[int]:
        """The ants that get local search."""

    @abstractmethod
    def improve(self, site: Site, tour: GiantTour, rng: np.uint64) -> Improved:
        """Local search. It runs on a worker thread, so it must change nothing that is shared."""

    @abstractmethod
    def adopt(self, site: Site, batch: AntBatch, improved: dict[int, Improved]) -> Generation:
        """Keep what is worth keeping, and describe the ants to the pheromone rule."""
