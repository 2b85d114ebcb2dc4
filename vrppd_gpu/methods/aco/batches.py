"""Ant batches that keep every tour, for colonies that read most of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby, takewhile

import numpy as np

from vrppd_gpu.ants.ant import make_buffers
from vrppd_gpu.core.tours import GiantTour
from vrppd_gpu.devices.cpu import STOPS_PER_BATCH, CpuDevice
from vrppd_gpu.devices.device import AntBatch, ConstructionTask, Device

MOST_STOPS_KEPT = 2_000_000  # 16 MB of tours


@dataclass
class StoredBatch:
    """Ants with their tours in memory."""

    costs: np.ndarray
    table: np.ndarray  # [ant, step]

    def tours(self, ants: Sequence[int]) -> list[GiantTour]:
        rows = self.table[list(ants)]
        lengths = np.argmax(rows == 0, axis=1).tolist()
        return [row[:length] for row, length in zip(rows, lengths, strict=True)]


def build_and_keep(
    device: Device, task: ConstructionTask, ants: int, interrupted: Callable[[], bool]
) -> AntBatch:
    """Like `device.build`, but it keeps every tour. `build_tours` must give each ant a lane.

    The CPU builds a tour again when it is asked for, which would double these colonies' work.
    """
    nodes = len(task.instance.nodes)
    if not isinstance(device, CpuDevice) or ants * nodes > MOST_STOPS_KEPT:
        return device.build(task, ants, interrupted)
    size = max(STOPS_PER_BATCH // nodes, 1)

    def batch_from(first: int) -> StoredBatch | None:
        if first and interrupted():
            return None
        return _build(task, np.arange(first, min(first + size, ants)))

    if ants <= size:
        return _build(task, np.arange(ants))
    futures = [device.thread_pool.submit(batch_from, first) for first in range(0, ants, size)]
    done = takewhile(bool, [future.result() for future in futures])
    return JoinedBatches([batch for batch in done if batch], size)


def _build(task: ConstructionTask, ants: np.ndarray) -> StoredBatch:
    buffers = make_buffers(np, task.ant, task.instance, lanes=len(ants))
    costs = np.empty(len(ants), np.int64)
    task.ant.build_tours(task.instance, task.choice_info, task.key, ants, buffers, costs)
    return StoredBatch(costs, np.ascontiguousarray(buffers.tour.T))


class JoinedBatches:
    """Several batches as one. All but the last have `size` ants."""

    def __init__(self, batches: Sequence[AntBatch], size: int) -> None:
        self.costs = np.concatenate([batch.costs for batch in batches])
        self._batches, self._size = batches, size

    def tours(self, ants: Sequence[int]) -> list[GiantTour]:
        found: dict[int, GiantTour] = {}
        for batch, group in groupby(sorted(ants), lambda ant: ant // self._size):
            members = list(group)
            tours = self._batches[batch].tours([ant % self._size for ant in members])
            found.update(zip(members, tours, strict=True))
        return [found[ant] for ant in ants]
