"""Compares a matrix with the straight lines between the stops, to catch a wrong unit or order."""

import numpy as np

from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.model import geometry
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.numbers import Floats

# The default unit, a smaller one, and the most of the default that a straight km may take.
UNITS = {"distances": ("km", "m", 100), "durations": ("min", "s", 30)}
# A larger unit, and the least of the default that a straight km may take.
_LARGER_UNITS = {"distances": ("mi", 0.9), "durations": ("h", 0.1)}
_LEAST_KM_PER_STRAIGHT_KM = 0.1
_SHORT_KM, _LONG_KM = 0.3, 3.0  # past the second, moving a stop to its road hardly counts
_FEWEST_STOPS_FOR_ORDER, _SAMPLE_STOPS = 8, 100
_LEAST_RANK_CORRELATION = 0.4


def require_default_unit(matrix: Floats, what: str, remedy: str, builder: ProblemBuilder) -> None:
    """Refuses a matrix that cannot be in km or minutes. `remedy` may have {usual} and {other}."""
    usual, small, most = UNITS[what]
    large, least = _LARGER_UNITS[what]
    if (_per_straight_km(matrix, builder) or 0) > most:
        remedy = remedy.format(usual=usual, other=small)
        raise InputError(f"the {what} are too large to be in {usual}; {remedy}")
    if 0 < (_per_straight_km(matrix, builder, _LONG_KM) or 0) < least:
        remedy = remedy.format(usual=usual, other=large)
        raise InputError(
            f"for the straight lines between the stops, the {what} are too small to be in {usual}; "
            f"{remedy}"
        )


def require_possible_lengths(distances: Floats, builder: ProblemBuilder) -> None:
    ratio = _per_straight_km(distances, builder)
    if ratio is not None and ratio < _LEAST_KM_PER_STRAIGHT_KM:
        raise InputError(
            "the distances are far shorter than the straight lines between the stops; "
            "correct their unit, or the stops' coordinates"
        )


def require_sheet_order(matrix: Floats, what: str, builder: ProblemBuilder) -> None:
    """Refuses an unlabelled matrix in which far stops do not have the larger values."""
    points = builder.arguments.get("coordinates")
    if points is None or len(points) < _FEWEST_STOPS_FOR_ORDER:
        return
    if builder.arguments.get("geographic"):
        points = geometry.on_unit_sphere(points)
    sample = np.linspace(0, len(points) - 1, min(len(points), _SAMPLE_STOPS)).astype(int)
    origins, targets = (sample[side] for side in np.triu_indices(len(sample), 1))
    pairs = np.array([matrix[origins, targets], geometry.straight_line(points, origins, targets)])
    pairs = pairs[:, np.isfinite(pairs[0])]
    if pairs.shape[1] < 2 * _FEWEST_STOPS_FOR_ORDER or not np.ptp(pairs, axis=1).all():
        return
    if np.min(np.corrcoef(pairs.argsort().argsort())) < _LEAST_RANK_CORRELATION:
        raise InputError(
            f"the {what} do not follow the stops' coordinates, so they may be in another order "
            "than the sheet; give them as a table with each stop's id or name along both edges"
        )


def _per_straight_km(
    matrix: Floats, builder: ProblemBuilder, least_km: float = _SHORT_KM
) -> float | None:
    """The median value per straight km, over the longer roads from the first stop, or None."""
    if not builder.arguments.get("geographic"):
        return None
    points = builder.arguments["coordinates"]
    straight = geometry.km_between(points, points[:1])
    telling = (straight > least_km) & np.isfinite(matrix[0])
    return float(np.median(matrix[0, telling] / straight[telling])) if telling.any() else None
