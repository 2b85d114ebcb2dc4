"""`vrppd` with the toy method, for tests that need a process. TOY says what else each step does."""

import os
import sys
import time

import pytest

from tests.api import toy
from vrppd_gpu.cli.main import main
from vrppd_gpu.core.jit import compiled


@compiled
def add_up(count):
    total = 0
    while count != 0:  # from an odd number it never ends, and it hears no signal
        total = total * 31 + count
        count -= 2
    return total


def begin(run):
    """The warm-up calls it first."""
    if os.environ.get("TOY") == "compile":
        add_up(2)
    if os.environ.get("TOY") == "compile for ever":
        add_up(1)
    return toy.Swaps(run, during_step)


def during_step(run):
    if os.environ.get("TOY") == "hang":
        time.sleep(600)
    if os.environ.get("TOY") == "dawdle":
        time.sleep(0.01)


if __name__ == "__main__":
    toy.install(pytest.MonkeyPatch(), begin=begin)
    sys.exit(main())
