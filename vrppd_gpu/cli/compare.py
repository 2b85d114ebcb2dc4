"""Runs `vrppd compare`, which sets plans of one problem side by side."""

from typing import Any

from vrppd_gpu.api.compare import compare_plans, require_page
from vrppd_gpu.cli import console, printout
from vrppd_gpu.cli.files import problem_files, read_undivided
from vrppd_gpu.cli.flags import CompareFlags
from vrppd_gpu.cli.process import ExitStatus


def run(**given: Any) -> ExitStatus:
    flags = CompareFlags.of(given)
    for path in flags.out:
        require_page(path, [*problem_files(flags), *flags.plans])
    comparison = compare_plans(read_undivided(flags), flags.plans, flags, console.warn)
    try:
        for path in flags.out:
            comparison.save(path)
    finally:
        console.show(*printout.heading(comparison.results[0].problem, []), "", str(comparison))
    if flags.out:
        console.show(f"Wrote {', '.join(flags.out)}.")
    return ExitStatus.DONE
