from tests.gpu_rig.tasks import built_on_cpu, standard_task
from tests.problems import random_problem
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.devices import cpu
from vrppd_gpu.runtime.threads import ThreadPool

TASK = standard_task(ScaledProblem(random_problem(1, 9, ()), 4).instance)


def test_threads_and_batches_do_not_change_the_ants(monkeypatch):
    expected = [cost for cost, _ in built_on_cpu(TASK, 100)]
    monkeypatch.setattr(cpu, "STOPS_PER_BATCH", 70)
    with ThreadPool(3) as thread_pool:
        assert cpu.CpuDevice(thread_pool).build(TASK, 100, lambda: False).costs.tolist() == expected


def test_an_interrupted_colony_keeps_its_first_batch():
    batch = cpu.CpuDevice(ThreadPool(1)).build(TASK, 100_000, lambda: True)
    assert 0 < len(batch.costs) <= cpu.STOPS_PER_BATCH // 10
