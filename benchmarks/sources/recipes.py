"""Where each instance comes from, and what is done to it."""

import re
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from benchmarks.sources.derivations import from_cordeau, from_cvrp
from benchmarks.sources.manifest import Entry

REPOSITORIES = {
    "lkh3": "c4v4/LKH3",
    "pyvrp": "PyVRP/Instances",
    "mdvrp": "chkwon/MDVRP-Instances",
}
_FROM_PYVRP = ("x-cvrp", "x-backhaul", "x-mixed-fleet", "belgium")
_WRONG_KEYS = {
    "CMT11T": ("CAPACITY", 200),  # published as 20, which is below single demands
    "CMT9": ("DISTANCE", 200),  # published as 180
    "CMT10": ("DISTANCE", 200),  # likewise
}
_SECOND_NODE = re.compile(r"^2 0 0 10000000 .*$", re.MULTILINE)


class Recipe(NamedTuple):
    repository: str
    pattern: str  # of the source's file name; the repositories' folders have moved before
    make: Callable[[Path], str]


def recipe_for(entry: Entry) -> Recipe:
    name, file = entry.instance, PurePosixPath(entry.file).name
    if entry.set in _FROM_PYVRP:
        return Recipe("pyvrp", file, _read)
    if entry.set.endswith("-spd"):
        stem = name.removesuffix("-spd")
        pattern = f"{stem}-k*.vrp" if entry.set == "x-spd" else f"{stem}.vrp"
        return Recipe("pyvrp", pattern, lambda path: from_cvrp(name, _read(path)))
    if entry.set.startswith("gillett-johnson"):
        return Recipe("mdvrp", f"p{name[2:-1]:0>2}", lambda path: from_cordeau(name, _read(path)))
    if entry.set == "salhi-nagy-mixed":
        file = f"CMT{name[3:]:0>3}.vrpmpd"
    return Recipe("lkh3", file, lambda path: _repaired(name, path))


def _repaired(name: str, path: Path) -> str:
    text = _read(path)
    if name in _WRONG_KEYS:
        key, value = _WRONG_KEYS[name]
        return re.sub(rf"^{key}\s*:.*$", f"{key} : {value}", text, flags=re.MULTILINE)
    if name == "CON3-0":  # node 2's loads are lost; CON8-0 has the same customers
        row = _SECOND_NODE.findall(_read(path.with_stem("CON8-0")))[0]
        return _SECOND_NODE.sub(row, text)
    return text


def _read(path: Path) -> str:
    return path.read_text(encoding="utf-8")
