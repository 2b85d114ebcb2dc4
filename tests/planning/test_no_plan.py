import math
from types import SimpleNamespace

import numpy as np
import pytest

from cpu_reference.brute_force import best_plan
from vrppd_gpu.model.diagnosis.customers import impossible_customers
from vrppd_gpu.model.errors import NoPlanError
from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.kept import Kept
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.model.rules import Rule
from vrppd_gpu.planning.no_plan import require_possible

LINE = [(0, 0), (10, 0), (20, 0), (30, 0)]
ALWAYS = (0, math.inf)
CLOSES_AT_25 = {"time_windows": [ALWAYS, ALWAYS, (0, 25), ALWAYS]}  # it is 20 away
CLOSES_AT_15 = {"time_windows": [ALWAYS, ALWAYS, (0, 15), ALWAYS]}
GROUP = {"groups": ["", "a", "a", ""]}
GOODS = {"goods": [None, "food", "chemicals", None], "apart": [("food", "chemicals")]}
TWO_VANS = [VehicleType(9, skills=["cold"]), VehicleType(9, skills=["lift"])]


def on_a_line(**arguments):
    return Problem(**{"coordinates": LINE, "fleet": [VehicleType(9)], **arguments})


def error_for(problem):
    run = SimpleNamespace(problem=problem, allow_unserved=False)
    try:
        require_possible(SimpleNamespace(rules=set(Rule)), run, impossible_customers(problem))
    except NoPlanError as error:
        return error
    return None


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        ({"max_ride": 29}, "max_ride", ["its ride takes at least 30, but may take 29"]),
        (
            {**GROUP, "fleet": TWO_VANS, "needs": [None, "cold", "lift", None]},
            "group",
            ["node 1, node 2 must share a vehicle, but none may serve them all"],
        ),
        ({**GROUP, "delivery": [0, 5, 5, 0]}, "group_load", ["none carries their 10", "--trips"]),
        ({**GROUP, **GOODS}, "group_load", ["none can keep their goods apart", "--trips"]),
        (
            {"sequence": [None, "first", "first", None], "vehicles": 1},
            "sequence",
            ["2 stops must come first on their routes, with 1 vehicle"],
        ),
        ({**GOODS, "vehicles": 1}, "apart", ["chemicals and food need 2 trips", "--trips"]),
        (CLOSES_AT_15, "time_window", ["use --late-cost"]),
        (
            {**CLOSES_AT_15, "late_cost": 1, "late_by": 4},
            "time_window",
            ["it closes at 19", "up to 4 of lateness", "A larger --late-by"],
        ),
        (
            {**CLOSES_AT_25, "margin": 6},
            "time_window",
            ["it closes at 19", "the margin of 6", "A smaller --margin"],
        ),
        (
            {**CLOSES_AT_15, "either": ["", "", "a", "a"], "delivery": [0, 0, 0, 10]},
            "time_window",
            ["node 2: it closes", "node 3: its delivery of 10", "--split"],
        ),
    ],
)
def test_a_proof_names_its_rule_and_the_flag_that_may_help(arguments, code, words):
    error = error_for(problem := on_a_line(**arguments))
    assert error.causes[0].code == code and best_plan(problem) is None
    assert [one for one in words if one not in str(error)] == [], str(error)


@pytest.mark.parametrize(
    "arguments",
    [
        {**CLOSES_AT_15, "late_cost": 1, "late_by": 5},
        {**CLOSES_AT_15, "traffic": [(0, 10, 0.5)]},  # it covers 20 by 10
        {**CLOSES_AT_15, "either": ["", "", "a", "a"]},
        {**GROUP, **GOODS, "vehicles": 1, "fleet": [VehicleType(9, trips=2)]},
        {"delivery": [0, 5, 5, 4], "either": ["", "a", "a", ""], "vehicles": 1},
    ],
)
def test_a_rule_that_leaves_a_way_out_gives_no_proof(arguments):
    problem = on_a_line(**arguments)
    assert error_for(problem) is None and best_plan(problem)


@pytest.mark.parametrize(("locked", "advice"), [((), "--keep most"), ((1,), "unlocking some")])
def test_a_stop_that_must_keep_an_unfit_vehicle_is_named(locked, advice):
    kept = Kept(np.zeros(4, int), np.arange(4) == 1, np.zeros(4, int), change_cost=0)
    needs = [None, "lift", None, None]
    error = error_for(on_a_line(fleet=TWO_VANS, needs=needs, kept=kept, locked=locked))
    assert [cause.code for cause in error.causes] == ["kept"] and advice in str(error)
