import json
from pathlib import Path

import pytest

from tests.formats.plans.day_example import DAY_PLAN, day, day_outcome, partly_done
from tests.plan_examples import AWKWARD_NAMES, BAKERY_PLAN, awkward_outcome, bakery, bakery_outcome
from vrppd_gpu.formats.plans.json import plan_document, render_json
from vrppd_gpu.formats.plans.reader import read_plan
from vrppd_gpu.model.errors import InputError

VERSION_1 = Path(__file__).parent / "samples" / "plan-v1.json"
VERSION_2 = VERSION_1.with_name("day-v2.json")


def keys_of(value, path=""):
    if isinstance(value, list):
        return {key for item in value for key in keys_of(item, path)}
    if isinstance(value, dict):
        return {path}.union(*(keys_of(item, f"{path}/{key}") for key, item in value.items()))
    return {path}


def test_todays_record_has_every_key_of_version_1():
    assert keys_of(json.loads(VERSION_1.read_bytes())) <= keys_of(
        json.loads(render_json(bakery_outcome()))
    )


def test_the_record_has_the_plans_figures():
    record = json.loads(render_json(bakery_outcome()))
    assert (record["format"], record["version"]) == ("vrppd-plan", 3)
    assert (record["cost"], record["distance"], record["feasible"]) == (142, 42, True)
    assert record["problem"]["times_are_estimates"] is True
    van, truck = record["routes"]
    assert (truck["vehicle_type"], truck["cost"], truck["peak_load"]) == ("truck", 128, [38, 4])
    last = van["stops"][-1]  # reached at 8:20, open from 8:30, and served for 5 minutes
    assert (last["row"], last["arrival"], last["start"], last["departure"]) == (3, 500, 510, 515)


def test_an_infinite_cost_is_null_which_every_parser_takes():
    record = json.loads(render_json(bakery_outcome()))
    assert [step["best_cost"] for step in record["history"]] == [None, 160, 142]


def test_names_are_as_typed():
    stops = json.loads(render_json(awkward_outcome()))["routes"][0]["stops"]
    assert tuple(stop["name"] for stop in stops) == AWKWARD_NAMES


def test_rows_alone_make_a_plan(tmp_path):
    routes = [
        {"vehicle_type": kind, "stops": [{"row": float(row)} for row in rows]}
        for kind, rows in {"van": (1, 2, 3), "truck": (4, 5, 6)}.items()
    ]
    record = {"format": "vrppd-plan", "version": 1, "routes": routes, "unserved": [{"row": 7}]}
    (tmp_path / "plan.json").write_text(json.dumps(record))
    assert read_plan(tmp_path / "plan.json", bakery()) == BAKERY_PLAN


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"version": 1', '"version": 4', "format version 4, .* upgrade"),
        ('"version": 1', '"version": 0', "there is no format version 0"),
        ('"version": 1', '"version": "1"', '"version" must be a whole number'),
        ('"vrppd-plan"', '"other"', "this is not a plan"),
        ('"routes"', '"trips"', '"routes" is missing'),
        ('"routes": [', '"routes": [7, ', "route 1: this must be an object"),
        ('"routes": [', '"routes": ' + "[" * 100_000, "nested too deep"),
        ('"cost":', "cost:", r"line \d+, .*: this is not JSON"),
        ('"Mill"', '"Mole"', "route 1, stop 2: no stop of the problem has the name 'Mole'"),
        ('"Inn"', '"Mill"', "route 2, stop 2: Mill is in the plan twice: also at route 1, stop 2"),
        ('"unserved"', '"left"', "the plan leaves out Castle"),
        ('"truck"', '"barge"', "route 2: the problem has no vehicle type called 'barge'"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_record_is_refused_with_its_place_and_cause(tmp_path, old, new, words):
    path = tmp_path / "plan.json"
    path.write_text(VERSION_1.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(InputError, match=rf"plan\.json: .*{words}"):
        read_plan(path, bakery())


def test_a_day_has_every_key_of_version_2():
    assert keys_of(json.loads(VERSION_2.read_bytes())) <= keys_of(plan_document(day_outcome()))


def test_a_day_has_its_reloads_breaks_wages_and_prizes():
    record = plan_document(partly_done(1))
    assert record == json.loads(render_json(partly_done(1)))
    assert (record["version"], record["cost"], record["uncollected_prizes"]) == (3, 246.5, 25)
    anna, ben = record["routes"]
    assert (anna["driver"], anna["wages"], anna["driving"]) == ("Anna", 81.5, 100)
    assert [(stop["trip"], stop["setup"], stop["done"]) for stop in anna["stops"]] == [
        (1, 0, True),
        (1, 0, False),
        (2, 3, False),
    ]
    times = {"arrival": 530, "start": 530, "departure": 545, "load": [8]}
    assert anna["reloads"] == [{"position": 2, "depot": "Yard", "depot_row": 0, **times}]
    assert anna["breaks"] == [{"position": 2, "start": 545, "end": 575, "on_route": True}]
    assert (ben["start"]["name"], ben["end"]) == ("Ben's home", None)
    assert [stop["partner_row"] for stop in ben["stops"]] == [5, 4]
    assert [(one["prize"], one["code"]) for one in record["unserved"]] == [(25, "prize")]


def test_a_reload_needs_only_a_position_along_its_route(tmp_path):
    record, path = plan_document(day_outcome()), tmp_path / "plan.json"
    record["routes"][0]["reloads"] = [{"position": 2}]
    path.write_text(json.dumps(record))
    assert read_plan(path, day()) == DAY_PLAN
    record["routes"][0]["reloads"].append({"position": 1})
    path.write_text(json.dumps(record))
    with pytest.raises(InputError, match='route 1, reload 2: "position" must be from 2 to 3'):
        read_plan(path, day())
