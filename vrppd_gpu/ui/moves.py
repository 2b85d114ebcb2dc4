"""Moves a stop by hand, and lists the places that a stop could have."""

from collections.abc import Container, Sequence
from dataclasses import replace

from vrppd_gpu.model.check import check_route
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.state import VehicleState
from vrppd_gpu.planning.places import Place, PlaceFinder, stops_of_order
from vrppd_gpu.planning.start_plans import trimmed
from vrppd_gpu.planning.unserved import unserved_by
from vrppd_gpu.ui.vehicles import Lane

PLACES_OFFERED = 5


def best_places(problem: Problem, plan: Plan, row: int) -> list[Place]:
    """Lists the cheapest feasible places for a stop's order, once it is off its route."""
    order = _order_of(problem, plan, row)
    return PlaceFinder(problem, _without(problem, plan, order)).cheapest(order, PLACES_OFFERED)


def moved(problem: Problem, plan: Plan, row: int, lane: Lane | None, position: int | None) -> Plan:
    """Returns the plan with a stop on another place, whatever rules that breaks.

    With no lane, the stop is unserved. `position` counts the route's stops and reloads as they are
    before the move. With none, the stop gets its best place on that route. A shipment's other stop
    comes along to another vehicle.
    """
    order = _order_of(problem, plan, row)
    if lane is None:
        return _without(problem, plan, order)
    if not lane.in_service:
        raise InputError(f"{lane.name} is out of service")
    state = None if plan.now is None else VehicleState(plan.now, plan.now)
    unused = Route((), lane.depot, lane.vehicle_type, state=state)
    target = unused if lane.route is None else plan.routes[lane.route]
    bound_for = target.state.bound_for if target.state else None
    if bound_for is not None and bound_for not in problem.depots:
        raise InputError(
            f"{lane.name} has left for {problem.labels.node(bound_for)}, to end its day"
        )
    if position is None:
        changed = _with_best_place(problem, target, order)
    else:
        order = [stop for stop in order if stop == row or stop not in target.stops]
        ahead = max(
            position - (len(target.rows) - len(target.ahead)), 0 if bound_for is None else 1
        )
        before, after = target.ahead[:ahead], target.ahead[ahead:]
        rows = [*_others(before, order), *order, *_others(after, order)]
        changed = _continued(problem, target, rows)
    routes = [_lacking(problem, route, order) for route in plan.routes]
    index = len(routes) if lane.route is None else lane.route
    return _plan_of(problem, [*routes[:index], changed, *routes[index + 1 :]])


def with_only(problem: Problem, plan: Plan, stops: Sequence[int]) -> Plan:
    """Returns the plan in which all stops but these are unserved."""
    return _without(problem, plan, set(problem.customers.tolist()).difference(stops))


def _order_of(problem: Problem, plan: Plan, row: int) -> list[int]:
    """Returns the stops of a row's order that can still move, a pickup before its delivery."""
    fixed = {stop for route in plan.routes for stop in route.stops_fixed}
    name = problem.labels.node(row)
    if row in fixed:
        raise InputError(f"{name} cannot move, since its driver has been there or is on the way")
    return stops_of_order(problem, row, fixed)


def _with_best_place(problem: Problem, route: Route, order: Sequence[int]) -> Route:
    """Puts an order on a route where it breaks the fewest rules, and then where it costs least."""
    rows = _others(route.ahead, order)
    choices = [[*rows[:at], *order, *rows[at:]] for at in range(len(rows) + 1)]
    vehicle = problem.fleet[route.vehicle_type]
    if route.stops and len(route.trips) < vehicle.trips:
        choices += [[*rows, depot, *order] for depot in vehicle.reloads_at(route.depot)]

    def rank(choice: Route) -> tuple[int, float]:
        schedule, violations = check_route(problem, choice)
        return len(violations), schedule.cost

    return min((_continued(problem, route, choice) for choice in choices), key=rank)


def _without(problem: Problem, plan: Plan, stops: Container[int]) -> Plan:
    return _plan_of(problem, [_lacking(problem, route, stops) for route in plan.routes])


def _lacking(problem: Problem, route: Route, stops: Container[int]) -> Route:
    rows = _others(route.ahead, stops)
    return route if len(rows) == len(route.ahead) else _continued(problem, route, rows)


def _continued(problem: Problem, route: Route, ahead: Sequence[int]) -> Route:
    """Returns the same vehicle's route, with these stops and reloads ahead of it."""
    if route.state and route.has_set_out:
        if route.state.bound_for is not None:  # it can only go on after a reload there
            ahead = [route.state.bound_for, *ahead]
        return Route.continuing(route.state, ahead, problem.depots, route.depot, route.vehicle_type)
    return replace(trimmed(problem, ahead, route.depot, route.vehicle_type), state=route.state)


def _plan_of(problem: Problem, routes: Sequence[Route]) -> Plan:
    driven = tuple(route for route in routes if route.stops or route.has_set_out)
    return Plan(driven, unserved_by(problem, driven))


def _others(rows: Sequence[int], stops: Container[int]) -> list[int]:
    return [row for row in rows if row not in stops]
