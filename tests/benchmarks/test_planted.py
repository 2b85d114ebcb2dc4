import pytest

import vrppd_gpu
from benchmarks import planted
from cpu_reference.evaluator import Evaluator


@pytest.mark.parametrize("kind", planted.KINDS)
def test_a_plan_near_the_planted_one_is_found(kind):
    problem, plan = planted.planted(60, planted.KINDS[kind])
    pricing, optional = Evaluator(problem), "unserved" in planted.KINDS[kind]
    assert pricing.faults(plan) == []
    settings = {"device": "cpu", "threads": 1, "iterations": 30, "allow_unserved": optional}
    result = vrppd_gpu.solve(problem, **settings)
    assert pricing.faults(result.plan) == [] and result.cost < 1.05 * pricing.cost(plan)


def test_it_prints_a_row_for_each_kind(capsys):
    assert planted.main(["--kinds", "full", "pickups", "--customers=20", "--seconds=0.05"]) == 0
    assert capsys.readouterr().out.count("%") == 2
