import datetime as dt
import math

import pytest

from tests.sheet_examples import load, refusal, said


def sheet(headers, cells):
    return f"x,y,demand,{headers}\n0,0,0\n3,4,1,{cells}\n"


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Ready time,Due Date", "9:15,17:00"),
        ("deliveryStartTime,deliveryEndTime", "2025-05-06T09:15:00Z,2025-05-06T17:00:00Z"),
        ("Slot from,Slot to", "9:15 am,5 pm"),
        ("Earliest delivery,Deliver by", "9:15,17:00"),
        ("opens,closes", "0915,1700"),
        ("opens,closes", "915,1700"),
        ("window", "0915-1700"),
        ("opens (min),Due date", "555,1020"),
        ("Order start (h),Order end (h)", "9.25,17"),
    ],
)
def test_a_window_from_a_quarter_past_nine_to_five(tmp_path, headers, cells):
    problem = load(tmp_path, sheet(headers, cells))
    assert problem.time_windows[1].tolist() == [555, 1020] and not problem.source.warnings


def test_only_times_with_no_colon_get_a_note_on_their_unit(tmp_path):
    assert "0830 is 8:30" in said(load(tmp_path, sheet("closes", "0915")))
    assert "no unit" not in said(load(tmp_path, sheet("closes", "2025-05-06 09:15")))


def test_numbers_that_may_be_minutes_are_times_of_day_only_if_the_header_says(tmp_path):
    assert "(hhmm)" in refusal(tmp_path, sheet("opens,closes", "915,1030"))
    problem = load(tmp_path, sheet("opens (hhmm),closes (hhmm)", "915,1030"), depart="0745")
    assert problem.time_windows.tolist() == [[465, math.inf], [555, 630]]


def test_solomons_columns_have_times_in_units_of_distance(tmp_path):
    text = (
        "CUST NO.,XCOORD.,YCOORD.,DEMAND,READY TIME,DUE DATE,SERVICE TIME\n"
        "1,0,0,0,0,1199,0\n2,3,4,10,70,185,90\n"
    )
    problem = load(tmp_path, text)
    assert problem.time_windows.tolist() == [[0, 1199], [70, 185]]
    assert (problem.travel_time(0, 1), problem.service[1]) == (5, 90)
    assert load(tmp_path, text, speed=30).travel_time(0, 1) == 10


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Unload mins", "12"), ("Offloading time", "0:12"), ("Visit duration (s)", "720")],
)
def test_twelve_minutes_of_service(tmp_path, header, cell):
    assert load(tmp_path, sheet(header, cell)).service[1] == 12


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Due date", dt.datetime(2025, 5, 6)),
        ("Due date", "next week"),
        ("Deliver to", "Back door"),
        ("Service", "Next day"),
        ("To", "12 High Street"),
    ],
)
def test_a_likely_header_over_other_cells_is_not_used(tmp_path, header, cell):
    problem = load(tmp_path, {"A": [["x", "y", "demand", header], [0, 0, 0], [3, 4, 1, cell]]})
    assert header in problem.labels.extras
    assert (problem.time_windows[1, 1], problem.service[1]) == (math.inf, 0)


def test_a_cell_that_cannot_be_read_under_a_likely_header_is_refused(tmp_path):
    assert "cell E3, under 'Due date'" in refusal(tmp_path, sheet("opens,Due date", "13:00,5:00"))


def test_a_departure_after_the_depots_closing_time_is_refused(tmp_path):
    text = "name,x,y,demand,Due date\nDepot,0,0,0,09:00\nMill,1,1,5,17:00\n"
    assert "--depart 10:00 is after Depot closes" in refusal(tmp_path, text, depart="10:00")


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("opens,closes", "23:00,01:00"),
        ("window", "11 pm - 1 am"),
        ("opens,closes", "2026-03-02 23:00,2026-03-03 01:00"),
    ],
)
@pytest.mark.parametrize("depart", [None, "22:00"])
def test_a_window_may_run_across_midnight(tmp_path, headers, cells, depart):
    problem = load(tmp_path, sheet(headers, cells), depart=depart)
    assert problem.time_windows[1].tolist() == [23 * 60, 25 * 60]


def test_a_window_across_midnight_is_still_open_for_an_early_start(tmp_path):
    problem = load(tmp_path, sheet("opens,closes", "22:00,6:00"), depart="4:00")
    assert problem.several_windows[1] == ((0, 6 * 60), (22 * 60, 30 * 60))


def test_a_night_with_no_departure_is_refused_with_a_flag_for_each_reading(tmp_path):
    text = sheet("opens,closes", "22:30,23:30") + "4,4,1,1:00,2:00\n"
    message = refusal(tmp_path, text)
    assert "--depart 21:00" in message and "--depart 0:00" in message
    assert load(tmp_path, text, depart="21:00").time_windows[2, 0] == 25 * 60
    assert load(tmp_path, text, depart="0:00").time_windows[2, 0] == 60


def test_a_deadline_and_a_release_after_midnight_are_in_the_night(tmp_path):
    problem = load(tmp_path, sheet("closes,released", "3:00,0:30"), depart="22:00")
    assert (problem.time_windows[1].tolist(), problem.release[1]) == ([0, 27 * 60], 24.5 * 60)


def test_times_on_several_dates_are_refused_unless_one_is_picked(tmp_path):
    text = sheet("opens,closes", "2026-03-02 9:00,2026-03-02 12:00")
    text += "4,4,1,2026-03-03 10:00,2026-03-03 12:00\n"
    assert "--date 2026-03-02" in refusal(tmp_path, text)
    assert load(tmp_path, text, date="2026-03-03").time_windows[1:].tolist() == [[600, 720]]
