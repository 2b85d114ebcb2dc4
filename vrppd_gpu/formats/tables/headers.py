"""Finds a sheet's header, and what each of its columns means."""

import re
import shlex
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from vrppd_gpu.formats.files import quote
from vrppd_gpu.formats.tables import units
from vrppd_gpu.formats.tables.grid import Grid, Row, column_index, column_letters
from vrppd_gpu.model.errors import InputError

SEARCHED_ROWS = 50
_SEARCHED_CELLS = 20_000  # a wide matrix has no header of ours, and takes long to search
_LONGEST_HEADER = 80
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_FIGURE = re.compile(r"\W*\d")
_LABELS = ("name", "id", "type", "depot")
_FILLERS = ("in", "qty", "quantity", "amount")
_BY_LETTERS = re.compile(r"(?:.* \()?column ([a-z]{1,3})\)?", re.IGNORECASE)
_CHOSEN, _SYNONYM, _INFERRED = -1, 0, 1000  # ranks; a fallback's is its place in the list, from 1


class Meaning(NamedTuple):
    """The headers of one of our columns, from the most certain to the least."""

    synonyms: str  # two columns with these headers contradict each other
    fallbacks: str = ""  # taken only where no column has a synonym, the first listed first
    pattern: str = ""  # of `header_words`; taken last, and only if every cell can be read
    per_unit: bool = False  # it may have a column for each load unit


Vocabulary = dict[str, Meaning]


@dataclass(frozen=True)
class Column:
    index: int
    header: str
    meaning: str  # "" for an unused column
    unit: str  # as the header spells it
    rank: int = _INFERRED

    @property
    def is_chosen(self) -> bool:
        return self.rank == _CHOSEN

    @property
    def is_guess(self) -> bool:
        return self.rank > _SYNONYM


def fold(text: str) -> str:
    """Only the letters and digits, in lower case."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


def header_words(header: str) -> str:
    """From "Unload_Time (min)" or "unloadTime min" to "unload time min"."""
    return " ".join(_words(header[:_LONGEST_HEADER])).lower()


def header_unit(header: str) -> str:
    """What is in brackets, else the last word that is a known unit."""
    if brackets := _BRACKETS.search(header[:_LONGEST_HEADER]):
        return brackets[1].strip()
    return next(filter(_is_unit, reversed(header_words(header).split())), "")


def column_flag(ours: str, header: Row, index: int) -> str:
    """The --column flag that chooses this column, quoted for a shell."""
    theirs = " ".join(header.cell(index).split())
    is_typable = theirs.isprintable() and len(theirs) <= _LONGEST_HEADER
    if not is_typable or _matches(header, theirs) != [index]:
        theirs = f"column {column_letters(index)}"
    choice = f"{ours}={theirs}"
    if shlex.quote(choice) != choice and not re.search(r'["$`\\!]', choice):
        return f'--column "{choice}"'  # unlike single quotes, these work on Windows too
    return f"--column {shlex.quote(choice)}"


class Headers:
    """Recognises headers by a vocabulary, and by the user's --column flags.

    chosen: our name for a column, perhaps with a unit, and the user's header; "" is no column.
    ignored: headers of columns that are neither used nor warned of.
    """

    def __init__(
        self, vocabulary: Vocabulary, chosen: Mapping[str, str], ignored: Sequence[str] = ()
    ) -> None:
        self._vocabulary = vocabulary
        self._words = {
            fold(word): (name, rank)
            for name, meaning in vocabulary.items()
            for rank, words in enumerate([meaning.synonyms, *meaning.fallbacks.split(",")])
            for word in words.split(",")
            if word
        }
        self._ignored = ignored
        self._chosen = [
            (*ours[:2], chosen[key]) for key in chosen if (ours := self.recognise_loosely(key))
        ]
        self.chosen_meanings = {meaning for meaning, _, theirs in self._chosen if theirs}
        self.declined_meanings = {meaning for meaning, *_ in self._chosen} - self.chosen_meanings

    def recognise(self, header: str) -> tuple[str, str, int] | None:
        """The meaning, the unit and the rank."""
        for words, unit in _splits(header[:_LONGEST_HEADER]):
            if found := self._words.get(fold(words)):
                return found[0], unit.strip(), found[1]
        return None

    def recognise_loosely(self, header: str) -> tuple[str, str, int] | None:
        """As `recognise`, and by the vocabulary's patterns too."""
        meanings = (name for name in self._vocabulary if self.fits_pattern(header, name))
        by_pattern = ((name, header_unit(header), _INFERRED) for name in meanings)
        return self.recognise(header) or next(by_pattern, None)

    def fits_pattern(self, header: str, meaning: str) -> bool:
        pattern = self._vocabulary[meaning].pattern
        return bool(pattern and re.fullmatch(pattern, header_words(header)))

    def left_out(self, header: Row) -> set[int]:
        """The columns that the user's flags leave out, or replace by another, on purpose."""
        replaced = {name for name in self.chosen_meanings if not self._vocabulary[name].per_unit}
        meanings = replaced | self.declined_meanings
        return self._ignored_in(header) | {
            index
            for index, cell in enumerate(header.cells if meanings else ())
            if (found := self.recognise_loosely(cell)) and found[0] in meanings
        }

    def find(self, grid: Grid) -> tuple[Row, list[Column]]:
        """The row in which most is recognised, which may lie under a title."""
        depth = max(_SEARCHED_CELLS // max(len(row.cells) for row in grid.rows[:SEARCHED_ROWS]), 3)
        rows = grid.rows[: 1 if grid.in_memory else min(SEARCHED_ROWS, depth)]
        found = [(row, list(self.candidates(row))) for row in rows]
        return max(found, key=lambda pair: len({column.meaning for column in pair[1]}))

    def with_units(self, grid: Grid) -> Grid:
        """The grid with any row of units under the header merged into the header."""
        header, candidates = self.find(grid)
        at = grid.rows.index(header)
        below = grid.rows[at + 1] if grid.rows[at + 1 :] else header
        stated = [(column, below.cell(column.index).strip("()[]")) for column in candidates]
        stated = [(c, unit) for c, unit in stated if _is_unit(unit) and c.meaning not in _LABELS]
        if below is header or not stated or any(map(_FIGURE.match, below.cells)):
            return grid
        cells = list(header.cells)
        for column, unit in stated:
            cells[column.index] += "" if column.unit else f" ({unit})"
        return replace(grid, rows=[Row(header.number, cells), *grid.rows[at + 2 :]])

    def meanings(self, grid: Grid) -> set[str]:
        return {column.meaning for column in self.find(grid)[1]}

    def require_chosen(self, header: Row) -> None:
        for ours, _, theirs in self._chosen:
            if theirs and not _matches(header, theirs):
                headers = ", ".join(quote(cell) for cell in header.cells[:30] if cell)
                raise InputError(
                    f"--column: no column is called {quote(theirs)}, for {ours}; "
                    f"the headers are {headers}"
                )

    def resolve(self, grid: Grid, header: Row, candidates: list[Column]) -> dict[str, list[Column]]:
        """Each meaning's columns: of its candidates, those of the best rank."""
        self.require_chosen(header)
        resolved = {}
        for name, meaning in self._vocabulary.items():
            matches = [column for column in candidates if column.meaning == name]
            best = min((column.rank for column in matches), default=0)
            if not (meaning.per_unit and best > _SYNONYM):
                matches = [column for column in matches if column.rank == best]
            _require_distinct(grid, header, matches, meaning.per_unit)
            if matches:
                resolved[name] = matches
        return resolved

    def _ignored_in(self, row: Row) -> set[int]:
        return columns_called(row, self._ignored)

    def candidates(self, row: Row) -> Iterator[Column]:
        """The columns that are chosen, and then those that are recognised."""
        chosen = {}  # a column that is chosen twice for a meaning has the later unit
        for meaning, unit, theirs in self._chosen:
            for index in _matches(row, theirs):
                cell = row.cell(index)
                own = _BRACKETS.search(cell) or ("", "")
                known = self.recognise(cell) or ("", own[1])
                chosen[meaning, index] = Column(index, cell, meaning, unit or known[1], _CHOSEN)
        yield from chosen.values()
        taken = {index for _, index in chosen} | self._ignored_in(row)
        overruled = self.chosen_meanings | self.declined_meanings
        for index, cell in enumerate(row.cells):
            found = None if index in taken else self.recognise(cell)
            if found and found[0] not in overruled:
                meaning, unit, rank = found
                if not unit and self._vocabulary[meaning].per_unit and _is_unit(cell):
                    unit = cell.lower()
                yield Column(index, cell, meaning, unit, rank)


def columns_called(row: Row, headers: Sequence[str]) -> set[int]:
    """The columns that any of these headers name, as a user may type them."""
    return {index for theirs in headers for index in _matches(row, theirs)}


def _matches(row: Row, theirs: str) -> list[int]:
    """The columns with this header: as typed, else loosely, else without their unit.

    "column G" serves for one whose header is empty or repeated.
    """
    for spell in (str, fold, lambda text: fold(_BRACKETS.sub("", text[:_LONGEST_HEADER]))):
        wanted = spell(theirs)
        if wanted and (found := [at for at, cell in enumerate(row.cells) if spell(cell) == wanted]):
            return found
    if letters := _BY_LETTERS.fullmatch(theirs):
        return [column_index(letters[1])]
    return []


def _splits(header: str) -> Iterator[tuple[str, str]]:
    """Ways to split a header into words and a unit. Outside brackets, only known units count."""
    brackets = _BRACKETS.search(header)
    unit, bare = (brackets[1], _BRACKETS.sub(" ", header)) if brackets else ("", header)
    yield bare, unit
    words = [word for word in _words(bare) if word.lower() not in _FILLERS]
    yield " ".join(words), unit
    while words and (_is_unit(words[-1]) or _is_unit(words[0])):
        word = words.pop(-1 if _is_unit(words[-1]) else 0)
        unit = unit or word.lower()
        yield " ".join(words), unit


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))


def _is_unit(word: str) -> bool:
    return units.unit_key(word) in units.KNOWN


def _require_distinct(grid: Grid, header: Row, matches: list[Column], per_unit: bool) -> None:
    seen: dict[str, Column] = {}
    for column in matches:
        first = seen.setdefault(units.unit_key(column.unit) if per_unit else "", column)
        if first is not column:
            raise InputError(
                f"{grid.place(header.number, column.index)}: both {quote(first.header)} and "
                f"{quote(column.header)} could be the {column.meaning} column; "
                f"say which, as in {column_flag(column.meaning, header, first.index)}"
            )
