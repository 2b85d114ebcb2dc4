from importlib.util import find_spec

import pytest

from benchmarks.harness.server import listening_server
from tests.server.rig import TOKEN


@pytest.fixture(scope="package", autouse=True)
def _with_the_extra(need):
    need(find_spec("fastapi_offline"), "needs the extra `serve`")


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    """One search of each size, and one that waits. Its token file is as Notepad saves it."""
    folder = tmp_path_factory.mktemp("server")
    token, log = folder / "token.txt", folder / "log.txt"
    token.write_bytes(f"\ufeff{TOKEN}\r\n".encode())
    limits = "--queue 1 --max-tasks 70 --max-mb 0.3 --max-seconds 600 --device cpu --threads 1"
    limits += " --queue-mb 0.4 --max-jobs 3 --allow-origin HTTP://Planner.example:80/day"
    flags = "--token-file", str(token), *limits.split()
    with log.open("w") as stream, listening_server(*flags, log=stream) as server:
        server.log = log
        server.while_starting = [server.ask("GET", "/health")]
        server.wait_until_ready()
        yield server
