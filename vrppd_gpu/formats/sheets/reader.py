"""The three stages of reading sheets, in their order."""

from vrppd_gpu.formats.options import Options
from vrppd_gpu.formats.sheets.assemble import assemble
from vrppd_gpu.formats.sheets.fleet import parse_fleet
from vrppd_gpu.formats.sheets.match import match_sheets
from vrppd_gpu.formats.sheets.sheet import refuse_doubts
from vrppd_gpu.formats.sheets.stops import parse_stops
from vrppd_gpu.formats.tables.grid import Grid
from vrppd_gpu.model.problem import Problem


def read_sheets(grids: list[Grid], options: Options, source: str) -> Problem:
    """Reads a problem from grids. `source` is their file's path, or "" for Python's tables."""
    sheets = match_sheets(grids, options, source)
    refuse_doubts(sheets.stops, sheets.fleet)
    stops = parse_stops(sheets.stops, options.depot, options.map)
    fleet = parse_fleet(sheets.fleet, stops, options) if sheets.fleet else None
    return assemble(sheets, stops, fleet, options, source)
