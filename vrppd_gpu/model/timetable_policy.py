"""The times of one route under lateness, longest rides, traffic or breaks after some driving.

The best timetable is then a hard problem, so a route follows the fixed policy of docs/rules.md.
`core/timetable_policy.py` is the same policy in the ant's integers.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from vrppd_gpu.model.fleet import Break, VehicleType
from vrppd_gpu.model.limits import DELAYS_TRIED, MOST_RESTS
from vrppd_gpu.model.numbers import Window
from vrppd_gpu.model.timetable import BEFORE_DEPARTURE, Itinerary, RouteTimes, first_start, is_past
from vrppd_gpu.model.traffic import Period, traffic_at


class Ride(NamedTuple):
    """The way of one stop's goods, between two of a route's legs."""

    row: int
    first: int  # the leg on which they set out
    last: int  # the leg at whose end they arrive
    limit: float
    is_return: bool  # the ride ends on arrival at a depot, and not as a service starts
    began: float | None = None  # if that was before the first leg

    def length(self, timetable: RouteTimes) -> float:
        """How long the ride takes in a timetable."""
        began = timetable.times[self.first - 1][2] if self.first else timetable.departure
        arrival, start, _ = timetable.times[self.last]
        return (arrival if self.is_return else start) - (
            began if self.began is None else self.began
        )


class PolicyRules(NamedTuple):
    """The rules of a route that its `Itinerary` lacks. Each list has an entry for each leg."""

    vehicle: VehicleType
    traffic: Sequence[Period]
    ready: Sequence[float]  # the earliest start at the leg's end, so that no ride begins too soon
    due: Sequence[float]  # a later start is late, though its window may allow that
    rides: Sequence[Ride]
    driven: float  # since the last break, as the route begins


def latest_starts(breaks: Sequence[Break]) -> list[float]:
    """The last moment at which each break can start, and leave time for the later ones."""
    starts = [math.inf]
    for one in reversed(breaks):
        limit = starts[-1] - one.duration
        usable = [min(closes, limit) for opens, closes in one.windows if opens <= limit]
        starts.append(usable[-1] if usable else one.windows[0][0])
    return starts[:0:-1]


def policy_timetable(itinerary: Itinerary, rules: PolicyRules) -> RouteTimes:
    """Drives a route from its earliest departure and, where it may gain, from after a break."""
    (earliest, latest), ends = itinerary.departure, itinerary.windows[-1][0][1]
    early = _Drive(itinerary, rules, earliest, 0)
    best = _delayed(early)
    if early.before < len(itinerary.breaks):
        closes = itinerary.breaks[early.before].windows[-1][1]
        if closes < ends and not is_past(closes, min(latest, *rules.due, math.inf)):
            other = _delayed(_Drive(itinerary, rules, closes, early.before + 1))
            gains = is_past(best.duration, other.duration) or not best.is_feasible
            best = other if gains and other.replaces(best) else best
    return best.timetable


def _delayed(best: "_Drive") -> "_Drive":
    """Tries to leave later and wait less."""
    delay = best.delay
    for _ in range(DELAYS_TRIED):
        if not is_past(delay, 0):
            break
        if (later := best.repeated(delay)).replaces(best):
            best, delay = later, later.delay
        else:
            delay /= 2
    return best


class _Drive:
    """One drive of a route, which does everything as early as it can, but for its breaks."""

    def __init__(
        self, itinerary: Itinerary, rules: PolicyRules, departure: float, before: int
    ) -> None:
        """Drives the route. At least `before` of its breaks lie before the departure."""
        self._itinerary, self._rules = itinerary, rules
        self._latest_starts = latest_starts(itinerary.breaks)
        self.timetable = RouteTimes(departure, [], [], [], [])
        self._driven, self.lateness, self.misses_window = rules.driven, 0.0, False
        self._clock = itinerary.shift[0]
        while (pause := self._next_break) and itinerary.rested is None:
            has_closed = is_past(max(departure, self._clock), pause.windows[-1][1])
            if not has_closed and len(self.timetable.breaks) >= before:
                break
            self._take_break(BEFORE_DEPARTURE)
        self.before = len(self.timetable.breaks)
        self._clock = departure = max(departure, self._clock)
        self.timetable = self.timetable._replace(departure=departure)
        self._require(departure, itinerary.departure[1])
        self.waited = 0.0
        self.slack = itinerary.departure[1] - departure  # a delay that makes nothing later
        for leg in range(len(itinerary.travel) - 1):
            self._travel(leg)
            self._serve(leg)
        self._finish()

    def repeated(self, delay: float) -> "_Drive":
        """The same route with a later departure."""
        return _Drive(self._itinerary, self._rules, self.timetable.departure + delay, self.before)

    def replaces(self, other: "_Drive") -> bool:
        """Whether this drive keeps every rule, and is no worse than another that does."""
        is_worse = is_past(self.lateness, other.lateness) or is_past(self.duration, other.duration)
        return self.is_feasible and not (is_worse and other.is_feasible)

    @property
    def delay(self) -> float:
        """The delay of the departure that is worth a try."""
        return 0.0 if self.misses_window else min(self.waited, self.slack)

    @property
    def duration(self) -> float:
        return self.timetable.times[-1][1] - self.timetable.departure

    @property
    def is_feasible(self) -> bool:
        vehicle, timetable = self._rules.vehicle, self.timetable
        return not (
            self.misses_window
            or any(is_past(ride.length(timetable), ride.limit) for ride in self._rules.rides)
            or is_past(self.duration, vehicle.max_duration)
            or is_past(math.fsum(timetable.driving), vehicle.max_driving)
        )

    @property
    def _next_break(self) -> Break | None:
        breaks, taken = self._itinerary.breaks, len(self.timetable.breaks)
        return breaks[taken] if taken < len(breaks) else None

    def _require(self, time: float, limit: float) -> None:
        self.misses_window |= is_past(time, limit)

    def _is_too_loaded(self, leg: int) -> bool:
        by_leg = self._itinerary.too_loaded[len(self.timetable.breaks)]
        return by_leg[min(max(leg, 0), len(by_leg) - 1)]

    def _take_break(self, leg: int) -> None:
        pause = self._next_break
        assert pause is not None
        start = first_start(pause.windows, self._clock)
        self._require(start, pause.windows[-1][1])
        self.misses_window |= self._is_too_loaded(leg)
        self.timetable.breaks.append((leg, start))
        self._clock = start + pause.duration
        if not is_past(self._rules.vehicle.break_length, pause.duration):
            self._driven = 0.0

    def _break_due(self, leg: int) -> float:
        """When the next break interrupts a leg. On the last leg, that is as soon as it can."""
        if not (pause := self._next_break):
            return math.inf
        if leg == len(self._itinerary.travel) - 1:
            return first_start(pause.windows, self._clock)
        return self._latest_starts[len(self.timetable.breaks)]

    def _travel(self, leg: int) -> None:
        """Drives a leg at the speed of each hour, and stops for each break that falls due."""
        vehicle, left, driving, rests = self._rules.vehicle, self._itinerary.travel[leg], 0.0, 0
        while left > 0:
            factor, change = traffic_at(self._rules.traffic, self._clock)
            break_due, rest_due = self._break_due(leg), math.inf
            if rests < MOST_RESTS:
                rest_due = self._clock + vehicle.break_after - self._driven
            until = max(min(change, break_due, rest_due), self._clock)
            arrives = not is_past(self._clock + left * factor, until)
            step = left * factor if arrives else until - self._clock
            left = 0 if arrives else left - step / factor
            self._clock = self._clock + step if arrives else until
            self._driven += step
            driving += step
            if arrives:
                break
            is_rest_due = not is_past(rest_due, until)
            if not is_past(break_due, until) or (is_rest_due and self._break_precedes_rest(leg)):
                self._take_break(leg)
            elif is_rest_due:
                self._rest(leg)
                self._clock += vehicle.break_length
                rests += 1
        self.misses_window |= rests == MOST_RESTS
        self.timetable.driving.append(driving)

    def _break_precedes_rest(self, leg: int) -> bool:
        """Whether the next break has opened, or could not wait until a rest is over."""
        if not (pause := self._next_break) or self._is_too_loaded(leg):
            return False
        latest = self._latest_starts[len(self.timetable.breaks)]
        is_open = not is_past(first_start(pause.windows, self._clock), self._clock)
        return is_open or is_past(self._clock + self._rules.vehicle.break_length, latest)

    def _rest(self, leg: int) -> None:
        self.timetable.rests.append((leg, self._clock))
        self._driven = 0.0

    def _window_at(self, leg: int) -> Window:
        """The start of the stay at a leg's end, and when the window that it uses closes."""
        ready, windows = max(self._clock, self._rules.ready[leg]), self._itinerary.windows[leg]
        opens, closes = next((one for one in windows if not is_past(ready, one[1])), windows[-1])
        return max(ready, opens), closes

    def _wait(self, start: float, limit: float) -> None:
        self.waited += start - self._clock
        self.slack = min(self.slack, self.waited + max(limit - start, 0))

    def _serve(self, leg: int) -> None:
        """Takes the breaks that half fit into the wait, or cannot wait, and then makes the stay."""
        arrival, stay, due = self._clock, self._itinerary.stays[leg], self._rules.due[leg]
        while pause := self._next_break:
            start, closes = self._window_at(leg)
            latest = self._latest_starts[len(self.timetable.breaks)]
            begins = first_start(pause.windows, self._clock)
            fits = not (
                is_past(begins + pause.duration / 2, start)
                or is_past(begins + pause.duration, max(min(closes, due), start))
                or self._is_too_loaded(leg)
            )
            if not fits and not is_past(start + stay, latest):
                break
            self._wait(begins, latest)
            self._take_break(leg)
        start, closes = self._window_at(leg)
        length = self._rules.vehicle.break_length
        if length and self._driven and not is_past(self._clock + length, start):
            self._rest(leg)
        self._wait(start, min(closes, due))
        self._require(start, closes)
        self.lateness += start - due if is_past(start, due) else 0.0
        self._clock = start + stay
        self.timetable.times.append((arrival, start, self._clock))

    def _finish(self) -> None:
        """Drives the last leg. A break that has not opened by the arrival lies after it."""
        leg = len(self._itinerary.travel) - 1
        self._travel(leg)
        arrival = self._clock
        while (pause := self._next_break) and is_past(self._clock, pause.windows[0][0]):
            self._take_break(leg)
        self.timetable.times.append((arrival, self._clock, self._clock))
        self._require(self._clock, self._itinerary.windows[leg][0][1])
        while self._next_break:
            self._take_break(leg + 1)
        self._require(self._clock, self._itinerary.shift[1])
