"""A plan and the record of its run as JSON. Within a version, keys are added, never removed."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from vrppd_gpu.formats import strict_json
from vrppd_gpu.formats.plans.builder import OWN_DEPOT, PlacedStop, PlanBuilder, error_at
from vrppd_gpu.formats.plans.fields import (
    VERSION,
    field,
    is_load,
    is_number,
    order_record,
    place_record,
    require_known_version,
    stop_ref,
)
from vrppd_gpu.formats.plans.resolver import StopRef, StopResolver
from vrppd_gpu.formats.plans.state import parse_state, state_record
from vrppd_gpu.model.changes import Placement, StopChange, stop_changes
from vrppd_gpu.model.naming import (
    depot_names,
    distances_are_estimates,
    load_unit_names,
    times_are_estimates,
    vehicle_type_names,
)
from vrppd_gpu.model.outcome import Outcome, alternatives_passed_over, unserved_reasons
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.record import Entry
from vrppd_gpu.model.schedule import Reload, RouteSchedule, Visit
from vrppd_gpu.model.state import REST
from vrppd_gpu.model.steering import has_preferences

FORMAT = "vrppd-plan"


def render_json(outcome: Outcome) -> bytes:
    return strict_json.encode(_record(outcome), indent=1)


def plan_document(outcome: Outcome) -> dict[str, Any]:
    """What a .json plan holds, in Python's plain types. A number that is not finite is None."""
    return strict_json.decode(plan_text(outcome))


def plan_text(outcome: Outcome) -> str:
    """A .json plan on one line."""
    return strict_json.encode(_record(outcome)).decode()


def _record(outcome: Outcome) -> dict[str, Any]:
    problem, audit = outcome.problem, outcome.audit
    types, depots = vehicle_type_names(problem), depot_names(problem)
    return {
        "format": FORMAT,
        "version": VERSION,
        "problem": _about(problem) | _time_rules(problem),
        "cost": audit.cost,
        "distance": audit.distance,
        "uncollected_prizes": audit.uncollected,
        **_lateness(problem, audit.schedules),
        "feasible": audit.feasible,
        "violations": audit.violations,
        "routes": [
            _route(problem, number, schedule, types, depots)
            for number, schedule in enumerate(audit.schedules, start=1)
        ],
        "unserved": [
            _stop(problem, row) | {"reason": reason, "code": getattr(reason, "code", None)}
            for row, reason in unserved_reasons(outcome).items()
        ],
        **_passed_over(outcome),
        **_changes(outcome),
        "state": state_record(outcome),
        "settings": outcome.settings,
        "versions": outcome.versions,
        "facts": outcome.facts,
        "iterations": outcome.iterations,
        "seconds": outcome.seconds,
        "ended_by": outcome.ended_by,
        "profile": outcome.profile,
        "history": [progress._asdict() for progress in outcome.history],
    }


def parse_json(text: str, builder: PlanBuilder) -> None:
    document = strict_json.decode(text)
    if isinstance(document, dict) and {"code", "routes"} <= document.keys():
        from vrppd_gpu.formats.plans.vroom import parse_reply  # here, since it loads pydantic

        return parse_reply(document, builder)
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise error_at("", f'this is not a plan: it lacks "format": "{FORMAT}"')
    return parse_document(document, builder)


def parse_document(record: Any, builder: PlanBuilder) -> None:
    """Reads a decoded plan of any version, since none has lost a key."""
    require_known_version("", record)
    routes = field("", record, "routes", list, required=True)
    places = [f"route {number}" for number in range(1, len(routes) + 1)]
    stops = [
        _stop_refs(place, field(place, route, "stops", list, required=True), builder.problem)
        for place, route in zip(places, routes, strict=True)
    ]
    unserved = _stop_refs("unserved", field("", record, "unserved", list) or [], builder.problem)
    resolver = StopResolver(builder, (ref for own in (*stops, unserved) for ref in own))
    if (state := field("", record, "state", dict)) is not None:
        parse_state(state, resolver, builder)
    for number, (place, route, refs) in enumerate(zip(places, routes, stops, strict=True), 1):
        name = str(field(place, route, "vehicle", int) or number)
        kind, driver = (field(place, route, key, str) or "" for key in ("vehicle_type", "driver"))
        breaks = field(place, route, "breaks", list) or []
        spans = [(_time(one, "start"), _time(one, "end")) for one in breaks]
        vehicle = replace(
            resolver.vehicle(place, kind, driver, may_be_missing=name in builder.states),
            depot=resolver.depot(place, field(place, route, "depot", str)),
            departure=_time(route, "departure"),
            breaks=tuple((a, b) for a, b in spans if a is not None and b is not None),
        )
        builder.add_route(name, _with_reloads(place, route, refs, resolver), vehicle)
    builder.add_unserved(resolver.stops(unserved))


def _about(problem: Problem) -> dict[str, Any]:
    labels = problem.labels
    return {
        "name": problem.name,
        "nodes": problem.size,
        "geographic": problem.geographic,
        "distance_unit": labels.distance_unit,
        "load_units": load_unit_names(problem),
        "time_unit": "minutes" if labels.clock else "",
        "distances_are_estimates": distances_are_estimates(problem),
        "times_are_estimates": times_are_estimates(problem),
        "notes": problem.source.notes,
        "warnings": problem.source.warnings,
    }


def _time_rules(problem: Problem) -> dict[str, Any]:
    """The margin and the periods of traffic, where the problem has them."""
    rules = {"margin": problem.margin, "traffic": [list(one) for one in problem.traffic]}
    return {key: value for key, value in rules.items() if value}


def _route(
    problem: Problem, number: int, schedule: RouteSchedule, types: list[str], depots: dict[int, str]
) -> dict[str, Any]:
    route, vehicle = schedule.route, problem.fleet[schedule.route.vehicle_type]
    trips = (trip for trip, rows in enumerate(route.trips, start=1) for _ in rows)
    done = schedule.done
    stops = [
        _stop(problem, visit.node)
        | _stay(visit)
        | {"trip": next(trips), "setup": visit.setup, "done": at < done}
        | ({} if problem.late_cost is None else {"late": visit.late})
        for at, visit in enumerate(schedule.visits)
    ]
    return {
        "vehicle": number,
        "vehicle_type": types[route.vehicle_type],
        "depot": depots[route.depot],
        "depot_row": route.depot,
        **({"driver": vehicle.driver} if vehicle.driver else {}),
        "cost": schedule.cost,
        "distance": schedule.distance,
        "departure": schedule.departure,
        "arrival": schedule.arrival,
        "capacity": vehicle.capacity,
        "load": schedule.load,
        "peak_load": schedule.peak_load,
        "wages": vehicle.wages(schedule.duration),
        "driving": math.fsum(schedule.leg_times),
        **_lateness(problem, [schedule]),
        "start": None if schedule.start is None else _place(problem, schedule.start),
        "end": None if schedule.end is None else _place(problem, schedule.end),
        "stops": stops,
        "reloads": [
            {"position": one.position, "depot": depots[one.depot], "depot_row": one.depot}
            | _stay(one)
            for one in schedule.reloads
        ],
        "breaks": [
            {
                "position": sum(row not in depots for row in route.rows[: one.leg]),
                "start": one.start,
                "end": one.end,
                "on_route": one.is_on_route,
            }
            | ({"is_rest": one.index == REST} if vehicle.break_length else {})
            for one in schedule.breaks
        ],
    }


def _lateness(problem: Problem, schedules: Sequence[RouteSchedule]) -> dict[str, float]:
    if problem.late_cost is None:
        return {}
    return {
        "lateness": math.fsum(one.lateness for one in schedules),
        "late_cost": math.fsum(one.late_cost for one in schedules),
    }


def _passed_over(outcome: Outcome) -> dict[str, Any]:
    problem = outcome.problem
    passed = [
        place_record(problem, row) | {"served_instead": place_record(problem, served)}
        for served, rows in alternatives_passed_over(outcome).items()
        for row in rows
    ]
    return {"passed_over": passed} if problem.either else {}


def _changes(outcome: Outcome) -> dict[str, Any]:
    def placement(one: Placement) -> dict[str, Any]:
        return {"vehicle": one.number, "name": one.name, "start": one.start}

    def record(change: StopChange) -> dict[str, Any]:
        return place_record(outcome.problem, change.row) | {
            "changed_vehicle": change.changed_vehicle,
            "moved_in_time": change.moved_in_time,
            "off_usual": bool(change.usual),
            "before": placement(change.before) if change.before else None,
            "after": placement(change.after),
        }

    if not outcome.earlier and not has_preferences(outcome.problem):
        return {}
    return {"changes": list(map(record, stop_changes(outcome)))}


def _stay(halt: Visit | Reload) -> dict[str, Any]:
    return {key: getattr(halt, key) for key in ("arrival", "start", "departure", "load")}


def _stop(problem: Problem, row: int) -> dict[str, Any]:
    loads = {"delivery": problem.delivery[row], "pickup": problem.pickup[row]}
    return _place(problem, row) | loads | order_record(problem, row)


def _place(problem: Problem, row: int) -> dict[str, Any]:
    stop, extras = place_record(problem, row), problem.labels.extras
    if extras:
        stop["extras"] = {header: cells[row] for header, cells in extras.items()}
    return stop


def _with_reloads(
    place: str, route: Any, stops: list[StopRef], resolver: StopResolver
) -> Iterator[PlacedStop]:
    served = 0
    for number, reload in enumerate(field(place, route, "reloads", list) or [], start=1):
        own = f"{place}, reload {number}"
        position = field(own, reload, "position", int, required=True)
        if not served <= position <= len(stops):
            raise error_at(own, f'"position" must be from {served} to {len(stops)}, not {position}')
        yield from resolver.stops(stops[served:position])
        depot = resolver.depot(own, field(own, reload, "depot", str))
        yield PlacedStop(OWN_DEPOT if depot is None else depot, own, _stated_times(reload))
        served = position
    yield from resolver.stops(stops[served:])


def _stop_refs(owner: str, stops: list[Any], problem: Problem) -> list[StopRef]:
    refs = []
    for number, stop in enumerate(stops, start=1):
        ref, stated = stop_ref(f"{owner}, stop {number}", stop), _stated_times(stop)
        loads = stop.get("delivery"), stop.get("pickup")
        if all(is_load(one, problem) for one in loads):
            delivery, pickup = (tuple(one) for one in loads)
            stated = stated._replace(
                delivery=delivery, pickup=pickup, is_shipment="partner_row" in stop
            )
        refs.append(ref._replace(stated=stated))
    return refs


def _stated_times(halt: Any) -> Entry:
    return Entry(None, "", _time(halt, "arrival"), _time(halt, "start"), _time(halt, "departure"))


def _time(record: Any, key: str) -> float | None:
    """The time under a key, or None if it is no number. A plan needs no times."""
    value = record.get(key) if isinstance(record, dict) else None
    return value if is_number(value) else None
