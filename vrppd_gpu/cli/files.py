"""Reads the problem and writes the plan, in the files that the flags name."""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from types import SimpleNamespace

from vrppd_gpu.api import outputs
from vrppd_gpu.api.result import Result
from vrppd_gpu.cli import console, printout
from vrppd_gpu.cli.flags import FileFlags, ProblemFlags
from vrppd_gpu.formats.atomic import FilePath, write_atomically
from vrppd_gpu.formats.plans.json import render_json
from vrppd_gpu.formats.problems import read_problem
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.planning.orders import divided_and_joined
from vrppd_gpu.planning.start_plans import PlanLike
from vrppd_gpu.report.tiles import choose_tile_server

STREAM = "-"  # standard input as the problem, and standard output as an --out


def problem_files(flags: ProblemFlags) -> list[str | None]:
    """Returns the files that the problem is read from, which no output may replace."""
    file = "/dev/stdin" if flags.file == STREAM else flags.file  # which may be a file too
    return [file, *(str(one) for one in (flags.distances, flags.durations, flags.fleet) if one)]


def read_file(flags: FileFlags, plan: PlanLike | None) -> Problem:
    """Reads the problem. With --split, its orders are divided as in `plan`, if there is one."""
    return divided_and_joined(read_undivided(flags), flags, plan)


def read_undivided(flags: ProblemFlags) -> Problem:
    """Reads the problem, and leaves --split and --one-visit to the caller."""
    problem = read_problem(_standard_input() if flags.file == STREAM else flags.file, flags)
    for warning in problem.source.warnings:
        console.warn(warning)
    return problem


def _standard_input() -> SimpleNamespace:
    """Returns standard input as an open file, under a name that suits messages."""
    if sys.stdin is None:
        raise InputError("standard input is closed")
    return SimpleNamespace(name="standard input", read=sys.stdin.buffer.read)


def printer(flags: FileFlags) -> Callable[..., None]:
    """Returns the function that prints for a person, on standard error if JSON takes the output."""
    return console.tell if STREAM in flags.out else console.show


def is_json(path: str) -> bool:
    return path == STREAM or path.lower().endswith(".json")


def try_outputs(flags: FileFlags, inputs: Sequence[FilePath | None]) -> None:
    """Raises InputError for an output that cannot be written, before any time is spent."""
    for path in flags.out:
        if path != STREAM:
            outputs.require_writable(path, inputs)
    tiles = choose_tile_server(flags.tiles, flags.tile_server)
    if tiles and not any(Path(path).suffix.lower() == ".html" for path in flags.out):
        flag = "--tiles" if flags.tiles else "--tile-server"
        console.warn(f"{flag} changes only an .html report, and no --out asks for one")
    elif tiles and tiles.needs_referer:
        console.warn(
            "the report shows streets only when it is opened from a web server, since "
            "OpenStreetMap does not serve a page on disk; --tile-server names another source"
        )


def write_outputs(
    result: Result,
    flags: FileFlags,
    heading: Sequence[str],
    summary: Sequence[str],
    as_json: Callable[[Result], bytes] = render_json,
) -> bool:
    """Writes the files, then prints even if one failed. Returns whether all were written."""
    written, failures = [], []
    tiles = choose_tile_server(flags.tiles, flags.tile_server)
    # The files come first, since printing can block on a slow reader.
    try:
        for path in dict.fromkeys(path for path in flags.out if path != STREAM):
            try:
                if is_json(path):
                    write_atomically(path, as_json(result))
                else:
                    for warning in outputs.write(result, path, tiles=tiles):
                        console.warn(warning)
                written.append(path)
            except InputError as error:
                failures.append(str(error))
    finally:
        if STREAM in flags.out:
            console.emit(as_json(result))
            console.tell(*heading, *summary)
        else:
            console.show(*heading, "", *printout.plan(result), "", *summary)
    if written:
        printer(flags)(f"Wrote {', '.join(written)}.")
    for failure in failures:
        console.error(failure)
    return not failures
