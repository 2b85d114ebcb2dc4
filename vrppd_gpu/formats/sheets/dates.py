"""A sheet with the orders of several days, of which `--date` picks one."""

import re
import shlex
from typing import Any

from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.files import quote, short_list
from vrppd_gpu.formats.tables.headers import Column, column_flag, header_words
from vrppd_gpu.formats.tables.table import Table
from vrppd_gpu.formats.tables.values import as_cell
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.labels import counted

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = re.compile(  # with any weekday before it and any time after it
    r"(?:[a-z]{3,9},? )?(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{2,4}"
    rf"|(?:\d\d?[-. ]+{_MONTH}|{_MONTH} \d\d?)(?:[-, ]+\d\d(?:\d\d)?)?)(?:[T, ]+\d\d?:.*)?",
    re.IGNORECASE,
)
_SERIAL = re.compile(r"[45]\d{4}")  # a spreadsheet's count of days, for the years 2009 to 2064
_WEEKDAY = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)(s|r|rs|(s|nes|rs|ur)?day)?\.?", re.IGNORECASE)
# Words of a header whose dates say when something happened, and not when a stop is due.
_PAST = re.compile(
    r"\b(created?|updated|modified|printed|entered|exported|timestamp|order(ed)?|invoiced?|booked"
    r"|received|placed|last|since|birth)\b"
)


def keep_one_day(table: Table, builder: ProblemBuilder, date: Any) -> None:
    """Drops the rows of other days than `date`. With no `date`, several days are refused."""
    unused = {column: _days(table, column) for column in table.unexplained_columns()}
    dated = {column: own for column, own in unused.items() if own}
    due = [column for column in dated if not _PAST.search(header_words(column.header))]
    if date is None:
        for column in (column for column in due if len(dated[column]) > 1):
            days = [*dated[column].values()]
            raise InputError(
                f"{quote(column.header)} has several days: {short_list(days)}. "
                f"To plan one, give --date {shlex.quote(days[0])}. To plan all as one day, give "
                + column_flag("ignore", table.header, column.index)
            )
        return
    wanted = _day_of(text := as_cell(date))
    found = [column for column in due or dated if wanted in dated[column]]
    if len(found) != 1:
        headers = " and ".join(quote(column.header) for column in found)
        days = [day for column in due or dated for day in dated[column].values()]
        known = f"the days are {short_list(days)}" if days else "no column has dates or weekdays"
        if found:
            raise InputError(f"--date: both {headers} have it; leave one out with --column ignore=")
        raise InputError(f"--date: no row is for {quote(text)}; {known}")
    rows = [row for row in table.rows if _day_of(row.cell(found[0].index)) in ("", wanted)]
    builder.notes.append(
        f"Not planned: {counted(len(table.rows) - len(rows), 'row')} of other days."
    )
    table.rows = rows


def _days(table: Table, column: Column) -> dict[str, str]:
    """The days in a column that holds nothing else, each with its first spelling."""
    days: dict[str, str] = {}
    for cell in table.filled(column):
        is_number = cell.isdecimal() and "date" not in header_words(column.header).split()
        if is_number or not (day := _day_of(cell)):
            return {}
        days.setdefault(day, date[1] if (date := _DATE.fullmatch(cell)) else cell)
    return days


def _day_of(cell: str) -> str:
    """The same text for every way to write a date's numbers, or a weekday; "" for other cells."""
    if date := _DATE.fullmatch(cell):
        return " ".join(re.findall(r"[1-9]\d*|(?<![a-z])[a-z]{3}", date[1].lower()))
    if _SERIAL.fullmatch(cell):
        return cell
    return cell[:3].lower() if _WEEKDAY.fullmatch(cell) else ""
