"""Which vehicles may serve a stop: those with the skills that it needs, and those that it names.

A skill is a word under `needs` and `skills`, or a column of yes and no with the skill's name.
"""

import re
import unicodedata
from collections.abc import Container
from dataclasses import replace
from functools import cache, partial

from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.files import quote, short_list
from vrppd_gpu.formats.options import UNLIMITED
from vrppd_gpu.formats.sheets.rule_columns import RuleColumns
from vrppd_gpu.formats.sheets.vocabulary import ANSWERS, name_key, yes_or_no
from vrppd_gpu.formats.tables.headers import Column, column_flag, header_words
from vrppd_gpu.formats.tables.table import Table
from vrppd_gpu.model.errors import InputError

_SEPARATOR = re.compile(r"[,;|\n]|\s(?:[+&/]|and|or)\s", re.IGNORECASE)
_AROUND_A_SKILL = re.compile(r"^(needs?|requires?|has|with) | (needed|required|only|fitted)$")
_NOTHING = ("none", "no", "n/a", *UNLIMITED)


def needed_skills(stops: RuleColumns) -> set[str]:
    """The keys of all that the stops may need."""
    column = stops.column("needs")
    cells = set(stops.table.filled(column)) if column else ()
    listed = (name for cell in cells for name in _split(cell))
    return set(map(name_key, [*listed, *map(_skill_of, _answer_columns(stops.table))]))


def read_skills(fleet: RuleColumns, builder: ProblemBuilder, needed: set[str]) -> set[str] | None:
    """Returns the keys of the skills that the fleet speaks of, or None if it has no such column."""
    columns = [one for one in _answer_columns(fleet.table, needed) if fleet.table.filled(one)]
    listed = fleet.get("skills", lambda column: fleet.table.parse(column, str, ""))
    skills = _skills_by_row(fleet, "skills", listed, columns)
    spellings: dict[str, str] = {}
    for vehicle, own in zip(builder.fleet, skills, strict=True):
        vehicle["skills"] = [spellings.setdefault(name_key(name), name) for name in own]
    known = {*spellings, *(name_key(_skill_of(column)) for column in columns)}
    return known if known or fleet.has("skills") else None


def read_needs(stops: RuleColumns, builder: ProblemBuilder, known: set[str] | None) -> None:
    """`known` is what `read_skills` returned."""
    spellings = {name_key(name): name for one in builder.fleet for name in one.get("skills", ())}
    skills = None if known is None and not spellings else {*spellings, *(known or ())}
    columns = _answer_columns(stops.table, skills or ())
    listed = stops.get("needs", partial(_listed_needs, stops.table, skills))
    needs = _skills_by_row(stops, "needs", listed, columns)
    for row in builder.arguments["depots"]:
        needs[row] = []
    builder.arguments["needs"] = [
        [spellings.get(name_key(one), one) for one in own] for own in needs
    ]
    if columns:
        names = short_list([quote(column.header) for column in columns])
        builder.notes.append(f"A stop with yes under {names} needs a vehicle with that skill.")


class VehicleNames:
    """Finds vehicle types by name or driver, else by words of those: "Van" finds "Van Alan".

    `others` has further names of each, such as its type or its number plate.
    """

    def __init__(self, builder: ProblemBuilder, others: list[list[str]]) -> None:
        self._names = [
            [_words(name) for name in (one.get("name"), one.get("driver"), *more) if name]
            for one, more in zip(builder.fleet, others or [[]] * len(builder.fleet), strict=True)
        ]
        self.find = cache(self._find)

    def _find(self, cell: str) -> tuple[set[int], list[str]]:
        """The types that a cell names, and its parts that name none."""
        if whole := self._exactly(cell):
            return whole, []
        parts = {part: self._exactly(part) or self._loosely(part) for part in _split(cell)}
        return set().union(*parts.values()), [part for part, own in parts.items() if not own]

    def _exactly(self, text: str) -> set[int]:
        key = name_key(_words(text))
        return {at for at, names in enumerate(self._names) if key in map(name_key, names)}

    def _loosely(self, text: str) -> set[int]:
        words = _words(text).removesuffix(" only")
        return {
            at
            for at, names in enumerate(self._names)
            if any(f" {one} " in f" {name} " for name in names for one in {words, _singular(words)})
        }


def read_allowed_vehicles(stops: RuleColumns, builder: ProblemBuilder, names: VehicleNames) -> None:
    table, column = stops.table, stops.column("allowed vehicles")
    cells = stops.get("allowed vehicles", lambda column: table.parse(column, str, ""))
    if column and cells:
        depots = builder.arguments["depots"]
        found = {row: names.find(one) for row, one in enumerate(cells) if one and row not in depots}
        allowed = {row: sorted(types) for row, (types, _) in found.items() if types}
        builder.arguments["allowed_vehicles"] = allowed
        if unknown := dict.fromkeys(quote(part) for _, parts in found.values() for part in parts):
            builder.warnings.append(
                f"Under {quote(column.header)}, these name no vehicle and no driver of the fleet, "
                f"and bind nothing: {short_list(list(unknown))}."
            )
    for other in table.unexplained_columns():
        if _holds_vehicles(table, other, names):
            flag = column_flag("allowed vehicles", table.header, other.index)
            how = f"write them under {quote(column.header)}" if column else f"give {flag}"
            stops.reject(f"it names vehicles or drivers. To bind each stop to them, {how}", other)


def _holds_vehicles(table: Table, column: Column, names: VehicleNames) -> bool:
    """Whether most of its cells do. A number or a letter names a vehicle too easily."""
    cells = table.filled(column)[:200]
    words = [cell for cell in cells if re.search(r"[^\W\d]{2}", cell)]
    return sum(bool(types) and not rest for types, rest in map(names.find, words)) > len(cells) / 2


def _listed_needs(table: Table, skills: set[str] | None, column: Column) -> list[str]:
    """A header such as Requirements may be over remarks, which no vehicle could ever meet."""
    if skills is None:
        raise InputError("no vehicle has skills; give the fleet a column 'skills'")
    cells = table.parse(column, str, "")
    names = {name_key(name) for cell in set(cells) for name in _split(cell)}
    if names and names.isdisjoint(skills) and (column.is_guess or names <= ANSWERS.keys()):
        raise InputError("it names none of the fleet's skills")
    return cells


def _skills_by_row(
    rules: RuleColumns, meaning: str, listed: list[str] | None, columns: list[Column]
) -> list[list[str]]:
    """Those that a row's cell in `listed` names, and the `columns` under which it has a yes."""
    table = rules.table
    skills = [_split(cell) for cell in listed or [""] * len(table.rows)]
    for column in columns:
        read = partial(table.parse, column, yes_or_no, False)
        answers = rules.read(read, replace(column, meaning=meaning))
        for own, answer in zip(skills, answers or (), strict=False):
            own += [_skill_of(column)] * answer
    return skills


def _answer_columns(table: Table, skills: Container[str] | None = None) -> list[Column]:
    """The unused columns of yes and no: all, or those that are named after one of the `skills`."""
    return [
        column
        for column in table.unexplained_columns()
        if _skill_of(column) and (skills is None or name_key(_skill_of(column)) in skills)
        if all(cell.lower() in ANSWERS for cell in table.filled(column))
    ]


def _skill_of(column: Column) -> str:
    return _AROUND_A_SKILL.sub(
        "", header_words(re.sub(r"(?i)\(?\by(es)?/no?\b\)?", "", column.header))
    )


def _split(cell: str) -> list[str]:
    parts = (" ".join(part.split()) for part in _SEPARATOR.split(cell))
    return [part for part in parts if part and part.lower() not in _NOTHING]


def _words(name: str) -> str:
    return " ".join(re.findall(r"[^\s_()\[\]-]+", unicodedata.normalize("NFKC", name).casefold()))


def _singular(words: str) -> str:
    return words.removesuffix("s") if len(words) > 3 else words
