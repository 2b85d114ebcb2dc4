import inspect
import re
import subprocess
import sys
from pathlib import Path

import pytest

import vrppd_gpu
from vrppd_gpu.cli.flags import parse

MANUAL = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--ants 0", "--ants must be at least 1, not 0"),
        ("--ants 10000001", "--ants must be at most 10,000,000"),
        ("--ants many", "--ants: expected a whole number, not 'many'"),
        ("--threads 0", "--threads must be at least 1"),
        ("--threads 1025", "--threads must be at most 1,024"),
        ("--seconds nan", "--seconds is not a finite number"),
        ("--seconds -1", "--seconds is negative"),
        ("--seconds 0", "--seconds must be more than 0"),
        ("--iterations 1.5", "--iterations: expected a whole number"),
        (f"--iterations {10**400}", "--iterations must be at most"),
        ("--seed -1", "--seed must be a whole number from 0"),
        ("--vehicles 0", "--vehicles: expected at least 1"),
        ("--vehicles 2 --exact-vehicles 2", "not allowed with argument --vehicles"),
        ("--capacity -5", "capacity"),
        ("--capacity lots", "capacity"),
        ("--device gpu", "invalid choice: 'gpu'"),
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


def test_a_negative_coordinate_is_a_value():
    assert parse(["solve", "stops.csv", "--depot", "-33.9,151.2"]).depot == "-33.9,151.2"


def test_the_keywords_of_solve_and_read_mirror_the_flags():
    flags = vars(parse(["solve", "stops.csv"])).keys() - {"command", "file"}
    keywords = {
        name
        for function in (vrppd_gpu.solve, vrppd_gpu.read)
        for name in inspect.signature(function).parameters
    }
    # `parameters` stands for the first, and the result has the others.
    assert flags - keywords == {"set", "out", "tiles", "tile_server", "profile"}


@pytest.mark.parametrize(("command", "page"), [("solve", "cli.md"), ("serve", "server.md")])
def test_the_manual_has_every_flag(capsys, command, page):
    with pytest.raises(SystemExit):
        parse([command, "--help"])
    flags = set(re.findall(r"^  (--[a-z-]+)", capsys.readouterr().out, re.MULTILINE))
    assert len(flags) > 10
    assert flags <= set(re.findall(r"--[a-z-]+", (MANUAL / page).read_text(encoding="utf-8")))


@pytest.mark.parametrize("words", [[], ["--help"], ["solve", "--help"], ["--version"]])
def test_help_loads_no_heavy_library(words):
    command = [sys.executable, "-X", "importtime", "-m", "vrppd_gpu", *words]
    ran = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "vrppd" in ran.stdout
    assert not {"numpy", "numba"} & set(ran.stderr.split())
