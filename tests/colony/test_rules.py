"""The published rules, worked out by hand."""

import numpy as np
import pytest

from tests.colonies import colony_of
from tests.problems import random_problem
from vrppd_gpu import Generation, Problem
from vrppd_gpu.colony.generation import Solution
from vrppd_gpu.core.tours import join_routes

# The example of section 3.3.5 in Gajpal's thesis.
PROBLEM = Problem(
    coordinates=[(0, 0), (1, 5), (2, 3), (4, 1), (6, 6), (7, 2)],
    delivery=[0, 30, 15, 20, 0, 0],
    pickup=[0, 0, 0, 0, 40, 20],
    capacity=50,
)
BEST, SECOND, THIRD = [[2, 1, 4], [3, 5]], [[3, 1, 5], [2, 4]], [[1, 3, 4], [2, 5]]
COSTS = 500, 700, 1000


def tour(routes):
    return join_routes((0, route) for route in routes)


def trails_after(method, level, problem=PROBLEM, number=0, stalled=0, **parameters):
    """The best plan is from an earlier generation. The other two are the ants, and the elite."""
    colony = colony_of(method, problem, **parameters)
    scaled = colony.context.scaled
    best, *ants = map(Solution, [scaled] * 3, map(tour, [BEST, SECOND, THIRD]), COSTS)
    generation = Generation(
        number, np.array(COSTS[1:], float), best, lambda few: [ants[n] for n in few], ants, stalled
    )
    colony.pheromone.clamp(level, level)
    colony.config.pheromone_rule(colony.pheromone, generation)
    return colony.pheromone._table, scaled


def on_four_arcs(method, level, **settings):
    """One of each plan alone, and one of none."""
    table, scaled = trails_after(method, level, **settings)
    arcs = [(2, 1), (1, 5), (3, 4), (4, 5)]
    if method in ("saving-ants", "rank-ants", "eaco", "anchored-ants"):
        return [table[arc] for arc in arcs]
    return [table[a, scaled.candidates[a].tolist().index(b)] for a, b in arcs]


@pytest.mark.parametrize(
    ("method", "settings", "kept", "weights"),
    [
        ("ant-system", {}, 0.5, (0, 1, 1)),
        ("elitist", {}, 0.5, (25, 1, 1)),
        ("ranked", {}, 0.9, (6, 5, 4)),
        ("ranked", {"ranks": 2}, 0.9, (2, 1, 0)),
        ("rank-ants", {}, 0.85, (15, 14, 13)),
        ("saving-ants", {"ranked": 0.6}, 0.9, (3, 2, 1)),
        ("eaco", {"ranks": 3, "deposit": 2}, 0.5, (6, 4, 2)),
        ("anchored-ants", {}, 0.95, (0, 1, 1)),
        ("max-min", {}, 0.8, (0, 1, 0)),
        ("max-min", {"number": 125}, 0.8, (1, 0, 0)),
    ],
)
def test_each_plan_deposits_its_weight_over_its_cost(method, settings, kept, weights):
    deposits = np.append(np.divide(weights, COSTS), 0)
    assert on_four_arcs(method, 0.002, **settings) == pytest.approx(0.002 * kept + deposits)


def test_the_colony_system_changes_only_the_best_plans_trails():
    assert on_four_arcs("colony-system", 1) == pytest.approx([0.9 + 0.1 / 500, 1, 1, 1])


def test_saving_ants_bounds_its_trails():
    # The most is 5 / (0.1 * 500), and the least is 0.1 times that over 50.
    assert trails_after("saving-ants", 1)[0].max() == pytest.approx(0.1)
    assert trails_after("saving-ants", 0)[0].min() == pytest.approx(0.0002)


def test_max_min_bounds_its_trails_and_resets_them_when_it_stalls():
    # The most is 1 / (0.2 * 500), and the least is that over twice the 5 customers.
    assert trails_after("max-min", 1)[0].max() == pytest.approx(0.01)
    assert trails_after("max-min", 0)[0].min() == pytest.approx(0.001)
    assert on_four_arcs("max-min", 0, stalled=50) == pytest.approx([0.01] * 4)


def test_macs_gives_the_trails_that_the_thesis_prints():
    table, _ = trails_after("macs", 0.001, PROBLEM.replace(backhauls=True, exact_vehicles=2))
    assert table[1:, 6] == pytest.approx([0.0053, 0.0029, 0.0034, 0.0039, 0.0024], abs=1e-4)
    assert table[1:, 7] == pytest.approx([0.00095, 0.0034, 0.0029, 0.0024, 0.0039], abs=1e-4)
    assert table[1, 2:6] == pytest.approx([0.00095, 0.00195, 0.00295, 0.00239], abs=2e-5)


@pytest.mark.parametrize("both_ways", [False, True])
def test_a_deposit_touches_each_arc_once(both_ways):
    colony = colony_of("rank-ants", PROBLEM, both_ways=both_ways)
    plan = Solution(colony.context.scaled, tour([[1], [2, 3], [5], [4]]), 1)
    expected = np.zeros((6, 6))
    expected[[0, 1, 0, 2, 3, 0, 5, 0, 4], [1, 0, 2, 3, 0, 5, 0, 4, 0]] = 1
    expected = np.maximum(expected, expected.T * both_ways)
    assert sorted(colony.pheromone._trails_along(plan)) == np.flatnonzero(expected).tolist()


@pytest.mark.parametrize("method", ["rank-ants", "eaco", "colony-system"])
@pytest.mark.parametrize("batch", [1, 4])
def test_the_local_update_is_that_of_each_ant_in_turn(method, batch):
    problem = random_problem(0, 12, ())
    colony, by_hand = (colony_of(method, problem, ants=10, batch=batch, wear=0.3) for _ in "12")
    for one in (colony, by_hand):
        one.pheromone.clamp(1, 1)
    built = colony.build(np.uint64(1))
    for ant in built.tours(range(10)):
        plan = Solution(colony.context.scaled, ant, 1)
        by_hand.pheromone.blend(plan, colony.config.initial_pheromone, 0.3)
    assert colony.pheromone._table == pytest.approx(by_hand.pheromone._table)
    assert colony.pheromone._table.min() < 0.7
