"""The streets under a plan, from a map that the test writes."""

import json
import re
from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest

from tests.plan_examples import bakery_outcome, outcome_of
from vrppd_gpu import InputError, Problem
from vrppd_gpu.api import outputs
from vrppd_gpu.api.streets import streets_around
from vrppd_gpu.formats import streets
from vrppd_gpu.formats.roads.router import Router
from vrppd_gpu.model.plan import Plan, Route

STOPS = [(47.0, 9.0), (47.01, 9.01)]
WAYS = [  # None is a node that the extract lacks
    ("primary", "Landstraße", [(47.02, 9.0), (47.02, 9.01)]),
    ("residential", "Near", [(47.0, 9.0), (47.0, 9.001)]),
    ("residential", "Further", [(46.99, 9.0), (46.99, 9.001)]),
    ("service", "Cut", [(47.03, 9.0), (47.03, 9.001), None, (47.03, 9.003), (47.03, 9.004)]),
    ("footway", "Path", [(47.0, 9.0), (47.001, 9.0)]),
    ("motorway", "Abroad", [(48.0, 9.0), (48.1, 9.0)]),
    ("residential", "Fiji", [(-16.8, -179.99), (-16.8, -179.98)]),
]


@pytest.fixture
def map(tmp_path, monkeypatch, need):
    need(find_spec("osmium"), "needs the extra roads")
    monkeypatch.setenv("VRPPD_ROADS_DIR", str(tmp_path / "roads"))
    ways, nodes = [], []
    for number, (kind, name, line) in enumerate(WAYS, start=1):
        points = dict(enumerate(line, start=10 * number))
        nodes += [f'<node id="{at}" lat="{p[0]}" lon="{p[1]}"/>' for at, p in points.items() if p]
        refs = "".join(f'<nd ref="{at}"/>' for at in points)
        tags = f'<tag k="highway" v="{kind}"/><tag k="name" v="{name}"/>'
        ways.append(f'<way id="{number}">{refs}{tags}</way>')
    path = tmp_path / "town.osm"
    path.write_text("\n".join(['<osm version="0.6">', *ways, *nodes, "</osm>"]), encoding="utf-8")
    return path


def names(found):
    return {kind: [name for name, _ in lines] for kind, lines in found.items()}


def test_the_roads_round_the_stops_are_read_once(map, monkeypatch):
    found = streets_around([*STOPS, (np.nan, np.nan)], map)
    assert names(found) == {"major": ["Landstraße"], "minor": ["Near", "Further", "Cut", "Cut"]}
    assert found["major"][0][1] == [4_702_000, 900_000, 0, 1000]
    monkeypatch.delattr(streets, "_read_map")
    assert streets_around(Problem(coordinates=STOPS, geographic=True), map) == found
    assert "Abroad" in names(streets_around([], map))["major"]


def test_of_too_many_streets_the_major_and_the_near_ones_stay(map, monkeypatch):
    monkeypatch.setattr(streets, "MOST_POINTS", 4)
    assert names(streets_around(STOPS, map)) == {"major": ["Landstraße"], "minor": ["Near"]}


def test_a_street_across_the_antimeridian_lies_beside_the_stops(map):
    ((name, steps),) = streets_around([(-16.8, 179.999)], map)["minor"]
    assert (name, steps[1]) == ("Fiji", 18_001_000)


def test_there_are_none_without_a_map_or_off_the_globe(map):
    assert streets_around(STOPS, None) is None
    assert streets_around(bakery_outcome().problem, map) is None


def test_a_report_has_the_streets_of_its_map_or_is_written_with_a_warning(map, tmp_path):
    problem = Problem(coordinates=STOPS, geographic=True)
    problem = problem.replace(source=replace(problem.source, router=Router({}, map)))
    outcome, path = outcome_of(problem, Plan((Route((1,)),))), tmp_path / "plan.html"

    def written():
        return json.loads(re.search('id="data">(.*?)</script>', path.read_text("utf-8"))[1])

    assert outputs.write(outcome, path) == []
    assert names(written()["streets"])["major"] == ["Landstraße"]
    map.write_text("<osm")
    with pytest.raises(InputError, match=r"town\.osm: cannot read the streets"):
        streets_around(STOPS, map)
    (warning,) = outputs.write(outcome, path)
    assert warning.startswith("the report has no streets")
    assert written()["streets"] is None
