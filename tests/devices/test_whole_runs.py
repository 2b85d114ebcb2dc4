"""Whole runs on the stand-in's strict arrays, with the real kernel."""

import threading
from contextlib import nullcontext

import pytest

import vrppd_gpu
from cpu_reference.evaluator import Evaluator
from tests.gpu_rig import checks
from tests.gpu_rig.generations import REGIONS, features_of, launches_of, on_cpu, outcome
from tests.gpu_rig.strict_cupy import StrictCupy
from tests.problems import FEATURES, RICH_FEATURES, random_problem, random_rich_problem
from vrppd_gpu.colony import sizing
from vrppd_gpu.devices import cuda_c, gpu_rebuilding
from vrppd_gpu.devices.gpu import GpuDevice
from vrppd_gpu.devices.rebuilding import CpuRunner
from vrppd_gpu.devices.runners import ByDevice, Runners
from vrppd_gpu.methods import registry
from vrppd_gpu.model.rules import rules_of
from vrppd_gpu.runtime import warmup
from vrppd_gpu.runtime.threads import ThreadPool

COLONIES = [name for name in registry.NAMES if registry.find(name).has_ants]
STEPS = {"steps": 25}  # by default, they suit the device
PLAIN = random_problem(1, 20, ())
STOPPED = threading.Event()
STOPPED.set()


@pytest.fixture
def cupy(need, monkeypatch):
    checks.need_compiler(need)
    return checks.plug_in(monkeypatch, StrictCupy())


@pytest.mark.parametrize("method", COLONIES)
def test_every_colony_runs_as_it_does_on_the_cpu(need, method):
    depots = random_problem(2, 15, ["several_depots"])
    settings = {
        "iterations": 3,
        "ants": 70 if method == registry.DEFAULT else 20,
        "parameters": {"steps": 8} if method == registry.DEFAULT else {},
    }
    for problem in (PLAIN, depots):
        if rules_of(problem) <= registry.find(method).rules:
            checks.check_solve_on_stand_in(need, problem, method=method, **settings)


@pytest.mark.parametrize("features", [*([feature] for feature in FEATURES), FEATURES], ids="+".join)
def test_the_default_method_runs_as_on_the_cpu_under_every_rule(need, features):
    problem = random_problem(3, 15, features)
    settings = {"iterations": 2, "ants": 8, "parameters": STEPS, "allow_unserved": True}
    checks.check_solve_on_stand_in(need, problem, **settings)


@pytest.mark.parametrize("seed", range(5))
def test_the_full_variant_runs_as_on_the_cpu(need, seed):
    problem = random_rich_problem(seed, 15) if seed else random_problem(3, 15, RICH_FEATURES)
    settings = {"iterations": 3, "ants": 12, "parameters": STEPS, "allow_unserved": True}
    backend = "numba" if seed == 4 else None
    cupy = checks.check_solve_on_stand_in(need, problem, backend=backend, **settings)
    assert (12 * 32 in cupy.launches) == (backend is None)  # only CUDA C has warps


@pytest.mark.parametrize("ants", [8, 400])
def test_a_generation_takes_few_launches_and_waits_and_fetches_little(cupy, ants):
    seen = []

    def count(_):
        seen.append(cupy.counts.copy())
        cupy.counts.clear()

    settings = {"iterations": 8, "ants": ants, "parameters": {"steps": 2}, "backend": "cupy"}
    vrppd_gpu.solve(PLAIN, device="cuda", progress=count, **settings)
    for counts in seen[2:]:  # the first also set up
        assert counts["launches"] <= 40 and counts["waits"] <= 5
        assert counts["bytes_down"] < 32 * ants + 8 * 300  # each objective, and eight leaders


def test_regions_and_a_users_rule_run_as_on_the_cpu(need, monkeypatch):
    def rule(pheromone, generation):
        pheromone.evaporate(0.1)
        pheromone.deposit(generation.best, 1)
        pheromone.clamp(0.1, 5)

    monkeypatch.setattr(sizing, "MOST_WHOLE", 12)
    settings = {"iterations": 10, "ants": 12, "parameters": {"region": 20, "steps": 40}}
    for own in (None, rule):
        problem = random_problem(1, 120, ())
        checks.check_solve_on_stand_in(need, problem, pheromone_rule=own, **settings)


@pytest.mark.parametrize("whole", [1200, 12])
def test_the_cpus_threads_run_ants_while_the_gpu_is_at_work(cupy, monkeypatch, whole):
    gpus, seen, launch, run = [], [], GpuDevice.launch, CpuRunner.run

    def launched(gpu, *arguments):
        gpus.append(gpu)
        launch(gpu, *arguments)

    def run_on_cpu(runner, regions, ants, trails, schedule, *rest):
        seen.append((schedule.first_ant, schedule.ants, bool(gpus[-1]._queued)))
        return run(runner, regions, ants, trails, schedule, *rest)

    monkeypatch.setattr(sizing, "MOST_WHOLE", whole)
    monkeypatch.setattr(GpuDevice, "launch", launched)
    monkeypatch.setattr(CpuRunner, "run", run_on_cpu)
    settings = {"iterations": 5, "ants": 9, "threads": 2, "parameters": {"effort": 2, "region": 10}}
    result = vrppd_gpu.solve(random_problem(1, 60, ()), device="cuda", backend="numba", **settings)
    assert seen == [(7, 2, True)] * 5 and result.settings["ants"] == 9


def test_it_makes_no_difference_which_device_runs_an_ant(cupy):
    launch = launches_of(random_problem(1, 60, ()), whole=False, **REGIONS)[-1]
    regions, ants, trails, schedule, tables = launch
    gpu = GpuDevice(cupy, "cupy")
    runners = Runners(gpu, ThreadPool(1), tables, features_of(launch))
    ants, trails = (arrays._make(map(gpu.upload, arrays)) for arrays in (ants, trails))
    counts, schedules = ByDevice(3, schedule.ants - 3), ByDevice(schedule, schedule)
    runners.run(regions, ants, trails, counts, schedules, lambda: False, lambda: None, nullcontext)
    assert schedule.regions > 1 and outcome(map(gpu.download, ants)) == on_cpu(launch)


def test_equal_calls_get_equally_many_ants_and_give_their_memory_back(need, monkeypatch):
    cupy = checks.plug_in(monkeypatch, StrictCupy(memory=2**23))
    settings = {"device": "cuda", "backend": "numba", "iterations": 1, "ants": 10_000}
    counts = [
        vrppd_gpu.solve(PLAIN, parameters={"steps": 1}, **settings).settings["ants"] for _ in "123"
    ]
    assert 10 < counts[0] == counts[1] == counts[2] < 10_000
    assert cupy.pooled < cupy.memory / 100


@pytest.mark.parametrize(
    ("settings", "device"),
    [
        ({"seconds": 0.2}, "cpu"),
        ({}, "cpu"),  # the default iterations of a small problem
        ({"seconds": 0.2, "backend": "cupy"}, "cuda"),
        ({"seconds": 60, "stop": STOPPED}, "cuda"),
        ({"iterations": 10**6, "stop": STOPPED}, "cuda"),
    ],
)
def test_auto_leaves_the_gpu_alone_for_a_search_that_is_shorter_than_its_start(
    cupy, settings, device
):
    assert vrppd_gpu.solve(PLAIN, **settings).settings["device"] == device
    assert bool(cupy.launches) == (device == "cuda")


def test_regions_with_trips_run_as_on_the_cpu(need, monkeypatch):
    monkeypatch.setattr(sizing, "MOST_WHOLE", 12)
    problem = random_problem(1, 120, ["trips", "prizes", "shipments", "breaks"])
    settings = {"iterations": 10, "ants": 12, "parameters": {"region": 20, "steps": 40}}
    checks.check_solve_on_stand_in(need, problem, allow_unserved=True, **settings)


def test_with_no_ants_given_the_colony_fills_the_gpu(cupy):
    assert (
        vrppd_gpu.solve(PLAIN, device="cuda", iterations=1, parameters=STEPS).settings["ants"] == 2
    )
    assert 2 * cupy.resident_threads in cupy.launches


def test_a_kernel_that_makes_other_plans_is_refused(cupy, monkeypatch):
    source = cuda_c.kernel_source
    wrong = "SPLIT_RATE = 700", "SPLIT_RATE = 100"
    monkeypatch.setattr(cuda_c, "kernel_source", lambda name: source(name).replace(*wrong))
    monkeypatch.setattr(gpu_rebuilding, "_checked", set())
    monkeypatch.setattr(warmup, "_warmed", set())
    with pytest.raises(vrppd_gpu.DeviceError, match="wrong plan in a self-check"):
        vrppd_gpu.solve(PLAIN, device="cuda", iterations=1)


def test_each_set_of_rules_has_its_kernel_checked(cupy, monkeypatch):
    monkeypatch.setattr(gpu_rebuilding, "_checked", set())
    monkeypatch.setattr(warmup, "_warmed", set())
    vrppd_gpu.solve(PLAIN, device="cuda", iterations=1, parameters=STEPS)
    source = cuda_c.kernel_source
    wrong = "MOVE_TRIP_RATE = 150", "MOVE_TRIP_RATE = 900"
    monkeypatch.setattr(cuda_c, "kernel_source", lambda name: source(name).replace(*wrong))
    with pytest.raises(vrppd_gpu.DeviceError, match="wrong plan in a self-check"):
        vrppd_gpu.solve(random_problem(1, 20, ["trips"]), device="cuda", iterations=1)


def test_a_gpu_that_fails_in_mid_run_leaves_the_best_plan(cupy):
    def fail_from_now(progress):
        if progress.iteration == 2:
            cupy.fails_after = 0

    with pytest.warns(RuntimeWarning, match="best plan so far: the GPU failed"):
        result = vrppd_gpu.solve(
            PLAIN, device="cuda", iterations=50, parameters=STEPS, progress=fail_from_now
        )
    assert result.iterations == 2
    assert not Evaluator(PLAIN).faults(result.plan)


def test_pheromone_goes_through_a_checkpoint(cupy, tmp_path):
    settings = {"device": "cuda", "iterations": 4, "ants": 70, "parameters": {"steps": 5}}
    unbroken = vrppd_gpu.solve(PLAIN, **settings)
    stop = threading.Event()
    settings["checkpoint"] = tmp_path / "run.checkpoint"
    first = vrppd_gpu.solve(PLAIN, stop=stop, progress=lambda _: stop.set(), **settings)
    steps = []
    resumed = vrppd_gpu.solve(PLAIN, progress=steps.append, **settings)
    assert (first.iterations, len(steps)) == (1, 3)
    assert resumed.history[-1].mean_cost == unbroken.history[-1].mean_cost
