"""A CSV file with a row for each run, written as the run ends."""

import csv
import hashlib
import json
from dataclasses import fields
from functools import cache
from pathlib import Path
from typing import Any

from benchmarks.harness import solvers
from benchmarks.harness.job import Job, Record
from benchmarks.harness.sets import InstanceFile
from vrppd_gpu.model.errors import InputError

_KEY = (
    "set",
    "instance",
    "solver",
    "seed",
    "seconds_limit",
    "iterations_limit",
    "threads",
    "until",
)
_RECORD = {field.name: field.type for field in fields(Record)}
_COLUMNS = [*_KEY, "version", "best_known", *_RECORD]


class ResultsFile:
    """Where a run is there twice, the later row counts."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._rows: dict[tuple[str, ...], dict[str, str]] = {}
        self._instance_hash = cache(_instance_hash)
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a+b") as file:
            file.seek(0)
            content = file.read()
            header = ",".join(_COLUMNS).encode()
            if content and content.splitlines()[0] != header:
                raise InputError(f"{path} has other columns than this benchmark's; move it away")
            whole = content[: content.rfind(b"\n") + 1]  # a kill may have torn the last row
            if whole != content:
                file.truncate(len(whole))
            if not whole:
                file.write(header + b"\n")
        for row in csv.DictReader(whole.decode().splitlines()):
            self._rows[tuple(row[column] for column in _KEY)] = row

    def find(self, job: Job, any_version: bool = False) -> Record | None:
        row = self._rows.get(_key(job))
        if row is None or not (any_version or row["version"] == self._version(job)):
            return None
        try:
            values: dict[str, Any] = {
                name: row[name] if kind is str else json.loads(row[name])
                for name, kind in _RECORD.items()
            }
        except (TypeError, ValueError):
            return None  # a damaged row costs one run
        return Record(**values)

    def add(self, job: Job, record: Record) -> None:
        cells = [*_key(job), self._version(job), str(job.instance.best_known or "")]
        for name in _RECORD:
            value = getattr(record, name)
            cells.append(" ".join(value.split()) if isinstance(value, str) else json.dumps(value))
        with self.path.open("a", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerow(cells)
        self._rows[_key(job)] = dict(zip(_COLUMNS, cells, strict=True))

    def _version(self, job: Job) -> str:
        """A text that changes with the solver's code, and with the instance."""
        return f"{solvers.version(job.solver)}-{self._instance_hash(job.instance)}"


def _instance_hash(instance: InstanceFile) -> str:
    reading = repr((instance.mixed, instance.rounding, instance.fewest_vehicles))
    return hashlib.sha256(instance.path.read_bytes() + reading.encode()).hexdigest()[:8]


def _key(job: Job) -> tuple[str, ...]:
    limits = (f"{limit:.10g}" if limit else "" for limit in (job.seconds, job.iterations))
    until = "first plan" if job.until_first_plan else ""
    name = job.instance.name
    if name.startswith(("=", "+", "-", "@")):  # a spreadsheet would take it for a formula
        name = f"'{name}"
    names = job.instance.set, name, job.solver
    return (*names, str(job.seed), *limits, str(job.threads), until)
