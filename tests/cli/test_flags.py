import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import vrppd_gpu
from vrppd_gpu.cli.commands import COMMANDS

MANUAL = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--ants 0", "--ants must be at least 1, not 0"),
        ("--ants 10000001", "--ants must be at most 10,000,000"),
        ("--ants many", "'--ants': 'many' is not a valid integer"),
        ("--threads 0", "--threads must be at least 1"),
        ("--threads 1025", "--threads must be at most 1,024"),
        ("--seconds nan", "--seconds is not a finite number"),
        ("--seconds -1", "--seconds is negative"),
        ("--seconds 0", "--seconds must be more than 0"),
        ("--iterations 1.5", "'1.5' is not a valid integer"),
        (f"--iterations {10**400}", "--iterations must be at most"),
        ("--seed -1", "--seed must be a whole number from 0"),
        ("--vehicles 0", "--vehicles must be at least 1"),
        ("--vehicles 2 --exact-vehicles 2", "give --vehicles or --exact-vehicles, not both"),
        ("--exact-vehicles 0", "--exact-vehicles must be at least 1"),
        ("--checkpoint --profile", "--checkpoint needs a value"),
        ("--seconds", "requires an argument (see vrppd solve --help)"),
        ("--capacity -5", "capacity"),
        ("--capacity lots", "capacity"),
        ("--device gpu", "--device must be one of auto, cuda, cpu; not 'gpu'"),
        ("--device cpu --backend cupy", "cupy"),
        ("--method magic", "--method must be one of focused-ants"),
        ("--set heat", "expected NAME=VALUE"),
        ("--set heat=2", "heat must be a number from 0 to 1"),
        ("--second 3", "no flag --second; did you mean --seconds? (see vrppd solve --help)"),
        ("--out a.sol b.sol", "'b.sol' belongs to no flag"),
    ],
)
def test_an_invalid_flag_gets_one_line(vrppd, flags, message):
    status, out, err = vrppd(f"solve tour.vrp --method toy {flags}")
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert err.startswith("error: ") and message in err


def flags_in_help(vrppd, command):
    status, out, _ = vrppd(f"{command} -h")
    assert status == 0
    return set(re.findall(r"^  (?:-\w, )?(--[a-z-]+)", out, re.MULTILINE)) - {"--help"}


def test_a_negative_coordinate_is_a_value(vrppd):
    Path("stops.csv").write_text("name,latitude,longitude\nPier,-33.8,151.2\n")
    _, out, _ = vrppd("solve stops.csv --method savings --depot -33.9,151.2")
    assert "22.2 km" in out  # a tenth of a degree, there and back


def test_the_keywords_of_solve_and_read_mirror_the_flags(vrppd):
    keywords = {
        f"--{name.replace('_', '-')}"
        for function in (vrppd_gpu.solve, vrppd_gpu.read)
        for name in inspect.signature(function).parameters
    }
    # `parameters` and `columns` stand for the first two, and the result has the next four.
    others = {"--set", "--column", "--out", "--tiles", "--tile-server", "--profile", "--settings"}
    assert flags_in_help(vrppd, "solve") - keywords == others


@pytest.mark.parametrize("command", [*COMMANDS, "vroom"])
def test_the_reference_has_the_flags_of_each_command_and_no_others(vrppd, command):
    page = (MANUAL / "reference" / "commands.md").read_text(encoding="utf-8")
    section = page.split(f"\n## vrppd {command}\n")[1].split("\n## ")[0]
    named = re.findall(r"^\| `(?:-\w, )?(--[a-z-]+)|\[`(--[a-z-]+)`\]", section, re.MULTILINE)
    assert {own or shared for own, shared in named} == flags_in_help(vrppd, command)


@pytest.mark.parametrize("words", [[], ["--help"], ["solve", "--help"], ["--version"]])
def test_help_loads_no_heavy_library(words):
    command = [sys.executable, "-X", "importtime", "-m", "vrppd_gpu", *words]
    ran = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "vrppd" in ran.stdout
    assert not {"numpy", "numba"} & set(ran.stderr.split())


def test_numba_is_not_loaded_to_check_a_plan_or_to_read_a_problem():
    program = (
        "import sys, vrppd_gpu.cli.check, vrppd_gpu.cli.solve; sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], cwd=MANUAL.parent).returncode == 0
