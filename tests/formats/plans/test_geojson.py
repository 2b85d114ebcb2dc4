import json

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
