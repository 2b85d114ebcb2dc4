"""The default method on each public set, beside the peers. One run per instance."""

import math
import sys
from typing import NamedTuple

import vrppd_gpu
from benchmarks.harness import plots, scores
from benchmarks.harness.bench import Bench, amount, count, parser_for, run_benchmark
from benchmarks.harness.job import Job, Records
from benchmarks.harness.sets import IN_THOUSANDTHS, InstanceFile
from benchmarks.harness.solvers import PEERS
from benchmarks.harness.tables import number, percent, table
from vrppd_gpu.methods.registry import DEFAULT
from vrppd_gpu.model.errors import InputError


class Setting(NamedTuple):
    set: str
    seconds: float
    threads: int  # ours; a peer has one
    peers: tuple[str, ...] = ()
    sizes: range = range(sys.maxsize)  # only the instances with this many customers
    remark: str = ""  # on those sizes

    @property
    def title(self) -> str:
        return f"{self.set}, {self.remark}" if self.remark else self.set


_PYVRP, _ALL = ("pyvrp",), tuple(PEERS)
_HUNDRED = range(150)  # a 100-task instance has a few more, to pair them all
ROWS = {
    "dethloff": Setting("dethloff", 2, 2),
    "salhi-nagy": Setting("salhi-nagy", 10, 2),
    "salhi-nagy-mixed": Setting("salhi-nagy-mixed", 10, 2),
    "goetschalckx": Setting("goetschalckx", 5, 2),
    "toth-vigo": Setting("toth-vigo", 5, 2),
    "x-mixed-fleet": Setting("x-mixed-fleet", 10, 2),
    "montane-galvao": Setting("montane-galvao", 10, 1, _ALL),
    "x-spd": Setting("x-spd", 10, 1, _ALL),
    "x-cvrp": Setting("x-cvrp", 10, 1, _PYVRP),
    "x-backhaul": Setting("x-backhaul", 10, 1, _PYVRP),
    "wang-chen": Setting("wang-chen", 10, 1, _ALL),
    "gillett-johnson": Setting("gillett-johnson", 10, 1, _ALL),
    "gehring-homberger": Setting("gehring-homberger", 10, 1, _PYVRP),
    "multi-depot-windows": Setting("multi-depot-windows", 10, 1, _PYVRP),
    "multi-trip": Setting("multi-trip", 10, 1, _PYVRP),
    "site-dependent": Setting("site-dependent", 10, 1, _PYVRP),
    "prizes": Setting("prizes", 10, 1, _PYVRP),
    "alternatives": Setting("alternatives", 10, 1, _PYVRP),
    "li-lim-100": Setting("li-lim", 10, 1, _PYVRP, _HUNDRED, "100 tasks"),
    "li-lim-large": Setting("li-lim", 10, 1, _PYVRP, range(150, sys.maxsize), "200 tasks or more"),
    "li-lim-fleet": Setting("li-lim-fleet", 10, 1, (), _HUNDRED, "100 tasks"),
    "wang-chen-fleet": Setting("wang-chen-fleet", 10, 1),
    "jd": Setting("jd", 30, 1, _PYVRP),
    "ortec": Setting("ortec", 30, 1, _PYVRP),
    "sartori-buriol": Setting("sartori-buriol", 30, 1, _PYVRP),
    "windows-fleet": Setting("windows-fleet", 30, 1, _PYVRP),
    "belgium-long": Setting("belgium-long", 60, 1),
    "xl": Setting("xl", 60, 1),
    "x-cvrp-60": Setting("x-cvrp", 60, 1, _PYVRP),
    "x-spd-60": Setting("x-spd", 60, 1, _PYVRP),
    "belgium": Setting("belgium", 60, 1),
    "italy": Setting("italy", 120, 1),
    "belgium-spd": Setting("belgium-spd", 60, 2, _PYVRP),
}
_NAMES = [*ROWS, "first-plans", "prices"]
_LARGE = 2000  # customers
_SAME = 1e-4  # percent; best-known values are listed to four decimals
_FIRST_PLAN_SECONDS, _FIRST_PLAN_CUSTOMERS = 5, 1000


def main(argv: list[str] | None = None) -> int:
    parser = parser_for("targets", __doc__)
    add = parser.add_argument
    add("rows", nargs="*", metavar="ROW", help=f"default: all of {', '.join(_NAMES)}")
    add("--method", default=DEFAULT, metavar="METHOD[,KEY=VALUE]")
    add("--peers", nargs="*", choices=PEERS, default=list(PEERS), help="only these, or none")
    add("--each", action="store_true", help="list each instance too")
    add("--seed", type=count, default=1)
    add("--time-scale", type=amount, default=1.0, metavar="F", help="multiply every budget")
    return run_benchmark(parser, measure, argv)


def measure(bench: Bench) -> None:
    names = bench.flags.rows or _NAMES
    if unknown := [name for name in names if name not in _NAMES]:
        raise InputError(f"there is no row {unknown[0]!r}; choose from {', '.join(_NAMES)}")
    jobs = {name: _jobs(bench, ROWS[name]) for name in names if name in ROWS}
    everything = bench.run(job for listed in jobs.values() for job in listed)
    best = scores.references(everything)
    runs = {ROWS[name]: {job: everything[job] for job in jobs[name]} for name in jobs if jobs[name]}
    fleets = {
        row: runs.pop(row) for row in list(runs) if next(iter(runs[row])).instance.fewest_vehicles
    }
    if runs:
        _report_method(bench, runs, best)
        _report_gaps(bench, runs, best)
    if runs and bench.flags.each:
        _report_each(bench, runs, best)
    for row, records in fleets.items():
        _report_fleets(bench, row, records)
    if large := {job: record for job, record in everything.items() if job.measure_memory}:
        _report_large(bench, large, best)
    if "first-plans" in names:
        _report_first_plans(bench)
    if "prices" in names:
        _report_prices(bench)


def _jobs(bench: Bench, row: Setting) -> list[Job]:
    flags = bench.flags
    threads = {flags.method: row.threads} | {peer: 1 for peer in row.peers if peer in flags.peers}
    return [
        Job(
            instance,
            solver,
            flags.seed,
            row.seconds * flags.time_scale,
            threads=threads[solver],
            measure_memory=instance.customers >= _LARGE,
        )
        for instance in bench.instances(row.set)
        if instance.customers in row.sizes
        for solver in threads
    ]


def _budget(bench: Bench, row: Setting) -> str:
    return (
        f"{row.seconds * bench.flags.time_scale:g} s, {row.threads} thread{'s' * (row.threads > 1)}"
    )


def _report_method(bench: Bench, runs: dict[Setting, Records], best: scores.References) -> None:
    lines = []
    for row, records in runs.items():
        ours, pyvrp = (scores.of_solver(records, one) for one in (bench.flags.method, "pyvrp"))
        gaps = scores.gaps(ours, best)
        known = [gap for job, gap in zip(ours, gaps, strict=True) if job.instance.best_known]
        lines.append(
            [
                row.title,
                _budget(bench, row),
                percent(max(gaps)),
                f"{sum(gap <= _SAME for gap in known)} of {len(known)}" if known else "",
                number(max(run.seconds for run in ours.values())),
                *(against_peer(ours, pyvrp) if pyvrp else ("", "")),
                _losses(ours, pyvrp) if pyvrp else "",
            ]
        )
    header = ["Set", "Budget", "Worst gap", "At best known", "Longest run (s)"]
    header += ["Mean cost against PyVRP", "Ahead of PyVRP on", "Behind on"]
    bench.say(f"## {bench.flags.method}", table(header, lines))


def against_peer(ours: Records, peer: Records) -> tuple[str, str]:
    """The difference in mean cost, and our wins, where the peer found a plan."""
    theirs = scores.with_plans(peer)
    costs = {job.instance: record.cost for job, record in theirs.items()}
    ours = {job: record for job, record in ours.items() if job.instance in costs}
    lead = scores.above(scores.mean_cost(ours), scores.mean_cost(theirs))
    wins = sum(record.cost < costs[job.instance] for job, record in ours.items())
    return percent(lead, signed=True), f"{wins} of {len(ours)}"


def _losses(ours: Records, peer: Records) -> int:
    costs = {job.instance: record.cost for job, record in scores.with_plans(peer).items()}
    return sum(
        scores.above(record.cost, costs[job.instance]) > _SAME
        for job, record in ours.items()
        if job.instance in costs
    )


def _report_gaps(bench: Bench, runs: dict[Setting, Records], best: scores.References) -> None:
    solvers = [*dict.fromkeys(job.solver for records in runs.values() for job in records)]
    lines = [
        [
            row.title,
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
    titled = {f"{row.title}, {_budget(bench, row)}": records for row, records in runs.items()}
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


def _report_each(bench: Bench, runs: dict[Setting, Records], best: scores.References) -> None:
    for row, records in runs.items():
        lines = [
            [
                job.instance.name,
                job.solver,
                number(record.cost),
                percent(scores.above(record.cost, best[job.instance])),
                record.routes,
                f"{record.iterations:,}",
            ]
            for job, record in records.items()
        ]
        header = ["Instance", "Solver", "Cost", "Gap", "Vehicles", "Iterations"]
        bench.say(f"## {row.title}, {_budget(bench, row)}", table(header, lines))


def _report_fleets(bench: Bench, row: Setting, records: Records) -> None:
    lines, totals = [], []
    for solver in dict.fromkeys(job.solver for job in records):
        own, extra, gaps = scores.of_solver(records, solver), [], []
        for job, record in own.items():
            fewest, known = len(job.instance.best_known_routes()), job.instance.best_known
            if record.routes:
                extra.append(record.routes - fewest)
                gaps.append(scores.above(record.cost, known or record.cost))
            ours = record.routes or "no plan", number(record.cost)
            lines.append([job.instance.name, solver, *ours, fewest, number(known)])
        totals.append(
            f"{solver} has the best-known fleet, or a smaller one, on "
            f"{sum(more <= 0 for more in extra)} of {len(own)}. Its plans have {sum(extra):+} "
            f"vehicles in all, and a mean gap of {percent(scores.mean(gaps))}."
        )
    header = ["Instance", "Solver", "Vehicles", "Cost", "Best-known vehicles", "Their cost"]
    title = f"## The fewest vehicles first: {row.title}, {_budget(bench, row)}"
    bench.say(title, *totals, table(header, lines))


def _report_large(bench: Bench, records: Records, best: scores.References) -> None:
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


def _report_first_plans(bench: Bench) -> None:
    seconds = _FIRST_PLAN_SECONDS * bench.flags.time_scale
    records = bench.run(
        Job(instance, bench.flags.method, bench.flags.seed, seconds, until_first_plan=True)
        for instance in _every_instance(bench)
        if instance.customers <= _FIRST_PLAN_CUSTOMERS
    )
    took = {
        job.instance.name: record.first_plan_seconds if record.status == "ok" else math.inf
        for job, record in records.items()
    }
    if took:
        late = [name for name, time in took.items() if time > seconds]
        slowest = max(took, key=took.__getitem__)
        row = [f"{len(took) - len(late)} of {len(took)}", f"{slowest}: {number(took[slowest])}"]
        bench.say(
            f"## A first plan within {seconds:g} s, up to {_FIRST_PLAN_CUSTOMERS:,} customers",
            table(
                ["Plans", "Slowest (s)", "Without"],
                [[*row, ", ".join(late)]],
            ),
        )


def _report_prices(bench: Bench) -> None:
    solved = [
        instance
        for instance in _every_instance(bench)
        if instance.best_known and instance.path.with_suffix(".sol").is_file()
    ]
    wrong = [instance.name for instance in solved if not _prices_as_listed(instance)]
    right = f"{len(solved) - len(wrong)} of {len(solved)}"
    row = [right, ", ".join(wrong)]
    bench.say("## Best-known solutions", table(["Priced as listed", "Others"], [row]))


def _every_instance(bench: Bench) -> list[InstanceFile]:
    every = (one for name in bench.sets for one in bench.instances(name))
    return [one for one in every if not (one.mixed or one.fewest_vehicles)]


def _prices_as_listed(instance: InstanceFile) -> bool:
    try:
        checked = vrppd_gpu.check(instance.read(), instance.path.with_suffix(".sol"))
    except InputError:
        return False
    listed = instance.best_known or 0
    slack = max(1e-3, 1e-6 * listed)
    if instance.set in IN_THOUSANDTHS:
        slack += 0.0005 * sum(len(route.rows) + 1 for route in checked.plan.routes)
    return checked.feasible and abs(checked.cost - listed) <= slack


if __name__ == "__main__":
    sys.exit(main())
