"""What holds for every format."""

import html
import math
import re

import openpyxl
import pytest
from PIL import Image

from tests.plan_examples import REASON, bakery, bakery_outcome, outcome_of, town
from vrppd_gpu.api.outputs import SUFFIXES, require_writable, write
from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.labels import Labels
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.problem import Problem

ONE_ROUND = Plan((Route((1, 2)),))
ODD_PLANS = {
    "no customers": (Problem(coordinates=[(0, 0)], capacity=1), Plan(())),
    "one address": (Problem(coordinates=[(5, 5)] * 3, capacity=math.inf), ONE_ROUND),
    "nobody served": (bakery(), Plan((), unserved=tuple(range(1, 8)))),
    "no coordinates and no road": (
        Problem(distances=[[0, 1, math.inf], [1, 0, math.inf], [math.inf] * 2 + [0]], capacity=0),
        ONE_ROUND,
    ),
    "huge numbers and control characters": (
        Problem(
            coordinates=[(0, 0), (1e15, 0), (0, -1e15)],
            delivery=[0, 1e15, 1e-9],
            capacity=1,
            speed=1e15,
            name="\udcff",
            labels=Labels(names=("\x07", "a\x00b", "\ufffe\n"), clock=True),
        ),
        ONE_ROUND,
    ),
}


def words_of(outcome, path):
    write(outcome, path)
    if path.suffix == ".xlsx":
        return str([list(sheet.values) for sheet in openpyxl.load_workbook(path)])
    if path.suffix == ".png":
        with Image.open(path) as image:
            return " ".join(image.text.values())
    text = path.read_text(encoding="utf-8")
    return html.unescape(re.sub(r"<script>/\* @preserve.*?</script>", "", text, flags=re.S))


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_an_unserved_customer_is_named_with_the_reason(tmp_path, suffix):
    words = words_of(bakery_outcome(), tmp_path / f"plan{suffix}")
    assert "Castle" in words
    assert REASON in words


@pytest.mark.parametrize("suffix", [".html", ".xlsx", ".csv", ".geojson", ".json"])
def test_unused_columns_travel_through(tmp_path, suffix):
    words = words_of(bakery_outcome(), tmp_path / f"plan{suffix}")
    assert all(text in words for text in ("Phone", "0404", "A4", "0707", "A7"))


@pytest.mark.parametrize("suffix", [".html", ".xlsx", ".csv", ".svg"])
def test_times_are_called_estimates_unless_they_were_given(tmp_path, suffix):
    path = tmp_path / f"plan{suffix}"
    assert "estimate" in words_of(bakery_outcome(), path)
    assert "estimate" not in words_of(bakery_outcome(durations=[[1] * 8] * 8), path)


@pytest.mark.parametrize("suffix", sorted(set(SUFFIXES) - {".csv"}))
def test_a_broken_rule_is_not_hidden(tmp_path, suffix):
    overloaded = outcome_of(bakery(), Plan((Route((1, 2, 3, 4, 5, 6, 7)),)))
    assert "over the capacity of 20 kg" in words_of(overloaded, tmp_path / f"plan{suffix}")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("case", ODD_PLANS)
def test_an_odd_plan_is_written_with_no_undefined_number(tmp_path, suffix, case):
    words = words_of(outcome_of(*ODD_PLANS[case]), tmp_path / f"plan{suffix}")
    assert words
    assert not any(junk in words for junk in ("NaN", "nan,", ",nan", "inf,", ",inf"))


def test_the_suffix_may_be_in_capitals(tmp_path):
    write(town(3, 3), tmp_path / "PLAN.SOL")
    assert (tmp_path / "PLAN.SOL").read_text().startswith("Route #1: ")


def test_an_unknown_suffix_is_refused_with_the_known_ones(tmp_path):
    with pytest.raises(InputError, match=r"plan\.pdf: its name must end in \.html, .* or \.sol"):
        require_writable(tmp_path / "plan.pdf")
