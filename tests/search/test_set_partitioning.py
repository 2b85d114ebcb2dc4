from copy import copy

import numpy as np
import pytest

from tests.problems import random_problem
from vrppd_gpu.core.evaluate import EvaluatedRoutes
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.tours import join_routes, split_routes
from vrppd_gpu.search import set_partitioning
from vrppd_gpu.search.set_partitioning import cheapest_plan

SCALED = ScaledProblem(random_problem(0, customers=3, features=[]), 2)
# Half of each pair would cost 7.5, so the relaxation is no plan.
COSTS = {(1, 2, 3): 10, (1, 2): 5, (2, 3): 5, (1, 3): 5, (1,): 4, (2,): 3, (3,): 4}
ROUTES = [set_partitioning.Pooled(99, cost, 0, np.array(stops)) for stops, cost in COSTS.items()]


def evaluated(stops, cost):
    return EvaluatedRoutes(join_routes([(0, stops)]), np.array([cost]), np.zeros(1))


def test_it_finds_the_cheapest_routes_that_serve_each_customer_once():
    tour = cheapest_plan(SCALED, ROUTES, to_beat=10, abandon=lambda: False)
    assert sorted(stops.tolist() for _, stops in split_routes(tour)) == [[1, 3], [2]]


@pytest.mark.parametrize("limit", [{"max_routes": 1}, {"vehicles": np.array([1])}])
def test_it_keeps_to_the_fleet(limit):
    scaled = copy(SCALED)
    scaled.node_data = scaled.node_data._replace(**limit)
    assert cheapest_plan(scaled, ROUTES, to_beat=10, abandon=lambda: False) is None


def test_it_leaves_out_a_customer_whose_prize_does_not_pay():
    scaled = copy(SCALED)
    scaled.prizes, scaled.is_required = np.array([0, 0, 1, 0]), np.arange(4) != 2
    routes = [route._replace(cost=route.cost - (2 in route.stops)) for route in ROUTES]
    # The route (1, 3) costs 5, and customer 2 would cost 3 where its prize is 1.
    tour = cheapest_plan(scaled, routes, to_beat=8, abandon=lambda: False)
    assert [stops.tolist() for _, stops in split_routes(tour)] == [[1, 3]]


def test_it_returns_nothing_that_is_no_better():
    assert cheapest_plan(SCALED, ROUTES, to_beat=8, abandon=lambda: False) is None


def test_the_pool_keeps_the_cheapest_order_and_the_best_merit():
    routes = set_partitioning.RoutePool()
    routes.add(evaluated([1, 2], 7), merit=50)
    routes.add(evaluated([2, 1], 6), merit=60)
    ((merit, cost, _, stops),) = routes.routes()
    assert (merit, cost, stops.tolist()) == (50, 6, [2, 1])


def test_a_full_pool_drops_the_routes_of_the_worst_plans(monkeypatch):
    monkeypatch.setattr(set_partitioning, "MOST_ROUTES", 4)
    routes = set_partitioning.RoutePool()
    for stop in (5, 1, 4, 2, 3):
        routes.add(evaluated([stop], 1), merit=stop)
    assert [route.merit for route in routes.routes()] == [1, 2, 3]
