"""Checkpoints of each version, byte for byte as they were written. Never regenerate them."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import vrppd_gpu
from vrppd_gpu import InputError, Problem, VehicleType

SAMPLES = Path(__file__).with_name("samples")


def plain(customers):
    n = np.arange(customers + 1)
    points = np.column_stack([n * 37 % 211, n * n * 13 % 199])
    return Problem(coordinates=points, delivery=n * 7 % 23, pickup=n * 11 % 19, capacity=90)


def with_many_rules(customers):
    """Two depots, two load units, time windows, and a mixed fleet too small for everyone."""
    n = np.arange(customers + 2)
    loads = np.column_stack([n * 7 % 23, n % 3]) * (n > 1)[:, None]
    opens = n * 53 % 400 * (n > 1)
    return Problem(
        coordinates=np.column_stack([n * 37 % 211, n * n * 13 % 199]),
        delivery=loads,
        pickup=loads // 2,
        depots=(0, 1),
        time_windows=np.column_stack([opens, np.where(n > 1, opens + 300, 1200)]),
        priority=n % 2,
        fleet=[VehicleType((90, 9), count=3), VehicleType((150, 12), count=2, fixed_cost=50)],
    )


def with_shifts(customers):
    """Shifts and wages, under which the ants of version 2 stored their plans otherwise."""
    van = VehicleType(90, shift=(0, 600), time_cost=0.5)
    return plain(customers).replace(fleet=[van], service=5)


TUNED = {"threads": 2, "ants": 64, "seed": 5, "parameters": {"alpha": 1.5, "effort": 50}}
UNSERVED = [2, 6, 8, 14, 16, 26, 32, 36, 38, 44, 52, 62, 68]
IN_REGIONS = {"threads": 2, "parameters": {"region": 100, "effort": 20}}
# By file: the problem, the settings, the iterations done, and the stored plan's cost and unserved.
# Each run was stopped part of the way through its iterations.
SPLICED = {"ants": 8, "parameters": {"region": 15}}
COLONY_SYSTEM = {"method": "colony-system"}
PAST_THE_PAPER = COLONY_SYSTEM | {"ants": 40, "parameters": {"batch": 5}}
RUNS = {
    "focused-ants-v1": (plain(150), {}, 30, 6874.11, []),
    "focused-ants-tuned-v1": (plain(150), TUNED, 30, 6899.17, []),
    "focused-ants-rules-v1": (with_many_rules(70), {"allow_unserved": True}, 30, 2270.92, UNSERVED),
    "focused-ants-v2": (plain(150), {}, 30, 6873.50, []),
    "focused-ants-regions-v2": (plain(150), IN_REGIONS, 30, 6916.34, []),
    "focused-ants-shifts-v2": (with_shifts(60), {}, 30, 5053.95, []),
    "focused-ants-v3": (plain(150), {}, 30, 6879.31, []),
    "focused-ants-regions-v3": (plain(150), SPLICED, 30, 7139.87, []),
    "cluster-v1": (plain(150), {"workers": 1}, 30, 6862.96, []),
    "max-min-v1": (plain(40), {"method": "max-min"}, 30, 2352.12, []),
    "colony-system-v3": (plain(40), COLONY_SYSTEM, 30, 2321.07, []),
    "colony-system-large-v3": (plain(40), PAST_THE_PAPER, 30, 2321.07, []),
    "saving-ants-v1": (plain(40), {"method": "saving-ants"}, 30, 2356.47, []),
    "generalized-savings-v1": (plain(40), {"method": "generalized-savings"}, 3, 2436.00, []),
    "exact-v1": (plain(8), {"method": "exact"}, 1, 636.12, []),
}


def rank(problem, cost, unserved):
    """Lower is better: the unserved by descending priority, then the cost."""
    return sorted(problem.priority[list(unserved)].tolist(), reverse=True), cost


@pytest.mark.parametrize("name", RUNS)
def test_a_run_resumes_and_ends_no_worse_than_its_stored_plan(name, tmp_path):
    problem, settings, done, cost, unserved = RUNS[name]
    path, seen = shutil.copy(SAMPLES / f"{name}.checkpoint", tmp_path), []
    settings = {"device": "cpu", "threads": 1, "checkpoint": path} | settings
    result = vrppd_gpu.solve(problem, iterations=done + 1, progress=seen.append, **settings)
    assert [now.iteration for now in seen] == [done + 1]
    assert len(result.history) == done + 1
    assert rank(problem, result.cost, result.unserved) <= rank(problem, cost + 0.01, unserved)
    # The file that the resumed run wrote opens too.
    assert vrppd_gpu.solve(problem, iterations=done + 1, **settings).cost <= result.cost + 0.01


def resume(name, tmp_path, **changes):
    problem, settings, *_ = RUNS[name]
    path = shutil.copy(SAMPLES / f"{name}.checkpoint", tmp_path)
    return vrppd_gpu.solve(problem, device="cpu", threads=1, checkpoint=path, **settings | changes)


def test_version_3_counts_patience_from_its_history_and_has_no_spread(tmp_path):
    # Its best plan came in iteration 17 of 30.
    result = resume("colony-system-v3", tmp_path, patience=13)
    assert (result.iterations, result.ended_by) == (30, "patience")
    assert np.isnan(result.history[-1].spread) and result.to_dict()["history"][0]["spread"] is None
    result = resume("colony-system-v3", tmp_path, patience=14, iterations=31)
    assert result.iterations == 31 and result.history[-1].spread > 0


def test_version_3_forgets_the_default_batch_unless_its_colony_was_past_the_papers_size(tmp_path):
    other = {"parameters": {"batch": 7}, "iterations": 31}
    assert resume("colony-system-v3", tmp_path, **other).iterations == 31
    with pytest.raises(InputError, match="made with batch 5"):
        resume("colony-system-large-v3", tmp_path, **other)
