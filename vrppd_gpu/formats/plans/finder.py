"""Finds what a plan's words mean, though names repeat and rows have come and gone since."""

import re
import unicodedata
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from vrppd_gpu.formats.files import quote
from vrppd_gpu.formats.plans.roster import Listed, Roster, error_at
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.report.captions import depot_names, one_line, stop_name, vehicle_type_names

SAME_PLACE = 1e-6  # relative; a spreadsheet program rounds coordinates when it saves a CSV file


class Mention(NamedTuple):
    """All that a plan says about which stop it means."""

    place: str
    id: str = ""
    name: str = ""
    row: int | None = None
    coordinates: tuple[float, float] | None = None


class _Index:
    """Looks up text as it was typed or, failing that, as a spreadsheet program leaves it."""

    def __init__(self, entries: Iterable[tuple[int, str]]) -> None:
        self._exact: dict[str, list[int]] = defaultdict(list)
        self._loose: dict[str, list[int]] = defaultdict(list)
        for number, text in entries:
            self._exact[text.strip()].append(number)
            self._loose[loosely(text)].append(number)

    def __getitem__(self, text: str) -> list[int]:
        return self._exact.get(text.strip()) or self.alike(text)

    def alike(self, text: str) -> list[int]:
        return self._loose.get(loosely(text), [])


def loosely(text: str) -> str:
    """Without letter case, spacing, leading zeros, or the marks that keep text from running."""
    text = one_line(unicodedata.normalize("NFKC", text.replace("_x005F_", "_").replace("'", "")))
    return re.sub(r"^0+(?=\d+$)", "", text).casefold()


def _spellings(problem: Problem) -> Iterator[tuple[int, str]]:
    labels = problem._labels
    for row in range(problem.size):
        yield row, stop_name(problem, row)
        if not labels.names and not labels.ids:
            yield row, str(row + labels.first_node)


class Finder:
    """Finds stops, depots and vehicle types. None is one that a lenient roster does without."""

    def __init__(self, roster: Roster) -> None:
        self._roster = roster
        self._problem = problem = roster.problem
        self._ids = _Index(enumerate(problem._labels.ids))
        self._names = _Index(_spellings(problem))
        self._depots = _Index(depot_names(problem).items())
        self._types = _Index(enumerate(vehicle_type_names(problem)))
        self._taken: set[int] = set()

    def stops(self, mentions: Iterable[Mention]) -> Iterator[Listed]:
        for mention in mentions:
            if (row := self._stop(mention)) is not None:
                self._taken.add(row)
                yield Listed(row, mention.place)

    def depot(self, place: str, name: str | None) -> int | None:
        return self._named(place, "depot", self._depots, name)

    def vehicle_type(self, place: str, name: str | None) -> int | None:
        return self._named(place, "vehicle type", self._types, name)

    def _named(self, place: str, what: str, index: _Index, name: str | None) -> int | None:
        if not name:
            return None
        if len(found := index[name]) == 1:
            return found[0]
        self._roster.object_to(place, f"the problem has no {what} called {quote(name)}")
        return None

    def _stop(self, mention: Mention) -> int | None:
        """An id decides, then a name. Coordinates and the row tell apart stops of one name."""
        if mention.id and self._problem._labels.ids:
            rows, key = self._by_id(mention), f"the id {quote(mention.id)}"
        elif mention.name:
            rows, key = self._by_name(mention), f"the name {quote(mention.name)}"
        elif mention.row is not None:
            rows = [mention.row] if 0 <= mention.row < self._problem.size else []
            key = f"the number {mention.row + self._problem._labels.first_node}"
        elif mention.id:
            raise error_at(mention.place, "this stop has only an id, but the problem has no ids")
        else:
            raise error_at(mention.place, "nothing here says which stop is meant")
        if not rows:
            self._roster.drop(mention.place, f"no stop of the problem has {key}")
            return None
        return rows[0] if len(rows) == 1 else self._one_of(rows, mention, key)

    def _by_name(self, mention: Mention) -> list[int]:
        """With a row to go by, 123 may be a 00123 that has lost its zeros."""
        return self._names[mention.name] if mention.row is None else self._names.alike(mention.name)

    def _by_id(self, mention: Mention) -> list[int]:
        rows = self._ids[mention.id]
        if not rows or not mention.name:
            return rows
        names = {row: stop_name(self._problem, row) for row in rows}
        named = [row for row in rows if loosely(names[row]) == loosely(mention.name)]
        if not named:
            self._roster.object_to(
                mention.place,
                f"the id {quote(mention.id)} belongs to {quote(names[rows[0]])}, not to "
                f"{quote(mention.name)}; to move a stop, move its whole row",
            )
        return named or rows

    def _one_of(self, rows: list[int], mention: Mention, key: str) -> int:
        at = bisect_left(rows, mention.row or 0)  # a whole sheet may have one name
        numbered = [row for row in rows[at : at + 1] if row == mention.row]
        if self._standing_at(mention, numbered):
            return numbered[0]
        there = self._standing_at(mention, rows)
        if len(there) != 1 or numbered:
            self._roster.object_to(
                mention.place,
                f"{len(rows):,} stops have {key}, and the plan does not settle which is meant; "
                "keep each stop's id, node and coordinates as they were written",
            )
        return next((row for row in there or rows if row not in self._taken), rows[0])

    def _standing_at(self, mention: Mention, rows: list[int]) -> list[int]:
        """The rows that lie where the mention says: all, if there is nothing to compare."""
        points = self._problem.coordinates
        if mention.coordinates is None or points is None:
            return rows
        close = np.isclose(points[rows], mention.coordinates, rtol=SAME_PLACE, atol=SAME_PLACE)
        return np.compress(close.all(axis=1), rows).tolist()
