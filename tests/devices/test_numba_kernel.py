import re

import numpy as np
import pytest

from tests.colonies import tasks_of_every_ant
from tests.gpu_rig import checks
from tests.gpu_rig.tasks import on_device, standard_task
from tests.problems import random_problem
from vrppd_gpu.ants.deposit import DEPOSIT
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.devices.batch import AntBatch
from vrppd_gpu.devices.cpu import CpuDevice
from vrppd_gpu.devices.translate.__main__ import ANT_KERNELS
from vrppd_gpu.methods.aco.trails import Columns
from vrppd_gpu.runtime.threads import ThreadPool


@pytest.mark.parametrize(
    "ant", [one for one in ANT_KERNELS if one is not DEPOSIT], ids=lambda one: one.name
)
def test_the_machine_code_has_only_integers_and_builds_the_cpus_tours(need, ant):
    checks.check_ant_through_numba(need, [task for task in tasks_of_every_ant() if task.ant is ant])


def deposits_on(device):
    """Each trail's total, from more ants than a block has."""
    scaled = ScaledProblem(random_problem(0, 9, ["several_depots"]), 4)
    batch = AntBatch(device).build(on_device(device, standard_task(scaled.instance)), 70)
    totals = batch.deposits(Columns(scaled).layout(symmetric=True), np.arange(70) << 33)
    return device.download(totals).tolist()


def test_its_threads_add_their_deposits_atomically(need):
    kernels, totals = checks.numba_in_model(need, deposits_on)
    assert totals == deposits_on(CpuDevice(ThreadPool(1)))
    assert any(re.search(r"\b(atom|red)\.\S*add\.u64", ptx) for ptx in kernels)
