"""Calls the function given as `solve(local_search=...)` on a tour, and checks its answer."""

import math
import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from numbers import Integral
from typing import Any

from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.tours import GiantTour
from vrppd_gpu.model.check import check_plan
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.runtime.run import Run


class RouteRows(list[int]):
    """A route as `local_search` gets it: a list of the problem's rows, without the depot.

    A depot's row within the list is a reload. A `RouteRows` keeps its depot and vehicle type
    wherever it stands in the answer. A plain list takes those of the given route at its position.
    So with several depots or vehicle types, an answer of plain lists must have as many routes as
    were given, even if some are empty.

    Attributes:
        depot: The row of the route's depot.
        vehicle_type: The index of the route's vehicle type.
    """

    def __init__(self, rows: Iterable[int], depot: int, vehicle_type: int) -> None:
        super().__init__(rows)
        self.depot = depot
        self.vehicle_type = vehicle_type


UserSearch = Callable[[Problem, list[RouteRows]], Iterable[Iterable[int]]]


def apply_user_search(run: Run, scaled: ScaledProblem, tour: GiantTour) -> GiantTour:
    """Returns what the run's `local_search` makes of a feasible tour.

    Raises InputError unless the answer is a plan that keeps every rule.
    """
    problem, given = run.problem, scaled.plan(tour).routes
    answer = run.local_search(
        problem, [RouteRows(route.rows, route.depot, route.vehicle_type) for route in given]
    )
    lists = _items(answer, "a list of routes")
    routes = [_route(problem, given, lists, index) for index in range(len(lists))]
    routes = [route for route in routes if route.stops]
    absent = set(problem.customers.tolist()).difference(*(route.stops for route in routes))
    unserved = (row for row in absent if run.allow_unserved or problem.prizes[row] < math.inf)
    plan = Plan(tuple(routes), tuple(sorted(unserved)))
    try:
        violations = check_plan(problem, plan).violations
    except InputError as error:
        raise InputError(f"local_search returned no valid plan: {error}") from None
    if violations:
        raise InputError(f"local_search returned a plan that breaks a rule: {violations[0]}")
    return scaled.tour(plan)


def _route(problem: Problem, given: Sequence[Route], lists: Sequence[Any], index: int) -> Route:
    """Makes a route from one list of the answer. A depot in it is a reload, where there are any."""
    own = lists[index]
    rows = [_whole(row, "a stop") for row in _items(own, "each route as a list of rows")]
    if not rows:
        return Route(())
    if isinstance(own, RouteRows):
        depot = _whole(own.depot, "a depot")
        vehicle_type = _whole(own.vehicle_type, "a vehicle type")
    elif len(problem.depots) == len(problem.fleet) == 1:
        depot, vehicle_type = problem.depots[0], 0
    elif len(lists) == len(given):
        depot, vehicle_type = given[index].depot, given[index].vehicle_type
    else:
        raise InputError(
            f"local_search was given {len(given)} routes and returned {len(lists)}, so with "
            "several depots or vehicle types it is not clear who drives which. Keep each route in "
            "its place, even if it is empty, or return each as RouteRows(rows, depot, vehicle_type)"
        )
    can_reload = any(vehicle.trips > 1 for vehicle in problem.fleet)
    return Route.through(rows, problem.depots if can_reload else (), depot, vehicle_type)


def _items(value: object, expected: str) -> list[Any]:
    is_scalar = getattr(value, "ndim", None) == 0
    is_no_list = is_scalar or isinstance(value, str | bytes | Mapping | Set)
    if is_no_list or not isinstance(value, Iterable):
        raise InputError(f"local_search must return {expected}, not {reprlib.repr(value)}")
    return list(value)


def _whole(value: object, what: str) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(
            f"local_search must return {what} as a whole number, not {reprlib.repr(value)}"
        )
    return int(value)
