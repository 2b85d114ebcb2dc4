import datetime as dt

import pytest

from tests.sheet_examples import changed, load, refusal, said, save, suggestions
from vrppd_gpu import InputError, VehicleType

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
    assert "cell D3" in refusal(
        tmp_path, {"A": STOPS, "Fleet": [*fleet, [5, 5, 1, "no"]]}, capacity=None
    )


def test_column_names_a_fleets_column_too(tmp_path):
    book = {"A": STOPS, "Fleet": changed("D1", "Owned", FLEET)}
    assert "give --column count=Owned" in refusal(tmp_path, book, capacity=None)
    assert load(tmp_path, book, capacity=None, columns=["count=Owned"]).fleet == EXPECTED


@pytest.mark.parametrize(
    ("cell", "value", "words"),
    [
        ("B2", None, "cell B2, under 'Capacity (m3)': the cell is empty"),
        ("D2", 1.5, "cell D2, under 'Count': '1.5' is not a whole number"),
        ("E2", "Inn", "cell E2, under 'Depot': 'Inn' is none of the depots: North (N), South (S)"),
        ("G2", None, "cell G2, under 'Cost per km': the cell is empty"),
        ("H2", 0, "cell H2, under 'Shift': '0' must be more than 0"),
    ],
)
def test_a_fault_names_the_fleets_file(tmp_path, cell, value, words):
    fleet = save(tmp_path, changed(cell, value, FLEET), "fleet.csv")
    message = refusal(tmp_path, STOPS, capacity=None, fleet=fleet)
    assert message.startswith(f"{fleet}: ") and words in message


def with_fleet(folder, fleet, stops="lat,lon,demand\n52,1,\n52.1,1,5\n", **flags):
    return load(folder, stops, capacity=None, fleet=save(folder, fleet, "fleet.csv"), **flags)


def fleet_refusal(folder, fleet):
    with pytest.raises(InputError) as caught:
        with_fleet(folder, fleet)
    return str(caught.value)


@pytest.mark.parametrize(
    ("fleet", "counts"),
    [
        ("Vehicle,capacity\nAB12 CDE,9\nCD34,9\n", [1, 1]),
        ("name,capacity\nVan 1,9\nVan 2,9\n", [1, 1]),
        ("Type,Plate,capacity\nVan,AB12,9\nVan,CD34,9\n", [1, 1]),
        ("name,capacity\nSmall van,9\n7.5t truck,9\n", [None, None]),
        ("name,driver,capacity\nBlue,Ann,9\nHired van,,9\n", [1, None]),
        ("Vehicle type,capacity\nAtego 1224,9\nDaily,9\n", [None, None]),
        ("name,capacity,count\nVan 1,9,\n", [None]),
    ],
)
def test_with_no_count_the_names_tell_vehicles_from_types(tmp_path, fleet, counts):
    assert [one.count for one in with_fleet(tmp_path, fleet, strict=True).fleet] == counts


def test_names_that_could_be_vehicles_or_types_are_refused_with_a_flag_for_each(tmp_path):
    fleet = "name,capacity\nBlue,9\nRed,9\n"
    flags = suggestions(fleet_refusal(tmp_path, fleet))
    found = [with_fleet(tmp_path, fleet, columns=one).fleet[0] for one in flags]
    assert [(one.name, one.count) for one in found] == [("Blue", 1), ("Blue", None)]


def test_a_shift_that_may_be_a_time_of_day_is_refused_with_a_flag_for_each(tmp_path):
    fleet = "capacity,Shift\n9,05:30\n"
    start, length, _ = suggestions(fleet_refusal(tmp_path, fleet))
    assert with_fleet(tmp_path, fleet, columns=start).fleet[0].shift[0] == 330
    assert with_fleet(tmp_path, fleet, columns=length).fleet[0].max_duration == 330


@pytest.mark.parametrize(
    "fleet", ["Shift\n9,5:30", "Shift length\n9,05:30", "Shift,Start\n9,05:30,6:00"]
)
def test_a_shift_that_can_only_be_a_length_is_read(tmp_path, fleet):
    assert with_fleet(tmp_path, f"capacity,{fleet}\n").fleet[0].max_duration == 330


@pytest.mark.parametrize(
    ("fleet", "counts"),
    [
        ("Available\nA,9,Yes\nB,9,no\n", [1, 0]),
        ("Available\nA,9,x\nB,9,\n", [1, 0]),
        ("Available\nA,9,\nB,9,no\n", [1, 0]),
        ("Available\nA,9,3\nB,9,1\n", [3, 1]),
        ("In service\nA,9,WAHR\nB,9,FALSCH\n", [1, 0]),
        ("count,Available\nA,9,4,TRUE\nB,9,2,FALSE\n", [4, 0]),
        ("count,Status\nA,9,4,In service\nB,9,2,Broken down\nC,9,3,\n", [4, 0, 3]),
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


def test_a_cost_per_mile_that_one_row_lacks_is_refused(tmp_path):
    assert "cell B3" in fleet_refusal(tmp_path, "capacity,Cost per mile\n9,0.5\n9,\n")


def test_an_unavailable_vehicle_keeps_its_name_and_its_rules(tmp_path):
    fleet = "name,driver,capacity,trips,available\nVan 1,Ada,9,2,yes\nVan 2,Ben,8,3,no\n"
    ben = VehicleType(8, count=0, name="Van 2", driver="Ben", trips=3)
    assert with_fleet(tmp_path, fleet).fleet[1] == ben


@pytest.mark.parametrize(
    ("header", "cell", "field", "value"),
    [
        ("Roadworthy", "no", "count", 0),
        ("Leaves", "6:30", "shift", (390, float("inf"))),
        ("Based at", '"52.2,1.25"', "start", 2),
        ("Hire charge", "80", "fixed_cost", 80),
        ("Fuel cost a mile", "1.609344", "distance_cost", 1),
        ("Contract hours", "7", "max_duration", 420),
    ],
)
def test_a_doubtful_fleet_column_is_refused_with_flags_that_work(
    tmp_path, header, cell, field, value
):
    fleet = f"capacity,{header}\n9,{cell}\n"
    used, *others = suggestions(fleet_refusal(tmp_path, fleet))
    problem = with_fleet(tmp_path, fleet, columns=used, strict=True)
    assert getattr(problem.fleet[0], field) == pytest.approx(value)
    assert [with_fleet(tmp_path, fleet, columns=one) for one in others][-1].fleet == (
        VehicleType(9),
    )


def test_a_fleets_records_are_harmless(tmp_path):
    headers = "Colour,Year,MOT due,Phone,Tail lift,Cost centre,Length (m),Notes"
    rows = "9,red,2019,2026-05-01,0116 496 0001,yes,410,5.4,Back by 15:00\n"
    rows += "9,white,2022,2026-08-12,0116 496 0002,no,420,6.1,\n"
    assert with_fleet(tmp_path, f"capacity,{headers}\n{rows}").fleet == (VehicleType(9),) * 2
