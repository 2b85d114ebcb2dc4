"""Worked examples of the timetable policy. Each holds for the check and for the reference."""

import math

import pytest

from cpu_reference.evaluator import Evaluator
from vrppd_gpu.model.check import check_route
from vrppd_gpu.model.fleet import Break, VehicleType
from vrppd_gpu.model.plan import Route
from vrppd_gpu.model.problem import Problem

ALWAYS = (0, math.inf)
LORRY = {"break_after": 270, "break_length": 45}


def drive(positions, vehicle=None, reloads=(), **arguments):
    """The schedule and the violations of a route from 0 through these points of a line."""
    problem = Problem(
        coordinates=[(x, 0) for x in (0, *positions)],
        fleet=[VehicleType(10, **(vehicle or {}))],
        **arguments,
    )
    route, evaluator = Route(tuple(problem.customers.tolist()), reloads=reloads), Evaluator(problem)
    schedule, violations = check_route(problem, route)
    assert bool(violations) == any(evaluator.route_faults(route))
    if not violations:
        assert schedule.cost == pytest.approx(evaluator.route_cost(route))
        assert schedule.duration == pytest.approx(evaluator.duration(route))
    return schedule, violations


def breaks_of(schedule):
    return [(one.start, one.end) for one in schedule.breaks]


def test_traffic_changes_the_speed_in_mid_leg():
    # Out: 20 at full speed, 15 in the 30 of the jam, and 25 more. Back: 5 + 2 * 10 + 35 in 50.
    schedule, _ = drive([60], {"driving_cost": 1}, traffic=[(20, 50, 2), (80, 90, 0.5)])
    assert (schedule.leg_times, schedule.breaks) == ((75, 50), ())
    assert schedule.cost == 120 + 125


def test_traffic_counts_against_the_driving_limit():
    _, violations = drive([60], {"max_driving": 130}, traffic=[(20, 50, 2)])  # 75 + 60
    assert len(violations) == 1 and "135" in violations[0]


def test_a_departure_is_delayed_by_half_the_wait_if_the_whole_would_meet_traffic():
    # It would wait 80. Leaving at 80 it arrives at 120, too late; leaving at 40, at 60.
    schedule, violations = drive([20], time_windows=[ALWAYS, (100, 105)], traffic=[(80, 120, 2)])
    assert (schedule.departure, schedule.visits[0].arrival, violations) == (40, 60, [])


def test_a_lorry_rests_as_often_as_needed_and_service_is_no_rest():
    # It has driven 70, so it rests at 200. It arrives at 445 with 200 driven, and leaves at 505.
    # Then 70 and 270 more bring two rests, and it is back after 800 + 60 + 3 * 45.
    schedule, _ = drive([400], LORRY | {"driven": 70}, service=60)
    assert breaks_of(schedule) == [(200, 245), (575, 620), (890, 935)]
    assert schedule.arrival == 995


def test_a_lorry_that_arrives_just_as_its_rest_is_due_takes_none():
    assert breaks_of(drive([135], LORRY)[0]) == []


@pytest.mark.parametrize(("length", "arrival"), [(45, 445), (44, 400 + 44 + 45)])
def test_a_break_counts_as_a_rest_if_it_is_long_enough(length, arrival):
    # The window keeps it from leaving after its break.
    lorry = LORRY | {"breaks": [Break(length, (180, 180))]}
    assert drive([200], lorry, time_windows=[ALWAYS, (0, 250)])[0].arrival == arrival


def test_a_long_wait_counts_as_a_rest():
    # The first window fixes the departure, so it waits from 200 to 245, and drives 200 back.
    schedule, _ = drive([10, 200], LORRY, time_windows=[ALWAYS, (0, 10), (245, 300)])
    assert (breaks_of(schedule), schedule.arrival) == ([(200, 245)], 445)


def test_lateness_counts_from_the_margin():
    # It is due at 50 - 10, and starts at 60. That costs 20 * 3, and 20 is the most allowed.
    rules = {"time_windows": [ALWAYS, (0, 50)], "margin": 10, "late_cost": 3}
    schedule, violations = drive([60], late_by=20, **rules)
    assert (schedule.lateness, schedule.late_cost, schedule.cost, violations) == (20, 60, 180, [])
    assert drive([60], late_by=19, **rules)[1] == [
        "it reaches node 1 at 60, 1 after the lateness that it allows ends at 59"
    ]


def test_a_margin_shortens_the_shift_but_closes_no_window_before_it_opens():
    rules = {"time_windows": [ALWAYS, (60, 65)], "margin": 10}
    assert drive([60], {"shift": (0, 130)}, **rules)[1] == []
    assert drive([60], {"shift": (0, 129)}, **rules)[1] == [
        "it finishes at 120, 1 after its shift's margin begins at 119"
    ]


def test_a_delivery_rides_from_the_depot_until_its_service_starts():
    rules = {"delivery": [0, 1, 1], "service": 5}  # 10 + 5 + 20
    assert drive([10, 30], max_ride=35, **rules)[1] == []
    assert drive([10, 30], max_ride=34, **rules)[1] == [
        "the ride to node 2 takes 35, 1 over its limit of 34"
    ]


def test_a_ride_after_a_reload_begins_as_the_reload_ends():
    vehicle = {"trips": 2, "reload_time": 15}
    assert drive([10, 30], vehicle, ((1, 0),), delivery=[0, 1, 1], max_ride=30)[1] == []


def test_a_return_rides_from_the_end_of_its_service_to_the_depot():
    assert drive([10, 30], pickup=[0, 1, 1], service=5, max_ride=54)[1] == [
        "the ride from node 1 takes 55, 1 over its limit of 54"  # 20 + 5 + 30
    ]


def test_a_shipment_is_not_collected_too_soon_for_its_ride():
    # The first window fixes the departure. The pickup starts at 100 - 25 - 5.
    schedule, violations = drive(
        [5, 10, 30],
        pickup=[0, 0, 1, 0],
        delivery=[0, 0, 0, 1],
        shipments=[(2, 3)],
        service=5,
        time_windows=[ALWAYS, (0, 5), ALWAYS, (100, 200)],
        max_ride=[None, None, 25, None],
    )
    assert ([visit.start for visit in schedule.visits], violations) == ([5, 70, 100], [])
