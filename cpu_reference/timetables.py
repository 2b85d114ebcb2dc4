"""The timetables of a route, by trying every window and every leg for each break."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

TIME_TOLERANCE = 1e-6

Window = tuple[float, float]


class Call(NamedTuple):
    """A leg, and the stay at its end."""

    travel: float
    windows: Sequence[Window]
    stay: float
    may_rest: Sequence[bool]  # for each break: whether the load on this leg allows it


class Event(NamedTuple):
    """The start of something: within a window, and at least so long after some earlier events."""

    window: Window
    after: dict[int, float]
    earliest: float


def timetables(
    shift: Window, departure: Window, calls: Sequence[Call], breaks: Sequence[Any]
) -> Iterator[tuple[float, float]]:
    """Yields (least duration, earliest end) for each feasible choice of windows and legs."""

    def then(events: list[Event], windows: Sequence[Window], after: dict[int, float]) -> Any:
        """The events and one more, in each window that it can keep."""
        ready = max((events[index].earliest + gap for index, gap in after.items()), default=0)
        for opens, closes in windows:
            if max(ready, opens) <= closes + TIME_TOLERANCE:
                yield [*events, Event((opens, closes), after, max(ready, opens))]

    def rests(events: list[Event], stay: float, taken: int, call: Call) -> Any:
        """Yields (events, the last one's length, taken) with no more breaks, one, and so on."""
        yield events, stay, taken
        if taken < len(breaks) and call.may_rest[taken]:
            for longer in then(events, breaks[taken].windows, {len(events) - 1: stay}):
                yield from rests(longer, breaks[taken].duration, taken + 1, call)

    def onward(events: list[Event], stay: float, taken: int, leg: int) -> Any:
        """Yields (events, taken) for each way from a leg to the end of the route."""
        if leg == len(calls):
            yield events, taken
            return
        call = calls[leg]
        for rested, last, total in rests(events, stay, taken, call):
            busy = stay + call.travel + sum(one.duration for one in breaks[taken:total])
            after = {len(rested) - 1: last} | {len(events) - 1: busy}
            for longer in then(rested, call.windows, after):
                yield from onward(longer, call.stay, total, leg + 1)

    for before, stay, taken in rests([Event(shift, {}, shift[0])], 0, 0, calls[0]):
        # A break lies outside the route only if all its windows do.
        leaves = max([departure[0], *(one.windows[-1][1] for one in breaks[:taken])])
        if leaves == math.inf:
            continue
        for started in then(before, [(leaves, departure[1])], {len(before) - 1: stay}):
            for driven, so_far in onward(started, 0, taken, 0):
                arrival = driven[-1].earliest - TIME_TOLERANCE
                if any(arrival > one.windows[0][0] for one in breaks[so_far:]):
                    continue
                for rested, last, total in rests(driven, 0, so_far, calls[-1]):
                    if total == len(breaks):
                        for events in then(rested, [shift], {len(rested) - 1: last}):
                            end = len(driven) - 1
                            yield _least_duration(events, len(before), end), events[end].earliest


def _least_duration(events: Sequence[Event], departure: int, end: int) -> float:
    """The duration of a route that leaves as late as it can and still ends at the earliest."""
    latest = [math.inf] * end + [events[end].earliest]
    for index in range(end, departure - 1, -1):
        event = events[index]
        latest[index] = max(min(latest[index], event.window[1]), event.earliest)
        for earlier, gap in event.after.items():
            latest[earlier] = min(latest[earlier], latest[index] - gap)
    return latest[end] - latest[departure]
