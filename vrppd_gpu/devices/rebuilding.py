"""Runs a generation of the default method's ants, on CPU threads or on a GPU.

The steps are taken in slices that can be interrupted. The slices do not affect the plans.
"""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, Protocol

import numpy as np

from vrppd_gpu.core.paths import TOTALS, TRIP_LOADS, VISIT
from vrppd_gpu.core.rich import Rules
from vrppd_gpu.core.segments import TIMES
from vrppd_gpu.devices.device import Kernel
from vrppd_gpu.devices.uploads import DeviceRecords
from vrppd_gpu.model.errors import DeviceError
from vrppd_gpu.rebuild.anneal import run_ant, run_ants
from vrppd_gpu.rebuild.rich_recreate import CLASSES_TRIED
from vrppd_gpu.rebuild.state import (
    CERTAIN,
    CHOICE,
    LINK,
    LOADS,
    ROUTE,
    STATE,
    Ants,
    Regions,
    RichWorkspaces,
    Schedule,
    Trails,
    Workspaces,
)
from vrppd_gpu.runtime.threads import ThreadPool

WARP = 32
LANES = WARP, 1  # the threads that an ant may have
STOPS_PER_STEP = 12  # loading and storing this many stops takes about as long as a step
TURNS = 5
CHECKED_ANTS = 8
CPU_SLICE_SECONDS = 0.03
LAUNCH_SECONDS = 0.1  # a GPU that drives a display ends a kernel after about 2 s
LAUNCHES_PER_WAIT = 5
PROBE_STEPS = CHECKED_STEPS = 16

_checked_gpus: set[tuple[str, str | None, bool]] = set()  # by name, back end and variant

Interrupted = Callable[[], bool]
Layout = list[tuple[tuple[int, ...], Any]]  # the shape and the type of one ant's row in each array
Phase = Callable[[], AbstractContextManager[None]]  # times the ants


class Work(NamedTuple):
    """What a generation did, which is less than planned if it was interrupted."""

    ants: int
    steps: int  # of all ants together
    seconds: float


class Shallow(NamedTuple):
    """The ants of each region that take fewer steps than the schedule says. A GPU has none."""

    first: int  # the ants before it are deep; 0 if all are
    steps: int
    turn: int  # they run in TURNS groups, since loading a plan costs more than their steps


class Runner(Protocol):
    def load(self, regions: Regions, ants: int) -> None:
        """The regions of the generations that follow."""

    def run(
        self,
        ants: Ants,
        trails: Trails,
        schedule: Schedule,
        shallow: Shallow,
        interrupted: Interrupted,
        meanwhile: Callable[[], None],
        phase: Phase,
    ) -> Work:
        """Calls `meanwhile` beside the ants. At least one of them runs."""


def kernel_for(is_rich: bool, lanes: int) -> Kernel:
    return Kernel(run_ant, "rebuild", lanes, (("RICH", is_rich),))


def runner_for(device: Any) -> Runner:
    return CpuRunner(device.thread_pool) if device.name == "cpu" else GpuRunner(device)


def new_workspaces(regions: Regions, count: int, new: Callable[..., Any]) -> Workspaces:
    """`new(shape, dtype)` makes an array."""
    _, nodes, units = regions.nodes.shape
    info, is_plain = regions.info, not regions.rich
    routes = int(info["max_routes"].max()) + 2
    links = nodes + routes
    layout = [
        ((), STATE),
        ((2, links), LINK),
        ((2, routes), ROUTE),
        ((4 * links if info["use_segments"].any() and is_plain else 1, units), LOADS),
        ((4 * links if info["timed"].any() and is_plain else 1,), TIMES),
        ((links + 1,), np.uint16),
        ((routes + 1,), np.uint16),
        ((nodes + 1 if is_plain else 3 * nodes,), np.int64),  # a repair may queue a stop again
        (regions.vehicles.shape[1:], np.int64),
    ]

    def arrays(layout: Layout) -> list[Any]:
        return [new((count, *shape), np.dtype(dtype)) for shape, dtype in layout]

    rich = () if is_plain else RichWorkspaces(*arrays(_rich_layout(regions.rich, links, routes)))
    return Workspaces._make([*arrays(layout), rich])


def _rich_layout(rules: Rules, links: int, routes: int) -> Layout:
    return [
        ((1,), CHOICE),
        ((4 * links,), TOTALS),
        ((4 * links, rules.amounts.shape[-1]), TRIP_LOADS),
        ((4 * links, int(rules.vehicles["breaks"].max()) + 1), TIMES),
        ((links,), np.uint8),
        ((routes, 2), np.int64),
        ((2 * links,), VISIT),
        ((links,), np.int64),
        ((max(links, CLASSES_TRIED) + 1,), np.uint16),
    ]


def rich_bytes_per_stop(rules: Rules) -> int:
    """In a workspace, on top of a plain one's."""
    layout = _rich_layout(rules, links=1000, routes=100)
    return sum(math.prod(shape) * np.dtype(dtype).itemsize for shape, dtype in layout) // 1000


def host_workspaces(regions: Regions) -> Workspaces:
    """For one ant at a time."""
    return new_workspaces(regions, 1, np.zeros)


class CpuRunner:
    def __init__(self, thread_pool: ThreadPool) -> None:
        self._pool = thread_pool
        self._slice = 200.0  # steps

    def load(self, regions: Regions, ants: int) -> None:
        self._regions = regions
        self._loading = regions.nodes.shape[1] // STOPS_PER_STEP  # an ant's plan, in steps

    def run(
        self,
        ants: Ants,
        trails: Trails,
        schedule: Schedule,
        shallow: Shallow,
        interrupted: Interrupted,
        meanwhile: Callable[[], None],
        phase: Phase,
    ) -> Work:
        batches, lock = self._batches(schedule, shallow, interrupted), threading.Lock()

        def take_batches() -> list[Work]:
            arrays = self._regions, ants, trails, host_workspaces(self._regions)
            done: list[Work] = []
            while True:
                with lock:
                    batch = next(batches, None)
                if batch is None:
                    return done
                with phase():
                    done.append(self._run_batch(arrays, *batch, interrupted))

        # With an ant for each thread, the first to finish has time to spare for the other work.
        early = self._pool.threads if 1 < schedule.ants <= self._pool.threads else 0
        workers = [self._pool.submit(take_batches) for _ in range(early)]
        other_work = self._pool.submit(meanwhile)
        workers += [self._pool.submit(take_batches) for _ in range(self._pool.threads - early)]
        other_work.result()
        done = [work for worker in workers for work in worker.result()]
        count, steps, seconds = map(sum, zip(*done, strict=True))
        return Work(count, steps, seconds / min(len(done), len(workers)))

    def _batches(
        self, schedule: Schedule, shallow: Shallow, interrupted: Interrupted
    ) -> Iterator[tuple[int, int, Schedule]]:
        """Ranges of ants that take about a slice, or single ants, each with its schedule."""
        groups = [(0, schedule.ants, schedule)]
        if shallow.first:
            brief = schedule._replace(end_step=shallow.steps + 1, heat=0, cooling=0, best_from=0)
            starts = range(0, schedule.ants, schedule.region_ants)
            others, turn = schedule.region_ants - shallow.first, shallow.turn % TURNS
            low, high = (shallow.first + others * part // TURNS for part in (turn, turn + 1))
            groups = [(start, start + shallow.first, schedule) for start in starts]
            groups += [(start + low, start + high, brief) for start in starts]
        for first, end, own in groups:
            most = (end - first) // (4 * self._pool.threads)  # so that the threads finish together
            while first < end and not (first and interrupted()):
                size = max(min(int(self._slice / (own.end_step + self._loading)), most), 1)
                yield first, min(first + size, end), own
                first += size

    def _run_batch(
        self,
        arrays: tuple[Regions, Ants, Trails, Workspaces],
        first: int,
        end: int,
        schedule: Schedule,
        interrupted: Interrupted,
    ) -> Work:
        count, step, started = end - first, 0, time.perf_counter()
        while True:
            until = min(step + max(int(self._slice), 1), schedule.end_step)
            if count > 1:  # they share the workspace, so none can pause
                until = schedule.end_step
            stores = until == schedule.end_step or (step > 0 and interrupted())
            part = schedule._replace(first_step=step, end_step=until, stores=int(stores))
            run_ants(first, end, *arrays, part)
            seconds = max(time.perf_counter() - started, 1e-6)
            rate = count * (until + self._loading) / seconds
            self._slice = min(rate * CPU_SLICE_SECONDS, 4 * self._slice + 1)
            if stores:
                return Work(count, count * (until - 1), seconds)
            step = until


class GpuRunner:
    def __init__(self, gpu: Any) -> None:
        self._gpu = gpu
        self._lanes = [1] if gpu.requested_backend == "numba" else list(LANES)
        self._seconds: dict[int, float] = {}  # for a step of all ants, by lanes

    def load(self, regions: Regions, ants: int) -> None:
        self._host_regions = regions  # the copy lasts only as long as this does
        self._regions, self._is_rich = self._gpu.upload_once(regions), bool(regions.rich)
        self._workspaces: Workspaces | None = None  # free the old ones first
        self._workspaces = new_workspaces(regions, ants, self._empty)

    def run(
        self,
        ants: Ants,
        trails: Trails,
        schedule: Schedule,
        shallow: Shallow,
        interrupted: Interrupted,
        meanwhile: Callable[[], None],
        phase: Phase,
    ) -> Work:
        gpu, step, end = self._gpu, 0, schedule.end_step
        if (key := (gpu.description, gpu.requested_backend, self._is_rich)) not in _checked_gpus:
            self._check(ants, trails, schedule)
            _checked_gpus.add(key)
        pending, busy_before = [meanwhile], gpu.busy_seconds

        def launch(lanes: int, steps: int) -> None:
            nonlocal step
            until = min(step + steps, end)
            part = schedule._replace(first_step=step, end_step=until, stores=int(until == end))
            arguments = self._regions, ants, trails, self._workspaces, part
            gpu.launch(kernel_for(self._is_rich, lanes), schedule.ants, arguments)
            step = until

        while step < end:
            # Which is faster, a warp or a thread for each ant, depends on the GPU and the colony.
            untimed = [lanes for lanes in self._lanes if lanes not in self._seconds]
            first, busy = step, gpu.busy_seconds
            if untimed:
                lanes = untimed[0]
                launch(lanes, PROBE_STEPS if step else 1)
            else:
                lanes = min(self._lanes, key=self._seconds.__getitem__)
                for _ in range(LAUNCHES_PER_WAIT):
                    if step < end:
                        launch(lanes, max(int(LAUNCH_SECONDS / self._seconds[lanes]), 1))
            if pending:
                pending.pop()()
            with phase():
                gpu.wait()
            # Loading the plans takes longer than a step, so that launch does not count.
            if step > 1:
                self._seconds[lanes] = max(gpu.busy_seconds - busy, 1e-6) / (step - first)
            if step < end and interrupted():
                end = step
                launch(lanes, 0)
        return Work(schedule.ants, schedule.ants * (end - 1), gpu.busy_seconds - busy_before)

    def _check(self, ants: Ants, trails: Trails, schedule: Schedule) -> None:
        """Each kernel must take some ants' first steps as plain Python does. This compiles them."""
        gpu, regions = self._gpu, self._host_regions
        checked = np.unique(np.linspace(0, schedule.ants - 1, CHECKED_ANTS).astype(np.int64))
        # So hot that every step changes the plan.
        short = schedule._replace(
            end_step=CHECKED_STEPS, best_from=0, heat=2**26, cooling=0, follow_rate=CERTAIN // 4
        )
        start = [gpu.download(array) for array in ants]
        expected = Ants._make(array.copy() for array in start)
        host_trails = Trails._make(map(gpu.download, trails))
        with np.errstate(over="ignore"):
            for ant in checked.tolist():
                run_ant(ant, regions, expected, host_trails, host_workspaces(regions), short)
        for lanes in self._lanes:
            copies = Ants._make(map(gpu.upload, start))
            arguments = self._regions, copies, trails, self._workspaces, short
            gpu.launch(kernel_for(self._is_rich, lanes), schedule.ants, arguments)
            for one, other in zip(map(gpu.download, copies), expected, strict=True):
                if not np.array_equal(one[checked], other[checked]):
                    raise DeviceError(f"{gpu.description} made a wrong plan in a self-check")

    def _empty(self, shape: tuple[int, ...], dtype: np.dtype) -> Any:
        xp = self._gpu.xp
        if not dtype.names:
            return xp.empty(shape, dtype)
        return DeviceRecords(xp.empty(math.prod(shape) * dtype.itemsize, np.uint8), dtype, shape)
