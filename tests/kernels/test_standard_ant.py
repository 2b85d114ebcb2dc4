import ast
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import vrppd_gpu
from tests.gpu_rig import checks
from tests.gpu_rig.strict_cupy import StrictCupy
from tests.gpu_rig.tasks import built_by, built_on_cpu, standard_tasks
from vrppd_gpu.ants.construct import STANDARD_ANT
from vrppd_gpu.devices.cuda_c import kernel_source
from vrppd_gpu.devices.gpu import GpuDevice
from vrppd_gpu.devices.gpu_construction import construction_kernel
from vrppd_gpu.model.errors import DeviceError

SOURCE = kernel_source("standard_ant")


@pytest.fixture(scope="module")
def tasks():
    return standard_tasks()


@pytest.mark.parametrize(("cuda", "architecture"), checks.ARCHITECTURES)
def test_nvrtc_compiles_it_with_everything_in_registers(need, cuda, architecture):
    assert checks.check_nvrtc(need, construction_kernel(STANDARD_ANT), cuda, architecture) == 0


def test_it_builds_the_cpus_tours_under_every_rule(need, tasks):
    checks.need_compiler(need)
    device = GpuDevice(StrictCupy(), "cupy")
    for task in tasks:
        assert built_by(device, task, 70) == built_on_cpu(task, 70)


def test_it_passes_the_sanitizers(need, tasks):
    checks.check_ant_under_sanitizers(need, tasks)


def test_the_host_refuses_an_argument_that_cupy_would_pass_as_garbage(need, tasks):
    checks.need_compiler(need)
    weights = tasks[0].choice_info
    task = replace(tasks[0], choice_info=weights._replace(last=weights.last.astype(np.int64)))
    with pytest.raises(DeviceError) as caught:
        built_by(GpuDevice(StrictCupy(), "cupy"), task, 1)
    assert "::last), Array<int64, 1>>" in str(caught.value.__cause__)


def test_it_has_the_python_ants_functions_in_their_order():
    _, *parts = re.split(r"^// ---- (\S+)$", SOURCE, flags=re.MULTILINE)
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    assert {"core/segments.py", "ants/construct.py", "ants/ant.py"} <= set(sections)
    for path, section in sections.items():
        module = ast.parse((Path(vrppd_gpu.__file__).parent / path).read_text(encoding="utf-8"))
        functions = [node for node in module.body if isinstance(node, ast.FunctionDef)]
        portable = [
            f.name for f in functions if "device_function" in map(ast.unparse, f.decorator_list)
        ]
        assert re.findall(r"^DEVICE_FUNCTION \w+ (\w+)\(", section, re.MULTILINE) == portable
