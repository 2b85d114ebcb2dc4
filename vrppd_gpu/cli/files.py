"""The files that the flags name: reading the problem, and writing the plan."""

import sys
from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import fields
from pathlib import Path
from types import SimpleNamespace

from vrppd_gpu.api.read import read_with
from vrppd_gpu.api.result import Result
from vrppd_gpu.cli import console
from vrppd_gpu.formats import outputs
from vrppd_gpu.formats.atomic import write_atomically
from vrppd_gpu.formats.options import Options
from vrppd_gpu.formats.plans.json import render_json
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.report.tiles import choose_tile_server

STREAM = "-"  # standard input as the problem, and standard output as an --out


def problem_files(flags: Namespace) -> list[str | None]:
    file = "/dev/stdin" if flags.file == STREAM else flags.file  # which may be a file too
    return [file, flags.distances, flags.durations, flags.fleet]


def read_problem(flags: Namespace, plan: str | None) -> Problem:
    """With --split, the orders are divided as in the file `plan`, if there is one."""
    options = Options(**{field.name: getattr(flags, field.name) for field in fields(Options)})
    problem = read_with(_standard_input() if flags.file == STREAM else flags.file, options, plan)
    for warning in problem.source.warnings:
        console.warn(warning)
    return problem


def _standard_input() -> SimpleNamespace:
    """As an open file, under a name that suits messages."""
    if sys.stdin is None:
        raise InputError("standard input is closed")
    return SimpleNamespace(name="standard input", read=sys.stdin.buffer.read)


def printer(flags: Namespace) -> Callable[..., None]:
    """What prints the lines for a person, which make way for JSON on standard output."""
    return console.tell if STREAM in flags.out else console.show


def is_json(path: str) -> bool:
    return path == STREAM or path.lower().endswith(".json")


def try_outputs(flags: Namespace, inputs: Sequence[str | None]) -> None:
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
    flags: Namespace,
    printout: Sequence[str],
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
        printer(flags)(*printout)
    if written:
        printer(flags)(f"Wrote {', '.join(written)}.")
    for failure in failures:
        console.error(failure)
    return not failures
