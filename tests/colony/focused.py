"""The default method's colony, one generation at a time."""

from unittest import mock

from tests.problems import random_problem
from vrppd_gpu.colony.colony import FocusedColony
from vrppd_gpu.devices.cpu import CpuDevice
from vrppd_gpu.methods.focused_ants import METHOD
from vrppd_gpu.runtime.budget import Budget
from vrppd_gpu.runtime.parameters import resolve_parameters
from vrppd_gpu.runtime.run import Run
from vrppd_gpu.runtime.threads import ThreadPool

PLAIN = random_problem(1, 60, ())


def colony_of(
    problem=PLAIN, ants=None, seconds=None, iterations=10, threads=1, unserved=False, **parameters
):
    pool, parameters = ThreadPool(threads), resolve_parameters(METHOD, parameters)
    budget = Budget(seconds, None if seconds else iterations)
    run = Run(problem, parameters, 1, budget, pool, CpuDevice(pool), ants, allow_unserved=unserved)
    return FocusedColony(run)


def stepped(colony, generations=1):
    """The last generation's assignment."""
    with mock.patch.object(colony, "_run_ants", wraps=colony._run_ants) as run_ants:
        for _ in range(generations):
            colony.step()
            colony.run.budget.iteration += 1
    return run_ants.call_args.args[0]
