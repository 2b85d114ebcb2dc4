"""Keeps constant arrays on the GPU, for as long as the host keeps them."""

import weakref
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from vrppd_gpu.core.structs import LARGEST_ALIGNMENT

BUNDLED_BYTES = 2**20  # a smaller array shares one transfer, whose fixed cost outweighs a copy


@dataclass(frozen=True)
class DeviceRecords:
    """An array of records that a kernel can take. CuPy, which lacks records, holds the bytes."""

    buffer: Any  # uint8, on the device
    dtype: np.dtype
    shape: tuple[int, ...]

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def data(self) -> Any:
        return self.buffer.data

    @property
    def __cuda_array_interface__(self) -> dict[str, Any]:
        """The array's layout for numba.cuda, which takes any dtype in place of a type string."""
        layout = {"shape": self.shape, "typestr": self.dtype, "strides": None}
        return self.buffer.__cuda_array_interface__ | layout


class Uploads:
    """The device's copies of arrays. An array is known by its identity, so it must not change."""

    def __init__(self, upload: Callable[[np.ndarray], Any]) -> None:
        self._upload = upload
        self._copies: dict[int, tuple[weakref.ref[np.ndarray], Any]] = {}

    def copy_of(self, constants: Any) -> Any:
        """The same named tuple, with its arrays on the device."""
        nested = {name: one for name, one in constants._asdict().items() if hasattr(one, "_fields")}
        constants = constants._replace(**{name: self.copy_of(one) for name, one in nested.items()})
        arrays = {id(field): field for field in constants if isinstance(field, np.ndarray)}
        small = []
        for key, array in arrays.items():
            if key in self._copies:
                continue
            if array.nbytes < BUNDLED_BYTES:
                small.append(array)
            else:
                self._keep(array, self._upload(array.reshape(-1).view(np.uint8)))
        if small:
            self._bundle(small)
        return constants._make(self._copies[id(f)][1] if id(f) in arrays else f for f in constants)

    def _bundle(self, arrays: list[np.ndarray]) -> None:
        parts = [array.tobytes() + bytes(-array.nbytes % LARGEST_ALIGNMENT) for array in arrays]
        bundle = self._upload(np.frombuffer(b"".join(parts), np.uint8))
        start = 0
        for array, part in zip(arrays, parts, strict=True):
            self._keep(array, bundle[start : start + array.nbytes])
            start += len(part)

    def _keep(self, array: np.ndarray, buffer: Any) -> None:
        if array.dtype.names:
            copy = DeviceRecords(buffer, array.dtype, array.shape)
        else:
            copy = buffer.view(array.dtype).reshape(array.shape)
        copies, key = self._copies, id(array)
        copies[key] = weakref.ref(array, lambda _: copies.pop(key, None)), copy
