"""Road tables with a row for each pair of stops."""

import numpy as np
import pandas as pd
import pytest

from tests.road_examples import MATRIX, STOPS
from tests.sheet_examples import as_text, changed, load, refusal, save

PAIRS = [
    ["Works", "Bar", 1.5],
    ["Bar", "Works", 2],
    ["Works", "Inn", 3],
    ["Inn", "Works", 4],
    ["Bar", "Inn", "x"],
    ["inn", "Bar", 2.25],
    ["Bar", "Bar", 0],
    ["Closed today", "Bar", "unknown"],
]
TABLE = [["from", "to", "km"], *PAIRS]
IDS = {"Works": 1, "Bar": 2, "Inn": 3, "inn": 3, "Closed today": 9}


def roads(folder, content):
    return save(folder, content, "roads.csv")


@pytest.mark.parametrize(
    "content",
    [
        TABLE,
        PAIRS,
        as_text([["Von", "Nach", "Entfernung"], *PAIRS], ";", ","),
        {"Notes": [["From the map"]], "Sheet2": [["Roads in May"], *TABLE]},
        [["Distance", "DestinationID", "OriginID"], *([km, IDS[b], IDS[a]] for a, b, km in PAIRS)],
        [
            ["from_id", "from_name", "to_id", "to_name", "km"],
            *([7, a, 8, b, km] for a, b, km in PAIRS),
        ],
        changed("C2", "1500 m", TABLE),
        [*TABLE, PAIRS[0]],
    ],
    ids=range(8),
)
def test_the_usual_forms_give_the_matrix(tmp_path, content):
    problem = load(tmp_path, STOPS, distances=roads(tmp_path, content))
    assert problem.distances.tolist() == MATRIX and not problem.source.warnings


def test_the_pairs_may_be_a_sheet_of_the_workbook_or_a_table_in_python(tmp_path):
    assert load(tmp_path, {"Stops": STOPS, "Distances": TABLE}).distances.tolist() == MATRIX
    frame = pd.DataFrame(PAIRS, columns=TABLE[0])
    assert load(tmp_path, STOPS, distances=frame).distances.tolist() == MATRIX


def test_one_direction_holds_in_both_and_one_file_gives_distances_and_times(tmp_path):
    text = (
        "Source,Target,Time (s),Metres\n1.0,2.0,120,1500\n1,3,180,3000\n3,2,60,2000\n2,1,90,1600\n"
    )
    problem = load(tmp_path, STOPS, distances=roads(tmp_path, text))
    np.testing.assert_allclose(problem.distances, [[0, 1.5, 3], [1.6, 0, 2], [3, 2, 0]])
    np.testing.assert_allclose(problem.durations, [[0, 2, 3], [1.5, 0, 1], [3, 1, 0]])


def test_several_orders_may_share_a_site(tmp_path):
    stops = [["id", "name", "delivery"], [7, "Works", None], [8, "Bar", 1], [9, "Bar", 1]]
    problem = load(tmp_path, stops, distances=roads(tmp_path, TABLE))
    assert problem.distances.tolist() == [[0, 1.5, 1.5], [2, 0, 0], [2, 0, 0]]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (TABLE[:3], "2 pairs, such as 'Works' to 'Inn', 'Bar' to 'Inn'; give each a row"),
        ([*TABLE, ["Works", "Bar", 9]], "rows 2 and 10 give different distances from 'Works' to"),
        (changed("C3", -2, TABLE), "cell C3: '-2' is negative"),
        (changed("C1", "minutes", TABLE), "no column of distances"),
        (changed("C3", 1, [["from", "to", "air km", "road km"], *PAIRS]), "'air km' and 'road km'"),
        ("from,to,distance\n1,2,1500\n1,3,3000\n2,3,1500\n", "m or km, in their column's header"),
        ("from,to,km\n1,2,1,5\n1,3,3\n2,3,2\n", "row 2 has more cells than the header"),
    ],
    ids=range(7),
)
def test_a_fault_names_its_file_and_its_cause(tmp_path, content, words):
    path = roads(tmp_path, content)
    message = refusal(tmp_path, STOPS, distances=path)
    assert message.startswith(f"{path}: ") and words in message
