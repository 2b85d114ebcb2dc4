import pytest

from benchmarks.reading import PAST_A_LIMIT, WRITERS
from tests.sheet_examples import refusal
from vrppd_gpu import InputError, read
from vrppd_gpu.formats.files import InputFile
from vrppd_gpu.formats.tables.sources import read_grids
from vrppd_gpu.model import limits

SLOW_TO_WRITE = {"many-rows.csv", "many-rows.xlsx", "unpacks-large.xlsx"}


@pytest.mark.parametrize("name", sorted(PAST_A_LIMIT.keys() - SLOW_TO_WRITE))
def test_a_file_past_a_limit_is_refused_by_that_limit(tmp_path, name):
    PAST_A_LIMIT[name](tmp_path / name)
    with pytest.raises(InputError, match="the limit of"):
        read(tmp_path / name, capacity=1)


@pytest.mark.parametrize("name", ["stops.csv", "stops.xlsx"])
def test_a_sheet_may_have_just_as_many_rows_as_the_limit(tmp_path, name):
    WRITERS[name](tmp_path / name, 30)
    assert len(read_grids(InputFile(tmp_path / name), most_rows=31)[0].rows) == 31
    with pytest.raises(InputError, match="past the limit of 29 rows"):
        read_grids(InputFile(tmp_path / name), most_rows=30)


def test_a_workbook_is_measured_as_it_unpacks(tmp_path, monkeypatch):
    WRITERS["stops.xlsx"](path := tmp_path / "stops.xlsx", 30)
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", path.stat().st_size)
    with pytest.raises(InputError, match="unpacks to more than"):
        read(path, capacity=1)


def test_too_many_stops_for_a_matrix_are_refused_before_it_is_opened(tmp_path):
    text = "x,y,demand\n" + "0,0,0\n" * (limits.MAX_MATRIX_STOPS + 1)
    assert "10,000 stops with a matrix" in refusal(tmp_path, text, distances="roads.csv")
