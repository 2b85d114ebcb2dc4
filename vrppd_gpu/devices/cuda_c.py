"""Launches an ant's CUDA C twin through CuPy."""

import re
from collections.abc import Callable
from functools import cache
from operator import attrgetter
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from vrppd_gpu.ants.ant import Ant
from vrppd_gpu.core.records import c_struct, c_type
from vrppd_gpu.model.errors import InputError

OPTIONS = ("--std=c++17",)

_PACKAGE = Path(__file__).parents[1]


class CudaCKernel:
    backend = "cupy"

    def __init__(self, xp: ModuleType, ant: Ant) -> None:
        if not ant.cuda_c:
            raise InputError("this method's ants have no CUDA C kernel: use the numba back end")
        self._kernel = xp.RawKernel(kernel_source(ant.cuda_c), ant.cuda_c, options=OPTIONS)

    def launch(self, blocks: int, threads: int, arguments: tuple[Any, ...]) -> None:
        self._kernel((blocks,), (threads,), tuple(map(by_value, arguments)))


def kernel_source(name: str) -> str:
    """kernels/NAME.cu as one text, with each header pasted in once and each RECORD declared."""
    # A wheel has kernels/ inside the package, and a checkout has it alongside.
    home = _PACKAGE if (_PACKAGE / "kernels").is_dir() else _PACKAGE.parent
    included: set[str] = set()

    def joined(file: str) -> str:
        if file in included:
            return ""
        included.add(file)
        text = (home / "kernels" / file).read_text(encoding="utf-8")
        return re.sub(r'(?m)^#include "(.+)"$', lambda match: joined(match[1]), text)

    return re.sub(r"(?m)^RECORD\((\w+)\);", lambda match: c_struct(match[1]), joined(f"{name}.cu"))


def by_value(
    argument: Any, address_of: Callable[[Any], int] = attrgetter("data.ptr")
) -> np.ndarray:
    """An argument as the kernel's C struct. CuPy passes a NumPy array of size 1 by value.

    A named tuple is a struct of its fields, an array is its address and its shape, and a number
    is 64 bits wide, so there is no padding.
    """
    words: list[int] = []

    def lay_out(value: Any) -> np.dtype:
        if isinstance(value, int | np.integer | np.bool_):
            words.append(int(value) % 2**64)
            return np.dtype(np.uint64 if isinstance(value, np.uint64) else np.int64)
        if hasattr(value, "_fields"):
            return _struct(value._fields, tuple(map(lay_out, value)))
        words.extend((address_of(value), *value.shape))
        return _array(value.dtype, value.ndim)

    layout = lay_out(argument)
    return np.array(words, np.uint64).view(layout)


@cache
def _struct(names: tuple[str, ...], layouts: tuple[np.dtype, ...]) -> np.dtype:
    return np.dtype(list(zip(names, layouts, strict=True)))


@cache
def _array(item: np.dtype, dimensions: int) -> np.dtype:
    """The address is named after what it points to, so that it can be held against the kernel."""
    return np.dtype([(c_type(item), np.uint64), ("shape", np.int64, (dimensions,))])
