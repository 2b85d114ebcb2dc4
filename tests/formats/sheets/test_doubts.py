"""A column that is not understood is harmless, or else refuses the sheet with flags that work."""

import math

import pytest

from tests.sheet_examples import assert_same, load, refusal, save, suggestions
from vrppd_gpu.formats.options import Options
from vrppd_gpu.formats.sheets.match import match_sheets
from vrppd_gpu.formats.tables.records import table_grids


def sheet(header, cells, known=("Delivery (kg)", 10)):
    """A depot and a stop for each cell. `known` has further headers, then their values."""
    half = len(known) // 2
    return [
        ["name", "x", "y", *known[:half], header],
        ["Yard", 0, 0],
        *([f"S{at}", at, 1, *known[half:], cell] for at, cell in enumerate(cells)),
    ]


def as_advised(folder, rows, **flags):
    """The problem by the first flags of its refusal. All the others must work too."""
    choices = suggestions(refusal(folder, rows, **flags))
    return [load(folder, rows, columns=one, **flags) for one in reversed(choices)].pop()


@pytest.mark.parametrize("header", ["Time", "Booked for", "It's $late", "Heure\nlimite", ""])
def test_times_may_be_closing_times(tmp_path, header):
    book = {"A": sheet(header, ["14:00", "9:30 AM"])}
    assert as_advised(tmp_path, book).time_windows[1:, 1].tolist() == [840, 570]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Wartezeit", ["0:15", "0:05"]),
        ("Stay", ["15 min", "5 min"]),
        ("Wait secs", [900, 300]),
        ("Delivery time", [15, 5]),
    ],
)
def test_durations_may_be_service_times(tmp_path, header, cells):
    assert as_advised(tmp_path, sheet(header, cells)).service.tolist() == [0, 15, 5]


@pytest.mark.parametrize("known", [("demand", 1), ("demand", "opens", "closes", 1, "6:00", "7:00")])
def test_ranges_may_be_windows(tmp_path, known):
    rows = sheet("When", ["9:00-12:00", "1 pm - 3 pm"], known)
    assert as_advised(tmp_path, rows).time_windows[1:].tolist() == [[540, 720], [780, 900]]


def test_hours_under_a_word_for_the_end_may_be_closing_times(tmp_path):
    rows = sheet("Fin", [17], ("demand", "opens", 1, "8:00"))
    assert as_advised(tmp_path, rows).time_windows[1].tolist() == [480, 1020]


@pytest.mark.parametrize(
    ("header", "cells"),
    [("Progress", ["Cancelled", "open"]), ("On hold", ["yes", "no"]), ("Skip", [1, 0])],
)
def test_statuses_and_ticks_may_close_orders(tmp_path, header, cells):
    assert as_advised(tmp_path, sheet(header, cells)).orders.cancelled == (1,)


def test_the_only_amounts_may_be_the_loads_of_a_fleet_with_capacities(tmp_path):
    rows = sheet("Bestellmenge", [40, 25], known=())
    fleet = save(tmp_path, "id_vehiculo,Nutzlast,costo_km\n1,100,1.5\n", "fleet.csv")
    flags = {"capacity": None, "fleet": fleet}
    message = refusal(tmp_path, rows, columns=["capacity=Nutzlast"], **flags)
    columns = ["capacity=Nutzlast", *suggestions(message)[0]]
    assert load(tmp_path, rows, columns=columns, **flags).delivery[:, 0].tolist() == [0, 40, 25]
    assert "--column capacity=Nutzlast" in refusal(tmp_path, rows, columns=columns[1:], **flags)
    no_loads = load(tmp_path, [row[:3] for row in rows], columns=columns[:1], **flags)
    assert no_loads.fleet[0].capacity == (math.inf,)


def test_numbers_may_be_the_loads_of_a_capacity_that_has_none(tmp_path):
    problem = as_advised(tmp_path, sheet("Rollis", [1, 7]), capacity="kg=50,cages=9")
    assert problem.delivery[1].tolist() == [10, 1]


def test_pallets_are_a_load_only_if_vehicles_have_a_capacity_for_them(tmp_path):
    rows = sheet("Pallets", [1, 7])
    assert load(tmp_path, rows, capacity="kg=50,pallets=9").delivery[2].tolist() == [10, 7]
    assert load(tmp_path, rows, capacity="50kg", strict=True).delivery[2].tolist() == [10]


def test_a_load_with_no_capacity_is_named_with_flags_that_work(tmp_path):
    rows, flags = sheet("Crates", [8, 8], ("Gross Weight (kg)", 10)), {"capacity": None}
    flags["fleet"] = save(tmp_path, "Capacity (kg)\n900\n", "fleet.csv")
    message = refusal(tmp_path, rows, **flags)
    assert "'Crates'" in message and "--capacity 'kg=N,crates=N'" in message
    assert as_advised(tmp_path, rows, **flags).labels.load_units == ("kg",)
    assert load(tmp_path, rows, **flags | {"capacity": "kg=9,crates=9"}).delivery[1, 1] == 8


def test_numbers_under_a_word_for_returns_may_be_pickups(tmp_path):
    assert as_advised(tmp_path, sheet("Returned today", [4, 2])).pickup[:, 0].tolist() == [0, 4, 2]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Contact", ["01164960001", "0116 496 0002"]),
        ("Phone", [4960001, 496]),
        ("CAP", [20121, 20154]),
        ("Bay no", [7, 3]),
        ("Quantity", [7, 3]),
        ("Net weight (kg)", [9, 8]),
        ("Line", [1, 2, 3, 4]),
        ("Price", [12.5, 80]),
        ("Invoice total (€)", [12.5, 80]),
        ("Owed", ["£12.50", "£80"]),
        ("Date", ["2025-05-06", "2025-05-06"]),
        ("Order date", ["06/05/2025", "07/05/2025"]),
        ("Order time", ["10:12", "0:40"]),
        ("Created at", ["2025-05-06 10:12", "2025-05-07 09:40"]),
        ("Payment status", ["paid", "cancelled"]),
        ("Notes", ["Ring first", "Not 12:00-13:00", "by 9am"]),
        ("Street", ["12 High St", "3 Mill Lane"]),
        ("Unit", ["12a", "3"]),
        ("Email", ["a@example.org", "b@example.org"]),
        ("Fragile", ["yes", "no"]),
        ("Confirmed", ["yes", "yes"]),
        ("Spare", [0, None]),
    ],
)
def test_the_ordinary_columns_of_an_export_are_harmless(tmp_path, header, cells):
    problem = load(tmp_path, rows := sheet(header, cells), strict=True)
    assert header in problem.labels.extras
    assert_same(problem, load(tmp_path, [row[:4] for row in rows]))


def test_a_column_that_no_flag_could_read_comes_with_the_cell_to_mend(tmp_path):
    message = refusal(tmp_path, sheet("Time", ["14:00", "ASAP", "9:00"]))
    assert "cell E4" in message and suggestions(message) == [["ignore=Time"]]


def test_opening_times_alone_are_read(tmp_path):
    problem = load(tmp_path, sheet("opens", ["8:00"]), strict=True)
    assert problem.time_windows[1].tolist() == [480, math.inf]


def test_one_message_lists_the_doubtful_columns_of_both_sheets(tmp_path):
    known = ("demand", "Von", "Bis", "Days", "Driver", 1, "9:00", "11:00", "Mon", "Ann")
    stops = [*sheet("Who", ["Bo"], known), ["S1", 2, 2, 1, "9:00", "11:00", "Tue, Fri", "Bo"]]
    book = {"Stops": stops, "Fleet": [["Who", "capacity", "Von"], ["Ann", 9, "6:00"], ["Bo", 9]]}
    flags = {"capacity": None, "columns": ["driver=fleet column A"]}
    message = refusal(tmp_path, book, **flags)
    opens, _, closes, _, _, _, start, _, ignored = suggestions(message)
    assert "--date Mon" in message and len(ignored) == 5

    # A header that both sheets have is named by its letter, so the fleet keeps its drivers.
    problem = load(tmp_path, book, capacity=None, columns=flags["columns"] + ignored)
    assert problem.allowed_vehicles == {1: (0,), 2: (1,)}
    flags["columns"] += [*opens, *closes, *start, ignored[3]]
    problem = load(tmp_path, book, date="Fri", **flags)
    assert (problem.time_windows[1:].tolist(), problem.fleet[0].shift[0]) == ([[540, 660]], 360)


def test_the_first_stage_gives_its_judgement_of_each_column_as_data():
    columns = {"x": [0, 1], "y": [0, 1], "Qty": [0, 5], "Time": ["", "9:00"], "Phone": ["", "1"]}
    stops = match_sheets(table_grids(columns), Options(capacity=9), "").stops
    assert {one.header: one.meaning for one in stops.understood}["Qty"] == "delivery"
    assert [one.header for one in stops.harmless] == ["Phone"]
    (doubt,) = stops.doubts
    assert (doubt.columns[0].header, doubt.answers[0]) == ("Time", ("--column", "closes=Time"))


@pytest.mark.parametrize(
    "columns", [["ignore=Pallets", "ignore=Due date"], {"ignore": ["Pallets", "Due date"]}]
)
def test_an_ignored_column_is_neither_used_nor_kept(tmp_path, columns):
    rows = sheet("Due date", ["9:00"], ("demand", "Pallets", 1, 2))
    problem = load(tmp_path, rows, columns=columns, strict=True)
    assert not problem.labels.extras and problem.time_windows[1, 1] == math.inf


def test_ignoring_a_column_that_is_not_there_gets_a_warning(tmp_path):
    (warning,) = load(tmp_path, sheet("Price", [5]), columns=["ignore=Prise"]).source.warnings
    assert "no column is called 'Prise'" in warning
