import math
from itertools import pairwise

import numpy as np
import pytest

from tests.plan_examples import outcome_of, town
from tests.report.days import day_outcome
from vrppd_gpu.model.fleet import Break, VehicleType
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.report.timeline import KINDS, activities, timeline


def test_a_break_on_the_way_interrupts_the_driving():
    found = [one[:3] for one in activities(day_outcome().audit.schedules[0])]
    assert found[2:11] == [
        ("driving", 500, 510),
        ("set-up", 510, 515),
        ("service", 515, 525),
        ("driving", 525, 535),
        ("reload", 535, 555),
        ("driving", 555, 560),
        ("break", 560, 590),
        ("driving", 590, 595),
        ("waiting", 595, 630),
    ]


@pytest.mark.parametrize("seed", range(60))
def test_activities_fill_a_route_with_no_gap_and_no_overlap(seed):
    rng = np.random.default_rng(seed)
    opens = np.sort(rng.uniform(0, 300, 7))
    breaks = [Break(rng.uniform(1, 30), (at, at + 40)) for at in np.sort(rng.uniform(0, 400, 3))]
    start, end = (rng.choice([None, "anywhere"]) for _ in range(2))
    problem = Problem(
        coordinates=rng.uniform(0, 40, (7, 2)),
        service=rng.uniform(0, 9, 7),
        setup=rng.uniform(0, 3, 7),
        time_windows=[(0, math.inf), *((at, at + 60) for at in opens[1:])],
        fleet=[VehicleType(1, trips=2, reload_time=7, breaks=breaks, start=start, end=end)],
    )
    plan = Plan((Route((1, 2, 3, 4, 5, 6), reloads=((int(rng.integers(1, 6)), 0),)),))
    (schedule,) = outcome_of(problem, plan).audit.schedules
    outside = {rest.start for rest in schedule.breaks if not rest.is_on_route}
    found = [one for one in activities(schedule) if one.kind != "break" or one.start not in outside]
    assert (found[0].start, found[-1].end) == pytest.approx((schedule.departure, schedule.arrival))
    assert all(one.end == pytest.approx(after.start) for one, after in pairwise(found))
    driving = sum(one.end - one.start for one in found if one.kind == "driving")
    assert driving == pytest.approx(sum(schedule.leg_times))


def test_bars_lie_under_their_ticks():
    outcome = day_outcome()
    drawn = timeline(outcome.problem, outcome.audit.schedules, hints=True)
    assert drawn.kinds == [*KINDS, "shift"]
    nine = next(tick.at for tick in drawn.ticks if tick.label == "09:00")
    bar = next(bar for bar in drawn.lanes[1] if bar.hint.endswith("09:10 service at Eagle"))
    assert float(bar.path[1:].split(",")[0]) == pytest.approx(10 * nine, abs=0.1)


def test_a_large_plan_has_one_bar_for_each_kind():
    outcome = town(100, 50)
    lanes = timeline(outcome.problem, outcome.audit.schedules, hints=False).lanes
    assert [[(bar.kind, bar.path.count("M")) for bar in lane] for lane in lanes] == [
        [("driving", 51)]
    ] * 2
