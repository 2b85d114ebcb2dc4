"""Runs a generation of the default method's ants, on CPU threads.

The steps are taken in slices that can be interrupted. The slices do not affect the plans.
"""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import NamedTuple

from vrppd_gpu.core.problem_tables import ProblemTables
from vrppd_gpu.devices.workspaces import host_workspaces
from vrppd_gpu.rebuild.anneal import ant_runner
from vrppd_gpu.rebuild.state import Ants, Regions, Schedule, Trails, Workspaces
from vrppd_gpu.runtime.threads import ThreadPool, result_of

STOPS_PER_STEP = 12  # loading and storing this many stops takes about as long as a step
CPU_SLICE_SECONDS = 0.03

Interrupted = Callable[[], bool]
Phase = Callable[[], AbstractContextManager[None]]  # times the ants


class Work(NamedTuple):
    """What a generation did, which is less than planned if it was interrupted."""

    ants: int
    steps: int  # of all ants together
    seconds: float  # of the GPU, or of all threads together


NO_WORK = Work(0, 0, 0.0)


class CpuRunner:
    def __init__(self, thread_pool: ThreadPool, tables: ProblemTables) -> None:
        self._pool, self.tables = thread_pool, tables
        self._run_ants = ant_runner(tables.variant)
        self._slice = 200.0  # steps

    def run(
        self,
        regions: Regions,
        ants: Ants,
        trails: Trails,
        schedule: Schedule,
        interrupted: Interrupted,
        meanwhile: Callable[[], None],
        phase: Phase,
    ) -> Work:
        """Takes the schedule's steps, and calls `meanwhile` beside them. At least one ant runs."""
        self._loading = regions.reach.shape[1] // STOPS_PER_STEP  # an ant's plan, in steps
        batches, lock = self._batches(schedule, interrupted), threading.Lock()

        def take_batches() -> list[Work]:
            arrays = regions, ants, trails, host_workspaces(regions)
            done: list[Work] = []
            while True:
                with lock:
                    batch = next(batches, None)
                if batch is None:
                    return done
                with phase():
                    done.append(self._run_batch(arrays, *batch, schedule, interrupted))

        # With an ant for each thread, the first to finish has time to spare for the other work.
        threads = min(self._pool.threads, schedule.ants)
        early = threads if 1 < schedule.ants == threads else 0
        workers = [self._pool.submit(take_batches) for _ in range(early)]
        other_work = self._pool.submit(meanwhile)
        workers += [self._pool.submit(take_batches) for _ in range(threads - early)]
        result_of(other_work)
        done = [work for worker in workers for work in result_of(worker)]
        return Work(*map(sum, zip(*done, strict=True)))

    def _batches(self, schedule: Schedule, interrupted: Interrupted) -> Iterator[tuple[int, int]]:
        """Yields ranges of ants that take about one slice of time, or else single ants."""
        first, end = 0, schedule.ants
        most = end // (4 * self._pool.threads - 3)  # so that the threads finish together
        while first < end and not (first and interrupted()):
            size = max(min(int(self._slice / (schedule.end_step + self._loading)), most), 1)
            yield first, min(first + size, end)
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
