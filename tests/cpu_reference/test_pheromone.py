"""The engine's pheromone and weights against the reference's, on NumPy and on device arrays."""

import numpy as np
import pytest

from cpu_reference import pheromone as reference
from tests.gpu_rig.strict_cupy import StrictCupy
from tests.gpu_rig.tasks import built_on_cpu, problems_under_every_rule, standard_task
from vrppd_gpu.colony.pheromone import Columns, Pheromone, Solution
from vrppd_gpu.core.tours import split_routes
from vrppd_gpu.devices.cpu import CpuDevice
from vrppd_gpu.devices.gpu import GpuDevice
from vrppd_gpu.methods.aco.selection import log_weights_of, standard_weights
from vrppd_gpu.runtime.threads import ThreadPool

PROBLEMS = problems_under_every_rule(mixes=4)


@pytest.fixture(params=["cpu", "stand-in"])
def device(request):
    return CpuDevice(ThreadPool(1)) if request.param == "cpu" else GpuDevice(StrictCupy(), None)


@pytest.mark.parametrize("symmetric", [False, True])
def test_trails_change_as_the_references_do(device, symmetric):
    for scaled in PROBLEMS:
        engine = Pheromone(scaled, device, 0.5, symmetric)
        vehicle_classes = len(scaled.node_data.classes)
        plain = reference.Trails(scaled.candidates.tolist(), vehicle_classes, 0.5, symmetric)
        for ant, (_, tour) in enumerate(built_on_cpu(standard_task(scaled.instance), 3)):
            tour = np.array(tour, np.int32)
            routes = [
                (vehicle_class, stops.tolist()) for vehicle_class, stops in split_routes(tour)
            ]
            for trails, plan in (engine, Solution(scaled, tour, 1.0)), (plain, routes):
                trails.blend(plan, 2.0, 0.3)
                trails.evaporate(0.2)
                trails.deposit(plan, 0.1 * ant)
                trails.clamp(0.3, 1.1)
        assert device.download(engine._table).ravel().tolist() == list(plain.level.values())


def test_weights_are_the_references_but_for_rounding(device):
    columns = Columns(PROBLEMS[-1])
    trails, visibility = 10 ** np.random.default_rng(0).uniform(-2, 1, (2, 9, columns.count))
    logs = log_weights_of(
        device.xp, device.upload(trails), device.upload(np.log(visibility)), 1.5, 3
    )
    got = [device.download(array) for array in standard_weights(device.xp, logs, columns)[:5]]

    def expected(index):
        plain = reference.weights(trails[index].tolist(), visibility[index].tolist(), 1.5, 3)
        return pytest.approx(plain, abs=1)

    assert got[3].tolist() == expected(np.s_[:, columns.first])
    for node in range(9):
        assert np.column_stack(got[:3])[node].tolist() == expected(np.s_[node, : columns.first])
        assert got[4][node].tolist() == expected(np.s_[node, columns.vehicle_classes :])
    assert min(array.min() for array in got) == 1
