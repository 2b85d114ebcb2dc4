import re
import shutil
from pathlib import Path

import pytest

import vrppd_gpu
from tests.ui.pages import Page, planned

DAY = Path(__file__).parents[2] / "instances/day.xlsx"


@pytest.fixture
def page(screen):
    shutil.copy(DAY, screen.folder)
    page = Page(screen, DAY.name)
    page.search()
    return page


def drivers(page):
    lanes = page.plan["lanes"]
    return {item["row"]: lane["name"] for lane in lanes for item in lane["items"] if item["row"]}


def test_a_long_search_shows_its_plans_and_ends_with_the_best_when_it_is_stopped(page):
    page.act("search", seconds=3600, afresh=True)
    assert "a search is running" in page.refusal("undo", 409)
    seen = page.wait(lambda view: view["search"]["history"])["search"]["history"]
    page.act("stop")
    page.wait(lambda view: not view["search"])
    assert page.plan["cost"] <= seen[0][1] and not page.plan["violations"]


@pytest.mark.parametrize("afresh", [False, True])
def test_a_locked_stop_keeps_the_vehicle_that_it_was_given(page, afresh):
    lanes = page.plan["lanes"]
    row = next(row for row in page.routes[0][::-1] if page.get(f"/places?row={row}")["places"][1:])
    offers = page.get(f"/places?row={row}")["places"]
    page.act("place", row=row, index=len(offers) - 1)
    page.act("lock", rows=[row], locked=True)
    page.search(afresh=afresh)
    assert drivers(page)[row] == offers[-1]["vehicle"] and not page.plan["violations"]
    assert {lane["name"] for lane in page.plan["lanes"]} == {lane["name"] for lane in lanes}


def test_a_re_plan_is_only_proposed_until_it_is_accepted(page):
    page.act("settings", values={"allow-unserved": True})
    page.act("now", time="9:30")
    page.act("tick_due")
    page.act("vehicle", lane=0, in_service=False)
    before, lane = page.plan, page.plan["lanes"][0]
    ahead = [item for item in lane["items"][lane["fixed"] :] if not item["is_reload"]]
    changes = page.search()["proposal"]["changes"]
    # Each goes to another vehicle or is left unserved, and the planner is told of both.
    assert sum(one["vehicle_before"].startswith("1 (") for one in changes) == len(ahead) > 0
    assert not any(re.search(r"reaches .*\(where ", one["reason"]) for one in page.plan["unserved"])
    assert "accept or discard" in page.refusal("hand_out", 409)
    assert page.act("discard")["plan"] == before
    proposed = page.search()["plan"]
    assert page.act("accept")["plan"] == proposed and not proposed["violations"]


def test_the_command_line_gives_the_files_that_were_handed_out_the_same_cost(page):
    row = page.routes[0][0]
    page.act("status", rows=[row], status="cancelled")
    page.act("hand_out")
    folder = page.screen.folder / "day.xlsx.plan"
    checked = vrppd_gpu.check(vrppd_gpu.read(folder / "orders.xlsx"), folder / "plan.xlsx")
    assert checked.cost == pytest.approx(page.plan["cost"])


def test_where_no_plan_exists_the_cause_is_shown_and_the_old_plan_stays(screen):
    page = planned(screen, capacity=5)
    view = page.search()
    assert "--" not in view["notice"] and "Leave out the stops that do not fit" in view["notice"]
    assert view["notice"].startswith("No plan exists")
    assert view["can_relax"] and view["plan"]["cost"] == 280
