"""A plan and the record of its run as JSON. Within a version, keys are added, never removed."""

import math
from collections.abc import Iterator
from typing import Any

from vrppd_gpu.formats import strict_json
from vrppd_gpu.formats.files import quote
from vrppd_gpu.formats.plans.builder import OWN_DEPOT, PlacedStop, PlanBuilder, error_at
from vrppd_gpu.formats.plans.resolver import StopRef, StopResolver
from vrppd_gpu.formats.plans.vroom import is_reply, parse_reply
from vrppd_gpu.model.check import Reload, RouteSchedule, Visit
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
from vrppd_gpu.model.rules import SEGMENT_RULES, rules_of

FORMAT = "vrppd-plan"
VERSION = 2  # the latest; a plan that needs nothing of it is written as version 1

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
    is_rich = bool(rules_of(problem) - SEGMENT_RULES) or any(trip.done for trip in audit.trips)
    return {
        "format": FORMAT,
        "version": VERSION if is_rich else 1,
        "problem": _about(problem),
        "cost": audit.cost,
        "distance": audit.distance,
        **({"uncollected_prizes": audit.uncollected} if is_rich else {}),
        "feasible": audit.feasible,
        "violations": audit.violations,
        "routes": [
            {
                "vehicle": number,
                "vehicle_type": types[trip.route.vehicle_type],
                "depot": depots[trip.route.depot],
                "depot_row": trip.route.depot,
                **_driver(problem, trip),
                **(_rich_route(problem, trip, depots) if is_rich else _route(problem, trip)),
            }
            for number, trip in enumerate(audit.trips, start=1)
        ],
        "unserved": [
            _stop(problem, row) | {"reason": reason, "code": getattr(reason, "code", None)}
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
            _with_reloads(place, route, _stop_refs(place, stops), resolver),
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


def _driver(problem: Problem, trip: RouteSchedule) -> dict[str, str]:
    driver = problem.fleet[trip.route.vehicle_type].driver
    return {"driver": driver} if driver else {}


def _route(problem: Problem, trip: RouteSchedule) -> dict[str, Any]:
    return {
        "cost": trip.cost,
        "distance": trip.distance,
        "departure": trip.departure,
        "arrival": trip.arrival,
        "capacity": problem.fleet[trip.route.vehicle_type].capacity,
        "load": trip.load,
        "peak_load": trip.peak_load,
        "stops": [_stop(problem, visit.node) | _stay(visit) for visit in trip.visits],
    }


def _rich_route(problem: Problem, trip: RouteSchedule, depots: dict[int, str]) -> dict[str, Any]:
    route = _route(problem, trip)
    numbers = (number for number, rows in enumerate(trip.route.trips, start=1) for _ in rows)
    stops = [
        stop | {"trip": next(numbers), "setup": visit.setup, "done": at < trip.done}
        for at, (stop, visit) in enumerate(zip(route.pop("stops"), trip.visits, strict=True))
    ]
    return route | {
        "wages": problem.fleet[trip.route.vehicle_type].wages(trip.duration),
        "driving": math.fsum(trip.leg_times),
        "start": None if trip.start is None else _place(problem, trip.start),
        "end": None if trip.end is None else _place(problem, trip.end),
        "stops": stops,
        "reloads": [
            {"position": one.position, "depot": depots[one.depot], "depot_row": one.depot}
            | _stay(one)
            for one in trip.reloads
        ],
        "breaks": [
            {
                "position": sum(row not in depots for row in trip.route.rows[: one.leg]),
                "start": one.start,
                "end": one.end,
                "on_route": one.is_on_route,
            }
            for one in trip.breaks
        ],
    }


def _stay(halt: Visit | Reload) -> dict[str, Any]:
    return {key: getattr(halt, key) for key in ("arrival", "start", "departure", "load")}


def _stop(problem: Problem, row: int) -> dict[str, Any]:
    stop = _place(problem, row) | {"delivery": problem.delivery[row], "pickup": problem.pickup[row]}
    if problem._partner[row] >= 0:
        stop["partner_row"] = problem._partner[row]
    if math.isfinite(problem.prizes[row]):
        stop["prize"] = problem.prizes[row]
    return stop


def _place(problem: Problem, row: int) -> dict[str, Any]:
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
    return stop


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


def _with_reloads(
    place: str, route: Any, stops: list[StopRef], resolver: StopResolver
) -> Iterator[PlacedStop]:
    served = 0
    for number, reload in enumerate(_field(place, route, "reloads", list) or [], start=1):
        own = f"{place}, reload {number}"
        position = _field(own, reload, "position", int, required=True)
        if not served <= position <= len(stops):
            raise error_at(own, f'"position" must be from {served} to {len(stops)}, not {position}')
        yield from resolver.stops(stops[served:position])
        depot = resolver.depot(own, _field(own, reload, "depot", str))
        yield PlacedStop(OWN_DEPOT if depot is None else depot, own)
        served = position
    yield from resolver.stops(stops[served:])


def _stop_refs(owner: str, stops: list[Any]) -> list[StopRef]:
    refs = []
    for number, stop in enumerate(stops, start=1):
        place = f"{owner}, stop {number}"
        point = _field(place, stop, "coordinates", list)
        if point is not None and not (len(point) == 2 and all(map(_is_number, point))):
            raise error_at(place, f'"coordinates" must be two numbers, not {quote(point)}')
        refs.append(
            StopRef(
                place,
                id=_field(place, stop, "id", str) or "",
                name=_field(place, stop, "name", str) or "",
                row=_field(place, stop, "row", int),
                coordinates=point and tuple(point),
                arrival=stop["arrival"] if _is_number(stop.get("arrival")) else None,
            )
        )
    return refs


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) <= MAX_MAGNITUDE
