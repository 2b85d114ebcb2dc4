import codecs
import csv
import io

import pytest

from tests.plan_examples import in_a_row, outcome_of
from vrppd_gpu.formats.plans.csv import render_csv
from vrppd_gpu.model.plan import Plan, Route


def csv_for(name):
    problem = in_a_row(["Depot", name], delivery=[0, 4], pickup=[0, 1.5])
    return render_csv(outcome_of(problem, Plan((Route((1,)),))))


def test_a_plain_plan_has_plain_columns_and_a_mark_that_tells_excel_the_encoding():
    assert (
        csv_for("Søn")
        == codecs.BOM_UTF8
        + (
            "Vehicle,Order,Name,Arrival,Delivered,Collected,Load on leaving,X,Y,As planned\r\n"
            "1,1,Søn,1,4,1.5,1.5,1,0,v1 s1\r\n"
        ).encode()
    )


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        *((name, name) for name in ("<b>", "00123", "Müller & Søn", 'a "b", c; d', "-5", "a-b")),
        *((name, f"'{name}") for name in ("=1+1", "+A1", "-2+3", "@SUM(A1)", " =1+1")),
        ("a;=1+1;", "a;'=1+1;"),
    ],
)
def test_a_name_is_as_typed_but_for_an_apostrophe_where_it_would_run(name, cell):
    (row,) = csv.DictReader(io.StringIO(csv_for(name).decode("utf-8-sig")))
    assert row["Name"] == cell
