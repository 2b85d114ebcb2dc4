"""Rerun each paper's table, with its method's own stopping rule, and print ours beside theirs."""

import sys

from benchmarks.harness import ablations, published, scores
from benchmarks.harness.bench import Bench, count, parser_for, run_benchmark
from benchmarks.harness.generated import random_instance
from benchmarks.harness.job import Job, Records
from benchmarks.harness.published import PublishedColumn
from benchmarks.harness.sets import InstanceFile
from benchmarks.harness.solvers import name_of
from benchmarks.harness.tables import number, percent, table
from vrppd_gpu.methods import registry

_PRINTED = 0.0151  # two costs that were each cut to two decimals are equal within this
_EXACT_CUSTOMERS, _EXACT_SECONDS, _EXACT_ROUTES = 15, 60, (1, 2, 3, 5, 8)
_HEADER = "Method|Set|Figure|Instances|Runs|Ours|Paper|Difference|Equal|Seconds"


def main(argv: list[str] | None = None) -> int:
    parser = parser_for("papers", __doc__)
    add = parser.add_argument
    add("--methods", nargs="+", metavar="METHOD[,KEY=VALUE]", help="default: all")
    add("--sets", nargs="+", metavar="SET", help="default: all")
    add("--runs", type=count, default=3, help="seeds for each colony method (default: 3)")
    add("--threads", type=count, default=1)
    add("--main-tables", action="store_true", help="only those in the docs")
    add(
        "--ablations", action="store_true", help="rerun the papers' studies of local search instead"
    )
    add("--rows", action="store_true", help="list each instance too")
    return run_benchmark(parser, measure, argv)


def measure(bench: Bench) -> None:
    flags, rows = bench.flags, []
    solvers = flags.methods or registry.NAMES
    for name in flags.sets or ():
        bench.instances(name)  # refuses an unknown set
    if flags.ablations:
        ablations.report(bench, solvers)
        return
    work = [
        (solver, column, jobs)
        for solver in solvers
        for column in _columns_of(bench, registry.find(name_of(solver)).name)
        if (jobs := _jobs(bench, solver, column))
    ]
    bench.run(job for _, _, jobs in work for job in jobs)
    for solver, column, jobs in work:
        records = {job: bench.records[job] for job in jobs}
        whole = len(scores.references(records)) == len(column.values or bench.sets[column.set])
        rows.append([solver, *summary(column, records, whole)])
        if flags.rows:
            title = f"## {solver} on {column.set}, {column.statistic}"
            bench.say(title, _by_instance(column, records))
    if rows:
        bench.say("## Ours beside the papers", table(_HEADER.split("|"), rows))
    if "exact" in solvers and not flags.sets:
        _report_exact(bench)


def summary(column: PublishedColumn, records: Records, whole: bool) -> list[object]:
    """Makes a table's row. It has the paper's printed average only if the whole set was run."""
    costs = _ours(column, records)
    pairs = [(cost, column.values[one.name]) for one, cost in costs.items() if column.values]
    ours = scores.mean(costs.values())
    theirs = (column.average if whole else None) or scores.mean(value for _, value in pairs)
    difference, seconds = scores.above(ours, theirs), scores.mean_seconds(records)
    equal = sum(abs(cost - value) < _PRINTED for cost, value in pairs)
    return [
        column.set,
        ", ".join(filter(None, [column.statistic, column.table])),
        len(costs),
        len(records) // len(costs),
        number(ours),
        number(theirs),
        percent(difference, signed=True),
        equal if pairs else "",
        number(seconds),
    ]


def _columns_of(bench: Bench, method: str) -> list[PublishedColumn]:
    return [
        column
        for column in published.columns()
        if column.method == method
        and column.set in (bench.flags.sets or [column.set])
        and (column.is_main or not bench.flags.main_tables)
    ]


def _jobs(bench: Bench, solver: str, column: PublishedColumn) -> list[Job]:
    is_random = registry.find(column.method).has_ants
    return [
        Job(instance, solver, seed, threads=bench.flags.threads)
        for instance in bench.instances(column.set)
        if instance.name in column.values or not column.values
        for seed in range(1, 1 + (bench.flags.runs if is_random else 1))
    ]


def _ours(column: PublishedColumn, records: Records) -> dict[InstanceFile, float]:
    """Returns our figure for each instance. The mean of our runs stands for a single run."""
    costs = scores.costs_by_instance(records)
    best = column.statistic == "best"
    return {one: min(runs) if best else scores.mean(runs) for one, runs in costs.items()}


def _by_instance(column: PublishedColumn, records: Records) -> str:
    rows = []
    for instance, cost in _ours(column, records).items():
        theirs = column.values.get(instance.name)
        difference = percent(theirs and scores.above(cost, theirs), signed=True)
        runs = {job: record for job, record in records.items() if job.instance == instance}
        seconds = number(scores.mean_seconds(runs))
        rows.append([instance.name, number(cost), number(theirs), difference, seconds])
    return table(["Instance", "Ours", "Paper", "Difference", "Seconds"], rows)


def _report_exact(bench: Bench) -> None:
    records = bench.run(
        Job(
            random_instance(bench.flags.out, _EXACT_CUSTOMERS, routes, seed),
            "exact",
            1,
            _EXACT_SECONDS,
        )
        for routes in _EXACT_ROUTES
        for seed in (1, 2)
    ).values()
    proved = sum(bool(record.facts.get("optimal")) for record in records)
    row = [
        f"{proved} of {len(records)}",
        number(scores.mean(record.seconds for record in records)),
        number(max(record.seconds for record in records)),
    ]
    bench.say(
        f"## exact, on random instances of {_EXACT_CUSTOMERS} customers, {_EXACT_SECONDS} s each",
        table(["Proved optimal", "Mean seconds", "Most seconds"], [row]),
    )


if __name__ == "__main__":
    sys.exit(main())
