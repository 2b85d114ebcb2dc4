from copy import copy

import numpy as np
import pytest

from tests.problems import random_problem
from vrppd_gpu.core.evaluate import EvaluatedRoutes
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.tours import join_routes, split_routes
from vrppd_gpu.search import set_partitioning

SCALED = ScaledProblem(random_problem(0, customers=3, features=[]), 2)
# Half of each pair would cost 7.5, so the relaxation is no plan.
COSTS = {(1, 2, 3): 10, (1, 2): 5, (2, 3): 5, (1, 3): 5, (1,): 4, (2,): 3, (3,): 4}


def program_of(scaled=SCALED, costs=COSTS, to_beat=10):
    """The first route is the plan to beat."""
    tour, merits = join_routes((0, stops) for stops in costs), np.full(len(costs), 99.0)
    routes = EvaluatedRoutes(tour, np.array([*costs.values()]), np.zeros(len(costs)))
    merits[0] = to_beat
    return set_partitioning.SetPartitioning(scaled, routes, merits, to_beat, lambda: False)


def stops_in(routes):
    return sorted(stops.tolist() for _, stops in split_routes(routes.tour))


def test_it_finds_the_cheapest_routes_that_serve_each_customer_once():
    assert stops_in(program_of().cheaper_plan(columns=7, nodes=30)) == [[1, 3], [2]]


def test_the_linear_program_gains_the_columns_that_pay(monkeypatch):
    monkeypatch.setattr(set_partitioning, "FIRST_COLUMNS", 0)
    assert program_of().route_count == pytest.approx(1.5)


def test_dives_differ_and_serve_no_customer_twice():
    dives = [stops_in(program_of().dive(np.random.default_rng(seed))) for seed in range(12)]
    assert all(sorted(stop for route in routes for stop in route) == [1, 2, 3] for routes in dives)
    assert len(set(map(str, dives))) == 3  # each begins with one of the pairs


@pytest.mark.parametrize("limit", [{"max_routes": 1}, {"vehicles": np.array([1])}])
def test_it_keeps_to_the_fleet(limit):
    scaled = copy(SCALED)
    scaled.node_data = scaled.node_data._replace(**limit)
    assert program_of(scaled).cheaper_plan(7, 30) is None


def test_it_leaves_out_a_customer_whose_prize_does_not_pay():
    scaled = copy(SCALED)
    scaled.prizes, scaled.is_required = np.array([0, 0, 1, 0]), np.arange(4) != 2
    costs = {stops: cost - (2 in stops) for stops, cost in COSTS.items()}
    # The route (1, 3) costs 5, and customer 2 would cost 3 where its prize is 1.
    assert stops_in(program_of(scaled, costs).cheaper_plan(7, 30)) == [[1, 3]]


def test_it_returns_nothing_that_is_no_better():
    assert program_of(to_beat=8).cheaper_plan(7, 30) is None
