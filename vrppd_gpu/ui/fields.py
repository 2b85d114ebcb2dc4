"""The options that the screen may set, with a planner's caption and a check for each."""

from collections.abc import Callable
from typing import NamedTuple

from vrppd_gpu.formats.options import (
    RuleOptions,
    hourly_speed,
    most_trips,
    parse_flag,
    plain_amount,
    positive,
)
from vrppd_gpu.formats.rule_options import with_rule_options
from vrppd_gpu.formats.sheets.loads import given_capacities
from vrppd_gpu.formats.sheets.places import read_point
from vrppd_gpu.formats.sheets.shifts import time_of_day
from vrppd_gpu.formats.tables.numbers import CellError
from vrppd_gpu.formats.tables.times import shift_length, span
from vrppd_gpu.model.labels import Labels
from vrppd_gpu.model.problem import Problem

TEXT, COUNT, SWITCH, FILE, CHOICE = "text", "count", "switch", "file", "choice"
SHEET_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods", ".csv", ".tsv", ".txt")
_MATRICES = (*SHEET_SUFFIXES, ".npy", ".json")


class Field(NamedTuple):
    caption: str
    hint: str = ""
    kind: str = TEXT
    check: Callable[[str], object] = str  # it raises InputError for a text that cannot be meant
    is_common: bool = False
    suffixes: tuple[str, ...] = ()  # of a file
    choices: tuple[tuple[str, str], ...] = ()  # each is a value and its caption


def _capacity(text: str) -> None:
    for _, amount in given_capacities(text, has_several=True):
        parse_flag("capacity", amount, positive)


def _point(text: str) -> None:
    try:
        read_point(text, geographic=True)
    except CellError:
        read_point(text, geographic=False)


def _minutes(text: str) -> None:
    span(text, "min", plain_amount)


def _traffic(text: str) -> None:
    with_rule_options(
        Problem(coordinates=[(0, 0)], labels=Labels(clock=True)), RuleOptions(traffic=text)
    )


_KEEP = (
    ("most", "As much as is worth keeping"),
    ("vehicles", "Each stop's vehicle"),
    ("order", "Each stop's vehicle, and the order"),
    ("nothing", "Nothing"),
)

# By the name of each one's flag. The choices of `sheet` and `date` come from the workbook.
# fmt: off
FIELDS = {
    "sheet": Field("Sheet with the stops", "", CHOICE, is_common=True),
    "date": Field("Day to plan", "", CHOICE, is_common=True),
    "capacity": Field("Capacity of a vehicle", "Such as 1200, or kg=1200, pallets=30",
        check=_capacity, is_common=True),
    "vehicles": Field("Vehicles, at most", "Empty for as many as there are", COUNT, is_common=True),
    "depot": Field("Depot", "Its coordinates, if no row is the depot",
        check=_point, is_common=True),
    "depart": Field("Vehicles may leave at", "Such as 8:30", check=time_of_day, is_common=True),
    "shift": Field("Longest working day", "Such as 8h or 7:30", check=shift_length, is_common=True),
    "map": Field("Map", "An .osm.pbf, for roads and addresses", FILE,
        is_common=True, suffixes=(".pbf", ".osm")),
    "fleet": Field("Fleet", "If it is not in the workbook", FILE, suffixes=SHEET_SUFFIXES),
    "trips": Field("Trips of a vehicle, at most", "A number, or any", check=most_trips),
    "reload": Field("Minutes to reload", "At the depot, between trips", check=_minutes),
    "speed": Field("Average speed", "Such as 40 km/h or 25 mph", check=hourly_speed),
    "detour": Field("Detour factor", "Roads over straight lines, such as 1.3", check=positive),
    "margin": Field("Minutes to spare", "Before windows and shifts end", check=_minutes),
    "late-cost": Field("Cost of an hour's lateness", "Empty allows none", check=plain_amount),
    "traffic": Field("Rush hours", "Such as 7:00-9:00=1.5,16:00-18:30=1.3", check=_traffic),
    "keep": Field("When a plan is improved, keep", "", CHOICE, choices=_KEEP),
    "distances": Field("Road distances", "A table in this folder", FILE, suffixes=_MATRICES),
    "durations": Field("Travel times", "A table in this folder", FILE, suffixes=_MATRICES),
    "encoding": Field("Text encoding", "If names look wrong, such as cp1250"),
    "allow-unserved": Field("Leave out the stops that do not fit", "", SWITCH),
    "split": Field("Divide orders that are too large for any vehicle", "", SWITCH),
    "one-visit": Field("Serve the orders at one address in one visit", "", SWITCH),
    "fewest-vehicles": Field("Use the fewest vehicles", "", SWITCH),
    "balance": Field("Even out the working days", "", SWITCH),
}
# fmt: on
