import ast
import math
from pathlib import Path

import numpy as np
import pytest

import cpu_reference
from cpu_reference.brute_force import best_plan
from cpu_reference.evaluator import Evaluator, Plan, Route
from tests.problems import random_dispatch_problem, random_problem, random_rich_problem
from vrppd_gpu.model import plan as engine
from vrppd_gpu.model.check import check_plan
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules import SEGMENT_RULES, Rule, rules_of

LINE = [(0, 0), (10, 0), (20, 0), (30, 0)]


def random_plan(problem, random):
    order = random.permutation(problem.customers)
    parts = np.split(order, np.flatnonzero(random.random(len(order) - 1) < 0.5) + 1)
    return engine.Plan(
        tuple(
            engine.Route(
                tuple(part.tolist()),
                int(random.choice(problem.depots)),
                int(random.integers(len(problem.fleet))),
            )
            for part in parts
        )
    )


def test_the_reference_imports_nothing_from_the_engine():
    for path in Path(cpu_reference.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert "vrppd_gpu" not in ast.unparse(node), path


def test_the_generator_reaches_every_rule():
    seen = set().union(*(rules_of(random_problem(seed)) for seed in range(30)))
    assert seen == SEGMENT_RULES - {Rule.UNSERVED, Rule.FEWEST_VEHICLES}
    seen = set().union(*(rules_of(random_rich_problem(seed)) for seed in range(40)))
    seen.update(*(rules_of(random_dispatch_problem(seed)) for seed in range(22)))
    assert seen == set(Rule) - {Rule.UNSERVED, Rule.LOCKED, Rule.KEPT}


def test_the_reference_and_the_engine_agree_on_random_plans():
    random, faults, feasible = np.random.default_rng(0), set(), 0
    for seed in range(200):
        problem = random_problem(seed, customers=4)
        evaluator = Evaluator(problem)
        for _ in range(5):
            plan = random_plan(problem, random)
            report, found = check_plan(problem, plan), evaluator.faults(plan)
            assert report.feasible == (not found), (problem.name, plan)
            if "missing road" not in found:
                assert report.cost == pytest.approx(evaluator.cost(plan))
            faults.update(found)
            feasible += report.feasible
    assert len(faults) == 9 and feasible > 100


def test_distances_on_the_globe_agree_with_the_engine():
    places = [(52.1, 4.3), (-33.9, 151.2)]
    problem = Problem(coordinates=places, geographic=True, detour=1.3, capacity=1)
    assert Evaluator(problem).distance[0][1] == pytest.approx(problem.distance(0, 1), rel=1e-9)


def test_a_route_may_leave_late_to_keep_its_duration_limit():
    windows = [(0, math.inf), (0, 50), (100, 200)]
    plan = Plan((Route((1, 2)),))
    # It leaves at 40, serves at 50, waits until 100 and is back at 120.
    for limit, faults in [(80, []), (79, ["duration"])]:
        problem = Problem(
            coordinates=LINE[:3], capacity=1, time_windows=windows, max_duration=limit
        )
        assert Evaluator(problem).faults(plan) == faults


def test_brute_force_orders_stops_so_that_the_load_fits():
    problem = Problem(
        coordinates=LINE, delivery=[0, 0, 0.3, 0], pickup=[0, 0.1, 0, 0.2], capacity=0.3
    )
    assert best_plan(problem) == Plan((Route((2, 3, 1)),))


def test_brute_force_serves_one_of_high_priority_before_two_of_low():
    problem = Problem(coordinates=LINE, delivery=[0, 1, 1, 2], capacity=2, vehicles=1)
    assert best_plan(problem) is None
    assert best_plan(problem, allow_unserved=True).unserved == (3,)
    urgent = problem.replace(priority=[0, 2, 2, 3])
    assert best_plan(urgent, allow_unserved=True).unserved == (1, 2)


def test_brute_force_reloads_where_that_saves_a_vehicle():
    problem = Problem(coordinates=LINE[:3], delivery=[0, 1, 1], capacity=1, trips=2, vehicles=1)
    assert best_plan(problem) == Plan((Route((1, 2), reloads=((1, 0),)),))
    assert best_plan(problem.replace(trips=1)) is None


def test_brute_force_serves_a_customer_only_for_a_prize_above_the_detour():
    for prize, unserved in [(19, (2,)), (21, ())]:
        problem = Problem(coordinates=LINE[:3], prizes=[None, None, prize])
        assert best_plan(problem).unserved == unserved


def test_brute_force_follows_the_objective():
    roads = [[0, 10, 10], [10, 0, 30], [10, 30, 0]]  # two routes drive 40, and one drives 50
    assert len(best_plan(Problem(distances=roads)).routes) == 2
    assert len(best_plan(Problem(distances=roads, fewest_vehicles=True)).routes) == 1
    # 30 + 30 ** 2 for one route, against 40 + 2 * 20 ** 2 for two
    assert len(best_plan(Problem(distances=10 - 10 * np.eye(3))).routes) == 1
    assert len(best_plan(Problem(distances=10 - 10 * np.eye(3), balance=1)).routes) == 2
    full = {"delivery": [0, 1, 1, 2], "capacity": 2, "vehicles": 1, "priority": [0, 2, 2, 3]}
    problem = Problem(coordinates=LINE, **full, sum_priorities=True)
    assert best_plan(problem, allow_unserved=True).unserved == (3,)


@pytest.mark.parametrize("seed", range(20))
def test_no_random_plan_beats_brute_force(seed):
    problem, random = random_problem(seed, customers=4), np.random.default_rng(seed)
    evaluator, best = Evaluator(problem), best_plan(problem)
    assert best is None or not evaluator.faults(best)
    least = evaluator.cost(best) if best else math.inf
    plans = [random_plan(problem, random) for _ in range(200)]
    assert all(evaluator.faults(plan) or evaluator.cost(plan) >= least - 1e-9 for plan in plans)
