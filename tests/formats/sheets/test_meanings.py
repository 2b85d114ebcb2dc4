"""Sheets that could be misread are read as they are meant, or refused with a flag that works."""

import datetime
import shlex
import zipfile

import pytest
from openpyxl import load_workbook

import vrppd_gpu
from tests.sheet_examples import STOPS, load, refusal, save


def with_suggested_flag(day, *arguments, **flags):
    """The message of a refusal, and the problem that its last --column flag gives."""
    with pytest.raises(vrppd_gpu.InputError) as caught:
        day(*arguments, **flags)
    message = str(caught.value)
    return message, day(*arguments, columns=shlex.split(message.split("--column")[-1]), **flags)


@pytest.mark.parametrize("header", ["Coordinates (Lon, Lat)", "lng/lat", "Longitude, Latitude"])
def test_a_position_is_in_the_order_of_its_header(tmp_path, header):
    problem = load(tmp_path, [["name", header], ["Yard", "-1.1, 52.6"], ["A", "-1.2, 52.7"]])
    assert problem.coordinates.tolist() == [[52.6, -1.1], [52.7, -1.2]]


def test_a_column_can_be_named_as_the_position(tmp_path):
    rows = [["name", "Where"], ["Yard", "52.6, -1.1"], ["A", "52.7, -1.2"]]
    assert load(tmp_path, rows, columns={"position": "Where"}).coordinates[1, 0] == 52.7


def test_the_first_row_of_a_sheet_with_no_header_is_a_stop(tmp_path):
    columns = {"lat": "column B", "lon": "column A"}
    problem = load(tmp_path, "-1.15,52.63,Mill\n-1.14,52.62,Inn\n", depot="52,-1", columns=columns)
    assert problem.coordinates[1:].tolist() == [[52.63, -1.15], [52.62, -1.14]]


def test_a_time_past_midnight_is_the_same_under_the_1904_epoch(tmp_path):
    book = load_workbook(path := save(tmp_path, {"Stops": STOPS}))
    book.epoch, cell = datetime.datetime(1904, 1, 1), book["Stops"]["H3"]
    cell.value, cell.number_format = 25 / 24, "hh:mm"
    book.save(path)
    assert vrppd_gpu.read(path, capacity=2000).time_windows[1, 1] == 25 * 60


def test_usual_headers_of_exports_are_understood(tmp_path):
    rows = [["name", "dst_lat", "dst_lng", "Gross Weight (kg)", "Req. Skills", "Order state"]]
    rows += [["Yard", 52.6, -1.1], ["A", 52.7, -1.2, 200, "gas"], ["B", 52.7, -1.3, 9, "", "void"]]
    sheets = {"Stops": rows, "Fleet": [["count", "capacity", "skills"], [1, 500, "gas"]]}
    problem = load(tmp_path, sheets, capacity=None)
    assert (list(problem.customers), problem.delivery[1, 0]) == ([1], 200)
    assert list(problem.needs[1]) == ["gas"]


@pytest.mark.parametrize(
    ("header", "cells", "order"),
    [
        ("Priority (1 = highest)", ["1", "3", ""], [1, 2, 3]),
        ("Priority (1=high 5=low)", ["5", "1", "2"], [2, 3, 1]),
        ("Priority (5 = highest)", ["1", "3", "2"], [2, 3, 1]),
        ("Priority", ["Standard", "Express", "low"], [2, 1, 3]),
    ],
)
def test_priorities_rank_as_the_sheet_says(day, header, cells, order):
    priority = day(header, "", *cells).priority
    assert priority[order[0]] > priority[order[1]] > priority[order[2]]


def test_a_bare_penalty_is_not_taken_for_a_prize(day):
    message, problem = with_suggested_flag(day, "Penalty", "", "0", "0", "50")
    assert "--column prize=Penalty" in message and problem.prizes[1:].min() == float("inf")
    assert day("Penalty", "", "0", "0", "50", columns=["prize=Penalty"]).prizes[3] == 50


def test_a_delivery_that_is_picked_up_is_not_taken_for_done(day):
    message, problem = with_suggested_flag(day, "status", "", "Picked up")
    assert "cell E3" in message and len(problem.customers) == 3


def test_one_mistyped_cell_does_not_drop_every_shift(day):
    fleet = "driver,capacity,shift start,shift end\nAda,9,8:00,14:00\nBen,9,8:00,l4:30\n"
    with pytest.raises(vrppd_gpu.InputError, match=r"fleet.csv: cell D3, under 'shift end'"):
        day(fleet=fleet)


def test_hours_of_driving_before_a_break_are_not_read_as_a_time_of_day(day):
    fleet = "driver,capacity,break,Break after (h)\nAda,9,45,4.5\n"
    (ada,) = day(fleet=fleet).fleet
    assert (ada.break_after, ada.break_length, ada.breaks) == (270, 45, ())


def test_a_first_row_with_a_service_time_and_no_loads_is_no_depot(tmp_path):
    text = "id,lat,lon,service\nS1,52.6,-1.1,35\nS2,52.7,-1.1,30\n"
    assert "--depot" in refusal(tmp_path, text)
    assert len(load(tmp_path, text, depot="52.5,-1").customers) == 2


@pytest.mark.parametrize(
    ("header", "count"), [("truck_id", 1), ("Registration", 1), ("Vehicle type", None)]
)
def test_a_row_with_a_vehicles_id_is_one_vehicle(day, header, count):
    fleet = day(fleet=f"{header},capacity\nT1,5\nT2,5\n").fleet
    assert [(one.name, one.count) for one in fleet] == [("T1", count), ("T2", count)]


@pytest.mark.parametrize(
    ("cells", "date"),
    [
        (["2026-03-02", "2026-03-03", "2026-03-02 00:00"], datetime.date(2026, 3, 2)),
        (["02.03.2026", "03.03.2026", "2.3.2026"], "2/3/2026"),
        (["2 Mar 2026", "3 Mar 2026", "Mon 02-March-2026"], "2 march 2026"),
        (["46083", "46084", "46083"], 46083),
        (["Monday", "Tues", "MON"], "mon"),
    ],
)
def test_several_days_are_refused_unless_one_is_picked(day, cells, date):
    message, problem = with_suggested_flag(day, "Delivery date", "", *cells)
    assert f"{cells[0]} and {cells[1]}" in message.replace(", ", " and ") and "--date" in message
    assert len(problem.customers) == 3
    assert day("Delivery date", "", *cells, date=date).labels.names == ("Yard", "A", "C")
    with pytest.raises(vrppd_gpu.InputError, match="no row is for 'Friday'"):
        day("Delivery date", "", *cells, date="Friday")


def test_one_day_and_dates_of_the_past_are_harmless(day):
    cells = "2026-03-02,2026-02-11", "2026-03-02,2026-02-17"
    assert len(day("Date,Order date", ",", *cells, ",").customers) == 3


NIGHT = "opens,closes", ",", "22:30,23:30", "1:00,2:00", "4:00,5:00"


@pytest.mark.parametrize(
    "flags", [{"fleet": "count,capacity,shift\n1,9,22:00-06:00\n"}, {"depart": "22:00"}]
)
def test_a_nights_windows_after_midnight_are_on_the_next_day(day, flags):
    windows = day(*NIGHT, **flags).time_windows[1:] / 60
    assert windows.tolist() == [[22.5, 23.5], [25, 26], [28, 29]]


def test_a_night_shifts_break_is_on_the_next_day_too(day):
    fleet = "count,capacity,shift start,shift end,break,break from\n1,9,22:00,6:00,30,2:00\n"
    (van,) = day(*NIGHT, fleet=fleet).fleet
    assert (van.shift, van.breaks[0].windows[0][0]) == ((22 * 60, 30 * 60), 26 * 60)


def test_a_mornings_window_stays_on_the_day_of_an_afternoons_departure(day):
    problem = day("opens,closes", ",", "9:00,11:00", ",", ",", depart="13:00")
    assert problem.time_windows[1].tolist() == [9 * 60, 11 * 60]


def test_no_output_has_a_hidden_or_an_ignored_column(tmp_path):
    more = [["Margin", "Owed", "Price", "Note"], *[["m17x", "o23x", "p31x", "n47x"]] * 4]
    path = save(tmp_path, {"Stops": [one + other for one, other in zip(STOPS, more, strict=True)]})
    book = load_workbook(path)
    book["Stops"].column_dimensions.group("I", "J", hidden=True)
    book.save(path)
    problem = vrppd_gpu.read(path, capacity=2000, columns={"ignore": ["Price"]})
    result, out = vrppd_gpu.solve(problem, iterations=1), tmp_path / "out"
    out.mkdir()
    for name in ("plan.html", "plan.csv", "plan.xlsx", "plan.json", "plan.geojson", "drivers/"):
        result.save(f"{out}/{name}")
    zipfile.ZipFile(out / "plan.xlsx").extractall(out / "workbook")
    written = b"".join(one.read_bytes() for one in out.rglob("*") if one.is_file())
    assert [word in written for word in (b"m17x", b"o23x", b"p31x", b"n47x")] == [False] * 3 + [
        True
    ]


def test_a_plan_does_not_overwrite_the_fleets_file(day, tmp_path):
    result = vrppd_gpu.solve(day(fleet="count,capacity\n1,9\n"), iterations=1)
    with pytest.raises(vrppd_gpu.InputError, match="would overwrite the input"):
        result.save(tmp_path / "fleet.csv")
