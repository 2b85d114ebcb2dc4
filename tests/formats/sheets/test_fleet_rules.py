import math

import pytest

from tests.sheet_examples import assert_same, load, said, save
from vrppd_gpu import InputError, VehicleType

HEADERS = (
    "driver,trips,reload,cost per hour,overtime after,overtime per hour,max km,max stops,speed"
)
SYNONYMS = (
    "Driver name,Max trips,Loading time (min),Hourly rate (£),Regular hours,Overtime rate (£/h),"
    "Max distance (km),Max drops,Average speed (km/h)"
)


@pytest.mark.parametrize("headers", [HEADERS, SYNONYMS])
def test_a_fleets_rules_are_read(day, headers):
    fleet = f"capacity,{headers}\n9,Ann,3.0,20,£15,8,22.5,150,25,45\n9,,,,,,,,,\n"
    ann = VehicleType(
        9,
        count=1,
        driver="Ann",
        trips=3,
        reload_time=20,
        time_cost=0.25,
        overtime_after=480,
        overtime_cost=0.375,
        max_distance=150,
        max_stops=25,
        speed=0.75,
    )
    problem = day(fleet=fleet, strict=True)
    assert problem.fleet == (ann, VehicleType(9))
    assert "at each vehicle's own speed, or else at 30 km/h." in said(problem)


def test_miles_are_converted(day):
    (van,) = day(fleet="capacity,Max miles,Speed (mph)\n9,100,60\n").fleet
    assert (van.max_distance, van.speed) == pytest.approx((160.9344, 1.609344))


@pytest.mark.parametrize(
    ("headers", "cells", "words"),
    [
        ("trips", "0", "cell B2, under 'trips'"),
        ("max stops", "2.5", "whole number"),
        ("break from", "12:00", "how long the break is"),
        ("start", "6", "could be hours or minutes"),
        ("end at", "home", "is not 'anywhere'"),
        ("overtime per hour", "20", "none for overtime after"),
        ("available", "Mondays", "must be yes or no"),
        ("max km", "100 mi", "a unit that its header lacks"),
        ("speed", "fast", "cell B2"),
        ("break", "12:00", "write the minutes"),
        ("break", "0.5", "could be hours"),
        ("shift start,shift end", "8:00,5:00", "use the 24-hour clock"),
        ("overtime after,overtime per hour", "17:00,20", "could be a time of day"),
        ("cost per hour,overtime after,overtime per hour", "15,8,1.5", "less than the cost per"),
    ],
)
def test_a_rule_that_cannot_be_read_is_refused_unless_it_is_ignored(day, headers, cells, words):
    fleet = f"capacity,{headers}\n9,{cells}\n"
    with pytest.raises(InputError, match=f"fleet.csv.*{words}.*--column .?ignore="):
        day(fleet=fleet)
    assert_same(day(fleet=fleet, columns={"ignore": headers.split(",")}), day(capacity=9))


@pytest.mark.parametrize("header", ["max km", "cost per km"])
def test_a_rule_on_distance_is_refused_where_there_are_only_travel_times(tmp_path, header):
    flags = {"capacity": None, "fleet": {"capacity": [9], header: [5]}}
    with pytest.raises(InputError, match="needs distances"):
        load(tmp_path, "name,demand\nYard,\nA,1\n", durations=[[0, 4], [4, 0]], **flags)


def test_flags_overrule_the_columns(day):
    fleet = "capacity,trips,reload,speed\n9,2,20,45\n"
    problem = day(fleet=fleet, trips="any", reload="0:30", speed=60)
    assert problem.fleet == (VehicleType(9, trips=math.inf, reload_time=30),)
    assert problem.speed == 1 and "--speed overrules" in said(problem)


def test_given_travel_times_overrule_the_speeds(day):
    problem = day(fleet="capacity,speed\n9,45\n", durations=[[7] * 4] * 4)
    assert problem.travel_time(0, 1, problem.fleet[0]) == 7
    assert "speeds are not used" in said(problem)


def test_the_flags_for_trips_and_objectives_hold_in_a_benchmark_file(tmp_path):
    text = "DIMENSION: 2\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n"
    text += "DEMAND_SECTION\n1 0\n2 7\n"
    problem = load(tmp_path, text, trips=2, reload="2.5", fewest_vehicles=True, balance=True)
    assert (problem.fleet[0].trips, problem.fleet[0].reload_time) == (2, 2.5)
    assert problem.fewest_vehicles and problem.balance > 0
    assert "--reload is not used" in said(load(tmp_path, text, reload=5))
    with pytest.raises(InputError, match="--trips: '0' must be a whole number from 1"):
        load(tmp_path, text, trips=0)


def test_a_fleet_of_drivers_needs_no_other_column(tmp_path):
    fleet = save(tmp_path, "driver,start\nAnn,6:00\n", "fleet.csv")
    problem = load(tmp_path, "x,y\n0,0\n3,4\n", capacity=None, fleet=fleet, strict=True)
    assert (problem.fleet[0].count, problem.fleet[0].shift[0]) == (1, 360)
