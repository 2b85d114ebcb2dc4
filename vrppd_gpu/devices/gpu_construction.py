"""Tour construction on a GPU: a thread for each ant, in launches sized by time and memory."""

import time
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from types import ModuleType
from typing import Any, NamedTuple, Protocol

import numpy as np

from vrppd_gpu.ants.ant import Ant, make_buffers
from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.rng import fold_in
from vrppd_gpu.core.tours import GiantTour
from vrppd_gpu.devices.device import ConstructionTask, Kernel, cuda_failures
from vrppd_gpu.model.errors import DeviceError

LAUNCH_SECONDS = 0.1  # short enough to interrupt
LONGEST_SECONDS = 0.5  # a GPU that drives a display ends a kernel after about 2 s
FEWEST_ANTS = 1024  # any GPU runs these side by side, so fewer would be no quicker
GROWTH = 4  # the most by which one launch may exceed the last
MEMORY_SHARE = 0.5  # of the GPU's free memory, for the ants of one launch

KERNELS: dict[Ant, Kernel] = {}  # for the whole process, so that each compiles once


@dataclass
class LaunchSize:
    """The ants in a launch, adapted to take about LAUNCH_SECONDS. It never changes the tours."""

    ants: int = FEWEST_ANTS
    quickest: float = LONGEST_SECONDS

    def record(self, ants: int, seconds: float) -> None:
        # Where a single tour takes longer than the aim, a smaller launch would only idle the GPU.
        self.quickest = min(self.quickest, seconds)
        aim = min(max(LAUNCH_SECONDS, 1.5 * self.quickest), LONGEST_SECONDS)
        fitting = max(int(ants * aim / max(seconds, aim / GROWTH)), FEWEST_ANTS)
        self.ants = fitting if seconds > aim else max(self.ants, fitting)


class _Launch(NamedTuple):
    task: ConstructionTask
    ants: Sequence[int]  # by lane, in ascending order
    costs: Any  # on the device, by lane
    tours: Any  # on the device, [step, lane]


class Gpu(Protocol):
    """The part of a `GpuDevice` that builds tours."""

    xp: ModuleType
    free_bytes: int

    def upload(self, array: np.ndarray) -> Any: ...

    def upload_once(self, constants: Any) -> Any: ...

    def download(self, array: Any) -> np.ndarray: ...

    def launch(self, kernel: Kernel, items: int, arguments: tuple[Any, ...]) -> None: ...

    def wait(self) -> None: ...


@dataclass
class GpuAntBatch:
    builder: "TourBuilder"
    task: ConstructionTask
    costs: np.ndarray

    def tours(self, ants: Sequence[int]) -> list[GiantTour]:
        return self.builder.fetch(self.task, [int(ant) for ant in ants])


class TourBuilder:
    def __init__(self, gpu: Gpu) -> None:
        self._gpu = gpu
        self._memory = int(gpu.free_bytes * MEMORY_SHARE)
        self._sizes: dict[tuple[Ant, int], LaunchSize] = defaultdict(LaunchSize)
        self._latest: _Launch | None = None

    @cuda_failures()
    def build(
        self, task: ConstructionTask, ants: int, interrupted: Callable[[], bool]
    ) -> GpuAntBatch:
        choice_info = task.choice_info._make(map(self._contiguous, task.choice_info))
        task = replace(task, choice_info=choice_info)
        costs = []
        for launch in self._launches(task, range(ants)):
            costs.append(self._gpu.download(launch.costs))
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

    def _contiguous(self, field: Any) -> Any:
        xp = self._gpu.xp
        return xp.ascontiguousarray(field) if isinstance(field, xp.ndarray) else field

    def _read(self, launch: _Launch, ants: Sequence[int]) -> dict[int, GiantTour]:
        """Downloads the tours of those ants that were in the launch."""
        gpu = self._gpu
        places = {ant: bisect_right(launch.ants, ant) - 1 for ant in ants}
        lanes = {ant: lane for ant, lane in places.items() if launch.ants[lane] == ant}
        if not lanes:
            return {}
        chosen = gpu.xp.take(launch.tours, gpu.upload(np.array([*lanes.values()])), axis=1)
        tours = zip(lanes, gpu.download(chosen).T, strict=True)
        return {ant: tour[: np.argmax(tour == 0)].copy() for ant, tour in tours}

    def _launches(self, task: ConstructionTask, ants: Sequence[int]) -> Iterator[_Launch]:
        size = self._sizes[task.ant, len(task.instance.nodes).bit_length()]
        buffers = make_buffers(np, task.ant, task.instance, lanes=1)
        # As `_launch` allocates: the buffers, a second tour, the ant's number and its cost.
        ant_bytes = sum(array.nbytes for array in (*buffers, buffers.tour)) + 16
        while ants:
            batch = ants[: max(min(size.ants, self._memory // ant_bytes), 1)]
            self._latest = None
            started = time.perf_counter()
            try:
                self._latest = self._launch(task, batch)
            except MemoryError as error:
                if len(batch) == 1:
                    raise DeviceError("the GPU has too little free memory for one ant") from error
                self._memory = len(batch) * ant_bytes // 2
                continue
            size.record(len(batch), time.perf_counter() - started)
            yield self._latest
            ants = ants[len(batch) :]

    def _launch(self, task: ConstructionTask, ants: Sequence[int]) -> _Launch:
        gpu, xp = self._gpu, self._gpu.xp
        if isinstance(ants, range):
            numbers = xp.arange(ants.start, ants.stop, dtype=np.int64)
        else:
            numbers = xp.asarray(np.array(ants, np.int64))
        instance = gpu.upload_once(task.instance)
        buffers = make_buffers(xp, task.ant, task.instance, len(ants))
        costs = xp.empty(len(ants), np.int64)
        xp.empty(buffers.tour.shape, np.int32)  # `_read` needs up to this much more
        arguments = instance, task.choice_info, task.key, numbers, buffers, costs
        gpu.launch(construction_kernel(task.ant), len(ants), arguments)
        gpu.wait()
        return _Launch(task, ants, costs, buffers.tour)


def construction_kernel(ant: Ant) -> Kernel:
    if ant in KERNELS:
        return KERNELS[ant]
    build_tour = ant.build_tour

    @device_function
    def construct(
        lane: int, instance: Any, choice_info: Any, key: Any, ants: Any, buffers: Any, costs: Any
    ) -> None:
        if lane < len(ants):
            costs[lane] = build_tour(instance, choice_info, fold_in(key, ants[lane]), buffers, lane)

    return KERNELS.setdefault(ant, Kernel(construct, ant.cuda_c))
