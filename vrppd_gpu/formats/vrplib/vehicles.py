"""Reads the fleet of a VRPLIB file."""

import math
from itertools import groupby
from typing import Any

from vrppd_gpu.formats import tokens
from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.options import Options
from vrppd_gpu.formats.vrplib.document import Document
from vrppd_gpu.formats.vrplib.keywords import VEHICLE_FIELDS, VEHICLE_LISTS
from vrppd_gpu.model.errors import InputError

_NO_LIMIT = (0, 999999)  # as values of DISTANCE


def read_fleet(document: Document, builder: ProblemBuilder, options: Options) -> None:
    """Reads the fleet. A run of equal vehicles is one type, so that vehicle k stays the kth."""
    shared = {
        field: [tokens.number(word, document.place(key)) for word in _values(document, key)]
        for key, field in VEHICLE_FIELDS.items()
        if key in document.keys
    }
    listed = _listed(document)
    builder.fleet = [
        _vehicle(document, builder, shared | dict(zip(listed, values, strict=True)))
        | {"count": len(list(run))}
        for values, run in groupby(zip(*listed.values(), strict=True))
    ] or [_vehicle(document, builder, shared)]
    _allow_clients(builder)
    if not _takes_time(builder, options):  # a limit on duration is one that every method knows
        for vehicle in builder.fleet:
            length = vehicle.pop("max_distance", math.inf)
            vehicle["max_duration"] = min(vehicle["max_duration"], length)


def lists_vehicles(document: Document) -> bool:
    return bool((VEHICLE_FIELDS | VEHICLE_LISTS).keys() & document.sections.keys())


def _values(document: Document, key: str) -> list[str]:
    """The words of a key's value. Only a capacity has several, one for each load unit."""
    text = document.keys[key]
    return text.split() if text and key == "CAPACITY" else [text]


def _listed(document: Document) -> dict[str, list[Any]]:
    """Each vehicle's values, for each field that has a section."""
    listed = {}
    count = document.count("VEHICLES") if "VEHICLES" in document.keys else 0
    for key, field in (VEHICLE_FIELDS | VEHICLE_LISTS).items():
        if section := document.sections.get(key):
            if key in document.keys:
                raise InputError(f"{document.place(key)} is given again on line {section.line}")
            count = count or len(section.rows) or 1
            if key in VEHICLE_LISTS:
                listed[field] = document.nodes_by_vehicle(key, count)
            else:
                columns = field if key == "CAPACITY" else [field.replace("_", " ")]
                listed[field] = section.table(count, columns, owner="vehicle").tolist()
    return listed


def _vehicle(document: Document, builder: ProblemBuilder, fields: dict[str, Any]) -> dict[str, Any]:
    whole = ("capacity", *VEHICLE_LISTS.values())
    vehicle = {field: values if field in whole else values[0] for field, values in fields.items()}
    depots, first = builder.arguments["depots"], document.first_node
    if "depot" in vehicle:
        vehicle["depot"] -= first
        if vehicle["depot"] not in depots:
            node = vehicle["depot"] + first
            raise InputError(f"VEHICLES_DEPOT names node {node:g}, which is not a depot")
    reloads = vehicle.pop("max_reloads", math.inf)
    if reloads < math.inf and not reloads.is_integer():
        raise InputError(f"VEHICLES_MAX_RELOADS is not a whole number: {reloads:g}")
    if "reload_depots" not in vehicle and reloads < math.inf:
        vehicle["trips"] = reloads + 1  # at its own depot
    if reload_depots := vehicle.pop("reload_depots", None):
        for row in reload_depots.difference(depots):
            raise InputError(
                f"VEHICLES_RELOAD_DEPOT names node {row + first}, which is not a depot"
            )
        vehicle["trips"] = reloads + 1
        vehicle["reload_depots"] = sorted(reload_depots) if len(depots) > 1 else ()
    limits = [vehicle.get("max_duration", math.inf)]
    if "DISTANCE" in document.keys and document.number("DISTANCE") not in _NO_LIMIT:
        limits.append(document.number("DISTANCE"))
    return vehicle | {"max_duration": min(limits)}


def _allow_clients(builder: ProblemBuilder) -> None:
    """Turns each vehicle type's customers into each customer's vehicle types."""
    if "allowed_clients" not in builder.fleet[0]:
        return
    clients = [vehicle.pop("allowed_clients") for vehicle in builder.fleet]
    barred = set(range(builder.size)).difference(
        builder.arguments["depots"], frozenset.intersection(*clients)
    )
    builder.arguments["allowed_vehicles"] = {
        row: [index for index, own in enumerate(clients) if row in own] for row in sorted(barred)
    }


def _takes_time(builder: ProblemBuilder, options: Options) -> bool:
    """Whether a route can last longer than its length."""
    given = builder.arguments
    waits = "time_windows" in given or "release" in given or "durations" in given
    return bool(waits or given["service"].any() or options.reload)
