import random

import pytest

import vrppd_gpu
from tests.sheet_examples import changed
from tests.ui.pages import STOPS, planned

SHIPPED = [
    [*row, ship] for row, ship in zip(STOPS, ["shipment", "", "S", "S", "", ""], strict=True)
]
SHIPPED = [[*SHIPPED[0], "pickup"], *([*row, 0] for row in SHIPPED[1:])]
SHIPPED[2][3], SHIPPED[2][-1] = 0, 10  # the bakery sends goods to the bistro


@pytest.mark.parametrize(
    ("lane", "position", "routes", "cost"),
    [
        (1, 0, [[2], [1, 3, 4]], 120 + 30 + 50 + 40 + 80),
        (0, 2, [[2, 1], [3, 4]], 280),  # the position counts the stop's own old place
        (0, 1, [[1, 2], [3, 4]], 280),
        (0, 99, [[2, 1], [3, 4]], 280),
        (2, 0, [[2], [3, 4], [1]], 280 + 60),
        (None, None, [[2], [3, 4]], 280),
    ],
)
def test_a_stop_goes_where_it_is_put(screen, lane, position, routes, cost):
    page = planned(screen)
    page.act("move", row=1, lane=lane, position=position)
    assert (page.routes, page.plan["cost"]) == (routes, cost)
    assert page.plan["violations"] == ([] if lane is not None else ["Bakery is not served"])


def test_a_broken_rule_shows_under_its_vehicle(screen):
    page = planned(screen, capacity=20)
    page.act("move", row=1, lane=1, position=0)
    (violation,) = page.plan["violations"]
    assert violation.startswith("Vehicle 2: ") and "10 over the capacity of 20" in violation
    assert [len(lane["violations"]) for lane in page.plan["lanes"]] == [0, 1, 0]


def test_a_stop_that_is_reached_after_it_closes_is_marked(screen):
    page = planned(screen, changed("G3", "8:45", STOPS))
    page.act("move", row=1, lane=0, position=2)
    assert [item["late"] for item in page.plan["lanes"][0]["items"]] == [False, True]


def test_with_no_position_a_stop_gets_the_best_one_even_if_that_needs_a_new_trip(screen):
    page = planned(screen, capacity=20, trips=2)
    page.act("move", row=1, lane=1, position=None)
    assert page.routes == [[2], [3, 4, 0, 1]] and not page.plan["violations"]
    page.act("move", row=1, lane=0, position=0)
    assert page.routes == [[1, 2], [3, 4]]  # the needless reload has gone


def test_a_shipment_changes_vehicle_whole_but_its_stops_move_singly_on_one(screen):
    page = planned(screen, SHIPPED)
    page.act("move", row=2, lane=1, position=1)
    assert page.routes == [[3, 1, 2, 4]]
    page.act("move", row=2, lane=0, position=4)
    assert page.routes == [[3, 1, 4, 2]]


def test_each_offered_place_has_the_vehicle_and_the_cost_that_it_says(screen):
    page = planned(screen, routes=[[1], [2], [3, 4]])
    before, offers = page.plan["cost"], page.get("/places?row=1")["places"]
    assert (offers[0]["vehicle"], offers[0]["added_cost"]) == ("Vehicle 2", "\N{MINUS SIGN}60")
    assert {(one["vehicle"], one["route"]) for one in offers[2:]} <= {
        ("Vehicle 3", 2),
        ("Unused vehicle", None),
    }
    for index, offer in enumerate(offers):
        page.act("place", row=1, index=index)
        stated = float(offer["added_cost"].replace("\N{MINUS SIGN}", "-"))
        assert page.plan["cost"] - before == pytest.approx(stated, abs=0.006)
        page.act("undo")


def test_a_new_order_is_unserved_until_it_takes_a_place(screen):
    page = planned(screen)
    row = page.act("add_order", cells={"name": "Inn", "x": "45", "y": "0", "delivery": "5"})[
        "added"
    ]
    assert page.view["stops"][row]["name"] == "Inn"
    assert [one["row"] for one in page.plan["unserved"]] == [row]
    page.act("place", row=row, index=0)
    assert page.plan["cost"] == 280 and not page.plan["violations"]  # it lies on the way


def test_the_parts_of_a_divided_order_move_and_lock(screen):
    stops = [*STOPS[:2], ["Arena", 30, 0, 45, 10, None, None]]
    page = planned(screen, stops, [[1], [2]], split=True)
    page.act("move", row=2, lane=0, position=0)
    page.act("lock", rows=[2], locked=True)
    assert page.routes == [[2, 1]]
    assert [stop["locked"] for stop in page.view["stops"]] == [False, True, True]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"row": 0, "lane": 0}, "Depot is no order"),
        ({"row": 9, "lane": 0}, "there is no stop 9"),
        ({"row": 1, "lane": 9}, "there is no vehicle 9"),
        ({"row": -1, "lane": 0}, "row: Input should be greater"),
        ({"row": "1", "lane": 0}, "row: Input should be a valid integer"),
        ({"lane": 0}, "row: Missing"),
    ],
)
def test_a_bad_move_is_refused_with_its_cause(screen, fields, cause):
    page = planned(screen)
    assert cause in page.refusal("move", **fields)
    assert page.reload()["plan"]["cost"] == 280


def test_after_any_moves_the_cost_and_the_rules_are_those_of_check(screen):
    page, rng = planned(screen, capacity=20, trips=3), random.Random(1)
    problem = vrppd_gpu.read(screen.folder / "stops.csv", capacity=20, trips=3, speed=60)
    for _ in range(30):
        lane, position = rng.randrange(len(page.plan["lanes"])), rng.choice([None, 0, 1, 2, 3])
        page.act("move", row=rng.randint(1, 4), lane=lane, position=position)
        checked = vrppd_gpu.check(problem, page.routes)
        assert page.plan["cost"] == checked.cost
        assert len(page.plan["violations"]) == len(checked.violations)
