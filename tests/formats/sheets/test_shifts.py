import math

import pytest

from tests.sheet_examples import said
from vrppd_gpu import VehicleType
from vrppd_gpu.model.fleet import Break


def fleet(headers, *rows):
    return f"capacity,{headers}\n" + "".join(f"9,{row}\n" for row in rows)


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("Shift start,Shift end", "6:00,15:00"),
        ("start,end", "6:00,3 PM"),
        ("Start at,End at", "0600,1500"),
        ("Start (h),End (h)", "6,15"),
        ("Available from,Available until", "6:00,15:00"),
        ("Shift", "06:00-15:00"),
        ("Working hours", "6-15"),
    ],
)
def test_a_shift_is_read(day, headers, cells):
    problem = day(fleet=fleet(headers, cells), strict=True)
    assert problem.fleet == (VehicleType(9, shift=(360, 900)),)
    assert problem.labels.clock


def test_the_usual_departure_holds_only_for_those_with_no_shift_start(day):
    problem = day(fleet=fleet("shift start", "0:00", "", "10:00"))
    assert [one.shift[0] for one in problem.fleet] == [0, 480, 600]
    assert problem.time_windows[0, 0] == 0


def test_a_depots_own_hours_hold_for_every_shift(day):
    problem = day("opens,closes", "7:00,18:00", fleet=fleet("shift start", "6:00"))
    assert problem.time_windows[0, 0] == 420


def test_a_vehicle_that_starts_elsewhere_keeps_to_the_departure_too(day):
    sheet = fleet("start,shift start", "anywhere,", "anywhere,6:00")
    assert [one.shift[0] for one in day(fleet=sheet).fleet] == [480, 360]
    assert [one.shift[0] for one in day(fleet=sheet, depart="9:00").fleet] == [540, 540]


@pytest.mark.parametrize(
    ("headers", "cells", "window"),
    [
        ("break from,break until", "11:30,13:00", (690, 780)),
        ("break window", "11:30-13:00", (690, 780)),
        ("break from", "11:30", (690, 810)),
        ("break until", "13:00", (660, 780)),
        # The middle of the shift is 10:15, so a break of 30 minutes ideally starts at 10:00.
        ("shift start,shift end", "6:00,14:30", (540, 660)),
        ("shift start,shift end", "6:00,22:00", (630, 1050)),  # 4.5 hours from either end
        ("shift", "4.5", (540, 660)),  # from 8:00
    ],
)
def test_a_break_has_its_window_or_one_around_mid_shift(day, headers, cells, window):
    problem = day(fleet=fleet(f"break,{headers}", f"30,{cells}"), strict=True)
    assert problem.fleet[0].breaks == (Break(30, window),)
    assert ("Breaks are taken to start within" in said(problem)) == (window != (690, 780))


@pytest.mark.parametrize(
    ("headers", "cells", "expected"),
    [
        ("break start,break end", "12:00,13:00", Break(60, (720, 720))),
        ("Lunch", "12:00-13:00", Break(60, (720, 720))),
        ("break", "12:00 - 12:45", Break(45, (720, 720))),
        ("break,break start", "30,12:00", Break(30, (720, 720))),
        # It must be over by 13:00, so it starts by 12:30.
        ("break,break start,break end", "30,12:00,13:00", Break(30, (720, 750))),
    ],
)
def test_a_break_may_be_given_by_its_own_times(day, headers, cells, expected):
    assert day(fleet=fleet(headers, cells), strict=True).fleet[0].breaks == (expected,)


def test_a_break_outside_the_shift_is_not_due(day):
    rows = ("6:00,30,11:00,13:00", "14:00,30,11:00,13:00", "14:00,,,")
    problem = day(fleet=fleet("shift start,break,break from,break until", *rows))
    assert [len(one.breaks) for one in problem.fleet] == [1, 0, 0]
    assert "is outside their shift: type 2." in said(problem)


def test_a_shift_may_end_at_midnight_or_stay_open(day):
    problem = day(fleet=fleet("shift start,shift end", "16:00,0:00", "16:00,"))
    assert [one.shift[1] for one in problem.fleet] == [1440, math.inf]


def test_a_sheet_whose_times_are_all_whole_minutes_is_read(day):
    assert day("opens,closes", *["0830,1700"] * 4).time_windows[0].tolist() == [510, 1020]
