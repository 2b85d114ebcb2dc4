"""Converts a path, a result, its dict or lists of rows to a Plan."""

import os
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import Any

import numpy as np

from vrppd_gpu.formats.atomic import FilePath
from vrppd_gpu.formats.plans.json import plan_document
from vrppd_gpu.formats.plans.reader import read_document, read_plan
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.numbers import as_count
from vrppd_gpu.model.outcome import Outcome
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.record import Entry, RouteRecord
from vrppd_gpu.model.rules.shipments import broken_shipments

PlanLike = FilePath | Outcome | Mapping[str, Any] | Plan | Iterable[Iterable[int]]


def as_plan(
    given: PlanLike, problem: Problem, *, lenient: bool = False, is_same_day: bool = False
) -> Plan:
    """Makes a plan, with its records, from a path, a result, its dict, or lists of rows.

    A lenient plan may be of an earlier problem: it loses the stops that are gone, and has the new
    ones as unserved. `is_same_day` says that the plan's vehicles are driving it now.
    """
    if isinstance(given, str | os.PathLike):
        return read_plan(given, problem, lenient=lenient, is_same_day=is_same_day)
    if isinstance(given, Outcome):
        if is_same_day or given.plan.now is not None or (lenient and given.problem is not problem):
            given = plan_document(given)
        else:
            given = given.plan
    if isinstance(given, Mapping):
        return read_document(given, problem, lenient=lenient, is_same_day=is_same_day)
    plan = given if isinstance(given, Plan) else _from_rows(given, problem)
    if not plan.records:
        plan = replace(plan, records=_records(plan, problem, lenient))
    return _with_only(plan, problem, range(problem.size)) if lenient else plan


def as_start(given: PlanLike, problem: Problem) -> Plan:
    """Makes a lenient plan for a search. A shipment is on one route, in order, or else unserved."""
    plan = as_plan(given, problem, lenient=True)
    return _with_only(
        plan, problem, set(range(problem.size)) - broken_shipments(problem, plan.routes)
    )


def trimmed(problem: Problem, rows: Sequence[int], depot: int, vehicle_type: int) -> Route:
    """Makes a route through rows from which stops have gone, and drops any needless reload."""
    route = Route.through(rows, problem.depots, depot, vehicle_type)
    if problem.fleet[vehicle_type].on_board is not None:
        return route
    return replace(route, reloads=tuple(reload for reload in route.reloads if reload[0]))


def _from_rows(routes: Any, problem: Problem) -> Plan:
    """Makes a plan from lists of rows. A depot is a reload, and a prize's stop may be missing."""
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


def _records(plan: Plan, problem: Problem, lenient: bool) -> tuple[RouteRecord, ...]:
    """Makes the records of a plan that was never stored, and so states no times."""
    waiting = {*problem.customers.tolist(), *problem.orders.closed}
    records = []
    for number, route in zip(plan.numbers or count(1), plan.routes, strict=False):
        entries = []
        for row in route.rows:
            if row in waiting or (row in problem.depots and route.reloads):
                waiting.discard(row)
                entries.append(Entry(row))
            elif not lenient and not 0 <= row < problem.size:
                raise InputError(f"the plan has stop {row}, which the problem does not")
        own = number, route.depot, route.vehicle_type, tuple(entries)
        records.append(RouteRecord(*own, state=route.state))
    return tuple(records)


def _with_only(plan: Plan, problem: Problem, among: Container[int]) -> Plan:
    """Keeps only these customers on the plan's routes, and leaves the others unserved."""
    waiting = set(problem.customers.tolist())
    routes = {}
    for number, route in zip(plan.numbers or count(1), plan.routes, strict=False):
        vehicle = problem.fleet[route.vehicle_type]
        depot = route.depot if vehicle.depot is None else vehicle.depot
        reload_depots, kept = vehicle.reloads_at(depot), []
        for row in route.rows:
            if row in waiting and row in among:
                waiting.remove(row)
                kept.append(row)
            elif row in problem.depots and vehicle.trips > 1:
                kept.append(row if row in reload_depots else reload_depots[0])
        if (shorter := trimmed(problem, kept, depot, route.vehicle_type)).stops:
            routes[number] = shorter
    return Plan(tuple(routes.values()), tuple(sorted(waiting)), tuple(routes), plan.records)
