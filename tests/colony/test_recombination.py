"""Set partitioning on the routes that the ants log, and the restarts that it gives."""

from dataclasses import replace

import numpy as np
import pytest

import vrppd_gpu
from cpu_reference.evaluator import Evaluator
from tests.colony.focused import colony_of, stepped
from vrppd_gpu import Problem, VehicleType
from vrppd_gpu.colony import recombination
from vrppd_gpu.core.evaluate import evaluate
from vrppd_gpu.core.tours import RELOAD_BIT


def short_routes(trips=1):
    rng = np.random.default_rng(0)
    return Problem(
        coordinates=rng.uniform(0, 100, (61, 2)),
        delivery=[0, *rng.integers(20, 45, 60)],
        fleet=[VehicleType(100, trips=trips, fixed_cost=50)],
    )


@pytest.mark.parametrize(
    ("seconds", "capacity", "logs"),
    [(10, 100, True), (1, 100, False), (10, 900, False), (None, 100, False)],
)
def test_ants_log_only_short_routes_in_a_run_with_enough_time(seconds, capacity, logs):
    colony = colony_of(short_routes().replace(capacity=capacity), seconds=seconds, steps=2000)
    assert (len(stepped(colony).population.logged_routes()) > 0) == logs


def test_logged_routes_keep_their_reloads_and_every_rule():
    colony = colony_of(short_routes(trips=2), seconds=10, steps=2000)
    logged = evaluate(colony.scaled, stepped(colony).population.logged_routes())
    assert len(logged.costs) > 100 and not logged.violations.any()
    assert (logged.tour >> RELOAD_BIT > 0).any()


def test_the_ants_go_on_from_a_dive_with_a_limit_on_routes_and_at_last_from_the_best(monkeypatch):
    at_once = replace(recombination.LOGS, span=(0.05, 0.95), turns=(2, 2), time_share=0.001)
    monkeypatch.setattr(recombination, "LOGS", at_once)
    colony = colony_of(short_routes(), seconds=1000, steps=5000)
    stepped(colony, 3)
    colony.run.budget.start_clock(100)
    stepped(colony, 2)
    restart = colony._incumbent.restart
    assert colony.plan is restart.plan and not restart.plan.routes.violations.any()
    assert stepped(colony).goal.most_routes == restart.most_routes < 30
    colony.run.budget.start_clock(970)
    stepped(colony, 2)
    assert colony._incumbent.restart is None and colony.plan is colony.best


def test_a_run_with_restarts_gives_a_sound_plan(monkeypatch):
    monkeypatch.setattr(recombination, "LOGS", replace(recombination.LOGS, seconds_per_node=0))
    problem = short_routes(trips=2)
    result = vrppd_gpu.solve(problem, seconds=1.5, device="cpu")
    assert Evaluator(problem).faults(result.plan) == [] and not result.unserved
