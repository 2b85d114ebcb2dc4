import io
import zipfile
from datetime import time, timedelta

import openpyxl

from tests.formats.plans.day_example import day_outcome
from tests.plan_examples import AWKWARD_NAMES, awkward_outcome, bakery_outcome, in_a_row, outcome_of
from vrppd_gpu.formats.files import InputFile
from vrppd_gpu.formats.plans.reader import read_plan
from vrppd_gpu.formats.plans.xlsx import render_xlsx
from vrppd_gpu.formats.tables.sources import read_grids
from vrppd_gpu.model.plan import Plan, Route


def workbook(outcome):
    return openpyxl.load_workbook(io.BytesIO(render_xlsx(outcome)))


def records(sheet):
    header, *rows = sheet.values
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_a_stop_has_real_numbers_and_a_real_time():
    mill = records(workbook(bakery_outcome())["Stops"])[1]
    expected = {"Vehicle": 1, "Order": 2, "Name": "Mill", "Arrival (estimated)": time(8, 12)}
    # The van leaves with 15.1 kg, swaps 10 for 2 at the café, and unloads 5 here.
    expected |= {"Delivered (kg)": 5, "Collected (kg)": 0, "Load on leaving (kg)": 2.1}
    assert (expected | {"Phone": "0202", "Order (input)": "A2"}).items() <= mill.items()


def test_a_time_after_midnight_does_not_wrap_around():
    night = bakery_outcome(time_windows=[(23 * 60 + 58, 2000)] * 8)
    first = records(workbook(night)["Stops"])[0]
    assert first["Arrival (estimated)"] == timedelta(hours=24, minutes=1)


def test_each_vehicle_has_a_row_with_its_hours():
    truck = records(workbook(bakery_outcome())["Vehicles"])[1]
    expected = {"Vehicle type": "truck", "Distance (km)": 28, "Cost": 128, "Highest load (kg)": 38}
    hours = {"Leaves (estimated)": time(8), "Returns (estimated)": time(8, 43)}  # 28 + 3 * 5
    assert (expected | hours).items() <= truck.items()


def test_each_vehicle_starts_a_printed_page():
    assert [end.id for end in workbook(bakery_outcome())["Stops"].row_breaks.brk] == [4, 7]


def test_the_header_is_tall_enough_for_its_wrapped_words():
    sheet = workbook(bakery_outcome())["Stops"]
    assert sheet.row_dimensions[1].height == 45  # Load on / leaving / (crates)


def test_names_are_text_cells_as_typed_and_the_workbook_has_no_formula():
    cells = workbook(awkward_outcome())["Stops"]["C"][1:-1]
    assert tuple(cell.value for cell in cells) == AWKWARD_NAMES
    assert {(cell.data_type, cell.number_format) for cell in cells} == {("s", "@")}
    with zipfile.ZipFile(io.BytesIO(render_xlsx(awkward_outcome()))) as archive:
        assert not any(b"<f>" in archive.read(name) for name in archive.namelist())


def test_a_name_that_looks_like_an_escape_survives(tmp_path):
    names = ["Mill_x000D_", "_x000D_", "a_x005F_x000A_b", "_x0041_", "A"]
    outcome = outcome_of(in_a_row(["Depot", *names]), Plan((Route((5, 4, 3, 2, 1)),)))
    (path := tmp_path / "plan.xlsx").write_bytes(render_xlsx(outcome))
    assert [row.cell(2) for row in read_grids(InputFile(path))[0].rows[:0:-1]] == names
    assert read_plan(path, outcome.problem) == outcome.plan

    openpyxl.load_workbook(path).save(path)  # as shared strings, like Excel
    assert read_plan(path, outcome.problem) == outcome.plan


def test_a_driver_has_trips_places_and_wages():
    book = workbook(day_outcome())
    anna, ben = records(book["Vehicles"])
    expected = {"Driver": "Anna", "Trips": 2, "Cost": 181.5, "Of that, wages": 81.5}
    assert expected.items() <= anna.items()
    assert (ben["Starts at"], ben["Ends at"]) == ("Ben's home", "anywhere")
    assert ("Prizes forgone, within the cost", "25") in book["Summary"].values
