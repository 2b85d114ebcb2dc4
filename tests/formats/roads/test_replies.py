import json

import numpy as np
import pytest

from tests.road_examples import MATRIX, STOPS
from tests.sheet_examples import load, refusal, said, save

REPLY = {
    "code": "Ok",
    "distances": [[0, 1500, 3000], [2000, 0, None], [4000, 2250, 0]],
    "durations": [[0, 90, 180], [120, 0, None], [240, 135, 0]],
    "sources": [{"location": [lon, lat], "distance": 4.2} for *_, lat, lon, _ in STOPS[1:]],
}
ELSEWHERE = {"location": [13.4, 52.54], "distance": 3}  # as for an earlier day's stop


def reply(folder, base=REPLY, **changes):
    return save(folder, json.dumps(base | changes), "roads.json")


@pytest.mark.parametrize("flags", [["distances"], ["durations"], ["distances", "durations"]])
def test_osrm_gives_km_and_minutes_and_null_is_no_road(tmp_path, flags):
    problem = load(tmp_path, STOPS, **dict.fromkeys(flags, reply(tmp_path)))
    assert problem.distances.tolist() == problem.durations.tolist() == MATRIX
    assert said(problem).count("roads.json") == 1 and not problem.source.warnings


def test_a_flag_overrules_what_osrm_gives_besides(tmp_path):
    other = [[0, 9, 9], [9, 0, 9], [9, 9, 0]]
    problem = load(tmp_path, STOPS, distances=reply(tmp_path), durations=other)
    assert problem.durations.tolist() == other
    assert load(tmp_path, STOPS, distances=other, durations=reply(tmp_path)).distances[0, 1] == 9
    assert load(tmp_path, STOPS, distances=reply(tmp_path), speed=90).travel_time(0, 1) == 1


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"distances": [[0, 1], [1, 0]]}, "2 by 2, but there are 3 stops"),
        ({"distances": [[0, "1", 1]] * 3}, "from Works (001) must be numbers or null"),
        ({"distances": [[0, 1e16, 1]] * 3}, "Works (001) to Bar (002) is beyond the limit"),
        ({"sources": [*REPLY["sources"][:2], ELSEWHERE]}, "put Inn (003) 2.2 km from"),
        ({"sources": REPLY["sources"][::-1]}, "lies at Inn (003), not at Works (001)"),
    ],
)
def test_a_fault_in_osrms_reply(tmp_path, changes, words):
    assert words in refusal(tmp_path, STOPS, distances=reply(tmp_path, **changes))


def test_an_error_from_osrm_is_passed_on(tmp_path):
    path = save(tmp_path, '{"code": "TooBig", "message": "Too many"}', "roads.json")
    assert "an error from OSRM: 'Too many'" in refusal(tmp_path, STOPS, distances=path)


def test_a_reply_with_no_distances_says_how_to_ask_for_them(tmp_path):
    path = save(tmp_path, json.dumps({"durations": REPLY["durations"]}), "roads.json")
    assert "annotations=distance" in refusal(tmp_path, STOPS, distances=path)


def test_osrm_s_negative_values_become_the_way_back_or_lose_their_sign(tmp_path):
    distances = [[0, -60, 3000], [2000, 0, None], [-0.5, -80, 0]]
    problem = load(tmp_path, STOPS, distances=reply(tmp_path, distances=distances))
    assert problem.distances.tolist() == [[0, 2, 3], [2, 0, np.inf], [0, 0.08, 0]]
    assert "2 negative distances, first from Works (001) to Bar (002)" in said(problem)


def test_osrm_s_straight_lines_are_no_roads(tmp_path):
    path = reply(tmp_path, fallback_speed_cells=[[1, 1], [2, 0], [0, 2]])
    problem = load(tmp_path, STOPS, distances=path)
    assert problem.distances.tolist() == [[0, 1.5, np.inf], [2, 0, np.inf], [np.inf, 2.25, 0]]
    assert "no road for 2 legs, first from Inn (003) to Works (001)" in said(problem)


def in_units(metres):
    return [[None if one is None else one / metres for one in row] for row in REPLY["distances"]]


def ors(metres, key="metadata", **query):
    points = [{"location": one["location"], "snapped_distance": 2} for one in REPLY["sources"]]
    return {
        "distances": in_units(metres),
        "durations": REPLY["durations"],
        "sources": points,
        "destinations": [*points[:2], None],
        key: {"service": "matrix", "query": query},
    }


def valhalla(metres, units, verbose=True):
    distances, times = in_units(metres), REPLY["durations"]
    if not verbose:
        return {"sources_to_targets": {"distances": distances, "durations": times}, "units": units}
    pairs = [
        [{"distance": distances[i][j], "time": times[i][j], "to_index": j} for j in range(3)]
        for i in range(3)
    ]
    points = [{"lat": lat, "lon": lon} for *_, lat, lon, _ in STOPS[1:]]
    return {"sources_to_targets": pairs, "sources": points, "targets": [points], "units": units}


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (ors(1), "openrouteservice's distances (in m)"),
        (ors(1000, units="km"), "openrouteservice's distances (in km)"),
        (ors(1609.344, "info", units="mi"), "openrouteservice's distances (in mi)"),
        (valhalla(1000, "kilometers"), "Valhalla's distances (in km)"),
        (valhalla(1609.344, "miles"), "Valhalla's distances (in mi)"),
        (valhalla(1609.344, "miles", verbose=False), "Valhalla's distances (in mi)"),
    ],
)
def test_other_services_are_read_in_their_units(tmp_path, content, words):
    problem = load(tmp_path, STOPS, distances=reply(tmp_path, content))
    np.testing.assert_allclose(problem.distances, MATRIX)
    assert problem.durations.tolist() == MATRIX
    assert words in said(problem) and not problem.source.warnings


def test_kilometres_that_would_be_taken_for_metres_are_refused(tmp_path):
    path = reply(tmp_path, distances=in_units(1000))
    assert "far shorter than the straight lines" in refusal(tmp_path, STOPS, distances=path)


def test_valhalla_may_move_a_stop_to_a_road_beside_another_stop(tmp_path):
    stops = [*STOPS[:3], ["003", "Inn", 52.511, 13.425, 1]]  # 1.7 km east of Bar
    points = [{"lat": lat, "lon": 13.4} for lat in (52.5, 52.51, 52.511)]
    path = reply(tmp_path, valhalla(1000, "km"), sources=points, targets=points)
    problem = load(tmp_path, stops, distances=path)
    assert problem.distances.tolist() == MATRIX and "put Inn (003) 1.7 km" in said(problem)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (ors(1, units="furlongs"), "'furlongs', is not m, km or mi"),
        (ors(1) | {"sources": ors(1)["sources"][::-1]}, "ask openrouteservice for the stops in"),
        (ors(1) | {"distances": [[0, -5, 1]] * 3}, "Works (001) to Bar (002) is negative"),
        ({"durations": REPLY["durations"], "metadata": {"query": {}}}, '"metrics"'),
        ({"error": {"code": 6004, "message": "Too many"}}, "routing service: 'Too many'"),
        ({"error_code": 171, "error": "No edges"}, "an error from Valhalla: 'No edges'"),
        ({"sources_to_targets": [[1]]}, "a list of rows of objects"),
        (valhalla(1000, "km") | {"targets": valhalla(1, "")["sources"][::-1]}, "of the targets"),
    ],
)
def test_a_fault_in_another_service_s_reply(tmp_path, content, words):
    assert words in refusal(tmp_path, STOPS, distances=reply(tmp_path, content))
