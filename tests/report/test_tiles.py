"""Street tiles, from a server of the test's own."""

import io
import math
import re
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from PIL import Image

from tests.plan_examples import bakery_outcome, town
from vrppd_gpu import InputError
from vrppd_gpu.report.page import render_html
from vrppd_gpu.report.tiles import TileServer, choose_tile_server


class Tiles(BaseHTTPRequestHandler):
    def do_GET(self):
        if self.path == "/plan.html":
            self.send_response(200)
            self.send_header("Referrer-Policy", "no-referrer")
            self.end_headers()
            self.wfile.write(self.server.report.read_bytes())
            return
        self.server.referers.append(self.headers["Referer"])
        self.server.asked.set()
        picture = io.BytesIO()
        Image.new("RGB", (256, 256), "green").save(picture, "png")
        self.send_response(self.server.status)
        self.end_headers()
        self.wfile.write(picture.getvalue() if self.server.status == 200 else b"")

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path):
    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        server.status, server.referers, server.report = 200, [], tmp_path / "plan.html"
        server.asked = threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.tiles = choose_tile_server(False, server.url)
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def test_a_report_has_no_address_in_it_unless_asked_and_on_the_globe():
    address, tiles = b"https://tile.openstreetmap.org", choose_tile_server(True, None)
    assert address in render_html(town(5, 5), tiles=tiles)
    assert address not in render_html(town(5, 5), tiles=choose_tile_server(False, None))
    assert address not in render_html(bakery_outcome(), tiles=tiles)


@pytest.mark.parametrize(
    ("url", "template", "needs_referer"),
    [
        (None, "https://tile.openstreetmap.org/{z}/{x}/{y}.png", True),
        ("https://{s}.tile.osm.org/", "https://a.tile.osm.org/{z}/{x}/{y}.png", True),
        ("http://maps.example:81/osm", "http://maps.example:81/osm/{z}/{x}/{y}.png", False),
        ("https://m.example/{z}/{y}/{x}{r}?k=1", "https://m.example/{z}/{y}/{x}?k=1", False),
    ],
)
def test_a_server_is_a_template_or_its_start(url, template, needs_referer):
    tiles = choose_tile_server(True, url)
    assert (tiles.template, tiles.needs_referer) == (template, needs_referer)


@pytest.mark.parametrize(
    "url",
    [
        *("", "maps.example", "file:///tiles", "https://maps.example; script-src *"),
        *("https://m.example/{z}/{x}.png", "https://m.example/{z}/{x}/{y}?k={key}"),
        "https://m.example/9/1/2.png",
    ],
)
def test_a_bad_address_is_refused_with_an_example(url):
    with pytest.raises(InputError, match=r"--tile-server: .* must look like https://"):
        choose_tile_server(False, url)


def test_a_server_that_needs_a_referer_is_asked_only_by_a_page_that_sends_one(
    open_report, server, requests, monkeypatch
):
    monkeypatch.setattr(TileServer, "needs_referer", True)
    page = open_report(town(30, 10), tiles=server.tiles)
    assert "opened from disk" in page.wait_for_selector("#tiles-withheld").inner_text()
    assert page.locator(".leaflet-tile").count() == 0
    assert requests == []

    page = open_report(town(30, 10), tiles=server.tiles, site=server.url)
    page.wait_for_selector(".leaflet-tile-loaded")
    assert server.asked.wait(60)
    assert set(server.referers) == {f"{server.url}/"}
    assert not page.is_visible("#tiles-withheld")


def test_the_depot_lies_on_the_right_spot_of_the_right_tile(open_report, server, requests):
    page = open_report(town(30, 10), tiles=server.tiles)
    page.wait_for_selector(".leaflet-tile-loaded")
    level = int(re.search(r"/(\d+)/\d+/\d+\.png", page.get_attribute(".leaflet-tile", "src"))[1])
    column, right = divmod((5.12 + 180) / 360 * 2**level, 1)
    north = math.log(math.tan(math.radians(45 + 52.09 / 2)))
    row, down = divmod((1 - north / math.pi) / 2 * 2**level, 1)
    address = f"{server.url}/{level}/{column:.0f}/{row:.0f}.png"
    tile = page.locator(f'.leaflet-tile[src="{address}"]').bounding_box()
    depot = page.locator(".map-symbol.depots").bounding_box()
    for start, size, share in (("x", "width", right), ("y", "height", down)):
        spot = tile[start] + share * tile[size]
        assert depot[start] + depot[size] / 2 == pytest.approx(spot, abs=2)
    assert server.asked.wait(60)
    assert all(request.startswith(server.url) for request in requests)
    assert not page.is_visible("#tiles-failed")
    assert "OpenStreetMap" in page.inner_text("#map")
    page.uncheck("#show-tiles")
    assert page.locator(".leaflet-tile").count() == 0


def test_the_routes_stay_and_the_report_says_so_when_tiles_are_refused(open_report, server):
    server.status = 403
    page = open_report(town(30, 10), tiles=server.tiles)
    page.wait_for_selector("#tiles-failed")
    assert page.is_visible("#map .line")
