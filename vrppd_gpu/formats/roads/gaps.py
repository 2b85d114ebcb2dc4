"""The cells of a matrix that hold no value."""

import math

import numpy as np

from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.model.numbers import Floats

_FEWEST_STOPS_FOR_ZEROS = 3  # one zero may be a true value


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
