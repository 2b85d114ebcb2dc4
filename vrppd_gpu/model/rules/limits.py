"""Limits on a route's duration, its driving time, its length and its number of stops."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from vrppd_gpu.model.causes import Cause
from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.labels import counted
from vrppd_gpu.model.naming import distance_text
from vrppd_gpu.model.numbers import show
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules.definition import (
    Definition,
    Order,
    OrderProof,
    Orders,
    Usage,
    Workload,
    some_vehicle,
)
from vrppd_gpu.model.schedule import DrivenRoute
from vrppd_gpu.model.timetable import TIME_TOLERANCE, is_past


def _duration_violations(driven: DrivenRoute) -> Iterator[str]:
    span, limit = driven.problem.labels.span, driven.vehicle.max_duration
    if is_past(driven.arrival, driven.schedule.departure + limit):
        duration = driven.arrival - driven.schedule.departure
        yield (
            f"it takes {span(duration)}, {span(duration - limit)} "
            f"over the duration limit of {span(limit)}"
        )


def _violations(driven: DrivenRoute) -> Iterator[str]:
    problem, schedule, vehicle = driven.problem, driven.schedule, driven.vehicle
    span = problem.labels.span
    if is_past(driving := math.fsum(schedule.leg_times), limit := vehicle.max_driving):
        yield (
            f"it drives for {span(driving)}, {span(driving - limit)} "
            f"over the driving limit of {span(limit)}"
        )
    if is_past(schedule.distance, limit := vehicle.max_distance):
        excess = f"{show(float(f'{schedule.distance - limit:.3g}'))} {problem.labels.distance_unit}"
        yield (
            f"its length is {distance_text(problem, schedule.distance)}, {excess.rstrip()} "
            f"over the distance limit of {distance_text(problem, limit)}"
        )
    if len(schedule.visits) > vehicle.max_stops:
        yield f"it has {counted(len(schedule.visits), 'stop')}, but may have {vehicle.max_stops:,}"


def _has_too_many_stops(problem: Problem, vehicle_type: int, orders: Orders) -> np.ndarray:
    return np.where(orders.first == orders.last, 1, 2) > problem.fleet[vehicle_type].max_stops


def _too_many_stops(order: Order) -> Cause:
    stops = "a stop" if order.first == order.last else "the two stops of its shipment"
    return Cause(f"the limit on stops lets {order.nobody} make {stops}", "max_stops")


def _stop_shortages(_: Problem, workload: Workload) -> Iterator[Cause]:
    needed = len(workload.rows)
    most = workload.largest([one.max_stops for one in workload.vehicles]).sum()
    if needed > most:
        text = f"{workload.text} may make {counted(int(most), 'stop')}, and {needed:,} are needed"
        yield Cause(text, "fleet_stops")


def _remaining(_: Problem, vehicle: VehicleType, used: Usage) -> dict[str, Any]:
    return {
        "max_duration": max(vehicle.max_duration - used.elapsed, TIME_TOLERANCE),
        "max_distance": max(vehicle.max_distance - used.distance, 0),
        "max_driving": max(vehicle.max_driving - used.driving, 0),
        "max_stops": max(vehicle.max_stops - used.stops, 0),
    }


DURATION_LIMIT = Definition(
    "a limit on route duration",
    some_vehicle(lambda one: one.max_duration < math.inf),
    _duration_violations,
)
ROUTE_LIMITS = Definition(
    "a limit on a route's distance, driving time or stops",
    some_vehicle(lambda one: min(one.max_distance, one.max_driving, one.max_stops) < math.inf),
    _violations,
    order_proof=OrderProof(3, _has_too_many_stops, _too_many_stops),
    fleet_proof=_stop_shortages,
    remaining=_remaining,
)
