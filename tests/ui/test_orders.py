import json

import numpy as np
import openpyxl
import pytest

import vrppd_gpu
from tests.formats.addresses.conftest import village_map  # noqa: F401
from tests.sheet_examples import as_text, save
from tests.ui.workbooks import BAKERY, DAY, DEPOT, HEADER, Book
from vrppd_gpu import InputError
from vrppd_gpu.cli.flags import SolveFlags
from vrppd_gpu.formats.addresses import lookup
from vrppd_gpu.formats.problems import read_problem
from vrppd_gpu.formats.roads import sources
from vrppd_gpu.ui import reading
from vrppd_gpu.ui.edits import Edits
from vrppd_gpu.ui.orders import Orders

TRANSFERS = [
    [*HEADER, "pickup lat", "pickup lon"],
    [*DEPOT, None, None],
    [*BAKERY, 52.4, 13.3],
]
INN = {"name": "Inn", "delivery": "2.5", "vrppd position": "52.54, 13.44"}


def assert_handed_out_alike(book):
    path = book.folder / "orders.xlsx"
    path.write_bytes(book.orders.workbook())
    again, problem = read_problem(path, book.flags), book.problem
    for name in ("coordinates", "delivery", "time_windows"):
        assert np.array_equal(getattr(again, name), getattr(problem, name))
    for name in ("done", "failed", "cancelled"):
        assert getattr(again.orders, name) == getattr(problem.orders, name)
    assert again.locked == problem.locked
    assert (again.labels.names, again.labels.extras) == (
        problem.labels.names,
        problem.labels.extras,
    )


def test_all_faulty_cells_are_listed_at_once_and_can_be_corrected(tmp_path):
    stops = [["Orders for today"], HEADER, DEPOT, [*BAKERY[:3], "ten"], ["Inn", "north", 13, -1]]
    book = Book(tmp_path, {"Stops": stops, "Fleet": [["type", "count"], ["Van", "two"]]})
    before = book.path.read_bytes()
    faults = [
        (sheet["name"], fault["row"], fault["column"], fault["cause"][:17])
        for sheet in book.orders.description()["sheets"]
        for fault in sheet["faults"]
    ]
    assert faults == [
        ("stops", 4, 3, "is not a number"),
        ("stops", 5, 1, "is not a latitude"),
        ("stops", 5, 3, "is negative"),
        ("fleet", 2, 1, "is not a number"),
    ]
    for (sheet, row, column, _), text in zip(faults, ["10", "52.6", "1", "2"], strict=True):
        book.edit("cell", sheet=sheet, row=row, column=column, text=text)
    assert (book.problem.delivery[:, 0].tolist(), book.problem.fleet[0].count) == ([0, 10, 1], 2)
    assert book.path.read_bytes() == before
    assert_handed_out_alike(book)


def test_a_fleet_in_its_own_file_is_corrected_too(tmp_path):
    fleet = save(tmp_path, [["type", "capacity"], ["Van", "lots"]], "fleet.csv")
    book = Book(tmp_path, fleet="fleet.csv", capacity=None)
    assert "fleet.csv: cell B2" in book.orders.error
    book.edit("cell", sheet="fleet", row=2, column=1, text="70")
    assert tuple(book.problem.fleet[0].capacity) == (70,)
    assert book.problem.source.other_files == (str(fleet),)
    orders, corrected = tmp_path / "orders.xlsx", tmp_path / "fleet.xlsx"
    orders.write_bytes(book.orders.workbook())
    corrected.write_bytes(book.orders.fleet_workbook())
    assert openpyxl.load_workbook(orders).sheetnames == ["Stops"]
    assert tuple(vrppd_gpu.read(orders, fleet=corrected).fleet[0].capacity) == (70,)


@pytest.mark.parametrize(
    "columns",
    [
        {"lat": [52.5, None], "lon": [13.4, None]},
        {"lat lon": ["52.5, 13.4", None]},
        {"lon lat": ["13.4, 52.5", None]},
        {"x (km)": [52.5, None], "y (km)": [13.4, None]},
    ],
)
def test_a_position_is_written_as_the_sheet_has_them(tmp_path, columns):
    rows = zip(["Depot", "Inn"], [0, 5], *columns.values(), strict=True)
    book = Book(tmp_path, as_text([["name", "delivery", *columns], *rows], ";", ","))
    assert book.orders.points() == [(52.5, 13.4)]
    book.edit("position", row=3, text="52.125, 13.5")
    assert book.problem.coordinates[1].tolist() == [52.125, 13.5]
    assert_handed_out_alike(book)


@pytest.mark.parametrize("header", ["Address", "Where"])
def test_an_unsure_address_has_candidates(tmp_path, village_map, monkeypatch, header):  # noqa: F811
    asked, look_up = [], lookup.look_up
    monkeypatch.setattr(lookup, "look_up", lambda *given: asked.append(1) or look_up(*given))
    monkeypatch.setattr(sources, "_from_router", lambda *_: {})  # the villages have no roads
    rows = [["Depot", "Hauptstr. 12, Aach"], ["Inn", "Hauptstr. 15, Aach"], ["Bar", "Nowhere 1"]]
    chosen = [f"address={header}"] if header == "Where" else []
    book = Book(tmp_path, [["name", header], *rows], map=village_map.name, column=chosen)
    inn, bar = book.orders.description()["unplaced"]
    assert (inn["cause"], bar["candidates"]) == ("the map has no number 15 in that street", [])
    book.edit("position", row=inn["row"], text="{}, {}".format(*inn["candidates"][0]["point"]))
    book.edit("leave_out", row=bar["row"])
    assert book.problem.coordinates[:2].tolist() == [[47.001, 9.05], [47.003, 9.05]]  # 12 and 14a
    assert (book.problem.orders.cancelled, asked) == ((2,), [1])
    assert_handed_out_alike(book)


def test_edits_fit_a_sheet_with_a_title_units_decimal_commas_and_totals(tmp_path):
    book = Book(
        tmp_path,
        "Monday;;;\nname;lat;lon;delivery\n;;;kg\nDepot;52,5;13,4;0\n"
        "Bakery;52,51;13,41;1.200\nBistro;52,52;13,42;0,5\n;;;1.200,5\n",
    )
    book.take(book.orders.with_order(INN))
    book.take(book.orders.with_lock([1], True))
    book.edit("cell", row=6, column=3, text="0.25")
    problem = book.problem
    assert problem.delivery[:, 0].tolist() == [0, 1200, 0.25, 2.5]
    assert (problem.labels.load_units, list(problem.locked)) == (("kg",), [1])
    assert_handed_out_alike(book)


def test_edits_fit_a_sheet_with_no_header(tmp_path):
    columns = [f"{ours}=column {letter}" for ours, letter in zip(HEADER, "ABCD", strict=True)]
    book = Book(tmp_path, DAY[1:], column=columns)
    book.mark("done", 1)
    assert (book.done, book.problem.size) == ([("Bakery", 10)], 4)
    assert_handed_out_alike(book)


def test_text_stays_text_and_a_csvs_numbers_keep_their_values_in_the_workbook(tmp_path):
    book = Book(tmp_path, "name,x,y,delivery,Note\nDepot,0,0,0,\n=1+1,1,1,1.200,007\n")
    assert book.problem.delivery[1, 0] == 1.2
    assert_handed_out_alike(book)


@pytest.mark.parametrize("choice", ["ignore=status", "status="])
def test_a_tick_counts_where_the_sheets_own_status_is_left_out(tmp_path, choice):
    rows = [[*HEADER, "status"], [*DEPOT, ""], [*BAKERY, "on hold"]]
    book = Book(tmp_path, rows, column=[choice])
    book.mark("done", 1)
    assert book.done == [("Bakery", 10)]


def test_a_status_overrules_the_sheets_ticks(tmp_path):
    book = Book(tmp_path, [[*HEADER, "Delivered"], [*DEPOT, ""], [*BAKERY, "x"]])
    book.mark("failed", 1)
    assert (book.done, book.problem.orders.failed) == ([], (1,))
    book.mark("open", 1)
    assert book.problem.customers.tolist() == [1]
    book.mark("done", 1)
    assert book.edits == Edits()


def test_each_stop_of_a_row_with_two_positions_is_ticked_alone(tmp_path):
    book = Book(tmp_path, TRANSFERS)
    for status, rows, done, is_open in [
        ("done", [1], (1,), [2]),
        ("done", [2], (1, 2), []),
        ("open", [2], (1,), [2]),
        ("failed", [2], (1,), []),
        ("open", [1, 2], (), [1, 2]),
        ("failed", [1], (), []),
    ]:
        book.mark(status, *rows)
        assert (book.problem.orders.done, book.problem.customers.tolist()) == (done, is_open)
    assert (book.problem.orders.failed, book.problem.orders.cancelled) == ((1,), (2,))
    assert_handed_out_alike(book)


def test_a_tick_and_a_lock_read_neither_the_file_nor_the_roads_again(tmp_path, monkeypatch):
    book = Book(tmp_path)
    for name in ("read_grids", "read_travel"):
        monkeypatch.setattr(reading, name, None)
    book.mark("done", 1)
    book.take(book.orders.with_lock([2], True))
    assert (book.done, list(book.problem.locked)) == ([("Bakery", 10)], [2])
    book.take(book.orders.with_lock([2], False))
    assert len(book.edits.items) == 1


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"name": ""}, "needs its 'name'"),
        ({"delivery": "lots"}, "'delivery' is not a number"),
        ({"vrppd position": ""}, "has no position"),
        ({"vrppd position": "north"}, "is not a pair of coordinates"),
        ({"colour": "red"}, "no column is called 'colour'"),
    ],
)
def test_a_bad_order_is_refused(tmp_path, cells, cause):
    with pytest.raises(InputError, match=cause):
        Book(tmp_path).orders.with_order(INN | cells)


@pytest.mark.parametrize(
    "edit",
    [
        [],
        {"kind": "paint"},
        {"kind": "cell", "row": 99, "column": 0, "text": ""},
        {"kind": "cell", "row": 3, "column": 9, "text": ""},
        {"kind": "cell", "row": 3, "column": 0, "text": 1},
        {"kind": "cell", "sheet": "fleet", "row": 2, "column": 0, "text": ""},
        {"kind": "position", "row": 3, "text": "95, 13"},
        {"kind": "remove", "indexes": [0]},
    ],
)
def test_a_bad_edit_is_refused(tmp_path, edit):
    with pytest.raises(InputError):
        Book(tmp_path).orders.edited(edit)


def test_each_answer_to_a_question_settles_it(tmp_path):
    book = Book(tmp_path, [[*HEADER, "Time"], [*DEPOT, ""], [*BAKERY, "9:30"]])
    (question,) = book.orders.description()["questions"]
    windows = {}
    for answer in question["answers"]:
        book.set(column=list(answer["columns"]))
        windows[answer["caption"]] = [at == 570 for at in book.problem.time_windows[1]]
    assert windows == {
        "Latest time": [False, True],
        "Earliest time": [True, False],
        "Plan without this column": [False, False],
    }


@pytest.mark.parametrize(
    ("content", "values", "field"),
    [
        (DAY, {"capacity": None}, "capacity"),
        ([HEADER, BAKERY], {}, "depot"),
        ({"Mon": DAY, "Tue": DAY}, {}, "sheet"),
        ([["name", "address"], ["Inn", "1 High St"]], {}, "map"),
        ([["name", "north", "east"], ["Inn", 52, 13]], {}, None),
    ],
)
def test_an_error_names_the_option_that_mends_it(tmp_path, content, values, field):
    description = Book(tmp_path, content, **values).orders.description()
    assert description["error"] and description["field"] == field
    assert field == "sheet" or description["sheets"][0]["columns"][0]["meaning"] == "name"


def test_every_shared_case_is_read_or_described(shared):
    paths = sorted((shared / "cases" / "reading").iterdir())
    for path in paths:
        orders = Orders(path, SolveFlags(file=str(path), capacity=5000), Edits())
        assert (orders.problem is None) == bool(orders.error)
        json.dumps(orders.description(), allow_nan=False)
    assert paths
