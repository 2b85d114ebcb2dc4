from functools import reduce

from hypothesis import given
from hypothesis import strategies as st

from vrppd_gpu.core.segments import Load, Time, join_loads, join_times, time_violation

amounts = st.integers(0, 50)


def load_of(stops):
    return reduce(join_loads, (Load(*stop, max(stop)) for stop in stops))


def test_the_peak_may_lie_in_the_middle():
    # The loads are 160, 150, 170, 130, 180 and 150.
    assert load_of([(40, 30), (20, 40), (50, 10), (10, 60), (40, 10)]) == (160, 150, 180)


@given(st.lists(st.tuples(amounts, amounts), min_size=2), st.data())
def test_a_route_has_one_peak_wherever_it_is_cut(stops, data):
    on_board = [sum(delivery for delivery, _ in stops)]
    for delivery, pickup in stops:
        on_board.append(on_board[-1] - delivery + pickup)
    cut = data.draw(st.integers(1, len(stops) - 1))
    assert join_loads(load_of(stops[:cut]), load_of(stops[cut:])).peak == max(on_board)


def test_waiting_counts_towards_the_duration_and_lateness_does_not():
    first, second = Time(2, 0, 0, 5), Time(1, 0, 20, 30)
    # Start at 5, leave at 7, arrive at 10, wait until 20, and end at 21.
    assert join_times(first, 3, second) == (16, 0, 5, 5)
    # The other way round: start at 20, and arrive at 24 where 5 is the latest.
    assert time_violation(join_times(second, 3, first), max_duration=100) == 19
