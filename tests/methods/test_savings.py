import csv
import threading
from itertools import combinations

import numpy as np
import pytest

import vrppd_gpu
from cpu_reference.evaluator import Evaluator
from tests.problems import random_problem
from vrppd_gpu import InputError, Problem, VehicleType
from vrppd_gpu.methods.savings.clarke_wright import clarke_wright
from vrppd_gpu.methods.savings.data import SavingsData, fits, join, reverse
from vrppd_gpu.methods.savings.edits import insert, two_opt
from vrppd_gpu.methods.savings.matching import best_matching, merge_by_matching
from vrppd_gpu.model.plan import Route
from vrppd_gpu.runtime.budget import Budget

ONE_DEPOT = ["savings", "generalized-savings", "matching-savings", "matching-savings-2opt"]
ANY_DEPOTS = [
    "partition-savings",
    "nearest-depot-savings",
    "multi-depot-savings",
    "tillman-savings",
]


def solve(problem, method, **more):
    return vrppd_gpu.solve(problem, method=method, threads=1, **more)


def scattered(seed, depots=1):
    """Loads in tenths and a duration limit, both of which bind."""
    random = np.random.default_rng(seed)
    loads = random.integers(0, 10, (2, 25)) / 10
    loads[:, :depots] = 0
    return Problem(
        coordinates=random.uniform(0, 50, (25, 2)),
        delivery=loads[0],
        pickup=loads[1],
        capacity=3,
        depots=range(depots),
        service=5,
        max_duration=150,
    )


def test_the_net_pickup_check_follows_the_thesis_example():
    problem = Problem(
        coordinates=np.zeros((6, 2)),
        delivery=[0, 20, 40, 50, 40, 10],
        pickup=[0, 40, 10, 10, 30, 60],
        capacity=180,
    )
    data = SavingsData(problem)
    chain = join(data.graph, data.chain([4, 1]), reverse(data.chain([2, 5, 3])))
    # Visiting 4-1-3-5-2 gives the loads 160, 150, 170, 130, 180, 150.
    assert (chain.forward.delivery, chain.forward.pickup, chain.forward.peak) == (160, 150, 180)
    assert fits(data.graph, chain, 0)
    assert not fits(SavingsData(problem.replace(capacity=179)).graph, chain, 0)


@pytest.mark.parametrize("method", ONE_DEPOT + ANY_DEPOTS)
def test_plans_pass_the_reference_check_and_merge_routes(method):
    for seed in range(6):
        problem = scattered(seed, depots=1 + seed % 3 * (method in ANY_DEPOTS))
        result = solve(problem, method)
        assert Evaluator(problem).faults(result.plan) == []
        assert len(result.routes) < len(problem.customers) / 2


@pytest.mark.parametrize("method", ONE_DEPOT + ANY_DEPOTS)
def test_a_route_is_turned_round_to_deliver_before_it_collects(method):
    problem = Problem(
        coordinates=[(0, 0), (3, 0), (3, 4)], delivery=[0, 0, 9], pickup=[0, 9, 0], capacity=10
    )
    assert solve(problem, method).routes == [[2, 1]]


@pytest.mark.parametrize("method", ONE_DEPOT + ANY_DEPOTS)
def test_tenths_fit_exactly_and_one_customer_is_enough(method):
    points = [(0, 0), (3, 0), (3, 4)]
    assert (
        solve(Problem(coordinates=points, delivery=[0, 0.1, 0.2], capacity=0.3), method).cost == 12
    )
    assert solve(Problem(coordinates=points[:2], capacity=1), method).cost == 6


@pytest.mark.parametrize("method", ANY_DEPOTS)
def test_a_depot_without_vehicles_starts_no_route(method):
    fleet = [VehicleType(3, depot=2), VehicleType(3, depot=1)]
    result = solve(scattered(1, depots=3).replace(fleet=fleet), method)
    assert set(zip(result.depots, result.vehicle_types, strict=True)) == {(2, 0), (1, 1)}


@pytest.mark.parametrize(
    ("feature", "words"),
    [
        ("time_windows", "time windows"),
        ("one_way", "one-way"),
        ("several_depots", "several depots"),
    ],
)
def test_a_rule_that_savings_cannot_keep_is_refused_by_name(feature, words):
    with pytest.raises(InputError, match=words):
        solve(random_problem(1, features=[feature]), "savings")


def test_the_matching_is_the_best_one_and_not_the_greedy_one():
    def weight(saving, pairs):
        return sum(saving[pair] for pair in pairs)

    for seed in range(40):
        random = np.random.default_rng(seed)
        hubs = random.integers(0, 30, 9)  # savings crowd on the far customers
        saving = np.tril(hubs + hubs[:, None] + random.integers(0, 9, (9, 9)), -1).astype(float)
        saving *= random.random((9, 9)) < random.choice([0.1, 0.5, 1])
        most = 1 + seed % 3
        edges = list(zip(*np.nonzero(saving), strict=True))
        best = max(
            weight(saving, pairs)
            for size in range(most + 1)
            for pairs in combinations(edges, size)
            if len({slot for pair in pairs for slot in pair}) == 2 * size
        )
        found = best_matching(saving, most)
        assert len({slot for pair in found for slot in pair}) == 2 * len(found) <= 2 * most
        assert weight(saving, found) == best


def test_two_opt_uncrosses_a_route_only_where_the_loads_allow():
    square = Problem(coordinates=[(0, 0), (0, 1), (1, 1), (1, 0)], capacity=10)
    crossed = Route((1, 3, 2))
    assert two_opt(SavingsData(square), crossed).stops == (1, 2, 3)
    loaded = square.replace(delivery=[0, 5, 0, 5], pickup=[0, 0, 10, 0])  # 2 must come last
    assert two_opt(SavingsData(loaded), crossed) == crossed


def test_insertion_takes_the_cheapest_place_that_fits_or_a_new_route():
    line = Problem(coordinates=[(0, 0), (1, 0), (2, 1), (3, 0)], pickup=[0, 1, 1, 1], capacity=3)
    routes = [Route((1, 3))]
    insert(SavingsData(line), routes, 2)
    assert routes == [Route((1, 3, 2))]  # adds 1.41 + 2.24 - 3, against 1.41 + 1.41 - 2
    routes = [Route((1, 3))]
    insert(SavingsData(line.replace(capacity=2)), routes, 2)
    assert routes == [Route((1, 3)), Route((2,))]


def test_an_interrupted_build_still_serves_every_customer():
    data, stop = SavingsData(scattered(0)), threading.Event()
    stop.set()
    budget = Budget(stop=stop)
    alone = [Route((customer,)) for customer in range(1, 25)]
    assert clarke_wright(data, budget, 0, data.customers) == alone
    assert merge_by_matching(data, budget, pairs=2) == alone


def test_each_trial_is_an_iteration_and_the_winner_is_recorded():
    problem = scattered(3)
    result = solve(problem, "generalized-savings")
    costs = {
        shape: solve(problem, "generalized-savings", parameters={"shape": shape, "trials": 1}).cost
        for shape in (1, 1.2, 1.4, 1.6, 1.8)
    }
    assert result.iterations == 5
    assert result.cost == costs[result.facts["shape"]] == min(costs.values()) < max(costs.values())


def test_trials_resume_from_a_checkpoint(tmp_path):
    problem, stop, path = scattered(3), threading.Event(), tmp_path / "run.npz"
    first = solve(
        problem, "matching-savings", checkpoint=path, stop=stop, progress=lambda _: stop.set()
    )
    resumed = solve(problem, "matching-savings", checkpoint=path)
    whole = solve(problem, "matching-savings")
    assert (first.iterations, resumed.iterations) == (1, 5)
    assert (resumed.plan, resumed.facts) == (whole.plan, whole.facts)


@pytest.mark.parametrize(
    ("method", "name", "scale"),
    [
        ("savings", "dethloff/SCA3-0.vrpspd", 1e4),
        ("generalized-savings", "dethloff/SCA8-1.vrpspd", 1e4),
        ("matching-savings", "dethloff/CON3-2.vrpspd", 1e4),
        ("multi-depot-savings", "gillett-johnson/GJ1X.vrpspd", 1),
        ("multi-depot-savings", "gillett-johnson-mixed/GJ3H.vrpmpd", 1),
    ],
)
def test_costs_equal_the_thesis(shared, method, name, scale):
    path = shared / "data" / name
    with open(shared / "data" / "published.csv", encoding="utf-8") as table:
        rows = {(row["method"], row["instance"]): row for row in csv.DictReader(table)}
    cost = solve(vrppd_gpu.read(path), method).cost / scale
    assert cost == pytest.approx(float(rows[method, path.stem]["value"]), abs=0.02)
