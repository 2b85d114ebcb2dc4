"""Reads a problem in whichever format its content shows, and applies the options."""

import re
from collections.abc import Mapping
from itertools import islice
from typing import Any

from vrppd_gpu.formats import strict_json
from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.cordeau import read_cordeau
from vrppd_gpu.formats.files import InputFile, error_source, input_file, is_file, refuse_warnings
from vrppd_gpu.formats.li_lim import is_li_lim, read_li_lim
from vrppd_gpu.formats.options import SHEET_FLAGS, SHEET_OPTIONS, Options, ProblemOptions
from vrppd_gpu.formats.roads.router import open_router
from vrppd_gpu.formats.rule_options import with_rule_options
from vrppd_gpu.formats.sartori_buriol import is_sartori_buriol, read_sartori_buriol
from vrppd_gpu.formats.sheets.loads import capacity_flag
from vrppd_gpu.formats.sheets.match import match_sheets
from vrppd_gpu.formats.sheets.reader import read_sheets
from vrppd_gpu.formats.solomon import is_solomon, read_solomon
from vrppd_gpu.formats.tables.records import is_table, table_grids
from vrppd_gpu.formats.tables.sources import is_workbook, read_grids
from vrppd_gpu.formats.tokens import without_comment
from vrppd_gpu.formats.vroom import is_vroom
from vrppd_gpu.formats.vrplib.reader import read_vrplib
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.limits import MAX_FILE_BYTES
from vrppd_gpu.model.problem import Problem

_SAMPLE_LINES = 200
_VRPLIB_LINE = re.compile(r"DIMENSION\s*[:=\s]\s*[^\s,;]+|[A-Z_]+_SECTION\s*:?", re.IGNORECASE)
_VRPLIB_SUFFIX = re.compile(r"\.a?[cm]?(vrp|tsp)\w*", re.IGNORECASE)
_CORDEAU_LINE = re.compile(r"\d\s+\d+\s+\d+\s+\d+")
_JSON_OBJECT = re.compile(r'\s*\{\s*("|$)')
_FORMATS = (
    "a problem is a spreadsheet, or in the format of VRPLIB, VROOM, Solomon, Cordeau or Li and Lim"
)


def read_problem(source: Any, options: Options) -> Problem:
    """Reads a file or a table. Its warnings stay in the problem's source."""
    if not is_table(source) and not is_file(source):
        raise InputError(
            "read takes a path, an open file, records, a dict, or a pandas or Polars table, "
            f"not {type(source).__name__}; for arrays, use vrppd_gpu.Problem"
        )
    file = None if is_table(source) else input_file(source, options.encoding)
    if is_vroom(source):
        return _read_vroom(source, "", options)
    with error_source(file.path if file else "the table"):
        if file and (document := _json_object(file)) is not None:
            return _read_vroom(document, str(file.path), options)
        if file and (builder := _read_benchmark(file, options)):
            builder.notes += file.encoding_notes()
            _apply_to_benchmark(builder, options)
            builder.arguments |= options.problem_arguments()
            return _with_rules(builder.build(), options)
        grids, path = (read_grids(file), str(file.path)) if file else (table_grids(source), "")
        sheets = match_sheets(grids, options, path)
        return finish_sheet_problem(read_sheets(sheets, options, path).problem, options)


def finish_sheet_problem(problem: Problem, options: Options) -> Problem:
    """Applies the options that `read_sheets` leaves to its caller."""
    changes = options.problem_arguments()
    return _with_rules(problem.replace(**changes) if changes else problem, options)


def _with_rules(problem: Problem, options: Options) -> Problem:
    problem = with_rule_options(problem, options)
    if options.reload is not None and all(one.trips == 1 for one in problem.fleet):
        unused = "--reload is not used, as no vehicle reloads; give --trips."
        problem = problem.replace(source=problem.source.with_warnings(unused))
    if options.strict:
        refuse_warnings(problem.source.warnings)
    return problem


def with_options(problem: Problem, options: ProblemOptions) -> Problem:
    """Changes the fleet and the objective of a problem that has been read or built already."""
    changes = options.problem_arguments() | options.trip_rules(in_minutes=problem.labels.clock)
    if isinstance(options.capacity, str | Mapping):
        units = problem.labels.load_units or [""] * problem.delivery.shape[1]
        changes["capacity"] = capacity_flag(options.capacity, units)
    elif options.capacity is not None:
        changes["capacity"] = options.capacity
    return problem.replace(**changes) if changes else problem


def _json_object(file: InputFile) -> dict[str, Any] | None:
    if is_workbook(file):
        return None
    lines = filter(str.strip, file.lines(MAX_FILE_BYTES + 1))  # JSON is often a single line
    if not _JSON_OBJECT.match(next(lines, "")):
        return None
    document = strict_json.decode("".join(file.lines(MAX_FILE_BYTES + 1)))
    if not document.keys() & {"vehicles", "jobs", "shipments"}:
        raise InputError(_FORMATS)
    return document


def _read_vroom(document: Any, source: str, options: Options) -> Problem:
    from vrppd_gpu.formats.vroom.request import read_request  # here, since it loads pydantic

    for name in (*SHEET_OPTIONS, "capacity", "rounding", "trips", "reload", "split"):
        if getattr(options, name) is not getattr(Options, name):
            raise InputError(f"{Options.flag(name)} does not apply to a problem in VROOM's format")
    router = open_router(options.osrm, options.map, options.reuse_roads, options.valhalla)
    problem = read_request(document, router=router, draws=True, source=source)
    problem = with_rule_options(problem, options)
    if options.strict:
        refuse_warnings(problem.source.warnings)
    changes = options.problem_arguments()
    return problem.replace(**changes) if changes else problem


def _read_benchmark(file: InputFile, options: Options) -> ProblemBuilder | None:
    """Reads a file in a benchmark's format. Returns None for a spreadsheet."""
    if is_workbook(file):
        return None
    sample = (without_comment(line[:200]) for line in islice(file.lines(), _SAMPLE_LINES))
    lines, suffix = list(filter(None, sample)), file.path.suffix.lower()
    if lines and _CORDEAU_LINE.fullmatch(lines[0]) and suffix != ".tsv":
        return read_cordeau(file)
    if is_li_lim(lines):
        return read_li_lim(file, options)
    if is_sartori_buriol(lines):
        return read_sartori_buriol(file, options)
    if is_solomon(lines, options):
        return read_solomon(file, options)
    if _VRPLIB_SUFFIX.fullmatch(suffix) or any(map(_VRPLIB_LINE.fullmatch, lines)):
        return read_vrplib(file, options)
    if suffix == ".json":
        strict_json.decode("".join(file.lines()))  # which names the place where it is no JSON
    if suffix in (".json", ".sol", ".geojson", ".html"):
        raise InputError(_FORMATS)
    return None


def _apply_to_benchmark(builder: ProblemBuilder, options: Options) -> None:
    for name in SHEET_FLAGS:
        if getattr(options, name) is not None:
            raise InputError(f"{Options.flag(name)} is for spreadsheets, and this file is not one")
    loads = builder.arguments["delivery" if "delivery" in builder.arguments else "pickup"]
    for vehicle in builder.fleet:
        vehicle |= options.trip_rules(in_minutes=False)
        if options.capacity is not None:
            vehicle["capacity"] = capacity_flag(options.capacity, [""] * loads.shape[1])
        if "capacity" not in vehicle:
            raise InputError("the file has no CAPACITY; give --capacity")
