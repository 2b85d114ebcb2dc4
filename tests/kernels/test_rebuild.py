"""The default method's ant in CUDA C, with a thread and with a warp for each ant."""

import ast
import re
from functools import partial
from importlib import import_module
from itertools import cycle
from pathlib import Path

import pytest

from tests.gpu_rig import checks
from tests.gpu_rig.generations import on_cpu, on_gpu, rich_launches, varied_launches
from tests.gpu_rig.strict_cupy import StrictCupy
from vrppd_gpu.devices.cuda_c import kernel_source
from vrppd_gpu.devices.gpu import GpuDevice
from vrppd_gpu.devices.rebuilding import LANES, kernel_for

SHARED = "state", "routes", "ruin", "perturb", "follow", "recreate"
RICH = "rich_routes", "rich_perturb", "rich_recreate"
MODULES = ["core.paths", *(f"rebuild.{name}" for name in (*SHARED, *RICH, "anneal"))]

each_variant = pytest.mark.parametrize("variant", [varied_launches, rich_launches])


@pytest.mark.parametrize("lanes", LANES)
@pytest.mark.parametrize(("cuda", "architecture"), checks.ARCHITECTURES)
def test_nvrtc_compiles_it_with_everything_in_registers(need, cuda, architecture, lanes):
    assert checks.check_nvrtc(need, kernel_for(False, lanes), cuda, architecture) == 0


# It is slow to compile, so the architectures take the thread and the warp in turn.
@pytest.mark.parametrize(
    ("cuda", "architecture", "lanes"),
    [(*one, lanes) for one, lanes in zip(checks.ARCHITECTURES, cycle(LANES))],
)
def test_nvrtc_compiles_the_rich_variant_with_few_spills(need, cuda, architecture, lanes):
    kernel = kernel_for(True, lanes)
    assert checks.check_nvrtc(need, kernel, cuda, architecture, may_spill=True) <= 512


@each_variant
@pytest.mark.parametrize(("lanes", "order"), [(1, 0), (32, 0), (32, 1), (32, 2)])
def test_it_makes_the_cpus_plans_under_every_rule(need, lanes, order, variant):
    checks.need_compiler(need)
    cupy, launches = StrictCupy(), variant()
    cupy.lane_order = order
    assert on_gpu(launches, lanes, GpuDevice(cupy, "cupy")) == list(map(on_cpu, launches))


@pytest.mark.parametrize(
    ("variant", "lanes"), [(varied_launches, 1), (varied_launches, 32), (rich_launches, 32)]
)
def test_it_passes_the_sanitizers(need, variant, lanes):
    launches = variant()
    outcomes = checks.under_sanitizers(need, partial(on_gpu, launches, lanes))
    assert outcomes == list(map(on_cpu, launches))


def test_it_has_the_python_ants_functions_in_their_order():
    names = []
    for module in MODULES:
        path = Path(import_module(f"vrppd_gpu.{module}").__file__)
        tree = ast.parse(path.read_text(encoding="utf-8"))
        names += [node.name for node in tree.body if isinstance(node, ast.FunctionDef)]
    source = kernel_source("rebuild").partition("// ---- core/paths.py")[2]
    source = re.sub(r"namespace variant \{.*?// namespace variant", "", source, flags=re.DOTALL)
    twins = re.findall(r"^DEVICE_FUNCTION [\w &]+ (\w+)\(", source, re.MULTILINE)
    only_one = {"as_index", "run_ant", "run_ants", "least_of_lanes"}
    only_one |= {"is_rich", "no_rich_rows", "nothing", "nothing_near", "never"}  # a macro in C
    assert [name for name in twins if name not in only_one] == [
        name for name in names if name not in only_one
    ]
