"""HiGHS, as every part of the solver must set it up."""

from typing import Any

import highspy

# One thread, since HiGHS fails if their number changes between solves.
_ALWAYS = {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}


def new_highs(**options: Any) -> Any:
    highs = highspy.Highs()
    for name, value in (_ALWAYS | options).items():
        highs.setOptionValue(name, value)
    return highs
