"""The third stage for the stops' usual drivers and areas, and the fleet's areas."""

import re
from dataclasses import replace

from vrppd_gpu.formats.files import quote, short_list
from vrppd_gpu.formats.options import UNLIMITED
from vrppd_gpu.formats.sheets.fleet import Fleet
from vrppd_gpu.formats.sheets.names import VehicleNames
from vrppd_gpu.formats.sheets.sheet import as_typed
from vrppd_gpu.formats.sheets.stops import StopRow, Stops
from vrppd_gpu.formats.sheets.vehicles import names_of
from vrppd_gpu.formats.sheets.words import (
    OrderStatus,
    as_label,
    label_key,
    parts_of_label,
    split_labels,
)
from vrppd_gpu.formats.tables.headers import fold
from vrppd_gpu.model.fleet import VehicleType

_SHORTEST_MISSPELT = 4  # letters; shorter names that differ in one, as Tim and Tom do, are usual


def read_areas(
    stops: Stops, orders: dict[int, StopRow], types: list[VehicleType], fleet: Fleet | None
) -> tuple[list[str], list[VehicleType]]:
    """Each row's area, and the vehicle types with theirs. An area has one spelling in both."""
    spellings = {label_key(area): area for vehicle in types for area in vehicle.areas}
    areas = [""] * len(stops.rows)
    for at, stop in orders.items():
        areas[at] = stop.area and spellings.setdefault(label_key(stop.area), stop.area)
    if fleet and fleet.sheet.column("areas"):
        known, listed = set(spellings), []
        for row in fleet.rows:
            own = _listed_areas(row.areas, known)
            listed.append([spellings.setdefault(label_key(area), area) for area in own])
        types = [replace(one, areas=own) for one, own in zip(types, listed, strict=True)]
    offered = {area for vehicle in types if vehicle.count != 0 for area in vehicle.areas}
    wanted = [areas[at] for at, stop in orders.items() if stop.status is OrderStatus.OPEN]
    if any(vehicle.areas for vehicle in types):
        if not any(areas):
            stops.notes.append("The fleet's areas are not used, as no stop has an area.")
        elif lacking := [quote(one) for one in dict.fromkeys(wanted) if one and one not in offered]:
            stops.notes.append(f"No available vehicle lists the area {short_list(lacking, 10)}.")
    return areas, types


def _listed_areas(cell: str, known: set[str]) -> list[str]:
    """The areas in a vehicle's cell. One that a stop has stays whole, as "Tyne and Wear" does."""
    areas: list[str] = []
    for label in [as_label(cell)] if label_key(cell) in known else split_labels(cell):
        if label_key(label) in known:
            areas.append(label)
        elif all(label_key(word) in known for word in label.split()):
            areas += label.split()
        elif label.lower() not in UNLIMITED:
            parts = parts_of_label(label)
            areas += parts if known.intersection(map(label_key, parts)) else [label]
    return areas


def usual_vehicles(
    stops: Stops, orders: dict[int, StopRow], types: list[VehicleType], fleet: Fleet | None
) -> dict[int, list[int]]:
    """The available vehicle types that each order names under `usual driver`."""
    named = {at: stop for at, stop in orders.items() if stop.usual_driver}
    if not named:
        return {}
    all_names = [[as_label(name) for name in own if name] for own in names_of(types, fleet)]
    if not any(all_names):
        _note_nameless_fleet(stops, next(iter(named.values())))
        return {}
    names, usual = VehicleNames(all_names), {}
    unknown: dict[str, StopRow] = {}  # the first open order with each name
    absent: dict[str, None] = {}
    for at, stop in named.items():
        found, others = names.find(stop.usual_driver)
        if available := [index for index in sorted(found) if types[index].count != 0]:
            usual[at] = available
        if stop.status is OrderStatus.OPEN:
            for name in others:
                unknown.setdefault(name, stop)
            absent |= dict.fromkeys([stop.usual_driver] if found and not available else others)
    _refuse_misspelt(stops, unknown, [name for own in all_names for name in own])
    if absent:
        stops.notes.append(
            "These usual drivers are not in today's fleet, so any driver may take their stops: "
            f"{short_list([*map(quote, absent)], 10)}."
        )
    return usual


def _note_nameless_fleet(stops: Stops, first: StopRow) -> None:
    """Refuses our own column where no vehicle has a name. An export's like column gets a note."""
    column = stops.sheet.columns("usual driver")[0]
    remedy = "no vehicle has a name or a driver. Give a fleet with a column 'driver'"
    if column.is_chosen or column.words == "usual driver":
        raise stops.sheet.error(first.row, column, f"is a usual driver, but {remedy}")
    stops.notes.append(f"{column} is not used, as {remedy}.")


def _refuse_misspelt(stops: Stops, unknown: dict[str, StopRow], known: list[str]) -> None:
    """Refuses a name that nearly is one of the fleet's, unless --column has chosen its column."""
    column = stops.sheet.columns("usual driver")[0]
    words = {name: _words(name) for name in known}
    for name, stop in () if column.is_chosen else unknown.items():
        own = _words(name)
        if meant := next((one for one in words if _is_misspelt(own, words[one])), None):
            raise stops.sheet.error(
                stop.row,
                column,
                f"is not in the fleet, which has {quote(meant)}. If that is meant, correct the "
                f"cell. If {quote(name)} is off today, list them in the fleet as not available, "
                f"or give {as_typed(stops.sheet.flags(column))}",
            )


def _words(name: str) -> list[str]:
    return [word for word in map(fold, re.split(r"[\s_.-]+", name)) if word]


def _is_misspelt(words: list[str], others: list[str]) -> bool:
    """Whether two names differ only in accents, or by one slip in a word. Van 2 is not Van 3."""
    if len(words) == 1 < len(others):  # a first name alone
        return any(_is_misspelt(words, [other]) for other in others)
    if len(words) != len(others):
        return False
    differing = [pair for pair in zip(words, others, strict=True) if pair[0] != pair[1]]
    return not differing or (len(differing) == 1 and _is_one_slip(*differing[0]))


def _is_one_slip(word: str, other: str) -> bool:
    """Whether one letter is added, lost or changed, or two are swapped."""
    if not (word + other).isalpha():
        return False
    own, theirs = word, other
    while own and theirs and own[0] == theirs[0]:
        own, theirs = own[1:], theirs[1:]
    while own and theirs and own[-1] == theirs[-1]:
        own, theirs = own[:-1], theirs[:-1]
    is_swapped = len(own) == 2 and own == theirs[::-1]
    is_long = max(len(word), len(other)) >= _SHORTEST_MISSPELT
    return is_swapped or (is_long and max(len(own), len(theirs)) == 1)
