"""Longest rides, lateness, breaks after driving, and the hours that are assumed with them."""

import math

import pytest

from tests.sheet_examples import load, suggestions
from vrppd_gpu import Break, InputError, check

PLANE = "name,x,y,delivery{}\nYard,0,0,\nA,3,4,1{}\n"


@pytest.mark.parametrize(
    ("header", "cell"),
    [("max ride", "90"), ("Max ride time", "1:30"), ("max ride", "1.5h"), ("Max ride (h)", "1.5")],
)
def test_a_longest_ride_is_minutes_or_has_a_unit(day, header, cell):
    assert day(header, "", cell).max_ride[1:3].tolist() == [90, math.inf]


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("late cost", "30"),
        ("Late cost (€/h)", "€30"),
        ("late cost", "30/h"),
        ("Late penalty per hour", "30"),
        ("Late cost per minute", "0.5"),
        ("Late cost (EUR/min)", "0.5"),
    ],
)
def test_lateness_is_priced_by_the_hour_unless_the_header_says_otherwise(day, header, cell):
    # A is 10 minutes away, so it is 6 minutes late, for 3. B may not be late.
    problem = day(f"closes,{header}", ",", f"8:04,{cell}", "12:00,", depart="8:00")
    assert problem.late_cost[1:3].tolist() == [0.5, math.inf]
    assert check(problem, [[1], [2], [3]]).cost == pytest.approx(40 + 3)


@pytest.mark.parametrize(
    ("header", "cell", "words"),
    [
        ("max ride", "soon", "cell E3, under 'max ride'"),
        ("max ride", "0", "must be more than 0"),
        ("late cost", "-3", "is negative"),
        ("Late cost (per stop)", "3", "other than a cost for each hour"),
        ("Late penalty", "3", "may be the late cost column"),
    ],
)
def test_an_unclear_ride_or_cost_is_refused(day, header, cell, words):
    with pytest.raises(InputError, match=words):
        day(header, "", cell)


@pytest.mark.parametrize("cell", ["4.5", "4:30", "04:30:00", "270", "270 min", "4h30"])
def test_a_break_after_driving_replaces_the_daily_one(day, cell):
    ada, ben = day(fleet=f"driver,capacity,break,Break after\nAda,9,45,{cell}\nBen,9,30,\n").fleet
    assert (ada.break_after, ada.break_length, ada.breaks) == (270, 45, ())
    assert (ben.break_after, ben.break_length, len(ben.breaks)) == (math.inf, 0, 1)


@pytest.mark.parametrize(
    ("headers", "cells"), [("break", "12:00-12:45"), ("break,break start", "45,12:00")]
)
def test_a_row_with_times_for_its_break_has_both_breaks(day, headers, cells):
    (van,) = day(fleet=f"capacity,break after,{headers}\n9,4.5,{cells}\n").fleet
    assert (van.break_after, van.break_length, van.breaks) == (270, 45, (Break(45, (720, 720)),))


def test_a_time_of_day_under_break_after_is_the_breaks_earliest_start(day):
    (van,) = day(fleet="capacity,break,break after\n9,45,11:30\n").fleet
    assert (van.break_after, van.breaks[0].windows[0][0]) == (math.inf, 690)
    fleet = "capacity,break,break after\n9,45,8:00\n"
    with pytest.raises(InputError, match="or a time of day") as caught:
        day(fleet=fleet)
    driving, of_day, _ = suggestions(str(caught.value))
    assert day(fleet=fleet, columns=driving).fleet[0].break_after == 480
    assert day(fleet=fleet, columns=of_day).fleet[0].breaks[0].windows[0][0] == 480


@pytest.mark.parametrize(
    ("cells", "words"),
    [(",4.5", "needs the break's length"), ("45,4.30", "decimal hours"), ("45,1130", "of day")],
)
def test_an_unclear_break_after_driving_is_refused(day, cells, words):
    with pytest.raises(InputError, match=f"fleet.csv: cell C2, under 'break after': .*{words}"):
        day(fleet=f"capacity,break,break after\n9,{cells}\n")


def test_a_rule_of_time_gives_a_plane_times_of_day(tmp_path):
    plain = PLANE.format("", "")
    assert not load(tmp_path, plain).labels.clock
    for header in ("max ride", "late cost"):
        assert load(tmp_path, PLANE.format(f",{header}", ",30")).labels.clock
    for flag in ({"traffic": "7:00-9:00=1.5"}, {"margin": 5}, {"late_cost": 9}, {"late_by": 9}):
        assert load(tmp_path, plain, **flag).labels.clock


@pytest.mark.parametrize(
    ("window", "flags", "departure"),
    [
        ("8:20-8:25", {}, "08:00"),
        ("8:20-8:25", {"traffic": "7:00-9:00=2"}, "07:30"),  # 20 minutes become 40
        ("8:20-8:25", {"traffic": "16:00-18:00=2"}, "08:00"),
        ("-10:20", {"margin": 150}, "05:30"),  # two hours before 7:50, less the 20 minutes
    ],
)
def test_the_assumed_departure_allows_for_traffic_and_the_margin(day, window, flags, departure):
    problem = day("window", "", "", window, **flags)
    assert problem.labels.moment(problem.time_windows[0, 0]) == departure
    assert check(problem, [[1], [2], [3]]).feasible


def test_a_stop_that_has_closed_is_late_today_and_not_early_tomorrow(day):
    problem = day("closes,late cost", ",", "7:40,60", depart="8:00")
    assert check(problem, [[1], [2], [3]]).cost == pytest.approx(40 + 30)


def test_a_break_that_the_margin_puts_outside_the_shift_is_not_due(day):
    fleet = "capacity,shift start,shift end,break\n9,8:00,12:30,12:00-12:30\n"
    assert check(day(fleet=fleet, margin=10), [[1, 2, 3]]).feasible
