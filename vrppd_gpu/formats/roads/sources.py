"""Takes road matrices from wherever they are given, and says how the rest is estimated."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.files import InputFile, error_source, quote
from vrppd_gpu.formats.options import Options, hourly_speed, positive
from vrppd_gpu.formats.roads.osrm import is_json, read_osrm
from vrppd_gpu.formats.roads.table import read_table
from vrppd_gpu.formats.tables.frames import frame_grid, is_frame
from vrppd_gpu.formats.tables.grid import Grid
from vrppd_gpu.formats.tables.headers import fold
from vrppd_gpu.formats.tables.sources import is_workbook, read_grids
from vrppd_gpu.formats.tables.units import KILOMETRES
from vrppd_gpu.model import geometry
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.numbers import Floats, as_array, show

USUAL_SPEED = 30.0  # km/h
SHEET_TITLES = {"distances": ("distance",), "durations": ("duration", "traveltime")}
# A table with no unit is in the first. Above so many of them per straight km, it is in the second.
_UNITS = {"distances": ("km", "m", 100), "durations": ("min", "s", 30)}


def sheet_of(grids: list[Grid], what: str) -> Grid | None:
    return next((grid for grid in grids if fold(grid.title).startswith(SHEET_TITLES[what])), None)


def read_roads(
    sources: dict[str, Any], builder: ProblemBuilder, options: Options, plane_unit: str
) -> None:
    """`sources` has a path, a grid, a table or an array for "distances", "durations" or both."""
    matrices: dict[str, Floats] = {}
    is_one_file = len({str(s) for s in sources.values() if isinstance(s, str | os.PathLike)}) == 1
    for what, source in sources.items():
        if what in matrices and is_one_file and isinstance(source, str | os.PathLike):
            continue
        found = _read(source, what, builder, options)
        if options.speed is not None and "durations" not in sources:
            found.pop("durations", None)
        matrices = found | matrices | {what: found[what]}
    builder.arguments |= matrices
    unit = "km" if "distances" in matrices or builder.arguments.get("geographic") else plane_unit
    if "distances" not in matrices and "coordinates" not in builder.arguments:
        builder.arguments["distances"], unit = matrices["durations"], "min"
        builder.notes.append("With no distances or coordinates, a route costs its driving time.")
    builder.labels = replace(builder.labels, distance_unit=unit)
    _estimate_the_rest(builder, options)


def _read(source: Any, what: str, builder: ProblemBuilder, options: Options) -> dict[str, Floats]:
    if isinstance(source, Grid):
        return {what: _from_grid(source, what, builder, f"the sheet {quote(source.title)}")}
    if not isinstance(source, str | os.PathLike):
        with error_source(what):
            if is_frame(source):
                return {
                    what: _from_grid(frame_grid(source, labelled=True), what, builder, "a table")
                }
            return {what: as_array("the matrix", source)}
    path = Path(source)
    file = InputFile(path, options.encoding)
    with error_source(path):
        if is_workbook(file) or not is_json(path):
            grids = read_grids(file)
            builder.notes += grids[0].notes
            grid = sheet_of(grids, what) or grids[0]
            if len(grids) > 1 and not sheet_of(grids, what):
                raise InputError(f"the workbook has several sheets; call one {what.title()}")
            return {what: _from_grid(grid, what, builder, path.name)}
        found = read_osrm(path, builder)
        if what not in found:
            raise InputError(f"it has no {what}; ask OSRM with annotations=distance,duration")
        builder.notes.append(
            f"{path.name} holds OSRM's {' and '.join(found)}, in the sheet's order."
        )
        return found


def _from_grid(grid: Grid, what: str, builder: ProblemBuilder, origin: str) -> Floats:
    matrix, unit = read_table(grid, builder, what)
    usual, small, most = _UNITS[what]
    if (
        not unit
        and builder.arguments.get("geographic")
        and _per_straight_km(matrix, builder) > most
    ):
        raise InputError(
            f"the {what} are too large to be in {usual}; write their unit, "
            f"{small} or {usual}, in the table's top left cell"
        )
    builder.notes.append(f"The {what} come from {origin}, in {unit or usual}, from row to column.")
    return matrix


def _per_straight_km(matrix: Floats, builder: ProblemBuilder) -> float:
    """The median over the roads from the first stop that are long enough to tell."""
    points = geometry.on_unit_sphere(builder.arguments["coordinates"])
    straight = geometry.great_circle_km(np.linalg.norm(points - points[0], axis=1))
    telling = (straight > 0.3) & np.isfinite(matrix[0])
    return float(np.median(matrix[0, telling] / straight[telling])) if telling.any() else 0.0


def _estimate_the_rest(builder: ProblemBuilder, options: Options) -> None:
    arguments, unit = builder.arguments, builder.labels.distance_unit
    detour = options.parse("detour", positive)
    speed = options.parse("speed", lambda text: hourly_speed(text, in_km=bool(unit)))
    if "distances" not in arguments:
        arguments["detour"] = detour or 1.0
        lines = "great-circle km" if arguments["geographic"] else "straight lines"
        change = f" times {show(detour)}" if detour else "; --detour 1.3 would allow for roads"
        builder.notes.append(f"Distances are {lines}{change}.")
    elif detour:
        builder.warnings.append("--detour is not used, as the distances are given.")
    if "durations" not in arguments and builder.labels.clock:
        arguments["speed"] = (speed or USUAL_SPEED) / KILOMETRES.get(unit, 1.0) / 60
        hourly = show(round(speed or USUAL_SPEED, 2))
        pace = f"{hourly} {'km/h' if unit else 'units of distance an hour'}"
        change = "" if speed else "; --speed changes that"
        builder.notes.append(f"Travel times are estimates, at {pace}{change}.")
    elif speed:
        builder.warnings.append("--speed is not used, as the travel times are given.")
