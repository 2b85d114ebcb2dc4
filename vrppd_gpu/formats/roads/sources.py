"""Takes road matrices from files, sheets, arrays or a router, and estimates those not given."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from vrppd_gpu.formats import strict_json
from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.files import InputFile, error_source, quote
from vrppd_gpu.formats.options import Options, hourly_speed, positive
from vrppd_gpu.formats.roads.arrays import (
    NPY_MAGIC,
    fill_gaps,
    from_lists,
    read_npy,
    require_lengths,
)
from vrppd_gpu.formats.roads.pairs import find_pairs, read_pairs
from vrppd_gpu.formats.roads.plausibility import (
    UNITS,
    require_default_unit,
    require_possible_lengths,
    require_sheet_order,
)
from vrppd_gpu.formats.roads.profiles import CAR
from vrppd_gpu.formats.roads.replies import HOW_TO_ASK, read_reply
from vrppd_gpu.formats.roads.router import open_router
from vrppd_gpu.formats.roads.table import MatrixSheet, TableMatrix, read_table
from vrppd_gpu.formats.tables.frames import frame_grid, is_frame
from vrppd_gpu.formats.tables.grid import Grid
from vrppd_gpu.formats.tables.headers import fold
from vrppd_gpu.formats.tables.sources import is_workbook, read_grids
from vrppd_gpu.formats.tables.units import KILOMETRES
from vrppd_gpu.model import limits
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.fleet import Profile
from vrppd_gpu.model.numbers import Floats, as_array, show

USUAL_SPEED = 30.0  # km/h
SHEET_TITLES = {"distances": ("distance",), "durations": ("duration", "traveltime")}
MAX_JSON_BYTES = 200 * 2**20  # parsed, it takes several times as much
_ROW_TO_COLUMN = ", from row to column"
_JSON_START = re.compile(rb"[\xef\xbb\xbf\xff\xfe\0\s]*(\{|\[[\0\s]*\[)")


def sheet_of(grids: list[Grid], what: str) -> Grid | None:
    return next((grid for grid in grids if fold(grid.title).startswith(SHEET_TITLES[what])), None)


def read_roads(
    sources: dict[str, Any],
    builder: ProblemBuilder,
    options: Options,
    plane_unit: str,
    own_speeds: list[str],
    own_roads: list[str],
) -> None:
    """Reads the path, grid, table or array that `sources` has for "distances" and "durations".

    `own_speeds` has what the fleet gives each vehicle type, if it has such a column.
    `own_roads` has the profile of each vehicle type that is available, as typed, or "".
    """
    matrices: dict[str, Floats] = {}
    if flag := options.road_flag:
        matrices = _from_router(flag, sources, builder, options, own_roads)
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
    _estimate_the_rest(builder, options, own_speeds)


def _from_router(
    flag: str, sources: dict[str, Any], builder: ProblemBuilder, options: Options, words: list[str]
) -> dict[str, Floats]:
    """The matrices of the cars, or else of the first vehicles. The others' become profiles."""
    for what, source in sources.items():
        other = f"the sheet {quote(source.title)}" if isinstance(source, Grid) else f"--{what}"
        raise InputError(f"{flag} and {other} both give the {what}; leave one of them out")
    if not builder.arguments.get("geographic"):
        raise InputError(
            f"{flag} needs the columns lat and lon; if x and y are longitude and latitude, "
            "give --column lon=x --column lat=y"
        )
    router = open_router(options.osrm, options.map, options.reuse_roads, options.valhalla)
    assert router
    names = dict.fromkeys(router.profile_called(word or CAR) for word in words or [CAR])
    routers = {name: router.for_profile(name) for name in sorted(names, key=lambda n: n != CAR)}
    points, matrices = builder.arguments["coordinates"], {}
    for name, own in routers.items():
        lead = f"On the {name} roads: " if len(routers) > 1 else ""
        warnings = own.off_road_warnings(points, builder.labels.node)
        builder.warnings += [lead + warning for warning in warnings]
    for name, own in routers.items():
        metres, seconds = own.tables(points)
        matrices[name] = {"distances": np.divide(metres, 1000, out=metres)}
        if options.speed is None:
            matrices[name]["durations"] = np.divide(seconds, 60, out=seconds)
        whose = "" if [*routers] == [CAR] else f" for the profile {name}"
        builder.notes.append(
            f"The {' and '.join(matrices[name])}{whose} come from {own.name}, "
            "© OpenStreetMap contributors."
        )
    first, *others = routers
    builder.source = replace(builder.source, router=routers[first])
    builder.arguments["profiles"] = {name: Profile(**matrices[name]) for name in others}
    return matrices[first]


def _read(source: Any, what: str, builder: ProblemBuilder, options: Options) -> dict[str, Floats]:
    """The matrix of `what` and, from a reply or a table of pairs, the other one too."""
    if isinstance(source, Grid):
        origin = f"the sheet {quote(source.title)}"
        with builder.reading(source):
            return _from_sheet(MatrixSheet.from_grid(source), what, builder, origin)
    if isinstance(source, str | os.PathLike):
        with error_source(source):
            return _read_file(Path(source), what, builder, options.encoding)
    with error_source(what):
        if not is_frame(source):
            return {what: as_array("the matrix", source)}
        sheet = MatrixSheet.from_grid(frame_grid(source, labelled=True))
        return _from_sheet(sheet, what, builder, "a table")


def _read_file(
    path: Path, what: str, builder: ProblemBuilder, encoding: str | None
) -> dict[str, Floats]:
    file = InputFile(path, encoding, limits.MAX_MATRIX_FILE_BYTES)
    with file.open() as content:
        start = content.read(256)
    if start.startswith(NPY_MAGIC):
        return {what: _from_array(read_npy(path, what, builder), what, builder, path.name)}
    if path.suffix.lower() == ".npz":
        raise InputError("this is an archive of arrays; write the one matrix with numpy.save")
    if is_workbook(file):
        grid = _matrix_sheet(read_grids(file), what, builder)
        origin = f"the sheet {quote(grid.title)} of {path.name}"
        return _from_sheet(MatrixSheet.from_grid(grid), what, builder, origin)
    if _JSON_START.match(start) or path.suffix.lower() == ".json":
        return _from_json(path, what, builder)
    builder.notes += file.encoding_notes()
    return _from_sheet(MatrixSheet.from_text(file), what, builder, path.name)


def _matrix_sheet(grids: list[Grid], what: str, builder: ProblemBuilder) -> Grid:
    """The sheet whose title names `what`, or else the only one that could hold that matrix."""
    if len(grids) == 1 or sheet_of(grids, what):
        return sheet_of(grids, what) or grids[0]
    large = [
        grid
        for grid in grids
        if _may_hold_roads(grid, builder)
        and not any(sheet_of([grid], kind) for kind in SHEET_TITLES)
    ]
    if len(large) != 1:
        raise InputError(f"the workbook has several sheets; call one {what.title()}")
    return large[0]


def _may_hold_roads(grid: Grid, builder: ProblemBuilder) -> bool:
    is_large = min(len(grid.rows), max(len(row.cells) for row in grid.rows)) >= builder.size
    return is_large or find_pairs(grid, builder) is not None


def _from_json(path: Path, what: str, builder: ProblemBuilder) -> dict[str, Floats]:
    lines = InputFile(path, most_bytes=MAX_JSON_BYTES).lines(MAX_JSON_BYTES + 1)
    content = strict_json.decode("".join(lines))
    if isinstance(content, list):
        require_lengths(matrix := from_lists(content, what, builder), what, builder)
        fill_gaps(matrix, what, builder)
        return {what: _from_array(matrix, what, builder, path.name)}
    if not isinstance(content, dict):
        raise InputError("this is neither a routing service's reply nor a list of rows")
    service, unit, matrices = read_reply(content, builder)
    if what not in matrices:
        raise InputError(f"it has no {what}; {HOW_TO_ASK[service]}")
    held = " and ".join(matrices).replace("distances", f"distances (in {unit})")
    builder.notes.append(f"{path.name} holds {service}'s {held}, in the sheet's order.")
    if "distances" in matrices:
        require_possible_lengths(matrices["distances"], builder)
    return matrices


def _from_sheet(
    sheet: MatrixSheet, what: str, builder: ProblemBuilder, origin: str
) -> dict[str, Floats]:
    if pairs := find_pairs(sheet.grid, builder):
        tables = read_pairs(sheet, pairs, what, builder)
    else:
        tables = {what: read_table(sheet, builder, what)}
    for kind, table in tables.items():
        if not table.unit:
            where = "a row above the table" if table.by_position else "the table's top left cell"
            where = "their column's header" if pairs else where
            remedy = f"write their unit, {{other}} or {{usual}}, in {where}"
            require_default_unit(table.matrix, kind, remedy, builder)
        _describe(table, kind, builder, origin, "" if pairs else _ROW_TO_COLUMN)
    return {kind: table.matrix for kind, table in tables.items()}


def _from_array(matrix: Floats, what: str, builder: ProblemBuilder, origin: str) -> Floats:
    require_default_unit(matrix, what, "convert them from {other} to {usual}", builder)
    _describe(TableMatrix(matrix, "", by_position=True), what, builder, origin, _ROW_TO_COLUMN)
    return matrix


def _describe(
    table: TableMatrix, what: str, builder: ProblemBuilder, origin: str, direction: str
) -> None:
    matrix, unit, by_position = table
    note = f"The {what} come from {origin}, in {unit or UNITS[what][0]}{direction}."
    if by_position:
        note += " It does not name the stops, so its rows are taken in the sheet's order."
        require_sheet_order(matrix, what, builder)
    builder.notes.append(note)
    if what == "distances":
        require_possible_lengths(matrix, builder)


def _estimate_the_rest(builder: ProblemBuilder, options: Options, own_speeds: list[str]) -> None:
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
        if own_speeds and not speed:
            others = "" if all(own_speeds) else f", or else at {pace}"
            pace, change = "each vehicle's own speed", others
        builder.notes.append(f"Travel times are estimates, at {pace}{change}.")
    elif speed:
        builder.warnings.append("--speed is not used, as the travel times are given.")
