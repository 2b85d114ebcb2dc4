import datetime as dt
import math

import pytest

from tests.sheet_examples import (
    STOPS,
    as_text,
    assert_same,
    changed,
    load,
    refusal,
    said,
    suggestions,
)

HEADER, *ROWS = STOPS
CLEAN = as_text(STOPS)
TOTALS = ["Total", None, None, 1230, 42.5, 22.5, None, None]
SAVED_OTHERWISE = {
    "semicolons and decimal commas": as_text(STOPS, ";", ","),
    "quoted decimal commas": as_text(STOPS, ",", ","),
    "tabs": as_text(STOPS, "\t"),
    "bars": as_text(STOPS, "|"),
    "a declared separator": "sep=;\n" + as_text(STOPS, ";"),
    "thousands commas": changed("D3", "1,200"),
    "thousands points": as_text(changed("D3", "1.200"), ";", ","),
    "thousands spaces": changed("D3", "1\u202f200"),
    "thousands apostrophes": changed("D3", "1'200.00"),
    "a byte-order mark": CLEAN.encode("utf-8-sig"),
    "Windows' encoding": CLEAN.encode("cp1252"),
    "UTF-16": as_text(STOPS, "\t").encode("utf-16"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line break": CLEAN.rstrip(),
    "padding": CLEAN.replace(",", " , "),
    "capitals": [[word.upper() for word in HEADER], *ROWS],
    "empty rows": [[], HEADER, [None] * 8, *ROWS[:2], [], *ROWS[2:], [None] * 8],
    "empty columns": [[None, *row, None] for row in STOPS],
    "empty loads": changed("D2", None, changed("E4", None)),
    "a dash for nothing": changed("E4", "-"),
    "short rows": CLEAN.replace(",,\n", "\n"),
    "a title": [["Delivery round, Monday"], ["Name", "Anna"], [], *STOPS],
    "totals": [*STOPS, TOTALS],
    "totals with no label": [*STOPS, [None, *TOTALS[1:]]],
    "totals of every column": [*STOPS, ["TOTAL", 210.05, 53.46, *TOTALS[3:]]],
    "totals of every column, then a remark": [
        *STOPS,
        ["TOTAL", 210.05, 53.46, *TOTALS[3:]],
        ["Printed on Monday"],
    ],
    "exponents and full-width digits": changed("B3", "5.252E+01", changed("E3", "\uff12\uff0e5")),
    "subtotals": [*STOPS[:3], ["Subtotal:", None, None, 1200], *STOPS[3:]],
    "a remark at the foot": [*STOPS, TOTALS, ["Printed on Monday"]],
    "a rule and a footer": [*STOPS, ["-----"], ["Page 1 of 1"], [], ["Ask Anna"]],
    "a repeated header": [*STOPS[:3], HEADER, *STOPS[3:]],
    "other column order": [row[::-1] for row in STOPS],
    "hemispheres": changed("B3", "52.52° N", changed("C3", "E13.41")),
    "a workbook": {"Monday": STOPS},
    "a workbook of text": {"A": [[str(cell or "") for cell in row] for row in STOPS]},
    "Excel times": {"A": changed("G3", dt.time(8, 30), changed("H3", 14.25 / 24))},
    "uncalculated totals": {"A": [*STOPS, ["Total", None, None, "=SUM(D2:D5)"]]},
    "a cover sheet": {"Read me": [["Made by Anna"]], "Monday": STOPS},
}


def test_each_column_reaches_the_problem(tmp_path):
    problem = load(tmp_path, STOPS)
    assert problem.geographic and problem.coordinates[1].tolist() == [52.52, 13.41]
    assert problem.delivery[:, 0].tolist() == [0, 1200, 30, 0]
    assert problem.pickup[:, 0].tolist() == [0, 2.5, 0, 40]
    assert problem.service.tolist() == [0, 10, 7.5, 5]
    assert problem.time_windows.tolist() == [
        [420, 1080],
        [510, 855],
        [0, math.inf],
        [720, math.inf],
    ]
    assert "The first row, 'Works', is the depot" in said(problem)
    assert not problem.source.warnings


@pytest.mark.parametrize("way", SAVED_OTHERWISE)
def test_a_file_saved_otherwise_is_the_same_problem(tmp_path, way):
    assert_same(load(tmp_path, SAVED_OTHERWISE[way]), load(tmp_path, STOPS))


@pytest.mark.parametrize(
    "header",
    [
        "Customer,Latitude,lng,Demand,Returns (kg),Service time [min],Earliest,Latest",
        "STOP_NAME,Lat.,Long,delivery_kg,Pick-up kg,service_minutes,tw_start,tw_end",
        "Site,Latitude (°),Longitude (°),Crates to deliver,Empties,Dwell (mins),From,Until",
        "Kunde,Breitengrad,Längengrad,Lieferung in kg,Leergut,serviceTime,Open,Close",
    ],
)
def test_synonyms_and_units_in_a_header(tmp_path, header):
    assert_same(load(tmp_path, [header.split(","), *ROWS]), load(tmp_path, STOPS))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (
            'x,y,demand\n0,0,0\n1,1,"1,200"\n',
            "cell C3, under 'demand': '1,200' could be 1200 or 1.2",
        ),
        ("x;y;demand\n0;0;0\n1;1;1.200\n", "cell C3, under 'demand': '1.200' could be"),
        ({"A": changed("D3", "1,200")}, "sheet 'A', cell D3"),
        ({"A": changed("D3", "=600*2")}, "cell D3 is a formula with no saved value"),
        ({"A": changed("D3", "#N/A")}, "cell D3 holds the error #N/A"),
        (changed("H3", "2:00"), "cell H3, under 'closes': '2:00' closes before it opens"),
        (changed("G3", 8), "cell G3, under 'opens': '8' could be hours or minutes"),
        (changed("G3", "8:75"), "cell G3, under 'opens': '8:75' is not a time"),
        (changed("F3", "10:00"), "cell F3, under 'service': '10:00' could be hours and minutes"),
        (changed("F3", 0.00694), "could be minutes, or a fraction of a day"),
        (changed("D3", -4), "cell D3, under 'delivery': '-4' is negative"),
        (changed("D3", "nan"), "cell D3, under 'delivery': 'nan' is not a number"),
        (changed("D3", "1e999"), "cell D3, under 'delivery': '1e999' is not a finite"),
        (changed("D3", "3 t"), "cell D3, under 'delivery': '3 t' has a unit"),
        (changed("B3", None), "cell B3, under 'lat': the cell is empty"),
        (changed("B3", 5252), "cell B3, under 'lat': '5252' is not a latitude"),
        (changed("B3", "52.5 E"), "cell B3"),
        (changed("D2", 5), "there is no depot"),
        (changed("E1", "Demand"), "'delivery' and 'Demand' could each be"),
        (changed("C1", "east"), "a column for lat, but none for lon"),
        (changed("G2", "2025-03-01 7:00", changed("G3", "2025-03-02 8:00")), "cell G3"),
        (CLEAN.replace("1200", "1,200"), "row 3 has 9 cells, but the header has 8"),
        (CLEAN.replace(",30,", ",1,300,"), "row 4 has 9 cells"),
        (CLEAN[:-11], "cut off in row 5"),
        (CLEAN.replace("Bar", '"Bar'), "line 4 has a quote"),
        ("id,x,y,demand\n7,0,0,0\n7,1,1,1\n", "cell A3, under 'id': '7' is the id of row 2"),
        ("type,x,y,demand\ndepot,0,0,4\n", "cell D2, under 'demand': '4' is a load"),
        ("type,x,y,demand\ncustomer,0,0,0\n", "there is no depot"),
        ("name,street,demand\nA,1 High St,0\n", "geocoder"),
        ("name,x,y,Out\nA,0,0,0\nB,1,1,4\n", "--column delivery=Out"),
        ([HEADER], "no stops under the header"),
        (ROWS, "there is no header"),
        ({"Monday": STOPS, "Tuesday": STOPS}, "several sheets hold stops"),
        ("", "the file is empty"),
        (b"\xd0\xcf\x11\xe0 and so on", "has a password"),
        (b"PK\x03\x04 and no more", "damaged or cut off"),
    ],
)
def test_a_refusal_names_the_file_the_place_and_the_cause(tmp_path, content, words):
    message = refusal(tmp_path, content)
    assert message.startswith(str(tmp_path / "stops.")) and words in message


def test_a_columns_own_numbers_resolve_an_ambiguous_one_before_the_sheets(tmp_path):
    problem = load(tmp_path, "lat;lon;demand\n52.5;13.4;0\n52.6;13.4;1,200\n52.6;13.5;0,5\n")
    assert problem.delivery[1, 0] == 1.2
    assert "1,200 is read as 1.2" in said(problem)


def test_a_customer_called_total_is_a_stop(tmp_path):
    problem = load(tmp_path, changed("A5", "Total"))
    assert problem.labels.names[-1] == "Total"


def test_a_stop_with_no_place_is_not_lost_for_a_total_in_another_column(tmp_path):
    assert "cell B3" in refusal(tmp_path, "name,x,y,demand,brand\nD,0,0,0,\nGarage,,,5,Total\n")


def test_a_row_of_units_belongs_to_the_header(tmp_path):
    problem = load(tmp_path, [HEADER, ["-", "deg", "deg", "kg", "[kg]", "h", "hh:mm"], *ROWS])
    assert (problem.labels.load_units, problem.service[1]) == (("kg",), 600)


def test_unused_columns_are_named_and_kept_as_typed(tmp_path):
    rows = [["id", "name", "x", "y", "demand", "Phone"], ["00123", "=1+1", 0, 0, 0, "007"]]
    problem = load(tmp_path, [*rows, ["2", "=1+1", 1, 1, 1, "<b>"]])
    labels, notes = problem.labels, problem.source.notes
    assert (labels.ids, labels.names) == (("00123", "2"), ("=1+1", "=1+1"))
    assert labels.extras == {"Phone": ("007", "<b>")}
    assert notes[0] == "Columns: name, id, x, y, delivery = 'demand'."
    assert "Not used, but kept in the outputs: 'Phone'." in notes


@pytest.mark.parametrize(
    "columns", [["pickup=back", "name=Who"], {"pickup": "Back", "name": "who"}]
)
def test_column_names_what_no_synonym_does(tmp_path, columns):
    rows = changed("E1", "Back (kg)", changed("A1", "Who"))
    problem = load(tmp_path, rows, columns=columns)
    assert_same(problem, load(tmp_path, STOPS))
    assert problem.labels.load_units == ("kg",)


def test_column_with_no_header_leaves_a_column_out(tmp_path):
    problem = load(tmp_path, STOPS, columns=["pickup="])
    assert not problem.pickup.any() and "pickup" in problem.labels.extras


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ({"columns": ["pickup=Back"]}, "no column is called 'Back'"),
        ({"columns": ["Back=pickup"]}, "'Back' is none of our columns"),
        ({"columns": ["pickup"]}, "must be OURS=THEIRS"),
        ({"capacity": None}, "Give --capacity"),
        ({"capacity": "1,200"}, "--capacity: '1,200' could be 1200 or 1.2"),
        ({"capacity": "nan"}, "--capacity"),
        ({"capacity": 0}, "--capacity: '0' must be more than 0"),
        ({"speed": "fast"}, "--speed: 'fast' is not a number"),
        ({"detour": -1}, "--detour"),
        ({"depart": "late"}, "--depart: 'late' is not a time"),
        ({"depart": "19:00"}, "--depart 19:00 is after Works closes"),
        ({"shift": "8 days"}, "--shift"),
        ({"depot": "52.5"}, "--depot: '52.5' is not a pair"),
        ({"vehicles": 0}, "vehicles must be at least 1"),
        ({"vehicles": 2, "exact_vehicles": 2}, "not both"),
    ],
)
def test_a_flag_that_makes_no_sense_is_named(tmp_path, flags, words):
    assert words in refusal(tmp_path, STOPS, **flags)


@pytest.mark.parametrize("depot", ["52.5,13.4", "52.5, 13.4", "52,5 13,4", (52.5, 13.4)])
def test_depot_serves_a_sheet_with_no_depot_row(tmp_path, depot):
    problem = load(tmp_path, [HEADER, *ROWS[1:]], depot=depot)
    assert problem.coordinates[0].tolist() == [52.5, 13.4]
    assert problem.labels.names[:2] == ("Depot", "Müller & Søn")
    assert problem.delivery[:, 0].tolist() == [0, 1200, 30, 0]


def test_types_give_depots_and_backhauls(tmp_path):
    text = "type,x,y,demand,priority\n,1,1,4,high\nDepot,0,0,,\nbackhaul,2,2,5,3\ndepot,9,9,,\n"
    problem = load(tmp_path, text)
    assert (problem.depots, problem.backhauls) == ((1, 3), (2,))
    assert (problem.delivery.sum(), problem.pickup[2, 0]) == (4, 5)
    assert problem.priority.tolist() == [1, 0, 3, 0]
    assert load(tmp_path, text, mixed=True).backhauls == ()
    assert "is a depot already" in refusal(tmp_path, text, depot="0,0")


def test_a_type_column_about_something_else_is_not_used(tmp_path):
    problem = load(tmp_path, "Type,x,y,demand\n,0,0,0\nHotel,1,1,4\n")
    assert problem.labels.extras == {"Type": ("", "Hotel")}


@pytest.mark.parametrize(
    "capacity", ["pallets=30,KG=1200", "1200kg,30 pallets", "1200,30", {"pallet": 30, "kg": 1200}]
)
def test_each_load_unit_has_its_columns_and_its_capacity(tmp_path, capacity):
    text = "x,y,Delivery (kg),Delivery (pallets),Returns (Pallets)\n0,0,,,\n1,1,500,2,3\n"
    problem = load(tmp_path, text, capacity=capacity)
    assert (problem.delivery[1].tolist(), problem.pickup[1].tolist()) == ([500, 2], [0, 3])
    assert problem.fleet[0].capacity == (1200, 30)
    assert "kg=N,pallets=N" in refusal(tmp_path, text, capacity=1200)


def test_units_of_one_kind_are_never_mixed(tmp_path):
    assert "convert" in refusal(tmp_path, "x,y,demand (t),pickup (kg)\n0,0,,\n")
    assert "no capacity is in 'kg'" in refusal(tmp_path, "x,y,demand kg\n0,0,\n", capacity="2t")


def test_distances_are_great_circles_times_the_detour(tmp_path):
    problem = load(tmp_path, "lat,lon,demand\n0,0,0\n0,1,1\n", detour="1.5", speed="60")
    # A degree of the equator is 6371.0088 km * pi / 180 = 111.195 km. At 60 km/h, 1 km is 1 min.
    assert problem.distance(0, 1) == pytest.approx(1.5 * 111.195, abs=1e-3)
    assert problem.travel_time(0, 1) == pytest.approx(1.5 * 111.195, abs=1e-3)


def test_coordinates_and_windows_may_share_a_cell(tmp_path):
    problem = load(tmp_path, 'GPS,demand,Time window\n"1.5, 2",0,\n"1.5, -2",1,8:30 - 2 pm\n')
    assert problem.coordinates.tolist() == [[1.5, 2], [1.5, -2]]
    assert problem.time_windows[1].tolist() == [510, 840]


def test_vehicles_leave_at_eight_unless_a_stop_needs_them_earlier(tmp_path):
    text = "x (km),y (km),demand,opens,closes\n0,0,0,,\n20,0,1,{},{}\n"
    assert load(tmp_path, text.format("", "")).time_windows[0, 0] == 8 * 60
    # 20 km take 40 minutes: 6:00 less that is 5:20, and the quarter before is 5:15.
    assert load(tmp_path, text.format("6:00", "6:10")).time_windows[0, 0] == 5 * 60 + 15
    assert load(tmp_path, text.format("", ""), depart="9").time_windows[0, 0] == 9 * 60


def test_a_window_may_end_at_or_after_midnight(tmp_path):
    assert load(tmp_path, changed("H3", "0:00")).time_windows[1, 1] == 24 * 60
    assert load(tmp_path, changed("H3", "26:00")).time_windows[1, 1] == 26 * 60


@pytest.mark.parametrize(("place", "cause"), [((13.3, 52.55), "swapped"), ((0, 0), "zero")])
def test_a_far_stop_whose_coordinates_are_surely_wrong_is_refused(tmp_path, place, cause):
    message = refusal(tmp_path, changed("B5", place[0], changed("C5", place[1])))
    assert "Inn has" in message and cause in message


def test_any_other_far_stop_gets_a_warning(tmp_path):
    (warning,) = load(tmp_path, changed("B5", 25.55)).source.warnings
    assert warning.startswith("Inn is far from the other stops")


def test_degrees_under_x_and_y_are_refused_with_a_flag_for_each_reading(tmp_path):
    text = "x,y,demand\n13.4,52.5,0\n13.5,52.6,1\n"
    problems = [load(tmp_path, text, columns=one) for one in suggestions(refusal(tmp_path, text))]
    assert [one.coordinates[0].tolist() for one in problems] == [[52.5, 13.4], [13.4, 52.5]]


def test_every_row_with_no_position_is_named(tmp_path):
    message = refusal(tmp_path, [*changed("B3", None, changed("C5", None)), ["New shop"]])
    assert "'Müller & Søn' (row 3), 'Inn' (row 5), 'New shop' (row 6)" in message


def test_one_refusal_names_every_cell_that_cannot_be_read(tmp_path):
    rows = changed("D3", "lots", changed("D5", "few", changed("G3", "early")))
    message = refusal(tmp_path, rows)
    assert "cell D3" in message and "row 5 ('few')" in message and "cell G3" in message


def test_an_unknown_type_is_a_customer_only_if_it_has_work(tmp_path):
    text = "type,x,y,demand\ndepot,0,0,\nHotel,1,1,4\n"
    assert load(tmp_path, text, strict=True).customers.tolist() == [1]
    assert "cell A4, under 'type': 'DC'" in refusal(tmp_path, text + "DC,2,2,\n")


def test_a_chosen_column_of_yes_and_no_marks_the_depot(tmp_path):
    text = "x,y,pickup,Home\n1,1,4,no\n0,0,,yes\n"
    assert "--column type=HEADER" in refusal(tmp_path, text)
    assert load(tmp_path, text, columns=["type=Home"]).depots == (1,)


def test_stops_with_no_loads_need_no_capacity(tmp_path):
    text = "name,x,y,Phone\nOffice,0,0,\nMeter,3,4,0116 496 0001\n"
    problem = load(tmp_path, text, capacity=None)
    assert problem.fleet[0].capacity == (math.inf,) and not problem.source.warnings
    assert "--capacity is not used" in said(load(tmp_path, text))
    book = {"Sites": [["x", "y"], [0, 0], [3, 4]], "Fleet": [["name", "count"], ["Ann", 1]]}
    assert load(tmp_path, book, capacity=None).fleet[0].count == 1
