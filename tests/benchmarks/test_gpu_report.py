import re
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import pytest

from benchmarks import gpu_report
from tests.gpu_rig import checks
from vrppd_gpu.devices.driver import Driver

# A stand-in for the GPU, in a process that lacks the packages which the report must do without.
SET_UP = """
import sys
absent = "distributed jinja2 openpyxl pandas pydantic rustworkx simplejson"
sys.modules.update(dict.fromkeys(absent.split()))
import os, pytest
from benchmarks.harness import workload
from tests.gpu_rig import checks
from tests.gpu_rig.strict_cupy import StrictCupy
checks.plug_in(pytest.MonkeyPatch(), StrictCupy())
"""


@pytest.fixture
def report(need, monkeypatch, tmp_path):
    """Returns the status and each part's text. `fault` is code for the back ends' processes."""
    checks.need_compiler(need)
    monkeypatch.setattr(gpu_report, "RATE_CUSTOMERS", [20])
    monkeypatch.setattr(gpu_report, "RATE_ANTS", [3, 70])
    monkeypatch.setattr(gpu_report, "SOLVED_CUSTOMERS", [20])
    monkeypatch.setattr(gpu_report, "TOUR_CUSTOMERS", 20)
    monkeypatch.setattr(gpu_report, "FULL_ANTS", 3)
    monkeypatch.setattr(gpu_report, "LARGE_CUSTOMERS", 25)
    monkeypatch.setattr(gpu_report, "DAY_STOPS", 20)

    def run(*flags, gpus=1, fault=""):
        executor = partial(ProcessPoolExecutor, initializer=exec, initargs=(SET_UP + fault, {}))
        monkeypatch.setattr(gpu_report, "ProcessPoolExecutor", executor)
        monkeypatch.setattr(gpu_report, "find_driver", lambda: Driver((13, 0), gpus))
        status = gpu_report.main([f"--out={tmp_path}", "--time-scale=0.03", *flags])
        text = re.sub(" +", " ", (tmp_path / "report.md").read_text(encoding="utf-8"))
        return status, *text.split("## ")[1:]

    return run


def test_it_checks_and_measures_each_back_end(report):
    status, hardware, throughput, costs, rich = report()
    assert status == 0
    for backend in ("cupy", "numba"):
        assert re.search(rf"GPU, {backend} \| Stand-in GPU \| [\d.]+ \| yes", hardware)
        assert len(re.findall(rf"GPU, {backend}( \| [\d,.]+){{3}}", throughput)) == 3
        busy = re.search(rf"GPU, {backend} .* [+-][\d.]+% \| ([\d.]+)%", costs)
        assert 0 < float(busy[1]) <= 100
    assert "25 customers" in costs
    assert re.search(r"GPU, cupy \| Stand-in GPU \| [\d.]+ \| yes", rich)
    assert re.search(r"dispatcher's day, 20 customers.*GPU, cupy .* [+-][\d.]+%", rich, re.DOTALL)


def test_with_no_gpu_it_gives_the_cpus_rows(report, data, monkeypatch):
    monkeypatch.setattr(gpu_report, "SOLVED_SETS", ["x-spd"])
    status, hardware, throughput, costs, rich = report(f"--data={data}", gpus=0)
    assert status == 0 and "no GPU" in hardware
    assert "| 1 core |" in throughput and "8 customers" in costs and "| CPU |" in costs
    assert "GPU, " not in hardware + throughput + costs + rich


def test_a_back_end_that_differs_or_crashes_stops_nothing_else(report, monkeypatch):
    monkeypatch.setattr(gpu_report, "full_variant", lambda *_: ())  # which is slow to compile
    fault = """
from vrppd_gpu.api import throughput
results, rate = workload.results, throughput.steps_per_second
workload.results = lambda device, *rest: results(device, *rest)[device.backend == "cupy" :]
throughput.steps_per_second = lambda gpu, *rest: (
    os._exit(9) if gpu.backend == "cupy" else rate(gpu, *rest)
)
"""
    status, hardware, throughput, costs = report(fault=fault)
    assert status == 1
    assert "GPU, cupy gives other results" in hardware and "numba gives" not in hardware
    assert "GPU, cupy failed" in throughput and "| GPU, numba |" in throughput
    assert "| GPU, cupy |" in costs and "failed" not in costs


def test_a_back_end_that_hangs_is_ended():
    # A back end passes its first two arguments on, so `exec` gets this loop.
    backend, failures = gpu_report.Backend("while True: pass", None, deadline=0), []
    assert backend.result(backend.submit(exec), failures) is None
    assert "no answer in time" in failures[0]
