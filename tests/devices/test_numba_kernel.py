from tests.gpu_rig import checks
from tests.gpu_rig.tasks import standard_tasks


def test_the_simulator_builds_the_cpus_tours_under_every_rule(need):
    checks.check_ant_in_simulator(need, standard_tasks())


def test_the_simulator_builds_a_colony_of_more_than_one_block(need):
    checks.check_ant_in_simulator(need, standard_tasks()[:1], ants=70)


def test_real_launches_share_one_kernel_of_integers_and_registers(need):
    ptx = checks.check_ant_compiles(need, standard_tasks())
    assert ".f64" not in ptx  # which numba would use for a signed and an unsigned integer
    assert ".local" not in ptx
