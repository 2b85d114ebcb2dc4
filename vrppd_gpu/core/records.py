"""The record dtypes of the local search, which NumPy and numba share."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike

# One element of an array of records. Its fields are attributes, in Python and in compiled code.
Record: TypeAlias = Any


def record_dtype(fields: Mapping[str, DTypeLike]) -> np.dtype:
    """Makes the dtype of an aligned record with these fields."""
    if hidden := [name for name in fields if hasattr(np.record, name)]:
        raise TypeError(f"NumPy's own attributes would hide the fields {hidden}")
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)), align=True)
