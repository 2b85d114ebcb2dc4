import pytest

from tests.sheet_examples import assert_same, save
from vrppd_gpu import InputError, check, read

TEXT = (
    "2\t10\t1\n"
    "0\t0\t0\t0\t0\t100\t0\t0\t0\n"
    "1\t0\t3\t-6\t5\t50\t2\t3\t0\n"
    "2\t4\t3\t7\t0\t60\t2\t0\t4\n"
    "3\t4\t0\t6\t0\t70\t2\t0\t1\n"
    "4\t-1.5\t2\t-7\t0\t80\t2\t2\t0\n"
)


@pytest.fixture
def load(tmp_path):
    return lambda text, **flags: read(save(tmp_path, text, "lc.txt"), **flags)


def test_tasks_become_shipments_for_a_limited_fleet(load):
    problem = load(TEXT)
    assert (problem.shipments, problem.vehicles) == (((2, 4), (3, 1)), 2)
    assert problem.pickup[:, 0].tolist() == [0, 0, 7, 6, 0]
    assert problem.delivery[:, 0].tolist() == [0, 6, 0, 0, 7]
    assert (problem.time_windows[1].tolist(), problem.service[1]) == ([5, 50], 2)
    assert (problem.distance(0, 4), problem.fleet[0].capacity) == (2.5, (10,))
    assert load(TEXT, vehicles=5).vehicles == 5


def test_a_delivery_follows_its_pickup(load):
    assert check(load(TEXT), [[3, 1], [2, 4]]).feasible
    assert not check(load(TEXT), [[1, 3], [2, 4]]).feasible


@pytest.mark.parametrize(
    "text",
    [
        TEXT.replace("\t", "  ").replace("\n", " \r\n\r\n"),
        TEXT.replace("10\t1\n", "10\t0\n"),
        TEXT.encode("utf-16"),
        f"# a remark\n{TEXT}\x1a",
    ],
)
def test_a_file_saved_otherwise_is_the_same_problem(load, text):
    assert_same(load(text, strict=True), load(TEXT))


@pytest.mark.parametrize(("speed", "time"), [(0, 3), (1, 3), (3, 1)])
def test_the_speed_divides_the_travel_times(load, speed, time):
    assert load(TEXT.replace("10\t1\n", f"10\t{speed}\n")).travel_time(0, 1) == time


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("4\t-1.5\t2\t-7\t0\t80\t2\t2\t0\n", "", "line 4: node 2 names node 4, .* cut off"),
        ("2\t2\t0\n", "2\t2", "line 6 must hold a node's number"),
        ("2\t0\t1\n", "2\t0\t4\n", "line 3: node 1 names node 3, .* not name it back at line 5"),
        ("-7", "-8", "line 4: node 2 names node 4, but their demands are 7 and -8"),
        ("2\t3\t0\n", "2\t3\t2\n", "line 3: node 1 names both a pickup and a delivery"),
        ("2\t3\t0\n", "2\t0\t0\n", "line 3: node 1 has a demand, but names no pickup"),
        ("\n3\t4", "\n7\t4", "line 5: node 7 stands where node 3 belongs"),
        ("-1.5", "-1,5", "line 6: the x coordinate of node 4 is not a number"),
    ],
)
def test_a_refusal_names_the_line_and_the_cause(load, old, new, words):
    with pytest.raises(InputError, match=rf"lc\.txt: {words}"):
        load(TEXT.replace(old, new))
