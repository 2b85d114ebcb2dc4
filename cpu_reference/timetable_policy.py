"""The timetable of a route by the policy of docs/rules.md, whose steps the comments number."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from cpu_reference.timetables import TIME_TOLERANCE, Call, Window

MOST_RESTS = 63  # on one leg

Traffic = Sequence[tuple[float, float, float]]  # (from, until, factor), in order


class Ride(NamedTuple):
    """The way of some goods between two places on a route, of which the start is number 0."""

    origin: int
    target: int
    limit: float
    is_return: bool


class Rules(NamedTuple):
    """All that decides a route's times. `ready` and `due` have an entry for each call."""

    vehicle: Any
    shift: Window
    departure: Window
    calls: Sequence[Call]
    ready: Sequence[float]  # the stay starts no earlier, because of a ride
    due: Sequence[float]  # a stay that starts after this is late
    rides: Sequence[Ride]
    traffic: Traffic


@dataclass
class Timetable:
    """Each list of times has an entry for the start, each stop or reload, and the end."""

    arrivals: list[float]
    starts: list[float]
    departures: list[float]
    lateness: list[float]
    driving: float = 0.0
    keeps_hours: bool = True  # every window and shift, and the rules of the breaks
    # For each stay, and each break at a stop: (the wait for it, its time to spare).
    waits: list[tuple[float, float]] = field(default_factory=list)

    @property
    def duration(self) -> float:
        return self.starts[-1] - self.departures[0]

    def keeps(self, ride: Ride) -> bool:
        end = (self.arrivals if ride.is_return else self.starts)[ride.target]
        return not _is_after(end - self.departures[ride.origin], ride.limit)


def policy_timetable(rules: Rules) -> Timetable:
    """The timetable of the earliest departure or, by steps 4 and 5, of a later one."""
    driver = _Driver(rules, 0)
    early = driver.drive(rules.departure[0])
    best = _delayed(rules, early, 0)
    for one in rules.vehicle.breaks[driver.before :][:1]:
        closes, limits = (
            one.windows[-1][1],
            [rules.departure[1], *rules.due[: len(rules.calls) - 1]],
        )
        if closes < rules.calls[-1].windows[0][1] and not _is_after(closes, min(limits)):
            before = driver.before + 1
            other = _delayed(rules, _Driver(rules, before).drive(closes), before)
            gains = _is_after(best.duration, other.duration) or faults(rules, best)
            best = other if gains and _replaces(rules, other, best) else best
    return best


def _replaces(rules: Rules, new: Timetable, old: Timetable) -> bool:
    is_longer = _is_after(new.duration, old.duration)
    is_later = _is_after(sum(new.lateness), sum(old.lateness))
    return not faults(rules, new) and (bool(faults(rules, old)) or not (is_longer or is_later))


def _delayed(rules: Rules, best: Timetable, before: int) -> Timetable:
    share = 1.0
    for _ in range(3):
        if (delay := share * _longest_delay(rules, best)) > TIME_TOLERANCE:
            later = _Driver(rules, before).drive(best.departures[0] + delay)
            best, share = (later, 1) if _replaces(rules, later, best) else (best, share / 2)
    return best


def _longest_delay(rules: Rules, timetable: Timetable) -> float:
    waited, delay = 0.0, rules.departure[1] - timetable.departures[0]
    for wait, spare in timetable.waits:
        waited += wait
        delay = min(delay, waited + max(spare, 0))
    return min(delay, waited) if timetable.keeps_hours else 0


def faults(rules: Rules, timetable: Timetable) -> list[str]:
    """The rules that a timetable breaks."""
    is_broken = {
        "time window": not timetable.keeps_hours,
        "ride": not all(map(timetable.keeps, rules.rides)),
        "duration": _is_after(timetable.duration, rules.vehicle.max_duration),
        "driving time": _is_after(timetable.driving, rules.vehicle.max_driving),
    }
    return [rule for rule in is_broken if is_broken[rule]]


class _Driver:
    """Drives a route once, by steps 2 and 3."""

    def __init__(self, rules: Rules, before: int) -> None:
        self.rules, self.vehicle = rules, rules.vehicle
        self.before = before  # how many breaks lie before the departure
        self.now, self.driven = rules.shift[0], rules.vehicle.driven
        self.taken, self.breaks_left = 0, list(rules.vehicle.breaks)
        self.timetable = Timetable([], [], [], [])

    def drive(self, departure: float) -> Timetable:
        calls = self.rules.calls
        while self.taken < self.before or (
            self.breaks_left and _is_after(max(departure, self.now), self._windows[-1][1])
        ):
            self._take_break(calls[0])
        self.before = self.taken
        self.now = max(departure, self.now)
        self._require_by(self.rules.departure[1])
        self._note(self.now, self.now)
        for call, ready, due in zip(calls[:-1], self.rules.ready, self.rules.due, strict=False):
            self._travel(call, is_last=False)
            self._stay(call, ready, due)
        self._travel(calls[-1], is_last=True)
        arrival = self.now
        while self.breaks_left and _is_after(self.now, self._windows[0][0]):
            self._take_break(calls[-1])
        self._note(arrival, self.now)
        self._require_by(calls[-1].windows[0][1])
        while self.breaks_left:
            self._take_break(calls[-1])
        self._require_by(self.rules.shift[1])
        return self.timetable

    def _travel(self, call: Call, is_last: bool) -> None:
        left, rests = call.travel, 0
        while left > 0:
            arrival = _arrival(self.rules.traffic, self.now, left)
            break_at = math.inf
            if self.breaks_left:
                break_at = max(self._first_start() if is_last else self._latest_start(), self.now)
            rest_at = self.now + max(self.vehicle.break_after - self.driven, 0)
            if not _is_after(arrival, halt := min(break_at, rest_at)):
                self._drive_until(arrival)
                return
            left -= _covered(self.rules.traffic, self.now, halt)
            self._drive_until(halt)
            if not _is_after(break_at, rest_at) or self._cannot_rest_first(call):
                self._take_break(call)
            elif (rests := rests + 1) > MOST_RESTS:
                self.timetable.keeps_hours = False
                return
            else:
                self.now, self.driven = self.now + self.vehicle.break_length, 0

    def _cannot_rest_first(self, call: Call) -> bool:
        if not self.breaks_left or not call.may_rest[self.taken]:
            return False
        would_miss_it = _is_after(self.now + self.vehicle.break_length, self._latest_start())
        return would_miss_it or not _is_after(self._first_start(), self.now)

    def _stay(self, call: Call, ready: float, due: float) -> None:
        arrival, waits = self.now, self.timetable.waits
        while self.breaks_left:
            start, closes = _first_open(call.windows, max(self.now, ready))
            begins, latest = self._first_start(), self._latest_start()
            duration = self.breaks_left[0].duration
            is_half_over = not _is_after(begins + duration / 2, start)
            is_harmless = not _is_after(begins + duration, max(start, min(closes, due)))
            fits = is_half_over and is_harmless and call.may_rest[self.taken]
            if not (fits or _is_after(start + call.stay, latest)):
                break
            waits.append((begins - self.now, latest - begins))
            self._take_break(call)
        start, closes = _first_open(call.windows, max(self.now, ready))
        waits.append((start - self.now, min(closes, due) - start))
        self._pause_until(start)
        self._require_by(closes)
        self.now += call.stay
        self._note(arrival, start, start - due if _is_after(start, due) else 0)

    def _take_break(self, call: Call) -> None:
        self.now = self._first_start()
        self._require_by(self._windows[-1][1])
        if not call.may_rest[self.taken]:
            self.timetable.keeps_hours = False
        self._pause_until(self.now + self.breaks_left.pop(0).duration)
        self.taken += 1

    @property
    def _windows(self) -> Any:
        """The windows of the next break."""
        return self.breaks_left[0].windows

    def _first_start(self) -> float:
        return _first_open(self._windows, self.now)[0]

    def _latest_start(self) -> float:
        """The last moment for the next break that leaves time for the later ones."""
        latest = math.inf
        for one in reversed(self.breaks_left):
            limit = latest - one.duration
            starts = [min(closes, limit) for opens, closes in one.windows if opens <= limit]
            latest = max(starts, default=one.windows[0][0])
        return latest

    def _drive_until(self, time: float) -> None:
        self.driven += time - self.now
        self.timetable.driving += time - self.now
        self.now = time

    def _pause_until(self, time: float) -> None:
        if not _is_after(self.vehicle.break_length, time - self.now):
            self.driven = 0
        self.now = time

    def _require_by(self, limit: float) -> None:
        if _is_after(self.now, limit):
            self.timetable.keeps_hours = False

    def _note(self, arrival: float, start: float, lateness: float = 0) -> None:
        self.timetable.arrivals.append(arrival)
        self.timetable.starts.append(start)
        self.timetable.departures.append(self.now)
        self.timetable.lateness.append(lateness)


def _is_after(time: float, limit: float) -> bool:
    return time > limit + TIME_TOLERANCE


def _first_open(windows: Sequence[Window], time: float) -> Window:
    """The earliest start from a time on, and when its window closes. Past them all, it is late."""
    for opens, closes in windows:
        if not _is_after(time, closes):
            return max(time, opens), closes
    return time, windows[-1][1]


def _covered(traffic: Traffic, departure: float, time: float) -> float:
    """How much travel, at the usual speed, a vehicle gets done between two times."""
    covered = time - departure
    for begins, ends, factor in traffic:
        overlap = max(min(time, ends) - max(departure, begins), 0)
        covered += overlap / factor - overlap
    return covered


def _arrival(traffic: Traffic, departure: float, travel: float) -> float:
    """When so much travel is done: it drives at one speed from the last change that it reaches."""
    changes = [time for period in traffic for time in period[:2] if departure < time < math.inf]
    reached = (time for time in changes if _covered(traffic, departure, time) < travel)
    last = max(reached, default=departure)
    factor = next((factor for begins, ends, factor in traffic if begins <= last < ends), 1)
    return last + factor * (travel - _covered(traffic, departure, last))
