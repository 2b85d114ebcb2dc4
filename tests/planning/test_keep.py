"""Plans that hold still: --keep, --change-cost and locked stops."""

import numpy as np
import pytest

import vrppd_gpu
from benchmarks.harness.generated import dispatchers_day
from tests.problems import random_dispatch_problem
from vrppd_gpu import InputError, NoPlanError, Problem, VehicleType
from vrppd_gpu.colony import sizing
from vrppd_gpu.model.labels import Labels
from vrppd_gpu.model.plan import Plan, Route

# Three stops to the east and three to the west, for two vans that hold four each.
LINE = Problem(
    coordinates=[(0, 0), *((x, 0) for x in (10, 20, 30, -10, -20, -30))],
    delivery=[0, 1, 1, 1, 1, 1, 1],
    fleet=[VehicleType(4, count=2)],
)
CROSSED = [[1, 3, 2, 4], [5, 6]]  # 80 + 60; on the second van, stop 4 would save 20


def solve(problem, **options):
    usual = {"device": "cpu", "threads": 1, "iterations": 4, "parameters": {"effort": 20}}
    return vrppd_gpu.solve(problem, **usual | options)


def vehicles_of(result):
    return [sorted(route) for route in result.routes]


@pytest.mark.parametrize(("change_cost", "cost", "changed"), [(19, 120, 1), (21, 140, 0)])
def test_a_stop_changes_vehicle_only_where_that_saves_the_change_cost(change_cost, cost, changed):
    result = solve(LINE, start=CROSSED, keep="most", change_cost=change_cost)
    assert (result.cost, result.facts["stops_changed_vehicle"]) == (cost, changed)
    assert result.history[-1].best_cost == pytest.approx(cost)
    assert result.problem.fleet == LINE.fleet and result.vehicle_types == [0, 0]


def test_keeping_vehicles_mends_the_order_and_keeping_the_order_does_not():
    start = [[1, 4, 2, 3], [6, 5]]  # 10 + 20 + 30 + 10 + 30, and 60
    vehicles, order = (solve(LINE, start=start, keep=keep) for keep in ("vehicles", "order"))
    assert (vehicles_of(vehicles), vehicles.cost) == ([[1, 2, 3, 4], [5, 6]], 140)
    assert (order.routes, order.cost) == (start, 160)


def test_a_new_order_is_placed_among_stops_that_keep_their_order():
    result = solve(LINE, start=[[1, 3, 2], [4, 6]], keep="order", iterations=None)
    assert result.routes[0] == [1, 3, 2] and result.routes[1] in ([4, 5, 6], [4, 6, 5])
    assert result.iterations == 1


def test_locked_stops_keep_their_vehicle_and_their_order_while_the_others_move():
    result = solve(LINE.replace(locked=[4, 3]), start=[[4, 5, 3], [1, 6, 2]])
    assert [stop for stop in result.routes[0] if stop in (3, 4)] == [4, 3]
    assert (vehicles_of(result), result.cost) == ([[1, 2, 3, 4], [5, 6]], 140)


def test_a_lock_with_no_start_plan_gets_a_warning():
    with pytest.warns(RuntimeWarning, match="no stop is locked"):
        assert solve(LINE.replace(locked=[4])).cost == 120


@pytest.mark.parametrize(("change_cost", "routes"), [(1, [[1, 2, 3]]), (100, [[2, 1, 3]])])
def test_a_stop_moves_by_over_half_an_hour_only_where_that_saves_enough(change_cost, routes):
    # The better order saves 20, and moves two stops by an hour or more.
    problem = Problem(
        coordinates=[(0, 0), (10, 0), (20, 0), (30, 0)],
        service=60,
        time_windows=[(0, 999), (0, 150), (0, 150), (150, 999)],
        labels=Labels(clock=True),
    )
    result = solve(problem, start=[[2, 1, 3]], keep="most", change_cost=change_cost)
    assert result.routes == routes


def test_the_stops_of_a_vehicle_that_the_fleet_has_lost_are_free():
    start = Plan((Route((1, 2), 0, 0), Route((4, 5, 6), 0, 1), Route((3,), 0, 2)))
    fleet = [VehicleType(4, count=count) for count in (1, 1, 0)]
    result = solve(LINE.replace(fleet=fleet), start=start, keep="order")
    assert vehicles_of(result) == [[1, 2, 3], [4, 5, 6]]


def test_a_kept_stop_whose_vehicle_may_no_longer_serve_it_is_a_proof_with_advice():
    fleet = [VehicleType(4, count=1), VehicleType(4, count=1, skills="cold")]
    problem = LINE.replace(fleet=fleet, needs=[None, "cold", *[None] * 5])
    start = Plan((Route((1, 2, 3), 0, 0), Route((4, 5, 6), 0, 1)))
    with pytest.raises(NoPlanError, match=r"(?s)must keep its vehicle.*--keep most") as error:
        solve(problem, start=start, keep="vehicles")
    assert [cause.code for cause in error.value.causes] == ["kept"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"keep": "most"}, "give --start"),
        ({"start": CROSSED, "keep": "order", "change_cost": 1}, "only with --keep most"),
        ({"start": CROSSED, "keep": "all"}, "must be one of"),
    ],
)
def test_options_that_do_not_go_together_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        solve(LINE, **options)


@pytest.mark.parametrize("is_divided", [False, True])
def test_one_new_order_changes_few_stops_of_a_day(is_divided, monkeypatch):
    day = dispatchers_day(100).replace(labels=Labels(clock=True))
    start = solve(day.replace(allowed_vehicles={100: []}), allow_unserved=True, iterations=10)
    if is_divided:
        monkeypatch.setattr(sizing, "MOST_WHOLE", 50)
    result = solve(day, start=start, keep="most", change_cost=30)
    assert not result.unserved and result.facts["stops_changed_vehicle"] <= 2


@pytest.mark.parametrize("seed", range(16))
def test_under_any_rules_the_stops_that_are_served_keep_their_vehicle_and_order(seed):
    problem = random_dispatch_problem(seed, 12)
    problem = problem.replace(vehicles=problem.vehicles or problem.exact_vehicles)
    new = np.random.default_rng(seed).choice(problem.customers, 3).tolist()
    barred = problem.replace(allowed_vehicles=problem.allowed_vehicles | {row: [] for row in new})
    start = solve(barred, allow_unserved=True, iterations=1)
    result = solve(problem, start=start, keep="order", allow_unserved=True)
    assert result.violations == [] and len(result.unserved) <= len(start.unserved)
    for old, kind in zip(start.routes, start.vehicle_types, strict=True):
        for route, own in zip(result.routes, result.vehicle_types, strict=True):
            if shared := [stop for stop in route if stop in old]:
                assert (own, shared) == (
                    kind,
                    [s for s in old if s not in result.unserved and s in route],
                )
                assert set(old) & set().union(*result.routes) == set(shared)
