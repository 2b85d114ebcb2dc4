"""The effect of colony size and of pheromone, and where the time goes."""

import sys
from collections import defaultdict

from benchmarks.harness import scores, significance
from benchmarks.harness.bench import Bench, amount, count, parser_for, run_benchmark
from benchmarks.harness.job import Job, Records
from benchmarks.harness.sets import InstanceFile
from benchmarks.harness.tables import number, percent, table
from vrppd_gpu.methods.registry import DEFAULT

PARTS = ("ants", "huge", "pheromone")
_HUGE_INSTANCES = 2


def main(argv: list[str] | None = None) -> int:
    parser = parser_for("colony", __doc__)
    add = parser.add_argument
    add("--parts", nargs="+", choices=PARTS, default=PARTS)
    add("--method", default=DEFAULT, metavar="METHOD[,KEY=VALUE]")
    add("--sets", nargs="+", default=["x-spd", "montane-galvao"], metavar="SET")
    add("--ants", nargs="+", type=count, default=[32, 512, 8192], metavar="N")
    add("--huge", type=count, default=100_000, metavar="N", help="ants, on two instances")
    add("--generations", type=count, default=40, help="of each run that varies the ants")
    add("--seconds", type=amount, default=10.0, help="of each run with pheromone on or off")
    add("--runs", type=count, default=1, help="seeds for each instance")
    return run_benchmark(parser, measure, argv)


def measure(bench: Bench) -> None:
    flags = bench.flags
    groups = {name: chosen for name in flags.sets if (chosen := bench.instances(name))}
    if not groups:
        return
    sized: dict[str, Records] = {}
    if "ants" in flags.parts:
        sized = {name: _by_size(bench, chosen, flags.ants) for name, chosen in groups.items()}
    if "huge" in flags.parts:
        pair = _median_sized(list(groups.values()))
        title = " and ".join(instance.name for instance in pair)
        sized[title] = _by_size(bench, pair, [*flags.ants, flags.huge])
    timed: dict[str, Records] = {}
    if "pheromone" in flags.parts:
        timed = {name: _on_and_off(bench, chosen) for name, chosen in groups.items()}

    best = scores.references(bench.records)
    if sized:
        _report_sizes(bench, sized, best)
    if timed:
        _report_pheromone(bench, timed, best)
    _report_shares(bench)


def _median_sized(groups: list[list[InstanceFile]]) -> list[InstanceFile]:
    """The instance of median size from each set in turn."""
    ordered = [sorted(group, key=lambda one: one.customers) for group in groups]
    picks = [group[max(len(group) // 2 - back, 0)] for back in (0, 1) for group in ordered]
    return [*dict.fromkeys(picks)][:_HUGE_INSTANCES]


def _by_size(bench: Bench, instances: list[InstanceFile], sizes: list[int]) -> Records:
    flags = bench.flags
    return bench.run(
        Job(instance, f"{flags.method},ants={ants}", seed, iterations=flags.generations)
        for ants in sorted(sizes)
        for instance in instances
        for seed in range(1, flags.runs + 1)
    )


def _on_and_off(bench: Bench, instances: list[InstanceFile]) -> Records:
    flags = bench.flags
    return bench.run(
        Job(instance, solver, seed, flags.seconds)
        for instance in instances
        for seed in range(1, flags.runs + 1)
        for solver in (flags.method, f"{flags.method},alpha=0")
    )


def _by_solver(records: Records) -> dict[str, Records]:
    solvers = dict.fromkeys(job.solver for job in records)
    return {solver: scores.of_solver(records, solver) for solver in solvers}


def _report_sizes(bench: Bench, sized: dict[str, Records], best: scores.References) -> None:
    lines = []
    for title, records in sized.items():
        colonies = _by_solver(records)
        gaps = [scores.mean_gap(runs, best) for runs in colonies.values()]
        for (solver, runs), gap in zip(colonies.items(), gaps, strict=True):
            ants = f"{int(solver.rpartition('=')[2]):,}"
            share = number(100 * gap / gaps[0] if gaps[0] > 0 else None, ".0f", "%")
            lines.append([title, ants, percent(gap), share, number(scores.mean_seconds(runs))])
    bench.say(
        f"## Colony size, at {bench.flags.generations} generations on one thread",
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
        f"## Pheromone on and off, at {bench.flags.seconds:g} s on one thread",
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
