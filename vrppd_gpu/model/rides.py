"""Where the rides of a route's goods begin and end, and how long they wait to begin."""

import math
from collections.abc import Iterator

import numpy as np

from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.numbers import Floats, Ints
from vrppd_gpu.model.plan import Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.state import CallKind, VehicleState
from vrppd_gpu.model.timetable_policy import Ride


def is_return(problem: Problem, rows: Ints) -> np.ndarray:
    """Whether each row only sends goods to the depot, so that their ride ends there."""
    collects = problem.pickup[rows].any(axis=-1) & ~problem.delivery[rows].any(axis=-1)
    return np.logical_and(collects, problem.partner[rows] < 0)


def ride_releases(problem: Problem, rows: Ints) -> Floats:
    """The release of each row's goods. They wait at the depot until their ride can end in time."""
    releases: Floats = problem.release[rows]
    if problem.max_ride is None:
        return releases
    is_from_depot = (problem.partner[rows] < 0) & ~is_return(problem, rows)
    earliest = problem.time_windows[rows, 0] - problem.max_ride[rows]
    return np.where(is_from_depot, np.maximum(releases, earliest), releases)


def pickup_times(problem: Problem, vehicle: VehicleType, rows: Ints) -> Floats:
    """The earliest start at each row: a shipment is not collected too soon for its ride."""
    times = np.zeros(len(rows))
    if problem.max_ride is not None and problem.shipments:
        is_pickup = np.array([row in problem.shipment_pickups for row in rows.tolist()], np.bool_)
        pickups = rows[is_pickup]
        opens = problem.time_windows[problem.partner[pickups], 0]
        service = problem.array_for("service", vehicle)[pickups]
        times[is_pickup] = np.maximum(opens - problem.max_ride[pickups] - service, 0)
    return times


def ride_began(problem: Problem, state: VehicleState, row: int) -> float:
    """When the ride of goods that a vehicle has on board began."""
    assert state.departure is not None
    served = {call.row: call.departure for call in state.calls if not call.kind.is_attempt}
    reloads = [call.departure for call in state.calls if call.kind == CallKind.RELOAD]
    loaded = reloads[-1] if reloads else state.departure
    return served.get(row, served.get(int(problem.partner[row]), loaded))


def returns_on_board(problem: Problem, route: Route) -> list[int]:
    """The rows whose returns a vehicle has collected on its present trip, by its state."""
    state = route.state
    if state is None or state.has_unloaded or state.is_stranded:
        return []
    rows = np.intersect1d(route.trips[state.trip], state.rows).astype(np.int64)
    return list(rows[is_return(problem, rows)].tolist())


def rides_of(problem: Problem, route: Route) -> Iterator[Ride]:
    """The rides that have a limit and end ahead. Their legs count from the vehicle's state."""
    limits, rows = problem.max_ride, route.ahead
    if limits is None:
        return
    state = route.state if route.has_set_out else None
    ends = [*(leg for leg, row in enumerate(rows) if row in problem.depots), len(rows)]
    if state:
        for row in returns_on_board(problem, route):
            yield Ride(row, 0, ends[0], limits[row], True, ride_began(problem, state, row))
    leg_to = {row: leg for leg, row in enumerate(rows)}
    returns, trip, first = is_return(problem, np.array(rows, np.int64)), 0, 0
    for leg, row in enumerate(rows):
        if leg == ends[trip]:
            trip, first = trip + 1, leg + 1
        elif limits[row] == math.inf or row in problem.shipment_pickups:
            continue
        elif returns[leg]:
            yield Ride(row, leg + 1, ends[trip], limits[row], True)
        elif (pickup := leg_to.get(int(problem.partner[row]), leg)) < leg:
            yield Ride(row, pickup + 1, leg, limits[row], False)
        else:
            began = ride_began(problem, state, row) if state and trip == 0 else None
            yield Ride(row, first, leg, limits[row], False, began)
