"""Tables and shapes from the real OSRM engine, as a server on loopback and in this process."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import urllib3

from tests.town import (
    EAST,
    EAST_SIDE,
    ISLAND,
    NORTH,
    NORTH_SIDE,
    SIDES,
    SOUTH_SIDE,
    WEST_SIDE,
    A,
    B,
    C,
    D,
    between,
)
from vrppd_gpu import InputError, Problem, VehicleType
from vrppd_gpu.formats.roads.engine import RoutingError
from vrppd_gpu.formats.roads.osrm_server import OsrmServer
from vrppd_gpu.formats.roads.router import open_router, route_shapes
from vrppd_gpu.formats.vroom.request import read_request
from vrppd_gpu.model import geometry
from vrppd_gpu.model.check import check_plan
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.source import Source

QUARTER = (NORTH + EAST) / 2  # from the middle of one side to the middle of the next


def ring(count):
    """Points along the two-way streets."""
    shares = np.linspace(0.05, 0.95, -(-count // 3))
    return [between(*ends, share) for share in shares for ends in [(B, C), (C, D), (D, A)]][:count]


def metres_along(shape):
    chords = np.linalg.norm(np.diff(geometry.on_unit_sphere(shape), axis=0), axis=1)
    return 1000 * geometry.great_circle_km(chords).sum()


def test_tables_follow_one_way_streets_and_have_no_road_to_an_island(town_roads):
    metres, seconds = open_router(**town_roads).tables([WEST_SIDE, NORTH_SIDE, ISLAND, WEST_SIDE])
    # From the north side, the west side is the long way round.
    inf = np.inf
    expected = [[0, 1, inf, 0], [3, 0, inf, 3], [inf, inf, 0, inf], [0, 1, inf, 0]]
    np.testing.assert_allclose(metres, np.multiply(expected, QUARTER), rtol=0.005)
    # OSRM drives at 80% of the limit, which is 8 m/s, and takes a few seconds to turn.
    np.testing.assert_allclose(seconds, metres / 8, rtol=0.06)


def test_shapes_go_round_the_corners_and_straight_where_there_is_no_road(town_roads):
    path = [NORTH_SIDE, WEST_SIDE, WEST_SIDE, ISLAND, EAST_SIDE, NORTH_SIDE]
    shapes = open_router(**town_roads).shapes(path)
    expected = [
        [NORTH_SIDE, C, D, A, WEST_SIDE],
        [WEST_SIDE, WEST_SIDE],
        [WEST_SIDE, ISLAND],
        [ISLAND, EAST_SIDE],
        [EAST_SIDE, C, NORTH_SIDE],
    ]
    for shape, points in zip(shapes, expected, strict=True):
        np.testing.assert_allclose(shape, points, atol=2e-6)


def test_one_point_or_none_has_no_legs(town_roads):
    router = open_router(**town_roads)
    assert [table.tolist() for table in router.tables([WEST_SIDE])] == [[[0]], [[0]]]
    assert router.tables([])[0].shape == (0, 0)
    assert router.shapes([WEST_SIDE]) == router.shapes([]) == ()


def test_points_far_from_a_road_are_named_and_the_very_far_refused(town_roads):
    router, names = open_router(**town_roads), ["Works", "Farm", "Paris"].__getitem__
    points = [WEST_SIDE, (52.515, 13.405), (48.85, 2.35)]
    assert router.off_road_warnings(points[:1], names) == []
    assert router.off_road_warnings(points[:2], names) == [
        "Far from any road, and served from the nearest: Farm (556 m)."  # 0.005 degrees
    ]
    with pytest.raises(RoutingError, match=r"has no road near Paris \(87\d\.\d km\)\."):
        router.off_road_warnings(points, names)
    with pytest.raises(RoutingError, match=r"no road near latitude 48\.85, longitude 2\.35"):
        router.tables(points)


def test_a_route_has_a_shape_for_each_leg_to_a_stop_a_reload_or_its_end(town_roads):
    fleet = [VehicleType(1, trips=2, start=3), VehicleType(1, start="anywhere", end="anywhere")]
    source = Source(router=open_router(**town_roads))
    problem = Problem(
        coordinates=[*SIDES, C], geographic=True, places=[3], fleet=fleet, source=source
    )
    plan = Plan((Route((1, 2), reloads=((1, 0),)), Route((4,), vehicle_type=1)))
    first, second = route_shapes(problem, check_plan(problem, plan))
    ends = [SOUTH_SIDE, NORTH_SIDE, WEST_SIDE, EAST_SIDE, WEST_SIDE]
    np.testing.assert_allclose([shape[0] for shape in first], ends[:-1], atol=2e-6)
    np.testing.assert_allclose([shape[-1] for shape in first], ends[1:], atol=2e-6)
    np.testing.assert_allclose(second, [[C, C], [C, C]], atol=2e-6)


def test_each_profile_has_its_own_server_or_its_own_preparation(serve, town_url, town_map):
    on_foot = serve(town_map, profile="foot")
    for roads in (
        {"osrm": [town_url, f"foot={on_foot}"]},
        {"osrm": {"driving": town_url, "walking": on_foot}},
        {"map": town_map},
    ):
        router = open_router(**roads)
        by_car, by_foot = (
            router.for_profile(name).tables([B, D])[0][0, 1]
            for name in ("driving-car", "foot-walking")
        )
        assert by_car == pytest.approx(NORTH + EAST, rel=0.005)
        assert by_foot == pytest.approx(np.hypot(NORTH, EAST), rel=0.005)
        with pytest.raises(InputError, match="no roads for the profile 'bus', only for car, "):
            router.for_profile("bus")


def test_a_vroom_vehicle_gets_the_lengths_and_the_shapes_of_its_profile(town_map):
    document = {
        "vehicles": [
            {"id": 1, "start": B[::-1], "profile": "driving-car"},
            {"id": 2, "start": B[::-1], "profile": "foot"},
        ],
        "jobs": [{"id": job, "location": D[::-1]} for job in (1, 2)],
    }
    problem = read_request(document, router=open_router(map=town_map), draws=True)
    routes = [
        Route((job,), problem.depots[0], kind)
        for kind, job in enumerate(problem.customers.tolist())
    ]
    report = check_plan(problem, Plan(tuple(routes)))
    lengths = pytest.approx([NORTH + EAST, np.hypot(NORTH, EAST)], rel=0.005)
    assert [schedule.distance for schedule in report.schedules] == lengths
    assert [sum(map(metres_along, legs)) for legs in route_shapes(problem, report)] == lengths


def test_a_server_with_lower_limits_is_asked_for_less(serve, town_url, town_map, asked):
    strict = serve(town_map, "--max-table-size", "4", "--max-viaroute-size", "3")
    small, usual, points = open_router(strict), open_router(town_url), ring(21)
    tables = small.tables(points)
    assert len(asked) < 70  # 49 blocks of 3 by 3, and few refusals
    np.testing.assert_array_equal(tables, usual.tables(points))
    for one, other in zip(small.shapes(points), usual.shapes(points), strict=True):
        np.testing.assert_array_equal(one, other)


def test_a_later_run_asks_only_for_new_stops(town_url, town_map, asked):
    points = ring(33)
    open_router(town_url, reuse_roads=1).tables(points[:30])
    assert asked == [(1, 30), (30, 30)]
    asked.clear()
    tomorrow = points[:2:-1]  # three stops are gone, and three are new
    tables = open_router(town_url + "/", reuse_roads=1).tables(tomorrow)
    assert asked == [(1, 3), (3, 30), (27, 3)]
    np.testing.assert_array_equal(tables, open_router(map=town_map).tables(tomorrow))


def test_a_repeated_run_asks_for_nothing(town_url, asked):
    def run():
        router = open_router(town_url, reuse_roads=1)
        return [*router.tables([*SIDES, ISLAND]), *router.shapes([*SIDES, ISLAND])]

    first = run()
    asked.clear()
    for one, other in zip(first, run(), strict=True):
        np.testing.assert_array_equal(one, other)
    assert asked == []


def test_nothing_is_kept_from_a_server_that_has_another_region(town_url, roads_folder):
    with pytest.raises(RoutingError, match="no road near"):
        open_router(town_url, reuse_roads=1).tables([(48.85, 2.35), (48.86, 2.35)])
    assert not roads_folder.exists()


def test_a_run_that_failed_is_not_repeated_from_its_start(town_url, asked, monkeypatch):
    get, points = OsrmServer._get, ring(120)

    def failing(*arguments):
        if len(asked) == 5:
            raise RoutingError("down")
        return get(*arguments)

    with monkeypatch.context() as patch, pytest.raises(RoutingError, match="down"):
        patch.setattr(OsrmServer, "_get", failing)
        open_router(town_url, reuse_roads=1).tables(points)
    assert np.isfinite(open_router(town_url, reuse_roads=1).tables(points)).all()
    assert asked == [(1, 60)] * 2 + [(60, 60)] * 4


def test_threads_share_a_router_and_a_copy_works_too(town_roads, town_map):
    router, points = open_router(**town_roads), np.array(ring(40))
    samples = [np.random.default_rng(seed).choice(40, 15) for seed in range(16)]
    with ThreadPoolExecutor(4) as pool:
        tables = list(pool.map(lambda rows: router.tables(points[rows])[0], samples))
    whole = open_router(map=town_map).tables(points)[0]
    for rows, table in zip(samples, tables, strict=True):
        np.testing.assert_array_equal(table, whole[np.ix_(rows, rows)])
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(router)).tables(points)[0], whole)


def test_in_monaco_blocks_give_the_whole_table_and_shapes_its_lengths(serve, monaco_map, asked):
    points = np.random.default_rng(1).uniform((43.727, 7.41), (43.75, 7.435), (300, 2)).round(6)
    router = open_router(url := serve(monaco_map))
    metres, seconds = router.tables(points)
    assert asked == [(1, 100)] * 3 + [(100, 100)] * 9

    places = ";".join(f"{longitude},{latitude}" for latitude, longitude in points[::3])
    whole = urllib3.request("GET", f"{url}/table/v1/car/{places}?annotations=distance,duration")
    np.testing.assert_allclose(seconds[::3, ::3], whole.json()["durations"], atol=0.06)
    assert np.isclose(metres[::3, ::3], whole.json()["distances"], atol=0.06).mean() > 0.98

    local = open_router(map=monaco_map)
    # Where two roads are equally good, OSRM may take either.
    assert np.isclose(local.tables(points)[1], seconds).mean() > 0.98
    for one in (router, local):
        lengths = [metres_along(shape) for shape in one.shapes(points)]
        assert np.isclose(lengths, metres.diagonal(1), rtol=0.01, atol=5).mean() > 0.98
    with pytest.raises(RoutingError, match=r"no road near Paris \(68\d\.\d km\)"):
        local.off_road_warnings([(48.85, 2.35)], lambda _: "Paris")
