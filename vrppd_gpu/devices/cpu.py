"""Builds ants on CPU threads."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import takewhile
from types import ModuleType

import numpy as np

from vrppd_gpu.ants.ant import make_buffers
from vrppd_gpu.core.tours import GiantTour
from vrppd_gpu.devices.device import ConstructionTask
from vrppd_gpu.runtime.threads import ThreadPool

STOPS_PER_BATCH = 30_000  # a few milliseconds: worth a thread, and short enough to interrupt


@dataclass
class CpuAntBatch:
    """Keeps no tours, since building the chosen ants again is cheaper than storing them all."""

    task: ConstructionTask
    costs: np.ndarray

    def tours(self, ants: Sequence[int]) -> list[GiantTour]:
        tours = [_build(self.task, np.array([ant], np.int64))[1] for ant in ants]
        return [tour[: np.argmax(tour == 0)] for tour in tours]


class CpuDevice:
    name = "cpu"
    backend = "numba"
    xp: ModuleType = np

    def __init__(self, thread_pool: ThreadPool) -> None:
        self.thread_pool = thread_pool
        self.description = f"CPU, {thread_pool.threads} thread{'s' * (thread_pool.threads > 1)}"

    def upload(self, array: np.ndarray) -> np.ndarray:
        return array

    def download(self, array: np.ndarray) -> np.ndarray:
        return array

    def build(
        self, task: ConstructionTask, ants: int, interrupted: Callable[[], bool]
    ) -> CpuAntBatch:
        stops, threads = ants * len(task.instance.nodes), self.thread_pool.threads
        if stops <= STOPS_PER_BATCH:
            return CpuAntBatch(task, _build(task, np.arange(ants))[0])
        rounds = math.ceil(stops / STOPS_PER_BATCH / threads)
        batch = math.ceil(ants / rounds / threads)  # so that the threads finish together

        def costs_from(first: int) -> np.ndarray | None:
            if first and interrupted():
                return None
            return _build(task, np.arange(first, min(first + batch, ants)))[0]

        futures = [self.thread_pool.submit(costs_from, first) for first in range(0, ants, batch)]
        done = takewhile(lambda costs: costs is not None, [future.result() for future in futures])
        return CpuAntBatch(task, np.concatenate(list(done)))  # type: ignore[arg-type]


def _build(task: ConstructionTask, ants: np.ndarray) -> tuple[np.ndarray, GiantTour]:
    """The ants' costs, and the last one's tour."""
    buffers = make_buffers(np, task.ant, task.instance, lanes=1)
    costs = np.empty(len(ants), np.int64)
    task.ant.build_tours(task.instance, task.choice_info, task.key, ants, buffers, costs)
    return costs, buffers.tour[:, 0]
