"""The effect of colony size and of pheromone, and where the time goes."""

import sys
from collections import defaultdict
from itertools import chain

from benchmarks.harness import plots, scores, significance
from benchmarks.harness.bench import Bench, count, parser_for, run_benchmark
from benchmarks.harness.job import Job, Records
from benchmarks.harness.sets import InstanceFile
from benchmarks.harness.tables import number, percent, table
from vrppd_gpu.methods.registry import DEFAULT

PARTS = ("ants", "huge", "pheromone")
_HUGE_INSTANCES = 3


def main(argv: list[str] | None = None) -> int:
    parser = parser_for("colony", __doc__)
    add = parser.add_argument
    add("--parts", nargs="+", choices=PARTS, default=PARTS)
    add("--method", default=DEFAULT, metavar="METHOD[,KEY=VALUE]")
    add("--sets", nargs="+", default=["x-cvrp", "montane-galvao"], metavar="SET")
    add("--ants", nargs="+", type=count, default=[16, 64, 256], metavar="N")
    add("--huge", type=count, default=4096, metavar="N", help="ants, on three instances")
    add("--generations", type=count, default=50)
    add("--steps", type=count, default=600, help="of each ant in a generation")
    add("--customers", nargs=2, type=count, default=[199, 400], metavar="N", help="from, to")
    add("--runs", type=count, default=1, help="seeds for each instance")
    return run_benchmark(parser, measure, argv)


def measure(bench: Bench) -> None:
    flags = bench.flags
    least, most = flags.customers
    groups = {
        name: chosen
        for name in flags.sets
        if (chosen := [one for one in bench.instances(name) if least <= one.customers <= most])
    }
    if not groups:
        return
    sized: dict[str, Records] = {}
    if "ants" in flags.parts:
        sized = {name: _by_size(bench, chosen, flags.ants) for name, chosen in groups.items()}
    if "huge" in flags.parts:
        few = _smallest(list(groups.values()))
        title = ", ".join(instance.name for instance in few)
        sized[title] = _by_size(bench, few, [*flags.ants, flags.huge])
    timed: dict[str, Records] = {}
    if "pheromone" in flags.parts:
        timed = {name: _on_and_off(bench, chosen) for name, chosen in groups.items()}

    best = scores.references(bench.records)
    if sized:
        _report_sizes(bench, sized, best)
    if timed:
        _report_pheromone(bench, timed, best)
    _report_shares(bench)


def _smallest(groups: list[list[InstanceFile]]) -> list[InstanceFile]:
    """Whatever their sets, since a huge colony is slow on a CPU."""
    return sorted(chain(*groups), key=lambda one: one.customers)[:_HUGE_INSTANCES]


def _solver(bench: Bench, ants: int) -> str:
    return f"{bench.flags.method},steps={bench.flags.steps},ants={ants}"


def _by_size(bench: Bench, instances: list[InstanceFile], sizes: list[int]) -> Records:
    flags = bench.flags
    return bench.run(
        Job(instance, _solver(bench, ants), seed, iterations=flags.generations)
        for ants in sorted(sizes)
        for instance in instances
        for seed in range(1, flags.runs + 1)
    )


def _on_and_off(bench: Bench, instances: list[InstanceFile]) -> Records:
    flags, on = bench.flags, _solver(bench, max(bench.flags.ants))
    return bench.run(
        Job(instance, solver, seed, iterations=flags.generations)
        for instance in instances
        for seed in range(1, flags.runs + 1)
        for solver in (on, f"{on},alpha=0")
    )


def _by_solver(records: Records) -> dict[str, Records]:
    solvers = dict.fromkeys(job.solver for job in records)
    return {solver: scores.of_solver(records, solver) for solver in solvers}


def _report_sizes(bench: Bench, sized: dict[str, Records], best: scores.References) -> None:
    lines, curves = [], dict[str, dict[str, float]]()
    for title, records in sized.items():
        colonies = _by_solver(records)
        gaps = [scores.mean_gap(runs, best) for runs in colonies.values()]
        for (solver, runs), gap in zip(colonies.items(), gaps, strict=True):
            ants = f"{int(solver.rpartition('=')[2]):,}"
            curves.setdefault(title, {})[ants] = gap
            share = number(100 * gap / gaps[0] if gaps[0] > 0 else None, ".0f", "%")
            lines.append([title, ants, percent(gap), share, number(scores.mean_seconds(runs))])
    plots.gap_against_value("ants", curves, bench.file(".png"))
    bench.say(
        f"## Colony size, at {bench.flags.generations} generations of {bench.flags.steps} steps",
        table(["Instances", "Ants", "Mean gap", "Of the first gap", "Seconds"], lines),
    )


def _report_pheromone(bench: Bench, timed: dict[str, Records], best: scores.References) -> None:
    lines = []
    for name, records in timed.items():
        sides = _by_solver(records)
        (comparison,) = significance.comparisons(records, list(sides))
        gaps = [percent(scores.mean_gap(runs, best)) for runs in sides.values()]
        lines.append(
            [
                name,
                *gaps,
                comparison.wins,
                comparison.ties,
                comparison.losses,
                f"{comparison.p:.3g}",
            ]
        )
    bench.say(
        f"## Pheromone on and off, with {max(bench.flags.ants):,} ants",
        table(["Set", "Gap, on", "Gap, off", "Wins", "Ties", "Losses", "p"], lines),
    )


def _report_shares(bench: Bench) -> None:
    """Each run counts equally."""
    shares: dict[str, defaultdict[str, float]] = {}
    for job, record in bench.records.items():
        for phase, seconds in record.profile.items():
            total = sum(record.profile.values())
            shares.setdefault(job.solver, defaultdict(float))[phase] += seconds / total
    phases = [*dict.fromkeys(phase for spent in shares.values() for phase in spent)]
    lines = [
        [
            solver,
            *(number(100 * spent[phase] / sum(spent.values()), ".1f", "%") for phase in phases),
        ]
        for solver, spent in shares.items()
    ]
    bench.say("## Shares of the time", table(["Solver", *phases], lines))


if __name__ == "__main__":
    sys.exit(main())
