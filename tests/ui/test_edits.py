"""Edits stay with their rows while the workbook is changed in another program."""

import pytest

from tests.ui.workbooks import BAKERY, BISTRO, DAY, DEPOT, HEADER, SCHOOL, Book
from vrppd_gpu import InputError
from vrppd_gpu.ui.edits import Edits

OTHER_BAKERY, LARGER_BAKERY = ["Bakery", 52.6, 13.5, 11], ["Bakery", 52.51, 13.41, 12]


def with_column(header, cells, rows=DAY):
    return [[*row, cell] for row, cell in zip(rows, [header, *cells], strict=True)]


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ([BAKERY, BISTRO], [SCHOOL, BISTRO, BAKERY]),
        ([BAKERY, OTHER_BAKERY], [OTHER_BAKERY, BAKERY]),
        ([BAKERY, LARGER_BAKERY], [LARGER_BAKERY, BAKERY]),
        ([BAKERY], [LARGER_BAKERY, OTHER_BAKERY, BAKERY]),
        ([BAKERY, BAKERY], [BISTRO, BAKERY, BAKERY]),
        ([BAKERY, BISTRO], [BISTRO, ["Bakery", 52.515, 13.41, 10]]),
    ],
)
def test_a_tick_follows_its_row(tmp_path, before, after):
    book = Book(tmp_path, [HEADER, DEPOT, *before])
    book.mark("done", 1)
    book.save([HEADER, DEPOT, *after])
    assert (book.done, book.orders.warnings) == ([("Bakery", 10)], [])


@pytest.mark.parametrize("namesake", [BISTRO, OTHER_BAKERY, LARGER_BAKERY, BAKERY])
def test_the_tick_of_a_deleted_row_lands_on_no_other(tmp_path, namesake):
    book = Book(tmp_path, [HEADER, DEPOT, BAKERY, namesake])
    book.mark("done", 1)
    book.save([HEADER, DEPOT, namesake])
    assert book.done == []
    assert "'Bakery' is not used, as its row is gone" in book.orders.warnings[0]


def test_an_id_outlives_a_new_name(tmp_path):
    book = Book(tmp_path, with_column("id", ["D", "A7", "A8", "A9"]))
    book.mark("done", 1)
    book.save(with_column("id", ["D", "A8", "A7"], [HEADER, DEPOT, BISTRO, ["Bread", *BAKERY[1:]]]))
    assert book.done == [("Bread", 10)]


def test_a_running_number_is_no_id(tmp_path):
    book = Book(tmp_path, with_column("No", [1, 2, 3], [HEADER, DEPOT, BAKERY, OTHER_BAKERY]))
    book.mark("done", 1)
    book.save(with_column("No", [1, 2, 3], [HEADER, DEPOT, OTHER_BAKERY, BAKERY]))
    assert book.done == [("Bakery", 10)]


def test_a_tick_is_for_one_day(tmp_path):
    book = Book(tmp_path, with_column("days", ["", "Mon, Thu", "Mon", "Thu"]), date="Mon")
    book.mark("done", 1)
    book.set(date="Thu")
    assert (book.done, book.orders.warnings) == ([], [])
    book.set(date="Monday")
    assert book.done == [("Bakery", 10)]


def test_a_tick_is_for_one_sheet(tmp_path):
    book = Book(tmp_path, {"Mon": DAY, "Tue": DAY}, sheet="Mon")
    book.mark("done", 1)
    book.set(sheet="Tue")
    assert book.done == []
    book.set(sheet="Mon")
    assert book.done == [("Bakery", 10)]


def test_the_next_days_export_keeps_the_positions_but_not_the_ticks(tmp_path):
    rows = [HEADER, DEPOT, ["Bakery", None, None, 10]]
    book = Book(tmp_path, with_column("date", ["", "2026-03-02"], rows))
    book.edit("position", row=3, text="52.51, 13.41")
    book.mark("done", 1)
    book.save(with_column("date", ["", "2026-03-03"], rows))
    assert (book.done, book.problem.coordinates[1].tolist()) == ([], [52.51, 13.41])
    assert book.orders.warnings == ["Your changes to another day's orders are not used."]


def test_a_tick_lapses_only_when_the_workbook_closes_the_order_itself(tmp_path):
    book = Book(tmp_path, with_column("status", ["", "new", "new", "new"]))
    book.mark("done", 1, 2)
    book.save(with_column("status", ["", "in transit", "cancelled", "new"]))
    assert (book.done, book.problem.orders.cancelled) == ([("Bakery", 10)], (2,))


def test_a_correction_lapses_when_the_workbooks_cell_changes(tmp_path):
    book = Book(tmp_path, [HEADER, DEPOT, [*BAKERY[:3], "ten"]])
    book.edit("cell", row=3, column=3, text="10")
    book.save([HEADER, DEPOT, BISTRO, [*BAKERY[:3], "ten"]])
    assert book.problem.delivery[:, 0].tolist() == [0, 20, 10]
    book.save([HEADER, DEPOT, LARGER_BAKERY])
    assert book.problem.delivery[1, 0] == 12
    assert "the workbook has changed there" in book.orders.warnings[0]


def test_a_position_lapses_when_the_address_changes(tmp_path):
    rows = [HEADER, DEPOT, ["Bakery", None, None, 10]]
    book = Book(tmp_path, with_column("address", ["", "1 High St"], rows))
    book.edit("position", row=3, text="52.51, 13.41")
    assert book.problem
    book.save(with_column("address", ["", "9 Mill Rd"], rows))
    assert [row["name"] for row in book.orders.description()["unplaced"]] == ["Bakery"]


def test_a_new_order_that_the_workbook_gains_is_there_once_and_keeps_its_tick(tmp_path):
    book = Book(tmp_path, with_column("id", ["D", "A7"], [HEADER, DEPOT, BAKERY]))
    cells = {"id": "A8", "name": "Bistro", "delivery": "20", "vrppd position": "52.52, 13.42"}
    book.take(book.orders.with_order(cells))
    book.mark("done", 2)
    book.save(with_column("id", ["D", "A8", "A7"], [HEADER, DEPOT, BISTRO, BAKERY]))
    assert (book.problem.size, book.done) == (3, [("Bistro", 20)])


def test_a_new_order_does_not_lose_its_load_to_a_renamed_column(tmp_path):
    book = Book(tmp_path)
    book.take(
        book.orders.with_order({"name": "Inn", "lat": "52.5", "lon": "13.5", "delivery": "7"})
    )
    book.save([[*HEADER[:3], "demand"], *DAY[1:]])
    assert book.problem.size == 4
    assert "'Inn' is not used, as the workbook no longer has" in book.orders.warnings[0]


def test_removing_a_new_order_removes_its_edits(tmp_path):
    book = Book(tmp_path)
    book.take(book.orders.with_order({"name": "Inn", "lat": "52.5", "lon": "13.5"}))
    book.mark("done", 4)
    book.edit("remove", indexes=[0])
    assert book.edits == Edits()


@pytest.mark.parametrize(
    "value", [3, [3], [{}], [{"kind": "x", "key": {}}], [{"kind": "cell", "key": {"copy": "1"}}]]
)
def test_damaged_edits_are_refused(value):
    with pytest.raises(InputError, match="the edits are"):
        Edits.from_json(value)
