"""PyVRP's iterated local search, with its defaults."""

import math
import time
from typing import Any

import numpy as np
import pyvrp

from benchmarks.peers.integers import COMMON_RULES, Found, Integers
from vrppd_gpu.model.errors import InputError, NoPlanError
from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.relations import rows_by_label
from vrppd_gpu.model.rules import Rule
from vrppd_gpu.planning.unserved import unserved_by

# PyVRP cannot be made to use every vehicle, so an exact fleet is left out.
RULES = COMMON_RULES | {
    *(Rule.BACKHAULS, Rule.FLEET_LIMIT, Rule.MIXED_FLEET, Rule.VEHICLE_COSTS),
    *(Rule.TRIPS, Rule.RELEASE_TIMES, Rule.SKILLS, Rule.PRIZES, Rule.SHIPMENTS),
    *(Rule.FEWEST_VEHICLES, Rule.ALTERNATIVES),
}
_NEVER = int(np.iinfo(np.int64).max)
_FORBIDDEN = pyvrp.constants.MAX_VALUE
# A few times MAX_VALUE of lateness, at the highest penalty, pass 64 bits, and the first descent
# then never ends.
_FORBIDDEN_TIME = 2**34
_FLEET_WEIGHT = 20  # times the distance to the farthest stop


class _Clock:
    """A stopping rule that notes each better cost. As PyVRP's own, it starts at iteration 1."""

    def __init__(self, seconds: float, scale: float) -> None:
        self.history: list[tuple[float, float]] = []
        self.elapsed = self._started = 0.0
        self._seconds, self._scale, self._best = seconds, scale, _FORBIDDEN

    def __call__(self, best_cost: int) -> bool:
        self._started = self._started or time.perf_counter()
        self.elapsed = time.perf_counter() - self._started
        if best_cost < self._best:
            self._best = best_cost
            self.history.append((self.elapsed, best_cost / self._scale))
        return self.elapsed > self._seconds


def solve(problem: Problem, seconds: float, seed: int) -> Found:
    model = Integers("pyvrp", problem, RULES)
    if any(vehicle.reload_time for vehicle in problem.fleet):
        raise InputError("the model for pyvrp does not cover a time for reloading")
    if problem.either and (problem.shipments or np.isfinite(problem.prizes).any()):
        raise InputError("the model for pyvrp covers no alternatives beside shipments or prizes")
    clock, data = _Clock(seconds, _cost_scale(model)), problem_data(model)
    result = pyvrp.solve(data, clock, seed=seed, collect_stats=False)
    if not result.is_feasible():
        raise NoPlanError("PyVRP's best plan breaks a rule")
    routes = []
    for route in result.best.routes():
        vehicle_type, depot = model.bases[route.vehicle_type()]
        rows = [_row(data, activity) for activity in route][1:-1]
        routes.append(Route.through(rows, problem.depots, depot, vehicle_type))
    plan = Plan(tuple(routes), unserved_by(problem, routes))
    return Found(plan, clock.elapsed, result.num_iterations, clock.history)


def problem_data(model: Integers) -> pyvrp.ProblemData:
    """As PyVRP's own reader has it, a vehicle has no roads to the stops that it may not serve."""
    problem = model.problem
    points = np.zeros((problem.size, 2)) if problem.coordinates is None else problem.coordinates
    barred = [tuple(np.flatnonzero(~may_serve).tolist()) for may_serve in problem.may_serve]
    profiles = list(dict.fromkeys(barred))
    distance = _in_backhaul_order(model) if problem.backhauls else model.distance
    sets = list(rows_by_label(problem.either).values())
    group_of = {row: number for number, rows in enumerate(sets) for row in rows}
    clients = [row for row in problem.customers.tolist() if problem.partner[row] < 0]
    return pyvrp.ProblemData(
        [pyvrp.Location(x, y) for x, y in points.tolist()],
        [_client(model, row, group_of.get(row)) for row in clients],
        [pyvrp.Depot(row, *model.window(row, _NEVER)) for row in problem.depots],
        [
            _vehicles(model, kind, depot, profiles.index(barred[kind]))
            for kind, depot in model.bases
        ],
        [_without(distance, rows, _FORBIDDEN) for rows in profiles],
        [_without(model.travel, rows, _FORBIDDEN_TIME) for rows in profiles],
        groups=[pyvrp.ClientGroup(np.searchsorted(clients, rows).tolist()) for rows in sets],
        shipments=[_shipment(model, *pair) for pair in problem.shipments],
    )


def _row(data: pyvrp.ProblemData, activity: Any) -> int:
    if activity.is_shipment():
        shipment = data.shipment(activity.idx)
        return int((shipment.pickup if activity.is_pickup() else shipment.delivery).location)
    return int((data.depot if activity.is_depot() else data.client)(activity.idx).location)


def _client(model: Integers, row: int, group: int | None) -> pyvrp.Client:
    return pyvrp.Client(
        row,
        _weighted(model, model.delivery[row]),
        _weighted(model, model.pickup[row]),
        model.service[row],
        *model.window(row, _NEVER),
        release_time=model.up(model.problem.release[row]),
        **(_prize(model, [row]) if group is None else {"group": group, "required": False}),
    )


def _shipment(model: Integers, pickup: int, delivery: int) -> pyvrp.Shipment:
    return pyvrp.Shipment(
        pickup,
        delivery,
        *model.window(pickup, _NEVER),
        model.service[pickup],
        *model.window(delivery, _NEVER),
        model.service[delivery],
        amount=_weighted(model, model.pickup[pickup]),
        **_prize(model, [pickup, delivery]),
    )


def _prize(model: Integers, rows: list[int]) -> dict[str, Any]:
    prize = model.problem.prizes[rows].sum()
    return (
        {} if math.isinf(prize) else {"prize": round(prize * _cost_scale(model)), "required": False}
    )


def _vehicles(model: Integers, vehicle_type: int, depot: int, profile: int) -> pyvrp.VehicleType:
    problem = model.problem
    vehicle, home = problem.fleet[vehicle_type], problem.depots.index(depot)
    opens, closes = model.window(depot, _NEVER)
    reloads: dict[str, Any] = {}
    if vehicle.trips > 1:
        reloads["reload_depots"] = [*map(problem.depots.index, vehicle.reload_depots)] or [home]
    if 1 < vehicle.trips < math.inf:
        reloads["max_reloads"] = int(vehicle.trips) - 1
    return pyvrp.VehicleType(
        vehicle.count or problem.vehicles or len(problem.customers),
        _weighted(model, model.down(vehicle.capacity)),
        start_depot=home,
        end_depot=home,
        fixed_cost=round(vehicle.fixed_cost * _cost_scale(model)) + _fleet_weight(model),
        unit_distance_cost=_distance_rate(model, vehicle),
        tw_early=opens,
        tw_late=closes,
        shift_duration=model.limit(vehicle.max_duration, _NEVER),
        profile=profile,
        **reloads,
    )


def _cost_scale(model: Integers) -> float:
    """PyVRP's cost for one of ours. Its cost for a unit of distance is whole, so at least 1."""
    least = min(vehicle.distance_cost for vehicle in model.problem.fleet)
    return model.scale / least if 0 < least < 1 else model.scale


def _distance_rate(model: Integers, vehicle: VehicleType) -> int:
    return round(vehicle.distance_cost * _cost_scale(model) / model.scale)


def _fleet_weight(model: Integers) -> int:
    """A cost on each vehicle, by which PyVRP seeks the fewest."""
    farthest = int(model.distance[model.problem.depots[0]].max())
    return _FLEET_WEIGHT * farthest if model.problem.fewest_vehicles else 0


def _without(matrix: Any, rows: tuple[int, ...], forbidden: int) -> Any:
    if rows:
        matrix = matrix.copy()
        matrix[rows, :] = matrix[:, rows] = forbidden
        np.fill_diagonal(matrix, 0)
    return matrix


def _weighted(model: Integers, load: list[int]) -> list[int]:
    """PyVRP caps its penalty for a unit of overload, so loads must grow with the costs."""
    factor = max(1, *(_distance_rate(model, vehicle) for vehicle in model.problem.fleet))
    return [factor * amount for amount in load]


def _in_backhaul_order(model: Integers) -> Any:
    problem, distance = model.problem, model.distance.copy()
    backhauls = np.array(problem.backhauls)
    distance[np.ix_(np.array(problem.depots), backhauls)] = _FORBIDDEN
    distance[np.ix_(backhauls, np.setdiff1d(problem.customers, backhauls))] = _FORBIDDEN
    return distance
