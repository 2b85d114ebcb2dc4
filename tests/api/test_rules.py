"""`solve` against the reference, over seeded mixes of all rules."""

import pytest

import vrppd_gpu
from cpu_reference.brute_force import best_plan, rank
from cpu_reference.evaluator import Evaluator
from tests.problems import RICH_FEATURES, hard_problem, random_problem, random_rich_problem


def solve(problem, iterations=8, **options):
    return vrppd_gpu.solve(
        problem, device="cpu", threads=1, seed=1, iterations=iterations, **options
    )


def assert_passes_the_reference(result, allow_unserved):
    pricing = Evaluator(result.problem)
    assert pricing.faults(result.plan, allow_unserved) == [], result.problem.name
    assert result.cost == pytest.approx(pricing.cost(result.plan)), result.problem.name


def assert_equals_brute_force(problem, allow_unserved=False):
    best, pricing = best_plan(problem, allow_unserved), Evaluator(problem)
    if best is None:
        with pytest.raises(vrppd_gpu.NoPlanError) as caught:
            solve(problem, allow_unserved=allow_unserved)
        assert all(cause.code for cause in caught.value.causes) and caught.value.causes
        return
    result = solve(problem, allow_unserved=allow_unserved)
    assert_passes_the_reference(result, allow_unserved)
    assert rank(pricing, result.plan) == pytest.approx(rank(pricing, best), rel=1e-5), problem.name


@pytest.mark.parametrize("feature", RICH_FEATURES)
def test_it_equals_brute_force_under_each_rule(feature):
    assert_equals_brute_force(random_problem(0, 5, [feature]))


@pytest.mark.parametrize("seed", range(68))
def test_it_equals_brute_force_under_any_rules(seed):
    assert_equals_brute_force(random_rich_problem(seed, customers=2 + seed % 3))


@pytest.mark.parametrize("seed", [*range(34), 136, 151, 242])
def test_it_equals_brute_force_where_customers_may_go_unserved(seed):
    assert_equals_brute_force(hard_problem(seed), allow_unserved=True)


@pytest.mark.parametrize("seed", range(8))
def test_a_larger_plan_passes_the_reference(seed):
    problem = random_rich_problem(seed, customers=30).replace(vehicles=None)
    result = solve(problem, iterations=2, allow_unserved=True)
    assert_passes_the_reference(result, allow_unserved=True)
    assert len(result.plan.unserved) < 30
