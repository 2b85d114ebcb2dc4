"""The client of a Valhalla server, against a stand-in. Real answers are in test_valhalla.py."""

import json
import pickle
from itertools import pairwise
from urllib.parse import quote

import numpy as np
import polyline
import pytest

from tests.formats.roads.valhalla_http import serving
from tests.sheet_examples import load, refusal, said
from vrppd_gpu import InputError, VehicleType, read
from vrppd_gpu.formats.roads import connection
from vrppd_gpu.formats.roads.engine import RoutingError
from vrppd_gpu.formats.roads.router import open_router, route_shapes
from vrppd_gpu.model.check import check_plan
from vrppd_gpu.model.plan import Plan, Route

KM_PER_DEGREE = {"auto": 100, "truck": 200, "bicycle": 90, "pedestrian": 80}
BEND = {"auto": 0.000001, "truck": 0.000002, "bicycle": 0.000003, "pedestrian": 0.000004}


class Equator:
    """A Valhalla whose only road is the equator, with a gap at longitude 20. A km takes 60 s."""

    def __init__(self):
        self.requests, self.pairs, self.route_points = [], 2500, 20
        self.change, self.faults = {}, []

    def __call__(self, path, request):
        self.requests.append((path, request))
        if self.faults:
            return self.faults.pop(0)
        self.costing = request["costing"]
        reply = getattr(self, path.partition("?")[0].rpartition("/")[2])(request)
        if isinstance(reply, int):
            return 400, {"error_code": reply, "error": f"Fault {reply}", "status_code": 400}
        return 200, reply

    def km(self, one, other):
        is_cut = (one["lon"] < 20) != (other["lon"] < 20)
        return None if is_cut else abs(one["lon"] - other["lon"]) * KM_PER_DEGREE[self.costing]

    def locate(self, request):
        edges = [
            [{"correlated_lat": 0, "correlated_lon": one["lon"]}] if abs(one["lat"]) < 0.3 else None
            for one in request["locations"]
        ]
        return [{"edges": own} for own in edges]

    def sources_to_targets(self, request):
        sources, targets = request["sources"], request["targets"]
        if len(sources) * len(targets) > self.pairs:
            return 150
        if any(abs(one["lon"] - other["lon"]) > 4 for one in sources for other in targets):
            return 154
        km = [[self.km(one, other) for other in targets] for one in sources]
        seconds = [[cell and 60 * cell for cell in row] for row in km]
        table = {"distances": km, "durations": seconds}
        reply = {"sources_to_targets": table, "units": "kilometers"}
        return reply | self.change

    def route(self, request):
        points = request["locations"]
        if len(points) > self.route_points:
            return 150
        if abs(points[0]["lon"] - points[-1]["lon"]) > 50:
            return 154
        legs = list(pairwise(points))
        if None in (km := [self.km(*leg) for leg in legs]):
            return 442
        bend = BEND[self.costing]
        lines = [[(0, a["lon"]), (bend, a["lon"]), (0, b["lon"])] for a, b in legs]
        shapes = [{"shape": polyline.encode(line, 6)} for line in lines]
        summary = {"length": sum(km), "time": 60 * sum(km)}
        return {"trip": {"legs": shapes, "summary": summary, "units": "kilometers"}}

    def count(self, service):
        return sum(path.startswith(f"/{service}") for path, _ in self.requests)


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setattr(connection, "BACKOFF_SECONDS", 0)
    with serving(equator := Equator()) as equator.url:
        yield equator


def at(*longitudes):
    return [(0, longitude) for longitude in longitudes]


def metres_between(longitudes, km_per_degree=100):
    return 1000 * km_per_degree * np.abs(np.subtract.outer(longitudes, longitudes))


@pytest.mark.parametrize(("pairs", "most_requests"), [(2500, 9), (400, 100)])
def test_a_large_table_is_asked_within_the_servers_limit(server, pairs, most_requests):
    server.pairs, longitudes = pairs, np.random.default_rng(1).permutation(120) / 100
    metres, seconds = open_router(valhalla=server.url).tables(at(*longitudes))
    np.testing.assert_allclose(metres, metres_between(longitudes), atol=0.1)
    np.testing.assert_allclose(seconds, 0.06 * metres, atol=0.1)
    assert server.count("sources_to_targets") <= most_requests
    assert server.count("route") == 0


def test_pairs_past_the_distance_limit_of_a_matrix_come_from_routes(server):
    metres, _ = open_router(valhalla=server.url).tables(at(0, 1, 2, 9))
    np.testing.assert_allclose(metres, metres_between([0, 1, 2, 9]))
    assert server.count("route") == 6  # to and from the far place
    with pytest.raises(RoutingError, match="refused the request: 'Fault 154'"):
        open_router(valhalla=server.url).tables(at(-60, 0))


def test_a_gap_is_no_road_and_is_drawn_straight_unless_roads_are_required(server):
    router, points = open_router(valhalla=server.url), at(19.8, 19.9, 20.1)
    assert np.isinf(router.tables(points)[0]).tolist() == [[0, 0, 1], [0, 0, 1], [1, 1, 0]]
    assert [len(shape) for shape in router.shapes(points)] == [3, 2]
    with pytest.raises(RoutingError, match="Fault 442"):
        router.shapes(points, roads_only=True)


def test_a_road_that_the_matrix_has_missed_is_found_by_a_route(server):
    table = {"distances": [[0, 0], [7, 0]], "durations": [[0, None], [420, 0]]}
    server.change = {"sources_to_targets": table}
    metres, _ = open_router(valhalla=server.url).tables(at(0, 0.1))
    assert metres.tolist() == [[0, 10_000], [7000, 0]]


def test_an_older_servers_verbose_answer_in_miles_is_read(server):
    row = [{"distance": 1.0, "time": 90}] * 2
    server.change = {"sources_to_targets": [row, row], "units": "miles"}
    metres, seconds = open_router(valhalla=server.url).tables(at(0, 1))
    assert (metres[0, 1], seconds[1, 0]) == (1609.3, 90)


@pytest.mark.parametrize(("limit", "requests"), [(20, 3), (5, None)])
def test_shapes_have_six_decimals_and_keep_to_the_limit_of_a_route(server, limit, requests):
    server.route_points = limit
    shapes = open_router(valhalla=server.url).shapes(at(*range(-45, 0)))
    assert [one.tolist() for one in shapes] == [
        [[0, x], [0.000001, x], [0, x + 1]] for x in range(-45, -1)
    ]
    assert requests in (None, server.count("route"))


@pytest.mark.parametrize(
    ("profile", "costing"),
    [("car", "auto"), ("driving-hgv", "truck"), ("bike", "bicycle"), ("foot", "pedestrian")],
)
def test_one_server_has_every_profile_and_keeps_their_answers_apart(server, profile, costing):
    open_router(valhalla=server.url, reuse_roads=1).tables(at(0, 1))
    router = pickle.loads(pickle.dumps(open_router(valhalla=server.url, reuse_roads=1)))
    assert router.for_profile(profile).tables(at(0, 1))[0][0, 1] == 1000 * KM_PER_DEGREE[costing]
    assert server.count("sources_to_targets") == (1 if costing == "auto" else 2)


def test_a_profiles_own_server_comes_before_the_one_for_all(server):
    url = server.url
    router = open_router(f"{url}/a", valhalla=[f"{url}/b", f"lorry={url}/c"])
    assert [router.for_profile(name).name for name in ("car", "foot", "hgv")] == [
        f"the OSRM server at {url}/a",
        f"the Valhalla server at {url}/b",
        f"the Valhalla server at {url}/c",
    ]


@pytest.mark.parametrize(
    ("roads", "message"),
    [
        ({"valhalla": "localhost:8002"}, "--valhalla must be a URL, such as http://localhost:8002"),
        ({"valhalla": []}, "--valhalla must be a URL"),
        ({"valhalla": "van={}"}, "Valhalla has no profile 'van', only car, truck"),
        ({"valhalla": ["{}", "{}"]}, "two servers for all profiles"),
        ({"valhalla": "auto={}", "osrm": "{}"}, "two servers for the profile 'car'"),
        ({"valhalla": "{}", "map": "a.osm"}, "give --valhalla or --map, not both"),
        ({"valhalla": "{}/route?json=5"}, "is not a JSON object"),
    ],
)
def test_a_bad_option_is_named(server, roads, message):
    roads = json.loads(json.dumps(roads).replace("{}", server.url))
    with pytest.raises(InputError, match=message):
        open_router(**roads)


def test_a_pasted_url_keeps_its_key_and_its_lorrys_size(server):
    size = {"costing_options": {"truck": {"height": 3.2}}}
    pasted = quote(json.dumps(size | {"locations": []}))
    router = open_router(valhalla=f"{server.url}/v1/route?json={pasted}&api_key=secret")
    router.for_profile("truck").shapes(at(0, 1))
    ((path, request),) = server.requests
    assert (path, len(request["locations"])) == ("/v1/route?api_key=secret", 2)
    assert request.items() >= size.items()
    assert router.name == f"the Valhalla server at {server.url}/v1"


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ((400, {"error_code": 125, "error": "No costing"}), "refused the request: 'No costing'"),
        ((400, {"code": "InvalidUrl"}), "gave an error: HTTP 400"),
        ((200, b"<html>"), "does not answer as Valhalla does: HTTP 200"),
        ((200, []), "gave an incomplete or damaged answer"),
        ((200, [5, 5]), "gave an incomplete or damaged answer"),
    ],
)
def test_a_fault_is_named_after_a_busy_server_was_asked_again(server, fault, message):
    server.faults = [(503, b"busy"), fault]
    with pytest.raises(RoutingError) as caught:
        open_router(valhalla=server.url).tables(at(0, 1))
    assert str(caught.value) == f"the Valhalla server at {server.url} {message}"


@pytest.mark.parametrize(
    "change",
    [
        {"sources_to_targets": {"distances": [[0]], "durations": [[0]]}},
        {"sources_to_targets": {"distances": [[0, 1], [1, 0]]}},
        {"sources_to_targets": {"distances": [[0, 1e99]] * 2, "durations": [[0, 1]] * 2}},
        {"sources_to_targets": None},
        {"units": "furlongs"},
    ],
)
def test_a_damaged_table_is_refused(server, change):
    server.change = change
    with pytest.raises(RoutingError, match="incomplete or damaged"):
        open_router(valhalla=server.url).tables(at(0, 1))


STOPS = [["name", "lat", "lon", "delivery"], ["Works", 0, 7, 0], ["A", 0, 7.1, 1], ["B", 0, 7.2, 1]]


def book(*roads, header="roads", stops=STOPS):
    rows = [[f"Van {number}", 9, one] for number, one in enumerate(roads, start=1)]
    return {"Stops": stops, "Fleet": [["name", "capacity", header], *rows]}


def lengths(problem):
    return [round(float(problem.distance(0, 1, vehicle))) for vehicle in problem.fleet]


def test_a_stop_off_the_map_is_named(tmp_path, server):
    stops = [*STOPS, ["C", 0.5, 7, 1]]
    assert "no road near C (off the map)" in refusal(tmp_path, stops, valhalla=server.url)


@pytest.mark.parametrize("header", ["roads", "Routing profile", "Profile"])
def test_each_vehicle_of_a_sheet_has_the_lengths_and_times_of_its_roads(tmp_path, server, header):
    sheets = book("Lorry", "", "Cargo bike", "on foot", "HGV", "van", header=header)
    problem = load(tmp_path, sheets, capacity=None, valhalla=server.url)
    assert lengths(problem) == [20, 10, 9, 8, 20, 10]
    assert [problem.travel_time(0, 1, one) for one in problem.fleet] == lengths(problem)
    assert server.count("sources_to_targets") == 4
    assert problem.source.warnings == ()


@pytest.mark.parametrize(
    ("roads", "bends"), [(("lorry", "car"), [2, 1]), (("lorry", "foot"), [2, 4])]
)
def test_each_route_is_drawn_on_its_vehicles_roads(tmp_path, server, roads, bends):
    problem = load(tmp_path, book(*roads), capacity=None, valhalla=server.url)
    report = check_plan(problem, Plan((Route((1,), 0, 0), Route((2,), 0, 1))))
    assert [round(1e6 * legs[0][1, 0]) for legs in route_shapes(problem, report)] == bends


def test_a_fleet_of_lorries_needs_no_roads_for_cars_and_speed_overrules_times(tmp_path, server):
    roads = {"capacity": None, "valhalla": f"truck={server.url}"}
    assert lengths(load(tmp_path, book("lorry", "LKW"), **roads)) == [20, 20]
    problem = load(tmp_path, book("car", "lorry"), capacity=None, valhalla=server.url, speed=30)
    assert [problem.travel_time(0, 1, one) for one in problem.fleet] == pytest.approx([20, 40])


def test_a_vehicle_from_python_names_its_roads_by_its_profile(tmp_path, server):
    fleet = [VehicleType(9), VehicleType(9, profile="lorry")]
    problem = load(tmp_path, STOPS, capacity=None, fleet=fleet, valhalla=server.url)
    assert lengths(problem) == [10, 20]


def test_roads_that_no_server_has_are_refused_at_their_cell(tmp_path, server):
    message = refusal(tmp_path, book("car", "tram"), capacity=None, valhalla=server.url)
    assert "C3" in message and "'tram' has no roads here" in message
    message = refusal(tmp_path, book("car", "Lorry"), capacity=None, osrm=server.url)
    assert "'Lorry' has no roads here, as there are only those of car." in message
    assert server.requests == []


def test_roads_without_a_router_get_a_warning(tmp_path):
    assert "roads are not used" in said(load(tmp_path, book("car", "lorry"), capacity=None))
    assert "roads are not used" not in said(load(tmp_path, book("car", ""), capacity=None))


def test_a_vroom_vehicles_profile_is_the_costing(server):
    vehicles = [{"id": 1, "start": [7, 0]}, {"id": 2, "start": [7, 0], "profile": "truck"}]
    problem = read(
        {"vehicles": vehicles, "jobs": [{"id": 1, "location": [7.1, 0]}]}, valhalla=server.url
    )
    rows = np.arange(problem.size)
    longest = [problem.distance(rows[:, None], rows, one).max() for one in problem.fleet]
    assert longest == [10_000, 20_000]
