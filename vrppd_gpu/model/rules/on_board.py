"""Goods on board: a trip delivers only what its vehicle has loaded, and no other vehicle can."""

import math
from collections.abc import Iterator, Set

import numpy as np

from vrppd_gpu.model.causes import Cause
from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.naming import vehicle_type_names
from vrppd_gpu.model.numbers import Ints
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules.definition import MARGIN, Definition, OrderProof, Orders, some_vehicle
from vrppd_gpu.model.schedule import DrivenRoute
from vrppd_gpu.model.state import VehicleState


def _violations(driven: DrivenRoute) -> Iterator[str]:
    problem, route = driven.problem, driven.route
    if route.state and route.has_set_out:
        yield from _state_violations(problem, route, route.state)
    elif driven.vehicle.on_board is not None:
        yield from _on_board_violations(problem, route, set(driven.vehicle.on_board))


def _on_board_violations(problem: Problem, route: Route, on_board: Set[int]) -> Iterator[str]:
    name, first = problem.labels.node, route.trips[0]
    for stop in first:
        if stop not in on_board and problem.delivery[stop].any() and problem.partner[stop] < 0:
            yield f"the goods for {name(stop)} are not on board, and it does not reload first"
    for stop in route.stops[len(first) :]:
        if stop in on_board:
            yield f"the goods for {name(stop)} are on board, but it reloads before it goes there"


def _state_violations(problem: Problem, route: Route, state: VehicleState) -> Iterator[str]:
    name, moment = problem.labels.node, problem.labels.moment
    if state.is_out_of_service and route.ahead:
        yield "its vehicle is out of service"
    if state.bound_for is not None and route.ahead and route.ahead[0] != state.bound_for:
        yield f"it has left for {name(state.bound_for)}, and must reload there to go on"
        return
    fixed = set(state.rows)
    ready = fixed.union(goods.row for goods in state.on_board if goods.row is not None)
    for stop in (stop for stop in route.trips[state.trip] if stop not in ready):
        partner = problem.partner[stop]
        if (partner < 0 and problem.delivery[stop].any()) or partner in fixed:
            yield f"the goods for {name(stop)} are not on board, and it does not reload first"
        elif problem.release[stop] > state.free:
            release = moment(problem.release[stop])
            yield f"{name(stop)} is released at {release}, after its trip has begun"


def _carrier_violations(problem: Problem, plan: Plan) -> Iterator[str]:
    carriers = {
        goods.row: number
        for number, route in enumerate(plan.routes, start=1)
        for goods in (route.state.on_board if route.state else ())
    }
    for number, route in enumerate(plan.routes if carriers else (), start=1):
        for stop in route.stops_ahead:
            if carriers.get(stop, number) != number:
                name = problem.labels.node(stop)
                yield f"route {number}: the goods for {name} are on board vehicle {carriers[stop]}"


def needs_reload(problem: Problem, vehicle: VehicleType, rows: Ints) -> np.ndarray:
    """Whether a vehicle must reload before it can serve each of these rows."""
    if vehicle.on_board is None:
        return np.zeros(len(rows), np.bool_)
    return problem.delivery[rows].any(axis=1) & ~np.isin(rows, vehicle.on_board)


def _cannot_reload(problem: Problem, vehicle_type: int, orders: Orders) -> np.ndarray:
    vehicle = problem.fleet[vehicle_type]
    return needs_reload(problem, vehicle, orders.first) & (vehicle.trips == 1)


_AT_THE_DEPOT = Cause(
    "its goods are at the depot, and no vehicle that may serve it can reload", "needs_reload"
)


def overloads_on_board(problem: Problem) -> Iterator[Cause]:
    """Proofs that a vehicle starts with more than it holds."""
    load = problem.labels.load
    for index, vehicle in enumerate(problem.fleet):
        rows = [row for row in vehicle.on_board or () if problem.partner[row] < 0]
        rows = [row for row in rows if problem.prizes[row] == math.inf]
        totals = [math.fsum(amounts) for amounts in problem.delivery[rows].T]
        for unit in np.flatnonzero(totals > np.multiply(vehicle.capacity, MARGIN)).tolist():
            text = (
                f"{vehicle_type_names(problem)[index]} has {load(totals[unit], unit)} on board, "
                f"which is more than its capacity of {load(vehicle.capacity[unit], unit)}"
            )
            yield Cause(text, "on_board")


ON_BOARD = Definition(
    "goods already on board",
    some_vehicle(lambda one: one.on_board is not None),
    _violations,
    _carrier_violations,
    OrderProof(1, _cannot_reload, lambda _: _AT_THE_DEPOT),
)
