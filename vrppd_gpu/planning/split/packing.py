"""Tests whether a limited fleet has room for all loads, once the large orders are divided."""

import math
from collections.abc import Mapping

import numpy as np

from vrppd_gpu.model.numbers import Floats
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules.definition import MARGIN


def fits_the_fleet(problem: Problem, parts: Mapping[int, Floats]) -> bool:
    """Packs the required loads from and to the depot into the trips, first fit by falling size.

    parts: by row, an array of [part, delivery or pickup, load unit].
    """
    required = problem.customers[np.isinf(problem.prizes[problem.customers])]
    required = required[problem.partner[required] < 0]  # a shipment needs room for one leg only
    rows = np.array([row for row in required.tolist() for _ in parts.get(row, [row])], np.int64)
    types = _trips(problem, len(rows))
    if types is None:
        return True
    loads = np.hstack([problem.delivery[rows], problem.pickup[rows]])
    for row in parts.keys() & set(required.tolist()):
        loads[rows == row] = parts[row].reshape(len(parts[row]), -1)
    room = np.tile([vehicle.capacity for vehicle in problem.fleet], 2)[types] * MARGIN
    totals = loads.sum(axis=0)
    if (totals > room.sum(axis=0)).any():
        return False
    sizes = (loads[:, totals > 0] / totals[totals > 0]).sum(axis=1)
    for at in np.argsort(-sizes, kind="stable"):
        has_room = (loads[at] <= room).all(axis=1) & problem.may_serve[types, rows[at]]
        if not has_room.any():
            return False
        room[has_room.argmax()] -= loads[at]
    return True


def _trips(problem: Problem, loads: int) -> list[int] | None:
    """Lists each trip's vehicle type, the largest first, or None if each load can have a trip."""
    routes_left = problem.vehicles or problem.exact_vehicles or math.inf
    types: list[int] = []
    by_size = sorted(range(len(problem.fleet)), key=lambda one: problem.fleet[one].capacity)
    for index in reversed(by_size):
        vehicle = problem.fleet[index]
        routes = min(math.inf if vehicle.count is None else vehicle.count, routes_left)
        if not routes:
            continue
        if len(types) + routes * vehicle.trips >= loads:
            return None
        types += [index] * int(routes * vehicle.trips)
        routes_left -= routes
    return types
