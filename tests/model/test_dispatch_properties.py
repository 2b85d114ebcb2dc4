"""The check and the proofs against the reference, on random mixes of the dispatcher's rules."""

import math
from collections import Counter
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from cpu_reference.brute_force import best_plan, rank
from cpu_reference.evaluator import Evaluator
from tests.problems import DISPATCH_FEATURES, random_dispatch_problem, random_problem
from vrppd_gpu.model.check import check_plan, misplaced_stops
from vrppd_gpu.model.diagnosis.customers import impossible_customers
from vrppd_gpu.model.errors import NoPlanError
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.relations import LAST
from vrppd_gpu.model.rules import Rule
from vrppd_gpu.model.steering import steering_cost
from vrppd_gpu.planning.no_plan import require_possible
from vrppd_gpu.planning.unserved import with_unserved_as_violations, without_passed_over

PLACEMENT = {"sequence", "group on two routes", "interrupted visit", "two alternatives"}
PLACEMENT |= {"goods not apart"}


def mixed_or_single(seed, customers):
    """A mix of rules or, for every third seed, one rule, whose faults then stand alone."""
    if seed % 3:
        return random_dispatch_problem(seed, customers)
    feature = DISPATCH_FEATURES[seed % len(DISPATCH_FEATURES)]
    return random_problem(seed, customers, [feature, "trips"] if seed % 2 else [feature])


def random_plan(problem, random):
    """Whole shipments, and often whole groups, on a few routes."""
    routes = [[] for _ in range(random.integers(1, len(problem.customers)))]
    unserved, chance = [], random.choice([0, 0.2, 0.5])
    homes = random.integers(len(routes), size=problem.size)
    if random.random() < 0.6:
        homes = np.where(problem.group_of < 0, homes, homes[problem.group_of])
    for row in problem.customers.tolist():
        if problem.partner[row] < 0 or row in problem.shipment_pickups:
            rows = [row] if problem.partner[row] < 0 else [row, int(problem.partner[row])]
            is_left = random.random() < (0.5 if problem.alternative_of[row] >= 0 else chance)
            (unserved if is_left else routes[homes[row]]).extend(rows)
    plan = Plan(tuple(random_route(problem, random, one) for one in routes if one), tuple(unserved))
    return without_passed_over(problem, plan) if random.random() < 0.5 else plan


def random_route(problem, random, stops):
    stops = random.permutation(stops).tolist()
    if random.random() < 0.5:
        stops.sort(key=lambda row: problem.time_windows[row, 0])
    for pair in (pair for pair in problem.shipments if pair[0] in stops):
        first, second = sorted(map(stops.index, pair))
        stops[first], stops[second] = pair
    vehicle = problem.fleet[index := int(random.integers(len(problem.fleet)))]
    depot = int(random.choice(problem.depots)) if vehicle.depot is None else vehicle.depot
    reloads = [
        (position, int(random.choice(vehicle.reloads_at(depot))))
        for position in range(vehicle.on_board is None, len(stops))
        if vehicle.trips > 1 and random.random() < 0.3
    ]
    return Route(tuple(stops), depot, index, tuple(reloads))


def compare(problem, evaluator, plan):
    """Asserts that the check agrees with the reference on a plan, and returns its faults."""
    report, faults, case = check_plan(problem, plan), evaluator.faults(plan), (problem.name, plan)
    assert with_unserved_as_violations(problem, plan, report).feasible == (not faults), case
    assert report.feasible == (not evaluator.faults(plan, allow_unserved=True)), case
    assert bool(misplaced_stops(problem, plan.routes)) == bool(PLACEMENT & set(faults)), case
    if not {"time window", "missing road"} & set(faults):
        assert report.cost == pytest.approx(evaluator.cost(plan)), case
    for route in plan.routes:
        assert steering_cost(problem, route) == evaluator.usual_charge(route), case
    return faults


def test_the_check_equals_the_reference_on_random_plans(seeds=range(132)):
    only_faults, feasible = Counter(), 0
    for seed in seeds:
        problem, random = mixed_or_single(seed, 4 + seed % 4), np.random.default_rng(seed)
        evaluator = Evaluator(problem)
        for _ in range(8):
            faults = set(compare(problem, evaluator, random_plan(problem, random)))
            faults.discard("unserved customers")
            only_faults.update(faults if len(faults) == 1 else ())
            feasible += not faults
    assert only_faults.keys() >= {*PLACEMENT, "ride", "time window"} and feasible > len(seeds)


def test_no_random_plan_beats_brute_force_whose_plans_pass_the_check(seeds=range(33)):
    rivals = 0
    for seed in seeds:
        problem, random = random_dispatch_problem(seed), np.random.default_rng(seed)
        evaluator = Evaluator(problem)
        if not (best := best_plan(problem, allow_unserved=True)):
            continue
        plan = Plan(tuple(Route(*route) for route in best.routes), best.unserved)
        assert set(compare(problem, evaluator, plan)) <= {"unserved customers"}
        for other in (random_plan(problem, random) for _ in range(20)):
            if not evaluator.faults(other, allow_unserved=True):
                *counts, cost = rank(evaluator, other)
                assert rank(evaluator, best) <= (*counts, cost + 1e-6), (problem.name, other)
                rivals += 1
    assert rivals > 2 * len(seeds)


def tightened(problem, random):
    """The problem with a rule so tight, or a fleet so small, that it often has no plan."""
    windows = problem.time_windows.copy()
    windows[problem.customers] = random.integers(0, 90, (4, 1)) + np.array([30, 50])
    is_free = (problem.partner < 0) & (problem.group_of < 0)
    changes = [
        {"time_windows": windows},
        {"max_duration": 150},
        {"fleet": [replace(one, max_driving=130) for one in problem.fleet]},
        {"fleet": [replace(one, shift=(0, 200)) for one in problem.fleet]},
        {"max_ride": random.choice([30, 50, 70, math.inf], problem.size)},
        {"exact_vehicles": random.integers(1, 5)},
        {"sequence": np.where(is_free, LAST, math.nan)},
        {},
    ][random.integers(8)]
    fewer = [{}, {"vehicles": 1}, {"vehicles": 2}][random.integers(3)]
    return problem.replace(**fewer).replace(**changes)


def proofs(problem, allow_unserved):
    run = SimpleNamespace(problem=problem, allow_unserved=allow_unserved)
    try:
        require_possible(SimpleNamespace(rules=set(Rule)), run, impossible_customers(problem))
    except NoPlanError as error:
        return error.causes
    return []


def test_no_proof_denies_a_problem_that_has_a_plan(seeds=range(132)):
    codes = Counter()
    for seed in seeds:
        problem = tightened(mixed_or_single(seed, 4), np.random.default_rng([seed, 10]))
        for allow_unserved in (False, True):
            if causes := proofs(problem, allow_unserved):
                assert best_plan(problem, allow_unserved) is None, (problem.name, causes)
                codes.update(cause.code for cause in causes)
        if impossible := impossible_customers(problem):
            # The impossible customers come first, so the best plan serves one if any plan can.
            first = np.isin(range(problem.size), list(impossible))
            eager = problem.replace(priority=first.astype(int), prizes=None, vehicles=None)
            if not problem.either:
                routes = best_plan(eager, allow_unserved=True).routes
                assert not any(first[list(one.stops)].any() for one in routes), problem.name
    assert codes.keys() >= {"max_ride", "sequence", "apart", "time_window", "max_duration"}, codes
