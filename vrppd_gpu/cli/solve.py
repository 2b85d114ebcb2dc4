"""Runs `vrppd solve`, which finds a plan, prints it and writes it."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from typing import Any

import click

from vrppd_gpu.api.result import Result
from vrppd_gpu.cli import console, printout
from vrppd_gpu.cli.files import (
    STREAM,
    is_json,
    printer,
    problem_files,
    read_file,
    try_outputs,
    write_outputs,
)
from vrppd_gpu.cli.flags import SolveFlags
from vrppd_gpu.cli.process import ExitStatus, Signals
from vrppd_gpu.cli.progress import Display
from vrppd_gpu.cli.vroom import error_reply
from vrppd_gpu.formats import strict_json
from vrppd_gpu.formats.atomic import require_replaceable
from vrppd_gpu.formats.plans.json import render_json
from vrppd_gpu.formats.plans.reader import read_plan
from vrppd_gpu.model.errors import InputError, NoPlanError
from vrppd_gpu.model.problem import Problem


@click.pass_obj
def run(signals: Signals, /, **given: Any) -> ExitStatus:
    """Solves the problem. A program that may await VROOM's reply gets errors as JSON too."""
    try:
        return _solve(SolveFlags.of(given), signals)
    except Exception as error:
        if STREAM in given.get("out", ()) and is_json(given["file"]):
            console.emit(strict_json.encode(error_reply(error)))
        raise


def _solve(flags: SolveFlags, signals: Signals) -> ExitStatus:
    start = None if flags.start is None else str(flags.start)
    inputs = [*problem_files(flags), start]
    if flags.checkpoint is not None:
        require_replaceable(flags.checkpoint, inputs)
    try_outputs(flags, [*inputs, flags.checkpoint])
    problem = read_file(flags, start)
    as_json = _json_renderer(problem, flags)
    notes: list[str] = []
    if start is not None:
        is_same_day = flags.now is not None
        plan = read_plan(start, problem, lenient=True, is_same_day=is_same_day, note=notes.append)
        flags = replace(flags, start=plan)

    from vrppd_gpu.api.solve import find_plan  # late, so that bad input need not wait for numba

    with closing(Display(printout.heading(problem, notes), signals, printer(flags))) as display:
        try:
            result = find_plan(problem, replace(flags, stop=signals.stop), display)
        except NoPlanError:
            display.explain()
            raise
    added = result.problem.source.notes[len(problem.source.notes) :]  # by --now
    summary = [*added, *_summary(result, flags, stopped=signals.stop.is_set())]
    written = write_outputs(result, flags, [], summary, as_json)
    return ExitStatus.DONE if written else ExitStatus.BAD_INPUT


def _json_renderer(problem: Problem, flags: SolveFlags) -> Callable[[Result], bytes]:
    """Returns the writer of VROOM's reply for a problem in that format, or else of our plan."""
    if problem.source.vroom is None:
        return render_json
    if flags.now is not None and any(map(is_json, flags.out)):
        raise InputError("--now cannot go with a reply in VROOM's format, which has no done stops")
    from vrppd_gpu.formats.vroom.reply import reply  # here, since it loads pydantic

    return lambda result: strict_json.encode(reply(result))


def _summary(result: Result, flags: SolveFlags, *, stopped: bool) -> list[str]:
    if not result.iterations:
        return ["There was nothing to search for.", *printout.changes(result)]
    lines = [*printout.search(result, stopped=stopped), *printout.changes(result)]
    unlimited = flags.seconds is None and flags.iterations is None
    if unlimited and result.settings["backend"] and result.ended_by in ("iterations", "method"):
        longer = max(round(result.seconds * 4, -1), 30)
        lines.append(f"A longer search may find a better plan: add --seconds {longer:.0f}.")
    return [*lines, *(printout.profile(result) if flags.profile else [])]
