"""Starting and stopping, which take a process of their own."""

import json
import os
import signal
import socket
from importlib.util import find_spec

import psutil
import pytest

from benchmarks.harness.requests import faults
from benchmarks.harness.server import answer, listening_server
from tests.server.rig import ENDLESS, LARGE, SHORT, eventually, post, send, wait_until_queued
from vrppd_gpu.cli import serve
from vrppd_gpu.cli.main import main

posix = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals")


def have_ended(processes):
    return all(not one.is_running() or one.status() == psutil.STATUS_ZOMBIE for one in processes)


@posix
def test_sigterm_to_every_process_lets_the_open_requests_answer():
    with listening_server("--device", "cpu", "--threads", "1", "--max-seconds", "600") as server:
        server.wait_until_ready()
        body = json.dumps(SHORT).encode()
        uploading = server.send("POST", "/", **{"Content-Length": str(len(body))})
        assert post(server, ENDLESS, "/jobs")[0] == 202
        behind_the_job = send(server, LARGE)
        wait_until_queued(server, 1)
        main_process = psutil.Process(server.process.pid)
        workers = main_process.children()
        for process in (main_process, *workers):
            process.send_signal(signal.SIGTERM)
        uploading.send(body)
        whole, waiting = answer(uploading), answer(behind_the_job)
        assert faults(SHORT, whole[1]) == []
        assert waiting == (503, {"code": 1, "error": "the server is shutting down"})
        assert server.process.wait(60) == 0
        eventually(lambda: have_ended(workers))


@posix
def test_no_worker_outlives_a_killed_server():
    with listening_server("--device", "cpu") as server:
        assert server.ask("POST", "/", ENDLESS)[0] == 503
        workers = psutil.Process(server.process.pid).children()
        server.process.kill()
        assert len(workers) >= 2
        eventually(lambda: have_ended(workers))


@pytest.fixture
def refusal(capsys, monkeypatch, tmp_path):
    monkeypatch.setattr(os, "environ", os.environ.copy())
    monkeypatch.chdir(tmp_path)

    def run(flags):
        assert main(["serve", "--port", "0", *flags.split()]) == 2
        return capsys.readouterr().err

    return run


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--port 65536", "--port must be at most 65,535"),
        ("--queue -1", "--queue must be at least 0"),
        ("--max-seconds nan", "--max-seconds is not a finite number"),
        ("--token-file absent", "absent: cannot be read"),
        ("--token-file empty", "empty: it must hold the token alone"),
        ("--map absent.osm.pbf", "absent.osm.pbf" if find_spec("osrm") else "--map"),
    ],
)
def test_a_bad_flag_gets_one_line(refusal, tmp_path, flags, message):
    (tmp_path / "empty").write_text("\n")
    [line] = refusal(flags).splitlines()
    assert line.startswith("error: ") and message in line


def test_a_port_in_use_is_named(refusal):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        assert f"cannot listen on 127.0.0.1, port {port}" in refusal(f"--port {port}")


def test_a_missing_extra_is_named(refusal, monkeypatch):
    monkeypatch.setattr(serve, "find_spec", lambda _: None)
    assert 'pip install "vrppd-gpu[serve]"' in refusal("")
