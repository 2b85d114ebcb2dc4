"""The records of VROOM's reply, with its rounding to whole numbers."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from vrppd_gpu.formats.vroom.fleet import KILOMETRE
from vrppd_gpu.formats.vroom.schema import HOUR, TICKS, Location, VroomBreak, VroomJob, VroomVehicle
from vrppd_gpu.formats.vroom.timetable import TimedStep
from vrppd_gpu.model.numbers import Floats

Json = dict[str, Any]
_TIMES = ("setup", "service", "duration", "waiting_time")


class Activity(NamedTuple):
    """A task or a break in a route, with the seconds that it takes there."""

    work: VroomJob | VroomBreak
    setup: int
    service: int


@dataclass(frozen=True)
class Itinerary:
    """A vehicle's route before it is timed. A leg leads to each task, and one to the end."""

    vehicle: VroomVehicle
    activities: Sequence[Activity]
    leg_ticks: Sequence[int]
    leg_metres: Sequence[float] | None  # None if the request has no distances
    matrix_cost: int | None  # of all the legs, if the profile has a `costs` matrix

    @property
    def tasks(self) -> list[VroomJob]:
        return [one.work for one in self.activities if isinstance(one.work, VroomJob)]

    @property
    def locations(self) -> list[Location]:
        """Where the legs begin and end. A start or end that is missing lies at the next stop."""
        stops = [task.location for task in self.tasks]
        known = [one for one in (self.vehicle.start, *stops, self.vehicle.end) if one]
        return [known[0], *stops, known[-1]]

    @property
    def timed_steps(self) -> list[TimedStep]:
        shift = TimedStep([self.vehicle.window])
        between = (
            TimedStep(work.windows, setup + service, isinstance(work, VroomBreak))
            for work, setup, service in self.activities
        )
        return [shift, *between, shift]


def route_record(
    itinerary: Itinerary, times: Sequence[tuple[float, float]], *, is_timed: bool = True
) -> Json:
    """A route whose steps have these (arrival, start) in ticks.

    `is_timed` is false where VROOM would solve the request without a timetable.
    """
    vehicle, tasks = itinerary.vehicle, itinerary.tasks
    steps = list(_steps(itinerary, times))
    totals = {key: sum(step[key] for step in steps) for key in _TIMES}
    totals |= {"duration": steps[-1]["duration"], "priority": sum(one.priority for one in tasks)}
    if itinerary.leg_metres is not None:
        totals["distance"] = steps[-1]["distance"]
    stays = (totals["setup"] + totals["service"]) * vehicle.costs.per_task_hour // HOUR
    return {
        "vehicle": vehicle.id,
        "cost": vehicle.costs.fixed + _travel_cost(itinerary, totals, is_timed) + stays,
        **_description(vehicle.description),
        **_amounts(tasks, len(vehicle.capacity)),
        **totals,
        "steps": steps,
        "violations": [],
    }


def reply_record(
    routes: Sequence[Json],
    served: Sequence[VroomJob],
    unassigned: Sequence[VroomJob],
    *,
    has_distances: bool,
    seconds: float,
) -> Json:
    """The whole reply, with the sums over its routes and the seconds that solving took."""
    summed = (*_TIMES, "priority", "distance") if has_distances else (*_TIMES, "priority")
    summary = {
        "cost": sum(route["cost"] for route in routes),
        "routes": len(routes),
        "unassigned": len(unassigned),
        **_amounts(served, len((served or unassigned)[0].delivery)),
        **{key: sum(route[key] for route in routes) for key in summed},
        "violations": [],
        "computing_times": {"loading": 0, "solving": round(1000 * seconds), "routing": 0},
    }
    return {
        "code": 0,
        "summary": summary,
        "unassigned": [_about(task) for task in unassigned],
        "routes": list(routes),
    }


def geometry_record(legs: Sequence[Floats]) -> Json:
    """The key for the roads that a route drives, or none if it has no legs."""
    if not legs:
        return {}
    import polyline

    points = np.concatenate(legs)
    is_new = np.append(True, np.diff(points, axis=0).any(axis=1))
    is_new[-1] |= is_new.sum() == 1  # a line needs two points
    return {"geometry": polyline.encode(points[is_new].tolist())}


def _steps(itinerary: Itinerary, times: Sequence[tuple[float, float]]) -> Iterator[Json]:
    # The start has a leg of no length, so that each step but a break ends one.
    ticks = [0, *itinerary.leg_ticks]
    metres = [0, *(itinerary.leg_metres or [0] * len(itinerary.leg_ticks))]
    leg, driven, left = 0, 0, int(times[0][1] // TICKS)
    distance = leg_start = 0.0
    for record, moments in zip(_untimed_steps(itinerary), times, strict=True):
        arrival, start = (int(time // TICKS) for time in moments)
        driven += arrival - left
        if record["type"] != "break":
            distance = leg_start = leg_start + metres[leg]
            leg += 1
        elif seconds := ticks[leg] // TICKS:
            further = math.floor((arrival - left) * metres[leg] / seconds + 0.5)
            distance = min(distance + further, leg_start + metres[leg])
        left = start + record["setup"] + record["service"]
        record |= {"waiting_time": start - arrival, "arrival": arrival, "duration": driven}
        record["violations"] = []
        yield record if itinerary.leg_metres is None else record | {"distance": round(distance)}


def _untimed_steps(itinerary: Itinerary) -> Iterator[Json]:
    def step(about: Json, setup: int = 0, service: int = 0) -> Json:
        return about | {"setup": setup, "service": service} | ({"load": [*load]} if load else {})

    jobs = [task for task in itinerary.tasks if task.type == "job"]
    load = _amounts(jobs, len(itinerary.vehicle.capacity)).get("delivery", [])
    start, *_, end = itinerary.locations
    yield step({"type": "start", **_location(start)})
    for work, setup, service in itinerary.activities:
        if isinstance(work, VroomBreak):
            about = {"type": "break", **_description(work.description), "id": work.id}
        else:
            about = _about(work) | {"job": work.id}
            load = [
                held + work.pickup[unit] - work.delivery[unit] for unit, held in enumerate(load)
            ]
        yield step(about, setup, service)
    yield step({"type": "end", **_location(end)})


def _travel_cost(itinerary: Itinerary, totals: Json, is_timed: bool) -> int:
    """VROOM rounds the cost of a timed route's totals, and rounds any other route's cost down."""
    if itinerary.matrix_cost is not None:
        return itinerary.matrix_cost
    vehicle = itinerary.vehicle
    per_hour, for_metres = vehicle.costs.per_hour, totals.get("distance", 0) * vehicle.costs.per_km
    if is_timed:
        return math.floor(totals["duration"] * per_hour / HOUR + for_metres / KILOMETRE + 0.5)
    # Here the speed factor is not rounded to the vehicle's pace.
    rate = math.floor(1 / vehicle.speed_factor * TICKS * per_hour + 0.5)
    for_seconds = rate * (sum(itinerary.leg_ticks) // vehicle.pace)
    return (for_seconds + for_metres * HOUR * TICKS // KILOMETRE) // (HOUR * TICKS)


def _amounts(tasks: Sequence[VroomJob], units: int) -> Json:
    delivery = [sum(task.delivery[unit] for task in tasks) for unit in range(units)]
    pickup = [sum(task.pickup[unit] for task in tasks) for unit in range(units)]
    return {"delivery": delivery, "amount": list(delivery), "pickup": pickup} if units else {}


def _about(task: VroomJob) -> Json:
    about = _description(task.description) | _location(task.location)
    return {"type": task.type, **about, "id": task.id}


def _description(text: str) -> Json:
    return {"description": text} if text else {}


def _location(location: Location) -> Json:
    given = {
        "location": location.point and [*location.point],
        "location_index": location.matrix_index,
    }
    return {key: value for key, value in given.items() if value is not None}
