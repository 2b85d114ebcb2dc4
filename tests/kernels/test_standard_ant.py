import ast
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import vrppd_gpu
from tests.gpu_rig import proofs
from tests.gpu_rig.missions import built_by, built_on_cpu, standard_missions
from tests.gpu_rig.nvrtc import compile_kernel, find_nvrtc
from tests.gpu_rig.strict_cupy import StrictCupy
from vrppd_gpu.devices.cuda_c import OPTIONS, kernel_source
from vrppd_gpu.devices.gpu import GpuDevice
from vrppd_gpu.model.errors import DeviceError

SOURCE = kernel_source("standard_ant")
ARCHITECTURES = [(13, sm) for sm in (75, 80, 86, 89, 90, 100, 120)]
ARCHITECTURES += [(12, sm) for sm in (60, 75, 90, 120)]


@pytest.fixture(scope="module")
def missions():
    return standard_missions()


@pytest.mark.parametrize(("cuda", "architecture"), ARCHITECTURES)
def test_nvrtc_compiles_it_with_everything_in_registers(need, cuda, architecture):
    nvrtc = find_nvrtc(cuda)
    need(nvrtc, f"needs the wheel of CUDA {cuda}'s NVRTC")
    cupys_own = "-ftz=true", f"-arch=sm_{architecture}"
    # Where there is a driver, its cache would answer in place of ptxas, and leave the log empty.
    verbose = "--ptxas-options=-v", "--no-cache"
    log, ptx, cubin = compile_kernel(nvrtc, SOURCE, [*OPTIONS, *cupys_own, *verbose])
    assert not re.search(r"\.cu\(\d+\): warning", log)
    assert re.findall(r"(\d+) bytes (?:stack frame|spill stores|spill loads)", log) == ["0"] * 3
    assert ".entry standard_ant(" in ptx
    assert cubin.startswith(b"\x7fELF")


def test_it_builds_the_cpus_tours_under_every_rule(need, missions):
    proofs.need_compiler(need)
    device = GpuDevice(StrictCupy(), "cupy")
    for task in missions:
        assert built_by(device, task, 70) == built_on_cpu(task, 70)


def test_it_passes_the_sanitizers(need, missions):
    proofs.prove_under_sanitizers(need, missions)


def test_the_host_refuses_an_argument_that_cupy_would_pass_as_garbage(need, missions):
    proofs.need_compiler(need)
    weights = missions[0].choice_info
    task = replace(missions[0], choice_info=weights._replace(last=weights.last.astype(np.int64)))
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
