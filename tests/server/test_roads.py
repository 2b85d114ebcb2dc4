"""A server with a map, and the real OSRM engine."""

import polyline
import pytest

from benchmarks.harness.server import listening_server
from tests import town
from tests.formats.roads.conftest import osrm_package, roads_folder, town_map  # noqa: F401


def test_the_openrouteservice_client_gets_the_roads_driven(town_map):  # noqa: F811
    from openrouteservice import Client, exceptions, optimization

    def optimize(*places):
        home = town.SOUTH_SIDE[::-1]
        return client.optimization(
            jobs=[optimization.Job(id=n, location=place[::-1]) for n, place in enumerate(places)],
            vehicles=[optimization.Vehicle(id=1, start=home, end=home)],
            geometry=True,
        )

    with listening_server("--device", "cpu", "--map", str(town_map), log=None) as server:
        server.wait_until_ready()
        client = Client(base_url=f"http://127.0.0.1:{server.port}")
        client._session.trust_env = False  # no proxy
        [route] = optimize(town.WEST_SIDE, town.NORTH_SIDE, town.EAST_SIDE)["routes"]
        with pytest.raises(exceptions.ApiError) as far_away:
            optimize((48.85, 2.35))
    # Once round the ring, the way that its one-way street runs.
    assert route["distance"] == pytest.approx(2 * (town.NORTH + town.EAST), abs=10)
    corners = [town.A, town.B, town.C, town.D]
    assert [point for point in polyline.decode(route["geometry"]) if point in corners] == corners
    assert (far_away.value.status, far_away.value.message["code"]) == (500, 3)
