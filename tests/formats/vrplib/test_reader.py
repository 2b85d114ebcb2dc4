import math

import pytest

from tests.sheet_examples import assert_same, said, save
from vrppd_gpu import InputError, VehicleType, read

HEAD = "NAME : t\nTYPE : CVRP\nDIMENSION : 4\nCAPACITY : 10\n"
POINTS = "EDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 0 4.5\n3 4 3\n4 4 0\n"
DEMANDS = "DEMAND_SECTION\n1 0\n2 4\n3 5\n4 6\n"
CLEAN = f"{HEAD}{POINTS}{DEMANDS}DEPOT_SECTION\n1\n-1\nEOF\n"
BARE = HEAD + POINTS + DEMANDS
COMBINED = (
    "PICKUP_AND_DELIVERY_SECTION\n"
    + "1 0 0 99 5 0 0\n2 0 3 9 2 7 8\n3 0 0 99 0 1 0\n4 0 0 99 0 0 1\n"
)
SYMMETRIC = [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]


@pytest.fixture
def load(tmp_path):
    return lambda text, name="t.vrp", **flags: read(save(tmp_path, text, name), **flags)


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.replace(" ", "\t"),
        CLEAN.replace("\n", " \r\n\r\n"),
        CLEAN.replace(" : ", ":").lower(),
        CLEAN.replace(" : ", " "),
        "# made by hand\n" + CLEAN.replace("2 4\n", "2 4  # heavy\n"),
        CLEAN.removesuffix("\n-1\nEOF\n"),
        CLEAN.replace("2 4\n3 5\n", "3 5\n2 4\n"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-8-sig"),
        BARE,
    ],
)
def test_a_file_saved_otherwise_is_the_same_problem_whatever_its_suffix(load, text):
    assert_same(load(text, "t.txt"), load(CLEAN))


def test_only_euc_2d_rounds_and_halves_go_up(load):
    assert load(CLEAN).distance(0, 1) == 5
    assert load(CLEAN, rounding="none").distance(0, 1) == 4.5
    assert load(CLEAN.replace("EUC_2D", "EXACT_2D\nSCALE : 1000")).distance(0, 1) == 4.5


@pytest.mark.parametrize(
    ("kind", "length"),
    # From (0, 4.5) to (4, 3): the line is 4.27 long, and a tenth of its square has the root 1.35.
    [("CEIL_2D", 5), ("FLOOR_2D", 4), ("MAN_2D", 6), ("MAX_2D", 4), ("ATT", 2)],
)
def test_tsplibs_other_distances(load, kind, length):
    assert load(CLEAN.replace("EUC_2D", kind)).distance(1, 2) == length


def test_geo_coordinates_are_degrees_and_minutes(load):
    text = CLEAN.replace("EUC_2D", "GEO").replace("4.5", "1.30")
    assert load(text).distance(0, 1) == 167  # 1.5 degrees of 111.32 km are 166.98, rounded up


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("FULL_MATRIX", "9999 1 2 3 1 9999\n4 5 2 4 9999 6 3 5 6 9999"),
        ("UPPER_ROW", "1 2 3\n4 5\n6"),
        ("LOWER_ROW", "1\n2 4\n3 5 6"),
        ("UPPER_DIAG_ROW", "0 1 2 3\n0 4 5\n0 6\n0"),
        ("LOWER_DIAG_ROW", "0\n1 0\n2 4 0\n3 5 6 0"),
        ("UPPER_COL", "1 2 4 3 5 6"),
        ("LOWER_COL", "1 2 3 4 5 6"),
        ("UPPER_DIAG_COL", "0 1 0 2 4 0 3 5 6 0"),
        ("LOWER_DIAG_COL", "0 1 2 3 0 4 5 0 6 0"),
    ],
)
def test_every_layout_of_a_matrix(load, layout, numbers):
    matrix = f"EDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n"
    assert load(f"{HEAD}{matrix}{numbers}\n{DEMANDS}").distances.tolist() == SYMMETRIC
    with pytest.raises(InputError, match="line 7: the matrix is cut off"):
        load(f"{HEAD}{matrix}{numbers[:-2] if '9999' not in numbers else '0'}\n{DEMANDS}")


def test_the_combined_section_has_pickup_before_delivery_and_windows_under_any_type(load):
    problem = load(HEAD + POINTS + COMBINED)
    assert (problem.pickup[1, 0], problem.delivery[1, 0]) == (7, 8)
    assert problem.service.tolist() == [0, 2, 0, 0]
    assert problem.time_windows[1].tolist() == [3, 9]


@pytest.mark.parametrize(("value", "limit"), [(50, 50), (0, math.inf), (999999, math.inf)])
def test_distance_limits_a_routes_duration(load, value, limit):
    problem = load(f"DISTANCE : {value}\nSERVICE_TIME : 3\n{BARE}")
    assert (problem.fleet[0].max_duration, problem.service.tolist()) == (limit, [0, 3, 3, 3])


def test_a_list_of_backhauls_makes_vehicles_exact(load):
    text = f"VEHICLES : 2\n{BARE}BACKHAUL_SECTION\n3 4 -1\n"
    problem = load(text)
    assert (problem.backhauls, problem.exact_vehicles) == ((2, 3), 2)
    assert (problem.delivery.sum(), problem.pickup.sum()) == (4, 11)
    assert (load(text, mixed=True).backhauls, load(text, vehicles=3).exact_vehicles) == ((), None)


def test_a_table_of_backhauls_is_strict_only_with_type_vrpb(load):
    text = f"{BARE}BACKHAUL_SECTION\n1 0\n2 0\n3 0\n4 2\n"
    assert (load(text).backhauls, load(text).pickup[3, 0]) == ((), 2)
    assert load(text.replace("CVRP", "VRPB")).backhauls == (3,)


def test_vehicles_is_otherwise_ignored_and_the_run_says_so(load):
    problem = load(f"VEHICLES : 2\n{BARE}")
    assert problem.vehicles is None and "--vehicles 2" in said(problem)


def test_sections_for_vehicles_and_times(load):
    problem = load(
        "DIMENSION: 4\nVEHICLES: 3\nVEHICLES_MAX_DURATION: 70\n"
        f"{POINTS}DEMAND_SECTION\n1 1 2\n2 0 0\n3 3 4\n4 0 0\nDEPOT_SECTION\n2\n4\n"
        "CAPACITY_SECTION\n1 5 6\n2 5 6\n3 7 8\nVEHICLES_DEPOT_SECTION\n1 2\n2 2\n3 4\n"
        "VEHICLES_FIXED_COST_SECTION\n1 9\n2 9\n3 0\n"
        "VEHICLES_UNIT_DISTANCE_COST_SECTION\n1 1\n2 1\n3 2\n"
        "SERVICE_TIME_SECTION\n1 5\n2 5\n3 6\n4 0\n"
        "TIME_WINDOW_SECTION\n1 0 9\n2 0 99\n3 4 4\n4 1 99\n"
    )
    assert problem.fleet == (
        VehicleType((5, 6), count=2, depot=1, fixed_cost=9, max_duration=70),
        VehicleType((7, 8), count=1, depot=3, distance_cost=2, max_duration=70),
    )
    assert (problem.service.tolist(), problem.time_windows[2].tolist()) == ([5, 0, 6, 0], [4, 4])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (" \n", "the file is empty"),
        (BARE.removesuffix("4 6\n"), "line 11: the file is cut off: DEMAND_SECTION has 3 rows"),
        (HEAD + POINTS, "cut off"),
        (CLEAN.replace("3 5", "3 -5"), "line 14: the demand of node 3 is negative"),
        (CLEAN.replace("4.5", "nan"), "line 8: the y coordinate of node 2 is not a finite"),
        (CLEAN.replace("4.5", "4,5"), "line 8: the y coordinate of node 2 is not a number"),
        (CLEAN.replace("3 5", "2 5"), "line 14: DEMAND_SECTION lists node 2 twice"),
        (CLEAN.replace("3 5", "7 5"), "line 14: there is no node 7"),
        (CLEAN.replace("1 0\n", "1 2\n"), "node 1 is a depot"),
        ("CAPACITY : 11\n" + CLEAN, "line 5: CAPACITY contradicts line 1"),
        (BARE + COMBINED, "DEMAND_SECTION contradicts"),
        (BARE + "FIXED_EDGES_SECTION\n", "(edges that a route must use) is a rule"),
        (CLEAN.replace("CVRP", "OVRP"), "routes that do not return"),
        (CLEAN.replace("CAPACITY : 10\n", ""), "give --capacity"),
    ],
)
def test_a_refusal_names_the_file_the_line_and_the_cause(load, tmp_path, text, words):
    with pytest.raises(InputError) as caught:
        load(text)
    assert str(caught.value).startswith(f"{tmp_path / 't.vrp'}: ") and words in str(caught.value)


def test_capacity_overrules_the_file_and_a_sheets_flags_are_refused(load):
    assert load(CLEAN, capacity="13").fleet[0].capacity == (13,)
    with pytest.raises(InputError, match="--speed is for spreadsheets"):
        load(CLEAN, speed=50)


def test_a_missing_file_and_a_folder(tmp_path):
    for path, words in ((tmp_path / "none.vrp", "no such file"), (tmp_path, "a folder")):
        with pytest.raises(InputError, match=words):
            read(path)
