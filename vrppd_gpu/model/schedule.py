"""Drives one route from scratch, stop by stop, to find its times, its loads and its cost.

A route of a re-planned day is driven on from its vehicle's state, and costed whole.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from itertools import compress, pairwise
from operator import add
from typing import NamedTuple

import numpy as np

from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.loads import is_over, load_profile
from vrppd_gpu.model.numbers import Window
from vrppd_gpu.model.plan import Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rides import pickup_times, ride_releases, rides_of
from vrppd_gpu.model.state import REST, Call, CallKind, VehicleState
from vrppd_gpu.model.timetable import Itinerary, RouteTimes, best_timetable, is_past
from vrppd_gpu.model.timetable_policy import PolicyRules, policy_timetable
from vrppd_gpu.model.traffic import driving_time

Amounts = tuple[float, ...]  # one amount for each load unit


@dataclass(frozen=True)
class Visit:
    node: int
    arrival: float
    start: float  # of service, after any wait
    departure: float
    load: Amounts  # on leaving
    setup: float = 0.0  # the part of the time from `start` on that is set-up
    late: float = 0.0  # how long after it is due `start` lies, if the stop has a late cost


@dataclass(frozen=True)
class Reload:
    position: int  # of the visit that follows it
    depot: int
    arrival: float
    start: float  # of unloading and loading, after any wait
    departure: float
    load: Amounts  # on leaving


@dataclass(frozen=True)
class TakenBreak:
    index: int  # among the vehicle's breaks, or REST
    leg: int  # it is taken on the way to `Route.rows[leg]` or, past those, to the end
    start: float
    end: float
    is_on_route: bool = True  # False before the departure, or after the arrival


@dataclass(frozen=True)
class RouteSchedule:
    """A route with its times and loads."""

    route: Route
    distance: float  # of the roads that exist
    cost: float
    departure: float  # from the start: the earliest that avoids all avoidable waiting
    arrival: float  # at the end
    load: Amounts  # on leaving the start
    peak_load: Amounts
    visits: tuple[Visit, ...]
    start: int | None = None  # the rows where it starts and ends; None is anywhere
    end: int | None = None
    reloads: tuple[Reload, ...] = ()
    breaks: tuple[TakenBreak, ...] = ()
    # For the way to each of `Route.rows`, and to the end. A leg from or to anywhere has 0.
    leg_distances: tuple[float, ...] = ()
    leg_times: tuple[float, ...] = ()  # of driving alone
    # In a re-planned day, the calls that served nobody, each with the leg that passes through it.
    attempts: tuple[tuple[int, Call], ...] = ()
    late_cost: float = 0.0  # the part of `cost` that is for lateness

    @property
    def lateness(self) -> float:
        """How late its stops are, in all."""
        return math.fsum(visit.late for visit in self.visits)

    @property
    def done(self) -> int:
        """How many of the first visits were over when the day was re-planned."""
        calls = self.route.state.calls if self.route.state else ()
        return sum(call.kind == CallKind.DONE for call in calls)

    @property
    def final_load(self) -> Amounts:
        """The load on the way to the end."""
        halts = self.halts
        return halts[-1].load if halts else self.load

    @property
    def duration(self) -> float:
        return self.arrival - self.departure

    @property
    def halts(self) -> list[Visit | Reload]:
        """The visits and reloads in order, one for each of `Route.rows`."""
        merged: list[Visit | Reload] = [*self.visits]
        for reload in reversed(self.reloads):
            merged.insert(reload.position, reload)
        return merged


class DrivenRoute(NamedTuple):
    """A route's schedule, with all that the rules need in order to judge what lies ahead."""

    problem: Problem
    schedule: RouteSchedule
    profiles: list[list[Decimal]]  # by load unit, as from `load_profile`
    itinerary: Itinerary
    timetable: RouteTimes
    breaks: tuple[TakenBreak, ...]  # those of the vehicle's `breaks` that lie ahead
    missing_roads: list[tuple[int, int]]

    @property
    def route(self) -> Route:
        return self.schedule.route

    @property
    def vehicle(self) -> VehicleType:
        return self.problem.fleet[self.route.vehicle_type]

    @property
    def arrival(self) -> float:
        """When the vehicle can be at its end, after its breaks. An idle one's day ends sooner."""
        return self.timetable.times[-1][1]


class _Legs(NamedTuple):
    lengths: list[float]
    times: list[float]
    tolls: float
    missing: list[tuple[int, int]]  # the roads that do not exist, which count as 0


def drive_route(problem: Problem, route: Route, by_policy: bool = False) -> DrivenRoute:
    """Drives a route. With `by_policy`, it follows the timetable policy under any rules."""
    vehicle, state = problem.fleet[route.vehicle_type], route.state
    calls = state.calls if state else ()
    start, path = vehicle.ends(route.depot)[0], path_ahead(problem, route)
    lengths, travel, tolls, missing = _legs(problem, vehicle, path)
    profiles = [load_profile(problem, route, unit) for unit in range(len(vehicle.capacity))]
    loads = [tuple(map(float, load)) for load in zip(*profiles, strict=True)]

    setups = _setups(problem, vehicle, start, [*(call.row for call in calls), *route.ahead])
    is_halt = [not call.kind.is_attempt for call in calls]
    setups = [*compress(setups, is_halt), *setups[len(calls) :]]
    work = list(map(add, problem.array_for("service", vehicle).take(route.rows).tolist(), setups))
    itinerary = _itinerary(problem.hardened, route, travel, work, profiles)
    if by_policy or problem.follows_policy:
        timetable = policy_timetable(itinerary, _policy_rules(problem, route))
    else:
        timetable = best_timetable(itinerary)
    departure, arrival, times = timetable.departure, timetable.times[-1][1], timetable.times
    travel, breaks_ahead = timetable.driving, _breaks(route, itinerary, timetable)
    breaks = _with_rests(vehicle, route, timetable, breaks_ahead)
    if state and state.departure is not None:
        past = _legs(problem, vehicle, [start, *(call.row for call in calls)])
        lengths = _by_leg(calls, past.lengths + lengths)
        departures = [state.departure, *(call.departure for call in calls)]
        pauses = [(one.start, one.end) for one in state.breaks]
        driven = map(partial(driving_time, problem.traffic, pauses=pauses), departures, past.times)
        travel = _by_leg(calls, [*driven, *travel])
        tolls += past.tolls
        departure = state.departure
        times = [*(call[2:] for call in compress(calls, is_halt)), *times]
        if path[1] is None:  # it has no stop and no end to drive to, so its day is over
            arrival, breaks = (calls[-1].departure if calls else departure), ()
        breaks = (*_past_breaks(state), *breaks)
    visits, reloads = _visits(route, times, loads, setups)
    visits, late_cost = _with_lateness(problem, visits)
    distance = math.fsum(lengths)
    time_costs = (
        vehicle.wages(arrival - departure)
        + vehicle.driving_cost * math.fsum(travel)
        + vehicle.service_cost * math.fsum(work)
        + late_cost
    )
    schedule = RouteSchedule(
        route=route,
        distance=distance,
        cost=vehicle.fixed_cost + vehicle.distance_cost * distance + tolls + time_costs,
        departure=departure,
        arrival=arrival,
        load=loads[0],
        peak_load=tuple(float(max(profile)) for profile in profiles),
        visits=visits,
        start=start,
        end=path[-1],
        reloads=reloads,
        breaks=breaks,
        leg_distances=tuple(lengths),
        leg_times=tuple(travel),
        attempts=_attempts(calls),
        late_cost=late_cost,
    )
    return DrivenRoute(problem, schedule, profiles, itinerary, timetable, breaks_ahead, missing)


def path_ahead(problem: Problem, route: Route) -> list[int | None]:
    """The rows from where the vehicle is to where it ends. None is anywhere."""
    here, end = problem.fleet[route.vehicle_type].ends(route.depot)
    if route.state and route.state.calls:
        here = route.state.calls[-1].row
    if route.state and route.state.is_stranded and not route.ahead:
        end = None
    return [here, *route.ahead, end]


def _by_leg(calls: Sequence[Call], amounts: Sequence[float]) -> list[float]:
    """Adds the way to each call that served nobody to the way on from there."""
    legs = [amounts[0]]
    for call, onward in zip(calls, amounts[1:], strict=False):
        if call.kind.is_attempt:
            legs[-1] += onward
        else:
            legs.append(onward)
    return [*legs, *amounts[len(calls) + 1 :]]


def _attempts(calls: Sequence[Call]) -> tuple[tuple[int, Call], ...]:
    positions = [at for at, call in enumerate(calls) if call.kind.is_attempt]
    return tuple((at - earlier, calls[at]) for earlier, at in enumerate(positions))


def _legs(problem: Problem, vehicle: VehicleType, path: Sequence[int | None]) -> _Legs:
    rows = [row for row in path if row is not None]
    indexes = np.array(rows, np.int64)
    origins, targets = indexes[:-1], indexes[1:]
    lengths = problem.distance(origins, targets, vehicle).tolist()
    travel = problem.travel_time(origins, targets, vehicle).tolist()
    matrix = problem.array_for("tolls", vehicle)
    tolls = [0.0] * len(lengths) if matrix is None else matrix[origins, targets].tolist()
    missing = []
    if math.inf in lengths or math.inf in tolls:
        missing = [
            road
            for road, length, toll in zip(pairwise(rows), lengths, tolls, strict=True)
            if length + toll == math.inf
        ]
        lengths, travel, tolls = (
            [one if one < math.inf else 0.0 for one in values]
            for values in (lengths, travel, tolls)
        )
    if len(rows) < len(path):
        first = [0.0] if path[0] is None else []
        legs = len(path) - 1
        lengths, travel = ([*first, *values, 0.0][:legs] for values in (lengths, travel))
    return _Legs(lengths, travel, math.fsum(tolls), missing)


def _setups(
    problem: Problem, vehicle: VehicleType, start: int | None, rows: Sequence[int]
) -> list[float]:
    setups: list[float] = problem.array_for("setup", vehicle).take(rows).tolist()
    if not any(setups):
        return setups
    addresses = problem.address_of.take(rows).tolist()
    before = [None if start is None else problem.address_of[start], *addresses[:-1]]
    return [
        0.0 if here == there else setup
        for setup, here, there in zip(setups, addresses, before, strict=True)
    ]


def _itinerary(
    problem: Problem,
    route: Route,
    travel: Sequence[float],
    work: Sequence[float],
    profiles: Sequence[list[Decimal]],
) -> Itinerary:
    """The time rules of the part of a route that lies ahead, whose legs take `travel`."""
    vehicle, state, rows = problem.fleet[route.vehicle_type], route.state, route.ahead
    fixed, trip, now = (len(state.rows), state.trip, state.now) if state else (0, 0, 0.0)
    windows: list[Sequence[Window]] = [
        problem.several_windows.get(row) or (span,)
        for row, span in zip(rows, problem.time_windows.take(rows, axis=0).tolist(), strict=True)
    ]
    stays = [*work[fixed:], 0.0]
    releases = [
        max([now, *ride_releases(problem, np.array(stops, np.int64)).tolist()])
        for stops in route.trips
    ]
    for number, (position, _) in enumerate(route.reloads[trip:], start=trip):
        leg = position + number - fixed
        opens, closes = windows[leg][0]
        windows[leg] = ((max(opens, releases[number + 1]), closes),)
        stays[leg] = vehicle.reload_time
    (opens, closes), (_, last) = (hours_of(problem, row) for row in vehicle.ends(route.depot))
    begins, ends = vehicle.shift
    departure, rested = (max(opens, begins, releases[0]), closes), None
    if state and state.departure is not None:
        departure = (state.free, state.free)
        rested = max([state.departure, *(one.end for one in state.breaks)])
    breaks = vehicle.breaks[state.next_break :] if state else vehicle.breaks
    loads = list(zip(*profiles, strict=True))[fixed:] if breaks else []
    return Itinerary(
        shift=vehicle.shift,
        departure=departure,
        travel=travel,
        windows=[*windows, ((0.0, min(last, ends)),)],
        stays=stays,
        breaks=breaks,
        too_loaded=[[any(map(is_over, load, b.max_load or ())) for load in loads] for b in breaks],
        rested=rested,
    )


def _policy_rules(problem: Problem, route: Route) -> PolicyRules:
    vehicle, rows = problem.fleet[route.vehicle_type], np.array(route.ahead, np.int64)
    driven = vehicle.driven
    if route.state:
        driven = route.state.driven_since_break(vehicle.break_length, driven)
    return PolicyRules(
        vehicle=vehicle,
        traffic=problem.traffic,
        ready=pickup_times(problem, vehicle, rows).tolist(),
        due=problem.due[rows].tolist(),
        rides=list(rides_of(problem, route)),
        driven=driven,
    )


def _with_lateness(problem: Problem, visits: tuple[Visit, ...]) -> tuple[tuple[Visit, ...], float]:
    """Marks the visits that are late at a price, and adds up what they cost."""
    rates, due = problem.late_cost, problem.due
    if rates is None:
        return visits, 0.0
    visits = tuple(
        replace(visit, late=visit.start - float(due[visit.node]))
        if rates[visit.node] < math.inf and is_past(visit.start, due[visit.node])
        else visit
        for visit in visits
    )
    return visits, math.fsum(visit.late * rates[visit.node] for visit in visits if visit.late)


def hours_of(problem: Problem, row: int | None) -> Window:
    """The hours of a route's start or end. None is anywhere."""
    return (0.0, math.inf) if row is None else problem.windows_at(row)[0]


def _visits(
    route: Route,
    times: Sequence[tuple[float, float, float]],
    loads: Sequence[Amounts],
    setups: Sequence[float],
) -> tuple[tuple[Visit, ...], tuple[Reload, ...]]:
    visits: list[Visit] = []
    reloads: list[Reload] = []
    depots = {depot for _, depot in route.reloads}
    calls = zip(route.rows, times[:-1], loads[1:], setups, strict=True)
    for row, own, load, setup in calls:
        if row in depots:
            reloads.append(Reload(len(visits), row, *own, load))
        else:
            visits.append(Visit(row, *own, load, setup))
    return tuple(visits), tuple(reloads)


def _breaks(route: Route, itinerary: Itinerary, timetable: RouteTimes) -> tuple[TakenBreak, ...]:
    """The breaks that lie ahead."""
    taken, last = [], len(itinerary.travel) - 1
    fixed, first = (len(route.state.rows), route.state.next_break) if route.state else (0, 0)
    for index, (leg, start) in enumerate(timetable.breaks):
        end = start + itinerary.breaks[index].duration
        nearest = fixed + min(max(leg, 0), last)
        taken.append(TakenBreak(first + index, nearest, start, end, 0 <= leg <= last))
    return tuple(taken)


def _with_rests(
    vehicle: VehicleType, route: Route, timetable: RouteTimes, breaks: tuple[TakenBreak, ...]
) -> tuple[TakenBreak, ...]:
    """Some breaks and those that `break_after` asks for, in the order of their times."""
    fixed = len(route.state.rows) if route.state else 0
    rests = (
        TakenBreak(REST, fixed + leg, start, start + vehicle.break_length)
        for leg, start in timetable.rests
    )
    return tuple(sorted([*breaks, *rests], key=lambda one: one.start))


def _past_breaks(state: VehicleState) -> Iterator[TakenBreak]:
    halts = [call for call in state.calls if not call.kind.is_attempt]
    for number, start, end in state.breaks:
        leg = sum(call.start < end and not is_past(call.departure, start) for call in halts)
        yield TakenBreak(number, leg, start, end, not is_past(state.departure or 0.0, start))
