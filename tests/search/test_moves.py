import numba
import numpy as np
import pytest

from cpu_reference.evaluator import Evaluator
from tests.problems import random_problem
from vrppd_gpu.core.evaluate import evaluate
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.core.tours import join_routes, stops_of
from vrppd_gpu.search import descent, moves
from vrppd_gpu.search.proposals import Subroute, apply_proposals, between, reversed_subroute
from vrppd_gpu.search.state import empty_routes, load_tour, tour_of

EXCHANGE, TWO_OPT, TWO_OPT_STAR = range(3)


@numba.njit
def predict_and_apply(instance, routes, shape, stop, neighbour, sizes, flip):
    """The predicted gain, or NaN where the move does not apply."""
    route, position = routes.route_of[stop], routes.position_of[stop]
    other, place = routes.route_of[neighbour], routes.position_of[neighbour]
    a = Subroute(route, position, min(sizes[0], routes.info[route].size - position + 1), 1)
    b = between(other, place, place + min(sizes[1], routes.info[other].size - place + 1))
    if shape == EXCHANGE and moves.are_apart(a, b):
        move = moves.exchange(routes, reversed_subroute(a) if flip else a, b)
    elif shape == TWO_OPT:
        move = moves.two_opt(routes, a)
    elif shape == TWO_OPT_STAR and route != other:
        move = moves.two_opt_star(routes, stop, neighbour, flip)
    else:
        return np.nan
    gain = moves.gain_of(instance, routes, move)
    apply_proposals(instance, routes, move.one, move.other)
    return gain


def loaded(instance, tour):
    """The routes have mild penalties, beside which a change of cost still shows in a float."""
    routes = empty_routes(instance, len(instance.nodes))
    routes = routes._replace(load_penalty=routes.load_penalty * 1e-32, time_penalty=0.01)
    load_tour(instance, routes, tour)
    return routes


def free_fleet(scaled):
    return scaled.instance._replace(min_routes=0)


@pytest.mark.parametrize("seed", range(40))
def test_a_moves_predicted_change_is_the_change_evaluated_from_scratch(seed):
    problem = random_problem(seed, customers=12)
    scaled, evaluator, random = (
        ScaledProblem(problem, 8),
        Evaluator(problem),
        np.random.default_rng(seed),
    )
    instance, gains = free_fleet(scaled), 0
    pairs = np.arange(scaled.depots, scaled.size).reshape(-1, 2)
    classes = random.integers(len(instance.classes), size=len(pairs))
    routes = loaded(instance, join_routes(zip(classes, pairs, strict=True)))
    for _ in range(150):
        before = tour_of(routes)
        stop, neighbour = random.integers(scaled.depots, scaled.size, 2)
        sizes = (random.integers(1, 5), random.integers(0, 4))
        shape, flip = random.integers(3), random.random() < 0.5
        gain = predict_and_apply(instance, routes, shape, stop, neighbour, sizes, flip)
        if np.isnan(gain):
            continue
        after = tour_of(routes)
        old, new = (loaded(instance, tour).info["cost"].sum() for tour in (before, after))
        assert routes.info["cost"].sum() == pytest.approx(new)
        # The evaluation stops as soon as a move is known to lose, so a loss may be understated.
        assert max(gain, 0) == pytest.approx(max(old - new, 0), abs=1e-11 * old)
        plans = [scaled.plan(tour) for tour in (before, after)]
        if gain > 0 and not any(any(evaluator.route_faults(r)) for p in plans for r in p.routes):
            saved = evaluator.cost(plans[0]) - evaluator.cost(plans[1])
            assert gain / scaled.cost_scale == pytest.approx(saved, abs=1e-3)
        gains += gain > 0
    assert gains


def test_the_descent_shortens_random_routes_and_keeps_the_load():
    problem = random_problem(1, customers=40, features=[])
    problem = problem.replace(capacity=50)  # five stops always fit, and some sixes do not
    scaled = ScaledProblem(problem, 10)
    stops = np.random.default_rng(0).permutation(np.arange(1, 41)).reshape(8, 5)
    tour = np.column_stack([np.full(8, ~0), stops]).ravel().astype(np.int32)
    improved = descent.improve_tour(scaled.instance, tour)
    assert Evaluator(problem).faults(scaled.plan(improved)) == []
    assert evaluate(scaled, improved).costs.sum() < evaluate(scaled, tour).costs.sum()


@pytest.mark.parametrize("seed", range(20))
def test_the_descent_keeps_the_stops_and_adds_no_violation_or_cost(seed):
    scaled = ScaledProblem(random_problem(seed, customers=30), 8)
    singles = evaluate(scaled, join_routes((0, [s]) for s in range(scaled.depots, scaled.size)))
    before = singles.only(singles.violations == 0)
    after = evaluate(scaled, descent.improve_tour(free_fleet(scaled), before.tour))
    assert sorted(stops_of(after.tour)) == sorted(stops_of(before.tour))
    assert not after.violations.any()
    assert after.costs.sum() < before.costs.sum()
