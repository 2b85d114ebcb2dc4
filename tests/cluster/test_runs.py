"""Runs on a cluster that stays whole."""

import signal
import threading

import psutil
import pytest

import vrppd_gpu
from cpu_reference.evaluator import Evaluator
from tests.cluster.rig import PROBLEM, QUICK, wait_until
from tests.problems import RICH_FEATURES, random_problem
from vrppd_gpu import DeviceError, InputError, solve


def islands_at_work(client):
    def count():
        return sum(thread.name == "vrppd-island" for thread in threading.enumerate())

    return sum(client.run(count).values())


def test_the_iterations_of_all_islands_count_towards_the_limit(pair):
    seen = []
    result = solve(PROBLEM, client=pair.client, iterations=150, progress=seen.append, **QUICK)
    assert [now.iteration for now in seen] == list(range(1, 151))
    assert seen[-1].best_cost == pytest.approx(result.cost, rel=1e-5)
    assert vrppd_gpu.check(PROBLEM, result).feasible
    assert result.profile["local search"] > 0
    wait_until(lambda: not islands_at_work(pair.client), 10)  # sooner than their leases end


def test_patience_or_a_target_ends_the_run_of_all_islands(pair):
    result = solve(PROBLEM, client=pair.client, patience=20, **QUICK)
    assert result.ended_by == "patience"
    assert len({now.best_cost for now in result.history[-21:]}) == 1
    feasible = [now for now in result.history if now.spread < float("inf")]
    assert feasible and all(now.generation_best <= now.mean_cost + 1e-6 for now in feasible)
    assert solve(PROBLEM, client=pair.client, target=1e9, **QUICK).ended_by == "target"


def test_islands_plan_under_every_rule(pair):
    problem = random_problem(3, 30, RICH_FEATURES)
    result = solve(problem, client=pair.client, iterations=40, allow_unserved=True, **QUICK)
    pricing = Evaluator(result.problem)
    assert pricing.faults(result.plan, True) == [] and result.routes
    assert result.cost == pytest.approx(pricing.cost(result.plan))


def test_even_the_shortest_run_has_a_plan(pair):
    result = solve(PROBLEM, scheduler=pair.address, seconds=1e-6, **QUICK)
    assert result.feasible and result.iterations >= 1


def test_the_problem_goes_out_once_and_islands_get_each_others_plans(pair, monkeypatch):
    sent, run, stop = [], pair.client.run, threading.Event()

    def spy(function, *arguments, workers, **options):
        sent.extend((workers[0], type(one).__name__, one) for one in arguments)
        if len({to for to, kind, one in sent if kind == "Migration" and one.immigrants}) == 2:
            stop.set()
        return run(function, *arguments, workers=workers, **options)

    monkeypatch.setattr(pair.client, "run", spy)
    result = solve(PROBLEM, client=pair.client, seconds=120, stop=stop, **QUICK)
    assert stop.is_set() and result.facts["islands"] == 2
    assert [kind for _, kind, _ in sent].count("RunConfig") == 2
    migrations = [one for _, kind, one in sent if kind == "Migration"]
    assert len({migration.start.seed for migration in migrations if migration.start}) == 2
    assert all(tour.nbytes <= 8 * PROBLEM.size for one in migrations for tour in one.immigrants)


def test_a_frozen_worker_holds_nobody_up(pair):
    frozen, stop, seen = psutil.Process(pair.processes[-1].pid), threading.Event(), []

    def freeze(now):
        if not seen:
            frozen.send_signal(signal.SIGSTOP)
        seen.append(now)
        if now.seconds > seen[0].seconds + 1.5:
            stop.set()

    try:
        result = solve(
            PROBLEM, client=pair.client, seconds=120, progress=freeze, stop=stop, **QUICK
        )
    finally:
        frozen.send_signal(signal.SIGCONT)
    assert result.feasible and result.seconds < 60


def test_a_run_resumes_from_its_checkpoint(pair, tmp_path):
    common = {"checkpoint": tmp_path / "run", **QUICK}
    first = solve(PROBLEM, client=pair.client, iterations=60, **common)
    assert solve(PROBLEM, client=pair.client, iterations=60, **common).plan == first.plan
    seen = []
    solve(PROBLEM, client=pair.client, iterations=62, progress=seen.append, **common)
    assert [now.iteration for now in seen] == [61, 62]
    assert seen[0].best_cost <= first.history[-1].best_cost
    with pytest.raises(InputError, match="checkpoint was made with"):
        solve(PROBLEM, iterations=70, **common)


def test_a_fault_in_a_users_function_names_the_worker(pair):
    def rule(pheromone, generation):
        raise KeyError("oops")

    with (
        pytest.warns(RuntimeWarning, match="goes on without worker"),
        pytest.raises(DeviceError, match=r"worker tcp://127.0.0.1:\d+: .*KeyError: 'oops'"),
    ):
        solve(PROBLEM, client=pair.client, seconds=120, pheromone_rule=rule, **QUICK)


def test_a_worker_checks_the_users_local_search(pair):
    with (
        pytest.warns(RuntimeWarning, match="goes on without worker"),
        pytest.raises(InputError, match="local_search must return a list of routes"),
    ):
        solve(PROBLEM, client=pair.client, seconds=120, local_search=lambda *_: None, **QUICK)


def test_a_workers_address_is_not_taken_for_the_schedulers(pair):
    with pytest.raises(DeviceError, match="that is a worker's address"):
        solve(PROBLEM, scheduler=min(pair.client.nthreads()), **QUICK)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"workers": 0}, "workers must be at least 1"),
        ({"workers": 2, "method": "max-min"}, "method max-min cannot run on a cluster"),
        ({"workers": 2, "scheduler": "tcp://127.0.0.1:0"}, "workers cannot go with a scheduler"),
        ({"scheduler": ""}, "scheduler must be an address"),
        ({"client": "mine"}, "client must be a dask.distributed.Client, not str"),
    ],
)
def test_an_invalid_request_is_refused(keywords, message):
    with pytest.raises(InputError, match=message):
        solve(PROBLEM, **keywords)
