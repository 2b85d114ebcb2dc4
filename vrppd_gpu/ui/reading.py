"""Reads a workbook with its edits, and keeps what the next reading need not do again."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any, Generic, TypeVar

from vrppd_gpu.cli.flags import SolveFlags
from vrppd_gpu.formats.files import InputFile, error_source, file_version
from vrppd_gpu.formats.options import Options
from vrppd_gpu.formats.problems import finish_sheet_problem
from vrppd_gpu.formats.sheets.days import planned_day
from vrppd_gpu.formats.sheets.match import IncompleteSheet, Sheets, match_sheets
from vrppd_gpu.formats.sheets.reader import read_sheets
from vrppd_gpu.formats.sheets.route_ends import AddedPlace
from vrppd_gpu.formats.sheets.sheet import Sheet
from vrppd_gpu.formats.sheets.stops import StopRow, Stops
from vrppd_gpu.formats.sheets.travel import read_travel
from vrppd_gpu.formats.tables.grid import Grid
from vrppd_gpu.formats.tables.sources import FileGrids, read_grids
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.labels import Labels
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.ui.edits import Edits
from vrppd_gpu.ui.overlay import Overlay

T = TypeVar("T")
_ROAD_OPTIONS = ("osrm", "valhalla", "map", "speed", "detour", "distances", "durations", "encoding")


class Reading:
    """What the reader's stages gave, up to the first that failed."""

    def __init__(self, path: Path, flags: SolveFlags, edits: Edits) -> None:
        self.grids: list[Grid] = []  # of the workbook, with the edits
        self.overlays: dict[str, Overlay] = {}  # for "stops", and for "fleet" if there is one
        self.sheets: dict[str, Sheet] = {}  # likewise, with the edits
        self.stops: list[StopRow] = []  # by row of the problem
        self.problem: Problem | None = None
        self.failure: InputError | None = None
        try:
            with error_source(path):
                self._read(path, flags, edits)
        except InputError as error:
            self.failure = error
            if isinstance(error, IncompleteSheet):
                self.sheets = {"stops": error.sheet}

    def _read(self, path: Path, flags: SolveFlags, edits: Edits) -> None:
        self.grids = _grids(path, flags.encoding, file_version(path))
        options, fleet = _read_options(flags), None
        inputs = repr(options), file_version(path), file_version(flags.fleet)
        if flags.fleet is not None:
            own = Path(str(flags.fleet))
            fleet = FileGrids(own, _grids(own, flags.encoding, file_version(own)))
            options = replace(options, fleet=fleet)  # type: ignore[arg-type]
        sheets = _last_sheets.get(inputs, lambda: match_sheets(self.grids, options, str(path)))
        day = planned_day(sheets.stops, flags.date)
        titles = {grid.title for grid in self.grids}
        for name, sheet in _named(sheets).items():
            self.overlays[name] = Overlay(sheet, edits, day, titles)

        pairs = [(one.sheet.table.grid, one.grid) for one in self.overlays.values()]
        if any(old is not new for old, new in pairs):
            self.grids = _replaced(self.grids, pairs)
            if fleet:
                fleet = replace(fleet, grids=_replaced(fleet.grids, pairs[1:]))
                options = replace(options, fleet=fleet)  # type: ignore[arg-type]
            sheets = match_sheets(self.grids, options, str(path))
        self.sheets = _named(sheets)
        problem, self.stops = read_sheets(sheets, options, str(path), _travel)
        self.problem = finish_sheet_problem(problem, options)


class _Last(Generic[T]):
    """The result of the last computation, which is used again while its inputs are equal."""

    _known: tuple[object, T] | None = None

    def get(self, inputs: object, compute: Callable[[], T]) -> T:
        if (known := self._known) is None or known[0] != inputs:
            known = self._known = inputs, compute()
        return known[1]


_last_sheets, _last_roads = _Last[Sheets](), _Last[Problem]()


def _read_options(flags: SolveFlags) -> Options:
    return Options(**{name: getattr(flags, name) for name in Options.declarations()})


@lru_cache(maxsize=2)  # a workbook and its fleet
def _grids(path: Path, encoding: str | None, version: object) -> list[Grid]:
    return read_grids(InputFile(path, encoding))


def _named(sheets: Sheets) -> dict[str, Sheet]:
    return {one.vocabulary.title: one for one in (sheets.stops, sheets.fleet) if one}


def _replaced(grids: list[Grid], pairs: list[tuple[Grid, Grid]]) -> list[Grid]:
    """The grids, with the second of each pair in place of the first."""
    return [next((new for old, new in pairs if old == grid), grid) for grid in grids]


def _travel(
    sheets: Sheets,
    stops: Stops,
    added: list[AddedPlace],
    labels: Labels,
    speeds: list[str],
    profiles: list[str],
    options: Options,
) -> Problem:
    """Does what `read_travel` does. A tick or a lock changes no road, so it asks for none."""
    values: list[Any] = [getattr(options, name) for name in _ROAD_OPTIONS]
    inputs = (
        [(value, file_version(value)) for value in values],
        sheets.roads,
        (stops.is_geographic, stops.sheet.column("x"), [stop.point for stop in stops.rows]),
        [(place.stop.point, place.same_as) for place in added],
        (labels.names, labels.ids, labels.extras, labels.load_units, labels.clock),
        (speeds, profiles),
    )
    return _last_roads.get(
        inputs, lambda: read_travel(sheets, stops, added, labels, speeds, profiles, options)
    )
