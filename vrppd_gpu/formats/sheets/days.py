"""Sheets with the rows of several days, of which --date picks one."""

import re
from dataclasses import replace
from functools import lru_cache
from typing import Any

from vrppd_gpu.formats.files import quote, short_list
from vrppd_gpu.formats.sheets.content import DATE, days_in, sample
from vrppd_gpu.formats.sheets.sheet import Doubt, Sheet
from vrppd_gpu.formats.sheets.vocabulary import FLEET
from vrppd_gpu.formats.tables.headers import Column
from vrppd_gpu.formats.tables.values import as_cell
from vrppd_gpu.model.labels import counted

_SERIAL = re.compile(r"[45]\d{4}")  # a spreadsheet's count of days, for the years 2009 to 2064
_STAMP = re.compile(
    r"\b(creat(ed?|ion)|updated?|modified|printed|entered|exported|timestamp|order(ed)?|invoiced?"
    r"|book(ed|ing)|received|placed|paid|payment|last|since|birth|expiry|best before)\b"
)
_DUE = re.compile(r"^(?!last).*\b(for|due|deliver\w*|requested|required|start|end|ready|slot)\b")
_ROSTER = re.compile(r"((shift|work|working|available) )?(date|days?|weekdays?)")


def is_stamp(column: Column) -> bool:
    """Whether a header says when something happened, and not when a stop is due."""
    return bool(_STAMP.search(column.words)) and not _DUE.search(column.words)


def pick_day(sheet: Sheet, date: Any) -> Sheet:
    """The sheet without the rows of other days than `date`. Rows with no day are kept."""
    if date is None:
        return sheet
    table, wanted = sheet.table, _days(text := as_cell(date))
    dated = {column: _spellings(sheet, column) for column in sheet.unused}
    dated = {one: days for one, days in dated.items() if days and one.index not in sheet.ignored}
    due = [column for column in dated if _is_due(sheet, column)]
    if sheet.vocabulary is FLEET and not due:
        return sheet
    found = [column for column in due or dated if wanted & dated[column].keys()]
    if not found:
        days = [day for column in due or dated for day in dated[column].values()]
        known = f"the days are {short_list(days)}" if days else "no column has dates or weekdays"
        raise table.refusal(f"--date: no row is for {quote(text)}; {known}")

    # Any other column that then has several days is doubtful.
    column = found[0]
    rows = [row for row in table.rows if wanted & (_days(row.cell(column.index)) or wanted)]
    numbers = {row.number for row in rows}
    others = tuple(row for row in table.rows if row.number not in numbers)
    note = f"Not planned: {counted(len(others), 'row')} of other days."
    is_list = any(len(_days(row.cell(column.index))) > 1 for row in rows)  # as in "Mon, Thu"
    return replace(
        sheet,
        table=replace(table, rows=rows),
        settled=sheet.settled | {column.index} if is_list else sheet.settled,
        notes=(*sheet.notes, note),
        other_days=others,
    )


def listed_days(sheet: Sheet) -> dict[str, str]:
    """The days for which a sheet has rows, by a key that is equal for every way to write each."""
    columns = [one for one in sheet.unused if one.index not in sheet.ignored]
    due = (_spellings(sheet, column) for column in columns if _is_due(sheet, column))
    return next(filter(None, due), {})


def planned_day(sheet: Sheet, date: Any) -> str:
    """The key of the day that is planned, or "" where neither --date nor the sheet names one."""
    days = listed_days(sheet) if date is None else _days(as_cell(date))
    return min(days) if len(days) == 1 else ""


def day_doubt(sheet: Sheet, column: Column) -> Doubt | None:
    """The doubt about an unused column whose rows are for different days."""
    days = list(_spellings(sheet, column).values()) if _is_due(sheet, column) else []
    if not days or len(set(map(_days, sheet.table.filled(column))) - {frozenset()}) < 2:
        return None
    return Doubt((column,), f"has several days: {short_list(days)}", (("--date", days[0]),))


def _is_due(sheet: Sheet, column: Column) -> bool:
    """Whether a column may give the day of each row. A fleet's header must say so outright."""
    if sheet.vocabulary is FLEET:
        return bool(_ROSTER.fullmatch(column.words))
    return not is_stamp(column)


def _spellings(sheet: Sheet, column: Column) -> dict[str, str]:
    """The days of a column that holds little else, each as the sheet first writes it."""
    cells = sheet.table.filled(column)
    may_be_serial = "date" in column.words.split()
    tried = [bool(_days(one)) and (may_be_serial or not one.isdecimal()) for one in sample(cells)]
    spellings: dict[str, str] = {}
    for cell in dict.fromkeys(cells) if tried.count(True) > tried.count(False) else ():
        date, days = DATE.fullmatch(cell), _days(cell)
        for day in sorted(days):
            spellings.setdefault(day, date[1] if date else day if len(days) > 1 else cell)
    return spellings


@lru_cache(maxsize=2**12)
def _days(cell: str) -> frozenset[str]:
    return frozenset([cell]) if _SERIAL.fullmatch(cell) else days_in(cell[:80])
