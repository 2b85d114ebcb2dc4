"""Finds what one sheet names in the other: vehicles, skills and rows of the stops."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache

from vrppd_gpu.formats.sheets.words import name_key, split_names
from vrppd_gpu.formats.tables.headers import Column, fold, header_words
from vrppd_gpu.formats.tables.numbers import CellError

_AROUND_A_SKILL = re.compile(r"^(needs?|requires?|has|with) | (needed|required|only|fitted)$")


class VehicleNames:
    """Finds vehicle types by any of their names, else by words of those: "Van" finds "Van Alan"."""

    def __init__(self, names: Sequence[Sequence[str]]) -> None:
        self._names = [[_words(name) for name in own if name] for own in names]
        self._keys = [set(map(name_key, own)) for own in self._names]
        self.find = cache(self._find)

    def _find(self, cell: str) -> tuple[set[int], list[str]]:
        """The types that a cell names, and its parts that name none."""
        if whole := self._exactly(cell):
            return whole, []
        parts = {part: self._exactly(part) or self._loosely(part) for part in split_names(cell)}
        return set().union(*parts.values()), [part for part, own in parts.items() if not own]

    def _exactly(self, text: str) -> set[int]:
        key = name_key(_words(text))
        return {at for at, keys in enumerate(self._keys) if key in keys}

    def _loosely(self, text: str) -> set[int]:
        words = _words(text).removesuffix(" only")
        spellings = {words, words.removesuffix("s") if len(words) > 3 else words}
        return {
            at
            for at, names in enumerate(self._names)
            if any(f" {one} " in f" {name} " for name in names for one in spellings)
        }


def skill_of(column: Column) -> str:
    """The skill of a column of yes and no: "tail lift" for "Needs tail lift (Y/N)"."""
    header = re.sub(r"(?i)\(?\by(es)?/no?\b\)?", "", column.header)
    return _AROUND_A_SKILL.sub("", header_words(header))


def find_row(cell: str, rows: Sequence[int], *labels: Sequence[str]) -> int | None:
    """The one of `rows` that a cell names, by the first list of `labels` that has it, or None."""
    for keys in labels:
        found = [row for row in rows if keys[row] == cell]
        found = found or [row for row in rows if keys[row] and fold(keys[row]) == fold(cell)]
        if len(found) > 1:
            raise CellError(f"is the name of {len(found)} rows; give them ids, and use those")
        if found:
            return found[0]
    return None


def _words(name: str) -> str:
    return " ".join(re.findall(r"[^\s_()\[\]-]+", unicodedata.normalize("NFKC", name).casefold()))
