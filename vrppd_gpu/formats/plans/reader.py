"""Reads a plan back, in the format that its path's suffix names."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from vrppd_gpu.formats.atomic import FilePath
from vrppd_gpu.formats.files import InputFile, error_source
from vrppd_gpu.formats.plans.builder import PlanBuilder
from vrppd_gpu.formats.plans.json import parse_document, parse_json
from vrppd_gpu.formats.plans.sheet import parse_sheet
from vrppd_gpu.formats.plans.sol import parse_sol
from vrppd_gpu.formats.tables.sources import is_workbook, read_grids
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.plan import Plan
from vrppd_gpu.model.problem import Problem

_SHEETS = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls")
_FOR_VIEWING = (".html", ".geojson", ".png", ".svg")


def read_plan(
    path: FilePath,
    problem: Problem,
    *,
    lenient: bool = False,
    may_have_gaps: bool = False,
    is_same_day: bool = False,
    note: Callable[[str], None] | None = None,
) -> Plan:
    """Reads a plan that has each customer exactly once, but may break the problem's rules.

    It need not list the alternatives to a stop that it has.

    lenient: the problem may have changed since. Unknown and repeated stops are dropped, and
        missing ones become unserved.
    may_have_gaps: such stops are treated likewise, with a note on each, but all else is strict.
    is_same_day: the vehicles are driving the plan now, so an order or a vehicle that is gone
        is not taken for a similar one.
    note: called with each note on how edits were interpreted, or what was repaired.
    """
    file = Path(path)
    source = InputFile(file)
    suffix = file.suffix.lower()
    builder = PlanBuilder(
        problem,
        lenient,
        lambda text: note(f"{file}: {text}") if note else None,
        is_same_day,
        may_have_gaps,
    )
    with error_source(file):
        if suffix in _FOR_VIEWING:
            raise InputError("only an .xlsx, .csv, .json or .sol plan can be read back")
        if not (suffix in _SHEETS and is_workbook(source)) and not source.is_utf8:
            builder.note(f"it is read as {source.encoding}")
        if suffix in _SHEETS:
            parse_sheet(read_grids(source), builder)
        else:
            parse = parse_json if suffix == ".json" else parse_sol  # these have many suffixes
            parse("".join(source.lines()), builder)
        return builder.build()


def read_document(document: Any, problem: Problem, *, lenient: bool, is_same_day: bool) -> Plan:
    """Reads what `Result.to_dict` returned, as `read_plan` would read the .json file."""
    builder = PlanBuilder(problem, lenient, lambda _: None, is_same_day)
    parse_document(document, builder)
    return builder.build()
