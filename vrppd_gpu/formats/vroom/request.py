"""A request as a problem, in seconds and metres. Its rows are starts and ends, and then tasks."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from vrppd_gpu.formats.files import short_list
from vrppd_gpu.formats.roads.router import Router
from vrppd_gpu.formats.vroom.clock import Clock
from vrppd_gpu.formats.vroom.document import Location, Task, parse_document
from vrppd_gpu.formats.vroom.fields import Fields
from vrppd_gpu.formats.vroom.fleet import Fleet
from vrppd_gpu.formats.vroom.index import RequestIndex
from vrppd_gpu.formats.vroom.matrices import MatrixSource, is_on_earth
from vrppd_gpu.formats.vroom.misspelt import require_no_misspelt_keys
from vrppd_gpu.model.check import route_violations
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.labels import Labels, one_line
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.source import Source


class VroomRequest(NamedTuple):
    """The problem's source holds what the reply needs."""

    problem: Problem

    @property
    def start(self) -> Plan | None:
        """The plan in the vehicles' `steps`."""
        return self.problem.source.vroom.start


def request_of(problem: Problem) -> VroomRequest | None:
    """None unless the problem was read from VROOM's format."""
    return VroomRequest(problem) if problem.source.vroom else None


def read_request(
    document: Any, *, router: Router | None = None, draws: bool = False, source: str = ""
) -> VroomRequest:
    """With `draws`, routes whose matrices are from the router get their shapes for the maps."""
    root = Fields("", document)
    tasks, vehicles, geometry = parse_document(root)
    roads = MatrixSource(root, router, geometry)
    require_no_misspelt_keys(root)
    fleet = Fleet(vehicles, tasks, roads.address)
    nodes = [*fleet.terminals, *(task.location for task in tasks)]
    matrices = roads.read(vehicles, nodes)
    clock = Clock(tasks, vehicles, matrices.values())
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
        warnings=(*_unused(root.unread() + fleet.unused_keys(matrices)), *roads.warnings),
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
    return VroomRequest(problem)


def _coordinates(nodes: Sequence[Location]) -> dict[str, Any]:
    """Beside custom matrices they only draw the map, and may be in a plane."""
    points = [node.point for node in nodes if node.point]
    if len(points) < len(nodes):
        return {}
    if all(map(is_on_earth, points)):
        return {"coordinates": np.array(points)[:, ::-1], "geographic": True}
    return {"coordinates": points}


def _task_arguments(tasks: Mapping[int, Task], size: int, clock: Clock) -> dict[str, Any]:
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
    """Like VROOM, it refuses steps that break a rule."""
    routes, places = [], dict[int, str]()
    for kind, group in enumerate(index.vehicles):
        for vehicle in (one for one in group if one.steps):
            for step in vehicle.steps:
                row, task = index.rows.get((step.type, step.id)), f"{step.type} {step.id}"
                if row is None:
                    raise InputError(f"{step.place} is {task}, which the request does not have")
                if places.setdefault(row, step.place) != step.place:
                    raise InputError(f"{step.place} is {task}, and so is {places[row]}")
            stops = tuple(index.rows[step.type, step.id] for step in vehicle.steps)
            routes.append(Route(stops, problem.fleet[kind].depot or 0, kind))
            for violation in route_violations(problem, routes[-1]):
                raise InputError(f"{vehicle.place}.steps break a rule: {violation}")
    unserved = tuple(row for row in index.tasks if row not in places)
    return Plan(tuple(routes), unserved) if routes else None


def _notes(clock: Clock, has_distances: bool) -> Iterator[str]:
    since = f", counted from the timestamp {clock.origin}" if clock.origin else ""
    yield f"Times are in seconds{since}."
    if not has_distances:
        yield "The request has no distances, so travel times stand for them."


def _unused(keys: Sequence[str]) -> Iterator[str]:
    if keys:
        yield f"These keys have no effect, here as in VROOM: {short_list(keys)}."
