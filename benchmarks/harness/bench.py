"""One benchmark's flags, instances, runs and report."""

import argparse
import math
import platform
import sys
from collections.abc import Callable, Iterable
from contextlib import closing
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path
from typing import Any

from tqdm import tqdm

from benchmarks.harness import sets, solvers
from benchmarks.harness.job import Job, Records
from benchmarks.harness.pool import Pool
from benchmarks.harness.results import ResultsFile
from benchmarks.harness.sets import InstanceFile
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.runtime.threads import usable_cores

RESULTS = Path(__file__).parents[1] / "results"


def count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"must be a whole number from 1, not {text!r}")
    return int(text)


def amount(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"must be a number above 0, not {text!r}")
    return float(text)


class _StoreAll(argparse.Action):
    """Stores a flag's values. A repeated flag adds to its list, or is refused if it has none."""

    def __call__(self, parser: Any, flags: Any, values: Any, flag: str | None = None) -> None:
        if self.dest in flags.given:
            if self.nargs not in ("+", "*"):
                raise argparse.ArgumentError(self, "is given twice")
            values = getattr(flags, self.dest) + values
        flags.given = flags.given | {self.dest}
        setattr(flags, self.dest, values)


def parser_for(
    name: str, description: str | None, data: bool = True, *, needs_data: bool = True
) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(f"python -m benchmarks.{name}", description=description)
    parser.register("action", None, _StoreAll)
    parser.set_defaults(benchmark=name, data=None, given=frozenset())
    add = parser.add_argument_group("the runner").add_argument
    if data:
        add("--data", type=Path, required=needs_data, metavar="DIR", help="the folder of the sets")
        add("--instances", nargs="+", default=["*"], metavar="GLOB", help="only these, by name")
        add("--every", type=count, default=1, metavar="N", help="only every Nth instance of a set")
    add("--out", type=Path, default=RESULTS, metavar="DIR", help="default: benchmarks/results")
    add("--jobs", type=count, default=2, metavar="N", help="one-thread runs at once (default: 2)")
    add("--verify", type=Path, metavar="PATH", help="a second checker for every plan")
    add("--keep-stale", action="store_true", help="keep the runs that earlier code made")
    return parser


class Bench:
    def __init__(self, flags: argparse.Namespace) -> None:
        self.flags = flags
        self.verifier: Path | None = flags.verify
        if self.verifier and not self.verifier.is_file():
            raise InputError(f"--verify: there is no file {self.verifier}")
        self.records: Records = {}
        self._report: list[str] = []

    @cached_property
    def sets(self) -> dict[str, list[InstanceFile]]:
        return sets.load(self.flags.data)

    def instances(self, name: str) -> list[InstanceFile]:
        """Those of a set that the flags choose."""
        if name not in self.sets:
            raise InputError(f"{self.flags.data} has no set {name!r}, only {', '.join(self.sets)}")
        return self.chosen(self.sets[name])

    def chosen(self, instances: Iterable[InstanceFile]) -> list[InstanceFile]:
        """Those of the instances that `--instances` and `--every` choose."""
        globs = self.flags.instances
        chosen = [one for one in instances if any(fnmatchcase(one.name, g) for g in globs)]
        return chosen[:: self.flags.every]

    def file(self, suffix: str) -> Path:
        return Path(self.flags.out, self.flags.benchmark + suffix)

    def run(self, jobs: Iterable[Job]) -> Records:
        """The jobs' records, in order. Only those that the CSV file lacks are run."""
        wanted = [*dict.fromkeys(jobs)]
        for job in wanted:
            solvers.version(job.solver)  # refuses a bad name now, not after hours
        results = ResultsFile(self.file(".csv"))
        for job in wanted:
            if (record := results.find(job, self.flags.keep_stale)) and record.is_final:
                self.records[job] = record
        if missing := [job for job in wanted if job not in self.records]:
            print(f"{len(missing)} of {len(wanted)} runs to make: {results.path}", file=sys.stderr)
            self._make(missing, results)
        return {job: self.records[job] for job in wanted}

    def _make(self, jobs: list[Job], results: ResultsFile) -> None:
        with closing(Pool(min(self.flags.jobs, usable_cores()), self.verifier)) as pool:
            runs = tqdm(pool.run(jobs), total=len(jobs), unit="run", leave=False, disable=None)
            for job, record in runs:
                results.add(job, record)
                self.records[job] = record
                if record.fault:
                    where = f"{job.solver} on {job.instance.name}"
                    tqdm.write(f"{where}: {record.status}: {record.fault}", file=sys.stderr)

    def say(self, *paragraphs: str) -> None:
        self._report += paragraphs
        print(*paragraphs, sep="\n\n", end="\n\n", flush=True)

    def finish(self) -> None:
        if not self._report:
            raise InputError("the flags leave nothing to run")
        records = self.records.values()
        peers = sorted({job.solver for job in self.records if job.solver in solvers.PEERS})
        versions = "".join(f", {peer} {solvers.peer_version(peer)}" for peer in peers)
        self.say(
            f"{len(records)} runs; {sum(one.status == 'ok' for one in records)} plans passed the "
            f"check, {sum(one.verified for one in records)} of them an outside checker too. "
            f"{processor()}, {usable_cores()} cores, Python {platform.python_version()}{versions}."
        )
        self.flags.out.mkdir(parents=True, exist_ok=True)
        self.file(".md").write_text("\n\n".join(self._report) + "\n", encoding="utf-8")


def run_benchmark(
    parser: argparse.ArgumentParser, measure: Callable[[Bench], None], argv: list[str] | None
) -> int:
    """A benchmark's `main`. The status is 1 if a run crashed."""
    flags = parser.parse_args(argv)
    try:
        bench = Bench(flags)
        measure(bench)
        bench.finish()
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Stopped. The same command goes on from here.", file=sys.stderr)
        return 130
    return int(any(record.status == "error" for record in bench.records.values()))


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.is_file() else []
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.processor() or platform.machine())
