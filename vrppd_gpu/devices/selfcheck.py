"""Checks that a device builds valid tours, and the same as the CPU."""

import numpy as np

from vrppd_gpu.core.rng import CERTAIN, make_key
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.devices.batch import AntBatch
from vrppd_gpu.devices.cpu import CpuDevice
from vrppd_gpu.devices.device import Device
from vrppd_gpu.devices.standard_tasks import StandardTasks, Weights
from vrppd_gpu.model.check import check_plan
from vrppd_gpu.model.errors import DeviceError
from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.runtime.threads import ThreadPool

ANTS = 200  # several blocks, of which the last is not full
CHECKED = (0, 31, 64, ANTS - 1)
NODES, CANDIDATES = 16, 4


def check_device(device: Device) -> None:
    """Raises DeviceError if a tour or an array operation is wrong."""
    scaled = ScaledProblem(_small_problem(), CANDIDATES)
    batch, expected = (_build(one, scaled) for one in (device, CpuDevice(ThreadPool(1))))
    pairs = zip(batch.tours(CHECKED), expected.tours(CHECKED), strict=True)
    if not np.array_equal(batch.costs, expected.costs) or not all(
        np.array_equal(tour, other) and check_plan(scaled.problem, scaled.plan(tour)).feasible
        for tour, other in pairs
    ):
        raise DeviceError(f"{device.description} built a wrong tour in a self-check")
    numbers = np.arange(1.0, 9.0)
    xp = device.xp  # CuPy compiles these with headers that the ant's kernel does without
    if not np.allclose(device.download(xp.exp(xp.log(device.upload(numbers)))), numbers):
        raise DeviceError(f"{device.description} got its arithmetic wrong in a self-check")


def _small_problem() -> Problem:
    rng = np.random.default_rng(0)
    delivery, pickup = rng.integers(0, 9, (2, NODES, 2))
    delivery[:2] = pickup[:2] = 0
    return Problem(
        coordinates=rng.uniform(0, 100, (NODES, 2)),
        delivery=delivery,
        pickup=pickup,
        depots=(0, 1),
        fleet=[VehicleType((20, 25), count=2), VehicleType((30, 20), max_duration=250)],
    )


def _build(device: Device, scaled: ScaledProblem) -> AntBatch:
    rng, classes = np.random.default_rng(0), len(scaled.instance.classes)
    shapes = (NODES, CANDIDATES), NODES, NODES, NODES, (NODES, classes)
    weights = Weights._make(device.upload(rng.integers(1, 2**22, one, np.int32)) for one in shapes)
    task = StandardTasks(device, scaled.instance).task(weights, CERTAIN // 4, make_key(1, 0))
    return AntBatch(device).build(task, ANTS)
