"""Each published search ends where plain enumeration finds none of its moves that gains."""

from itertools import combinations, permutations, product

import numpy as np
import pytest

from cpu_reference.evaluator import Evaluator, Route
from tests.colonies import colony_of, problems_for, task_of
from tests.problems import random_problem
from vrppd_gpu.devices.batch import AntBatch
from vrppd_gpu.methods.aco.operators.names import OPERATORS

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
    colony = colony_of(method, problem, beta=0, searched=4, **parameters)
    scaled = colony.context.scaled
    batch = AntBatch(colony.context.device).build(task_of(colony), 4)
    for ant, (cost, tour) in colony.config.search.improve(batch, np.uint64(5), 4).items():
        yield batch.costs[ant] / scaled.cost_scale, cost / scaled.cost_scale, scaled.plan(tour)


def price(pricing, routes):
    routes = [Route(stops, pricing.problem.depots[0]) for stops in routes if stops]
    feasible = not any(next(pricing.route_faults(route), None) for route in routes)
    return sum(map(pricing.route_cost, routes)) if feasible else np.inf


@pytest.mark.parametrize("features", [(), ["duration_limit"], ["time_windows"]], ids=str)
@pytest.mark.parametrize("method", SEARCHES)
def test_no_move_is_left_that_gains(method, features):
    parameters, within, across = SEARCHES[method]
    problem = random_problem(4, 14, features)
    assert_no_move_gains(problem, searched(method, problem, **parameters), within, across)


def assert_no_move_gains(problem, results, within, across):
    pricing, results = Evaluator(problem), list(results)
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


RULES = {
    "macs": [["backhauls", "exact_fleet"], ["backhauls", "fleet_limit", "one_way"]],
    "ranked": [
        ["exact_fleet", "load_units"],
        ["several_depots", "duration_limit", "travel_times"],
        ["several_depots", "mixed_fleet", "vehicle_costs", "fleet_limit"],
        ["mixed_fleet", "vehicle_costs", "load_units", "several_depots", "time_windows"],
        ["time_windows", "one_way", "fractional_loads"],
    ],
}


@pytest.mark.parametrize("search", [*OPERATORS, ",".join(OPERATORS)])
@pytest.mark.parametrize("method", RULES)
def test_every_operator_keeps_every_rule(method, search):
    for features in RULES[method]:
        gain = 0
        for seed in range(4):
            problem = random_problem(seed, 20, features)
            pricing = Evaluator(problem)
            for before, after, plan in searched(method, problem, search=search):
                assert not pricing.faults(plan), (features, seed)
                assert after <= before and after == pytest.approx(pricing.cost(plan))
                gain += before - after
        assert gain > 0, features


@pytest.mark.parametrize(
    "search, within, across",
    [
        ("move", [moves_within], [moves]),
        ("insert", [], [moves]),
        ("exchange", [], [swaps]),
        ("2-opt-once", [reversals], []),
        ("2-opt*", [], [crossings]),
        ("interchange", [moves_within], [moves, interchanges]),
        ("subpath", [], [subpaths]),
    ],
)
def test_an_operator_alone_leaves_none_of_its_moves(search, within, across):
    problem = random_problem(4, 14, ())
    assert_no_move_gains(
        problem, searched("ranked", problem, search=search, **EVERYONE), within, across
    )


def test_saving_ants_stops_after_one_cycle():
    problem = random_problem(0, 60, ())
    once, to_the_end = (
        sum(after for _, after, _ in searched("saving-ants", problem, cycles=cycles))
        for cycles in (1, 0)
    )
    assert to_the_end < once
