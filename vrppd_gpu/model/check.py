"""Prices and checks a plan from scratch, stop by stop.

A re-planned day is priced whole, from each vehicle's state on. Only what lies ahead is judged.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import compress, pairwise
from operator import add

import numpy as np

from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.labels import distance_text
from vrppd_gpu.model.loads import LOAD_TOLERANCE as LOAD_TOLERANCE
from vrppd_gpu.model.loads import is_over, load_profile, load_violations
from vrppd_gpu.model.numbers import Window, show
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.sequence import backhaul_violations, sequence_violations, stops_ahead
from vrppd_gpu.model.state import Call, CallKind, VehicleState
from vrppd_gpu.model.timetable import TIME_TOLERANCE as TIME_TOLERANCE
from vrppd_gpu.model.timetable import Itinerary, Timetable, best_timetable, is_past

Amounts = tuple[float, ...]  # one amount for each load unit


@dataclass(frozen=True)
class Visit:
    node: int
    arrival: float
    start: float  # of service, after any wait
    departure: float
    load: Amounts  # on leaving
    setup: float = 0.0  # the part of the time from `start` on that is set-up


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
    index: int  # among the vehicle's breaks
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

    @property
    def done(self) -> int:
        """In a re-planned day, how many of the first visits were over at its `now`."""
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


@dataclass(frozen=True)
class CheckReport:
    """What a plan costs, and each rule that it breaks."""

    cost: float
    distance: float
    trips: tuple[RouteSchedule, ...]
    violations: tuple[str, ...]
    uncollected: float = 0.0  # the prizes of the unserved customers, which `cost` includes

    @property
    def feasible(self) -> bool:
        return not self.violations


def check_plan(problem: Problem, plan: Plan) -> CheckReport:
    """Raises InputError where the plan does not account for each customer exactly once."""
    _require_complete(problem, plan)
    backhauls = set(problem.backhauls)
    schedules, violations = [], []
    for number, route in enumerate(plan.routes, start=1):
        schedule, found = simulate_route(problem, route)
        schedules.append(schedule)
        found += backhaul_violations(problem, route, backhauls)
        if route.has_set_out and not route.ahead:  # it has no choice but to drive to its end
            found = _legs(problem, problem.fleet[route.vehicle_type], _path_ahead(problem, route))[
                3
            ]
        elif not route.stops:
            found.append("it has no stops")
        violations += [f"route {number}: {violation}" for violation in found]
    violations += _fleet_violations(problem, plan)
    violations += _carrier_violations(problem, plan)
    prizes = problem.prizes[list(plan.unserved)]
    uncollected = math.fsum(prizes[np.isfinite(prizes)])
    return CheckReport(
        cost=math.fsum(schedule.cost for schedule in schedules) + uncollected,
        distance=math.fsum(schedule.distance for schedule in schedules),
        trips=tuple(schedules),
        violations=tuple(violations),
        uncollected=uncollected,
    )


def simulate_route(problem: Problem, route: Route) -> tuple[RouteSchedule, list[str]]:
    """One route's schedule, and its violations of every rule but that of backhauls."""
    vehicle, state = problem.fleet[route.vehicle_type], route.state
    calls = state.calls if state else ()
    start, path = vehicle.ends(route.depot)[0], _path_ahead(problem, route)
    lengths, travel, tolls, found = _legs(problem, vehicle, path)

    profiles = [load_profile(problem, route, unit) for unit in range(len(vehicle.capacity))]
    found += load_violations(problem, route, profiles)
    loads = [tuple(map(float, load)) for load in zip(*profiles, strict=True)]

    setups = _setups(problem, vehicle, start, [*(call.row for call in calls), *route.ahead])
    setups = [
        *compress(setups, (not call.kind.is_attempt for call in calls)),
        *setups[len(calls) :],
    ]
    work = list(map(add, problem._own("service", vehicle).take(route.rows).tolist(), setups))
    itinerary = _itinerary(problem, route, travel, work, profiles)
    timetable = best_timetable(itinerary)
    departure, arrival, times = timetable.departure, timetable.times[-1][1], timetable.times
    breaks = _breaks(route, itinerary, timetable)
    if state and state.departure is not None:
        past = _legs(problem, vehicle, [start, *(call.row for call in calls)])
        lengths, travel = _by_leg(calls, past[0] + lengths), _by_leg(calls, past[1] + travel)
        tolls += past[2]
        departure = state.departure
        times = [*(call[2:] for call in calls if not call.kind.is_attempt), *times]
    visits, reloads = _visits(route, times, loads, setups)
    distance = math.fsum(lengths)
    # With no end to drive to, and no stop ahead, its day is over since its last call.
    is_over_since = None if path[1] is not None else calls[-1].departure if calls else departure
    time_costs = (
        vehicle.wages((arrival if is_over_since is None else is_over_since) - departure)
        + vehicle.driving_cost * math.fsum(travel)
        + vehicle.service_cost * math.fsum(work)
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
        breaks=(*_past_breaks(state), *breaks) if state else breaks,
        leg_distances=tuple(lengths),
        leg_times=tuple(travel),
        attempts=_attempts(calls),
    )
    found += _time_violations(problem, schedule, itinerary, timetable)
    found += _break_violations(problem, schedule, breaks, itinerary)
    found += _limit_violations(problem, schedule)
    found += sequence_violations(problem, route)
    if state and is_over_since is not None:
        schedule = replace(schedule, arrival=is_over_since, breaks=tuple(_past_breaks(state)))
    return schedule, found


def route_violations(problem: Problem, route: Route) -> list[str]:
    """Every rule that one route breaks by itself."""
    _, found = simulate_route(problem, route)
    return [*backhaul_violations(problem, route, set(problem.backhauls)), *found]


def _require_complete(problem: Problem, plan: Plan) -> None:
    name, depots, places = problem._labels.node, set(problem.depots), set(problem.places)
    seen = Counter([*(stop for route in plan.routes for stop in route.stops), *plan.unserved])
    for stop, times in seen.items():
        if not 0 <= stop < problem.size:
            raise InputError(f"the plan has stop {stop}, which the problem does not")
        if stop in depots:
            raise InputError(f"the plan has {name(stop)} as a stop, but that is a depot")
        if stop in places:
            raise InputError(f"the plan has {name(stop)} as a stop, but that is no customer")
        if times > 1:
            raise InputError(f"the plan has {name(stop)} {times} times")
    if missing := [row for row in problem.customers.tolist() if row not in seen]:
        more = f" and {len(missing) - 5} more" if len(missing) > 5 else ""
        raise InputError(f"the plan leaves out {', '.join(map(name, missing[:5]))}{more}")
    for number, route in enumerate(plan.routes, start=1):
        if route.depot not in depots:
            raise InputError(f"route {number} starts at row {route.depot}, which is no depot")
        if not 0 <= route.vehicle_type < len(problem.fleet):
            raise InputError(f"route {number} has a vehicle type that the fleet does not")
        for row in {row for _, row in route.reloads} - depots:
            raise InputError(f"route {number} reloads at row {row}, which is no depot")
        positions = [0, *(position for position, _ in route.reloads), len(route.stops)]
        if positions != sorted(positions):
            raise InputError(f"route {number} has reloads that do not lie in order along it")


def _path_ahead(problem: Problem, route: Route) -> list[int | None]:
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


def _legs(
    problem: Problem, vehicle: VehicleType, path: Sequence[int | None]
) -> tuple[list[float], list[float], float, list[str]]:
    """Each leg's length and time, the sum of the tolls, and the roads that are missing."""
    name, rows = problem._labels.node, [row for row in path if row is not None]
    indexes = np.array(rows, np.int64)
    origins, targets = indexes[:-1], indexes[1:]
    lengths = problem.distance(origins, targets, vehicle).tolist()
    travel = problem.travel_time(origins, targets, vehicle).tolist()
    matrix = problem._own("tolls", vehicle)
    tolls = [0.0] * len(lengths) if matrix is None else matrix[origins, targets].tolist()
    missing = []
    if math.inf in lengths or math.inf in tolls:
        missing = [
            f"there is no road from {name(origin)} to {name(target)}"
            for (origin, target), length, toll in zip(pairwise(rows), lengths, tolls, strict=True)
            if length + toll == math.inf
        ]
        lengths, travel, tolls = (
            [one if one < math.inf else 0.0 for one in values]
            for values in (lengths, travel, tolls)
        )
    if len(rows) < len(path):
        first, legs = [0.0] * (path[0] is None), len(path) - 1
        lengths, travel = ([*first, *values, 0.0][:legs] for values in (lengths, travel))
    return lengths, travel, math.fsum(tolls), missing


def _setups(
    problem: Problem, vehicle: VehicleType, start: int | None, rows: Sequence[int]
) -> list[float]:
    setups: list[float] = problem._own("setup", vehicle).take(rows).tolist()
    if not any(setups):
        return setups
    addresses = problem._address.take(rows).tolist()
    before = [None if start is None else problem._address[start], *addresses[:-1]]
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
    """The rules on the times of what lies ahead, to which `travel` belongs."""
    vehicle, state, rows = problem.fleet[route.vehicle_type], route.state, route.ahead
    fixed, trip, now = (len(state.rows), state.trip, state.now) if state else (0, 0, 0.0)
    windows: list[Sequence[Window]] = [
        problem.several_windows.get(row) or (span,)
        for row, span in zip(rows, problem.time_windows.take(rows, axis=0).tolist(), strict=True)
    ]
    stays = [*work[fixed:], 0.0]
    releases = [max([now, *problem.release.take(stops).tolist()]) for stops in route.trips]
    for number, (position, _) in enumerate(route.reloads[trip:], start=trip):
        leg = position + number - fixed
        opens, closes = windows[leg][0]
        windows[leg] = ((max(opens, releases[number + 1]), closes),)
        stays[leg] = vehicle.reload_time
    (opens, closes), (_, last) = (_hours(problem, row) for row in vehicle.ends(route.depot))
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


def _hours(problem: Problem, row: int | None) -> Window:
    return (0.0, math.inf) if row is None else problem._windows(row)[0]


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


def _breaks(route: Route, itinerary: Itinerary, timetable: Timetable) -> tuple[TakenBreak, ...]:
    """The breaks that lie ahead."""
    taken, last = [], len(itinerary.travel) - 1
    fixed, first = (len(route.state.rows), route.state.next_break) if route.state else (0, 0)
    for index, (leg, start) in enumerate(timetable.breaks):
        end = start + itinerary.breaks[index].duration
        nearest = fixed + min(max(leg, 0), last)
        taken.append(TakenBreak(first + index, nearest, start, end, 0 <= leg <= last))
    return tuple(taken)


def _past_breaks(state: VehicleState) -> Iterator[TakenBreak]:
    halts = [call for call in state.calls if not call.kind.is_attempt]
    for number, start, end in state.breaks:
        leg = sum(call.start < end and not is_past(call.departure, start) for call in halts)
        yield TakenBreak(number, leg, start, end, not is_past(state.departure or 0.0, start))


def _time_violations(
    problem: Problem, schedule: RouteSchedule, itinerary: Itinerary, timetable: Timetable
) -> Iterator[str]:
    labels = problem._labels

    def late(time: float, limit: float, event: str = "it closes") -> str:
        moment = labels.moment
        return f"{moment(time)}, {labels.span(time - limit)} after {event} at {moment(limit)}"

    start, end, closes = schedule.start, schedule.end, itinerary.departure[1]
    if (
        start not in (None, end)
        and not schedule.route.has_set_out
        and is_past(schedule.departure, closes)
    ):
        yield f"it leaves {labels.node(start or 0)} at {late(schedule.departure, closes)}"
    calls = zip(schedule.route.ahead, timetable.times, itinerary.windows, strict=False)
    for row, (arrival, begins, _), windows in calls:
        if begins <= (closes := windows[-1][1]):
            continue
        if is_past(arrival, closes):
            yield f"it reaches {labels.node(row)} at {late(arrival, closes)}"
        elif is_past(begins, closes):
            yield f"it can only start at {labels.node(row)} at {late(begins, closes)}"
    if end is not None and is_past(schedule.arrival, closes := _hours(problem, end)[1]):
        yield f"it reaches {labels.node(end)} at {late(schedule.arrival, closes)}"
    finish = max([schedule.arrival, *(one.end for one in schedule.breaks)])
    if is_past(finish, itinerary.shift[1]):
        yield f"it finishes at {late(finish, itinerary.shift[1], 'its shift ends')}"


def _break_violations(
    problem: Problem, schedule: RouteSchedule, breaks: Sequence[TakenBreak], itinerary: Itinerary
) -> Iterator[str]:
    labels = problem._labels
    fixed = len(schedule.leg_times) - len(itinerary.travel)
    for taken, one, too_loaded in zip(breaks, itinerary.breaks, itinerary.too_loaded, strict=False):
        name = f"its break {taken.index + 1}" if len(schedule.breaks) > 1 else "its break"
        if is_past(taken.start, last := one.windows[-1][1]):
            yield (
                f"{name} starts at {labels.moment(taken.start)}, {labels.span(taken.start - last)} "
                f"after its latest start at {labels.moment(last)}"
            )
        if too_loaded[taken.leg - fixed]:
            most = " and ".join(map(labels.load, one.max_load or (), range(len(schedule.load))))
            yield f"{name} is taken with more than {most} on board"


def _limit_violations(problem: Problem, schedule: RouteSchedule) -> Iterator[str]:
    vehicle, span = problem.fleet[schedule.route.vehicle_type], problem._labels.span
    if is_past(schedule.arrival, schedule.departure + (limit := vehicle.max_duration)):
        yield (
            f"it takes {span(schedule.duration)}, {span(schedule.duration - limit)} "
            f"over the duration limit of {span(limit)}"
        )
    if is_past(driving := math.fsum(schedule.leg_times), limit := vehicle.max_driving):
        yield (
            f"it drives for {span(driving)}, {span(driving - limit)} "
            f"over the driving limit of {span(limit)}"
        )
    if is_past(schedule.distance, limit := vehicle.max_distance):
        excess = (
            f"{show(float(f'{schedule.distance - limit:.3g}'))} {problem._labels.distance_unit}"
        )
        yield (
            f"its length is {distance_text(problem, schedule.distance)}, {excess.rstrip()} "
            f"over the distance limit of {distance_text(problem, limit)}"
        )


def _fleet_violations(problem: Problem, plan: Plan) -> Iterator[str]:
    in_service = [one for one in plan.routes if not (one.state and one.state.is_out_of_service)]
    routes, name = len(in_service), problem._labels.node
    if problem.vehicles is not None and routes > problem.vehicles:
        yield f"the plan uses {routes} vehicles, but the fleet has {problem.vehicles}"
    if problem.exact_vehicles not in (None, routes):
        yield f"the plan must use exactly {problem.exact_vehicles} vehicles, but uses {routes}"
    for index, used in sorted(Counter(route.vehicle_type for route in in_service).items()):
        vehicle = problem.fleet[index]
        if vehicle.count is not None and used > vehicle.count:
            yield (
                f"the plan uses {used} vehicles of type {vehicle.name or index + 1}, "
                f"but the fleet has {vehicle.count}"
            )
    for number, route in enumerate(plan.routes, start=1):
        base = problem.fleet[route.vehicle_type].depot
        if base is not None and base != route.depot and not route.has_set_out:
            yield f"route {number}: its vehicle is based at {name(base)}, not {name(route.depot)}"


def _carrier_violations(problem: Problem, plan: Plan) -> Iterator[str]:
    carriers = {
        goods.row: number
        for number, route in enumerate(plan.routes, start=1)
        for goods in (route.state.on_board if route.state else ())
    }
    for number, route in enumerate(plan.routes if carriers else (), start=1):
        for stop in stops_ahead(route):
            if carriers.get(stop, number) != number:
                name = problem._labels.node(stop)
                yield f"route {number}: the goods for {name} are on board vehicle {carriers[stop]}"
