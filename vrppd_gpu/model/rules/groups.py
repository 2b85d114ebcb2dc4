"""Groups and visits: some stops share a vehicle, and those of one visit are served in a row."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from vrppd_gpu.model.causes import Cause
from vrppd_gpu.model.numbers import Ints
from vrppd_gpu.model.plan import Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.relations import NO_SET, rows_by_label
from vrppd_gpu.model.rules.definition import MARGIN, Definition, Misplaced


class SettledGroups(NamedTuple):
    """The groups that a vehicle in service has begun, or has goods for, in a re-planned day."""

    routes: dict[int, int]  # that vehicle's route, by group
    exempt: set[int]  # their rows whose goods are on another vehicle


def settled_groups(group_of: Ints, routes: Sequence[Route]) -> SettledGroups:
    """Finds the groups whose vehicle is settled. Routes are known by their index."""
    settled = SettledGroups({}, set())
    for index, route in enumerate(routes):
        if route.state and not route.state.is_out_of_service:
            for row in (*route.stops_fixed, *sorted(route.rows_on_board)):
                group = int(group_of[row])
                if group != NO_SET and settled.routes.setdefault(group, index) != index:
                    settled.exempt.add(row)
    return settled


def _split(problem: Problem, routes: Sequence[Route]) -> Iterator[Misplaced]:
    if not (problem.groups or problem.visits):
        return
    homes, exempt = settled_groups(problem.group_of, routes)
    for index, route in enumerate(routes):
        for stop in route.stops_ahead:
            group = int(problem.group_of[stop])
            if group == NO_SET or stop in exempt or homes.setdefault(group, index) == index:
                continue
            others = "group" if problem.groups and problem.groups[stop] else "customer's orders"
            text = (
                f"route {index + 1}: {problem.labels.node(stop)} must share a vehicle with the "
                f"rest of its {others}, on route {homes[group] + 1}"
            )
            yield Misplaced(stop, text)


def _interrupted(problem: Problem, route: Route) -> Iterator[Misplaced]:
    if not (visits := problem.visits):
        return
    begun, previous = set[str](), ""
    for row in route.ahead:
        if visits[row] in begun and visits[row] != previous:
            text = f"{problem.labels.node(row)} is not served in a row with the rest of its visit"
            yield Misplaced(row, text)
            continue
        previous = visits[row]
        begun.update(filter(None, [previous]))


def impossible_groups(problem: Problem, required: Ints) -> Iterator[Cause]:
    """Yields proofs that no one vehicle can serve all the required stops of a group."""
    if not (problem.groups or problem.visits):
        return
    exists = np.array([vehicle.count != 0 for vehicle in problem.fleet])
    trips = np.array([min(vehicle.trips, problem.size) for vehicle in problem.fleet])
    room = np.array([vehicle.capacity for vehicle in problem.fleet]) * trips[:, None] * MARGIN
    most_stops = np.array([vehicle.max_stops for vehicle in problem.fleet])
    for group, places in rows_by_label(problem.group_of[required].tolist()).items():
        if group == NO_SET or len(rows := required[places]) < 2:
            continue
        plain = rows[problem.partner[rows] < 0]
        load = np.maximum(problem.delivery[plain].sum(axis=0), problem.pickup[plain].sum(axis=0))
        amounts = " and ".join(map(problem.labels.load, load, range(len(load))))
        able = exists
        for is_able, lack, code in [
            (problem.may_serve[:, rows].all(axis=1), "may serve them all", "group"),
            ((load <= room).all(axis=1), f"carries their {amounts}", "group_load"),
            (most_stops >= len(rows), "may make that many stops", "group"),
            (trips >= _least_trips(problem, rows), "can keep their goods apart", "group_load"),
        ]:
            if not (able := able & is_able).any():
                names = problem.labels.nodes(rows.tolist())
                yield Cause(f"{names} must share a vehicle, but none {lack}", code)
                break


def _least_trips(problem: Problem, rows: Ints) -> int:
    kinds = {kind for row in rows for kind in problem.goods[row]} if problem.goods else set()
    return 2 if any(kinds.issuperset(pair) for pair in problem.apart) else 1


GROUPS = Definition(
    "groups of stops that share a vehicle", lambda problem: problem.groups, misplaced_in_plan=_split
)
VISITS = Definition(
    "one visit to each customer", lambda problem: problem.visits, misplaced_on_route=_interrupted
)
