import pytest

from tests.colonies import tasks_of_every_ant
from tests.gpu_rig import checks
from vrppd_gpu.ants.deposit import DEPOSIT
from vrppd_gpu.devices.translate.__main__ import ANT_KERNELS


@pytest.mark.parametrize(
    "ant", [one for one in ANT_KERNELS if one is not DEPOSIT], ids=lambda one: one.name
)
def test_the_machine_code_has_only_integers_and_builds_the_cpus_tours(need, ant):
    checks.check_ant_through_numba(need, [task for task in tasks_of_every_ant() if task.ant is ant])
