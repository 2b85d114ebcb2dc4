"""The client's side of a cluster run: a polling task for each worker, on Dask's event loop."""

import asyncio
import queue
import uuid
from collections.abc import Callable
from contextlib import suppress
from pkgutil import resolve_name
from typing import Any

from vrppd_gpu.cluster import worker
from vrppd_gpu.cluster.exchange import EXCHANGE_SECONDS, Exchange
from vrppd_gpu.cluster.island import island_seed
from vrppd_gpu.cluster.messages import (
    Hardware,
    IslandStart,
    Migration,
    RunClock,
    RunConfig,
    WorkerStatus,
)
from vrppd_gpu.model.errors import DeviceError, InputError
from vrppd_gpu.model.plan import Plan
from vrppd_gpu.runtime.run import Run
from vrppd_gpu.version import __version__

WATCH_SECONDS = 0.5
SECONDS_TO_ANSWER = 10.0  # for the scheduler
SECONDS_TO_RETURN = 1.0  # for a worker's last status


class Coordinator:
    """Polls the workers, and puts their statuses, warnings and errors in `inbox`."""

    def __init__(self, client: Any, config: RunConfig, run: Run) -> None:
        self.inbox: queue.SimpleQueue[WorkerStatus | str | Exception] = queue.SimpleQueue()
        self.exchange = Exchange(run.seed)
        self.workers = 0  # that have an island, or are getting one ready
        self.ready: dict[str, Hardware] = {}  # by address
        self.islands = 0  # how many have been started
        self._client, self._config = client, config
        self._budget, self._seed = run.budget, run.seed
        self._start: Plan | None = None
        self._tasks: dict[str, asyncio.Task[None]] = {}
        self._excluded: set[str] = set()
        self._begun, self._stopping = asyncio.Event(), asyncio.Event()
        self._loop = client.sync(_running_loop)
        self._service = asyncio.run_coroutine_threadsafe(self._serve(), self._loop)

    def begin(self, start: Plan | None) -> None:
        self._start = start
        self._signal(self._begun)

    def close(self) -> None:
        """Ends every island, and waits a moment for their last statuses."""
        self._signal(self._stopping)
        with suppress(TimeoutError):
            self._service.exception(2 * SECONDS_TO_RETURN)
        self._service.cancel()

    def _signal(self, event: asyncio.Event) -> None:
        if not self._loop.is_closed():
            self._loop.call_soon_threadsafe(event.set)

    async def _serve(self) -> None:
        watcher = asyncio.create_task(self._watch_workers())
        try:
            await self._stopping.wait()
            watcher.cancel()
            if self._tasks and self._client.status == "running":
                await asyncio.wait(self._tasks.values(), timeout=SECONDS_TO_RETURN)
        finally:
            for task in (watcher, *self._tasks.values()):
                task.cancel()

    async def _watch_workers(self) -> None:
        while (present := await self._threads_by_worker()) is not None:
            for address, task in list(self._tasks.items()):
                if task.done() or address not in present:
                    self._tasks.pop(address).cancel()
                    if address not in self._excluded:
                        self.inbox.put(f"worker {address} is lost; the search goes on without it")
            for address in present.keys() - self._tasks.keys() - self._excluded:
                threads = self._config.threads or present[address]
                self._tasks[address] = asyncio.create_task(self._manage_worker(address, threads))
            self.workers = len(self._tasks)
            await asyncio.sleep(WATCH_SECONDS)
        self.inbox.put(DeviceError("the Dask scheduler has stopped, or no longer answers"))

    async def _threads_by_worker(self) -> dict[str, int] | None:
        """Returns each worker's threads by its address, or None if the scheduler is gone."""
        if self._client.status != "running":
            return None
        try:
            async with asyncio.timeout(SECONDS_TO_ANSWER):
                return dict(await self._client.nthreads(asynchronous=True))
        except (OSError, RuntimeError):
            return None

    async def _manage_worker(self, address: str, threads: int) -> None:
        try:
            await self._require_same_version(address)
            await self._poll_loop(address, threads)
        except OSError:
            pass  # `_watch_workers` reports it, and tries again if the worker is still there
        except (InputError, DeviceError) as error:
            self._exclude(address, type(error)(f"worker {address}: {error}"))
        except Exception as error:  # such as a user's function that cannot be loaded there
            cause = f"{type(error).__name__}: {error}"
            self._exclude(address, DeviceError(f"worker {address} cannot take the run ({cause})"))
        finally:
            self.ready.pop(address, None)

    async def _require_same_version(self, address: str) -> None:
        def version() -> str | None:  # a local function is pickled by value, so it needs no package
            try:
                return str(resolve_name("vrppd_gpu:__version__"))
            except (ImportError, AttributeError):
                return None

        if (theirs := await self._call(address, version)) != __version__:
            found = f"it has vrppd-gpu {theirs}" if theirs else "vrppd-gpu is not installed there"
            raise DeviceError(
                f"{found}, and this run has {__version__}. "
                "Install that version, with its cluster extra, on every worker"
            )

    async def _poll_loop(self, address: str, threads: int) -> None:
        key, island = uuid.uuid4().hex, None
        await self._call(address, worker.start, key, self._config, threads)
        while not self._stopping.is_set():
            migration = None
            if island is not None:
                migration = self._migration(island)
            elif address in self.ready and self._begun.is_set():
                island, self.islands = self.islands, self.islands + 1
                migration = self._migration(island)._replace(start=self._island_start(island))
            pause = self._stopping if self._begun.is_set() else self._begun
            status = await self._call(address, worker.poll, key, migration)
            if status is None:
                return
            self._forward(address, island, status)
            with suppress(TimeoutError):
                async with asyncio.timeout(EXCHANGE_SECONDS):
                    await pause.wait()
        if status := await self._call(address, worker.stop, key):
            self._forward(address, island, status)

    def _island_start(self, island: int) -> IslandStart:
        best = self.exchange.best
        seed = island_seed(self._seed, island, self._budget.iteration)
        return IslandStart(seed, best.best_plan if best else self._start)

    def _migration(self, island: int) -> Migration:
        budget, best = self._budget, self.exchange.best
        iteration = budget.scheduled_iteration
        clock = RunClock(
            budget.seconds, budget.iterations, budget.elapsed, iteration, len(self.ready)
        )
        return Migration(clock, self.exchange.immigrants(island), best and best.objective, None)

    def _forward(self, address: str, island: int | None, status: WorkerStatus) -> None:
        if status.hardware:
            self.ready[address] = status.hardware
        if status.emigrants and island is not None:
            self.exchange.post(island, status.emigrants)
        for warning in status.warnings:
            self.inbox.put(f"worker {address}: {warning}")
        self.inbox.put(status)
        if status.failure:
            raise status.failure

    def _exclude(self, address: str, error: InputError | DeviceError) -> None:
        """Gives up a worker. That is an error, unless the search has begun and has another."""
        self._excluded.add(address)
        carries_on = self._begun.is_set() and self._tasks.keys() - self._excluded
        self.inbox.put(f"the search goes on without {error}" if carries_on else error)

    async def _call(self, address: str, function: Callable[..., Any], *arguments: Any) -> Any:
        answers = await self._client.run(function, *arguments, workers=[address], asynchronous=True)
        return answers[address]


async def _running_loop() -> asyncio.AbstractEventLoop:
    return asyncio.get_running_loop()
