import pickle

import pytest

import vrppd_gpu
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


@pytest.mark.parametrize("replanning", [{}, {"keep": "most"}, {"now": 5}])
def test_progress_gives_the_best_plan_so_far_for_the_users_own_problem(replanning):
    problem = vrppd_gpu.Problem(
        coordinates=[(x, x % 3) for x in range(9)],
        delivery=[0] + [1] * 8,
        time_windows=[(0, 99)] * 9,
        fleet=[vrppd_gpu.VehicleType(4, count=3)],
    )
    start, seen = {"start": [[1, 8, 2, 7], [3, 6, 4, 5]]} if replanning else {}, []
    result = vrppd_gpu.solve(
        problem, iterations=3, progress=lambda now: seen.append(now.result()), **start, **replanning
    )
    assert [one.iterations for one in seen] == [1, 2, 3]
    assert all(one.feasible and len(one.problem.fleet) == 1 for one in seen)
    assert (seen[-1].routes, seen[-1].cost) == (result.routes, result.cost)


def test_a_progress_that_is_pickled_leaves_its_search_behind():
    seen = []
    problem = vrppd_gpu.Problem(coordinates=[(0, 0), (3, 4)])
    vrppd_gpu.solve(problem, iterations=1, progress=seen.append)
    assert pickle.loads(pickle.dumps(seen[0])).best_cost == 10
