import subprocess
import sys
from pathlib import Path

import numba

from tests.problems import random_problem
from vrppd_gpu.model.rules import rules_of
from vrppd_gpu.runtime.warmup import on_first_compile, tiny_problem


def test_the_tiny_problem_has_no_rule_that_the_real_one_lacks():
    for seed in range(100):
        rules = rules_of(random_problem(seed))
        assert rules_of(tiny_problem(rules)) <= rules


def test_compiling_is_announced_once_and_only_when_it_happens():
    double, calls = numba.njit(lambda value: 2 * value), []
    with on_first_compile(lambda kept: calls.append("first")):
        double(1), double(1.5)
    with on_first_compile(lambda kept: calls.append("again")):
        double(1)
    assert calls == ["first"]


def test_the_warm_up_reaches_all_the_compiled_code_of_the_default_method():
    command = [sys.executable, "-m", "tests.api.late_compiles"]
    ran = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert (ran.returncode, ran.stdout) == (0, ""), ran.stderr
