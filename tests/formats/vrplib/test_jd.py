"""JD Logistics' dialect, with a table of nodes and a row for each leg."""

import re

import pytest

from tests.sheet_examples import assert_same, save
from vrppd_gpu import InputError, check, read, solve

TEXT = """NAME : three
TYPE : VRPSDPTW
DIMENSION : 3
VEHICLES : 5
DISPATCHINGCOST : 300
UNITCOST : 0.5
CAPACITY : 2.5
EDGE_WEIGHT_TYPE : EXPLICIT
NODE_SECTION
0,0,0,0,960,0
1,0.5,2.25,0,240,30
2,1.75,0.25,60,180,20
DISTANCETIME_SECTION
0,1,100,10
0,2,200,21
1,0,110,11
1,2,50,5
2,0,220,22
2,1,300,65
DEPOT_SECTION
0
"""


@pytest.fixture
def load(tmp_path):
    return lambda text, **flags: read(save(tmp_path, text, "three.vrpsdptw"), **flags)


def test_nodes_legs_and_costs_are_read(load):
    problem = load(TEXT, strict=True)
    assert problem.delivery[:, 0].tolist() == [0, 0.5, 1.75]
    assert problem.pickup[:, 0].tolist() == [0, 2.25, 0.25]
    assert (problem.time_windows[2].tolist(), problem.service.tolist()) == ([60, 180], [0, 30, 20])
    assert problem.distances.tolist() == [[0, 100, 200], [110, 0, 50], [220, 300, 0]]
    assert problem.durations.tolist() == [[0, 10, 21], [11, 0, 5], [22, 65, 0]]
    assert problem.vehicles == 5


def test_the_shorter_order_is_overloaded_so_the_plan_takes_the_other(load):
    problem = load(TEXT)
    assert not check(problem, [[1, 2]]).feasible
    assert solve(problem, iterations=3, device="cpu").cost == 300 + 0.5 * (200 + 300 + 110)


@pytest.mark.parametrize(
    "text",
    [
        TEXT.replace(",", "\t").replace("\n", " \r\n\r\n"),
        TEXT.replace(",", ", ").lower(),
        re.sub(r"(?m)^\d.*", lambda row: row[0].replace(",", ";").replace(".", ","), TEXT),
        TEXT.replace("\n", ",,,\n"),
        TEXT.replace("0,1,100,10\n", "").replace("DEPOT", "1,1,0,0\n0,1,100,10\nDEPOT") + "-1\nEOF",
        TEXT.encode("utf-16"),
    ],
)
def test_a_file_saved_otherwise_is_the_same_problem(load, text):
    assert_same(load(text, strict=True), load(TEXT))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("1,2,50,5\n", "", "line 13: .* no leg from node 1 to node 2"),
        ("1,2,50,5", "1,3,50,5", "line 17: there is no node 3"),
        ("1,2,50,5", "1,2,50", "line 17: .* must hold from, to, distance, time"),
        ("1,2,50,5", "1,2,,50,5", "line 17: each cell must hold one number"),
        ("1,2,50,5", "1,2,50,x", "line 17: a value is not a number: 'x'"),
        ("1,2,50,5", "1,2,50,-5", "line 17: the time from node 1 to node 2 is negative"),
        ("1,2,50,5", "1,2,50,5\n1,2,51,5", "line 17: the distance .* is given twice"),
        ("1,0.5,2.25", "1,0,5,2,25", "line 11: .* must hold node, delivery, pickup"),
        ("5\nDEPOT_SECTION\n0\n", "", "cut off: it has no DEPOT_SECTION"),
        (TEXT[TEXT.index("DISTANCETIME") :], "", "cut off: it has no DISTANCETIME_SECTION"),
        ("EXPLICIT", "EUC_2D", "line 13: DISTANCETIME_SECTION contradicts"),
        (": 0.5", ": 0,5", "line 6: UNITCOST is not a number"),
    ],
)
def test_a_fault_is_named_with_its_line(load, old, new, words):
    with pytest.raises(InputError, match=words):
        load(TEXT.replace(old, new))
