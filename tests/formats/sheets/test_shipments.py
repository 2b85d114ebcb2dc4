import math

import pytest

from tests.sheet_examples import load, said

HEAD = "x,y,type,shipment,delivery,pickup,prize\n0,0,depot,,,,\n"


def sheet(*rows):
    return HEAD + "".join(f"{at},1,{row}\n" for at, row in enumerate(rows, start=1))


@pytest.mark.parametrize(
    "text",
    [
        sheet(",T1,5,,", ",T1,,5,"),
        sheet(",T1,5,,", "pickup,t 1,,,"),
        sheet("delivery,T1,,,", ",T1,,5,"),
        "x,y,type,shipment id,quantity\n0,0,depot,,\n1,1,delivery,7,5\n2,1,pickup,7,5\n",
    ],
)
def test_two_rows_with_one_text_are_a_shipment(tmp_path, text):
    problem = load(tmp_path, text, strict=True)
    assert problem.shipments == ((2, 1),)
    assert (problem.delivery[:, 0].tolist(), problem.pickup[:, 0].tolist()) == (
        [0, 5, 0],
        [0, 0, 5],
    )


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([",T2,5,,"], "'T2' is on 1 row"),
        ([",T2,5,,", ",T2,5,,", ",T2,,10,"], "'T2' is on 3 rows"),
        ([",T2,5,,", ",T2,5,,"], "has no row that is only its pickup"),
        ([",T2,,5,", ",T2,,5,"], "has no delivery"),
        ([",T2,,5,", ",T2,5,2,"], "has a pickup on its delivery's row"),
        ([",T2,,5,", ",T2,4,,"], "another amount"),
    ],
)
def test_rows_that_are_no_pair_stay_ordinary_stops_with_a_warning(tmp_path, rows, words):
    problem = load(tmp_path, sheet(",T1,,1,", ",T1,1,,", *rows))
    (warning,) = problem._labels.warnings
    assert problem.shipments == ((1, 2),) and words in warning


def test_a_prize_on_one_row_is_the_whole_shipments(tmp_path):
    problem = load(tmp_path, sheet(",T1,,1,", ",T1,1,,30", ",T2,,1,", ",T2,1,,"))
    assert problem.prizes[1:].tolist() == [0, 30, math.inf, math.inf]


def test_a_column_that_names_other_stops_is_told_how_to_state_shipments(day):
    assert "a column 'shipment'" in said(day("Collect from", "", "B"))
    assert not day("Collect from", "", "Yard")._labels.warnings
