"""Tours per second of the standard ant, on every back end that this machine has."""

import argparse
import sys
from contextlib import ExitStack
from itertools import product
from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.harness.bench import RESULTS, amount, count, processor
from benchmarks.harness.builders import HOST_KERNEL, REFERENCE, find_builders
from benchmarks.harness.tables import table
from vrppd_gpu.api.throughput import (
    Build,
    FirstGeneration,
    on_gpu,
    on_threads,
    tours_per_second,
    uniform_problem,
)
from vrppd_gpu.devices.choice import BACKENDS
from vrppd_gpu.runtime.threads import usable_cores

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
            generation = FirstGeneration(uniform_problem(customers))
            builds = {name: builder(generation) for name, builder in builders.items()}
            rates[customers, ants] = measure(builds, ants, flags.seconds)

    report = f"{tables(rates)}\n\n{processor()}, {usable_cores()} cores, {gpu}.\n"
    print(report, end="")
    (flags.out / "throughput.md").write_text(report, encoding="utf-8")
    plot(rates).savefig(flags.out / "throughput.png", dpi=130)


def measure(builds: dict[str, Build], ants: int, seconds: float) -> dict[str, float]:
    """Each back end's best round. Before that, each compiles, and must agree with the others."""
    costs = {name: build(2, lambda: False).tolist() for name, build in builds.items()}
    if wrong := [name for name in builds if costs[name] != costs[REFERENCE]]:
        sys.exit(f"error: the reference builds other tours than {', '.join(wrong)}")
    rounds = [
        {n: tours_per_second(one, ants, seconds) for n, one in builds.items()}
        for _ in range(ROUNDS)
    ]
    return {name: max(rates[name] for rates in rounds) for name in builds}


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
