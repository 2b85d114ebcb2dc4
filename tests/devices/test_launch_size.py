import pytest

from vrppd_gpu.devices.gpu_construction import FEWEST_ANTS, LaunchSize


def launches(size, seconds_for, count=12):
    times = []
    for _ in range(count):
        times.append(seconds_for(size.ants))
        size.record(size.ants, times[-1])
    return times


def test_launches_grow_to_a_tenth_of_a_second_without_overshooting():
    times = launches(LaunchSize(), lambda ants: max(0.002, ants / 3e6))
    assert max(times) == pytest.approx(times[-1]) == pytest.approx(0.1, rel=0.01)


def test_launches_shrink_when_the_gpu_gets_busy():
    size = LaunchSize()
    launches(size, lambda ants: ants / 1e6)
    assert launches(size, lambda ants: ants / 1e5)[1] == pytest.approx(0.1, rel=0.01)


def test_slow_tours_still_fill_the_gpu():
    size = LaunchSize()
    times = launches(size, lambda ants: 0.2 * max(1, ants / 30_000))
    assert size.ants >= 30_000
    assert max(times) <= 0.5


def test_neither_compiling_nor_a_small_colony_holds_later_launches_back():
    size = LaunchSize()
    size.record(FEWEST_ANTS, 8.0)
    launches(size, lambda ants: ants / 1e6)
    size.record(32, 0.001)
    assert size.ants == pytest.approx(100_000, rel=0.01)
