"""Finds a sheet's header, and takes each column for what its header and its cells say."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, lru_cache
from typing import Any, NamedTuple

from vrppd_gpu.formats.sheets.addresses import address_columns
from vrppd_gpu.formats.sheets.days import pick_day
from vrppd_gpu.formats.sheets.rows import data_rows
from vrppd_gpu.formats.sheets.sheet import Doubt, Sheet
from vrppd_gpu.formats.sheets.vocabulary import ADDED, Vocabulary
from vrppd_gpu.formats.tables.grid import Grid, Row
from vrppd_gpu.formats.tables.headers import (
    CHOSEN,
    INFERRED,
    SEARCHED_ROWS,
    Column,
    columns_called,
    fold,
    header_splits,
    header_unit,
    header_words,
    is_unit,
)
from vrppd_gpu.formats.tables.table import Table
from vrppd_gpu.formats.tables.units import unit_key
from vrppd_gpu.model.limits import MAX_WINDOWS

_SEARCHED_CELLS = 20_000  # a wide matrix has no header of ours, and takes long to search
_NUMBER = re.compile(r"(?<![\d.])(\d{1,3})(?:st|nd|rd|th)?(?!\d)")
_LABELS = ("name", "id", "vehicle id", "type", "depot")
_MAY_REPEAT = (*_LABELS, "goods", "area", "areas")  # of two such guesses, the first is taken


class Choice(NamedTuple):
    """A --column flag. If `theirs` is empty, it says that the sheet has no such column."""

    ours: Column  # with the meaning, the unit and the number
    theirs: str


@lru_cache(maxsize=2**12)
def recognise(vocabulary: Vocabulary, header: str) -> tuple[Column, ...]:
    """The meanings that a header may have, the most certain first."""
    if not re.search(r"[^\W\d]", header):
        return ()
    if number := _NUMBER.search(header):  # as in "TW2 start"
        found = _recognise(vocabulary, _NUMBER.sub(" ", header, count=1))
        found = [one for one in found if vocabulary[one.meaning].numbered]
        if found and 0 < int(number[1]) <= MAX_WINDOWS:
            return tuple(replace(one, header=header, number=int(number[1])) for one in found)
    return tuple(_recognise(vocabulary, header))


def find_header(
    grid: Grid, vocabulary: Vocabulary, choices: Sequence[Choice]
) -> tuple[Row, list[Column]]:
    """The row with the most known headers, which may lie under a title, and their meanings."""

    def score(found: tuple[Row, list[Column]]) -> int:
        meanings = {column.index: column.meaning for column in found[1]}
        return len(set(meanings.values()))

    depth = max(_SEARCHED_CELLS // max(len(row.cells) for row in grid.rows[:SEARCHED_ROWS]), 3)
    rows = grid.rows[: 1 if grid.in_memory else min(SEARCHED_ROWS, depth)]
    return max(((row, _candidates(row, vocabulary, choices)) for row in rows), key=score)


def match_columns(
    table: Table,
    vocabulary: Vocabulary,
    choices: Sequence[Choice],
    ignore: Sequence[str],
    date: Any,
    other_header: Row | None,
    has_map: bool,
    street: str = "",
) -> Sheet:
    """The sheet with its rows of data, and the columns that it explains by itself.

    `street` is the header that --column gives for the addresses.
    """
    ignored = {index for theirs in ignore for index in columns_called(table.header, theirs)}
    candidates = _candidates(table.header, vocabulary, choices)
    candidates = [one for one in candidates if one.is_chosen or one.index not in ignored]
    named = {choice.ours.name for choice in choices}
    overruled = {one for one in candidates if one.name in named and not one.is_chosen}
    candidates = [one for one in candidates if one not in overruled]
    declined = frozenset(choice.ours.name for choice in choices if not choice.theirs)

    chosen = {one.index for one in candidates if one.is_chosen and one.meaning != "name"}
    axes = [one for one in candidates if one.meaning in ("lat", "lon")]
    axes = [one for one in axes if not one.header.startswith(ADDED)]
    is_placed = axes and all(len(table.filled(one)) == len(table.rows) for one in axes)
    address = address_columns(table, ignored | chosen, street) if has_map and not is_placed else ()
    numbers = {one.index for one in address if one.meaning == "number"}  # "Nr" is then no id
    candidates = [one for one in candidates if one.index not in numbers]

    table, notes = data_rows(table, [*candidates, *address])
    settled = frozenset(column.index for column in (*overruled, *address))
    sheet = Sheet(
        table, vocabulary, (), (), frozenset(ignored), settled, declined, other_header, notes
    )
    sheet = pick_day(replace(sheet, address=address), date)
    sheet = _one_of_each_alternative(_best_of_each_meaning(sheet, candidates))
    sheet.table.figures.extend(
        c for c in sheet.understood if vocabulary[c.meaning].kind.has_decimals
    )
    return sheet


@cache
def _by_word(vocabulary: Vocabulary) -> dict[str, dict[str, int]]:
    """The rank of each meaning that a header may have, by `fold` of the header."""
    found: dict[str, dict[str, int]] = {}
    for name, meaning in vocabulary.meanings.items():
        synonyms = [(0, word) for word in (name, *meaning.synonyms.split(","))]
        for rank, word in [*synonyms, *enumerate(meaning.fallbacks.split(","), start=1)]:
            if word:
                found.setdefault(fold(word), {})[name] = rank
    return found


def _recognise(vocabulary: Vocabulary, header: str) -> list[Column]:
    for words, unit in header_splits(header):
        if ranks := _by_word(vocabulary).get(fold(words)):
            columns = [Column(0, header, name, unit, rank) for name, rank in ranks.items()]
            return sorted(columns, key=lambda column: column.rank)
    spellings = header_words(header), header_words(next(header_splits(header))[0])
    return [
        Column(0, header, name, header_unit(header))
        for name, meaning in vocabulary.meanings.items()
        if meaning.pattern and any(re.fullmatch(meaning.pattern, one) for one in spellings)
    ]


def _candidates(row: Row, vocabulary: Vocabulary, choices: Sequence[Choice]) -> list[Column]:
    """The columns that are chosen, and every meaning that the header of another may have."""
    chosen = {}  # a column that is chosen twice for a meaning has the later unit
    for ours, theirs in choices:
        for index in columns_called(row, theirs):
            header = str(row.cell(index))
            unit = ours.unit or header_unit(header)
            chosen[ours.name, index] = replace(
                ours, index=index, header=header, unit=unit, rank=CHOSEN
            )
    for index, header in enumerate(row.cells):
        if header.startswith(ADDED) and (name := header.removeprefix(ADDED)) in vocabulary.meanings:
            chosen[name, index] = Column(index, header, name, rank=CHOSEN)
    taken = {index for _, index in chosen}
    return [*chosen.values()] + [
        replace(
            one,
            index=index,
            unit=one.unit or (header_unit(header) if vocabulary[one.meaning].per_unit else ""),
        )
        for index, header in enumerate(row.cells)
        if index not in taken
        for one in recognise(vocabulary, str(header))
    ]


def find_table(grid: Grid, source: str, vocabulary: Vocabulary, choices: Sequence[Choice]) -> Table:
    """The rows under the header, into which any row of units is merged."""
    header, candidates = find_header(grid, vocabulary, choices)
    axes = [one.header for one in candidates if one.meaning in ("lat", "lon", "x", "y")]
    if axes and not grid.in_memory and all(re.fullmatch(r"-?\d+([.,]\d+)?", one) for one in axes):
        header = Row(header.number - 1, [""] * len(header.cells))  # there is none
    rows = [row for row in grid.rows if row.number > header.number and row.cells != header.cells]
    if rows and not any(re.match(r"\W*\d", cell) for cell in rows[0].cells):
        labels = {column.index for column in candidates if column.meaning in _LABELS}
        stated = {one.index: rows[0].cell(one.index).strip("()[]") for one in candidates}
        units = {at: unit for at, unit in stated.items() if is_unit(unit) and at not in labels}
        if units:
            has_unit = {column.index for column in candidates if column.unit}
            cells = [
                f"{cell} ({units[at]})" if at in units.keys() - has_unit else cell
                for at, cell in enumerate(header.cells)
            ]
            header, rows = Row(header.number, cells), rows[1:]
    return Table(grid, source, header, rows)


def _best_of_each_meaning(sheet: Sheet, candidates: list[Column]) -> Sheet:
    understood: list[Column] = []
    doubts = []
    for name, meaning in sheet.vocabulary.meanings.items():
        used = {column.index for column in understood}
        own = [one for one in candidates if one.meaning == name]
        own = [one for one in own if one.is_chosen or (one.index not in used and _fits(sheet, one))]
        for number in sorted({column.number for column in own}):
            for rivals in _best([one for one in own if one.number == number], meaning.per_unit):
                understood.append(rivals[0])
                if rivals[1:] and not (name in _MAY_REPEAT and rivals[0].is_guess):
                    answers = tuple(sheet.flags(one) for one in rivals)
                    cause = f"could each be the {rivals[0].name} column"
                    doubts.append(Doubt(tuple(rivals), cause, answers, may_be_ignored=False))
    return replace(sheet, understood=tuple(understood), doubts=(*sheet.doubts, *doubts))


def _fits(sheet: Sheet, column: Column) -> bool:
    meaning, cells = sheet.vocabulary[column.meaning], sheet.table.filled(column)
    if meaning.unless(cells) or (meaning.unitless and is_unit(column.unit)):
        return False
    is_hidden = column.index in sheet.table.grid.hidden_columns
    if column.is_guess and is_hidden and column.meaning in ("name", "id"):
        return False  # it would be in every output
    return not column.is_guess or meaning.kind.fits(cells)


def _best(columns: list[Column], per_unit: bool) -> Iterator[list[Column]]:
    """Yields groups of rival columns of the best rank. Loads have a group for each unit."""
    best = min(column.rank for column in columns)
    if not (per_unit and best > 0):
        columns = [column for column in columns if column.rank == best]
    units = [unit_key(column.unit) if per_unit else "" for column in columns]
    for unit in dict.fromkeys(units):
        yield [column for column, own in zip(columns, units, strict=True) if own == unit]


def _one_of_each_alternative(sheet: Sheet) -> Sheet:
    """Keeps one of two ways to say a thing: the whole, the chosen, the filled, or the first."""

    def weakness(columns: list[Column]) -> tuple[bool, ...]:
        required = {sheet.vocabulary[column.meaning].requires for column in columns}
        return (
            not required <= {"", *(column.meaning for column in columns)},
            not any(column.is_chosen for column in columns),
            not any(map(sheet.table.filled, columns)),
            all(column.rank == INFERRED for column in columns),
        )

    for alternatives in sheet.vocabulary.alternatives:
        ways = [way.split(", ") for way in alternatives.split(" | ")]
        for number in {column.number for column in sheet.understood}:
            found = [[one for name in way if (one := sheet.column(name, number))] for way in ways]
            best, *others = sorted(filter(None, found), key=weakness) or [[]]
            losers = [column for way in others for column in way]
            if any(column.is_chosen for column in best) or ways[0][0].endswith("lat"):
                sheet = replace(sheet, settled=sheet.settled | {one.index for one in losers})
            sheet = sheet.taking(*(replace(column, meaning="") for column in losers))
    return sheet
