"""The instances of a data folder."""

import csv
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import vrppd_gpu
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.labels import one_line
from vrppd_gpu.model.problem import Problem

INDEX = "best_known.csv"
OWN_FILES = "files"  # the name of the set that one's own files make
MIXED_FLEET, LI_LIM = "x-mixed-fleet", "li-lim"
# The sets that it does not list: their rounding, and their files' cost for a solution's 1.
UNLISTED: dict[str, tuple[str | None, float]] = {
    MIXED_FLEET: ("none", 100.0),
    "gehring-homberger": ("dimacs", 1.0),
    "multi-depot-windows": ("none", 0.001),
    "italy": ("nearest", 1.0),
    "multi-trip": ("dimacs", 0.1),
    "site-dependent": ("none", 0.001),
    "prizes": ("dimacs", 0.1),
    LI_LIM: ("none", 1.0),
    "windows-fleet": ("none", 1.0),
    "belgium-long": ("nearest", 1.0),
    "xl": ("nearest", 1.0),
    "alternatives": ("nearest", 1.0),
    **dict.fromkeys(("jd", "ortec", "sartori-buriol", "loggi"), (None, 1.0)),
}
_SUFFIXES = (".vrp", ".txt", ".vrpsdptw")
IN_THOUSANDTHS = ("multi-depot-windows", "site-dependent")  # their costs round each leg to that
_FLEET_FIRST = (LI_LIM, "wang-chen")  # their best-known solutions have the fewest vehicles
_FLEET_FIRST_ONLY = ("sartori-buriol", "windows-fleet")  # and these are run in no other way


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
    fewest_vehicles: bool = False

    def read(self) -> Problem:
        problem = vrppd_gpu.read(self.path, mixed=self.mixed, rounding=self.rounding)
        return problem.replace(fewest_vehicles=True) if self.fewest_vehicles else problem

    def best_known_routes(self) -> list[list[int]]:
        """Those of the solution beside it, or none."""
        lines = re.findall(r"^Route[^:]*:(.*)", _solution(self.path), re.MULTILINE)
        return [list(map(int, line.split())) for line in lines if line.strip()]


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
        _with_solution(path, name)
        for name in UNLISTED
        for path in (folder / name).glob("*")
        if path.suffix in _SUFFIXES
    ]
    listed += [
        replace(one, set=f"{one.set}-fleet", fewest_vehicles=True)
        for one in listed
        if one.set in _FLEET_FIRST
    ]
    sets: dict[str, list[InstanceFile]] = {}
    for instance in sorted(listed, key=lambda one: (one.set, _natural(one.name))):
        sets.setdefault(instance.set, []).append(instance)
    return sets


def of_files(paths: Iterable[Path]) -> list[InstanceFile]:
    """One's own instances, named by their files, or by their paths where those names clash."""
    files = list({path.resolve(): path for path in paths}.values())
    stems = Counter(path.stem for path in files)
    return [
        InstanceFile(
            OWN_FILES,
            one_line(path.stem if stems[path.stem] == 1 else str(path)),
            path,
            len(vrppd_gpu.read(path).customers),
        )
        for path in files
    ]


def _listed(folder: Path, row: dict[str, str]) -> InstanceFile:
    try:
        best = float(row["best_known"]) if row["best_known"] else None
        size, scale = int(row["customers"]), float(row["paper_scale"])
        return InstanceFile(row["set"], row["instance"], folder / row["file"], size, best, scale)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"{folder / INDEX}: cannot use the row {row}: {error!r}") from None


def _with_solution(path: Path, name: str) -> InstanceFile:
    rounding, scale = UNLISTED[name]
    problem = vrppd_gpu.read(path, rounding=rounding)
    instance = InstanceFile(
        name, path.stem, path, len(problem.customers), paper_scale=max(scale, 1), rounding=rounding
    )
    instance = replace(instance, fewest_vehicles=name in _FLEET_FIRST_ONLY)
    if cost := re.search(r"Cost:?\s*([\d.]+)", _solution(path)):
        return replace(instance, best_known=float(cost[1]) * scale)
    if routes := instance.best_known_routes():  # the solution states no cost
        return replace(instance, best_known=vrppd_gpu.check(problem, routes).cost)
    record = path.with_suffix(".best")
    return replace(instance, best_known=float(record.read_text()) if record.is_file() else None)


def _solution(instance: Path) -> str:
    path = instance.with_suffix(".sol")
    return path.read_text(encoding="latin-1") if path.is_file() else ""


def _natural(name: str) -> str:
    return re.sub(r"\d+", lambda digits: digits[0].zfill(9), name)
