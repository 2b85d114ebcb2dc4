"""Reads a problem from sheets: the stops, the fleet, the roads and the departure time."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.files import FileError, quote, short_list
from vrppd_gpu.formats.options import Options, column_choices
from vrppd_gpu.formats.roads.sources import SHEET_TITLES, read_roads, sheet_of
from vrppd_gpu.formats.sheets.hours import implied_unit, set_departure
from vrppd_gpu.formats.sheets.stops import read_stops
from vrppd_gpu.formats.sheets.vehicles import (
    FLEET_TITLES,
    convert_distance_costs,
    fleet_sheet,
    read_vehicles,
)
from vrppd_gpu.formats.sheets.vocabulary import FLEET, STOPS
from vrppd_gpu.formats.tables.grid import Grid
from vrppd_gpu.formats.tables.headers import Headers, fold
from vrppd_gpu.formats.tables.table import Table
from vrppd_gpu.formats.tables.units import KILOMETRES, unit_key
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.labels import Labels

_PLACES, _LOADS = {"lat", "lon", "position", "x", "y"}, {"delivery", "pickup"}


def read_sheets(grids: list[Grid], options: Options, source: str) -> ProblemBuilder:
    stop_headers, fleet_headers = _headers(options)
    builder = ProblemBuilder(0, Labels(source=source))
    builder.arguments["name"] = Path(source).stem
    named = options.parse("sheet", partial(_named_sheet, grids))
    others = [grid for grid in grids if grid is not named]
    own_roads = {what: sheet_of(others, what) for what in SHEET_TITLES if len(grids) > 1}
    given = {what: getattr(options, what) for what in SHEET_TITLES}
    roads = {what: own_roads.get(what) if one is None else one for what, one in given.items()}
    roads = {what: one for what, one in roads.items() if one is not None}

    others = [grid for grid in others if not any(grid is one for one in own_roads.values())]
    main = named or _stops_sheet(others or grids, stop_headers, has_matrix=bool(roads))
    with builder.reading(main):
        stops = _stops_table(main, stop_headers)
        read_stops(stops, builder, options, has_matrix=bool(roads))
    builder.labels = replace(builder.labels, clock=_has_clock(stops, options, roads))

    others = [grid for grid in others if grid is not main]
    fleet = fleet_sheet(others, fleet_headers) if options.fleet is None else options.fleet
    has_loads = bool(stops.columns.keys() & _LOADS)
    cost_unit = read_vehicles(fleet, fleet_headers, builder, options, has_loads)
    axis = stops.column("x")
    unit = unit_key(axis.unit) if axis else ""
    read_roads(roads, builder, options, plane_unit=unit if unit in KILOMETRES else "")
    convert_distance_costs(builder, cost_unit)
    set_departure(builder, options)

    used = [main, fleet, *roads.values()]
    if unread := [quote(grid.title) for grid in grids if not any(grid is one for one in used)]:
        builder.notes.append(f"Sheets that are not read: {short_list(unread)}; see --sheet.")
        if not has_loads:
            builder.warnings.append(
                f"Sheet {main.title!r} has no loads, and none are taken from {short_list(unread)}."
            )
    for grid in roads.values():
        if isinstance(grid, Grid):
            builder.warnings += [f"Sheet {grid.title!r}: {warning}" for warning in grid.warnings]
    return builder


def _headers(options: Options) -> tuple[Headers, Headers]:
    """The stops' and the fleet's. In --column, a name that both have means the stops' column."""
    stops, fleet = Headers(STOPS, {}), Headers(FLEET, {})
    for_stops, for_fleet = {}, {}
    chosen, ignored = column_choices(options.columns)
    for ours, theirs in chosen.items():
        as_stop, as_vehicle = stops.recognise_loosely(ours), fleet.recognise_loosely(ours)
        if as_stop and not (as_vehicle and as_vehicle[2] < as_stop[2]):
            for_stops[ours] = theirs
        elif as_vehicle:
            for_fleet[ours] = theirs
        else:
            raise FileError(
                f"--column: {quote(ours)} is none of our columns, which go before the '=': "
                + ", ".join([*(STOPS | FLEET), "ignore"])
            )
    return Headers(STOPS, for_stops, ignored), Headers(FLEET, for_fleet, ignored)


def _named_sheet(grids: list[Grid], name: str) -> Grid:
    titles = [grid.title for grid in grids]
    if not any(titles):
        raise InputError("--sheet is for workbooks, and this is not one")
    for spell in (str, str.casefold, fold):
        found = [grid for grid in grids if spell(grid.title) == spell(name)]
        if len(found) == 1:
            return found[0]
    raise InputError(
        f"--sheet: no sheet is called {quote(name)}, or it is hidden or empty; "
        f"the sheets are {short_list([*map(quote, titles)], 30)}"
    )


def _stops_sheet(grids: list[Grid], headers: Headers, has_matrix: bool) -> Grid:
    def fitness(grid: Grid) -> tuple[bool, ...]:
        meanings, title = headers.meanings(grid), fold(grid.title)
        has_places, has_loads = bool(meanings & _PLACES), bool(meanings & _LOADS)
        return (
            title == "stops",
            title not in FLEET_TITLES,
            headers.chosen_meanings <= meanings,
            has_loads and (has_places or has_matrix),
            has_places,
            has_loads,
            bool(meanings),
        )

    fits = [fitness(grid) for grid in grids]
    best = [grid for grid, fit in zip(grids, fits, strict=True) if fit == max(fits)]
    if len(best) > 1 and headers.meanings(best[0]):
        titles = short_list([quote(grid.title) for grid in best])
        raise InputError(f"several sheets hold stops: {titles}; choose one with --sheet")
    return best[0]


def _stops_table(grid: Grid, headers: Headers) -> Table:
    if not headers.meanings(grid):
        cells = [quote(cell) for cell in grid.rows[0].cells if cell]
        raise InputError(
            "there is no header with columns such as name, lat, lon, delivery and pickup; "
            f"the first row has {short_list(cells, 12)}. "
            "Add a header, or name its columns as in --column lat=HEADER"
        )
    return Table(grid, headers)


def _has_clock(stops: Table, options: Options, roads: dict[str, Any]) -> bool:
    """Whether times are minutes of a day. With x and y alone, there may be no times at all."""
    flags = (options.speed, options.depart, options.shift, options.reload)
    has_times = stops.columns.keys() & {"service", "opens", "closes", "window"}
    if implied_unit(stops) == "solomon":
        has_times = set()
    return bool(has_times or roads or "x" not in stops.columns or flags != (None,) * len(flags))
