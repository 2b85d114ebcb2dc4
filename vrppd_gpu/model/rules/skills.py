"""Skills and named vehicles: a stop may be served only by some of the vehicle types."""

from collections.abc import Iterator

import numpy as np

from vrppd_gpu.model.causes import Cause
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules.definition import Definition, Order, OrderProof, Orders
from vrppd_gpu.model.schedule import DrivenRoute


def _violations(driven: DrivenRoute) -> Iterator[str]:
    problem, route = driven.problem, driven.route
    if problem.is_restricted:
        stops = route.stops_ahead
        permitted = problem.may_serve[route.vehicle_type, list(stops)].tolist()
        for stop in (stop for stop, may in zip(stops, permitted, strict=True) if not may):
            yield _why_barred(problem, route.vehicle_type, stop)


def _why_barred(problem: Problem, vehicle_type: int, row: int) -> str:
    name, skills = problem.labels.node(row), problem.fleet[vehicle_type].skills
    needs = problem.needs[row] if problem.needs else ()
    if lacking := [one for one in needs if one not in skills]:
        return f"{name} needs {' and '.join(lacking)}, which its vehicle lacks"
    if vehicle_type not in problem.allowed_vehicles.get(row, (vehicle_type,)):
        return f"its vehicle is not among those that may serve {name}"
    if problem.kept and problem.kept.is_bound[row]:
        return f"{name} must keep its vehicle"
    return f"the goods for {name} are on board another vehicle"


def _is_barred(problem: Problem, vehicle_type: int, orders: Orders) -> np.ndarray | bool:
    return problem.is_restricted and ~problem.may_serve[vehicle_type, np.array(orders)].all(axis=0)


def _barred(order: Order) -> Cause:
    problem, first, last = order.problem, order.first, order.last
    needs = sorted({*problem.needs[first], *problem.needs[last]}) if problem.needs else []
    subject = "it" if first == last else f"its shipment to {problem.labels.node(last)}"
    if not any(set(needs) <= set(problem.fleet[index].skills) for index in order.types):
        which = "that skill" if len(needs) == 1 else "them all"
        text = f"{subject} needs {' and '.join(needs)}, and no vehicle has {which}"
        return Cause(text, "skills")
    if problem.kept and problem.kept.is_bound[[first, last]].any():
        return Cause(f"{subject} must keep its vehicle, which may not serve it", "kept")
    if any({first, last} & set(vehicle.on_board or ()) for vehicle in problem.fleet):
        return Cause("its goods are on board a vehicle that may not serve it", "on_board")
    lack = f"has {' and '.join(needs)}" if needs else "is in the fleet"
    if not needs and first != last:
        lack = "may serve both its stops"
    return Cause(f"none of the vehicles that {subject} names {lack}", "allowed_vehicles")


SKILLS = Definition(
    "skills or named vehicles",
    lambda problem: problem.needs or problem.allowed_vehicles,
    _violations,
    order_proof=OrderProof(0, _is_barred, _barred),
)
