"""Markdown tables."""

import math
from collections.abc import Iterable, Sequence


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    cells = [[str(cell).replace("|", r"\|") for cell in row] for row in (header, *rows)]
    widths = [max(3, *map(len, column)) for column in zip(*cells, strict=True)]
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in cells)


def number(value: float | None, form: str = ",.2f", unit: str = "") -> str:
    """An infinite value comes from a run with no plan; NaN and None, from no run."""
    if value is None or math.isnan(value):
        return ""
    return "no plan" if math.isinf(value) else f"{value:{form}}{unit}"


def percent(value: float | None, signed: bool = False) -> str:
    return number(value, "+z.2f" if signed else "z.2f", "%")
