"""A plan for a GIS: a line for each route, and a point for each place."""

import math
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import Any

from vrppd_gpu.formats import strict_json
from vrppd_gpu.formats.plans.fields import order_record
from vrppd_gpu.model.fleet import ANYWHERE
from vrppd_gpu.model.naming import (
    ROADS_CREDIT,
    distances_are_estimates,
    load_unit_names,
    plan_title,
    stop_name,
    times_are_estimates,
    vehicle_type_names,
)
from vrppd_gpu.model.numbers import Floats
from vrppd_gpu.model.outcome import Outcome, alternatives_passed_over, unserved_reasons
from vrppd_gpu.model.palette import route_colour
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.schedule import Reload, RouteSchedule

Feature = dict[str, Any]
Properties = dict[str, Any]
Coordinates = list[float]

# A GIS shows all features in one table, where the user's own columns must not merge with these,
# nor with those that only some problems have.
_OUR_KEYS = {
    *("kind", "vehicle", "vehicle_type", "depot", "stops", "distance", "distance_is_estimate"),
    *("cost", "departure", "arrival", "times_are_estimates", "stroke", "order", "delivered"),
    *("collected", "load", "reason", "name", "row", "id"),
}


def render_geojson(outcome: Outcome) -> bytes:
    problem, types = outcome.problem, vehicle_type_names(outcome.problem)
    routes: list[Feature] = [
        {
            "type": "Feature",
            "geometry": _line(problem, schedule, outcome.shapes[index] if outcome.shapes else ()),
            "properties": _route(problem, index + 1, schedule, types[schedule.route.vehicle_type])
            | ({"attribution": ROADS_CREDIT} if outcome.shapes else {}),
        }
        for index, schedule in enumerate(outcome.audit.schedules)
    ]
    points = list(_points(outcome))
    ours = _OUR_KEYS.union(*(one["properties"] for one in routes), *(own for _, own in points))
    return strict_json.encode(
        {
            "type": "FeatureCollection",
            "name": plan_title(problem),
            "geographic": problem.geographic,
            **({"attribution": ROADS_CREDIT} if outcome.shapes else {}),
            "violations": outcome.audit.violations,
            "features": routes + [_point(problem, row, own, ours) for row, own in points],
        }
    )


def _line(problem: Problem, schedule: RouteSchedule, roads: tuple[Floats, ...]) -> Feature | None:
    if problem.coordinates is None:
        return None
    if roads:
        line = [point[::-1] for point, _ in groupby(p for leg in roads for p in leg.tolist())]
    else:
        path = (schedule.start, *schedule.route.rows, schedule.end)
        line = [_position(problem, row) for row in path if row is not None]
    if not line:
        return None
    line = line * 2 if len(line) == 1 else line  # a LineString needs two
    parts = _cut_at_antimeridian(line) if problem.geographic else [line]
    if len(parts) > 1:
        return {"type": "MultiLineString", "coordinates": parts}
    return {"type": "LineString", "coordinates": line}


def _route(problem: Problem, number: int, schedule: RouteSchedule, vehicle_type: str) -> Properties:
    route, moment = schedule.route, problem.labels.moment
    vehicle = problem.fleet[route.vehicle_type]
    properties = {
        "kind": "route",
        "vehicle": number,
        "vehicle_type": vehicle_type,
        "depot": stop_name(problem, route.depot),
        "stops": len(route.stops),
        "distance": schedule.distance,
        "distance_is_estimate": distances_are_estimates(problem),
        "cost": schedule.cost,
        **_times(problem, departure=schedule.departure, arrival=schedule.arrival),
        "stroke": route_colour(number),
    }
    if vehicle.driver:
        properties["driver"] = vehicle.driver
    if (vehicle.start, vehicle.end) != (None, None):
        for key, row in (("starts_at", schedule.start), ("ends_at", schedule.end)):
            properties[key] = ANYWHERE if row is None else stop_name(problem, row)
    if vehicle.trips > 1:
        properties["trips"] = len(route.trips)
    if schedule.breaks:
        properties["breaks"] = ", ".join(
            f"{moment(b.start)}-{moment(b.end)}" for b in schedule.breaks
        )
    if wages := vehicle.wages(schedule.duration):
        properties["wages"] = wages
    if problem.late_cost is not None:
        properties |= {"lateness": schedule.lateness, "late_cost": schedule.late_cost}
    return properties


def _points(outcome: Outcome) -> Iterator[tuple[int, Properties]]:
    problem, schedules = outcome.problem, outcome.audit.schedules
    ends = {row for schedule in schedules for row in (schedule.start, schedule.end)}
    yield from ((depot, {"kind": "depot"}) for depot in problem.depots)
    yield from ((row, {"kind": "place"}) for row in problem.places if row in ends)
    is_replanned, units = any(schedule.done for schedule in schedules), load_unit_names(problem)
    passed_over = alternatives_passed_over(outcome)
    for number, schedule in enumerate(schedules, start=1):
        order, reloads, done = 0, 0, schedule.done
        for halt in schedule.halts:
            times = _times(problem, arrival=halt.arrival, start=halt.start)
            if isinstance(halt, Reload):
                reloads += 1
                own = {"kind": "reload", "vehicle": number, "trip": reloads + 1}
                yield halt.depot, own | times | _loads(units, load=halt.load)
                continue
            row, order = halt.node, order + 1
            own = {"kind": "stop", "vehicle": number, "order": order} | times
            own |= _loads(
                units,
                delivered=problem.delivery[row],
                collected=problem.pickup[row],
                load=halt.load,
            )
            if problem.fleet[schedule.route.vehicle_type].trips > 1:
                own["trip"] = reloads + 1
            if halt.setup:
                own["setup"] = halt.setup
            if problem.late_cost is not None:
                own["late"] = halt.late
            if row in passed_over:
                own["in_place_of"] = "; ".join(map(problem.labels.node, passed_over[row]))
            if is_replanned:
                own["done"] = order <= done
            yield row, own | order_record(problem, row)
    for row, reason in unserved_reasons(outcome).items():
        own = {"kind": "unserved", "reason": reason, "reason_code": getattr(reason, "code", None)}
        yield row, own | order_record(problem, row)


def _point(problem: Problem, row: int, properties: Properties, ours: set[str]) -> Feature:
    labels, geometry = problem.labels, None
    if problem.coordinates is not None:
        geometry = {"type": "Point", "coordinates": _position(problem, row)}
    properties = properties | {"name": stop_name(problem, row), "row": row}
    if labels.ids:
        properties["id"] = labels.ids[row]
    for header, cells in labels.extras.items():
        properties[f"{header} (input)" if header.lower() in ours else header] = cells[row]
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _position(problem: Problem, row: int) -> Coordinates:
    assert problem.coordinates is not None
    point: Coordinates = problem.coordinates[row].tolist()
    return point[::-1] if problem.geographic else point  # longitude comes first


def _times(problem: Problem, **times: float) -> dict[str, Any]:
    labels = problem.labels
    shown = {key: labels.moment(time) if labels.clock else time for key, time in times.items()}
    return {**shown, "times_are_estimates": times_are_estimates(problem)}


def _loads(units: list[str], **loads: Any) -> dict[str, float]:
    """The loads with a property for each unit, since a GIS cannot style or filter by a list."""
    return {
        key if len(units) == 1 else f"{key} ({unit})": amount
        for key, amounts in loads.items()
        for unit, amount in zip(units, amounts, strict=True)
    }


def _cut_at_antimeridian(line: list[Coordinates]) -> list[list[Coordinates]]:
    """Cuts a line at 180°, or a leg from 179° east to 179° west would circle the world."""
    parts = [[line[0]]]
    for (lon, lat), (next_lon, next_lat) in pairwise(line):
        if abs(next_lon - lon) > 180:
            edge = math.copysign(180, lon)
            width = next_lon + 2 * edge - lon
            crossing = lat + (next_lat - lat) * ((edge - lon) / width if width else 0)
            parts[-1].append([edge, crossing])
            parts.append([[-edge, crossing]])
        parts[-1].append([next_lon, next_lat])
    return parts
