"""The instances of a data folder."""

import csv
import re
from dataclasses import dataclass, replace
from pathlib import Path

import vrppd_gpu
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.problem import Problem

INDEX = "best_known.csv"
MIXED_FLEET = "x-mixed-fleet"
# The sets that it does not list: their rounding, and their files' cost for a solution's 1.
UNLISTED = {
    MIXED_FLEET: ("none", 100.0),
    "gehring-homberger": ("dimacs", 1.0),
    "multi-depot-windows": ("none", 0.001),
    "italy": ("nearest", 1.0),
}


@dataclass(frozen=True)
class InstanceFile:
    set: str
    name: str
    path: Path
    customers: int
    best_known: float | None = None
    paper_scale: float = 1.0  # papers print the cost divided by this
    mixed: bool = False
    rounding: str | None = None

    def read(self) -> Problem:
        return vrppd_gpu.read(self.path, mixed=self.mixed, rounding=self.rounding)


def load(folder: Path) -> dict[str, list[InstanceFile]]:
    """Each set's instances, in natural order."""
    if not (folder / INDEX).is_file():
        raise InputError(
            f"{folder} has no {INDEX}; `python -m benchmarks.prepare_data` makes the folder"
        )
    with (folder / INDEX).open(encoding="utf-8", newline="") as index:
        listed = [_listed(folder, row) for row in csv.DictReader(index)]
    listed += [
        replace(one, set="goetschalckx-mixed", mixed=True, best_known=None)
        for one in listed
        if one.set == "goetschalckx"
    ]
    listed += [
        _with_solution(path, name) for name in UNLISTED for path in (folder / name).glob("*.vrp")
    ]
    sets: dict[str, list[InstanceFile]] = {}
    for instance in sorted(listed, key=lambda one: (one.set, _natural(one.name))):
        sets.setdefault(instance.set, []).append(instance)
    return sets


def _listed(folder: Path, row: dict[str, str]) -> InstanceFile:
    try:
        best = float(row["best_known"]) if row["best_known"] else None
        size, scale = int(row["customers"]), float(row["paper_scale"])
        return InstanceFile(row["set"], row["instance"], folder / row["file"], size, best, scale)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{folder / INDEX}: cannot use the row {row}: {error!r}") from None


def _with_solution(path: Path, name: str) -> InstanceFile:
    solution, (rounding, scale) = path.with_suffix(".sol"), UNLISTED[name]
    text = solution.read_text(encoding="utf-8") if solution.is_file() else ""
    cost = re.search(r"Cost:?\s*([\d.]+)", text)
    return InstanceFile(
        name,
        path.stem,
        path,
        customers=len(vrppd_gpu.read(path).customers),
        best_known=float(cost[1]) * scale if cost else None,
        paper_scale=max(scale, 1),
        rounding=rounding,
    )


def _natural(name: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(9), name)
