"""What only a real GPU can show: `pytest -m gpu`."""

import numpy as np
import pytest

import vrppd_gpu
from cpu_reference.evaluator import Evaluator
from tests.colonies import COLONIES, tasks_of_every_ant
from tests.gpu_rig.generations import on_cpu, on_gpu, varied_launches
from tests.gpu_rig.tasks import built_by, built_on_cpu, on_device, standard_tasks
from tests.problems import random_problem, random_rich_problem
from vrppd_gpu.cli import doctor
from vrppd_gpu.devices.batch import AntBatch
from vrppd_gpu.devices.choice import BACKENDS, open_gpu
from vrppd_gpu.devices.cpu import CpuDevice
from vrppd_gpu.devices.driver import find_driver, what_is_missing
from vrppd_gpu.runtime.threads import ThreadPool

MISSING = what_is_missing(find_driver())
pytestmark = [pytest.mark.gpu, pytest.mark.skipif(bool(MISSING), reason="needs a GPU")]


@pytest.mark.parametrize("backend", BACKENDS)
def test_it_builds_the_cpus_tours_under_every_rule(backend):
    gpu = open_gpu(find_driver(), backend)
    for task in standard_tasks(mixes=80) + tasks_of_every_ant():
        assert built_by(gpu, task, 200) == built_on_cpu(task, 200)


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_hundred_thousand_ants_cost_what_they_do_on_the_cpu(backend):
    task = standard_tasks()[-1]
    costs = [
        AntBatch(device).build(on_device(device, task), 100_000).costs
        for device in (open_gpu(find_driver(), backend), CpuDevice(ThreadPool(1)))
    ]
    assert np.array_equal(*costs)


@pytest.mark.parametrize("backend", BACKENDS)
def test_the_default_methods_ants_make_the_cpus_plans(backend):
    launches = varied_launches()[:: 1 if backend == "numba" else 17]  # NVRTC compiles for each
    assert on_gpu(launches, open_gpu(find_driver(), backend)) == list(map(on_cpu, launches))


@pytest.mark.parametrize("make", [random_problem, random_rich_problem])
@pytest.mark.parametrize("seed", range(2))
def test_both_back_ends_give_one_feasible_plan(seed, make):
    problem = make(seed, 40)
    settings = {"device": "cuda", "iterations": 5, "ants": 500, "allow_unserved": True}
    settings["parameters"] = {"steps": 100}  # by default, they suit the back end
    first, second = (vrppd_gpu.solve(problem, backend=one, **settings) for one in BACKENDS)
    assert first.iterations == second.iterations == 5
    assert first.routes == second.routes
    assert not Evaluator(problem).faults(first.plan, allow_unserved=True)


@pytest.mark.parametrize("method", COLONIES)
def test_both_back_ends_give_a_large_published_colony_one_plan(method):
    settings = {"method": method, "device": "cuda", "iterations": 3, "ants": 5000}
    problem = random_problem(0, 40, ())
    first, second = (vrppd_gpu.solve(problem, backend=one, **settings) for one in BACKENDS)
    assert first.routes == second.routes
    assert [one.mean_cost for one in first.history] == [one.mean_cost for one in second.history]


def test_the_doctor_finds_no_fault():
    assert doctor.run() == 0
