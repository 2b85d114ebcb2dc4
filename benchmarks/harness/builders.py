"""The implementations of the standard ant, which builds whole tours, that run on this machine."""

import shutil
import sys
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial

import numpy as np

from benchmarks.harness.host_kernel import HostKernel
from cpu_reference.construction import Construction
from vrppd_gpu.ants.launch import new_launch
from vrppd_gpu.api.throughput import KEY, Build, FirstGeneration, open_devices
from vrppd_gpu.devices.cpu import CpuDevice
from vrppd_gpu.devices.cuda_c import by_value, compiler_options, kernel_source
from vrppd_gpu.devices.gpu_construction import kernel_of
from vrppd_gpu.runtime.threads import ThreadPool, usable_cores

REFERENCE, HOST_KERNEL = "Reference", "CUDA C on the host"
HOST_FLAGS = ("-O3", "-march=native")  # numba, too, compiles for the processor at hand
HOST_BATCH = 100

Builder = Callable[[FirstGeneration], Build]


def find_builders(stack: ExitStack) -> tuple[dict[str, Builder], str]:
    """Returns each implementation by name, and the GPU's name or "no GPU"."""
    builders: dict[str, Builder] = {REFERENCE: _reference}
    tell = partial(print, file=sys.stderr)
    if shutil.which("g++"):
        builders[HOST_KERNEL] = _host_kernel
    else:
        tell(f"Leaving out {HOST_KERNEL}: it needs g++.")
    devices = open_devices(stack, {1, min(2, usable_cores()), usable_cores()}, tell)
    for name, device in devices.items():
        builders[name] = partial(FirstGeneration.build_on, device=device)
    return builders, next((d.description for d in devices.values() if d.name == "cuda"), "no GPU")


def _reference(generation: FirstGeneration) -> Build:
    construction = Construction(generation.instance, generation.weights)

    def build(ants: int, interrupted: Callable[[], bool]) -> np.ndarray:
        costs: list[int] = []
        while len(costs) < ants and not (costs and interrupted()):
            costs.append(construction.build(int(KEY), len(costs))[0])
        return np.array(costs)

    return build


def _host_kernel(generation: FirstGeneration) -> Build:
    """Builds one ant after another in the same lane, which is what suits a CPU's cache."""
    task = generation.task(CpuDevice(ThreadPool(1)))
    flags = *compiler_options(kernel_of(task.ant)), *HOST_FLAGS
    kernel = HostKernel(kernel_source(task.ant.name), task.ant.name, flags)
    pack = partial(by_value, address_of=lambda array: array.ctypes.data)
    inputs = pack(task.tables), pack(task.choices)

    def build(ants: int, interrupted: Callable[[], bool]) -> np.ndarray:
        costs: list[np.ndarray] = []
        for first in range(0, ants, HOST_BATCH):
            numbers = np.arange(first, min(first + HOST_BATCH, ants), dtype=np.int32)
            launch = new_launch(np, task.tables, task.key, numbers, 1, task.scratch_rows)
            kernel.launch(1, len(numbers), [*inputs, pack(launch)])
            costs.append(np.asarray(launch.costs))
            if interrupted():
                break
        return np.concatenate(costs)

    return build
