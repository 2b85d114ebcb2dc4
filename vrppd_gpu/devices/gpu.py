"""Builds ants on a GPU, one thread each. CuPy holds the arrays, whichever kernel runs."""

import time
from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from types import ModuleType
from typing import Any, NamedTuple, Protocol

import numpy as np

from vrppd_gpu.ants.ant import Ant, make_buffers
from vrppd_gpu.core.tours import GiantTour
from vrppd_gpu.devices.batches import Batches
from vrppd_gpu.devices.cuda_c import CudaCKernel
from vrppd_gpu.devices.device import ConstructionTask
from vrppd_gpu.devices.failures import cuda_failures, failure
from vrppd_gpu.devices.uploads import Uploads
from vrppd_gpu.model.errors import DeviceError

BLOCK = 64  # threads: small blocks spread a small colony over the multiprocessors
MEMORY_SHARE = 0.5  # of what is free at the start, for the ants of one launch


class Kernel(Protocol):
    backend: str

    def launch(self, blocks: int, threads: int, arguments: tuple[Any, ...]) -> None: ...


class _Launch(NamedTuple):
    task: ConstructionTask
    ants: Sequence[int]  # by lane, in ascending order
    costs: Any  # on the device, by lane
    tours: Any  # on the device, [step, lane]


@dataclass
class GpuAntBatch:
    device: "GpuDevice"
    task: ConstructionTask
    costs: np.ndarray

    def tours(self, ants: Sequence[int]) -> list[GiantTour]:
        return self.device.fetch(self.task, [int(ant) for ant in ants])


class GpuDevice:
    """For use from one thread. With no `backend`, an ant runs as CUDA C if it has a twin."""

    name = "cuda"

    @cuda_failures()
    def __init__(self, xp: ModuleType, backend: str | None) -> None:
        self.xp = xp
        self.backend = backend or "cupy"  # that of the latest launch
        self._asked_backend = backend
        runtime = xp.cuda.runtime
        self.description = runtime.getDeviceProperties(runtime.getDevice())["name"].decode()
        self._batches = Batches(int(runtime.memGetInfo()[0] * MEMORY_SHARE))
        self._uploads = Uploads(self.upload)
        self._kernels: dict[Ant, Kernel] = {}
        self._latest: _Launch | None = None
        # Waiting for this frees the GIL and, since it sleeps, a core for the local search.
        self._done = xp.cuda.Event(block=True, disable_timing=True)

    @cuda_failures()
    def upload(self, array: np.ndarray) -> Any:
        return self.xp.asarray(array, order="C")

    @cuda_failures()
    def download(self, array: Any) -> np.ndarray:
        return self.xp.asnumpy(array)

    @cuda_failures()
    def build(
        self, task: ConstructionTask, ants: int, interrupted: Callable[[], bool]
    ) -> GpuAntBatch:
        task = replace(
            task, choice_info=task.choice_info._make(map(self._packed, task.choice_info))
        )
        costs = []
        for launch in self._launches(task, range(ants)):
            costs.append(self.download(launch.costs))
            del launch  # or its tours would take memory from the next
            if interrupted():
                break
        return GpuAntBatch(self, task, np.concatenate(costs))

    @cuda_failures()
    def fetch(self, task: ConstructionTask, ants: list[int]) -> list[GiantTour]:
        """Only the latest launch's tours are kept. Any other ant is built again."""
        tours: dict[int, GiantTour] = {}
        if self._latest and self._latest.task is task:
            tours = self._read(self._latest, ants)
        for launch in self._launches(task, sorted(set(ants) - set(tours))):
            tours |= self._read(launch, launch.ants)
        return [tours[ant] for ant in ants]

    def _packed(self, field: Any) -> Any:
        """A kernel knows no strides."""
        return self.xp.ascontiguousarray(field) if isinstance(field, self.xp.ndarray) else field

    def _read(self, launch: _Launch, ants: Sequence[int]) -> dict[int, GiantTour]:
        """The tours of those among the ants that the launch built."""
        places = {ant: bisect_right(launch.ants, ant) - 1 for ant in ants}
        lanes = {ant: lane for ant, lane in places.items() if launch.ants[lane] == ant}
        if not lanes:
            return {}
        chosen = self.xp.take(launch.tours, self.upload(np.array([*lanes.values()])), axis=1)
        tours = zip(lanes, self.download(chosen).T, strict=True)
        return {ant: tour[: np.argmax(tour == 0)].copy() for ant, tour in tours}

    def _launches(self, task: ConstructionTask, ants: Sequence[int]) -> Iterator[_Launch]:
        pace = self._batches.pace(task.ant, len(task.instance.nodes))
        buffers = make_buffers(np, task.ant, task.instance, lanes=1)
        ant_bytes = (
            sum(array.nbytes for array in (*buffers, buffers.tour)) + 16
        )  # as `_launch` asks
        while ants:
            batch = ants[: self._batches.size(pace, ant_bytes)]
            self._latest = None
            started = time.perf_counter()
            try:
                self._latest = self._launch(task, batch)
            except MemoryError as error:
                if len(batch) == 1:
                    raise DeviceError("the GPU has too little free memory for one ant") from error
                self._batches.ran_out(len(batch) * ant_bytes)
                continue
            pace.record(len(batch), time.perf_counter() - started)
            yield self._latest
            ants = ants[len(batch) :]

    def _launch(self, task: ConstructionTask, ants: Sequence[int]) -> _Launch:
        xp, kernel = self.xp, self._kernel(task.ant)
        instance = self._uploads.instance(task.instance)
        if isinstance(ants, range):
            numbers = xp.arange(ants.start, ants.stop, dtype=np.int64)
        else:
            numbers = xp.asarray(np.array(ants, np.int64))
        buffers = make_buffers(xp, task.ant, task.instance, len(ants))
        costs = xp.empty(len(ants), np.int64)
        xp.empty(buffers.tour.shape, np.int32)  # `_read` needs up to this much more
        arguments = instance, task.choice_info, task.key, numbers, buffers, costs
        try:
            kernel.launch(-(-len(ants) // BLOCK), BLOCK, arguments)
        except Exception as error:  # the first launch compiles, which can fail in any way
            raise failure(error) from error
        self.backend = kernel.backend
        self._done.record()
        self._done.synchronize()
        return _Launch(task, ants, costs, buffers.tour)

    def _kernel(self, ant: Ant) -> Kernel:
        if ant not in self._kernels:
            if self._asked_backend == "cupy" or (self._asked_backend is None and ant.cuda_c):
                self._kernels[ant] = CudaCKernel(self.xp, ant)
            else:
                self._kernels[ant] = _numba_kernel(self.xp, ant)
        return self._kernels[ant]


def _numba_kernel(xp: ModuleType, ant: Ant) -> Kernel:
    try:
        from vrppd_gpu.devices.numba_kernel import NumbaKernel  # slow to import

        return NumbaKernel(xp, ant)
    except Exception as error:  # a broken install
        raise failure(error) from error
