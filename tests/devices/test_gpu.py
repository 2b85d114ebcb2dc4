import gc
from dataclasses import replace

import numpy as np
import pytest

from tests.gpu_rig import checks
from tests.gpu_rig.strict_cupy import StrictCupy
from tests.gpu_rig.tasks import built_by, built_on_cpu, on_device, standard_task
from tests.problems import random_problem
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.devices import uploads
from vrppd_gpu.devices.batch import AntBatch
from vrppd_gpu.devices.gpu import GpuDevice
from vrppd_gpu.devices.gpu_construction import FEWEST_ANTS
from vrppd_gpu.model.errors import DeviceError

NODES = 21


def new_task():
    problem = random_problem(1, NODES - 1, ["time_windows", "load_units"])
    return standard_task(ScaledProblem(problem, 5).instance)


@pytest.fixture
def task():
    return new_task()


@pytest.fixture
def cupy(need, monkeypatch):
    checks.need_compiler(need)
    return checks.plug_in(monkeypatch, StrictCupy())


@pytest.fixture
def device(cupy):
    return GpuDevice(cupy, None)


def test_a_hundred_thousand_ants_run_in_batches_that_fit(need, task):
    checks.need_compiler(need)
    cupy = StrictCupy(memory=2**23)
    device = GpuDevice(cupy, None)
    batch = AntBatch(device).build(on_device(device, task), 100_000)
    assert len(batch.costs) == 100_000
    assert cupy.launches[0] == FEWEST_ANTS < max(cupy.launches) < 2**21 / (8 * NODES)
    assert batch.costs[:3000].tolist() == [cost for cost, _ in built_on_cpu(task, 3000)]


@pytest.mark.parametrize("memory", [2**18, 2**16])
def test_the_batch_shrinks_when_memory_runs_out_and_the_tours_stay(cupy, device, task, memory):
    cupy.memory = memory  # another program has taken the rest
    assert built_by(device, task, 700) == built_on_cpu(task, 700)
    assert max(cupy.launches) < 700


def test_no_room_for_one_ant_is_a_device_error(cupy, device, task):
    task = on_device(device, task)
    AntBatch(device).build(task, 1)
    cupy.memory = cupy.in_use
    with pytest.raises(DeviceError, match="too little free memory"):
        AntBatch(device).build(task, 100)


def test_only_costs_and_the_chosen_tours_come_back(cupy, device, task):
    batch = AntBatch(device).build(on_device(device, task), 1000)
    batch.tours([7, 999])
    assert cupy.counts["bytes_down"] == 1000 * 8 + 2 * (2 * NODES - 1) * 4
    assert len(cupy.launches) == 1


def test_tours_can_be_fetched_in_any_order_after_their_memory_is_freed(device, task):
    batch = AntBatch(device).build(on_device(device, task), 1500)
    expected = built_on_cpu(task, 1500)
    batch.release()
    for ants in ([1499, 3, 1200, 3], np.array([5]), []):
        assert [tour.tolist() for tour in batch.tours(ants)] == [expected[a][1] for a in ants]
        built_by(device, replace(task, key=np.uint64(9)), 1500)


def test_a_problems_tables_go_up_once_in_one_transfer(cupy, device, task):
    task = on_device(device, task)
    cupy.counts.clear()
    for routes in (20, 20, 5):
        AntBatch(device).build(replace(task, tables=task.tables._replace(max_routes=routes)), 10)
    assert cupy.counts["uploads"] == 1 + 3  # and each launch's numbers


def test_large_matrices_go_up_on_their_own(cupy, device, task, monkeypatch):
    monkeypatch.setattr(uploads, "BUNDLED_BYTES", task.tables.distance.nbytes)
    device.upload_once(task.tables)
    assert cupy.counts["uploads"] == 2 + 1  # two matrices, and the rest
    assert built_by(device, task, 9) == built_on_cpu(task, 9)


def test_instances_that_the_host_has_dropped_leave_the_device(cupy, device):
    in_use = set()
    for _ in range(3):
        AntBatch(device).build(on_device(device, new_task()), 10)
        gc.collect()
        in_use.add(cupy.in_use)
    assert len(in_use) == 1


def test_an_interrupted_colony_keeps_its_first_launch(device, task):
    batch = AntBatch(device).build(on_device(device, task), 100_000, lambda: True)
    assert len(batch.costs) == FEWEST_ANTS


def test_a_failure_in_any_call_is_a_device_error(cupy, device, task):
    sent = on_device(device, task)
    batch = AntBatch(device).build(sent, 10)
    cupy.fails_after = 1
    for call in (
        lambda: AntBatch(device).build(sent, 10),
        lambda: batch.tours([0]),
        lambda: device.upload(np.zeros(1)),
        lambda: device.download(sent.choices.last),
    ):
        with pytest.raises(DeviceError, match="unspecified launch failure"):
            call()


@pytest.mark.parametrize(("asked", "used"), [(None, "cupy"), ("numba", "numba")])
def test_cuda_c_is_the_default(cupy, task, asked, used):
    device = GpuDevice(cupy, asked)
    assert built_by(device, task, 5) == built_on_cpu(task, 5)
    assert device.backend == used
