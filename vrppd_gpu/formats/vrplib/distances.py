"""TSPLIB's distance functions and matrix layouts."""

from collections.abc import Callable
from typing import Any

import numpy as np

from vrppd_gpu.formats.files import quote
from vrppd_gpu.formats.vrplib.document import (
    LEG_COLUMNS,
    Document,
    LegSection,
    MatrixSection,
    position,
)
from vrppd_gpu.model import limits
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.numbers import Floats

# Each is (lower triangle?, with the diagonal?), read by rows. A symmetric matrix's upper triangle
# by columns holds the same numbers, in the same order, as its lower triangle by rows.
_TRIANGLES = {
    "LOWER_ROW": (True, False),
    "UPPER_COL": (True, False),
    "LOWER_DIAG_ROW": (True, True),
    "UPPER_DIAG_COL": (True, True),
    "UPPER_ROW": (False, False),
    "LOWER_COL": (False, False),
    "UPPER_DIAG_ROW": (False, True),
    "LOWER_DIAG_COL": (False, True),
}


def _nearest(lengths: Floats) -> Floats:
    return np.floor(lengths + 0.5)


def _euclidean(point: Floats, points: Floats) -> Floats:
    return np.sqrt(((points - point) ** 2).sum(axis=1))


def _manhattan(point: Floats, points: Floats) -> Floats:
    return np.abs(points - point).sum(axis=1)


def _maximum(point: Floats, points: Floats) -> Floats:
    return np.abs(points - point).max(axis=1)


def _pseudo_euclidean(point: Floats, points: Floats) -> Floats:
    return np.sqrt(((points - point) ** 2).sum(axis=1) / 10)


def _geographic(point: Floats, points: Floats) -> Floats:
    """TSPLIB's distance on Earth, for degrees.minutes, with its own values of pi and radius."""
    here, there = (3.141592 / 180 * (np.trunc(p) + np.modf(p)[0] * 5 / 3) for p in (point, points))
    across, along = np.cos(here - there).T[::-1]
    cosine = ((1 + across) * along - (1 - across) * np.cos(here[0] + there[:, 0])) / 2
    return 6378.388 * np.arccos(np.clip(cosine, -1, 1))


# Functions that Problem does not compute itself, so they become a matrix: (length, rounding).
_TABULATED: dict[str, tuple[Callable[[Floats, Floats], Floats], Callable[[Floats], Floats]]] = {
    "CEIL_2D": (_euclidean, np.ceil),
    "FLOOR_2D": (_euclidean, np.floor),
    "EUC_3D": (_euclidean, _nearest),
    "MAN_2D": (_manhattan, _nearest),
    "MAN_3D": (_manhattan, _nearest),
    "MAX_2D": (_maximum, _nearest),
    "MAX_3D": (_maximum, _nearest),
    "ATT": (_pseudo_euclidean, np.ceil),
    "GEO": (_geographic, lambda lengths: np.floor(lengths + 1)),
}


def read_distances(document: Document, rounding: str | None) -> dict[str, Any]:
    """Problem's coordinate and distance arguments. A `rounding` overrules the file's."""
    weights = document.sections.get("EDGE_WEIGHT")
    if isinstance(legs := document.sections.get("DISTANCETIME"), LegSection):
        if weights or document.word("EDGE_WEIGHT_TYPE") not in ("", "EXPLICIT"):
            raise InputError(
                f"line {legs.line}: {legs.name} contradicts the file's other distances"
            )
        return _from_legs(document, legs) | {"coordinates": _for_drawing(document)}
    kind = document.word("EDGE_WEIGHT_TYPE") or ("EXPLICIT" if weights else "")
    if not kind:
        raise InputError("the file has no EDGE_WEIGHT_TYPE, such as EUC_2D, EXACT_2D or EXPLICIT")
    if kind == "EXPLICIT":
        if not isinstance(weights, MatrixSection):
            name = "DISTANCETIME" if "NODE" in document.sections else "EDGE_WEIGHT"
            raise InputError(f"the file is cut off: it has no {name}_SECTION")
        return {"distances": _matrix(document, weights), "coordinates": _for_drawing(document)}

    place = document.place("EDGE_WEIGHT_TYPE")
    if kind not in ("EUC_2D", "EXACT_2D", *_TABULATED):
        raise InputError(f"{place} {quote(kind)} is a distance that this solver does not know")
    if weights:
        raise InputError(f"{place} is {kind}, but line {weights.line} begins a matrix")
    if "NODE_COORD" not in document.sections:
        raise InputError("the file is cut off: it has no NODE_COORD_SECTION")
    points = _points(document, "NODE_COORD", 3 if kind.endswith("3D") else 2)
    if kind not in _TABULATED:
        return {"coordinates": points, "rounding": "nearest" if kind == "EUC_2D" else "none"}
    document.count("DIMENSION", most=limits.MAX_MATRIX_STOPS)
    length, rounded = _TABULATED[kind]
    matrix = np.empty((len(points), len(points)))
    for row, point in zip(matrix, points, strict=True):
        row[:] = length(point, points) if rounding else rounded(length(point, points))
    return {"coordinates": points[:, :2], "distances": matrix}


def _points(document: Document, section: str, axes: int) -> Floats:
    return document.table(section, [f"{axis} coordinate" for axis in "xyz"[:axes]], signed=axes)


def _for_drawing(document: Document) -> Floats | None:
    for name in ("NODE_COORD", "DISPLAY_DATA"):
        if name in document.sections:
            return _points(document, name, 3 if document.sections[name].width == 3 else 2)[:, :2]
    return None


def _matrix(document: Document, weights: MatrixSection) -> Floats:
    size = document.count("DIMENSION", most=limits.MAX_MATRIX_STOPS)
    layout = document.word("EDGE_WEIGHT_FORMAT") or "FULL_MATRIX"
    if layout == "FULL_MATRIX":
        return _exactly(size * size, weights, layout, size).reshape(size, size)
    if layout not in _TRIANGLES:
        place = document.place("EDGE_WEIGHT_FORMAT")
        raise InputError(f"{place} {quote(layout)} is no layout of a matrix")
    lower, diagonal = _TRIANGLES[layout]
    values = _exactly(size * (size + (1 if diagonal else -1)) // 2, weights, layout, size)
    triangle = np.tri(size, k=0 if diagonal else -1, dtype=bool)
    given = triangle if lower else triangle.T
    matrix = np.zeros((size, size))
    matrix[given] = matrix.T[given] = values
    return matrix


def _from_legs(document: Document, legs: LegSection) -> dict[str, Floats]:
    """The distances and the durations, from a section that must list every leg."""
    size, first = document.count("DIMENSION", most=limits.MAX_MATRIX_STOPS), document.first_node
    table = np.frombuffer(legs.values).reshape(-1, len(LEG_COLUMNS))
    ends, values = table[:, :2] - first, table[:, 2:]
    for row, column in np.argwhere((ends < 0) | (ends >= size) | (ends % 1 != 0))[:1]:
        position(f"{table[row, column]:.15g}", legs.lines[row], "node", first, size)
    origins, targets = ends.T.astype(np.int64)
    matrices = np.full((size, size, 2), np.nan)
    matrices[origins, targets] = values
    for fault, is_faulty in [
        ("is negative", values < 0),
        ("is given twice, with different values", matrices[origins, targets] != values),
    ]:
        for row, column in np.argwhere(is_faulty & (origins != targets)[:, None])[:1]:
            leg = f"from node {table[row, 0]:.0f} to node {table[row, 1]:.0f}"
            raise InputError(f"line {legs.lines[row]}: the {LEG_COLUMNS[2 + column]} {leg} {fault}")
    matrices[np.diag_indices(size)] = 0
    for origin, target in np.argwhere(np.isnan(matrices[..., 0]))[:1] + first:
        raise InputError(
            f"line {legs.line}: {legs.name} has no leg from node {origin} to node {target}; "
            "the file may be cut off"
        )
    if "DEPOT" not in document.sections:  # or the last leg may have lost digits
        raise InputError("the file is cut off: it has no DEPOT_SECTION")
    return {"distances": matrices[..., 0], "durations": matrices[..., 1]}


def _exactly(count: int, weights: MatrixSection, layout: str, size: int) -> Floats:
    if len(weights.values) != count:
        cause = "the matrix is cut off: " if len(weights.values) < count else ""
        raise InputError(
            f"line {weights.line}: {cause}EDGE_WEIGHT_SECTION has {len(weights.values)} numbers, "
            f"but a {layout} of DIMENSION {size} has {count}"
        )
    return np.frombuffer(weights.values)
