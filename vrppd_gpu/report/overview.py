"""The data of the map of all routes, which assets/map.js draws in the report and on the screen."""

import math
from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from vrppd_gpu.model.naming import depot_names, stop_name
from vrppd_gpu.model.numbers import Floats
from vrppd_gpu.model.outcome import Outcome
from vrppd_gpu.model.palette import route_colour
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.schedule import RouteSchedule
from vrppd_gpu.report.figures import not_served
from vrppd_gpu.report.layout import around_depot, is_on_globe, lay_out

DIGITS = 6  # of a degree, this is a tenth of a metre

# A sketch takes long to make, and the screen asks for the map after every move.
_planes: WeakKeyDictionary[Problem, Floats] = WeakKeyDictionary()


def map_data(problem: Problem, outcome: Outcome | None) -> dict[str, Any]:
    """Describes the map as JSON. With no outcome, all the stops are unplanned.

    A point is (latitude, longitude) if `geographic`, and otherwise (y, x) from the first depot, in
    multiples of `unit`. The lists that follow `routes` hold the rows that are drawn on no route.
    """
    points, unit = _points(problem)
    schedules = outcome.audit.schedules if outcome else ()
    shapes = outcome.shapes if outcome and is_on_globe(problem) else ()
    depots = depot_names(problem)
    return {
        "geographic": is_on_globe(problem),
        "unit": unit,
        "points": points.round(DIGITS).tolist(),
        "names": [depots.get(row) or stop_name(problem, row) for row in range(problem.size)],
        "has_roads": bool(shapes),
        "routes": [
            _route(problem, number, schedule, shapes[number - 1] if shapes else ())
            for number, schedule in enumerate(schedules, start=1)
        ],
        **_off_routes(problem, outcome),
    }


def _points(problem: Problem) -> tuple[Floats, float]:
    if is_on_globe(problem):
        assert problem.coordinates is not None
        return around_depot(problem, problem.coordinates), 1.0
    if problem not in _planes:
        _planes[problem] = lay_out(problem)
    offsets = _planes[problem] - _planes[problem][problem.depots[0]]
    # Leaflet suits numbers in the hundreds. A power of ten seldom changes when a stop is added.
    reach = float(np.abs(offsets).max())
    unit = 10.0 ** (math.floor(math.log10(reach)) - 2) if reach > 1e-300 else 1.0
    return offsets[:, ::-1] / unit, unit


def _route(
    problem: Problem, number: int, schedule: RouteSchedule, roads: Sequence[Floats]
) -> dict[str, Any]:
    """`path` has None for a start or an end anywhere. `lines` has each leg's road, if known."""
    lines = []
    if roads:
        bends = around_depot(problem, np.vstack([np.reshape(road, (-1, 2)) for road in roads]))
        cuts = np.cumsum([np.size(road) // 2 for road in roads[:-1]], dtype=int)
        lines = [line.tolist() for line in np.split(bends.round(DIGITS), cuts)]
    path = [schedule.start, *schedule.route.rows, schedule.end]
    return {
        "colour": route_colour(number),
        "stops": list(map(int, schedule.route.stops)),
        "done": schedule.done,
        "path": [None if row is None else int(row) for row in path],
        "lines": lines,
    }


def _off_routes(problem: Problem, outcome: Outcome | None) -> dict[str, list[int]]:
    orders, customers = problem.orders, set(problem.customers.tolist())
    places = set(problem.places) - set(orders.closed)
    served: set[int] = set()
    unserved: set[int] = set()
    if outcome:
        schedules = outcome.audit.schedules
        served = {row for one in schedules for row in one.route.stops}
        unserved = set(not_served(outcome)[0])
        places &= {row for one in schedules for row in (one.start, one.end)}
    kinds = {
        "depots": set(problem.depots),
        "places": places,
        "unplanned": set() if outcome else customers,
        "unserved": unserved,
        "optional": customers - unserved if outcome else set(),
        "done": set(orders.done),
        "failed": set(orders.failed),
        "cancelled": set(orders.cancelled),
    }
    return {kind: sorted(map(int, rows - served)) for kind, rows in kinds.items()}
