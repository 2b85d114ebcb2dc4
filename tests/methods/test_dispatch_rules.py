"""The default method under a dispatcher's rules, against the reference."""

import numpy as np
import pytest

import vrppd_gpu
from cpu_reference import brute_force
from cpu_reference.evaluator import Evaluator
from tests.problems import DISPATCH_FEATURES, random_dispatch_problem, random_problem
from vrppd_gpu import InputError, NoPlanError, Problem, VehicleType
from vrppd_gpu.colony import sizing
from vrppd_gpu.core.timetable_policy import MOST_LISTED_RIDES
from vrppd_gpu.model.rules import Rule, rules_of


def solve(problem, **options):
    usual = {"device": "cpu", "threads": 1, "iterations": 8, "parameters": {"effort": 15}}
    return vrppd_gpu.solve(problem, **usual | options)


@pytest.mark.parametrize("seed", range(60))
def test_it_finds_the_optimum_under_any_mix(seed):
    problem, may_leave_out = random_dispatch_problem(seed, 2 + seed % 3), seed % 4 == 0
    optimum, evaluator = brute_force.best_plan(problem, may_leave_out), Evaluator(problem)
    if optimum is None:
        with pytest.raises(NoPlanError):
            solve(problem, allow_unserved=may_leave_out)
        return
    best = pytest.approx(brute_force.rank(evaluator, optimum))
    # A plan that gains only in its timetable can take the longer search.
    for budget in ({}, {"iterations": 40, "parameters": {}}):
        plan = solve(problem, allow_unserved=may_leave_out, **budget).plan
        assert evaluator.faults(plan, may_leave_out) == []
        if brute_force.rank(evaluator, plan) == best:
            break
    assert brute_force.rank(evaluator, plan) == best


@pytest.mark.parametrize("seed", range(20))
def test_regions_keep_every_rule_and_know_the_cost(seed, monkeypatch):
    monkeypatch.setattr(sizing, "MOST_WHOLE", 12)
    problem = random_dispatch_problem(seed, 50)
    small = {"region": 6, "core": 5, "effort": 4}
    result = solve(problem, iterations=12, ants=8, parameters=small, allow_unserved=True)
    assert Evaluator(problem).faults(result.plan, allow_unserved=True) == []
    assert result.history[-1].best_cost == pytest.approx(result.cost, rel=1e-4)


@pytest.mark.parametrize("feature", DISPATCH_FEATURES)
def test_another_method_refuses_each_rule_by_name(feature):
    problem = random_problem(0, 8, [feature])
    captions = [rule.caption for rule in rules_of(problem) if rule in list(Rule)[-14:]]
    with pytest.raises(InputError, match="cannot handle") as refusal:
        vrppd_gpu.solve(problem, method="savings")
    assert captions and all(caption in str(refusal.value) for caption in captions)


def test_more_passengers_than_the_ant_lists_all_keep_their_ride():
    # All board within 10 and alight from 1,000 on, so they are on board at once.
    count = MOST_LISTED_RIDES + 6
    loads = np.repeat([0, 1, 0], [1, count, count])
    problem = Problem(
        coordinates=np.repeat([(0, 0), (1, 0), (1001, 0)], [1, count, count], axis=0),
        pickup=loads,
        delivery=np.roll(loads, count),
        shipments=[(row, row + count) for row in range(1, count + 1)],
        time_windows=[(0, 3000)] + [(0, 10)] * count + [(0, 3000)] * count,
        max_ride=1000,
        fleet=[VehicleType(count, count=1)],
    )
    assert solve(problem, iterations=1).cost == 2002


def test_customers_keep_their_usual_driver_unless_that_costs_more_than_the_charge():
    # Both stops on one van make 22, and each on its own van 20 + 22.
    problem = Problem(
        coordinates=[(0, 0), (10, 0), (11, 0)],
        fleet=[VehicleType(1, count=1), VehicleType(1, count=1)],
        usual_vehicles={1: [0], 2: [1]},
    )
    cheap, dear = (solve(problem, usual_cost=cost) for cost in (19, 21))
    assert (cheap.cost, cheap.facts["stops_off_usual"]) == (22, 1)
    assert (dear.cost, dear.facts["stops_off_usual"], dear.routes) == (42, 0, [[1], [2]])
    assert dear.history[-1].best_cost == pytest.approx(42)


def test_the_public_alternatives_get_one_stop_of_each_set(shared):
    problem = vrppd_gpu.read(shared / "data/alternatives/M-n101-k10-C34-V4.vrp")
    result = solve(problem, parameters={})
    served = [problem.either[stop] for route in result.routes for stop in route]
    assert len(served) == len(set(served)) == 34
    assert not result.unserved and result.cost <= 1.02 * 458
