"""A VRPLIB file's fleet."""

import math
from itertools import groupby
from typing import Any

from vrppd_gpu.formats import tokens
from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.vrplib.document import Document
from vrppd_gpu.formats.vrplib.keywords import VEHICLE_FIELDS
from vrppd_gpu.model.errors import InputError

_NO_LIMIT = (0, 999999)  # as values of DISTANCE


def read_fleet(document: Document, builder: ProblemBuilder) -> list[dict[str, Any]]:
    """Runs of equal vehicles become one type each, so that vehicle k stays the kth."""
    shared = {
        field: [tokens.number(word, document.place(key)) for word in _values(document, key)]
        for key, field in VEHICLE_FIELDS.items()
        if key in document.keys
    }
    listed = _listed(document)
    if not listed:
        return [_vehicle(document, builder, shared)]
    return [
        _vehicle(document, builder, shared | dict(zip(listed, values, strict=True)))
        | {"count": len(list(run))}
        for values, run in groupby(zip(*listed.values(), strict=True))
    ]


def lists_vehicles(document: Document) -> bool:
    return bool(VEHICLE_FIELDS.keys() & document.sections.keys())


def _values(document: Document, key: str) -> list[str]:
    """A capacity has a value for each load unit."""
    text = document.keys[key]
    return text.split() if text and key == "CAPACITY" else [text]


def _listed(document: Document) -> dict[str, list[list[float]]]:
    """For each field that has a section, each vehicle's values."""
    listed = {}
    count = document.count("VEHICLES") if "VEHICLES" in document.keys else 0
    for key, field in VEHICLE_FIELDS.items():
        if section := document.sections.get(key):
            if key in document.keys:
                raise InputError(f"{document.place(key)} is given again on line {section.line}")
            count = count or len(section.rows) or 1
            columns = field if key == "CAPACITY" else [field.replace("_", " ")]
            listed[field] = section.table(count, columns, owner="vehicle").tolist()
    return listed


def _vehicle(
    document: Document, builder: ProblemBuilder, fields: dict[str, list[float]]
) -> dict[str, Any]:
    vehicle: dict[str, Any] = {
        field: values if field == "capacity" else values[0] for field, values in fields.items()
    }
    if "depot" in vehicle:
        node = vehicle["depot"]
        vehicle["depot"] = node - document.first_node
        if vehicle["depot"] not in builder.arguments["depots"]:
            raise InputError(f"VEHICLES_DEPOT names node {node:g}, which is not a depot")
    limits = [vehicle.get("max_duration", math.inf)]
    if "DISTANCE" in document.keys and document.number("DISTANCE") not in _NO_LIMIT:
        limits.append(document.number("DISTANCE"))
    if "max_distance" in vehicle:
        if "time_windows" in builder.arguments or builder.arguments["service"].any():
            raise InputError(
                "VEHICLES_MAX_DISTANCE together with service times or time windows is a rule that "
                "this solver does not know: it limits a route's duration, not its length"
            )
        limits.append(vehicle.pop("max_distance"))
    return vehicle | {"max_duration": min(limits)}
