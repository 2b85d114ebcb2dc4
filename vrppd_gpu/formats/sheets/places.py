"""Positions: how one is read, and which ones are probably wrong."""

import re
from collections.abc import Callable, Iterator

import numpy as np

from vrppd_gpu.formats.files import short_list
from vrppd_gpu.formats.tables.numbers import degrees, number, split_pair
from vrppd_gpu.model import geometry
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.numbers import Floats, show

Point = tuple[float, float]
_FAR_FACTOR = 10  # times the radius that holds three stops in four
_NEVER_FAR_KM = 50
_MOST_WARNINGS = 5


def read_point(text: str, geographic: bool, is_reversed: bool = False) -> Point:
    first, second = split_pair(text)[:: -1 if is_reversed else 1]
    if geographic:
        return degrees(first, "NS"), degrees(second, "EW")
    return number(first, "."), number(second, ".")


def lengths_from(centre: Floats, points: Floats, geographic: bool) -> Floats:
    if not geographic:
        return np.linalg.norm(points - centre, axis=1)
    return geometry.km_between(points, centre[None])


def look_like_degrees(x: list[str], y: list[str]) -> bool:
    """Whether cells under x and y seem to be degrees: close together, and far from the origin."""
    if not (x and len(x) == len(y) and all(re.fullmatch(r"-?\d+[.,]\d+", one) for one in x + y)):
        return False
    points = np.abs([[float(cell.replace(",", ".")) for cell in axis] for axis in (x, y)]).T
    is_close = np.ptp(points, axis=0).max() < 2 and (points % 1).all()
    return bool(is_close and (points <= (180, 90)).all() and points.max() > 10)


def check_far_points(points: Floats, geographic: bool, name: Callable[[int], str]) -> Iterator[str]:
    """Warns of stops that are far from all others. Refuses those with a 0 or swapped degrees."""
    if len(points) < 3:
        return
    centre = np.quantile(points, 0.5, axis=0, method="lower")
    lengths = lengths_from(centre, points, geographic)
    radius = np.quantile(lengths, 0.75, method="lower")
    limit = max(_FAR_FACTOR * radius, _NEVER_FAR_KM if geographic else 0) or np.inf
    far = np.flatnonzero(lengths > limit).tolist()
    if geographic and far:
        is_swapped = lengths_from(centre, points[far, ::-1], geographic) <= limit
        wrong = [
            f"{name(row)} has " + ("its coordinates swapped" if swapped else "a coordinate of zero")
            for row, swapped in zip(far, is_swapped, strict=True)
            if swapped or not points[row].all()
        ]
        if wrong:
            raise InputError(f"far from the other stops, {short_list(wrong, 10)}; correct that")
    for row in far[:_MOST_WARNINGS]:
        length = f"{lengths[row]:,.0f} km" if geographic else show(round(lengths[row], 2))
        yield f"{name(row)} is far from the other stops: {length}. Check its coordinates."
    if len(far) > _MOST_WARNINGS:
        yield f"{len(far) - _MOST_WARNINGS:,} more stops are far from the others."
