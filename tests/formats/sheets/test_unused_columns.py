import math

import pytest

from tests.sheet_examples import load, said, suggested_columns


def sheet(header, cells, known=("Delivery (kg)", 10)):
    """A depot and a stop for each cell. `known` has further headers, then their values."""
    half = len(known) // 2
    return [
        ["name", "x", "y", *known[:half], header],
        ["Yard", 0, 0],
        *([f"S{at}", at, 1, *known[half:], cell] for at, cell in enumerate(cells)),
    ]


def as_advised(folder, rows, **flags):
    """The problem, read again with the flags that its only warning gives."""
    problem = load(folder, rows, columns=suggested_columns(load(folder, rows)), **flags)
    assert not problem._labels.warnings
    return problem


@pytest.mark.parametrize("header", ["Time", "Booked for", "It's $late", "Heure\nlimite", ""])
def test_times_may_be_closing_times(tmp_path, header):
    book = {"A": sheet(header, ["14:00", "9:30 AM"])}
    assert as_advised(tmp_path, book).time_windows[1:, 1].tolist() == [840, 570]


@pytest.mark.parametrize(
    ("header", "cells"),
    [("Wartezeit", ["0:15", "0:05"]), ("Stay", ["15 min", "5 min"]), ("Wait secs", [900, 300])],
)
def test_durations_may_be_service_times(tmp_path, header, cells):
    assert as_advised(tmp_path, sheet(header, cells)).service.tolist() == [0, 15, 5]


@pytest.mark.parametrize("known", [("demand", 1), ("demand", "opens", "closes", 1, "6:00", "7:00")])
def test_ranges_may_be_windows(tmp_path, known):
    rows = sheet("When", ["9:00-12:00", "1 pm - 3 pm"], known)
    assert as_advised(tmp_path, rows).time_windows[1:].tolist() == [[540, 720], [780, 900]]


@pytest.mark.parametrize(
    "known",
    [("demand", "Von", 1, "9:00"), ("demand", "opens", "closes", "Von", 1, "6:00", "7:00", "9:00")],
)
def test_two_columns_of_times_may_be_a_window(tmp_path, known):
    rows = sheet("Bis", ["11:00"], known)
    assert as_advised(tmp_path, rows).time_windows[1].tolist() == [540, 660]


@pytest.mark.parametrize(
    ("header", "cells", "known"),
    [
        ("Pallets", [1, 0], ("Delivery (kg)", 10)),
        ("Rollis", [1, 7], ("demand", "returns", 10, 3)),
        ("Frozen (kg)", [1, 7], ("Delivery (kg)", 10)),
        ("Bulk (t)", [1, 7], ("Delivery (kg)", 10)),
        ("Extra", ["1 crate", "7 crates"], ("Delivery (kg)", "Pickup", 10, 3)),
    ],
)
def test_numbers_may_be_a_second_load_unit(tmp_path, header, cells, known):
    problem = as_advised(tmp_path, sheet(header, cells, known), capacity=(50, 50))
    assert problem.delivery[1].tolist() == [10, 1]


def test_numbers_under_a_word_for_returns_may_be_pickups(tmp_path):
    assert as_advised(tmp_path, sheet("Returned today", [4, 2])).pickup[:, 0].tolist() == [0, 4, 2]


@pytest.mark.parametrize("cells", [["Yes", "No"], ["x", None], [True, False], ["ja", "nein"]])
def test_yes_and_no_get_a_warning(tmp_path, cells):
    rows = sheet("Tail lift", cells)
    assert "holds yes and no" in said(load(tmp_path, rows))
    assert as_advised(tmp_path, rows).priority.tolist() == [0, 1, 0]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Contact", ["01164960001", "01164960002"]),
        ("Phone", [4960001, 496]),
        ("CAP", [20121, 20154]),
        ("Pallet no", [7, 3]),
        ("Line", [1, 2, 3, 4]),
        ("Invoice total (€)", [12.5, 80]),
        ("Owed", ["£12.50", "£80"]),
        ("Placed", ["2025-05-06", "2025-05-07"]),
        ("Created at", ["2025-05-06 10:12", "2025-05-07 09:40"]),
        ("Notes", ["Ring first", "Gate 2", "12"]),
        ("Street", ["12 High St", "3 Mill Lane"]),
        ("Fragile", ["no", "no"]),
        ("Spare", [0, None]),
    ],
)
def test_labels_money_dates_and_text_get_no_warning(tmp_path, header, cells):
    assert not load(tmp_path, sheet(header, cells))._labels.warnings


def test_a_flag_that_would_fail_comes_with_the_cell_to_mend(tmp_path):
    (warning,) = load(tmp_path, sheet("Time", ["14:00", "ASAP", "9:00"]))._labels.warnings
    assert "--column closes=Time. First mend this: cell E4" in warning


def test_the_neighbour_of_half_a_window_gets_a_warning_whatever_it_holds(tmp_path):
    known = ("demand", "opens", 1, "8:00")
    assert "--column closes=Fin" in said(load(tmp_path, sheet("Fin", ["lunch"], known)))
    assert as_advised(tmp_path, sheet("Fin", [17], known)).time_windows[1].tolist() == [480, 1020]


def test_opening_times_alone_get_a_warning_and_deadlines_alone_do_not(tmp_path):
    rows = sheet("opens", ["8:00"])
    assert "never close" in said(load(tmp_path, rows))
    assert load(tmp_path, rows, columns=["closes="], strict=True).time_windows[1, 1] == math.inf
    assert not load(tmp_path, sheet("Deadline", ["9:00"]))._labels.warnings


@pytest.mark.parametrize(
    "columns", [["ignore=Pallets", "ignore=Due date"], {"ignore": ["Pallets", "Due date"]}]
)
def test_an_ignored_column_is_neither_used_nor_warned_of(tmp_path, columns):
    rows = sheet("Due date", ["9:00"], ("demand", "Pallets", 1, 2))
    problem = load(tmp_path, rows, columns=columns, strict=True)
    assert not problem._labels.extras
