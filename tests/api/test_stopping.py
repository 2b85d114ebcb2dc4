import math

import numpy as np
import pytest

from tests.api.test_old_checkpoints import plain
from vrppd_gpu import InputError, Problem, VehicleType, solve
from vrppd_gpu.cli import printout
from vrppd_gpu.runtime.budget import Budget
from vrppd_gpu.runtime.costs import GenerationCosts

PROBLEM = plain(30)
CPU = {"device": "cpu", "threads": 1}
QUICK = {"parameters": {"effort": 2}, **CPU}


def last_improvement(result):
    return next(p.iteration for p in result.history if p.best_cost == result.history[-1].best_cost)


def test_a_generations_costs_leave_out_the_infeasible_plans():
    assert GenerationCosts.of([2, math.inf, 6]) == (2, 4, 2)
    assert GenerationCosts.of([math.inf]) == (math.inf,) * 3


@pytest.mark.parametrize("method", ["focused-ants", "max-min"])
def test_the_history_has_each_generations_best_and_spread(method):
    seen = []

    def rule(pheromone, generation):
        costs = generation.costs[np.isfinite(generation.costs)]
        seen.append(pytest.approx((costs.min(), costs.std())))

    result = solve(PROBLEM, method=method, iterations=3, pheromone_rule=rule, **CPU)
    assert [(now.generation_best, now.spread) for now in result.history] == seen


def test_a_method_with_no_colony_has_generations_of_one_plan():
    for now in solve(PROBLEM, method="generalized-savings").history:
        assert (now.generation_best, now.spread) == (now.mean_cost, 0)


@pytest.mark.parametrize("method", ["focused-ants", "max-min", "eaco", "generalized-savings"])
def test_patience_ends_a_run(method):
    result = solve(PROBLEM, method=method, patience=2, **CPU)
    assert (result.ended_by, result.iterations) == ("patience", last_improvement(result) + 2)
    assert "no better plan for 2 generations" in printout.search(result, stopped=False)[1]


def test_patience_alone_goes_on_past_the_usual_iterations():
    result = solve(PROBLEM, patience=50, **QUICK)  # the usual run has 40
    assert result.iterations == last_improvement(result) + 50
    assert result.settings["iterations"] is None
    usual = solve(PROBLEM, iterations=40, **QUICK).history
    assert [now[2:] for now in result.history[:40]] == [now[2:] for now in usual]


def test_a_schedule_that_repeats_begins_again():
    budget = Budget(iterations=10, repeats=True)
    budget.iteration = 21
    assert budget.progress == 0.2 and not budget.spent()


@pytest.mark.parametrize("method", ["focused-ants", "max-min", "generalized-savings"])
def test_a_target_ends_a_run_at_the_first_plan_that_meets_it(method):
    whole = solve(PROBLEM, method=method, iterations=8, **CPU)
    result = solve(PROBLEM, method=method, iterations=8, target=whole.cost, **CPU)
    assert (result.ended_by, result.iterations) == ("target", last_improvement(whole))


def test_a_target_ends_the_exact_method():
    assert solve(plain(12), method="exact", target=1e6).ended_by == "target"


def test_a_target_out_of_reach_leaves_the_usual_limit():
    result = solve(PROBLEM, target=1, **QUICK)
    assert (result.ended_by, result.iterations) == ("iterations", 40)
    assert "The target of 1 was not reached." in printout.search(result, stopped=False)


def test_leaving_customers_out_meets_no_target():
    problem = PROBLEM.replace(fleet=[VehicleType(90, count=1)])
    result = solve(problem, allow_unserved=True, target=1e6, iterations=3, **QUICK)
    assert result.unserved and result.ended_by == "iterations"


@pytest.mark.parametrize("rule", [{"patience": 6}, {"target": 1e6}])
def test_a_resumed_run_ends_where_an_unbroken_one_does(rule, tmp_path):
    settings = {"method": "max-min", **CPU}
    unbroken = solve(PROBLEM, **rule, **settings)
    settings["checkpoint"] = tmp_path / "run"
    solve(PROBLEM, iterations=max(unbroken.iterations - 2, 1), **settings)
    for _ in range(2):
        resumed = solve(PROBLEM, **rule, **settings)
        assert (resumed.iterations, resumed.ended_by) == (unbroken.iterations, unbroken.ended_by)


def test_the_target_of_a_replanned_day_is_the_whole_days():
    points = [(0, 0), (20, 0), (40, 0), (40, 30)]
    day = Problem(
        coordinates=points, capacity=9, delivery=[0, 1, 1, 1], time_windows=[(0, 480)] * 4
    )
    settings = {"start": [[1, 2, 3]], "now": 30, "iterations": 2, **CPU}
    # The route is 20 + 20 + 30 + 50 long.
    assert solve(day, target=119, **settings).ended_by == "iterations"
    result = solve(day, target=120, **settings)
    assert (result.ended_by, result.settings["target"]) == ("target", 120)
    assert result.history[-1].generation_best == pytest.approx(120)


@pytest.mark.parametrize("bad", [{"patience": 0}, {"patience": 1.5}, {"target": math.nan}])
def test_a_bad_value_is_refused(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        solve(PROBLEM, **bad)
