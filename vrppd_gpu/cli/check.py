"""`vrppd check`."""

import warnings
from argparse import Namespace

from vrppd_gpu.api import check as checking
from vrppd_gpu.cli import console, printout
from vrppd_gpu.cli.files import STREAM, problem_files, read_problem, try_outputs, write_outputs
from vrppd_gpu.cli.process import Status
from vrppd_gpu.formats.files import error_source
from vrppd_gpu.formats.plans.reader import read_plan
from vrppd_gpu.model.labels import counted, one_line


def check(flags: Namespace) -> Status:
    try_outputs(flags, [*problem_files(flags), flags.plan])
    problem = read_problem(flags, flags.plan)
    notes: list[str] = []
    plan = read_plan(flags.plan, problem, is_same_day=flags.now is not None, note=notes.append)
    with error_source(flags.plan), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        result = checking.check(problem, plan, allow_unserved=flags.allow_unserved, now=flags.now)
    for warning in caught:
        console.warn(str(warning.message))
    routes = [] if STREAM in flags.out else ["", *printout.plan(result), ""]
    lines = [*printout.heading(result.problem, notes), *routes, *_verdict(result.violations)]
    if not write_outputs(result, flags, lines):
        return Status.BAD_INPUT
    return Status.DONE if result.feasible else Status.RULE_BROKEN


def _verdict(violations: list[str]) -> list[str]:
    if not violations:
        return ["The plan keeps every rule."]
    return [
        f"The plan breaks the rules in {counted(len(violations), 'way')}:",
        *(f"  - {one_line(violation)}" for violation in violations),
    ]
