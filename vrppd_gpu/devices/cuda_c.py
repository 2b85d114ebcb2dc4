"""The cupy back end: a kernel's CUDA C, compiled by NVRTC and launched through CuPy."""

import re
from collections.abc import Callable
from functools import cache, partial
from operator import attrgetter
from pathlib import Path
from types import ModuleType
from typing import Any, get_origin

import numpy as np

from vrppd_gpu.core.structs import Matrix, Vector, class_of, fields_of
from vrppd_gpu.devices.device import Kernel

_PACKAGE = Path(__file__).parents[1]
# A wheel has kernels/ inside the package, and a checkout has it alongside.
SOURCES = (_PACKAGE if (_PACKAGE / "kernels").is_dir() else _PACKAGE.parent) / "kernels"
_INCLUDE = re.compile(r'^#include "(.+)"$', re.MULTILINE)


class CudaCKernel:
    def __init__(self, xp: ModuleType, kernel: Kernel) -> None:
        source = kernel_source(kernel.cuda_c)
        self._kernel = xp.RawKernel(source, kernel.cuda_c, options=compiler_options(kernel))
        self._kernel.compile()
        self._driver = xp.cuda.driver

    def resident_blocks(self, threads: int) -> int:
        """How many blocks of so many threads fit on a multiprocessor."""
        address = self._kernel.kernel.ptr
        return int(self._driver.occupancyMaxActiveBlocksPerMultiprocessor(address, threads, 0))

    def bind(self, blocks: int, threads: int, arguments: tuple[Any, ...]) -> Callable[[], object]:
        return partial(self._kernel, (blocks,), (threads,), tuple(map(by_value, arguments)))


def compiler_options(kernel: Kernel) -> tuple[str, ...]:
    return "--std=c++17", *(f"-D{name}={int(value)}" for name, value in kernel.macros)


def kernel_source(name: str) -> str:
    """Returns the text of kernels/NAME.cu, with each header pasted in once."""
    included: set[str] = set()

    def expand(file: str) -> str:
        if file in included:
            return ""
        included.add(file)
        text = (SOURCES / file).read_text(encoding="utf-8")
        return _INCLUDE.sub(lambda line: expand(line[1]), text)

    return expand(f"{name}.cu")


def by_value(
    argument: Any, address_of: Callable[[Any], int] = attrgetter("data.ptr")
) -> np.ndarray:
    """An argument as the kernel's C struct. CuPy passes a NumPy array of size 1 by value.

    A named tuple is a struct of its fields, an array is its address and its shape, and a number
    takes 64 bits, so there is no padding. A field that is annotated as a `Vector` is an address
    alone, and a `Matrix` an address and the number of columns.
    """
    words: list[int] = []

    def lay_out(value: Any, annotation: Any = None) -> np.dtype:
        if isinstance(value, int | np.integer | np.bool_):
            words.append(int(value) % 2**64)
            return np.dtype(np.uint64 if isinstance(value, np.uint64) else np.int64)
        if hasattr(value, "_fields"):
            record: Any = type(value)
            return _struct(value._fields, tuple(map(lay_out, value, _annotations(record))))
        if annotation in (Vector, Matrix):
            words.extend((address_of(value), *value.shape[1:]))
            return _view(value.dtype, value.ndim)
        words.extend((address_of(value), *value.shape))
        return _array(value.dtype, value.ndim)

    layout = lay_out(argument)
    return np.array(words, np.uint64).view(layout)


@cache
def _struct(names: tuple[str, ...], layouts: tuple[np.dtype, ...]) -> np.dtype:
    return np.dtype(list(zip(names, layouts, strict=True)))


@cache
def _annotations(record: Any) -> list[Any]:
    """Returns the generic class, such as `Vector`, with which each field is annotated, if any."""
    annotations = fields_of(record)
    return [get_origin(annotations.get(name)) for name in record._fields]


@cache
def _array(item: np.dtype, dimensions: int) -> np.dtype:
    """The layout of an array argument. Its address is named after the item type, for the tests."""
    return np.dtype([(_name_of(item), np.uint64), ("shape", np.int64, (dimensions,))])


@cache
def _view(item: np.dtype, dimensions: int) -> np.dtype:
    """The layout of a vector or a matrix. Its address is named as C writes a pointer's type."""
    return np.dtype([(f"{_name_of(item)}*", np.uint64), ("columns", np.int64)][:dimensions])


def _name_of(item: np.dtype) -> str:
    return class_of(item).__name__ if item.names else item.name
