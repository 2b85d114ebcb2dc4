"""A request as a problem, in seconds and metres. Its rows are starts and ends, and then tasks."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from vrppd_gpu.formats.roads.router import Router
from vrppd_gpu.formats.vroom.clock import RequestClock
from vrppd_gpu.formats.vroom.consistency import checked_steps, checked_tasks, checked_vehicles
from vrppd_gpu.formats.vroom.fleet import RequestFleet
from vrppd_gpu.formats.vroom.index import RequestIndex
from vrppd_gpu.formats.vroom.matrices import MatrixSource, is_on_earth
from vrppd_gpu.formats.vroom.misspelt import unused_keys, unused_warnings
from vrppd_gpu.formats.vroom.schema import Location, VroomJob, VroomRequest
from vrppd_gpu.model.check import route_violations
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.labels import Labels, one_line
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.source import Source


def read_request(
    document: Any, *, router: Router | None = None, draws: bool = False, source: str = ""
) -> Problem:
    """The problem of a decoded request. Its `source.vroom` holds what the reply needs.

    With `draws`, routes whose matrices are from the router get their shapes for the maps.
    """
    request = VroomRequest.read(document)
    if request.options.plan_mode:
        raise InputError(
            "options.c asks for plan mode, which searches for no plan; "
            "use `vrppd vroom -c`, or `vrppd_gpu.solve_vroom` in Python"
        )
    vehicles, tasks = checked_vehicles(request), checked_tasks(request)
    roads, geometry = MatrixSource(request, router), request.options.geometry
    unused = unused_keys(request, tasks)
    fleet = RequestFleet(vehicles, tasks, roads.address)
    nodes = [*fleet.terminals, *(task.location for task in tasks)]
    matrices = roads.read(vehicles, nodes)
    clock = RequestClock(tasks, vehicles, matrices.values())
    by_row = dict(enumerate(tasks, len(fleet.terminals)))
    has_distances = all(one.distances is not None for one in matrices.values())
    index = RequestIndex(by_row, fleet.groups, has_distances, geometry)
    labels = Labels(
        ids=(*fleet.terminal_ids(), *(f"{task.type} {task.id}" for task in tasks)),
        names=(*[""] * len(fleet.terminals), *(one_line(task.description) for task in tasks)),
        distance_unit="m" if has_distances else "",
    )
    origin = Source(
        path=source,
        notes=tuple(_notes(clock, has_distances)),
        warnings=(*unused_warnings(unused + fleet.unused_keys(matrices)), *roads.warnings),
        router=router if geometry or (draws and roads.routes_every_profile) else None,
        vroom=index,
    )
    addresses = {roads.address(node): row for row, node in enumerate(nodes)}
    problem = Problem(
        **_coordinates(nodes),
        **_task_arguments(by_row, len(nodes), clock),
        **fleet.arguments(matrices, clock),
        addresses=[addresses[roads.address(node)] for node in nodes],
        allow_unserved=True,
        labels=labels,
        source=origin,
    )
    if start := _start_plan(problem, index):
        problem.source = replace(origin, vroom=replace(index, start=start))
    return problem


def _coordinates(nodes: Sequence[Location]) -> dict[str, Any]:
    """Problem's arguments for the coordinates. Beside custom matrices they may be in a plane."""
    points = [node.point for node in nodes if node.point]
    if len(points) < len(nodes):
        return {}
    if all(map(is_on_earth, points)):
        return {"coordinates": np.array(points)[:, ::-1], "geographic": True}
    return {"coordinates": points}


def _task_arguments(
    tasks: Mapping[int, VroomJob], size: int, clock: RequestClock
) -> dict[str, Any]:
    def column(name: str) -> np.ndarray:
        values = np.array([getattr(task, name) for task in tasks.values()], float)
        return np.concatenate([np.zeros((size - len(tasks), *values.shape[1:])), values])

    windows = {row: clock.windows(task.windows) for row, task in tasks.items()}
    spans = np.tile((0, np.inf), (size, 1))
    spans[list(windows)] = [own[0] for own in windows.values()]
    priority = column("priority")
    return {
        **{name: column(name) for name in ("delivery", "pickup") if column(name).size},
        "service": column("service"),
        "setup": column("setup"),
        "time_windows": spans,
        "several_windows": {row: own for row, own in windows.items() if len(own) > 1},
        "shipments": [(row, row + 1) for row, task in tasks.items() if task.type == "pickup"],
        "needs": [tasks[row].skills if row in tasks else () for row in range(size)],
        "priority": priority,
        "sum_priorities": bool(priority.any()),
    }


def _start_plan(problem: Problem, index: RequestIndex) -> Plan | None:
    """The plan in the vehicles' `steps`, or None. As in VROOM, it may break no rule."""
    planned = checked_steps(chain.from_iterable(index.vehicles), index.rows)
    routes = []
    for kind, group in enumerate(index.vehicles):
        for vehicle in (one for one in group if one.task_steps):
            stops = tuple(index.rows[step.type, step.id] for step in vehicle.task_steps)
            routes.append(Route(stops, problem.fleet[kind].depot or 0, kind))
            for violation in route_violations(problem, routes[-1]):
                raise InputError(f"{vehicle.place}.steps break a rule: {violation}")
    unserved = tuple(row for name, row in index.rows.items() if name not in planned)
    return Plan(tuple(routes), unserved) if routes else None


def _notes(clock: RequestClock, has_distances: bool) -> Iterator[str]:
    since = f", counted from the timestamp {clock.origin}" if clock.origin else ""
    yield f"Times are in seconds{since}."
    if not has_distances:
        yield "The request has no distances, so travel times stand for them."
