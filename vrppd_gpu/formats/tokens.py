"""The lines and numbers of the benchmark formats, which separate numbers by white space."""

import math
from collections.abc import Iterator, Sequence

from vrppd_gpu.formats.files import InputFile, quote
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.limits import MAX_MAGNITUDE, MAX_STOPS

Line = tuple[int, str]  # its number, from 1, and its text


def number(word: str, place: str, *, signed: bool = False) -> float:
    """A word as a number. `place` names it, as in "line 9: the demand of node 2"."""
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


def node(line: Line, count: int, fields: Sequence[str], signed: int) -> tuple[int, list[float]]:
    """The number and the fields of the node after `count` others. `signed` ones may be negative."""
    at, text = line
    label, *words = text.split(maxsplit=len(fields) + 1)
    if len(words) != len(fields):
        raise InputError(
            f"line {at} must hold a node's number, {', '.join(fields)}; it is {quote(text)}"
        )
    if count == MAX_STOPS:
        raise InputError(f"the file is past the limit of {MAX_STOPS:,} nodes")
    return whole_number(label, f"line {at}: the node's number"), [
        number(word, f"line {at}: the {what} of node {label}", signed=column < signed)
        for column, (what, word) in enumerate(zip(fields, words, strict=True))
    ]


def numbered_lines(file: InputFile) -> Iterator[Line]:
    """The lines that hold more than a comment."""
    numbered = enumerate(map(without_comment, file.lines()), start=1)
    return ((at, text) for at, text in numbered if text)


def without_comment(line: str) -> str:
    return line.partition("#")[0].strip().strip("\x1a")  # DOS's end-of-file mark
