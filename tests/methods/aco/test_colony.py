import threading

import numpy as np
import pytest

from tests.colonies import COLONIES, advance, colony_of
from tests.problems import random_problem
from vrppd_gpu import InputError, solve
from vrppd_gpu.methods.aco.colony import Elite
from vrppd_gpu.runtime.budget import Budget

PROBLEM = random_problem(0, 25, ())


def trace_of(result):
    return result.routes, [(point.best_cost, point.mean_cost) for point in result.history]


@pytest.mark.parametrize("method", COLONIES)
def test_a_restored_colony_goes_on_exactly(method):
    parameters = {"patience": 1} if method in ("macs", "max-min") else {}
    unbroken = advance(colony_of(method, PROBLEM, ants=7, **parameters), 8)
    state = unbroken.state()
    advance(unbroken, 6)
    resumed = colony_of(method, PROBLEM, ants=7, **parameters)
    resumed.restore(state)
    resumed.run.budget.iteration = 8
    advance(resumed, 6)
    np.testing.assert_equal(resumed.state(), unbroken.state())
    assert resumed.best_cost == unbroken.best_cost


@pytest.mark.parametrize("method", COLONIES)
def test_threads_do_not_change_a_run_and_seeds_do(method):
    one, three, other = (
        trace_of(solve(PROBLEM, method=method, iterations=4, threads=threads, seed=seed))
        for threads, seed in [(1, 1), (3, 1), (1, 2)]
    )
    assert one == three != other


@pytest.mark.parametrize("method", COLONIES)
def test_an_interrupted_generation_builds_few_ants_and_still_has_a_plan(method):
    stop, seen = threading.Event(), []
    stop.set()
    colony = colony_of(
        method, PROBLEM, 50_000, Budget(stop=stop), lambda _, generation: seen.append(generation)
    )
    colony.step()
    assert len(seen[0].costs) < 2000
    assert not colony.best_plan().unserved


def test_eaco_ends_after_five_generations_with_no_better_plan():
    best = [point.best_cost for point in solve(PROBLEM, method="eaco").history]
    assert best.index(best[-1]) == len(best) - 6


def test_macs_drops_its_elite_and_levels_its_trails_after_each_round():
    colony, ends = colony_of("macs", PROBLEM, ants=4, patience=2, rounds=3), 0
    while not colony.finished:
        advance(colony, 1)
        if not colony.elite.members:
            ends += 1
            assert np.all(colony.pheromone._table == 1 / colony.best_cost)
    assert ends == 3


@pytest.mark.parametrize("method", ["eaco", "macs"])
def test_a_limit_overrules_the_papers_stopping_rule(method):
    problem = random_problem(0, 3, ())
    assert solve(problem, method=method, iterations=90, ants=2).iterations == 90


@pytest.mark.parametrize("method", COLONIES)
def test_a_users_rule_sees_every_ant_and_steers_the_colony(method):
    seen = []

    def only_the_best(pheromone, generation):
        tours = [generation.tour(ant) for ant in range(len(generation.costs))]
        assert [tour.cost for tour in tours] == generation.costs.tolist()
        for tour in [*tours, generation.best]:
            path = [stop for route in tour.routes for stop in (*PROBLEM.depots, *route)]
            assert PROBLEM.distance(path, np.roll(path, -1)).sum() == pytest.approx(tour.cost)
        seen.append((generation.number, len(tours), generation.best.cost))
        pheromone.evaporate(1)
        pheromone.deposit(generation.best, 1)
        along, levels = pheromone.levels(generation.best), pheromone.levels()
        assert set(along) == {1} and (levels > 0.5).sum() == len(along)
        levels[:] = 7  # a copy
        assert pheromone.levels().max() == 1

    settings = {"method": method, "iterations": 3, "ants": 60}
    result = solve(PROBLEM, pheromone_rule=only_the_best, **settings)
    assert seen == [(n, 60, point.best_cost) for n, point in enumerate(result.history)]
    assert trace_of(result) != trace_of(solve(PROBLEM, **settings))


@pytest.mark.parametrize("method", COLONIES)
def test_a_users_visibility_steers_the_ants(method):
    def mean_cost(sign):
        def visibility(problem, origins, targets):
            return (1 + problem.distance(origins, targets)) ** sign

        colony = colony_of(method, PROBLEM, visibility=visibility)
        return colony.build(np.uint64(1)).costs.mean()

    assert mean_cost(-3) < 0.95 * mean_cost(3)


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda trails, seen: trails.evaporate(1.5), "rate must be from 0 to 1, not 1.5"),
        (lambda trails, seen: trails.deposit(seen.best, -1), "amount must be from 0"),
        (lambda trails, seen: trails.deposit(seen.best, np.nan), "amount must be from 0"),
        (lambda trails, seen: trails.blend(seen.best, np.inf, 0.5), "level must be from 0"),
        (lambda trails, seen: trails.clamp(2, 1), "least must be from 0 to 1, not 2"),
        ("elitist", "pheromone_rule must be a function"),
    ],
)
def test_a_rule_that_would_spoil_the_trails_is_refused(rule, message):
    with pytest.raises(InputError, match=message):
        solve(PROBLEM, method="rank-ants", pheromone_rule=rule, iterations=1)


def test_the_elite_keeps_the_cheapest_distinct_costs():
    elite = Elite(3)
    assert elite.admit(np.array([7, 5, 5, 2**48]), list)
    assert not elite.admit(np.array([5, 7]), list)
    assert elite.admit(np.array([9, 6, 4, 5]), list)
    assert not elite.admit(np.array([8]), list)
    assert elite.members == [(4, 2), (5, 1), (6, 1)]
