"""Builds ants on CPU threads."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from itertools import islice
from types import ModuleType
from typing import Any

import numpy as np

from vrppd_gpu.ants.deposit import DEPOSIT, Depositors, Totals, TrailLayout
from vrppd_gpu.ants.launch import new_launch
from vrppd_gpu.devices.device import Chunk, ConstructionTask
from vrppd_gpu.runtime.threads import ThreadPool

STOPS_PER_CHUNK = 50_000  # a few milliseconds: worth a thread, and short enough to interrupt
CHUNKS_PER_THREAD = 8  # whose deposits a thread adds up in one go


class CpuDevice:
    name = "cpu"
    backend = "numba"
    xp: ModuleType = np
    kept_bytes = 2**28

    def __init__(self, thread_pool: ThreadPool) -> None:
        self.thread_pool = thread_pool
        self.description = f"CPU, {thread_pool.threads} thread{'s' * (thread_pool.threads > 1)}"

    def upload(self, array: np.ndarray) -> np.ndarray:
        return array

    def upload_once(self, constants: Any) -> Any:
        return constants

    def download(self, array: np.ndarray) -> np.ndarray:
        return array

    def build(
        self,
        task: ConstructionTask,
        numbers: np.ndarray,
        interrupted: Callable[[], bool],
        release: Callable[[], None],
    ) -> Iterator[Chunk]:
        stops, threads = len(numbers) * task.tables.nodes, self.thread_pool.threads
        if stops <= STOPS_PER_CHUNK:
            yield _build(task, numbers)
            return
        rounds = math.ceil(stops / STOPS_PER_CHUNK / threads)
        size = math.ceil(len(numbers) / rounds / threads)  # so that the threads finish together
        running: deque[Future[Chunk]] = deque()
        for first in range(0, len(numbers), size):
            if first and interrupted():
                break
            running.append(self.thread_pool.submit(_build, task, numbers[first : first + size]))
            if len(running) == 2 * threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()

    def add_deposits(self, layout: TrailLayout, parts: Iterator[tuple[Any, np.ndarray]]) -> Any:
        threads = self.thread_pool.threads
        totals: dict[int, np.ndarray] = {}  # each thread has its own

        def add_share(share: int) -> None:
            if share not in totals:
                totals[share] = np.zeros(layout.trails, np.int64)
            for tours, amounts in group[share::threads]:
                DEPOSIT.on_cpu(
                    layout, Totals(totals[share]), Depositors(len(tours), tours, amounts)
                )

        while group := list(islice(parts, CHUNKS_PER_THREAD * threads)):
            self.thread_pool.map(add_share, range(min(threads, len(group))))
        return sum(totals.values()) if totals else np.zeros(layout.trails, np.int64)


def _build(task: ConstructionTask, numbers: np.ndarray) -> Chunk:
    launch = new_launch(np, task.tables, task.key, numbers.astype(np.int32), 1, task.scratch_rows)
    task.ant.on_cpu(task.tables, task.choices, launch)
    return Chunk(task, numbers, np.asarray(launch.costs), launch.tours)
