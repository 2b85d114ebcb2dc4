"""Takes a launch of the default method's ants from a real run, and repeats it in the model."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from copy import deepcopy
from dataclasses import replace
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

import vrppd_gpu
from benchmarks.gpu_model.kernel import Kernel, aligned
from benchmarks.gpu_model.multiprocessor import MODELS, Model, Multiprocessor
from benchmarks.gpu_model.report import Report
from vrppd_gpu.colony import decomposition, sizing
from vrppd_gpu.core.features import Features
from vrppd_gpu.core.problem_tables import ProblemTables
from vrppd_gpu.devices import cuda_c, device
from vrppd_gpu.devices.gpu_rebuilding import WARP, kernel_for, narrowed
from vrppd_gpu.devices.rebuilding import CpuRunner
from vrppd_gpu.devices.workspaces import host_workspaces, new_workspaces
from vrppd_gpu.model.errors import NoPlanError
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.rebuild.anneal import ant_runner
from vrppd_gpu.rebuild.state import Ants, Regions, Schedule, Trails


class Launch(NamedTuple):
    """The arguments of one generation, and the problem's tables."""

    regions: Regions
    ants: Ants
    trails: Trails
    schedule: Schedule
    tables: ProblemTables


@contextmanager
def recording(problem: Problem) -> Iterator[list[Launch]]:
    """Lists a copy of each generation that the CPU runs on a problem meanwhile."""
    launches, run = list[Launch](), CpuRunner.run

    def record(runner: CpuRunner, regions: Regions, *rest: Any) -> Any:
        if runner.tables.problem is problem:  # and not the tiny one that warms the solver up
            ants, trails, schedule = deepcopy(rest[:3])
            launches.append(Launch(regions, ants, trails, schedule, runner.tables))
        return run(runner, regions, *rest)

    with mock.patch.object(CpuRunner, "run", record), suppress(NoPlanError):
        yield launches


def from_mid_run(problem: Problem, steps: int, region: int | None = None) -> Launch:
    """The sixth generation of eleven, in which one ant takes so many steps on the whole problem.

    With `region`, it works on a region of about so many stops.
    """
    parameters = {"steps": steps} | ({"region": region} if region else {})
    steady = replace(decomposition.FEW_ANTS, sizes=(1, 1), begins_at=1)
    with (
        recording(problem) as launches,
        mock.patch.object(sizing, "MOST_WHOLE", region or math.inf),
        mock.patch.object(decomposition, "FEW_ANTS", steady),
    ):
        vrppd_gpu.solve(
            problem, device="cpu", threads=1, ants=1, iterations=11, parameters=parameters
        )
    return launches[5]


def with_copies(launch: Launch, count: int, **changes: int) -> Launch:
    """The first ant, `count` times over, each with its own random numbers.

    They have one trail, which is the plan that they start from.
    """
    ants = Ants._make(np.repeat(array[:1], count, axis=0) for array in launch.ants)
    trails = Trails(ants.plans[None, :1].copy(), np.ones((1, 1), np.int64))
    changes |= {"ants": count, "regions": 1, "trails": 1}
    return launch._replace(ants=ants, trails=trails, schedule=launch.schedule._replace(**changes))


def on_cpu(launch: Launch) -> Ants:
    """What the ants keep after the launch."""
    regions, ants, trails, schedule, tables = launch
    ants = deepcopy(ants)
    ant_runner(tables.variant)(
        0, schedule.ants, regions, ants, trails, host_workspaces(regions), schedule
    )
    return ants


def kernel_of(launch: Launch) -> device.Kernel:
    """The kernel that a GPU would run for the launch."""
    features = Features.from_bits(launch.regions.tables.features)
    return kernel_for(features, launch.tables.narrow_types, launch.tables.variant)


def machine_code(kernel: device.Kernel) -> Kernel:
    """A kernel's CUDA C, compiled for sm_90."""
    source, options = cuda_c.kernel_source(kernel.cuda_c), cuda_c.compiler_options(kernel)
    return Kernel.from_source(source, kernel.cuda_c, options)


def in_model(
    launch: Launch, warps: int, first_measured: int, models: dict[str, Model] = MODELS
) -> tuple[Ants, Report]:
    """What the ants keep after the launch, and the report of the steps from `first_measured` on."""
    narrow, schedule = launch.tables.narrow_types, launch.schedule
    regions, ants, trails = map(
        on_device, (narrowed(launch.regions, narrow), launch.ants, launch.trails)
    )
    workspaces = new_workspaces(regions, schedule.ants, warps, poisoned, narrow)
    kernel = machine_code(kernel_of(launch))
    multiprocessor = Multiprocessor(kernel, warps * WARP, schedule.ants, models=models)

    def take_steps(first: int, end: int, stores: int) -> Report:
        part = schedule._replace(first_step=first, end_step=end, stores=stores)
        return run_kernel(multiprocessor, (regions, ants, trails, workspaces, part))

    take_steps(0, first_measured, stores=0)
    report = take_steps(first_measured, schedule.end_step, stores=0)
    take_steps(schedule.end_step, schedule.end_step, stores=1)
    return ants, report


def run_kernel(multiprocessor: Multiprocessor, arguments: tuple[Any, ...]) -> Report:
    """Launches a kernel on arrays of the host, which are passed as CuPy's would be."""
    structs = (cuda_c.by_value(one, lambda array: array.ctypes.data) for one in arguments)
    return multiprocessor.launch(b"".join(one.tobytes() for one in structs), arrays_in(arguments))


def on_device(value: Any) -> Any:
    """A copy of a kernel's argument, whose arrays are aligned as a GPU's are."""
    if hasattr(value, "_fields"):
        return value._make(map(on_device, value))
    return aligned(value) if isinstance(value, np.ndarray) else value


def poisoned(shape: tuple[int, ...], dtype: np.dtype) -> np.ndarray:
    """A new array that is not cleared, as a GPU's is not."""
    size = math.prod(shape) * dtype.itemsize
    return aligned(np.full(size, 0x5A, np.uint8)).view(dtype).reshape(shape)


def arrays_in(value: object) -> list[np.ndarray]:
    """All arrays within nested tuples."""
    if isinstance(value, tuple):
        return [array for part in value for array in arrays_in(part)]
    return [value] if isinstance(value, np.ndarray) else []
