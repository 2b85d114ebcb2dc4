"""The implementations of the standard ant, which builds whole tours, that run on this machine."""

import shutil
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.harness.host_kernel import HostKernel
from cpu_reference.construction import Construction
from vrppd_gpu.ants.ant import make_buffers
from vrppd_gpu.ants.construct import STANDARD_ANT
from vrppd_gpu.colony.pheromone import Columns, closeness, log_visibility
from vrppd_gpu.core.rng import make_key
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.devices.choice import BACKENDS, open_gpu
from vrppd_gpu.devices.cpu import CpuDevice
from vrppd_gpu.devices.cuda_c import by_value, compiler_options, kernel_source
from vrppd_gpu.devices.device import ConstructionTask, Device
from vrppd_gpu.devices.driver import find_driver
from vrppd_gpu.devices.gpu_construction import construction_kernel
from vrppd_gpu.methods.aco.selection import standard_weights
from vrppd_gpu.model.errors import DeviceError
from vrppd_gpu.model.labels import counted
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.runtime.threads import ThreadPool, usable_cores

REFERENCE, HOST_KERNEL = "Reference", "CUDA C on the host"
HOST_FLAGS = ("-O3", "-march=native")  # numba, too, compiles for the processor at hand
HOST_BATCH = 1000
# One ant after another in the same lane, which is what suits a CPU's cache.
_IN_TURN = """
void in_turn(Instance instance, Weights weights, uint64 key, Array<int64, 1> ants,
             AntBuffers buffers, Array<int64, 1> costs) {
    for (int left = ants.rows(); left--; ++ants.data, ++costs.data)
        standard_ant(instance, weights, key, ants, buffers, costs);
}
"""

CANDIDATES, BETA = 16, 2

# It builds a colony, or its first ants if interrupted, and returns their costs.
Build = Callable[[int, Callable[[], bool]], np.ndarray]
Builder = Callable[[ConstructionTask], Build]


def first_generation(problem: Problem) -> ConstructionTask:
    """Uniform pheromone, and routes that fill up."""
    scaled = ScaledProblem(problem, CANDIDATES)
    weights = standard_weights(np, BETA * log_visibility(scaled, closeness), Columns(scaled))
    weights.last[:] = 1
    return ConstructionTask(STANDARD_ANT, scaled.instance, weights, make_key(1, 0))


def build_on(device: Device, task: ConstructionTask) -> Build:
    uploaded = _uploaded(device, task)

    def build(ants: int, interrupted: Callable[[], bool]) -> np.ndarray:
        batch = device.build(uploaded, ants, interrupted)
        batch.tours([int(batch.costs.argmin())])  # as a colony would
        return batch.costs

    return build


def tours_per_second(build: Build, ants: int, seconds: float) -> float:
    started = time.perf_counter()

    def is_over() -> bool:
        return time.perf_counter() - started >= seconds

    tours = len(build(ants, is_over))
    while not is_over():
        tours += len(build(ants, is_over))
    return tours / (time.perf_counter() - started)


def _uploaded(device: Device, task: ConstructionTask) -> ConstructionTask:
    fields = [device.upload(f) if isinstance(f, np.ndarray) else f for f in task.choice_info]
    return replace(task, choice_info=task.choice_info._make(fields))


def on_threads(threads: int) -> str:
    return f"numba, {counted(threads, 'thread')}"


def on_gpu(backend: str) -> str:
    return f"GPU, {backend}"


def find_builders(stack: ExitStack) -> tuple[dict[str, Builder], str]:
    """By name; and the GPU's name, or "no GPU"."""
    builders: dict[str, Builder] = {REFERENCE: _reference}
    if shutil.which("g++"):
        builders[HOST_KERNEL] = _host_kernel
    else:
        print(f"Leaving out {HOST_KERNEL}: it needs g++.", file=sys.stderr)
    for threads in sorted({1, min(2, usable_cores()), usable_cores()}):
        cpu = CpuDevice(stack.enter_context(ThreadPool(threads)))
        builders[on_threads(threads)] = partial(build_on, cpu)
    hardware = "no GPU"
    for backend in BACKENDS:
        try:
            gpu = open_gpu(find_driver(), backend)
        except DeviceError as error:
            print(f"Leaving out {on_gpu(backend)}: {error}.", file=sys.stderr)
        else:
            builders[on_gpu(backend)], hardware = partial(build_on, gpu), gpu.description
    return builders, hardware


def _reference(task: ConstructionTask) -> Build:
    construction = Construction(task.instance, task.choice_info)

    def build(ants: int, interrupted: Callable[[], bool]) -> np.ndarray:
        costs: list[int] = []
        while len(costs) < ants and not (costs and interrupted()):
            costs.append(construction.build(int(task.key), len(costs))[0])
        return np.array(costs)

    return build


def _host_kernel(task: ConstructionTask) -> Build:
    flags = *compiler_options(construction_kernel(task.ant)), *HOST_FLAGS
    kernel = HostKernel(kernel_source(task.ant.cuda_c) + _IN_TURN, "in_turn", flags)
    pack = partial(by_value, address_of=lambda array: array.ctypes.data)
    instance, choice_info, key = map(pack, (task.instance, task.choice_info, task.key))

    def build(ants: int, interrupted: Callable[[], bool]) -> np.ndarray:
        buffers = make_buffers(np, task.ant, task.instance, lanes=1)
        numbers, costs = np.arange(ants), np.empty(ants, np.int64)
        for first in range(0, ants, HOST_BATCH):
            part = slice(first, first + HOST_BATCH)
            kernel.launch(
                1,
                1,
                [instance, choice_info, key, *map(pack, (numbers[part], buffers, costs[part]))],
            )
            if interrupted():
                break
        return costs[: part.stop]

    return build
