"""Record dtypes that NumPy, numba and the CUDA C kernels share."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike

# One element of an array of records. Its fields are attributes, in Python and in compiled code.
Record: TypeAlias = Any

RECORDS: dict[str, np.dtype] = {}  # by the name of the C struct


def record_dtype(name: str, fields: Mapping[str, DTypeLike]) -> np.dtype:
    """An aligned record. `RECORD(name);` in a kernel's source declares the same as a C struct."""
    RECORDS[name] = np.dtype((np.record, np.dtype(list(fields.items()), align=True)), align=True)
    return RECORDS[name]


def c_type(dtype: np.dtype) -> str:
    """The name that a dtype has in the kernels."""
    return next((name for name, record in RECORDS.items() if record == dtype), dtype.name)


def c_struct(name: str) -> str:
    dtype = RECORDS[name]
    members = (
        f"{c_type(dtype[field].base)} {field}{''.join(f'[{n}]' for n in dtype[field].shape)};"
        for field in dtype.names or ()
    )
    return f"struct {name} {{ {' '.join(members)} }};"
