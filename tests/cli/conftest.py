import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from tests.api import toy
from tests.cli.files import write_problem
from vrppd_gpu.cli.main import main
from vrppd_gpu.cli.process import tune_for_searching

ROOT = Path(__file__).parents[2]


class Ran(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_problem(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_problem("tour.vrp", [(x, y, 0, 0) for x, y in toy.TOUR.coordinates[1:]])


@pytest.fixture
def vrppd(capsys, monkeypatch):
    """Runs a command in this process, where `--method toy` works too."""
    toy.install(monkeypatch)
    monkeypatch.setattr(os, "environ", os.environ.copy())

    def run(line, *more):
        return Ran(main([*line.split(), *map(str, more)]), *capsys.readouterr())

    yield run
    tune_for_searching()


@pytest.fixture
def launch():
    """Starts a command as a process of its own, which ends with the test."""
    started = []

    def start(line, module="tests.cli.with_toy", env=None, **streams):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
        environment = os.environ | {"PYTHONPATH": str(ROOT)} | (env or {})
        command = [sys.executable, "-m", module, *line.split()]
        started.append(subprocess.Popen(command, env=environment, encoding="latin-1", **pipes))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.wait()
