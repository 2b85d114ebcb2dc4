import math
from collections import Counter

import numpy as np
import pytest

from cpu_reference.brute_force import best_plan
from cpu_reference.evaluator import Evaluator
from tests.problems import random_rich_problem
from vrppd_gpu.model.check import check_plan, check_route, route_violations
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.fleet import Break, Profile, VehicleType
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem

LINE = [(0, 0), (10, 0), (20, 0), (30, 0)]
ONE_TRIP = Route((1, 2, 3))  # 60 long
TWO_TRIPS = Route((1, 2, 3), reloads=((2, 0),))  # 40 + 60 long


def on_a_line(vehicle=None, **arguments):
    fleet = [VehicleType(**{"capacity": 10, **(vehicle or {})})]
    return Problem(**{"coordinates": LINE, "fleet": fleet, **arguments})


def random_route(problem, random):
    stops = random.permutation(problem.customers)[: random.integers(1, 5)].tolist()
    reloads = [(at, int(random.choice(problem.depots))) for at in range(len(stops))]
    return Route(
        tuple(stops),
        int(random.choice(problem.depots)),
        int(random.integers(len(problem.fleet))),
        tuple(one for one in reloads if random.random() < 0.15),
    )


def test_the_check_equals_the_reference_on_random_routes():
    random, faults, feasible = np.random.default_rng(0), Counter(), 0
    for seed in range(200):
        problem = random_rich_problem(seed)
        evaluator = Evaluator(problem)
        for route in (random_route(problem, random) for _ in range(15)):
            report = check_plan(problem, Plan((route,), left_out(problem, route)))
            broken = [one for one in report.violations if one.startswith("route")]
            found = list(evaluator.route_faults(route))
            assert bool(broken) == bool(found), (problem.name, route)
            if not found:
                assert report.schedules[0].cost == pytest.approx(evaluator.route_cost(route))
            faults.update(found if len(found) == 1 else ())
            feasible += not found
    assert len(faults) >= 18 and feasible > 400, faults  # each was a route's only fault


def left_out(problem, route):
    return tuple(set(problem.customers.tolist()) - set(route.stops))


def test_the_best_plans_of_the_reference_pass_at_the_same_cost():
    passed = 0
    for seed in range(60):
        problem = random_rich_problem(seed)
        if best := best_plan(problem):
            report = check_plan(problem, Plan(tuple(Route(*r) for r in best.routes), best.unserved))
            assert report.violations == ()
            assert report.cost == pytest.approx(Evaluator(problem).cost(best))
            passed += 1
    assert passed > 45


def test_a_reload_unloads_returns_and_waits_for_the_release():
    problem = on_a_line(
        {"trips": 2, "reload_time": 5},
        delivery=[0, 4, 6, 7],
        pickup=[0, 0, 9, 0],
        release=[0, 3, 0, 50],
        time_windows=[(0, 200), (0, 15), (0, 200), (0, 200)],
    )
    schedule, found = check_route(problem, TWO_TRIPS)
    (reload,) = schedule.reloads
    assert found == [] and schedule.leg_distances == (10, 10, 20, 30, 30)
    assert (schedule.departure, reload.arrival, reload.start, reload.departure) == (5, 45, 50, 55)
    assert (schedule.load, reload.load, schedule.arrival) == ((10,), (7,), 115)


def test_a_shipment_stays_on_board_across_a_reload():
    loads = {"pickup": [0, 6, 0, 0], "delivery": [0, 0, 5, 6], "shipments": [(1, 3)]}
    route = Route((1, 2, 3), reloads=((1, 0),))
    assert route_violations(on_a_line({"trips": 2}, **loads), route) == [
        "the load on leaving node 0 is 11, 1 over the capacity of 10"
    ]


def test_set_up_is_paid_once_at_an_address():
    problem = on_a_line(coordinates=[(0, 0), (0, 0), (5, 0), (5, 0)], setup=7, service=1)
    schedule, _ = check_route(problem, ONE_TRIP)
    assert [visit.setup for visit in schedule.visits] == [0, 7, 0] and schedule.duration == 20


def test_a_plan_costs_wages_tolls_and_the_prizes_that_it_leaves():
    vehicle = {"time_cost": 1, "overtime_after": 30, "overtime_cost": 2, "fixed_cost": 100}
    vehicle |= {"driving_cost": 3, "service_cost": 5, "speed": 2, "profile": "lorry"}
    lorry = Profile(tolls=np.full((4, 4), 0.5), service=8)
    problem = on_a_line(vehicle, profiles={"lorry": lorry}, prizes=[None, None, None, 9])
    report = check_plan(problem, Plan((Route((1, 2)),), (3,)))
    # It drives 40 in 20, and serves for 16: 100 + 40 + 1.5 + (30 + 2 * 6) + 3 * 20 + 5 * 16 + 9.
    assert (report.cost, report.uncollected, report.violations) == (332.5, 9, ())


def test_a_leg_from_or_to_anywhere_is_free():
    schedule, _ = check_route(on_a_line({"start": "anywhere", "end": "anywhere"}), ONE_TRIP)
    assert (schedule.start, schedule.end, schedule.leg_distances) == (None, None, (0, 10, 10, 0))


SHIPMENT = {"shipments": [(1, 3)]}
LOADED = {"count": 1, "trips": 2}


@pytest.mark.parametrize(
    ("vehicle", "arguments", "route", "violation"),
    [
        ({}, {}, TWO_TRIPS, "it makes 2 trips, but may make 1"),
        ({"trips": 2}, {}, Route((1,), reloads=((0, 0),)), "its trip 1 has no stops"),
        ({"trips": 2}, {"depots": [0, 3]}, Route((1, 2), 0, 0, ((1, 3),)), "it reloads at node 3,"),
        ({"trips": 2}, {"backhauls": [3]}, TWO_TRIPS, "its trip 2 has pickups only"),
        ({}, SHIPMENT, Route((3, 1)), "it delivers to node 3 before it collects that at node 1"),
        ({}, SHIPMENT, Route((1,)), "it collects at node 1, but does not deliver that to node 3"),
        ({}, SHIPMENT, Route((3,)), "it delivers to node 3, but does not collect that at node 1"),
        ({"skills": "a"}, {"needs": [(), "ab", "a", ()]}, ONE_TRIP, "node 1 needs ab, which its"),
        (
            {},
            {"allowed_vehicles": {2: []}},
            ONE_TRIP,
            "its vehicle is not among those that may serve",
        ),
        ({**LOADED, "on_board": [3]}, {}, TWO_TRIPS, "the goods for node 3 are on board, but it"),
        (
            {**LOADED, "on_board": []},
            {"delivery": [0, 1, 0, 0]},
            ONE_TRIP,
            "the goods for node 1 are",
        ),
        ({"shift": (5, 60)}, {}, ONE_TRIP, "it finishes at 65, 5 after its shift ends at 60"),
        ({"max_stops": 2}, {}, ONE_TRIP, "it has 3 stops, but may have 2"),
        ({"max_distance": 59}, {}, ONE_TRIP, "its length is 60, 1 over the distance limit of 59"),
        ({"max_driving": 59}, {}, ONE_TRIP, "it drives for 60, 1 over the driving limit of 59"),
        (
            {},
            {"several_windows": {3: [(0, 5), (9, 20)]}},
            ONE_TRIP,
            "it reaches node 3 at 30, 10 af",
        ),
        (
            {"shift": (8, 99), "breaks": [Break(1, (0, 5))]},
            {},
            ONE_TRIP,
            "its break starts at 8, 3 after its latest start at 5",
        ),
        (
            {"breaks": [Break(1, (0, 25), max_load=3)]},
            {"delivery": [0, 0, 0, 4]},
            Route((3,)),
            "its break starts at 30, 5 after",
        ),
        (
            {"breaks": [Break(1, max_load=3)]},
            {"delivery": [0, 0, 0, 4], "pickup": [0, 0, 0, 4]},
            ONE_TRIP,
            "its break is taken with more than 3 on board",
        ),
        (
            {"shift": (8, 99), "end": "anywhere"},
            {"time_windows": [(0, 5), *[(0, math.inf)] * 3]},
            ONE_TRIP,
            "it leaves node 0 at 8, 3 after it closes at 5",
        ),
    ],
)
def test_a_broken_rule_is_named(vehicle, arguments, route, violation):
    (found,) = route_violations(on_a_line(vehicle, **arguments), route)
    assert found.startswith(violation)


@pytest.mark.parametrize(
    ("route", "message"),
    [
        (Route((1, 2, 3)), "has node 3 as a stop, but that is no customer"),
        (Route((1, 2), reloads=((1, 3),)), "reloads at row 3, which is no depot"),
        (Route((1, 2), reloads=((5, 0),)), "do not lie in order"),
    ],
)
def test_a_plan_that_makes_no_sense_is_refused(route, message):
    with pytest.raises(InputError, match=message):
        check_plan(on_a_line(places=[3]), Plan((route,)))
