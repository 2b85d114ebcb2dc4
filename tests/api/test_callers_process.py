"""A solve leaves its caller's process as it found it."""

import logging
import multiprocessing
import os
import random
import signal
import subprocess
import sys
import threading
import warnings
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

import vrppd_gpu
from tests.problems import random_problem

PROBLEM = random_problem(1, customers=60, features=())


def process_state():
    loggers = map(logging.getLogger, ["", "tornado", "tornado.application", "bokeh"])
    return {
        "environment": dict(os.environ),
        "threads": set(threading.enumerate()),
        "loggers": [(one.level, one.propagate, list(one.handlers)) for one in loggers],
        "warnings": (list(warnings.filters), warnings.showwarning),
        "signals": [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)],
        "start method": multiprocessing.get_start_method(allow_none=True),
        "random": (random.getstate(), np.random.get_state()[1].tolist()),
        "NumPy": (np.geterr(), np.get_printoptions()),
    }


class Failing(threading.Event):
    """A `stop` that raises an error in the caller's thread, once the run has another thread."""

    def __init__(self, error):
        super().__init__()
        self.error, self.caller, self.threads = (
            error,
            threading.get_ident(),
            threading.active_count(),
        )

    def is_set(self):
        if threading.get_ident() == self.caller and threading.active_count() > self.threads:
            raise self.error
        return False


@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
@pytest.mark.parametrize("method", ["focused-ants", "exact"])
def test_a_search_that_ends_in_an_error_leaves_nothing_running(method, error):
    import_module("scipy.sparse")  # which adds a warnings filter of its own
    before = process_state()
    with pytest.raises(error):
        vrppd_gpu.solve(
            PROBLEM, method=method, device="cpu", threads=2, seconds=10, stop=Failing(error)
        )
    assert process_state() == before


def test_a_local_cluster_leaves_no_trace():
    """It takes a process of its own, in which Dask has not been imported."""
    command = [sys.executable, "-m", "tests.api.test_callers_process"]
    ran = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert (ran.returncode, ran.stdout) == (0, ""), ran.stderr


if __name__ == "__main__":
    import dask

    os.environ["PYTHONHASHSEED"] = "0"  # which Dask replaces
    before = process_state()
    vrppd_gpu.solve(PROBLEM, iterations=1, device="cpu", threads=1, workers=1)
    for name, now in process_state().items():
        if now != before[name]:
            print(name, before[name], now)
    assert dask.config.get("distributed.worker.profile.enabled")
