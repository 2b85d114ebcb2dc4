import math

import numpy as np
import pytest

from cpu_reference.timetables import Call, timetables
from vrppd_gpu.model import timetable as module
from vrppd_gpu.model.fleet import ALWAYS, Break
from vrppd_gpu.model.timetable import BEFORE_DEPARTURE, Itinerary, best_timetable


def random_itinerary(random):
    """In small whole numbers, so that ties and tight fits are common."""

    def windows(first):
        gaps = random.integers((1, 0), (14, 14), (random.choice([1, 1, 2, 3]), 2))
        return (first + np.cumsum(gaps)).reshape(-1, 2).tolist()

    legs, shift = random.integers(2, 5), (random.integers(0, 5), random.integers(45, 90))
    breaks = [Break(random.integers(0, 6), windows(9 * n)) for n in range(random.integers(0, 4))]
    return Itinerary(
        shift=shift,
        departure=(shift[0] + random.integers(0, 4), random.choice([8, 12, math.inf])),
        travel=random.integers(0, 14, legs).tolist(),
        windows=[*(windows(9 * leg + 3) for leg in range(legs - 1)), [(0, shift[1])]],
        stays=[*random.integers(0, 4, legs - 1).tolist(), 0],
        breaks=breaks,
        too_loaded=(random.random((len(breaks), legs)) < 0.15).tolist(),
    )


def keeps_the_rules(itinerary, timetable):
    """Also asserts that the times are possible: nothing overlaps, and all driving is done."""
    rests = [
        (leg, start, start + one.duration)
        for (leg, start), one in zip(timetable.breaks, itinerary.breaks, strict=True)
    ]
    moments, clock = [itinerary.shift[0]], timetable.departure
    moments += [time for leg, *times in rests if leg == BEFORE_DEPARTURE for time in times]
    for leg, (arrival, start, end) in enumerate(timetable.times):
        own = [times for its_leg, *times in rests if its_leg == leg]
        resting = sum(last - first for first, last in own if first < arrival)
        assert arrival == clock + itinerary.travel[leg] + resting <= start
        assert end == start + itinerary.stays[leg]
        moments += [clock, *np.ravel(own), start]
        clock = end
    moments += [time for leg, *times in rests if leg == len(timetable.times) for time in times]
    assert moments == sorted(moments)
    starts = [
        (timetable.departure, [itinerary.departure]),
        *zip([start for _, start, _ in timetable.times], itinerary.windows, strict=True),
        *zip([rest[1] for rest in rests], [one.windows for one in itinerary.breaks], strict=True),
        (moments[-1], [itinerary.shift]),
    ]
    legs = np.clip([leg for leg, _, _ in rests], 0, len(timetable.times) - 1).astype(int)
    return all(any(a <= time <= b for a, b in windows) for time, windows in starts) and not any(
        too_loaded[leg] for too_loaded, leg in zip(itinerary.too_loaded, legs, strict=True)
    )


def test_the_timetable_is_the_shortest_and_then_the_earliest_of_all():
    random, feasible = np.random.default_rng(0), 0
    for _ in range(2000):
        itinerary = random_itinerary(random)
        calls = [
            Call(*call, [not too_loaded[leg] for too_loaded in itinerary.too_loaded])
            for leg, call in enumerate(zip(*itinerary[2:5], strict=True))
        ]
        best = min(timetables(*itinerary[:2], calls, itinerary.breaks), default=None)
        timetable = best_timetable(itinerary)
        assert keeps_the_rules(itinerary, timetable) == (best is not None), itinerary
        end = timetable.times[-1][1]
        assert best in (None, (end - timetable.departure, end)), itinerary
        feasible += best is not None
    assert 700 < feasible < 1700


def one_long_leg(*breaks, leaves=(0, 0)):
    return best_timetable(
        Itinerary(ALWAYS, leaves, [100], [[ALWAYS]], [0], breaks, [[False]] * len(breaks))
    )


def test_a_vehicle_drives_between_two_breaks_on_one_leg():
    timetable = one_long_leg(Break(5, (30, 30)), Break(10, (80, 80)))
    assert timetable.breaks == [(0, 30), (0, 80)] and timetable.times == [(115, 115, 115)]


@pytest.mark.parametrize(
    ("window", "leaves", "leg", "departure", "arrival"),
    [
        ((20, 30), ALWAYS, -1, 30, 130),  # it leaves once the window has closed
        ((100, 130), (0, 0), 1, 0, 100),  # it is back by the time that the window opens
        ((20, 130), (0, 0), 0, 0, 105),
        (ALWAYS, ALWAYS, 0, 0, 105),
    ],
)
def test_a_break_lies_outside_the_route_only_if_its_window_does(
    window, leaves, leg, departure, arrival
):
    timetable = one_long_leg(Break(5, window), leaves=leaves)
    assert (timetable.breaks[0][0], timetable.departure) == (leg, departure)
    assert timetable.times[-1][1] == arrival


@pytest.mark.parametrize(("count", "starts"), [(1, [232]), (2, [155, 319])])
def test_breaks_with_no_window_divide_the_work_evenly(count, starts):
    # Eleven stops of 40 minutes, and twelve legs of 2: 464 minutes of work.
    itinerary = Itinerary(
        ALWAYS, ALWAYS, [2] * 12, [[ALWAYS]] * 12, [40] * 11 + [0], [Break(10)] * count,
        [[False] * 12] * count,
    )  # fmt: skip
    timetable = best_timetable(itinerary)
    assert [start for _, start in timetable.breaks] == pytest.approx(starts, abs=42)
    assert timetable.times[-1][1] == 440 + 24 + 10 * count


def test_the_work_for_breaks_grows_with_the_route_and_not_with_its_square(monkeypatch):
    # Each of three breaks may lie on any of 30 legs, at one of many departures.
    hour, legs, counts = 3600, 120, []
    breaks = [Break(900, (at * hour, (at + 2) * hour)) for at in (9, 12, 15)]
    shift, stops = (7 * hour, 19 * hour), ([90.0] * legs, [[(0, 19 * hour)]] * legs, [150.0] * legs)
    undominated = module._undominated
    monkeypatch.setattr(
        module,
        "_undominated",
        lambda labels: counts.append(len(kept := undominated(labels))) or kept,
    )
    found = best_timetable(Itinerary(shift, shift, *stops, breaks, [[False] * legs] * 3))
    assert max(counts) <= 10
    # Eight hours of work from 11:00 would overrun the shift, so every route has all three breaks.
    assert found.times[-1][2] - found.departure == legs * 240 + 900 + 900 + 900
    assert found.departure == 7 * hour
