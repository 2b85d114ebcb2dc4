"""The options that change a problem. Each takes the text of its flag, or a Python value."""

from __future__ import annotations

import datetime as dt
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import IO, TYPE_CHECKING, Any, Protocol, TypeVar

from vrppd_gpu.formats.files import FileError, quote
from vrppd_gpu.formats.tables.numbers import CellError, not_negative, number
from vrppd_gpu.formats.tables.units import KILOMETRES, MINUTES, unit_key
from vrppd_gpu.formats.tables.values import as_cell
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.options import PROBLEM, ROADS, SHEETS, SWITCH, Kind, OptionSet, choice, count, option

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from vrppd_gpu.formats.atomic import FilePath
    from vrppd_gpu.model.fleet import VehicleType

T = TypeVar("T")
UNLIMITED = ("any", "all", "unlimited")
_ROUTERS = ("osrm", "valhalla", "map")
_SPEED = re.compile(r"(.*?\d) ?(?:([a-z]+) ?(?:/| per ) ?([a-z]+)|([a-z]+))", re.IGNORECASE)
_SPEED_UNITS = {"mph": ("mi", "h"), "kph": ("km", "h"), "kmh": ("km", "h"), "kmph": ("km", "h")}


class DataFrame(Protocol):
    """A pandas or Polars table."""

    @property
    def columns(self) -> Iterable[object]: ...


TableLike = DataFrame | Mapping[str, object] | Iterable[Mapping[str, object]]


def _encoding(_: str, name: Any) -> str:
    try:
        "text".encode(name)
    except (LookupError, TypeError, ValueError):
        raise FileError(
            f"--encoding: {quote(name)} is not an encoding, such as utf-8, cp1250 or shift-jis"
        ) from None
    return name


@dataclass(frozen=True, kw_only=True)
class RuleOptions(OptionSet):
    """The options that `read`, `solve` and `check` all take.

    Args:
        split: Divides each order that is too large for every vehicle that may serve it.
        one_visit: Serves the orders at one address one directly after another, where one vehicle
            can.
        apart: The kinds of goods that never share a trip, as a text such as "food,chemicals" or as
            a list of pairs.
        usual_cost: What the plan must save before a stop leaves its usual driver or area.
        late_cost: Lets stops be served late, at this cost. The cost is for each hour if the problem
            has times of day, as a spreadsheet does, and otherwise for each unit of time. The
            argument of `Problem` with this name is always for each unit of time, which for a
            spreadsheet is a minute.
        late_by: The most time by which a stop may be late. It is in minutes if the problem has
            times of day.
        margin: Plans as if every window and shift closed this much earlier. It is in minutes if the
            problem has times of day.
        traffic: When driving takes longer, as a text such as "7:00-9:00=1.5,16:00-18:30=1.3" or as
            a list of (from, until, factor).
    """

    split: bool = option(PROBLEM, "divide an order that is too large for any vehicle", SWITCH)
    one_visit: bool = option(
        PROBLEM, "serve the orders at an address in a row, where one vehicle can", SWITCH
    )
    apart: str | Sequence[str | Sequence[str]] | None = option(
        PROBLEM, "never put these kinds of goods in one trip", Kind("A,B", list)
    )
    usual_cost: float | str | None = option(
        PROBLEM, "what a stop must save to leave its usual driver or area", Kind("C")
    )
    late_cost: float | str | None = option(
        PROBLEM, "let stops be served late, at this cost for each hour", Kind("C")
    )
    late_by: float | str | None = option(
        PROBLEM, "let stops be served at most this late", Kind("MINUTES")
    )
    margin: float | str | None = option(
        PROBLEM, "plan as if windows and shifts closed so much earlier", Kind("MINUTES")
    )
    traffic: str | Sequence[Sequence[float]] | None = option(
        PROBLEM, "when driving takes longer: 7:00-9:00=1.5,16:00-18:30=1.3", Kind("HOURS")
    )

    def parse(self, name: str, read: Callable[[str], T]) -> T | None:
        """Reads an option's value with `read`, if it was given."""
        value = getattr(self, name)
        return None if value is None else parse_flag(name.replace("_", "-"), value, read)

    def length_of_time(self, name: str, *, in_minutes: bool) -> float | None:
        """Reads an option as minutes, or else as a number in the problem's own unit of time."""
        return self.parse(name, _minutes if in_minutes else plain_amount)


@dataclass(frozen=True, kw_only=True)
class ProblemOptions(RuleOptions):
    """The options with which both `read` and `solve` change a problem's rules.

    Args:
        capacity: What every vehicle holds: a number, a list with a number for each load unit, a
            dict by unit, or a text such as "kg=1200,pallets=30".
        vehicles: The plan uses at most this many vehicles.
        exact_vehicles: The plan uses exactly this many vehicles.
        trips: The most trips that each vehicle makes, or "any".
        reload: The time of loading at a depot between two trips. It is in minutes if the problem
            has times of day.
        fewest_vehicles: Seeks the fewest vehicles first, and then the least cost.
        balance: Evens out the lengths of the working days. A number in place of True is the weight
            that `Problem` describes.
        mixed: Lifts the backhaul rule, so that pickups may come before deliveries, or alone.
        rounding: "nearest" rounds each distance to a whole number. "dimacs" cuts distances and
            travel times down to one decimal. "none" does neither.
    """

    capacity: float | str | Sequence[float] | Mapping[str, float] | None = option(
        PROBLEM, "what each vehicle holds: 1200, or kg=1200,pallets=30", Kind("Q")
    )
    vehicles: int | None = option(PROBLEM, "use at most this many", count())
    exact_vehicles: int | None = option(PROBLEM, "use exactly this many", count())
    trips: float | str | None = option(
        PROBLEM, "the most trips of a vehicle, or 'any' (default: 1)", Kind("N")
    )
    reload: float | str | None = option(
        PROBLEM, "the minutes of loading at the depot between two trips", Kind("MINUTES")
    )
    fewest_vehicles: bool = option(PROBLEM, "seek the fewest vehicles, then least cost", SWITCH)
    balance: bool | float = option(PROBLEM, "even out the working days", Kind(flag_type=bool))
    mixed: bool = option(PROBLEM, "lift the backhaul rule: pickups may come first", SWITCH)
    rounding: str | None = option(
        PROBLEM,
        "round distances to whole numbers; or, with dimacs, distances and times to one decimal",
        choice("nearest", "dimacs", "none"),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.vehicles and self.exact_vehicles:
            raise InputError("give --vehicles or --exact-vehicles, not both")

    def trip_rules(self, *, in_minutes: bool) -> dict[str, float]:
        """Returns --trips and --reload as arguments of every VehicleType."""
        given = {
            "trips": self.parse("trips", most_trips),
            "reload_time": self.length_of_time("reload", in_minutes=in_minutes),
        }
        return {name: value for name, value in given.items() if value is not None}

    def problem_arguments(self) -> dict[str, Any]:
        """Returns the arguments of Problem that the options give, but no vehicle's rules."""
        names = ("rounding", "fewest_vehicles", "balance")
        given = {name: value for name in names if (value := getattr(self, name))}
        if self.vehicles or self.exact_vehicles:
            given |= {"vehicles": self.vehicles, "exact_vehicles": self.exact_vehicles}
        if self.mixed:
            given["backhauls"] = False
        return given


@dataclass(frozen=True, kw_only=True)
class RoadOptions(OptionSet):
    """The options that say where roads come from, which the server takes too.

    Args:
        osrm: The URL of an OSRM server that gives distances and travel times. For other vehicles
            than cars, give a dict of URLs by profile.
        valhalla: The URL of a Valhalla server, or a dict of URLs by profile.
        map: The path of an .osm.pbf map, which gives roads and addresses with no server.
        reuse_roads: Keeps a road server's answers on disk, and reuses them for this many days.
    """

    osrm: str | Sequence[str] | Mapping[str, str] | None = option(
        ROADS,
        "ask this OSRM server; give PROFILE=URL for other vehicles than cars",
        Kind("URL", list),
    )
    valhalla: str | Sequence[str] | Mapping[str, str] | None = option(
        ROADS, "ask this Valhalla server; give PROFILE=URL for one profile", Kind("URL", list)
    )
    map: FilePath | None = option(
        ROADS, "take roads and addresses from this .osm.pbf", Kind("FILE")
    )
    reuse_roads: float | None = option(
        ROADS,
        "keep the server's answers on disk, and reuse them for so many days",
        Kind("DAYS", check=lambda _, days: parse_flag("reuse-roads", days, positive)),
    )

    @property
    def road_flag(self) -> str:
        """The first of the flags that name a source of roads that is given, or ""."""
        return next((f"--{one}" for one in _ROUTERS if getattr(self, one) is not None), "")


@dataclass(frozen=True, kw_only=True)
class Options(RoadOptions, ProblemOptions):
    """The options of `read`.

    Args:
        encoding: The encoding of text files, such as "cp1250". By default it is detected.
        strict: Raises InputError for input that would otherwise get a warning.
        sheet: The name of the workbook's sheet that holds the stops.
        date: The day to plan, if the table has orders for several days.
        depot: The position of the depot, such as (52.5, 13.4), if no row of the table is a depot.
        columns: A dict that says which of your headers has which meaning, such as `{"delivery":
            "Crates"}`. The key "ignore" takes a list of headers to skip.
        detour: The length of a road divided by the length of the straight line. The default is 1.
        speed: The speed that gives travel times, in km/h or as a text such as "25mph". The default
            is 30 km/h.
        distances: The distances by road. Give a table, an array in kilometres, or the path of a
            table, of an .npy file or of a routing service's JSON.
        durations: The travel times, in the same forms as `distances`. An array is in minutes.
        fleet: The vehicle types, as a file, a table or a list of `VehicleType`.
        depart: The time of day from which vehicles may leave, such as "8:30".
        shift: The longest time that a route may take, such as "8:00", "8h" or "450min".
    """

    encoding: str | None = option(
        PROBLEM,
        "the text encoding, as in cp1250 (default: detected)",
        Kind("NAME", str, _encoding),
    )
    strict: bool = option(PROBLEM, "refuse input that would get a warning", SWITCH)
    sheet: str | None = option(SHEETS, "the workbook's sheet that holds the stops", Kind("NAME"))
    date: str | dt.date | None = option(SHEETS, "the day to plan, among several", Kind("DAY"))
    depot: str | Sequence[float] | None = option(
        SHEETS, "where the depot is, if no row says", Kind("LAT,LON")
    )
    columns: Mapping[str, str | Sequence[str]] | Sequence[str] | None = option(
        SHEETS,
        "which column means what, as in delivery=Crates",
        Kind("OURS=THEIRS", list),
        flag="--column",
    )
    detour: float | str | None = option(
        SHEETS, "road length over straight-line length (default: 1)", Kind("FACTOR")
    )
    speed: float | str | None = option(
        SHEETS, "for travel times: km/h, or as in 25mph (default: 30)", Kind("SPEED")
    )
    distances: FilePath | TableLike | ArrayLike | None = option(
        SHEETS, "road distances: a table, .npy, or a service's JSON", Kind("FILE")
    )
    durations: FilePath | TableLike | ArrayLike | None = option(
        SHEETS, "travel times: a table, .npy, or a service's JSON", Kind("FILE")
    )
    fleet: FilePath | IO[Any] | TableLike | Sequence[VehicleType] | None = option(
        SHEETS, "a sheet of vehicle types", Kind("FILE")
    )
    depart: str | dt.time | None = option(SHEETS, "when vehicles may leave: 8:30", Kind("TIME"))
    shift: str | float | dt.timedelta | None = option(
        SHEETS, "the longest a route may take: 8:00, 8h or 450min", Kind("LENGTH")
    )


SHEET_OPTIONS = [name for name, one in Options.declarations().items() if one.section == SHEETS]
SHEET_FLAGS = (*SHEET_OPTIONS, *_ROUTERS)  # those that no benchmark's format takes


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
    """Reads 40, 40km/h, 25mph or 11m/s as km/h. Distances with no unit take the speed's own."""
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
    """Returns the headers that --column gives, by our name for each, and those to ignore.

    It takes a mapping, or texts such as "delivery=Crates" and "ignore=Price".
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


def plain_amount(text: str) -> float:
    """Reads a number that is not negative."""
    return not_negative(number(text, "." if "." in text else ""))


def _minutes(text: str) -> float:
    from vrppd_gpu.formats.tables.times import span  # it loads NumPy, which --help does without

    return span(text, "min", plain_amount)


def plain_time(text: str) -> float:
    """Reads a time of a problem that has no times of day."""
    if ":" in text:
        raise CellError("is a time of day, but this problem's times are plain numbers")
    return not_negative(number(text, "."))


def _as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
