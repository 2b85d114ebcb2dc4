"""Numbers in the benchmark formats, which separate them by white space."""

import math

from vrppd_gpu.formats.files import quote
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.limits import MAX_MAGNITUDE


def number(word: str, place: str, *, signed: bool = False) -> float:
    """`place` names the line and the value, as in "line 9: the demand of node 2"."""
    try:
        value = float(word.replace("_", "?"))  # Python alone reads 1_0 as 10
    except ValueError:
        hint = "; write decimals with a point, and no thousands separator" if "," in word else ""
        raise InputError(f"{place} is not a number: {quote(word)}{hint}") from None
    if not math.isfinite(value):
        raise InputError(f"{place} is not a finite number: {quote(word)}")
    if value < 0 and not signed:
        raise InputError(f"{place} is negative: {value:g}")
    if abs(value) > MAX_MAGNITUDE:
        raise InputError(f"{place} is beyond the limit of {MAX_MAGNITUDE:g}: {value:g}")
    return value


def whole_number(word: str, place: str, *, least: int = 0, most: float = MAX_MAGNITUDE) -> int:
    value = number(word, place, signed=True)
    if not value.is_integer():
        raise InputError(f"{place} is not a whole number: {quote(word)}")
    if value < least:
        raise InputError(f"{place} must be at least {least}, not {value:.0f}")
    if value > most:
        raise InputError(f"{place} is {value:,.0f}, past the limit of {most:,.0f}")
    return int(value)


def without_comment(line: str) -> str:
    return line.partition("#")[0].strip().strip("\x1a")  # DOS's end-of-file mark
