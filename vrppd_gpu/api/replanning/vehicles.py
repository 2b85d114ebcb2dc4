"""Where a vehicle is at a given time, what it has done, and what it has on board."""

import math
from collections.abc import Sequence, Set
from dataclasses import dataclass, replace

from vrppd_gpu.api.replanning.timetables import Call, Timetable
from vrppd_gpu.model.check import TakenBreak
from vrppd_gpu.model.plan import Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.timetable import TIME_TOLERANCE, is_past


@dataclass(frozen=True)
class VehicleState:
    """With no `fixed` calls, the vehicle is at its start."""

    route: Route  # as it was planned
    ahead: list[int]  # the rows that it was still to visit, reloads included
    loaded: list[int]  # the stops of its trip so far that it has not served, cancelled or not
    fixed: Sequence[Call] = ()  # to the customer that it is at, is driving to, or has last served
    done: int = 0  # how many of those customers are served
    departure: float = math.nan
    # When it can leave that customer. This is before now if it has left, for a depot or its end.
    free: float = math.nan
    breaks_had: int = 0
    breaks: Sequence[TakenBreak] = ()  # those of them whose times are known


def state_at(problem: Problem, timetable: Timetable, now: float) -> VehicleState:
    """A vehicle that keeps to its timetable cannot be turned round before its next stop.

    One that is early or late by the stops' status is taken to be at the last that is done.
    """
    route, calls = timetable.route, timetable.calls
    done, cancelled = _done(problem, calls, now), set(problem._labels.cancelled)
    cutoff = now - timetable.precision

    # Positions among the calls. The number of calls stands for the route's end.
    end = len(calls)
    reloads = [at for at, call in enumerate(calls) if call.row in problem.depots]
    stops = {at: call.row for at, call in enumerate(calls) if at not in reloads}
    last = max((at for at, row in stops.items() if row in done), default=-1)
    following = next((at for at, row in stops.items() if at > last and row not in cancelled), end)
    is_on_time = (last < 0 or calls[last].departure <= now) and (
        following == end or calls[following].departure >= now
    )

    free, served = now, set(done)
    if is_on_time and following < end and _may_call(problem, route, calls[following]):
        loadings = [calls[at].start for at in reloads if last < at < following]
        if max(loadings, default=calls[following].sets_out) < cutoff:
            last, free = following, calls[following].departure
            served.add(stops[last])

    trip_start = max((at for at in reloads if at < last), default=0)
    trip_end = min((at for at in reloads if at > last), default=end)
    loaded = [
        row
        for at, row in stops.items()
        if at < trip_end and row not in served and (at >= trip_start or row not in cancelled)
    ]
    gone = served | cancelled
    ahead = [
        c.row for at, c in enumerate(calls) if c.row not in gone and (at > last or at in stops)
    ]
    if last < 0:
        return VehicleState(route, ahead, loaded if calls[0].sets_out < cutoff else [])

    has_end = problem.fleet[route.vehicle_type].ends(route.depot)[1] is not None
    has_finished_trip = stops[last] in done and cancelled.issuperset(loaded)
    if is_on_time and has_finished_trip and (trip_end < end or has_end):
        free = min(now, calls[trip_end - 1].departure)
    latest = max(free, now)
    fixed = [
        Call(call.row, *(min(time, latest) for time in call[1:]))
        for call in _fixed_calls(problem, route, calls[: last + 1], served)
    ]
    departure = _departure(problem, route, fixed[0])
    state = VehicleState(route, ahead, loaded, fixed, len(done), departure, free)
    return _with_breaks(problem, state, timetable.breaks, last)


def _done(problem: Problem, calls: Sequence[Call], now: float) -> set[int]:
    """A status speaks for a whole order, so the parts of an open one go by the timetable too."""
    labels, rows = problem._labels, {call.row for call in calls}
    finished = {call.row for call in calls if call.start < now and call.departure <= now}
    finished.difference_update(problem.depots, labels.cancelled)
    if not labels.done:
        return finished
    return rows.intersection(labels.done) | finished.intersection(labels.parts)


def _may_call(problem: Problem, route: Route, call: Call) -> bool:
    is_closed = is_past(call.start, problem.time_windows[call.row, 1])
    return bool(problem._may_serve[route.vehicle_type, call.row]) and not is_closed


def _fixed_calls(
    problem: Problem, route: Route, calls: Sequence[Call], served: Set[int]
) -> list[Call]:
    """Without the stops that were not served, and the trips that had no others."""
    fixed: list[Call] = []
    reload = None
    for call in calls:
        if call.row in problem.depots:
            reload = call
        elif call.row in served:
            if reload and (fixed or problem.fleet[route.vehicle_type].on_board is not None):
                fixed.append(reload)
            fixed.append(call)
            reload = None
    return fixed


def _departure(problem: Problem, route: Route, first: Call) -> float:
    """From its start. Its first call may not be the first that was planned, or may be early."""
    vehicle = problem.fleet[route.vehicle_type]
    start, _ = vehicle.ends(route.depot)
    travel = 0.0 if start is None else float(problem.travel_time(start, first.row, vehicle))
    return max(min(first.sets_out, first.arrival - travel), 0.0)


def _with_breaks(
    problem: Problem, state: VehicleState, planned: Sequence[TakenBreak], last_leg: int
) -> VehicleState:
    """A break that was planned for later on the route is still to come, while its window lasts."""
    rules = problem.fleet[state.route.vehicle_type].breaks
    free, had, taken = state.free, 0, []
    for one, rule in zip(planned, rules, strict=True):
        is_behind = one.leg <= last_leg and one.end <= state.free + TIME_TOLERANCE
        if not is_behind and not is_past(free, rule.windows[-1][1]):
            continue
        had = one.index + 1
        if is_behind or state.fixed[-1].departure <= one.start <= free:
            leg = sum(call.start < one.end and call.departure <= one.start for call in state.fixed)
            taken.append(replace(one, leg=leg))
            free = free if is_behind else max(free, one.end)
    return replace(state, free=free, breaks_had=had, breaks=taken)
