"""Handles the exit status, signals and tuning, which a library must leave to its caller."""

import atexit
import gc
import os
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from enum import IntEnum
from typing import Any, Self

from vrppd_gpu.runtime.threads import result_of

# `timeout` and some launchers deliver one signal twice, so a repeat counts only after this long.
REPEAT_SECONDS = 1.0
# The engine has its own threads. Each of these would add a pool that `--threads` does not govern.
_THREAD_POOLS = ("OPENBLAS_NUM", "OMP_NUM", "MKL_NUM", "VECLIB_MAXIMUM")
_USUAL_THRESHOLD = gc.get_threshold()[0]


class ExitStatus(IntEnum):
    DONE = 0
    RULE_BROKEN = 1
    BAD_INPUT = 2  # or no such device
    NO_PLAN = 3
    BUG = 70  # Python's own 1 would pass for a broken rule


def tune_for_loading() -> None:
    """Turns off other thread pools, and puts off garbage collection, which slows imports."""
    os.environ.update({f"{pool}_THREADS": "1" for pool in _THREAD_POOLS})
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def tune_for_searching() -> None:
    """Restores garbage collection, since garbage may now hold large arrays."""
    gc.set_threshold(_USUAL_THRESHOLD)


class Signals:
    """Lets Ctrl-C and SIGTERM end a search with its best plan, and any other work at once."""

    def __init__(self) -> None:
        self.stop = threading.Event()
        self.searching = False  # from then on, there is a plan to be saved
        self._stopped_at = 0.0
        self._previous: dict[int, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            for number in (signal.SIGINT, signal.SIGTERM):
                self._previous[number] = signal.signal(number, self._handle)
        return self

    def __exit__(self, *_: object) -> None:
        # After a stop, a late repeat must not spoil the exit.
        for number, handler in self._previous.items():
            signal.signal(number, signal.SIG_IGN if self.stop.is_set() else handler)

    def wait_for(self, command: Callable[[], int]) -> int:
        """Runs a command on another thread, since compiled code would delay the signal handler."""
        with ThreadPoolExecutor(1, "vrppd-command") as thread:
            return result_of(thread.submit(command))

    def _handle(self, number: int, _: object) -> None:
        if self.searching and not self._stopped_at:
            self._stopped_at = time.monotonic()
            self.stop.set()
        elif not self.searching or time.monotonic() - self._stopped_at > REPEAT_SECONDS:
            # No exception can stop another thread, or get out of the compiler's callbacks.
            with suppress(OSError):
                os.write(2, b"\nInterrupted.\n")
            os._exit(128 + number)
