"""Measure the default method against its targets, beside the peers. One run per instance."""

import sys

from benchmarks.harness import plots, scores
from benchmarks.harness.bench import Bench, amount, conduct, count, parser_for
from benchmarks.harness.job import Job, Records
from benchmarks.harness.solvers import PEERS
from benchmarks.harness.tables import number, percent, table, verdict
from benchmarks.quality.extras import EXTRAS
from benchmarks.quality.goals import Contest
from benchmarks.quality.rows import ROWS, Row
from vrppd_gpu.methods.registry import DEFAULT
from vrppd_gpu.model.errors import InputError

_NAMES = [*ROWS, *EXTRAS]
_LARGE = 2000  # customers


def main(argv: list[str] | None = None) -> int:
    parser = parser_for("targets", __doc__)
    add = parser.add_argument
    add("rows", nargs="*", metavar="ROW", help=f"default: all of {', '.join(_NAMES)}")
    add("--method", default=DEFAULT, metavar="METHOD[,KEY=VALUE]")
    add("--peers", nargs="*", choices=PEERS, default=list(PEERS), help="only these, or none")
    add("--seed", type=count, default=1)
    add("--time-scale", type=amount, default=1.0, metavar="F", help="multiply every budget")
    return conduct(parser, measure, argv)


def measure(bench: Bench) -> None:
    names = bench.flags.rows or _NAMES
    if unknown := [name for name in names if name not in _NAMES]:
        raise InputError(f"there is no row {unknown[0]!r}; choose from {', '.join(_NAMES)}")
    jobs = {name: _jobs(bench, ROWS[name]) for name in names if name in ROWS}
    everything = bench.run(job for listed in jobs.values() for job in listed)
    best = scores.references(everything)
    runs = {ROWS[name]: {job: everything[job] for job in jobs[name]} for name in jobs if jobs[name]}
    if runs:
        _say_verdicts(bench, runs, best)
        _say_gaps(bench, runs, best)
    if large := {job: record for job, record in everything.items() if job.weigh}:
        _say_large(bench, large, best)
    for name in names:
        if name in EXTRAS:
            EXTRAS[name](bench)


def _jobs(bench: Bench, row: Row) -> list[Job]:
    flags = bench.flags
    threads = {flags.method: row.threads} | {peer: 1 for peer in row.peers if peer in flags.peers}
    return [
        Job(
            instance,
            solver,
            flags.seed,
            row.seconds * flags.time_scale,
            threads=threads[solver],
            weigh=instance.customers >= _LARGE,
        )
        for instance in bench.instances(row.set)
        for solver in threads
    ]


def _budget(bench: Bench, row: Row) -> str:
    return (
        f"{row.seconds * bench.flags.time_scale:g} s, {row.threads} thread{'s' * (row.threads > 1)}"
    )


def _say_verdicts(bench: Bench, runs: dict[Row, Records], best: scores.References) -> None:
    """A target is judged only on the whole set, at its own budget."""
    lines = []
    for row, records in runs.items():
        ours, pyvrp = (scores.of_solver(records, one) for one in (bench.flags.method, "pyvrp"))
        whole = len(ours) == len(bench.sets[row.set]) and bench.flags.time_scale == 1
        for goal in row.goals:
            figure, met = "", None
            if pyvrp or not row.peers:
                figure, met = goal.judge(Contest(ours, pyvrp, best))
            judged = verdict(met if whole else None)
            lines.append([row.set, _budget(bench, row), goal.text, figure, judged])
    bench.say("## Targets", table(["Set", "Budget", "Target", "Measured", "Verdict"], lines))


def _say_gaps(bench: Bench, runs: dict[Row, Records], best: scores.References) -> None:
    solvers = [*dict.fromkeys(job.solver for records in runs.values() for job in records)]
    lines = [
        [
            row.set,
            _budget(bench, row),
            len(scores.references(records)),
            *(_cost_and_gap(scores.of_solver(records, solver), best) for solver in solvers),
        ]
        for row, records in runs.items()
    ]
    bench.say(
        "## Mean cost, and mean gap to best known or else to the best of these runs",
        table(["Set", "Budget", "Instances", *solvers], lines),
    )
    titled = {f"{row.set}, {_budget(bench, row)}": records for row, records in runs.items()}
    contested = {title: titled[title] for title, row in zip(titled, runs, strict=True) if row.peers}
    plots.gap_against_time(contested or titled, bench.file(".png"))
    bench.say(f"![Gap against time]({bench.file('.png').name})")


def _cost_and_gap(records: Records, best: scores.References) -> str:
    if not (solved := scores.with_plans(records)):
        return "no plan" if records else ""
    text = f"{number(scores.mean_cost(solved))} ({percent(scores.mean_gap(solved, best))})"
    if len(solved) < len(records):
        text += f", {len(solved)} solved"
    limit = next(iter(solved)).seconds or 0
    took = scores.mean_seconds(solved)
    return f"{text}, in {took:.1f} s" if abs(took - limit) > 0.1 * limit else text


def _say_large(bench: Bench, records: Records, best: scores.References) -> None:
    lines = [
        [
            job.instance.name,
            f"{job.instance.customers:,}",
            job.solver,
            number(record.cost, ",.0f"),
            percent(scores.above(record.cost, best[job.instance])),
            number(None if job.solver in PEERS else record.first_plan_seconds, ".1f"),
            number(record.peak_megabytes or None, ",.0f"),
        ]
        for job, record in records.items()
    ]
    header = ["Instance", "Customers", "Solver", "Cost", "Gap", "First plan (s)", "Peak (MB)"]
    bench.say("## Large instances", table(header, lines))


if __name__ == "__main__":
    sys.exit(main())
