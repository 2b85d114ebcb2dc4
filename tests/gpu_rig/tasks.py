"""Construction tasks with their arrays on the host, and the tours that a device builds for them."""

from dataclasses import replace

import numpy as np

from tests.problems import FEATURES, random_problem
from vrppd_gpu.ants.construct import CERTAIN, STANDARD_ANT, Weights
from vrppd_gpu.core.rng import make_key
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.devices.cpu import CpuDevice
from vrppd_gpu.devices.device import ConstructionTask
from vrppd_gpu.runtime.threads import ThreadPool


def problems_under_every_rule(mixes=12):
    """No rule, each alone, all at once, random mixes, and more stops than a word has bits."""
    alone = [(), *([feature] for feature in FEATURES), FEATURES]
    problems = [random_problem(seed, 12, features) for seed, features in enumerate(alone)]
    problems += [random_problem(100 + seed, 1 + 5 * seed % 17) for seed in range(mixes)]
    scaled = [ScaledProblem(problem, 2 + seed % 5) for seed, problem in enumerate(problems)]
    return [*scaled, ScaledProblem(random_problem(7, 70, ["several_depots"]), 63)]


def standard_task(instance, seed=0):
    """Weights from the lightest to the heaviest, with ties, and q0 > 0 for two seeds in four."""
    rng = np.random.default_rng(seed)
    nodes, vehicle_classes = len(instance.nodes), len(instance.classes)
    if seed % 3 == 2:  # the classes at a depot share their weights
        vehicle_classes = min(vehicle_classes, instance.depots)
    shapes = instance.candidates.shape, nodes, nodes, nodes, (nodes, vehicle_classes)
    arrays = [2 ** rng.choice([0, 17, 20, 21, 22], shape).astype(np.int32) for shape in shapes]
    weights = Weights(*arrays, q0=[0, CERTAIN // 2, 0, CERTAIN][seed % 4])
    return ConstructionTask(STANDARD_ANT, instance, weights, make_key(seed, 3))


def standard_tasks(mixes=12):
    problems = problems_under_every_rule(mixes)
    return [standard_task(scaled.instance, seed) for seed, scaled in enumerate(problems)]


def on_device(device, task):
    choice_info = [device.upload(f) if isinstance(f, np.ndarray) else f for f in task.choice_info]
    return replace(task, choice_info=task.choice_info._make(choice_info))


def built_by(device, task, ants):
    """Each ant's cost and tour."""
    batch = device.build(on_device(device, task), ants, lambda: False)
    tours = [tour.tolist() for tour in batch.tours(range(ants))]
    return list(zip(batch.costs.tolist(), tours, strict=True))


def built_on_cpu(task, ants):
    return built_by(CpuDevice(ThreadPool(1)), task, ants)
