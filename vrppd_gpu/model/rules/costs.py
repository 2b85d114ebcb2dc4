"""What makes one plan better than another, beyond its length. No plan can break these rules."""

from typing import Any

import numpy as np

from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules.definition import Definition, Usage, some_vehicle


def _remaining(problem: Problem, vehicle: VehicleType, used: Usage) -> dict[str, Any]:
    # With `balance`, a day that is already long makes each further minute cost more.
    extra_wage = 2 * problem.balance * used.elapsed
    return {
        "fixed_cost": 0,
        "time_cost": vehicle.time_cost + extra_wage,
        "overtime_after": max(vehicle.overtime_after - used.elapsed, 0),
        "overtime_cost": vehicle.overtime_cost and vehicle.overtime_cost + extra_wage,
    }


VEHICLE_COSTS = Definition(
    "vehicle costs", some_vehicle(lambda one: one.fixed_cost != 0 or one.distance_cost != 1)
)
TIME_COSTS = Definition(
    "costs for time",
    some_vehicle(lambda v: v.time_cost + v.overtime_cost + v.driving_cost + v.service_cost),
    remaining=_remaining,
)
FEWEST_VEHICLES = Definition("the fewest vehicles first", lambda problem: problem.fewest_vehicles)
PRIZES = Definition("prizes", lambda problem: np.isfinite(problem.prizes).any())
BALANCE = Definition("balanced routes", lambda problem: problem.balance > 0)
# A run asks for this one. A problem's own `allow_unserved` counts only if the method has it.
UNSERVED = Definition("unserved customers", lambda _: False)
