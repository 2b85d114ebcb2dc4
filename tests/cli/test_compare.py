import re
from pathlib import Path

import pytest

COMPARE = "compare stops.csv today.csv new.csv --capacity 10"


@pytest.fixture(autouse=True)
def _two_plans(_in_a_folder_with_a_problem):
    Path("stops.csv").write_text("name,x,y,delivery\nDepot,0,0,\nMill,0,3,4\n<i>Inn,4,3,4\n")
    Path("today.csv").write_text("Vehicle,Name\n1,Mill\n2,<i>Inn\n")  # 6 + 10
    Path("new.csv").write_text("Vehicle,Name\n1,Mill\n1,<i>Inn\n")  # 3 + 4 + 5


def test_it_prints_a_table_and_writes_a_page(vrppd):
    status, out, _ = vrppd(COMPARE, "--out", "saving.html")
    rows = [re.split(" {2,}", line.strip()) for line in out.splitlines()]
    assert status == 0 and out.endswith("Wrote saving.html.\n")
    for row in (["Cost", "16", "12"], ["Saving", "4 (25.0%)"], ["Stops on another vehicle", "1"]):
        assert row in rows
    page = Path("saving.html").read_text(encoding="utf-8")
    assert page.count('aria-label="Map of the routes"') == 2 and "4 (25.0%)" in page
    assert "&lt;i&gt;Inn" in page and "<i>Inn" not in page


def test_a_hand_typed_list_may_miss_repeat_and_misspell_stops(vrppd):
    Path("today.csv").write_text("Vehicle,Name\n1,Mill\n1,In\n2,Mill\n")
    status, out, _ = vrppd(COMPARE)
    assert status == 0 and "not comparable" in out and "<i>Inn is not served" in out
    assert "no stop of the problem has the name 'In'" in out and "Mill is in the plan twice" in out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("compare stops.csv today.csv --capacity 10", "two or more plans"),
        (f"{COMPARE} gone.csv", "gone.csv"),
        (f"{COMPARE} --out saving.xlsx", "must end in .html"),
    ],
)
def test_bad_input_gets_one_line(vrppd, line, message):
    status, out, err = vrppd(line)
    assert (status, out, err.count("\n")) == (2, "", 1) and message in err
