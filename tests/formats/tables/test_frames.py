import datetime as dt
import subprocess
import sys

import pytest

from tests.sheet_examples import STOPS, assert_same, load, save
from vrppd_gpu import InputError, read

COLUMNS = {name: list(cells) for name, *cells in zip(*STOPS, strict=True)}
COLUMNS["opens"] = [text and dt.time.fromisoformat(text) for text in COLUMNS["opens"]]


@pytest.fixture(params=["pandas", "polars"])
def table(request):
    library = pytest.importorskip(request.param)
    extra = {"strict": False} if request.param == "polars" else {}
    return lambda columns: library.DataFrame(columns, **extra)


def test_a_table_is_the_same_problem_as_its_file(tmp_path, table):
    assert_same(read(table(COLUMNS), capacity=2000), load(tmp_path, STOPS))


def test_a_fault_names_its_row_and_column(table):
    with pytest.raises(InputError, match=r"the table: row 2, column 3, under 'delivery': '-1'"):
        read(table(COLUMNS | {"delivery": [0, 1, -1, 1]}), capacity=9)


def test_fleet_and_matrix_may_be_tables(table):
    problem = read(
        table({"name": ["A", "B"], "demand": [0, 1.234]}),
        fleet=table({"capacity": [5], "count": [2]}),
        distances=table({"from": ["B", "A"], "A": [7.125, 0], "B": [0, 3.0]}),
    )
    assert problem.distances.tolist() == [[0, 3], [7.125, 0]]
    assert (problem.delivery[1, 0], problem.fleet[0].count) == (1.234, 2)


def test_a_pandas_index_holds_labels():
    pandas = pytest.importorskip("pandas")
    stops = pandas.DataFrame({"id": [20, 10], "demand": [0, 0.1]}).astype({"demand": "float32"})
    roads = pandas.DataFrame([[0, 7], [3, 0]], index=[10, 20], columns=[10, 20])
    problem = read(stops.set_index("id"), capacity=1, distances=roads)
    assert (problem.distances.tolist(), problem.delivery[1, 0]) == ([[0, 3], [7, 0]], 0.1)


def test_reading_a_csv_file_imports_no_library_of_tables(tmp_path):
    code = (
        "import sys, vrppd_gpu; vrppd_gpu.read(sys.argv[1], capacity=2000);"
        "sys.exit(any(name in sys.modules for name in ('pandas', 'polars', 'openpyxl', 'xlrd')))"
    )
    assert subprocess.run([sys.executable, "-c", code, save(tmp_path, STOPS)]).returncode == 0


def test_what_is_no_table_is_pointed_to_problem():
    with pytest.raises(InputError, match=r"vrppd_gpu\.Problem"):
        read([[0, 0], [1, 1]])
