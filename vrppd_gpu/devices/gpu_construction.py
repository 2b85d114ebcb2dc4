"""Tour construction on a GPU: a thread for each ant, in launches sized by time and memory."""

import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from types import ModuleType
from typing import Any, Protocol

import numpy as np

from vrppd_gpu.ants.deposit import DEPOSIT, Depositors, Totals, TrailLayout
from vrppd_gpu.ants.kernel import AntKernel
from vrppd_gpu.ants.launch import new_launch
from vrppd_gpu.devices.device import Chunk, ConstructionTask, Kernel
from vrppd_gpu.model.errors import DeviceError

LAUNCH_SECONDS = 0.1  # short enough to interrupt
LONGEST_SECONDS = 0.5  # a GPU that drives a display ends a kernel after about 2 s
FEWEST_ANTS = 1024  # any GPU runs these side by side, so fewer would be no quicker
GROWTH = 4  # the most by which one launch may exceed the last
MEMORY_SHARE = 0.25  # of the GPU's free memory for one launch, and as much for the kept tours
MOST_ITEMS = 2**31 - 1  # in an array, which a kernel indexes with 32 bits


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


class Gpu(Protocol):
    """The part of a `GpuDevice` that builds tours."""

    xp: ModuleType
    free_bytes: int

    def upload(self, array: np.ndarray) -> Any: ...

    def upload_once(self, constants: Any) -> Any: ...

    def download(self, array: Any) -> np.ndarray: ...

    def launch(self, kernel: Kernel, items: int, arguments: tuple[Any, ...]) -> None: ...


class TourBuilder:
    """Does the work of `Device.build` and `Device.add_deposits` on a GPU."""

    def __init__(self, gpu: Gpu) -> None:
        self._gpu = gpu
        self._memory = int(gpu.free_bytes * MEMORY_SHARE)
        self._sizes: dict[tuple[AntKernel, int], LaunchSize] = defaultdict(LaunchSize)

    def build(
        self,
        task: ConstructionTask,
        numbers: np.ndarray,
        interrupted: Callable[[], bool],
        release: Callable[[], None],
    ) -> Iterator[Chunk]:
        size = self._sizes[task.ant, task.tables.nodes.bit_length()]
        one = new_launch(np, task.tables, task.key, np.zeros(1, np.int32), 1, task.scratch_rows)
        arrays = [field for field in (*one, one.tours) if isinstance(field, np.ndarray)]
        ant_bytes = sum(array.nbytes for array in arrays)  # with the tour twice, as in `_launch`
        most_ants = MOST_ITEMS // max(array.size for array in arrays)
        has_released = False
        while len(numbers):
            ants = max(min(len(numbers), size.ants, self._memory // ant_bytes, most_ants), 1)
            started = time.perf_counter()
            try:
                chunk = self._launch(task, numbers[:ants])
            except MemoryError as error:
                if ants == 1 and has_released:
                    raise DeviceError("the GPU has too little free memory for one ant") from error
                release()
                self._memory, has_released = ants * ant_bytes // 2, True
                continue
            size.record(ants, time.perf_counter() - started)
            yield chunk
            if interrupted():
                return
            numbers = numbers[ants:]

    def add_deposits(self, layout: TrailLayout, parts: Iterator[tuple[Any, np.ndarray]]) -> Any:
        gpu = self._gpu
        on_device, totals = gpu.upload_once(layout), gpu.xp.zeros(layout.trails, np.int64)
        for tours, amounts in parts:
            ants = Depositors(len(amounts), tours, gpu.upload(amounts))
            gpu.launch(kernel_of(DEPOSIT), len(amounts), (on_device, Totals(totals), ants))
            del tours, ants  # or they would take memory from the next part
        return totals

    def _launch(self, task: ConstructionTask, numbers: np.ndarray) -> Chunk:
        gpu, ants = self._gpu, len(numbers)
        tables, on_device = gpu.upload_once(task.tables), gpu.xp.asarray(numbers.astype(np.int32))
        launch: Any = new_launch(gpu.xp, task.tables, task.key, on_device, ants, task.scratch_rows)
        gpu.xp.empty(launch.tours.shape, np.int32)  # fetching the tours needs up to this much more
        gpu.launch(kernel_of(task.ant), ants, (tables, task.choices, launch))
        return Chunk(task, numbers, gpu.download(launch.costs), launch.tours)


def kernel_of(ant: AntKernel) -> Kernel:
    """Returns the kernel that gives each ant a thread."""
    return Kernel(ant.on_gpu, ant.name)
