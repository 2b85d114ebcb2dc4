"""Clock times and lengths of time, as minutes."""

import re
from collections.abc import Callable

from vrppd_gpu.formats.tables.numbers import CellError, not_negative, number
from vrppd_gpu.formats.tables.units import MINUTES, split_unit, unit_key
from vrppd_gpu.model.labels import MINUTES_PER_DAY

_DATE = re.compile(r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{2,4})(?:T|,? +)(?=\d)")
_ZONE = re.compile(r"(?<=\d) ?(Z|UTC|[+-]\d\d(?::?\d\d)?)$")
HHMM = re.compile(r"([01]?\d|2[0-4])([0-5]\d)")
_SPREADSHEET_EPOCH = re.compile("1899|1900")  # the date that a bare time is exported with
_TWELVE_HOUR = re.compile(r"(0?\d|1[0-2])(?:[:.]([0-5]\d)(?::([0-5]\d))?)?\s?([ap])\.?(?: ?m\.?)?")
_DIGITAL = re.compile(
    r"(\d{1,4})(?::|\s?h\s?)([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?:\s?(?:h|hrs|uhr|min|m))?"
)
_NAMED = {"noon": 720.0, "midday": 720.0, "midnight": 0.0}
_DASH = re.compile(r"\s?(?:[-\u2013\u2014]|\bto\b)\s?", re.IGNORECASE)
_BETWEEN_WINDOWS = re.compile(r"\s?(?:[,;&|/\n]|\b(?:and|or)\b)\s*", re.IGNORECASE)


def date_of(text: str) -> str:
    """The date before a time, with the time zone after it, if there is one."""
    date = _DATE.match(text)
    if not date or _SPREADSHEET_EPOCH.search(date[1]):
        return ""
    zone = _ZONE.search(text, date.end())
    return f"{date[1]} ({zone[1]})" if zone else date[1]


def clock(text: str, unit: str = "", as_number: Callable[[str], float] = number) -> float:
    """A time as minutes from midnight. A bare number needs a `unit`, or is a fraction of a day.

    The unit "hhmm" reads 830 as 8:30.
    """
    if date := _DATE.match(text):
        text = _ZONE.sub("", text[date.end() :])
    if unit == "hhmm":
        if parts := HHMM.fullmatch(text):
            return int(parts[1]) * 60 + int(parts[2])
        unit = ""
    words = text.lower()
    if words in _NAMED:
        return _NAMED[words]
    if parts := _DIGITAL.fullmatch(words):
        return _minutes(parts)
    if parts := _TWELVE_HOUR.fullmatch(words):
        return _minutes(parts) % 720 + (720 if parts[4] == "p" else 0)
    digits, own_unit = split_unit(text)
    if unit_key(own_unit) == "h":
        unit, text = "h", digits
    try:
        value = not_negative(as_number(text))
    except CellError:
        raise CellError("is not a time of day, such as 8:30 or 2:15 PM") from None
    if unit == "h" and re.search(r"[.,][0-5]\d?$", text) and value % 0.25:
        raise CellError("could be hours and minutes, or decimal hours; write it as in 8:30")
    if unit:
        return value * MINUTES[unit]
    if value > 1:
        raise CellError(
            "could be hours or minutes; write a time as in 8:30, "
            "or put (h), (min) or (hhmm) in the column's header"
        )
    return round(value * MINUTES_PER_DAY * 60) / 60


def span(text: str, unit: str, as_number: Callable[[str], float] = number) -> float:
    """A length of time in minutes, from 1:30, 1h30, 90 min, or a bare number in the `unit`."""
    if parts := _DIGITAL.fullmatch(text.lower()):
        return _minutes(parts)
    digits, own_unit = split_unit(text)
    unit = {"m": "min"}.get(own_unit.lower()) or unit_key(own_unit) or unit
    if unit not in MINUTES:
        raise CellError("is not a length of time, such as 1:30, 1.5h or 90min")
    return not_negative(as_number(digits)) * MINUTES[unit]


def shift_length(text: str, unit: str = "", as_number: Callable[[str], float] = number) -> float:
    """A shift in minutes. A number with no unit is hours up to 24, and minutes above."""
    minutes = span(text, unit or "min", as_number)
    if not unit and minutes <= 24:
        minutes = span(text, "h", as_number)
    if not minutes:
        raise CellError("must be more than 0")
    return minutes


def split_windows(text: str) -> list[str]:
    """Splits a text such as "9:00-12:00, 14:00-17:00" into windows. Any other text is one."""
    parts = [part for part in _BETWEEN_WINDOWS.split(text) if part]
    return parts if parts and all(map(_DASH.search, parts)) else [text]


def split_window(text: str) -> list[str]:
    if len(ends := _DASH.split(text)) != 2:
        raise CellError("is not a time window, such as 8:30-12:00")
    first, last = (_TWELVE_HOUR.fullmatch(end.lower()) for end in ends)
    if last and not first and ends[0] and clock(ends[0], "h") + 720 < clock(ends[1]):
        raise CellError("could open before noon or after; give both times an AM or PM")
    return ends


def _minutes(parts: re.Match[str]) -> float:
    return int(parts[1]) * 60 + int(parts[2] or 0) + float(parts[3] or 0) / 60
