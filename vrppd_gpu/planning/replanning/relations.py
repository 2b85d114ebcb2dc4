"""Carries what the vehicles have done into the rules that relate stops, for the rest of a day."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vrppd_gpu.model.draft import Draft
from vrppd_gpu.model.plan import Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.relations import FIRST, group_numbers
from vrppd_gpu.model.rides import returns_on_board, ride_began
from vrppd_gpu.model.rules.alternatives import passed_over
from vrppd_gpu.model.rules.goods import kinds_so_far
from vrppd_gpu.model.rules.groups import settled_groups
from vrppd_gpu.model.rules.sequence import cannot_follow


class UnderWay(NamedTuple):
    """A vehicle that has set out. Its type in the rest of the day is its index among such."""

    route: Route
    anchors: list[int]
    to_deliver: list[int]  # from the goods on board, before it reloads
    is_finished: bool


def carry_over(day: Problem, draft: Draft, vehicles: Sequence[UnderWay]) -> None:
    """Changes the draft of the rest of the day, whose fleet must be complete."""
    for index, vehicle in enumerate(vehicles):
        if vehicle.is_finished:
            continue
        _carry_sequence(day, draft, vehicle, index)
        _carry_goods(day, draft, vehicle)
        _carry_rides(day, draft, vehicle)
        _carry_visit(day, draft, vehicle)
    _carry_groups(day, draft, [vehicle.route for vehicle in vehicles])


def settled_alternatives(day: Problem, vehicles: Sequence[UnderWay]) -> set[int]:
    """The alternatives to the stops that are served, or whose goods a vehicle is to deliver."""
    return passed_over(day, (Route((*one.route.stops_fixed, *one.to_deliver)) for one in vehicles))


def _allow_only(draft: Draft, row: int, types: set[int]) -> None:
    allowed = draft["allowed_vehicles"]
    allowed[row] = sorted(types.intersection(allowed.get(row, types)))


def _carry_sequence(day: Problem, draft: Draft, vehicle: UnderWay, index: int) -> None:
    if day.sequence is None:
        return
    on_board, others = vehicle.route.rows_on_board, set(range(len(draft["fleet"]))) - {index}
    is_barred = cannot_follow(day.sequence, vehicle.route.stops_fixed)
    for row in set(day.customers[is_barred[day.customers]].tolist()) - on_board:
        _allow_only(draft, row, others)
    draft["sequence"][[row for row in on_board if day.sequence[row] == FIRST]] = math.nan


def _carry_goods(day: Problem, draft: Draft, vehicle: UnderWay) -> None:
    """The anchor stands for all the goods of the trip under way."""
    if day.goods:
        draft["goods"][vehicle.anchors[0]] = tuple(kinds_so_far(day, vehicle.route))
        for row in vehicle.to_deliver:
            draft["goods"][row] = ()


def _carry_rides(day: Problem, draft: Draft, vehicle: UnderWay) -> None:
    """A ride that has begun counts anew from the anchor, with what is left of its limit."""
    limits, state = day.max_ride, vehicle.route.state
    if limits is None or state is None:
        return

    def left(row: int) -> float:
        return max(float(limits[row]) - (state.free - ride_began(day, state, row)), 0)

    draft["max_ride"][vehicle.to_deliver] = list(map(left, vehicle.to_deliver))
    returns = returns_on_board(day, vehicle.route)
    draft["max_ride"][vehicle.anchors[0]] = min(map(left, returns), default=math.inf)


def _carry_visit(day: Problem, draft: Draft, vehicle: UnderWay) -> None:
    """The anchor joins a visit that the vehicle is in the middle of."""
    calls = vehicle.route.state.calls if vehicle.route.state else ()
    if day.visits and calls and len(vehicle.anchors) == 1:
        draft["visits"][vehicle.anchors[0]] = day.visits[calls[-1].row]


def _carry_groups(day: Problem, draft: Draft, routes: Sequence[Route]) -> None:
    if not day.groups:
        return
    group_of = group_numbers(day.size, vars(day) | {"visits": None})
    homes, exempt = settled_groups(group_of, routes)
    for row in np.flatnonzero(np.isin(group_of, list(homes))).tolist():
        if row in exempt:
            draft["groups"][row] = ""
        elif row not in day.places:
            _allow_only(draft, row, {homes[group_of[row]]})
