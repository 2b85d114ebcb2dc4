import numpy as np
import pytest

from cpu_reference.evaluator import Evaluator
from tests.problems import random_problem, random_rich_problem
from vrppd_gpu.core.evaluate import evaluate
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.tours import EMPTY, join_routes


@pytest.mark.parametrize("seed", range(60))
def test_random_routes_are_evaluated_as_the_reference_does(seed):
    problem, random = random_problem(seed, customers=12), np.random.default_rng(seed)
    scaled, evaluator = ScaledProblem(problem, 4), Evaluator(problem)
    stops = np.split(random.permutation(np.arange(scaled.depots, scaled.size)), [1, 3, 5, 8])
    tour = join_routes((random.integers(len(scaled.node_data.classes)), part) for part in stops)
    appraisal = evaluate(scaled, tour)
    for number, route in enumerate(scaled.plan(tour).routes):
        is_broken = any(evaluator.route_faults(route))
        assert (appraisal.violations[number] > 0) == is_broken
        if not is_broken:
            cost = appraisal.costs[number] / scaled.cost_scale
            assert cost == pytest.approx(evaluator.route_cost(route), rel=1e-5)


@pytest.mark.parametrize("seed", range(60))
def test_under_rich_rules_a_route_that_passes_here_passes_the_reference_at_its_cost(seed):
    problem, random = random_rich_problem(seed, customers=12), np.random.default_rng(seed)
    problem = problem.replace(balance=0, fewest_vehicles=False)
    scaled, evaluator = ScaledProblem(problem, 4), Evaluator(problem)
    stops = np.split(random.permutation(np.arange(scaled.depots, scaled.size)), [1, 2, 4, 6, 9])
    for part in stops:
        tour = join_routes([(random.integers(len(scaled.node_data.classes)), part)])
        evaluated, (route,) = evaluate(scaled, tour), scaled.plan(tour).routes
        cost, violation = evaluated.costs[0], evaluated.violations[0]
        if (problem.partner[list(route.stops)] >= 0).any():  # the ants keep shipments together
            continue
        assert (violation > 0) == any(evaluator.route_faults(route))
        if violation == 0:
            cost = (cost + scaled.prizes[part].sum()) / scaled.cost_scale
            assert cost == pytest.approx(evaluator.route_cost(route), rel=1e-4)


def test_a_plan_with_no_routes_costs_nothing():
    assert len(evaluate(ScaledProblem(random_problem(0), 4), EMPTY).costs) == 0
