import re

import pytest

from tests.sheet_examples import save
from vrppd_gpu import InputError, check, read

TEXT = """NAME: village
TYPE: PDPTW
SIZE: 3
CAPACITY: 50
NODES
0 41.38 2.14 0 0 200 0 0 0
1 41.44 2.21 30 0 90 5 0 2
2 41.40 2.18 -30 40 150 5 1 0
EDGES
0 11 8
12 0 6
7 5 0
EOF
"""


def test_the_travel_times_are_the_cost(tmp_path):
    problem = read(save(tmp_path, TEXT, "village.txt"))
    assert (problem.shipments, problem.fleet[0].capacity) == (((1, 2),), (50,))
    assert check(problem, [[1, 2]]).cost == 11 + 6 + 7
    assert not check(problem, [[2, 1]]).feasible


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("7 5 0\nEOF\n", "", "EDGES has 2 rows, but SIZE is 3"),
        ("12 0 6", "12 0", "line 11 has 2 travel times"),
        ("12 0 6", "12 0 x", "line 11: a travel time"),
        ("SIZE: 3", "SIZE: 99999999", "past the limit"),
        ("CAPACITY: 50\n", "", "give --capacity"),
    ],
)
def test_a_fault_is_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(save(tmp_path, TEXT.replace(old, new), "village.txt"))


@pytest.mark.parametrize("name", ["sartori-buriol", "ortec"])
def test_the_published_plans_are_feasible_at_their_stated_cost(shared, name):
    paths = list(shared.glob(f"data/{name}/*.sol"))
    assert len(paths) > 5
    for path in paths:
        result = check(read(path.with_suffix(".txt")), path)
        stated = re.findall(r"Cost (\d+)", path.read_text())
        assert result.feasible and all(result.cost == int(cost) for cost in stated), path
