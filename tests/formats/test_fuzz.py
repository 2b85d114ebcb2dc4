"""Whatever a file holds, reading it gives a problem or one clear error."""

import io
import json
import re
import zipfile
from collections import Counter
from random import Random

import pytest

from tests.formats import test_cordeau as cordeau
from tests.formats import test_li_lim as li_lim
from tests.formats import test_solomon as solomon
from tests.formats.roads import test_matrices as roads
from tests.formats.roads import test_replies as replies
from tests.formats.sheets import test_fleet as fleet
from tests.formats.vrplib import test_reader as vrplib
from tests.formats.vrplib import test_rules as rules
from tests.sheet_examples import STOPS, as_text, save
from vrppd_gpu import InputError, read

ROUNDS = 300
JUNK = [
    *("", " ", "-1", "0", "1", "2", "1e308", "1e-320", "nan", "-inf", "9" * 5000, "1,200", "1.200"),
    *(
        '"',
        ",",
        ";",
        "\t",
        "\n",
        "\0",
        "\ufeff",
        "٣",
        "²",
        "=A1",
        "#",
        ":",
        "25:61",
        "0:00",
        "8 pm",
    ),
    *("null", "[]", "{}", "[" * 3000, "true", "€", "5 kg", "total", "depot", "backhaul", "type"),
    *("id", "x", "gps", "window", "priority", "pickup (t)", "must drive", "DEPOT_SECTION", "EOF"),
]
MATRIX = "EDGE_WEIGHT_FORMAT: LOWER_ROW\nEDGE_WEIGHT_SECTION\n1\n2 4\n3 5 6\n"
VEHICLES = "VEHICLES: 2\nVEHICLES_DEPOT_SECTION\n1 1\n2 1\nBACKHAUL_SECTION\n3 -1\n"
# The text, its file's name, and the flag that takes it with the stops that it goes with.
SAMPLES = {
    "points": (vrplib.BARE + VEHICLES, "t.vrp", None, None),
    "matrix": (vrplib.HEAD + MATRIX + vrplib.COMBINED, "t.txt", None, None),
    "cordeau": (cordeau.PLAIN, "p01", None, None),
    "cordeau with windows": (cordeau.TIMED, "pr01", None, None),
    "commas": (as_text(STOPS), "t.csv", None, None),
    "semicolons": (as_text(STOPS, ";", ","), "t.csv", None, None),
    "fleet": (as_text(fleet.FLEET), "t.csv", "fleet", fleet.STOPS),
    "table": (as_text(roads.TABLE), "t.csv", "durations", roads.STOPS),
    "osrm": (json.dumps(replies.REPLY), "t.json", "distances", roads.STOPS),
    "openrouteservice": (json.dumps(replies.ors(1)), "t.json", "distances", roads.STOPS),
    "valhalla": (json.dumps(replies.valhalla(1000, "km")), "t.json", "distances", roads.STOPS),
    "no labels": (roads.BARE, "t.csv", "durations", roads.STOPS),
    "li and lim": (li_lim.TEXT, "t.txt", None, None),
    "pairs": (vrplib.HEAD + vrplib.POINTS + rules.PAIRS, "t.vrp", None, None),
    "trips": (vrplib.BARE + rules.RELOADS + rules.CLIENTS + rules.PRIZES, "t.vrp", None, None),
    "solomon": (solomon.TEXT, "t.txt", None, None),
}

pytestmark = pytest.mark.filterwarnings("error", "ignore:::tests.formats.test_fuzz")


def mutated(text, random):
    for _ in range(random.randint(1, 3)):
        parts = re.split(random.choice([r"([\s,;<>\"]+)", r"([,;\n])", r"(\n)", "()"]), text)
        at, action = random.randrange(len(parts)), random.randrange(10)
        if action == 0:
            del parts[at:]
        elif action == 1:
            del parts[at]
        else:
            parts[at] = random.choice(JUNK if action > 3 else parts)
        text = "".join(parts)
    return text


def outcome(source, **flags):
    try:
        read(source, **flags)
    except InputError as error:
        assert "\n" not in str(error) and len(str(error)) < 2500
        return "refused"
    return "read"


@pytest.mark.parametrize("sample", SAMPLES)
def test_damaged_text(tmp_path, sample):
    text, name, flag, stops = SAMPLES[sample]
    random, outcomes = Random(sample), Counter()
    capacity = None if flag == "fleet" else 2000
    stops = stops and save(tmp_path, stops)
    for _ in range(ROUNDS):
        path = save(tmp_path, mutated(text, random), name)
        outcomes[outcome(stops or path, capacity=capacity, **({flag: path} if flag else {}))] += 1
    assert outcomes["read"] and outcomes["refused"]


def test_damaged_workbooks(tmp_path):
    with zipfile.ZipFile(save(tmp_path, {"A": fleet.STOPS, "B": fleet.FLEET})) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    random, outcomes = Random(1), Counter()
    for _ in range(ROUNDS // 3):
        victim = random.choice([*parts, *[name for name in parts if "sheets/" in name] * 5])
        with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
            for name, text in parts.items():
                archive.writestr(name, mutated(text, random) if name == victim else text)
        outcomes[outcome(save(tmp_path, packed.getvalue(), "t.xlsx"))] += 1
    assert outcomes["read"] and outcomes["refused"]


@pytest.mark.parametrize(
    "flag", ["capacity", "depot", "columns", "detour", "speed", "depart", "shift"]
)
def test_junk_in_a_flag(tmp_path, flag):
    path = save(tmp_path, STOPS)
    values = [*JUNK, b"1", [], [None], {}, {1: 2}, True, 10**400, object(), 1j]
    assert "refused" in [outcome(path, **{"capacity": 2000, flag: value}) for value in values]
