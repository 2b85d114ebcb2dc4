"""A plan and the record of its run as JSON. Within a version, keys are added, never removed."""

from typing import Any

from vrppd_gpu.formats import strict_json
from vrppd_gpu.formats.files import quote
from vrppd_gpu.formats.plans.builder import PlanBuilder, error_at
from vrppd_gpu.formats.plans.resolver import StopRef, StopResolver
from vrppd_gpu.formats.plans.vroom import is_reply, parse_reply
from vrppd_gpu.model.check import RouteSchedule
from vrppd_gpu.model.labels import (
    depot_names,
    distances_are_estimates,
    load_unit_names,
    stop_name,
    times_are_estimates,
    unserved_reasons,
    vehicle_type_names,
)
from vrppd_gpu.model.limits import MAX_MAGNITUDE
from vrppd_gpu.model.outcome import Outcome
from vrppd_gpu.model.problem import Problem

FORMAT = "vrppd-plan"
VERSION = 1

_KINDS = {list: "a list", str: "text", int: "a whole number"}


def render_json(outcome: Outcome) -> bytes:
    return strict_json.encode(_record(outcome), indent=1)


def plan_document(outcome: Outcome) -> dict[str, Any]:
    """What a .json plan holds, in Python's plain types. A number that is not finite is None."""
    document: dict[str, Any] = strict_json.decode(strict_json.encode(_record(outcome)).decode())
    return document


def _record(outcome: Outcome) -> dict[str, Any]:
    problem, audit = outcome.problem, outcome.audit
    types, depots = vehicle_type_names(problem), depot_names(problem)
    return {
        "format": FORMAT,
        "version": VERSION,
        "problem": _about(problem),
        "cost": audit.cost,
        "distance": audit.distance,
        "feasible": audit.feasible,
        "violations": audit.violations,
        "routes": [
            {
                "vehicle": number,
                "vehicle_type": types[trip.route.vehicle_type],
                "depot": depots[trip.route.depot],
                "depot_row": trip.route.depot,
                **_trip(problem, trip),
            }
            for number, trip in enumerate(audit.trips, start=1)
        ],
        "unserved": [
            _stop(problem, row) | {"reason": reason}
            for row, reason in unserved_reasons(outcome).items()
        ],
        "settings": outcome.settings,
        "versions": outcome.versions,
        "facts": outcome.facts,
        "iterations": outcome.iterations,
        "seconds": outcome.seconds,
        "profile": outcome.profile,
        "history": [progress._asdict() for progress in outcome.history],
    }


def parse_json(text: str, builder: PlanBuilder) -> None:
    document = strict_json.decode(text)
    if is_reply(document):
        return parse_reply(document, builder)
    record = _versioned(document)
    resolver = StopResolver(builder)
    for number, route in enumerate(_field("", record, "routes", list, required=True), 1):
        place = f"route {number}"
        stops = _field(place, route, "stops", list, required=True)
        builder.add_route(
            str(_field(place, route, "vehicle", int) or number),
            resolver.stops(_stop_refs(place, stops)),
            resolver.depot(place, _field(place, route, "depot", str)),
            resolver.vehicle_type(place, _field(place, route, "vehicle_type", str)),
        )
    unserved = _field("", record, "unserved", list) or []
    builder.add_unserved(resolver.stops(_stop_refs("unserved", unserved)))


def _about(problem: Problem) -> dict[str, Any]:
    labels = problem._labels
    return {
        "name": problem.name,
        "nodes": problem.size,
        "geographic": problem.geographic,
        "distance_unit": labels.distance_unit,
        "load_units": load_unit_names(problem),
        "time_unit": "minutes" if labels.clock else "",
        "distances_are_estimates": distances_are_estimates(problem),
        "times_are_estimates": times_are_estimates(problem),
        "notes": labels.notes,
        "warnings": labels.warnings,
    }


def _trip(problem: Problem, trip: RouteSchedule) -> dict[str, Any]:
    return {
        "cost": trip.cost,
        "distance": trip.distance,
        "departure": trip.departure,
        "arrival": trip.arrival,
        "capacity": problem.fleet[trip.route.vehicle_type].capacity,
        "load": trip.load,
        "peak_load": trip.peak_load,
        "stops": [
            _stop(problem, visit.node)
            | {"arrival": visit.arrival, "start": visit.start, "departure": visit.departure}
            | {"load": visit.load}
            for visit in trip.visits
        ],
    }


def _stop(problem: Problem, row: int) -> dict[str, Any]:
    labels = problem._labels
    stop: dict[str, Any] = {"row": row}
    if labels.ids:
        stop["id"] = labels.ids[row]
    if labels.names:
        stop["name"] = stop_name(problem, row)
    if problem.coordinates is not None:
        stop["coordinates"] = problem.coordinates[row]
    if labels.extras:
        stop["extras"] = {header: cells[row] for header, cells in labels.extras.items()}
    return stop | {"delivery": problem.delivery[row], "pickup": problem.pickup[row]}


def _versioned(record: Any) -> dict[str, Any]:
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise error_at("", f'this is not a plan: it lacks "format": "{FORMAT}"')
    version = _field("", record, "version", int, required=True)
    if version < 1:
        raise error_at("", f"there is no format version {version}")
    if version > VERSION:
        raise error_at(
            "",
            f"the plan has format version {version}, but this vrppd reads up to {VERSION}; "
            "upgrade vrppd-gpu to open it",
        )
    return record


def _field(place: str, record: Any, key: str, kind: type, *, required: bool = False) -> Any:
    if not isinstance(record, dict):
        raise error_at(place, f"this must be an object, not {quote(record)}")
    value = record.get(key)
    if kind is int and isinstance(value, float) and value.is_integer():
        value = int(value)  # some programs write every number with a point
    if value is None and required:
        raise error_at(place, f'"{key}" is missing')
    if value is not None and type(value) is not kind:
        raise error_at(place, f'"{key}" must be {_KINDS[kind]}, not {quote(value)}')
    return value


def _stop_refs(owner: str, stops: list[Any]) -> list[StopRef]:
    refs = []
    for number, stop in enumerate(stops, start=1):
        place = f"{owner}, stop {number}"
        point = _field(place, stop, "coordinates", list)
        if point is not None and not (len(point) == 2 and all(map(_is_coordinate, point))):
            raise error_at(place, f'"coordinates" must be two numbers, not {quote(point)}')
        refs.append(
            StopRef(
                place,
                id=_field(place, stop, "id", str) or "",
                name=_field(place, stop, "name", str) or "",
                row=_field(place, stop, "row", int),
                coordinates=point and tuple(point),
            )
        )
    return refs


def _is_coordinate(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) <= MAX_MAGNITUDE
