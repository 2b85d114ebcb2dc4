import pytest

from tests.sheet_examples import assert_same, said, save
from vrppd_gpu import InputError, check, read

FLEET = "VEHICLE\nNUMBER     CAPACITY\n  3         40\n"
NODES = """CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      -1          1          0          0        300          0
    1       0          2         15         20         60          9
    2      -1          3          5          0        100          9
"""
TEXT = f"R3\n\n{FLEET}\n{NODES}"


def solomon(folder, text=TEXT, **flags):
    return read(save(folder, text, "r3.txt"), **flags)


def test_the_columns_become_a_problem_with_unrounded_distances(tmp_path):
    problem = solomon(tmp_path)
    assert (problem.name, problem.vehicles, problem.fleet[0].capacity) == ("R3", 3, (40,))
    assert problem.delivery[:, 0].tolist() == [0, 15, 5]
    assert problem.time_windows.tolist() == [[0, 300], [20, 60], [0, 100]]
    assert problem.service.tolist() == [0, 9, 9]
    assert check(problem, [[1, 2]]).cost == pytest.approx(2 + 2 * 2**0.5)
    assert "at most 3 vehicles" in said(problem)


@pytest.mark.parametrize(
    "text",
    [
        TEXT.replace("\n", " \r\n"),
        TEXT.replace("  ", "\t").lower(),
        TEXT.replace(FLEET, "VEHICLE NUMBER 3\nCAPACITY: 40\n"),
        FLEET + NODES,
    ],
)
def test_other_spellings_read_the_same(tmp_path, text):
    problem = solomon(tmp_path, text)
    assert_same(problem, solomon(tmp_path))
    assert problem.vehicles == 3


def test_flags_overrule_the_fleet(tmp_path):
    problem = solomon(tmp_path, capacity=99, exact_vehicles=2)
    assert (problem.vehicles, problem.exact_vehicles, problem.fleet[0].capacity) == (None, 2, (99,))
    assert solomon(tmp_path, NODES, capacity=7).fleet[0].capacity == (7,)


def test_nodes_keep_the_file_s_numbers(tmp_path):
    assert solomon(tmp_path, TEXT.replace("    2  ", "   17  ")).labels.node(2) == "17"


def test_a_spreadsheet_with_solomon_s_headers_is_still_a_spreadsheet(tmp_path):
    text = "CUST NO.\tXCOORD.\tYCOORD.\tDEMAND\n1\t0\t0\t0\n2\t3\t4\t1\n"
    columns = {"x": "XCOORD.", "y": "YCOORD."}
    for title in ("", "Vehicle routing\n"):
        problem = solomon(tmp_path, title + text, capacity=1, columns=columns)
        assert problem.distance(0, 1) == 5


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (TEXT[:-12], "line 12 must hold a node's number, x coordinate"),
        (TEXT.replace(" 15 ", " l5 "), "line 11: the demand of node 1 is not a number"),
        (TEXT.replace("    2  ", "    1  "), "line 12: node 1 is also on line 11"),
        (TEXT.replace("  3         40", "  3"), "line 7: the capacity is not a number"),
        (TEXT.partition("    0 ")[0], "cut off: it has no nodes"),
        (NODES, "no CAPACITY; give --capacity"),
    ],
)
def test_a_fault_names_its_line(tmp_path, text, words):
    with pytest.raises(InputError, match=rf"r3\.txt: .*{words}"):
        solomon(tmp_path, text)
