from pathlib import Path

import pytest

from vrppd_gpu.cli.flags import CheckFlags, SolveFlags
from vrppd_gpu.cli.settings import with_settings

DAILY = """\
version = 1
capacity = { kg = 1200, pallets = 30 }
depot = [47.1, 9.5]
depart = 07:30:00
fewest_vehicles = true
seconds = 20
fleet = "vans.xlsx"
apart = [["food", "bleach"]]
out = ["plan.html", "drivers/", "-"]

[column]
delivery = "Crates, full"
pickup = "Back"
ignore = ["Margin", "Rep"]
"""


def merged(text, flags=SolveFlags, encoding="utf-8", **given):
    Path("depot").mkdir(exist_ok=True)
    Path("depot/day.toml").write_bytes(text.encode(encoding))
    return with_settings(flags, {"settings": "depot/day.toml", **given})


@pytest.mark.parametrize(("encoding", "end"), [("utf-8", "\n"), ("utf-8-sig", "\r\n")])
def test_each_setting_becomes_what_its_flag_would_give(encoding, end):
    assert merged(DAILY.replace("\n", end), encoding=encoding, fewest_vehicles=False) == {
        "settings": "depot/day.toml",
        "capacity": "kg=1200,pallets=30",
        "depot": "47.1,9.5",
        "depart": "07:30:00",
        "fewest_vehicles": True,
        "seconds": 20,
        "fleet": "depot/vans.xlsx",
        "apart": ["food,bleach"],
        "out": ["depot/plan.html", "depot/drivers/", "-"],
        "columns": ["delivery=Crates, full", "pickup=Back", "ignore=Margin", "ignore=Rep"],
    }


def test_the_command_line_wins_but_brings_no_ignored_column_back():
    values = merged(DAILY, seconds=1, out=["a.csv"], columns=["Pickup=Empties", "ignore=Note"])
    assert (values["seconds"], values["out"]) == (1, ["a.csv"])
    kept = ["delivery=Crates, full", "ignore=Margin", "ignore=Rep"]
    assert values["columns"] == [*kept, "Pickup=Empties", "ignore=Note"]


def test_check_takes_the_problems_settings_and_writes_none_of_the_outputs():
    values = merged(DAILY, CheckFlags)
    assert "capacity" in values and not {"seconds", "out"} & values.keys()


def test_solve_and_check_share_a_file(vrppd):
    Path("stops.csv").write_text("name,x,y,Kisten\nDepot,0,0,\nA,10,0,2\nB,10,0,2\n")
    Path("day.toml").write_text(
        'capacity = 3\nmethod = "savings"\nout = "plan.json"\ncolumn.delivery = "Kisten"\n'
    )
    solved = vrppd("solve stops.csv --settings day.toml")
    assert solved.status == 0 and "2 routes" in solved.out
    assert vrppd("check stops.csv plan.json --settings day.toml").status == 0
    assert vrppd("check stops.csv plan.json --settings day.toml --capacity 1").status == 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (b"depart = 8:30", "line 1, column 11"),
        (b"capasity = 3", "there is no setting 'capasity'; did you mean capacity?"),
        (b"settings = 'day.toml'", "there is no setting 'settings'"),
        (b"split = 'no'", "split must be true or false, not 'no'"),
        (b"capacity = true", "capacity must be a value such as Q"),
        (b"seconds = -1", "seconds"),
        (b"late-by = 1\nlate_by = 2", "late-by is set twice"),
        (b"version = 2", "its version is 2"),
        (b"sheet = 'K\xf6ln'", "not UTF-8"),
        (None, "cannot be read"),
    ],
)
def test_a_fault_is_named_with_its_file(vrppd, text, cause):
    if text:
        Path("day.toml").write_bytes(text)
    ran = vrppd("solve tour.vrp --settings day.toml")
    assert ran.status == 2 and "day.toml: " in ran.err and cause in ran.err
