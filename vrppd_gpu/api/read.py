"""Turns a file or a table into a Problem."""

import warnings
from typing import Any

from vrppd_gpu.api.split import split_orders
from vrppd_gpu.formats.options import Options
from vrppd_gpu.formats.problems import read_problem
from vrppd_gpu.model.problem import Problem


def read(
    source: Any,
    *,
    capacity: Any = None,
    vehicles: int | None = None,
    exact_vehicles: int | None = None,
    mixed: bool = False,
    rounding: str | None = None,
    encoding: str | None = None,
    strict: bool = False,
    sheet: str | None = None,
    date: Any = None,
    depot: Any = None,
    columns: Any = None,
    detour: Any = None,
    speed: Any = None,
    distances: Any = None,
    durations: Any = None,
    fleet: Any = None,
    depart: Any = None,
    shift: Any = None,
    trips: Any = None,
    reload: Any = None,
    split: bool = False,
    fewest_vehicles: bool = False,
    balance: bool | float = False,
    osrm: Any = None,
    map: Any = None,
    reuse_roads: float | None = None,
) -> Problem:
    """Read a spreadsheet, a benchmark's file, a VROOM problem or a table.

    source: a path or an open file; a list of records, a dict of columns, or a pandas or Polars
        table; a dict of such tables, by sheet; or VROOM's input as a dict.

    The keywords mirror the flags of `vrppd solve`, and take the same text. They overrule the file.

    capacity: a number, or one for each load unit: {"kg": 1200, "pallets": 30}.
    vehicles, exact_vehicles: at most, or exactly, this many routes.
    trips, reload: the most trips of every vehicle, or "any"; the minutes of loading between two.
    split: divide each order that is too large for any vehicle that may serve it.
    fewest_vehicles, balance: seek the fewest vehicles first; even out the working days.
    osrm, map: take the roads from the OSRM server at this URL, or from this .osm.pbf file.
    reuse_roads: keep that server's answers on disk, and reuse them for so many days.
    mixed: lifts the backhaul rule.
    rounding: "nearest", "dimacs" or "none".
    encoding: of the text files, such as "cp1250", in place of the one that is detected.
    strict: raise InputError in place of the warnings.

    For spreadsheets and tables only:

    sheet: the name of a workbook's sheet that holds the stops.
    date: the day to plan, as the sheet writes it, if it has several.
    depot: (latitude, longitude), or (x, y), where no row is the depot.
    columns: our name for a column, and its header: {"delivery": "Crates"}.
    detour, speed: the factor on straight lines, and km/h or "25mph", for estimating roads.
    distances, durations: a file, a labelled table, or an array in km or minutes.
    fleet: a file, a table, or a list of VehicleType.
    depart, shift: as in "8:30" and "7.5h", or a `datetime.time` and a `datetime.timedelta`.

    Raises InputError, with the file, the place and the cause. What may have been misread gets a
    RuntimeWarning.
    """
    options = Options(
        capacity=capacity,
        vehicles=vehicles,
        exact_vehicles=exact_vehicles,
        mixed=mixed,
        rounding=rounding,
        encoding=encoding,
        strict=strict,
        sheet=sheet,
        date=date,
        depot=depot,
        columns=columns,
        detour=detour,
        speed=speed,
        distances=distances,
        durations=durations,
        fleet=fleet,
        depart=depart,
        shift=shift,
        trips=trips,
        reload=reload,
        split=split,
        fewest_vehicles=fewest_vehicles,
        balance=balance,
        osrm=osrm,
        map=map,
        reuse_roads=reuse_roads,
    )
    problem = read_with(source, options)
    place = problem.source.path or "the table"
    for warning in problem.source.warnings:
        warnings.warn(f"{place}: {warning}", RuntimeWarning, stacklevel=2)
    return problem


def read_with(source: Any, options: Options, plan: Any = None) -> Problem:
    """As `read`, but the warnings stay in the problem's source, and `plan` may name the parts."""
    problem = read_problem(source, options)
    return split_orders(problem, plan) if options.split else problem
