"""`vrppd solve`."""

from argparse import Namespace
from contextlib import closing
from dataclasses import fields, replace

from vrppd_gpu.api.request import Request
from vrppd_gpu.api.result import Result
from vrppd_gpu.cli import printout
from vrppd_gpu.cli.files import problem_files, read_problem, try_outputs, write_outputs
from vrppd_gpu.cli.process import Signals, Status
from vrppd_gpu.cli.progress import Display
from vrppd_gpu.formats.atomic import require_replaceable
from vrppd_gpu.formats.plans.reader import read_plan
from vrppd_gpu.model.errors import InputError, NoPlanError


def solve(flags: Namespace, signals: Signals) -> Status:
    request = _request(flags)
    inputs = [*problem_files(flags), flags.start]
    if flags.checkpoint is not None:
        require_replaceable(flags.checkpoint, inputs)
    try_outputs(flags, [*inputs, flags.checkpoint])
    problem = read_problem(flags)
    notes: list[str] = []
    if flags.start is not None:
        start = read_plan(flags.start, problem, lenient=True, note=notes.append)
        request = replace(request, start=start)

    from vrppd_gpu.api.solve import run_request  # late, so that bad input need not wait for numba

    with closing(Display(printout.heading(problem, notes), signals)) as display:
        try:
            result = run_request(problem, request, display, signals.stop)
        except NoPlanError:
            display.explain()
            raise
    summary = _summary(result, flags, stopped=signals.stop.is_set())
    written = write_outputs(result, flags, ["", *printout.plan(result), "", *summary])
    return Status.DONE if written else Status.BAD_INPUT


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
