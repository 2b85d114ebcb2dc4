"""From pheromone and visibility to the integer weights that ants draw by."""

from types import ModuleType
from typing import Any

import numpy as np

from vrppd_gpu.ants.construct import Weights
from vrppd_gpu.colony.pheromone import Columns

HEAVIEST = 2**22


def weigh(xp: ModuleType, trails: Any, log_visibility: Any, alpha: float, beta: float) -> Any:
    """The logarithm of trail^alpha * visibility^beta, which can neither overflow nor underflow."""
    return xp.log(trails) * float(alpha) + log_visibility * float(beta)


def to_integers(xp: ModuleType, log_weights: Any) -> Any:
    """Scale so that the heaviest along the last axis is HEAVIEST, and none is below 1."""
    relative = xp.exp(log_weights - log_weights.max(axis=-1, keepdims=True))
    return xp.maximum(relative * float(HEAVIEST), 1.0).astype(np.int32)


def standard_weights(xp: ModuleType, log_weights: Any, columns: Columns) -> Weights:
    """Choices that are drawn against each other share a scale."""
    onward = to_integers(xp, log_weights[:, : columns.first])
    return Weights(
        candidate=xp.ascontiguousarray(onward[:, : columns.non_candidate]),
        non_candidate=xp.ascontiguousarray(onward[:, columns.non_candidate]),
        last=xp.ascontiguousarray(onward[:, columns.last]),
        first=to_integers(xp, log_weights[:, columns.first]),
        vehicle_class=to_integers(xp, log_weights[:, columns.vehicle_classes :]),
    )
