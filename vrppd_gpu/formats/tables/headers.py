"""Finds a sheet's header, and what each of its columns means."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from vrppd_gpu.formats.files import quote
from vrppd_gpu.formats.tables import units
from vrppd_gpu.formats.tables.grid import Grid, Row
from vrppd_gpu.model.errors import InputError

SEARCHED_ROWS = 50
_SEARCHED_CELLS = 20_000  # a wide matrix has no header of ours, and takes long to search
_LONGEST_HEADER = 80
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_FIGURE = re.compile(r"\W*\d")
_LABELS = ("name", "id", "type", "depot")
_FILLERS = ("in", "qty", "quantity", "amount")
_CHOSEN, _SYNONYM = -1, 0  # ranks; a fallback's is its place in the list, from 1


class Meaning(NamedTuple):
    synonyms: str  # two columns with these headers contradict each other
    fallbacks: str = ""  # taken only where no column has a synonym, the first listed first
    per_unit: bool = False  # it may have a column for each load unit


Vocabulary = dict[str, Meaning]


@dataclass(frozen=True)
class Column:
    index: int
    header: str
    meaning: str
    unit: str  # as the header spells it
    rank: int

    @property
    def is_guess(self) -> bool:
        return self.rank > _SYNONYM


def fold(text: str) -> str:
    """Only the letters and digits, in lower case."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


class Headers:
    """`chosen` maps our name for a column, perhaps with a unit, to the user's; "" is none."""

    def __init__(self, vocabulary: Vocabulary, chosen: Mapping[str, str]) -> None:
        self._vocabulary = vocabulary
        self._words = {
            fold(word): (name, rank)
            for name, meaning in vocabulary.items()
            for rank, words in enumerate([meaning.synonyms, *meaning.fallbacks.split(",")])
            for word in words.split(",")
            if word
        }
        self._chosen = [(*ours, chosen[key]) for key in chosen if (ours := self.recognise(key))]
        self.chosen_meanings = {meaning for meaning, _, _, theirs in self._chosen if theirs}

    def recognise(self, header: str) -> tuple[str, str, int] | None:
        """The meaning, the unit and the rank."""
        for words, unit in _splits(header[:_LONGEST_HEADER]):
            if found := self._words.get(fold(words)):
                return found[0], unit.strip(), found[1]
        return None

    def find(self, grid: Grid) -> tuple[Row, list[Column]]:
        """The row in which most is recognised, so that a title above it is passed over."""
        depth = max(_SEARCHED_CELLS // max(len(row.cells) for row in grid.rows[:SEARCHED_ROWS]), 3)
        rows = grid.rows[: 1 if grid.in_memory else min(SEARCHED_ROWS, depth)]
        claims = [(row, list(self._claims(row))) for row in rows]
        return max(claims, key=lambda claim: len({column.meaning for column in claim[1]}))

    def with_units(self, grid: Grid) -> Grid:
        """Where a row of units lies under the header, the grid with both made one."""
        header, claims = self.find(grid)
        at = grid.rows.index(header)
        below = grid.rows[at + 1] if grid.rows[at + 1 :] else header
        stated = [(column, below.cell(column.index).strip("()[]")) for column in claims]
        stated = [(c, unit) for c, unit in stated if _is_unit(unit) and c.meaning not in _LABELS]
        if below is header or not stated or any(map(_FIGURE.match, below.cells)):
            return grid
        cells = list(header.cells)
        for column, unit in stated:
            cells[column.index] += "" if column.unit else f" ({unit})"
        return replace(grid, rows=[Row(header.number, cells), *grid.rows[at + 2 :]])

    def meanings(self, grid: Grid) -> set[str]:
        return {column.meaning for column in self.find(grid)[1]}

    def settle(self, grid: Grid, header: Row, claims: list[Column]) -> dict[str, list[Column]]:
        """Each meaning's columns, where several lay claim to it."""
        for ours, _, _, theirs in self._chosen:
            if theirs and not _matches(header, theirs):
                headers = ", ".join(quote(cell) for cell in header.cells[:30] if cell)
                raise InputError(
                    f"--column: no column is called {quote(theirs)}, for {ours}; "
                    f"the headers are {headers}"
                )
        settled = {}
        for name, meaning in self._vocabulary.items():
            rivals = [column for column in claims if column.meaning == name]
            best = min((column.rank for column in rivals), default=0)
            if not (meaning.per_unit and best > _SYNONYM):
                rivals = [column for column in rivals if column.rank == best]
            _require_distinct(grid, header, rivals, meaning.per_unit)
            if rivals:
                settled[name] = rivals
        return settled

    def _claims(self, row: Row) -> Iterator[Column]:
        taken = set()
        for meaning, unit, _, theirs in self._chosen:
            for index in _matches(row, theirs):
                taken.add(index)
                own = _BRACKETS.search(row.cells[index]) or ("", "")
                known = self.recognise(row.cells[index]) or ("", own[1])
                yield Column(index, row.cells[index], meaning, unit or known[1], _CHOSEN)
        spoken_for = {meaning for meaning, *_ in self._chosen}
        for index, cell in enumerate(row.cells):
            found = None if index in taken else self.recognise(cell)
            if found and found[0] not in spoken_for:
                meaning, unit, rank = found
                if not unit and self._vocabulary[meaning].per_unit and _is_unit(cell):
                    unit = cell.lower()
                yield Column(index, cell, meaning, unit, rank)


def _matches(row: Row, theirs: str) -> list[int]:
    """The columns with this header: as typed, else loosely, else without their unit."""
    for spell in (str, fold, lambda text: fold(_BRACKETS.sub("", text[:_LONGEST_HEADER]))):
        wanted = spell(theirs)
        if wanted and (found := [at for at, cell in enumerate(row.cells) if spell(cell) == wanted]):
            return found
    return []


def _splits(header: str) -> Iterator[tuple[str, str]]:
    """Ways to part a header into words and a unit. Outside brackets, only known units count."""
    brackets = _BRACKETS.search(header)
    unit, bare = (brackets[1], _BRACKETS.sub(" ", header)) if brackets else ("", header)
    yield bare, unit
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare))
    words = [word for word in words if word.lower() not in _FILLERS]
    yield " ".join(words), unit
    while words and (_is_unit(words[-1]) or _is_unit(words[0])):
        word = words.pop(-1 if _is_unit(words[-1]) else 0)
        unit = unit or word.lower()
        yield " ".join(words), unit


def _is_unit(word: str) -> bool:
    return units.unit_key(word) in units.KNOWN


def _require_distinct(grid: Grid, header: Row, rivals: list[Column], per_unit: bool) -> None:
    seen: dict[str, Column] = {}
    for column in rivals:
        first = seen.setdefault(units.unit_key(column.unit) if per_unit else "", column)
        if first is not column:
            fix = f"say which with --column {quote(f'{column.meaning}={first.header}')}"
            raise InputError(
                f"{grid.place(header.number, column.index)}: both {quote(first.header)} and "
                f"{quote(column.header)} could be the {column.meaning} column; "
                + ("rename one" if first.header == column.header else fix)
            )
