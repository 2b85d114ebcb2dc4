import re
from pathlib import Path

import numpy as np
import pytest

from cpu_reference.brute_force import best_plan
from cpu_reference.evaluator import Evaluator
from tests.colonies import COLONIES, advance, colony_of, problems_for
from tests.problems import random_problem
from vrppd_gpu import InputError, Problem, VehicleType, read, solve
from vrppd_gpu.methods import registry

DOCS = Path(__file__).parents[3] / "docs"
MANUAL = "".join((DOCS / page).read_text("utf-8") for page in ("researchers.md", "methods.md"))
ODD = {
    "one customer": Problem(coordinates=[(0, 0), (3, 4)], delivery=[0, 1], capacity=1),
    "no loads": Problem(coordinates=[(0, 0), (3, 4), (6, 8)], capacity=1),
    "one address": Problem(coordinates=[(1, 1)] * 4, pickup=[0, 1, 1, 1], capacity=2),
    "a route each": Problem(coordinates=[(0, 0), (3, 4), (3, 4)], pickup=[0, 2, 2], capacity=2),
}


@pytest.mark.parametrize("method", COLONIES)
def test_small_problems_are_solved_to_the_optimum_or_near(method):
    for problem in problems_for(method, 6):
        optimum = Evaluator(problem).cost(best_plan(problem))
        result = solve(problem, method=method, iterations=15, threads=1)
        assert not Evaluator(problem).faults(result.plan)
        assert result.history[-1].best_cost == pytest.approx(result.cost)
        assert optimum - 1e-6 <= result.cost <= 1.25 * optimum


@pytest.mark.parametrize("method", COLONIES)
def test_odd_problems_are_solved(method):
    costs = {name: solve(one, method=method, iterations=3).cost for name, one in ODD.items()}
    assert costs == {"one customer": 10, "no loads": 20, "one address": 0, "a route each": 20}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("end", ["least", "most"])
@pytest.mark.parametrize("method", COLONIES)
def test_each_parameter_works_at_its_limit(method, end):
    problem = random_problem(0, 8, ())
    for name, parameter in registry.find(method).parameters.items():
        if not isinstance(parameter.default, bool | str):
            settings = {"parameters": {name: getattr(parameter, end)}, "iterations": 3, "ants": 4}
            assert not Evaluator(problem).faults(solve(problem, method=method, **settings).plan)


@pytest.mark.parametrize(
    ("method", "feature", "rule"),
    [
        ("saving-ants", "backhauls", "backhauls"),
        ("eaco", "load_units", "several load units"),
        ("rank-ants", "several_depots", "several depots"),
        ("anchored-ants", "exact_fleet", "an exact number of vehicles"),
        ("macs", "duration_limit", "a limit on route duration"),
        ("max-min", "missing_roads", "missing roads"),
    ],
)
def test_a_rule_that_it_does_not_support_is_refused_by_name(method, feature, rule):
    with pytest.raises(InputError, match=f"method {method} cannot handle .*{rule}"):
        solve(random_problem(0, 10, [feature]), method=method)


def test_a_size_that_it_cannot_take_is_refused():
    with pytest.raises(InputError, match="macs takes at most 500 customers"):
        solve(random_problem(0, 501, ()), method="macs")


@pytest.mark.parametrize(
    ("method", "file", "paper"),
    [
        ("saving-ants", "dethloff/SCA3-4.vrpspd", 691.26e4),
        ("anchored-ants", "dethloff/SCA3-4.vrpspd", 690.50e4),
        ("macs", "toth-vigo/eil22.50.vrpb", 371),
    ],
)
def test_a_row_of_the_papers_table_is_matched(shared, method, file, paper):
    result = solve(read(shared / "data" / file), method=method, threads=1)
    assert result.cost == pytest.approx(paper, rel=0.01)


@pytest.mark.parametrize("example", re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL), ids=len)
def test_the_manuals_examples_are_short_and_run(monkeypatch, example):
    monkeypatch.chdir(DOCS.parent)
    assert len(example.splitlines()) < 30
    exec(example, names := {})
    assert names["result"].feasible


@pytest.mark.parametrize("method", ["ranked", "anchored-ants", "savings", "exact"])
def test_a_huge_distance_is_avoided_or_else_costs_what_it_says(method):
    problem = random_problem(0, 7, ())
    rows, (first, second) = np.arange(problem.size), problem.customers[:2]
    matrix = problem.distance(rows[:, None], rows)
    optimum = solve(problem, method="exact").cost
    matrix[first, second] = matrix[second, first] = 1e4
    limit = {} if method == "exact" else {"iterations": 5}
    large = solve(problem.replace(distances=matrix), method=method, **limit)
    matrix[first, second] = matrix[second, first] = 999_999_999
    huge = solve(problem.replace(distances=matrix), method=method, **limit)
    assert optimum - 1e-6 <= huge.cost == pytest.approx(large.cost)
    matrix[first] = matrix[:, first] = 999_999_999
    forced = solve(problem.replace(distances=matrix), method=method, **limit)
    assert forced.history[-1].best_cost == pytest.approx(forced.cost) == pytest.approx(2e9)


def test_the_classes_at_a_depot_share_a_trail_where_they_are_many():
    fleet = [VehicleType(size) for size in range(1, 31)]
    points = np.random.default_rng(0).random((30, 2))
    problem = Problem(
        coordinates=points, delivery=[0] * 20 + [9] * 10, depots=range(20), fleet=fleet
    )
    colony = advance(colony_of("ant-system", problem, ants=2), 2)
    assert colony.pheromone._table.shape[1] < 50  # and not 20 depots times 30 types
    assert not Evaluator(problem).faults(colony.best_plan())
