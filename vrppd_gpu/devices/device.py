"""The interface of a device, and the translation of CUDA errors into DeviceError."""

import textwrap
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from types import ModuleType
from typing import Any, Protocol

import numpy as np

from vrppd_gpu.ants.deposit import TrailLayout
from vrppd_gpu.ants.kernel import AntKernel
from vrppd_gpu.ants.tables import TourTables
from vrppd_gpu.model.errors import DeviceError

# Their errors share no base class, and a run on the CPU must not import them to list them.
_CUDA_PACKAGES = ("cupy.", "cupy_backends.", "cuda.", "numba.cuda.", "numba_cuda.")


@dataclass(frozen=True)
class Kernel:
    """Code that a GPU runs once for each item, such as an ant, in either back end.

    `python(item, *arguments)` is a `device_function`, for a thread. The CUDA C takes the same
    arguments without the item, which is the number of its thread or, if it has several, of its
    block. A grid of threads is rounded up to whole blocks, so they must skip items past the last.
    """

    python: Callable[..., None]
    cuda_c: str  # the kernel NAME in kernels/NAME.cu
    macros: tuple[tuple[str, int], ...] = ()  # its -D options


@dataclass(frozen=True, eq=False)
class ConstructionTask:
    """The inputs of tour construction. Given the same task, ant k always builds the same tour."""

    ant: AntKernel
    tables: TourTables  # on the host; a GPU keeps copies of its arrays, so they must not change
    choices: Any  # the ant's named tuple of weights, whose arrays are on the device
    key: np.uint64
    scratch_rows: int  # of each ant's working memory


@dataclass
class Chunk:
    """The ants of one launch, after they have built their tours."""

    task: ConstructionTask
    numbers: np.ndarray  # each ant's, on the host
    costs: np.ndarray  # on the host
    tours: Any  # int32 [ant, step] on the device, or None once that memory is freed


class Device(Protocol):
    """The CPU's threads or a GPU."""

    name: str  # "cpu" or "cuda"
    backend: str  # "numba" or "cupy"
    description: str
    xp: ModuleType  # NumPy or CuPy
    kept_bytes: int  # the most memory in which a generation keeps its tours

    def upload(self, array: np.ndarray) -> Any: ...

    def upload_once(self, constants: Any) -> Any: ...

    def download(self, array: Any) -> np.ndarray: ...

    def build(
        self,
        task: ConstructionTask,
        numbers: np.ndarray,
        interrupted: Callable[[], bool],
        release: Callable[[], None],
    ) -> Iterator[Chunk]:
        """Builds the ants with these numbers in order. Once interrupted, it starts no more chunks.

        It calls `release` when memory runs out, so that the caller frees earlier chunks' tours.
        """

    def add_deposits(self, layout: TrailLayout, parts: Iterator[tuple[Any, np.ndarray]]) -> Any:
        """Returns each trail's total, from pairs of a chunk's tours and its ants' whole amounts."""


@contextmanager
def cuda_failures() -> Iterator[None]:
    """Raises DeviceError in place of an error from a CUDA package. Other errors pass through."""
    try:
        yield
    except Exception as error:
        if f"{type(error).__module__}.".startswith(_CUDA_PACKAGES):
            raise as_device_error(error) from error
        raise


def as_device_error(error: Exception) -> DeviceError:
    if isinstance(error, DeviceError):
        return error
    cause = textwrap.shorten(str(error), 400)  # a compiler's log can run to pages
    return DeviceError(f"the GPU failed ({type(error).__name__}: {cause})")
