"""The cupy back end: a kernel's CUDA C twin, compiled by NVRTC and launched through CuPy."""

import re
from collections.abc import Callable
from functools import cache, partial
from operator import attrgetter
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from vrppd_gpu.core.records import c_struct, c_type
from vrppd_gpu.devices.device import Kernel
from vrppd_gpu.model.errors import InputError

_PACKAGE = Path(__file__).parents[1]
# A wheel has kernels/ inside the package, and a checkout has it alongside.
SOURCES = (_PACKAGE if (_PACKAGE / "kernels").is_dir() else _PACKAGE.parent) / "kernels"
_INCLUDE = re.compile(r'^#include "(.+)"$', re.MULTILINE)
_RECORD = re.compile(r"^RECORD\((\w+)\);", re.MULTILINE)


class CudaCKernel:
    backend = "cupy"

    def __init__(self, xp: ModuleType, kernel: Kernel) -> None:
        if not kernel.cuda_c:
            raise InputError("this method's ants have no CUDA C kernel: use the numba back end")
        self.lanes = kernel.lanes
        source = kernel_source(kernel.cuda_c)
        self._kernel = xp.RawKernel(source, kernel.cuda_c, options=compiler_options(kernel))

    def bind(self, blocks: int, threads: int, arguments: tuple[Any, ...]) -> Callable[[], object]:
        return partial(self._kernel, (blocks,), (threads,), tuple(map(by_value, arguments)))


def compiler_options(kernel: Kernel) -> tuple[str, ...]:
    macros = ("LANES", kernel.lanes), *kernel.macros
    return "--std=c++17", *(f"-D{name}={int(value)}" for name, value in macros)


def kernel_source(name: str) -> str:
    """kernels/NAME.cu as one text, with each header pasted in once and each RECORD declared."""
    included: set[str] = set()

    def expand(file: str) -> str:
        if file in included:
            return ""
        included.add(file)
        text = (SOURCES / file).read_text(encoding="utf-8")
        return _INCLUDE.sub(lambda line: expand(line[1]), text)

    return _RECORD.sub(lambda line: c_struct(line[1]), expand(f"{name}.cu"))


def by_value(
    argument: Any, address_of: Callable[[Any], int] = attrgetter("data.ptr")
) -> np.ndarray:
    """An argument as the kernel's C struct. CuPy passes a NumPy array of size 1 by value.

    A named tuple is a struct of its fields, an array is its address and its shape, and a number
    is 64 bits wide, so there is no padding. A field that is the empty tuple is left out.
    """
    words: list[int] = []

    def lay_out(value: Any) -> np.dtype:
        if isinstance(value, int | np.integer | np.bool_):
            words.append(int(value) % 2**64)
            return np.dtype(np.uint64 if isinstance(value, np.uint64) else np.int64)
        if hasattr(value, "_fields"):
            fields = {name: one for name, one in value._asdict().items() if type(one) is not tuple}
            return _struct(tuple(fields), tuple(map(lay_out, fields.values())))
        words.extend((address_of(value), *value.shape))
        return _array(value.dtype, value.ndim)

    layout = lay_out(argument)
    return np.array(words, np.uint64).view(layout)


@cache
def _struct(names: tuple[str, ...], layouts: tuple[np.dtype, ...]) -> np.dtype:
    return np.dtype(list(zip(names, layouts, strict=True)))


@cache
def _array(item: np.dtype, dimensions: int) -> np.dtype:
    """The address's field is named after the item type, so that tests can check it."""
    return np.dtype([(c_type(item), np.uint64), ("shape", np.int64, (dimensions,))])
