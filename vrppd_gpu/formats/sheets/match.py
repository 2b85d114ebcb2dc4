"""The first stage: finds the sheets of the stops and the fleet, and judges their columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from vrppd_gpu.formats.files import FileError, error_source, input_file, is_file, quote, short_list
from vrppd_gpu.formats.options import Options, column_choices
from vrppd_gpu.formats.roads.sources import SHEET_TITLES, sheet_of
from vrppd_gpu.formats.sheets.columns import (
    Choice,
    find_header,
    find_table,
    match_columns,
    recognise,
)
from vrppd_gpu.formats.sheets.doubts import with_doubts
from vrppd_gpu.formats.sheets.links import link_sheets
from vrppd_gpu.formats.sheets.sheet import Sheet
from vrppd_gpu.formats.sheets.vocabulary import FLEET, STOPS, Vocabulary, extra_kind
from vrppd_gpu.formats.tables.grid import Grid
from vrppd_gpu.formats.tables.headers import columns_called, fold
from vrppd_gpu.formats.tables.records import is_table, table_grids
from vrppd_gpu.formats.tables.sources import FileGrids, read_grids
from vrppd_gpu.formats.tables.table import Table
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.limits import MAX_MATRIX_STOPS

_FLEET_TITLES = ("fleet", "vehicles", "vehicletypes")
_PLACES, _LOADS = ("lat", "lon", "position", "x", "y"), ("delivery", "pickup")
_IN_ONE_SHEET = re.compile(r"(stops|fleet) (column [a-z]{1,3})", re.IGNORECASE)


@dataclass(frozen=True)
class Sheets:
    """What the first stage found. The doubts of its sheets are not yet refused."""

    stops: Sheet
    fleet: Sheet | None
    vehicle_types: Sequence[VehicleType]  # a fleet from Python, in place of a sheet
    roads: dict[str, Any]  # the grid, file or array of "distances" and of "durations"
    unread: list[str]  # the titles of the other sheets
    warnings: list[str]


class IncompleteSheet(FileError):
    """The sheet of the stops lacks what every problem needs. `sheet` is what it does have."""

    sheet: Sheet


def match_sheets(grids: list[Grid], options: Options, source: str) -> Sheets:
    """Finds the sheets, and judges their columns. Their doubts are not yet refused."""
    chosen, ignore = column_choices(options.columns)
    street = chosen.pop("address", "")
    named = options.parse("sheet", partial(_named_sheet, grids))
    others = [grid for grid in grids if grid is not named]
    own_roads = {what: sheet_of(others, what) for what in SHEET_TITLES if len(grids) > 1}
    given = {what: getattr(options, what) for what in SHEET_TITLES}
    roads = {what: own_roads.get(what) if one is None else one for what, one in given.items()}
    roads = {what: one for what, one in roads.items() if one is not None}

    others = [grid for grid in others if not any(grid is one for one in own_roads.values())]
    main = named or _stops_grid(others or grids, _choices(STOPS, chosen), has_matrix=bool(roads))
    source = source or "the table"
    others = [grid for grid in others if grid is not main]
    found = {STOPS: (main, source), FLEET: _fleet_grid(others, source, chosen, options)}
    tables = {
        key: find_table(*one, key, _choices(key, chosen)) for key, one in found.items() if one
    }
    owners = {ours: _owner(ours, theirs, tables) for ours, theirs in chosen.items()}

    def match(vocabulary: Vocabulary) -> Sheet:
        own = {ours: theirs for ours, theirs in chosen.items() if owners[ours] is vocabulary}
        ignored = [name for theirs in ignore if (name := _name_in(vocabulary, theirs))]
        other = next((table.header for key, table in tables.items() if key is not vocabulary), None)
        choices = _choices(vocabulary, own)
        table, has_map = tables[vocabulary], vocabulary is STOPS and options.map is not None
        return match_columns(
            table, vocabulary, choices, ignored, options.date, other, has_map, street
        )

    if street and not columns_called(tables[STOPS].header, street):
        raise _no_such_column("address", street, tables[STOPS])
    stops, fleet = match(STOPS), match(FLEET) if FLEET in tables else None
    try:
        _require_stops(stops, has_matrix=bool(roads), has_address=bool(street))
    except FileError as error:
        incomplete = IncompleteSheet(error)
        incomplete.sheet = stops
        raise incomplete from None
    types: Any = options.fleet if options.fleet is not None and not fleet else ()
    stops, fleet, offer = link_sheets(stops, fleet, types, options)
    stops = with_doubts(stops, stops, offer, options)
    fleet = fleet and with_doubts(fleet, stops, offer, options)

    used = [*(one.grid for one in tables.values()), *roads.values()]
    unread = [grid.title for grid in grids if not any(grid is one for one in used)]
    has_loads = stops.columns(*_LOADS) or stops.doubts or "delivery" in stops.declined
    if unread and offer.capacity_units and not has_loads and not named:
        raise stops.table.refusal(
            f"the vehicles have capacities, but it has no loads, which may be in sheet "
            f"{short_list([*map(quote, unread)])}. Choose the sheet of the stops with --sheet"
        )
    warnings = [
        f"--column ignore: no column is called {quote(theirs)}."
        for theirs in ignore
        if not any(columns_called(one.header, _name_in(key, theirs)) for key, one in tables.items())
    ]
    return Sheets(stops, fleet, types, roads, unread, warnings)


def _name_in(vocabulary: Vocabulary, theirs: str) -> str:
    """A header of --column as one sheet knows it, or "" if it names the other sheet's column."""
    if not (one_sheet := _IN_ONE_SHEET.fullmatch(theirs)):
        return theirs
    return one_sheet[2] if one_sheet[1].lower() == vocabulary.title else ""


def _choices(vocabulary: Vocabulary, chosen: dict[str, str]) -> list[Choice]:
    return [
        Choice(found[0], _name_in(vocabulary, theirs))
        for ours, theirs in chosen.items()
        if (found := recognise(vocabulary, ours))
    ]


def _owner(ours: str, theirs: str, tables: dict[Vocabulary, Table]) -> Vocabulary:
    """The sheet that a --column flag is for. If both have its header, the surer meaning wins."""
    ranks = {one: found[0].rank for one in (STOPS, FLEET) if (found := recognise(one, ours))}
    if not ranks:
        names = dict.fromkeys([*STOPS.meanings, *FLEET.meanings, "opens 2", "closes 2", "ignore"])
        raise FileError(
            f"--column: {quote(ours)} is none of our columns, which go before the '=': "
            + ", ".join(names)
        )
    known = sorted(ranks, key=ranks.__getitem__)
    if not theirs:
        return known[0]
    for vocabulary in (one for one in known if one in tables):
        if columns_called(tables[vocabulary].header, _name_in(vocabulary, theirs)):
            return vocabulary
    if not (searched := next((tables[one] for one in known if one in tables), None)):
        raise FileError(f"--column: {quote(ours)} is a column of the fleet, and there is no fleet")
    raise _no_such_column(ours, theirs, searched)


def _no_such_column(ours: str, theirs: str, searched: Table) -> FileError:
    headers = short_list([quote(cell) for cell in searched.header.cells if cell], 30)
    return FileError(
        f"{searched.source}: --column: no column is called {quote(theirs)}, for {ours}; "
        f"the headers are {headers}"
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


def _stops_grid(grids: list[Grid], choices: list[Choice], has_matrix: bool) -> Grid:
    def fitness(grid: Grid) -> tuple[int, ...]:
        columns, title = find_header(grid, STOPS, choices)[1], fold(grid.title)
        has_places = any(column.meaning in _PLACES for column in columns)
        has_loads = any(column.meaning in _LOADS for column in columns)
        return (
            title == "stops",
            title not in _FLEET_TITLES,
            len([column for column in columns if column.is_chosen]),
            has_loads and (has_places or has_matrix),
            has_places,
            has_loads,
            bool(columns),
        )

    fits = [fitness(grid) for grid in grids]
    best = [grid for grid, fit in zip(grids, fits, strict=True) if fit == max(fits)]
    if len(best) > 1 and max(fits)[-1]:
        titles = short_list([quote(grid.title) for grid in best])
        raise InputError(f"several sheets hold stops: {titles}; choose one with --sheet")
    return best[0]


def _fleet_grid(
    grids: list[Grid], source: str, chosen: dict[str, str], options: Options
) -> tuple[Grid, str] | None:
    """The fleet's sheet and its file: that of --fleet, or else one of the stops' workbook."""

    def holds_fleet(grid: Grid) -> bool:
        columns = find_header(grid, FLEET, _choices(FLEET, chosen))[1]
        return len(columns) > 1 and any(c.meaning == "capacity" and not c.is_guess for c in columns)

    def among(grids: list[Grid]) -> Grid | None:
        found = [grid for grid in grids if fold(grid.title) in _FLEET_TITLES]
        found = found or list(filter(holds_fleet, grids))
        if len(found) > 1:
            titles = short_list([quote(grid.title) for grid in found])
            raise InputError(f"several sheets hold a fleet: {titles}; call only one 'Fleet'")
        return found[0] if found else None

    fleet = options.fleet
    if fleet is None:
        return (grid, source) if (grid := among(grids)) else None
    if isinstance(fleet, FileGrids):
        with error_source(fleet.path):
            return among(fleet.grids) or fleet.grids[0], str(fleet.path)
    if is_file(fleet):
        file = input_file(fleet, options.encoding)
        with error_source(file.path):
            return among(own := read_grids(file)) or own[0], str(file.path)
    if isinstance(fleet, list | tuple) and fleet and all(isinstance(v, VehicleType) for v in fleet):
        return None
    if not is_table(fleet):
        raise FileError("fleet must be a file, a table, or a list of VehicleType")
    with error_source("fleet"):
        return table_grids(fleet)[0], "fleet"


def _require_stops(stops: Sheet, has_matrix: bool, has_address: bool) -> None:
    table = stops.table
    headers = short_list([quote(cell) for cell in table.header.cells if cell], 30)
    is_known = any(recognise(STOPS, cell) for cell in table.header.cells)
    if not (is_known or stops.understood or stops.address):
        raise table.refusal(
            "there is no header with columns such as name, lat, lon, delivery and pickup; "
            f"the first row has {headers}. Add a header, or name its columns as in "
            '--column lat=HEADER or --column "lat=column B"'
        )
    if not table.rows:
        raise table.refusal(f"there are no stops under the header in row {table.header.number}")
    if has_matrix and len(table.rows) > MAX_MATRIX_STOPS:
        raise table.refusal(
            f"the sheet is past the limit of {MAX_MATRIX_STOPS:,} stops with a matrix"
        )
    if has_matrix or stops.address or stops.columns(*_PLACES):
        return
    has_address |= any(
        extra_kind(one.words) == "address" for one in (*stops.unused, *stops.columns("name"))
    )
    if has_address and not any(re.search(r"\blat", one.lower()) for one in table.header.cells):
        raise table.refusal(
            "the sheet has addresses but no coordinates. With --map FILE, an OpenStreetMap "
            "extract, those under Address, or under Street, Number, Postcode and Town, are looked "
            "up. Or add the columns lat and lon: fill them with a geocoder, such as the one in "
            "QGIS or OpenStreetMap's Nominatim, or right-click each stop on an online map. "
            "Or give road distances between the stops with --distances"
        )
    raise table.refusal(
        "the sheet has no coordinates: it needs the columns lat and lon, or x and y, or "
        f"--distances. Its headers are {headers}; --column lat=HEADER says which is which"
    )
