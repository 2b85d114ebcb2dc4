"""A weighted draw among a few choices, whose weights may differ by any factor.

A choice and its weight are one int64, a ticket. Its high bits are the faintness, the negated
logarithm of the weight. So the least ticket is the heaviest, and a factor on a weight is a sum.
An ant gathers tickets in the first rows of its scratch memory.
"""

import numpy as np

from vrppd_gpu.ants.ant import AntBuffers
from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.rng import draw

CHOICE_BITS = 16
STEP_BITS = 8  # a weight halves in 2**STEP_BITS steps of faintness
WEIGHT_BITS = 24  # of the heaviest choice; one that is fainter by more is never drawn
_STEPS = 1 << STEP_BITS
_WEIGHTS = np.rint(2.0 ** (WEIGHT_BITS - np.arange(_STEPS) / _STEPS)).astype(np.int64)


@device_function
def choice_on(ticket: int) -> int:
    return ticket & ((1 << CHOICE_BITS) - 1)


@device_function
def weight_of(ticket: int, heaviest: int) -> int:
    steps = (ticket >> CHOICE_BITS) - (heaviest >> CHOICE_BITS)
    return _WEIGHTS[steps & (_STEPS - 1)] >> min(steps >> STEP_BITS, WEIGHT_BITS + 1)


@device_function
def draw_ticket(buffers: AntBuffers, lane: int, count: int, rng: np.uint64) -> int:
    """The choice on one of `count` tickets, at least one, in proportion to their weights."""
    heaviest = buffers.scratch[0, lane]
    for row in range(1, count):
        heaviest = min(heaviest, buffers.scratch[row, lane])
    total = 0
    for row in range(count):
        total += weight_of(buffers.scratch[row, lane], heaviest)
    left, row = draw(rng, 0, total), -1
    while left >= 0:
        row += 1
        left -= weight_of(buffers.scratch[row, lane], heaviest)
    return choice_on(buffers.scratch[row, lane])
