"""Roulette-wheel selection among a few choices, whose weights may differ by any factor.

A packed weight is one int64: the negated logarithm of the weight in the high bits, and the choice
in the low ones. So the least is the heaviest, and adding two multiplies their weights. An ant
gathers them in the first rows of its scratch memory.
"""

import numpy as np

from vrppd_gpu.ants.ant import AntBuffers
from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.rng import draw

CHOICE_BITS = 16
STEP_BITS = 8  # a weight halves in 2**STEP_BITS steps of its logarithm
WEIGHT_BITS = 24  # of the heaviest choice; one that is lighter by more is never drawn
_STEPS = 1 << STEP_BITS
_WEIGHTS = np.rint(2.0 ** (WEIGHT_BITS - np.arange(_STEPS) / _STEPS)).astype(np.int64)


@device_function
def choice_of(packed: int) -> int:
    return packed & ((1 << CHOICE_BITS) - 1)


@device_function
def weight_of(packed: int, heaviest: int) -> int:
    steps = (packed >> CHOICE_BITS) - (heaviest >> CHOICE_BITS)
    return _WEIGHTS[steps & (_STEPS - 1)] >> min(steps >> STEP_BITS, WEIGHT_BITS + 1)


@device_function
def roulette(buffers: AntBuffers, lane: int, count: int, rng: np.uint64) -> int:
    """One of the `count` gathered choices, at least one, in proportion to their weights."""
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
    return choice_of(buffers.scratch[row, lane])
