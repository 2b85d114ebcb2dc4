"""Counter-based random numbers (SplitMix64), the same on every back end.

All of it is uint64, constants included: numba would mix it with a signed integer as a float.
"""

import numpy as np

from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.structs import int64

DRAW_BITS = 24  # so a draw times a bound below 2**39 fits in an int64
CERTAIN = 1 << DRAW_BITS  # a probability of 1, as the bound of a draw
GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@device_function
def mix(bits: np.uint64) -> np.uint64:
    """Scrambles 64 bits, such that each bit of the result depends on all of them."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@device_function
def fold_in(key: np.uint64, counter: int) -> np.uint64:
    """The random bits for a key and a counter. They serve as a new key too."""
    return mix(key + GOLDEN * np.uint64(counter + 1))


@device_function
def draw(key: np.uint64, counter: int, bound: int64) -> int64:
    """A random whole number from 0 to just below `bound`."""
    bits = np.int64(fold_in(key, counter) >> np.uint64(64 - DRAW_BITS))
    return (bits * bound) >> DRAW_BITS  # type: ignore[return-value]


def make_key(seed: int, *counters: int) -> np.uint64:
    """The key for a seed and, say, a generation and a region."""
    key = np.uint64(seed % 2**64)
    with np.errstate(over="ignore"):
        for counter in counters:
            key = fold_in(key, counter)
    return key


def short_key(seed: int, *counters: int) -> int:
    """The high 32 bits of such a key, which are what the default method's ant takes."""
    return int(make_key(seed, *counters)) >> 32
