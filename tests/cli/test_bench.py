import re
from pathlib import Path

import pytest

from tests.gpu_rig import checks
from tests.gpu_rig.strict_cupy import StrictCupy
from vrppd_gpu.cli import bench
from vrppd_gpu.cli.commands import run_command
from vrppd_gpu.model.errors import InputError

INSTANCES = Path(__file__).parents[2] / "instances"


def printed(capsys, *words):
    assert run_command(["bench", *map(str, words), "--seconds", "0.01"], None) == 0
    return capsys.readouterr().out


def test_it_sets_each_gpu_back_end_against_the_cpu(need, monkeypatch, capsys):
    checks.need_compiler(need)
    checks.plug_in(monkeypatch, StrictCupy())
    monkeypatch.setattr(bench, "CUSTOMERS", [12])
    text = printed(capsys, "--ants", 2, 3)
    assert "The GPU is Stand-in GPU." in text
    for backend in ("cupy", "numba"):
        units = re.findall(rf"GPU, {backend} +[\d,]+ (\w+) a second; [\d.,]+ times 1 thread", text)
        assert units == ["tours", "tours", "steps", "steps"]


def test_it_times_each_file_with_the_ants_that_can_handle_it(capsys):
    plain, day = printed(capsys, INSTANCES / "clusters-100.vrpspd", INSTANCES / "day.xlsx").split(
        "day.xlsx"
    )
    assert "tours a second" in plain and "steps a second" in plain
    assert "cannot handle" in day and "steps a second" in day


@pytest.mark.parametrize("ants", ["0", "many"])
def test_a_wrong_colony_size_is_refused(ants):
    with pytest.raises(InputError, match="--ants must be"):
        run_command(["bench", "--ants", ants], None)
