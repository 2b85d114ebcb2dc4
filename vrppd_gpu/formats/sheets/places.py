"""Where the stops are."""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.files import quote, short_list
from vrppd_gpu.formats.options import parse_flag
from vrppd_gpu.formats.tables.headers import Column, fold
from vrppd_gpu.formats.tables.numbers import degrees, number, split_pair
from vrppd_gpu.formats.tables.table import Table
from vrppd_gpu.formats.tables.values import as_cell
from vrppd_gpu.model import geometry
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.numbers import Floats, show

_SYSTEMS = (("lat", "lon"), ("position",), ("x", "y"))  # the first that a sheet has is used
_ADDRESS_WORDS = ("addres", "adres", "street", "strasse", "postcode", "postal", "zip", "city")
_LONGITUDE_FIRST = re.compile("(lon|lng).*lat|xy$")  # in a folded header
_FAR_FACTOR = 10  # times the radius that holds three stops in four
_NEVER_FAR_KM = 50
_MOST_WARNINGS = 5


def coordinate_columns(table: Table) -> list[Column]:
    """The columns of coordinates, if any. Those of other systems become unused."""
    whole = next((axes for axes in _SYSTEMS if all(axis in table.columns for axis in axes)), ())
    for axes in _SYSTEMS:
        for axis, other in zip(axes, axes[::-1], strict=True):
            if not whole and axis in table.columns:
                raise InputError(
                    f"there is a column for {axis}, but none for {other}; "
                    f"name it with --column {other}=HEADER"
                )
            if axis not in whole:
                table.columns.pop(axis, None)
    return [table.columns[axis][0] for axis in whole]


def no_places_error(table: Table) -> InputError:
    headers = [cell for cell in table.header.cells if cell]
    if any(word in fold(header) for header in headers for word in _ADDRESS_WORDS):
        return InputError(
            "the sheet has addresses but no coordinates, and addresses are not looked up. "
            "Add the columns lat and lon: fill them with a geocoder, such as the one in QGIS or "
            "OpenStreetMap's Nominatim, or right-click each stop on an online map. "
            "Or give road distances between the stops with --distances"
        )
    return InputError(
        "the sheet has no coordinates: it needs the columns lat and lon, or x and y, or "
        f"--distances. Its headers are {short_list([*map(quote, headers)], 30)}; "
        "--column lat=HEADER says which is which"
    )


def read_points(table: Table, axes: list[Column]) -> Floats:
    if len(axes) == 1:
        is_reversed = bool(_LONGITUDE_FIRST.search(fold(axes[0].header)))
        read = partial(read_point, geographic=True, is_reversed=is_reversed)
        return np.array(table.parse(axes[0], read, None))
    readers = {"lat": partial(degrees, hemispheres="NS"), "lon": partial(degrees, hemispheres="EW")}
    return np.column_stack(
        [
            table.parse(axis, readers.get(axis.meaning) or partial(table.number, axis), None)
            for axis in axes
        ]
    )


def depot_point(value: Any, geographic: bool) -> tuple[float, float]:
    if np.iterable(value) and not isinstance(value, str):
        value = ";".join(map(as_cell, value))
    return parse_flag("depot", value, partial(read_point, geographic=geographic))


def coordinate_warnings(builder: ProblemBuilder) -> Iterator[str]:
    """Warnings about coordinates that are probably wrong."""
    if "coordinates" not in builder.arguments:
        return
    points, geographic = builder.arguments["coordinates"], builder.arguments["geographic"]
    if not geographic and _look_like_degrees(points):
        yield (
            "x and y look like longitude and latitude. If they are, "
            "give --column lon=x --column lat=y, or distances will be wrong."
        )
    if len(points) < 3:
        return
    centre = np.quantile(points, 0.5, axis=0, method="lower")
    lengths = lengths_from(centre, points, geographic)
    radius = np.quantile(lengths, 0.75, method="lower")
    limit = max(_FAR_FACTOR * radius, _NEVER_FAR_KM if geographic else 0) or np.inf
    far = np.flatnonzero(lengths > limit)
    for row in far[:_MOST_WARNINGS]:
        hint = "Check its coordinates."
        if not points[row].all():
            hint = "It has a coordinate of zero."
        elif lengths_from(centre, points[row : row + 1, ::-1], geographic)[0] <= limit:
            hint = "Are its coordinates swapped?"
        length = f"{lengths[row]:,.0f} km" if geographic else show(round(lengths[row], 2))
        yield f"{builder.labels.node(row)} is far from the other stops: {length}. {hint}"
    if len(far) > _MOST_WARNINGS:
        yield f"{len(far) - _MOST_WARNINGS:,} more stops are far from the others."


def read_point(text: str, geographic: bool, is_reversed: bool = False) -> tuple[float, float]:
    first, second = split_pair(text)[:: -1 if is_reversed else 1]
    if geographic:
        return degrees(first, "NS"), degrees(second, "EW")
    return number(first, "."), number(second, ".")


def lengths_from(centre: Floats, points: Floats, geographic: bool) -> Floats:
    if not geographic:
        return np.linalg.norm(points - centre, axis=1)
    chords = geometry.on_unit_sphere(points) - geometry.on_unit_sphere(centre[None])
    return geometry.great_circle_km(np.linalg.norm(chords, axis=1))


def _look_like_degrees(points: Floats) -> bool:
    """As a map program exports them: close together, and far from the origin."""
    is_close = np.ptp(points, axis=0).max() < 2 and bool((points % 1).all())
    return bool(is_close and (np.abs(points) <= (180, 90)).all() and np.abs(points).max() > 10)
