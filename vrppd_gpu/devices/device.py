"""The interface of a device, and the translation of CUDA errors into DeviceError."""

import textwrap
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from types import ModuleType
from typing import Any, Protocol

import numpy as np

from vrppd_gpu.ants.ant import Ant
from vrppd_gpu.core.instance import Instance
from vrppd_gpu.core.tours import GiantTour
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
    cuda_c: str = ""  # the kernel NAME in kernels/NAME.cu, if there is one
    macros: tuple[tuple[str, int], ...] = ()  # its -D options


@dataclass(frozen=True)
class ConstructionTask:
    """The inputs of tour construction. Given the same task, ant k always builds the same tour."""

    ant: Ant
    instance: Instance  # on the host; a GPU keeps copies of its arrays, so they must not change
    choice_info: Any  # a named tuple, whose arrays are on the device
    key: np.uint64


class AntBatch(Protocol):
    """Ants that have built their tours."""

    costs: np.ndarray  # int64, on the host

    def tours(self, ants: Sequence[int]) -> list[GiantTour]:
        """Fetch some of the tours, without their closing 0."""


class Device(Protocol):
    name: str  # "cpu" or "cuda"
    backend: str  # "numba" or "cupy"
    description: str
    xp: ModuleType  # NumPy or CuPy

    def upload(self, array: np.ndarray) -> Any: ...

    def download(self, array: Any) -> np.ndarray: ...

    def build(self, task: ConstructionTask, ants: int, interrupted: Callable[[], bool]) -> AntBatch:
        """Build ants 0 to `ants` - 1: once interrupted, only the first few, and at least one."""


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
