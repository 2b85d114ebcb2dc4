"""The rest of a day, as a problem that any search for the whole day can solve.

It has the day's rows, of which those that are served have become places. A vehicle under way is a
type of its own, which starts at its last fixed stop with what is left of its limits. Its route
begins with anchors: new stops at that address, pinned to the time when it is free. They pick up
the returns and shipments that it has on board, and they make it drive to its end.

Every open order is released no earlier than now. So no vehicle leaves or reloads before now, and
one that has left its last stop already can serve no other before it has reloaded.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from vrppd_gpu.api.replanning.vehicles import VehicleState
from vrppd_gpu.model import limits
from vrppd_gpu.model.check import TIME_TOLERANCE
from vrppd_gpu.model.draft import Draft
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.labels import stop_name, vehicle_type_names
from vrppd_gpu.model.plan import Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.timetable import is_past


@dataclass
class OwnVehicle:
    """A vehicle that is under way or loaded, in the rest of the day."""

    state: VehicleState
    vehicle_type: int
    on_board: list[int]  # the rows of its depot goods
    shipments: list[int]  # the rows to which it takes what it has collected
    trip: list[int]  # the stops that it has served since it last loaded
    anchors: list[int] = field(default_factory=list)  # its own first, then one for each shipment
    end: int | None = None  # a copy of its end that stays open, if that closes before it is back
    is_late: bool = False  # it cannot reach its end in time, even with no more stops

    @property
    def homeward(self) -> Route:
        return Route((self.anchors[0],), self.state.route.depot, self.vehicle_type)


def rest_of_day(
    day: Problem, states: Sequence[VehicleState], now: float
) -> tuple[Problem, dict[int, OwnVehicle]]:
    """The problem, and its own vehicles by the index of their state."""
    own: dict[int, OwnVehicle] = {}
    for index, state in enumerate(states):
        vehicle = _own_vehicle(day, state, len(day.fleet) + len(own))
        if state.fixed or vehicle.on_board:
            own[index] = vehicle
    if len(day.fleet) + len(own) > limits.MAX_VEHICLE_TYPES:
        most = limits.MAX_VEHICLE_TYPES - len(day.fleet)
        raise InputError(f"--now: {len(own):,} vehicles are under way, and the limit is {most:,}")

    copies: list[int] = []
    for vehicle in own.values():
        if fixed := vehicle.state.fixed:
            count = 1 + len(vehicle.shipments) + _is_collecting(day, vehicle)
            vehicle.anchors = [day.size + len(copies) + at for at in range(count)]
            copies += [fixed[-1].row] * count
            end, _, time = _last_leg(day, vehicle.state)
            if end is not None and is_past(vehicle.state.free + time, day.time_windows[end, 1]):
                vehicle.end = day.size + len(copies)
                copies.append(end)
    draft = Draft(day, copies)
    draft.names = draft.names or [day._labels.node(row) for row in [*range(day.size), *copies]]
    draft.labels = replace(draft.labels, now=now)
    draft["release"][:] = np.maximum(draft["release"], now)
    for row in day.depots + day.places:
        opens, closes = day.time_windows[row]
        draft.set_windows(row, [(np.clip(now, opens, closes), closes)])
    draft.close({call.row for state in states for call in state.fixed} - set(day.depots))
    for index, vehicle in own.items():
        _take_from_fleet(draft, vehicle)
        rules = replace(
            day.fleet[vehicle.state.route.vehicle_type],
            count=1,
            depot=vehicle.state.route.depot,
            on_board=(*vehicle.on_board, *vehicle.anchors),
        )
        _keep_on_board(day, draft, vehicle, now)
        if vehicle.anchors:
            _pin_anchors(day, draft, vehicle, _caption(day, index, vehicle))
            rules = _what_is_left(day, draft, vehicle, rules, now)
        draft["fleet"].append(rules)
    for name in ("vehicles", "exact_vehicles"):
        draft[name] = draft[name] and max(draft[name], len(own))
    return draft.build(), own


def _own_vehicle(day: Problem, state: VehicleState, vehicle_type: int) -> OwnVehicle:
    rows = [call.row for call in state.fixed]
    served, places = set(rows), set(day.places)
    goods = {row for row in state.loaded if day.delivery[row].any() and day._partner[row] < 0}
    trip = rows[max((at + 1 for at, row in enumerate(rows) if row in day.depots), default=0) :]
    carried = (day.fleet[state.route.vehicle_type].on_board or ()) if trip == rows else ()
    shipments = []
    for first, last in day.shipments:
        if last in served and first not in served:
            name = day._labels.node
            raise InputError(
                f"--now: {name(last)} is served by then, but its vehicle has not collected "
                f"that shipment at {name(first)}"
            )
        shipments += [last] * (first in served and last not in served)
    on_board = sorted(goods.union(carried) - served - places)
    return OwnVehicle(state, vehicle_type, on_board, shipments, trip)


def _is_collecting(day: Problem, vehicle: OwnVehicle) -> bool:
    return not set(day.backhauls).isdisjoint(vehicle.trip)


def _caption(day: Problem, index: int, vehicle: OwnVehicle) -> str:
    kind = vehicle.state.route.vehicle_type
    name = vehicle_type_names(day)[kind] if day.fleet[kind].count == 1 else f"vehicle {index + 1}"
    return f"{stop_name(day, vehicle.state.fixed[-1].row)} (where {name} is)"


def _take_from_fleet(draft: Draft, vehicle: OwnVehicle) -> None:
    kind = vehicle.state.route.vehicle_type
    rules = draft["fleet"][kind]
    for row in set(rules.on_board or ()).difference(vehicle.on_board, draft["places"]):
        draft["allowed_vehicles"][row] = ()  # it has reloaded, and had to serve these before
    if rules.count:
        on_board = None if rules.on_board is None else ()
        draft["fleet"][kind] = replace(rules, count=rules.count - 1, on_board=on_board)
    for row, allowed in draft["allowed_vehicles"].items():
        if kind in allowed:
            draft["allowed_vehicles"][row] = (*allowed, vehicle.vehicle_type)


def _keep_on_board(day: Problem, draft: Draft, vehicle: OwnVehicle, now: float) -> None:
    """Goods that are left out for a prize would seem to make room for pickups, so none is."""
    if vehicle.state.fixed:
        draft["release"][vehicle.on_board] = now
    draft["prizes"][vehicle.shipments] = math.inf
    if day.pickup.any():
        in_time = [row for row in vehicle.on_board if row not in _missed(day, vehicle)]
        draft["prizes"][in_time] = math.inf


def _missed(day: Problem, vehicle: OwnVehicle) -> list[int]:
    """The stops whose goods are on board, but which have closed."""
    return [row for row in vehicle.on_board if vehicle.state.free > day.time_windows[row, 1]]


def _pin_anchors(day: Problem, draft: Draft, vehicle: OwnVehicle, caption: str) -> None:
    first, *others = vehicle.anchors
    for row in vehicle.anchors:
        draft.clear(row)
        draft.set_windows(row, [(vehicle.state.free, vehicle.state.free)])
        draft.names[row] = caption
        if draft.ids:
            draft.ids[row] = ""
        if draft["needs"]:
            draft["needs"][row] = ()
    top = np.abs(day.priority).sum() + 1
    draft["priority"][vehicle.shipments + others], draft["priority"][first] = top, 2 * top

    returns = [row for row in vehicle.trip if day._partner[row] < 0]
    draft["pickup"][first] = day.pickup[returns].sum(axis=0)
    draft["pickup"][first] += day.delivery[_missed(day, vehicle)].sum(axis=0)
    for row in set(day._labels.cancelled).intersection(vehicle.state.loaded):
        if (order := day._labels.closed_orders[row]).partner is None:
            draft["pickup"][first] += order.delivery
    for anchor, delivery in zip(others, vehicle.shipments, strict=False):
        draft["pickup"][anchor] = day.delivery[delivery]
        draft["shipments"].append((anchor, delivery))
    if _is_collecting(day, vehicle):
        draft["backhauls"].add(others[-1])


def _last_leg(day: Problem, state: VehicleState) -> tuple[int | None, float, float]:
    """The vehicle's end, and the distance and the time straight to it."""
    rules, here = day.fleet[state.route.vehicle_type], state.fixed[-1].row
    end = rules.ends(state.route.depot)[1]
    if end is None or day.distance(here, end, rules) == math.inf:
        return end, 0.0, 0.0
    return end, float(day.distance(here, end, rules)), float(day.travel_time(here, end, rules))


def _what_is_left(
    day: Problem, draft: Draft, vehicle: OwnVehicle, rules: VehicleType, now: float
) -> VehicleType:
    """The vehicle's limits, less what it has used. None is too tight for the drive to its end."""
    state = vehicle.state
    start, _ = rules.ends(state.route.depot)
    end, way_home, time_home = _last_leg(day, state)
    rows = [call.row for call in state.fixed]
    path = np.array([start, *rows][start is None :])
    elapsed, arrival = state.free - state.departure, state.free + time_home
    is_overdue = is_past(arrival, min(rules.shift[1], state.departure + rules.max_duration))
    vehicle.is_late = vehicle.end is not None or (is_overdue and end is not None)
    if vehicle.end is not None:
        draft.clear(vehicle.end)
        draft.set_windows(vehicle.end, [(0, arrival)])
        draft["places"].add(vehicle.end)

    def left(limit: float, legs: np.ndarray, least: float) -> float:
        return max(limit - float(legs[np.isfinite(legs)].sum()), least)

    reloads = sum(row in day.depots for row in rows)
    trips, reload_depots = max(rules.trips - reloads, 1), rules.reload_depots
    if state.free < now:  # it is on its way to reload, or to its end, and is not turned round
        depots = rules.reloads_at(state.route.depot)
        reload_depots = tuple(row for row in depots if row in state.ahead or row == end)
        trips = trips if reload_depots else 1
    # With `balance`, a day that is already long makes each further minute cost more.
    surcharge = 2 * day.balance * elapsed
    return replace(
        rules,
        start=rows[-1],
        end=rules.end if vehicle.end is None else vehicle.end,
        shift=(state.free, max(rules.shift[1], arrival)),
        trips=trips,
        reload_depots=reload_depots,
        breaks=() if is_overdue or vehicle.is_late else rules.breaks[state.breaks_had :],
        fixed_cost=0,
        time_cost=rules.time_cost + surcharge,
        overtime_after=max(rules.overtime_after - elapsed, 0),
        overtime_cost=rules.overtime_cost and rules.overtime_cost + surcharge,
        max_duration=max(rules.max_duration - elapsed, time_home, TIME_TOLERANCE),
        max_distance=left(rules.max_distance, day.distance(path[:-1], path[1:], rules), way_home),
        max_driving=left(rules.max_driving, day.travel_time(path[:-1], path[1:], rules), time_home),
        max_stops=max(rules.max_stops - len(rows) + reloads, 0) + len(vehicle.anchors),
    )
