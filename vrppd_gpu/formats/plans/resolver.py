"""Resolves the ids and names in a plan file to the problem's stops, depots and vehicle types."""

import re
import unicodedata
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from vrppd_gpu.formats.files import quote
from vrppd_gpu.formats.plans.builder import (
    OWN_DEPOT,
    PlacedStop,
    PlanBuilder,
    StatedVehicle,
    error_at,
)
from vrppd_gpu.model.labels import one_line
from vrppd_gpu.model.naming import depot_names, stop_name, vehicle_type_names
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.record import Entry

SAME_PLACE = 1e-6  # relative; a spreadsheet program rounds coordinates when it saves a CSV file
# Once Excel has saved a workbook, openpyxl cannot tell the text _x000D_ from a carriage return.
_ESCAPED_CONTROL = re.compile("_x00[01][0-9A-F]_")

_PART = re.compile(r" \(\d+(/| of )\d+\)$")  # how the name or id of a divided order's part ends
_POSITIONAL = re.compile(r"^type \d+$| #\d+$")  # a vehicle type's name that follows from its row
RELOAD = "reload"  # in place of a depot's name


class StopRef(NamedTuple):
    """A plan file's reference to a stop. `place` is its position in the file, for messages."""

    place: str
    id: str = ""
    name: str = ""
    row: int | None = None
    coordinates: tuple[float, float] | None = None
    stated: Entry = Entry(None)  # its times and amounts

    @property
    def caption(self) -> str:
        """What messages call the stop, if the problem no longer has it."""
        if self.name and self.id and self.name != self.id:
            return f"{self.name} ({self.id})"
        return self.name or self.id or f"node {self.row}"


class _Index:
    """Looks up text exactly or, failing that, by its `match_key`."""

    def __init__(self, entries: Iterable[tuple[int, str]]) -> None:
        self._exact: dict[str, list[int]] = defaultdict(list)
        self._loose: dict[str, list[int]] = defaultdict(list)
        for number, text in entries:
            self._exact[text.strip()].append(number)
            self._loose[match_key(text)].append(number)

    def __getitem__(self, text: str) -> list[int]:
        return self._exact.get(text.strip()) or self.normalised(text)

    def normalised(self, text: str) -> list[int]:
        return self._loose.get(match_key(text), [])


def match_key(text: str) -> str:
    """The text without letter case, extra spaces, leading zeros or spreadsheet escapes."""
    text = _ESCAPED_CONTROL.sub(" ", text.replace("x005F_", "").replace("'", ""))
    text = one_line(unicodedata.normalize("NFKC", text))
    return re.sub(r"^0+(?=\d+$)", "", text).casefold()


def _spellings(problem: Problem) -> Iterator[tuple[int, str]]:
    labels = problem.labels
    for row in range(problem.size):
        yield row, stop_name(problem, row)
        if not labels.names and not labels.ids:
            yield row, str(row + labels.first_node)


class StopResolver:
    """Looks up stops, depots and vehicle types. With a lenient builder, unknown ones are None.

    `refs` are all the stops of the plan.
    """

    def __init__(self, builder: PlanBuilder, refs: Iterable[StopRef]) -> None:
        self._builder = builder
        self._problem = problem = builder.problem
        self._ids = _Index(enumerate(problem.labels.ids))
        self._names = _Index(_spellings(problem))
        self._depots = _Index(depot_names(problem).items())
        self._types = _Index(enumerate(vehicle_type_names(problem)))
        self._drivers = _Index((k, one.driver) for k, one in enumerate(problem.fleet) if one.driver)
        self._taken: set[int] = set()
        # During the day, a new id at an old address is a new order, unless all ids are new.
        orders = (row for ref in refs if ref.id for row in self._ids[ref.id])
        has_old_ids = any(row not in problem.depots for row in orders)
        self._allows_new_ids = builder.lenient and not (builder.is_same_day and has_old_ids)

    def stops(self, refs: Iterable[StopRef]) -> Iterator[PlacedStop]:
        for ref in refs:
            row = self._stop(ref)
            if row is not None:
                self._taken.add(row)
            yield PlacedStop(row, ref.place, ref.stated._replace(name=ref.caption))

    def find(self, ref: StopRef) -> int | None:
        """The row of a stop that the plan mentions outside its routes, if the problem has it."""
        rows, _ = self._candidates(ref)
        there = self._at_coordinates(ref, rows) or rows
        return ref.row if ref.row in there else next(iter(there), None)

    def depot(self, place: str, name: str | None) -> int | None:
        return self._named(place, "depot", self._depots, name)

    def vehicle(
        self, place: str, name: str, driver: str, *, may_be_missing: bool = False
    ) -> StatedVehicle:
        """Finds a vehicle type by its name or, where that only numbers it, by its driver."""
        fleet = self._problem.fleet
        by_name, by_driver = self._types[name], self._drivers[driver] if driver else []
        if name and not _POSITIONAL.search(name):
            found = by_name or (by_driver if self._builder.lenient else [])
            is_missing = not by_name and any(one.name for one in fleet)
        else:
            found = by_driver if len(by_driver) == 1 else by_name
            has_drivers = any(one.driver for one in fleet) and (bool(name) or len(fleet) > 1)
            is_missing = bool(driver) and not by_driver and has_drivers
        if name and len(found) != 1 and not may_be_missing:
            self._builder.reject(place, f"the problem has no vehicle type called {quote(name)}")
        return StatedVehicle(
            vehicle_type=found[0] if len(found) == 1 else None,
            missing=("" if _POSITIONAL.search(name) else name, driver) if is_missing else None,
        )

    def find_vehicle_type(self, name: str) -> int | None:
        """The vehicle type with this name, or else this driver. An only type needs no name."""
        found = (
            (self._types[name] or self._drivers[name]) if name else range(len(self._problem.fleet))
        )
        return found[0] if len(found) == 1 else None

    def types_of_driver(self, name: str) -> list[int]:
        return self._drivers[name]

    def _named(self, place: str, what: str, index: _Index, name: str | None) -> int | None:
        if not name:
            return None
        if len(found := index[name]) == 1:
            return found[0]
        self._builder.reject(place, f"the problem has no {what} called {quote(name)}")
        return None

    def _candidates(self, ref: StopRef) -> tuple[list[int], str]:
        """The rows with a reference's id, else its name or number, and that key in words."""
        labels = self._problem.labels
        if ref.id and labels.ids:
            return self._by_id(ref), f"the id {quote(ref.id)}"
        if ref.name and (labels.names or labels.ids or ref.row is None):
            return self._by_name(ref), f"the name {quote(ref.name)}"
        if ref.row is not None:
            rows = [ref.row] if 0 <= ref.row < self._problem.size else []
            return rows, f"the number {ref.row + labels.first_node}"
        if ref.id:
            raise error_at(ref.place, "this stop has only an id, but the problem has no ids")
        raise error_at(ref.place, "nothing here says which stop is meant")

    def _stop(self, ref: StopRef) -> int | None:
        """The row that a reference means. Coordinates and the node tell apart stops of one name."""
        rows, key = self._candidates(ref)
        if not rows and match_key(ref.name or ref.id) == RELOAD:
            return OWN_DEPOT
        if not rows:
            is_part = _PART.search(ref.id or ref.name) and not self._problem.orders.parts
            hint = "; for a plan with divided orders, give --split" if is_part else ""
            self._builder.drop(ref.place, f"no stop of the problem has {key}{hint}")
            return None
        return rows[0] if len(rows) == 1 else self._disambiguate(rows, ref, key)

    def _by_name(self, ref: StopRef) -> list[int]:
        """The rows with a name. If the node is given, 123 matches 00123, as sheets drop zeros."""
        return self._names[ref.name] if ref.row is None else self._names.normalised(ref.name)

    def _by_id(self, ref: StopRef) -> list[int]:
        rows = self._ids[ref.id]
        if not ref.name:
            return rows
        names = {row: stop_name(self._problem, row) for row in rows}
        named = [row for row in rows if match_key(names[row]) == match_key(ref.name)]
        if not named and self._builder.lenient and (rows or self._allows_new_ids):
            named = self._at_coordinates(ref, self._names[ref.name])
        if rows and not named:
            self._builder.reject(
                ref.place,
                f"the id {quote(ref.id)} belongs to {quote(names[rows[0]])}, not to "
                f"{quote(ref.name)}; to move a stop, move its whole row",
            )
        return named or rows

    def _disambiguate(self, rows: list[int], ref: StopRef, key: str) -> int:
        at = bisect_left(rows, ref.row or 0)  # bisected, as all stops may share one name
        numbered = [row for row in rows[at : at + 1] if row == ref.row]
        if self._at_coordinates(ref, numbered):
            return numbered[0]
        there = self._at_coordinates(ref, rows)
        if len(there) != 1 or numbered:
            self._builder.reject(
                ref.place,
                f"{len(rows):,} stops have {key}, and the plan does not settle which is meant; "
                "keep each stop's id, node and coordinates as they were written",
            )
        return next((row for row in there or rows if row not in self._taken), rows[0])

    def _at_coordinates(self, ref: StopRef, rows: list[int]) -> list[int]:
        """The rows at the reference's coordinates; all of them if either side has none."""
        points = self._problem.coordinates
        if ref.coordinates is None or points is None:
            return rows
        close = np.isclose(points[rows], ref.coordinates, rtol=SAME_PLACE, atol=SAME_PLACE)
        return np.compress(close.all(axis=1), rows).tolist()
