"""The flags that change a problem. Each may be text from the command line, or a Python value."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from vrppd_gpu.formats.files import FileError, quote
from vrppd_gpu.formats.tables.numbers import CellError, not_negative, number
from vrppd_gpu.formats.tables.times import span
from vrppd_gpu.formats.tables.units import KILOMETRES, MINUTES, unit_key
from vrppd_gpu.formats.tables.values import as_cell

T = TypeVar("T")
SHEET_FLAGS = (
    *("depot", "columns", "detour", "speed", "distances", "durations", "fleet", "depart"),
    *("shift", "sheet", "date", "osrm", "map"),
)
UNLIMITED = ("any", "all", "unlimited")
_SPEED = re.compile(r"(.*?\d) ?(?:([a-z]+) ?(?:/| per ) ?([a-z]+)|([a-z]+))", re.IGNORECASE)
_SPEED_UNITS = {"mph": ("mi", "h"), "kph": ("km", "h"), "kmh": ("km", "h"), "kmph": ("km", "h")}


@dataclass(frozen=True)
class Options:
    capacity: Any = None
    vehicles: int | None = None
    exact_vehicles: int | None = None
    mixed: bool = False
    rounding: str | None = None
    encoding: str | None = None
    strict: bool = False
    sheet: Any = None
    date: Any = None
    depot: Any = None
    columns: Any = None
    detour: Any = None
    speed: Any = None
    distances: Any = None
    durations: Any = None
    fleet: Any = None
    depart: Any = None
    shift: Any = None
    trips: Any = None
    reload: Any = None
    split: bool = False
    fewest_vehicles: bool = False
    balance: bool | float = False
    osrm: str | None = None
    map: Any = None
    reuse_roads: Any = None

    def __post_init__(self) -> None:
        try:
            "text".encode("utf-8" if self.encoding is None else self.encoding)
        except (LookupError, TypeError, ValueError):
            raise FileError(
                f"--encoding: {quote(self.encoding)} is not an encoding, "
                "such as utf-8, cp1250 or shift-jis"
            ) from None

    def parse(self, name: str, read: Callable[[str], T]) -> T | None:
        value = getattr(self, name)
        return None if value is None else parse_flag(name, value, read)

    def trip_rules(self, *, in_minutes: bool) -> dict[str, float]:
        """--trips and --reload, as arguments of every VehicleType."""
        given = {
            "trips": self.parse("trips", most_trips),
            "reload_time": self.parse("reload", _minutes if in_minutes else _amount),
        }
        return {name: value for name, value in given.items() if value is not None}

    def objectives(self) -> dict[str, bool | float]:
        """--fewest-vehicles and --balance, as arguments of Problem."""
        given = {"fewest_vehicles": self.fewest_vehicles, "balance": self.balance}
        return {name: value for name, value in given.items() if value}


def parse_flag(name: str, value: Any, read: Callable[[str], T]) -> T:
    """Reads a flag's value. An error names the flag, and not the file."""
    try:
        return read(as_cell(value))
    except CellError as error:
        raise FileError(f"--{name}: {quote(value)} {error}") from None


def positive(text: str) -> float:
    value = number(text, "." if "." in text else "")
    if value <= 0:
        raise CellError("must be more than 0")
    return value


def most_trips(text: str) -> float:
    if text.lower() in (*UNLIMITED, "inf"):
        return math.inf
    if not re.fullmatch(r"0*[1-9]\d*([.,]00?)?", text):
        raise CellError("must be a whole number from 1, or 'any'")
    return number(text)


def hourly_speed(text: str, *, in_km: bool = True) -> float:
    """From 40, 40km/h, 25mph or 11m/s, in km/h. Distances with no unit take the speed's own."""
    parts = _SPEED.fullmatch(text)
    if not parts:
        return positive(text)
    length, time = _SPEED_UNITS.get((parts[4] or "").lower()) or (
        unit_key(parts[2] or ""),
        unit_key(parts[3] or ""),
    )
    if length not in KILOMETRES or time not in MINUTES:
        raise CellError("is not a speed, such as 40, 40km/h or 25mph")
    return positive(parts[1]) * (KILOMETRES[length] if in_km else 1) * (60 / MINUTES[time])


def column_choices(columns: Any) -> tuple[dict[str, str], list[str]]:
    """--column's headers by our name, and those to ignore.

    From a mapping, or from texts such as "delivery=Crates" and "ignore=Price".
    """
    if columns is None or isinstance(columns, Mapping):
        given = dict(columns or {})
        ignored = [as_cell(header) for header in _as_list(given.pop("ignore", []))]
        return {str(ours): as_cell(theirs) for ours, theirs in given.items()}, ignored
    chosen: dict[str, str] = {}
    ignored = []
    for text in _as_list(columns):
        ours, equals, theirs = (part.strip() for part in str(text).partition("="))
        if not equals:
            raise FileError(f"--column: {quote(text)} must be OURS=THEIRS, as in delivery=Crates")
        if ours == "ignore":
            ignored.append(theirs)
        elif chosen.setdefault(ours, theirs) != theirs:
            raise FileError(
                f"--column: {quote(ours)} is given twice; for two load units, write "
                "'delivery (kg)=Weight' and 'delivery (m3)=Volume'"
            )
    return chosen, ignored


def _amount(text: str) -> float:
    return not_negative(number(text, "." if "." in text else ""))


def _minutes(text: str) -> float:
    return span(text, "min", _amount)


def _as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
