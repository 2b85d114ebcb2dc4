import re
import signal
import subprocess
import sys
from types import SimpleNamespace
from urllib.parse import quote

import pytest
import urllib3

from tests.sheet_examples import STOPS, as_text
from tests.ui.pages import Page, planned, write_day


def request(screen, method, path, **more):
    return urllib3.request(method, screen.url + path, retries=False, **more)


def drop(screen, name, content):
    return request(screen, "PUT", f"/api/folder/{quote(name, safe='')}", body=content)


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "planner.example"},
        {"Host": "127.0.0.1.example"},
        {"Origin": "https://other.example"},
        {"Origin": "http://localhost:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_another_host_name_or_site_gets_nothing(screen, headers):
    for method, path in [("GET", "/"), ("GET", "/api/folder"), ("PUT", "/api/folder/new.csv")]:
        assert request(screen, method, path, headers=headers).status == 403
    assert not list(screen.folder.iterdir())


def test_the_page_may_load_only_its_own_files_and_cannot_be_framed(screen):
    host = screen.url.replace("http://127.0.0.1", "localhost")
    reply = request(screen, "GET", "/", headers={"Host": host, "Origin": f"http://{host}"})
    assert reply.status == 200 and reply.headers["X-Frame-Options"] == "DENY"
    assert "default-src 'none'; script-src 'self'" in reply.headers["Content-Security-Policy"]


def test_a_dropped_file_never_replaces_another(screen):
    first, second = as_text(STOPS).encode(), as_text(STOPS[:3]).encode()
    names = [drop(screen, "Märkte #1.csv", one).json()["name"] for one in (first, second, first)]
    assert names == ["Märkte #1.csv", "Märkte #1 (2).csv", "Märkte #1.csv"]
    assert sorted(path.read_bytes() for path in screen.folder.iterdir()) == [second, first]


@pytest.mark.parametrize(
    "name", ["../up.csv", "..\\up.csv", ".hidden.csv", "a.py", "a" * 300 + ".csv"]
)
def test_a_dropped_file_needs_a_spreadsheets_plain_name(screen, name):
    assert drop(screen, name, b"x").status in (400, 404)
    assert not list(screen.folder.iterdir()) and not (screen.folder.parent / "up.csv").exists()


def test_a_dropped_file_past_the_limit_is_refused(screen, monkeypatch):
    monkeypatch.setattr("vrppd_gpu.ui.app.MAX_FILE_BYTES", 10)
    assert "larger than the limit" in drop(screen, "big.csv", b"x" * 11).json()["error"]
    assert not list(screen.folder.iterdir())


def test_no_link_leads_out_of_the_folder(screen, tmp_path_factory):
    outside = tmp_path_factory.mktemp("outside")
    (screen.folder / "linked.csv").symlink_to(write_day(outside))
    page = planned(screen)
    listed = request(screen, "GET", "/api/folder").json()["files"]
    assert [one["name"] for one in listed] == ["stops.csv"]
    assert request(screen, "GET", "/api/days/linked.csv").status == 404
    before = sorted(outside.rglob("*"))
    for name in ("plan.html", "drivers"):
        (link := screen.folder / "stops.csv.plan" / name).symlink_to(outside / name)
        assert "leads out of the folder" in page.refusal("hand_out")
        link.unlink()
    assert sorted(outside.rglob("*")) == before


def test_only_files_that_were_handed_out_are_served(screen):
    page = planned(screen)
    page.act("hand_out")
    assert page.request("GET", "/files/plan.xlsx").data.startswith(b"PK")
    for path in ("screen.json", "%2e%2e/stops.csv"):
        assert page.request("GET", f"/files/{path}").status == 404


def test_a_hand_out_never_replaces_the_workbook(screen):
    page, workbook = planned(screen), screen.folder / "stops.csv"
    content = workbook.read_bytes()
    (screen.folder / "stops.csv.plan/plan.xlsx").symlink_to(workbook)
    assert "would overwrite the input" in page.refusal("hand_out")
    assert workbook.read_bytes() == content


def test_the_command_listens_on_loopback_and_a_kill_loses_no_change(tmp_path):
    words = [sys.executable, "-m", "vrppd_gpu", "ui", write_day(tmp_path), "--no-browser"]
    for ending, routes in [(signal.SIGKILL, [[1, 2], [3, 4]]), (signal.SIGINT, [[2], [1, 3, 4]])]:
        with subprocess.Popen(
            [*words, "--port", "0"], stdout=subprocess.PIPE, text=True
        ) as process:
            try:
                url = re.search(r"http://127\.0\.0\.1:\d+", process.stdout.readline())[0]
                page = Page(SimpleNamespace(url=url), "stops.csv")
                assert page.routes == routes
                page.act("move", row=1, lane=1, position=0)
            finally:
                process.send_signal(ending)
    assert process.returncode == 0
