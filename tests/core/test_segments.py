from functools import reduce

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from vrppd_gpu.core.segments import SEGMENT, Segment, merge, read_segment, write_segment

small = st.integers(0, 50)


def visit(delivery=0, pickup=0, service=0, earliest=0, width=1000):
    peak = max(delivery, pickup)
    return Segment(0, delivery, pickup, peak, service, 0, earliest, earliest + width)


def merged(segments):
    return reduce(lambda first, second: merge(first, second, distance=7, travel=3), segments)


def test_the_peak_may_lie_in_the_middle():
    # The loads are 160, 150, 170, 130, 180 and 150.
    route = merged(visit(*stop) for stop in [(40, 30), (20, 40), (50, 10), (10, 60), (40, 10)])
    assert (route.distance, route.delivery, route.pickup, route.peak) == (28, 160, 150, 180)


@given(st.lists(st.builds(visit, small, small, small, small, small), min_size=2), st.data())
def test_a_route_has_the_same_segment_wherever_it_is_cut(visits, data):
    on_board = [sum(one.delivery for one in visits)]
    for one in visits:
        on_board.append(on_board[-1] - one.delivery + one.pickup)
    cut = data.draw(st.integers(1, len(visits) - 1))
    route = merged([merged(visits[:cut]), merged(visits[cut:])])
    assert route == merged(visits)
    assert route.peak == max(on_board)


def test_waiting_counts_towards_the_duration_and_lateness_is_time_warp():
    early, late = visit(service=2, width=5), visit(service=1, earliest=20, width=10)
    # Start at 5, leave at 7, arrive at 10, wait until 20, and end at 21.
    assert merged([early, late])[4:] == (16, 0, 5, 5)
    # The other way round: start at 20, and arrive at 24 where 5 is the latest.
    assert merged([late, early]).time_warp == 19


def test_a_record_keeps_every_field():
    records, segment = np.zeros(1, SEGMENT), Segment(*range(1, 9))
    write_segment(records[0], segment)
    assert records[0].tolist() == read_segment(records[0]) == segment
