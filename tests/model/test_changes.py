"""Stop k lies 20 k minutes from the depot, along one road, and the vans leave at 08:00."""

from dataclasses import replace

import pytest
from openpyxl import load_workbook

from tests.api.test_options import assert_has_type
from tests.plan_examples import outcome_of
from vrppd_gpu import Problem, VehicleType, check, solve
from vrppd_gpu.api.plan_document import ChangeDocument
from vrppd_gpu.cli import printout
from vrppd_gpu.formats.plans.json import plan_document
from vrppd_gpu.model.changes import change_counts, stop_changes
from vrppd_gpu.model.labels import Labels
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.planning.continuity import earlier_records
from vrppd_gpu.planning.start_plans import as_start
from vrppd_gpu.report.changes import route_changes


def road(**changes):
    fleet = [VehicleType(9, count=1, driver=name, shift=(480, 1200)) for name in ("Anna", "Ben")]
    labels = Labels(names=("Depot", "A", "B", "C", "D"), clock=True)
    points = [(20 * row, 0) for row in range(5)]
    return Problem(**{"coordinates": points, "fleet": fleet, "labels": labels} | changes)


def plan_of(*routes):
    return Plan(tuple(Route(stops, 0, kind) for kind, stops in enumerate(routes)))


def after(start, plan, problem):
    records = as_start(start, problem).records
    return outcome_of(problem, plan, earlier=earlier_records(problem, plan, records, {}))


BEFORE, NOW = plan_of((1, 2, 3), (4,)), plan_of((2, 1), (3, 4))


@pytest.mark.parametrize("suffix", [None, ".json", ".xlsx", ".csv", ".sol"])
def test_the_changes_are_the_same_from_any_form_of_start_plan(tmp_path, suffix):
    start = BEFORE
    if suffix:
        check(road(), BEFORE).save(start := tmp_path / f"plan{suffix}")
    outcome = after(start, NOW, road())
    assert [(one.row, one.summary, one.before.start) for one in stop_changes(outcome)] == [
        (1, "another time", 500),  # now at 09:00
        (3, "another vehicle", 540),
    ]
    assert change_counts(outcome) == {"stops_changed_vehicle": 1, "stops_moved_in_time": 1}
    assert route_changes(outcome)[0].moved == [("A", "08:20", "09:00")]


def test_the_times_before_are_those_that_the_plan_stated(tmp_path):
    check(road(), BEFORE).save(tmp_path / "plan.csv")
    outcome = after(tmp_path / "plan.csv", BEFORE, road(service=31))
    assert [one.row for one in stop_changes(outcome)] == [2, 3]


def test_the_workbook_and_the_json_list_the_changes_and_still_read_back(tmp_path):
    problem = road(usual_vehicles={4: [0]})
    earlier = after(BEFORE, NOW, problem).earlier
    result = replace(check(problem, NOW), earlier=earlier)
    result.save(tmp_path / "plan.xlsx")
    rows = list(load_workbook(tmp_path / "plan.xlsx")["Changes"].values)
    assert [[str(cell) for cell in row] for row in rows[2:]] == [
        ["C", "another vehicle", "1 (Anna)", "09:00:00", "2 (Ben)", "09:00:00"],
        ["D", "usually Anna", "2 (Ben)", "09:20:00", "2 (Ben)", "09:20:00"],
    ]
    assert check(problem, tmp_path / "plan.xlsx").plan == NOW
    plan = plan_document(result)
    assert_has_type(plan["changes"], list[ChangeDocument])
    assert plan["changes"][1]["before"] == {"vehicle": 1, "name": "Anna", "start": 540}


def test_a_re_planned_day_counts_against_the_whole_day_s_plan():
    morning = check(road(), plan_of((1, 3, 2), (4,)))
    anna, ben = road().fleet
    # Ben breaks down on his way, when Anna is driving to C. She goes on to D, and then to B.
    result = solve(
        road(fleet=[anna, replace(ben, count=0)]),
        start=morning,
        now=510,
        keep="nothing",
        iterations=2,
        threads=1,
    )
    assert result.routes[0] == [1, 3, 4, 2]
    assert list(printout.changes(result)) == [
        "1 stop changed vehicle since the start plan, and 1 moved by over half an hour."
    ]
