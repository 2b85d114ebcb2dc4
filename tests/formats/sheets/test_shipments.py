import math

import pytest

from tests.sheet_examples import load, refusal, suggestions
from vrppd_gpu import InputError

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
def test_rows_that_are_no_pair_are_refused(tmp_path, rows, words):
    text = sheet(",T1,,1,", ",T1,1,,", *rows)
    assert words in (message := refusal(tmp_path, text))
    assert not load(tmp_path, text, columns=suggestions(message)[0]).shipments


def test_a_carriers_numbers_are_no_shipments(tmp_path):
    problem = load(tmp_path, sheet(",801,5,1,", ",802,5,,", ",803,,2,"), strict=True)
    assert not problem.shipments and "shipment" in problem.labels.extras


def test_a_prize_on_one_row_is_the_whole_shipments(tmp_path):
    problem = load(tmp_path, sheet(",T1,,1,", ",T1,1,,30", ",T2,,1,", ",T2,1,,"))
    assert problem.prizes[1:].tolist() == [0, 30, math.inf, math.inf]


def test_a_column_that_names_other_stops_is_told_how_to_state_shipments(day):
    with pytest.raises(InputError, match="one text under 'shipment'"):
        day("Collect from", "", "B")
    assert not day("Collect from", "", "Yard", strict=True).shipments


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("pickup_lat,pickup_lng,dropoff_lat,dropoff_lng", "52.1,1.1,52.2,1.2"),
        ("To latitude,To longitude,From latitude,From longitude", "52.2,1.2,52.1,1.1"),
        ("Origin coordinates,Destination coordinates", '"52.1, 1.1","52.2, 1.2"'),
        ("lat,lon,Pick-up lat,Pick-up lon", "52.2,1.2,52.1,1.1"),
    ],
)
def test_a_row_with_two_positions_is_a_shipment(tmp_path, headers, cells):
    text = f"id,weight,Pickup by,Deliver by,{headers}\nR7,5,9:00,11:00,{cells}\n"
    problem = load(tmp_path, text, depot="52,1", strict=True)
    assert problem.coordinates.tolist() == [[52, 1], [52.1, 1.1], [52.2, 1.2]]
    assert (problem.shipments, problem.pickup[1, 0], problem.delivery[2, 0]) == (((1, 2),), 5, 5)
    assert problem.time_windows[1:, 1].tolist() == [540, 660]
    assert problem.labels.ids == ("Depot", "R7 pickup", "R7")
    assert "--depot" in refusal(tmp_path, text)


def test_goods_from_the_depots_own_position_are_ordinary_deliveries(tmp_path):
    text = "src_lat,src_lng,dst_lat,dst_lng,qty\n52,1,52.2,1.2,5\n,,52.3,1.3,4\n"
    problem = load(tmp_path, text, depot="52,1")
    assert (problem.shipments, problem.delivery[:, 0].tolist()) == ((), [0, 5, 4])


def test_the_flags_for_a_second_position_lose_neither_end(tmp_path):
    text = "lat,lon,dropoff_lat,dropoff_lon\n52.1,1.1,52.2,1.2\n"
    lat, lon, _ = suggestions(refusal(tmp_path, text, depot="52,1"))
    problem = load(tmp_path, text, depot="52,1", columns=lat + lon)
    assert problem.coordinates[list(problem.shipments[0])].tolist() == [[52.1, 1.1], [52.2, 1.2]]
