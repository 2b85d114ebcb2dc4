"""The default colony between generations: pheromone, selection, regions and its size."""

import numpy as np
import pytest

from tests.problems import random_problem
from vrppd_gpu import Problem, Profile, VehicleType
from vrppd_gpu.api.request import resolve_parameters
from vrppd_gpu.colony import layout
from vrppd_gpu.colony.colony import FocusedColony
from vrppd_gpu.colony.pheromone import Solution
from vrppd_gpu.colony.regions import Region, select_regions
from vrppd_gpu.colony.schedule import schedule_of, subcolony_size
from vrppd_gpu.colony.trails import RegionPheromone
from vrppd_gpu.core.tours import split_routes, stops_of
from vrppd_gpu.devices.cpu import CpuDevice
from vrppd_gpu.devices.workspaces import bytes_per_stop, host_workspaces
from vrppd_gpu.methods.focused_ants import METHOD
from vrppd_gpu.runtime.budget import Budget
from vrppd_gpu.runtime.run import Run
from vrppd_gpu.runtime.threads import ThreadPool

PLAIN = random_problem(1, 60, ())


def colony_of(problem=PLAIN, ants=None, seconds=None, iterations=10, threads=1, **parameters):
    pool, parameters = ThreadPool(threads), resolve_parameters(METHOD, parameters)
    budget = Budget(seconds, None if seconds else iterations)
    return FocusedColony(Run(problem, parameters, 1, budget, pool, CpuDevice(pool), ants))


def stepped(colony, generations=1):
    for _ in range(generations):
        colony.step()
        colony.run.budget.iteration += 1
    return colony._cutter._cut.population


def rows(plans):
    return sorted(map(tuple, plans.tolist()))


def test_the_better_half_deposit_and_older_trails_evaporate():
    colony = colony_of(ants=8, steps=50, evaporation=0.25, alpha=2)
    population = stepped(colony, 2)
    trails, better = population.trails, population.by_region()[0, :4]
    assert sorted(trails.levels) == [0.75] * 4 + [1] * 4
    assert rows(trails.plans[trails.levels == 1]) == rows(population.ants.best[better])
    weights = np.diff(trails.weighted(alpha=2).weights[0], prepend=0)
    assert weights / weights.max() == pytest.approx(trails.levels**2, abs=1e-3)


def test_the_worst_ants_become_copies_of_the_best_quarter():
    population = stepped(colony_of(ants=16, steps=300))  # a tenth of the run replaces a quarter
    ranked, plans = population.by_region()[0], population.ants.plans
    assert len(set(rows(plans[ranked[:12]]))) == 12
    assert set(rows(plans[ranked[12:]])) <= set(rows(plans[ranked[:4]]))


def test_subcolonies_keep_their_own_trails_and_merge_in_pairs():
    colony = colony_of(ants=300, steps=20)
    population = stepped(colony)
    for group in (slice(0, 64), slice(256, 300)):
        laid = population.trails.plans[group][population.trails.levels[group] == 1]
        assert len(laid) == (group.stop - group.start) // 2
        assert set(rows(laid)) <= set(rows(population.ants.best[group]))
    sizes = [
        subcolony_size(colony.run, colony._cutter._cut, share) for share in (0.39, 0.4, 0.63, 0.86)
    ]
    assert sizes == [64, 128, 256, 300]


def test_alpha_zero_only_skips_the_pheromone_steps():
    def plans(generations, **parameters):
        return stepped(colony_of(ants=8, steps=100, **parameters), generations).ants.plans.tolist()

    assert plans(1, alpha=0) == plans(1)  # there is no trail yet
    assert plans(3, alpha=0) == plans(3, alpha=0, evaporation=0.9) != plans(3)


def test_deep_ants_follow_the_pheromone_less_often():
    def rate(steps):
        colony = colony_of(ants=2, steps=steps)
        stepped(colony)
        return schedule_of(colony.run, colony._cutter._cut, steps, 0.1, 0.2, True).follow_rate

    assert [rate(steps) for steps in (60, 600, 6000)] == [50, 50, 5]  # depths 10, 100 and 1,000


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
    colony = colony_of(problem)
    stepped(colony)
    assert np.sign(colony._cutter._cut.info["route_cost"]).tolist() == [sign]


def test_time_windows_get_no_bonus_and_no_quicker_prices_until_there_is_a_plan():
    colony = colony_of(random_problem(1, 20, ["time_windows"]), steps=100, iterations=500)
    stepped(colony)
    cuts = (colony._cutter._cut._replace(is_repairing=value) for value in (False, True))
    usual, repairing = (schedule_of(colony.run, cut, 100, 0.1, 0.2, False) for cut in cuts)
    assert usual.surcharge > repairing.surcharge == 0
    assert usual.weight_step > repairing.weight_step


def test_a_users_rule_adds_to_a_trail_or_replaces_the_faintest():
    colony = colony_of(ants=8, steps=100)
    population = stepped(colony)
    trails, (region,) = population.trails, population.regions
    pheromone = RegionPheromone(trails, region, slice(0, 8))
    tour = population.best_tours(population.by_region()[0, -1:])[0]
    worst = Solution(colony.scaled, tour, 1.0)
    pheromone.deposit(worst, 2)
    pheromone.deposit(worst, 1)
    pheromone.blend(worst, 7, 0.5)  # 3 becomes 5
    pheromone.evaporate(0.5)
    pheromone.clamp(0.1, 2.25)
    assert sorted(trails.levels) == [0.1] * 3 + [0.5] * 4 + [2.25]
    assert region.decode(trails.plans[trails.levels.argmax()]).tolist() == tour.tolist()


@pytest.mark.parametrize("size", [3, 25])
def test_regions_share_no_route_and_give_their_routes_back(size):
    plan = colony_of(random_problem(2, 200, ["several_depots"])).plan
    visits, rng = np.zeros(plan.scaled.size, np.int64), np.random.default_rng(0)
    chosen = select_regions(plan, plan.unassigned, size, 3, visits, rng)
    assert len(chosen) > 1 and sum(one.routes.astype(int) for one in chosen).max() == 1
    for region in (Region(plan, selection, size) for selection in chosen):
        tour = region.decode(region.encode(plan.tour, region.size + 2))
        assert tour.tolist() == region.routes.tour.tolist() and split_routes(tour)
    assert size > 3 or region.size - region.depots < len(stops_of(tour))  # far parts contracted


def test_a_region_begins_where_the_ants_have_been_least():
    plan = colony_of(random_problem(2, 200, ())).plan
    visits = np.where(np.arange(201) == 77, 0, 5)
    (chosen,) = select_regions(plan, plan.unassigned, 20, 1, visits, np.random.default_rng(0))
    assert chosen.centre == 77


def short_routes(customers):
    points = np.random.default_rng(0).uniform(0, 100, (customers + 1, 2))
    return Problem(coordinates=points, delivery=[0] + [1] * customers, capacity=4)


def test_the_next_cut_is_made_from_other_routes_while_the_ants_run(monkeypatch):
    monkeypatch.setattr(layout, "MOST_WHOLE", 12)
    colony = colony_of(short_routes(300), ants=2, threads=2, steps=5000, region=20)
    stepped(colony)
    ahead, busy = colony._cutter._next, colony._cutter._cut.customers
    assert stepped(colony).regions is ahead.filling.regions and colony.plan.is_feasible
    assert not np.isin(colony._cutter._cut.customers, busy).any()


def test_ants_that_hold_the_whole_plan_get_their_next_cut_in_their_last_generation(monkeypatch):
    monkeypatch.setattr(layout, "MOST_WHOLE", 12)
    colony = colony_of(short_routes(100), ants=20, threads=2, steps=100, region=20)
    first = stepped(colony)
    assert len(colony._cutter._cut.customers) > 90
    stepped(colony, colony._cutter._cut.generations - 2)
    assert colony._cutter._next is None
    before = colony.plan
    assert stepped(colony) is first
    ahead, last = colony._cutter._next, colony.plan
    assert stepped(colony).regions is ahead.filling.regions
    assert colony._cutter._cut.plan is before and colony.best.objective <= last.objective


def test_many_different_vehicles_get_smaller_regions_so_that_their_tables_fit(monkeypatch):
    monkeypatch.setattr(layout, "TABLE_BYTES", 2**21)
    points = np.random.default_rng(0).uniform(0, 100, (301, 2))
    profiles = {f"van {n}": Profile(service=n) for n in range(40)}
    fleet = [VehicleType(capacity=5, count=2, profile=name, time_cost=1) for name in profiles]
    loads = [0] + [1] * 300
    problem = Problem(coordinates=points, delivery=loads, fleet=fleet, profiles=profiles)
    colony = colony_of(problem, steps=9)
    stepped(colony, 3)
    tables = colony._runner.regions.tables
    assert 2**20 < tables.lengths.nbytes + tables.travel.nbytes < 2**22 and colony.best.is_feasible


def test_vehicles_that_differ_only_in_speed_share_one_table():
    points = np.random.default_rng(0).uniform(0, 100, (31, 2))
    fleet = [VehicleType(1, count=1, speed_factor=1 + n / 100, time_cost=1) for n in range(40)]
    stepped(colony := colony_of(Problem(coordinates=points, fleet=fleet), steps=9))
    assert colony._runner.regions.tables.travel.shape == (1, 31, 31)


def test_a_budget_buys_depth_first_and_then_width():
    def layout(seconds, threads=1):
        colony = colony_of(random_problem(0, 800, ()), seconds=seconds, threads=threads)
        return colony._pace.layout(rate=1e6 * threads)

    assert layout(5)[:2] == (1, 1) and layout(5, threads=4)[:2] == (4, 4)
    long, longer = layout(100), layout(1000)
    assert (long.regions, long.size) == (1, 800)
    assert 1 < long.ants < longer.ants and long.depth < longer.depth


def test_depth_falls_as_the_ants_grow_unless_steps_are_given():
    def steps(ants, **parameters):
        return colony_of(ants=ants, **parameters)._pace.steps(ants, 0)

    assert steps(10) == 10 * steps(100) and steps(10, steps=600) == steps(100, steps=600) == 600


def test_a_colony_too_wide_for_its_budget_keeps_two_deep_ants():
    colony = colony_of(ants=2000, effort=20)  # 3,600 steps in a generation
    stepped(colony)
    assert colony.stats() == {"ants": 2 + 399, "steps": 2 * 1260 + 399 * 3}  # a fifth at a time
    stepped(colony, 9)
    assert colony.best_cost < 0.97 * colony_of().best_cost and colony.stats()["ants"] == 2000


@pytest.mark.parametrize("rules", [(), ["time_windows", "load_units"], ["trips"]])
def test_a_workspace_takes_about_the_memory_that_a_layout_counts_on(rules):
    stepped(colony := colony_of(random_problem(0, 200, rules), ants=1, steps=1))
    arrays = host_workspaces(colony._runner.regions)[2:]
    counted = 200 * bytes_per_stop(colony.scaled.tables.features, len(colony.scaled.load_scales))
    assert 0.5 < sum(array.nbytes for array in arrays) / counted < 1.2
