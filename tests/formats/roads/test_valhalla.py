"""Tables and shapes from the real Valhalla engine, on a map and behind HTTP."""

import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec

import numpy as np
import pytest

from tests.formats.roads.valhalla_http import serving
from tests.sheet_examples import load
from tests.town import EAST, EAST_SIDE, ISLAND, NORTH, SIDES, WEST_SIDE, A, B, C, D, write_map
from vrppd_gpu import InputError
from vrppd_gpu.formats.roads.router import open_router, route_shapes
from vrppd_gpu.formats.roads.valhalla_map import ValhallaMap
from vrppd_gpu.model.check import check_plan
from vrppd_gpu.model.geometry import km_between
from vrppd_gpu.model.plan import Plan, Route

NEAR_B = (52.509, 13.4)


@pytest.fixture(scope="module", autouse=True)
def valhalla(osrm_package, need):
    need(find_spec("valhalla"), "needs the extra roads")
    import valhalla

    return valhalla


@pytest.fixture(scope="module")
def maps(tmp_path_factory):
    return tmp_path_factory.mktemp("prepared maps")


@pytest.fixture(autouse=True)
def roads_folder(maps, monkeypatch):
    """One folder for all tests, so that each map is prepared once."""
    monkeypatch.setenv("VRPPD_ROADS_DIR", str(maps))


@pytest.fixture(scope="module")
def low_bridge(tmp_path_factory):
    """The town with no one-way street, and with a low bridge over the street from B to C."""
    path = write_map(tmp_path_factory.mktemp("map") / "-low bridge.osm", one_way=False)
    b_to_c = '<nd ref="2"/>\n<nd ref="3"/>'
    path.write_text(path.read_text().replace(b_to_c, f'{b_to_c}<tag k="maxheight" v="3"/>'))
    return path


@pytest.fixture
def serve_map(valhalla):
    """Serves a map with Valhalla's default limits."""

    def serve(map):
        tiles = ValhallaMap(map, "truck")._folder
        actor = valhalla.Actor(valhalla.get_config(tile_extract="", tile_dir=tiles))

        def answer(path, request):
            try:
                return 200, getattr(actor, path[1:].replace("sources_to_targets", "matrix"))(
                    request
                )
            except valhalla.ValhallaError as error:
                return error.http_code, {"error_code": error.code, "error": error.message}

        return serving(answer)

    return serve


@pytest.fixture(params=["map", "valhalla"])
def roads(request, low_bridge, serve_map):
    with serve_map(low_bridge) as url:
        yield {request.param: low_bridge if request.param == "map" else url}


def test_a_lorry_goes_round_a_low_bridge_and_is_drawn_so(tmp_path, roads):
    near_c = (52.509, 13.41)
    stops = [["name", "lat", "lon"], ["Depot", *NEAR_B], ["Inn", *near_c], ["Bar", *near_c]]
    fleet = [["name", "roads"], ["Van 1", "car"], ["Van 2", "lorry"]]
    problem = load(tmp_path, {"Stops": stops, "Fleet": fleet}, capacity=None, **roads)
    metres = [1000 * problem.distance(0, 1, vehicle) for vehicle in problem.fleet]
    assert metres == pytest.approx([0.2 * NORTH + EAST, 1.8 * NORTH + EAST], rel=0.005)
    report = check_plan(problem, Plan((Route((1,), 0, 0), Route((2,), 0, 1))))
    by_car, by_lorry = (legs[0] for legs in route_shapes(problem, report))
    np.testing.assert_allclose(by_car, [NEAR_B, B, C, near_c], atol=2e-5)
    np.testing.assert_allclose(by_lorry, [NEAR_B, A, D, near_c], atol=2e-5)


def test_an_island_has_no_road_and_a_far_place_is_named(roads):
    lorry = open_router(**roads).for_profile("hgv")
    metres, seconds = lorry.tables([WEST_SIDE, EAST_SIDE, ISLAND])
    assert np.isinf(metres).tolist() == [[0, 0, 1], [0, 0, 1], [1, 1, 0]]
    assert seconds[0, 1] == pytest.approx((NORTH + EAST) / 10, rel=0.1)  # 36 km/h
    assert "1 (556 m)" in lorry.off_road_warnings([A, (52.495, 13.4)], str)[0]
    with pytest.raises(InputError, match=r"no road near 1 \(off the map\)"):
        lorry.off_road_warnings([A, A[::-1]], str)


def test_threads_and_copies_share_a_map_in_silence(low_bridge, capfd):
    lorry = open_router(map=low_bridge).for_profile("lorry")
    lorry.tables(SIDES)
    routers = [lorry, pickle.loads(pickle.dumps(lorry))] * 4
    with ThreadPoolExecutor(4) as pool:
        assert len({*pool.map(lambda one: one.tables(SIDES)[0].tobytes(), routers)}) == 1
    assert capfd.readouterr() == ("", "")


def test_a_router_that_outlives_the_program_makes_no_noise(low_bridge):
    program = (
        "import gc, sys; from vrppd_gpu.formats.roads.router import open_router;"
        "cycle = [open_router(map=sys.argv[1]).for_profile('truck')]; cycle.append(cycle);"
        "cycle[0].tables([(52.5, 13.4)]); gc.freeze()"
    )
    ran = subprocess.run([sys.executable, "-c", program, low_bridge], capture_output=True)
    assert (ran.returncode, ran.stdout, ran.stderr) == (0, b"", b"")


def test_a_bad_map_is_named(tmp_path):
    (path := tmp_path / "a.osm.pbf").write_text("<html>Not found</html>")
    with pytest.raises(InputError, match="Valhalla cannot prepare this map: PBF error"):
        ValhallaMap(path, "truck")


def test_the_shapes_in_a_real_town_are_as_long_as_the_table_says(shared, serve_map):
    points = np.random.default_rng(1).uniform((43.730, 7.415), (43.742, 7.425), (56, 2))
    with serve_map(shared / "data/roads/monaco.osm.pbf") as url:
        router = open_router(valhalla=url)
        metres, shapes = router.tables(points)[0], router.shapes(points)
    drawn = np.array([1000 * km_between(line[:-1], line[1:]).sum() for line in shapes])
    assert np.isfinite(metres).mean() > 0.95
    assert np.isclose(drawn, np.diag(metres, 1), rtol=0.02, atol=5).mean() > 0.85
