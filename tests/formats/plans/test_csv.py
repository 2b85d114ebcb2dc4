import codecs
import csv
import io

import pytest

from tests.formats.plans.day_example import day_outcome, partly_done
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


def test_a_day_has_a_row_for_all_that_a_driver_does():
    rows = list(csv.DictReader(io.StringIO(render_csv(day_outcome()).decode("utf-8-sig"))))
    headers = ("Order", "Name", "Activity", "Trip", "Arrival (estimated)", "Departure (estimated)")
    assert ["|".join(row[header] for header in headers) for row in rows[:8]] == [
        "|Yard|start|||08:00",
        "1|Mill|stop|1|08:10|08:15",
        "2|Inn|stop|1|08:25|08:30",
        "2.5|Yard|reload|2|08:50|09:05",
        "|Break|break||09:05|09:35",
        "3|Farm|stop|2|10:05|10:13",
        "|Yard|end||10:43|",
        "|Ben's home|start|||08:00",
    ]
    farm, lab, clinic, castle = rows[5], *rows[8:]
    assert (farm["Set-up (min)"], farm["Opens 2"], farm["Driver"]) == ("3", "10:00", "Anna")
    assert (lab["Shipment"], clinic["Shipment"]) == ("to Clinic", "from Lab")
    assert (castle["Prize"], farm["Prize"]) == ("25", "")


@pytest.mark.parametrize(("now", "done"), [(540, "Mill Inn"), (550, "Mill Inn Yard")])
def test_what_is_done_is_marked(now, done):
    text = render_csv(partly_done(2, facts={"now": now})).decode("utf-8-sig")
    rows = csv.DictReader(io.StringIO(text))
    assert " ".join(row["Name"] for row in rows if row["Status"] == "done") == done
