"""The columns sequence, group, either, goods and locked, and exports with like headers."""

import math

import numpy as np
import pytest

from tests.sheet_examples import load, refusal, said, suggestions
from vrppd_gpu import InputError, check
from vrppd_gpu.model.relations import FIRST, LAST

RULES = ("sequence", "groups", "either", "areas", "max_ride", "late_cost")


def export(headers, cell, count=80):
    """A sheet with many orders, and further cells that depend on the order's number."""
    rows = "".join(f"S{at},{at},1,1,{cell(at)}\n" for at in range(1, count + 1))
    return f"name,x (km),y (km),delivery,{headers}\nYard,0,0,,\n{rows}"


def has_no_rule(problem):
    return all(getattr(problem, name) is None for name in RULES) and not problem.locked


@pytest.mark.parametrize("header", ["sequence", "Seq", "Stop no", "Order", "Reihenfolge"])
def test_first_and_last_are_a_sequence_under_any_like_header(day, header):
    problem = day(header, "", "Last", "2.0", "FIRST")
    assert problem.sequence[1:].tolist() == [LAST, 2, FIRST]
    assert check(problem, [[3, 2, 1]]).feasible and not check(problem, [[1, 2, 3]]).feasible


@pytest.mark.parametrize(("header", "field"), [("Group", "groups"), ("One of", "either")])
@pytest.mark.parametrize("cells", [("North A", " north  a ", "none"), ("7", "7.0", "")])
def test_labels_match_however_they_are_typed(day, header, field, cells):
    problem = day(header, "", *cells)
    assert getattr(problem, field) == ("", cells[0], cells[0], "")
    assert problem.labels.extras[header][1] == cells[0]


@pytest.mark.parametrize(
    "cells", [("yes", "no", "no"), ("g", "NaN", "NaN"), ("g", "#N/A", "#N/A"), ("Y", "N", "N")]
)
def test_stops_that_say_no_are_no_group(day, cells):
    assert check(day("same vehicle", "", *cells), [[1], [2], [3]]).feasible


def test_locked_stops_are_read(day):
    assert day("Locked", "", "yes", "no", "1.0").locked == (1, 3)


@pytest.mark.parametrize(
    "cell", ["FOOD.", "\uff46ood", "drink; food", "food and drink", "Drink/Food"]
)
def test_goods_are_kept_apart_however_they_are_listed(day, cell):
    problem = day("goods", "", cell, "3.0", "", apart="Food,3")
    assert not check(problem, [[1, 2, 3]]).feasible and check(problem, [[1, 3], [2]]).feasible


def test_of_two_columns_of_goods_the_one_that_apart_names_is_read(day):
    problem = day("Goods,Product type", ",", "Apples,food", "Bleach,soap", apart="food,soap")
    assert problem.goods[1:3] == (("food",), ("soap",))


@pytest.mark.parametrize(
    ("headers", "cell"),
    [
        ("Goods,Area", lambda at: f"{at} boxes of pears & figs,LE{at % 9}"),
        ("Goods,Area", lambda at: f"{at % 7},9-12"),
        ("Goods,Goods (kg),Area,Area (m2)", lambda at: f"pears,{at},North,{at}"),
    ],
)
def test_goods_and_areas_that_change_nothing_travel_to_the_outputs(tmp_path, headers, cell):
    problem = load(tmp_path, export(headers, cell))
    assert ",".join(cells[1] for cells in problem.labels.extras.values()) == cell(1)
    assert check(problem, [range(1, 81)]).feasible


def test_goods_that_are_the_only_amounts_stay_doubtful(tmp_path):
    text = "name,x (km),y (km),Goods\nYard,0,0,\nA,1,1,70\nB,2,2,40\n"
    as_loads, as_goods, _ = suggestions(refusal(tmp_path, text))
    assert load(tmp_path, text, columns=as_loads).delivery.sum() == 110
    assert load(tmp_path, text, columns=as_goods).goods[1] == ("70",)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Customer group", lambda at: "Retail"),
        ("Route group", lambda at: "Retail"),
        ("Item group", lambda at: f"G{at % 9}"),
        ("Seq", lambda at: at % 13 + 1),
        ("Stop no", lambda at: at % 13 + 1),
        ("Order", lambda at: 5000 + at),
        ("Delivery sequence", lambda at: at),
        ("Floor", lambda at: "first" if at % 2 else 3),
        ("Region", lambda at: "North"),
        ("Alternative", lambda at: f"Door {at}"),
    ],
)
def test_an_exports_like_columns_are_harmless(tmp_path, header, cell):
    problem = load(tmp_path, export(header, cell))
    assert has_no_rule(problem) and header in problem.labels.extras


@pytest.mark.parametrize(
    ("headers", "cell", "field"),
    [
        ("Group", lambda at: "Retail" if at < 9 else "", "groups"),
        ("Group", lambda at: "AB"[at % 5 == 0], "groups"),
        ("Either", lambda at: int(at < 3), "either"),
        ("Group ID", lambda at: at // 3, "groups"),
        ("Alternative", lambda at: "porch" if at < 4 else "", "either"),
        ("Sequence", lambda at: at, "sequence"),
        ("Sequence,Route", lambda at: f"{at % 10 + 1},R{at // 10}", "sequence"),
        ("Visit order", lambda at: at % 13 + 1, "sequence"),
        ("Seq", lambda at: 9 - at if at < 4 else "", "sequence"),
        ("Position", lambda at: "last" if at == 4 else "", "sequence"),
    ],
)
def test_a_column_that_may_be_a_rule_is_refused_with_flags_that_work(
    tmp_path, headers, cell, field
):
    text = export(headers, cell)
    taken, ignored = suggestions(refusal(tmp_path, text))
    assert getattr(load(tmp_path, text, columns=taken), field) is not None
    assert has_no_rule(load(tmp_path, text, columns=ignored))


def test_our_own_headers_on_every_order_are_rules(tmp_path):
    problem = load(tmp_path, export("group,sequence", lambda at: f"G{at % 8},{at % 13}"))
    assert problem.groups[9] == "G1" and problem.sequence[14] == 1
    assert "8 groups of up to 10 stops; --column ignore=group lifts" in said(problem)


@pytest.mark.parametrize("header", ["Order", "Trip", "Node", "As planned"])
def test_the_numbers_of_a_plan_are_no_rules(day, header):
    assert has_no_rule(day(header, "", "2", "1", "3"))


def test_a_shipment_in_one_row_starts_first_or_ends_last(day):
    headers = "pickup x,pickup y,sequence,group,max ride,locked"
    problem = day(headers, ",,,,,", "1,1,first,g,30,yes", "2,2,last,,,", "3,3,5,,,")
    expected = [FIRST, math.nan, math.nan, LAST, 5, 5]
    np.testing.assert_array_equal(problem.sequence[1:], expected)
    assert (problem.groups[1:4], problem.locked) == (("g", "g", ""), (1, 2))
    assert problem.max_ride[1:4].tolist() == [30, 30, math.inf]


@pytest.mark.parametrize(
    ("headers", "cells", "words"),
    [
        ("sequence", ["soon"], "cell E3, under 'sequence': 'soon' must be first, last or a number"),
        ("either", ["#REF!"], "cell E3, under 'either': '#REF!' is a formula's error"),
        ("locked", ["maybe"], "cell E3, under 'locked': 'maybe' must be yes or no"),
        ("group,sequence", ["g,first", "G,first"], r"'A' \(row 3\) and 'B' \(row 4\) must share"),
        ("goods", ["food; soap"], r"'A' \(row 3\) has both food and soap"),
        ("either,pickup x,pickup y", ["e,1,1", "e,,"], r".* 'B' \(row 4\) is no shipment"),
    ],
)
def test_a_fault_is_named_with_its_row(day, headers, cells, words):
    flags = {"apart": "food,soap"} if headers == "goods" else {}
    with pytest.raises(InputError, match=f"stops.csv: {words}"):
        day(headers, "", *cells, **flags)


def test_a_cancelled_stop_contradicts_nothing(day):
    problem = day("group,sequence,status", ",,", "g,first,cancelled", "g,first,", "g,,")
    assert check(problem, [[2, 3]]).feasible


@pytest.mark.parametrize(
    ("status", "customers"), [("done", [3]), ("cancelled", [2, 3]), ("failed", [2, 3])]
)
def test_only_a_done_alternative_closes_the_others(day, status, customers):
    problem = day("either,status", ",", f"e,{status}", "E,", ",")
    assert problem.customers.tolist() == customers
    assert (2 in problem.orders.cancelled) == (status == "done")
    assert check(problem, [customers]).feasible


def test_a_collected_alternative_is_still_dropped(tmp_path):
    text = (
        "name,x (km),y (km),delivery,pickup,shipment,either,status\nYard,0,0,,,,,\n"
        "P,1,1,,5,s,e,done\nD,2,2,5,,s,,\nQ,3,3,,5,t,e,\nE,4,4,5,,t,,\n"
    )
    problem = load(tmp_path, text)
    assert (problem.customers.tolist(), problem.orders.cancelled) == ([2], (3, 4))
