"""How time per iteration and memory grow with the problem, and memory with the run."""

import math
import sys

from benchmarks.harness.bench import Bench, amount, count, parser_for, run_benchmark
from benchmarks.harness.generated import random_instance
from benchmarks.harness.job import Job, Record
from benchmarks.harness.tables import number, table
from vrppd_gpu.methods.registry import DEFAULT

_STOPS_PER_ROUTE = 20
_QUARTERS = (0.25, 0.5, 0.75, 1.0)


def main(argv: list[str] | None = None) -> int:
    parser = parser_for("growth", __doc__, data=False)
    add = parser.add_argument
    add("--method", default=DEFAULT, metavar="METHOD[,KEY=VALUE]")
    add("--customers", nargs="+", type=count, default=[2000, 20_000], metavar="N")
    add("--one-route", type=count, default=5000, metavar="N", help="its stops (default: 5000)")
    add("--iterations", type=count, default=20, help="of each run (default: 20)")
    add("--long", type=amount, default=300.0, metavar="S", help="the long run (default: 300)")
    add("--threads", type=count, default=2)
    return run_benchmark(parser, measure, argv)


def measure(bench: Bench) -> None:
    flags = bench.flags
    shapes = [(size, math.ceil(size / _STOPS_PER_ROUTE)) for size in sorted(flags.customers)]
    instances = [random_instance(flags.out, *shape) for shape in (*shapes, (flags.one_route, 1))]
    records = bench.run(
        Job(
            one,
            flags.method,
            iterations=flags.iterations,
            threads=flags.threads,
            measure_memory=True,
        )
        for one in instances
    )
    header = ["Customers", "Routes", "First iteration (s)", "Later ones (ms)"]
    bench.say(
        f"## Growth, over {flags.iterations} iterations on {flags.threads} threads",
        table(
            [*header, "Per customer (µs)", "Peak (MB)"],
            [_line(job.instance.customers, record) for job, record in records.items()],
        ),
    )

    long = Job(
        instances[0], flags.method, seconds=flags.long, threads=flags.threads, measure_memory=True
    )
    record = bench.run([long])[long]
    bench.say(
        f"## Memory over {record.iterations:,} iterations, at {shapes[0][0]:,} customers",
        table(["Seconds", "Resident (MB)"], _samples(record)),
    )


def _line(customers: int, record: Record) -> list[object]:
    """The first iteration holds the set-up, so it is kept apart."""
    first = record.memory[0][0] if record.memory else math.inf
    later = (
        (record.seconds - first) / (record.iterations - 1) if record.iterations > 1 else math.nan
    )
    return [
        f"{customers:,}",
        record.routes,
        number(first),
        number(1e3 * later, ",.1f"),
        number(1e6 * later / customers, ",.1f"),
        number(record.peak_megabytes, ",.0f"),
    ]


def _samples(record: Record) -> list[list[str]]:
    """The first sample, and the one nearest to the end of each quarter of the run."""
    ends = [share * record.seconds for share in _QUARTERS] if record.memory else []
    nearest = (min(record.memory, key=lambda point: abs(point[0] - end)) for end in ends)
    points = dict([*record.memory[:1], *nearest])
    return [[f"{seconds:.0f}", f"{megabytes:,.1f}"] for seconds, megabytes in points.items()]


if __name__ == "__main__":
    sys.exit(main())
