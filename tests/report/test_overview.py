"""The map's data, and the map as the planner's screen uses it."""

import json

import numpy as np
import pytest

from tests.plan_examples import bakery_outcome, outcome_of
from tests.report.days import day, day_outcome, with_roads
from vrppd_gpu.model.orders import OrderStates
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem
from vrppd_gpu.report.overview import map_data

KINDS = ("depots", "places", "unplanned", "unserved", "optional", "done", "failed", "cancelled")
NEW_MAP = """(data) => {
  const element = document.createElement("div");
  element.style = "position: fixed; left: 50px; top: 20px; width: 600px; height: 500px";
  document.body.replaceChildren(element);
  window.shown = new RouteMap(element, data);
  shown.show(data);
}"""


def off_routes(data):
    return {kind: data[kind] for kind in KINDS if data[kind]}


def pixels(page, rows):
    points = page.evaluate("(rows) => rows.map((row) => shown.clientPointOf(row))", rows)
    return np.array([(point["clientX"], point["clientY"]) for point in points])


def test_each_row_is_on_a_route_or_of_one_kind():
    outcome = with_roads(day_outcome(done=1))
    data = json.loads(json.dumps(map_data(outcome.problem, outcome)))
    ann, bob = data["routes"]
    assert (ann["path"], ann["stops"], ann["done"]) == ([0, 1, 2, 0, 3, 4, 8], [1, 2, 3, 4], 1)
    assert bob["path"] == [None, 5, 6, 0]
    assert bob["lines"][1] == [[53.79, -1.53], [53.89, -1.53], [53.78, -1.51]]
    assert off_routes(data) == {"depots": [0], "places": [8], "optional": [7], "cancelled": [9]}


def test_with_no_plan_the_open_stops_are_unplanned():
    data = map_data(day(orders=OrderStates(failed=(9,))), None)
    wanted = {"depots": [0], "places": [8], "unplanned": [1, 2, 3, 4, 5, 6, 7], "failed": [9]}
    assert (data["routes"], off_routes(data)) == ([], wanted)


def test_any_kind_of_position_fills_the_map_and_keeps_its_shape(open_report):
    page, corners = open_report(bakery_outcome()), np.array([(0, 0), (4, 0), (0, 3)])
    problems = [
        Problem(coordinates=[(0, 179.98), (0, -179.98), (0.03, 179.98)], geographic=True),
        Problem(coordinates=corners * 1e-7),
        Problem(coordinates=corners * 1e5 + 5e8),
        Problem(distances=[(0, 4, 3), (4, 0, 5), (3, 5, 0)]),
    ]
    for problem in problems:
        page.evaluate(NEW_MAP, map_data(problem, None))
        depot, east, north = pixels(page, [0, 1, 2])
        sides = np.linalg.norm([east - depot, north - depot, east - north], axis=1)
        assert sides[2] > 350
        assert sides / sides[2] == pytest.approx((0.8, 0.6, 1), abs=0.01)
        if problem.coordinates is not None:  # a sketch may be turned
            assert east[0] > depot[0] and north[1] < depot[1]


def test_a_pointer_finds_rows_and_legs_and_a_new_plan_keeps_the_view(open_report):
    outcome = day_outcome()
    page = open_report(outcome)
    page.evaluate(NEW_MAP, map_data(outcome.problem, outcome))
    page.evaluate("() => { shown.leaflet.zoomOut(0.5); }")
    yard, crown, eagle, fox = before = pixels(page, [0, 3, 5, 6])

    def near(method, point):
        pointer = dict(zip(("clientX", "clientY"), point.tolist(), strict=True))
        return page.evaluate(f"(pointer) => shown.{method}(pointer)", pointer)

    assert (near("rowNear", crown + 5), near("rowNear", (eagle + fox) / 2)) == (3, None)
    # Anchor, Bell and a reload come before the first leg, and Eagle before the second.
    assert near("legNear", (yard + crown) / 2) == {"route": 0, "position": 3}
    assert near("legNear", (eagle + fox) / 2) == {"route": 1, "position": 1}
    assert near("legNear", np.zeros(2)) is None
    other = outcome_of(outcome.problem, Plan((Route((5,), 0, 1),), unserved=(1, 2, 3, 4, 6, 7)))
    page.evaluate("(data) => shown.show(data)", map_data(other.problem, other))
    assert (pixels(page, [0, 3, 5, 6]) == before).all()
    assert page.locator("path.unserved").count() == 5


def test_streets_are_drawn_with_their_credit_and_named_from_close_by(open_report, requests):
    # From 53.8009 north and 1.503 west, 400 m to the east, past the depot.
    streets = {"major": [["<u>High St", [5_380_090, -150_300, 0, 600]]], "minor": []}
    outcome = day_outcome()
    page = open_report(outcome, streets=streets)
    assert page.is_visible(".leaflet-streets-pane canvas")
    assert "OpenStreetMap" in page.inner_text("#map")
    page.evaluate(NEW_MAP, map_data(outcome.problem, outcome))
    page.evaluate("(streets) => shown.showStreets(streets)", streets)
    assert page.locator(".map-street").count() == 0
    page.evaluate("() => { shown.leaflet.setView([53.8, -1.5], 16); }")
    assert page.inner_text(".map-street") == "<u>High St"
    assert requests == []
