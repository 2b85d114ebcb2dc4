"""The ant whose results and speed the benchmarks compare across back ends.

`gpu_report` knows the ant only through UNIT, `results` and `rate`.
"""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from vrppd_gpu.ants.construct import STANDARD_ANT
from vrppd_gpu.colony.pheromone import Columns, closeness, log_visibility
from vrppd_gpu.colony.weights import standard_weights
from vrppd_gpu.core.rng import make_key
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.devices.device import ConstructionTask, Device
from vrppd_gpu.model.problem import Problem

UNIT = "tours"
CANDIDATES, BETA = 16, 2

# It builds a colony, or its first ants if interrupted, and returns their costs.
Build = Callable[[int, Callable[[], bool]], np.ndarray]


def results(device: Device, problem: Problem, ants: int) -> list[object]:
    """What each ant makes of the problem. It must be equal on every back end."""
    batch = device.build(_uploaded(device, first_generation(problem)), ants, lambda: False)
    tours = [tour.tolist() for tour in batch.tours(range(ants))]
    return list(zip(batch.costs.tolist(), tours, strict=True))


def rate(device: Device, problem: Problem, ants: int, seconds: float) -> float:
    """UNIT per second, after compiling."""
    build = build_on(device, first_generation(problem))
    build(2, lambda: False)
    return tours_per_second(build, ants, seconds)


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
