"""The run's side: a courier for each worker, all on the Dask client's event loop."""

import asyncio
import queue
import uuid
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from vrppd_gpu import __version__
from vrppd_gpu.cluster import host
from vrppd_gpu.cluster.exchange import SECONDS_PER_STRETCH, Exchange
from vrppd_gpu.cluster.island import island_seed
from vrppd_gpu.cluster.messages import Charter, Clock, Founding, Hardware, Letter, Report
from vrppd_gpu.model.errors import DeviceError, InputError
from vrppd_gpu.model.plan import Plan
from vrppd_gpu.runtime.run import Run

SECONDS_BETWEEN_ROLL_CALLS = 0.5
SECONDS_TO_ANSWER = 10.0  # for the scheduler
SECONDS_TO_RETURN = 1.0  # for a worker's last report


class Couriers:
    """Other threads learn what happens from `inbox`: reports, warnings, and errors to raise."""

    def __init__(self, client: Any, charter: Charter, run: Run) -> None:
        self.inbox: queue.SimpleQueue[Report | str | Exception] = queue.SimpleQueue()
        self.exchange = Exchange(run.seed)
        self.workers = 0  # that have an island, or are getting one ready
        self.ready: dict[str, Hardware] = {}  # by address
        self.islands = 0  # how many have been founded
        self._client, self._charter = client, charter
        self._budget, self._seed = run.budget, run.seed
        self._start: Plan | None = None
        self._couriers: dict[str, asyncio.Task[None]] = {}
        self._unfit: set[str] = set()
        self._begun, self._recalled = asyncio.Event(), asyncio.Event()
        self._loop = client.loop.asyncio_loop
        self._service = asyncio.run_coroutine_threadsafe(self._serve(), self._loop)

    def begin(self, start: Plan | None) -> None:
        self._start = start
        self._signal(self._begun)

    def recall(self) -> None:
        """Ends every island, and waits a moment for their last reports."""
        self._signal(self._recalled)
        with suppress(TimeoutError):
            self._service.exception(2 * SECONDS_TO_RETURN)
        self._service.cancel()

    def _signal(self, event: asyncio.Event) -> None:
        if not self._loop.is_closed():
            self._loop.call_soon_threadsafe(event.set)

    async def _serve(self) -> None:
        roll_calls = asyncio.create_task(self._call_the_roll())
        try:
            await self._recalled.wait()
            roll_calls.cancel()
            if self._couriers and self._client.status == "running":
                await asyncio.wait(self._couriers.values(), timeout=SECONDS_TO_RETURN)
        finally:
            for task in (roll_calls, *self._couriers.values()):
                task.cancel()

    async def _call_the_roll(self) -> None:
        while (present := await self._present()) is not None:
            for address, courier in list(self._couriers.items()):
                if courier.done() or address not in present:
                    self._couriers.pop(address).cancel()
                    if address not in self._unfit:
                        self.inbox.put(f"worker {address} is lost; the search goes on without it")
            for address in present - self._couriers.keys() - self._unfit:
                self._couriers[address] = asyncio.create_task(self._attend(address))
            self.workers = len(self._couriers)
            await asyncio.sleep(SECONDS_BETWEEN_ROLL_CALLS)
        self.inbox.put(DeviceError("the Dask scheduler has stopped, or no longer answers"))

    async def _present(self) -> set[str] | None:
        """The workers' addresses, or None if the scheduler is gone."""
        if self._client.status != "running":
            return None
        try:
            async with asyncio.timeout(SECONDS_TO_ANSWER):
                return set(await self._client.nthreads(asynchronous=True))
        except (OSError, RuntimeError):
            return None

    async def _attend(self, address: str) -> None:
        try:
            await self._require_same_version(address)
            await self._tend_island(address)
        except OSError:
            pass  # the next roll call reports it, and tries again if the worker is still there
        except (InputError, DeviceError) as error:
            self._give_up(address, type(error)(f"worker {address}: {error}"))
        except Exception as error:  # such as a user's function that cannot be loaded there
            cause = f"{type(error).__name__}: {error}"
            self._give_up(address, DeviceError(f"worker {address} cannot take the run ({cause})"))
        finally:
            self.ready.pop(address, None)

    async def _require_same_version(self, address: str) -> None:
        def version() -> str | None:  # a local function travels whole, and needs no package there
            try:
                import vrppd_gpu
            except ImportError:
                return None
            return getattr(vrppd_gpu, "__version__", None)

        if (theirs := await self._call(address, version)) != __version__:
            found = f"it has vrppd-gpu {theirs}" if theirs else "vrppd-gpu is not installed there"
            raise DeviceError(
                f"{found}, and this run has {__version__}. "
                "Install that version, with its cluster extra, on every worker"
            )

    async def _tend_island(self, address: str) -> None:
        key, island = uuid.uuid4().hex, None
        await self._call(address, host.settle, key, self._charter)
        while not self._recalled.is_set():
            letter = None
            if island is not None:
                letter = self._letter(island)
            elif address in self.ready and self._begun.is_set():
                island, self.islands = self.islands, self.islands + 1
                letter = self._letter(island)._replace(founding=self._founding(island))
            pause = self._recalled if self._begun.is_set() else self._begun
            report = await self._call(address, host.visit, key, letter)
            if report is None:
                return
            self._deliver(address, island, report)
            with suppress(TimeoutError):
                async with asyncio.timeout(SECONDS_PER_STRETCH):
                    await pause.wait()
        if report := await self._call(address, host.dismiss, key):
            self._deliver(address, island, report)

    def _founding(self, island: int) -> Founding:
        best = self.exchange.best
        seed = island_seed(self._seed, island, self._budget.iteration)
        return Founding(seed, best.best_plan if best else self._start)

    def _letter(self, island: int) -> Letter:
        budget, best = self._budget, self.exchange.best
        clock = Clock(
            budget.seconds, budget.iterations, budget.elapsed, budget.iteration, len(self.ready)
        )
        return Letter(clock, self.exchange.immigrants(island), best and best.standing, None)

    def _deliver(self, address: str, island: int | None, report: Report) -> None:
        if report.hardware:
            self.ready[address] = report.hardware
        if report.news and island is not None:
            self.exchange.post(island, report.news)
        for warning in report.warnings:
            self.inbox.put(f"worker {address}: {warning}")
        self.inbox.put(report)
        if report.failure:
            raise report.failure

    def _give_up(self, address: str, error: InputError | DeviceError) -> None:
        """Before the search, a fault is the user's to mend. Later, any other worker carries on."""
        self._unfit.add(address)
        carries_on = self._begun.is_set() and self._couriers.keys() - self._unfit
        self.inbox.put(f"the search goes on without {error}" if carries_on else error)

    async def _call(self, address: str, function: Callable[..., Any], *arguments: Any) -> Any:
        answers = await self._client.run(function, *arguments, workers=[address], asynchronous=True)
        return answers[address]
