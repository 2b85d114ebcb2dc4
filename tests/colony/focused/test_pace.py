from vrppd_gpu.colony.focused.pace import pace_of
from vrppd_gpu.runtime.budget import Budget
from vrppd_gpu.runtime.run import Run
from vrppd_gpu.runtime.threads import ThreadPool


def pace(nodes, **limits):
    run = Run(None, {"region": 140, "effort": 100}, 1, Budget(**limits), ThreadPool(1))
    return pace_of(run, nodes)


def test_a_large_problem_gets_one_plan_and_the_usual_search():
    assert pace(20_000, seconds=60) == (2, 140, 14_000_000, 1)


def test_more_time_for_a_small_problem_buys_longer_searches_and_more_plans():
    short, long = pace(100, seconds=1), pace(100, seconds=30)
    assert long.work > short.work
    assert long.plans > short.plans


def test_an_iteration_is_the_same_work_however_many_there_are():
    assert pace(100, iterations=10).work == pace(100, iterations=10_000).work
