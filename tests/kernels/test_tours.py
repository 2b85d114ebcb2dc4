"""The CUDA C of the ants that build whole tours, and of their deposits."""

from dataclasses import replace

import numpy as np
import pytest

from tests.colonies import tasks_of_every_ant
from tests.gpu_rig import checks
from tests.gpu_rig.strict_cupy import StrictCupy
from tests.gpu_rig.tasks import built_by, built_on_cpu
from vrppd_gpu.devices.gpu import GpuDevice
from vrppd_gpu.devices.gpu_construction import kernel_of
from vrppd_gpu.devices.translate.__main__ import ANT_KERNELS
from vrppd_gpu.model.errors import DeviceError


@pytest.fixture(scope="module")
def tasks():
    return tasks_of_every_ant()


@pytest.mark.parametrize(("cuda", "architecture"), checks.ARCHITECTURES)
def test_nvrtc_compiles_them_with_everything_in_registers(need, cuda, architecture):
    for ant in ANT_KERNELS:
        assert checks.check_nvrtc(need, kernel_of(ant), cuda, architecture) == 0


def test_they_build_the_cpus_tours_under_every_rule(need, tasks):
    checks.need_compiler(need)
    device = GpuDevice(StrictCupy(), "cupy")
    for task in tasks:
        assert built_by(device, task, 70) == built_on_cpu(task, 70)


def test_they_pass_the_sanitizers(need, tasks):
    checks.check_ant_under_sanitizers(need, tasks)


def test_the_host_refuses_an_argument_that_cupy_would_pass_as_garbage(need, tasks):
    checks.need_compiler(need)
    choices = tasks[0].choices
    task = replace(tasks[0], choices=choices._replace(last=choices.last.astype(np.int64)))
    with pytest.raises(DeviceError) as caught:
        built_by(GpuDevice(StrictCupy(), "cupy"), task, 1)
    assert "::last), Vector<int64>>" in str(caught.value.__cause__)
