"""`solve(local_search=...)`."""

import threading

import numpy as np
import pytest

from tests.problems import RICH_FEATURES, random_problem
from vrppd_gpu import InputError, Problem, RouteRows, solve

PLAIN = random_problem(1, 20, ())
MIXED = random_problem(7, 20, ["several_depots", "mixed_fleet", "vehicle_costs"])


def run(search, problem=PLAIN, method="ranked", **options):
    options = {"iterations": 2, "threads": 1, "device": "cpu"} | options
    return solve(problem, method=method, local_search=search, **options)


def unchanged(problem, routes):
    return routes


@pytest.mark.parametrize("problem", [PLAIN, MIXED], ids=["plain", "mixed"])
@pytest.mark.parametrize(
    "search",
    [
        unchanged,
        lambda _, routes: [list(route) for route in routes],
        lambda _, routes: (np.array(route) for route in routes),
    ],
)
def test_a_function_that_changes_nothing_is_no_search(problem, search):
    own, none = run(search, problem), run(None, problem, parameters={"search": "none"})
    assert own.plan == none.plan
    assert own.history[-1].mean_cost == none.history[-1].mean_cost


def test_a_route_keeps_its_vehicle_in_any_order():
    turned = run(lambda _, routes: routes[::-1], MIXED, iterations=1)
    assert turned.plan.routes == run(unchanged, MIXED, iterations=1).plan.routes[::-1]


def test_a_new_route_may_name_its_vehicle():
    problem = Problem(coordinates=[(0, 0), (9, 0), (1, 0), (8, 0)], capacity=1, depots=(0, 1))
    result = run(lambda *_: [RouteRows([2], 1, 0), [], RouteRows([3], 0, 0)], problem)
    assert (result.routes, result.depots, result.cost) == ([[2], [3]], [1, 0], 32)  # 16 each


@pytest.mark.parametrize("method", ["rank-ants", "eaco", "focused-ants"])
def test_a_better_answer_is_taken(method):
    problem = random_problem(1, 60, ())
    good = run(None, problem, "anchored-ants", iterations=30)
    short = {"steps": 1} if method == "focused-ants" else {}
    assert run(unchanged, problem, method, parameters=short).cost > good.cost
    result = run(lambda *_: good.routes, problem, method, parameters=short)
    assert result.cost <= good.cost + 1e-6


def test_the_default_method_ignores_a_worse_answer():
    def singly(problem, routes):
        return [[row] for route in routes for row in route]

    assert run(singly, method="focused-ants").plan == run(None, method="focused-ants").plan


@pytest.mark.parametrize("seed", range(4))
def test_the_default_method_gives_routes_that_pass_its_own_check(seed):
    calls = []
    problem = random_problem(seed, 20, RICH_FEATURES)
    options = {"method": "focused-ants", "allow_unserved": True, "iterations": 4}
    own = run(lambda _, routes: calls.append(1) or [*map(list, routes)], problem, **options)
    assert calls and own.plan == run(None, problem, **options).plan


@pytest.mark.parametrize("method", ["ranked", "focused-ants"])
@pytest.mark.parametrize(
    "answer, cause",
    [
        (lambda routes: None, "must return a list of routes, not None"),
        (lambda routes: routes[0], "must return each route as a list of rows, not \\d"),
        (lambda routes: ["12"], "each route as a list of rows, not '12'"),
        (lambda routes: [[1.5]], "a stop as a whole number, not 1.5"),
        (lambda routes: routes[1:], "no valid plan: the plan leaves out"),
        (lambda routes: [*routes, routes[0]], "2 times"),
        (lambda routes: [*routes, [99]], "stop 99, which the problem does not"),
        (lambda routes: [*routes, list(PLAIN.depots)], "that is a depot"),
        (lambda routes: [RouteRows(one, one.depot, 5) for one in routes], "a vehicle type"),
        (lambda routes: [PLAIN.customers], "breaks a rule: route 1: .*capacity"),
    ],
)
def test_a_wrong_answer_is_refused_with_its_cause(method, answer, cause):
    with pytest.raises(InputError, match=f"^local_search .*{cause}"):
        run(lambda _, routes: answer(routes), method=method)


def test_a_mixed_fleet_needs_each_plain_list_in_its_place():
    with pytest.raises(InputError, match="not clear who drives which"):
        run(lambda _, routes: [*map(list, routes), []], MIXED)


@pytest.mark.parametrize("method, calls", [("ranked", 2 * 25), ("focused-ants", 2)])
def test_only_the_callers_thread_calls_it(method, calls):
    seen = []

    def note(problem, routes):
        seen.append((threading.get_ident(), problem.size))
        return routes

    run(note, method=method, threads=3)
    assert seen == [(threading.get_ident(), PLAIN.size)] * calls


def test_it_is_recorded_and_a_checkpoint_must_match_it(tmp_path):
    settings = run(unchanged, checkpoint=tmp_path / "run").settings
    assert (settings["local_search"], settings["parameters"]["search"]) == ("unchanged", "none")
    assert run(unchanged, checkpoint=tmp_path / "run", iterations=3).iterations == 3
    with pytest.raises(InputError, match="local_search unchanged, and this run has unset"):
        run(None, checkpoint=tmp_path / "run", parameters={"search": "none"})


def test_it_is_refused_where_it_would_be_ignored_or_would_override():
    with pytest.raises(InputError, match="savings builds no ants, so it takes no local search"):
        run(unchanged, method="savings")
    with pytest.raises(InputError, match="replaces the operators"):
        run(unchanged, parameters={"search": "2-opt"})
