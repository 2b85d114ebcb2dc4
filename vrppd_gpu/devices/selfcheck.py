"""Checks a device against the same ant run as plain Python."""

from dataclasses import replace

import numpy as np

from vrppd_gpu.ants.ant import make_buffers
from vrppd_gpu.ants.construct import CERTAIN, STANDARD_ANT, Weights
from vrppd_gpu.core.rng import fold_in, make_key
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.devices.device import ConstructionTask, Device
from vrppd_gpu.model.errors import DeviceError
from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.problem import Problem

ANTS = 200  # several blocks, of which the last is not full
COMPARED = (0, 31, 64, ANTS - 1)


def check_device(device: Device) -> None:
    """Raises DeviceError if a tour or an array operation differs."""
    task = _small_task()
    choice_info = task.choice_info._make(
        [*map(device.upload, task.choice_info[:-1]), task.choice_info.q0]
    )
    batch = device.build(replace(task, choice_info=choice_info), ANTS, lambda: False)
    for ant, tour in zip(COMPARED, batch.tours(COMPARED), strict=True):
        if (batch.costs[ant], tour.tolist()) != _in_python(task, ant):
            raise DeviceError(f"{device.description} built a wrong tour in a self-check")
    numbers = np.arange(1.0, 9.0)
    xp = device.xp  # CuPy compiles these with headers that the ant's kernel does without
    if not np.allclose(device.download(xp.exp(xp.log(device.upload(numbers)))), numbers):
        raise DeviceError(f"{device.description} got its arithmetic wrong in a self-check")


def _in_python(task: ConstructionTask, ant: int) -> tuple[int, list[int]]:
    buffers = make_buffers(np, task.ant, task.instance, lanes=1)
    with np.errstate(over="ignore"):
        key = fold_in(task.key, ant)
        cost = task.ant.build_tour(task.instance, task.choice_info, key, buffers, 0)
    tour = buffers.tour[:, 0].tolist()
    return cost, tour[: tour.index(0)]


def _small_task() -> ConstructionTask:
    rng, nodes, candidates = np.random.default_rng(0), 16, 4
    delivery, pickup = rng.integers(0, 9, (2, nodes, 2))
    delivery[:2] = pickup[:2] = 0
    problem = Problem(
        coordinates=rng.uniform(0, 100, (nodes, 2)),
        delivery=delivery,
        pickup=pickup,
        depots=(0, 1),
        fleet=[VehicleType((20, 25), count=2), VehicleType((30, 20), max_duration=250)],
    )
    instance = ScaledProblem(problem, candidates).instance
    shapes = (nodes, candidates), (nodes,), (nodes,), (nodes,), (nodes, len(instance.classes))
    arrays = [rng.integers(1, 2**22, shape, np.int32) for shape in shapes]
    return ConstructionTask(
        STANDARD_ANT, instance, Weights._make([*arrays, CERTAIN // 4]), make_key(1, 0)
    )
