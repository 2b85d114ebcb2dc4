"""`-` for standard input and output, and VROOM's replies."""

import io
import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.cli.files import write_problem
from vrppd_gpu.server.openapi import EXAMPLE

ROOT = Path(__file__).parents[2]
QUICK = "--device cpu --iterations 2"


@pytest.fixture
def feed(monkeypatch):
    return lambda data: monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))


@pytest.mark.parametrize("name", ["stops.csv", "stops.xlsx", "clusters-100.vrpspd"])
def test_any_format_gives_the_same_plan_from_standard_input(vrppd, feed, name):
    path, flags = ROOT / "instances" / name, f"--capacity 1200 {QUICK} --out -"
    feed(path.read_bytes())
    piped, named = (json.loads(vrppd(f"solve {flags}", file).out) for file in ("-", path))
    assert piped["routes"] and piped["routes"] == named["routes"]


def test_standard_output_has_the_json_plan_alone(vrppd):
    status, out, err = vrppd("solve tour.vrp --method savings --out - --out plan.json --out -")
    assert (status, out) == (0, Path("plan.json").read_text(encoding="utf-8"))
    assert err.startswith("tour: ") and err.endswith("Wrote plan.json.\n")
    assert not Path("-").exists()


def test_check_prints_json_and_keeps_its_status(vrppd, feed):
    write_problem("tour.vrp", [(3, 4, 0, 7), (6, 8, 0, 7)])
    Path("plan.sol").write_text("Route #1: 1 2\n")
    feed(Path("tour.vrp").read_bytes())
    status, out, err = vrppd("check - plan.sol --out -")
    assert status == 1 and json.loads(out)["violations"] and "breaks the rules" in err


def test_a_vroom_problem_gets_a_reply_which_check_can_read(vrppd):
    Path("day.json").write_text(json.dumps(EXAMPLE))
    status, out, _ = vrppd(f"solve day.json {QUICK} --out reply.json --out -")
    assert (status, out) == (0, Path("reply.json").read_text(encoding="utf-8"))
    assert (json.loads(out)["code"], json.loads(out)["summary"]["cost"]) == (0, 300 + 240 + 500)
    assert "keeps every rule" in vrppd("check day.json reply.json").out


@pytest.mark.parametrize(
    ("text", "flags", "code", "message"),
    [
        ("", "", 2, "standard input: the file is empty"),
        ('{"jobs": [', "", 2, "cut off"),
        (json.dumps(EXAMPLE | {"vehicles": []}), "", 2, "vehicles is empty"),
        (json.dumps(EXAMPLE), "--start tour.vrp --now 10", 2, "--now cannot go with a reply"),
        (
            '{"vehicles":[{"id":1,"start":[7,43]}],"jobs":[{"id":1,"location":[7,44]}]}',
            "",
            3,
            "--map",
        ),
    ],
)
def test_an_error_is_in_vrooms_json_too(vrppd, feed, text, flags, code, message):
    feed(text.encode())
    status, out, err = vrppd(f"solve - --out - {flags}")
    assert (status, json.loads(out)["code"]) == (2, code)
    assert message in err and err == f"error: {json.loads(out)['error']}\n"


def test_an_error_in_another_format_leaves_standard_output_empty(vrppd):
    assert vrppd("solve tour.vrp --capacity lots --out -")[:2] == (2, "")


def test_the_json_is_utf_8_on_any_console(launch):
    write_problem("tour.vrp", [(3, 4, 1, 1)], name="Łódź")
    with open("tour.vrp") as file:
        line, latin = "solve - --method savings --out -", {"PYTHONIOENCODING": "latin-1"}
        process = launch(line, "vrppd_gpu", latin, stdin=file, stderr=subprocess.DEVNULL)
    out = process.communicate(timeout=120)[0].encode("latin-1")
    assert json.loads(out)["problem"]["name"] == "Łódź"


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/stdin")
def test_an_output_may_not_be_the_file_behind_standard_input(launch):
    Path("day.json").write_text(json.dumps(EXAMPLE))
    with open("day.json") as file:
        process = launch("solve - --out day.json", "vrppd_gpu", stdin=file)
    assert "would overwrite the input" in process.communicate(timeout=120)[1]
