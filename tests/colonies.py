"""The published colonies, with their internals exposed for tests."""

from tests.gpu_rig.tasks import standard_tasks
from tests.problems import random_problem
from vrppd_gpu.core.rng import make_key
from vrppd_gpu.devices.batch import AntBatch
from vrppd_gpu.devices.cpu import CpuDevice
from vrppd_gpu.methods import registry
from vrppd_gpu.runtime.budget import Budget
from vrppd_gpu.runtime.parameters import resolve_parameters
from vrppd_gpu.runtime.run import Run
from vrppd_gpu.runtime.threads import ThreadPool

PAPERS = ("saving-ants", "eaco", "rank-ants", "macs", "anchored-ants")
CLASSICS = ("ant-system", "elitist", "ranked", "colony-system", "max-min")
COLONIES = PAPERS + CLASSICS

_FREE_FLEET = [(), ["duration_limit"], ["time_windows", "one_way", "fractional_loads"]]
_FIXED_FLEET = [(), ["backhauls", "exact_fleet"], ["backhauls", "fleet_limit", "one_way"]]
_ANY_FLEET = [["several_depots", "mixed_fleet", "vehicle_costs"], ["load_units", "exact_fleet"]]


def problems_for(method, customers):
    """A spread of the rules that the method takes. Each has a plan."""
    mixes = _FIXED_FLEET if method == "macs" else _FREE_FLEET + _ANY_FLEET * (method in CLASSICS)
    return [random_problem(seed % 3, customers, features) for seed, features in enumerate(mixes)]


def colony_of(
    name, problem, ants=None, budget=None, pheromone_rule=None, visibility=None, **parameters
):
    method, thread_pool = registry.find(name), ThreadPool(1)
    resolved = resolve_parameters(method, parameters)
    own = {"pheromone_rule": pheromone_rule, "visibility": visibility}
    run = Run(
        problem, resolved, 1, budget or Budget(), thread_pool, CpuDevice(thread_pool), ants, **own
    )
    return method.begin(run)


def advance(colony, generations):
    for _ in range(generations):
        colony.step()
        colony.run.budget.iteration += 1
    return colony


def task_of(colony, seed=0):
    return colony.task(make_key(seed, 0))


def ants_of(colony, count, seed=0):
    """Each one's cost and tour, as built."""
    batch = AntBatch(colony.context.device).build(task_of(colony, seed), count)
    return list(zip(batch.costs.tolist(), batch.tours(range(count)), strict=True))


def tasks_of_every_ant():
    """Each is from after a generation, so that the trails differ. Some have over 64 stops."""
    return standard_tasks() + [
        task_of(advance(colony_of(method, problem, ants=4), 1))
        for method in PAPERS
        for problem in [*problems_for(method, 9), random_problem(0, 66, ())]
    ]
