"""CVRPLIB's solution files, extended with lines for depots, vehicle types and unserved stops.

A number is a node's position in the problem, counted from 0. A depot's, within a route, is a
reload. Where there are several vehicle types and each has a count, route k belongs to vehicle k.
Other mixed fleets get a `Types` line.

Numbers mean other stops once a sheet has changed. So for a day whose stops or vehicles have names,
and for any re-planned day, a last remark holds the plan as JSON.
"""

import json
import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from vrppd_gpu.formats import strict_json
from vrppd_gpu.formats.files import quote
from vrppd_gpu.formats.plans.builder import PlacedStop, PlanBuilder, StatedVehicle, error_at
from vrppd_gpu.formats.plans.fields import field
from vrppd_gpu.formats.plans.json import parse_document, plan_document
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.labels import counted, one_line
from vrppd_gpu.model.limits import MAX_STOPS
from vrppd_gpu.model.numbers import show
from vrppd_gpu.model.outcome import Outcome, unserved_reasons
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem

_ROUTE = re.compile(r"route[\s#]*(?P<number>\d{1,9})?\s*:(?P<numbers>.*)", re.IGNORECASE)
_LIST = re.compile(r"(?P<key>depots|types|unserved)\b\s*:?(?P<numbers>.*)", re.IGNORECASE)
_DETAILS = "# vrppd-plan "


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
        f"{row} is unserved, {problem.labels.node(row)}: {reason}"
        for row, reason in unserved_reasons(outcome).items()
        if math.isinf(problem.prizes[row])
    ]
    remarks += [f"Breaks a rule: {violation}" for violation in outcome.audit.violations]
    lines += [f"# {one_line(remark)}" for remark in remarks]
    labels = problem.labels
    has_names = labels.names or labels.ids or any(one.name or one.driver for one in problem.fleet)
    if (has_names and labels.clock) or plan.now is not None:
        lines.append(_DETAILS + json.dumps(_details(outcome), separators=(",", ":")))
    return "".join(f"{line}\n" for line in lines).encode()


def parse_sol(text: str, builder: PlanBuilder) -> None:
    routes, lists = _lines(text, builder)
    if (details := _usable_details(text, routes, builder)) is not None:
        return parse_document(details, builder)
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
        builder.add_route(str(number), _stops(builder, line), StatedVehicle(depot, kind))
    if "unserved" in lists:
        builder.add_unserved(_stops(builder, lists["unserved"]))
    return None


def _details(outcome: Outcome) -> dict[str, Any]:
    """What a .json plan says of the routes, without the user's own columns."""
    document = plan_document(outcome)
    for route in document["routes"]:
        del route["start"], route["end"]
    for stops in (*(route["stops"] for route in document["routes"]), document["unserved"]):
        for stop in stops:
            stop.pop("extras", None)
    details = {key: document[key] for key in ("version", "routes", "unserved", "state")}
    return details | {"nodes": sorted(route.rows for route in outcome.plan.routes if route.rows)}


def _usable_details(text: str, routes: dict[int, _Line], builder: PlanBuilder) -> Any:
    """The plan's JSON remark, if it is needed and nobody has edited the routes. Else None."""
    for count, line in enumerate(text.splitlines(), start=1):
        if not line.startswith(_DETAILS):
            continue
        place = f"line {count}"
        try:
            details = strict_json.decode(line.removeprefix(_DETAILS))
        except InputError:
            raise error_at(place, "this remark holds the plan's names, but is cut off") from None
        numbers = sorted(one.numbers for one in routes.values() if one.numbers)
        is_edited = numbers != field(place, details, "nodes", list)
        if is_edited and details.get("state"):
            raise error_at(
                place,
                "the routes no longer match the state of the day in this remark; "
                "to edit a re-planned day, save it as .xlsx, .csv or .json",
            )
        is_needed = builder.lenient or builder.is_same_day or details.get("state")
        return details if is_needed and not is_edited else None
    return None


def _line(key: str, numbers: tuple[int, ...]) -> str:
    return " ".join([f"{key}:", *map(str, numbers)])


def _type_of_each_vehicle(problem: Problem) -> list[int]:
    """Each vehicle's type, or [] unless the fleet is mixed and every type has a count."""
    counts = [vehicle.count for vehicle in problem.fleet if vehicle.count is not None]
    if not 1 < len(counts) == len(problem.fleet) or sum(counts) > MAX_STOPS:
        return []
    return [kind for kind, count in enumerate(counts) for _ in range(count)]


def _one_route_per_vehicle(problem: Problem, plan: Plan) -> tuple[Route, ...]:
    """Each vehicle's route, or () if the fleet cannot be listed or the plan does not fit it."""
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
