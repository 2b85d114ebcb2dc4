"""VROOM's plan mode: times and violations for the routes in the vehicles' `steps`."""

import math
import time
import warnings
from collections.abc import Callable, Hashable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from vrppd_gpu.formats.roads.engine import RoutingError
from vrppd_gpu.formats.roads.router import Router
from vrppd_gpu.formats.vroom.consistency import checked_steps, checked_tasks, checked_vehicles
from vrppd_gpu.formats.vroom.fleet import require_one_travel_cost
from vrppd_gpu.formats.vroom.least_violation import least_violation
from vrppd_gpu.formats.vroom.matrices import Matrices, MatrixSource
from vrppd_gpu.formats.vroom.misspelt import unused_keys, unused_warnings
from vrppd_gpu.formats.vroom.records import (
    Activity,
    Itinerary,
    Json,
    geometry_record,
    reply_record,
    route_record,
)
from vrppd_gpu.formats.vroom.schema import (
    TICKS,
    Location,
    PlannedStep,
    VroomJob,
    VroomRequest,
    VroomVehicle,
)
from vrppd_gpu.formats.vroom.timetable import TimedStep, earliest_times, in_ticks
from vrppd_gpu.formats.vroom.violations import add_violations, summed_violations
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.numbers import Floats, Window


def plan_mode_reply(document: Any, *, router: Router | None = None) -> Json:
    """Returns the reply to a decoded request in plan mode, whether or not it has `options.c`.

    Raises InputError, which is a RoutingError where the roads are at fault.
    """
    started = time.perf_counter()
    request = VroomRequest.read(document)
    vehicles, tasks = checked_vehicles(request), checked_tasks(request)
    unused = unused_keys(request, tasks)
    by_name = {(task.type, task.id): task for task in tasks}
    planned = checked_steps(vehicles, by_name)
    roads = MatrixSource(request, router)
    ends = [end for vehicle in vehicles for end in (vehicle.start, vehicle.end) if end]
    nodes: dict[Hashable, Location] = {}
    for location in (*ends, *(task.location for task in tasks)):
        nodes.setdefault(roads.address(location), location)
    rows = {address: row for row, address in enumerate(nodes)}
    matrices = roads.read(vehicles, list(nodes.values()))
    has_distances = all(one.distances is not None for one in matrices.values())
    for warning in (*unused_warnings(unused), *roads.warnings):
        warnings.warn(warning, RuntimeWarning, stacklevel=2)
    loaded = time.perf_counter()

    itineraries = [
        _itinerary(
            vehicle,
            by_name,
            matrices[vehicle.profile],
            lambda location: rows[roads.address(location)],
            has_distances,
        )
        for vehicle in vehicles
        if vehicle.steps
    ]
    pickups = {one.delivery.id: one.pickup.id for one in request.shipments}
    routes = [_route(itinerary, pickups) for itinerary in itineraries]
    timed = time.perf_counter()
    if router and request.options.geometry:
        for route, itinerary in zip(routes, itineraries, strict=True):
            points = np.array([nodes[roads.address(one)].point for one in itinerary.locations])
            own = router.for_profile(itinerary.vehicle.profile)
            route |= geometry_record(own.shapes(points[:, ::-1], True))

    served = [by_name[name] for name in planned]
    unassigned = [task for name, task in by_name.items() if name not in planned]
    answer = reply_record(
        routes, served, unassigned, has_distances=has_distances, seconds=timed - loaded
    )
    answer["summary"]["violations"] = summed_violations(routes)
    answer["summary"]["computing_times"] |= {
        "loading": round(1000 * (loaded - started)),
        "routing": round(1000 * (time.perf_counter() - timed)),
    }
    return answer


def _itinerary(
    vehicle: VroomVehicle,
    tasks: Mapping[tuple[str, int], VroomJob],
    matrices: Matrices,
    row: Callable[[Location], int],
    has_distances: bool,
) -> Itinerary:
    require_one_travel_cost(vehicle, matrices)
    breaks = {rest.id: rest for rest in vehicle.breaks}
    activities, path = [], [vehicle.start]
    for step in _with_both_ends(vehicle)[1:-1]:
        if step.type == "break":
            if (rest := breaks.pop(step.id, None)) is None:
                is_known = any(one.id == step.id for one in vehicle.breaks)
                fault = "an earlier step is too" if is_known else "the vehicle does not have"
                raise InputError(f"{step.place} is break {step.id}, which {fault}")
            activities.append(Activity(rest, 0, rest.service))
            continue
        task = tasks[step.type, step.id]
        has_moved = path[-1] is None or row(path[-1]) != row(task.location)
        setup = task.setup_per_type.get(vehicle.type, task.setup) if has_moved else 0
        service = task.service_per_type.get(vehicle.type, task.service)
        activities.append(Activity(task, setup, service))
        path.append(task.location)
    legs = list(pairwise([*path, vehicle.end]))

    def along(matrix: Floats | None) -> list[int] | None:
        if matrix is None:
            return None
        cells = [matrix[row(a), row(b)] if a and b else 0 for a, b in legs]
        for (a, b), cell in zip(legs, cells, strict=True):
            if a and b and not math.isfinite(cell):
                raise RoutingError(f"no road leads from {a.place} to {b.place}")
        return list(map(int, cells))

    ticks = [seconds * vehicle.pace for seconds in along(matrices.durations) or ()]
    metres, costs = along(matrices.distances if has_distances else None), along(matrices.costs)
    return Itinerary(vehicle, activities, ticks, metres, None if costs is None else sum(costs))


def _with_both_ends(vehicle: VroomVehicle) -> list[PlannedStep]:
    """The vehicle's steps, with the start and the end that the request may leave out."""
    steps = list(vehicle.steps)
    if steps[0].type != "start":
        steps.insert(0, PlannedStep.model_construct(type="start", id=0))
    if steps[-1].type != "end":
        steps.append(PlannedStep.model_construct(type="end", id=0))
    for step in steps[1:-1]:
        if step.type in ("start", "end"):
            raise InputError(f"{step.place} is the {step.type}, but lies between other steps")
    return steps


def _route(itinerary: Itinerary, pickups: Mapping[int, int]) -> Json:
    vehicle, legs = itinerary.vehicle, itinerary.leg_ticks
    opens, closes = vehicle.window
    # Only the start can be early for the vehicle's window, and only the end late.
    between = itinerary.timed_steps[1:-1]
    steps = in_ticks([TimedStep([(opens, math.inf)]), *between, TimedStep([(0, closes)])])
    planned = _with_both_ends(vehicle)
    bounds = [(one.bounds[0] * TICKS, one.bounds[1] * TICKS) for one in planned]
    for step, (_, start) in zip(planned, _times_within(steps, bounds, legs), strict=True):
        if start == math.inf:
            raise InputError(
                f"Infeasible route for vehicle {vehicle.id}: {step.place} cannot start when its "
                "service_at, service_after and service_before allow"
            )
    starts = least_violation(steps, bounds, legs, vehicle.at("steps"))
    route = route_record(itinerary, _times_within(steps, [(at, at) for at in starts], legs))
    add_violations(route, itinerary, [step.windows for step in steps], starts, pickups)
    return route


def _times_within(
    steps: Sequence[TimedStep], bounds: Sequence[Window], legs: Sequence[int]
) -> list[tuple[float, float]]:
    """Each step's earliest (arrival, start), with its bounds in place of its windows."""
    bounded = [
        step._replace(windows=[own] if own[0] <= own[1] else [])
        for step, own in zip(steps, bounds, strict=True)
    ]
    return earliest_times(bounded, legs, bounds[0][0])
