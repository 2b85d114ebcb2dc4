"""`vrppd vroom` has the flags, the output and the exit status of VROOM's own command."""

import io
import json
import os
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

from tests.vroom_examples import small
from vrppd_gpu.api import vroom as api
from vrppd_gpu.formats.roads import router

ON_ROADS = {
    "vehicles": [{"id": 1, "start": [0, 0]}],
    "jobs": [{"id": 1, "location": [0.01, 0]}],
}


@pytest.fixture(autouse=True)
def _with_a_request(_in_a_folder_with_a_problem):
    Path("day.json").write_text(json.dumps(small()))


@pytest.fixture
def asked(monkeypatch):
    """Records what the command asks of `open_router` and `solve_vroom`, which do nothing."""
    asked = {}
    monkeypatch.setattr(router, "open_router", lambda **urls: asked.update(urls))
    monkeypatch.setattr(api, "solve_vroom", lambda request, **_: asked.update(request) or {})
    return asked


@pytest.fixture
def refusing_router():
    """The port of a server that refuses every request, and the paths that it was asked for."""
    paths = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            paths.append(self.path)
            self.rfile.read(int(self.headers.get("Content-Length", 0)))
            self.send_response(400)
            self.end_headers()

        do_POST = do_GET

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server.server_port, paths
        server.shutdown()


def test_the_request_is_a_file_an_argument_or_standard_input(vrppd, monkeypatch, refusing_router):
    port, paths = refusing_router
    text, command = json.dumps(small()), f"vroom -x 0 -t 1 -p {port}"
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode("utf-8-sig"))))
    for ran in (vrppd(f"{command} -i day.json"), vrppd(command, text), vrppd(command)):
        assert (ran.status, ran.err, json.loads(ran.out)["summary"]["cost"]) == (0, "", 600)
    assert paths == []


def test_plan_mode_writes_its_violations_to_the_output_file(vrppd, refusing_router):
    steps = [{"type": "job", "id": job} for job in (1, 2)]
    request = json.dumps(small({"steps": steps, "max_tasks": 1}))
    assert vrppd(f"vroom -p {refusing_router[0]} -co reply.json", request) == (0, "", "")
    reply = json.loads(Path("reply.json").read_text())
    assert reply["summary"]["violations"] == [{"cause": "max_tasks"}]


@pytest.mark.parametrize(
    "flags", ["-gc -l 1.5 -t2 -x 3", "--geometry --choose-eta --limit=1.5 --threads 2 --explore 3"]
)
def test_the_flags_become_the_options(vrppd, asked, flags):
    assert vrppd(f"vroom --input day.json {flags}").status == 0
    assert asked["options"] == {"g": True, "c": True, "l": 1.5, "t": 2, "x": 3}


def test_the_requests_own_options_have_no_effect(vrppd, asked):
    vrppd("vroom", json.dumps(small(options={"g": True, "c": True, "l": 9, "x": 0})))
    assert asked["options"] == {"g": False, "c": False, "l": None, "t": 4, "x": 5}


@pytest.mark.parametrize(
    ("flags", "kind", "urls"),
    [
        ("", "osrm", {"car": "http://127.0.0.1:5000/"}),
        ("-a roads.test/fast -p 443", "osrm", {"car": "https://roads.test:443/fast"}),
        (
            "-a car:a.test,bike:b.test -p bike:5001",
            "osrm",
            {"car": "http://a.test:5000/", "bike": "http://b.test:5001/"},
        ),
        ("-r valhalla -p hov:1 -p car:8002", "valhalla", {"car": "http://127.0.0.1:8002/"}),
    ],
)
def test_hosts_and_ports_become_the_urls_of_the_profiles_in_use(vrppd, asked, flags, kind, urls):
    vrppd(f"vroom {flags}", json.dumps({"vehicles": [{}, {"profile": "bike"}]}))
    assert asked[kind] == urls


def assert_error(ran, code, cause):
    reply = json.loads(ran.out)
    assert (ran.status, reply["code"]) == (code, code)
    assert cause in reply["error"]
    assert ran.err == f"[Error] {reply['error']}\n"


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("-i day.json -r ors", "the router 'ors' is not supported"),
        ("-i day.json -r libosrm", "the router 'libosrm' is not supported"),
        ("-i day.json -r here", "the router 'here' is unknown"),
        ("-i day.json -t many", "'many' is not a valid integer"),
        ("-i day.json -l nan", "-l must be a number from 0 on"),
        ("-i day.json --seconds 1", "there is no flag --seconds"),
        ("-i day.json -a http://roads.test", "-a must be a profile and a host"),
        ("-i day.json -a car:roads.test:5000", "-a must be a profile and a host"),
        ("-i day.json -p car:x", "-p must be a profile and a port"),
        ("-i day.json -o nowhere/reply.json", "cannot write nowhere/reply.json"),
        ("-i day.json -o day.json", "it would overwrite the request"),
        ("-i night.json", "night.json: cannot be read"),
        ("day.json", "needs -i before its name"),
        ('{"jobs":', "line 1, character 9: this is not JSON"),
        ("[]", "object"),
    ],
)
def test_bad_input_has_the_status_2(vrppd, flags, cause):
    assert_error(vrppd(f"vroom {flags}"), 2, cause)
    assert json.loads(Path("day.json").read_text()) == small()


@pytest.mark.parametrize("kind", ["osrm", "valhalla"])
def test_a_routers_error_has_the_status_3(vrppd, refusing_router, kind):
    port, paths = refusing_router
    ran = vrppd(f"vroom -r {kind} -a car:127.0.0.1/roads -p car:{port}", json.dumps(ON_ROADS))
    assert_error(ran, 3, f"127.0.0.1:{port}")
    assert paths[0].startswith("/roads/")


def test_a_profile_with_no_router_is_named(vrppd, refusing_router):
    ran = vrppd(f"vroom -p foot:{refusing_router[0]}", json.dumps(ON_ROADS))
    assert_error(ran, 2, "-a and -p name no router for the profile 'car'")


def test_a_fault_of_our_own_has_the_status_1_and_goes_to_the_output_file(vrppd, monkeypatch):
    monkeypatch.setattr(api, "solve_vroom", lambda *_, **__: 1 / 0)
    ran = vrppd("vroom -i day.json -o reply.json")
    assert (ran.status, ran.out) == (1, "")
    assert ran.err.endswith("[Error] division by zero\n")
    assert json.loads(Path("reply.json").read_text()) == {"code": 1, "error": "division by zero"}


def test_the_output_may_be_a_device(vrppd, asked):
    assert vrppd("vroom -i day.json -o", os.devnull) == (0, "", "")


def test_help_and_version_load_no_numpy(launch):
    for flag, text in (("-h", "--choose-eta"), ("--version", "vroom 1.15.0 (vrppd ")):
        command = launch(f"vroom {flag}", "vrppd_gpu", {"PYTHONPROFILEIMPORTTIME": "1"})
        out, imports = command.communicate()
        assert (command.returncode, text in out) == (0, True)
        assert "click" in imports and "numpy" not in imports
