from importlib.util import find_spec

import pytest

from benchmarks.serve import listening_server
from tests.server.rig import TOKEN


@pytest.fixture(scope="package", autouse=True)
def _with_the_extra(need):
    need(find_spec("fastapi_offline"), "needs the extra `serve`")


@pytest.fixture(scope="package")
def server(tmp_path_factory):
    """One search at a time, and one that waits. Its token file is as Notepad saves it."""
    token = tmp_path_factory.mktemp("server") / "token.txt"
    token.write_bytes(f"\ufeff{TOKEN}\r\n".encode())
    limits = "--queue 1 --max-tasks 40 --max-mb 0.1 --max-seconds 600 --device cpu --threads 1"
    limits += " --allow-origin HTTP://Planner.example:80/day"
    with listening_server("--token-file", str(token), *limits.split(), log=None) as server:
        server.while_starting = [server.ask("GET", "/health")]
        server.wait_until_ready()
        yield server
