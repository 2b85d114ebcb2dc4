"""Runs a generation of the default method's ants, on CPU threads. `Runner` is a GPU's too.

The steps are taken in slices that can be interrupted. The slices do not affect the plans.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, Protocol

from vrppd_gpu.core.features import Features
from vrppd_gpu.core.problem_tables import ProblemTables
from vrppd_gpu.devices.workspaces import host_workspaces
from vrppd_gpu.rebuild.anneal import ant_runner
from vrppd_gpu.rebuild.state import Ants, Regions, Schedule, Trails, Workspaces
from vrppd_gpu.runtime.threads import ThreadPool

STOPS_PER_STEP = 12  # loading and storing this many stops takes about as long as a step
TURNS = 5
CPU_SLICE_SECONDS = 0.03

Interrupted = Callable[[], bool]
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
    usual_ants: int  # how many it runs best
    resident_ants: int  # the most that run at one time
    bytes_per_stop: int  # of an ant's own workspace

    def guessed_cores(self, ants: int) -> float:
        """About how many cores take as many steps as these ants, if they run at one time."""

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


def runner_for(device: Any, tables: ProblemTables, features: Features) -> Runner:
    """The runner of a problem's ants on a device. A GPU may compile a kernel for it."""
    if device.name == "cpu":
        return CpuRunner(device.thread_pool, tables)
    from vrppd_gpu.devices.gpu_rebuilding import GpuRunner

    return GpuRunner(device, tables, features)


class CpuRunner:
    bytes_per_stop = 0  # the ants of a thread share one workspace

    def __init__(self, thread_pool: ThreadPool, tables: ProblemTables) -> None:
        self._pool, self.tables = thread_pool, tables
        self._run_ants = ant_runner(tables.variant)
        self.usual_ants = self.resident_ants = thread_pool.threads
        self._slice = 200.0  # steps

    def guessed_cores(self, ants: int) -> float:
        return ants

    def load(self, regions: Regions, ants: int) -> None:
        self.regions = regions
        self._loading = regions.reach.shape[1] // STOPS_PER_STEP  # an ant's plan, in steps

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
            arrays = self.regions, ants, trails, host_workspaces(self.regions)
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
            self._run_ants(first, end, *arrays, part)
            seconds = max(time.perf_counter() - started, 1e-6)
            rate = count * (until + self._loading) / seconds
            self._slice = min(rate * CPU_SLICE_SECONDS, 4 * self._slice + 1)
            if stores:
                return Work(count, count * (until - 1), seconds)
            step = until
