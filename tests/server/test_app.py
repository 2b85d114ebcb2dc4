"""The routes, through a real server on loopback."""

import json
from contextlib import closing, nullcontext
from http.client import HTTPConnection
from types import SimpleNamespace

import pytest

from benchmarks.serve import MALFORMED, answer, faults, make_day
from tests.server.rig import ENDLESS, SHORT, TOKEN, eventually, post, send
from vrppd_gpu.server.errors import RequestError
from vrppd_gpu.server.settings import ServerSettings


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
        (SHORT | {"options": {"c": True}}, "plan mode"),
        (SHORT | {"options": {"l": float("nan")}}, "options.l"),
        (SHORT | {"options": {"t": True}}, "options.t"),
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
    with closing(send(server, ENDLESS)):
        for body, message in [
            (SHORT | {"shipments": [{}] * 15}, "42 tasks, and this server's limit is 40"),
            (SHORT | {"vehicles": [{}] * 41}, "41 vehicles"),
            (SHORT | {"options": {"l": 601}}, "601 seconds"),
            (iter([b" " * 60_000] * 2), "limit of 0.1 MB"),  # in chunks, with no stated length
        ]:
            status, reply = post(server, body)
            assert (status, reply["code"]) == (413, 4) and message in reply["error"]
        assert server.ask("GET", "/health")[0] == 200


def test_a_large_request_is_refused_before_it_is_sent(server):
    connection = HTTPConnection("127.0.0.1", server.port, timeout=60)
    connection.request("POST", "/", headers={"Authorization": TOKEN, "Content-Length": "100001"})
    assert answer(connection)[0] == 413


def test_a_full_queue_refuses_and_clients_that_hang_up_free_it(server):
    eventually(lambda: post(server, SHORT)[0] == 200)
    with closing(send(server, ENDLESS)), closing(send(server, ENDLESS)):
        status, reply = post(server, SHORT)
        assert status == 503 and "queue of 1 is full" in reply["error"]
    eventually(lambda: post(server, SHORT)[0] == 200)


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
    from vrppd_gpu.server.app import Service

    request = SimpleNamespace(headers={"origin": origin, "host": host})
    with nullcontext() if is_own else pytest.raises(RequestError, match="--allow-origin"):
        Service(ServerSettings(), token=None)._require_origin(request)
