"""The names of an order's parts, by which a plan says how its orders were divided.

Given the order and the fleet, a name fixes the part's amounts. "A (1/3)" is one of three parts
from `full_loads`, and "A (1 of 3)" is one of three other parts, from `PartsInRatio`.
"""

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from vrppd_gpu.formats import strict_json
from vrppd_gpu.formats.files import InputFile
from vrppd_gpu.formats.plans.resolver import match_key
from vrppd_gpu.formats.tables.sources import read_grids
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.outcome import Outcome

_PART = re.compile(r"(.*) \(\d+(/| of )(\d{1,4})\)", re.DOTALL)
_JSON_LABEL = re.compile(r'"(?:id|name)"\s*:\s*("(?:[^"\\]|\\.)*")')
_SOL_ROWS = re.compile(r"^\s*(?:route[^:\n]*|unserved\s*):([\d \t]*)", re.IGNORECASE | re.MULTILINE)
_SHEETS = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls")


class Division(NamedTuple):
    parts: int
    is_full_loads: bool

    def suffix(self, number: int) -> str:
        return f" ({number}{'/' if self.is_full_loads else ' of '}{self.parts})"


class PlannedParts:
    """What a plan's file, a result or its dict says of its parts. Any other plan says nothing."""

    def __init__(self, plan: Any) -> None:
        self.last_row: int | None = None  # of a .sol file, if it has no names
        self._divisions: dict[str, set[Division]] = defaultdict(set)
        with suppress(InputError, OSError):  # the plan's own reader reports these
            for text in self._labels(plan):
                if part := _PART.fullmatch(text):
                    self._divisions[match_key(part[1])].add(Division(int(part[3]), part[2] == "/"))

    def divisions(self, order: str) -> list[Division]:
        """Lists the divisions that the plan names for an order. Orders may share a name."""
        return sorted(self._divisions.get(match_key(order), ()))

    def _labels(self, plan: Any) -> Iterator[str]:
        if isinstance(plan, Outcome):
            yield from (*plan.problem.labels.ids, *plan.problem.labels.names)
        if isinstance(plan, Mapping):
            yield from _json_labels(strict_json.encode(plan).decode())
        if not isinstance(plan, str | os.PathLike):
            return
        file = InputFile(Path(plan))
        if (suffix := file.path.suffix.lower()) in _SHEETS:
            yield from (
                cell for grid in read_grids(file) for row in grid.rows for cell in row.cells
            )
            return
        text = "".join(file.lines())
        yield from (labels := _json_labels(text))
        if suffix != ".json" and not labels:
            rows = re.findall(r"\d{1,9}", " ".join(_SOL_ROWS.findall(text)))
            self.last_row = max(map(int, rows), default=None)


def _json_labels(text: str) -> list[str]:
    return list(map(strict_json.decode, _JSON_LABEL.findall(text)))
