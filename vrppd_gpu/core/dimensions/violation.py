"""The common unit in which every rule is broken, so that one tuning suits every scale."""

from typing import NamedTuple

from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.structs import Number
from vrppd_gpu.core.warp import narrow

TYPICAL_BITS = 10  # an excess of typical size, or one fault, is a violation of 2**10
MOST_VIOLATION = 1 << 2 * TYPICAL_BITS  # of one kind, on one route


class Scale(NamedTuple):
    """How an excess over some limit becomes a violation."""

    down: int  # it is shifted by this, and rounded up
    most: int  # then capped at this
    factor: int  # and then multiplied by this


@device_function
def scale_of(shift: int) -> Scale:
    """The scale for amounts of which 2**shift is typical."""
    up = max(TYPICAL_BITS - shift, 0)
    return Scale(max(shift - TYPICAL_BITS, 0), MOST_VIOLATION >> up, 1 << up)


@device_function
def violation_of(room: Number, scale: Scale) -> int:
    """The violation of a limit that has this room left."""
    return narrow(max(min(room >> scale.down, 0), -scale.most)) * -scale.factor
