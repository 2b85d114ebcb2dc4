"""The times of one route: the shortest timetable that keeps its windows, and then the earliest.

With one window at each stop and no breaks, only the departure is to be chosen. Otherwise a
labelling algorithm also chooses the windows, and the leg on which each break is taken. Breaks
are then spread over the route, as far as that changes neither its departure nor its arrival. Where
no timetable is feasible, it gives one that is late by little.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from vrppd_gpu.model.fleet import Break
from vrppd_gpu.model.numbers import Window

TIME_TOLERANCE = 1e-6
BEFORE_DEPARTURE = -1  # in place of a break's leg; one past the last leg is after the arrival


class Itinerary(NamedTuple):
    """A route's time rules. Each list has an entry for each leg, the last of which ends it."""

    shift: Window
    departure: Window
    travel: Sequence[float]
    windows: Sequence[Sequence[Window]]  # at the leg's end
    stays: Sequence[float]  # likewise
    breaks: Sequence[Break] = ()
    too_loaded: Sequence[Sequence[bool]] = ()  # [break][leg]
    rested: float | None = None  # if it is under way: its departure, or the end of its last break


class RouteTimes(NamedTuple):
    departure: float
    times: list[tuple[float, float, float]]  # (arrival, start, departure) at the end of each leg
    breaks: list[tuple[int, float]]  # (leg, start) of each
    driving: list[float]  # on each leg
    rests: list[tuple[int, float]]  # (leg, start) of each break that `break_after` asks for


class _Label(NamedTuple):
    """A way through the route so far. Leaving at t, it is ready at max(t + duration, ready)."""

    overloaded_breaks: int
    lateness: float
    duration: float
    ready: float
    latest: float  # departure
    driven: float  # the earliest time at which the present leg's driving can be over
    first: float  # the earliest departure
    legs: tuple[int, ...]  # of the breaks taken
    is_joined: bool = False  # it stands for several ways, so `legs` suits only some departures


def is_past(time: float, limit: float) -> bool:
    return time > limit and time > limit + max(TIME_TOLERANCE, 64 * math.ulp(limit))


def best_timetable(itinerary: Itinerary) -> RouteTimes:
    if not itinerary.breaks and max(map(len, itinerary.windows)) == 1:
        return _with_one_window_each(itinerary)
    best = _shortest(_labels_at_the_end(itinerary, may_join=True))
    departure = max(min(best.latest, best.ready - best.duration), best.first)
    if best.is_joined:  # with the departure known, there are few ways to compare
        known = itinerary._replace(departure=(departure, departure))
        best = _shortest(_labels_at_the_end(known, may_join=False))
    timetable = _drive(itinerary, departure, best.legs)
    if not best.lateness and not best.overloaded_breaks:
        for index in range(len(best.legs)):
            timetable = _with_break_spread(itinerary, timetable, index)
    return timetable


def _with_break_spread(itinerary: Itinerary, timetable: RouteTimes, index: int) -> RouteTimes:
    """Moves a break towards the time at which it and the later ones divide the work evenly."""
    legs, arrival = [leg for leg, _ in timetable.breaks], timetable.times[-1][1]
    on_route = [at for at, leg in enumerate(legs) if 0 <= leg < len(timetable.times)]
    if index not in on_route:
        return timetable
    rested = timetable.departure if itinerary.rested is None else itinerary.rested
    if index - 1 in on_route:
        rested = timetable.breaks[index - 1][1] + itinerary.breaks[index - 1].duration
    resting = sum(one.duration for one in itinerary.breaks[index : on_route[-1] + 1])
    ideal = rested + (arrival - rested - resting) / (on_route[-1] - index + 2)
    windows = itinerary.breaks[index].windows
    ideal = min(max(ideal, windows[0][0]), windows[-1][1])
    set_out = [timetable.departure, *(departure for _, _, departure in timetable.times[:-1])]
    leg = min(range(len(set_out)), key=lambda leg: abs(set_out[leg] - ideal))
    while leg != legs[index]:
        # The neighbouring breaks keep their order.
        moved = [*legs[:index], leg, *(max(leg, later) for later in legs[index + 1 :])]
        if moved == sorted(moved):
            trial = _drive(itinerary, timetable.departure, moved)
            if not is_past(trial.times[-1][1], arrival) and _is_feasible(itinerary, trial):
                return trial
        leg = legs[index] + int((leg - legs[index]) / 2)
    return timetable


def _is_feasible(itinerary: Itinerary, timetable: RouteTimes) -> bool:
    for (_, start, _), windows in zip(timetable.times, itinerary.windows, strict=True):
        if is_past(start, windows[-1][1]):
            return False
    last = len(timetable.times) - 1
    breaks = zip(timetable.breaks, itinerary.breaks, itinerary.too_loaded, strict=True)
    return not any(
        is_past(start, one.windows[-1][1]) or too_loaded[min(max(leg, 0), last)]
        for (leg, start), one, too_loaded in breaks
    )


def _with_one_window_each(itinerary: Itinerary) -> RouteTimes:
    """The timetable that leaves later by as much of the waiting as makes no stop late."""
    earliest, latest = itinerary.departure
    early = _drive(itinerary, earliest, ())
    waited, delay = 0.0, max(latest - earliest, 0.0)
    for (arrival, start, _), ((_, closes),) in zip(early.times, itinerary.windows, strict=True):
        waited += start - arrival
        delay = min(delay, waited + max(closes - start, 0.0))
    return _drive(itinerary, earliest + min(delay, waited), ()) if waited else early


def _drive(itinerary: Itinerary, departure: float, legs: Sequence[int]) -> RouteTimes:
    """The timetable that does everything early, given the departure and the breaks' legs."""
    timetable = RouteTimes(departure, [], [], list(itinerary.travel), [])

    def take_breaks(leg: int, clock: float) -> Iterator[Window]:
        for its_leg, one in zip(legs, itinerary.breaks, strict=True):
            if its_leg == leg:
                start = first_start(one.windows, clock)
                clock = start + one.duration
                timetable.breaks.append((leg, start))
                yield start, clock

    if legs:
        list(take_breaks(BEFORE_DEPARTURE, itinerary.shift[0]))
    clock = departure
    steps = zip(itinerary.travel, itinerary.windows, itinerary.stays, strict=True)
    for leg, (travel, windows, stay) in enumerate(steps):
        arrival = clock + travel
        if leg in legs:
            for start, end in take_breaks(leg, clock):
                arrival += end - start if start < arrival else 0.0
                clock = end
        start = first_start(windows, max(arrival, clock))
        clock = start + stay
        timetable.times.append((arrival, start, clock))
    if legs:
        list(take_breaks(len(itinerary.travel), clock))
    return timetable


def first_start(windows: Sequence[Window], ready: float) -> float:
    """The earliest start within some windows, or `ready` if they have all closed."""
    for opens, closes in windows:
        if ready <= closes or not is_past(ready, closes):
            return max(ready, opens)
    return ready


def _labels_at_the_end(itinerary: Itinerary, may_join: bool) -> list[_Label]:
    """Keeps the labels that no other beats, for each number of breaks taken."""
    by_breaks = [[label] for label in _departures(itinerary)]
    by_breaks += [[] for _ in range(len(itinerary.breaks) + 1 - len(by_breaks))]
    steps = zip(itinerary.travel, itinerary.windows, itinerary.stays, strict=True)
    for leg, (travel, windows, stay) in enumerate(steps):
        rested: list[_Label] = []
        for taken, labels in enumerate(by_breaks):
            if not labels and not rested:
                continue
            on_the_way = _undominated([*(_leaving(label, travel) for label in labels), *rested])
            rested = [one for label in on_the_way for one in _with_break(itinerary, label, leg)]
            by_breaks[taken] = _undominated(
                [one for label in on_the_way for one in _served(label, travel, windows, stay)]
            )
            if may_join:
                by_breaks[taken] = _joined(by_breaks[taken])
    arrivals = (label for labels in by_breaks for label in labels)
    return [one for label in arrivals for one in _with_last_breaks(itinerary, label)]


def _departures(itinerary: Itinerary) -> Iterator[_Label]:
    """Yields the departure with no break before it, with one, and so on.

    A break lies before a departure only if its last window has closed by then.
    """
    earliest, latest = itinerary.departure
    rested = _Label(0, 0.0, 0.0, itinerary.shift[0], math.inf, 0.0, 0.0, ())
    for taken in range(len(itinerary.breaks) + 1):
        if taken:
            rested = next(_with_break(itinerary, rested, BEFORE_DEPARTURE))
            earliest = max(earliest, itinerary.breaks[taken - 1].windows[-1][1])
            if earliest == math.inf or itinerary.rested is not None:
                return
        first = max(earliest, rested.ready)
        late = rested.lateness + _lateness(first, latest)
        yield rested._replace(
            lateness=late, duration=0.0, ready=first, latest=max(latest, first), first=first
        )


def _with_last_breaks(itinerary: Itinerary, label: _Label) -> Iterator[_Label]:
    """Takes the breaks that are left after the arrival, unless a window of theirs is open by then.

    They add nothing to the duration.
    """
    if any(is_past(label.ready, one.windows[0][0]) for one in itinerary.breaks[len(label.legs) :]):
        return
    rested = label
    for _ in itinerary.breaks[len(label.legs) :]:
        rested = next(_with_break(itinerary, rested, len(itinerary.travel)))
    overrun = _lateness(rested.ready, max(itinerary.shift[1], label.ready))
    yield label._replace(
        overloaded_breaks=rested.overloaded_breaks,
        lateness=rested.lateness + overrun,
        legs=rested.legs,
    )


def _with_break(itinerary: Itinerary, label: _Label, leg: int) -> Iterator[_Label]:
    """Yields the labels after the next break. Only the break itself delays the driving."""
    if (index := len(label.legs)) == len(itinerary.breaks):
        return
    one, too_loaded = itinerary.breaks[index], itinerary.too_loaded[index]
    is_overloaded = too_loaded[min(max(leg, 0), len(too_loaded) - 1)]
    overloaded_breaks = label.overloaded_breaks + (1 if is_overloaded else 0)
    driven, legs = label.driven + one.duration, (*label.legs, leg)
    for times in _stays(label, label.duration, label.ready, one.windows, one.duration):
        yield _Label(overloaded_breaks, *times, driven, label.first, legs, label.is_joined)


def _leaving(label: _Label, travel: float) -> _Label:
    """The label as a leg begins. It is built by position, since `_replace` is slow."""
    return _Label(*label[:5], label.ready + travel, label.first, label.legs, label.is_joined)


def _served(label: _Label, travel: float, windows: Sequence[Window], stay: float) -> list[_Label]:
    """The labels after a leg's driving, and the stay at its end."""
    arrival = max(label.ready, label.driven)
    return [
        _Label(label.overloaded_breaks, *times, 0.0, label.first, label.legs, label.is_joined)
        for times in _stays(label, label.duration + travel, arrival, windows, stay)
    ]


def _stays(
    label: _Label, duration: float, ready: float, windows: Sequence[Window], stay: float
) -> Iterator[tuple[float, float, float, float]]:
    """Yields a label's lateness, duration, ready and latest after a stay.

    There is one stay in each window that is still open at `ready`, or else a late one.
    """
    if len(windows) > 1:
        windows = [window for window in windows if not is_past(ready, window[1])] or windows[-1:]
    for opens, closes in windows:
        start = max(ready, opens)
        latest = min(label.latest, max(closes, start) - duration)
        yield label.lateness + _lateness(start, closes), duration + stay, start + stay, latest


def _lateness(time: float, limit: float) -> float:
    return time - limit if is_past(time, limit) else 0.0


def _least_faulty(labels: Iterable[_Label]) -> list[_Label]:
    ordered = sorted(labels, key=lambda one: (*one[:4], -one.latest, one.driven))
    return [label for label in ordered if label[:2] == ordered[0][:2]]


def _undominated(labels: list[_Label]) -> list[_Label]:
    if len(labels) < 2:
        return labels
    kept: list[_Label] = []
    for label in _least_faulty(labels):  # by rising duration
        if not any(
            one.ready <= label.ready and one.latest >= label.latest and one.driven <= label.driven
            for one in kept
        ):
            kept.append(label)
    return kept


def _joined(labels: list[_Label]) -> list[_Label]:
    """Joins equally long ways whose departures without waiting form one range of times.

    A break on each of a hundred legs would otherwise give a hundred labels.
    """
    if len(labels) < 2 or labels[0].lateness:
        return labels
    noise = 64 * math.ulp(max(label.ready for label in labels))
    kept: list[_Label] = []
    for label in sorted(labels, key=lambda one: one.ready):
        for place, one in enumerate(kept):
            is_as_long = abs(one.duration - label.duration) <= noise
            if is_as_long and label.ready - label.duration <= one.latest:
                if label.latest > one.latest:
                    kept[place] = one._replace(latest=label.latest, is_joined=True)
                break
        else:
            kept.append(label)
    return kept


def _shortest(labels: Iterable[_Label]) -> _Label:
    def duration(label: _Label) -> float:
        return max(label.duration, label.ready - label.latest)

    candidates = _least_faulty(labels)
    # Rounding error must not decide between timetables that are equally long.
    noise = 64 * math.ulp(max(label.ready for label in candidates))
    least = min(map(duration, candidates)) + noise
    return min((one for one in candidates if duration(one) <= least), key=lambda one: one.ready)
