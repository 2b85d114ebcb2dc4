"""The papers' tables."""

import csv
from dataclasses import dataclass, field
from pathlib import Path

FIGURES = Path(__file__).parents[1] / "data" / "published.csv"
CLASSIC_RULES = ("ant-system", "elitist", "ranked", "colony-system", "max-min")
# The tables that the docs compare against: method, set and statistic.
MAIN_TABLES = {
    *(("saving-ants", name, "mean") for name in ("dethloff", "salhi-nagy-mixed")),
    ("saving-ants", "goetschalckx-mixed", "mean"),
    ("eaco", "dethloff", "best"),
    ("eaco", "salhi-nagy", "mean"),
    ("rank-ants", "dethloff", "mean"),
    *(("macs", name, "mean") for name in ("goetschalckx", "toth-vigo")),
    *(("anchored-ants", name, "mean") for name in ("dethloff", "salhi-nagy")),
    ("anchored-ants", "salhi-nagy-mixed", "single"),
    *((method, "dethloff", "single") for method in ("savings", "generalized-savings")),
    *((method, "dethloff", "single") for method in ("matching-savings", "matching-savings-2opt")),
    *(
        (f"{kind}-savings", name, "single")
        for kind in ("partition", "nearest-depot", "multi-depot", "tillman")
        for name in ("gillett-johnson", "gillett-johnson-mixed")
    ),
}


@dataclass
class PublishedColumn:
    """One column of a paper's table."""

    method: str
    set: str
    statistic: str  # mean or best of several runs, or a single run
    table: str = ""
    values: dict[str, float] = field(default_factory=dict)  # by instance
    average: float | None = None  # as printed, if every row is comparable

    @property
    def is_main(self) -> bool:
        return (self.method, self.set, self.statistic) in MAIN_TABLES


def columns() -> list[PublishedColumn]:
    """With only the rows that are comparable. The classic rules have no figures."""
    found: dict[tuple[str, str, str], PublishedColumn] = {}
    with FIGURES.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            if row["left_out"]:
                continue
            key = row["method"], row["set"], row["statistic"]
            column = found.setdefault(key, PublishedColumn(*key, row["table"]))
            if row["instance"] == "ALL":
                column.average = float(row["value"])
            else:
                column.values[row["instance"]] = float(row["value"])
    return [*found.values(), *(PublishedColumn(rule, "dethloff", "mean") for rule in CLASSIC_RULES)]
