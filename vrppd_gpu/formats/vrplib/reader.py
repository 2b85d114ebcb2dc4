"""Builds a problem from a VRPLIB file. TYPE is unreliable, so the sections set the rules."""

from typing import Any

import numpy as np

from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.files import InputFile
from vrppd_gpu.formats.li_lim import TASK_COLUMNS, paired_tasks
from vrppd_gpu.formats.options import Options
from vrppd_gpu.formats.vrplib import keywords
from vrppd_gpu.formats.vrplib.alternatives import read_alternatives
from vrppd_gpu.formats.vrplib.distances import read_distances
from vrppd_gpu.formats.vrplib.document import Document
from vrppd_gpu.formats.vrplib.vehicles import lists_vehicles, read_fleet
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.numbers import Floats

_COMBINED_COLUMNS = ("unused value", "earliest", "latest", "service time", "pickup", "delivery")
_NODE_COLUMNS = ("delivery", "pickup", "earliest", "latest", "service time")
# The benchmark sets with any of these keep to VEHICLES.
_BINDING_FLEET = {"shipments", "release", "prizes", "durations", "either"}


def read_vrplib(file: InputFile, options: Options) -> ProblemBuilder:
    document = Document(file.lines())
    builder = ProblemBuilder.for_file(file, document.size, first_node=document.first_node)
    builder.arguments["name"] = document.keys.get("NAME") or file.path.stem
    builder.arguments |= read_distances(document, options.rounding)
    _read_combined_section(document, builder)
    _read_node_section(document, builder)
    _read_loads(document, builder)
    _read_depots(document, builder)
    _read_times(document, builder)
    _read_prizes(document, builder)
    read_alternatives(document, builder)
    read_fleet(document, builder, options)
    _read_fleet_size(document, builder, options)
    return builder


def _read_combined_section(document: Document, builder: ProblemBuilder) -> None:
    """Reads the one table in which LKH-3 keeps loads and times."""
    if "PICKUP_AND_DELIVERY" not in document.sections:
        return
    if _has_pairs(document):
        table = document.table("PICKUP_AND_DELIVERY", TASK_COLUMNS, signed=1)
        places = document.places("PICKUP_AND_DELIVERY")
        builder.arguments |= paired_tasks(table, places, document.first_node)
        return
    table = document.table("PICKUP_AND_DELIVERY", _COMBINED_COLUMNS)
    _, opens, closes, service, pickup, delivery = table.T
    builder.arguments.update(service=service, pickup=pickup[:, None], delivery=delivery[:, None])
    # Sets with no windows fill these columns with one window from 0 for all.
    if document.word("TYPE").endswith("TW") or opens.any() or np.ptp(closes):
        builder.arguments["time_windows"] = np.column_stack([opens, closes])


def _read_node_section(document: Document, builder: ProblemBuilder) -> None:
    """Reads the one table in which JD Logistics' files keep loads and times."""
    if "NODE" in document.sections:
        table = document.table("NODE", _NODE_COLUMNS)
        columns: dict[str, Any] = {
            "delivery": [0],
            "pickup": [1],
            "time_windows": [2, 3],
            "service": 4,
        }
        for key, own in columns.items():
            _set_once(document, builder, "NODE", key, table[:, own])


def _has_pairs(document: Document) -> bool:
    """Whether the last two columns name partners and not amounts, as negative demands show."""
    rows = (text.split(maxsplit=2) for _, text in document.sections["PICKUP_AND_DELIVERY"].rows)
    return keywords.is_paired(document.word("TYPE")) or any(
        len(row) > 1 and row[1].startswith("-") and row[1].strip("-0.") for row in rows
    )


def _read_loads(document: Document, builder: ProblemBuilder) -> None:
    for name in ("DEMAND", "LINEHAUL"):
        if name in document.sections:
            demand = document.table(name, "demand")
            if demand.any() or "delivery" not in builder.arguments:
                _set_once(document, builder, name, "delivery", demand)
    if "BACKHAUL" in document.sections and not _lists_backhaul_nodes(document):
        pickup = document.table("BACKHAUL", "pickup")
        _set_once(document, builder, "BACKHAUL", "pickup", pickup)
        builder.arguments["backhauls"] = document.word("TYPE") == "VRPB" and bool(pickup.any())
    elif "delivery" not in builder.arguments:
        raise InputError(
            "the file is cut off: it has no DEMAND_SECTION or PICKUP_AND_DELIVERY_SECTION"
        )
    elif "BACKHAUL" in document.sections:
        rows, delivery = document.nodes("BACKHAUL"), builder.arguments["delivery"]
        pickup = builder.arguments.setdefault("pickup", np.zeros_like(delivery))
        pickup[rows] += delivery[rows]
        delivery[rows] = 0
        builder.arguments["backhauls"] = rows


def _lists_backhaul_nodes(document: Document) -> bool:
    """Whether BACKHAUL_SECTION lists nodes up to a -1, as LKH-3's does, and not amounts."""
    section = document.sections["BACKHAUL"]
    is_table = len(section.rows) == document.size and section.width > 0
    return not is_table and bool(section.rows) and section.rows[-1][1].split()[-1] == "-1"


def _read_depots(document: Document, builder: ProblemBuilder) -> None:
    depots = document.nodes("DEPOT") if "DEPOT" in document.sections else []
    if not depots:
        builder.notes.append(f"The file names no depot, so it is node {document.first_node}.")
    builder.arguments["depots"] = depots or [0]


def _read_times(document: Document, builder: ProblemBuilder) -> None:
    if "TIME_WINDOW" in document.sections:
        windows = document.table("TIME_WINDOW", ("opening time", "closing time"))
        _set_once(document, builder, "TIME_WINDOW", "time_windows", windows)
    service = builder.arguments.pop("service", np.zeros(document.size))
    service[builder.arguments["depots"]] = 0
    if service.any():
        builder.arguments["service"] = service
    if "SERVICE_TIME" in document.sections:
        service = document.table("SERVICE_TIME", ["service time"])[:, 0]
    elif "SERVICE_TIME" in document.keys and not service.any():
        service = np.full(document.size, document.number("SERVICE_TIME"))
    service[builder.arguments["depots"]] = 0
    _set_once(document, builder, "SERVICE_TIME", "service", service)
    if "RELEASE_TIME" in document.sections:
        builder.arguments["release"] = document.table("RELEASE_TIME", ["release time"])[:, 0]
    elif "RELEASE_TIME" in document.keys:
        builder.arguments["release"] = document.number("RELEASE_TIME")


def _read_prizes(document: Document, builder: ProblemBuilder) -> None:
    """Reads the prizes. A prize of 0 marks a customer that must be served."""
    if "PRIZE" in document.sections:
        prizes = document.table("PRIZE", ["prize"])[:, 0]
        builder.arguments["prizes"] = np.where(prizes > 0, prizes, np.inf)


def _set_once(
    document: Document, builder: ProblemBuilder, section: str, key: str, values: Floats
) -> None:
    """Sets one of Problem's arguments, and refuses a second section that disagrees on it."""
    if not np.array_equal(builder.arguments.setdefault(key, values), values):
        raise InputError(
            f"line {document.sections[section].line}: {section}_SECTION contradicts "
            f"another section about {key.replace('_', ' ')}"
        )


def _read_fleet_size(document: Document, builder: ProblemBuilder, options: Options) -> None:
    if "VEHICLES" not in document.keys or lists_vehicles(document):
        return
    count = document.count("VEHICLES")
    if options.vehicles or options.exact_vehicles:
        return
    if builder.arguments.get("backhauls") and not options.mixed:
        builder.arguments["exact_vehicles"] = count
        builder.notes.append(f"Exactly {count} vehicles drive, as VEHICLES means with backhauls.")
    elif _BINDING_FLEET & builder.arguments.keys():
        builder.arguments["vehicles"] = count
    else:
        builder.notes.append(
            f"VEHICLES: {count} is ignored, as in the literature: the fleet is free. "
            f"--vehicles {count} sets that limit."
        )
