"""The rest of a day, as a problem that any search for a whole day can solve.

It has the day's rows, of which those that are served have become places. A vehicle that has set
out is a type of its own, which starts where it is, with what is left of its limits. Its route
begins with an anchor: a new stop at that address, pinned to the time when it is free. The anchor
picks up all that stays on board until the next reload, and it makes the vehicle drive to its end.

Every open order is released no earlier than now. So no vehicle leaves or reloads before now, and
one that has left its last stop already can serve no other before it has reloaded.
"""

import math
from collections import Counter
from dataclasses import replace
from itertools import count
from typing import NamedTuple, TypeVar

import numpy as np

from vrppd_gpu.model.causes import LEFT_OUT, Cause
from vrppd_gpu.model.check import check_plan, check_route, route_violations
from vrppd_gpu.model.draft import Draft
from vrppd_gpu.model.fleet import ANYWHERE, VehicleType
from vrppd_gpu.model.loads import load_profile
from vrppd_gpu.model.naming import stop_name, vehicle_type_names
from vrppd_gpu.model.numbers import as_decimal
from vrppd_gpu.model.outcome import Outcome
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.rules import DEFINITIONS
from vrppd_gpu.model.rules.definition import Usage
from vrppd_gpu.model.state import VehicleState
from vrppd_gpu.planning.continuity import earlier_records
from vrppd_gpu.planning.no_plan import no_plan_error
from vrppd_gpu.planning.replanning.day import Day, homeward
from vrppd_gpu.planning.replanning.relations import UnderWay, carry_over, settled_alternatives
from vrppd_gpu.planning.start_plans import trimmed
from vrppd_gpu.planning.unserved import unserved_by, without_passed_over
from vrppd_gpu.planning.visits import with_possible_visits

AnyOutcome = TypeVar("AnyOutcome", bound=Outcome)


class _OwnType(NamedTuple):
    """A vehicle that has set out, and the rows that the rest of the day adds for it."""

    number: int  # its route's index in the day's plan
    route: Route
    state: VehicleState
    start: int
    anchors: list[int]  # a second one is a backhaul, for a trip that has begun to collect


class RestOfDay:
    """What is left of a day, as a `problem` with a `start` plan.

    `stranded` has the cause for each open order that no vehicle can serve any more.
    """

    def __init__(self, day: Day) -> None:
        self._day = day
        self._own, copies = _own_types(day)
        self._spare = _spare_types(day)
        self.stranded = _stranded_orders(day)
        self._draft = draft = Draft(day.problem, copies)
        self._begin_now()
        fleet = [self._own_type(own) for own in self._own]
        draft["fleet"] = [*fleet, *self._spare.values()]
        self._restrict_vehicles()
        extra = sum(1 for own in self._own if own.state.is_out_of_service)
        for name in ("vehicles", "exact_vehicles"):
            if draft[name]:
                draft[name] += extra
        fixed = {row for own in self._own for row in own.state.rows}
        under_way = [self._under_way(own) for own in self._own]
        carry_over(day.problem, draft, under_way)
        self._closed = settled_alternatives(day.problem, under_way).union(self.stranded)
        draft.close(fixed.difference(day.problem.depots).union(self._closed))
        self.problem = with_possible_visits(draft.build())
        self.start = self._start()

    def require_nothing_stranded(self) -> None:
        """Raises NoPlanError for the stranded orders that have no prize."""
        day = self._day.problem
        missed = set(day.orders_missed(self.stranded))
        causes = [
            Cause(f"{day.labels.node(row)}: {cause}", cause.code)
            for row, cause in sorted(self.stranded.items())
            if day.prizes[row] == math.inf and missed & {row, day.alternative_of[row]}
        ]
        if causes:
            advice = (
                "To send such goods anew from a depot, cancel the order and add it again. To plan "
                "the rest, use --allow-unserved (in Python, allow_unserved=True)."
            )
            raise no_plan_error(day, "no plan exists", causes, advice)

    def cost_so_far(self) -> float:
        """Returns how much more a plan for the whole day costs than its part for the rest."""
        day = self._day.problem
        routes, _ = self._whole_routes(self.start)
        whole = Plan(tuple(routes), unserved_by(day, routes))
        rest = replace(self.start, unserved=unserved_by(self.problem, self.start.routes))
        return check_plan(day, whole).cost - check_plan(self.problem, rest).cost

    def whole(self, rest: AnyOutcome) -> AnyOutcome:
        """Makes the outcome for the whole day from one for the rest of it."""
        day = self._day
        routes, records = self._whole_routes(rest.plan)
        outcome = self.with_plan(rest, Plan(tuple(routes), unserved_by(day.problem, routes)))
        spent = outcome.audit.cost - rest.audit.cost
        history = tuple(
            point._replace(
                best_cost=point.best_cost + spent,
                mean_cost=point.mean_cost + spent,
                generation_best=point.generation_best + spent,
            )
            for point in rest.history
        )
        known = {index: day.records[number] for index, number in records.items()}
        everyone = [*day.records, *day.idle_records]
        earlier = earlier_records(day.problem, outcome.plan, everyone, known)
        return replace(outcome, history=history, earlier=earlier)

    def with_plan(self, rest: AnyOutcome, plan: Plan) -> AnyOutcome:
        """Checks a plan for the whole day, and takes its reasons from the rest of the day."""
        reasons = {**rest.unserved, **self.stranded}
        day, visits = self._day.problem, rest.problem.visits
        if day.visits:  # only those that are still possible
            day = day.replace(visits=visits and visits[: day.size])
        plan = without_passed_over(day, plan)
        return replace(
            rest,
            problem=day,
            plan=plan,
            audit=check_plan(day, plan),
            unserved={row: reasons.get(row, LEFT_OUT) for row in plan.unserved},
            facts={**rest.facts, "now": self._day.now},
        )

    def _begin_now(self) -> None:
        draft, day, now = self._draft, self._day.problem, self._day.now
        added = [""] * (len(draft["release"]) - day.size)
        draft.names = draft.names or [*map(day.labels.node, range(day.size)), *added]
        draft["orders"] = replace(draft["orders"], now=now, follows_policy=day.follows_policy)
        draft["release"][:] = np.maximum(draft["release"], now)
        for row in day.depots + day.places:
            opens, closes = day.time_windows[row]
            draft.set_window(row, np.clip(now, opens, closes), closes)

    def _own_type(self, own: _OwnType) -> VehicleType:
        day, draft, state = self._day.problem, self._draft, own.state
        name = self._day.vehicle_name(own.number)
        self._add_anchors(
            own, f"{stop_name(day, _position(self._day, own.route))} (where {name} is)"
        )
        shared = {"count": 1, "depot": own.route.depot, "name": name, "start": own.start}
        if own.number in self._day.finished:  # it has room and time for its anchor alone
            return VehicleType(
                [0] * day.delivery.shape[1],
                end=ANYWHERE,
                shift=(state.free, state.free),
                on_board=own.anchors,
                max_stops=len(own.anchors),
                **shared,  # type: ignore[arg-type]
            )
        to_deliver = self._to_deliver(own)
        route = homeward(day, own.route)
        for unit in range(day.delivery.shape[1]):
            delivered = sum(map(as_decimal, day.delivery[to_deliver, unit]))
            staying = load_profile(day, route, unit)[-1] - delivered
            draft["pickup"][own.anchors[0], unit] = max(float(staying), 0.0)
        draft["release"][to_deliver] = state.now
        draft["prizes"][[row for row in to_deliver if day.partner[row] >= 0]] = math.inf
        rules = self._what_is_left(own)
        return replace(rules, on_board=(*to_deliver, *own.anchors), **shared)  # type: ignore[arg-type]

    def _under_way(self, own: _OwnType) -> UnderWay:
        is_finished = own.number in self._day.finished
        to_deliver = [] if is_finished else self._to_deliver(own)
        return UnderWay(own.route, own.anchors, to_deliver, is_finished)

    def _add_anchors(self, own: _OwnType, caption: str) -> None:
        draft = self._draft
        for row in (own.start, *own.anchors):
            draft.clear(row)
            draft.names[row] = caption
            if draft.ids:
                draft.ids[row] = ""
        draft["places"].append(own.start)
        for row in own.anchors:
            draft.set_window(row, own.state.free, own.state.free)
        draft["priority"][own.anchors] = np.abs(self._day.problem.priority).sum() + 1
        draft["backhauls"].update(own.anchors[1:])

    def _to_deliver(self, own: _OwnType) -> list[int]:
        """Lists the open orders whose goods are on board, unless the vehicle is to reload first."""
        if own.state.bound_for is not None:
            return []
        later = {stop for trip in own.route.trips[own.state.trip + 1 :] for stop in trip}
        return [row for row in _open_orders_on_board(self._day, own.state) if row not in later]

    def _what_is_left(self, own: _OwnType) -> VehicleType:
        """Returns the vehicle's rules, less what it has used of its limits."""
        day, state = self._day.problem, own.state
        rules = day.fleet[own.route.vehicle_type]
        stranded = replace(state, is_out_of_service=True, bound_for=None)
        so_far, _ = check_route(day, homeward(day, replace(own.route, state=stranded)))
        elapsed = state.free - so_far.departure
        stops = min(len(so_far.visits), rules.max_stops) - len(own.anchors)
        used = Usage(state, elapsed, so_far.distance, math.fsum(so_far.leg_times), int(stops))
        parts = (one.remaining(day, rules, used) for one in DEFINITIONS if one.remaining)
        return replace(rules, **{name: left for part in parts for name, left in part.items()})

    def _restrict_vehicles(self) -> None:
        """Names the new types in place of the day's. Only its carrier may serve goods on board."""
        day = self._day.problem
        allowed = dict(day.allowed_vehicles)
        for kind, rules in enumerate(day.fleet):
            for row in rules.on_board or ():
                allowed[row] = (kind,) if kind in allowed.get(row, (kind,)) else ()
        kinds = [*(own.route.vehicle_type for own in self._own), *self._spare]
        allowed, self._draft["usual_vehicles"] = (
            {
                row: tuple(index for index, kind in enumerate(kinds) if kind in own)
                for row, own in by_row.items()
            }
            for by_row in (allowed, day.usual_vehicles)
        )
        for index, own in enumerate(self._own):
            on_board = self._draft["fleet"][index].on_board
            for row in set(_open_orders_on_board(self._day, own.state)).difference(on_board):
                allowed[row] = (index,) if index in allowed.get(row, (index,)) else ()
        self._draft["allowed_vehicles"] = allowed

    def _start(self) -> Plan:
        day, routes = self._day, {}
        own_types = {own.number: (index, own) for index, own in enumerate(self._own)}
        spare_types = dict(zip(self._spare, count(len(self._own)), strict=False))
        for number, route in enumerate(day.plan.routes):
            rows = [row for row in route.ahead if row not in self._closed]
            kind = spare_types.get(route.vehicle_type)
            if number in own_types:
                kind, own = own_types[number]
                rows = [*own.anchors, *(() if number in day.finished else rows)]
            if kind is not None and (rest := trimmed(self.problem, rows, route.depot, kind)).stops:
                routes[day.plan.numbers[number]] = rest
        left = unserved_by(self.problem, routes.values())
        return Plan(tuple(routes.values()), left, tuple(routes))

    def _whole_routes(self, rest: Plan) -> tuple[list[Route], dict[int, int]]:
        """Returns the day's routes and, by index, the earlier index of each that had set out."""
        day, now = self._day.problem, self._day.now
        used = {route.vehicle_type for route in rest.routes}
        unused = [Route((), 0, kind) for kind in range(len(self._own)) if kind not in used]
        routes, earlier, spare = [], {}, list(self._spare)
        for route in (*rest.routes, *unused):
            if route.vehicle_type >= len(self._own):
                kind = spare[route.vehicle_type - len(self._own)]
                routes.append(replace(route, vehicle_type=kind, state=VehicleState(now, now)))
                continue
            own = self._own[route.vehicle_type]
            ahead = [row for row in route.rows if row < day.size]
            whole = Route.continuing(
                own.state, ahead, day.depots, own.route.depot, own.route.vehicle_type
            )
            if own.anchors[0] not in route.stops and route_violations(day, whole):
                whole = homeward(day, whole)
            earlier[len(routes)] = own.number
            routes.append(whole)
        return routes, earlier


def _own_types(day: Day) -> tuple[list[_OwnType], list[int]]:
    """Returns the vehicles that have set out, and the row of which each added row is a copy."""
    own_types: list[_OwnType] = []
    copies: list[int] = []
    backhauls = set(day.problem.backhauls)
    for number, route in enumerate(day.plan.routes):
        if route.state is None or not route.has_set_out:
            continue
        so_far = homeward(day.problem, route).trips[-1]
        anchors = 1 if backhauls.isdisjoint(so_far) else 2
        start = day.problem.size + len(copies)
        copies += [_position(day, route)] * (1 + anchors)
        rows = list(range(start + 1, start + 1 + anchors))
        own_types.append(_OwnType(number, route, route.state, start, rows))
    return own_types, copies


def _spare_types(day: Day) -> dict[int, VehicleType]:
    """Returns the day's types that have a vehicle left at its start, by their index."""
    routes = [route for route in day.plan.routes if route.state and route.has_set_out]
    used = Counter(r.vehicle_type for r in routes if r.state and not r.state.is_out_of_service)
    spare, names = {}, vehicle_type_names(day.problem)
    for kind, rules in enumerate(day.problem.fleet):
        left = None if rules.count is None else rules.count - used[kind]
        if left != 0 or not routes:
            spare[kind] = replace(rules, count=left, name=names[kind])
    return spare


def _position(day: Day, route: Route) -> int:
    """Returns the row where a vehicle that has set out is, or was last."""
    if route.state and route.state.calls:
        return route.state.calls[-1].row
    start = day.problem.fleet[route.vehicle_type].ends(route.depot)[0]
    assert start is not None
    return start


def _open_orders_on_board(day: Day, state: VehicleState) -> list[int]:
    rows = [goods.row for goods in state.on_board if goods.row is not None]
    return np.setdiff1d(rows, day.problem.places).astype(int).tolist()


def _stranded_orders(day: Day) -> dict[int, Cause]:
    causes = {}
    if len(day.finished) == len(day.plan.routes) and not _spare_types(day):
        served = {row for route in day.plan.routes if route.state for row in route.state.rows}
        waiting = set(day.problem.customers.tolist()) - served
        causes = dict.fromkeys(waiting, Cause("no vehicle can serve any more stops", "no_vehicles"))
    for number, why in day.finished.items():
        state = day.plan.routes[number].state
        assert state is not None
        cause = Cause(f"its goods are on {day.vehicle_name(number)}, {why}", "on_board")
        causes |= dict.fromkeys(_open_orders_on_board(day, state), cause)
    return causes
