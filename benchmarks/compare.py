"""Compare methods and peers at equal time, or sweep their parameters."""

import argparse
import math
import sys
from itertools import product
from pathlib import Path

from benchmarks.harness import plots, scores, sets, significance
from benchmarks.harness.bench import Bench, amount, count, parser_for, run_benchmark
from benchmarks.harness.job import Job, Records
from benchmarks.harness.solvers import PEERS
from benchmarks.harness.tables import Table, number, percent
from vrppd_gpu.model.errors import InputError

Sweeps = dict[str, list[str]]  # the values of each key


def main(argv: list[str] | None = None) -> int:
    parser = parser_for("compare", __doc__, needs_data=False)
    add = parser.add_argument
    add(
        "solvers",
        nargs="+",
        metavar="SOLVER",
        help=f"{', '.join(PEERS)}, or METHOD[,KEY=VALUE]...; a key is a parameter, ants, device, "
        "backend, or visibility, pheromone_rule or local_search with MODULE:FUNCTION",
    )
    add("--sets", nargs="+", default=[], metavar="SET", help="sets in the folder --data")
    add("--files", nargs="+", default=[], type=Path, metavar="FILE", help="your own instances")
    add("--seconds", type=amount, help="for each run (default: 10, unless --iterations)")
    add("--iterations", type=count)
    add("--runs", type=count, default=5, help="seeds for each instance (default: 5)")
    add("--threads", type=count, default=1, help="for our methods; a peer has one (default: 1)")
    add(
        "--sweep",
        type=_sweep,
        action="append",
        default=[],
        metavar="KEY=A,B,...",
        help="run each method with each value; several sweeps give every combination",
    )
    add("--rows", action="store_true", help="list each instance's mean cost and deviation too")
    return run_benchmark(parser, measure, argv)


def measure(bench: Bench) -> None:
    flags, sweeps = bench.flags, _merged(bench.flags.sweep)
    variants = (_variants(solver, sweeps) for solver in flags.solvers)
    solvers = list(dict.fromkeys(variant for group in variants for variant in group))
    seconds = flags.seconds or (None if flags.iterations else 10.0)
    if flags.iterations and PEERS.keys() & solvers:
        raise InputError("a peer's iterations are not ours; compare with --seconds alone")
    if sweeps and PEERS.keys() >= set(solvers):
        raise InputError("--sweep needs one of our methods, since a peer takes no settings")
    instances = _instances(bench)
    records = bench.run(
        Job(one, solver, seed, seconds, flags.iterations, 1 if solver in PEERS else flags.threads)
        for seed in range(1, flags.runs + 1)
        for one in instances
        for solver in solvers
    )
    panels = {one.set: scores.of_set(records, one.set) for one in instances}
    if not panels:
        return
    tables = [one for name, runs in panels.items() for one in _report(bench, name, runs, solvers)]
    bench.file(".tex").write_text("\n".join(one.latex() for one in tables), encoding="utf-8")
    bench.say(f"These tables in LaTeX: [{bench.file('.tex').name}]({bench.file('.tex').name})")
    plots.gap_against_time(panels, bench.file(".png"))
    bench.say(f"![Gap against time]({bench.file('.png').name})")
    for key in sweeps:
        _plot_sweep(bench, panels, sweeps, key)


def _instances(bench: Bench) -> list[sets.InstanceFile]:
    flags = bench.flags
    if not (flags.sets or flags.files):
        raise InputError("name the instances, with --files, or with --data and --sets")
    if flags.sets and not flags.data:
        raise InputError("--sets needs --data, the folder of the sets")
    listed = [one for name in flags.sets for one in bench.instances(name)]
    return listed + bench.chosen(sets.of_files(flags.files))


def _report(bench: Bench, name: str, records: Records, solvers: list[str]) -> list[Table]:
    """Prints a set's tables, and returns them."""
    tables = [_summary(records, solvers)]
    if bench.flags.rows:
        tables.append(_by_instance(records, solvers))
    if len(solvers) > 1:
        tables.append(_tests(records, solvers))
    bench.say(f"## {name}")
    for one in tables:
        bench.say(f"{one.caption}:", one.markdown())
    return [one._replace(caption=f"{name}: {one.caption}.") for one in tables]


def _sweep(text: str) -> tuple[str, list[str]]:
    key, _, values = text.partition("=")
    if not (key and values):
        raise argparse.ArgumentTypeError(f"must be KEY=A,B,..., not {text!r}")
    return key.strip(), [value.strip() for value in values.split(",")]


def _merged(given: list[tuple[str, list[str]]]) -> Sweeps:
    """Joins the values of sweeps that have the same key."""
    sweeps: Sweeps = {}
    for key, values in given:
        sweeps[key] = list(dict.fromkeys([*sweeps.get(key, ()), *values]))
    return sweeps


def _variants(solver: str, sweeps: Sweeps) -> list[str]:
    """The solver with each combination of the values. A peer takes none."""
    if solver in PEERS:
        return [solver]
    settings = ([f"{key}={value}" for value in values] for key, values in sweeps.items())
    return [",".join([solver, *combination]) for combination in product(*settings)]


def _summary(records: Records, solvers: list[str]) -> Table:
    best, rows = scores.references(records), []
    for solver in solvers:
        runs = scores.of_solver(records, solver)
        solved = scores.with_plans(runs)
        rows.append(
            [
                solver,
                f"{len(solved)} of {len(runs)}",
                number(scores.mean_cost(solved)),
                number(scores.mean_deviation(solved)),
                number(scores.mean(map(min, scores.costs_by_instance(solved).values()))),
                percent(scores.mean_gap(solved, best)),
                number(scores.mean_seconds(solved)),
            ]
        )
    header = ["Solver", "Plans", "Mean cost", "SD", "Best of runs", "Mean gap", "Seconds"]
    return Table(
        "Means over the instances; SD is the cost's standard deviation over seeds", header, rows
    )


def _by_instance(records: Records, solvers: list[str]) -> Table:
    columns = [scores.costs_by_instance(scores.of_solver(records, solver)) for solver in solvers]
    rows = [[one.name, *(_mean_and_deviation(c[one]) for c in columns)] for one in columns[0]]
    return Table("Mean cost ± standard deviation", ["Instance", *solvers], rows)


def _mean_and_deviation(costs: list[float]) -> str:
    mean, deviation = number(scores.mean(costs)), scores.deviation(costs)
    return mean if math.isnan(deviation) else f"{mean} ± {number(deviation)}"


def _tests(records: Records, solvers: list[str]) -> Table:
    comparisons = significance.comparisons(records, solvers)
    corrected = significance.holm([comparison.p for comparison in comparisons])
    rows = [
        [*comparison[:-1], f"{comparison.p:.3g}", f"{p:.3g}"]
        for comparison, p in zip(comparisons, corrected, strict=True)
    ]
    few = len(scores.references(records)) < significance.FEWEST_INSTANCES
    return Table(
        f"Wilcoxon's signed-rank test on gaps, paired by instance{' and seed' * few}",
        ["Solver", "Against", "Wins", "Ties", "Losses", "p", "p (Holm)"],
        rows,
    )


def _plot_sweep(bench: Bench, panels: dict[str, Records], sweeps: Sweeps, key: str) -> None:
    """Plots the gap against one key, with a line for each combination of the other keys."""
    others = {other: values for other, values in sweeps.items() if other != key}
    methods = [solver for solver in bench.flags.solvers if solver not in PEERS]
    lines: dict[str, dict[str, float]] = {}
    for (name, runs), method, value in product(panels.items(), methods, sweeps[key]):
        best, variants = scores.references(runs), _variants(method, sweeps | {key: [value]})
        for label, variant in zip(_variants(method, others), variants, strict=True):
            gap = scores.mean_gap(scores.of_solver(runs, variant), best)
            lines.setdefault(f"{label} on {name}", {})[value] = gap
    path = bench.file(f"-sweep-{key}.png" if others else "-sweep.png")
    plots.gap_against_value(key, lines, path)
    bench.say(f"![Gap against {key}]({path.name})")


if __name__ == "__main__":
    sys.exit(main())
