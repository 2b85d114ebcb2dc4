"""A day that is re-planned at `now`: the rest of it to solve or check, and the whole again."""

import math
from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from vrppd_gpu.api.plans import trimmed
from vrppd_gpu.api.replanning.rest import OwnVehicle, rest_of_day
from vrppd_gpu.api.replanning.timetables import Call, calls_of, timetables
from vrppd_gpu.api.replanning.vehicles import VehicleState, state_at
from vrppd_gpu.formats.options import parse_flag
from vrppd_gpu.formats.sheets.shifts import time_of_day
from vrppd_gpu.formats.tables.numbers import CellError, not_negative, number
from vrppd_gpu.model.check import RouteSchedule, check_plan, simulate_route
from vrppd_gpu.model.draft import Draft
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.labels import counted
from vrppd_gpu.model.numbers import as_amount
from vrppd_gpu.model.outcome import Outcome
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem

AnyOutcome = TypeVar("AnyOutcome", bound=Outcome)


def with_done_orders(problem: Problem, plan: Plan) -> Problem:
    """The done orders that the plan has are customers again, so that its routes can show them."""
    routed = {stop for route in plan.routes for stop in route.stops}
    if not (done := routed.intersection(problem._labels.done, problem.places)):
        return problem
    draft = Draft(problem)
    draft.reopen(done)
    return draft.build()


def as_planned(problem: Problem, now: Any) -> Problem:
    """What to read a plan against. With a `now`, it may have or lack any closed order."""
    labels = problem._labels
    if now is None or not (closed := [*labels.done, *labels.cancelled]):
        return problem
    draft = Draft(problem)
    draft.reopen(closed)
    draft["prizes"][closed] = 0
    draft.labels = replace(labels, done=(), cancelled=())
    return draft.build()


class Day:
    """`plan` is one for `as_planned(problem, now)`.

    `rest` is the problem that is left at `now`, and `start` is what the plan has for it.
    """

    def __init__(self, problem: Problem, plan: Plan, now: Any) -> None:
        self.now = _as_time(problem, now)
        labels, planned = problem._labels, as_planned(problem, now)
        closed = {*labels.done, *labels.cancelled}
        routed = {stop for route in plan.routes for stop in route.stops}
        unserved = [row for row in plan.unserved if row not in closed]
        schedules = check_plan(planned, Plan(plan.routes, (*unserved, *closed - routed))).trips
        _require_carriers(problem, routed)
        self._problem = day = with_done_orders(problem, plan)
        followed = timetables(planned, schedules, plan.arrivals)
        states = [state_at(day, timetable, self.now) for timetable in followed]
        self.rest, own = rest_of_day(day, states, self.now)
        self._own = {vehicle.vehicle_type: vehicle for vehicle in own.values()}
        self.start = self._planned_rest(states, own, plan.numbers, unserved)
        self.warnings = [
            f"vehicle {index + 1} cannot reach its end in time, so it goes straight there"
            for index, vehicle in own.items()
            if vehicle.is_late
        ]
        self._waive_breaks()

    def whole(self, rest: AnyOutcome) -> AnyOutcome:
        """The outcome for the whole day. Only the rest of the day can break a rule."""
        day, plan, report = self._problem, rest.plan, rest.audit
        used = {route.vehicle_type for route in plan.routes}
        if stranded := [v for kind, v in self._own.items() if v.anchors and kind not in used]:
            homeward = [vehicle.homeward for vehicle in stranded]
            left = set(plan.unserved).difference(route.stops[0] for route in homeward)
            plan = Plan((*plan.routes, *homeward), tuple(sorted(left)))
            report = check_plan(self.rest, plan)
        schedules = tuple(map(self._whole_route, report.trips))
        unserved = tuple(row for row in plan.unserved if row < day.size)
        prizes = day.prizes[list(unserved)]
        uncollected = math.fsum(prizes[np.isfinite(prizes)])
        audit = replace(
            report,
            cost=math.fsum(schedule.cost for schedule in schedules) + uncollected,
            distance=math.fsum(schedule.distance for schedule in schedules),
            trips=schedules,
            uncollected=uncollected,
        )
        spent = audit.cost - rest.audit.cost
        return replace(
            rest,
            problem=self._with_note(schedules),
            plan=Plan(tuple(schedule.route for schedule in schedules), unserved),
            audit=audit,
            unserved={row: rest.unserved[row] for row in unserved},
            facts={**rest.facts, "now": self.now},
            history=tuple(
                point._replace(best_cost=point.best_cost + spent, mean_cost=point.mean_cost + spent)
                for point in rest.history
            ),
        )

    def _planned_rest(
        self,
        states: Sequence[VehicleState],
        own: dict[int, OwnVehicle],
        numbers: Sequence[int],
        unserved: Sequence[int],
    ) -> Plan:
        routes, left = {}, set(unserved)
        for index, state in enumerate(states):
            rows, kind = state.ahead, state.route.vehicle_type
            if vehicle := own.get(index):
                pairs = zip(vehicle.anchors[1:], vehicle.shipments, strict=False)
                left.update([anchor for anchor, delivery in pairs if delivery in left])
                rows = [*(row for row in vehicle.anchors if row not in left), *rows]
                kind = vehicle.vehicle_type
            if (route := trimmed(self.rest, rows, state.route.depot, kind)).stops:
                routes[numbers[index] if numbers else index + 1] = route
        return Plan(tuple(routes.values()), tuple(sorted(left)), tuple(routes))

    def _waive_breaks(self) -> None:
        """A vehicle under way has to get to its end, even if its breaks no longer fit."""
        fleet = list(self.rest.fleet)
        for name, route in zip(self.start.numbers, self.start.routes, strict=True):
            kind = route.vehicle_type
            if not ((vehicle := self._own.get(kind)) and vehicle.anchors and fleet[kind].breaks):
                continue
            if all(simulate_route(self.rest, one)[1] for one in (route, vehicle.homeward)):
                fleet[kind] = replace(fleet[kind], breaks=())
                self.warnings.append(f"vehicle {name} has no time left for its breaks")
        self.rest = self.rest.replace(fleet=fleet)

    def _whole_route(self, rest: RouteSchedule) -> RouteSchedule:
        day = self._problem
        if not (vehicle := self._own.get(rest.route.vehicle_type)):
            return rest
        state, planned = vehicle.state, vehicle.state.route
        if not state.fixed:
            return replace(rest, route=replace(rest.route, vehicle_type=planned.vehicle_type))
        calls = [*state.fixed, *(call for call in calls_of(rest) if call.row < day.size)]
        rows = (call.row for call in calls)
        route = Route.through(rows, day.depots, planned.depot, planned.vehicle_type)
        schedule, _ = simulate_route(day, route)  # right in all but its times
        visits = (call for call in calls if call.row not in day.depots)
        reloads = (call for call in calls if call.row in day.depots)
        breaks = [
            replace(
                one,
                index=one.index + state.breaks_had,
                leg=len(state.fixed) + sum(row < day.size for row in rest.route.rows[: one.leg]),
            )
            for one in rest.breaks
        ]
        has_stayed = schedule.end is None and len(calls) == len(state.fixed)
        arrival = calls[-1].departure if has_stayed else rest.arrival
        wages = day.fleet[route.vehicle_type].wages
        return replace(
            schedule,
            cost=schedule.cost - wages(schedule.duration) + wages(arrival - state.departure),
            departure=state.departure,
            arrival=arrival,
            visits=tuple(map(_at_times_of, schedule.visits, visits)),
            reloads=tuple(map(_at_times_of, schedule.reloads, reloads)),
            breaks=(*state.breaks, *breaks),
            done=state.done,
        )

    def _with_note(self, schedules: Sequence[RouteSchedule]) -> Problem:
        labels = self._problem._labels
        done = counted(sum(schedule.done for schedule in schedules), "stop")
        source = "their status" if labels.done else "the plan's timetable"
        under_way = counted(sum(bool(one.anchors) for one in self._own.values()), "vehicle")
        note = f"At {labels.moment(self.now)}: {done} done, by {source}, and {under_way} out."
        notes = (*labels.notes, note)
        warnings = (*labels.warnings, *self.warnings)
        return self._problem.replace(_labels=replace(labels, notes=notes, warnings=warnings))


def _as_time(problem: Problem, now: Any) -> float:
    """A number is in the problem's own units, as a result's times are."""
    if isinstance(now, Real):
        return as_amount("now", now)
    return parse_flag("now", now, time_of_day if problem._labels.clock else _plain_time)


def _plain_time(text: str) -> float:
    if ":" in text:
        raise CellError("is a time of day, but this problem's times are plain numbers")
    return not_negative(number(text, "."))


def _require_carriers(problem: Problem, routed: set[int]) -> None:
    labels = problem._labels
    for row in set(labels.done) - routed:
        partner = labels.closed_orders[row].partner
        if partner is not None and partner not in problem.places:
            raise InputError(
                f"--now: {labels.node(row)} is done, but the plan does not say which vehicle "
                f"has that shipment for {labels.node(partner)}"
            )


def _at_times_of(stay: Any, call: Call) -> Any:
    return replace(stay, arrival=call.arrival, start=call.start, departure=call.departure)
