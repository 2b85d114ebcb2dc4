"""A checked plan as VROOM's reply, with VROOM's timetable."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from vrppd_gpu.formats.vroom.index import RequestIndex
from vrppd_gpu.formats.vroom.records import (
    Activity,
    Itinerary,
    Json,
    geometry_record,
    reply_record,
    route_record,
)
from vrppd_gpu.formats.vroom.schema import TICKS, VroomVehicle
from vrppd_gpu.formats.vroom.timetable import timetable
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.outcome import Outcome
from vrppd_gpu.model.plan import Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.schedule import RouteSchedule


def reply(outcome: Outcome) -> Json:
    """The reply to the request that the outcome's problem was read from."""
    problem, audit = outcome.problem, outcome.audit
    index: RequestIndex = problem.source.vroom
    for violation in audit.violations:
        raise InputError(
            f"this plan breaks a rule, so only plan mode (`vrppd vroom -c`) has a reply for it: "
            f"{violation}"
        )
    if problem.size != max(index.tasks) + 1 or any(
        one.reloads or one.route.has_set_out for one in audit.schedules
    ):
        raise InputError("VROOM's format has no reloads, split orders or stops already done")
    if problem.follows_policy:
        raise InputError("VROOM's format has no lateness, traffic, longest rides or break_after")
    drivers = _vehicles(index, outcome.plan.routes)
    shapes = outcome.shapes if index.geometry and outcome.shapes else [()] * len(drivers)
    routes = [
        _route(problem, index, vehicle, schedule) | geometry_record(shape)
        for vehicle, schedule, shape in sorted(
            zip(drivers, audit.schedules, shapes, strict=True), key=lambda one: one[0].position
        )
    ]
    unassigned = [index.tasks[row] for row in sorted(outcome.plan.unserved)]
    served = [index.tasks[row] for route in outcome.plan.routes for row in route.stops]
    return reply_record(
        routes, served, unassigned, has_distances=index.has_distances, seconds=outcome.seconds
    )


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
    tolls = problem.array_for("tolls", problem.fleet[schedule.route.vehicle_type])
    path = (row for row in (schedule.start, *schedule.route.stops, schedule.end) if row is not None)
    itinerary = Itinerary(
        vehicle,
        list(_activities(index, vehicle, schedule)),
        [round(time * TICKS) for time in schedule.leg_times],
        schedule.leg_distances if index.has_distances else None,
        None if tolls is None else round(sum(tolls[arc] for arc in pairwise(path))),
    )
    times = timetable(itinerary.timed_steps, itinerary.leg_ticks)
    return route_record(itinerary, times, is_timed=index.is_timed)


def _activities(
    index: RequestIndex, vehicle: VroomVehicle, schedule: RouteSchedule
) -> Iterator[Activity]:
    def breaks(leg: int) -> Iterator[Activity]:
        for rest in (vehicle.breaks[one.index] for one in schedule.breaks if one.leg == leg):
            yield Activity(rest, 0, rest.service)

    for leg, (row, visit) in enumerate(zip(schedule.route.stops, schedule.visits, strict=True)):
        yield from breaks(leg)
        task = index.tasks[row]
        service = task.service_per_type.get(vehicle.type, task.service)
        yield Activity(task, round(visit.setup), service)
    yield from breaks(len(schedule.route.stops))
