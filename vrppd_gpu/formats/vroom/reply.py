"""A checked plan as VROOM's reply, with VROOM's timetable and its rounding to whole numbers."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from vrppd_gpu.formats.vroom.fleet import KILOMETRE
from vrppd_gpu.formats.vroom.index import RequestIndex
from vrppd_gpu.formats.vroom.schema import HOUR, TICKS, Location, VroomJob, VroomVehicle
from vrppd_gpu.formats.vroom.timetable import TimedStep, timetable
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.numbers import Floats
from vrppd_gpu.model.outcome import Outcome
from vrppd_gpu.model.plan import Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.schedule import RouteSchedule

Json = dict[str, Any]
_TIMES = ("setup", "service", "duration", "waiting_time")


def reply(outcome: Outcome) -> Json:
    """The reply to the request that the outcome's problem was read from."""
    problem, audit = outcome.problem, outcome.audit
    index: RequestIndex = problem.source.vroom
    for violation in audit.violations:
        raise InputError(f"plan mode is not supported, and this plan breaks a rule: {violation}")
    if problem.size != max(index.tasks) + 1 or any(
        one.reloads or one.route.has_set_out for one in audit.schedules
    ):
        raise InputError("VROOM's format has no reloads, split orders or stops already done")
    if problem.follows_policy:
        raise InputError("VROOM's format has no lateness, traffic, longest rides or break_after")
    drivers = _vehicles(index, outcome.plan.routes)
    shapes = outcome.shapes if index.geometry and outcome.shapes else [()] * len(drivers)
    routes = [
        _route(problem, index, vehicle, schedule) | _geometry(shape)
        for vehicle, schedule, shape in sorted(
            zip(drivers, audit.schedules, shapes, strict=True), key=lambda one: one[0].position
        )
    ]
    unassigned = [index.tasks[row] for row in sorted(outcome.plan.unserved)]
    summed = (*_TIMES, "priority", "distance") if index.has_distances else (*_TIMES, "priority")
    served = [index.tasks[row] for route in outcome.plan.routes for row in route.stops]
    summary = {
        "cost": sum(route["cost"] for route in routes),
        "routes": len(routes),
        "unassigned": len(unassigned),
        **_amounts(served, index.vehicles[0][0]),
        **{key: sum(route[key] for route in routes) for key in summed},
        "violations": [],
        "computing_times": {"loading": 0, "solving": round(1000 * outcome.seconds), "routing": 0},
    }
    return {
        "code": 0,
        "summary": summary,
        "unassigned": [_about(task) for task in unassigned],
        "routes": routes,
    }


def _vehicles(index: RequestIndex, routes: Sequence[Route]) -> list[VroomVehicle]:
    """Each route's vehicle: of its type, the one whose `steps` it keeps most of, or the first."""
    owners = {
        index.rows[step.type, step.id]: (kind, rank)
        for kind, group in enumerate(index.vehicles)
        for rank, vehicle in enumerate(group)
        for step in vehicle.task_steps
    }
    kept = Counter(
        (number, owners[row])
        for number, route in enumerate(routes)
        for row in route.stops
        if row in owners and owners[row][0] == route.vehicle_type
    )
    idle = [dict(enumerate(group)) for group in index.vehicles]
    chosen: dict[int, VroomVehicle] = {}
    for (number, (kind, rank)), _ in kept.most_common():
        if number not in chosen and rank in idle[kind]:
            chosen[number] = idle[kind].pop(rank)
    rest = [iter(group.values()) for group in idle]
    return [chosen.get(n) or next(rest[route.vehicle_type]) for n, route in enumerate(routes)]


def _route(
    problem: Problem, index: RequestIndex, vehicle: VroomVehicle, schedule: RouteSchedule
) -> Json:
    tasks = [index.tasks[row] for row in schedule.route.stops]
    steps = list(_steps(vehicle, tasks, schedule))
    totals = {key: sum(step[key] for step in steps) for key in _TIMES}
    totals |= {"duration": steps[-1]["duration"], "priority": sum(one.priority for one in tasks)}
    totals["distance"] = steps[-1]["distance"]
    cost = _cost(problem, vehicle, schedule, totals)
    for record in [] if index.has_distances else [totals, *steps]:
        del record["distance"]
    return {
        "vehicle": vehicle.id,
        "cost": cost,
        **_description(vehicle.description),
        **_amounts(tasks, vehicle),
        **totals,
        "steps": steps,
        "violations": [],
    }


def _steps(
    vehicle: VroomVehicle, tasks: Sequence[VroomJob], schedule: RouteSchedule
) -> Iterator[Json]:
    records, timed_steps, legs = zip(*_itinerary(vehicle, tasks, schedule), strict=True)
    times = timetable(timed_steps, [round(time * TICKS) for time in schedule.leg_times])
    distances = [0.0, *accumulate(schedule.leg_distances)]
    driven, distance, left = 0, 0.0, int(times[0][1] // TICKS)
    for record, timed, leg, ticks in zip(records, timed_steps, legs, times, strict=True):
        arrival, start = (int(time // TICKS) for time in ticks)
        driven += arrival - left
        if not timed.is_break:
            distance = distances[leg + 1]
        elif schedule.leg_times[leg]:
            speed = schedule.leg_distances[leg] / schedule.leg_times[leg]
            distance = min(distance + (arrival - left) * speed, distances[leg + 1])
        left = start + int(timed.duration)
        yield record | {
            "waiting_time": start - arrival,
            "arrival": arrival,
            "duration": driven,
            "violations": [],
            "distance": round(distance),
        }


def _itinerary(
    vehicle: VroomVehicle, tasks: Sequence[VroomJob], schedule: RouteSchedule
) -> Iterator[tuple[Json, TimedStep, int]]:
    """Yields each step without its times, with what it takes and the leg that leads to it."""

    def step(about: Json, setup: int = 0, service: int = 0) -> Json:
        loaded = {"load": list(map(round, load))} if vehicle.capacity else {}
        return about | {"setup": setup, "service": service} | loaded

    def breaks(leg: int) -> Iterator[tuple[Json, TimedStep, int]]:
        for rest in (vehicle.breaks[one.index] for one in schedule.breaks if one.leg == leg):
            about = {"type": "break", **_description(rest.description), "id": rest.id}
            yield step(about, 0, rest.service), TimedStep(rest.windows, rest.service, True), leg

    load, shift = schedule.load, TimedStep([vehicle.window])
    yield step({"type": "start", **_location(vehicle.start or tasks[0].location)}), shift, -1
    for leg, (task, visit) in enumerate(zip(tasks, schedule.visits, strict=True)):
        yield from breaks(leg)
        load, setup = visit.load, round(visit.setup)
        service = task.service_per_type.get(vehicle.type, task.service)
        record = step(_about(task) | {"job": task.id}, setup, service)
        yield record, TimedStep(task.windows, setup + service), leg
    yield from breaks(len(tasks))
    yield step({"type": "end", **_location(vehicle.end or tasks[-1].location)}), shift, len(tasks)


def _cost(problem: Problem, vehicle: VroomVehicle, schedule: RouteSchedule, totals: Json) -> int:
    """A route's cost as VROOM has it: travel is rounded, and tasks and breaks are rounded down."""
    tolls = problem.array_for("tolls", problem.fleet[schedule.route.vehicle_type])
    if tolls is None:
        travel = totals["duration"] * vehicle.costs.per_hour / HOUR
        travel += totals["distance"] * vehicle.costs.per_km / KILOMETRE
    else:
        path = (schedule.start, *schedule.route.stops, schedule.end)
        travel = sum(tolls[arc] for arc in pairwise(row for row in path if row is not None))
    stays = (totals["setup"] + totals["service"]) * vehicle.costs.per_task_hour // HOUR
    return vehicle.costs.fixed + math.floor(travel + 0.5) + stays


def _amounts(tasks: Sequence[VroomJob], vehicle: VroomVehicle) -> Json:
    units = range(len(vehicle.capacity))
    delivery = [sum(task.delivery[unit] for task in tasks) for unit in units]
    pickup = [sum(task.pickup[unit] for task in tasks) for unit in units]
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


def _geometry(legs: Sequence[Floats]) -> Json:
    if not legs:
        return {}
    import polyline

    points = np.concatenate(legs)
    is_new = np.append(True, np.diff(points, axis=0).any(axis=1))
    is_new[-1] |= is_new.sum() == 1  # a line needs two points
    return {"geometry": polyline.encode(points[is_new].tolist())}
