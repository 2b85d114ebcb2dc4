import math

import pytest

from cpu_reference.brute_force import best_plan, rank
from cpu_reference.evaluator import Evaluator
from vrppd_gpu.model.check import check_plan, misplaced_stops
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.fleet import VehicleType
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem

LINE = [(0, 0), (10, 0), (20, 0), (30, 0), (40, 0)]
SHIPMENT = {"shipments": [(1, 2)], "pickup": [0, 1, 0, 0, 0], "delivery": [0, 0, 1, 0, 0]}
APART = {"apart": [("food", "chemicals")]}


def on_a_line(**arguments):
    return Problem(**{"coordinates": LINE, "fleet": [VehicleType(9, trips=3)], **arguments})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({**SHIPMENT, "sequence": [None, 2, 1, None, None]}, "puts the delivery first"),
        ({**SHIPMENT, "sequence": [None, "last", None, None, None]}, "puts the delivery first"),
        ({**SHIPMENT, "sequence": [None, None, "first", None, None]}, "puts the delivery first"),
        (
            {"groups": ["", "a", "a", "", ""], "sequence": [None, "last", "last", None, None]},
            "node 1 and node 2 must share a vehicle, so they cannot both come last",
        ),
        ({"sequence": [None, "soon", 1, 1, 1]}, "node 1 must be 'first', 'last' or a number"),
        ({**SHIPMENT, "visits": ["", "a", "", "a", ""]}, "node 1 is a shipment's stop"),
        ({**SHIPMENT, "either": ["", "a", "b", "", ""]}, "cannot be alternatives in two sets"),
        ({**SHIPMENT, "either": ["", "a", "", "a", ""]}, "node 3 is no shipment"),
        (
            {**SHIPMENT, **APART, "goods": [None, "Food", "chemicals", None, None]},
            "node 1 has both chemicals and food",
        ),
        ({"apart": [("food", "Food")]}, "apart needs two different kinds of goods"),
        ({"traffic": [(0, 10, 2), (9, 20, 2)]}, "two periods of traffic overlap at 9"),
        ({"traffic": [(10, 10, 2)]}, "traffic from 10 must end after that"),
        ({"traffic": [(0, 10, 0)]}, "must be from 0.01 to 100, not 0"),
        ({"traffic": [(0, 10)]}, r"a list of \(from, until, factor\)"),
        ({"max_ride": [0, -1, 1, 1, 1]}, "the longest ride of node 1"),
        ({"margin": -1}, "margin"),
    ],
)
def test_a_rule_that_contradicts_another_or_makes_no_sense_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        on_a_line(**arguments)


def test_break_after_needs_a_length():
    with pytest.raises(InputError, match="break_after and break_length must be given together"):
        VehicleType(9, break_after=270)


@pytest.mark.parametrize(
    ("arguments", "routes", "text"),
    [
        (
            {"sequence": [None, None, "first", None, None]},
            [Route((1, 2))],
            "node 2 must come first, but follows node 1",
        ),
        (
            {"sequence": [None, 7, 3, None, None]},
            [Route((1, 4, 2))],
            "by its sequence, node 2 must come before node 1",
        ),
        (
            {"groups": ["", "a", "a", "", ""]},
            [Route((1,)), Route((2,))],
            "route 2: node 2 must share a vehicle with the rest of its group, on route 1",
        ),
        (
            {"visits": ["", "a", "a", "", ""]},
            [Route((1, 2), reloads=((1, 0),))],
            "node 2 is not served in a row with the rest of its visit",
        ),
        (
            {"either": ["", "a", "a", "", ""]},
            [Route((1,)), Route((2,))],
            "route 2: only one of node 1 and node 2 may be served",
        ),
        (
            {**SHIPMENT, **APART, "goods": [None, "food", None, "chemicals", None]},
            [Route((1, 3, 2), reloads=((1, 0), (2, 0)))],
            "chemicals for node 3 share a trip with food for node 2",
        ),
    ],
)
def test_a_misplaced_stop_is_named(arguments, routes, text):
    assert [one.text for one in misplaced_stops(on_a_line(**arguments), routes)] == [text]


def test_a_set_of_alternatives_costs_its_highest_prize_once_and_only_if_none_is_served():
    problem = on_a_line(either=["", "a", "a", "a", ""], prizes=[None, 5, 7, 6, math.inf])
    evaluator = Evaluator(problem)
    for plan, cost in [
        (Plan((Route((4,)),), (1, 2, 3)), 80 + 7),
        (Plan((Route((3, 4)),), (1, 2)), 80),
        (Plan((Route((3, 4)),)), 80),
    ]:
        assert check_plan(problem, plan).cost == evaluator.cost(plan) == cost


def test_brute_force_weighs_the_usual_driver_against_the_cost():
    # The second van costs 8 more. It is usual at node 1, and node 2 lies outside the first's area.
    fleet = [VehicleType(9, areas=["north"]), VehicleType(9, fixed_cost=8)]
    usual = {"usual_vehicles": {1: [1]}, "areas": ["", "north", "south", "north", ""]}
    for charge, vehicle_type, value in [(3, 0, 80 + 2 * 3), (5, 1, 80 + 8)]:
        problem = on_a_line(fleet=fleet, usual_cost=charge, **usual)
        plan = best_plan(problem)
        assert [route.vehicle_type for route in plan.routes] == [vehicle_type]
        assert rank(Evaluator(problem), plan)[-1] == value
