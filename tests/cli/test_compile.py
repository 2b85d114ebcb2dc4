import subprocess
import sys
from pathlib import Path

from vrppd_gpu.api import variants
from vrppd_gpu.core import cache
from vrppd_gpu.core.jit import compiled

# A process of its own, in which no other test has loaded the code.
PROGRAM = """
import vrppd_gpu
from tests.api.late_compiles import loaded
from tests.problems import FEATURES, RICH_FEATURES, random_problem
from vrppd_gpu.cli.main import main

assert main(["compile"]) == 0
before = loaded()
every = (*FEATURES, *RICH_FEATURES)
for features in ((), *([one] for one in every), FEATURES, RICH_FEATURES, every):
    problem = random_problem(3, 15, features)
    vrppd_gpu.solve(problem, device="cpu", iterations=2, allow_unserved=bool(features))
assert loaded() == before, loaded() - before
"""


def test_it_leaves_nothing_for_a_solve_to_compile():
    command = [sys.executable, "-c", PROGRAM]
    ran = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    assert "Every variant" in ran.stdout


def test_it_stops_at_once_where_the_code_cannot_be_kept(vrppd, monkeypatch):
    monkeypatch.setattr(cache, "writable_root", lambda: None)
    monkeypatch.setattr(variants, "warm_up", lambda *_: compiled(lambda: 14)())
    status, out, err = vrppd("compile")
    assert (status, out) == (2, "") and "NUMBA_CACHE_DIR" in err
