import threading

import numpy as np
import pytest

import vrppd_gpu
from cpu_reference.brute_force import best_plan, rank
from cpu_reference.evaluator import Evaluator
from tests.problems import FEATURES, random_problem
from vrppd_gpu import InputError, NoPlanError, Problem, VehicleType


def solve(problem, **more):
    return vrppd_gpu.solve(problem, method="exact", threads=1, **more)


def agrees_with_brute_force(problem, allow_unserved=False):
    best, evaluator = best_plan(problem, allow_unserved), Evaluator(problem)
    if best is None:
        with pytest.raises(NoPlanError):
            solve(problem)
        return
    result = solve(problem, allow_unserved=allow_unserved)
    assert evaluator.faults(result.plan, allow_unserved) == []
    assert rank(evaluator, result.plan) == pytest.approx(rank(evaluator, best))
    if result.routes:
        assert result.facts == {"lower_bound": result.cost, "optimal": True}


@pytest.mark.parametrize("seed", range(25))
def test_equals_brute_force_under_any_rules(seed):
    agrees_with_brute_force(random_problem(seed, customers=1 + seed % 6))


@pytest.mark.parametrize("feature", FEATURES)
def test_equals_brute_force_under_each_rule(feature):
    agrees_with_brute_force(random_problem(1, customers=5, features=[feature]))


def test_equals_brute_force_at_eight_customers():
    agrees_with_brute_force(random_problem(2, customers=8, features=[]))


@pytest.mark.parametrize("seed", range(4))
def test_serves_by_priority_when_the_fleet_is_too_small(seed):
    problem = random_problem(seed, customers=5, features=["priorities", "time_windows"])
    agrees_with_brute_force(problem.replace(vehicles=1), allow_unserved=True)


@pytest.mark.parametrize(("sum_priorities", "unserved"), [(False, [2, 3]), (True, [1])])
def test_two_lower_priorities_outweigh_a_higher_one_only_if_they_add_up(sum_priorities, unserved):
    problem = Problem(
        coordinates=[(0, 0), (1, 0), (2, 0), (3, 0)],
        delivery=[0, 10, 5, 5],
        priority=[0, 3, 2, 2],
        fleet=[VehicleType(10, count=1)],
        sum_priorities=sum_priorities,
    )
    assert sorted(solve(problem, allow_unserved=True).plan.unserved) == unserved


def test_customers_without_loads_are_not_left_on_a_loop_of_their_own():
    problem = Problem(coordinates=[(0, 0), (50, 0), (51, 0), (52, 0)], capacity=1, vehicles=1)
    assert solve(problem).cost == 104


def test_an_overload_within_the_solvers_tolerance_is_not_accepted():
    loads = [0, 5e9 + 1, 5e9]
    problem = Problem(coordinates=[(0, 0), (3, 0), (3, 4)], delivery=loads, capacity=1e10)
    assert solve(problem).cost == 16


def test_proves_that_no_plan_exists():
    # One vehicle reaches any two customers in time, but the third at 5 + 7.07 + 7.07 at best.
    problem = Problem(
        coordinates=[(0, 0), (5, 0), (0, 5), (-5, 0)],
        time_windows=[(0, 99), (0, 16), (0, 16), (0, 16)],
        capacity=1,
        vehicles=1,
    )
    with pytest.raises(NoPlanError, match="exact has proved"):
        solve(problem)


def test_an_unfinished_proof_gives_a_plan_and_a_bound_and_its_thread_ends():
    result = solve(random_problem(1, customers=60, features=[]), seconds=0.5)
    assert not result.facts["optimal"]
    assert 0 <= result.facts["lower_bound"] < result.cost
    assert "vrppd-highs" not in [thread.name for thread in threading.enumerate()]


def test_a_proof_survives_a_checkpoint(tmp_path):
    problem, path = random_problem(3, features=["mixed_fleet"]), tmp_path / "run.npz"
    first, again = solve(problem, checkpoint=path), solve(problem, checkpoint=path)
    assert (again.plan, again.facts, again.iterations) == (
        first.plan,
        first.facts,
        first.iterations,
    )


def test_a_model_too_large_to_build_is_refused():
    fleet = [VehicleType(capacity) for capacity in range(1, 21)]
    problem = Problem(coordinates=np.arange(200).reshape(100, 2), fleet=fleet)
    with pytest.raises(InputError, match="over 100,000 arcs"):
        solve(problem)
