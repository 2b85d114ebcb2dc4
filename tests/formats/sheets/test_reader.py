import math

import openpyxl
import pytest

from tests.sheet_examples import STOPS, changed, load, refusal, said, save
from vrppd_gpu import InputError, Problem, check, read

FLEET = [["name", "capacity", "count"], ["Van", 2000, 3]]
FAR = changed("B5", 25.55)


@pytest.mark.parametrize("name", ["Tuesday", "tuesday "])
def test_sheet_chooses_among_sheets_of_stops(tmp_path, name):
    book = {"Stops": STOPS, "Tuesday": changed("D3", 77)}
    problem = load(tmp_path, book, sheet=name)
    assert problem.delivery[1, 0] == 77
    assert "Columns of sheet 'Tuesday'" in said(problem) and "not read: 'Stops'" in said(problem)


def test_a_chosen_sheet_is_not_taken_for_a_matrix(tmp_path):
    book = {"Monday": STOPS, "Distance run": changed("D3", 77)}
    assert load(tmp_path, book, sheet="Distance run").delivery[1, 0] == 77


def test_a_missing_sheet_is_refused_with_those_that_exist(tmp_path):
    assert "the sheets are 'A', 'B'" in refusal(tmp_path, {"A": STOPS, "B": STOPS}, sheet="C")
    assert "--sheet is for workbooks" in refusal(tmp_path, STOPS, sheet="A")


def test_the_stops_are_in_the_sheet_that_has_the_chosen_columns(tmp_path):
    book = {
        "Sites": [["site", "x", "y"], ["Quay", 0, 0], ["Shop", 1, 1]],
        "Orders": [["site", "Cube"], ["Quay", None], ["Shop", 6]],
    }
    roads = save(tmp_path, "km,Quay,Shop\nQuay,0,9\nShop,9,0\n", "km.csv")
    problem = load(tmp_path, book, columns=["delivery=Cube"], distances=roads)
    assert problem.delivery[:, 0].tolist() == [0, 6]
    message = refusal(tmp_path, book, columns=["delivery=Cube"])
    assert "sheet 'Orders': the sheet has no coordinates" in message


@pytest.mark.parametrize(
    ("book", "sheet"),
    [
        ({"A": changed("D2", 5), "Fleet": FLEET}, "A"),
        ({"A": changed("D3", "lots"), "Fleet": FLEET}, "A"),
        ({"A": STOPS[:1], "Fleet": FLEET}, "A"),
        ({"A": STOPS[1:]}, "A"),
        ({"A": STOPS, "Fleet": changed("B1", "size", FLEET)}, "Fleet"),
    ],
)
def test_a_refusal_names_its_sheet_once(tmp_path, book, sheet):
    assert refusal(tmp_path, book, capacity=None).count(f"sheet '{sheet}'") == 1


def test_a_warning_names_its_sheet_and_none_is_about_an_unread_sheet(tmp_path):
    path = save(tmp_path, {"Cover": [["Monday"]], "A": FAR, "Fleet": FLEET})
    book = openpyxl.load_workbook(path)
    book["Cover"].merge_cells("A1:A3")
    book.save(path)
    with pytest.warns(RuntimeWarning) as caught:
        read(path)
    (far,) = (str(warning.message) for warning in caught)
    assert far.startswith(f"{path}: Sheet 'A': Inn is far")
    assert caught[0].filename == __file__


def test_capacities_with_no_loads_are_refused_while_a_sheet_is_unread(tmp_path):
    book = {"Sites": [["x", "y"], [0, 0], [3, 4]], "Orders": [["Cube"], [4]]}
    assert "'Orders'" in refusal(tmp_path, book)
    assert load(tmp_path, book, sheet="Sites").size == 2


def test_strict_refuses_with_every_warning(tmp_path):
    message = refusal(tmp_path, {"A": FAR, "Fleet": FLEET}, strict=True)
    assert "Inn is far" in message and "--capacity overrules" in message
    assert load(tmp_path, STOPS, strict=True).size == 4


@pytest.mark.parametrize(
    ("speed", "km_an_hour"),
    [("25mph", 40.2336), ("25 mi/h", 40.2336), ("40 km/h", 40), ("40KPH", 40), ("10m/s", 36)],
)
def test_a_speed_may_have_a_unit(tmp_path, speed, km_an_hour):
    problem = load(tmp_path, "x (km),y (km),demand\n0,0,0\n60,0,1\n", speed=speed)
    assert problem.travel_time(0, 1) == pytest.approx(60 / km_an_hour * 60)


@pytest.mark.parametrize("header", ["x (mi),y (mi)", "x,y"])
def test_fifty_miles_take_two_hours_at_25_mph(tmp_path, header):
    problem = load(tmp_path, f"{header},demand\n0,0,0\n50,0,1\n", speed="25mph")
    assert problem.travel_time(0, 1) == pytest.approx(120)
    assert "is not a speed" in refusal(tmp_path, STOPS, speed="25 knots")


def test_arrays_of_durations_alone_are_a_problem():
    problem = Problem(durations=[[0, 4], [7, 0]])
    assert check(problem, [[1]]).cost == 11 and problem.fleet[0].capacity == (math.inf,)
    with pytest.raises(InputError, match="needs a capacity"):
        Problem(durations=[[0, 4], [7, 0]], delivery=[0, 1])
