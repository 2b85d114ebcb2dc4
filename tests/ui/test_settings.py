import tomllib

import pytest

from tests.sheet_examples import save
from tests.ui.workbooks import DAY
from vrppd_gpu import InputError
from vrppd_gpu.cli.flags import SolveFlags
from vrppd_gpu.cli.settings import with_settings
from vrppd_gpu.ui import settings
from vrppd_gpu.ui.fields import FIELDS


@pytest.fixture
def path(tmp_path):
    (tmp_path / "orders").mkdir()
    return save(tmp_path / "orders", DAY)


def change(path, given=(), **values):
    settings.change(path, path.parent, dict(given), values)


def load(path, **given):
    return settings.load(path, path.parent, given)


def test_the_command_line_reads_the_same_flags_from_the_file(path, tmp_path):
    given = {"map": str(save(tmp_path, "", "far.osm.pbf"))}
    save(path.parent, "capacity\n9\n", "fleet.csv")
    values = {
        "column": ["delivery (kg)=delivery", "ignore=Price"], "sheet": "Mon", "date": "2026-03-02",
        "capacity": "kg=1200", "vehicles": "3", "depot": "52.5, 13.4", "depart": "8:30",
        "shift": "8h", "fleet": "fleet.csv", "trips": "any", "reload": "15", "speed": "25mph",
        "detour": "1,3", "margin": "5", "late-cost": "30", "traffic": "7:00-9:00=1.5",
        "distances": "fleet.csv", "durations": "fleet.csv", "encoding": "cp1250",
        "allow-unserved": True, "split": True, "one-visit": True, "fewest-vehicles": True,
        "balance": True,
    }  # fmt: skip
    assert FIELDS.keys() - values.keys() == {"map", "keep"}
    change(path, given, **values)
    typed = {"file": str(path), "settings": str(settings.path_of(path))}
    flags = SolveFlags.of(with_settings(SolveFlags, typed) | {"settings": None})
    assert flags == load(path, **given)
    assert (flags.map, flags.vehicles, flags.speed) == (given["map"], 3, "25mph")
    shown = {field["name"]: field["value"] for field in settings.form(path)["fields"]}
    assert shown | {"column": settings.form(path)["columns"]} == values | given | {"keep": ""}


def test_keep_waits_for_a_plan_on_the_command_line_too(path):
    change(path, keep="vehicles")
    typed = {"file": str(path), "settings": str(settings.path_of(path))}
    assert load(path).keep == "vehicles"
    assert SolveFlags.of(with_settings(SolveFlags, typed)).keep is None
    assert with_settings(SolveFlags, typed | {"start": "plan.json"})["keep"] == "vehicles"


def test_comments_and_other_keys_stay_but_are_not_obeyed(path):
    text = '# Ann\'s vans\nLate_Cost = 5 # agreed\nout = "../x.html"\nnow = "9:00"\nworkers = 2\n'
    settings.path_of(path).write_text(text + '[column]\nname = "name"\n')
    change(path, **{"late-cost": "7", "capacity": "9", "column": ["id=name"]})
    saved = settings.path_of(path).read_text()
    assert saved.startswith(text.replace("5", '"7"'))
    flags = load(path)
    assert (flags.late_cost, flags.capacity, flags.columns) == ("7", "9", ["id=name"])
    assert (flags.out, flags.now, flags.workers) == ((), None, None)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("capacity", "lots"), ("vehicles", "0"), ("vehicles", "2.5"), ("depot", "here"),
        ("depart", "soon"), ("shift", "0"), ("trips", "-1"), ("reload", "x"), ("speed", "fast"),
        ("traffic", "mornings"), ("keep", "all"), ("encoding", "runes"), ("split", "yes"),
        ("sheet", {"a": 1}), ("column", ["Crates"]), ("fleet", "none.csv"), ("fleet", "../far.csv"),
        ("fleet", "a\0.csv"), ("map", "stops.csv"), ("osrm", "http://roads.invalid"), ("out", "x"),
    ],
)  # fmt: skip
def test_a_bad_value_is_refused_and_nothing_is_written(path, tmp_path, name, value):
    save(tmp_path, DAY, "far.csv")
    with pytest.raises(InputError, match=name):
        change(path, margin="5", **{name: value})
    assert not settings.path_of(path).exists()


@pytest.mark.parametrize("name", ["../far.csv", "link.csv"])
def test_a_file_outside_the_folder_is_refused_and_can_be_unset(path, tmp_path, name):
    (path.parent / "link.csv").symlink_to(save(tmp_path, DAY, "far.csv"))
    settings.path_of(path).write_text(f'fleet = "{name}"')
    with pytest.raises(InputError, match="is outside the folder"):
        load(path)
    change(path, fleet=None)
    assert load(path).fleet is None


def test_a_server_counts_only_from_the_command_line(path):
    settings.path_of(path).write_text('osrm = "http://theirs.invalid"')
    with pytest.raises(InputError, match="only if it is started with --osrm"):
        load(path)
    assert load(path, osrm=["http://mine.invalid"]).osrm == ["http://mine.invalid"]


def test_a_broken_file_is_reported_and_left_alone(path):
    settings.path_of(path).write_text("depart = 8:30")
    for task in (load, change):
        with pytest.raises(InputError, match="is not TOML"):
            task(path)
    assert settings.path_of(path).read_text() == "depart = 8:30"
    assert settings.form(path)["columns"] == []


def test_adopted_settings_leave_out_the_day_and_replace_none(path):
    change(path, capacity="9", speed="40", date="2026-03-02")
    other = save(path.parent, DAY, "next.csv")
    change(other, speed="50")
    settings.adopt(other, path)
    assert tomllib.loads(settings.path_of(other).read_text()) == {"capacity": "9", "speed": "50"}
