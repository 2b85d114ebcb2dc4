"""The stops' table as a .csv file."""

import csv
import io
import math
import re

from vrppd_gpu.formats.plans.columns import Cell, TimeOfDay
from vrppd_gpu.formats.plans.table import stop_table
from vrppd_gpu.model.labels import Labels, writable
from vrppd_gpu.model.numbers import show
from vrppd_gpu.model.outcome import Outcome

# A program that expects semicolons starts a new cell at each, and at each line break.
_BEFORE_FORMULA = re.compile(r'^(?=\s*[=+\-@])|(?<=[;\t\r\n])(?="?[=+\-@])')
_NUMBER = re.compile(r"[+-]?\d+([.,]\d+)?")


def render_csv(outcome: Outcome) -> bytes:
    table, labels = stop_table(outcome), outcome.problem.labels
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_text(labels, header) for header in table.headers)
    writer.writerows([_text(labels, cell) for cell in row] for row in table.rows)
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel garbles Müller & Søn


def _text(labels: Labels, cell: Cell) -> str:
    if isinstance(cell, str):
        return _escape_formula(writable(cell))
    if isinstance(cell, TimeOfDay):
        return labels.moment(cell.minutes)
    return "" if cell is None or math.isinf(cell) else show(cell)


def _escape_formula(text: str) -> str:
    """Prefixes an apostrophe, since quoting does not stop a cell from running as a formula."""
    return text if _NUMBER.fullmatch(text) else _BEFORE_FORMULA.sub("'", text)
