"""Compare methods and peers at equal time, or sweep one parameter."""

import argparse
import sys

from benchmarks.harness import plots, scores, significance
from benchmarks.harness.bench import Bench, amount, count, parser_for, run_benchmark
from benchmarks.harness.job import Job, Records
from benchmarks.harness.solvers import PEERS
from benchmarks.harness.tables import number, percent, table
from vrppd_gpu.model.errors import InputError


def main(argv: list[str] | None = None) -> int:
    parser = parser_for("compare", __doc__)
    add = parser.add_argument
    add(
        "solvers",
        nargs="+",
        metavar="SOLVER",
        help=f"{', '.join(PEERS)}, or METHOD[,KEY=VALUE]...; a key is a parameter, ants, device, "
        "backend, or visibility, pheromone_rule or local_search with MODULE:FUNCTION",
    )
    add("--sets", nargs="+", required=True, metavar="SET")
    add("--seconds", type=amount, help="for each run (default: 10, unless --iterations)")
    add("--iterations", type=count)
    add("--runs", type=count, default=5, help="seeds for each instance (default: 5)")
    add("--threads", type=count, default=1, help="for our methods; a peer has one (default: 1)")
    add("--sweep", type=_sweep, metavar="KEY=A,B,...", help="run each method with each value")
    add("--rows", action="store_true", help="list each instance's mean cost too")
    return run_benchmark(parser, measure, argv)


def measure(bench: Bench) -> None:
    flags = bench.flags
    variants = {solver: _variants(solver, flags.sweep) for solver in flags.solvers}
    solvers = [variant for group in variants.values() for variant in group.values()]
    seconds = flags.seconds or (None if flags.iterations else 10.0)
    if flags.iterations and PEERS.keys() & solvers:
        raise InputError("a peer's iterations are not ours; compare with --seconds alone")
    records = bench.run(
        Job(one, solver, seed, seconds, flags.iterations, 1 if solver in PEERS else flags.threads)
        for seed in range(1, flags.runs + 1)
        for name in flags.sets
        for one in bench.instances(name)
        for solver in solvers
    )
    panels = {name: runs for name in flags.sets if (runs := scores.of_set(records, name))}
    for name, runs in panels.items():
        bench.say(f"## {name}", _summary(runs, solvers))
        if flags.rows:
            bench.say(_by_instance(runs, solvers))
        if len(solvers) > 1:
            bench.say(*_tests(runs, solvers))
    if panels:
        plots.gap_against_time(panels, bench.file(".png"))
        bench.say(f"![Gap against time]({bench.file('.png').name})")
    if panels and flags.sweep:
        _plot_sweep(bench, panels, variants)


def _sweep(text: str) -> tuple[str, list[str]]:
    key, _, values = text.partition("=")
    if not (key and values):
        raise argparse.ArgumentTypeError(f"must be KEY=A,B,..., not {text!r}")
    return key, values.split(",")


def _variants(solver: str, sweep: tuple[str, list[str]] | None) -> dict[str, str]:
    if sweep is None or solver in PEERS:
        return {"": solver}
    key, values = sweep
    return {value: f"{solver},{key}={value}" for value in values}


def _summary(records: Records, solvers: list[str]) -> str:
    best, rows = scores.references(records), []
    for solver in solvers:
        runs = scores.of_solver(records, solver)
        solved = scores.with_plans(runs)
        rows.append(
            [
                solver,
                f"{len(solved)} of {len(runs)}",
                number(scores.mean_cost(solved)),
                number(scores.mean(map(min, scores.costs_by_instance(solved).values()))),
                percent(scores.mean_gap(solved, best)),
                number(scores.mean_seconds(solved)),
            ]
        )
    return table(["Solver", "Plans", "Mean cost", "Best of runs", "Mean gap", "Seconds"], rows)


def _by_instance(records: Records, solvers: list[str]) -> str:
    columns = [scores.costs_by_instance(scores.of_solver(records, solver)) for solver in solvers]
    rows = [[one.name, *(number(scores.mean(c[one])) for c in columns)] for one in columns[0]]
    return table(["Instance", *solvers], rows)


def _tests(records: Records, solvers: list[str]) -> tuple[str, str]:
    comparisons = significance.comparisons(records, solvers)
    corrected = significance.holm([comparison.p for comparison in comparisons])
    rows = [
        [*comparison[:-1], f"{comparison.p:.3g}", f"{p:.3g}"]
        for comparison, p in zip(comparisons, corrected, strict=True)
    ]
    few = len(scores.references(records)) < significance.FEWEST_INSTANCES
    return (
        f"Wilcoxon's signed-rank test on gaps, paired by instance{' and seed' * few}:",
        table(["Solver", "Against", "Wins", "Ties", "Losses", "p", "p (Holm)"], rows),
    )


def _plot_sweep(
    bench: Bench, panels: dict[str, Records], variants: dict[str, dict[str, str]]
) -> None:
    lines = {
        f"{solver} on {name}": {
            value: scores.mean_gap(scores.of_solver(runs, variant), scores.references(runs))
            for value, variant in group.items()
        }
        for name, runs in panels.items()
        for solver, group in variants.items()
        if solver not in PEERS
    }
    key, path = bench.flags.sweep[0], bench.file("-sweep.png")
    plots.gap_against_value(key, lines, path)
    bench.say(f"![Gap against {key}]({path.name})")


if __name__ == "__main__":
    sys.exit(main())
