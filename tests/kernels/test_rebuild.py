"""The default method's ant in CUDA C, with a thread and with a warp for each ant."""

import ast
import re
from functools import partial
from importlib import import_module
from pathlib import Path

import pytest

from tests.gpu_rig import checks
from tests.gpu_rig.generations import on_cpu, on_gpu, varied_launches
from tests.gpu_rig.strict_cupy import StrictCupy
from vrppd_gpu.devices.cuda_c import kernel_source
from vrppd_gpu.devices.gpu import GpuDevice
from vrppd_gpu.devices.rebuilding import KERNELS

MODULES = [
    import_module(f"vrppd_gpu.rebuild.{name}")
    for name in ("state", "routes", "ruin", "perturb", "follow", "recreate", "anneal")
]


@pytest.mark.parametrize("lanes", KERNELS)
@pytest.mark.parametrize(("cuda", "architecture"), checks.ARCHITECTURES)
def test_nvrtc_compiles_it_with_everything_in_registers(need, cuda, architecture, lanes):
    assert checks.check_nvrtc(need, KERNELS[lanes], cuda, architecture) == 0


@pytest.mark.parametrize(("lanes", "order"), [(1, 0), (32, 0), (32, 1), (32, 2)])
def test_it_makes_the_cpus_plans_under_every_rule(need, lanes, order):
    checks.need_compiler(need)
    cupy, launches = StrictCupy(), varied_launches()
    cupy.lane_order = order
    assert on_gpu(launches, lanes, GpuDevice(cupy, "cupy")) == list(map(on_cpu, launches))


@pytest.mark.parametrize("lanes", KERNELS)
def test_it_passes_the_sanitizers(need, lanes):
    launches = varied_launches()
    outcomes = checks.under_sanitizers(need, partial(on_gpu, launches, lanes))
    assert outcomes == list(map(on_cpu, launches))


def test_it_has_the_python_ants_functions_in_their_order():
    names = []
    for module in MODULES:
        tree = ast.parse(Path(module.__file__).read_text(encoding="utf-8"))
        names += [node.name for node in tree.body if isinstance(node, ast.FunctionDef)]
    source = kernel_source("rebuild").partition("// ---- state.py")[2]
    twins = re.findall(r"^DEVICE_FUNCTION \w+ (\w+)\(", source, re.MULTILINE)
    only_one = {"as_index", "run_ant", "run_ants", "shifted"}
    assert [name for name in twins if name not in only_one] == [
        name for name in names if name not in only_one
    ]
