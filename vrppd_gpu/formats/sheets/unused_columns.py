"""Warns of unused columns that may state a rule, judging each by its cells and its header.

A warning gives the --column flags that would use the column. They are tried on the sheet first.
"""

import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import islice, pairwise

from vrppd_gpu.formats.files import quote
from vrppd_gpu.formats.options import Options
from vrppd_gpu.formats.sheets.content import SAMPLE, Content, content_of
from vrppd_gpu.formats.sheets.hours import read_service, read_windows
from vrppd_gpu.formats.sheets.loads import Loads, load_columns, read_loads
from vrppd_gpu.formats.sheets.roles import could_mark_depots
from vrppd_gpu.formats.sheets.vocabulary import ANSWERS
from vrppd_gpu.formats.tables import times
from vrppd_gpu.formats.tables.grid import column_letters
from vrppd_gpu.formats.tables.headers import Column, column_flag, header_words
from vrppd_gpu.formats.tables.numbers import readings
from vrppd_gpu.formats.tables.table import BLANKS, Table
from vrppd_gpu.formats.tables.units import LOADS, MINUTES, VOLUMES, WEIGHTS, split_unit, unit_key
from vrppd_gpu.model.errors import InputError

_MOST_WARNINGS = 10

# Words of a header, as `header_words` gives them.
_RECORD_WORDS = re.compile(r"\b(created|updated|modified|printed|entered|exported|timestamp)\b")
_NO_LOAD_WORDS = re.compile(
    r"\b(phone|tel|telephone|telefon|mobile|fax|zip|zipcode|postcode|postal|plz|price|value|costs?"
    r"|revenue|eur|usd|gbp|year|distance|km|miles|lat|lon|lng|latitude|longitude|rating)\b"
    r"|\b(id|no|nr|number|code|ref|order|account|invoice|sku|zone|area|region|route|round|floor"
    r"|house|seq|sequence|index|row|day|week|month|date)$"
)
_LOAD_WORDS = re.compile(r"demand|qty|quantity|deliver|load|cube|size|menge|gewicht")
_PICKUP_WORDS = re.compile(r"pick|return|collect|empt")
_LINK_WORDS = re.compile(r"\b(from|to|origin|source|destination|linked|paired)\b|pick|collect")
_SERVICE_WORDS = re.compile(r"servic|unload|offload|dwell|duration|handling|wait|dauer")
_OPENS_WORDS = re.compile(r"\b(open|start|begin|earl|ready|from\b|after\b|von\b|ab\b)")
_CLOSES_WORDS = re.compile(r"\b(clos|end\b|due\b|latest|deadline|until|before|window|bis\b)")


def unused_warning(
    table: Table, what: str, read: Callable[[Table], object], *columns: Column, before: str = ""
) -> str:
    """`columns` have the meanings and units to suggest. `before` holds further flags."""
    used = {column.index for group in table.columns.values() for column in group}
    names = [
        quote(column.header) if column.header else column_letters(column.index)
        for column in columns
        if column.index not in used
    ]
    subject = f"columns {' and '.join(names)} are" if names[1:] else f"column {names[0]} is"
    flags = before + " ".join(_flag(table, column) for column in columns)
    error = table.trial(read, *columns)
    obstacle = f" First mend this: {error}." if error else ""
    return f"The {subject} not used, and {what}, give {flags}.{obstacle}"


def stop_column_warnings(
    table: Table, loads: Loads, depots: list[int], options: Options
) -> list[str]:
    """`depots` are indices into the table's rows."""
    columns = deque(table.unexplained_columns())
    missing, neighbour = _missing_half_of_window(table, columns)
    warnings: list[str] = []
    while columns and len(warnings) < _MOST_WARNINGS:
        column = columns.popleft()
        if column is neighbour:
            warnings.append(_about_times(table, column, missing))
        elif columns and columns[0] is not neighbour and _is_window(table, column, columns[0]):
            warnings.append(_about_pair(table, column, columns.popleft()))
        elif warning := _about_column(table, column, loads, depots, options):
            warnings.append(warning)
    if missing == "closes" and not any(re.search("--column .?closes", text) for text in warnings):
        warnings.append(
            f"Stops open at the times under {quote(table.columns['opens'][0].header)}, but never "
            "close. Give --column closes=HEADER, or --column closes= if that is right."
        )
    return warnings


def _missing_half_of_window(table: Table, unused: Iterable[Column]) -> tuple[str, Column | None]:
    """Which end of the window has no column, and the unused column in its usual place."""
    for present, missing, step in (("opens", "closes", 1), ("closes", "opens", -1)):
        column = table.column(present)
        if column and missing not in {*table.columns, *table.headers.declined_meanings}:
            return missing, next((c for c in unused if c.index == column.index + step), None)
    return "", None


def _about_column(
    table: Table, column: Column, loads: Loads, depots: list[int], options: Options
) -> str:
    cells, words = table.filled(column), header_words(column.header)
    content = content_of(cells)
    if _LINK_WORDS.search(words) and _names_other_stops(table, column, depots):
        return (
            f"The column {quote(column.header)} is not used, and names other stops. To carry goods "
            "from one stop to another, give the pickup and the delivery a row each, with the same "
            "text in a column 'shipment'."
        )
    if content is Content.TEXT or _RECORD_WORDS.search(words):
        return ""
    if content is Content.WINDOWS:
        return _about_windows(table, column)
    if content is Content.TIMES:
        return _about_times(table, column)
    if content is Content.DURATIONS:
        return _about_service(table, column)
    is_figures = all(cell[0].isdecimal() for cell in cells) or content is Content.NUMBERS
    if is_figures and (_is_named_as_load(column) or _PICKUP_WORDS.search(words)):
        content = Content.NUMBERS
    if content is Content.ANSWERS:
        is_label = is_figures and _is_label(table, column)
        return "" if is_label else _about_answers(table, column, loads, options)
    if _OPENS_WORDS.search(words) or _CLOSES_WORDS.search(words):
        return _about_times(table, column)
    if _SERVICE_WORDS.search(words) or _time_unit(column) or words.endswith("time"):
        return _about_service(table, column)
    if _is_label(table, column) or not _could_be_loads(table, column, depots):
        return ""
    warning = _about_loads(table, column, depots)
    if options.capacity is not None and not load_columns(table):
        raise InputError(f"there is no delivery or pickup column for --capacity. {warning}")
    return warning


def _names_other_stops(table: Table, column: Column, depots: list[int]) -> bool:
    rows = {key: at for what in ("name", "id") for at, key in enumerate(table.texts(what)) if key}
    cells = ((at, row.cell(column.index)) for at, row in enumerate(table.rows))
    named = [rows.get(cell, at) not in (at, *depots) for at, cell in cells if cell not in BLANKS]
    return sum(named) > len(named) / 2


def _about_answers(table: Table, column: Column, loads: Loads, options: Options) -> str:
    answers = [ANSWERS[cell.lower()] for cell in table.filled(column)]
    if not any(answers):
        return ""
    is_rare = sum(answers) <= max(1, len(table.rows) // 10)
    needs_depot = options.depot is None and not table.column("type")
    if is_rare and needs_depot and could_mark_depots(table, column, loads):
        what, meaning = "If yes marks a depot", "type"
    else:
        what = (
            "If it is a skill that stops need, give the fleet a column of the same name. "
            "If yes marks the stops to serve first where not all fit"
        )
        meaning = "priority"
    guess = replace(column, meaning=meaning, unit="")
    return unused_warning(table, f"holds yes and no. {what}", lambda _: None, guess)


def _about_windows(table: Table, column: Column) -> str:
    def read(trial: Table) -> None:
        for end in ends:
            del trial.columns[end]
        read_windows(trial)

    ends = [end for end in ("opens", "closes") if table.column(end)]
    what = f"holds time windows. To use it{_instead(table, *ends, 'window')}"
    before = "".join(f"--column {end}= " for end in ends)
    guess = replace(column, meaning="window", unit="")
    return unused_warning(table, what, read, guess, before=before)


def _is_window(table: Table, first: Column, second: Column) -> bool:
    """Whether two neighbouring columns can be read as `opens` and `closes`."""
    if second.index != first.index + 1 or _RECORD_WORDS.search(header_words(first.header)):
        return False
    is_named = _OPENS_WORDS.search(header_words(first.header)) and _CLOSES_WORDS.search(
        header_words(second.header)
    )
    contents = {content_of(table.filled(column)) for column in (first, second)}
    if contents != {Content.TIMES} and not (is_named and contents == {Content.NUMBERS}):
        return False
    return not table.trial(read_windows, *_as_ends(table, opens=first, closes=second))


def _about_pair(table: Table, first: Column, second: Column) -> str:
    instead = _instead(table, "opens", "closes", "window")
    second_one = ". For a second one, call them 'opens 2' and 'closes 2'" if instead else ""
    what = f"may be a time window{second_one}. To use them{instead}"
    return unused_warning(table, what, read_windows, *_as_ends(table, opens=first, closes=second))


def _about_times(table: Table, column: Column, end: str = "") -> str:
    """`end` is "opens" or "closes", where it is known which the column would be."""
    words = header_words(column.header)
    if not end and not _CLOSES_WORDS.search(words):
        is_only_gap = table.column("closes") and not table.column("opens")
        end = "opens" if is_only_gap or _OPENS_WORDS.search(words) else ""
    end = end or "closes"
    when = "earliest" if end == "opens" else "latest"
    what = f"may be the {when} time to serve each stop. To use it{_instead(table, end, 'window')}"
    return unused_warning(table, what, read_windows, *_as_ends(table, **{end: column}))


def _as_ends(table: Table, **ends: Column) -> list[Column]:
    """As ends of a window. Numbers whose header has no unit get the likeliest."""
    numbers = {cell for column in ends.values() for cell in table.filled(column) if readings(cell)}
    largest = max((value for cell in numbers for value in _numbers(cell)), default=0)
    if largest <= 24:
        unit = "h" if largest > 1 else ""
    elif all(map(times.HHMM.fullmatch, numbers)):
        unit = "hhmm"
    else:
        unit = "min" if largest < 10_000 else "s"
    return [
        replace(column, meaning=end, unit=_time_unit(column) or unit)
        for end, column in ends.items()
    ]


def _time_unit(column: Column) -> str:
    return unit_key(column.unit) if unit_key(column.unit) in MINUTES else ""


def _about_service(table: Table, column: Column) -> str:
    unit = _time_unit(column) or "min"
    what = f"may be the time spent at each stop. To use it{_instead(table, 'service')}"
    return unused_warning(table, what, read_service, replace(column, meaning="service", unit=unit))


def _about_loads(table: Table, column: Column, depots: list[int]) -> str:
    def read(trial: Table) -> None:
        loaded = read_loads(trial).has_load
        for depot in (depot for depot in depots if loaded[depot]):
            raise trial.error(trial.rows[depot], column, "is a load, which a depot cannot have")

    words = header_words(column.header)
    meaning = "pickup" if _PICKUP_WORDS.search(words) else "delivery"
    unit = header_words(split_unit(table.filled(column)[0])[1] or column.unit)
    others = load_columns(table)
    units = {unit_key(other.unit): other.unit for other in others if other.unit}
    what = f"may hold loads to {'collect' if meaning == 'pickup' else 'deliver'}. To use it"
    if meaning not in table.columns and len({*units, unit_key(unit)} - {""}) <= 1:
        return unused_warning(table, what, read, replace(column, meaning=meaning, unit=unit))

    # A further load unit. Every load then needs its unit, and --column must name them all.
    first_unit = next(iter(units.values()), "units")
    others = [
        replace(other, unit=other.unit or first_unit)
        for other in others
        if other.meaning == meaning or not other.unit
    ]
    taken = {unit_key(other.unit) for other in others if other.meaning == meaning}
    for family in (WEIGHTS, VOLUMES):
        taken |= family - units.keys() if family & units.keys() else set()
    names = (unit, words[:30].strip(), f"column {column_letters(column.index)}")
    unit = next(name for name in names if name and unit_key(name) not in taken)
    guess = replace(column, meaning=meaning, unit=unit)
    is_new = unit_key(unit) not in units
    what += f", with a capacity in {quote(unit)} too" if is_new else ""
    return unused_warning(table, what, read, *others, guess)


def _is_named_as_load(column: Column) -> bool:
    words = header_words(column.header)
    return bool(_LOAD_WORDS.search(words) or LOADS.intersection(map(unit_key, words.split())))


def _is_label(table: Table, column: Column) -> bool:
    """Whether the header says that its numbers are ids, places or money."""
    known = table.headers.recognise(column.header)
    if known and known[0] not in ("delivery", "pickup"):
        return True
    words = header_words(column.header)
    return bool(_NO_LOAD_WORDS.search(words) or re.search("[€$£%#]", column.header))


def _could_be_loads(table: Table, column: Column, depots: list[int]) -> bool:
    """Unless the header says loads, not if the cells look like ids or a depot has a number."""
    cells = table.filled(column)[:SAMPLE]
    values = [value for cell in cells for value in _numbers(cell)]
    if _is_named_as_load(column) or _PICKUP_WORDS.search(header_words(column.header)):
        return True
    if min(values, default=-1) < 0 or any(re.match(r"0\d|\+", cell) for cell in cells):
        return False
    is_sequence = len(values) > 3 and all(b - a == 1 for a, b in pairwise(values))
    is_code = all(cell.isdecimal() and len(cell) >= 5 for cell in cells if cell != "0")
    at_depots = (value for at in depots for value in _numbers(table.rows[at].cell(column.index)))
    return not (is_sequence or is_code or any(at_depots))


def _numbers(cell: str) -> Iterator[float]:
    """The cell's number, if it holds one."""
    return islice(readings(split_unit(cell)[0]).values(), 1)


def _flag(table: Table, column: Column) -> str:
    ours = f"{column.meaning} ({column.unit})" if column.unit else column.meaning
    return column_flag(ours, table.header, column.index)


def _instead(table: Table, *meanings: str) -> str:
    headers = [quote(column.header) for one in meanings if (column := table.column(one))]
    return f" in place of {' and '.join(headers)}" if headers else ""
