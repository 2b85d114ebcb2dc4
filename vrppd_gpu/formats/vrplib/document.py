"""A VRPLIB file as keys and sections, with the line that each came from."""

import re
from array import array
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from vrppd_gpu.formats import tokens
from vrppd_gpu.formats.files import quote
from vrppd_gpu.formats.vrplib import keywords
from vrppd_gpu.model import limits
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.numbers import Floats

_KEYWORD = re.compile(r"(?!(?:nan|inf|infinity)\b)([a-z]\w*)\s*[:=]?\s*(.*)", re.I | re.ASCII)
LEG_COLUMNS = "from", "to", "distance", "time"


@dataclass
class Section:
    name: str
    line: int
    rows: list[tuple[int, str]] = field(default_factory=list)  # (line, text)

    def add(self, line: int, text: str) -> None:
        if len(self.rows) > limits.MAX_STOPS:
            raise InputError(f"{self.name} is past the limit of {limits.MAX_STOPS:,} rows")
        self.rows.append((line, text))

    def table(
        self,
        count: int,
        columns: Sequence[str] | str,
        *,
        owner: str = "node",
        first: int = 1,
        signed: int = 0,
    ) -> Floats:
        """The section as a row for each `owner`. One name in `columns` repeats for each load unit.

        signed: how many of the first columns may be negative.
        """
        self.require_rows(count, owner)
        if isinstance(columns, str):
            columns = [columns] * min(max(self.width, 1), limits.MAX_LOAD_UNITS)
        table = np.full((count, len(columns)), np.nan)
        for line, text in self.rows:
            label, *values = text.split(maxsplit=len(columns) + 1)
            row = position(label, line, owner, first, count)
            if len(values) != len(columns):
                raise InputError(
                    f"line {line}: a row of {self.name} must hold {owner}, {', '.join(columns)}; "
                    f"this one is {quote(text)}"
                )
            if not np.isnan(table[row, 0]):
                raise InputError(f"line {line}: {self.name} lists {owner} {row + first} twice")
            table[row] = [
                tokens.number(
                    word, f"line {line}: the {what} of {owner} {label}", signed=at < signed
                )
                for at, (what, word) in enumerate(zip(columns, values, strict=True))
            ]
        return table

    def require_rows(self, count: int, owner: str) -> None:
        if len(self.rows) != count:
            key = "DIMENSION" if owner == "node" else "VEHICLES"
            cause = "the file is cut off: " if len(self.rows) < count else ""
            raise InputError(
                f"line {self.line}: {cause}{self.name} has {len(self.rows)} rows, "
                f"but {key} is {count}"
            )

    @property
    def width(self) -> int:
        """The number of values after the first row's label."""
        return len(self.rows[0][1].split(maxsplit=99)) - 1 if self.rows else 0


@dataclass
class MatrixSection(Section):
    """EDGE_WEIGHT_SECTION, as a flat array of numbers. Its line breaks are not significant."""

    values: "array[float]" = field(default_factory=lambda: array("d"))

    def add(self, line: int, text: str) -> None:
        if len(self.values) >= limits.MAX_MATRIX_STOPS**2:
            raise InputError(f"{self.name} is past the limit of {limits.MAX_MATRIX_STOPS:,} nodes")
        self._extend(line, text, "a distance")

    def _extend(self, line: int, text: str, what: str) -> None:
        row = text.split()
        with suppress(ValueError):  # fast path; the slow one below reports the error
            values = array("d", map(float, row))
            if min(values) >= 0 and sum(values) <= limits.MAX_MAGNITUDE and "_" not in text:
                self.values += values
                return
        place = f"line {line}: {what}"
        self.values.extend(tokens.number(word, place, signed=True) for word in row)


@dataclass
class NodeSection(Section):
    """NODE_SECTION, whose cells are parted by commas."""

    def add(self, line: int, text: str) -> None:
        super().add(line, _spaced(line, text))


@dataclass
class LegSection(MatrixSection):
    """DISTANCETIME_SECTION, with a row of four numbers for each leg."""

    lines: "array[int]" = field(default_factory=lambda: array("q"))

    def add(self, line: int, text: str) -> None:
        cells = _spaced(line, text)
        if len(cells.split()) != len(LEG_COLUMNS):
            raise InputError(
                f"line {line}: a row of {self.name} must hold {', '.join(LEG_COLUMNS)}; "
                f"this one is {quote(text)}"
            )
        self.lines.append(line)
        self._extend(line, cells, "a value")


def _spaced(line: int, text: str) -> str:
    """A row with spaces between its cells. Between semicolons, a comma is a decimal point."""
    cells = text.replace(",", ".").split(";") if ";" in text else text.split(",")
    if len(cells) > 1 and any(len(cell.split()) != 1 for cell in cells):
        raise InputError(f"line {line}: each cell must hold one number, in {quote(text)}")
    return " ".join(cells)


def position(word: str, line: int, owner: str, first: int, count: int) -> int:
    """The row index for a node's or vehicle's number in the file."""
    label = tokens.whole_number(word, f"line {line}: the {owner}'s number")
    if not first <= label < first + count:
        raise InputError(
            f"line {line}: there is no {owner} {label}; "
            f"they run from {first} to {first + count - 1}"
        )
    return label - first


class Document:
    def __init__(self, lines: Iterable[str]) -> None:
        self.keys: dict[str, str] = {}
        self.lines: dict[str, int] = {}  # of each key
        self._spellings: dict[str, str] = {}
        self.sections: dict[str, Section] = {}  # by name, without _SECTION
        section = None
        for number, line in enumerate(lines, start=1):
            text = tokens.without_comment(line).rstrip(",;")  # as a spreadsheet pads its rows
            if not text:
                continue
            if keyword := _KEYWORD.match(text):
                section = self._begin(keyword[1].upper(), keyword[2], number)
            elif section:
                section.add(number, text)
            else:
                raise InputError(f"line {number}: {quote(text)} belongs to no section")
        if not self.keys and not self.sections:
            raise InputError("the file is empty")
        keywords.require_known_type(self.word("TYPE"), self.lines.get("TYPE", 0), self.sections)

    @cached_property
    def size(self) -> int:
        if "DIMENSION" not in self.keys:
            raise InputError("the file has no DIMENSION")
        return self.count("DIMENSION", most=limits.MAX_STOPS)

    @cached_property
    def first_node(self) -> int:
        """The first node's number: 1, as the format demands, or 0 if the tables start there."""
        tables = (self.sections[name] for name in keywords.NODE_TABLES if name in self.sections)
        labels = {text.split(maxsplit=1)[0] for table in tables for _, text in table.rows}
        return 0 if "0" in labels and str(self.size) not in labels else 1

    def word(self, key: str) -> str:
        return self.keys.get(key, "").upper()

    def place(self, key: str) -> str:
        return f"line {self.lines[key]}: {self._spellings[key]}"

    def number(self, key: str) -> float:
        return tokens.number(self.keys[key], self.place(key))

    def count(self, key: str, most: float = limits.MAX_MAGNITUDE) -> int:
        return tokens.whole_number(self.keys[key], self.place(key), least=1, most=most)

    def table(self, name: str, columns: Sequence[str] | str, *, signed: int = 0) -> Floats:
        return self.sections[name].table(self.size, columns, first=self.first_node, signed=signed)

    def nodes(self, name: str) -> list[int]:
        """The rows that a section lists, up to a closing -1."""
        section = self.sections[name]
        listed = [(line, word) for line, text in section.rows for word in text.split()]
        if not listed:
            raise InputError(f"line {section.line}: the file is cut off: {section.name} is empty")
        if listed[-1][1] == "-1":
            listed.pop()
        rows: dict[int, None] = {}
        for line, word in listed:
            row = position(word, line, "node", self.first_node, self.size)
            if row in rows:
                raise InputError(f"line {line}: {section.name} lists node {word} twice")
            rows[row] = None
        return list(rows)

    def nodes_by_vehicle(self, name: str, count: int) -> list[frozenset[int]]:
        """The rows that a section lists for each vehicle."""
        section = self.sections[name]
        section.require_rows(count, "vehicle")
        listed: dict[int, frozenset[int]] = {}
        for line, text in section.rows:
            label, *words = text.split()
            vehicle = position(label, line, "vehicle", 1, count)
            if vehicle in listed:
                raise InputError(f"line {line}: {section.name} lists vehicle {label} twice")
            listed[vehicle] = frozenset(
                position(word, line, "node", self.first_node, self.size) for word in words
            )
        return [listed[vehicle] for vehicle in range(count)]

    def places(self, name: str) -> list[str]:
        """The place in the file of each node's row, for a section that has been validated."""
        rows = sorted(self.sections[name].rows, key=lambda row: float(row[1].split()[0]))
        return [f"line {line}" for line, _ in rows]

    def _begin(self, keyword: str, value: str, line: int) -> Section | None:
        if keyword == "EOF":
            return None
        if not value and keywords.is_unfinished(keyword):
            raise InputError(f"line {line}: the file is cut off at {keyword}")
        keywords.require_known(keyword, line)
        if keyword.endswith("_SECTION"):
            section = self._open_section(keyword, line)
            if value:
                section.add(line, value)
            return section
        key = keywords.SYNONYMS.get(keyword, keyword)
        if self.keys.setdefault(key, value) != value and key not in keywords.FREE_TEXT:
            raise InputError(f"line {line}: {keyword} contradicts line {self.lines[key]}")
        self.lines[key], self._spellings[key] = line, keyword
        if keyword == "TYPE":
            keywords.require_known_type(value.upper(), line)
        if keyword == "DIMENSION":
            self.count(keyword, most=limits.MAX_STOPS)
        return None

    def _open_section(self, keyword: str, line: int) -> Section:
        name = keyword.removesuffix("_SECTION")
        if name in self.sections:
            raise InputError(f"line {line}: {keyword} repeats line {self.sections[name].line}")
        if name in keywords.MATRICES and "DIMENSION" in self.keys:
            self.count("DIMENSION", most=limits.MAX_MATRIX_STOPS)
        kinds = {"EDGE_WEIGHT": MatrixSection, "DISTANCETIME": LegSection, "NODE": NodeSection}
        self.sections[name] = kinds.get(name, Section)(keyword, line)
        return self.sections[name]
