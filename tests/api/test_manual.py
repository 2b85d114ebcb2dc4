import inspect
import re
from pathlib import Path

import vrppd_gpu

MANUAL = (Path(__file__).parents[2] / "docs" / "python.md").read_text(encoding="utf-8")


def test_the_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("".join(re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL)), names)
    assert names["stop"].is_set()
    assert vrppd_gpu.check(names["problem"], "plan.sol").cost == 36


def test_every_export_and_argument_of_a_problem_is_described():
    described = (vrppd_gpu.Problem, vrppd_gpu.VehicleType, vrppd_gpu.Profile)
    arguments = [name for one in described for name in inspect.signature(one).parameters]
    for name in [*vrppd_gpu.__all__, *arguments, *vars(vrppd_gpu.Result)]:
        assert name.startswith("_") or f"`{name}" in MANUAL
