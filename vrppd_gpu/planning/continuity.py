"""Keeps routes with the vehicles that drove them in the start plan, where that costs nothing.

The search treats equal vehicles as interchangeable, so it may hand every route to another driver.
Afterwards, an assignment of its routes to vehicles undoes that: the cheapest one, and of those the
one that keeps most stops. A vehicle is known by its type if it is the only one of that type, and
otherwise by its type and its route's number. This file also pairs each route with its vehicle's
earlier one, from which `model/changes.py` works out what has changed.
"""

import math
from collections import Counter
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vrppd_gpu.model.check import check_route
from vrppd_gpu.model.numbers import Floats
from vrppd_gpu.model.outcome import Outcome
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.record import Entry, RouteRecord
from vrppd_gpu.model.steering import has_preferences, preferences_of, steering_cost
from vrppd_gpu.planning.replanning.timetable import followed_timetable

MOST_ROUTES = 5000  # the assignment takes a matrix of routes by vehicles
MOST_TRIALS = 5000  # of routes on other kinds of vehicle; past it, only those that keep a stop
TIE = 1e-9  # the share of the cost within which two assignments are equally cheap
_NAMELESS = {"name": "", "driver": "", "count": 0}


class _Vehicle(NamedTuple):
    vehicle_type: int
    number: int | None = None  # of its route in the start plan
    stops: tuple[int, ...] = ()


def keep_vehicles(problem: Problem, plan: Plan, start: Plan) -> Plan:
    """Reassigns and reorders the routes of a plan, which must be feasible and stays so."""
    from scipy.optimize import linear_sum_assignment

    if not 0 < len(plan.routes) <= MOST_ROUTES or not 0 < len(start.routes) <= MOST_ROUTES:
        return Plan(plan.routes, plan.unserved)
    vehicles = _vehicles(problem, plan, start)
    kept = _stops_kept(problem, plan, vehicles)
    weights, total = _costs(problem, plan, vehicles, kept)
    weights -= kept * (TIE * (total or 1.0) / problem.size)
    _, chosen = linear_sum_assignment(weights)
    routes = [
        _driven_by(problem, route, vehicles[column].vehicle_type)
        for route, column in zip(plan.routes, chosen, strict=True)
    ]
    numbers = [vehicles[column].number for column in chosen]
    return Plan(_in_order(routes, numbers), plan.unserved)


def earlier_records(
    problem: Problem, plan: Plan, records: Sequence[RouteRecord], known: Mapping[int, RouteRecord]
) -> tuple[RouteRecord | None, ...]:
    """Returns each route's record in the start plan, or None, and then the records left over.

    `known` has those that are settled, by the route's index. Each entry gets its start of service.
    """
    settled = set(map(id, known.values()))
    waiting = {
        _identity(problem, one.vehicle_type, one.number): one
        for one in reversed(records)
        if id(one) not in settled and not one.missing
    }
    own = [
        known.get(index) or waiting.pop(_identity(problem, route.vehicle_type, index + 1), None)
        for index, route in enumerate(plan.routes)
    ]
    fixed = {row for one in records if one.state for row in one.state.rows}
    return tuple(one and _with_starts(problem, one, fixed) for one in _with_left_over(own, records))


def closest_records(outcome: Outcome, other: Outcome) -> tuple[RouteRecord | None, ...]:
    """Returns what `earlier_records` does, for a plan that was not made from the other one.

    The routes' numbers then mean nothing. So among the vehicles of one type, the routes that share
    the most stops are taken for the same vehicle's.
    """
    plan, records = outcome.plan, list(_records_of(other, outcome.problem))
    record_of = {entry.row: index for index, one in enumerate(records) for entry in one.entries}
    shared = Counter(
        (index, record_of[stop])
        for index, route in enumerate(plan.routes)
        for stop in route.stops
        if stop in record_of and records[record_of[stop]].vehicle_type == route.vehicle_type
    )
    waiting = dict(enumerate(records))
    own: list[RouteRecord | None] = [None] * len(plan.routes)
    for (route_index, record_index), _ in shared.most_common():
        if own[route_index] is None and not records[record_index].missing:
            own[route_index] = waiting.pop(record_index, None)
    return _with_left_over(own, records)


def _records_of(outcome: Outcome, problem: Problem) -> Iterator[RouteRecord]:
    """Yields a plan's routes in the rows of a problem that may divide its orders differently."""
    own = outcome.problem
    parts = {problem.labels.node(row): row for row in problem.orders.parts}
    rows = {row: parts.get(own.labels.node(row)) for row in own.orders.parts}
    for number, schedule in enumerate(outcome.audit.schedules, start=1):
        entries = tuple(
            Entry(rows.get(visit.node, visit.node), own.labels.node(visit.node), start=visit.start)
            for visit in schedule.visits
        )
        kind, missing = schedule.route.vehicle_type, None
        if kind >= len(problem.fleet):  # a re-planned day has added a vehicle that the fleet lost
            kind, missing = 0, (own.fleet[kind].name, own.fleet[kind].driver)
        yield RouteRecord(number, schedule.route.depot, kind, entries, missing=missing)


def _with_left_over(
    own: Sequence[RouteRecord | None], records: Sequence[RouteRecord]
) -> tuple[RouteRecord | None, ...]:
    taken = set(map(id, own))
    return (*own, *(one for one in records if id(one) not in taken))


def _with_starts(problem: Problem, record: RouteRecord, fixed: Container[int]) -> RouteRecord:
    """Works out the starts of service that a stored plan lacks, or that its edits have outdated."""
    starts = {step.row: step.start for step in followed_timetable(problem, record, fixed).steps}
    entries = (one._replace(start=starts.get(one.row)) for one in record.entries)
    return replace(record, entries=tuple(entries))


def _numbers(plan: Plan) -> Sequence[int]:
    return plan.numbers or range(1, len(plan.routes) + 1)


def _identity(problem: Problem, vehicle_type: int, number: int) -> tuple[int, int]:
    return vehicle_type, 0 if _is_unique(problem, vehicle_type) else number


def _is_unique(problem: Problem, vehicle_type: int) -> bool:
    return problem.fleet[vehicle_type].count == 1


def _vehicles(problem: Problem, plan: Plan, start: Plan) -> list[_Vehicle]:
    """Lists the start plan's vehicles that the fleet still has, and any more that the plan uses."""
    vehicles, listed = [], Counter[int]()
    without_vehicle = {entry.row for one in start.records if one.missing for entry in one.entries}
    for number, route in zip(_numbers(start), start.routes, strict=True):
        count = problem.fleet[route.vehicle_type].count
        has_room = count is None or listed[route.vehicle_type] < count
        if has_room and without_vehicle.isdisjoint(route.stops):
            listed[route.vehicle_type] += 1
            vehicles.append(_Vehicle(route.vehicle_type, number, route.stops))
    missing = Counter(route.vehicle_type for route in plan.routes) - listed
    return [*vehicles, *map(_Vehicle, missing.elements())]


def _stops_kept(problem: Problem, plan: Plan, vehicles: list[_Vehicle]) -> Floats:
    """Counts, by route and vehicle, the route's stops that the vehicle had in the start plan."""
    route_of = {stop: index for index, route in enumerate(plan.routes) for stop in route.stops}
    kept = np.zeros((len(plan.routes), len(vehicles)))
    for column, (vehicle_type, number, stops) in enumerate(vehicles):
        # Routes are numbered without gaps, so a smaller plan has no place for the last numbers.
        if _is_unique(problem, vehicle_type) or 1 <= (number or 0) <= len(plan.routes):
            for stop in route_of.keys() & stops:
                kept[route_of[stop], column] += 1
    return kept


def _costs(
    problem: Problem, plan: Plan, vehicles: list[_Vehicle], kept: Floats
) -> tuple[Floats, float]:
    """Returns each route's cost on each vehicle, inf if it breaks a rule, and the plan's cost."""
    alike: dict[object, int] = {}
    served = problem.may_serve
    if has_preferences(problem):
        served = served * (1 + preferences_of(problem).is_unusual)
    # Where changes are charged, the search has weighed them, and no two vehicles are alike.
    is_weighed = bool(problem.kept and problem.kept.change_cost)
    first_alike = [  # for each type, the first that differs from it in names and count at most
        index
        if is_weighed
        else alike.setdefault((*(vars(one) | _NAMELESS).items(), served[index].tobytes()), index)
        for index, one in enumerate(problem.fleet)
    ]
    kinds, kind_of = np.unique([first_alike[v.vehicle_type] for v in vehicles], return_inverse=True)
    own = np.searchsorted(kinds, [first_alike[route.vehicle_type] for route in plan.routes])
    costs = np.full((len(plan.routes), len(kinds)), math.inf)
    for index, route in enumerate(plan.routes):
        promising = {own[index], *kind_of[kept[index] > 0]}
        for kind in (
            range(len(kinds)) if costs.size <= MOST_TRIALS and not is_weighed else promising
        ):
            driven = _driven_by(problem, route, int(kinds[kind]))
            schedule, faults = check_route(problem, driven)
            if not faults:
                costs[index, kind] = schedule.cost + problem.balance * schedule.duration**2
                costs[index, kind] += steering_cost(problem, driven)
    return costs[:, kind_of], float(costs[np.arange(len(own)), own].sum())


def _driven_by(problem: Problem, route: Route, vehicle_type: int) -> Route:
    base = problem.fleet[vehicle_type].depot
    return replace(route, vehicle_type=vehicle_type, depot=route.depot if base is None else base)


def _in_order(routes: list[Route], numbers: list[int | None]) -> tuple[Route, ...]:
    """Puts each route at its number, if the plan is that long. The others fill the gaps."""
    places = range(1, len(routes) + 1)
    placed = {n: route for n, route in zip(numbers, routes, strict=True) if n and n in places}
    others = (route for n, route in zip(numbers, routes, strict=True) if n not in placed)
    return tuple(placed.get(number) or next(others) for number in places)
