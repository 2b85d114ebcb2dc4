import threading

import numpy as np
import pytest

from vrppd_gpu.cluster.exchange import MOST_SENDERS, Emigrants, Exchange
from vrppd_gpu.cluster.island import MirroredBudget, island_seed
from vrppd_gpu.cluster.messages import RunClock


def post(exchange, island, cost):
    exchange.post(island, Emigrants([np.array([island])], (0, cost), cost, cost, None))


def senders(exchange, island):
    return [int(tour[0]) for tour in exchange.immigrants(island)]


def test_an_island_receives_each_migrant_once_and_never_its_own():
    exchange = Exchange(1)
    post(exchange, 0, 10), post(exchange, 1, 20)
    assert [senders(exchange, 0), senders(exchange, 0), senders(exchange, 1)] == [[1], [], [0]]
    post(exchange, 1, 15)
    assert senders(exchange, 0) == [1]


def test_among_many_islands_one_receives_the_best_and_a_few_more():
    exchange = Exchange(1)
    for island in range(50):
        post(exchange, island, abs(island - 30))
    received = [senders(exchange, island) for island in range(20)]
    assert {(some[0], len(set(some))) for some in received} == {(30, MOST_SENDERS)}
    assert len({some[1] for some in received}) > 5
    assert exchange.best.best_cost == 0


def test_seeds_differ_by_run_by_island_and_on_resuming():
    keys = [(seed, island, at) for seed in (1, 2) for island in (0, 1, 2) for at in (0, 1)]
    assert len({island_seed(*key) for key in keys}) == len(keys)


def test_an_island_cools_with_the_whole_runs_iterations():
    budget = MirroredBudget(threading.Event())
    budget.iteration = 12
    budget.follow(RunClock(None, 100, 0.0, iteration=40, islands=4), counted=10)
    assert budget.progress == pytest.approx(0.52)  # 40, and 3 more on each of 4 islands
    assert not budget.is_ahead()
    budget.iteration = 25  # 40 + 15 * 4 = 100
    assert budget.is_ahead()
    budget.follow(RunClock(None, 100, 0.0, iteration=70, islands=4), counted=25)
    assert not budget.is_ahead()


def test_an_island_that_joins_late_has_the_whole_runs_clock():
    budget = MirroredBudget(threading.Event())
    budget.follow(RunClock(1000.0, None, 900.0, iteration=5000, islands=2), counted=0)
    assert budget.progress == pytest.approx(0.9, abs=0.01)
