"""--osrm and --map, from a sheet to a plan."""

import numpy as np
import pytest

from tests.sheet_examples import changed, load, refusal, said
from tests.town import EAST, EAST_SIDE, NORTH, NORTH_SIDE, SOUTH_SIDE, WEST_SIDE, A, B, C, D
from vrppd_gpu import solve

STOPS = [
    ["name", "lat", "lon", "delivery"],
    ["Works", *WEST_SIDE, 0],
    ["Bar", *SOUTH_SIDE, 1],
    ["Inn", *EAST_SIDE, 1],
    ["Café", *NORTH_SIDE, 1],
]
QUARTER_KM = (NORTH + EAST) / 2000


def test_a_sheet_gets_kilometres_and_minutes(tmp_path, town_roads):
    problem = load(tmp_path, STOPS, **town_roads)
    np.testing.assert_allclose(problem.distances[0] / QUARTER_KM, [0, 3, 2, 1], atol=0.01)
    np.testing.assert_allclose(problem.durations, problem.distances / 0.48, rtol=0.06)  # 8 m/s
    assert problem.labels.distance_unit == "km"
    assert "OpenStreetMap" in said(problem) and "estimate" not in said(problem)
    assert problem.source.warnings == ()


def test_speed_overrules_the_times_and_detour_is_not_used(tmp_path, town_roads):
    problem = load(tmp_path, STOPS, speed=15, detour=1.3, **town_roads)
    assert problem.travel_time(0, 3) == pytest.approx(4 * QUARTER_KM, rel=0.005)
    assert problem.source.warnings == ("--detour is not used, as the distances are given.",)


def test_a_stop_far_from_the_roads_is_named(tmp_path, town_roads):
    farm = changed("B5", 52.515, STOPS)
    assert "served from the nearest: Café (556 m)." in said(load(tmp_path, farm, **town_roads))
    assert "Café (556 m)" in refusal(tmp_path, farm, strict=True, **town_roads)
    assert "no road near Café (10.0 km)" in refusal(
        tmp_path, changed("B5", 52.6, STOPS), **town_roads
    )


def test_roads_need_latitude_and_longitude_and_no_matrix(tmp_path, town_roads):
    flag, matrix = f"--{next(iter(town_roads))}", np.ones((4, 4))
    plane = [["name", "x", "y", "delivery"], ["Depot", 0, 0, 0], ["Shop", 300, 400, 1]]
    assert f"{flag} needs the columns lat and lon" in refusal(tmp_path, plane, **town_roads)
    assert f"{flag} and --durations both give the durations" in refusal(
        tmp_path, STOPS, durations=matrix, **town_roads
    )
    assert f"{flag} and the sheet 'Distances' both give the distances" in refusal(
        tmp_path, {"Stops": STOPS, "Distances": matrix.tolist()}, **town_roads
    )


def test_a_drivers_home_is_on_the_roads_too(tmp_path, town_roads):
    fleet = [["name", "capacity", "start at"], ["Van", 9, f"{C[0]},{C[1]}"]]
    problem = load(tmp_path, {"Stops": STOPS, "Fleet": fleet}, capacity=None, **town_roads)
    (home,) = problem.places
    assert problem.distance(home, 2) == pytest.approx(NORTH / 2000, rel=0.005)


def test_the_plan_goes_with_the_one_way_street_and_is_drawn_round_the_corners(tmp_path, town_roads):
    result = solve(load(tmp_path, STOPS, **town_roads), iterations=2, seed=1)
    assert result.routes == [[3, 2, 1]]
    assert result.cost == pytest.approx(4 * QUARTER_KM, rel=0.005)
    corners = [shape[1] for shape in result.shapes[0]]
    np.testing.assert_allclose(corners, [B, C, D, A], atol=2e-6)
