"""Finds the columns that could change a plan but are not understood, and what would settle each."""

import re
from collections.abc import Iterator
from dataclasses import replace

from vrppd_gpu.formats.files import FileError, quote
from vrppd_gpu.formats.options import Options
from vrppd_gpu.formats.sheets import kinds
from vrppd_gpu.formats.sheets.columns import recognise
from vrppd_gpu.formats.sheets.content import Content, content_of, is_yes_and_no, mostly, sample
from vrppd_gpu.formats.sheets.days import day_doubt, is_stamp
from vrppd_gpu.formats.sheets.fleet import is_one_each
from vrppd_gpu.formats.sheets.links import Offer, listed_skills
from vrppd_gpu.formats.sheets.loads import example, find_unit, load_units
from vrppd_gpu.formats.sheets.places import look_like_degrees
from vrppd_gpu.formats.sheets.rule_columns import relation_doubt, unclear_relations
from vrppd_gpu.formats.sheets.sheet import Doubt, Sheet
from vrppd_gpu.formats.sheets.vocabulary import FLEET, extra_kind
from vrppd_gpu.formats.sheets.windows import read_windows, with_time_units
from vrppd_gpu.formats.sheets.words import ANSWERS, STATUSES, OrderStatus, skill_keys
from vrppd_gpu.formats.tables.headers import CHOSEN, Column, fold
from vrppd_gpu.formats.tables.units import LOADS, MINUTES, VOLUMES, WEIGHTS, unit_key

_NO_AMOUNT = re.compile(  # in the words of a header over numbers
    r"\b(fax|value|year|days|rating|cent(re|er)|price|revenue|vat|tax|invoice|eur|usd|gbp)\b"
    r"|\b(id|no|nr|number|code|ref|account|sku|order|zone|area|route|floor|seq\w*|line|row|week)$"
)
_EQUIPMENT = re.compile(r"lift|fridge|refriger|chill|fr[oe]+z|adr|hazmat|crane|electric|tow|ramp")
_LINK = re.compile(r"\b(from|to|origin|source|dest\w*|linked|paired|depot)\b|pick|collect")
_AXES = ("lat", "lon", "x", "y")


def with_doubts(sheet: Sheet, stops: Sheet, offer: Offer, options: Options) -> Sheet:
    """The sheet with every doubt about its columns. Its other unused columns are harmless."""
    found = [*sheet.doubts, *_half_rules(sheet)]
    found += _unclear_in_stops(sheet, offer) if sheet is stops else _unclear_in_fleet(sheet)
    if sheet is stops:
        found += unclear_relations(stops)
        found += _other_uses_of_goods(stops, offer) if options.apart is None else ()
    for column in sheet.unexplained:
        doubt = day_doubt(sheet, column) or _by_content(sheet, column)
        if not doubt and sheet is stops:
            doubt = relation_doubt(stops, column)
        if not doubt and not extra_kind(column.words):
            judge = _as_loads if kinds.NUMBER.fits(sheet.table.filled(column)) else _as_names
            doubt = judge(sheet, column, stops, offer)
        found += [doubt] if doubt else []
    return replace(sheet, doubts=tuple(found))


def _other_uses_of_goods(stops: Sheet, offer: Offer) -> Iterator[Doubt]:
    """Yields a doubt if a column of goods may hold the only amounts, or the only needs."""
    for column in (one for one in stops.columns("goods") if not one.is_chosen):
        cells, doubt = stops.table.filled(column), None
        if kinds.NUMBER.fits(cells):
            doubt = _as_loads(stops, column, stops, offer)
        elif not stops.columns("needs", "has skill"):
            doubt = _as_skills(stops, column, offer.skills, "needs")
        if doubt:
            yield replace(doubt, answers=(*doubt.answers, stops.flags(column)))


def _by_content(sheet: Sheet, column: Column) -> Doubt | None:
    """The doubt about a column of times or positions, or one whose header suggests a rule."""
    cells, hinted = sheet.table.filled(column), _hinted(sheet, column)
    if hinted and hinted[0].endswith(("lat", "lon")):
        return _doubt(sheet, column, "is part of a further position", *hinted)
    content = content_of(cells)
    if content is Content.NUMBERS and unit_key(column.unit) in MINUTES:
        content = Content.DURATIONS
    if extra_kind(column.words) or (is_stamp(column) and content is Content.TIMES):
        return None
    if usual := sheet.vocabulary.doubtful.get(content):
        return _doubt(sheet, column, f"holds {content.value}", *hinted, *usual)
    if is_yes_and_no(cells):
        yes = [cell for cell in cells if ANSWERS[cell.lower()]]
        if sheet.vocabulary is FLEET and content is Content.ANSWERS:
            is_harmless = len(yes) == len(sheet.table.rows) or _EQUIPMENT.search(column.words)
            hinted = [] if is_harmless else ["available"]
        elif hinted[:1] == ["status"] and len(yes) >= len(sheet.table.rows) - 1:
            hinted = []  # every order is ready, or active
        elif not yes and hinted[:1] in (["done"], ["cancelled"], ["is depot"]):
            hinted = []
    elif _NO_AMOUNT.search(column.words):
        hinted = []
    return _doubt(sheet, column, f"may be the {hinted[0]} column", *hinted) if hinted else None


def _hinted(sheet: Sheet, column: Column) -> list[str]:
    """The rules that a header names or suggests, and that suit its cells."""
    cells, words, meanings = sheet.table.filled(column), column.words, sheet.vocabulary.meanings
    names = [one.meaning for one in recognise(sheet.vocabulary, column.header)]
    names = [name for name in names if meanings[name].kind.is_time or name in _AXES]
    names += [name for name, one in meanings.items() if one.hint and re.search(one.hint, words)]
    return [
        name
        for name in names
        if (is_yes_and_no if name == "status" else meanings[name].kind.fits)(cells)
        if not meanings[name].unless(cells)
    ]


def _as_loads(sheet: Sheet, column: Column, stops: Sheet, offer: Offer) -> Doubt | None:
    """The doubt about a column of numbers, if a capacity lacks loads or loads lack a capacity."""
    cells, capacities = sample(sheet.table.filled(column)), offer.capacity_units
    has_unit = unit_key(column.unit) in LOADS
    is_code = all(re.fullmatch(r"0\d*|\d{5,}|-.*|.*[€$£].*", cell) for cell in cells)
    is_sequence = len(cells) > 3 and cells == [str(at + 1) for at in range(len(cells))]
    is_label = _NO_AMOUNT.search(column.words) or re.search("[€$£%#]", column.header)
    if is_label or (not has_unit and (is_code or is_sequence)):
        return None
    if sheet is not stops:
        is_lacking = stops.columns("delivery", "pickup") and not capacities
        return _doubt(sheet, column, "may be the capacity", "capacity") if is_lacking else None
    meaning = "pickup" if re.search("pick|return|collect|empt", column.words) else "delivery"
    own = sheet.columns(meaning)
    free = [unit for unit in capacities if find_unit(unit, [one.unit for one in own]) is None]
    if meaning in sheet.declined or len(own) >= len(capacities):
        return None
    if has_unit and any(capacities) and find_unit(column.unit, free) is None:
        return None  # no vehicle has a capacity for it
    doubt = _doubt(sheet, column, "may hold loads", meaning)
    units = [""] if has_unit or not capacities[1:] else [unit or column.words for unit in free]
    loads = (replace(column, meaning=meaning, unit=unit) for unit in dict.fromkeys(units))
    answers = [sheet.flags(*own, load) for load in loads] if doubt.answers else []
    return replace(doubt, answers=tuple(answers))


def _as_names(sheet: Sheet, column: Column, stops: Sheet, offer: Offer) -> Doubt | None:
    """The doubt about a column of words, if most are skills, stops, statuses or vehicles."""
    cells, words = sheet.table.filled(column), column.words
    skills = offer.skills if sheet is stops else listed_skills(stops, "needs")
    if doubt := _as_skills(sheet, column, skills, "needs" if sheet is stops else "skills"):
        return doubt
    if sheet is not stops:
        is_place = _names_stops(sheet, column, stops)
        return (
            _doubt(sheet, column, "names stops", "start place", "end place") if is_place else None
        )
    if _LINK.search(words) and _names_stops(sheet, column, stops):
        how = "For goods between two stops, give both their rows one text under 'shipment'"
        return Doubt((column,), f"names other stops. {how}")
    is_status = "stat" in words or mostly(cells, lambda cell: fold(cell) in STATUSES)
    if is_status and not re.search("pay|financ|invoice", words):
        if {STATUSES.get(fold(cell)) for cell in set(cells)} - {None, OrderStatus.OPEN}:
            return _doubt(sheet, column, "holds statuses", "status")
    elif mostly(cells, lambda cell: len(cell) > 1 and offer.names.find(cell)[0]):
        has_unknown = any(offer.names.find(cell)[1] for cell in set(cells))
        meanings = ["usual driver"] if has_unknown else ["allowed vehicles", "usual driver"]
        return _doubt(sheet, column, "names vehicles", *meanings)
    return None


def _as_skills(sheet: Sheet, column: Column, skills: set[str], meaning: str) -> Doubt | None:
    """The doubt about a column of words, if most are among the other sheet's skills."""
    is_skill = mostly(sheet.table.filled(column), lambda cell: skills & skill_keys(cell))
    return _doubt(sheet, column, "names skills", meaning) if is_skill else None


def _names_stops(sheet: Sheet, column: Column, stops: Sheet) -> bool:
    """Whether most of a column's cells name other rows of the stops, and not just one depot."""
    labels, loads = stops.columns("name", "id"), stops.columns("delivery", "pickup")
    rows = {row.cell(one.index): row for one in labels for row in stops.table.rows}
    cells = [(row, cell) for row in sheet.table.rows if (cell := row.cell(column.index))]
    named = [rows[cell] for row, cell in cells if rows.get(cell, row) is not row]
    if len(named) <= len(cells) / 2:
        return False
    is_order = any(named[0].cell(one.index).strip("0") for one in loads)
    return is_order or any(row is not named[0] for row in named)


def _doubt(sheet: Sheet, column: Column, cause: str, *meanings: str) -> Doubt:
    """A doubt about a column. Its answers are the first meanings that can read the cells."""
    answers, fault, cells = [], "", sheet.table.filled(column)
    for meaning in list(dict.fromkeys(meanings))[: 1 if meanings and meanings[0] in _AXES else 2]:
        kind = sheet.vocabulary[meaning].kind
        unit = unit_key(column.unit) if kind.is_time and unit_key(column.unit) in MINUTES else ""
        if kind is kinds.TIME and not unit and all(map(str.isdecimal, cells)):
            unit = "h" if max(map(len, cells)) <= 2 else "hhmm"
        chosen = [replace(column, meaning=meaning, unit=unit, rank=CHOSEN)]
        if meaning in _AXES:  # the stops' position so far is then that of their pickups
            chosen += [replace(one, meaning=f"pickup {meaning}") for one in sheet.columns(meaning)]
        ends = [one for one in sheet.columns("opens", "closes") if one.name != meaning]
        trial = with_time_units(replace(sheet, understood=(*chosen, *ends)))
        try:
            read_windows(trial, trial.parse(), "opens", "closes", "window")
            answers.append(sheet.flags(*chosen))
        except FileError as error:
            fault = fault or ", but " + str(error).removeprefix(f"{sheet.table.source}: ")
    return Doubt((column,), cause if answers else cause + fault, tuple(answers))


def _half_rules(sheet: Sheet) -> Iterator[Doubt]:
    """Yields a doubt for each column that means nothing alone, such as a lone latitude."""
    for column in filter(sheet.table.filled, sheet.understood):
        required = sheet.vocabulary[column.meaning].requires
        if column.number > 1:
            required = {"opens": "closes", "closes": "opens"}.get(column.meaning, "")
        if required and not sheet.column(required, column.number):
            name = replace(column, meaning=required).name
            cause = f"is a column for {column.name}, but none for {name} is beside it"
            yield Doubt((column,), f'{cause}; add one, or name it by --column "{name}=HEADER"')


def _unclear_in_stops(stops: Sheet, offer: Offer) -> Iterator[Doubt]:
    """Yields a doubt for each understood column of the stops whose unit is unclear."""
    x, y = stops.column("x"), stops.column("y")
    if x and y and not (x.is_chosen or x.unit) and look_like_degrees(*map(stops.cells, "xy")):
        degrees = stops.flags(replace(x, meaning="lon"), replace(y, meaning="lat"))
        yield Doubt((x, y), "look like degrees", (degrees, stops.flags(x, y)), may_be_ignored=False)
    columns, capacities = stops.columns("delivery", "pickup"), offer.capacity_units
    units = load_units(columns)
    known = capacities if any(capacities) else units[: len(capacities)]
    for column in columns:
        own = [one for one in stops.columns(column.meaning) if one is not column]
        kin = next((one for one in (WEIGHTS, VOLUMES) if unit_key(column.unit) in one), set())
        first = next((unit for unit in units if unit_key(unit) in kin), column.unit)
        if not column.unit and (own or units[1:] or (capacities[1:] and not units[0])):
            free = [u for u in capacities if u and find_unit(u, [one.unit for one in own]) is None]
            flags = [stops.flags(*own, replace(column, unit=unit)) for unit in free]
            cause = "needs a unit in its header, as there are several"
            yield Doubt((column,), cause, tuple(flags if all(one.unit for one in own) else ()))
        elif unit_key(first) != unit_key(column.unit):
            yield Doubt((column,), f"is not in {quote(first)}, as other loads are; convert it")
        elif column.unit and capacities and find_unit(column.unit, known) is None:
            cause = f"holds loads, but no capacity is in {quote(column.unit)}. Give the fleet one"
            yield Doubt((column,), f"{cause}, or write --capacity {quote(example(units))}")


def _unclear_in_fleet(fleet: Sheet) -> Iterator[Doubt]:
    """Yields a doubt for each understood column of the fleet that could mean two things."""
    shift, after, name = (fleet.column(one) for one in ("shift", "break after", "name"))
    if shift and not shift.is_chosen and shift.words == "shift":
        is_like_clock = any(re.fullmatch(r"\d\d:\d\d(:00)?", one) for one in fleet.cells("shift"))
        if is_like_clock and not fleet.columns("shift start", "shift hours"):
            yield _doubt(fleet, shift, "may be a time of day, or a length", "shift start", "shift")
    if after and not after.is_chosen and after.words == "break after":
        cells = fleet.cells("break after")
        is_morning = any(re.fullmatch(r"0?[78]:\d\d(:00)?", one) for one in cells)
        has_end_alone = fleet.cells("break until") and not fleet.cells("break from")
        if is_morning or (has_end_alone and any(":" in one for one in cells)):
            cause = "may be the hours of driving before a break, or a time of day"
            yield _doubt(fleet, after, cause, "break after", "break from")
    if name and is_one_each(fleet) is None:
        answers = fleet.flags(replace(name, meaning="vehicle id")), ("--column", "count=")
        cause = "may name single vehicles, or types of which there are any number"
        yield Doubt((name,), cause, answers, may_be_ignored=False)
