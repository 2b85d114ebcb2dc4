"""Projects a plan onto a plane, for drawing."""

from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from vrppd_gpu.model.numbers import Floats
from vrppd_gpu.model.outcome import Outcome
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.schedule import RouteSchedule

MERCATOR_LIMIT = 85.0511  # degrees of latitude, the limit of Web Mercator tiles
LANDMARKS = 200
SKETCH_CAVEAT = "The stops have no coordinates, so the map is a sketch made from their distances."


class RouteLayout(NamedTuple):
    stops: Floats
    lines: list[Floats]  # for each trip, from its first stop to its last
    outer_legs: list[Floats]  # from the start, through each reload, and to the end
    depots: Floats  # those that it calls at
    places: Floats  # its start and its end, unless they are depots


class PlanLayout(NamedTuple):
    points: Floats  # by row
    routes: list[RouteLayout]
    places: list[int]  # the rows, other than depots, where a route starts or ends
    extent: Floats  # two corners, around all that is drawn
    has_roads: bool


def lay_out_plan(outcome: Outcome) -> PlanLayout:
    problem, schedules = outcome.problem, outcome.audit.schedules
    points = lay_out(problem)
    has_roads = bool(outcome.shapes) and is_on_globe(problem)
    shapes = outcome.shapes if has_roads else [()] * len(schedules)
    routes = [_route(problem, points, *pair) for pair in zip(schedules, shapes, strict=True)]
    ends = {row for schedule in schedules for row in (schedule.start, schedule.end)}
    places = [row for row in problem.places if row in ends]
    lines = [line for route in routes for line in (route.stops, *route.lines, *route.outer_legs)]
    drawn = np.vstack([points[[*problem.depots, *outcome.plan.unserved]], *lines])
    return PlanLayout(points, routes, places, np.array([drawn.min(0), drawn.max(0)]), has_roads)


def lay_out(problem: Problem) -> Floats:
    """Each node's (x, y), with y upwards. Geographic problems use Web Mercator, scaled to 1."""
    if problem.coordinates is None:
        assert problem.distances is not None
        return _sketch(problem.distances)
    if problem.geographic:
        return _mercator(problem, problem.coordinates)
    return problem.coordinates


def is_on_globe(problem: Problem) -> bool:
    return problem.geographic and problem.coordinates is not None


def around_depot(problem: Problem, degrees: Floats) -> Floats:
    """Takes longitudes past ±180, so that a plan across the antimeridian stays in one piece."""
    assert problem.coordinates is not None
    latitude, longitude = np.reshape(degrees, (-1, 2)).T
    centre = problem.coordinates[problem.depots[0], 1]
    return np.column_stack([latitude, (longitude - centre + 180) % 360 - 180 + centre])


def _route(
    problem: Problem, points: Floats, schedule: RouteSchedule, roads: Sequence[Floats]
) -> RouteLayout:
    """The lines of one route. Each road is joined to its stops, which may lie a little off it."""
    path, stops = [schedule.start, *schedule.route.rows, schedule.end], set(schedule.route.stops)
    lines: list[Floats] = []
    outer_legs: list[Floats] = []
    legs = [(index, ends) for index, ends in enumerate(pairwise(path)) if None not in ends]
    for is_inner, run in groupby(legs, lambda leg: stops.issuperset(leg[1])):
        pieces = []
        for index, (origin, target) in run:
            pieces += [points[origin], *([_mercator(problem, roads[index])] if roads else [])]
            last = points[target]
        (lines if is_inner else outer_legs).append(np.vstack([*pieces, last]))
    others = sorted({row for row in path if row is not None} - stops)
    if not stops and not others:  # a vehicle that starts anywhere has got no further
        others = [call.row for _, call in schedule.attempts]
    return RouteLayout(
        stops=points[list(schedule.route.stops)],
        lines=lines,
        outer_legs=outer_legs,
        depots=points[[row for row in others if row in problem.depots]],
        places=points[[row for row in others if row not in problem.depots]],
    )


def _mercator(problem: Problem, degrees: Floats) -> Floats:
    latitude, longitude = around_depot(problem, degrees).T
    latitude = np.radians(np.clip(latitude, -MERCATOR_LIMIT, MERCATOR_LIMIT))
    return np.column_stack([longitude / 360, np.arcsinh(np.tan(latitude)) / (2 * np.pi)])


def _sketch(distances: Floats) -> Floats:
    """Points made from distances, by landmark scaling (de Silva and Tenenbaum 2004)."""
    size = len(distances)
    landmarks = np.linspace(0, size - 1, min(size, LANDMARKS)).astype(int)
    either_way = np.minimum(distances[:, landmarks], distances[landmarks].T)
    squares = _bridge_missing_roads(either_way, landmarks) ** 2
    among = squares[landmarks]
    centred = among - among.mean(axis=0) - among.mean(axis=1)[:, None] + among.mean()
    spreads, axes = np.linalg.eigh(-centred / 2)
    points = np.zeros((size, 2))
    for axis, index in enumerate(np.argsort(-spreads)[:2]):
        if spreads[index] > 1e-9 * spreads.max():  # else the nodes lie on a line, or at one point
            direction = axes[:, index] / np.sqrt(spreads[index])
            points[:, axis] = (among.mean(axis=0) - squares) @ direction / 2
    return points


def _bridge_missing_roads(lengths: Floats, landmarks: np.ndarray) -> Floats:
    """Replaces each length by the shortest path through landmarks, which fills missing roads."""
    for column, landmark in enumerate(landmarks):
        lengths = np.minimum(lengths, lengths[:, [column]] + lengths[landmark])
    reachable = np.isfinite(lengths)
    return np.where(reachable, lengths, lengths[reachable].max())
