import re
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from pathlib import Path

import pytest

from tests import town
from vrppd_gpu.formats.roads.osrm_server import OsrmServer


@pytest.fixture(autouse=True)
def roads_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("VRPPD_ROADS_DIR", str(tmp_path / "my roads"))
    return tmp_path / "my roads"


@pytest.fixture(scope="session")
def osrm_package(need):
    if sys.version_info < (3, 12):  # no fault, even with VRPPD_REQUIRE_ALL: CI has a run on 3.12
        pytest.skip("osrm-bindings needs Python 3.12")
    need(find_spec("osrm"), "needs the extra roads")
    return Path(find_spec("osrm").origin).parent


@pytest.fixture(scope="session")
def town_map(osrm_package, tmp_path_factory):
    return town.write_map(tmp_path_factory.mktemp("map") / "town.osm")


@pytest.fixture(scope="session")
def monaco_map(osrm_package, shared):
    return shared / "data/roads/monaco.osm.pbf"


@pytest.fixture(scope="session")
def serve(osrm_package, tmp_path_factory):
    """`serve(map, *flags)` starts osrm-routed on loopback, and gives its URL."""
    with ExitStack() as servers:

        def start(map, *flags, profile="car"):
            base, programs = tmp_path_factory.mktemp("osrm") / "map.osrm", osrm_package / "bin"
            script = f"share/profiles/{profile}.lua"
            for command in (
                [programs / "osrm-extract", "--profile", script, "--output", base, map],
                [programs / "osrm-contract", base],
            ):
                subprocess.run(command, cwd=osrm_package, check=True, capture_output=True)
            return servers.enter_context(_routed([programs / "osrm-routed", base, *flags]))

        yield start


@contextmanager
def _routed(command):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with subprocess.Popen(
        [*command, "--ip", "127.0.0.1", "--port", str(port)],
        stdout=subprocess.PIPE,
        text=True,
        env={"DISABLE_ACCESS_LOGGING": "1"},
    ) as server:
        try:
            assert any("waiting for requests" in line for line in server.stdout)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.kill()


@pytest.fixture(scope="session")
def town_url(serve, town_map):
    return serve(town_map)


@pytest.fixture(params=["osrm", "map"])
def town_roads(request, town_url, town_map):
    """The keyword that names the town's roads, in each of the two ways."""
    return {request.param: town_url if request.param == "osrm" else town_map}


@pytest.fixture
def asked(monkeypatch):
    """Each request that goes to a server: a table's numbers of sources and targets, or "route"."""
    requests, get = [], OsrmServer._get

    def record(self, service, points, query):
        sides = re.findall(r"(?:sources|destinations)=([\d;]+)", query)
        requests.append(tuple(side.count(";") + 1 for side in sides) or service)
        return get(self, service, points, query)

    monkeypatch.setattr(OsrmServer, "_get", record)
    return requests
