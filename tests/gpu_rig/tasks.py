"""Construction tasks with their arrays on the host, and the tours that a device builds for them."""

from dataclasses import replace

import numpy as np

from tests.problems import FEATURES, random_problem
from vrppd_gpu.core.rng import CERTAIN, make_key
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.devices.batch import AntBatch
from vrppd_gpu.devices.cpu import CpuDevice
from vrppd_gpu.devices.standard_tasks import StandardTasks, Weights
from vrppd_gpu.runtime.threads import ThreadPool


def problems_under_every_rule(mixes=12):
    """No rule, each alone, all at once, random mixes, and more stops than a word has bits."""
    alone = [(), *([feature] for feature in FEATURES), FEATURES]
    problems = [random_problem(seed, 12, features) for seed, features in enumerate(alone)]
    problems += [random_problem(100 + seed, 1 + 5 * seed % 17) for seed in range(mixes)]
    scaled = [ScaledProblem(problem, 2 + seed % 5) for seed, problem in enumerate(problems)]
    large = [(["several_depots"], 69), (["time_windows", "one_way"], 2), (["duration_limit"], 1)]
    return [*scaled, *(ScaledProblem(random_problem(7, 70, rules), n) for rules, n in large)]


def random_weights(instance, seed):
    """Weights from the lightest to the heaviest, with ties, and q0 > 0 for two seeds in four."""
    rng = np.random.default_rng(seed)
    nodes, vehicle_classes = len(instance.nodes), len(instance.classes)
    if seed % 3 == 2:  # the classes at a depot share their weights
        vehicle_classes = min(vehicle_classes, instance.depots)
    shapes = instance.candidates.shape, nodes, nodes, nodes, (nodes, vehicle_classes)
    arrays = [2 ** rng.choice([0, 17, 20, 21, 22], shape).astype(np.int32) for shape in shapes]
    return Weights(*arrays), [0, CERTAIN // 2, 0, CERTAIN][seed % 4]


def task_with(instance, weights, q0, seed=0):
    return StandardTasks(CpuDevice(ThreadPool(1)), instance).task(weights, q0, make_key(seed, 3))


def standard_task(instance, seed=0):
    return task_with(instance, *random_weights(instance, seed), seed)


def standard_tasks(mixes=12):
    problems = problems_under_every_rule(mixes)
    return [standard_task(scaled.instance, seed) for seed, scaled in enumerate(problems)]


def on_device(device, task):
    def uploaded(field):
        if hasattr(field, "_fields"):
            return field._make(map(uploaded, field))
        return device.upload(field) if isinstance(field, np.ndarray) else field

    return replace(task, choices=uploaded(task.choices))


def built_by(device, task, ants):
    """Each ant's cost and tour."""
    batch = AntBatch(device).build(on_device(device, task), ants)
    tours = [tour.tolist() for tour in batch.tours(range(ants))]
    return list(zip(batch.costs.tolist(), tours, strict=True))


def built_on_cpu(task, ants):
    return built_by(CpuDevice(ThreadPool(1)), task, ants)
