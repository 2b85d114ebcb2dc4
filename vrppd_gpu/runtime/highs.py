"""Sets up HiGHS in the same way for set partitioning and for the exact method."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from threading import Event
from typing import Any

import highspy

from vrppd_gpu.runtime.threads import result_of

_DEFAULTS = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}


class _IsolatedHighs(highspy.Highs):
    """Solves on a new thread each time.

    HiGHS fixes its thread count at the first solve on each calling thread, and then refuses any
    other. On the caller's thread, our count and that of the caller's own models would conflict.
    """

    def __init__(self) -> None:
        super().__init__()
        self._abandoned = Event()

    def interrupt_when(self, should_stop: Callable[[], bool]) -> None:
        """Ends a solve once `should_stop` says so, or the thread that waits for it has an error."""
        abandoned = self._abandoned  # a callback that held `self` would keep the model in memory
        for callback in (self.cbSimplexInterrupt, self.cbMipInterrupt):
            callback.subscribe(lambda event: event.interrupt(abandoned.is_set() or should_stop()))

    def run(self) -> Any:
        with ThreadPoolExecutor(1, "vrppd-highs") as thread:
            try:
                return result_of(thread.submit(super().run))
            except BaseException:
                self._abandoned.set()
                raise


def new_highs(**options: Any) -> Any:
    highs = _IsolatedHighs()
    for name, value in (_DEFAULTS | options).items():
        highs.setOptionValue(name, value)
    return highs
