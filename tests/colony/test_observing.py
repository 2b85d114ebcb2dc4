"""What a researcher can read and set of a colony: `observe`, the matrix, and single arcs."""

from itertools import pairwise

import numpy as np
import pytest

from tests.colonies import CLASSICS, COLONIES, PAPERS, advance, colony_of
from tests.problems import random_problem
from vrppd_gpu import InputError, Problem, pheromone_rules, solve

PROBLEM = random_problem(0, 25, ())
DEFAULT = "focused-ants"
# The depot is not the first row, so that rows and nodes differ.
SQUARE = Problem(coordinates=[(0, 9), (9, 9), (0, 0), (9, 0)], depots=[2], capacity=1)


def run(method, problem=PROBLEM, **settings):
    return solve(problem, method=method, **{"iterations": 4, "threads": 1} | settings)


def trace_of(result):
    return result.routes, [(point.best_cost, point.mean_cost) for point in result.history]


def after_rule(method, rule, problem=SQUARE, **settings):
    """The matrix after one generation with this rule."""
    seen = []
    settings["observe"] = lambda pheromone, _: seen.append(pheromone.matrix())
    run(method, problem, pheromone_rule=rule, iterations=1, **settings)
    return seen[0]


def arcs_of(routes, depot):
    return {arc for route in routes for arc in pairwise([depot, *route, depot])}


@pytest.mark.parametrize("method", [DEFAULT, *COLONIES])
def test_an_observer_sees_each_generation_and_changes_nothing(method):
    seen = []

    def observe(pheromone, generation):
        seen.append((generation.number, generation.best.cost, generation.costs.min()))
        generation.ranked(3)
        generation.costs[:] = pheromone.levels()[:] = pheromone.matrix()[:] = 0

    result = run(method, observe=observe)
    assert trace_of(result) == trace_of(run(method))
    assert seen == [(n, one.best_cost, one.generation_best) for n, one in enumerate(result.history)]


@pytest.mark.parametrize("method", [DEFAULT, "ant-system"])
@pytest.mark.parametrize(
    "change",
    [
        lambda pheromone, generation: pheromone.evaporate(0.5),
        lambda pheromone, generation: pheromone.clamp(1, 1),
        lambda pheromone, generation: pheromone.deposit(generation.best, 1),
        lambda pheromone, generation: pheromone.deposit_all(generation, 1),
    ],
)
def test_an_observer_that_tries_to_change_the_trails_is_refused(method, change):
    with pytest.raises(InputError, match="observe cannot change the pheromone"):
        run(method, observe=change)


@pytest.mark.parametrize("hook", ["observe", "pheromone_rule"])
@pytest.mark.parametrize(
    ("method", "settings"),
    [(DEFAULT, {}), (DEFAULT, {"parameters": {"region": 20}}), ("colony-system", {})],
)
def test_a_kept_generation_gives_the_same_routes_later(hook, method, settings):
    kept = []

    def routes_of(generation):
        return [generation.tour(ant).routes for ant in range(len(generation.costs))]

    def keep(_, generation):
        kept.append((generation, routes_of(generation)))

    run(method, random_problem(0, 80, ()), iterations=8, ants=40, **settings, **{hook: keep})
    assert kept[0][1] != kept[-1][1]
    assert all(routes_of(generation) == routes for generation, routes in kept)


@pytest.mark.parametrize("method", [DEFAULT, "ranked"])
def test_the_pheromone_that_an_observer_keeps_stays_as_it_was(method):
    kept = []
    run(method, ants=4, observe=lambda pheromone, _: kept.append((pheromone, pheromone.matrix())))
    assert not np.array_equal(kept[0][1], kept[-1][1])
    assert all(np.array_equal(pheromone.matrix(), matrix) for pheromone, matrix in kept)


@pytest.mark.parametrize(
    ("method", "both_ways"), [(DEFAULT, False), ("rank-ants", False), ("ranked", True)]
)
def test_the_matrix_has_a_deposit_on_the_arcs_of_its_tour(method, both_ways):
    arcs = set()

    def rule(pheromone, generation):
        pheromone.evaporate(1)
        pheromone.deposit(generation.best, 2)
        arcs.update(arcs_of(generation.best.routes, depot=2))

    expected = np.zeros((4, 4))
    matrix = after_rule(method, rule)
    expected[tuple(np.transpose([*arcs]))] = 2
    assert matrix == pytest.approx(np.maximum(expected, expected.T * both_ways))


@pytest.mark.parametrize(("method", "both_ways"), [("rank-ants", 0), ("eaco", 1), ("ranked", 1)])
def test_amounts_on_single_arcs_add_up(method, both_ways):
    def rule(pheromone, _):
        pheromone.evaporate(1)
        pheromone.add([0, 0, 2], [1, 1, 3], [1, 2, 5])
        pheromone.add(3, 0, 7)

    expected = np.zeros((4, 4))
    expected[0, 1], expected[2, 3], expected[3, 0] = 3, 5, 7
    assert after_rule(method, rule) == pytest.approx(expected + both_ways * expected.T)


@pytest.mark.parametrize(("candidates", "trails"), [(25, 26), (3, 4), (99, 99)])
def test_candidates_sets_how_many_of_a_customers_arcs_have_a_trail(candidates, trails):
    levels = np.random.default_rng(0).random((101, 101))
    settings = {"initial_pheromone": levels, "parameters": {"candidates": candidates}}
    matrix = after_rule("ranked", lambda *_: None, random_problem(0, 100, ()), **settings)
    (depot,) = random_problem(0, 100, ()).depots
    customer = (depot + 1) % 101
    assert len(set(np.delete(matrix[customer], [depot, customer]))) == trails


@pytest.mark.parametrize("method", ["rank-ants", "macs", "ranked"])
def test_seeded_levels_are_those_of_the_first_generation(method):
    levels = np.arange(1.0, 17).reshape(4, 4)
    np.fill_diagonal(levels, np.inf)  # as one over the distance would be
    parameters = {"wear": 0} if method == "rank-ants" else {}
    matrix = after_rule(method, lambda *_: None, initial_pheromone=levels, parameters=parameters)
    assert matrix.tolist() == np.nan_to_num(levels, posinf=0).tolist()


def test_seeded_trails_steer_the_ants():
    good = run("ranked", iterations=30)
    levels = np.zeros((PROBLEM.size, PROBLEM.size))
    levels[tuple(np.transpose([*arcs_of(good.routes, PROBLEM.depots[0])]))] = 1
    settings = {"iterations": 1, "parameters": {"search": "none"}}
    seeded = run("ranked", initial_pheromone=levels + levels.T, **settings)
    assert seeded.history[0].mean_cost < 0.95 * run("ranked", **settings).history[0].mean_cost


@pytest.mark.parametrize(
    ("method", "levels", "message"),
    [
        ("ranked", np.ones((3, 3)), "a matrix of 4 rows and 4 columns"),
        ("ranked", np.ones((4, 4, 2)), "a matrix of 4 rows and 4 columns"),
        ("ranked", [[1, 2], [3]], "a matrix of 4 rows and 4 columns"),
        ("ranked", 1, "a matrix of 4 rows and 4 columns"),
        ("ranked", np.full((4, 4), "a"), "must be numbers"),
        ("eaco", -np.ones((4, 4)), "must be from 0 to 1e.200, not -1"),
        (DEFAULT, np.ones((4, 4)), "give it a plan as start"),
        ("savings", np.ones((4, 4)), "builds no ants"),
    ],
)
def test_levels_that_cannot_seed_the_trails_are_refused(method, levels, message):
    with pytest.raises(InputError, match=message):
        run(method, SQUARE, initial_pheromone=levels)


@pytest.mark.parametrize("method", [DEFAULT, "ranked"])
@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (lambda trails, seen: trails.deposit(seen.best.routes, 1), "must come from a generation"),
        (lambda trails, seen: trails.levels(0), "must come from a generation"),
        (lambda trails, seen: trails.blend(seen, 1, 0.5), "must come from a generation"),
        (lambda trails, seen: trails.deposit(seen.best, "1"), "amount must be a number"),
        (lambda trails, seen: trails.evaporate(seen.costs), "rate must be a number"),
        (lambda trails, seen: trails.clamp(0, None), "most must be a number"),
        (lambda trails, seen: trails.deposit_all(seen.best, 1), "takes a Generation"),
        (lambda trails, seen: trails.deposit_all(seen, [1] * 99), "an amount for each of"),
        (lambda trails, seen: trails.add(0, 4, 1), "targets must be rows from 0 to 3"),
        (lambda trails, seen: trails.add(0.5, 1, 1), "origins must be rows from 0 to 3"),
        (lambda trails, seen: trails.add([0, 1], [1, 2, 3], 1), "differ in shape"),
        (lambda trails, seen: trails.add(0, 1, np.nan), "amounts must be from 0"),
        (lambda trails, seen: seen.tour(10**6), "ant must be from 0 to"),
        (lambda trails, seen: seen.ranked(0.5), "must be a whole number"),
    ],
)
def test_a_wrong_argument_is_an_input_error(method, rule, message):
    with pytest.raises(InputError, match=message):
        run(method, SQUARE, pheromone_rule=rule)


def test_a_tour_of_another_problem_is_refused():
    kept = []
    run("ranked", observe=lambda _, generation: kept.append(generation.best))
    with pytest.raises(InputError, match="another problem"):
        run("ranked", SQUARE, pheromone_rule=lambda trails, _: trails.deposit(kept[0], 1))


def test_the_default_method_has_no_single_arcs_to_add_to():
    with pytest.raises(InputError, match="on whole plans"):
        run(DEFAULT, SQUARE, pheromone_rule=lambda trails, _: trails.add(0, 1, 1))


@pytest.mark.parametrize(
    ("method", "rule"),
    [
        ("ant-system", pheromone_rules.every_ant()),
        ("ranked", pheromone_rules.by_rank()),
        ("colony-system", pheromone_rules.best_only()),
        ("max-min", pheromone_rules.max_min()),
        ("anchored-ants", pheromone_rules.by_elite()),
        ("saving-ants", pheromone_rules.bounded_by_rank(ranks=2)),
    ],
)
def test_a_wrapped_built_in_rule_gives_its_methods_run(method, rule):
    wrapped = run(method, pheromone_rule=lambda *seen: rule(*seen))
    assert trace_of(wrapped) == trace_of(run(method))


@pytest.mark.parametrize("name", pheromone_rules.__all__)
def test_each_built_in_rule_serves_the_default_method(name):
    assert run(DEFAULT, pheromone_rule=getattr(pheromone_rules, name)()).feasible


def test_every_ant_of_a_large_ant_system_deposits():
    colony = colony_of("ant-system", PROBLEM, ants=3000, evaporation=1)
    costs = []
    rule = colony.pheromone_rule
    colony.pheromone_rule = lambda *seen: (costs.extend(seen[1].costs), rule(*seen))
    advance(colony, 1)
    # Every ant takes the trail between a customer and the one vehicle class.
    on_class = colony.pheromone._table[1:, -1]
    assert on_class == pytest.approx(sum(1 / cost for cost in costs), rel=1e-9)


@pytest.mark.parametrize(
    ("method", "ants", "parameters", "batches"),
    [
        ("colony-system", None, {}, 5),
        ("colony-system", 10, {}, 2),
        ("colony-system", 4096, {}, 5),
        ("colony-system", 4096, {"batch": 2048}, 2),
        ("rank-ants", 4096, {}, 1),  # the paper has an ant for each of the 25 customers
    ],
)
def test_a_large_colony_keeps_the_papers_number_of_batches(method, ants, parameters, batches):
    colony, updates = colony_of(method, PROBLEM, ants=ants, **parameters), []
    colony.pheromone._local_update = lambda _, ants, *rest: updates.append(ants)
    advance(colony, 1)
    assert (len(updates), sum(updates)) == (batches, ants or 25)


@pytest.mark.parametrize("method", [DEFAULT, CLASSICS[0], PAPERS[0]])
def test_the_profile_books_a_rules_own_work_as_the_hosts(method):
    result = run(method, pheromone_rule=lambda *_: sum(range(2_000_000)))
    assert result.profile["the rest"] > 5 * result.profile.get("pheromone", 0)
