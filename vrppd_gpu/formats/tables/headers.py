"""The words and units of headers, and the names by which --column finds a column."""

import re
import shlex
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

from vrppd_gpu.formats.files import quote
from vrppd_gpu.formats.tables import units
from vrppd_gpu.formats.tables.grid import Row, column_index, column_letters

SEARCHED_ROWS = 50
# A column's rank says how certain its meaning is. A fallback's is its place in its list, from 1.
CHOSEN, SYNONYM, INFERRED = -1, 0, 1000
_LONGEST_HEADER = 80
_BRACKETS = re.compile(r"[(\[\uff08]([^()\[\]\uff08\uff09]*)[)\]\uff09]")
_FILLERS = ("in", "qty", "quantity", "amount")
_BY_LETTERS = re.compile(r"(?:.* \()?column ([a-z]{1,3})\)?", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    """A column of a sheet, and what it is taken for."""

    index: int
    header: str
    meaning: str = ""  # a key of the sheet's vocabulary, or "" for an unused column
    unit: str = ""  # as the header spells it
    rank: int = INFERRED
    number: int = 0  # 2 for "opens 2"

    @property
    def is_chosen(self) -> bool:
        return self.rank == CHOSEN

    @property
    def is_guess(self) -> bool:
        return self.rank > SYNONYM

    @property
    def name(self) -> str:
        """The column's meaning with its number, as --column takes it."""
        return f"{self.meaning} {self.number}" if self.number else self.meaning

    @property
    def words(self) -> str:
        return header_words(self.header)

    def __str__(self) -> str:
        return quote(self.header) if self.header else f"column {column_letters(self.index)}"


def fold(text: str) -> str:
    """Only the letters and digits of a text, in lower case."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


def header_words(header: str) -> str:
    """A header's words in lower case: "unload time min" for "Unload_Time (min)"."""
    return " ".join(_words(header[:_LONGEST_HEADER])).lower()


def header_unit(header: str) -> str:
    """A header's unit: what is in brackets, or else its last word that is a known unit."""
    if brackets := _BRACKETS.search(header[:_LONGEST_HEADER]):
        return brackets[1].strip()
    return next(filter(is_unit, reversed(header_words(header).split())), "")


def header_splits(header: str) -> Iterator[tuple[str, str]]:
    """Yields ways to split a header into words and a unit. Only brackets take unknown units."""
    header = header[:_LONGEST_HEADER]
    brackets = _BRACKETS.search(header)
    unit, bare = (brackets[1].strip(), _BRACKETS.sub(" ", header)) if brackets else ("", header)
    yield bare, unit
    words = [word for word in _words(bare) if word.lower() not in _FILLERS]
    yield " ".join(words), unit
    while words and (is_unit(words[-1]) or is_unit(words[0])):
        word = words.pop(-1 if is_unit(words[-1]) else 0)
        unit = unit or word.lower()
        yield " ".join(words), unit


def is_unit(word: str) -> bool:
    return units.unit_key(word) in units.KNOWN


def columns_called(row: Row, theirs: str) -> list[int]:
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


def typed_name(header: Row, index: int) -> str:
    """The name by which --column finds just this column: its header, or else its letters."""
    theirs = " ".join(header.cell(index).split())
    is_typable = theirs.isprintable() and len(theirs) <= _LONGEST_HEADER
    if is_typable and columns_called(header, theirs) == [index]:
        return theirs
    return f"column {column_letters(index)}"


def for_shell(argument: str) -> str:
    """A command's argument, quoted where it needs that."""
    if shlex.quote(argument) != argument and not re.search(r'["$`\\!]', argument):
        return f'"{argument}"'  # unlike single quotes, these work on Windows too
    return shlex.quote(argument)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))
