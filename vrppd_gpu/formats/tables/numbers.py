"""Numbers as people write them, with a decimal point or a decimal comma."""

import math
import re
from collections.abc import Iterable

from vrppd_gpu.formats.tables.grid import Grid, NumberCell
from vrppd_gpu.formats.tables.units import split_unit
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.limits import MAX_MAGNITUDE

_SIGNS = str.maketrans("\u2212\uff0d\uff0e\uff0c", "--.,")  # typeset and full-width
_SAME = _SIGNS | str.maketrans("\xa0\u202f\u2009'\u2019", " " * 5)  # thousands separators
_DEGREES = re.compile(
    r"(?P<before>[NSEW]?) ?(?P<sign>[+-]?)(?P<degrees>\d+(?:\.\d*)?(?:E[+-]\d\d?)?|\.\d+) ?[°º]? ?"
    r"(?:(?<=[°º ])(?P<minutes>[0-5]?\d(?:\.\d+)?)['\u2032\u2019] ?"
    r"(?:(?P<seconds>[0-5]?\d(?:\.\d+)?)(?:[\"\u2033\u201d]|''))?)? ?(?P<after>[NSEW]?)"
)


def _notation(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[ {thousands}]\d{{3}})+"
    indian = rf"[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}}"
    digits = rf"(?:\d+|{grouped}|{indian})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return re.compile(rf"[+-]?(?:{digits})(?:[eE][+-]?\d+)?")


_NOTATIONS = {".": (_notation(".", ","), ","), ",": (_notation(",", "."), ".")}


class CellError(InputError):
    """A fault in a cell. Its message follows the cell's text, as in "is not a number"."""


class AmbiguousNumberError(CellError):
    """A number such as 1,200, whose value depends on the decimal mark."""


def readings(text: str) -> dict[str, float]:
    """A text's value under each decimal mark with which it is a number."""
    text = text.translate(_SAME)
    return {
        mark: float(text.replace(thousands, "").replace(" ", "").replace(mark, "."))
        for mark, (pattern, thousands) in _NOTATIONS.items()
        if pattern.fullmatch(text)
    }


def number(text: str, mark: str = "") -> float:
    """A text as a number. The decimal `mark` counts only if it can be read in two ways."""
    if text.isdecimal() or isinstance(text, NumberCell):
        return _bounded(float(text))
    found = readings(text)
    if not found:
        raise CellError("is not a number")
    if len(set(found.values())) > 1 and mark not in found:
        low, high = sorted(found.values(), key=abs)
        raise AmbiguousNumberError(
            f"could be {high:g} or {low:g}; write {high:g}, or {low:.4f} for the fraction"
        )
    return _bounded(found.get(mark, next(iter(found.values()))))


def marks_in(cells: Iterable[str], *, has_thousands: bool = True) -> set[str]:
    """The decimal marks that these cells prove to be in use."""
    marks: set[str] = set()
    for cell in cells:
        if not cell.isdecimal() and not isinstance(cell, NumberCell):
            found = readings(split_unit(cell)[0])
            if len(found) == 1 or not has_thousands:
                marks |= found.keys() if has_thousands else {m for m in found if m in cell}
    return marks


def decimal_mark(grid: Grid, marks: set[str], text: str) -> str:
    """The mark by which to read an ambiguous text, or "" where the sheet does not say."""
    if len(marks) == 1:
        return min(marks)
    # Where the decimal mark is a comma, programs do not separate cells by commas.
    return "." if not marks and grid.separator == "," and "." in text else ""


def not_negative(value: float) -> float:
    if value < 0:
        raise CellError("is negative")
    return value


def degrees(text: str, hemispheres: str) -> float:
    """A text as a latitude, for the `hemispheres` "NS", or as a longitude, for "EW"."""
    parts = _DEGREES.fullmatch(text.upper().translate(_SIGNS).replace(",", "."))
    letter = parts["before"] + parts["after"] if parts else ""
    what, most = ("latitude", 90) if hemispheres == "NS" else ("longitude", 180)
    if not parts or letter not in ("", *hemispheres) or (letter and parts["sign"]):
        raise CellError(f"is not a {what} in degrees, such as 52.6369")
    value = float(parts["degrees"])
    value += float(parts["minutes"] or 0) / 60 + float(parts["seconds"] or 0) / 3600
    if value > most:
        cause = "are the columns swapped?" if value <= 180 else "was its decimal mark lost?"
        raise CellError(f"is not a {what}, which lies between -{most} and {most}; {cause}")
    return -value if parts["sign"] == "-" or letter == hemispheres[1] else value


def split_pair(text: str) -> list[str]:
    """Splits two coordinates that are in one text, as maps copy them: 52.63, -1.13."""
    for separator in (";", r",\s+", r"\s+(?![\s°NSEW])", ","):
        if len(pair := re.split(separator, text.strip("()[] "))) == 2:
            return [part.strip(", ") for part in pair]
    raise CellError("is not a pair of coordinates, such as 52.6369,-1.1398")


def _bounded(value: float) -> float:
    if not math.isfinite(value):
        raise CellError("is not a finite number")
    if abs(value) > MAX_MAGNITUDE:
        raise CellError(f"is beyond the limit of {MAX_MAGNITUDE:g}")
    return value
