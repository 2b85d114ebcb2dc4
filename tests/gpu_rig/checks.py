"""Checks of kernels and methods that need no GPU.

`need` is the fixture of that name. `work(device)` launches kernels on a GpuDevice, and returns
something that can be pickled.
"""

import os
import pickle
import re
import shutil
import subprocess
import sys
from functools import cache, partial
from importlib.util import find_spec
from pathlib import Path

import numba
import pytest
from numba import cloudpickle

import vrppd_gpu
from benchmarks.gpu_model import toolchain
from tests.gpu_rig.strict_cupy import StrictCupy, host_view
from tests.gpu_rig.tasks import built_by, built_on_cpu
from vrppd_gpu.core.features import VARIANTS
from vrppd_gpu.devices import choice, gpu, gpu_rebuilding
from vrppd_gpu.devices.cuda_c import compiler_options, kernel_source
from vrppd_gpu.devices.driver import Driver
from vrppd_gpu.devices.translate.__main__ import ANT_KERNELS
from vrppd_gpu.rebuild.anneal import ant_runner

# CUDA's major version, and the compute capability.
ARCHITECTURES = [(13, sm) for sm in (75, 80, 86, 89, 90, 100, 120)]
ARCHITECTURES += [(12, sm) for sm in (60, 75, 90, 120)]


def need_compiler(need):
    need(shutil.which("g++"), "needs g++")


def need_cuda_packages(need):
    need(find_spec("cupy") and find_spec("numba_cuda"), "needs the cuda12 or cuda13 extra")


def need_model(need):
    need_compiler(need)
    need(toolchain.find_nvrtc() and toolchain.find_nvdisasm(), "needs NVRTC and nvdisasm")


def check_nvrtc(need, kernel, cuda, architecture, may_spill=False):
    """The CUDA C compiles with no warning or spill. Returns its stack frame's bytes."""
    library = toolchain.find_nvrtc(cuda)
    need(library, f"needs the wheel of CUDA {cuda}'s NVRTC")
    cupys_own = "-ftz=true", f"-arch=sm_{architecture}"
    # Where there is a driver, its cache would answer in place of ptxas, and leave the log empty.
    options = [*compiler_options(kernel), *cupys_own, "--ptxas-options=-v", "--no-cache"]
    log, cubin = toolchain.run_nvrtc(library, kernel_source(kernel.cuda_c), options)
    assert not re.search(r"\.cu\(\d+\): warning", log), log
    assert may_spill or set(re.findall(r"(\d+) bytes spill", log)) == {"0"}, log
    assert f".text.{kernel.cuda_c}" in toolchain.Cubin(cubin).sections
    return max(map(int, re.findall(r"(\d+) bytes stack frame", log)))


def in_simulator(need, work):
    """The result of `work` in numba.cuda's simulator."""
    need_cuda_packages(need)
    return _in_own_process("simulate", work, NUMBA_ENABLE_CUDASIM="1")


def numba_in_model(need, work):
    """The PTX of each kernel that `work` launches in numba.cuda, and its result in the model."""
    need_cuda_packages(need)
    need_model(need)
    return _in_own_process("launch_in_model", work)


def under_sanitizers(need, work):
    """The result of `work` in CUDA C, under the address and undefined-behaviour sanitizers."""
    need_compiler(need)
    asked = ["g++", "-print-file-name=libasan.so"]
    library = subprocess.run(asked, capture_output=True, text=True).stdout.strip()
    need(Path(library).is_file(), "needs g++'s libasan")
    options = "detect_leaks=0:detect_stack_use_after_return=0"  # the second is for the fibres
    return _in_own_process(
        "sanitize", work, LD_PRELOAD=f"{library} libstdc++.so.6", ASAN_OPTIONS=options
    )


def check_ant_through_numba(need, tasks, ants=3):
    """The tasks share one numba.cuda kernel, whose machine code builds the CPU's tours."""
    (ptx,), built = numba_in_model(need, partial(_build_all, tasks, ants))
    assert built == [built_on_cpu(task, ants) for task in tasks]
    # numba would use a float for a signed and an unsigned integer.
    assert not re.search(r"\.(f64|f32|local)\b", ptx)


def check_ant_under_sanitizers(need, tasks, ants=70):
    built = under_sanitizers(need, partial(_build_all, tasks, ants))
    assert built == [built_on_cpu(task, ants) for task in tasks]


def check_solve_on_stand_in(need, problem, **settings):
    """A whole run on strict device arrays goes as it does on the CPU. Returns the stand-in."""
    need_compiler(need)
    expected = vrppd_gpu.solve(problem, device="cpu", **settings)
    with pytest.MonkeyPatch.context() as patch:
        cupy = plug_in(patch, StrictCupy())
        result = vrppd_gpu.solve(problem, device="cuda", **settings)
    assert len(cupy.launches) > 1  # the first is the self-check
    assert (result.routes, result.iterations) == (expected.routes, expected.iterations)
    means = [[point.mean_cost for point in one.history] for one in (result, expected)]
    assert means[0] == means[1]
    return cupy


def plug_in(monkeypatch, cupy):
    """Make the stand-in this machine's GPU, with numba for the CPU in place of numba.cuda."""
    monkeypatch.setattr(choice, "find_driver", lambda: Driver((13, 0), gpus=1))
    monkeypatch.setattr(choice, "what_is_missing", lambda *_: None)
    monkeypatch.setattr(choice, "import_module", {"cupy": cupy}.get)
    monkeypatch.setattr(gpu, "_numba_launcher", HostLauncher)
    return cupy


class HostLauncher:
    """Runs a kernel's Python source on the CPU, which is far quicker than the simulator."""

    def __init__(self, cupy, kernel):
        self._cupy, self._loop = cupy, _host_loop(kernel)

    def bind(self, blocks, threads, arguments):
        def launch():
            self._cupy.count_launch(blocks * threads)
            self._loop(blocks * threads, tuple(map(host_view, arguments)))

        return launch


@cache
def _host_loop(kernel):
    for ant in ANT_KERNELS:
        if kernel.python is ant.on_gpu:  # its loop is in the disk cache
            return lambda _, arguments, ant=ant: ant.on_cpu(*arguments)
    for variant in VARIANTS:
        if kernel.python is gpu_rebuilding.thread_kernel(variant):  # likewise
            return partial(_rebuild, ant_runner(variant))
    function = kernel.python

    @numba.njit
    def loop(items, arguments):
        for item in range(items - 1, -1, -1):
            function(item, *arguments)

    return loop


def _rebuild(run_ants, _, arguments):
    run_ants(0, arguments[-1].ants, *arguments)


def _build_all(tasks, ants, device):
    return [built_by(device, task, ants) for task in tasks]


def _in_own_process(job, work, **environment):
    """The simulator and the sanitizers can be chosen only when a process starts."""
    done = subprocess.run(
        [sys.executable, "-m", "tests.gpu_rig.isolated"],
        input=cloudpickle.dumps((job, work)),
        capture_output=True,
        cwd=Path(__file__).parents[2],
        env=os.environ | environment,
    )
    assert done.returncode == 0, done.stderr.decode(errors="replace")[-6000:]
    return pickle.loads(done.stdout)
