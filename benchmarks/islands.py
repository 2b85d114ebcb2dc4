"""The gain from a cluster: two real workers, more islands by simulation, and a scheduler's load."""

import argparse
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from statistics import mean
from typing import Any

import vrppd_gpu
from benchmarks.harness import sets
from benchmarks.harness.bench import RESULTS, amount, count, processor
from benchmarks.harness.sets import InstanceFile
from benchmarks.harness.simulation import Simulated, simulate
from benchmarks.harness.tables import number, percent, table
from vrppd_gpu.cluster.connection import local_client
from vrppd_gpu.cluster.exchange import EXCHANGE_SECONDS, Emigrants
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.runtime.threads import usable_cores

SET = "x-spd"
LINK = 125e6  # bytes a second, each way, at 1 Gbit/s
_EXCHANGES_TIMED = 200


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.islands", description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, required=True, metavar="DIR", help="the folder of the sets")
    add("--out", type=Path, default=RESULTS, metavar="DIR", help="default: benchmarks/results")
    add("--only", choices=("real", "simulated"), help="one half of the benchmark")
    add("--every", type=count, default=1, metavar="N", help="real runs on every Nth instance")
    add("--seconds", type=amount, default=8.0, help="of each real run (default: 8)")
    add(
        "--simulate", nargs="+", default=["X-n401-spd", "X-n701-spd", "X-n1001-spd"], metavar="NAME"
    )
    add("--islands", nargs="+", type=count, default=[4, 16], metavar="N", help="default: 4 16")
    add("--iterations", type=count, default=40, help="of each simulated island (default: 40)")
    add("--stretch", type=count, default=2, help="iterations between exchanges (default: 2)")
    add("--seed", type=count, default=1)
    flags = parser.parse_args(argv)
    try:
        report = []
        for paragraph in _measure(flags):
            print(paragraph, end="\n\n", flush=True)
            report.append(paragraph)
        flags.out.mkdir(parents=True, exist_ok=True)
        (flags.out / "islands.md").write_text("\n\n".join(report) + "\n", encoding="utf-8")
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


def _measure(flags: argparse.Namespace) -> Iterator[str]:
    instances = {one.name: one for one in sets.load(flags.data).get(SET, [])}
    if missing := [name for name in flags.simulate if name not in instances]:
        raise InputError(f"{flags.data} has no {missing[0]} in its set {SET}")
    if flags.only != "simulated":
        yield from _real([*instances.values()][:: flags.every], flags.seconds, flags.seed)
    if flags.only != "real":
        yield from _simulated([instances[name] for name in flags.simulate], flags)
    yield f"{processor()}, {usable_cores()} cores, seed {flags.seed}."


def _real(instances: Sequence[InstanceFile], seconds: float, seed: int) -> Iterator[str]:
    problems = [instance.read() for instance in instances]

    def solve_all(seconds: float, **how: Any) -> list[vrppd_gpu.Result]:
        solve: Callable[..., vrppd_gpu.Result] = partial(vrppd_gpu.solve, device="cpu", **how)
        solve(problems[0], seconds=seconds / 4)  # so that all have started
        return [solve(one, seconds=seconds, seed=seed + k) for k, one in enumerate(problems)]

    def on_workers(workers: int) -> list[vrppd_gpu.Result]:
        with local_client(workers, threads=1, use_gpus=False) as client:
            return solve_all(seconds, client=client)

    threaded = solve_all(seconds, threads=2)
    single, double = on_workers(1), on_workers(2)

    rows, gains, losses = [], [], []
    for instance, one, two, threads in zip(instances, single, double, threaded, strict=True):
        gains.append(100 * (two.cost / one.cost - 1))
        losses.append(100 * (two.cost / threads.cost - 1))
        costs = [number(run.cost, ",.0f") for run in (one, two, threads)]
        rows.append([instance.name, *costs, percent(losses[-1], signed=True)])
    gain, loss = mean(gains), mean(losses)
    header = ["Instance", "1 worker", "2 workers", "2 threads"]
    yield f"## One-thread workers, {seconds:g} s a run"
    yield table([*header, "2 workers against 2 threads"], rows)
    yield (
        f"Two workers' plans cost {percent(gain, signed=True)} against one worker's, "
        f"and {percent(loss, signed=True)} against two threads'."
    )


def _simulated(instances: Sequence[InstanceFile], flags: argparse.Namespace) -> Iterator[str]:
    sizes, threads = sorted(flags.islands), min(usable_cores(), 2)
    rows, changes, largest = [], [], []
    for instance in instances:
        problem = instance.read()
        apart = simulate(problem, sizes[-1], flags.iterations, None, flags.seed, threads).finals
        alone = mean(_checked(problem, [emigrants]) for emigrants in apart)
        costs = []
        for size in sizes:
            joined = simulate(problem, size, flags.iterations, flags.stretch, flags.seed, threads)
            groups = (
                apart[first : first + size] for first in range(0, len(apart) - size + 1, size)
            )
            costs += [mean(_checked(problem, group) for group in groups)]
            costs += [_checked(problem, joined.finals)]
        changes.append([100 * (cost / alone - 1) for cost in costs])
        rows.append(
            [instance.name, number(alone, ",.0f"), *(percent(c, True) for c in changes[-1])]
        )
        largest.append((instance.customers, joined))
    means = [mean(column) for column in zip(*changes, strict=True)]
    header = [f"{size} {how}" for size in sizes for how in ("apart", "exchanging")]
    yield f"## Simulated islands, {flags.iterations} iterations each"
    yield table(
        ["Instance", "1 island", *header],
        [*rows, ["Mean", "", *(percent(m, True) for m in means)]],
    )
    yield f"## One exchange among {sizes[-1]} islands, and the workers that a scheduler can carry"
    yield _load(largest)


def _checked(problem: Problem, finals: Sequence[Emigrants]) -> float:
    """The cost of the best of these islands' plans, from scratch."""
    plan = min(finals, key=lambda one: one.objective).best_plan
    assert plan is not None
    result = vrppd_gpu.check(problem, plan)
    return result.cost if result.feasible else float("inf")


def _load(simulations: Sequence[tuple[int, Simulated]]) -> str:
    """The scheduler and the client share this process, so its CPU time is that of both."""
    rows = []
    with local_client(1, threads=1, use_gpus=False) as client:
        for customers, (_, bytes_in, bytes_out) in simulations:
            started = time.process_time()
            for _ in range(_EXCHANGES_TIMED):
                client.run(lambda _, size: bytes(size), bytes(bytes_in), bytes_out)
            cpu = (time.process_time() - started) / _EXCHANGES_TIMED
            # Each byte enters the scheduler once and leaves it once.
            carried = [EXCHANGE_SECONDS / time for time in ((bytes_in + bytes_out) / LINK, cpu)]
            figures = [customers, bytes_in, bytes_out, *carried]
            rows.append([*(number(figure, ",.0f") for figure in figures), number(1e3 * cpu, ".1f")])
    header = ["Customers", "Bytes to an island", "Bytes from it", "Workers at 1 Gbit/s"]
    return table([*header, "Workers on one core", "CPU (ms)"], rows)


if __name__ == "__main__":
    sys.exit(main())
