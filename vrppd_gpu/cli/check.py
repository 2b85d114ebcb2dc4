"""Runs `vrppd check`, which costs a plan and lists the rules that it breaks."""

from typing import Any

from vrppd_gpu.api.check import checked_result
from vrppd_gpu.cli import console, printout
from vrppd_gpu.cli.files import problem_files, read_file, try_outputs, write_outputs
from vrppd_gpu.cli.flags import CheckFlags
from vrppd_gpu.cli.process import ExitStatus
from vrppd_gpu.formats.files import error_source
from vrppd_gpu.formats.plans.reader import read_plan
from vrppd_gpu.model.labels import counted, one_line


def run(**given: Any) -> ExitStatus:
    flags = CheckFlags.of(given)
    try_outputs(flags, [*problem_files(flags), flags.plan])
    problem = read_file(flags, flags.plan)
    notes: list[str] = []
    plan = read_plan(flags.plan, problem, is_same_day=flags.now is not None, note=notes.append)
    with error_source(flags.plan):
        result = checked_result(problem, plan, flags, console.warn)
    heading = printout.heading(result.problem, notes)
    if not write_outputs(result, flags, heading, _verdict(result.violations)):
        return ExitStatus.BAD_INPUT
    return ExitStatus.DONE if result.feasible else ExitStatus.RULE_BROKEN


def _verdict(violations: list[str]) -> list[str]:
    if not violations:
        return ["The plan keeps every rule."]
    return [
        f"The plan breaks the rules in {counted(len(violations), 'way')}:",
        *(f"  - {one_line(violation)}" for violation in violations),
    ]
