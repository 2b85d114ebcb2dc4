"""Numbers as users give and read them."""

import math
from collections.abc import Callable, Iterator
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.limits import MAX_MAGNITUDE, MAX_WINDOWS

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Window = tuple[float, float]  # (opens, closes)

BLOCK_CELLS = 2**18


def row_blocks(rows: int, columns: int) -> Iterator[slice]:
    """Slices of a table's rows, so that work on a large table needs only small temporaries."""
    step = max(BLOCK_CELLS // max(columns, 1), 1)
    return (slice(first, first + step) for first in range(0, rows, step))


def as_decimal(value: float) -> Decimal:
    """The decimal that the user typed: 0.1, not the nearest binary fraction."""
    return Decimal(repr(float(value)))


def show(value: float) -> str:
    """A number for a message, with no exponent and no trailing zeros."""
    return np.format_float_positional(float(value), precision=12, fractional=False, trim="-")


def as_array(what: str, values: ArrayLike) -> Floats:
    """A read-only copy, so that the caller's later changes do not reach the problem.

    An array that is read-only already, such as another problem's matrix, is shared instead.
    """
    if type(values) is np.ndarray and values.dtype == np.float64:
        flags = values.flags
        if flags.owndata and flags.c_contiguous and not flags.writeable:
            return values
    try:
        array = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{what} must hold numbers only, in rows of equal length") from error
    array.flags.writeable = False
    return array


def require_range(
    array: Floats, place: Callable[..., str], *, signed: bool = False, unbounded: bool = False
) -> None:
    """Refuses the first value that is out of range. `place` puts its index into words."""
    cells, least = array.reshape(-1), -MAX_MAGNITUDE if signed else 0
    for block in row_blocks(len(cells), 1):
        valid = (cells[block] <= MAX_MAGNITUDE) & (cells[block] >= least)
        if unbounded:
            valid |= cells[block] == math.inf
        if not valid.all():
            break
    else:
        return
    index = np.unravel_index(block.start + np.argmin(valid), array.shape)
    value = array[index]
    if not math.isfinite(value):
        cause = "is not a finite number"
    elif value < 0 and not signed:
        cause = "is negative"
    else:
        cause = f"is beyond the limit of {MAX_MAGNITUDE:g}"
    raise InputError(f"{place(*map(int, index))} {cause}: {value:g}")


def as_amount(what: str, value: Any, *, positive: bool = False, unbounded: bool = False) -> float:
    """Checks that a value is one number that is not negative, and returns it."""
    array = as_array(what, value)
    if array.ndim:
        raise InputError(f"{what} must be one number")
    require_range(array, lambda: what, unbounded=unbounded)
    if positive and array == 0:
        raise InputError(f"{what} must be more than 0")
    return float(array)


def as_count(what: str, value: Any, *, least: int = 0, most: float = MAX_MAGNITUDE) -> int:
    """Checks that a value is one whole number within a range, and returns it."""
    number: Any = value
    if isinstance(value, bool) or not isinstance(value, Real) or number % 1 != 0:
        raise InputError(f"{what} must be a whole number, not {value!r}")
    if not least <= number <= most:
        bound = f"at least {least}" if number < least else f"at most {most:,.0f}"
        raise InputError(f"{what} must be {bound}, not {value}")
    return int(number)


def as_windows(owner: str, values: ArrayLike) -> tuple[Window, ...]:
    """Checks one pair of times or several, and returns them in order, with overlaps merged."""
    pairs = np.atleast_2d(as_array(f"the times of {owner}", values))
    if pairs.ndim != 2 or pairs.shape[1] != 2 or not len(pairs):
        raise InputError(f"the times of {owner} must be a pair (from, until), or a list of pairs")
    require_range(pairs[:, 0], lambda _: f"the first time of {owner}")
    require_range(pairs[:, 1], lambda _: f"the last time of {owner}", unbounded=True)
    windows: list[Window] = []
    for opens, closes in sorted(pairs.tolist()):
        if closes < opens:
            raise InputError(f"{owner} ends at {show(closes)}, before it begins at {show(opens)}")
        if windows and opens <= windows[-1][1]:
            opens, earlier = windows.pop()
            closes = max(closes, earlier)
        windows.append((opens, closes))
    as_count(f"the number of windows of {owner}", len(windows), most=MAX_WINDOWS)
    return tuple(windows)
