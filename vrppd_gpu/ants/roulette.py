"""Roulette-wheel selection among a few choices, whose weights may differ by any factor.

A packed weight is one int64: the negated logarithm of the weight in the high bits, and the choice
in the low ones. So the least is the heaviest, and adding two multiplies their weights. An ant
gathers them in the first rows of its scratch memory.
"""

import numpy as np

from vrppd_gpu.ants.launch import Launch
from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.rng import draw
from vrppd_gpu.core.structs import Vector, int64
from vrppd_gpu.core.warp import narrow

CHOICE_BITS = 16
STEP_BITS = 8
STEPS = 1 << STEP_BITS  # of a weight's logarithm, in which the weight halves
WEIGHT_BITS = 24  # of the heaviest choice; one that is lighter by more is never drawn
# The weight of a choice that is so many steps lighter than the heaviest.
POWERS = np.rint(2.0 ** (WEIGHT_BITS - np.arange(STEPS) / STEPS)).astype(np.int32)


@device_function
def choice_of(packed: int64) -> int:
    """The choice that a packed weight belongs to."""
    return narrow(packed & ((1 << CHOICE_BITS) - 1))


@device_function
def weight_of(powers: Vector[int], packed: int64, heaviest: int64) -> int:
    """Unpacks a weight, on the scale where the heaviest has WEIGHT_BITS."""
    steps = (packed >> CHOICE_BITS) - (heaviest >> CHOICE_BITS)
    return powers[narrow(steps & (STEPS - 1))] >> min(steps >> STEP_BITS, WEIGHT_BITS + 1)


@device_function
def roulette(powers: Vector[int], count: int, rng: np.uint64, launch: Launch, lane: int) -> int:
    """Draws one of `count` gathered choices, at least one, in proportion to their weights."""
    heaviest = launch.scratch[0, lane]
    for place in range(1, count):
        heaviest = min(heaviest, launch.scratch[place, lane])
    total: int64 = 0
    for place in range(count):
        total += weight_of(powers, launch.scratch[place, lane], heaviest)
    remaining = draw(rng, 0, total)
    drawn = -1
    while remaining >= 0:
        drawn += 1
        remaining -= weight_of(powers, launch.scratch[drawn, lane], heaviest)
    return choice_of(launch.scratch[drawn, lane])
