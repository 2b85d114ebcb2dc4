"""Whole runs on the stand-in's strict arrays, with the real kernel."""

import threading

import pytest

import vrppd_gpu
from cpu_reference.pricing import Pricing
from tests.gpu_rig import checks
from tests.gpu_rig.strict_cupy import StrictCupy
from tests.problems import FEATURES, random_problem
from vrppd_gpu.methods import registry
from vrppd_gpu.model.rules import rules_of

COLONIES = [name for name in registry.NAMES if registry.find(name).has_ants]
PLAIN = random_problem(1, 20, ())


@pytest.fixture
def cupy(need, monkeypatch):
    checks.need_compiler(need)
    return checks.plug_in(monkeypatch, StrictCupy())


@pytest.mark.parametrize("method", COLONIES)
def test_every_colony_runs_as_it_does_on_the_cpu(need, method):
    depots = random_problem(2, 15, ["several_depots"])
    for problem in (PLAIN, depots):
        if rules_of(problem) <= registry.find(method).rules:
            checks.check_solve_on_stand_in(need, problem, method=method, iterations=3, ants=20)


@pytest.mark.parametrize("features", [*([feature] for feature in FEATURES), FEATURES], ids="+".join)
def test_the_default_method_runs_as_on_the_cpu_under_every_rule(need, features):
    problem = random_problem(3, 15, features)
    settings = {"iterations": 2, "ants": 70, "threads": 2, "allow_unserved": True}
    checks.check_solve_on_stand_in(need, problem, **settings)


def test_little_more_than_the_costs_comes_back(cupy):
    vrppd_gpu.solve(PLAIN, device="cuda", iterations=1)  # so that the next does not warm up
    cupy.counts.clear()
    cupy.launches.clear()
    vrppd_gpu.solve(PLAIN, device="cuda", iterations=3, ants=1000)
    ants = sum(cupy.launches)
    assert ants > 3000
    assert cupy.counts["bytes_down"] < 10 * ants  # a cost takes 8 bytes, and a tour 168


def test_a_gpu_that_fails_in_mid_run_leaves_the_best_plan(cupy):
    def fail_from_now(progress):
        if progress.iteration == 2:
            cupy.fails_after = 0

    with pytest.warns(RuntimeWarning, match="best plan so far: the GPU failed"):
        result = vrppd_gpu.solve(PLAIN, device="cuda", iterations=50, progress=fail_from_now)
    assert result.iterations == 2
    assert not Pricing(PLAIN).faults(result.plan)


def test_pheromone_goes_through_a_checkpoint(cupy, tmp_path):
    settings = {"device": "cuda", "iterations": 4, "ants": 70}
    unbroken = vrppd_gpu.solve(PLAIN, **settings)
    stop = threading.Event()
    settings["checkpoint"] = tmp_path / "run.checkpoint"
    first = vrppd_gpu.solve(PLAIN, stop=stop, progress=lambda _: stop.set(), **settings)
    steps = []
    resumed = vrppd_gpu.solve(PLAIN, progress=steps.append, **settings)
    assert (first.iterations, len(steps)) == (1, 3)
    assert resumed.history[-1].mean_cost == unbroken.history[-1].mean_cost
