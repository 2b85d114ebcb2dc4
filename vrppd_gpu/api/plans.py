"""Converts a path, a result or lists of rows to a Plan."""

import os
from collections import defaultdict, deque
from itertools import count
from typing import Any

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
        return _carried_over(given.plan, given.problem, problem) if lenient else given.plan
    plan = given if isinstance(given, Plan) else _from_rows(given, problem)
    return _carried_over(plan, problem, problem) if lenient else plan


def _from_rows(routes: Any, problem: Problem) -> Plan:
    if len(problem.depots) > 1 or len(problem.fleet) > 1:
        raise InputError(
            "with several depots or vehicle types, lists of rows do not say who drives each route; "
            "give a result or a plan's file"
        )
    try:
        rows = [tuple(as_count("a stop", stop) for stop in route) for route in routes]
    except TypeError:
        raise InputError("a plan must be a path, a result, or a list of lists of rows") from None
    return Plan(tuple(Route(stops, problem.depots[0]) for stops in rows if stops))


def _carried_over(plan: Plan, old: Problem, new: Problem) -> Plan:
    """A plan for `old` as one for `new`, whose stops and fleet may differ."""
    rows, types = _matching_rows(old, new), _matching_types(old, new)
    waiting = set(new.customers.tolist())
    routes = {}
    for number, route in zip(plan.numbers or count(1), plan.routes, strict=False):
        matches = dict.fromkeys(rows.get(stop, -1) for stop in route.stops)
        if not (stops := tuple(stop for stop in matches if stop in waiting)):
            continue
        waiting.difference_update(stops)
        kind = types.get(route.vehicle_type, 0)
        choices = (new.fleet[kind].depot, rows.get(route.depot), new.depots[0])
        depot = next(row for row in choices if row is not None and row in new.depots)
        routes[number] = Route(stops, depot, kind)
    return Plan(tuple(routes.values()), tuple(sorted(waiting)), tuple(routes))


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
