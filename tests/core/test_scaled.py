import tracemalloc

import numpy as np
import pytest

from cpu_reference.evaluator import Evaluator
from tests.problems import random_problem
from vrppd_gpu.core.evaluate import evaluate
from vrppd_gpu.core.instance import NO_ARC
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.scales import LARGEST_FIXED_COST, LONGEST_ARC
from vrppd_gpu.core.tours import join_routes
from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem

POINTS = np.random.default_rng(0).uniform(0, 20, (30, 2))
MATRIX = np.linalg.norm(POINTS[:, None] - POINTS, axis=2)
VAN = VehicleType(9, fixed_cost=50, distance_cost=0.7)
ONE_CELL = np.arange(900).reshape(30, 30) == 5  # from the depot to stop 5
MOST_CELLS = abs(np.arange(30)[:, None] - np.arange(30)) > 3
FIRST_THREE = join_routes([(0, [1, 2, 3])])


def with_huge(cells, value=999_999_999, fleet=(VAN,), **more):
    return Problem(distances=np.where(cells, value, MATRIX), fleet=fleet, **more)


def true_cost(problem, tour):
    return Evaluator(problem).cost(ScaledProblem(problem, 4).plan(tour))


HUGE = {
    "one cell": with_huge(ONE_CELL),
    "one cell at the limit": with_huge(ONE_CELL, 1e15),
    "most cells": with_huge(MOST_CELLS),
    "a coordinate": Problem(coordinates=[*POINTS, (1e12, 0)], fleet=[VAN]),
    "a fixed cost": with_huge(False, fleet=[VAN, VehicleType(9, fixed_cost=1e12)]),
    "a cost per distance": with_huge(False, fleet=[VAN, VehicleType(9, distance_cost=1e12)]),
    "a capacity": with_huge(False, fleet=[VAN, VehicleType(1e15)]),
    "a window": with_huge(False, time_windows=[(0, 1e15)] * 30),
}


@pytest.mark.parametrize("problem", HUGE.values(), ids=HUGE)
def test_a_huge_number_leaves_an_ordinary_routes_cost_precise(problem):
    scaled = ScaledProblem(problem, 4)
    cost = evaluate(scaled, FIRST_THREE).costs[0] / scaled.cost_scale
    assert cost == pytest.approx(true_cost(problem, FIRST_THREE), rel=1e-4)
    assert scaled.instance.distance.max() <= LONGEST_ARC
    assert scaled.instance.classes["fixed_cost"].max() <= LARGEST_FIXED_COST


@pytest.mark.parametrize(
    ("case", "route"),
    [("one cell", (0, [5])), ("a fixed cost", (1, [1])), ("a cost per distance", (1, [1]))],
)
def test_a_route_with_a_huge_number_stays_costly_and_reports_its_true_cost(case, route):
    scaled, tour = ScaledProblem(HUGE[case], 4), join_routes([route])
    routes = evaluate(scaled, np.concatenate([tour, FIRST_THREE]))
    assert not routes.violations.any()
    assert routes.costs[0] > 20 * routes.costs[1]
    assert scaled.true_cost(tour, routes.costs[0]) == pytest.approx(true_cost(HUGE[case], tour))


def test_huge_numbers_keep_their_order():
    fleet = [VehicleType(9, fixed_cost=cost) for cost in (1e6, 1e12, 3e12)]
    instance = ScaledProblem(with_huge(ONE_CELL, fleet=fleet), 4).instance
    small, large, largest = instance.classes["fixed_cost"]
    assert small < instance.distance[0, 5] < large
    assert largest / large == pytest.approx(3)


def test_a_huge_travel_time_leaves_a_tight_window_feasible():
    windows = np.array([(0.0, 500.0)] * 30)
    windows[1, 1] = MATRIX[0, 1]
    scaled = ScaledProblem(with_huge(ONE_CELL, 1e15, time_windows=windows), 4)
    violations = evaluate(scaled, join_routes([(0, [1]), (0, [5])])).violations
    assert (violations > 0).tolist() == [False, True]


def test_an_ordinary_problems_longest_arc_takes_the_whole_range():
    for seed in range(30):
        scaled = ScaledProblem(random_problem(seed, 12, ["one_way", "missing_roads"]), 4)
        distance = scaled.instance.distance
        assert LONGEST_ARC / 2 < distance[distance < NO_ARC].max() <= LONGEST_ARC


def peak_bytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_500_vehicle_types_at_500_depots_take_a_small_record_each():
    points = np.random.default_rng(0).random((700, 2))
    fleet = [VehicleType(size) for size in range(1, 501)]
    problem = Problem(coordinates=points, depots=range(500), fleet=fleet)
    assert peak_bytes(lambda: ScaledProblem(problem, 4).nearest_depot) < 250 * 500**2
    scaled, route = ScaledProblem(problem, 4), Route((600,), depot=321, vehicle_type=456)
    assert scaled.plan(scaled.tour(Plan((route,)))).routes == (route,)


def test_a_matrix_is_neither_copied_nor_expanded():
    problem = Problem(distances=np.random.default_rng(0).random((2000, 2000)), capacity=1)
    used = peak_bytes(lambda: ScaledProblem(problem.replace(capacity=2), 4))
    assert used < problem.distances.nbytes / 2
