"""Visibilities, which say how attractive an arc is before any ant has taken it."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.problem import Problem

# (problem, origins, targets), which are arrays of rows with one shape; more is better.
Visibility = Callable[[Problem, np.ndarray, np.ndarray], ArrayLike]

CONTRAST = 1e6  # a typical value is at least this many times what stands in for zero or less


def closeness(problem: Problem, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Returns one over the distance."""
    with np.errstate(divide="ignore"):
        return 1 / problem.distance(origins, targets)


def savings(problem: Problem, origins: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Returns the distance that one route saves over two. It is 0 to or from the depot."""
    depot = problem.depots[0]
    apart = problem.distance(origins, depot) + problem.distance(depot, targets)
    return apart - problem.distance(origins, targets)


def evaluate_visibility(
    visibility: Visibility, scaled: ScaledProblem, origins: np.ndarray, targets: np.ndarray
) -> np.ndarray:
    """Returns a visibility between nodes, made positive and finite."""
    origins, targets = np.broadcast_arrays(scaled.rows[origins], scaled.rows[targets])
    with np.errstate(divide="ignore", invalid="ignore"):
        values = np.asarray(visibility(scaled.problem, origins, targets), np.float64)
    if values.shape != origins.shape:
        raise InputError(
            f"a visibility must return an array of its arguments' shape, {origins.shape}, "
            f"not {values.shape}"
        )
    usable = values[np.isfinite(values) & (values > 0)]
    typical = float(np.median(usable)) if len(usable) else 1.0
    values = np.nan_to_num(values, nan=0.0, posinf=usable.max(initial=typical))
    return np.where(values > 0, values, usable.min(initial=typical / CONTRAST))
