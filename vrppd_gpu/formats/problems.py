"""Reads a problem in whichever format its content shows, and applies the flags."""

import re
from itertools import islice
from typing import Any

from vrppd_gpu.formats import strict_json
from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.cordeau import read_cordeau
from vrppd_gpu.formats.files import InputFile, error_source, input_file, is_file, refuse_warnings
from vrppd_gpu.formats.li_lim import is_li_lim, read_li_lim
from vrppd_gpu.formats.options import SHEET_FLAGS, Options
from vrppd_gpu.formats.roads.router import open_router
from vrppd_gpu.formats.sartori_buriol import is_sartori_buriol, read_sartori_buriol
from vrppd_gpu.formats.sheets.loads import capacity_flag
from vrppd_gpu.formats.sheets.reader import read_sheets
from vrppd_gpu.formats.solomon import is_solomon, read_solomon
from vrppd_gpu.formats.tables.records import is_table, table_grids
from vrppd_gpu.formats.tables.sources import is_workbook, read_grids
from vrppd_gpu.formats.tokens import without_comment
from vrppd_gpu.formats.vroom import is_vroom
from vrppd_gpu.formats.vrplib.reader import read_vrplib
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.limits import MAX_FILE_BYTES
from vrppd_gpu.model.numbers import as_count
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
    counts = {
        key: as_count(f"--{key.replace('_', '-')}", count, least=1)
        for key in ("vehicles", "exact_vehicles")
        if (count := getattr(options, key)) is not None
    }
    if len(counts) > 1:
        raise InputError("give --vehicles or --exact-vehicles, not both")
    if not is_table(source) and not is_file(source):
        raise InputError(
            "read takes a path, an open file, records, a dict, or a pandas or Polars table, "
            f"not {type(source).__name__}; for arrays, use vrppd_gpu.Problem"
        )
    file = None if is_table(source) else input_file(source, options.encoding)
    if is_vroom(source):
        return _read_vroom(source, "", options, counts)
    with error_source(file.path if file else "the table"):
        if file and (document := _json_object(file)) is not None:
            return _read_vroom(document, str(file.path), options, counts)
        changes: dict[str, Any] = options.objectives()
        if counts:
            changes |= {"exact_vehicles": None, **counts}
        if options.rounding is not None:
            changes["rounding"] = options.rounding
        if options.mixed:
            changes["backhauls"] = False
        if file and (builder := _read_benchmark(file, options)):
            builder.arguments |= changes
            problem = builder.build()
        else:
            grids = read_grids(file) if file else table_grids(source)
            problem = read_sheets(grids, options, str(file.path) if file else "")
            problem = problem.replace(**changes) if changes else problem
        if options.reload is not None and all(one.trips == 1 for one in problem.fleet):
            unused = "--reload is not used, as no vehicle reloads; give --trips."
            problem = problem.replace(source=problem.source.with_warnings(unused))
        if options.strict:
            refuse_warnings(problem.source.warnings)
        return problem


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


def _read_vroom(document: Any, source: str, options: Options, counts: dict[str, int]) -> Problem:
    from vrppd_gpu.formats.vroom.request import read_request  # here, since it loads pydantic

    for name in (*SHEET_FLAGS, "capacity", "rounding", "trips", "reload", "split"):
        if name not in ("osrm", "map") and getattr(options, name) is not getattr(Options, name):
            flag = "column" if name == "columns" else name
            raise InputError(f"--{flag} does not apply to a problem in VROOM's format")
    router = open_router(options.osrm, options.map, options.reuse_roads)
    problem = read_request(document, router=router, draws=True, source=source)
    if options.strict:
        refuse_warnings(problem.source.warnings)
    changes = counts | options.objectives()
    return problem.replace(**changes) if changes else problem


def _read_benchmark(file: InputFile, options: Options) -> ProblemBuilder | None:
    """What a file in a benchmark's format holds, or None for a spreadsheet."""
    path = file.path
    if not is_workbook(file):
        sample = (without_comment(line[:200]) for line in islice(file.lines(), _SAMPLE_LINES))
        lines = list(filter(None, sample))
        if lines and _CORDEAU_LINE.fullmatch(lines[0]) and path.suffix.lower() != ".tsv":
            return _as_benchmark(read_cordeau(file), file, options)
        if is_li_lim(lines):
            return _as_benchmark(read_li_lim(file, options), file, options)
        if is_sartori_buriol(lines):
            return _as_benchmark(read_sartori_buriol(file, options), file, options)
        if is_solomon(lines, options):
            return _as_benchmark(read_solomon(file, options), file, options)
        if _VRPLIB_SUFFIX.fullmatch(path.suffix) or any(map(_VRPLIB_LINE.fullmatch, lines)):
            return _as_benchmark(read_vrplib(file, options), file, options)
        if path.suffix.lower() == ".json":
            strict_json.decode("".join(file.lines()))  # which names the place where it is no JSON
        if path.suffix.lower() in (".json", ".sol", ".geojson", ".html"):
            raise InputError(_FORMATS)
    return None


def _as_benchmark(builder: ProblemBuilder, file: InputFile, options: Options) -> ProblemBuilder:
    builder.notes += file.encoding_notes()
    for name in SHEET_FLAGS:
        if getattr(options, name) is not None:
            flag = "column" if name == "columns" else name
            raise InputError(f"--{flag} is for spreadsheets, and this file is not one")
    loads = builder.arguments["delivery" if "delivery" in builder.arguments else "pickup"]
    for vehicle in builder.fleet:
        vehicle |= options.trip_rules(in_minutes=False)
        if options.capacity is not None:
            vehicle["capacity"] = capacity_flag(options.capacity, [""] * loads.shape[1])
        if "capacity" not in vehicle:
            raise InputError("the file has no CAPACITY; give --capacity")
    return builder
