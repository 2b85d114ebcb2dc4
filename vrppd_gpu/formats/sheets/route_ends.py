"""Where each vehicle starts and ends: at a row of the stops, at a point, or anywhere."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.files import quote, short_list
from vrppd_gpu.formats.roads.sources import USUAL_SPEED
from vrppd_gpu.formats.sheets import places
from vrppd_gpu.formats.sheets.content import Content, content_of
from vrppd_gpu.formats.sheets.rule_columns import RuleColumns
from vrppd_gpu.formats.sheets.status import set_places
from vrppd_gpu.formats.tables.headers import Column, fold
from vrppd_gpu.formats.tables.numbers import CellError
from vrppd_gpu.formats.tables.table import Table
from vrppd_gpu.formats.tables.units import KILOMETRES
from vrppd_gpu.model.fleet import ANYWHERE
from vrppd_gpu.model.labels import Labels

_ANYWHERE = (ANYWHERE, "any", "open", "firststop", "laststop")
_OWN_DEPOT = ("depot", "base")
_NEW_ROW: dict[str, Any] = {
    **dict.fromkeys(("delivery", "pickup", "service", "priority", "setup", "release"), 0.0),
    "prizes": math.inf,
    "time_windows": (0.0, math.inf),
}


class Point(NamedTuple):
    """A place that needs a new row."""

    name: str
    coordinates: tuple[float, ...]  # empty in a sheet with none
    row: int | None = None  # of the customer at whose place it is


End = int | str | Point | None  # a row, ANYWHERE, a new place, or the route's depot


def find_row(builder: ProblemBuilder, rows: Sequence[int], cell: str, what: str) -> int | None:
    """The one of `rows` that has this id, or else this name."""
    for keys in filter(None, (builder.labels.ids, builder.labels.names)):
        found = [row for row in rows if keys[row] == cell]
        found = found or [row for row in rows if keys[row] and fold(keys[row]) == fold(cell)]
        if len(found) > 1:
            raise CellError(f"is the name of {len(found)} {what}; give them ids, and use those")
        if found:
            return int(found[0])
    return None


def holds_times(table: Table, builder: ProblemBuilder, column: Column) -> bool:
    """Whether a column such as Start is part of the shift. Numbers may be places' ids."""
    content = content_of(table.filled(column))
    if content is Content.NUMBERS:
        return bool(table.trial(lambda _: _ends(table, builder, column)))
    return content in (Content.TIMES, Content.DURATIONS)


def read_ends(fleet: RuleColumns, builder: ProblemBuilder, orders: set[int]) -> list[Point]:
    """Returns the places that `add_places` must add.

    `orders` are the rows that stay customers. Any other row that is named becomes a place.
    """
    points: list[Point] = []
    for end in ("start", "end"):
        found = fleet.get(f"{end} place", partial(_ends, fleet.table, builder)) or ()
        for vehicle, place in zip(builder.fleet, found, strict=False):
            if place != "":
                vehicle[end] = _as_row(place, builder, orders, points)
    for vehicle in builder.fleet:
        _base_at_depot(vehicle, builder.arguments["depots"])
    if any(vehicle.get("start") is not None for vehicle in builder.fleet):
        builder.notes.append("A vehicle has its first trip's goods on board wherever it starts.")
    return points


def add_places(points: list[Point], builder: ProblemBuilder, plane_unit: str) -> None:
    """Appends their rows, also to any matrix. `plane_unit` is that of x and y, or ""."""
    if not points:
        return
    arguments, size = builder.arguments, builder.size
    _extend_matrices(points, builder, KILOMETRES.get(plane_unit, 1.0))
    for name in arguments.keys() & _NEW_ROW.keys():
        arguments[name] = np.insert(arguments[name], [size] * len(points), _NEW_ROW[name], axis=0)
    if "coordinates" in arguments:
        new = [point.coordinates for point in points]
        arguments["coordinates"] = np.vstack([arguments["coordinates"], new])
    if "needs" in arguments:
        arguments["needs"] += [()] * len(points)
    builder.labels = _with_names(builder.labels, tuple(point.name for point in points))
    builder.size += len(points)
    set_places(list(range(size, builder.size)), builder)


def _ends(table: Table, builder: ProblemBuilder, column: Column) -> list[End]:
    """An empty cell is ""."""
    return table.parse(column, partial(_find_end, builder), "")


def _find_end(builder: ProblemBuilder, cell: str) -> End:
    row = find_row(builder, range(builder.size), cell, "stops")
    if row is not None:
        return row
    if fold(cell) in (*_ANYWHERE, *_OWN_DEPOT):
        return ANYWHERE if fold(cell) in _ANYWHERE else None
    if "coordinates" not in builder.arguments:
        raise CellError("is neither 'anywhere', nor the name or id of a row of the stops")
    try:
        point = places.read_point(cell, builder.arguments["geographic"])
    except CellError:
        raise CellError(
            "is not 'anywhere', a pair of coordinates, or the name or id of a row of the stops"
        ) from None
    same = np.flatnonzero((builder.arguments["coordinates"] == point).all(axis=1)).tolist()
    depots = [row for row in same if row in builder.arguments["depots"]]
    return depots[0] if depots else Point(cell, point, same[0] if same else None)


def _as_row(
    place: End, builder: ProblemBuilder, orders: set[int], points: list[Point]
) -> int | str | None:
    arguments = builder.arguments
    if isinstance(place, int) and place in orders:
        point = tuple(arguments["coordinates"][place]) if "coordinates" in arguments else ()
        place = Point(f"At {builder.labels.node(place)}", point, place)
    if isinstance(place, Point):
        known = [point[1:] for point in points]
        if place[1:] not in known:
            points.append(place)
        return builder.size + [*known, place[1:]].index(place[1:])
    if isinstance(place, int) and place not in (*arguments["depots"], *arguments.get("places", ())):
        set_places([place], builder)
        builder.notes.append(f"{builder.labels.node(place)} is a start or an end, and no stop.")
    return place


def _base_at_depot(vehicle: dict[str, Any], depots: list[int]) -> None:
    """A vehicle that starts at a depot is based there. Its own depot is no special start or end."""
    if vehicle.get("depot") is None and vehicle.get("start") in depots and len(depots) > 1:
        vehicle["depot"] = vehicle["start"]
    base = depots[0] if len(depots) == 1 else vehicle.get("depot")
    for end in ("start", "end"):
        if vehicle.get(end) == base:
            vehicle.pop(end, None)


def _extend_matrices(points: list[Point], builder: ProblemBuilder, km_per_unit: float) -> None:
    """A place that a matrix lacks is reached by way of the nearest row, in a straight line."""
    arguments = builder.arguments
    if not arguments.keys() & {"distances", "durations"}:
        return
    rows, gaps = list(range(builder.size)), [0.0] * builder.size
    for point in points:
        row, gap = (point.row, 0.0) if point.row is not None else _nearest(point, builder)
        rows.append(row)
        gaps.append(gap * km_per_unit)
    for name, per_km in (("distances", 1.0), ("durations", 60 / USUAL_SPEED)):
        if name in arguments:
            matrix = np.array(arguments[name])
            np.fill_diagonal(matrix, 0)
            arguments[name] = matrix[np.ix_(rows, rows)] + per_km * np.add.outer(gaps, gaps)
    if lacking := [quote(point.name) for point in points if point.row is None]:
        builder.warnings.append(
            f"The roads to {short_list(lacking)} are estimates, by way of the nearest stop. "
            "For real ones, give the place a row in the stops and in the matrix, and name that row."
        )


def _nearest(point: Point, builder: ProblemBuilder) -> tuple[int, float]:
    """The row, and how far away it is."""
    points, geographic = builder.arguments["coordinates"], builder.arguments["geographic"]
    lengths = places.lengths_from(np.array(point.coordinates), points, geographic)
    return int(lengths.argmin()), float(lengths.min())


def _with_names(labels: Labels, names: tuple[str, ...]) -> Labels:
    blanks = ("",) * len(names)
    return replace(
        labels,
        names=labels.names and labels.names + names,
        ids=labels.ids and labels.ids + (blanks if labels.names else names),
        extras={header: cells + blanks for header, cells in labels.extras.items()},
    )
