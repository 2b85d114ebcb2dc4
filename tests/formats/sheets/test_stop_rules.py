import math

import pytest

from tests.sheet_examples import assert_same, load
from vrppd_gpu import InputError


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("opens,closes,opens 2,closes 2", "9:00,12:00,14:00,17:00"),
        ("Open1,Close1,Open2,Close2", "9:00,12:00,14:00,17:00"),
        ("TW1 start,TW1 end,TW2 start,TW2 end", "0900,1200,1400,1700"),
        ("opens (h),closes (h),opens 2 (h),closes 2 (h)", "9,12,14,17"),
        ("opens,closes,opens 2,closes 2,opens 3,closes 3", "14:00,17:00,,,9:00,12:00"),
        ("window,2nd window", "9:00-12:00,2 pm - 5 pm"),
        ("window", '"9:00-12:00, 14:00-17:00"'),
        ("window", "9-12 and 14-17"),
        ("window", "0900-1200 / 1400-1700"),
    ],
)
def test_a_stop_may_have_several_windows(day, headers, cells):
    problem = day(headers, "", cells, strict=True)
    assert problem.several_windows == {1: ((540, 720), (840, 1020))}
    assert problem.time_windows[2].tolist() == [0, math.inf]


def test_a_second_window_alone_is_the_stops_window(day):
    problem = day("opens,closes,opens 2,closes 2", "", ",,14:00,17:00")
    assert (problem.time_windows[1].tolist(), problem.several_windows) == ([840, 1020], {})


def test_a_depot_cannot_have_two_windows(day):
    with pytest.raises(InputError, match=r"cell E2.*gives a depot a second window"):
        day("window", "6:00-12:00; 13:00-18:00")


def test_a_depots_service_time_is_refused_unless_every_row_has_it(day):
    with pytest.raises(InputError, match=r"cell E2.*--depart and --reload"):
        day("service", "30", "5", "5", "5")
    assert day("service", *"5555", strict=True).service.tolist() == [0, 5, 5, 5]


def test_set_up_release_and_prize_are_read(day):
    problem = day("Set-up (s),Release time,Prize (€)", "", "90,10:30,€40", ",,0", strict=True)
    assert problem.setup.tolist() == [0, 1.5, 0, 0]
    assert problem.release.tolist() == [0, 630, 0, 0]
    assert problem.prizes.tolist() == [math.inf, 40, 0, math.inf]
    assert problem.labels.clock and not any(problem.labels.extras)


def test_the_rules_keep_their_rows_when_a_flag_gives_the_depot(tmp_path):
    text = "x,y,demand,prize,status,window\n1,1,5,7,,9-10;11-12\n2,2,5,,done,\n"
    problem = load(tmp_path, text, depot=(0, 0))
    assert (problem.prizes[1], problem.places, [*problem.several_windows]) == (7, (2,), [1])


@pytest.mark.parametrize(("header", "cell"), [("setup", "yes"), ("shipment", "4711")])
def test_a_rules_header_over_other_cells_is_harmless(day, header, cell):
    assert_same(day(header, "", cell, strict=True), day())


@pytest.mark.parametrize(
    ("headers", "cells", "words"),
    [
        ("prize", "a voucher", "cell E3, under 'prize': 'a voucher' is not a number"),
        ("prize", "-5", "is negative"),
        ("released", "yes", "may be the status column"),
        ("opens 2", "14:00", "none for closes 2"),
        ("vehicle", "Van", "No vehicle or driver is called 'Van'"),
        ("status", "On hold", "is no known status"),
        ("opens 2,closes 2", "14:00,13:00", "closes before it opens"),
        ("needs", "Ring first", "no vehicle has skills"),
    ],
)
def test_a_rule_that_cannot_be_read_is_refused_unless_it_is_ignored(day, headers, cells, words):
    with pytest.raises(InputError, match=f"{words}.*--column .?ignore="):
        day(headers, "", cells)
    assert_same(day(headers, "", cells, columns={"ignore": headers.split(",")}), day())


def test_a_formulas_error_under_a_rule_is_refused(tmp_path):
    rows = [["x", "y", "demand", "prize"], [0, 0], [1, 1, 5, "#N/A"]]
    with pytest.raises(InputError, match="cell D3 holds the error #N/A"):
        load(tmp_path, {"A": rows})


def test_column_names_a_rule_or_declines_it(day):
    assert day("Ready", "", "9:00", columns=["released=Ready"], strict=True).release[1] == 540
    assert day("prize", "", "5", columns=["prize="], strict=True).prizes[1] == math.inf
    with pytest.raises(InputError, match="cell E3, under 'Gift'"):
        day("Gift", "", "a voucher", columns=["prize=Gift"])


def test_the_names_in_column_keep_their_released_meanings(day):
    fleet = "Plate,capacity,count\nAB12,9,1\n"
    columns = ["vehicle=Plate", "start=Ab", "end at=Bis"]
    problem = day("Ab,Bis", "", "9:00,10:00", fleet=fleet, columns=columns)
    assert (problem.fleet[0].name, problem.time_windows[1].tolist()) == ("AB12", [540, 600])


def test_a_drivers_columns_are_told_by_their_headers(day):
    problem = day("Street address,Post code,E-mail address,Tel. no,Delivery notes,Colour")
    assert problem.labels.extra_kinds == {
        "Street address": "address",
        "Post code": "address",
        "Tel. no": "phone",
        "Delivery notes": "note",
    }
