"""Tours built per second by every back end that this machine has, side by side."""

import argparse
import sys
import time
from contextlib import ExitStack
from itertools import product
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.harness.bench import RESULTS, amount, count, processor
from benchmarks.harness.builders import (
    HOST_KERNEL,
    REFERENCE,
    Build,
    find_builders,
    on_gpu,
    on_threads,
)
from benchmarks.harness.tables import table
from vrppd_gpu.ants.construct import STANDARD_ANT
from vrppd_gpu.colony.pheromone import Columns, closeness, log_visibility
from vrppd_gpu.colony.weights import standard_weights
from vrppd_gpu.core.rng import make_key
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.devices.choice import BACKENDS
from vrppd_gpu.devices.device import ConstructionTask
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.runtime.threads import usable_cores

CANDIDATES, BETA, STOPS_PER_ROUTE = 16, 2, 12
ROUNDS = 3  # the back ends take turns, so that a busy moment does not fall on only one

Rates = dict[tuple[int, int], dict[str, float]]  # by customers and ants, then by back end


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.throughput", description=__doc__)
    add = parser.add_argument
    add("--customers", nargs="+", type=count, default=[50, 200, 1000], metavar="N")
    add("--ants", nargs="+", type=count, default=[100, 10_000, 100_000], metavar="N")
    add("--seconds", type=amount, default=0.5, help="of each measurement (default: 0.5)")
    add("--out", type=Path, default=RESULTS, metavar="DIR", help="default: benchmarks/results")
    flags = parser.parse_args(argv)
    try:
        flags.out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        parser.error(f"--out: {error}")

    rates: Rates = {}
    with ExitStack() as stack:
        builders, gpu = find_builders(stack)
        for customers, ants in product(sorted(flags.customers), sorted(flags.ants)):
            print(f"{customers:,} customers, {ants:,} ants", file=sys.stderr)
            task = first_generation(customers)
            builds = {name: builder(task) for name, builder in builders.items()}
            rates[customers, ants] = measure(builds, ants, flags.seconds)

    report = f"{tables(rates)}\n\n{processor()}, {usable_cores()} cores, {gpu}.\n"
    print(report, end="")
    (flags.out / "throughput.md").write_text(report, encoding="utf-8")
    plot(rates).savefig(flags.out / "throughput.png", dpi=130)


def first_generation(customers: int) -> ConstructionTask:
    """Uniform customers with pickups and deliveries, even pheromone, and routes that fill up."""
    random = np.random.default_rng(customers)
    delivery, pickup = random.integers(1, 100, (2, customers + 1))
    delivery[0] = pickup[0] = 0
    points = random.uniform(0, 1000, (customers + 1, 2))
    capacity = 50 * STOPS_PER_ROUTE
    problem = Problem(coordinates=points, delivery=delivery, pickup=pickup, capacity=capacity)
    scaled = ScaledProblem(problem, CANDIDATES)
    weights = standard_weights(np, BETA * log_visibility(scaled, closeness), Columns(scaled))
    weights.last[:] = 1
    return ConstructionTask(STANDARD_ANT, scaled.instance, weights, make_key(1, 0))


def measure(builds: dict[str, Build], ants: int, seconds: float) -> dict[str, float]:
    """Each back end's best round. Before that, each compiles, and must agree with the others."""
    costs = {name: build(2, lambda: False).tolist() for name, build in builds.items()}
    if wrong := [name for name in builds if costs[name] != costs[REFERENCE]]:
        sys.exit(f"error: the reference builds other tours than {', '.join(wrong)}")
    rounds = [{n: _rate(one, ants, seconds) for n, one in builds.items()} for _ in range(ROUNDS)]
    return {name: max(rates[name] for rates in rounds) for name in builds}


def _rate(build: Build, ants: int, seconds: float) -> float:
    started = time.perf_counter()

    def is_over() -> bool:
        return time.perf_counter() - started >= seconds

    tours = len(build(ants, is_over))
    while not is_over():
        tours += len(build(ants, is_over))
    return tours / (time.perf_counter() - started)


def tables(rates: Rates) -> str:
    names = list(next(iter(rates.values())))
    one, all_cores = on_threads(1), on_threads(usable_cores())
    pairs = [(one, REFERENCE), (one, HOST_KERNEL), (on_threads(2), one)]
    pairs += [(on_gpu(backend), all_cores) for backend in BACKENDS]
    pairs = [pair for pair in pairs if set(pair) <= set(names)]
    speeds = [[f"{n:,.0f}" for n in (*size, *row.values())] for size, row in rates.items()]
    ratios = [
        [*(f"{n:,}" for n in size), *(f"{row[a] / row[b]:,.2f}" for a, b in pairs)]
        for size, row in rates.items()
    ]
    sizes = ["Customers", "Ants"]
    return "\n\n".join(
        [
            "Tours per second",
            table([*sizes, *names], speeds),
            "Ratios",
            table([*sizes, *(f"{a} / {b}" for a, b in pairs)], ratios),
        ]
    )


def plot(rates: Rates) -> Figure:
    sizes = sorted({customers for customers, _ in rates})
    figure = Figure(figsize=(2.5 + 3.5 * len(sizes), 3.8), layout="constrained")
    panels = figure.subplots(1, len(sizes), sharey=True, squeeze=False)[0]
    for axes, size in zip(panels, sizes, strict=True):
        rows = {ants: row for (customers, ants), row in rates.items() if customers == size}
        for name in next(iter(rows.values())):
            axes.loglog(list(rows), [row[name] for row in rows.values()], marker="o", label=name)
        axes.set(title=f"{size:,} customers", xlabel="ants in the colony")
        axes.grid(alpha=0.3)
    panels[0].set_ylabel("tours per second")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
    return figure


if __name__ == "__main__":
    main()
