"""The default colony between generations: pheromone, selection, goals and strategies."""

import numpy as np
import pytest

from tests.colony.focused import colony_of, stepped
from tests.problems import random_problem
from vrppd_gpu import Problem, VehicleType
from vrppd_gpu.colony import goals
from vrppd_gpu.colony.generation import Solution
from vrppd_gpu.colony.goals import Phase
from vrppd_gpu.colony.schedule import schedule_of, temperatures
from vrppd_gpu.core.tours import join_routes, split_routes, stops_of


def rows(plans):
    return sorted(map(tuple, plans.tolist()))


def short_routes(customers, **more):
    points = np.random.default_rng(0).uniform(0, 100, (customers + 1, 2))
    return Problem(coordinates=points, delivery=[0] + [1] * customers, capacity=4, **more)


def test_the_better_half_deposit_and_older_trails_evaporate():
    colony = colony_of(ants=8, steps=50, evaporation=0.25, alpha=2)
    population = stepped(colony, 2).population
    levels, better = colony._trails.levels(), population.ranked()[0, :4]
    assert sorted(levels) == [0.02] * 8 + [0.75] * 4 + [1] * 4
    trails = colony._trails.for_ants(population.partition, alpha=2)
    assert rows(trails.plans[0, levels == 1]) == rows(population.ants.best[better])
    weights = np.diff(trails.weights[0], prepend=0)
    assert weights / weights.max() == pytest.approx(levels**2, abs=1e-3)


def test_in_regions_a_trail_is_a_whole_plan_with_one_ant_of_each():
    colony = colony_of(short_routes(200), ants=40, steps=100, region=12)
    population = stepped(colony).population
    partition, best = population.partition, colony._trails.tours[0]
    assert partition.count > 1 and sorted(stops_of(best)) == list(range(1, 201))
    assert rows(partition.encode([best])[:, 0]) == rows(
        population.ants.best[population.ranked()[:, 0]]
    )


def test_the_worst_ants_become_copies_of_the_best_quarter():
    population = stepped(colony_of(ants=16, steps=300)).population  # a tenth of the run, a quarter
    ranked, plans = population.ranked()[0], population.ants.plans
    assert len(set(rows(plans[ranked[:12]]))) == 12
    assert set(rows(plans[ranked[12:]])) <= set(rows(plans[ranked[:4]]))


@pytest.mark.parametrize("region", [100, 10])
def test_alpha_zero_only_skips_the_pheromone_steps(region):
    def plans(generations, **parameters):
        colony = colony_of(short_routes(100), ants=24, steps=400, region=region, **parameters)
        return stepped(colony, generations).population.ants.plans.tolist()

    assert plans(1, alpha=0) == plans(1)  # there is no trail yet
    assert plans(3, alpha=0) == plans(3, alpha=0, evaporation=0.9) != plans(3)


def test_deep_ants_follow_the_pheromone_less_often():
    rates = [stepped(colony_of(ants=2, steps=n)).annealing.follow_rate for n in (60, 600, 6000)]
    assert rates == [50, 50, 5]  # at depths of 10, 100 and 1,000


def test_a_users_rule_adds_to_a_trail_or_replaces_the_faintest():
    colony = colony_of(ants=8, steps=100)
    population, pheromone = stepped(colony).population, colony._trails
    tour = population.best_tours()(population.ranked()[0, -1])
    worst = Solution(colony.scaled, tour, 1.0)
    pheromone.deposit(worst, 2)
    pheromone.deposit(Solution(colony.scaled, join_routes(split_routes(tour)[::-1]), 1.0), 1)
    pheromone.blend(worst, 7, 0.5)  # 3 becomes 5
    pheromone.evaporate(0.5)
    pheromone.clamp(0.1, 2.25)
    assert sorted(pheromone.levels()) == [0.1] * 11 + [0.5] * 4 + [2.25]
    assert pheromone.levels(worst).tolist() == [2.25]


@pytest.mark.parametrize(
    ("windows", "fixed_cost", "fewest_vehicles", "sign"),
    [(False, 0, False, 1), (True, 0, False, -1), (True, 50, False, 0), (True, 0, True, 0)],
)
def test_new_routes_earn_a_bonus_only_under_time_windows_and_if_vehicles_are_free(
    windows, fixed_cost, fewest_vehicles, sign
):
    problem = random_problem(1, 20, ["time_windows"] * windows).replace(
        fleet=[VehicleType(capacity=1000, fixed_cost=fixed_cost)], fewest_vehicles=fewest_vehicles
    )
    info = stepped(colony_of(problem)).population.regions.info
    assert np.sign(info["surcharge_unit"]).tolist() == [sign]


def test_time_windows_get_no_bonus_and_no_quicker_weights_until_there_is_a_plan():
    colony = colony_of(random_problem(1, 20, ["time_windows"]), steps=100, iterations=500)
    population, layout, annealing, goal, _ = stepped(colony)
    usual, repairing = (
        schedule_of(colony.run, population, own, annealing, layout.depth, 0.1, 100)
        for own in (goal, goal._replace(phase=Phase.SERVE_ALL))
    )
    assert usual.surcharge > repairing.surcharge == 0
    assert usual.weight_step > repairing.weight_step


def phases(colony):
    return [stepped(colony).goal.phase for _ in range(10)]


def test_the_ants_try_to_serve_everyone_before_they_leave_customers_out(monkeypatch):
    windows = [(0, 100), (10, 10), (20, 20), (20, 20)]  # the last two are far apart
    points = [(0, 0), (1, 0), (15, 0), (-15, 0)]
    problem = Problem(coordinates=points, time_windows=windows, vehicles=1)
    monkeypatch.setattr(goals, "shortages", lambda _: [])  # as if no proof were found
    expected = [Phase.LEAVE_OUT] + [Phase.SERVE_ALL] * 3 + [Phase.LEAVE_OUT] * 6
    assert phases(colony_of(problem, steps=20, unserved=True)) == expected


def test_the_ants_try_one_route_less_before_they_lower_the_cost():
    points = [(0, 0), (1, 0), (2, 0), (3, 0)]
    problem = Problem(coordinates=points, delivery=[0, 6, 6, 6], capacity=10, fewest_vehicles=True)
    assert phases(colony_of(problem, steps=20)) == [Phase.SHRINK_FLEET] * 6 + [Phase.IMPROVE] * 4


@pytest.mark.parametrize(
    ("ants", "region", "whole"), [(2, 20, 5), (16, 20, 0), (2, 100, 10), (16, 100, 10)]
)
def test_many_ants_get_regions_at_once_and_a_small_problem_never(ants, region, whole):
    colony = colony_of(short_routes(200), ants=ants, steps=30, region=region)
    partitions = [stepped(colony).population.partition for _ in range(10)]
    assert [partition.width == 201 for partition in partitions] == [True] * whole + [False] * (
        10 - whole
    )
    assert len({partition.firsts.tobytes() for partition in partitions[whole:]}) == 10 - whole


def test_a_plan_is_mended_whole_at_first_and_then_mostly_in_regions():
    colony = colony_of(short_routes(200, vehicles=49), ants=16, steps=30, region=20, iterations=20)
    assignments = [stepped(colony) for _ in range(20)]
    is_whole = [one.population.partition.count == 1 for one in assignments]
    assert {one.goal.phase for one in assignments} == {Phase.SERVE_ALL}
    assert is_whole[:5] == [True] * 5 and 7 <= sum(is_whole) <= 10


def test_the_annealing_begins_hot_once_the_fleet_has_shrunk():
    points = [(0, 0), (1, 0), (2, 0), (3, 0)]
    problem = Problem(coordinates=points, delivery=[0, 6, 6, 6], capacity=10, fewest_vehicles=True)
    colony = colony_of(problem, steps=20)
    spans = [stepped(colony).span for _ in range(10)]
    assert [span.end for span in spans[6:]] == pytest.approx([0.4, 0.6, 0.8, 1])


@pytest.mark.parametrize(("capacity", "warming"), [(20, 1), (44, 2), (110, 2), (440, 1)])
def test_long_routes_are_hotter_unless_there_are_few(capacity, warming):
    colony = colony_of(short_routes(440).replace(capacity=capacity))
    routes = join_routes((0, stops) for stops in np.arange(1, 441).reshape(-1, capacity))
    hot, _ = temperatures(colony.run, colony.plan.with_tour(routes), depth=5000, deep=5000)
    assert hot == pytest.approx(4 * warming)
