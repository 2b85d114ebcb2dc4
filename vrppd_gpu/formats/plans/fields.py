"""Reads the values in a plan's JSON, and says where one is of the wrong kind."""

import math
from typing import Any

from vrppd_gpu.formats.files import quote
from vrppd_gpu.formats.plans.builder import error_at
from vrppd_gpu.formats.plans.resolver import StopRef
from vrppd_gpu.model.limits import MAX_MAGNITUDE
from vrppd_gpu.model.naming import stop_name
from vrppd_gpu.model.problem import Problem

VERSION = 3  # of every format of plan

_KINDS = {
    list: "a list",
    dict: "an object",
    str: "text",
    int: "a whole number",
    bool: "true or false",
}


def field(place: str, record: Any, key: str, kind: type, *, required: bool = False) -> Any:
    """A key's value, which must be of this kind, or None. For `float`, any number will do."""
    if not isinstance(record, dict):
        raise error_at(place, f"this must be an object, not {quote(record)}")
    value = record.get(key)
    if kind is int and isinstance(value, float) and value.is_integer():
        value = int(value)  # some programs write every number with a point
    if value is None and required:
        raise error_at(place, f'"{key}" is missing')
    if value is not None and not (is_number(value) if kind is float else type(value) is kind):
        raise error_at(place, f'"{key}" must be {_KINDS.get(kind, "a number")}, not {quote(value)}')
    return value


def is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) <= MAX_MAGNITUDE


def require_known_version(place: str, record: Any) -> None:
    version = field(place, record, "version", int, required=True)
    if version < 1:
        raise error_at(place, f"there is no format version {version}")
    if version > VERSION:
        raise error_at(
            place,
            f"the plan has format version {version}, but this vrppd reads up to {VERSION}; "
            "upgrade vrppd-gpu to open it",
        )


def place_record(problem: Problem, row: int) -> dict[str, Any]:
    """The keys by which a row is found again, even in a problem that has changed."""
    labels = problem.labels
    record: dict[str, Any] = {"row": row}
    if labels.ids:
        record["id"] = labels.ids[row]
    if labels.names:
        record["name"] = stop_name(problem, row)
    if problem.coordinates is not None:
        record["coordinates"] = problem.coordinates[row].tolist()
    return record


def order_record(problem: Problem, row: int) -> dict[str, Any]:
    """The row of a shipment's other stop, and the prize, for a stop that has them."""
    record = {}
    if problem.partner[row] >= 0:
        record["partner_row"] = problem.partner[row]
    if math.isfinite(problem.prizes[row]):
        record["prize"] = problem.prizes[row]
    return record


def is_load(value: Any, problem: Problem) -> bool:
    """Whether a value is a list with an amount for each of the problem's load units."""
    is_list = isinstance(value, list) and len(value) == problem.delivery.shape[1]
    return is_list and all(is_number(one) and one >= 0 for one in value)


def stop_ref(place: str, record: Any) -> StopRef:
    """Reads what `place_record` wrote."""
    point = field(place, record, "coordinates", list)
    if point is not None and not (len(point) == 2 and all(map(is_number, point))):
        raise error_at(place, f'"coordinates" must be two numbers, not {quote(point)}')
    return StopRef(
        place,
        id=field(place, record, "id", str) or "",
        name=field(place, record, "name", str) or "",
        row=field(place, record, "row", int),
        coordinates=point and tuple(point),
    )
