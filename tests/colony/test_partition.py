"""Regions: how a plan is divided, and the tables and plans that their ants get."""

import numpy as np
import pytest

from tests.colony.focused import colony_of, stepped
from tests.problems import random_problem, random_rich_problem
from vrppd_gpu import Problem, Profile, VehicleType
from vrppd_gpu.colony import sizing, subproblems
from vrppd_gpu.colony.grouping import divide
from vrppd_gpu.colony.partition import Partition
from vrppd_gpu.core.tours import split_routes
from vrppd_gpu.devices.workspaces import bytes_per_stop, host_workspaces
from vrppd_gpu.rebuild.state import INFEASIBLE


def divided(plan, size, most, visits=None):
    visits = np.zeros(plan.scaled.size, np.int64) if visits is None else visits
    return divide(plan, plan.unserved, size, most, visits, np.random.default_rng(0))


def routes_of(tour):
    return sorted((vehicle, stops.tolist()) for vehicle, stops in split_routes(tour))


def towns():
    """Four towns of 40 customers, far apart, in which the rows are mixed."""
    centres = np.tile([(1000, 0), (0, 1000), (-1000, 0), (0, -1000)], (40, 1))
    points = centres + np.random.default_rng(0).uniform(0, 30, (160, 2))
    return Problem(coordinates=[(0, 0), *points], delivery=[0] + [1] * 160, capacity=4)


def test_regions_cover_the_plan_and_keep_nearby_routes_together():
    plan = colony_of(towns()).plan
    partition = Partition(plan, divided(plan, 40, 10), 40)
    assert partition.sizes.tolist() == [41] * 4
    assert [len(set(firsts[1:] % 4)) for firsts in partition.firsts] == [1] * 4


def test_a_region_begins_where_the_ants_have_been_least():
    plan = colony_of(towns()).plan
    assert divided(plan, 20, 1, np.where(np.arange(161) == 77, 0, 5)).centres.tolist() == [77]


@pytest.mark.parametrize("size", [3, 25])
def test_regions_give_their_routes_back(size):
    plan = colony_of(towns().replace(depots=(0, 1), delivery=[0, 0] + [1] * 159)).plan
    partition = Partition(plan, divided(plan, size, 3), size)
    tour = partition.decode(partition.encode([plan.tour])[:, 0], np.arange(partition.count))
    assert partition.count == 3 and routes_of(
        np.append(partition.outside(plan).tour, tour)
    ) == routes_of(plan.tour)
    assert size > 3 or partition.run_sizes.max() > 1  # the far parts are contracted


def test_a_route_that_crosses_regions_gives_each_its_own_stops_in_order():
    plan = colony_of(towns()).plan
    partition, tour = (
        Partition(plan, divided(plan, 40, 10), 40),
        np.array([-1, 9, 2, 1, 6, 5], np.int32),
    )
    pieces = partition.decode(partition.encode([tour])[:, 0], np.arange(4))
    assert routes_of(pieces) == [(0, [2, 6]), (0, [9, 1, 5])]


@pytest.mark.parametrize("seed", range(30))
def test_an_ant_evaluates_its_routes_as_the_colony_does(seed, monkeypatch):
    monkeypatch.setattr(sizing, "MOST_WHOLE", 12)
    problem = (random_rich_problem if seed % 2 else random_problem)(seed, 60)
    colony = colony_of(problem, ants=8, steps=40, region=5, unserved=True)
    population = stepped(colony, 2).population
    partition, ants = population.partition, population.ants
    for ant in range(8):
        routes = colony.plan.with_tour(population.best_tours()(ant)).routes
        own = ants.route_costs[ant, partition.number_of[routes.first_stops]]
        costs = np.where(
            routes.violations, INFEASIBLE, routes.costs - colony.scaled.costs.fleet_weight
        )
        assert own.tolist() == costs.tolist()


def test_each_stops_neighbours_are_itself_and_then_the_nearest():
    population = stepped(colony_of(towns(), ants=8, steps=1, region=15)).population
    partition, scaled = population.partition, population.partition.plan.scaled
    for firsts, size, neighbours in zip(
        partition.firsts, partition.sizes, population.regions.neighbours, strict=True
    ):
        lengths = scaled.distance(firsts[1:size, None], firsts[neighbours[1:size]])
        nearest = np.sort(scaled.distance(firsts[1:size, None], firsts[1:size]), axis=1)
        assert neighbours[1:size, 0].tolist() == list(range(1, size))
        assert lengths[:, : size - 1].tolist() == nearest[:, : lengths.shape[1]].tolist()


def test_many_different_vehicles_get_smaller_regions_so_that_their_tables_fit(monkeypatch):
    monkeypatch.setattr(subproblems, "TABLE_BYTES", 2**21)
    points = np.random.default_rng(0).uniform(0, 100, (301, 2))
    profiles = {f"van {n}": Profile(service=n) for n in range(40)}
    fleet = [VehicleType(capacity=5, count=2, profile=name, time_cost=1) for name in profiles]
    loads = [0] + [1] * 300
    problem = Problem(coordinates=points, delivery=loads, fleet=fleet, profiles=profiles)
    colony = colony_of(problem, steps=9)
    tables = stepped(colony, 3).population.regions.tables
    assert 2**20 < tables.lengths.nbytes + tables.travel.nbytes < 2**22 and colony.best.is_feasible


def test_vehicles_that_differ_only_in_speed_share_one_table():
    points = np.random.default_rng(0).uniform(0, 100, (31, 2))
    fleet = [VehicleType(1, count=1, speed_factor=1 + n / 100, time_cost=1) for n in range(40)]
    assignment = stepped(colony_of(Problem(coordinates=points, fleet=fleet), steps=9))
    assert assignment.population.regions.tables.travel.shape == (1, 31, 31)


@pytest.mark.parametrize("rules", [(), ["time_windows", "load_units"], ["trips"]])
def test_a_workspace_takes_about_the_memory_that_a_layout_counts_on(rules):
    colony = colony_of(random_problem(0, 200, rules), ants=1, steps=1)
    arrays = host_workspaces(stepped(colony).population.regions)[2:]
    counted = 200 * bytes_per_stop(colony.scaled.tables.features, len(colony.scaled.load_scales))
    assert 0.5 < sum(array.nbytes for array in arrays) / counted < 1.2
