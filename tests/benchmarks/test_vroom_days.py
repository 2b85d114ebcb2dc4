import importlib.util
import json

import pytest

from benchmarks import vroom_days
from vrppd_gpu.formats.vroom.request import read_request
from vrppd_gpu.model.rules import Rule, rules_of


def test_a_day_has_every_rule_that_the_format_can_express():
    problem = read_request(vroom_days.generate("all", 100))
    assert len(problem.customers) == 100 and problem.source.warnings == ()
    assert rules_of(problem) >= {
        *(Rule.LOAD_UNITS, Rule.SHIPMENTS, Rule.SKILLS, Rule.SHIFTS, Rule.BREAKS, Rule.SETUP),
        *(Rule.OWN_PLACES, Rule.OWN_ROADS, Rule.SEVERAL_WINDOWS, Rule.ROUTE_LIMITS),
    }
    assert any(profile.tolls is not None for profile in problem.profiles.values())


def test_it_compares_the_solvers_and_reuses_vrooms_saved_reply(need, tmp_path, capsys, monkeypatch):
    need(importlib.util.find_spec("vroom"), "needs pyvroom")
    flags = ["--tasks=12", "--kinds=all", f"--save={tmp_path}"]
    assert vroom_days.main([*flags, "--only-vroom"]) == 0
    saved = json.loads((tmp_path / "all-12-1-vroom.json").read_text(encoding="utf-8"))
    monkeypatch.setattr(vroom_days, "vroom_reply", lambda _: pytest.fail("VROOM ran again"))
    assert vroom_days.main(flags) == 0
    assert f"| {saved['summary']['cost']:,} " in capsys.readouterr().out
