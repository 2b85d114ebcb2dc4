"""HiGHS instances, set up alike for set partitioning and the exact method."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import highspy

_DEFAULTS = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}


class _IsolatedHighs(highspy.Highs):
    """Solves on a new thread each time.

    HiGHS fixes its thread count at the first solve on each calling thread, and then refuses any
    other. On the caller's thread, our count and that of the caller's own models would conflict.
    """

    def run(self) -> Any:
        with ThreadPoolExecutor(1, "vrppd-highs") as thread:
            return thread.submit(super().run).result()


def new_highs(**options: Any) -> Any:
    highs = _IsolatedHighs()
    for name, value in (_DEFAULTS | options).items():
        highs.setOptionValue(name, value)
    return highs
