"""Workers and schedulers that die, join, or are not what they should be."""

import shutil
import socket
import subprocess
import threading

import dask
import pytest

from tests.cluster.rig import PROBLEM, QUICK, wait_until
from vrppd_gpu import DeviceError, solve
from vrppd_gpu.cluster import connection, island_model


def has_lost_one(warned):
    return any("is lost" in str(warning.message) for warning in warned)


def test_a_run_outlives_its_first_worker_and_then_its_scheduler(rig, monkeypatch):
    scheduler, first = rig.start_scheduler(), rig.start_worker()
    rig.client.wait_for_workers(1, timeout=120)
    before, after = [], []

    def kill(now):
        if not before:
            first.kill()
            rig.client.close()
            rig.start_worker()
        (after if has_lost_one(warned) else before).append(now)
        if len(after) == 20:
            scheduler.kill()

    with pytest.warns(RuntimeWarning) as warned:
        result = solve(PROBLEM, scheduler=rig.address, seconds=300, progress=kill, **QUICK)
    assert "best plan so far: the Dask scheduler has stopped" in str(warned[-1].message)
    assert result.feasible and result.facts["islands"] == 2
    assert len(after) >= 20 and after[0].best_cost <= before[-1].best_cost

    monkeypatch.setattr(connection, "SECONDS_TO_CONNECT", 0.5)
    with pytest.raises(DeviceError, match=f"cannot reach a Dask scheduler at {rig.address}"):
        solve(PROBLEM, scheduler=rig.address, **QUICK)


def test_a_port_that_is_open_and_silent_is_given_up(monkeypatch):
    monkeypatch.setattr(connection, "SECONDS_TO_CONNECT", 0.1)
    with (
        socket.create_server(("127.0.0.1", 0)) as silent,
        pytest.raises(DeviceError, match=r"cannot reach a Dask scheduler .*\(no answer\)"),
    ):
        solve(PROBLEM, scheduler=f"127.0.0.1:{silent.getsockname()[1]}", **QUICK)


def test_the_others_carry_on_when_a_worker_is_killed(rig):
    rig.start_scheduler()
    victim, _ = rig.start_worker(), rig.start_worker()
    rig.client.wait_for_workers(2, timeout=120)
    stop, since = threading.Event(), []

    def kill(now):
        victim.kill()
        if has_lost_one(warned):
            since.append(now)
        if len(since) == 100:
            stop.set()

    with pytest.warns(RuntimeWarning, match="is lost") as warned:
        result = solve(PROBLEM, client=rig.client, seconds=300, progress=kill, stop=stop, **QUICK)
    assert stop.is_set() and result.feasible


def test_a_cluster_with_no_worker_or_the_wrong_package_is_refused(rig, monkeypatch):
    rig.start_scheduler()
    with monkeypatch.context() as patch:
        patch.setattr(island_model, "SECONDS_TO_GIVE_UP", 0.1)
        with pytest.raises(DeviceError, match="has had no worker"):
            solve(PROBLEM, client=rig.client, **QUICK)

    for source, message in {
        "__version__ = '0.0.1'": "it has vrppd-gpu 0.0.1, and this run has",
        "raise ImportError": "vrppd-gpu is not installed there",
    }.items():
        (rig.folder / "vrppd_gpu.py").write_text(source)
        worker = rig.start_worker(PYTHONPATH=str(rig.folder))
        rig.client.wait_for_workers(1, timeout=120)
        with pytest.raises(DeviceError, match=rf"worker tcp://127.0.0.1:\d+: {message}"):
            solve(PROBLEM, client=rig.client, **QUICK)
        worker.kill()
        wait_until(lambda: not rig.client.nthreads())


def test_dasks_tls_settings_work(rig, need, monkeypatch):
    need(shutil.which("openssl"), "needs openssl")
    key, certificate = str(rig.folder / "key.pem"), str(rig.folder / "certificate.pem")
    make = "openssl req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=test"
    subprocess.run([*make.split(), "-keyout", key, "-out", certificate], check=True)
    settings = {"require-encryption": True, "tls.ca-file": certificate}
    for role in ("scheduler", "worker", "client"):
        settings |= {f"tls.{role}.key": key, f"tls.{role}.cert": certificate}
    settings = {f"distributed.comm.{name}": value for name, value in settings.items()}
    for name, value in settings.items():
        monkeypatch.setenv("DASK_" + name.upper().replace(".", "__").replace("-", "_"), str(value))
    rig.start_scheduler("--protocol", "tls")
    rig.start_worker()
    with dask.config.set(settings):
        rig.client.wait_for_workers(1, timeout=120)
        assert solve(PROBLEM, scheduler=rig.address, iterations=5, **QUICK).feasible
    assert rig.address.startswith("tls://127.0.0.1:")
