"""Judges the columns whose headers name a rule in one sheet, and something else in another.

Exports have a customer's Group, last week's Seq, a Region, and Goods that are a description.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from vrppd_gpu.formats.files import quote
from vrppd_gpu.formats.rule_options import kinds_apart
from vrppd_gpu.formats.sheets import kinds
from vrppd_gpu.formats.sheets.columns import recognise
from vrppd_gpu.formats.sheets.content import mostly
from vrppd_gpu.formats.sheets.sheet import Doubt, Sheet
from vrppd_gpu.formats.sheets.vocabulary import ON_A_ROUTE, SEQUENCE_WORDS, extra_kind
from vrppd_gpu.formats.sheets.words import goods_in, label_key, parts_of_label, split_labels
from vrppd_gpu.formats.tables.headers import Column, is_unit
from vrppd_gpu.model.fleet import VehicleType, as_skills

_MOST_ON_A_ROUTE = 40  # a label on more rows than this more likely classifies the customers
_TRADE = re.compile(
    r"(retail|wholesale|horeca|hospitality|trade|b2[bc]|business|private|residential|commercial"
    r"|consumer|key account|restaurant|hotel|supermarket|gastro|gastronomie|einzelhandel"
    r"|grosshandel|privat|gewerbe|particulier|mayorista|minorista)(e?r?s)?( customers?)?"
)
_LIKE_A_SEQUENCE = re.compile(rf"({SEQUENCE_WORDS})( (no|nr|number))?")
_SEQUENCE_ON_A_ROUTE = re.compile(rf"({ON_A_ROUTE}) ({SEQUENCE_WORDS}|order)")
_NO_SEQUENCE = re.compile(r"\b(floor|storey|level|class|type|week|month|name)\b")
_ROUTE = re.compile(r"(last |previous |old )?(route|round|run|tour|trip)( (id|no|nr|number|name))?")
_LIKE_A_SET = {
    "group": re.compile(rf"group (id|no|nr|number|key)|({ON_A_ROUTE}|order|vehicle) group( id)?"),
    "either": re.compile(r"(alternatives?|alternativas?|alternatie(f|ven))( (id|no|nr|to|for))?"),
}
_EFFECTS = {"group": "stops that share a vehicle", "either": "stops of which only one is served"}
_LATE_MORNING = re.compile(r"(0?9|[12]\d):\d\d.*|.*\d ?[ap]\.?m\.?", re.IGNORECASE)


def with_break_time(fleet: Sheet) -> Sheet:
    """Takes Break after for the break's earliest start, if its cells can only be times of day."""
    column, cells = fleet.column("break after"), fleet.cells("break after")
    if not column or column.is_chosen or column.words != "break after":
        return fleet
    if cells and all(map(_LATE_MORNING.fullmatch, cells)) and not fleet.column("break from"):
        return fleet.taking(replace(column, meaning="break from"))
    return fleet


def kinds_by_key(apart: Any) -> dict[str, str]:
    """The kinds of goods that --apart names, by `label_key`."""
    sets = kinds_apart(apart) if apart is not None else []
    return {label_key(kind): kind for own in sets for kind in as_skills("apart", own)}


def link_goods(stops: Sheet, apart: Any) -> Sheet:
    """Of several columns that may hold the goods, takes the one with the kinds of --apart."""
    found = _most_alike(stops, "goods", goods_in, set(kinds_by_key(apart)))
    return _taking_only(stops, "goods", found) if found else stops


def link_areas(
    stops: Sheet, fleet: Sheet | None, types: Sequence[VehicleType]
) -> tuple[Sheet, Sheet | None]:
    """Takes a column such as Zone or Region for areas only if the other sheet has its words."""

    def keys(cell: str) -> set[str]:
        labels = [cell, *split_labels(cell)]
        labels += [part for one in labels for part in (*parts_of_label(one), *one.split())]
        return set(map(label_key, labels)) - {""}

    def linked(sheet: Sheet, meaning: str, read: Callable[[str], set[str]], own: set[str]) -> Sheet:
        column = sheet.column(meaning)
        is_sure = column and (column.is_chosen or column.words in ("area", "areas"))
        found = _most_alike(sheet, meaning, read, own)
        return _taking_only(sheet, meaning, found or (column if is_sure else None))

    offered = {label_key(area) for vehicle in types for area in vehicle.areas}
    if fleet:
        cells = {cell for one in _rivals(stops, "area") for cell in stops.table.filled(one)}
        fleet = linked(fleet, "areas", keys, set(map(label_key, cells)))
        offered = set().union(*map(keys, fleet.cells("areas")))
    return linked(stops, "area", lambda cell: {label_key(cell)}, offered), fleet


def _rivals(sheet: Sheet, meaning: str) -> list[Column]:
    """The column with a meaning and, unless --column chose it, the unused ones with its headers."""
    taken = sheet.columns(meaning)
    if meaning in sheet.declined or any(column.is_chosen for column in taken):
        return taken
    return taken + [
        replace(column, meaning=meaning)
        for column in sheet.unexplained
        if not is_unit(column.unit)
        if any(one.meaning == meaning for one in recognise(sheet.vocabulary, column.header))
    ]


def _most_alike(
    sheet: Sheet, meaning: str, read: Callable[[str], Iterable[str]], wanted: set[str]
) -> Column | None:
    """The rival for a meaning that has the most of the `wanted` keys, if one has any."""
    shared = {
        column: len(wanted & set().union(*map(read, set(sheet.table.filled(column)))))
        for column in (_rivals(sheet, meaning) if wanted else ())
    }
    return max(shared, key=shared.__getitem__) if any(shared.values()) else None


def _taking_only(sheet: Sheet, meaning: str, column: Column | None) -> Sheet:
    """A copy in which only this column, or none, has a meaning. The one it replaces is harmless."""
    former = sheet.columns(meaning)
    if former == [column]:
        return sheet
    sheet = sheet.taking(*(replace(one, meaning="") for one in former))
    return sheet.taking(column) if column else sheet


def unclear_relations(stops: Sheet) -> Iterator[Doubt]:
    """Yields a doubt for a group, alternatives or a sequence whose cells suggest something else."""
    for column in stops.columns("group", "either", "sequence"):
        if column.is_chosen:
            continue
        if column.meaning == "sequence":
            cause = _why_no_sequence(stops, column)
        else:
            cause = _why_no_sets(stops, column)
        if cause:
            yield Doubt((column,), cause, (stops.flags(column),))


def relation_doubt(stops: Sheet, column: Column) -> Doubt | None:
    """The doubt about an unused column that may be a sequence, a group or alternatives."""
    cells, words = stops.table.filled(column), column.words
    numbers = _whole_numbers(cells)

    def doubt(meaning: str, cause: str) -> Doubt | None:
        if stops.column(meaning) or meaning in stops.declined:
            return None
        return Doubt((column,), cause, (stops.flags(replace(column, meaning=meaning, unit="")),))

    if kinds.has_first_or_last(cells) and not (extra_kind(words) or _NO_SEQUENCE.search(words)):
        return doubt("sequence", "says which stops are first or last")
    if numbers and not _counts_rows(numbers):
        # Numbers on most rows, under a bare Seq, are those of a list or of an earlier plan.
        is_sparse = 1 < len(cells) <= len(stops.table.rows) / 2
        if _SEQUENCE_ON_A_ROUTE.fullmatch(words) or (
            _LIKE_A_SEQUENCE.fullmatch(words) and is_sparse
        ):
            return doubt("sequence", "may fix the order of the stops")
    for meaning, header in _LIKE_A_SET.items():
        labels = _label_counts(cells) if header.fullmatch(words) else Counter()
        if max(labels.values(), default=0) > 1 and not _classifies(stops, cells):
            return doubt(meaning, f"may mark {_EFFECTS[meaning]}")
    return None


def _why_no_sets(stops: Sheet, column: Column) -> str:
    """Why a column of groups or alternatives may be something else, or ""."""
    cells = stops.table.filled(column)
    labels = _label_counts(cells)
    if not labels or max(labels.values()) < 2:
        return ""
    (label, rows), *others = labels.most_common(2)
    found = f"has {quote(label)} on {rows:,} rows"
    effect = f"or mark {_EFFECTS[column.meaning]}"
    is_filler = rows > 2 * max([1, *(count for _, count in others)])
    if label == "0" and is_filler and _is_on_most_rows(stops, cells):
        return f"{found}, which may mean none, {effect}. For none, empty those cells. Otherwise"
    if " " not in column.words and _classifies(stops, cells):
        return f"{found}, so it may classify the customers, {effect}"
    return ""


def _why_no_sequence(stops: Sheet, column: Column) -> str:
    """Why a column called Sequence may be no rule, or ""."""
    cells = _whole_numbers(stops.table.filled(column))
    if column.words != "sequence" or not cells:
        return ""
    if len(cells) > _MOST_ON_A_ROUTE and _counts_rows(cells):
        return "may only count the rows, or fix the order of all stops"
    for route in (one for one in stops.unexplained if _ROUTE.fullmatch(one.words)):
        places = {(row.cell(route.index), row.cell(column.index)) for row in stops.table.rows}
        is_one_each = len({place for place in places if all(place)}) == len(cells)
        if is_one_each and _is_on_most_rows(stops, cells):
            return f"may hold an earlier plan's stop numbers on each {route}, or fix the order"
    return ""


def _whole_numbers(cells: list[str]) -> list[str]:
    """The cells with 7 for 7.0, or [] unless all are whole numbers."""
    is_whole = all(label_key(cell).isdecimal() for cell in cells)
    return [label_key(cell) for cell in cells] if is_whole else []


def _label_counts(cells: list[str]) -> Counter[str]:
    return Counter(filter(None, map(label_key, cells)))


def _classifies(stops: Sheet, cells: list[str]) -> bool:
    """Whether labels are trades, or are on most rows and put more together than a route has."""
    is_large = max(_label_counts(cells).values()) > _MOST_ON_A_ROUTE
    is_trade = mostly(cells, lambda cell: _TRADE.fullmatch(label_key(cell)))
    return is_trade or (is_large and _is_on_most_rows(stops, cells))


def _is_on_most_rows(stops: Sheet, cells: list[str]) -> bool:
    return len(cells) > len(stops.table.rows) / 2


def _counts_rows(cells: list[str]) -> bool:
    """Whether several cells count up from 0 or 1."""
    counts = ([str(at) for at in range(first, first + len(cells))] for first in (0, 1))
    return len(cells) > 3 and cells in counts
