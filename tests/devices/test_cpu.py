import pytest

from tests.gpu_rig.tasks import built_by, built_on_cpu, standard_task
from tests.problems import random_problem
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.devices import cpu
from vrppd_gpu.devices.batch import AntBatch
from vrppd_gpu.runtime.threads import ThreadPool

TASK = standard_task(ScaledProblem(random_problem(1, 9, ()), 4).instance)


def test_threads_and_chunks_do_not_change_the_ants(monkeypatch):
    expected = built_on_cpu(TASK, 100)
    monkeypatch.setattr(cpu, "STOPS_PER_CHUNK", 70)
    with ThreadPool(3) as thread_pool:
        assert built_by(cpu.CpuDevice(thread_pool), TASK, 100) == expected


@pytest.mark.parametrize("kept_bytes", [0, 2000])
def test_tours_for_which_there_is_no_room_are_built_again(monkeypatch, kept_bytes):
    expected = built_on_cpu(TASK, 100)
    monkeypatch.setattr(cpu, "STOPS_PER_CHUNK", 70)
    monkeypatch.setattr(cpu.CpuDevice, "kept_bytes", kept_bytes)
    assert built_on_cpu(TASK, 100) == expected


def test_an_interrupted_colony_keeps_its_first_chunk():
    batch = AntBatch(cpu.CpuDevice(ThreadPool(1))).build(TASK, 100_000, lambda: True)
    assert 0 < len(batch.costs) <= cpu.STOPS_PER_CHUNK // 10
