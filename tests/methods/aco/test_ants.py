"""The candidate-list, parallel-construction and cluster-first ants."""

from collections import Counter

import numpy as np
import pytest

from cpu_reference.evaluator import Evaluator
from tests.colonies import PAPERS, advance, ants_of, colony_of, problems_for
from tests.problems import random_problem
from vrppd_gpu import Problem
from vrppd_gpu.ants.launch import UNSERVED_PENALTY
from vrppd_gpu.core.tours import split_routes

LINE = [(0, 0), (10, 0), (11, 0), (12, 0), (14, 0)]


def routes_of(tour):
    return [stops.tolist() for _, stops in split_routes(tour)]


def shares(outcomes):
    counts = Counter(outcomes)
    return {outcome: count / counts.total() for outcome, count in counts.items()}


def stops_after(first, colony):
    """The shares of the second stops, on the routes that begin at `first`."""
    routes = [routes_of(tour)[0] for _, tour in ants_of(colony, 20_000)]
    return shares(route[1] for route in routes if route[0] == first)


@pytest.mark.parametrize("method", PAPERS)
def test_a_complete_tour_is_feasible_and_costs_what_the_ant_says(method):
    for problem in problems_for(method, 14):
        colony, pricing = colony_of(method, problem), Evaluator(problem)
        scaled, whole = colony.context.scaled, 0
        for cost, tour in ants_of(colony, 20):
            plan = scaled.plan(tour)
            assert (cost < UNSERVED_PENALTY) == (not pricing.faults(plan))
            assert cost % UNSERVED_PENALTY / scaled.cost_scale == pytest.approx(pricing.cost(plan))
            whole += cost < UNSERVED_PENALTY
        assert whole


def test_a_candidate_list_is_drawn_from_in_proportion():
    # From customer 1 each saving is 20, over distances of 1, 2 and 4. The list has room for two.
    problem = Problem(coordinates=LINE, capacity=1)
    colony = colony_of("rank-ants", problem, beta=1, greed=0, candidates=0.5)
    assert stops_after(1, colony) == pytest.approx({2: 2 / 3, 3: 1 / 3}, abs=0.02)


def test_greed_takes_the_heaviest_choice_that_often():
    problem = Problem(coordinates=LINE, capacity=1)
    colony = colony_of("rank-ants", problem, beta=1, greed=0.7, candidates=0.5)
    assert stops_after(1, colony) == pytest.approx({2: 0.9, 3: 0.1}, abs=0.02)


@pytest.mark.parametrize(("pickup", "share"), [(11, 0.75), (10, 0.5)])
def test_the_load_ratio_needs_both_totals_over_half_the_capacity(pickup, share):
    # Customers 2 and 3 stand together, and one has three times the other's delivery.
    problem = Problem(
        coordinates=[(0, 0), (10, 0), (11, 0), (11, 0)],
        delivery=[0, 11, 3, 1],
        pickup=[0, pickup, 0, 0],
        capacity=20,
    )
    colony = colony_of("saving-ants", problem, beta=1, greed=0, candidates=1)
    assert stops_after(1, colony)[2] == pytest.approx(share, abs=0.02)


def test_one_ant_starts_at_each_customer():
    colony = colony_of("saving-ants", random_problem(0, 12, ()))
    assert [tour[1] for _, tour in ants_of(colony, 12)] == list(range(1, 13))


def test_anchored_ants_start_at_the_ends_of_the_best_routes():
    colony = advance(colony_of("anchored-ants", random_problem(0, 20, ())), 2)
    ends = [route[end] for route in routes_of(colony.best.tour) for end in (0, -1)]
    assert [tour[1] for _, tour in ants_of(colony, len(ends))] == ends
    assert advance(colony, 1).ants == len(ends)


def test_an_anchored_ant_begins_a_route_with_the_choice_that_does_not_fit():
    # From customer 1, the best saving is with 2, which does not fit, although 3 would.
    problem = Problem(
        coordinates=[(0, 0), (10, 0), (11, 0), (0, 12)], delivery=[0, 6, 6, 1], capacity=10
    )
    _, tour = ants_of(colony_of("anchored-ants", problem, candidates=1), 1)[0]
    assert routes_of(tour) == [[1], [2, 3]]


@pytest.mark.parametrize(("net", "share"), [("pickup", 8 / 9), ("delivery", 1 / 9)])
def test_the_net_load_term_is_relative_to_the_customers_that_are_left(net, share):
    # Customers 2 and 3 stand together. Their net loads differ by 1, so their terms are 2^3 to 1.
    problem = Problem(
        coordinates=[(0, 0), (10, 0), (11, 0), (11, 0)],
        delivery=[0, 30, 0, 0],
        pickup=[0, 0, 6, 5],
        capacity=50,
    )
    assert stops_after(1, colony_of("eaco", problem, net=net))[2] == pytest.approx(share, abs=0.02)


def test_parallel_routes_grow_by_turns():
    problem = Problem(coordinates=[*LINE, (9, 9), (8, 8)], delivery=[0] + [1] * 6, capacity=5)
    for _, tour in ants_of(colony_of("eaco", problem), 10):
        assert [len(route) for route in routes_of(tour)] == [3, 3]


def test_a_vehicle_attracts_by_the_cube_of_its_free_capacity():
    # Each vehicle gets one linehaul. As in section 3.3.2 of the thesis, the first backhaul leaves
    # 30 of 50 free, so the second joins it with a chance of 0.6^3 / (0.6^3 + 1) = 0.178.
    problem = Problem(
        coordinates=LINE,
        delivery=[0, 100, 100, 0, 0],
        pickup=[0, 0, 0, 200, 200],
        capacity=500,
        backhauls=True,
        exact_vehicles=2,
    )
    tours = [routes_of(tour) for _, tour in ants_of(colony_of("macs", problem), 5000)]
    assert all(sorted(route[0] for route in routes) == [1, 2] for routes in tours)
    assert np.mean([len(routes[0]) != 2 for routes in tours]) == pytest.approx(0.178, abs=0.02)
