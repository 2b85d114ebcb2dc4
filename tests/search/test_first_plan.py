import pytest

import vrppd_gpu
from cpu_reference.evaluator import Evaluator
from tests.problems import FEATURES, random_problem
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.search.first_plan import first_plan


@pytest.mark.parametrize("seed", range(40))
def test_it_visits_everyone_once(seed):
    scaled = ScaledProblem(random_problem(seed, customers=30), 8)
    tour = first_plan(scaled)
    assert sorted(tour[tour >= 0]) == list(range(scaled.depots, scaled.size))


@pytest.mark.parametrize("feature", sorted(set(FEATURES) - {"backhauls", "missing_roads"}))
def test_joined_routes_keep_the_rules(feature):
    problem = random_problem(3, customers=40, features=[feature])
    scaled, evaluator = ScaledProblem(problem, 8), Evaluator(problem)
    joined = [r for r in scaled.plan(first_plan(scaled)).routes if len(r.stops) > 1]
    assert joined
    assert not [fault for route in joined for fault in evaluator.route_faults(route)]


def test_it_turns_a_route_round_to_deliver_before_it_collects():
    problem = vrppd_gpu.Problem(
        coordinates=[(0, 0), (9, 0), (9, 1)], pickup=[0, 5, 0], delivery=[0, 0, 5], capacity=5
    )
    assert first_plan(ScaledProblem(problem, 8)).tolist() == [~0, 2, 1]
