"""The ant's random numbers. They depend on the ant, the step and the draw's place in that step.

So a step draws the same numbers whichever warp tries it, and whatever was tried before.
"""

from vrppd_gpu.core.jit import device_function
from vrppd_gpu.core.structs import Cost, Vector, int64, uint32
from vrppd_gpu.core.warp import as_unsigned, bit_length, narrow, wide
from vrppd_gpu.rebuild.state import CERTAIN, AntState

WORD: uint32 = 0xFFFFFFFF
GOLDEN_WORD: uint32 = 0x9E3779B9
# Of a hash by Chris Wellons, and of a linear congruential generator by Steele and Vigna (2022).
FIRST_MIXER: uint32 = 0x7FEB352D
SECOND_MIXER: uint32 = 0x846CA68B
MULTIPLIER: uint32 = 0x915F77F5
TWO_THIRDS = 43691  # in 2**-16


@device_function
def hashed(key: uint32, counter: int) -> uint32:
    """Random bits for a key and a counter, which serve as a new key too."""
    bits = (key + as_unsigned(counter + 1) * GOLDEN_WORD) & WORD
    bits = ((bits ^ bits >> 16) * FIRST_MIXER) & WORD
    bits = ((bits ^ bits >> 15) * SECOND_MIXER) & WORD
    return bits ^ bits >> 16


@device_function
def random_bits(ant: AntState) -> uint32:
    """The step's next 32 bits, of which the high ones are the most random."""
    ant.step.rng = (ant.step.rng * MULTIPLIER + GOLDEN_WORD) & WORD
    return ant.step.rng


@device_function
def randint(ant: AntState, bound: int) -> int:
    """A random whole number from 0 to just below `bound`, or 0 if that is 0."""
    return narrow(wide(random_bits(ant)) * wide(as_unsigned(bound)) >> 32)


@device_function
def happens(ant: AntState, rate: int) -> bool:
    """Returns True with a probability of `rate` out of CERTAIN."""
    return randint(ant, CERTAIN) < rate


@device_function
def random_stop(ant: AntState) -> int:
    """A stop of the region, drawn at random."""
    depots = ant.tables.sizes.depots
    return depots + randint(ant, ant.tables.nodes - depots)


@device_function
def roulette(ant: AntState, weights: Vector[int64], count: int) -> int:
    """Draws one of `count` choices in proportion to its weight. The weights are cumulative."""
    drawn = weights[count - 1] * randint(ant, 1 << 24) >> 24
    low = 0
    high = count
    while low + 1 < high:
        middle = (low + high) >> 1
        if weights[middle - 1] > drawn:
            high = middle
        else:
            low = middle
    return low


@device_function
def exponential(ant: AntState, mean: Cost) -> Cost:
    """A random number with about this mean. Its logarithm is linear between powers of two."""
    drawn = 1 + randint(ant, 1 << 16)
    halvings = 16 - bit_length(drawn - 1)
    factor = ((halvings + 2) << 15) - (drawn << halvings)
    return mean * (wide(factor) * TWO_THIRDS >> 16) >> 15
