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
    assert problem.time_windows[1].tolist() == [555, 1020] and not problem._labels.warnings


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
        ("Time to deliver (min)", 15),
        ("Unload time", "14:00"),
        ("Visit time", "0:30"),
    ],
)
def test_a_likely_header_over_other_cells_is_not_used(tmp_path, header, cell):
    problem = load(tmp_path, {"A": [["x", "y", "demand", header], [0, 0, 0], [3, 4, 1, cell]]})
    assert header in problem._labels.extras
    assert (problem.time_windows[1, 1], problem.service[1]) == (math.inf, 0)


def test_an_inferred_column_that_cannot_be_read_gets_a_warning_with_its_cell(tmp_path):
    problem = load(tmp_path, sheet("opens,Due date", "22:00,2:00"))
    assert "'Due date' is not used" in said(problem) and "cell E3" in said(problem)


def test_a_departure_after_an_inferred_closing_time_is_a_warning(tmp_path):
    text = "name,x,y,demand,Due date\nDepot,0,0,0,09:00\nMill,1,1,5,17:00\n"
    problem = load(tmp_path, text.encode(), depart="10:00")
    assert problem.time_windows.tolist() == [[600, float("inf")], [0, 1020]]
    assert "closes, so its closing time is not used" in said(problem)
