"""The engine's pheromone and weights against the reference's, on NumPy and on device arrays."""

import numpy as np
import pytest

from cpu_reference import pheromone as reference
from tests.gpu_rig import checks
from tests.gpu_rig.strict_cupy import StrictCupy
from tests.gpu_rig.tasks import built_on_cpu, on_device, problems_under_every_rule, standard_task
from vrppd_gpu.colony.generation import Generation, Solution
from vrppd_gpu.core.tours import split_routes
from vrppd_gpu.devices.batch import AntBatch
from vrppd_gpu.devices.cpu import CpuDevice
from vrppd_gpu.devices.gpu import GpuDevice
from vrppd_gpu.methods.aco.selection import log_weights_of, standard_weights
from vrppd_gpu.methods.aco.trails import ArcTrails, Columns
from vrppd_gpu.runtime.budget import Budget
from vrppd_gpu.runtime.run import Run
from vrppd_gpu.runtime.threads import ThreadPool

PROBLEMS = problems_under_every_rule(mixes=4)


@pytest.fixture(params=["cpu", "stand-in"])
def device(request, need):
    if request.param == "cpu":
        return CpuDevice(ThreadPool(1))
    checks.need_compiler(need)
    return GpuDevice(StrictCupy(), None)


def both_trails(scaled, device, symmetric):
    run = Run(scaled.problem, {}, 1, Budget(), ThreadPool(1), device)
    vehicle_classes = len(scaled.node_data.classes)
    return (
        ArcTrails(run, scaled, Columns(scaled).layout(symmetric), 0.5),
        reference.Trails(scaled.candidates.tolist(), vehicle_classes, 0.5, symmetric),
    )


def routes_of(tour):
    return [(vehicle_class, stops.tolist()) for vehicle_class, stops in split_routes(tour)]


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("is_kept", [False, True])
def test_all_ants_at_once_change_trails_as_each_would_in_turn(device, symmetric, is_kept):
    amounts = np.array([0.3, 0, 2, 0.01, 1, 1, 7])
    for scaled in PROBLEMS:
        engine, plain = both_trails(scaled, device, symmetric)
        batch = AntBatch(device).build(on_device(device, standard_task(scaled.instance)), 7)
        tours = batch.tours(range(7))
        if not is_kept:
            batch.release()
        best = Solution(scaled, tours[0], 1.0)
        engine.deposit_all(Generation(0, np.ones(7), best, list, _batch=batch), amounts)
        engine._local_update(batch, 7, 2.0, 0.3)
        for tour, amount in zip(tours, amounts, strict=True):
            plain.deposit(routes_of(tour), amount)
        for tour in tours:
            plain.blend(routes_of(tour), 2.0, 0.3)
        assert engine.levels().tolist() == pytest.approx(list(plain.level.values()), rel=1e-9)


@pytest.mark.parametrize("symmetric", [False, True])
def test_trails_change_as_the_references_do(device, symmetric):
    for scaled in PROBLEMS:
        engine, plain = both_trails(scaled, device, symmetric)
        for ant, (_, tour) in enumerate(built_on_cpu(standard_task(scaled.instance), 3)):
            tour = np.array(tour, np.int32)
            for trails, plan in (engine, Solution(scaled, tour, 1.0)), (plain, routes_of(tour)):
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
