import json
import shutil
from pathlib import Path

import pytest

from tests.sheet_examples import save
from tests.ui.conftest import serving
from tests.ui.pages import STOPS, Page, planned

SAMPLES = Path(__file__).parent / "samples"


def in_a_new_process(page):
    with serving(page.screen.folder) as screen:
        return Page(screen, page.name)


def test_undo_and_redo_take_back_moves_and_edits(screen):
    page = planned(screen)
    page.act("move", row=1, lane=1, position=0)
    page.act("status", rows=[2], status="cancelled")
    assert page.routes == [[1, 3, 4]]
    page.act("undo")
    assert page.routes == [[2], [1, 3, 4]]
    page.act("undo")
    assert page.routes == [[1, 2], [3, 4]] and not page.view["can_undo"]
    page.act("redo")
    assert in_a_new_process(page).routes == [[2], [1, 3, 4]]


def test_a_new_process_shows_all_that_was_accepted(screen):
    page = planned(screen)
    workbook = (screen.folder / "stops.csv").read_bytes()
    row = page.act("add_order", cells={"name": "Inn", "x": "0", "y": "9", "delivery": "5"})["added"]
    page.act("lock", rows=[3], locked=True)
    page.act("now", time="8:45")
    page.act("status", rows=[1], status="done")
    page.act("move", row=row, lane=2, position=0)
    page.act("vehicle", lane=0, in_service=False)
    again = in_a_new_process(page)
    for key in ("stops", "plan", "map", "now"):
        assert again.view[key] == page.view[key]
    assert (screen.folder / "stops.csv").read_bytes() == workbook


def test_a_new_process_knows_whether_the_hand_out_is_current(screen):
    page = planned(screen)
    page.act("hand_out")
    assert in_a_new_process(page).view["handed_out"]["is_current"]
    save(screen.folder, STOPS[:-1])
    assert not page.reload()["handed_out"]["is_current"]


def test_a_page_that_has_missed_a_change_cannot_make_one(screen):
    first = planned(screen)
    second = Page(screen, first.name)
    first.act("move", row=1, lane=1, position=0)
    assert "changed meanwhile" in second.refusal("move", 409, row=2, lane=1, position=0)


def test_the_plan_follows_its_stops_when_the_workbook_is_sorted_and_extended(screen):
    page = planned(screen)
    save(screen.folder, [*STOPS[:2], ["Inn", 5, 5, 1, 1], *reversed(STOPS[2:])])
    page.reload()
    assert page.routes == [[5, 4], [3, 2]] and page.plan["cost"] == 280
    assert [one["row"] for one in page.plan["unserved"]] == [1]
    assert not page.view["may_be_another_day"]


@pytest.mark.parametrize(("answer", "status"), [("same_day", "done"), ("new_day", "open")])
def test_ticks_pass_to_a_changed_workbook_only_if_it_is_the_same_day(screen, answer, status):
    page = planned(screen)
    page.act("now", time="8:45")
    page.act("status", rows=[1], status="done")
    save(screen.folder, [*STOPS, ["Inn", 5, 5, 1, 1]])
    assert page.reload()["may_be_another_day"]
    assert "new day" in page.refusal("hand_out", 409)
    page.act(answer)
    assert page.view["stops"][1]["status"] == status and not page.view["may_be_another_day"]
    assert (page.plan is None) == (answer == "new_day")


@pytest.mark.parametrize("with_plan", [False, True])
def test_another_workbook_takes_the_settings_and_perhaps_the_plan(screen, with_plan):
    planned(screen).act("status", rows=[1], status="cancelled")
    page = Page(screen, save(screen.folder, STOPS, "later.csv").name)
    assert not page.view["is_ready"]  # it has no capacity
    page.act("adopt", source="stops.csv", with_plan=with_plan)
    assert page.view["stops"][1]["status"] == ("cancelled" if with_plan else "open")
    assert (page.plan and page.routes) == ([[2], [3, 4]] if with_plan else None)


def test_a_broken_workbook_or_broken_settings_lose_nothing(screen):
    page = planned(screen)
    for name, cause in [("stops.csv", "no header"), ("stops.csv.toml", "this is not TOML")]:
        path = screen.folder / name
        content = path.read_bytes()
        path.write_text("= =")
        assert cause in page.reload()["error"] and not page.view["is_ready"]
        path.write_bytes(content)
        assert page.reload()["plan"]["cost"] == 280


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"version": 2}, "its version is 2"), ({"now": "x"}, '"now"'), ({"edits": 3}, "edits")],
)
def test_a_state_that_cannot_be_read_is_named_and_left_alone(screen, change, cause):
    page = planned(screen)
    path = screen.folder / "stops.csv.plan/screen.json"
    path.write_text(text := json.dumps(json.loads(path.read_text()) | change))
    error = page.refusal("undo")
    assert "screen.json" in error and cause in error and path.read_text() == text


def test_a_change_that_cannot_be_saved_is_not_made(screen, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    page = planned(screen)
    monkeypatch.setattr("os.fsync", full)
    assert "no space left" in page.refusal("move", row=1, lane=1, position=0)
    assert page.reload()["plan"]["cost"] == 280


def test_a_state_of_version_1_opens_whole(screen):
    shutil.copytree(SAMPLES / "version-1", screen.folder, dirs_exist_ok=True)
    page = Page(screen, "stops.csv")
    stops = {stop["name"]: stop for stop in page.view["stops"]}
    assert (stops["Bakery"]["status"], stops["School"]["locked"]) == ("done", True)
    assert ["Deliver", "7"] in stops["Hotel"]["facts"]
    assert page.view["now"] == "08:45" and page.routes == [[1, 2], [3, 4], [5]]
    assert page.plan["cost"] == 120 + 140 + 18  # the hotel was placed 10 km nearer
    assert [lane["in_service"] for lane in page.plan["lanes"]] == [False, True, True]
