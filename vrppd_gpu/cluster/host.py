"""A worker's side. The island searches on a thread of its own, so it never waits for the network.

Dask calls `settle`, `visit` and `dismiss` on the worker's event loop.
"""

import asyncio
import threading
from collections import Counter
from dataclasses import replace
from typing import Any

from vrppd_gpu.cluster.exchange import News
from vrppd_gpu.cluster.island import Island, MirroredBudget
from vrppd_gpu.cluster.messages import Charter, Founding, Hardware, Letter, Report
from vrppd_gpu.core.tours import GiantTour
from vrppd_gpu.devices.choice import with_device
from vrppd_gpu.devices.device import cuda_failures
from vrppd_gpu.methods import registry
from vrppd_gpu.model.errors import DeviceError, InputError
from vrppd_gpu.runtime.budget import Profiler
from vrppd_gpu.runtime.run import Run
from vrppd_gpu.runtime.threads import ThreadPool
from vrppd_gpu.runtime.warmup import on_first_compile, warm_up

SECONDS_OF_LEASE = 30.0  # an island that gets no visit for so long has lost its run
SECONDS_TO_WIND_UP = 0.5

_hosts: dict[str, "Host"] = {}
_leases: dict[str, asyncio.TimerHandle] = {}


def settle(key: str, charter: Charter, dask_worker: Any) -> None:
    _hosts[key] = Host(charter, charter.threads or dask_worker.state.nthreads)
    _renew_lease(key)


def visit(key: str, letter: Letter | None) -> Report | None:
    """None if the island is gone."""
    if key not in _hosts:
        return None
    _renew_lease(key)
    return _hosts[key].answer(letter)


async def dismiss(key: str) -> Report | None:
    if key not in _hosts:
        return None
    host = _evict(key)
    await asyncio.to_thread(host.thread.join, SECONDS_TO_WIND_UP)
    return host.answer(None)


def _renew_lease(key: str) -> None:
    if key in _leases:
        _leases[key].cancel()
    _leases[key] = asyncio.get_running_loop().call_later(SECONDS_OF_LEASE, _evict, key)


def _evict(key: str) -> "Host":
    _leases.pop(key).cancel()
    _hosts[key].stop()
    return _hosts.pop(key)


class Host:
    def __init__(self, charter: Charter, threads: int) -> None:
        self._charter, self._method = charter, registry.find(charter.method)
        self._budget = MirroredBudget(threading.Event())
        self._mail = threading.Condition()  # it guards all that follows
        self._founding: Founding | None = None
        self._immigrants: list[GiantTour] = []
        self._hardware: Hardware | None = None
        self._compiling: bool | None = None
        self._warnings: list[str] = []
        self._failure: InputError | DeviceError | None = None
        self._news: News | None = None
        self._facts: dict[str, Any] = {}
        self._done = self._reported = 0  # iterations
        self._profile: Counter[str] = Counter()
        self._reported_profile: Counter[str] = Counter()
        self.thread = threading.Thread(None, self._live, "vrppd-island", [threads], daemon=True)
        self.thread.start()

    def answer(self, letter: Letter | None) -> Report:
        with self._mail:
            news, self._news = self._news, None
            if letter:
                self._budget.follow(letter.clock, self._reported)
                self._founding = self._founding or letter.founding
                self._immigrants = letter.immigrants or self._immigrants
                if news and letter.to_beat and news.standing >= letter.to_beat:
                    news = news._replace(best_plan=None)
                self._mail.notify()
            report = Report(
                self._hardware,
                self._compiling,
                self._done - self._reported,
                news,
                self._facts,
                dict(self._profile - self._reported_profile),
                self._warnings,
                self._failure,
            )
            self._reported, self._reported_profile, self._warnings = self._done, self._profile, []
            return report

    def stop(self) -> None:
        with self._mail:
            self._budget.stop.set()
            self._mail.notify()

    def _live(self, threads: int) -> None:
        try:
            with ThreadPool(threads) as workers, cuda_failures():
                try:
                    self._search(self._prepare(workers))
                finally:
                    self.stop()  # calls off any work that other threads have in hand
        except (InputError, DeviceError) as error:
            self._failure = error
        except Exception as error:
            self._failure = DeviceError(f"its search failed ({type(error).__name__}: {error})")

    def _prepare(self, workers: ThreadPool) -> Run:
        charter = self._charter
        with on_first_compile(self._note_compiling):
            run = Run(
                charter.problem,
                charter.parameters,
                seed=0,
                budget=self._budget,
                thread_pool=workers,
                ants=charter.ants,
                allow_unserved=charter.allow_unserved,
                visibility=charter.visibility,
                pheromone_rule=charter.pheromone_rule,
            )
            run = with_device(self._method, run, charter.device, charter.backend, self._warn)
            warm_up(self._method, run)
        self._hardware = Hardware(run.device.description, run.device.backend)
        return run

    def _search(self, run: Run) -> None:
        """Even the smallest budget gets one iteration, so that there is a plan."""
        budget, profiler = self._budget, Profiler()
        with self._mail:
            self._mail.wait_for(lambda: self._founding or budget.stop.is_set())
        if not self._founding:
            return
        seed, start = self._founding
        profiler.start()
        island = Island(self._method, replace(run, seed=seed, start=start, profile=profiler))
        immigrants: list[GiantTour] = []
        while not (budget.iteration and budget.interrupted()):
            news = island.step(immigrants)
            profiler.stop()
            with self._mail:
                self._news, self._done, self._facts = news, budget.iteration, island.search.stats()
                self._profile = Counter(profiler.seconds)
                self._mail.wait_for(lambda: budget.stop.is_set() or not budget.is_ahead())
                immigrants, self._immigrants = self._immigrants, []
            profiler.start()

    def _note_compiling(self, kept: bool) -> None:
        self._compiling = kept

    def _warn(self, message: str) -> None:
        with self._mail:
            self._warnings.append(message)
