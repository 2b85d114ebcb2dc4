"""Prices and checks a plan from scratch, stop by stop. It shares no code with the search."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise

from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.numbers import as_decimal
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem

LOAD_TOLERANCE = Decimal("1e-12")  # a share of capacity, for amounts that were computed as floats
TIME_TOLERANCE = 1e-6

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
    departure: float  # from the depot: the earliest that avoids all avoidable waiting
    arrival: float  # back at the depot
    load: Amounts  # on leaving the depot
    peak_load: Amounts
    visits: tuple[Visit, ...]
    start: int | None = None  # the rows where it starts and ends; None is anywhere
    end: int | None = None
    reloads: tuple[Reload, ...] = ()
    breaks: tuple[TakenBreak, ...] = ()
    # For the way to each of `Route.rows`, and to the end. A leg from or to anywhere has 0.
    leg_distances: tuple[float, ...] = ()
    leg_times: tuple[float, ...] = ()  # of driving alone
    done: int = 0  # in a re-planned day, how many of the first visits lay before its `now`

    @property
    def duration(self) -> float:
        return self.arrival - self.departure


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
        found += _order_violations(problem, route, backhauls)
        violations += [f"route {number}: {violation}" for violation in found]
    violations += _fleet_violations(problem, plan)
    return CheckReport(
        cost=math.fsum(schedule.cost for schedule in schedules),
        distance=math.fsum(schedule.distance for schedule in schedules),
        trips=tuple(schedules),
        violations=tuple(violations),
    )


def simulate_route(problem: Problem, route: Route) -> tuple[RouteSchedule, list[str]]:
    """One route's schedule, and its violations of roads, load and time."""
    vehicle, name = problem.fleet[route.vehicle_type], problem._labels.node
    path = [route.depot, *route.stops, route.depot]
    legs = problem.distance(path[:-1], path[1:]).tolist()
    found = [
        f"there is no road from {name(origin)} to {name(target)}"
        for (origin, target), leg in zip(pairwise(path), legs, strict=True)
        if leg == math.inf
    ]
    distance = math.fsum(leg for leg in legs if leg < math.inf)

    profiles = [_load_profile(problem, route, unit) for unit in range(len(vehicle.capacity))]
    found += _load_violations(problem, route, profiles)
    loads = [tuple(map(float, load)) for load in zip(*profiles, strict=True)]

    travel = [t if t < math.inf else 0.0 for t in problem.travel_time(path[:-1], path[1:]).tolist()]
    departure = _best_departure(problem, path, travel)
    *times, (back, _, _) = _timetable(problem, path, travel, departure)
    schedule = RouteSchedule(
        route=route,
        distance=distance,
        cost=vehicle.fixed_cost + vehicle.distance_cost * distance,
        departure=departure,
        arrival=back,
        load=loads[0],
        peak_load=tuple(float(max(profile)) for profile in profiles),
        visits=tuple(
            Visit(stop, *time, load)
            for stop, time, load in zip(route.stops, times, loads[1:], strict=True)
        ),
        start=route.depot,
        end=route.depot,
        leg_distances=tuple(leg if leg < math.inf else 0.0 for leg in legs),
        leg_times=tuple(travel),
    )
    return schedule, [*found, *_time_violations(problem, schedule)]


def route_violations(problem: Problem, route: Route) -> list[str]:
    """Every rule that one route breaks by itself."""
    _, found = simulate_route(problem, route)
    return [*_order_violations(problem, route, set(problem.backhauls)), *found]


def _require_complete(problem: Problem, plan: Plan) -> None:
    name = problem._labels.node
    seen = Counter([*(stop for route in plan.routes for stop in route.stops), *plan.unserved])
    for stop, times in seen.items():
        if not 0 <= stop < problem.size:
            raise InputError(f"the plan has stop {stop}, which the problem does not")
        if stop in problem.depots:
            raise InputError(f"the plan has {name(stop)} as a stop, but that is a depot")
        if times > 1:
            raise InputError(f"the plan has {name(stop)} {times} times")
    if missing := [row for row in problem.customers.tolist() if row not in seen]:
        more = f" and {len(missing) - 5} more" if len(missing) > 5 else ""
        raise InputError(f"the plan leaves out {', '.join(map(name, missing[:5]))}{more}")
    for number, route in enumerate(plan.routes, start=1):
        if route.depot not in problem.depots:
            raise InputError(f"route {number} starts at row {route.depot}, which is no depot")
        if not 0 <= route.vehicle_type < len(problem.fleet):
            raise InputError(f"route {number} has a vehicle type that the fleet does not")


def _load_profile(problem: Problem, route: Route, unit: int) -> list[Decimal]:
    """The load on leaving the depot, and on leaving each stop."""
    stops = list(route.stops)
    deliveries = [as_decimal(amount) for amount in problem.delivery[stops, unit]]
    profile = [sum(deliveries, Decimal(0))]
    for delivery, pickup in zip(deliveries, problem.pickup[stops, unit], strict=True):
        profile.append(profile[-1] - delivery + as_decimal(pickup))
    return profile


def _load_violations(
    problem: Problem, route: Route, profiles: list[list[Decimal]]
) -> Iterator[str]:
    labels = problem._labels
    for unit, profile in enumerate(profiles):
        capacity = as_decimal(problem.fleet[route.vehicle_type].capacity[unit])
        peak = max(profile)
        if peak > capacity * (1 + LOAD_TOLERANCE):
            place = labels.node((route.depot, *route.stops)[profile.index(peak)])
            load, room, excess = (
                labels.load(float(amount), unit) for amount in (peak, capacity, peak - capacity)
            )
            yield f"the load on leaving {place} is {load}, {excess} over the capacity of {room}"


def _timetable(
    problem: Problem, path: list[int], travel: list[float], departure: float
) -> list[tuple[float, float, float]]:
    """(arrival, start of service, departure) at each node after the first."""
    opens, service = problem.time_windows[path[1:], 0].tolist(), problem.service[path[1:]].tolist()
    times, clock = [], departure
    for leg, opening, stay in zip(travel, opens, service, strict=True):
        arrival = clock + leg
        start = max(arrival, opening)
        clock = start + stay
        times.append((arrival, start, clock))
    return times


def _best_departure(problem: Problem, path: list[int], travel: list[float]) -> float:
    """Leave later by as much of the waiting as makes no stop late."""
    earliest = float(problem.time_windows[path[0], 0])
    closes = problem.time_windows[path[1:], 1].tolist()
    waited, delay = 0.0, math.inf
    for (arrival, start, _), closing in zip(
        _timetable(problem, path, travel, earliest), closes, strict=True
    ):
        waited += start - arrival
        delay = min(delay, waited + max(closing - start, 0.0))
    return earliest + min(delay, waited)


def _time_violations(problem: Problem, schedule: RouteSchedule) -> Iterator[str]:
    labels = problem._labels
    arrivals = [(visit.node, visit.arrival) for visit in schedule.visits]
    for node, arrival in [*arrivals, (schedule.route.depot, schedule.arrival)]:
        closes = float(problem.time_windows[node, 1])
        if _is_past(arrival, closes):
            yield (
                f"it reaches {labels.node(node)} at {labels.moment(arrival)}, "
                f"{labels.span(arrival - closes)} after it closes at {labels.moment(closes)}"
            )
    limit = problem.fleet[schedule.route.vehicle_type].max_duration
    if _is_past(schedule.arrival, schedule.departure + limit):
        yield (
            f"it takes {labels.span(schedule.duration)}, {labels.span(schedule.duration - limit)} "
            f"over the duration limit of {labels.span(limit)}"
        )


def _is_past(time: float, limit: float) -> bool:
    return time > limit + max(TIME_TOLERANCE, 64 * math.ulp(time))


def _order_violations(problem: Problem, route: Route, backhauls: set[int]) -> Iterator[str]:
    name = problem._labels.node
    if backhauls.issuperset(route.stops):
        yield "it has pickups only, which the backhaul rule forbids"
    for before, after in pairwise(route.stops):
        if before in backhauls and after not in backhauls:
            yield (
                f"it delivers to {name(after)} after it collects from {name(before)}, "
                "which the backhaul rule forbids"
            )


def _fleet_violations(problem: Problem, plan: Plan) -> Iterator[str]:
    routes, name = len(plan.routes), problem._labels.node
    if problem.vehicles is not None and routes > problem.vehicles:
        yield f"the plan uses {routes} vehicles, but the fleet has {problem.vehicles}"
    if problem.exact_vehicles not in (None, routes):
        yield f"the plan must use exactly {problem.exact_vehicles} vehicles, but uses {routes}"
    for index, used in sorted(Counter(route.vehicle_type for route in plan.routes).items()):
        vehicle = problem.fleet[index]
        if vehicle.count is not None and used > vehicle.count:
            yield (
                f"the plan uses {used} vehicles of type {vehicle.name or index + 1}, "
                f"but the fleet has {vehicle.count}"
            )
    for number, route in enumerate(plan.routes, start=1):
        base = problem.fleet[route.vehicle_type].depot
        if base is not None and base != route.depot:
            yield f"route {number}: its vehicle is based at {name(base)}, not {name(route.depot)}"
