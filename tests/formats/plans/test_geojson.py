import json

import numpy as np

from tests.formats.plans.day_example import day_outcome, partly_done
from tests.plan_examples import AWKWARD_NAMES, awkward_outcome, bakery_outcome, outcome_of
from vrppd_gpu.formats.plans.geojson import render_geojson
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem


def features(outcome, kind):
    collection = json.loads(render_geojson(outcome))
    assert collection["type"] == "FeatureCollection"
    return [one for one in collection["features"] if one["properties"]["kind"] == kind]


def route_through(**places):
    (route,) = features(outcome_of(Problem(**places, capacity=1), Plan((Route((1,)),))), "route")
    return route


def test_a_route_is_a_closed_line_with_longitude_first():
    route = route_through(coordinates=[(52, 5), (53, 6)], geographic=True)
    assert route["geometry"] == {"type": "LineString", "coordinates": [[5, 52], [6, 53], [5, 52]]}
    assert route["properties"]["distance_is_estimate"] is True


def test_a_route_across_the_antimeridian_is_cut_there():
    route = route_through(coordinates=[(-16, 179), (-18, -179)], geographic=True)
    assert route["geometry"]["coordinates"] == [
        [[179, -16], [180, -17]],
        [[-180, -17], [-179, -18], [-180, -17]],
        [[180, -17], [179, -16]],
    ]


def test_no_place_is_invented_for_a_problem_without_coordinates():
    assert route_through(distances=[[0, 1], [1, 0]])["geometry"] is None


def test_a_stop_has_flat_properties_apart_from_the_users_own():
    mill = features(bakery_outcome(), "stop")[1]
    assert mill["geometry"] == {"type": "Point", "coordinates": [4, 3]}
    expected = {"name": "Mill", "vehicle": 1, "order": 2, "Order (input)": "A2", "load (kg)": 2.1}
    expected |= {"arrival": "08:12", "times_are_estimates": True}
    assert expected.items() <= mill["properties"].items()


def test_names_are_as_typed():
    stops = features(awkward_outcome(), "stop")
    assert tuple(stop["properties"]["name"] for stop in stops) == AWKWARD_NAMES


def test_a_route_runs_from_its_own_start_through_its_reloads():
    anna, ben = features(day_outcome(), "route")
    assert [x for x, _ in anna["geometry"]["coordinates"]] == [0, 10, 20, 0, 30, 0]
    assert [x for x, _ in ben["geometry"]["coordinates"]] == [70, 40, 50]
    expected = {"driver": "Anna", "trips": 2, "breaks": "09:05-09:35", "wages": 81.5}
    assert expected.items() <= anna["properties"].items()
    assert ben["properties"]["ends_at"] == "anywhere"


def test_a_day_has_points_for_its_reloads_and_homes():
    def values(kind, *keys):
        return [tuple(map(one["properties"].get, keys)) for one in features(partly_done(2), kind)]

    assert values("reload", "trip", "arrival", "load") == [(2, "08:50", 8)]
    assert values("place", "name") == [("Ben's home",)]
    assert values("stop", "trip", "done")[:3] == [(1, True), (1, True), (2, False)]
    assert values("unserved", "prize", "reason_code") == [(25, "prize")]


def test_a_route_follows_its_roads_and_credits_them():
    problem = Problem(coordinates=[(52, 5), (53, 6)], geographic=True)
    out, back = np.array([(52, 5), (52, 6), (53, 6)]), np.array([(53, 6), (52, 5)])
    outcome = outcome_of(problem, Plan((Route((1,)),)), shapes=((out, back),))
    (route,) = features(outcome, "route")
    assert route["geometry"]["coordinates"] == [[5, 52], [6, 52], [6, 53], [5, 52]]
    assert "OpenStreetMap contributors" in route["properties"]["attribution"]
    assert b"OpenStreetMap" not in render_geojson(bakery_outcome())
