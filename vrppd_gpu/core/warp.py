"""The primitives through which the lanes of a warp, and the warps of a block, share an ant's work.

On the CPU and under numba.cuda an ant is one thread, so they vanish as written here.
`kernels/warp.cuh` gives each its meaning for 32 lanes. There, all lanes follow one path and hold
the same values, except within a loop over `lanes` or `halves` and after a call of `lane`.
"""

from typing import Any

from llvmlite import ir
from numba import types

from vrppd_gpu.core.jit import device_function, lowered
from vrppd_gpu.core.structs import Item, Number, Struct, Time, Vector, int64, uint32

LANES = 1  # in a warp
HALF_LANES = 1  # in half of one
PAIR_SHARE = 2  # the items of a pair that one lane takes; in a warp, two lanes take one each


def _constant(value: int) -> Any:
    return lowered(lambda *_: (types.int64, lambda *_: ir.IntType(64)(value)))


def _nothing(*_: Any) -> Any:
    return types.none, lambda context, *_: context.get_dummy_value()


_first_argument = lowered(lambda first, *_: (first, lambda context, builder, values: values[0]))

lanes = range  # in a warp, lane k takes the numbers k, k + 32 and so on
halves = range  # in a warp, `halves(2)` gives 0 to the first 16 lanes and 1 to the others


@_constant(0)
def lane() -> int:
    """This lane's number in its warp."""
    return 0


@_constant(0)
def half_lane() -> int:
    """This lane's number in its half of the warp."""
    return 0


@_constant(0)
def warp() -> int:
    """This warp's number in its block."""
    return 0


@_constant(1)
def warps() -> int:
    """How many warps the block has."""
    return 1


@lowered(_nothing)
def sync() -> None:
    """Waits for all lanes of the warp. It must stand between one's write and another's access."""


@lowered(_nothing)
def sync_block() -> None:
    """Waits for all warps of the block, after which each sees what the others have written."""


@_first_argument
def warp_min(value: Number) -> Number:
    """The least of all lanes' values."""
    return value


@_first_argument
def warp_max(value: Number) -> Number:
    """The greatest of all lanes' values."""
    return value


@_first_argument
def warp_sum(value: Number) -> Number:
    """The sum of all lanes' values, whose sizes must add up to less than 2**57."""
    return value


@_first_argument
def warp_any(holds: bool) -> bool:
    """Whether a condition holds in any lane."""
    return holds


@device_function
def ballot(holds: bool) -> uint32:
    """A bit for each lane in which a condition holds."""
    return 1 if holds else 0


@_constant(0)
def first_lane(bits: uint32) -> int:
    """The lowest lane of a ballot that is not 0."""
    return 0


@_first_argument
def count_lanes(bits: uint32) -> int:
    """How many lanes a ballot has."""
    return bits


@_first_argument
def count_lanes_up_to_own(bits: uint32) -> int:
    """How many lanes a ballot has among this lane and the lower ones."""
    return bits


@_first_argument
def broadcast(value: Item, source: int) -> Item:
    """The value of the lane `source`."""
    return value


@_first_argument
def from_earlier_lane(value: Item, offset: int) -> Item:
    """The value of the lane that is `offset` before this one."""
    return value


@_first_argument
def from_end_of_half(value: Item) -> Item:
    """The value of the last lane in this half of the warp."""
    return value


@_first_argument
def shared(struct: Item) -> Item:
    """Makes a new struct one that all warps of the block share. A kernel has one of each class."""
    return struct


class Counter(Struct):
    """A number that the warps of a block may read and change at the same time."""

    value: int


@device_function
def read_counter(counter: Counter) -> int:
    """The value of a counter at this moment."""
    return counter.value


@device_function
def lower_counter(counter: Counter, value: int) -> None:
    """Sets a counter to a value, unless it is less already."""
    counter.value = min(counter.value, value)


@device_function
def advance_counter(counter: Counter) -> int:
    """Adds 1 to a counter, and returns what it was before."""
    counter.value += 1
    return counter.value - 1


def _add_shared(*_: Any) -> Any:
    def generate(context: Any, builder: Any, values: Any) -> Any:
        first = builder.bitcast(builder.extract_value(values[0], 0), ir.IntType(64).as_pointer())
        address = builder.gep(first, [values[1]])
        if builder.module.triple.startswith("nvptx"):
            builder.atomic_rmw("add", address, values[2], "monotonic")
        else:
            builder.store(builder.add(builder.load(address), values[2]), address)
        return context.get_dummy_value()

    return types.none, generate


@lowered(_add_shared)
def add_shared(totals: Vector[int64], index: int, amount: int64) -> None:
    """Adds to a total that all threads of a GPU share. Each thread of a CPU needs its own."""
    totals[index] += amount


@device_function
def either(condition: bool, one: int, other: int) -> int:
    """One value if a condition holds, and otherwise the other. Both are fetched at once."""
    return one if condition else other


# The rest matters to one lane too, since C has integers of several widths.


@_first_argument
def wide(value: int64) -> int64:
    """The same number with 64 bits, so that a sum or a product of it has those too."""
    return value


@_first_argument
def narrow(value: int64) -> int:
    """The same number with 32 bits, which it must fit in."""
    return value


@_first_argument
def as_time(value: int64) -> Time:
    """The same number with the bits of a time, which it must fit in."""
    return value


@_first_argument
def as_unsigned(value: int) -> uint32:
    """The same number, which must not be negative, with arithmetic that wraps around in C."""
    return value


def _bit_length(_: Any) -> Any:
    def generate(context: Any, builder: Any, values: Any) -> Any:
        return builder.sub(ir.IntType(64)(64), builder.ctlz(values[0], ir.IntType(1)(0)))

    return types.int64, generate


@lowered(_bit_length)
def bit_length(value: int) -> int:
    """How many bits a number that is not negative has, without the leading zeros."""
    return value.bit_length()


def _lowest_bit(_: Any) -> Any:
    return types.int64, lambda _, builder, values: builder.cttz(values[0], ir.IntType(1)(1))


@lowered(_lowest_bit)
def lowest_bit(bits: uint32) -> int:
    """The index of the lowest bit that is set, in a number that is not 0."""
    return (bits & -bits).bit_length() - 1
