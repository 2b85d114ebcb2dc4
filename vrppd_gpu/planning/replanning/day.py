"""A day at the time of its re-planning: its orders, and its plan with each vehicle's state."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

from vrppd_gpu.formats.options import parse_flag, plain_time
from vrppd_gpu.formats.sheets.shifts import time_of_day
from vrppd_gpu.model.check import check_route
from vrppd_gpu.model.draft import Draft
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.labels import MINUTES_PER_DAY, counted
from vrppd_gpu.model.naming import vehicle_type_names
from vrppd_gpu.model.numbers import as_amount
from vrppd_gpu.model.orders import OrderStates
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.record import RouteRecord
from vrppd_gpu.model.rules.alternatives import passed_over
from vrppd_gpu.model.state import CallKind
from vrppd_gpu.model.timetable import is_past
from vrppd_gpu.planning.replanning.timetable import FollowedTimetable, followed_timetable
from vrppd_gpu.planning.replanning.vehicles import TrackedVehicle
from vrppd_gpu.planning.start_plans import trimmed

LONGEST_OVERRUN = 6 * 60  # minutes by which a time after midnight may lie past a plan's end


def with_orders_open(problem: Problem, rows: Iterable[int]) -> Problem:
    """Makes closed orders customers again, so that a route can show them."""
    if not (closed := set(problem.orders.closed).intersection(problem.places, rows)):
        return problem
    draft = Draft(problem)
    draft.reopen(closed)
    return draft.build()


def with_done_stops_open(problem: Problem, plan: Plan) -> Problem:
    """Makes the done orders on a plan's routes customers again, for a day that is judged whole."""
    served = {stop for route in plan.routes for stop in route.stops}
    return with_orders_open(problem, served & set(problem.orders.done))


class Day:
    """The day that a plan's vehicles have had by `now` or, without it, by the plan's own time.

    problem: the orders that are open, and those that a vehicle has served.
    plan: each vehicle's state, and the stops that it still has ahead.
    records: what the stored plan says of each of those routes.
    finished: by route, why a vehicle can serve no more stops. It completes "Van 2, ...".
    """

    def __init__(
        self, problem: Problem, plan: Plan, now: Any, warn: Callable[[str], object]
    ) -> None:
        problem, records = _with_missing_vehicles(problem, plan.records)
        every_order = with_orders_open(problem, problem.orders.closed)
        fixed = {row for one in records if one.state for row in one.state.rows}
        timetables = [followed_timetable(every_order, one, fixed) for one in records]
        statuses = problem.orders if now is not None else _as_they_were(problem.orders, records)
        self.now = _as_time(problem, now, plan.now, timetables)

        def vehicle(index: int, is_in_service: bool) -> TrackedVehicle:
            own = records[index], timetables[index]
            return TrackedVehicle(every_order, statuses, *own, self.now, is_in_service)

        vehicles = _within_the_fleet(problem, records, vehicle)
        routes = [(one.record, _route_of(problem, one)) for one in vehicles]
        routes = [(record, route) for record, route in routes if route.stops or route.has_set_out]
        _require_goods_on_one_vehicle(problem, records, routes)
        self.records = [record for record, _ in routes]
        self.idle_records = [one for one in records if all(one is not own for own in self.records)]
        self.problem = _problem_of(problem, every_order, [route for _, route in routes])
        self._warnings: list[str] = []
        self.finished: dict[int, str] = {}
        driven = tuple(self._as_possible(index, route) for index, (_, route) in enumerate(routes))
        known = {entry.row for one in records for entry in one.entries}.union(plan.unserved)
        left = known.intersection(self.problem.customers.tolist())
        left.difference_update(*(route.stops for route in driven))
        numbers = tuple(record.number for record in self.records)
        self.plan = Plan(driven, tuple(sorted(row for row in left if row is not None)), numbers)
        self._describe(statuses, is_as_stored=now is None)
        for warning in self._warnings:
            warn(warning)

    def vehicle_name(self, index: int) -> str:
        """Returns what messages call a route's vehicle."""
        record = self.records[index]
        rules = self.problem.fleet[record.vehicle_type]
        if rules.count in (0, 1) and (rules.name or rules.driver):
            return (
                vehicle_type_names(self.problem)[record.vehicle_type]
                if rules.name
                else rules.driver
            )
        return f"vehicle {record.number}"

    def _as_possible(self, index: int, route: Route) -> Route:
        """Lets a vehicle under way get to its end, even if its breaks or its hours are over."""
        state, rules = route.state, self.problem.fleet[route.vehicle_type]
        if state is None or state.departure is None:
            return route
        if state.is_out_of_service:
            self.finished[index] = "which is out of service"
            return route
        if not self._faults(route):
            if state.bound_for not in (None, *rules.reloads_at(route.depot)):
                self.finished[index] = "which has left for its end"
            return route
        route = replace(route, state=replace(state, next_break=len(rules.breaks)))
        name = self.vehicle_name(index)
        if not (faults := self._faults(route)):
            self._warnings.append(f"{name} has no time left for its breaks")
            return self._as_possible(index, route)
        arrival = check_route(self.problem, homeward(self.problem, route))[0].arrival
        self.finished[index] = f"which can serve no more stops: {faults[0]}"
        if is_past(max(arrival, state.free), rules.shift[1]):
            ends = self.problem.labels.moment(rules.shift[1])
            self.finished[index] = f"whose shift ends at {ends}"
        if rules.ends(route.depot)[1] is not None:
            self._warnings.append(
                f"{name} can only go straight to its end, and even so {faults[0]}"
            )
        return route

    def _faults(self, route: Route) -> list[str]:
        """Lists the violations on the direct way to its end, unless a route is feasible."""
        faults = check_route(self.problem, homeward(self.problem, route))[1]
        return faults if faults and check_route(self.problem, route)[1] else []

    def _describe(self, statuses: OrderStates, is_as_stored: bool) -> None:
        labels = self.problem.labels
        states = [route.state for route in self.plan.routes if route.state and route.has_set_out]
        done = [call.kind for state in states for call in state.calls].count(CallKind.DONE)
        basis = "their status" if statuses.done else "the plan's timetable"
        basis = "the plan's own record" if is_as_stored else basis
        note = (
            f"At {labels.moment(self.now)}: {counted(done, 'stop')} done, by {basis}, "
            f"and {counted(len(states), 'vehicle')} out."
        )
        source = self.problem.source.with_notes(note).with_warnings(*self._warnings)
        self.problem = self.problem.replace(source=source)


def homeward(problem: Problem, route: Route) -> Route:
    """Returns the route of a vehicle that serves no more stops."""
    assert route.state is not None
    return Route.continuing(route.state, (), problem.depots, route.depot, route.vehicle_type)


def _route_of(problem: Problem, vehicle: TrackedVehicle) -> Route:
    depot, vehicle_type = vehicle.record.depot, vehicle.record.vehicle_type
    ahead: Sequence[int] = vehicle.ahead
    if vehicle.state.departure is None:
        ahead = trimmed(problem, ahead, depot, vehicle_type).rows
    return Route.continuing(vehicle.state, ahead, problem.depots, depot, vehicle_type)


def _with_missing_vehicles(
    problem: Problem, records: Sequence[RouteRecord]
) -> tuple[Problem, list[RouteRecord]]:
    """Adds a type with a count of 0 for each vehicle that the fleet has lost."""
    fleet, types, known = list(problem.fleet), {}, []
    for record in records:
        if record.missing is not None:
            if record.missing not in types:
                like, (name, driver) = fleet[record.vehicle_type], record.missing
                types[record.missing] = len(fleet)
                fleet.append(
                    VehicleType(
                        like.capacity,
                        count=0,
                        name=name,
                        driver=driver,
                        shift=(min(one.shift[0] for one in fleet), math.inf),
                        distance_cost=like.distance_cost,
                    )
                )
            record = replace(record, vehicle_type=types[record.missing])
        known.append(record)
    return (problem.replace(fleet=fleet) if types else problem), known


def _within_the_fleet(
    problem: Problem, records: Sequence[RouteRecord], vehicle: Callable[[int, bool], TrackedVehicle]
) -> list[TrackedVehicle]:
    """Takes vehicles out of service where more have set out than the fleet now has."""
    vehicles = [
        vehicle(index, problem.fleet[record.vehicle_type].count != 0)
        for index, record in enumerate(records)
    ]
    names = vehicle_type_names(problem)
    limits = [
        (problem.fleet[kind].count, [kind], f" of type {names[kind]}")
        for kind in Counter(record.vehicle_type for record in records)
    ]
    limits.append((problem.vehicles or problem.exact_vehicles, [*range(len(names))], ""))
    for most, kinds, which in limits:
        out = [
            index
            for index, one in enumerate(vehicles)
            if one.record.vehicle_type in kinds
            and one.state.departure is not None
            and not one.state.is_out_of_service
        ]
        if most is None or len(out) <= most:
            continue
        spared = [index for index in out if vehicles[index].has_served_all]
        spared.sort(key=lambda index: not vehicles[index].timetable.earlier.is_out_of_service)
        if len(out) - len(spared) > most:
            raise InputError(
                f"--now: {counted(len(out), 'vehicle')}{which} are under way, but the fleet has "
                f"{most:,}. To say which is out of service, give each vehicle a row of its own"
            )
        for index in spared[: len(out) - most]:
            vehicles[index] = vehicle(index, False)
    return vehicles


def _require_goods_on_one_vehicle(
    problem: Problem, records: Sequence[RouteRecord], routes: Sequence[tuple[RouteRecord, Route]]
) -> None:
    """Refuses an edited plan by which a vehicle has set out with goods that another still had."""
    carriers = {goods.row: one for one in records if one.state for goods in one.state.on_board}
    for record, route in routes:
        for row in route.rows_on_board.union(route.stops_fixed).difference(problem.orders.closed):
            if (carrier := carriers.get(row, record)) is not record:
                raise InputError(
                    f"--now: by then, vehicle {record.number} has set out with the goods for "
                    f"{problem.labels.node(row)}, but those were on board vehicle "
                    f"{carrier.number}; first change the plan so that it keeps the rules"
                )


def _problem_of(problem: Problem, every_order: Problem, routes: Sequence[Route]) -> Problem:
    """Returns the day's problem, in which a shipment unloaded at a depot is no longer one."""
    name = problem.labels.node
    server: dict[int, int] = {}  # the route's index, by row
    carrier: dict[int | None, int] = {}
    for index, state in enumerate(route.state for route in routes):
        assert state is not None
        server |= dict.fromkeys(state.rows, index)
        carrier |= {goods.row: index for goods in state.on_board}
    done = set(problem.orders.done).difference(*(route.stops for route in routes))
    closed = set(problem.orders.closed)
    for first, last in every_order.shipments:
        route = routes[server[last]] if last in server else None
        is_out_of_order = route and first in route.stops[route.stops.index(last) :]
        if is_out_of_order or (route and first not in server and first not in done):
            raise InputError(
                f"--now: {name(last)} is served by then, but its vehicle has not collected "
                f"that shipment at {name(first)}"
            )
        if first in done and last not in closed:
            raise InputError(
                f"--now: {name(first)} is done, but the plan does not say which vehicle "
                f"has that shipment for {name(last)}"
            )
    day = with_orders_open(problem, (stop for route in routes for stop in route.stops))
    shipments = [
        (first, last)
        for first, last in day.shipments
        if first not in server or server[first] == server.get(last, carrier.get(last))
    ]
    unloaded = [row for pair in set(day.shipments) - set(shipments) for row in pair]
    if not day.either or not unloaded:
        return day.replace(shipments=shipments)
    # Its two stops would be alternatives to each other, and the choice has been made.
    draft, others = Draft(day), passed_over(day, [Route(tuple(unloaded))])
    for row in (*unloaded, *others):
        draft["either"][row] = ""
    draft["shipments"] = shipments
    draft.close(others.difference(*(route.stops for route in routes)))
    return draft.build()


def _as_they_were(statuses: OrderStates, records: Sequence[RouteRecord]) -> OrderStates:
    """Returns the statuses without what has happened to a plan's stops since it was made."""
    planned = {entry.row for record in records for entry in record.entries}
    return replace(statuses, done=(), failed=tuple(set(statuses.failed) - planned))


def _as_time(
    problem: Problem, now: Any, made: float | None, timetables: Sequence[FollowedTimetable]
) -> float:
    """Reads --now. A number is in the problem's own units, as a result's times are."""
    if now is None:
        assert made is not None
        return made
    if isinstance(now, Real):
        time = as_amount("now", now)
    elif not problem.labels.clock:
        time = parse_flag("now", now, plain_time)
    else:
        time = _in_the_night(parse_flag("now", now, time_of_day), made, timetables)
    if made is not None and is_past(made, time):
        moment = problem.labels.moment
        raise InputError(
            f"--now is {moment(time)}, but the plan was made at {moment(made)}; "
            "start from the plan that the drivers had at that time"
        )
    return time


def _in_the_night(
    time: float, made: float | None, timetables: Sequence[FollowedTimetable]
) -> float:
    """Moves a time before the plan begins to the next morning, if that is nearer to its end."""
    begins = min((one.departure for one in timetables), default=0.0) if made is None else made
    ends = max([begins, *(step.departure for one in timetables for step in one.steps[-1:])])
    while time + MINUTES_PER_DAY - ends < min(begins - time, LONGEST_OVERRUN) and time < begins:
        time += MINUTES_PER_DAY
    return time
