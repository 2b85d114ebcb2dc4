import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from tests.problems import hard_problem, random_problem, random_rich_problem
from vrppd_gpu import Break, Problem, VehicleType, solve
from vrppd_gpu.colony.colony import FocusedColony
from vrppd_gpu.model.check import check_plan, route_violations
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.planning import route_filling
from vrppd_gpu.planning.selection import repair
from vrppd_gpu.planning.spare_vehicles import serve_with_spare_vehicles

LINE = [(row, 0) for row in range(7)]


def empty(problem):
    return Plan((), tuple(problem.customers.tolist()))


def served(problem):
    plan = serve_with_spare_vehicles(problem, empty(problem))
    assert check_plan(problem, plan).violations == ()
    return plan


def lone_routes(problem, plan):
    """Every route on which a spare vehicle would serve one required order that is left out."""
    if len(plan.routes) >= (problem.vehicles or problem.exact_vehicles or math.inf):
        return
    used, pairs = Counter(route.vehicle_type for route in plan.routes), dict(problem.shipments)
    for row in set(plan.unserved) - set(pairs.values()):
        stops = (row, pairs[row]) if row in pairs else (row,)
        for kind, vehicle in enumerate(problem.fleet):
            if problem.prizes[row] == math.inf and vehicle.count != used[kind]:
                for depot in problem.depots if vehicle.depot is None else [vehicle.depot]:
                    yield Route(stops, depot, kind)
                    yield from (Route(stops, depot, kind, ((0, at),)) for at in problem.depots)


@pytest.mark.parametrize(
    "make",
    [lambda seed: random_problem(seed, 9), lambda seed: random_rich_problem(seed, 9), hard_problem],
)
def test_no_required_order_that_a_spare_vehicle_could_serve_stays_out(make):
    added = 0
    for seed in range(70):
        problem = make(seed)
        kind = seed % len(problem.fleet)
        depot = problem.fleet[kind].depot
        some = tuple(problem.customers[: seed % 4].tolist())
        start = repair(
            problem, Plan((Route(some, problem.depots[0] if depot is None else depot, kind),))
        )
        plan = serve_with_spare_vehicles(problem, start)
        assert plan.routes[: len(start.routes)] == start.routes
        for violation in check_plan(problem, plan).violations:
            assert "exactly" in violation and len(plan.routes) < problem.exact_vehicles, seed
        assert all(route_violations(problem, one) for one in lone_routes(problem, plan)), seed
        assert all(problem.prizes[row] == math.inf for row in {*start.unserved} - {*plan.unserved})
        assert serve_with_spare_vehicles(problem, plan) is plan
        added += len(start.unserved) - len(plan.unserved)
    assert added > 50


def test_the_highest_priorities_share_the_only_vehicle():
    loads, priority = [0, *[1] * 6], [0, 1, 5, 2, 4, 0, 3]
    problem = Problem(coordinates=LINE, delivery=loads, capacity=3, priority=priority, vehicles=1)
    assert served(problem).unserved == (1, 3, 5)
    assert served(problem.replace(trips=2)).unserved == ()


def test_an_exact_number_of_routes_is_met_though_one_would_do():
    plan = served(Problem(coordinates=LINE, exact_vehicles=3))
    assert (len(plan.routes), plan.unserved) == (3, ())


def test_shipments_and_backhauls_share_a_route():
    loads = {"pickup": [0, 4, 0, 4, 0, 0, 1], "delivery": [0, 0, 4, 0, 4, 1, 0]}
    rules = {"shipments": [(1, 2), (3, 4)], "backhauls": [6], "vehicles": 1}
    assert served(Problem(coordinates=LINE, capacity=6, **loads, **rules)).unserved == ()


def test_one_route_takes_more_stops_than_one_run_of_insertions():
    points = np.random.default_rng(0).uniform(0, 100, (200, 2))
    assert served(Problem(coordinates=points, vehicles=1)).unserved == ()


def test_the_check_runs_a_few_times_for_each_route_and_not_for_each_stop(monkeypatch):
    random, size, checked = np.random.default_rng(0), 600, []
    simulate = route_filling.check_route
    monkeypatch.setattr(route_filling, "check_route", lambda *a: checked.append(1) or simulate(*a))
    opens = random.integers(0, 6, size) * 60
    windows = np.column_stack([opens, opens + 180])
    windows[0] = 0, 600
    van = VehicleType(20, count=1, breaks=[Break(30, (240, 360))])
    useless = replace(van, breaks=[Break(30, max_load=0)])
    loads = [0, *[1] * (size - 1)]
    problem = Problem(
        coordinates=random.uniform(0, 30, (size, 2)),
        delivery=loads,
        pickup=loads,
        service=10,
        time_windows=windows,
        fleet=[replace(one, shift=(k, 600)) for one in (useless, van) for k in range(40)],
    )
    plan = served(problem)
    assert plan.unserved == () and len(checked) < 4 * len(plan.routes)


@pytest.mark.parametrize("search_fails", [False, True])
def test_a_cheap_vehicle_that_can_never_rest_does_not_empty_the_plan(monkeypatch, search_fails):
    # The truck must be empty for its break, but each stop gives back as much as it gets.
    fleet = [
        VehicleType(4, count=2, fixed_cost=500),
        VehicleType(50, breaks=[Break(5, max_load=0)]),
    ]
    loads = [0, *[2] * 6]
    problem = Problem(coordinates=LINE, delivery=loads, pickup=loads, fleet=fleet)
    if search_fails:
        on_the_truck = Plan((Route((1, 2, 3, 4, 5, 6), vehicle_type=1),))
        monkeypatch.setattr(FocusedColony, "best_plan", lambda _: on_the_truck)
    result = solve(problem, allow_unserved=True, iterations=2, threads=1)
    assert (result.vehicle_types, len(result.unserved)) == ([0, 0], 2)
