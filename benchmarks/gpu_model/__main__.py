"""Counts the work of the default method's step in the GPU model, and checks it against the CPU."""

import argparse
import sys
import time

import numpy as np

import vrppd_gpu
from benchmarks.gpu_model.kernel import CLOCK
from benchmarks.gpu_model.launches import Launch, from_mid_run, in_model, on_cpu, with_copies
from benchmarks.gpu_model.multiprocessor import MODELS
from benchmarks.gpu_model.report import Report
from vrppd_gpu.devices.gpu_rebuilding import MOST_WARPS

RUN_STEPS = 8000  # in each generation of the run that the launch is taken from
FOLLOW_RATE = 10
WARM_STEPS = 40  # they fill the caches, and are not measured
COUNTED_ANTS = 8
TIMED_STEPS = 50_000  # on the CPU


def measured(launch: Launch, ants: int, warps: int, steps: int, models: dict = MODELS) -> Report:
    """Each ant takes so many steps, at a steady temperature. The plans must be the CPU's."""
    end = WARM_STEPS + steps
    own = with_copies(
        launch, ants, end_step=end, best_from=end - steps // 2, cooling=0, follow_rate=FOLLOW_RATE
    )
    kept, report = in_model(own, warps, WARM_STEPS, models)
    if not all(map(np.array_equal, kept, on_cpu(own))):
        sys.exit("The plans differ from the CPU's.")
    return report


def core_rate(launch: Launch) -> float:
    """The same ant's steps in a second on one core."""
    own = with_copies(launch, 1, end_step=TIMED_STEPS, cooling=0, follow_rate=FOLLOW_RATE)
    started = time.process_time()
    on_cpu(own)
    return TIMED_STEPS / (time.process_time() - started)


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.gpu_model", description=__doc__)
    add = parser.add_argument
    add("instance", metavar="FILE")
    add("--rounding", help="as for vrppd solve")
    add("--region", type=int, metavar="STOPS", help="take a region of about this size")
    add("--steps", type=int, default=1000, help="how many are measured (default: 1000)")
    add("--warps", type=int, default=MOST_WARPS, help=f"on one plan (default: {MOST_WARPS})")
    add("--profile", action="store_true", help="list the functions that cost most")
    flags = parser.parse_args(argv)
    try:
        problem = vrppd_gpu.read(flags.instance, rounding=flags.rounding)
    except vrppd_gpu.InputError as error:
        parser.error(str(error))
    launch = from_mid_run(problem, RUN_STEPS, flags.region)

    steps = max(flags.steps // COUNTED_ANTS, 1)
    report = measured(launch, COUNTED_ANTS, 1, steps, {"middle": MODELS["middle"]})
    print(report.summary(steps))
    if flags.profile:
        print(report.profile(steps * COUNTED_ANTS))
    report = measured(launch, 1, flags.warps, flags.steps)
    rates = (
        f"{CLOCK * flags.steps / cycles:,.0f} ({name})"
        for name, cycles in report.last_cycle.items()
    )
    print(f"Estimated steps a second of a plan with {flags.warps} warps: {', '.join(rates)}")
    print(f"Measured on one core: {core_rate(launch):,.0f}. The plans equal the CPU's.")


if __name__ == "__main__":
    main()
