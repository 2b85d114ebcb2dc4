"""The routes, through a real server on loopback."""

import gzip
import json
import zlib
from contextlib import ExitStack, closing, nullcontext
from http.client import HTTPConnection

import pytest

from benchmarks.harness.requests import MALFORMED, faults, make_day
from benchmarks.harness.server import answer
from tests.server.rig import LARGE, SHORT, TOKEN, ask, job, metrics, post, send, wait_until_queued
from vrppd_gpu.api.places import vroom_places
from vrppd_gpu.server.access import require_access
from vrppd_gpu.server.errors import RequestError


def test_it_is_healthy_only_once_it_is_ready_and_needs_no_token_for_that(server):
    assert server.while_starting == [(503, {"code": 1, "error": "the server is starting"})]
    assert server.ask("GET", "/health") == (200, {"code": 0})


@pytest.mark.parametrize(("seed", "path"), [(0, "/"), (1, "/optimization/"), (2, "/vroom/v0")])
def test_each_path_gives_a_sound_plan(server, seed, path):
    status, reply = post(server, day := make_day(seed, 20, 0.05), path)
    assert (status, faults(day, reply)) == (200, [])


def test_vrooms_own_example_costs_what_vroom_says(server, shared):
    body = (shared / "data/vroom/example_2.json").read_bytes()
    assert post(server, b"\xef\xbb\xbf" + body)[1]["summary"]["cost"] == 5461


def test_the_openrouteservice_client_works_with_a_changed_url(server, need):
    from importlib.util import find_spec

    need(find_spec("openrouteservice"), "needs openrouteservice")
    from openrouteservice import Client, exceptions, optimization

    def optimize(key):
        client = Client(key=key, base_url=f"http://127.0.0.1:{server.port}")
        client._session.trust_env = False  # no proxy
        ends = [optimization.ShipmentStep(id=row, location_index=row) for row in (3, 1)]
        return client.optimization(
            jobs=[optimization.Job(id=2, location_index=2, amount=[2])],
            shipments=[optimization.Shipment(*ends, amount=[1], skills=[5], priority=1)],
            vehicles=[
                optimization.Vehicle(id=7, start_index=0, end_index=0, capacity=[2], skills=[5])
            ],
            matrix=[[100 * abs(row - column) for column in range(4)] for row in range(4)],
            geometry=False,
        )

    # Along a line: out to 3, with the job on the way to make room, and 1 on the way back.
    [route] = optimize(TOKEN)["routes"]
    assert (route["vehicle"], route["cost"]) == (7, 600)
    assert [step["id"] for step in route["steps"][1:-1]] == [2, 3, 1]
    with pytest.raises(exceptions.ApiError, match="401"):
        optimize("another")


@pytest.mark.parametrize("given", [{}, {"Authorization": "Bearer "}, {"Authorization": "sésame"}])
def test_a_request_without_the_token_is_refused(server, given):
    status, reply = server.ask("POST", "/", SHORT, **given)
    assert (status, reply["code"]) == (401, 2)


@pytest.mark.parametrize("name", [name for name in MALFORMED if name != "too many tasks"])
def test_a_malformed_request_gets_vroom_expresss_status_and_code(server, name):
    spoil, *expected = MALFORMED[name]
    status, reply = post(server, spoil(SHORT))
    assert [status, reply["code"]] == expected and reply["error"]


@pytest.mark.parametrize(
    ("body", "message"),
    [
        (b"", "not JSON"),
        (b"[" * 50_000, "nested too deep"),
        (SHORT | {"options": {"l": -1}}, "options.l"),
        (SHORT | {"jobs": [{"id": "\ud800"}]}, "jobs[0].id"),
    ],
)
def test_an_input_error_names_its_cause(server, body, message):
    status, reply = post(server, body)
    assert (status, reply["code"]) == (400, 2) and message in reply["error"]


def test_places_with_no_matrix_and_no_roads_are_a_routing_error(server):
    day = {"vehicles": [{"id": 1, "start": [7.4, 43.7]}], "jobs": [{"id": 1, "location": [7, 43]}]}
    status, reply = post(server, day)
    assert (status, reply["code"]) == (500, 3) and "--osrm" in reply["error"]


def test_a_request_can_name_no_file(server, tmp_path):
    matrix = tmp_path / "matrix.json"
    matrix.write_text(json.dumps(SHORT["matrices"]["car"]["durations"]))
    assert post(server, SHORT | {"matrices": {"car": {"durations": str(matrix)}}})[0] == 400
    assert post(server, json.dumps(str(matrix)))[0] == 400
    keys = dict.fromkeys(["o", "out", "checkpoint", "map", "start"], str(tmp_path / "new.json"))
    assert post(server, SHORT | {"options": keys | {"l": 0.01, "t": 10**400}})[0] == 200
    assert list(tmp_path.iterdir()) == [matrix]


def test_limits_are_refused_while_a_search_runs(server):
    with job(server):
        for body, message in [
            (SHORT | {"shipments": [{}] * 30}, "72 tasks, and this server's limit is 70"),
            (SHORT | {"vehicles": [{}] * 71}, "71 vehicles"),
            (SHORT | {"vehicles": [{}] * 70_000}, "70,000 vehicles"),  # which a worker screens
            (iter([b" " * 160_000] * 2), "limit of 0.3 MB"),  # in chunks, with no stated length
        ]:
            status, reply = post(server, body)
            assert (status, reply["code"]) == (413, 4) and message in reply["error"]
        assert server.ask("GET", "/health")[0] == 200


@pytest.mark.parametrize("options", [{"l": 86_400}, {"l": 0}, {"l": "5", "x": "1"}, []])
def test_options_are_read_as_vroom_express_reads_them(server, options):
    assert faults(SHORT, post(server, SHORT | {"options": options})[1]) == []


def post_encoded(server, body, encoding):
    return server.ask("POST", "/", body, Authorization=TOKEN, **{"Content-Encoding": encoding})


@pytest.mark.parametrize("padding", [0, 280_000])  # a worker screens the second
@pytest.mark.parametrize(
    ("name", "compress"), [("GZIP", gzip.compress), ("deflate", zlib.compress)]
)
def test_a_compressed_request_is_solved(server, name, compress, padding):
    body = compress(b" " * padding + json.dumps(SHORT).encode())
    assert faults(SHORT, post_encoded(server, body, name)[1]) == []


@pytest.mark.parametrize(
    ("body", "encoding", "status", "message"),
    [
        (gzip.compress(b" " * 300_001), "gzip", 413, "limit of 0.3 MB"),
        (zlib.compress(b" " * 300_001), "deflate", 413, "limit of 0.3 MB"),
        (gzip.compress(b"{}")[:-5], "gzip", 400, "cut off"),
        (zlib.compress(b"{}")[:-2], "deflate", 400, "cut off"),
        (b"{}", "deflate", 400, "not in deflate format"),
        (b"{}", "br", 415, "gzip or deflate"),
    ],
    ids=range(6),
)
def test_a_fault_in_a_compressed_request_is_named(server, body, encoding, status, message):
    given, reply = post_encoded(server, body, encoding)
    assert given == status and message in reply["error"]


def test_a_small_request_and_places_are_answered_while_a_search_runs(server):
    from vrppd_gpu.server.openapi import PLACES_EXAMPLE

    with job(server) as path:
        assert faults(SHORT, post(server, SHORT)[1]) == []
        assert post(server, PLACES_EXAMPLE, "/places") == (200, vroom_places(PLACES_EXAMPLE))
        assert ask(server, "GET", path)[1]["status"] == "running"


def test_a_large_request_is_refused_before_it_is_sent(server):
    connection = HTTPConnection("127.0.0.1", server.port, timeout=60)
    connection.request("POST", "/", headers={"Authorization": TOKEN, "Content-Length": "300001"})
    assert answer(connection)[0] == 413


def test_a_full_queue_refuses_and_clients_that_hang_up_free_it(server):
    with job(server), ExitStack() as clients:
        for _ in range(3):  # one for each worker, and one in the queue
            clients.enter_context(closing(send(server, LARGE)))
        wait_until_queued(server, 3)
        status, reply = post(server, SHORT)
        assert status == 503 and "queue of 1 is full" in reply["error"]
        clients.close()
        wait_until_queued(server, 0)
        assert post(server, SHORT)[0] == 200


def test_the_queue_is_bounded_by_bytes_too(server):
    with job(server), closing(send(server, json.dumps(LARGE).ljust(250_000))):
        wait_until_queued(server, 1)
        status, reply = post(server, json.dumps(SHORT).ljust(200_000))
        assert status == 503 and "queue of 0.4 MB is full" in reply["error"]
        assert post(server, SHORT)[0] == 200


def test_the_metrics_count_by_route_and_need_the_token(server):
    key = 'vrppd_requests_total{route="POST /vroom/v0",status="400"}'
    before = float(metrics(server).get(key, 0))
    post(server, b"{", "/vroom/v0/")
    after = metrics(server)
    assert float(after[key]) == before + 1 and after['vrppd_workers_ready{pool="small"}'] == "1.0"
    assert server.ask("GET", "/metrics")[0] == 401


def test_a_wrong_path_or_method_gets_json(server):
    assert [server.ask(*way)[0] for way in (("GET", "/"), ("POST", "/solve"))] == [405, 404]
    assert "/docs" in server.ask("GET", "/")[1]["error"]


@pytest.mark.parametrize(
    ("origin", "allowed"), [("http://planner.example", True), ("http://other.example", False)]
)
def test_only_a_page_from_an_allowed_site_may_call_it(server, origin, allowed):
    asked = {"Access-Control-Request-Method": "POST", "Origin": origin}
    asked["Access-Control-Request-Headers"] = "authorization, content-type"
    with closing(server.send("OPTIONS", "/", **asked)) as connection:
        answered = connection.getresponse().getheader("Access-Control-Allow-Origin")
    assert answered == (origin if allowed else None)
    status, reply = server.ask("POST", "/", SHORT, Origin=origin, Authorization=TOKEN)
    assert status == (200 if allowed else 403) and (allowed or "--allow-origin" in reply["error"])


@pytest.mark.parametrize(
    ("origin", "host", "is_own"),
    [
        ("http://127.0.0.1:3000", "127.0.0.1:3000", True),
        ("http://localhost:3000", "localhost:3000", True),
        ("http://[::1]:3000", "[::1]:3000", True),
        ("http://localhost:8000", "localhost:3000", False),
        ("http://other.example:3000", "other.example:3000", False),
        ("null", "localhost:3000", False),
    ],
)
def test_by_default_only_its_own_page_may_call_it(origin, host, is_own):
    with nullcontext() if is_own else pytest.raises(RequestError, match="--allow-origin"):
        require_access({"origin": origin, "host": host}, sites=(), token=None)
