"""Converts a path, a result or lists of rows to a Plan."""

import os
from collections import defaultdict, deque
from collections.abc import Container, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from vrppd_gpu.formats.plans.reader import read_plan
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.labels import vehicle_type_names
from vrppd_gpu.model.numbers import as_count
from vrppd_gpu.model.outcome import Outcome
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem


def as_plan(given: Any, problem: Problem, *, lenient: bool = False) -> Plan:
    """From a path, a result, or routes as lists of rows.

    A lenient plan may be of an earlier problem: it loses the stops that are gone, and has the new
    ones as unserved.
    """
    if isinstance(given, str | os.PathLike):
        return read_plan(given, problem, lenient=lenient)
    if isinstance(given, Outcome):
        visits = (visit for schedule in given.audit.trips for visit in schedule.visits)
        plan = replace(given.plan, arrivals={visit.node: visit.arrival for visit in visits})
        return _carried_over(plan, given.problem, problem) if lenient else plan
    plan = given if isinstance(given, Plan) else _from_rows(given, problem)
    return _carried_over(plan, problem, problem) if lenient else plan


def as_start(given: Any, problem: Problem) -> Plan:
    """A lenient plan for a search. A shipment is on one route, in order, or else unserved."""
    plan = as_plan(given, problem, lenient=True)
    places = {
        stop: (index, position)
        for index, route in enumerate(plan.routes)
        for position, stop in enumerate(route.stops)
    }
    for first, last in problem.shipments:
        (route, position), (other, later) = places.get(first, (-1, 0)), places.get(last, (-1, 0))
        if route != other or position > later:
            places.pop(first, None)
            places.pop(last, None)
    return _carried_over(plan, problem, problem, among=places.keys())


def trimmed(problem: Problem, rows: Sequence[int], depot: int, vehicle_type: int) -> Route:
    """The route through rows from which stops have gone, with no reload that has lost its use."""
    route = Route.through(rows, problem.depots, depot, vehicle_type)
    if problem.fleet[vehicle_type].on_board is not None:
        return route
    return replace(route, reloads=tuple(reload for reload in route.reloads if reload[0]))


def _from_rows(routes: Any, problem: Problem) -> Plan:
    """Where vehicles reload, the depot's row is a reload. A stop with a prize may be missing."""
    if len(problem.depots) > 1 or len(problem.fleet) > 1:
        raise InputError(
            "with several depots or vehicle types, lists of rows do not say who drives each route; "
            "give a result or a plan's file"
        )
    try:
        rows = [tuple(as_count("a stop", stop) for stop in route) for route in routes]
    except TypeError:
        raise InputError("a plan must be a path, a result, or a list of lists of rows") from None
    depot, reloads = problem.depots[0], problem.fleet[0].trips > 1
    driven = (trimmed(problem, own, depot, 0) if reloads else Route(own, depot) for own in rows)
    optional = set(np.flatnonzero(np.isfinite(problem.prizes)).tolist())
    return Plan(
        tuple(route for route in driven if route.stops), tuple(sorted(optional.difference(*rows)))
    )


def _carried_over(
    plan: Plan, old: Problem, new: Problem, among: Container[int] | None = None
) -> Plan:
    """A plan for `old` as one for `new`, whose stops and fleet may differ.

    Where `among` is given, the routes keep no other stops.
    """
    rows, types = _matching_rows(old, new), _matching_types(old, new)
    waiting = set(new.customers.tolist())
    routes = {}
    for number, route in zip(plan.numbers or count(1), plan.routes, strict=False):
        kind = types.get(route.vehicle_type, 0)
        vehicle = new.fleet[kind]
        choices = (vehicle.depot, rows.get(route.depot), new.depots[0])
        depot = next(row for row in choices if row is not None and row in new.depots)
        reload_depots, kept = vehicle.reloads_at(depot), []
        for old_row in route.rows:
            row = rows.get(old_row, -1)
            if row in waiting and (among is None or row in among):
                waiting.remove(row)
                kept.append(row)
            elif old_row in old.depots and vehicle.trips > 1:
                kept.append(row if row in reload_depots else reload_depots[0])
        if (carried := trimmed(new, kept, depot, kind)).stops:
            routes[number] = carried
    arrivals = {rows[row]: time for row, time in plan.arrivals.items() if row in rows}
    return Plan(tuple(routes.values()), tuple(sorted(waiting)), tuple(routes), arrivals)


def _matching_types(old: Problem, new: Problem) -> dict[int, int]:
    """The new index of each old vehicle type: by name, else by position."""
    by_name = {name: index for index, name in enumerate(vehicle_type_names(new))}
    return {
        index: by_name.get(name, index if index < len(new.fleet) else 0)
        for index, name in enumerate(vehicle_type_names(old))
    }


def _matching_rows(old: Problem, new: Problem) -> dict[int, int]:
    """The new row of each old one: by id, else by name, else by position."""
    before, after = old._labels, new._labels
    for old_keys, new_keys in ((before.ids, after.ids), (before.names, after.names)):
        if old_keys and new_keys:
            places: dict[str, deque[int]] = defaultdict(deque)
            for row, key in enumerate(new_keys):
                places[key].append(row)
            return {row: places[key].popleft() for row, key in enumerate(old_keys) if places[key]}
    return {row: row for row in range(min(old.size, new.size))}
