"""Li and Lim's format: the fleet's size, capacity and speed, then a row for each task.

A task's row names its partner. VRPLIB's paired files have the same columns.
"""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from vrppd_gpu.formats import tokens
from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.files import InputFile
from vrppd_gpu.formats.options import Options
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.labels import counted
from vrppd_gpu.model.numbers import Floats

TASK_COLUMNS = ("demand", "earliest", "latest", "service time", "pickup", "delivery")
_COLUMNS = ("x coordinate", "y coordinate", *TASK_COLUMNS)
_FLEET_LINE = re.compile(r"[\d.]+\s+[\d.]+\s+[\d.]+")


def is_li_lim(lines: Sequence[str]) -> bool:
    """Whether a file's first lines are in Li and Lim's format."""
    return len(lines) > 1 and bool(_FLEET_LINE.fullmatch(lines[0])) and lines[1].split()[0] == "0"


def read_li_lim(file: InputFile, options: Options) -> ProblemBuilder:
    lines = tokens.numbered_lines(file)
    at, text = next(lines)
    count, capacity, speed = text.split()
    table, places = read_tasks(lines)

    builder = ProblemBuilder.for_file(file, len(table))
    builder.arguments["coordinates"] = table[:, :2]
    builder.arguments |= paired_tasks(table[:, 2:], places, first=0)
    builder.fleet.append({"capacity": tokens.number(capacity, f"line {at}: the capacity")})
    # The published sets have both 0 and 1 for a speed of 1.
    builder.arguments["speed"] = tokens.number(speed, f"line {at}: the speed") or 1
    limit = limit_fleet(builder, (at, count), options)
    builder.notes.append(f"Li and Lim's format{limit}." + objective_note("Distance", options))
    return builder


def limit_fleet(builder: ProblemBuilder, count: tokens.Line | None, options: Options) -> str:
    """Applies the file's number of vehicles, unless a flag gives one. Returns words for a note."""
    if count is None or options.vehicles or options.exact_vehicles:
        return ""
    most = tokens.whole_number(count[1], f"line {count[0]}: the number of vehicles", least=1)
    builder.arguments["vehicles"] = most
    return f", with at most {counted(most, 'vehicle')}"


def objective_note(cost: str, options: Options) -> str:
    """A note on how the objective differs from that of the published records, or ""."""
    note = f" {cost} is minimised; the published records take --fewest-vehicles."
    return "" if options.fewest_vehicles else note


def read_tasks(lines: Iterable[tokens.Line]) -> tuple[Floats, list[str]]:
    """A table of each node's coordinates and `TASK_COLUMNS`, and each node's place in the file."""
    places: list[str] = []
    rows: list[list[float]] = []
    for line, text in lines:
        node, fields = tokens.node((line, text), len(rows), _COLUMNS, signed=3)
        if node != len(rows):
            raise InputError(f"line {line}: node {node} stands where node {len(rows)} belongs")
        rows.append(fields)
        places.append(f"line {line}")
    return np.array(rows), places


def paired_tasks(table: Floats, places: Sequence[str], first: int) -> dict[str, Any]:
    """Problem's arguments from `TASK_COLUMNS`. The nodes count from `first`; 0 is no partner.

    places: where the file has each row.
    """
    demand, opens, closes, service, pickups, deliveries = table.T
    partners = np.column_stack([pickups, deliveries]).tolist()
    shipments = []
    for row, (pickup, delivery) in enumerate(partners):
        node, partner = row + first, pickup or delivery
        about = f"{places[row]}: node {node}"
        if pickup and delivery:
            raise InputError(f"{about} names both a pickup and a delivery")
        if not partner:
            if demand[row]:
                raise InputError(f"{about} has a demand, but names no pickup or delivery")
            continue
        about += f" names node {partner:.15g}"
        if not partner.is_integer() or not first <= partner < first + len(table):
            raise InputError(f"{about}, which the file lacks; it may be cut off")
        other = int(partner) - first
        if partners[other] != ([node, 0] if delivery else [0, node]):
            raise InputError(f"{about}, which does not name it back at {places[other]}")
        if delivery:
            if demand[row] < 0 or demand[other] != -demand[row]:
                raise InputError(
                    f"{about}, but their demands are {demand[row]:g} and {demand[other]:g}; "
                    "a delivery's must be minus its pickup's"
                )
            shipments.append((row, other))
    return {
        "shipments": shipments,
        "pickup": np.maximum(demand, 0)[:, None],
        "delivery": np.maximum(-demand, 0)[:, None],
        "time_windows": np.column_stack([opens, closes]),
        "service": service,
    }
