import csv
import json

import pytest
from openpyxl import load_workbook

from tests.api.test_options import assert_has_type
from tests.rule_examples import MILL, long_day, long_day_result
from vrppd_gpu import check
from vrppd_gpu.api.plan_document import RouteDocument
from vrppd_gpu.model.state import REST

READ_BACK = [".json", ".xlsx", ".csv", ".sol"]


def test_a_result_and_its_json_have_the_lateness_and_the_rests():
    result = long_day_result()
    assert (result.cost, result.lateness, result.late_stops) == (400, 20, {MILL: 20})
    plan = result.to_dict()
    assert_has_type(plan["routes"], list[RouteDocument])
    route = plan["routes"][0]
    assert (plan["lateness"], plan["late_cost"], route["lateness"]) == (20, 40, 20)
    assert [stop["late"] for stop in route["stops"]] == [20, 0]
    on_first_leg = [(b["start"], b["is_rest"]) for b in route["breaks"] if b["position"] == 0]
    assert on_first_leg == [(540, True), (615, True)]


def test_a_problem_that_cannot_be_late_has_no_such_keys():
    assert "late" not in json.dumps(long_day_result(late_cost=None).to_dict()["routes"])


def test_a_sheet_has_the_lateness_the_rests_and_the_window_as_it_was_given(tmp_path):
    long_day_result(margin=10).save(tmp_path / "plan.csv")
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()))
    keys = ("Name", "Arrival (estimated)", "Late (min)", "Closes")
    assert [[row[key] for key in keys] for row in rows[:3]] == [
        ["Break", "09:00", "", ""],
        ["Break", "10:15", "", ""],
        ["Mill", "11:00", "30", "10:40"],
    ]


def test_a_workbook_sums_the_lateness_and_names_the_traffic_of_the_plan_s_hours(tmp_path):
    traffic = [(0, 60, 3), (480, 500, 2)]  # the first 10 km take 10 minutes more
    long_day_result(traffic=traffic).save(tmp_path / "plan.xlsx")
    book = load_workbook(tmp_path / "plan.xlsx")
    summary = dict(book["Summary"].values)
    assert summary["Lateness"] == "30 min at 1 stop"
    assert summary["Lateness, within the cost"] == "60"
    assert summary["Planned with"].endswith("driving takes 2 times as long from 08:00 to 08:20.")
    headers, first, _ = book["Vehicles"].values
    assert dict(zip(headers, first, strict=True))["Lateness (min)"] == 30


def test_a_gis_gets_the_lateness_of_each_route_and_stop(tmp_path):
    long_day_result().save(tmp_path / "plan.geojson")
    features = json.loads((tmp_path / "plan.geojson").read_text("utf-8"))["features"]
    properties = [one["properties"] for one in features]
    assert (properties[0]["lateness"], properties[0]["late_cost"]) == (20, 40)
    assert [one["name"] for one in properties if one.get("late")] == ["Mill"]


@pytest.mark.parametrize("suffix", READ_BACK)
@pytest.mark.parametrize("now", [None, 545, 700])  # in the first rest, and on the way back
def test_a_day_with_rests_reads_back_whole(tmp_path, suffix, now):
    problem = long_day()
    result = check(problem, long_day_result(), now=now)
    result.save(tmp_path / f"plan{suffix}")
    again = check(problem, tmp_path / f"plan{suffix}")
    assert again.plan == result.plan and again.audit == result.audit
    assert (again.cost, again.breaks) == (400, long_day_result().breaks)
    if now:
        assert {one.number for one in again.plan.routes[0].state.breaks} == {REST}
