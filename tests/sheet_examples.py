"""Small problem files, and ways to save and compare them."""

import re
import shlex
import warnings

import numpy as np
import pytest
from openpyxl import Workbook

from vrppd_gpu import InputError, read

STOPS = [
    ["name", "lat", "lon", "delivery", "pickup", "service", "opens", "closes"],
    ["Works", 52.5, 13.4, 0, 0, 0, "07:00", "18:00"],
    ["Müller & Søn", 52.52, 13.41, 1200, 2.5, 10, "08:30", "14:15"],
    ["Bar", 52.48, 13.35, 30, 0, 7.5, None, None],
    ["Inn", 52.55, 13.3, 0, 40, 5, "12:00", None],
]
_ARRAYS = "coordinates distances durations delivery pickup service time_windows priority"
_ARRAYS += " setup release prizes"
_RULES = "places shipments needs allowed_vehicles several_windows"


def as_text(rows, separator=",", decimal="."):
    def cell(value):
        text = "" if value is None else str(value)
        text = text.replace(".", decimal) if isinstance(value, float) else text
        return f'"{text}"' if separator in text else text

    return "".join(separator.join(map(cell, row)) + "\n" for row in rows)


def save(folder, content, name="stops.csv"):
    """Text or bytes as they are, rows as CSV, and a dict of sheets as a workbook."""
    path = folder / name
    if isinstance(content, dict):
        book = Workbook()
        book.remove(book.active)
        for title, rows in content.items():
            sheet = book.create_sheet(title)
            for row in rows:
                sheet.append(row)
        book.save(path := path.with_suffix(".xlsx"))
        return path
    content = as_text(content) if isinstance(content, list) else content
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def load(folder, content, **flags):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", category=RuntimeWarning, module=__name__)  # see `said`
        return read(save(folder, content), **{"capacity": 2000} | flags)


def refusal(folder, content, **flags):
    with pytest.raises(InputError) as caught:
        load(folder, content, **flags)
    return str(caught.value)


def changed(cell, value, rows=STOPS):
    """A copy with another value in a cell such as "D3"."""
    rows = [list(row) for row in rows]
    rows[int(cell[1:]) - 1][ord(cell[0]) - ord("A")] = value
    return rows


def said(problem):
    return "\n".join((*problem.source.notes, *problem.source.warnings))


def suggestions(message):
    """The values of each run of --column flags in a message, as a shell would pass them."""
    runs = re.findall(r"""(?:--column (?:(?:"[^"]*"|'[^']*')+|[^ ,]*[^ ,.]) ?)+""", message)
    return [shlex.split(run)[1::2] for run in runs]


def assert_same(problem, expected):
    for name in _ARRAYS.split():
        np.testing.assert_array_equal(getattr(problem, name), getattr(expected, name), name)
    for name in (
        "fleet",
        "depots",
        "backhauls",
        "geographic",
        "rounding",
        "speed",
        *_RULES.split(),
    ):
        assert getattr(problem, name) == getattr(expected, name), name
    assert problem.labels.names == expected.labels.names
