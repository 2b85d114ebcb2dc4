"""Each published search ends where plain enumeration finds none of its moves that gains."""

from itertools import combinations, permutations, product

import numpy as np
import pytest
from vrppd_gpu.ants.launch import UNSERVED_PENALTY

from cpu_reference.evaluator import Evaluator, Route
from tests.colonies import ants_of, colony_of, problems_for
from tests.problems import random_problem

EVERYONE = {"interchange_neighbours": 99, "subpath_neighbours": 99}


def without(route, position):
    return route[:position] + route[position + 1 :]


def with_stop(route, stop):
    return [(*route[:place], stop, *route[place:]) for place in range(len(route) + 1)]


def spans(route):
    return combinations(range(len(route) + 1), 2)


def moves_within(route):
    for position, stop in enumerate(route):
        yield from with_stop(without(route, position), stop)


def swaps_within(route):
    for i, j in combinations(range(len(route)), 2):
        yield (*route[:i], route[j], *route[i + 1 : j], route[i], *route[j + 1 :])


def reversals(route):
    for start, end in spans(route):
        yield route[:start] + route[start:end][::-1] + route[end:]


def moves(a, b):
    for position, stop in enumerate(a):
        yield from product([without(a, position)], with_stop(b, stop))


def swaps(a, b):
    for i, j in product(range(len(a)), range(len(b))):
        yield (*a[:i], b[j], *a[i + 1 :]), (*b[:j], a[i], *b[j + 1 :])


def crossings(a, b):
    for i, j in product(range(1, len(a) + 1), range(len(b))):
        yield a[:i] + b[j:], b[:j] + a[i:]
        yield a[:i] + b[: j + 1][::-1], a[i:][::-1] + b[j + 1 :]


def interchanges(a, b):
    for i, j in product(range(len(a)), range(len(b))):
        yield from product(with_stop(without(a, i), b[j]), with_stop(without(b, j), a[i]))


def subpaths(a, b):
    for (i, j), (k, m), one, other in product(spans(a), spans(b), (1, -1), (1, -1)):
        yield a[:i] + b[k:m][::one] + a[j:], b[:k] + a[i:j][::other] + b[m:]


SEARCHES = {
    "ranked": ({}, [moves_within, swaps_within], [moves, swaps]),
    "eaco": ({}, [reversals], [moves, swaps, crossings]),
    "anchored-ants": (EVERYONE, [moves_within, reversals], [moves, interchanges, subpaths]),
}


def searched(method, problem, **parameters):
    """(cost as built, cost after, plan after) for a few ants."""
    colony = colony_of(method, problem, beta=0, **parameters)
    for cost, tour in ants_of(colony, 4):
        if cost < UNSERVED_PENALTY:
            result = colony.config.search(tour, np.uint64(5))
            scale = colony.context.scaled.cost_scale
            yield cost / scale, result.cost / scale, colony.context.scaled.plan(result.tour)


def price(pricing, routes):
    routes = [Route(stops, pricing.problem.depots[0]) for stops in routes if stops]
    feasible = not any(next(pricing.route_faults(route), None) for route in routes)
    return sum(map(pricing.route_cost, routes)) if feasible else np.inf


@pytest.mark.parametrize("features", [(), ["duration_limit"], ["time_windows"]], ids=str)
@pytest.mark.parametrize("method", SEARCHES)
def test_no_move_is_left_that_gains(method, features):
    parameters, within, across = SEARCHES[method]
    problem = random_problem(4, 14, features)
    pricing, results = Evaluator(problem), list(searched(method, problem, **parameters))
    assert results
    for _, _, plan in results:
        routes = [route.stops for route in plan.routes]
        for route, neighbourhood in product(routes, within):
            least = min((price(pricing, [new]) for new in neighbourhood(route)), default=np.inf)
            assert least > price(pricing, [route]) - 1e-4, neighbourhood.__name__
        for pair, neighbourhood in product(permutations(routes, 2), across):
            least = min(price(pricing, new) for new in neighbourhood(*pair))
            assert least > price(pricing, pair) - 1e-4, neighbourhood.__name__


@pytest.mark.parametrize("method", [*SEARCHES, "saving-ants", "macs"])
def test_a_search_gains_and_stays_feasible(method):
    for problem in problems_for(method, 20):
        pricing, results = Evaluator(problem), list(searched(method, problem))
        assert sum(after for _, after, _ in results) < sum(before for before, _, _ in results)
        for before, after, plan in results:
            assert not pricing.faults(plan)
            assert after <= before and after == pytest.approx(pricing.cost(plan))


def test_saving_ants_stops_after_one_cycle():
    problem = random_problem(0, 60, ())
    once, to_the_end = (
        sum(after for _, after, _ in searched("saving-ants", problem, cycles=cycles))
        for cycles in (1, 0)
    )
    assert to_the_end < once
