"""Turns a file or a table into a Problem."""

import warnings
from typing import Any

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
    depot: Any = None,
    columns: Any = None,
    detour: Any = None,
    speed: Any = None,
    distances: Any = None,
    durations: Any = None,
    fleet: Any = None,
    depart: Any = None,
    shift: Any = None,
) -> Problem:
    """Read a spreadsheet, a pandas or Polars table, or a VRPLIB, Solomon or Cordeau file.

    The keywords mirror the flags of `vrppd solve`, and take the same text. They overrule the file.

    capacity: a number, or one for each load unit: {"kg": 1200, "pallets": 30}.
    vehicles, exact_vehicles: at most, or exactly, this many routes.
    mixed: lifts the backhaul rule.
    rounding: "nearest", "dimacs" or "none".
    encoding: of the text files, such as "cp1250", in place of the one that is detected.
    strict: raise InputError in place of the warnings.

    For spreadsheets and tables only:

    sheet: the name of a workbook's sheet that holds the stops.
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
        depot=depot,
        columns=columns,
        detour=detour,
        speed=speed,
        distances=distances,
        durations=durations,
        fleet=fleet,
        depart=depart,
        shift=shift,
    )
    problem = read_problem(source, options)
    labels = problem._labels
    for warning in labels.warnings:
        warnings.warn(f"{labels.source or 'the table'}: {warning}", RuntimeWarning, stacklevel=2)
    return problem
