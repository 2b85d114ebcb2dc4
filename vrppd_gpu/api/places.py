"""`places`, which says where one more order would fit into a plan."""

import datetime as dt
import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from vrppd_gpu.api.check import require_problem
from vrppd_gpu.api.progress import Observer
from vrppd_gpu.formats.files import quote
from vrppd_gpu.formats.roads.router import Router
from vrppd_gpu.model.check import check_plan
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.numbers import as_count
from vrppd_gpu.model.outcome import Outcome
from vrppd_gpu.model.plan import Plan
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.planning.places import Place, PlaceFinder, stops_of_order
from vrppd_gpu.planning.replanning.day import Day, with_done_stops_open
from vrppd_gpu.planning.start_plans import PlanLike, as_plan
from vrppd_gpu.planning.unserved import unserved_by

MAX_NEW_ORDERS = 1000  # in one request


def places(
    problem: Problem,
    plan: PlanLike,
    order: int | str,
    count: int = 3,
    *,
    now: float | str | dt.time | None = None,
) -> list[Place]:
    """Finds where one more order fits into a plan, without moving any other stop.

    It returns a `Place` for each position that keeps every rule, the cheapest first. The list is
    empty if the order fits nowhere.

    Args:
        problem: The `Problem`, which includes the new order.
        plan: A plan in one of the forms that `check` takes. It lacks the order, or lists it as
            unserved.
        order: The order's row, or its id or name as a text. Either stop of a shipment stands for
            both.
        count: The most places to return.
        now: Keeps what the plan has done by this time, as in `solve`. A plan of a re-planned day
            brings its own `now`.
    """
    problem, count = require_problem(problem), as_count("count", count, least=1)
    row = _row_of(problem, order)
    may_be_older = isinstance(plan, str | os.PathLike | Outcome)
    plan = as_plan(plan, problem, lenient=may_be_older, is_same_day=now is not None)
    if now is None and plan.now is None:
        problem = with_done_stops_open(problem, plan)
        if not may_be_older:  # it has not been read, so nothing has refused a repeated stop yet
            check_plan(problem, replace(plan, unserved=unserved_by(problem, plan.routes)))
    else:
        day = Day(problem, plan, now, Observer().warn)
        problem, plan = day.problem, day.plan
    return PlaceFinder(problem, plan).cheapest(_stops_to_place(problem, plan, row), count)


def vroom_places(document: Any, *, router: Router | None = None, count: int = 3) -> dict[str, Any]:
    """Says where each task that is in no vehicle's `steps` would fit into those steps.

    The request and the reply are decoded JSON. Raises InputError, which is a RoutingError where the
    roads are at fault.
    """
    from vrppd_gpu.formats.vroom.places import PlacesReply, PlaceWriter  # these load pydantic
    from vrppd_gpu.formats.vroom.request import read_request

    count = as_count("count", count, least=1)
    if isinstance(document, Mapping):
        document = {**document, "options": {}}  # they are all for a search or its reply
    problem = read_request(document, router=router)
    for warning in problem.source.warnings:
        Observer().warn(warning)
    index = problem.source.vroom
    plan = index.start or Plan((), tuple(index.tasks))
    rows = [row for row in plan.unserved if index.tasks[row].type != "delivery"]
    if len(rows) > MAX_NEW_ORDERS:
        raise InputError(
            f"{len(rows):,} orders are in no vehicle's steps; the limit is {MAX_NEW_ORDERS:,}"
        )
    finder = PlaceFinder(problem, plan)
    writer, orders = PlaceWriter(problem, finder.drive), []
    for row in rows:
        stops = _stops_to_place(problem, plan, row)
        orders.append(writer.order(stops, [one.schedule for one in finder.cheapest(stops, count)]))
    return PlacesReply(orders=orders).model_dump()


def _row_of(problem: Problem, order: int | str) -> int:
    if not isinstance(order, str):
        return as_count("the order's row", order, most=problem.size - 1)
    if order and order in problem.labels.ids:
        return problem.labels.ids.index(order)
    rows = [row for row, name in enumerate(problem.labels.names) if name and name == order]
    if len(rows) > 1:
        raise InputError(f"{len(rows)} stops are named {quote(order)}; give an id or a row")
    if not rows:
        raise InputError(f"the problem has no order with the id or the name {quote(order)}")
    return rows[0]


def _stops_to_place(problem: Problem, plan: Plan, row: int) -> list[int]:
    """Returns the stops of a row's order that are on no route, a pickup before its delivery."""
    name, served = problem.labels.node(row), {stop for one in plan.routes for stop in one.stops}
    if row in served:
        raise InputError(f"the plan has {name} on a route already")
    return stops_of_order(problem, row, served)
