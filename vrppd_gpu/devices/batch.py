"""The ants of a generation that have built their tours, on either kind of device."""

from bisect import bisect_right
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any, Self

import numpy as np

from vrppd_gpu.ants.deposit import TrailLayout
from vrppd_gpu.ants.launch import NONE
from vrppd_gpu.core.tours import GiantTour
from vrppd_gpu.devices.device import Chunk, ConstructionTask, Device, cuda_failures


def never() -> bool:
    """Stands for `interrupted`, where work must be done to its end."""
    return False


class AntBatch:
    """Ants with their costs on the host, and their tours on the device.

    It keeps as many of the latest tours as the device has room for. Any other is built again.
    """

    def __init__(self, device: Device) -> None:
        self._device = device
        self._chunks: list[Chunk] = []
        self._starts = [0]  # the place of each chunk's first ant, and then the number of all ants
        self._kept: deque[Chunk] = deque()
        self._free_bytes = device.kept_bytes

    def __len__(self) -> int:
        return self._starts[-1]

    @property
    def costs(self) -> np.ndarray:
        """Each ant's cost."""
        return np.concatenate([chunk.costs for chunk in self._chunks])

    @cuda_failures()
    def build(
        self, task: ConstructionTask, ants: int, interrupted: Callable[[], bool] = never
    ) -> Self:
        """Adds a task's first `ants`. Once interrupted it adds fewer, but at least one."""
        for chunk in self._device.build(task, np.arange(ants), interrupted, self.release):
            self._chunks.append(chunk)
            self._starts.append(len(self) + len(chunk.costs))
            self._kept.append(chunk)
            self._free_bytes -= 4 * chunk.tours.size
            while self._kept and self._free_bytes < 0:
                self._free_bytes += 4 * self._kept[0].tours.size
                self._kept.popleft().tours = None
        return self

    def release(self) -> None:
        """Frees the memory of all tours, and keeps no more."""
        self._free_bytes = 0
        while self._kept:
            self._kept.pop().tours = None

    @cuda_failures()
    def tours(self, ants: Sequence[int]) -> list[GiantTour]:
        """Fetches the tours of some ants."""
        by_chunk: dict[int, list[int]] = defaultdict(list)
        for ant in sorted(set(ants)):
            by_chunk[bisect_right(self._starts, ant) - 1].append(ant)
        found: dict[int, GiantTour] = {}
        missing: dict[ConstructionTask, dict[int, int]] = defaultdict(dict)  # ants by their number
        for owner, own in by_chunk.items():
            chunk, rows = self._chunks[owner], np.array(own) - self._starts[owner]
            if chunk.tours is None:
                missing[chunk.task].update(zip(chunk.numbers[rows], own, strict=True))
            else:
                chosen = chunk.tours[self._device.upload(rows)]
                found.update(zip(own, self._download(chosen), strict=True))
                del chosen  # or it would take a GPU's memory from the next
        for task, by_number in missing.items():
            for numbers, tours in self._rebuilt(task, np.array([*by_number])):
                found.update(
                    zip(map(by_number.__getitem__, numbers), self._download(tours), strict=True)
                )
                del tours
        return [found[ant] for ant in ants]

    @cuda_failures()
    def deposits(
        self, layout: TrailLayout, amounts: np.ndarray, interrupted: Callable[[], bool] = never
    ) -> Any:
        """Adds up, for each trail, the whole amounts of the ants that take it, on the device.

        The amounts are those of the last ants, from the first of a task on. Once interrupted, it
        leaves out the ants that it would have to build again.
        """
        return self._device.add_deposits(layout, self._with_tours(amounts, interrupted))

    def _with_tours(
        self, amounts: np.ndarray, interrupted: Callable[[], bool]
    ) -> Iterator[tuple[Any, np.ndarray]]:
        """Pairs the last ants' amounts with their tours, the kept ones first."""
        first = len(self) - len(amounts)
        missing: dict[ConstructionTask, list[tuple[np.ndarray, np.ndarray]]] = defaultdict(list)
        for owner in range(self._starts.index(first), len(self._chunks)):
            chunk = self._chunks[owner]
            own = amounts[self._starts[owner] - first : self._starts[owner + 1] - first]
            if chunk.tours is not None:
                yield chunk.tours, own
            else:
                missing[chunk.task].append((chunk.numbers[own > 0], own[own > 0]))
        for task, pairs in missing.items():
            if interrupted():
                return
            numbers, own = map(np.concatenate, zip(*pairs, strict=True))
            for built, tours in self._rebuilt(task, numbers, interrupted):
                yield tours, own[np.searchsorted(numbers, built)]
                del tours

    def _rebuilt(
        self, task: ConstructionTask, numbers: np.ndarray, interrupted: Callable[[], bool] = never
    ) -> Iterator[tuple[np.ndarray, Any]]:
        """Builds some ants again, and yields the numbers and the tours of each chunk."""
        for chunk in self._device.build(task, numbers, interrupted, self.release):
            yield chunk.numbers, chunk.tours
            chunk.tours = None

    def _download(self, tours: Any) -> list[GiantTour]:
        rows = self._device.download(tours)
        lengths = np.argmax(rows == NONE, axis=1).tolist()
        return [row[:length].copy() for row, length in zip(rows, lengths, strict=True)]
