import shutil
import threading
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

import vrppd_gpu
from cpu_reference import brute_force
from cpu_reference.evaluator import Evaluator
from tests.problems import FEATURES, random_problem, random_rich_problem
from vrppd_gpu.api import checkpoint
from vrppd_gpu.colony import sizing
from vrppd_gpu.model.errors import NoPlanError

SAMPLE = Path(__file__).with_name("focused-ants-1.checkpoint")  # of `grid`, after 40 iterations


def solve(problem, **options):
    return vrppd_gpu.solve(problem, **{"device": "cpu", "threads": 1, "seed": 1} | options)


def scattered(customers, capacity, seed=0, **more):
    random = np.random.default_rng(seed)
    loads = random.integers(1, 10, (2, customers + 1))
    loads[:, 0] = 0
    points = random.uniform(0, 1000, (customers + 1, 2))
    return vrppd_gpu.Problem(
        coordinates=points, delivery=loads[0], pickup=loads[1], capacity=capacity, **more
    )


def grid():
    points = [(x, y) for x in range(4) for y in range(4)]
    return vrppd_gpu.Problem(coordinates=points, delivery=[0] + [1] * 15, capacity=4)


@pytest.mark.parametrize("seed", range(150))
def test_it_finds_the_optimum_under_any_rules(seed):
    problem = random_problem(seed, customers=1 + seed % 7)
    optimum, evaluator = brute_force.best_plan(problem), Evaluator(problem)
    if optimum is None:
        with pytest.raises(NoPlanError):
            solve(problem)
    else:
        result = solve(problem)
        assert evaluator.faults(result.plan) == []
        assert result.cost == pytest.approx(evaluator.cost(optimum))


@pytest.mark.parametrize("seed", range(60))
def test_it_serves_by_priority_and_then_at_least_cost(seed):
    features = np.random.default_rng(seed).choice(FEATURES, 4).tolist()
    problem = random_problem(seed, 3 + seed % 4, {*features, "priorities"}).replace(vehicles=1)
    evaluator = Evaluator(problem)
    plan = solve(problem, allow_unserved=True).plan
    assert evaluator.faults(plan, allow_unserved=True) == []
    optimum = brute_force.best_plan(problem, allow_unserved=True)
    assert brute_force.rank(evaluator, plan) == pytest.approx(brute_force.rank(evaluator, optimum))


@pytest.mark.parametrize("seed", range(40))
def test_regions_keep_every_rule(seed, monkeypatch):
    monkeypatch.setattr(sizing, "MOST_WHOLE", 12)
    problem = (random_rich_problem if seed % 2 else random_problem)(seed, 70)
    small, ants = {"region": 6, "core": 5, "effort": 10}, 24 if seed % 3 else None
    result = solve(problem, iterations=20, ants=ants, parameters=small, allow_unserved=True)
    assert Evaluator(problem).faults(result.plan, allow_unserved=True) == []
    assert result.history[-1].best_cost == pytest.approx(result.cost)


def test_one_long_route_is_improved_piece_by_piece():
    result = solve(scattered(1600, capacity=10**6), iterations=12, parameters={"effort": 30})
    assert len(result.routes) == 1
    assert result.cost < result.history[0].best_cost


def test_a_fleet_with_no_room_to_spare_is_packed():
    problem = scattered(400, capacity=100).replace(pickup=None)
    vehicles = int(np.ceil(problem.delivery.sum() / 100))
    assert len(solve(problem.replace(vehicles=vehicles), iterations=15).routes) == vehicles


def test_one_thread_and_two_make_the_same_plan():
    one, two = (solve(scattered(500, 60), iterations=6, threads=threads) for threads in (1, 2))
    assert one.routes == two.routes


def test_a_rule_sees_whole_plans_at_their_true_cost():
    problem = scattered(120, capacity=40)
    evaluator, seen = Evaluator(problem), []

    def rule(pheromone, generation):
        dearest = np.argmax(np.nan_to_num(generation.costs, posinf=0))
        for solution in (generation.best, generation.tour(dearest), *generation.ranked(1)):
            routes = [brute_force.Route(tuple(stops)) for stops in solution.routes]
            plan = brute_force.Plan(tuple(routes))
            seen.append((evaluator.faults(plan), evaluator.cost(plan) / solution.cost))

    solve(problem, iterations=6, pheromone_rule=rule, parameters={"region": 15, "core": 10})
    assert len(seen) == 6 * 3  # half of the generations are in regions
    assert seen == [([], pytest.approx(1))] * len(seen)


def test_a_rule_and_a_visibility_act_on_the_ants():
    def course(**options):
        result = solve(scattered(80, 40), iterations=4, parameters={"effort": 5}, **options)
        return [now.mean_cost for now in result.history]

    def idle(pheromone, generation):
        pass

    def elitist(pheromone, generation):
        before = pheromone.levels(generation.best)[:1].sum()
        pheromone.deposit(generation.best, 1)
        assert pheromone.levels(generation.best)[0] == pytest.approx(before + 1)
        assert pheromone.levels().max() >= 1

    assert course(pheromone_rule=idle) != course(pheromone_rule=elitist)
    assert course(visibility=lambda problem, a, b: problem.delivery[b, 0]) != course()


def test_a_colony_too_large_for_its_time_reports_the_ants_that_ran():
    result = solve(scattered(100, 40), ants=10**7, seconds=0.3)
    assert 1 <= result.settings["ants"] < 10**5
    assert result.settings["ants"] <= result.facts["steps"]


@pytest.mark.parametrize("method", ["focused-ants", "savings"])
def test_a_first_plan_is_finished_however_short_the_time(method):
    problem = scattered(1000, 100).replace(pickup=None)
    routes = solve(problem, method=method, seconds=1e-4).routes
    assert len(routes) < 1.1 * problem.delivery.sum() / 100


def test_a_first_plan_by_insertion_is_finished_too(monkeypatch):
    monkeypatch.setattr(sizing, "MOST_WHOLE", 40)
    assert solve(scattered(300, 100, setup=1), seconds=1e-4).feasible


def test_a_stop_ends_a_generation_of_any_length():
    stop = threading.Event()
    threading.Timer(0.2, stop.set).start()
    result = solve(scattered(100, 40), parameters={"steps": 10**9}, iterations=5, stop=stop)
    assert result.iterations == 1 and result.facts["steps"] < 10**9


@pytest.mark.parametrize("seed", range(4))
def test_priorities_are_served_at_least_as_by_a_greedy_packing(seed):
    rng = np.random.default_rng(seed)
    loads, priority = rng.integers(5, 60, 301), rng.integers(0, 40, 301) // (1 + 4 * seed)
    problem = scattered(300, 100, seed).replace(
        pickup=None, delivery=[0, *loads[1:]], priority=priority, vehicles=25
    )
    room, left_out = [100] * 25, []
    for stop in sorted(range(1, 301), key=lambda stop: (-priority[stop], loads[stop])):
        if fitting := [vehicle for vehicle, free in enumerate(room) if free >= loads[stop]]:
            room[fitting[0]] -= loads[stop]
        else:
            left_out.append(priority[stop])
    result = solve(problem, allow_unserved=True, iterations=5, parameters={"effort": 20})
    assert sorted(priority[list(result.unserved)], reverse=True) <= left_out
    assert not any("the search ended before" in reason for reason in result.unserved.values())


def test_a_start_with_few_routes_can_grow_to_many():
    distances = np.full((21, 21), 50.0)  # the way through the depot is far shorter
    distances[0] = distances[:, 0] = 1
    np.fill_diagonal(distances, 0)
    problem = vrppd_gpu.Problem(distances=distances)
    assert solve(problem, start=[list(range(1, 21))]).cost == 40


def test_small_vehicles_are_not_given_up_for_fewer_routes():
    # For its load, a small vehicle is a little cheaper, and each customer fills one.
    angles = np.linspace(0, 0.5, 30)
    points = [(0, 0), *zip(100 * np.cos(angles), 100 * np.sin(angles), strict=True)]
    fleet = [vrppd_gpu.VehicleType(1), vrppd_gpu.VehicleType(3, distance_cost=3.05)]
    problem = vrppd_gpu.Problem(coordinates=points, delivery=[0] + [1] * 30, fleet=fleet)
    assert solve(problem).cost == pytest.approx(30 * 200)


def test_stops_at_the_depots_address_share_routes():
    points = np.vstack([np.zeros((41, 2)), np.random.default_rng(0).uniform(0, 100, (20, 2))])
    problem = vrppd_gpu.Problem(coordinates=points, delivery=[0] + [1] * 60, capacity=20)
    assert len(solve(problem, iterations=10).routes) <= 4


def test_an_unused_vehicle_with_a_huge_fixed_cost_changes_little():
    problem = scattered(100, 40)
    fleet = [vrppd_gpu.VehicleType(40), vrppd_gpu.VehicleType(80, fixed_cost=1e12)]
    plain, huge = (
        solve(one, iterations=20).cost for one in (problem, problem.replace(fleet=fleet))
    )
    assert huge < 1.02 * plain


def test_memory_does_not_grow_with_vehicle_types_times_depots_times_stops():
    points = np.random.default_rng(0).uniform(0, 1000, (700, 2))
    fleet = [vrppd_gpu.VehicleType(10 + number, count=1) for number in range(200)]
    problem = vrppd_gpu.Problem(
        coordinates=points, depots=range(200), delivery=[0] * 200 + [5] * 500, fleet=fleet
    )
    solve(grid(), iterations=1)
    tracemalloc.start()
    solve(problem, iterations=2, parameters={"effort": 2})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200 * 200 * 700 * 4  # an int32 for each


def test_deliveries_and_pickups_in_distant_towns_share_trucks():
    random = np.random.default_rng(0)
    towns = np.repeat([(1000, 0), (1000, 300)], 200, axis=0) + random.uniform(0, 50, (400, 2))
    delivery = np.repeat([0, 1, 0], [1, 200, 200])
    problem = vrppd_gpu.Problem(
        coordinates=[(0, 0), *towns], delivery=delivery, pickup=np.roll(delivery, 200), capacity=20
    )
    assert len(solve(problem, iterations=10).routes) == 10


def test_the_fewest_vehicles_come_before_the_distance():
    """Each route's 6 needs a 4 from the far side to fill it."""
    points = [(0, 0), *[(100, n) for n in range(4)], *[(-100, n) for n in range(4)]]
    problem = vrppd_gpu.Problem(coordinates=points, delivery=[0] + [6] * 4 + [4] * 4, capacity=10)
    shortest = solve(problem, iterations=10)
    fewest = solve(problem.replace(fewest_vehicles=True), iterations=10)
    assert (len(shortest.routes), len(fewest.routes)) == (6, 4)
    assert shortest.cost < fewest.cost == pytest.approx(1600, rel=0.01)


def test_a_start_that_breaks_a_rule_never_leaves_a_free_fleet_without_a_plan():
    problem, stop = scattered(300, capacity=40), threading.Event()
    stop.set()
    assert solve(problem, start=[list(range(1, 301))], stop=stop).feasible


@pytest.mark.parametrize(
    ("ants", "region", "stopped"), [(None, 400, 13), (70, 400, 27), (None, 15, 20), (70, 15, 25)]
)
def test_a_resumed_run_ends_as_an_unbroken_one(tmp_path, ants, region, stopped):
    problem = scattered(120, capacity=30)
    options = {"iterations": 40, "parameters": {"effort": 2, "region": region}, "ants": ants}
    unbroken = solve(problem, **options)
    assert "set partitioning" in unbroken.profile
    assert_resumes(problem, options, unbroken, stopped, tmp_path)


@pytest.mark.parametrize(
    ("rules", "stopped"),
    [({}, 13), ({"setup": 1}, 13), ({"prizes": 150}, 13), ({"fewest_vehicles": True}, 5)],
)
def test_it_resumes_in_regions_under_other_rules(monkeypatch, tmp_path, rules, stopped):
    monkeypatch.setattr(sizing, "MOST_WHOLE", 12)
    problem = scattered(300, capacity=25, **rules)
    options = {"iterations": 24, "ants": 2, "parameters": {"steps": 300, "region": 20}}
    assert_resumes(problem, options, solve(problem, **options), stopped, tmp_path)


def assert_resumes(problem, options, unbroken, stopped, tmp_path):
    stop = threading.Event()
    options["checkpoint"] = tmp_path / "run"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(checkpoint, "SECONDS_BETWEEN_SAVES", 0)
        patch.setattr(checkpoint, "MOST_TIME_SAVING", 1e9)
        solve(
            problem,
            **options,
            stop=stop,
            progress=lambda now: now.iteration == stopped and stop.set(),
        )
    resumed = solve(problem, **options)
    assert resumed.routes == unbroken.routes
    assert [now[2:] for now in resumed.history] == [now[2:] for now in unbroken.history]


def test_a_checkpoint_of_version_1_is_taken_further(tmp_path):
    saved, seen = Path(shutil.copy(SAMPLE, tmp_path)), []
    result = solve(grid(), iterations=45, checkpoint=saved, progress=seen.append)
    assert [now.iteration for now in seen] == [41, 42, 43, 44, 45]
    assert result.cost <= result.history[39].best_cost
