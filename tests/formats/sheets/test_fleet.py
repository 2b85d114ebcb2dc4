import datetime as dt

import pytest

from tests.sheet_examples import changed, load, refusal, said, save, suggested_columns
from vrppd_gpu import VehicleType

STOPS = [
    ["id", "name", "type", "x", "y", "delivery (kg)", "delivery (m³)"],
    ["N", "North", "depot", 0, 9, None, None],
    ["S", "South", "depot", 0, 0, None, None],
    ["1", "Inn", "customer", 3, 4, 100, 2],
]
FLEET = [
    [
        "Vehicle type",
        "Capacity (m3)",
        "Capacity (kg)",
        "Count",
        "Depot",
        "Fixed cost (€)",
        "Cost per km",
        "Shift",
    ],
    ["Van", 8, 900, 2, "south", "€40", 0.5, "7:30"],
    ["Truck", 30, 7000, None, None, None, 1.2, 9],
]
EXPECTED = (
    VehicleType(
        (900, 8), count=2, depot=1, fixed_cost=40, distance_cost=0.5, max_duration=450, name="Van"
    ),
    VehicleType((7000, 30), distance_cost=1.2, max_duration=540, name="Truck"),
)


@pytest.mark.parametrize(
    "book",
    [
        {"Stops": STOPS, "Fleet": FLEET},
        {"Sheet1": STOPS, "Sheet2": [["Our vans"], *FLEET, ["Total", None, None, 2]]},
        {"Stops": STOPS, "Fleet": [*FLEET, ["Total", 46, 8800, 2]]},
        {"Vehicles": FLEET, "Monday": STOPS},
    ],
)
def test_a_second_sheet_is_the_fleet(tmp_path, book):
    assert load(tmp_path, book, capacity=None).fleet == EXPECTED


def test_a_fleet_may_be_a_file_or_a_list(tmp_path):
    for fleet in (save(tmp_path, FLEET, "fleet.csv"), EXPECTED):
        assert load(tmp_path, STOPS, capacity=None, fleet=fleet).fleet == EXPECTED


def test_flags_overrule_every_type(tmp_path):
    shift = dt.timedelta(hours=6)
    problem = load(tmp_path, {"A": STOPS, "Fleet": FLEET}, capacity=(5, 6), shift=shift)
    assert {(one.capacity, one.max_duration) for one in problem.fleet} == {((5, 6), 360)}
    assert "--capacity overrules" in said(problem)


def test_must_drive_fixes_the_number_of_routes(tmp_path):
    fleet = [["capacity (kg)", "capacity (m3)", "count", "must drive"], [9, 9, 2, "yes"]]
    book = {"A": STOPS, "Fleet": [*fleet, [5, 5, 1, "Yes"]]}
    assert load(tmp_path, book, capacity=None).exact_vehicles == 3
    assert load(tmp_path, book, capacity=None, vehicles=2).exact_vehicles is None
    assert "cell D3" in refusal(tmp_path, {"A": STOPS, "Fleet": [*fleet, [5, 5, 1, "no"]]})


def test_column_names_a_fleets_column_too(tmp_path):
    book = {"A": STOPS, "Fleet": changed("D1", "Owned", FLEET)}
    assert "give --column count=Owned" in said(load(tmp_path, book, capacity=None))
    assert load(tmp_path, book, capacity=None, columns=["count=Owned"]).fleet == EXPECTED


@pytest.mark.parametrize(
    ("cell", "value", "words"),
    [
        ("B2", None, "cell B2, under 'Capacity (m3)': the cell is empty"),
        ("D2", 1.5, "cell D2, under 'Count': '1.5' is not a whole number"),
        ("E2", "Inn", "cell E2, under 'Depot': 'Inn' is none of the depots: North (N), South (S)"),
        ("G2", None, "cell G2, under 'Cost per km': the cell is empty"),
        ("H2", 0, "cell H2, under 'Shift': '0' must be more than 0"),
        ("C1", "Capacity (t)", "no capacity is in 'kg'"),
    ],
)
def test_a_fault_names_the_fleets_file(tmp_path, cell, value, words):
    fleet = save(tmp_path, changed(cell, value, FLEET), "fleet.csv")
    message = refusal(tmp_path, STOPS, capacity=None, fleet=fleet)
    assert message.startswith(f"{fleet}: ") and words in message


def with_fleet(folder, fleet, stops="lat,lon,demand\n52,1,\n52.1,1,5\n", **flags):
    return load(folder, stops, capacity=None, fleet=save(folder, fleet, "fleet.csv"), **flags)


def test_rows_with_no_count_get_a_warning_unless_they_are_called_types(tmp_path):
    (warning,) = with_fleet(tmp_path, "Vehicle,capacity\nAB12,9\nCD34,9\n")._labels.warnings
    assert warning.startswith("fleet.csv: ") and "any number" in warning and "with 1" in warning
    for fleet in ("Vehicle type,capacity\nVan,9\n", "name,capacity,count\nVan,9,\n"):
        assert not with_fleet(tmp_path, fleet)._labels.warnings


@pytest.mark.parametrize(
    ("header", "cell", "warns"),
    [("Shift", "05:30", True), ("Shift", "5:30", False), ("Shift length", "05:30", False)],
)
def test_a_shift_that_may_be_a_time_of_day_gets_a_warning(tmp_path, header, cell, warns):
    problem = with_fleet(tmp_path, f"capacity,{header}\n9,{cell}\n")
    assert problem.fleet[0].max_duration == 330
    assert ("05:30 is read as a length of 5.5 hours" in said(problem)) == warns


@pytest.mark.parametrize(
    ("fleet", "counts"),
    [
        ("Available\nA,9,Yes\nB,9,no\n", [1, 0]),
        ("Available\nA,9,x\nB,9,\n", [1, 0]),
        ("Available\nA,9,\nB,9,no\n", [1, 0]),
        ("Available\nA,9,3\nB,9,1\n", [3, 1]),
        ("In service\nA,9,WAHR\nB,9,FALSCH\n", [1, 0]),
        ("count,Available\nA,9,4,TRUE\nB,9,2,FALSE\n", [4, 0]),
        ("count,Available\nA,9,4,Mondays\nB,9,2,\n", [4, 2]),
    ],
)
def test_available_is_a_count_or_yes_and_no(tmp_path, fleet, counts):
    problem = with_fleet(tmp_path, f"name,capacity,{fleet}")
    assert [vehicle.count for vehicle in problem.fleet] == counts


@pytest.mark.parametrize(
    "header", ["Cost per mile", "cost/mi", "£ per mile", "Distance cost (per mile)"]
)
def test_a_cost_per_mile_is_converted(tmp_path, header):
    problem = with_fleet(tmp_path, f"capacity,{header}\n9,3.218688\n")
    assert problem.fleet[0].distance_cost == pytest.approx(2)  # a mile is 1.609344 km


@pytest.mark.parametrize(
    ("unit", "header", "cost"),
    [("mi", "Cost per mile", 2), ("m", "Cost per km", 0.002), ("m", "Distance cost", 2)],
)
def test_a_cost_follows_the_unit_of_a_plane(tmp_path, unit, header, cost):
    stops = f"x ({unit}),y ({unit}),demand\n0,0,\n3,4,5\n"
    problem = with_fleet(tmp_path, f"capacity,{header}\n9,2\n", stops)
    assert problem.fleet[0].distance_cost == pytest.approx(cost)


def test_an_unreadable_cost_per_mile_gets_a_warning(tmp_path):
    problem = with_fleet(tmp_path, "capacity,Cost per mile\n9,0.5\n9,\n")
    assert problem.fleet[0].distance_cost == 1 and "First mend this: cell B3" in said(problem)


@pytest.mark.parametrize(
    ("header", "cell", "field", "value"),
    [
        ("Roadworthy", "no", "count", 0),
        ("Hours left", "no", "count", 0),
        ("Hire charge", "80", "fixed_cost", 80),
        ("Fuel cost a mile", "1.609344", "distance_cost", 1),
        ("Working hours", "7", "max_duration", 420),
    ],
)
def test_an_unused_fleet_column_gets_a_flag_that_works(tmp_path, header, cell, field, value):
    fleet = f"capacity,{header}\n9,{cell}\n"
    problem = with_fleet(tmp_path, fleet, columns=suggested_columns(with_fleet(tmp_path, fleet)))
    assert getattr(problem.fleet[0], field) == pytest.approx(value)
    assert not problem._labels.warnings
