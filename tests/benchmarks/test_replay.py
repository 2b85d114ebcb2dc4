import time

import pytest

from benchmarks import replay
from benchmarks.harness.generated import random_instance
from tests.gpu_rig import checks
from vrppd_gpu.api.throughput import uniform_problem


def test_threads_share_tasks_and_each_takes_time_to_start():
    budget = replay.VirtualBudget()
    assert replay.VirtualPool(1, budget).makespan([3, 1, 1]) == 5
    assert replay.VirtualPool(2, budget).makespan([3, 1, 1]) == 3 + replay.THREAD_SECONDS


def test_the_clock_counts_what_is_charged_and_not_what_it_took():
    budget = replay.VirtualBudget()
    with budget.charging() as charges:
        until = time.thread_time() + 0.2
        while time.thread_time() < until:
            pass
        charges.append(7)
    assert budget.elapsed == pytest.approx(7, abs=0.1)


def test_a_gpus_steps_follow_from_its_rate():
    machine = replay.Machine(cores=1, multiprocessors=4, gpu_rate=1e6)
    alone, both = (
        replay.replay(uniform_problem(40), one, 0.3, 1) for one in (replay.Machine(1), machine)
    )
    assert max(alone.cost, both.cost) < float("inf")
    assert alone.steps < both.steps < 4 * 0.3e6 + 3 * alone.steps


def test_the_command_takes_the_gpus_rate_from_the_model(need, tmp_path, capsys, monkeypatch):
    checks.need_model(need)
    monkeypatch.setattr(replay, "MODELLED_STEPS", 60)
    flags = "--seconds 0.05 --seeds 1 --cores 2 --multiprocessors 2"
    replay.main([str(random_instance(tmp_path, 20, 4).path), *flags.split()])
    output = capsys.readouterr().out
    assert "estimates" in output and "| 2 cores" in output and "With 2 ants on a GPU, at" in output
