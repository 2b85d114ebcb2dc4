"""What any ant, and any method, can be put through without a GPU.

`need` is the fixture of that name, and missions have their guides on the host.
"""

import os
import pickle
import shutil
import subprocess
import sys
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from numba import cloudpickle

import vrppd_gpu
from tests.gpu_rig.missions import built_on_cpu
from tests.gpu_rig.strict_cupy import Array, StrictCupy
from vrppd_gpu.ants.ant import make_buffers
from vrppd_gpu.devices import choice, gpu
from vrppd_gpu.devices.driver import Driver
from vrppd_gpu.devices.uploads import DeviceRecords


def need_compiler(need):
    need(shutil.which("g++"), "needs g++")


def need_cuda_packages(need):
    need(find_spec("cupy") and find_spec("numba_cuda"), "needs the cuda12 or cuda13 extra")


def prove_in_simulator(need, missions, ants=3):
    """numba.cuda's simulator builds the CPU's tours, through the product's launch code."""
    need_cuda_packages(need)
    built = _in_own_process("simulate", missions, ants, NUMBA_ENABLE_CUDASIM="1")
    assert built == [built_on_cpu(task, ants) for task in missions]


def prove_numba_compiles(need, missions):
    """Real launch arguments are on the device, and compile to one kernel. Returns its PTX."""
    need_cuda_packages(need)
    (kernel,) = _in_own_process("launch_up_to_the_driver", missions, 70)
    assert ".entry" in kernel
    return kernel


def prove_under_sanitizers(need, missions, ants=70):
    """The CUDA C twin stays within its arrays, and does nothing that C++ leaves undefined."""
    need_compiler(need)
    asked = ["g++", "-print-file-name=libasan.so"]
    library = subprocess.run(asked, capture_output=True, text=True).stdout.strip()
    need(Path(library).is_file(), "needs g++'s libasan")
    preload = {"LD_PRELOAD": f"{library} libstdc++.so.6", "ASAN_OPTIONS": "detect_leaks=0"}
    built = _in_own_process("sanitize", missions, ants, **preload)
    assert built == [built_on_cpu(task, ants) for task in missions]


def prove_solve_on_stand_in(need, problem, **settings):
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
    """Make the stand-in this machine's GPU. For speed, the CPU's ant stands in for numba.cuda."""
    monkeypatch.setattr(choice, "find_driver", lambda: Driver((13, 0), gpus=1))
    monkeypatch.setattr(choice, "what_is_missing", lambda _: None)
    monkeypatch.setattr(choice, "import_module", {"cupy": cupy}.get)
    monkeypatch.setattr(gpu, "_numba_kernel", _cpu_kernel)
    return cupy


def _cpu_kernel(cupy, ant):
    def raw(value):
        assert not isinstance(value, np.ndarray), "a launch would copy a host array both ways"
        if hasattr(value, "_fields"):
            return value._make(map(raw, value))
        if isinstance(value, DeviceRecords):
            return raw(value.buffer).view(value.dtype).reshape(value.shape)
        return value.raw if isinstance(value, Array) else value

    def launch(blocks, threads, arguments):
        instance, choice_info, key, ants, buffers, costs = map(raw, arguments)
        cupy.launches.append(len(ants))
        own = make_buffers(np, ant, instance, lanes=1)
        for lane in range(min(len(ants), blocks * threads)):
            ant.build_tours(instance, choice_info, key, ants[lane : lane + 1], own, costs[lane:])
            buffers.tour[:, lane] = own.tour[:, 0]

    return SimpleNamespace(backend="numba", launch=launch)


def _in_own_process(job, missions, ants, **environment):
    """The simulator and the sanitizers are chosen when a process starts."""
    portable = {task.ant: replace(task.ant, build_tours=None) for task in missions}
    missions = [replace(task, ant=portable[task.ant]) for task in missions]
    done = subprocess.run(
        [sys.executable, "-m", "tests.gpu_rig.isolated"],
        input=cloudpickle.dumps((job, missions, ants)),
        capture_output=True,
        cwd=Path(__file__).parents[2],
        env=os.environ | environment,
    )
    assert done.returncode == 0, done.stderr.decode(errors="replace")[-6000:]
    return pickle.loads(done.stdout)
