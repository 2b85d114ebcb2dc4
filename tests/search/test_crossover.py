import numpy as np

from vrppd_gpu.core.evaluate import EvaluatedRoutes
from vrppd_gpu.core.tours import join_routes, split_routes
from vrppd_gpu.search.crossover import best_of_both

REQUIRED = np.ones(8, np.bool_)
UNLINKED = np.arange(8)


def plan(*routes):
    """Each route is (stops, cost) or (stops, cost, breach)."""
    costs, violations = np.array([(*route[1:], 0)[:2] for route in routes]).T
    return EvaluatedRoutes(join_routes((0, route[0]) for route in routes), costs, violations)


def stops_in(appraisal):
    return sorted(stops.tolist() for _, stops in split_routes(appraisal.tour))


def test_each_group_of_routes_comes_from_the_cheaper_plan():
    one = plan(([1, 2], 5), ([3, 4], 5), ([5, 6], 9))
    other = plan(([1, 3], 2), ([2, 4], 9), ([5], 4), ([6], 4))
    # Customers 1 to 4 cost 10 against 11, and 5 and 6 cost 9 against 8.
    assert stops_in(best_of_both(one, other, REQUIRED, UNLINKED)) == [[1, 2], [3, 4], [5], [6]]


def test_a_chain_of_shared_customers_is_one_group():
    one = plan(([1], 1), ([2, 3], 9), ([4, 5], 9), ([6, 7], 9))
    other = plan(([1, 2], 9), ([3, 4], 9), ([5, 6], 8), ([7], 1))
    assert stops_in(best_of_both(one, other, REQUIRED, UNLINKED)) == stops_in(other)


def test_serving_more_and_keeping_the_rules_come_before_cost():
    one = plan(([1], 1), ([3, 4], 1, 2))
    other = plan(([1, 2], 9), ([4, 3], 9))
    assert stops_in(best_of_both(one, other, REQUIRED, UNLINKED)) == stops_in(other)


def test_a_customer_with_a_prize_counts_only_through_the_cost():
    one, other = plan(([1], 1)), plan(([1, 2], 9))
    assert stops_in(best_of_both(one, other, np.arange(8) != 2, UNLINKED)) == [[1]]


def test_routes_with_linked_customers_come_from_the_same_plan():
    one, other = plan(([1, 2], 5), ([3, 4], 9)), plan(([2, 1], 6), ([4, 3], 7))
    assert stops_in(best_of_both(one, other, REQUIRED, UNLINKED)) == [[1, 2], [4, 3]]
    links = np.where(UNLINKED == 3, 2, UNLINKED)
    assert stops_in(best_of_both(one, other, REQUIRED, links)) == stops_in(other)
