import numpy as np
import pytest

from cpu_reference.pricing import Pricing
from tests.problems import random_problem
from vrppd_gpu.core.evaluate import evaluate
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.tours import EMPTY, join_routes


@pytest.mark.parametrize("seed", range(60))
def test_random_routes_are_judged_and_priced_as_the_reference_does(seed):
    problem, random = random_problem(seed, customers=12), np.random.default_rng(seed)
    scaled, pricing = ScaledProblem(problem, 4), Pricing(problem)
    stops = np.split(random.permutation(np.arange(scaled.depots, scaled.size)), [1, 3, 5, 8])
    tour = join_routes((random.integers(len(scaled.node_data.classes)), part) for part in stops)
    appraisal = evaluate(scaled, tour)
    for number, route in enumerate(scaled.plan(tour).routes):
        is_broken = any(pricing.route_faults(route))
        assert (appraisal.violations[number] > 0) == is_broken
        if not is_broken:
            cost = appraisal.costs[number] / scaled.cost_scale
            assert cost == pytest.approx(pricing.route_cost(route), rel=1e-5)


def test_a_plan_with_no_routes_costs_nothing():
    assert len(evaluate(ScaledProblem(random_problem(0), 4), EMPTY).costs) == 0
