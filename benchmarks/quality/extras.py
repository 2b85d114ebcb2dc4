"""The targets that are not one set at one budget."""

import math

import vrppd_gpu
from benchmarks.harness import scores
from benchmarks.harness.bench import Bench
from benchmarks.harness.job import Job
from benchmarks.harness.sets import Instance
from benchmarks.harness.tables import number, percent, table, verdict
from vrppd_gpu.devices.choice import open_gpu
from vrppd_gpu.devices.driver import find_driver
from vrppd_gpu.model.errors import DeviceError, InputError
from vrppd_gpu.runtime.threads import usable_cores

_FIRST_PLAN_SECONDS, _FIRST_PLAN_CUSTOMERS = 5, 1000
_GPU_SECONDS, _GPU_SETS = 10, ("montane-galvao", "x-spd")


def first_plans(bench: Bench) -> None:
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
                ["Plans", "Slowest (s)", "Without", "Verdict"],
                [[*row, ", ".join(late), verdict(not late)]],
            ),
        )


def prices(bench: Bench) -> None:
    solved = [
        instance
        for instance in _every_instance(bench)
        if instance.best_known and instance.path.with_suffix(".sol").is_file()
    ]
    wrong = [instance.name for instance in solved if not _prices_as_listed(instance)]
    right = f"{len(solved) - len(wrong)} of {len(solved)}"
    row = [right, ", ".join(wrong), verdict(not wrong if solved else None)]
    bench.say("## Best-known solutions", table(["Priced as listed", "Others", "Verdict"], [row]))


def gpu(bench: Bench) -> None:
    bench.say("## The GPU against all cores")
    try:
        card = open_gpu(find_driver(), None).description
    except DeviceError as error:
        bench.say(f"Not run: {error}")
        return
    seconds, cores = _GPU_SECONDS * bench.flags.time_scale, usable_cores()
    solvers = (bench.flags.method, f"{bench.flags.method},device=cuda")
    rows = []
    for name in _GPU_SETS:
        records = bench.run(
            Job(instance, solver, bench.flags.seed, seconds, threads=cores)
            for instance in bench.instances(name)
            for solver in solvers
        )
        on_cpu, on_gpu = (scores.mean_cost(scores.of_solver(records, one)) for one in solvers)
        change = percent(scores.above(on_gpu, on_cpu), signed=True)
        rows.append([name, f"{seconds:g}", number(on_cpu), number(on_gpu), change])
    bench.say(table(["Set", "Seconds", f"{cores} cores", f"With {card}", "Difference"], rows))


def _every_instance(bench: Bench) -> list[Instance]:
    return [one for name in bench.sets for one in bench.instances(name) if not one.mixed]


def _prices_as_listed(instance: Instance) -> bool:
    try:
        checked = vrppd_gpu.check(instance.read(), instance.path.with_suffix(".sol"))
    except InputError:
        return False
    listed = instance.best_known or 0
    return checked.feasible and abs(checked.cost - listed) <= max(1e-3, 1e-6 * listed)


EXTRAS = {"first-plans": first_plans, "prices": prices, "gpu": gpu}
