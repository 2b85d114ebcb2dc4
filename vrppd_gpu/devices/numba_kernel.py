"""Launches any ant through numba.cuda, on CuPy's arrays."""

import warnings
from functools import cache
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np

from vrppd_gpu.ants.ant import Ant
from vrppd_gpu.core.rng import fold_in

# numba-cuda 0.30 looks up this alias, which NumPy 2.5 removed, when it first compiles.
vars(np).setdefault("row_stack", np.vstack)
cuda = import_module("numba.cuda")  # its types differ with the packages that are installed


class NumbaKernel:
    backend = "numba"

    def __init__(self, xp: ModuleType, ant: Ant) -> None:
        self._xp = xp
        self._kernel = _kernel_of(ant)

    def launch(self, blocks: int, threads: int, arguments: tuple[Any, ...]) -> None:
        # On CuPy's stream, the kernel follows the array operations that made its arguments.
        handle = self._xp.cuda.get_current_stream().ptr
        stream = cuda.external_stream(handle) if handle else 0
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*Grid size")  # a small colony is no mistake
            configured = self._kernel[blocks, threads, stream]
        configured(*map(_for_numba, arguments))


@cache
def _kernel_of(ant: Ant) -> Any:
    build_tour = ant.build_tour

    def build_tours(
        instance: Any, choice_info: Any, key: Any, ants: Any, buffers: Any, costs: Any
    ) -> None:
        lane = cuda.grid(1)
        if lane < len(ants):
            costs[lane] = build_tour(instance, choice_info, fold_in(key, ants[lane]), buffers, lane)

    return cuda.jit(build_tours)


def _for_numba(value: Any) -> Any:
    if hasattr(value, "_fields"):
        return value._make(map(_for_numba, value))
    if hasattr(value, "__cuda_array_interface__"):
        return cuda.as_cuda_array(value, sync=False)
    return value
