"""Turns Python's numbers, times and other values into the text of cells."""

import datetime as dt
from decimal import Decimal
from numbers import Real

from vrppd_gpu.formats.tables.grid import NumberCell

_DAY_ZERO = dt.datetime(1899, 12, 31)  # a spreadsheet's 26:00 arrives as 2:00 on the day after


def as_cell(value: object) -> str:
    if isinstance(value, str):
        return str(value).strip()
    if value is None or isinstance(value, bool):
        return "" if value is None else str(value).upper()
    if isinstance(value, float | int | Real | Decimal):
        text = str(value).removesuffix(".0")
        return "" if text.lower() == "nan" else NumberCell(text)
    if str(value) in ("NaT", "<NA>"):  # pandas' empty cells
        return ""
    if isinstance(value, dt.datetime):
        return _moment(value.replace(tzinfo=None))
    if isinstance(value, dt.time):
        return _moment(dt.datetime.combine(_DAY_ZERO, value.replace(tzinfo=None)))
    if isinstance(value, dt.timedelta):
        return _clock(value.total_seconds())
    return str(value).strip()


def _moment(moment: dt.datetime) -> str:
    if moment.year <= _DAY_ZERO.year + 1:
        return _clock((moment - min(_DAY_ZERO, _midnight(moment))).total_seconds())
    return f"{moment.date()} {_clock((moment - _midnight(moment)).total_seconds())}"


def _midnight(moment: dt.datetime) -> dt.datetime:
    return dt.datetime(moment.year, moment.month, moment.day)


def _clock(total_seconds: float) -> str:
    minutes, seconds = divmod(round(abs(total_seconds)), 60)
    sign = "-" if total_seconds < 0 else ""
    return f"{sign}{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
