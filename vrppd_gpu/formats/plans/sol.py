"""CVRPLIB's solution files, extended with lines for depots, vehicle types and unserved stops.

A number is a node's position in the problem, counted from 0. A depot's, within a route, is a
reload. Where there are several vehicle types and each has a count, route k belongs to vehicle k.
Other mixed fleets get a `Types` line.
"""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from vrppd_gpu.formats.files import quote
from vrppd_gpu.formats.plans.builder import PlacedStop, PlanBuilder, error_at
from vrppd_gpu.model.labels import counted, one_line, unserved_reasons
from vrppd_gpu.model.limits import MAX_STOPS
from vrppd_gpu.model.numbers import show
from vrppd_gpu.model.outcome import Outcome
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem

_ROUTE = re.compile(r"route[\s#]*(?P<number>\d{1,9})?\s*:(?P<numbers>.*)", re.IGNORECASE)
_LIST = re.compile(r"(?P<key>depots|types|unserved)\b\s*:?(?P<numbers>.*)", re.IGNORECASE)


class _Line(NamedTuple):
    place: str
    numbers: list[int]


def render_sol(outcome: Outcome) -> bytes:
    problem, plan = outcome.problem, outcome.plan
    by_vehicle = _one_route_per_vehicle(problem, plan)
    routes = by_vehicle or plan.routes
    lines = [_line(f"Route #{k}", route.rows) for k, route in enumerate(routes, start=1)]
    if len(problem.depots) > 1:
        lines.append(_line("Depots", tuple(route.depot for route in routes)))
    if len(problem.fleet) > 1 and not by_vehicle:
        lines.append(_line("Types", tuple(route.vehicle_type for route in routes)))
    if plan.unserved:
        lines.append(_line("Unserved", plan.unserved))
    lines.append(f"Cost {show(outcome.audit.cost)}")
    remarks = [
        f"{row} is unserved, {problem._labels.node(row)}: {reason}"
        for row, reason in unserved_reasons(outcome).items()
        if math.isinf(problem.prizes[row])
    ]
    remarks += [f"Breaks a rule: {violation}" for violation in outcome.audit.violations]
    lines += [f"# {one_line(remark)}" for remark in remarks]
    return "".join(f"{line}\n" for line in lines).encode()


def parse_sol(text: str, builder: PlanBuilder) -> None:
    routes, lists = _lines(text, builder)
    problem = builder.problem
    depots = _per_route(builder, lists.get("depots"), len(routes), "depot", problem.depots)
    types = _per_route(
        builder, lists.get("types"), len(routes), "vehicle type", tuple(range(len(problem.fleet)))
    )
    vehicles = _type_of_each_vehicle(problem)
    builder.numbered = not vehicles
    for (number, line), depot, kind in zip(routes.items(), depots, types, strict=True):
        # Other programs give each depot one type of vehicle, and leave out the empty routes.
        if kind is None and vehicles and line.numbers and len(builder.types_at(depot)) != 1:
            if 1 <= number <= len(vehicles):
                kind = vehicles[number - 1]
            else:
                cause = f"route {number} belongs to vehicle {number}, which the fleet does not have"
                builder.reject(line.place, cause)
        builder.add_route(str(number), _stops(builder, line), depot, kind)
    if "unserved" in lists:
        builder.add_unserved(_stops(builder, lists["unserved"]))


def _line(key: str, numbers: tuple[int, ...]) -> str:
    return " ".join([f"{key}:", *map(str, numbers)])


def _type_of_each_vehicle(problem: Problem) -> list[int]:
    """Empty unless the fleet is mixed and can be listed."""
    counts = [vehicle.count for vehicle in problem.fleet if vehicle.count is not None]
    if not 1 < len(counts) == len(problem.fleet) or sum(counts) > MAX_STOPS:
        return []
    return [kind for kind, count in enumerate(counts) for _ in range(count)]


def _one_route_per_vehicle(problem: Problem, plan: Plan) -> tuple[Route, ...]:
    """Empty where the fleet cannot be listed, or the plan does not fit it."""
    if any(problem.fleet[r.vehicle_type].depot not in (None, r.depot) for r in plan.routes):
        return ()
    waiting: list[list[Route]] = [[] for _ in problem.fleet]
    for route in reversed(plan.routes):
        waiting[route.vehicle_type].append(route)
    homes = [problem.depots[0] if one.depot is None else one.depot for one in problem.fleet]
    routes = tuple(
        waiting[kind].pop() if waiting[kind] else Route((), homes[kind], kind)
        for kind in _type_of_each_vehicle(problem)
    )
    return () if any(waiting) else routes


def _lines(text: str, builder: PlanBuilder) -> tuple[dict[int, _Line], dict[str, _Line]]:
    """The routes by number, and the other lists by key. Costs and remarks are skipped."""
    routes: dict[int, _Line] = {}
    lists: dict[str, _Line] = {}
    for count, line in enumerate(map(str.strip, text.splitlines()), start=1):
        place = f"line {count}"
        if match := _ROUTE.fullmatch(line):
            number = int(match["number"] or len(routes) + 1)
            if number in routes:
                raise error_at(place, f"route {number} is also at {routes[number].place}")
            routes[number] = _numbers(place, match["numbers"])
        elif match := _LIST.fullmatch(line):
            key = match["key"].lower()
            if key in lists:
                raise error_at(place, f"the {key.title()} line is also at {lists[key].place}")
            lists[key] = _numbers(place, match["numbers"])
        elif re.match(r"route\s*[#\d]", line, re.IGNORECASE):
            raise error_at(place, 'a route must look like "Route #1: 3 7 2"')
    if not routes and not lists and len(builder.problem.customers):
        raise error_at("", 'there is no line like "Route #1: 3 7 2"')
    return routes, lists


def _numbers(place: str, text: str) -> _Line:
    words = text.partition("#")[0].split()
    for word in words:
        if not re.fullmatch(r"-?\d{1,18}", word):
            raise error_at(place, f"{quote(word)} is not a whole number")
    return _Line(place, [int(word) for word in words])


def _per_route(
    builder: PlanBuilder, line: _Line | None, routes: int, what: str, known: tuple[int, ...]
) -> list[int | None]:
    if line is None:
        return [None] * routes
    if len(line.numbers) != routes:
        given, needed = counted(len(line.numbers), what), counted(routes, "route")
        raise error_at(line.place, f"{given} for {needed}")
    for number in sorted(set(line.numbers) - set(known)):
        builder.reject(line.place, f"the problem has no {what} {number}, counting from 0")
    return [number if number in known else None for number in line.numbers]


def _stops(builder: PlanBuilder, line: _Line) -> Iterator[PlacedStop]:
    last = builder.problem.size - 1
    for number in line.numbers:
        if 0 <= number <= last:
            yield PlacedStop(number, line.place)
        else:
            builder.drop(line.place, f"there is no stop {number}: the nodes count from 0 to {last}")
