"""Matrices as arrays: read from .npy files or lists in JSON, checked, and their gaps filled."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.numbers import Floats, require_range

NPY_MAGIC = b"\x93NUMPY"
_FEWEST_STOPS_FOR_ZEROS = 3  # one zero may be a true value


def read_npy(path: Path, what: str, builder: ProblemBuilder) -> Floats:
    """Reads a matrix from an .npy file, in which inf and NaN mean no road."""
    try:
        stored = np.load(path, mmap_mode="r")  # mapped, so that its shape is checked first
    except Exception:  # NumPy has no one error for a damaged header
        raise InputError("the array is damaged or cut off, or holds Python objects") from None
    if stored.dtype.kind not in "iuf" or stored.ndim != 2:
        raise InputError(f"the {what} must be an array of numbers, with two dimensions")
    require_shape(len(stored), stored.shape[1], what, builder)
    matrix = np.array(stored, dtype=np.float64, order="C")
    np.fill_diagonal(matrix, 0)
    fill_gaps(matrix, what, builder)
    require_lengths(matrix, what, builder)
    return matrix


def from_lists(rows: Any, what: str, builder: ProblemBuilder) -> Floats:
    """A matrix from JSON's lists, in which null means no road. Its range is not yet checked."""
    size = builder.size
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise InputError(f"{what} must be a list of rows")
    width = next((len(row) for row in rows if len(row) != size), size)
    require_shape(len(rows), width, what, builder)
    matrix = np.empty((size, size))
    for at, row in enumerate(rows):
        try:
            if not {*map(type, row)} <= {int, float, type(None)}:
                raise TypeError
            matrix[at] = [math.inf if value is None else value for value in row]
        except (TypeError, OverflowError):
            name = builder.labels.node(at)
            raise InputError(f"the {what} from {name} must be numbers or null") from None
    np.fill_diagonal(matrix, 0)
    return matrix


def fill_gaps(
    matrix: Floats, what: str, builder: ProblemBuilder, above: np.ndarray | None = None
) -> None:
    """Mirrors a matrix that is given in half, and turns any other NaN into no road.

    The other half is NaN or empty, or it is a triangle of zeros. An empty cell outside such a half
    stays empty. `above` marks one triangle of the table, where that is not the matrix's own.
    """
    if above is None:
        above = ~np.tri(len(matrix), dtype=np.bool_)
    is_gap = np.isnan(matrix) | np.isneginf(matrix)
    if not is_gap.any() and above.sum() >= _FEWEST_STOPS_FOR_ZEROS:
        for half in (above, above.T):
            if not matrix[half].any() and matrix[half.T].any():
                is_gap = half
    if is_gap.any() and np.array_equal(is_gap ^ is_gap.T, above | above.T):
        builder.notes.append(f"Half of the {what} are given, so each holds in both directions.")
        matrix[is_gap] = matrix.T[is_gap]
    elif (unknown := np.isnan(matrix)).any():
        builder.notes.append(f"NaN in the {what} means no road: {unknown.sum():,} of them.")
        matrix[unknown] = math.inf


def require_shape(rows: int, columns: int, what: str, builder: ProblemBuilder) -> None:
    if rows != builder.size or columns != builder.size:
        raise InputError(
            f"the {what} are {rows} by {columns}, but there are {builder.size} stops, depots "
            "included; without labels, they must be for the sheet's stops, in the sheet's order"
        )


def require_lengths(matrix: Floats, what: str, builder: ProblemBuilder) -> None:
    name = builder.labels.node
    require_range(matrix, lambda i, j: f"in {what}, {name(i)} to {name(j)}", unbounded=True)
