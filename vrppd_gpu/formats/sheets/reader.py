"""Reads a problem from sheets: the stops, the fleet, the roads and the departure time."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.files import FileError, quote, short_list
from vrppd_gpu.formats.options import Options, column_choices
from vrppd_gpu.formats.roads.sources import SHEET_TITLES, read_roads, sheet_of
from vrppd_gpu.formats.sheets.fleet_rules import convert_lengths
from vrppd_gpu.formats.sheets.hours import implied_unit
from vrppd_gpu.formats.sheets.loads import load_columns
from vrppd_gpu.formats.sheets.places import coordinate_warnings
from vrppd_gpu.formats.sheets.route_ends import add_places
from vrppd_gpu.formats.sheets.rule_columns import StopRuleHeaders
from vrppd_gpu.formats.sheets.shifts import set_hours
from vrppd_gpu.formats.sheets.skills import VehicleNames, read_allowed_vehicles, read_needs
from vrppd_gpu.formats.sheets.status import close_orders, read_statuses
from vrppd_gpu.formats.sheets.stops import StopsSheet, check_stops, drop_extras, read_stops
from vrppd_gpu.formats.sheets.vehicles import (
    FLEET_TITLES,
    FleetHeaders,
    fleet_sheet,
    read_vehicles,
)
from vrppd_gpu.formats.sheets.vocabulary import FLEET, FLEET_RULES, STOP_RULES, STOPS, WINDOW_PARTS
from vrppd_gpu.formats.tables.grid import Grid
from vrppd_gpu.formats.tables.headers import Headers, fold
from vrppd_gpu.formats.tables.table import Table
from vrppd_gpu.formats.tables.units import KILOMETRES, unit_key
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.labels import Labels

_PLACES, _LOADS = {"lat", "lon", "position", "x", "y"}, {"delivery", "pickup"}


def read_sheets(grids: list[Grid], options: Options, source: str) -> ProblemBuilder:
    stop_headers, stop_rule_headers, fleet_headers = _headers(options)
    named_files = options.fleet, options.distances, options.durations
    files = tuple(os.path.abspath(one) for one in named_files if isinstance(one, str | os.PathLike))
    builder = ProblemBuilder(0, Labels(source=source, other_files=files))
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
        table = _stops_table(main, stop_headers)
        stops = read_stops(table, stop_rule_headers, builder, options, has_matrix=bool(roads))
    builder.labels = replace(builder.labels, clock=_has_clock(stops, options, roads))

    others = [grid for grid in others if grid is not main]
    fleet = fleet_sheet(others, fleet_headers.vehicles) if options.fleet is None else options.fleet
    vehicles = read_vehicles(fleet, fleet_headers, stops, builder, options)
    with builder.reading(replace(main, notes=(), warnings=())):
        read_needs(stops.rules, builder, vehicles.skills)
        closed = read_statuses(stops.rules, builder)
        read_allowed_vehicles(stops.rules, builder, VehicleNames(builder, vehicles.other_names))
        check_stops(stops, builder, options)

    axis = table.column("x")
    unit = unit_key(axis.unit) if axis and unit_key(axis.unit) in KILOMETRES else ""
    if roads:  # the user's matrices have the sheet's own rows only
        read_roads(roads, builder, options, unit, vehicles.lengths.speeds)
    add_places(vehicles.points, builder, plane_unit=unit)
    with builder.reading(replace(main, notes=(), warnings=())):
        builder.warnings += coordinate_warnings(builder)
    if not roads:
        read_roads(roads, builder, options, unit, vehicles.lengths.speeds)
    convert_lengths(vehicles.lengths, builder, options)
    set_hours(builder, options, vehicles.shifts)
    close_orders(closed, builder)  # last, so that the departure is that of the morning's plan
    drop_extras(stops, builder)

    used = [main, fleet, *roads.values()]
    if unread := [quote(grid.title) for grid in grids if not any(grid is one for one in used)]:
        builder.notes.append(f"Sheets that are not read: {short_list(unread)}; see --sheet.")
        if not load_columns(table):
            builder.warnings.append(
                f"Sheet {main.title!r} has no loads, and none are taken from {short_list(unread)}."
            )
    for grid in roads.values():
        if isinstance(grid, Grid):
            builder.warnings += [f"Sheet {grid.title!r}: {warning}" for warning in grid.warnings]
    return builder


def _headers(options: Options) -> tuple[Headers, Headers, FleetHeaders]:
    """Of the stops, of their rules, and of the fleet."""
    chosen, ignored = column_choices(options.columns)
    pairs = (
        (Headers(STOPS, {}), Headers(FLEET, {})),
        (StopRuleHeaders({}), Headers(FLEET_RULES, {})),
    )
    shares: dict[Headers, dict[str, str]] = {one: {} for pair in pairs for one in pair}
    for ours, theirs in chosen.items():
        shares[_owner(ours, pairs)][ours] = theirs
    for_stops, for_fleet, for_stop_rules, for_fleet_rules = shares.values()
    return (
        Headers(STOPS, for_stops, [*ignored, *for_stop_rules.values()]),
        StopRuleHeaders(for_stop_rules, ignored),
        FleetHeaders(
            Headers(FLEET, for_fleet, [*ignored, *for_fleet_rules.values()]),
            Headers(FLEET_RULES, for_fleet_rules, ignored),
        ),
    )


def _owner(ours: str, pairs: Sequence[tuple[Headers, Headers]]) -> Headers:
    """Whose name it is in --column: of the first pair that has it, the stops', if as certain."""
    for pair in pairs:
        ranks = {one: found[2] for one in pair if (found := one.recognise_loosely(ours))}
        if ranks:
            return min(ranks, key=ranks.__getitem__)
    names = [name for name in (*STOPS, *STOP_RULES, *FLEET, *FLEET_RULES) if not name[-1].isdigit()]
    raise FileError(
        f"--column: {quote(ours)} is none of our columns, which go before the '=': "
        + ", ".join([*dict.fromkeys(names), "opens 2", "closes 2", "ignore"])
    )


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


def _has_clock(sheet: StopsSheet, options: Options, roads: dict[str, Any]) -> bool:
    """Whether times are minutes of a day. With x and y alone, there may be no times at all."""
    stops = sheet.table
    flags = (options.speed, options.depart, options.shift, options.reload)
    has_times = sheet.has_rule_times or bool(stops.columns.keys() & {"service", *WINDOW_PARTS})
    if implied_unit(stops) == "solomon":
        has_times = False
    return bool(has_times or roads or "x" not in stops.columns or flags != (None,) * len(flags))
