"""The list of instances, with a digest of each, to verify a data folder against."""

import csv
import hashlib
from pathlib import Path
from typing import NamedTuple

MANIFEST = Path(__file__).parents[1] / "data" / "instances.csv"
_PROSE = ("NAME", "COMMENT", "TYPE")


class Entry(NamedTuple):
    set: str
    instance: str
    file: str
    customers: str
    best_known: str
    paper_scale: str
    digest: str


def entries() -> list[Entry]:
    with MANIFEST.open(encoding="utf-8", newline="") as file:
        return [Entry(**row) for row in csv.DictReader(file)]


def digest(text: str) -> str:
    """It ignores spacing, the order of the keys, and the keys that are prose."""
    lines = [line for line in text.splitlines() if not line.startswith(_PROSE)]
    keys = sorted("".join(line.split()) for line in lines if ":" in line)
    words = [word for line in lines if ":" not in line for word in line.split()]
    return hashlib.sha256(" ".join(keys + words).encode()).hexdigest()[:12]
