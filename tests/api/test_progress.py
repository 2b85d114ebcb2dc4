from vrppd_gpu import Progress
from vrppd_gpu.api.progress import MOST_POINTS, History


def points(first, last):
    return [Progress(iteration, 0.0, 1.0, 1.0) for iteration in range(first, last + 1)]


def test_a_long_history_keeps_its_ends_and_an_even_sample():
    kept = [point.iteration for point in History(points(1, 20 * MOST_POINTS)).points]
    assert kept == [*range(1, 20 * MOST_POINTS, 32), 20 * MOST_POINTS]


def test_a_resumed_history_equals_an_unbroken_one():
    resumed = History([*History(points(1, 2502)).points, *points(2503, 5000)])
    assert resumed.points == History(points(1, 5000)).points
