from collections import Counter

import numpy as np
import pytest

from cpu_reference.construction import Construction
from cpu_reference.evaluator import Evaluator
from tests.gpu_rig.tasks import (
    built_on_cpu,
    problems_under_every_rule,
    random_weights,
    standard_task,
    task_with,
)
from vrppd_gpu.ants.launch import UNSERVED_PENALTY
from vrppd_gpu.core.rng import CERTAIN
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.devices.standard_tasks import Weights
from vrppd_gpu.model.problem import Problem


def test_it_builds_the_references_tours_under_every_rule():
    for seed, scaled in enumerate(problems_under_every_rule(mixes=80)):
        task = standard_task(scaled.instance, seed)
        reference = Construction(scaled.instance, *random_weights(scaled.instance, seed))
        assert built_on_cpu(task, 6) == [reference.build(task.key, k) for k in range(6)]


def test_its_routes_keep_the_problems_rules_at_the_cost_it_reports():
    whole = 0
    for seed, scaled in enumerate(problems_under_every_rule(mixes=80)):
        pricing = Evaluator(scaled.problem)
        for cost, tour in built_on_cpu(standard_task(scaled.instance, seed), 6):
            plan = scaled.plan(np.array(tour, np.int32))
            faults = set(pricing.faults(plan))
            assert faults <= {"unserved customers", "not the exact number of vehicles"}
            assert bool(faults) == (cost >= UNSERVED_PENALTY)
            driven = cost % UNSERVED_PENALTY / scaled.cost_scale
            assert driven == pytest.approx(pricing.cost(plan), rel=1e-5)
            whole += not faults
    assert whole > 200


def second_stops(deliveries, q0=0):
    """The shares of the nodes that ants visit after stop 1, whose candidates are 2, 3 and 4."""
    line = [(x, 0) for x in (-50, 0, 1, 2, 3, 20)]
    problem = Problem(coordinates=line, delivery=[0, 5, *deliveries], capacity=10)
    everywhere = np.full(6, 2**10, np.int32)
    weights = Weights(
        candidate=everywhere[:, None] * np.int32([1, 8, 3]),
        non_candidate=everywhere * 6,
        last=everywhere * 2,
        first=np.int32([1, 2**22, 1, 1, 1, 1]),
        vehicle_class=everywhere[:, None].copy(),
    )
    task = task_with(ScaledProblem(problem, 3).instance, weights, q0)
    counts = Counter(max(tour[2], 0) for _, tour in built_on_cpu(task, 5000))
    return {stop: count / 5000 for stop, count in counts.items()}


@pytest.mark.parametrize(
    ("deliveries", "q0", "shares"),
    [
        ([1, 1, 1, 1], 0, {2: 1 / 14, 3: 8 / 14, 4: 3 / 14, 0: 2 / 14}),
        ([1, 9, 1, 1], 0, {2: 1 / 6, 4: 3 / 6, 0: 2 / 6}),  # the heaviest does not fit
        ([9, 9, 9, 1], 0, {5: 6 / 8, 0: 2 / 8}),  # no candidate does
        ([9, 9, 9, 9], 0, {0: 1}),
        ([1, 1, 1, 1], CERTAIN, {3: 1}),
        ([1, 9, 1, 1], CERTAIN // 2, {2: 1 / 12, 4: 1 / 2 + 3 / 12, 0: 2 / 12}),
    ],
)
def test_it_draws_in_proportion_to_the_weights_of_what_fits(deliveries, q0, shares):
    assert second_stops(deliveries, q0) == pytest.approx(shares, abs=0.02)


def test_it_draws_a_vehicle_class_in_proportion_to_its_weight():
    problem = Problem(coordinates=np.eye(4, 2), delivery=[0, 0, 0, 1], capacity=1, depots=(0, 1, 2))
    task = standard_task(ScaledProblem(problem, 1).instance)
    task.choices.vehicle_class[3] = 2000, 5000, 3000
    vehicle_classes = np.bincount([~tour[0] for _, tour in built_on_cpu(task, 5000)])
    assert vehicle_classes / 5000 == pytest.approx([0.2, 0.5, 0.3], abs=0.02)
