"""A GPU: transfers, kernel launches and their timing. CuPy holds the arrays of both back ends."""

from collections.abc import Callable, Iterator
from types import ModuleType
from typing import Any, Protocol

import numpy as np

from vrppd_gpu.ants.deposit import TrailLayout
from vrppd_gpu.devices.cuda_c import CudaCKernel
from vrppd_gpu.devices.device import (
    Chunk,
    ConstructionTask,
    Kernel,
    as_device_error,
    cuda_failures,
)
from vrppd_gpu.devices.driver import find_driver, what_is_missing
from vrppd_gpu.devices.gpu_construction import MEMORY_SHARE, TourBuilder
from vrppd_gpu.devices.uploads import Uploads
from vrppd_gpu.model.errors import DeviceError

BLOCK = 64  # threads: small blocks spread a small colony over the multiprocessors


class Launcher(Protocol):
    """A kernel in one back end."""

    def bind(self, blocks: int, threads: int, arguments: tuple[Any, ...]) -> Callable[[], object]:
        """Converts the arguments. Calling the result queues the kernel."""


class GpuDevice:
    """A GPU, for use from one thread. With no `backend`, kernels run as CUDA C."""

    name = "cuda"

    @cuda_failures()
    def __init__(self, xp: ModuleType, backend: str | None) -> None:
        self.xp = xp
        self.backend = backend or "cupy"
        self.busy_seconds = 0.0  # in the kernels that have been waited for, by the GPU's own clock
        runtime = xp.cuda.runtime
        properties = runtime.getDeviceProperties(runtime.getDevice())
        self.description = properties["name"].decode()
        self.multiprocessors: int = properties["multiProcessorCount"]
        xp.get_default_memory_pool().free_all_blocks()  # or what it holds would count as used
        self.free_bytes: int = runtime.memGetInfo()[0]  # when the device was opened
        self.kept_bytes = int(self.free_bytes * MEMORY_SHARE)
        self._launchers: dict[Kernel, Launcher] = {}
        self._queued: list[tuple[Any, Any]] = []  # the events before and after each launch
        self._uploads = Uploads(self.upload)
        self._builder = TourBuilder(self)

    @cuda_failures()
    def upload(self, array: np.ndarray) -> Any:
        return self.xp.asarray(array, order="C")

    @cuda_failures()
    def upload_once(self, constants: Any) -> Any:
        """A copy of a named tuple, with its arrays on the GPU.

        Each array stays there for as long as the host keeps it, and must not change meanwhile.
        """
        return self._uploads.copy_of(constants)

    @cuda_failures()
    def download(self, array: Any) -> np.ndarray:
        self.wait()
        return self.xp.asnumpy(array)

    @cuda_failures()
    def launch(
        self, kernel: Kernel, items: int, arguments: tuple[Any, ...], threads: int = 1
    ) -> None:
        """Queues a kernel and returns at once. With several threads for each item, that is a block.

        An argument is an integer, a contiguous device array, or a named tuple of arguments.
        """
        launcher = self._launcher(kernel)
        grid = (items, threads) if threads > 1 else (-(-items // BLOCK), BLOCK)
        # A blocking event sleeps in `wait`, which frees a core for the CPU's share of the search.
        before, after = (self.xp.cuda.Event(block=True) for _ in range(2))
        try:
            queue = launcher.bind(*grid, arguments)
            before.record()
            queue()
        except Exception as error:  # compiling can fail in any way
            raise as_device_error(error) from error
        after.record()
        # numba.cuda's compiling counts too. That only makes the launches after it shorter.
        self._queued.append((before, after))

    @cuda_failures()
    def resident_blocks(self, kernel: Kernel, threads: int) -> int:
        """How many blocks of a CUDA C kernel run at one time on the whole GPU. It compiles that."""
        launcher = self._launcher(kernel)
        assert isinstance(launcher, CudaCKernel)
        return self.multiprocessors * launcher.resident_blocks(threads)

    @cuda_failures()
    def wait(self) -> None:
        """Blocks until the queued kernels are done, and adds their time to `busy_seconds`."""
        queued, self._queued = self._queued, []
        if queued:
            queued[-1][1].synchronize()
        self.busy_seconds += sum(self.xp.cuda.get_elapsed_time(*pair) for pair in queued) / 1000

    @cuda_failures()
    def release_memory(self) -> None:
        """Gives the memory that is no longer in use back to the driver, for other programs."""
        self._uploads, self._builder = Uploads(self.upload), TourBuilder(self)
        self.xp.get_default_memory_pool().free_all_blocks()

    def build(
        self,
        task: ConstructionTask,
        numbers: np.ndarray,
        interrupted: Callable[[], bool],
        release: Callable[[], None],
    ) -> Iterator[Chunk]:
        return self._builder.build(task, numbers, interrupted, release)

    def add_deposits(self, layout: TrailLayout, parts: Iterator[tuple[Any, np.ndarray]]) -> Any:
        return self._builder.add_deposits(layout, parts)

    def _launcher(self, kernel: Kernel) -> Launcher:
        if kernel not in self._launchers:
            try:
                self._launchers[kernel] = self._new_launcher(kernel)
            except Exception as error:  # compiling can fail in any way
                raise as_device_error(error) from error
        return self._launchers[kernel]

    def _new_launcher(self, kernel: Kernel) -> Launcher:
        if self.backend == "cupy":
            return CudaCKernel(self.xp, kernel)
        return _numba_launcher(self.xp, kernel)


def _numba_launcher(xp: ModuleType, kernel: Kernel) -> Launcher:
    if (driver := find_driver()) and (missing := what_is_missing(driver, "numba")):
        raise DeviceError(missing)
    try:
        from vrppd_gpu.devices.numba_kernel import NumbaKernel  # slow to import

        return NumbaKernel(xp, kernel)
    except Exception as error:  # a broken install can fail in any way
        raise as_device_error(error) from error
