import csv
import io

import numpy as np
import pytest

from tests.sheet_examples import STOPS, as_text, assert_same, load, save
from vrppd_gpu import InputError, read

HEADER, *ROWS = STOPS
RECORDS = [
    {header: cell for header, cell in zip(HEADER, row, strict=True) if cell is not None}
    for row in ROWS
]
COLUMNS = dict(zip(HEADER, zip(*ROWS, strict=True), strict=True))
TEXT = as_text(STOPS)


@pytest.mark.parametrize(
    "source",
    [
        lambda: RECORDS,
        lambda: COLUMNS,
        lambda: COLUMNS | {"lat": np.array(COLUMNS["lat"])},
        lambda: {"Monday": RECORDS},
        lambda: {"stops": COLUMNS},
        lambda: csv.DictReader(io.StringIO(TEXT)),
        lambda: io.StringIO("\ufeff" + TEXT.replace("\n", "\r\n")),
        lambda: io.BytesIO(TEXT.encode("cp1252")),
    ],
)
def test_a_source_in_memory_reads_as_the_file_does(tmp_path, source):
    assert_same(read(source(), capacity=2000), load(tmp_path, STOPS))


def test_an_open_file_may_hold_any_format_and_stays_open(tmp_path):
    with save(tmp_path, {"A": STOPS}).open("rb") as file:
        assert_same(read(file, capacity=2000), load(tmp_path, STOPS))
        assert not file.closed
    text = "DIMENSION: 2\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n"
    problem = read(io.StringIO(text + "DEMAND_SECTION\n1 0\n2 7\n"), capacity=9)
    assert (problem.distance(0, 1), problem.delivery[1, 0]) == (5, 7)


def test_a_fleet_may_be_a_sheet_records_or_an_open_file():
    fleet = [{"type": "Van", "capacity": 1500, "count": 2}]
    problems = (
        read({"stops": RECORDS, "fleet": fleet}),
        read(RECORDS, fleet=fleet),
        read(RECORDS, fleet=io.StringIO("type,capacity,count\nVan,1500,2\n")),
    )
    for problem in problems:
        assert [(one.name, one.capacity, one.count) for one in problem.fleet] == [
            ("Van", (1500,), 2)
        ]


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ([], "the table: it is empty"),
        ({}, "the table: it is empty"),
        ([[0, 0], [1, 1]], "row 0 must be a dict"),
        (COLUMNS | {"lat": [1]}, "column 'lat' has 1 values, but another has 4"),
        (COLUMNS | {"capacity": 9}, "column 'capacity' must be a list"),
        ({"stops": RECORDS, "capacity": 9}, "sheet 'capacity': a table is a list of records"),
        ({"stops": [*RECORDS, {"lat": "north", "lon": 1}]}, "sheet 'stops', row 4, column 1"),
        (io.StringIO(), "the file is empty"),
        (io.TextIOWrapper(io.BytesIO(b"\xff"), "utf-8"), "the file: cannot be read"),
        (np.zeros((2, 2)), "for arrays, use vrppd_gpu.Problem"),
    ],
)
def test_a_fault_is_named(source, words):
    with pytest.raises(InputError) as caught:
        read(source, capacity=9)
    assert words in str(caught.value)
