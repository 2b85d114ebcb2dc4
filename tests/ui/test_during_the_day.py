"""In the small day, the bakery is served from 8:30 to 8:40, and the school from 8:40 to 8:50."""

import pytest

from tests.ui.pages import STOPS, planned


def statuses(page):
    return [stop["status"] for stop in page.view["stops"][1:]]


def test_a_tick_needs_the_time(screen):
    page = planned(screen)
    assert "time of day" in page.refusal("status", rows=[1], status="done")
    assert "'soon'" in page.refusal("now", time="soon")


def test_all_stops_that_are_due_are_ticked_but_a_failed_one_stays_failed(screen):
    page = planned(screen)
    page.act("now", time="9:00")
    page.act("status", rows=[3], status="failed")
    page.act("tick_due")
    assert statuses(page) == ["done", "open", "failed", "open"]


def test_a_divided_order_is_due_with_its_last_part(screen):
    stops = [*STOPS[:2], ["Bakery", 30, 0, 40, 10, None, None], *STOPS[3:]]
    page = planned(screen, stops, routes=[[1], [2, 5], [3, 4]], split=True)
    page.act("now", time="9:00")  # the second part, row 5, comes at 9:40
    page.act("tick_due")
    assert statuses(page) == ["open", "open", "done", "open", "open"]
    page.act("now", time="10:00")
    page.act("tick_due")
    assert set(statuses(page)) == {"done"}


def test_nothing_is_due_on_a_vehicle_that_is_out_of_service(screen):
    page = planned(screen)
    page.act("vehicle", lane=1, in_service=False)
    page.act("now", time="12:00")
    page.act("tick_due")
    assert statuses(page) == ["done", "done", "open", "open"]


@pytest.mark.parametrize(
    ("steps", "time"),
    [(["edit"], "11:00"), (["edit", "hand_out"], "11:00"), (["hand_out", "edit"], "09:10")],
)
def test_the_day_begins_with_the_times_that_were_handed_out_or_else_shown(screen, steps, time):
    page = planned(screen)
    # Two hours at the bakery, from 8:30, and half an hour's drive bring the bistro to 11:00.
    longer = {"edit": {"kind": "cell", "row": 3, "column": 4, "text": "120"}}
    for step in steps:
        page.act(step, **(longer if step == "edit" else {}))
    page.act("now", time="10:00")
    assert page.plan["lanes"][0]["items"][1]["time"] == time


def test_what_a_driver_has_done_or_is_driving_to_cannot_move(screen):
    page = planned(screen)
    page.act("now", time="8:45")
    assert [lane["fixed"] for lane in page.plan["lanes"]] == [2, 1, 0]
    assert "cannot move" in page.refusal("move", row=2, lane=1, position=1)


def test_goods_on_one_vehicle_cannot_be_delivered_by_another(screen):
    page = planned(screen)
    page.act("now", time="8:45")
    page.act("move", row=4, lane=2, position=0)
    assert page.routes == [[1, 2], [3], [4]]
    assert any("on board" in violation for violation in page.plan["violations"])


def test_the_day_cannot_go_on_to_where_two_vehicles_have_the_same_goods(screen):
    page = planned(screen)
    page.act("now", time="8:45")
    page.act("move", row=4, lane=2, position=0)
    assert "vehicle 3 has set out with the goods for Hotel" in page.refusal("now", time="8:48")


def test_a_vehicle_on_its_way_back_reloads_before_a_stop_that_it_is_given(screen):
    page = planned(screen, trips=2)
    row = page.act("add_order", cells={"name": "Inn", "x": "9", "y": "0", "delivery": "5"})["added"]
    page.act("now", time="9:30")
    page.act("move", row=row, lane=0, position=2)
    assert page.routes[0] == [1, 2, 0, row] and not page.plan["violations"]


def test_the_clock_cannot_go_back_past_a_change(screen):
    page = planned(screen)
    page.act("now", time="8:45")
    page.act("now", time=None)
    page.act("now", time="8:45")
    page.act("move", row=4, lane=None)
    assert "the plan was made at 08:45" in page.refusal("now", time="8:30")
    assert "undo" in page.refusal("now", time=None)


def test_a_stop_can_still_be_marked_as_failed_after_a_move(screen):
    page = planned(screen)
    page.act("now", time="8:45")
    page.act("move", row=4, lane=None)
    page.act("status", rows=[1], status="failed")
    assert page.routes[0] == [2] and statuses(page)[0] == "failed"


@pytest.mark.parametrize("now", [None, "8:35"])
def test_one_of_several_equal_vehicles_goes_out_of_service_and_comes_back(screen, now):
    page = planned(screen)
    before = page.act("now", time=now)["plan"]
    page.act("vehicle", lane=1, in_service=False)
    lanes = [(lane["name"], lane["in_service"]) for lane in page.plan["lanes"]]
    assert lanes == [("Vehicle 1", True), ("Vehicle 2", False), ("Unused vehicle", True)]
    assert page.plan["violations"]
    assert now or page.plan["violations"] == ["Vehicle 2 is not available, but the plan uses it"]
    assert "out of service" in page.refusal("move", row=2, lane=1, position=1)
    page.act("hand_out")
    assert b"type 1" not in page.request("GET", "/files/drivers/vehicle_1.html").data
    assert page.act("vehicle", lane=1, in_service=True)["plan"] == before


def test_the_last_vehicle_stays_in_service(screen):
    page = planned(screen, routes=[[1, 2, 4, 3]], capacity=40, vehicles=1)
    assert "the last vehicle" in page.refusal("vehicle", lane=0, in_service=False)


def test_drivers_are_told_what_has_changed_since_their_last_pages(screen):
    page = planned(screen)
    assert page.act("hand_out")["handed_out"]["is_current"]
    page.act("now", time="7:00")
    assert not page.act("move", row=1, lane=1, position=0)["handed_out"]["is_current"]
    files = page.act("hand_out")["handed_out"]["files"]
    first, second = (one["path"] for one in files if one["kind"] == "driver")
    assert b"now on another vehicle" in page.request("GET", f"/files/{first}").data
    page.act("move", row=2, lane=1, position=1)
    page.act("hand_out")
    assert page.request("GET", f"/files/{second}").status == 404
    assert not (screen.folder / "stops.csv.plan" / second).exists()
