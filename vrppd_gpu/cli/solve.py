"""`vrppd solve`."""

from argparse import Namespace
from collections.abc import Callable
from contextlib import closing
from dataclasses import fields, replace

from vrppd_gpu.api.request import Request
from vrppd_gpu.api.result import Result
from vrppd_gpu.cli import console, printout
from vrppd_gpu.cli.files import (
    STREAM,
    is_json,
    printer,
    problem_files,
    read_problem,
    try_outputs,
    write_outputs,
)
from vrppd_gpu.cli.process import Signals, Status
from vrppd_gpu.cli.progress import Display
from vrppd_gpu.formats import strict_json
from vrppd_gpu.formats.atomic import require_replaceable
from vrppd_gpu.formats.plans.json import render_json
from vrppd_gpu.formats.plans.reader import read_plan
from vrppd_gpu.model.errors import InputError, NoPlanError
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.server.errors import Failure


def solve(flags: Namespace, signals: Signals) -> Status:
    """A program that may have sent VROOM's JSON, and reads the reply, gets errors as JSON too."""
    try:
        return _solve(flags, signals)
    except Exception as error:
        if STREAM in flags.out and is_json(flags.file):
            console.emit(strict_json.encode({"code": Failure.of(error).code, "error": str(error)}))
        raise


def _solve(flags: Namespace, signals: Signals) -> Status:
    request = _request(flags)
    inputs = [*problem_files(flags), flags.start]
    if flags.checkpoint is not None:
        require_replaceable(flags.checkpoint, inputs)
    try_outputs(flags, [*inputs, flags.checkpoint])
    problem = read_problem(flags, flags.start)
    as_json = _json_renderer(problem, flags)
    notes: list[str] = []
    if flags.start is not None:
        start = read_plan(
            flags.start, problem, lenient=True, is_same_day=flags.now is not None, note=notes.append
        )
        request = replace(request, start=start)

    from vrppd_gpu.api.solve import run_request  # late, so that bad input need not wait for numba

    with closing(Display(printout.heading(problem, notes), signals, printer(flags))) as display:
        try:
            result = run_request(problem, request, display, signals.stop)
        except NoPlanError:
            display.explain()
            raise
    added = result.problem.source.notes[len(problem.source.notes) :]  # by --now
    summary = [*added, *_summary(result, flags, stopped=signals.stop.is_set())]
    routes = [] if STREAM in flags.out else ["", *printout.plan(result), ""]
    written = write_outputs(result, flags, [*routes, *summary], as_json)
    return Status.DONE if written else Status.BAD_INPUT


def _json_renderer(problem: Problem, flags: Namespace) -> Callable[[Result], bytes]:
    """VROOM's reply for a problem in VROOM's format, and otherwise our own plan."""
    if problem.source.vroom is None:
        return render_json
    if flags.now is not None and any(map(is_json, flags.out)):
        raise InputError("--now cannot go with a reply in VROOM's format, which has no done stops")
    from vrppd_gpu.formats.vroom.reply import reply  # here, since it loads pydantic

    return lambda result: strict_json.encode(reply(result))


def _request(flags: Namespace) -> Request:
    given = {field.name: getattr(flags, field.name, None) for field in fields(Request)}
    given["parameters"] = dict(flags.set)
    try:
        return Request(**{name: value for name, value in given.items() if value is not None})
    except InputError as error:
        raise InputError(f"--{error}") from None


def _summary(result: Result, flags: Namespace, *, stopped: bool) -> list[str]:
    if not result.iterations:
        return ["There was nothing to search for."]
    lines = printout.search(result, stopped=stopped)
    unlimited = flags.seconds is None and flags.iterations is None
    if unlimited and result.settings["backend"] and not stopped:
        longer = max(round(result.seconds * 4, -1), 30)
        lines.append(f"A longer search may find a better plan: add --seconds {longer:.0f}.")
    return [*lines, *(printout.profile(result) if flags.profile else [])]
