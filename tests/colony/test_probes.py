"""A small problem that is given no limit ends once independent ants agree."""

import numpy as np
import pytest

import vrppd_gpu
from tests.problems import random_problem
from vrppd_gpu import Problem
from vrppd_gpu.colony.probes import PROBES


def solve(problem, **settings):
    return vrppd_gpu.solve(problem, device="cpu", threads=1, **settings)


@pytest.mark.parametrize("features", [(), ("time_windows",)])
@pytest.mark.parametrize("seed", range(3))
def test_it_ends_early_at_the_cost_of_a_full_run(seed, features):
    problem = random_problem(seed, 12, features)
    early, full = solve(problem), solve(problem, iterations=22)
    assert early.ended_by == "method" and early.iterations <= PROBES.count
    assert early.facts["steps"] < full.facts["steps"] / 4
    assert early.cost == pytest.approx(full.cost) and full.ended_by == "iterations"


def test_one_route_of_100_stops_ends_early():
    points = np.random.default_rng(0).uniform(0, 100, (101, 2))
    result = solve(Problem(coordinates=points, capacity=1))
    assert result.ended_by == "method" and result.facts["steps"] < 600_000


def test_ants_that_agree_on_an_infeasible_plan_go_on():
    # The loads fit two vehicles in sum, but 7 goes with none of the others, and 12 is too much.
    points = [(0, 0), (1, 0), (2, 0), (3, 0), (4, 0)]
    problem = Problem(coordinates=points, delivery=[0, 4, 4, 4, 7], capacity=10, vehicles=2)
    result = solve(problem, allow_unserved=True)
    assert len(result.unserved) == 1 and result.ended_by == "iterations"
