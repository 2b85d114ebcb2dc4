import numpy as np

from vrppd_gpu import Problem
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.tours import join_routes, split_routes
from vrppd_gpu.search import route_pool
from vrppd_gpu.search.route_pool import RoutePool

# Five customers in a row, three to a vehicle.
ROW = Problem(coordinates=[(x, 0) for x in range(6)], delivery=[0] + [1] * 5, capacity=3)
SCALED = ScaledProblem(ROW, 2)


def pool_of(merits):
    pool = RoutePool(SCALED)
    for stops, merit in merits.items():
        pool.add(join_routes([(0, stops)]), merit)
    return pool


def merged(pool):
    routes, merits = pool.merge()
    stops = (tuple(stops.tolist()) for _, stops in split_routes(routes.tour))
    return dict(zip(stops, merits.tolist(), strict=True))


def test_it_keeps_the_cheapest_order_and_the_best_merit():
    pool = pool_of({(2, 1, 3): 50, (4,): 70})
    assert merged(pool) == {(2, 1, 3): 50, (4,): 70}
    pool.add(join_routes([(0, [1, 2, 3]), (0, [4]), (0, [1, 2, 3])]), 60)
    assert merged(pool) == {(1, 2, 3): 50, (4,): 60}


def test_it_drops_a_route_that_breaks_a_rule():
    assert merged(pool_of({(1, 2, 3, 4): 1, (5,): 2})) == {(5,): 2}
    assert merged(pool_of({})) == {}


def test_a_full_pool_drops_the_routes_of_the_worst_plans(monkeypatch):
    monkeypatch.setattr(route_pool, "MOST_CELLS", 3 * SCALED.size)
    pool = pool_of({(stop,): stop for stop in (5, 1, 4, 2, 3)})
    assert merged(pool) == {(1,): 1, (2,): 2, (3,): 3}


def test_making_room_keeps_the_best_plan_and_the_first_by_rank(monkeypatch):
    monkeypatch.setattr(route_pool, "MOST_CELLS", 5 * SCALED.size)
    pool = pool_of({(stop,): stop for stop in range(1, 6)})
    pool.merge()
    pool.make_room(np.array([4, 2, 1, 3]), best_merit=1)
    assert merged(pool) == {(1,): 1, (3,): 3, (5,): 5}


def test_routes_do_not_pile_up_between_merges(monkeypatch):
    monkeypatch.setattr(route_pool, "MOST_ADDED", 10)
    pool = RoutePool(SCALED)
    for _ in range(100):
        pool.add(np.array([-1, 1, 2], np.int32), 1)
    assert len(pool.contents()[0]) <= 13
