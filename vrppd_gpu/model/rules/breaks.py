"""Breaks: a vehicle that is used takes each of its breaks, in order and within its windows."""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

from vrppd_gpu.model.causes import Cause
from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.limits import MOST_RESTS
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules.definition import (
    Definition,
    Order,
    OrderProof,
    Orders,
    Usage,
    is_surely_past,
    some_vehicle,
)
from vrppd_gpu.model.schedule import DrivenRoute
from vrppd_gpu.model.timetable import is_past


def _violations(driven: DrivenRoute) -> Iterator[str]:
    schedule, itinerary, breaks = driven.schedule, driven.itinerary, driven.breaks
    labels = driven.problem.labels
    fixed = len(schedule.leg_times) - len(itinerary.travel)
    for taken, one, too_loaded in zip(breaks, itinerary.breaks, itinerary.too_loaded, strict=False):
        name = f"its break {taken.index + 1}" if len(driven.vehicle.breaks) > 1 else "its break"
        if is_past(taken.start, last := one.windows[-1][1]):
            yield (
                f"{name} starts at {labels.moment(taken.start)}, {labels.span(taken.start - last)} "
                f"after its latest start at {labels.moment(last)}"
            )
        if too_loaded[taken.leg - fixed]:
            most = " and ".join(map(labels.load, one.max_load or (), range(len(schedule.load))))
            yield f"{name} is taken with more than {most} on board"


def _has_no_time(problem: Problem, vehicle_type: int, _: Orders) -> bool:
    vehicle = problem.fleet[vehicle_type]
    clock, ends = vehicle.shift
    for one in vehicle.breaks:
        still_open = (opens for opens, closes in one.windows if not is_surely_past(clock, closes))
        clock = max(next(still_open, math.inf), clock) + one.duration
    return bool(clock == math.inf or is_surely_past(clock, ends))


def _no_time(order: Order) -> Cause:
    return Cause(f"{order.nobody} can take its breaks within its shift", "breaks")


def _endless_legs(driven: DrivenRoute) -> Iterator[str]:
    if max(Counter(leg for leg, _ in driven.timetable.rests).values(), default=0) >= MOST_RESTS:
        yield f"it has a leg that needs {MOST_RESTS} breaks or more"


def _driven(_: Problem, vehicle: VehicleType, used: Usage) -> dict[str, Any]:
    return {"driven": used.state.driven_since_break(vehicle.break_length, vehicle.driven)}


BREAK_AFTER = Definition(
    "a break after some driving",
    some_vehicle(lambda one: one.break_length),
    _endless_legs,
    remaining=_driven,
)
BREAKS = Definition(
    "breaks",
    some_vehicle(lambda one: one.breaks),
    _violations,
    order_proof=OrderProof(4, _has_no_time, _no_time),
    remaining=lambda _, vehicle, used: {"breaks": vehicle.breaks[used.state.next_break :]},
)
