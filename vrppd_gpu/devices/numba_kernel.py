"""The numba back end: a kernel's Python source, compiled by numba.cuda, on CuPy's arrays."""

import warnings
from collections.abc import Callable
from functools import cache, partial
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np

from vrppd_gpu.devices.device import Kernel

# numba-cuda 0.30 looks up this alias, which NumPy 2.5 removed, when it first compiles.
vars(np).setdefault("row_stack", np.vstack)
cuda = import_module("numba.cuda")  # its types differ with the packages that are installed


class NumbaKernel:
    def __init__(self, xp: ModuleType, kernel: Kernel) -> None:
        self._xp = xp
        self._dispatcher = _dispatcher(kernel.python)

    def bind(self, blocks: int, threads: int, arguments: tuple[Any, ...]) -> Callable[[], object]:
        # On CuPy's stream, the kernel follows the array operations that made its arguments.
        handle = self._xp.cuda.get_current_stream().ptr
        stream = cuda.external_stream(handle) if handle else 0
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*Grid size")  # a small colony is no mistake
            configured = self._dispatcher[blocks, threads, stream]
        return partial(configured, tuple(map(_for_numba, arguments)))


@cache
def _dispatcher(function: Callable[..., None]) -> Any:
    def kernel(arguments: tuple[Any, ...]) -> None:
        function(cuda.grid(1), *arguments)

    return cuda.jit(kernel)


def _for_numba(value: Any) -> Any:
    if hasattr(value, "_fields"):
        return value._make(map(_for_numba, value))
    if hasattr(value, "__cuda_array_interface__"):
        return cuda.as_cuda_array(value, sync=False)
    return value
