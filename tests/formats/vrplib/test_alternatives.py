"""MUTUALLY_EXCLUSIVE_GROUP_SECTION."""

import re

import pytest

from tests.formats.vrplib.test_reader import BARE
from tests.sheet_examples import save
from vrppd_gpu import InputError, check, read

GROUPED = "VEHICLES: 2\n" + BARE.replace("CVRP", "GVRP") + "MUTUALLY_EXCLUSIVE_GROUP_SECTION\n"


@pytest.mark.parametrize("rows", ["1 2 4\n2 3\n", "2\t3 -1\n1\t4\t2 -1\n-1\n"])
def test_one_node_of_a_group_is_served_by_a_limited_fleet(tmp_path, rows):
    problem = read(save(tmp_path, GROUPED + rows, "t.vrp"))
    assert (problem.either, problem.vehicles) == (("", "1", "2", "1"), 2)
    assert check(problem, [[1, 2]]).feasible
    assert not check(problem, [[1, 2], [3]]).feasible


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("", "line 17: the file is cut off"),
        ("1 2 5\n", "line 18: there is no node 5"),
        ("1 2 x\n", "line 18: the node's number"),
        ("1.5 2 3\n", "line 18: the group's number"),
        ("1 1 2\n", "line 18: node 1, .* is a depot"),
        ("1 2 3\n2 3 4\n", "line 19: node 3, .* is in group 1 already"),
        ("1 2\n1 3\n", "line 19: .* lists group 1 twice"),
        ("1 2 3\n2\n", "line 19: group 2 .* has no nodes"),
        ("1 2 3\nPRIZE_SECTION\n1 0\n2 5\n3 0\n4 0\n", "line 18: node 2, .* has a prize"),
    ],
)
def test_a_bad_row_is_named_with_its_line(tmp_path, rows, words):
    with pytest.raises(InputError, match=f"t.vrp: {words}"):
        read(save(tmp_path, GROUPED + rows, "t.vrp"))


def test_a_type_with_groups_needs_their_section(tmp_path):
    with pytest.raises(InputError, match="no MUTUALLY_EXCLUSIVE_GROUP_SECTION"):
        read(save(tmp_path, BARE.replace("CVRP", "GVRP"), "t.vrp"))


def test_every_listed_plan_prices_as_stated(shared):
    plans = sorted((shared / "data/alternatives").glob("*.sol"))
    assert len(plans) == 5
    for plan in plans:
        text = plan.read_text()
        routes = [[*map(int, one.split())] for one in re.findall(r"Route #\d+:(.*)", text)]
        audit = check(read(plan.with_suffix(".vrp")), routes)
        stated = float(re.search(r"Cost:? (\d+)", text)[1])
        assert (audit.feasible, audit.cost) == (True, stated), plan.name
