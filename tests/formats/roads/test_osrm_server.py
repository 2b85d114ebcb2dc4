"""Time-outs, retries and errors, from a mock. Real answers are in test_router.py."""

import json
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from vrppd_gpu import InputError
from vrppd_gpu.formats.roads import connection
from vrppd_gpu.formats.roads.engine import RoutingError
from vrppd_gpu.formats.roads.router import open_router

POINTS = [(52.5, 13.4), (52.51, 13.4)]
PLACES = [{"location": point[::-1]} for point in POINTS]
LEG = {"steps": [{"geometry": {"coordinates": [point[::-1] for point in POINTS]}}]}
ROUTE = (200, {"code": "Ok", "routes": [{"legs": [LEG]}]})


class Mock(BaseHTTPRequestHandler):
    """Gives the server's replies in turn, and the last one from then on."""

    def do_GET(self):
        replies = self.server.replies
        self.server.requests.append(self)
        reply = replies.pop(0) if len(replies) > 1 else replies[0]
        if reply == "silence":
            self.rfile.read()  # until the client gives up
        elif reply != "hang up":
            status, body = reply
            self.send_response(status)
            self.send_header("Location", f"{self.server.url}/elsewhere{self.path}")
            self.send_header("Retry-After", "3600")
            self.end_headers()
            self.wfile.write((body if isinstance(body, str) else json.dumps(body)).encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def mock(monkeypatch):
    monkeypatch.setattr(connection, "BACKOFF_SECONDS", 0)
    with ThreadingHTTPServer(("127.0.0.1", 0), Mock) as server:
        server.url, server.requests = f"http://127.0.0.1:{server.server_port}", []
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


def test_a_passing_fault_is_retried(mock):
    mock.replies = [(503, "busy"), "hang up", (429, "slow down"), ROUTE]
    assert open_router(mock.url).shapes(POINTS)[0].tolist() == [list(point) for point in POINTS]
    assert len(mock.requests) == 4


@pytest.mark.parametrize(
    ("reply", "requests", "message"),
    [
        ("hang up", 4, "broke off its answer"),
        ((503, "busy"), 4, "gave an error: HTTP 503"),
        ((401, {"error": "who?"}), 1, "gave an error: HTTP 401"),
        ((200, "<html>"), 1, "does not answer as OSRM does: HTTP 200"),
        ((200, []), 1, "does not answer as OSRM does: HTTP 200"),
        ((200, {"code": "Ok"}), 1, "gave an incomplete or damaged answer"),
        ((400, {"code": "Bad", "message": "no\x1b"}), 1, r"refused the request: 'no\x1b'"),
        ((414, ""), 2, "refused the request: 'HTTP 414'"),  # the second is as small as can be
    ],
)
def test_a_lasting_fault_is_named(mock, roads_folder, reply, requests, message):
    mock.replies = [reply]
    with pytest.raises(RoutingError) as caught:
        open_router(mock.url).tables(POINTS)
    assert str(caught.value) == f"the OSRM server at {mock.url} {message}"
    assert len(mock.requests) == requests
    assert not roads_folder.exists()


def test_a_silent_server_is_given_up(mock, monkeypatch):
    monkeypatch.setattr(connection, "READ_SECONDS", 0.05)
    mock.replies = ["silence"]
    with pytest.raises(RoutingError, match="did not answer in time"):
        open_router(mock.url).tables(POINTS)


def test_a_server_that_is_down_is_named():
    with socket.socket() as closed, pytest.raises(RoutingError, match="cannot be reached: "):
        closed.bind(("127.0.0.1", 0))
        open_router(f"http://127.0.0.1:{closed.getsockname()[1]}").tables(POINTS)


def test_a_redirect_is_not_followed(mock):
    mock.replies = [(302, "")]
    with pytest.raises(RoutingError, match=f"has moved to '{mock.url}/elsewhere'"):
        open_router(mock.url).tables(POINTS)
    assert len(mock.requests) == 1


@pytest.mark.parametrize(
    "change",
    [
        {"distances": [[0]]},
        {"distances": [[0]], "durations": [[0]]},
        {"distances": [[0, "far"]]},
        {"durations": [[0, 1e300]]},
        {"durations": None},
        {"destinations": PLACES[:1]},
        {"destinations": [{"location": [None, 1]}] * 2},
    ],
)
def test_a_damaged_table_is_refused(mock, change):
    whole = {"code": "Ok", "distances": [[0, 1]], "durations": [[0, 1]], "destinations": PLACES}
    mock.replies = [(200, whole | change), (200, whole)]
    with pytest.raises(RoutingError, match="incomplete or damaged"):
        open_router(mock.url).off_road_warnings(POINTS, str)
    assert open_router(mock.url).off_road_warnings(POINTS, str) == []


def test_a_password_and_a_key_are_sent_but_neither_shown_nor_kept(mock, roads_folder):
    mock.replies = [ROUTE, (403, "")]
    url = mock.url.replace("//", "//ann:secret%21@") + "/osrm/route/v1/truck/?key=secret"
    open_router(url, reuse_roads=1).shapes(POINTS)
    (request,) = mock.requests
    assert request.path.startswith("/osrm/route/v1/truck/13.400000,52.500000;13.400000,52.510000?")
    assert request.path.endswith("&key=secret")
    assert request.headers["Authorization"] == "Basic YW5uOnNlY3JldCE="  # ann:secret!
    with pytest.raises(RoutingError) as caught:
        open_router(url).tables(POINTS)
    assert str(caught.value) == f"the OSRM server at {mock.url}/osrm gave an error: HTTP 403"
    (kept,) = roads_folder.iterdir()
    assert b"secret" not in kept.name.encode() + kept.read_bytes()


@pytest.mark.parametrize(
    "osrm", ["", "localhost:5000", "map.osm", "http://", "car=", [], 5, {1: 2}]
)
def test_osrm_must_be_a_url(osrm):
    with pytest.raises(InputError, match="--osrm must be a URL, such as"):
        open_router(osrm)


@pytest.mark.parametrize(("days", "requests"), [(None, 3), (1, 1)])
def test_answers_are_reused_only_if_that_is_asked_for(mock, roads_folder, days, requests):
    mock.replies, shared = [ROUTE], open_router(mock.url, reuse_roads=days)
    for router in (shared, shared, open_router(mock.url, reuse_roads=days)):
        router.shapes(POINTS)
    assert (len(mock.requests), roads_folder.exists()) == (requests, bool(days))


def test_a_profiles_name_goes_into_the_path(mock):
    mock.replies = [ROUTE]
    open_router(f"bike={mock.url}").for_profile("bicycle").shapes(POINTS)
    assert mock.requests[0].path.startswith("/route/v1/bike/")


def test_osrms_own_options_in_a_pasted_url_are_dropped(mock):
    mock.replies = [ROUTE]
    query = "steps=false&key=1&annotations=distance&exclude=toll"
    open_router(f"{mock.url}/route/v1/driving/1,2;3,4?{query}").shapes(POINTS)
    assert mock.requests[0].path.endswith("generate_hints=false&key=1&exclude=toll")


def test_there_is_no_default_server_and_only_one_for_a_profile(mock):
    assert open_router() is None
    with pytest.raises(InputError, match="two servers for the profile 'car'"):
        open_router([mock.url, f"driving={mock.url}"])
    with pytest.raises(InputError, match="no roads for the profile 'car', only for bicycle"):
        open_router(f"bike={mock.url}").tables(POINTS)
    with pytest.raises(InputError, match="--osrm or --map, not both"):
        open_router(mock.url, "town.osm")
    with pytest.raises(InputError, match="latitude 91, longitude 0 is not on the globe"):
        open_router(mock.url).tables([(91, 0)])
    assert mock.requests == []
