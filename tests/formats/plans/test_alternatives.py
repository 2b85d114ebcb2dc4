import csv
import json
from dataclasses import replace

import pytest

from tests.rule_examples import HOME, INN, LOCKER, MILL, QUAY, ROUTES, long_day, long_day_result
from vrppd_gpu import check
from vrppd_gpu.formats.plans.reader import read_plan
from vrppd_gpu.model.draft import Draft


@pytest.mark.parametrize("suffix", [".json", ".xlsx", ".csv", ".sol"])
@pytest.mark.parametrize("lenient", [False, True])
def test_a_plan_need_not_list_an_alternative_that_it_passed_over(tmp_path, suffix, lenient):
    path, notes = tmp_path / f"plan{suffix}", []
    long_day_result().save(path)
    plan = read_plan(path, long_day(), lenient=lenient, note=notes.append)
    assert ([list(route.stops) for route in plan.routes], plan.unserved, notes) == (ROUTES, (), [])


def test_one_that_a_hand_made_plan_calls_unserved_is_passed_over(tmp_path):
    path = tmp_path / "plan.csv"
    path.write_text("Vehicle,Name\n1,Mill\n1,Quay\n2,Home\n2,Inn\nunserved,<b>Locker\n")
    assert read_plan(path, long_day()).unserved == ()


def test_the_files_say_which_stop_is_served_in_its_place(tmp_path):
    result = long_day_result()
    (passed,) = result.to_dict()["passed_over"]
    assert (passed["row"], passed["served_instead"]["row"]) == (HOME, LOCKER)
    result.save(tmp_path / "plan.csv")
    rows = csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines())
    assert {row["Name"]: row["In place of"] for row in rows if row["In place of"]} == {
        "<b>Locker": "Home"
    }
    result.save(tmp_path / "plan.geojson")
    features = json.loads((tmp_path / "plan.geojson").read_text("utf-8"))["features"]
    assert "unserved" not in {one["properties"]["kind"] for one in features}


def test_a_set_that_is_left_out_shows_its_prize_once(tmp_path):
    result = check(long_day(prizes=[None, None, None, 7, 9, None]), [[MILL, QUAY], [INN]])
    result.save(tmp_path / "plan.csv")
    rows = csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines())
    assert [row["Prize"] for row in rows if row["Vehicle"] == "unserved"] == ["9", ""]
    assert check(result.problem, tmp_path / "plan.csv").cost == result.cost == 409


@pytest.mark.parametrize(("status", "unserved"), [("done", []), ("cancelled", [HOME])])
def test_a_plan_still_opens_once_its_chosen_alternative_is_closed(tmp_path, status, unserved):
    long_day_result().save(tmp_path / "plan.json")
    draft = Draft(long_day())
    draft.close([LOCKER])
    draft["orders"] = replace(draft["orders"], **{status: (LOCKER,)})
    assert list(check(draft.build(), tmp_path / "plan.json").unserved) == unserved
