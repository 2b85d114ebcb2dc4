"""Tables in Markdown and in LaTeX."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

_LATEX = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "±": r"$\pm$"}
    | {"[": "{[}", "*": "{*}"}  # at a row's start, these would belong to the line break before
)


class Table(NamedTuple):
    """The caption and the cells of a table, whose first column names its rows."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]

    def markdown(self) -> str:
        """Returns the cells, without the caption."""
        return table(self.header, self.rows)

    def latex(self) -> str:
        """Returns a `table` environment, which needs the package booktabs."""
        header, *rows = (
            " & ".join(str(cell).translate(_LATEX) for cell in row) + r" \\"
            for row in (self.header, *self.rows)
        )
        lines = [
            r"\begin{table}",
            r"\centering",
            rf"\caption{{{self.caption.translate(_LATEX)}}}",
            rf"\begin{{tabular}}{{l{'r' * (len(self.header) - 1)}}}",
            *(r"\toprule", header, r"\midrule", *rows, r"\bottomrule"),
            r"\end{tabular}",
            r"\end{table}",
        ]
        return "\n".join(lines) + "\n"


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
