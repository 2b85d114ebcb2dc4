"""The default method's ant in the generated CUDA C, and through numba.cuda."""

from functools import partial
from itertools import cycle

import pytest

from tests.gpu_rig import checks
from tests.gpu_rig.generations import on_cpu, on_gpu, varied_launches
from tests.gpu_rig.strict_cupy import StrictCupy
from vrppd_gpu.core.features import DISPATCH_VARIANT, FULL_VARIANT, VARIANTS, Features
from vrppd_gpu.devices.gpu import GpuDevice
from vrppd_gpu.devices.gpu_rebuilding import WARP, kernel_for

NARROW = frozenset({"Load", "Time"})
USUAL = [Features(), Features(times=True, windows=True, load_segments=True)]


@pytest.mark.parametrize(
    ("cuda", "architecture", "features"),
    [(*one, features) for one, features in zip(checks.ARCHITECTURES, cycle(USUAL))],
)
def test_nvrtc_compiles_the_usual_rules_with_few_spills(need, cuda, architecture, features):
    kernel = kernel_for(features, NARROW, FULL_VARIANT)
    assert checks.check_nvrtc(need, kernel, cuda, architecture, may_spill=True) <= 256


@pytest.mark.parametrize(
    ("cuda", "architecture", "variant"), [(12, 60, FULL_VARIANT), (13, 90, DISPATCH_VARIANT)]
)
def test_nvrtc_compiles_all_rules_together(need, cuda, architecture, variant):
    kernel = kernel_for(Features.from_bits(variant), frozenset(), variant)
    assert checks.check_nvrtc(need, kernel, cuda, architecture, may_spill=True) <= 4096


@pytest.mark.parametrize(("warps", "order"), [(1, 0), (1, 1), (3, 2)])
def test_it_makes_the_cpus_plans_under_every_rule(need, warps, order):
    checks.need_compiler(need)
    cupy, launches = StrictCupy(), varied_launches()
    cupy.lane_order, cupy.resident_threads = order, 2 * warps * WARP
    assert on_gpu(launches, GpuDevice(cupy, "cupy")) == list(map(on_cpu, launches))
    assert 3 * warps * WARP in cupy.launches  # three ants, on two multiprocessors


def test_it_passes_the_sanitizers(need):
    launches = varied_launches()
    outcomes = checks.under_sanitizers(need, partial(on_gpu, launches))
    assert outcomes == list(map(on_cpu, launches))


@pytest.mark.parametrize(
    "variant",
    [
        pytest.param(VARIANTS[0], id="loads"),
        pytest.param(VARIANTS[-1], id="dispatch", marks=pytest.mark.slow),
    ],
)
def test_numba_cudas_one_kernel_for_a_variant_makes_the_cpus_plans(need, variant):
    launches = [one for one in varied_launches() if one.tables.variant == variant][::3]
    (ptx,), outcomes = checks.numba_in_model(need, partial(on_gpu, launches))
    assert outcomes == list(map(on_cpu, launches))
    assert ".f64" not in ptx  # which numba would use for a signed and an unsigned integer
