import numpy as np
import pytest

from benchmarks import throughput
from benchmarks.harness.builders import REFERENCE
from tests.gpu_rig import checks
from tests.gpu_rig.strict_cupy import StrictCupy


def test_it_tabulates_and_draws_every_back_end(need, monkeypatch, tmp_path):
    checks.need_compiler(need)
    checks.plug_in(monkeypatch, StrictCupy())
    throughput.main(f"--customers 1 20 --ants 3 --seconds 0.001 --out {tmp_path}".split())
    report = (tmp_path / "throughput.md").read_text()
    for name in ("Reference", "CUDA C on the host", "CPU, 1 thread", "GPU, cupy", "GPU, numba"):
        assert f"| {name}" in report
    assert (tmp_path / "throughput.png").read_bytes().startswith(b"\x89PNG")


def test_a_back_end_that_builds_other_tours_gets_no_figure():
    builds = {REFERENCE: lambda *_: np.array([1, 2]), "hasty": lambda *_: np.array([1, 1])}
    with pytest.raises(SystemExit, match="hasty"):
        throughput.measure(builds, 10, 0.001)
