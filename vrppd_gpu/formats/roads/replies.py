"""The matrix replies of OSRM, openrouteservice and Valhalla, whose order must be the sheet's."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from vrppd_gpu.formats.builder import ProblemBuilder
from vrppd_gpu.formats.files import quote, short_list
from vrppd_gpu.formats.roads.arrays import from_lists, require_lengths
from vrppd_gpu.formats.roads.engine import REFUSED_METRES
from vrppd_gpu.formats.roads.osrm import repair_negatives
from vrppd_gpu.formats.tables.units import KILOMETRES, unit_key
from vrppd_gpu.model import geometry
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.labels import counted
from vrppd_gpu.model.numbers import Floats, require_range

OSRM, ORS, VALHALLA = "OSRM", "openrouteservice", "Valhalla"
HOW_TO_ASK = {
    OSRM: "ask OSRM with annotations=distance,duration",
    ORS: 'ask openrouteservice with "metrics": ["distance", "duration"]',
    VALHALLA: "Valhalla's reply should have both distances and times",
}
_KINDS = ("distances", "durations")
_SLACK_KM = 0.1
_FAR_FROM_ROAD_KM = 1.0


class Reply(NamedTuple):
    service: str
    distance_unit: str  # that the service used
    matrices: dict[str, Floats]  # "distances" in km and "durations" in minutes, as far as given


def read_reply(reply: Mapping[str, Any], builder: ProblemBuilder) -> Reply:
    """Reads a service's decoded JSON. All three services give their times in seconds."""
    service, tables, unit = _recognise(reply)
    if not tables:
        _raise_service_error(reply, service)
    matrices = {}
    for what, rows in tables.items():
        matrix = from_lists(rows, what, builder)
        if service == OSRM:
            _repair_negatives(matrix, what, builder)
        require_lengths(matrix, what, builder)
        matrices[what] = matrix / (1 / KILOMETRES[unit] if what == "distances" else 60)
    _close_estimated_legs(reply.get("fallback_speed_cells"), matrices.values(), builder)
    if builder.arguments.get("geographic"):
        for side in ("sources", "destinations", "targets"):
            if reply.get(side):
                _compare_places(reply[side], side, service, builder)
    return Reply(service, unit, matrices)


def _recognise(reply: Mapping[str, Any]) -> tuple[str, dict[str, Any], str]:
    """The service that gave a reply, its matrices as lists of rows, and its unit of distance."""
    tables = {what: reply[what] for what in _KINDS if what in reply}
    if not tables and ("sources_to_targets" in reply or "error_code" in reply):
        tables = valhalla_tables(reply.get("sources_to_targets", {}))
        return VALHALLA, tables, valhalla_unit(reply)
    about = reply.get("metadata") or reply.get("info")  # "info" up to version 4
    if isinstance(about, dict) and isinstance(query := about.get("query"), dict):
        return ORS, tables, _unit(query.get("units") or "m")
    return OSRM, tables, "m"


def valhalla_tables(table: Any) -> dict[str, Any]:
    """Valhalla's matrices, from a concise reply or one with an object for each pair."""
    if isinstance(table, dict):
        return {what: table[what] for what in _KINDS if what in table}
    try:
        return {
            what: [[pair.get(key) for pair in row] for row in table]
            for what, key in zip(_KINDS, ("distance", "time"), strict=True)
            if key in table[0][0]
        }
    except (AttributeError, LookupError, TypeError):
        raise InputError("sources_to_targets must be a list of rows of objects") from None


def valhalla_unit(reply: Mapping[str, Any]) -> str:
    """The unit of the distances in a matrix or a trip of Valhalla's."""
    return _unit(reply.get("units", "km"))


def _unit(word: Any) -> str:
    if (unit := unit_key(str(word))) not in KILOMETRES:
        raise InputError(f"its unit of distance, {quote(word)}, is not m, km or mi")
    return unit


def _raise_service_error(reply: Mapping[str, Any], service: str) -> None:
    error = reply.get("error")
    if reply.get("code", "Ok") != "Ok":
        error = reply.get("message", reply["code"])
    elif service == OSRM:
        service = "the routing service"
    if error:
        message = error.get("message", error) if isinstance(error, dict) else error
        raise InputError(f"this is an error from {service}: {quote(message)}")


def _repair_negatives(matrix: Floats, what: str, builder: ProblemBuilder) -> None:
    origins, targets = repair_negatives(matrix)
    if not len(origins):
        return
    builder.notes.append(
        f"OSRM gave {counted(len(origins), 'negative ' + what[:-1])}, first "
        f"{_leg(origins[0], targets[0], builder)}. Each is replaced by that of the way back, "
        "or else loses its sign."
    )


def _close_estimated_legs(cells: Any, matrices: Iterable[Floats], builder: ProblemBuilder) -> None:
    rows = range(builder.size)
    legs = [
        cell
        for cell in (cells if isinstance(cells, list) else [])
        if isinstance(cell, list) and len(cell) == 2 and cell[0] != cell[1]
        if cell[0] in rows and cell[1] in rows
    ]
    if legs:
        origins, targets = np.array(legs, np.int64).T
        for matrix in matrices:
            matrix[origins, targets] = math.inf
        builder.notes.append(
            f"OSRM found no road for {counted(len(legs), 'leg')}, first "
            f"{_leg(legs[0][0], legs[0][1], builder)}, and gave a straight line instead. "
            "No route takes such a leg."
        )


def _leg(origin: int, target: int, builder: ProblemBuilder) -> str:
    return f"from {builder.labels.node(int(origin))} to {builder.labels.node(int(target))}"


def _waypoint(point: Any) -> list[float]:
    """A point's latitude, longitude and metres moved, each NaN if the reply does not say."""
    if point is None:  # it is near no road
        return [math.nan] * 3
    if "location" not in point:
        return [point["lat"], point["lon"], math.nan]
    longitude, latitude = point["location"]
    return [latitude, longitude, point.get("distance", point.get("snapped_distance"))]


def _compare_places(waypoints: Any, side: str, service: str, builder: ProblemBuilder) -> None:
    """Checks the order of the points against where on a road the service put each."""
    name = builder.labels.node
    try:
        if len(waypoints) == 1 and isinstance(waypoints[0], list):  # older Valhalla
            waypoints = waypoints[0]
        points = np.array([*map(_waypoint, waypoints)], float).reshape(builder.size, 3)
        require_range(np.nan_to_num(points), lambda *_: side, signed=True)
    except (LookupError, TypeError, ValueError, OverflowError):
        raise InputError(
            f"{side} must have a location for each of the {builder.size} stops"
        ) from None
    theirs = geometry.on_unit_sphere(points[:, :2])
    ours = geometry.on_unit_sphere(builder.arguments["coordinates"])
    gaps = np.nan_to_num(geometry.great_circle_km(np.linalg.norm(theirs - ours, axis=1)))
    moved = points[:, 2] / 1000
    unexplained = gaps - 1.01 * np.nan_to_num(moved)
    for row in np.flatnonzero(unexplained > _SLACK_KM).tolist():
        to_stops = np.linalg.norm(ours - theirs[row], axis=1)
        to_points = np.linalg.norm(theirs - ours[row], axis=1)
        # Valhalla does not say how far it moved a point, and may have moved it beside another
        # stop. But then no other point can be much nearer, as each goes to the nearest road.
        may_be_moved = math.isnan(moved[row]) and np.nanmin(to_points) >= to_points[row] / 2
        if to_stops.min() < to_stops[row] / 2 and not may_be_moved:
            raise InputError(
                f"point {row + 1} of the {side} lies at {name(int(to_stops.argmin()))}, "
                f"not at {name(row)}; ask {service} for the stops in the sheet's order"
            )

    def put(rows: np.ndarray) -> str:
        far = [f"{name(row)} {gaps[row]:,.1f} km" for row in np.flatnonzero(rows).tolist()]
        return f"{service} put {short_list(far)} from the position in the sheet"

    is_other_place = ~np.isnan(moved) & (unexplained > _FAR_FROM_ROAD_KM)
    if (is_wrong := is_other_place | (1000 * gaps > REFUSED_METRES)).any():
        hint = "" if service == VALHALLA else ", with the longitude first"
        raise InputError(f"{put(is_wrong)}; ask it for today's stops{hint}, on a map that has them")
    if side == "sources" and (is_far := gaps > _FAR_FROM_ROAD_KM).any():
        builder.warnings.append(f"{put(is_far)}, on the nearest road. Each is served from there.")
