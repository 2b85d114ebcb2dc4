"""The cost and the violations of a route, and the objective that ranks plans.

`route` is a segment from depot to depot, and `vehicle` a record of `Instance.classes`.
"""

from typing import Any, NamedTuple

from vrppd_gpu.core.instance import NO_ARC, NO_ARC_BITS, RATE_BITS
from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.records import Record
from vrppd_gpu.core.segments import Segment
from vrppd_gpu.core.structs import int64


class Objective(NamedTuple):
    """What ranks plans. They compare field by field, also in compiled code, and less is better."""

    missing: int  # required customers, required routes and arcs that the plan lacks
    violation: float  # excess load and time violation, in any one measure; 0 if there is none
    unserved: Any  # `service_rank` or, in compiled code, the weights of the customers left out
    cost: float

    @property
    def is_feasible(self) -> bool:
        return not (self.missing or self.violation)


@device_function
def distance_cost(distance: int64, rate: int64) -> int64:
    """The cost of a distance, rounded down. It is taken in two parts, to avoid overflow."""
    low = distance & ((1 << RATE_BITS) - 1)
    return (distance >> RATE_BITS) * rate + (low * rate >> RATE_BITS)


@device_function
def route_cost(route: Segment, vehicle: Record) -> int:
    """The cost of a route that is not empty. A missing arc is a violation, and adds no cost."""
    length = route.distance & (NO_ARC - 1)
    return vehicle.fixed_cost + distance_cost(length, vehicle.unit_distance_cost)


@device_function
def missing_arcs(route: Segment) -> int:
    return route.distance >> NO_ARC_BITS


@device_function
def excess_load(route: Segment, vehicle: Record, unit: int) -> int:
    """The load over the capacity, in the load unit `unit` that the segment holds."""
    return max(route.peak - vehicle.capacity[unit], 0)


@device_function
def time_violation(route: Segment, vehicle: Record) -> int:
    """A route's time warp, plus its time over the duration limit."""
    return route.time_warp + max(route.duration - route.time_warp - vehicle.max_duration, 0)


@device_function
def is_feasible(route: Segment, vehicle: Record, unit: int) -> bool:
    return (
        excess_load(route, vehicle, unit) == 0
        and missing_arcs(route) == 0
        and time_violation(route, vehicle) == 0
    )
