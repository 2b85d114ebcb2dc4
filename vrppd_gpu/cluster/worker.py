"""The worker's side of a cluster run. Its island has a thread, and never waits for the network.

Dask calls `start`, `poll` and `stop` on the worker's event loop.
"""

import asyncio
import threading
from collections import Counter
from dataclasses import replace

from vrppd_gpu.cluster.exchange import Emigrants
from vrppd_gpu.cluster.island import Island, MirroredBudget
from vrppd_gpu.cluster.messages import Hardware, IslandStart, Migration, RunConfig, WorkerStatus
from vrppd_gpu.core.tours import GiantTour
from vrppd_gpu.devices.choice import with_device
from vrppd_gpu.devices.device import cuda_failures
from vrppd_gpu.methods import registry
from vrppd_gpu.model.errors import DeviceError, InputError
from vrppd_gpu.runtime.budget import Profiler
from vrppd_gpu.runtime.records import Facts
from vrppd_gpu.runtime.run import Run
from vrppd_gpu.runtime.threads import ThreadPool
from vrppd_gpu.runtime.warmup import on_first_compile, warm_up

LEASE_SECONDS = 30.0  # an island that is not polled for this long stops itself
SECONDS_TO_STOP = 0.5

_workers: dict[str, "IslandWorker"] = {}
_leases: dict[str, asyncio.TimerHandle] = {}


def start(key: str, config: RunConfig, threads: int) -> None:
    _workers[key] = IslandWorker(config, threads)
    _renew_lease(key)


def poll(key: str, migration: Migration | None) -> WorkerStatus | None:
    """Hands an island a migration and returns its status, or None if the island is gone."""
    if key not in _workers:
        return None
    _renew_lease(key)
    return _workers[key].status(migration)


async def stop(key: str) -> WorkerStatus | None:
    if key not in _workers:
        return None
    worker = _remove(key)
    await asyncio.to_thread(worker.thread.join, SECONDS_TO_STOP)
    return worker.status(None)


def _renew_lease(key: str) -> None:
    if key in _leases:
        _leases[key].cancel()
    _leases[key] = asyncio.get_running_loop().call_later(LEASE_SECONDS, _remove, key)


def _remove(key: str) -> "IslandWorker":
    _leases.pop(key).cancel()
    _workers[key].stop()
    return _workers.pop(key)


class IslandWorker:
    def __init__(self, config: RunConfig, threads: int) -> None:
        self._config, self._method = config, registry.find(config.method)
        self._budget = MirroredBudget(threading.Event())
        self._lock = threading.Condition()  # it guards all that follows
        self._island_start: IslandStart | None = None
        self._immigrants: list[GiantTour] = []
        self._hardware: Hardware | None = None
        self._compiling: bool | None = None
        self._warnings: list[str] = []
        self._failure: InputError | DeviceError | None = None
        self._emigrants: Emigrants | None = None
        self._facts: Facts = {}
        self._done = self._reported = 0  # iterations
        self._profile: Counter[str] = Counter()
        self._reported_profile: Counter[str] = Counter()
        self.thread = threading.Thread(None, self._main, "vrppd-island", [threads], daemon=True)
        self.thread.start()

    def status(self, migration: Migration | None) -> WorkerStatus:
        with self._lock:
            emigrants, self._emigrants = self._emigrants, None
            if migration:
                self._budget.follow(migration.clock, self._reported)
                self._island_start = self._island_start or migration.start
                self._immigrants = migration.immigrants or self._immigrants
                if emigrants and migration.to_beat and emigrants.objective >= migration.to_beat:
                    emigrants = emigrants._replace(best_plan=None)
                self._lock.notify()
            status = WorkerStatus(
                self._hardware,
                self._compiling,
                self._done - self._reported,
                emigrants,
                self._facts,
                dict(self._profile - self._reported_profile),
                self._warnings,
                self._failure,
            )
            self._reported, self._reported_profile, self._warnings = self._done, self._profile, []
            return status

    def stop(self) -> None:
        with self._lock:
            self._budget.stop.set()
            self._lock.notify()

    def _main(self, threads: int) -> None:
        try:
            with ThreadPool(threads) as thread_pool, cuda_failures():
                try:
                    self._search(self._prepare(thread_pool))
                finally:
                    self.stop()  # interrupts any work on other threads
        except (InputError, DeviceError) as error:
            self._failure = error
        except Exception as error:
            self._failure = DeviceError(f"its search failed ({type(error).__name__}: {error})")

    def _prepare(self, thread_pool: ThreadPool) -> Run:
        config = self._config
        with on_first_compile(self._note_compiling):
            run = Run(
                config.problem,
                config.parameters,
                seed=0,
                budget=self._budget,
                thread_pool=thread_pool,
                ants=config.ants,
                allow_unserved=config.allow_unserved,
                visibility=config.visibility,
                pheromone_rule=config.pheromone_rule,
                local_search=config.local_search,
            )
            run = with_device(self._method, run, config.device, config.backend, self._warn)
            warm_up(self._method, run)
        self._hardware = Hardware(run.device.description, run.device.backend)
        return run

    def _search(self, run: Run) -> None:
        """Runs at least one iteration, so that there is a plan."""
        budget, profiler = self._budget, Profiler()
        with self._lock:
            self._lock.wait_for(lambda: self._island_start or budget.stop.is_set())
        if not self._island_start:
            return
        seed, plan = self._island_start
        profiler.start()
        island = Island(self._method, replace(run, seed=seed, start=plan, profile=profiler))
        immigrants: list[GiantTour] = []
        while not (budget.iteration and budget.interrupted()):
            emigrants = island.step(immigrants)
            profiler.stop()
            with self._lock:
                self._emigrants, self._done = emigrants, budget.iteration
                self._facts = island.search.facts()
                self._profile = Counter(profiler.seconds)
                self._lock.wait_for(lambda: budget.stop.is_set() or not budget.is_ahead())
                immigrants, self._immigrants = self._immigrants, []
            profiler.start()

    def _note_compiling(self, cached: bool) -> None:
        self._compiling = cached

    def _warn(self, message: str) -> None:
        with self._lock:
            self._warnings.append(message)
