import io
import tracemalloc

import numpy as np
import pandas as pd
import pytest

from tests.road_examples import MATRIX, STOPS
from tests.sheet_examples import as_text, changed, load, refusal, said, save
from vrppd_gpu.formats.tables import grid

TABLE = [
    [None, "inn", "Closed today", "Works", "Bar"],
    ["Bar", "x", 9, 2, 0],
    ["Closed today", 9, 0, 9, 9],
    ["Works", 3, 9, 0, 1.5],
    ["Inn", 0, 9, 4, 2.25],
]


def roads(folder, content):
    return save(folder, content, "roads.csv")


@pytest.mark.parametrize(
    "content",
    [
        TABLE,
        as_text(TABLE, ";", ","),
        {"Sheet1": [["From the map"], *TABLE]},
        {"Sheet1": [[None, *row] for row in TABLE]},
        {"Notes": [["From the map"]], "Durations": changed("B2", 1, TABLE), "Sheet3": TABLE},
        changed("B2", "NaN", TABLE),
        "from/to,1,2,3\n1,0,1.500,3\n2,2,0,x\n3,4,2.25,0\n",
        "metres,001,002,003\n001,-,1500,3000\n002,2000,-,null\n003,4000,2250,-\n",
    ],
)
def test_a_table_is_matched_by_label_and_may_hold_more_stops(tmp_path, content):
    assert load(tmp_path, STOPS, distances=roads(tmp_path, content)).distances.tolist() == MATRIX


def test_a_workbook_may_hold_its_own_matrices_and_then_needs_no_coordinates(tmp_path):
    stops = [[row[1], row[4] or None] for row in STOPS]
    hours = changed("A1", "hours", changed("E4", "0:20", TABLE))
    problem = load(tmp_path, {"Distances": TABLE, "Monday": stops, "Durations": hours})
    assert problem.distances.tolist() == MATRIX
    assert problem.durations[0].tolist() == [0, 20, 180]


@pytest.mark.parametrize(
    "content",
    [
        ",1,2,3\n1\n2,5\n3,6,7\n",
        ",1,2,3\n1,0,5,\n2,,0,7\n3,6,,0\n",
        ",1,2,3\n1,0,5,6\n2,0,0,7\n3,0,0,0\n",
        "[[0, 0, 0], [5, 0, 0], [6, 7, 0]]",
    ],
)
def test_half_of_a_matrix_holds_in_both_directions(tmp_path, content):
    problem = load(tmp_path, STOPS, distances=roads(tmp_path, content))
    assert problem.distances.tolist() == [[0, 5, 6], [5, 0, 7], [6, 7, 0]]


@pytest.mark.parametrize(
    ("what", "value", "unit", "scale"),
    [("distances", 8, "mi", 1.609344), ("durations", 0.25, "h", 60)],
)
def test_values_below_what_a_straight_line_takes_need_their_unit(
    tmp_path, what, value, unit, scale
):
    stops = [STOPS[0][1:], ["Yard", 52.5, 13.4, 0], ["Inn", 52.6, 13.4, 1]]  # 11 km apart
    table = f",Yard,Inn\nYard,0,{value}\nInn,{value},0\n"
    assert f"write their unit, {unit} or" in refusal(
        tmp_path, stops, **{what: roads(tmp_path, table)}
    )
    problem = load(tmp_path, stops, **{what: roads(tmp_path, unit + table)})
    assert getattr(problem, what)[0, 1] == value * scale


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (TABLE[:-1], "no row for 'Inn (003)'"),
        (changed("E1", "Pub", TABLE), "no column for 'Bar (002)'"),
        (changed("A3", "Bar", TABLE), "'Bar' labels several"),
        (changed("B2", None, TABLE), "1 empty cell, such as cell B2; fill in each, with x"),
        (changed("D2", -2, TABLE), "cell D2: '-2' is negative"),
        (changed("D2", "far", TABLE), "cell D2: 'far' is not a number"),
        (";1;2;3\n1;0;1.500;3\n2;2;0;1\n3;4;2;0\n", "cell C2: '1.500' could be"),
        (",1,2,3\n1,0,1500,3000\n2,2000,0,900\n3,4000,2250,0\n", "too large to be in km"),
        (as_text(TABLE)[:-6], "cut off in row 5"),
        ({"A": TABLE, "B": TABLE}, "several sheets; call one Distances"),
    ],
)
def test_a_fault_in_a_table_names_its_file(tmp_path, content, words):
    path = roads(tmp_path, content)
    message = refusal(tmp_path, STOPS, distances=path)
    assert message.startswith(f"{path}: ") and words in message


BARE = "0,1.5,3\n2,0,x\n4,2.25,0\n"
NAMELESS = [row[2:] for row in STOPS]


def npy(array, **options):
    np.save(data := io.BytesIO(), array, **options)
    return data.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        BARE,
        BARE.replace(",", ";").replace(".", ","),
        BARE.replace(",", "  ").replace("0", "0.0", 1),
        "0.000e+00 1.500e+00 3.000e+00\n2.000e+00 0.000e+00 inf\n4.000e+00 2.250e+00 0.000e+00\n",
        "In metres,,\n-,1500,3000\n2000,-,-\n4000,2250,-\n",
        ",1.5,3\n2,,x\n4,2.25,\n",
        {"Sheet1": [[], [None, 0, 1.5, 3], [None, 2, 0, "x"], [None, 4, 2.25, 0]]},
        "[[0, 1.5, 3], [2, 0, null], [4, 2.25, 0]]",
        npy(MATRIX),
        npy(np.asfortranarray(MATRIX, ">f4")),
    ],
    ids=range(10),
)
@pytest.mark.parametrize("stops", [STOPS, NAMELESS], ids=["named", "nameless"])
def test_a_matrix_with_no_labels_is_in_the_sheet_s_order(tmp_path, content, stops):
    problem = load(tmp_path, stops, distances=roads(tmp_path, content))
    assert problem.distances.tolist() == MATRIX
    assert "rows are taken in the sheet's order" in said(problem)
    assert not problem.source.warnings


def test_labels_that_only_count_the_stops_are_positions(tmp_path):
    frame, stops = pd.DataFrame(MATRIX), [row[1:] for row in STOPS]
    assert load(tmp_path, stops, distances=frame).distances.tolist() == MATRIX
    for index in (True, False):
        path = roads(tmp_path, frame.to_csv(index=index))
        assert load(tmp_path, stops, distances=path).distances.tolist() == MATRIX


@pytest.mark.parametrize("header", ["Inn,Works,Bar", "3,1,2"])
def test_with_labels_along_the_top_only_the_rows_follow_the_columns(tmp_path, header):
    path = roads(tmp_path, f"{header}\n0,4,2.25\n3,0,1.5\nx,2,0\n")
    assert load(tmp_path, STOPS, distances=path).distances.tolist() == MATRIX


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("0,1\n1,0\n", "2 by 2, but there are 3 stops"),
        ("0,1,1,1\n1,0,1,1\n1,1,0,1\n", "3 by 4, but there are 3 stops"),
        (BARE[:-3], "cut off in row 3"),
        (",1,2\n1,,5\n2,5,\n", "no column for 'Inn (003)'"),  # 3 by 3, but with labels
        (",0,1,2\n0,0,1,1\n1,1,0,1\n2,1,1,0\n", "no column for 'Inn (003)'"),
        ("Inn,Works,Bar\n0,4,2\n3,0,1\n", "3 labels along its top, but is 2 by 3"),
        ("0,1500,3000\n2000,0,900\n4000,2250,0\n", "m or km, in a row above the table"),
        (npy(np.multiply(MATRIX, 1000)), "too large to be in km; convert them from m"),
        (npy(np.ones((2, 2))), "2 by 2, but there are 3 stops"),
        (npy(np.ones(9)), "with two dimensions"),
        (npy(-np.ones((3, 3))), "Works (001) to Bar (002) is negative"),
        (npy(MATRIX)[:-9], "damaged or cut off"),
        (npy(np.array(MATRIX, object)), "holds Python objects"),
    ],
    ids=range(13),
)
def test_a_fault_in_a_matrix_with_no_labels_names_its_file(tmp_path, content, words):
    path = roads(tmp_path, content)
    message = refusal(tmp_path, STOPS, distances=path)
    assert message.startswith(f"{path}: ") and words in message


def test_nan_in_an_array_is_no_road(tmp_path):
    path = roads(tmp_path, npy(np.where(np.isinf(MATRIX), np.nan, MATRIX)))
    problem = load(tmp_path, STOPS, distances=path)
    assert problem.distances.tolist() == MATRIX
    assert "NaN in the distances means no road: 1 of them." in problem.source.notes


def test_a_matrix_in_another_order_than_the_coordinates_is_refused(tmp_path):
    points = np.random.default_rng(1).uniform(0, 50, (20, 2))
    stops = [["x", "y", "demand"], *([x, y, 0] for x, y in points)]
    blocks = np.abs(points[:, None] - points).sum(axis=2)
    assert not load(tmp_path, stops, distances=roads(tmp_path, npy(blocks))).source.warnings
    rolled = roads(tmp_path, npy(np.roll(blocks, (1, 1), (0, 1))))
    assert "may be in another order" in refusal(tmp_path, stops, distances=rolled)


SITES = "km,Farm,Yard,Mill\nYard,6,,7\nMill,5,8,99\nFarm,,6,5\n"
ORDERS = [[1, "Yard", None], [2, "Mill", 3], [3, "Farm", 5], [4, "Mill", 4]]
BETWEEN_ORDERS = [[0, 7, 6, 7], [8, 0, 5, 0], [6, 5, 0, 5], [8, 0, 5, 0]]


@pytest.mark.parametrize("header", ["name", "Unloading bay"])
def test_several_orders_may_share_a_label(tmp_path, header):
    stops = [["order no", header, "delivery"], *ORDERS]
    problem = load(tmp_path, stops, distances=roads(tmp_path, SITES))
    assert problem.distances.tolist() == BETWEEN_ORDERS


def test_a_table_in_the_sheet_s_order_may_repeat_a_label(tmp_path):
    names, matrix = [row[1] for row in ORDERS], np.arange(16).reshape(4, 4) * (1 - np.eye(4))
    path = roads(tmp_path, pd.DataFrame(matrix, names, names).to_csv())
    problem = load(tmp_path, [["id", "name", "delivery"], *ORDERS], distances=path)
    assert problem.distances.tolist() == matrix.tolist()


def test_two_places_of_one_name_do_not_share_a_row(tmp_path):
    stops = [["id", "name", "delivery", "x", "y"], *([*row, row[0], 0] for row in ORDERS)]
    message = refusal(tmp_path, stops, distances=roads(tmp_path, SITES))
    assert "'Mill' labels several stops that are not at one place" in message


def test_a_column_of_one_word_does_not_hide_a_missing_stop(tmp_path):
    stops = [["name", "delivery", "Served from"], ["Yard", None, "Yard"], ["Inn", 1, "Yard"]]
    assert "no column for 'Inn'" in refusal(tmp_path, stops, distances=roads(tmp_path, SITES))


def test_a_text_file_is_not_held_in_memory_nor_to_a_sheet_s_limit(tmp_path, monkeypatch):
    size = 700
    monkeypatch.setattr(grid, "MAX_CELLS", 10 * size)
    names = [f"S{row}" for row in range(size)]
    matrix = np.abs(np.subtract.outer(range(size), range(size))) * 1.125
    path = roads(tmp_path, pd.DataFrame(matrix, names, names).to_csv())
    stops = [["name", "demand"], *([name, 0] for name in names)]
    load(tmp_path, STOPS, distances=save(tmp_path, BARE, "imports.csv"))
    tracemalloc.start()
    problem = load(tmp_path, stops, distances=path)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert np.array_equal(problem.distances, matrix)
    assert peak < 4 * matrix.nbytes  # as text, the cells alone take 7 times as much
