"""The record dtypes of the local search, which NumPy and numba share."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike

# One element of an array of records. Its fields are attributes, in Python and in compiled code.
Record: TypeAlias = Any

RECORDS: dict[str, np.dtype] = {}  # by name


def record_dtype(name: str, fields: Mapping[str, DTypeLike]) -> np.dtype:
    """Makes the dtype of an aligned record with these fields."""
    RECORDS[name] = np.dtype((np.record, np.dtype(list(fields.items()), align=True)), align=True)
    return RECORDS[name]
