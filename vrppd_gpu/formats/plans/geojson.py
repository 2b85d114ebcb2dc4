"""A plan for a GIS: a line for each route, and a point for each stop and depot."""

import math
from itertools import pairwise
from typing import Any

from vrppd_gpu.formats import strict_json
from vrppd_gpu.model.check import RouteSchedule
from vrppd_gpu.model.labels import (
    distances_are_estimates,
    load_unit_names,
    plan_title,
    stop_name,
    times_are_estimates,
    unserved_reasons,
    vehicle_type_names,
)
from vrppd_gpu.model.outcome import Outcome
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.report.palette import route_colour

Feature = dict[str, Any]
Position = list[float]

# A GIS shows all features in one table, where the user's own columns must not merge with these.
_OUR_KEYS = {
    *("kind", "vehicle", "vehicle_type", "depot", "stops", "distance", "distance_is_estimate"),
    *("cost", "departure", "arrival", "times_are_estimates", "stroke", "order", "delivered"),
    *("collected", "load", "reason", "name", "row", "id"),
}


def render_geojson(outcome: Outcome) -> bytes:
    problem, trips = outcome.problem, list(enumerate(outcome.audit.trips, start=1))
    types, units = vehicle_type_names(problem), load_unit_names(problem)
    features = [
        _route(problem, number, trip, types[trip.route.vehicle_type]) for number, trip in trips
    ]
    features += [_point(problem, depot, {"kind": "depot"}) for depot in problem.depots]
    for number, trip in trips:
        for order, visit in enumerate(trip.visits, start=1):
            properties = {"kind": "stop", "vehicle": number, "order": order}
            properties |= _times(problem, arrival=visit.arrival)
            properties |= _loads(
                units,
                delivered=problem.delivery[visit.node],
                collected=problem.pickup[visit.node],
                load=visit.load,
            )
            features.append(_point(problem, visit.node, properties))
    for row, reason in unserved_reasons(outcome).items():
        features.append(_point(problem, row, {"kind": "unserved", "reason": reason}))
    return strict_json.encode(
        {
            "type": "FeatureCollection",
            "name": plan_title(problem),
            "geographic": problem.geographic,
            "violations": outcome.audit.violations,
            "features": features,
        }
    )


def _route(problem: Problem, number: int, trip: RouteSchedule, vehicle_type: str) -> Feature:
    route, geometry = trip.route, None
    if problem.coordinates is not None:
        line = [_position(problem, row) for row in (route.depot, *route.stops, route.depot)]
        parts = _cut_at_antimeridian(line) if problem.geographic else [line]
        geometry = {"type": "LineString", "coordinates": line}
        if len(parts) > 1:
            geometry = {"type": "MultiLineString", "coordinates": parts}
    properties = {
        "kind": "route",
        "vehicle": number,
        "vehicle_type": vehicle_type,
        "depot": stop_name(problem, route.depot),
        "stops": len(route.stops),
        "distance": trip.distance,
        "distance_is_estimate": distances_are_estimates(problem),
        "cost": trip.cost,
        **_times(problem, departure=trip.departure, arrival=trip.arrival),
        "stroke": route_colour(number),
    }
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _point(problem: Problem, row: int, properties: dict[str, Any]) -> Feature:
    labels, geometry = problem._labels, None
    if problem.coordinates is not None:
        geometry = {"type": "Point", "coordinates": _position(problem, row)}
    properties = properties | {"name": stop_name(problem, row), "row": row}
    if labels.ids:
        properties["id"] = labels.ids[row]
    for header, cells in labels.extras.items():
        properties[f"{header} (input)" if header.lower() in _OUR_KEYS else header] = cells[row]
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def _position(problem: Problem, row: int) -> Position:
    assert problem.coordinates is not None
    point: Position = problem.coordinates[row].tolist()
    return point[::-1] if problem.geographic else point  # longitude comes first


def _times(problem: Problem, **times: float) -> dict[str, Any]:
    labels = problem._labels
    shown = {key: labels.moment(time) if labels.clock else time for key, time in times.items()}
    return {**shown, "times_are_estimates": times_are_estimates(problem)}


def _loads(units: list[str], **loads: Any) -> dict[str, float]:
    """Flat, since a GIS cannot style or filter by a list."""
    return {
        key if len(units) == 1 else f"{key} ({unit})": amount
        for key, amounts in loads.items()
        for unit, amount in zip(units, amounts, strict=True)
    }


def _cut_at_antimeridian(line: list[Position]) -> list[list[Position]]:
    """Uncut, a leg from 179° east to 179° west would be drawn around the world."""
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
