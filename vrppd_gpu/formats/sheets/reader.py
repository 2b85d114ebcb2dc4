"""The stages of reading sheets that follow `match_sheets`, in their order."""

from collections.abc import Callable
from typing import NamedTuple

from vrppd_gpu.formats.options import Options
from vrppd_gpu.formats.sheets.assemble import assemble
from vrppd_gpu.formats.sheets.fleet import parse_fleet
from vrppd_gpu.formats.sheets.match import Sheets
from vrppd_gpu.formats.sheets.sheet import refuse_doubts
from vrppd_gpu.formats.sheets.stops import StopRow, parse_stops
from vrppd_gpu.formats.sheets.travel import read_travel
from vrppd_gpu.model.problem import Problem


class SheetProblem(NamedTuple):
    problem: Problem
    stops: list[StopRow]  # one for each row of the problem, but for the starts and ends at its end


def read_sheets(
    sheets: Sheets, options: Options, source: str, travel: Callable[..., Problem] = read_travel
) -> SheetProblem:
    """Reads a problem. `source` is the path of the sheets' file, or "" for Python's tables.

    `travel` stands in for `read_travel`, where the caller may know the roads already.
    """
    refuse_doubts(sheets.stops, sheets.fleet)
    stops = parse_stops(sheets.stops, options.depot, options.map)
    fleet = parse_fleet(sheets.fleet, stops, options) if sheets.fleet else None
    return SheetProblem(assemble(sheets, stops, fleet, options, source, travel), stops.rows)
