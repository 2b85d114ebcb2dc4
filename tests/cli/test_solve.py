import json
import re
import shutil
from pathlib import Path

import pytest

from tests.api import toy
from tests.cli.files import write_problem
from vrppd_gpu.devices.driver import find_driver

TOY = "solve tour.vrp --method toy --device cpu"


def test_a_plan_is_printed_with_the_files_node_numbers_and_nothing_on_standard_error(vrppd):
    write_problem("tour.vrp", [(3, 4, 2, 7)])
    status, out, err = vrppd(f"{TOY} --iterations 2 --out plan.sol")
    assert (status, err) == (0, "")
    assert out.startswith("tour: 1 customer, 1 depot\nMethod toy on CPU")
    assert "Route 1: 1 stop, distance 10, peak load 7 of 10\n  1 > 2 > 1\n" in out
    assert "Cost 10: 1 route, 1 stop\n" in out
    assert out.endswith("Wrote plan.sol.\n")


def test_the_resolved_settings_are_recorded(vrppd):
    vrppd(f"{TOY} --set heat=0.25 --seed 9 --threads 2 --out plan.json")
    text = json.dumps(json.loads(Path("plan.json").read_text(encoding="utf-8")))
    for setting in ('"heat": 0.25', '"seed": 9', '"threads": 2', '"ants": 3', '"numba"'):
        assert setting in text


def test_only_a_run_with_no_limit_says_how_to_search_longer(vrppd):
    assert "add --seconds 30" in vrppd(TOY).out
    assert "--seconds" not in vrppd(f"{TOY} --iterations 3").out
    assert "--seconds" not in vrppd("solve tour.vrp --method savings").out


def test_the_profile_has_every_phase_and_adds_up(vrppd):
    shares = dict(re.findall(r"  ([a-z ]+?) +([\d.]+)%", vrppd(f"{TOY} --profile").out))
    assert shares.keys() == {"construction", "pheromone", "local search", "the rest"}
    assert sum(map(float, shares.values())) == pytest.approx(100, abs=0.3)


def test_a_missing_file_is_named(vrppd):
    assert vrppd("solve gone.vrp") == (2, "", "error: gone.vrp: there is no such file\n")


def test_cuda_without_a_gpu_is_status_2(vrppd):
    if (driver := find_driver()) and driver.gpus:
        pytest.skip("this machine has a GPU")
    status, out, err = vrppd("solve tour.vrp --method toy --device cuda")
    assert (status, out) == (2, "")
    assert "driver" in err


def test_no_plan_is_status_3_writes_nothing_and_offers_a_way_out(vrppd):
    write_problem("tour.vrp", [(3, 4, 1, 1), (6, 8, 11, 0)])
    status, out, err = vrppd("solve tour.vrp --method exact --out plan.sol")
    assert (status, out, Path("plan.sol").exists()) == (3, "", False)
    assert "node 3: its pickup of 11 is more than the capacity of 10" in err
    assert "--allow-unserved" in err

    status, out, _ = vrppd("solve tour.vrp --method exact --out plan.sol --allow-unserved")
    assert status == 0
    assert "Not served: 1 customer\n  - node 3: its pickup of 11" in out
    assert vrppd("check tour.vrp plan.sol --allow-unserved").status == 0
    assert vrppd("check tour.vrp plan.sol").status == 1


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--out plan.doc", "must end in"),
        ("--out gone/plan.sol", "no folder"),
        ("--start old.sol --out ./old.sol", "would overwrite the input"),
        ("--checkpoint tour.vrp", "would overwrite the input"),
        ("--checkpoint run.json --out run.json", "would overwrite"),
    ],
)
def test_outputs_are_tried_before_the_search(vrppd, monkeypatch, flags, message):
    toy.install(monkeypatch, begin=pytest.fail)
    Path("old.sol").write_text("Route #1: 1\n")
    status, out, err = vrppd(f"{TOY} {flags}")
    assert (status, out) == (2, "")
    assert message in err
    assert sorted(path.name for path in Path().iterdir()) == ["old.sol", "tour.vrp"]


def test_a_write_that_fails_costs_neither_the_printout_nor_the_other_files(vrppd, monkeypatch):
    Path("going").mkdir()
    toy.install(monkeypatch, lambda run: shutil.rmtree("going", ignore_errors=True))
    status, out, err = vrppd(f"{TOY} --out going/plan.sol --out plan.sol")
    assert status == 2
    assert "Route 1: 12 stops" in out and "Wrote plan.sol." in out
    assert "cannot write going/plan.sol" in err


def test_a_bug_does_not_pass_for_a_broken_rule(vrppd, monkeypatch):
    toy.install(monkeypatch, lambda run: 1 / 0)
    status, _, err = vrppd(TOY)
    assert status == 70
    assert "ZeroDivisionError" in err


def test_a_name_cannot_steer_the_terminal(vrppd):
    write_problem("tour.vrp", [(3, 4, 1, 1)], name="a\x1b[2J\x9bb")
    assert vrppd(TOY).out.startswith("a [2J b: 1 customer")


def test_a_run_from_a_start_says_how_many_stops_changed_vehicle(vrppd):
    assert "changed vehicle" not in vrppd(TOY, "--out", "old.sol").out
    assert "0 stops changed vehicle since the start plan." in vrppd(TOY, "--start", "old.sol").out
