"""VROOM's requests with a server of roads get the same answer from `solve` and from `serve`."""

import json
from pathlib import Path

import numpy as np
import pytest

from tests.vroom_examples import small
from vrppd_gpu.formats.roads.engine import Refusal
from vrppd_gpu.formats.roads.osrm_server import OsrmServer
from vrppd_gpu.server import tasks
from vrppd_gpu.server.body import Body
from vrppd_gpu.server.errors import RequestError
from vrppd_gpu.server.settings import ServerSettings
from vrppd_gpu.server.workers import Channel

URL = "http://127.0.0.1:9"  # never asked, since `_get` is replaced


def one_road(route_error):
    """An OSRM whose only road is the equator. A degree is 100 km, and takes 10,000 s."""

    def get(server, service, points, query):
        ends = [[longitude, 0] for longitude, _ in points]
        if service == "route" and route_error:
            raise Refusal(server.name, route_error, "")
        if service == "route":
            legs = [{"steps": [{"geometry": {"coordinates": [end]}}]} for end in ends[1:]]
            return {"routes": [{"legs": legs}]}
        sources = query.partition("&")[0].count(";") + 1
        along = np.array(ends)[:, 0]
        metres = 100_000 * np.abs(along[:sources, None] - along[sources:])
        targets = [{"location": end} for end in ends[sources:]]
        return {"distances": metres, "durations": metres / 10, "destinations": targets}

    return get


@pytest.fixture(params=["solve", "serve"])
def answer(request, vrppd, monkeypatch):
    def ask(document, route_error=None):
        monkeypatch.setattr(OsrmServer, "_get", one_road(route_error))
        text = json.dumps(document | {"options": document.get("options", {}) | {"l": 0.01}})
        if request.param == "solve":
            Path("day.json").write_text(text)
            return json.loads(vrppd(f"solve day.json --osrm {URL} --iterations 1 --out -").out)
        try:
            settings = ServerSettings(osrm=[URL], device="cpu", threads=1)
            return json.loads(tasks.solve(settings, Body(text.encode()), Channel()))
        except RequestError as error:
            return {"code": error.failure.code, "error": error.message}

    return ask


def one_job(latitude=0.0, **options):
    vehicle, job = {"id": 1, "start": [7, 0]}, {"id": 1, "location": [7.1, latitude]}
    return {"vehicles": [vehicle], "jobs": [job], "options": options}


@pytest.mark.parametrize("error", ["InvalidService", "NoRoute"])
def test_a_failed_route_call_is_an_error_only_if_geometry_was_asked_for(answer, error):
    assert answer(one_job(g=True), error)["code"] == 3
    assert answer(one_job(), error)["summary"]["cost"] == 1000


def test_a_reply_has_geometry_only_if_that_was_asked_for(answer):
    assert answer(one_job(g=True))["routes"][0]["geometry"]
    assert "geometry" not in answer(one_job())["routes"][0]


def test_a_request_with_its_own_matrix_needs_no_positions(answer):
    assert answer(small())["summary"]["cost"] == 600  # to the third location and back


@pytest.mark.filterwarnings("ignore:Far from any road")
def test_a_job_far_from_its_road_is_served_and_one_off_the_map_is_refused(answer):
    assert answer(one_job(0.1))["summary"]["cost"] == 1000  # 11 km north of the road
    refused = answer(one_job(1))
    assert refused["code"] == 3 and "no road near jobs[0].location (111." in refused["error"]
