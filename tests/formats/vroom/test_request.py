import copy
import json
import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vrppd_gpu
from benchmarks.vroom_days import MIDNIGHT, RULES, Day
from tests.vroom_examples import DISTANCES, DURATIONS, GridRouter, reply_for, small
from vrppd_gpu import InputError
from vrppd_gpu.formats.roads.engine import RoutingError
from vrppd_gpu.formats.vroom import is_vroom
from vrppd_gpu.formats.vroom.request import read_request
from vrppd_gpu.model.fingerprint import fingerprint
from vrppd_gpu.model.rules import SEGMENT_RULES, rules_of


def steps(*ids):
    return {"steps": [{"type": "job", "id": one} for one in ids]}


def car(**matrices):
    return {"matrices": {"car": {"durations": DURATIONS} | matrices}}


SHIPMENT = {"pickup": {"id": 1, "location_index": 1}, "delivery": {"id": 1, "location_index": 2}}
ON_THE_MAP = {
    "vehicles": [{"id": 1, "start": [7.0, 43.0], "end": [7.0, 43.0]}],
    "jobs": [{"id": 1, "location": [7.01, 43.020006]}, {"id": 2, "location": [7.0, 43.0]}],
}


def test_a_table_is_no_request():
    assert is_vroom(small()) and is_vroom({"vehicles": [], "shipments": 5})
    assert not is_vroom([small()])
    assert not is_vroom({"jobs": [1, 2], "vehicles": ["van", "van"]})
    assert not is_vroom({"stops": [{"x": 1}], "vehicles": [{"capacity": 5}]})


def test_round_trips_with_loads_and_windows_need_none_of_the_further_rules():
    document = small({"capacity": [5]}, {"delivery": [2], "time_windows": [[0, 500]]})
    document["vehicles"].append({"id": 2, "capacity": [9], "start_index": 3, "end_index": 3})
    assert rules_of(read_request(document)) <= SEGMENT_RULES


def test_vehicles_that_differ_only_in_name_or_in_what_no_task_asks_for_are_one_type():
    like = {"start_index": 0, "end_index": 0, "breaks": [{"id": 1, "service": 5}]}
    vehicles = [
        like | {"id": 7, "description": "Ada", "skills": [1, 2], "type": "van"},
        like | {"id": 8, "skills": []},
        like | {"id": 9, "skills": [1], "breaks": [{"id": 4, "service": 5, "description": "tea"}]},
    ]
    fleet = read_request(small(job={"skills": [1]}, vehicles=vehicles)).fleet
    assert [(one.name, one.count) for one in fleet] == [("vehicles 7, 9", 2), ("vehicle 8", 1)]


def test_profiles_share_their_matrices():
    document = small(job={"service_per_type": {"a": 1, "b": 2}})
    document["matrices"]["bike"] = {"durations": DISTANCES}
    document["vehicles"] += [
        {"id": 2, "start_index": 0, "profile": "bike", "type": kind} for kind in "ab"
    ]
    first, second = read_request(document).profiles.values()
    assert first.durations is second.durations is second.distances


def test_the_old_matrix_serves_every_profile_that_has_no_durations():
    document = small({"profile": "driving-car"}, matrix=DISTANCES)
    document["vehicles"].append({"id": 2, "start_index": 0})
    problem = read_request(document)
    assert [problem.travel_time(0, 1, vehicle) for vehicle in problem.fleet] == [1000, 100]


@pytest.mark.parametrize("shift", [{}, {"time_window": [MIDNIGHT + 60, 2**32 - 1]}])
def test_timestamps_count_from_midnight(shift):
    problem = read_request(small(shift, {"time_windows": [[MIDNIGHT + 9000, MIDNIGHT + 9900]]}))
    assert problem.time_windows[1].tolist() == [9000, 9900]
    assert problem.fleet[0].shift == (60 if shift else 0, math.inf)
    assert str(MIDNIGHT) in problem.source.notes[0]


def test_a_vehicle_with_no_hours_may_leave_the_day_before():
    problem = read_request(small(job={"time_windows": [[MIDNIGHT, MIDNIGHT + 10]]}))
    assert problem.time_windows[1].tolist() == [86_400, 86_410]


def test_numbers_with_a_point_nulls_and_arrays_give_the_same_problem():
    document = Day(12, RULES, 1).request(5)
    loose = json.loads(json.dumps(document), parse_int=float) | {"matrix": None, "options": None}
    loose["jobs"][0]["description"] = None
    loose["matrices"]["car"]["durations"] = np.array(document["matrices"]["car"]["durations"])
    assert fingerprint(read_request(loose)) == fingerprint(read_request(document))


def many(count, **keys):
    return [{"id": n, "start_index": 0} | {k: v(n) for k, v in keys.items()} for n in range(count)]


def test_keys_with_no_effect_are_named():
    document = small({"costs": {"per_km": 5}}, {"service_type": "A"}, **car(costs=DURATIONS))
    (warning,) = read_request(document | {"options": {"x": 5}}).source.warnings
    assert warning.endswith(
        ": jobs[0].service_type, vehicles[0].costs.per_km (beside a costs matrix)."
    )


def test_a_key_that_is_named_like_a_field_of_the_reader_has_no_effect():
    problem = read_request(small({"position": 5}, {"type": "pickup", "place": 1, "point": "x"}))
    assert fingerprint(problem) == fingerprint(read_request(small()))
    assert problem.source.warnings[0].endswith(
        ": vehicles[0].position, jobs[0].type, jobs[0].place, jobs[0].point."
    )


def test_only_this_format_loads_pydantic():
    script = f"""
import sys, vrppd_gpu, vrppd_gpu.cli.solve, vrppd_gpu.api.solve, vrppd_gpu.formats.plans.reader
vrppd_gpu.read("instances/day.xlsx"), vrppd_gpu.read("instances/clusters-100.vrpspd")
assert "pydantic" not in sys.modules
vrppd_gpu.read({small()})
assert "pydantic" in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parents[3], check=True)


def test_steps_are_a_start_plan():
    given = [{"type": "start"}, *steps(3, 1)["steps"], {"type": "break", "id": 1}, {"type": "end"}]
    problem = read_request(small({"steps": given, "breaks": [{"id": 1}]}))
    start = problem.source.vroom.start
    assert (start.routes[0].stops, start.unserved) == ((3, 1), (2,))
    assert problem.source.warnings == () and read_request(small()).source.vroom.start is None


def test_the_router_gives_whole_seconds_and_metres_for_each_profile():
    document = copy.deepcopy(ON_THE_MAP)
    document["vehicles"].append({"id": 2, "start": [7.0, 43.0], "profile": "bike"})
    problem = read_request(document, router=GridRouter())
    assert problem.distances[0].tolist() == [0, 3001, 0]  # 0.01 and 0.020006 degrees
    assert [problem.travel_time(0, 1, vehicle) for vehicle in problem.fleet] == [300, 750]
    assert problem.coordinates[1].tolist() == [43.020006, 7.01]
    assert problem.address_of[0] == problem.address_of[2] != problem.address_of[1]
    assert problem.source.router is None  # so no shapes are asked for


def test_the_router_adds_the_distances_that_a_rule_needs():
    document = small({"max_distance": 9000, "start": [0, 61], "end": [0, 61]})
    for job in document["jobs"]:
        job["location"] = [0, 60 - job["id"]]
    problem = read_request(document, router=GridRouter())
    assert (problem.durations[0, 1], problem.distances[0, 1]) == (100, 200_000)
    assert problem.source.warnings == ("vehicles[0].start is off the road.",)


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        (ON_THE_MAP, "no durations for the profile 'car'"),
        (small({"profile": "bike"}), "no durations for the profile 'bike'"),
        (
            small(
                vehicles=many(2, profile=["car", "bike"].__getitem__),
                matrices=None,
                matrix=DURATIONS,
            ),
            "no durations for the profile 'bike'",
        ),
        (small({"max_distance": 5}), r"no distances for vehicles\[0\].max_distance"),
        (small({"costs": {"per_km": 5}}), r"no distances for vehicles\[0\].costs.per_km"),
        (small(options={"g": True}), "geometry is asked for"),
    ],
)
def test_what_needs_roads_is_a_routing_error_without_them(document, cause):
    with pytest.raises(RoutingError, match=f"{cause}.*--osrm or --map"):
        read_request(document)


BAD = {
    "the request must be an object, not [1]": [1],
    "vehicles is missing": {"jobs": []},
    "vehicles is empty": small(vehicles=[]),
    "no jobs and no shipments": small(jobs=[]),
    "jobs must be a list, not {}": small(jobs={}),
    "jobs[0] must be an object, not null": small(jobs=[None]),
    "jobs[0].id is missing": small(job={"id": None}),
    "jobs[1].id is 2, which is also the id of jobs[0]": small(job={"id": 2}),
    "shipments[1].pickup.id is 1, which is also": small(shipments=[SHIPMENT] * 2),
    "shipments[0].delivery is missing": small(shipments=[SHIPMENT | {"delivery": None}]),
    "jobs[0].service must be a whole number from 0 to 4,294,967,295, not 1.5": small(
        job={"service": 1.5}
    ),
    "not True": small(job={"setup": True}),
    "not '300'": small(job={"service": "300"}),
    "not nan": small(job={"service": math.nan}),
    "not a huge number": small(job={"service": 10**5000}),
    "jobs[0].priority must be a whole number from 0 to 100": small(job={"priority": 101}),
    "jobs[0].description must be text": small(job={"description": [10**5000]}),
    "jobs[0].service_per_type.'a b' must be": small(job={"service_per_type": {"a b": -1}}),
    "jobs[0].time_window (write jobs[0].time_windows, or": small(job={"time_window": [0, 9]}),
    "vehicles[0].maxTasks (write vehicles[0].max_tasks,": small({"maxTasks": 1}),
    "jobs[0].servce (write jobs[0].service,": small(job={"servce": 1}),
    "jobs[0].amount (write jobs[0].delivery,": small(
        {"capacity": [1]}, {"amount": [1], "pickup": [1]}
    ),
    "shipments[0].pickup.skills (write shipments[0].skills,": small(
        shipments=[SHIPMENT | {"pickup": SHIPMENT["pickup"] | {"skills": [1]}}]
    ),
    "jobs[0].time_windows is empty": small(job={"time_windows": []}),
    "jobs[0].time_windows[0] must be [start, end], not 0": small(job={"time_windows": [0, 9]}),
    "time_window ends at 1, before it starts at 2": small({"time_window": [2, 1]}),
    "time_windows has 129 items; the limit is 128": small(job={"time_windows": [[0, 1]] * 129}),
    "delivery has length 1, but vehicles[0].capacity has length 0": small(job={"delivery": [1]}),
    "vehicles[1].capacity is missing": small(vehicles=many(2, capacity=lambda n: [[1], None][n])),
    "vehicles[0] needs a start or an end": small(vehicles=[{"id": 1}]),
    "vehicles[0].speed_factor must be from 0.001 to 5": small({"speed_factor": 0}),
    "vehicles[0].breaks[1].id is 1, which is also": small({"breaks": [{"id": 1}] * 2}),
    "vehicles[0].breaks do not all fit": small(
        {"time_window": [0, 9], "breaks": [{"id": 1, "service": 10}]}
    ),
    "per_hour cannot go with the costs": small({"costs": {"per_hour": 1}}, **car(costs=DURATIONS)),
    "jobs[0] needs a location or a location_index": small(job={"location_index": None}),
    "jobs[0].location_index is missing": small(job={"location_index": None, "location": [1, 2]}),
    "jobs[0].location must be [longitude, latitude]": small(job={"location": [1, math.inf]}),
    "vehicles[0].start is missing, and the request has no matrices": small(matrices=None),
    "jobs[0].location_index is 4, but matrices.car.durations has 4 rows": small(
        job={"location_index": 4}
    ),
    "matrices.car.costs[1] has length 3": small(**car(costs=[[0, 0], [0, 0, 0]])),
    "matrices.car.distances[3][1] must be": small(**car(distances=[*DISTANCES[:3], [0, -1, 0, 0]])),
    "matrices.car.distances needs durations": small(**car(durations=None, distances=DISTANCES)),
    "matrix must be a list, not 'durations.json'": small(matrices=None, matrix="durations.json"),
    "no plan; use `vrppd vroom -c`, or `vrppd_gpu.solve_vroom`": small(options={"c": True}),
    "options.g must be true or false": small(options={"g": []}),
    "steps[0].type is missing": small({"steps": [{"id": 1}]}),
    "steps[0].type must be start, job": small({"steps": [{"type": "stop", "id": 1}]}),
    "steps[0].id is missing": small({"steps": [{"type": "job"}]}),
    "steps[1] is job 9, which the request does not have": small(steps(1, 9)),
    "steps[1] is job 1, and so is vehicles[0].steps[0]": small(steps(1, 1)),
    "vehicles[0].steps break a rule: ": small(steps(1, 2) | {"max_tasks": 1}),
    "jobs has 10,001 items; the limit is 10,000": small(jobs=[None] * 10_001),
    "2,001 that differ; the limit is 2000": small(vehicles=many(2001, max_tasks=int)),
    "the profiles need 130 matrices; the limit is 64": small(vehicles=many(65, profile=str)),
    "past the limit of 300,000,000 cells": small(
        vehicles=many(32, profile=str), jobs=[{"id": n, "location_index": 0} for n in range(2200)]
    ),
}


@pytest.mark.parametrize("message", BAD)
def test_a_bad_request_is_refused_with_its_place_and_cause(message):
    with pytest.raises(InputError) as error:
        read_request(BAD[message])
    assert message in str(error.value) and len(str(error.value)) < 200


def places_in(value):
    items = value.items() if isinstance(value, dict) else enumerate(value[:2])
    for key, inner in items:
        yield value, key
        if isinstance(inner, dict | list):
            yield from places_in(inner)


ODD_VALUES = st.recursive(
    st.sampled_from([None, True, -1, 0, 1, 2**32 - 1, 2**64, 0.5, 1e400, math.nan, "", "job"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.just("id"), inner),
    max_leaves=4,
)


@settings(max_examples=400)
@given(st.integers(0, 9), st.integers(0, 10_000), ODD_VALUES)
def test_any_value_in_any_place_gives_a_problem_or_an_input_error(seed, where, value):
    document = Day(6, RULES, seed).request(2)
    document["vehicles"][0] |= {"steps": [{"type": "start"}, {"type": "end"}]}
    places = list(places_in(document))
    owner, key = places[where % len(places)]
    owner[key] = value
    try:
        assert len(read_request(document).customers) >= 2
    except InputError as error:
        assert any(
            word in str(error) for word in ("jobs", "shipments", "vehicles", "matri", "--osrm")
        )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("indent", [None, 2])
def test_read_takes_a_file_an_open_file_or_a_dict(tmp_path, encoding, indent):
    document, path = small(job={"description": "Café"}), tmp_path / "day.txt"
    path.write_text(json.dumps(document, indent=indent, ensure_ascii=False), encoding=encoding)
    with path.open("rb") as file:
        problems = [vrppd_gpu.read(source) for source in (path, file, document)]
    assert {fingerprint(one) for one in problems} == {fingerprint(read_request(document))}
    assert {one.labels.node(1) for one in problems} == {"Café (job 1)"}


def test_a_description_is_one_line_in_messages_and_whole_in_the_reply():
    document = small(job={"description": "Gate\x1b\n2"})
    assert read_request(document).labels.node(1) == "Gate 2 (job 1)"
    assert reply_for(document)["unassigned"][0]["description"] == "Gate\x1b\n2"


def test_read_names_the_file_in_an_error(tmp_path):
    path = tmp_path / "day.json"
    for text, cause in {
        json.dumps(small())[:-9]: "line 1, character .*cut off",
        json.dumps(small(job={"id": -1})): r"jobs\[0\].id must be",
        "// a comment\n" + json.dumps(small()): "line 1, character 1: this is not JSON",
        '{"routes": []}': "a problem is a spreadsheet, or",
    }.items():
        path.write_text(text, encoding="utf-8")
        with pytest.raises(InputError, match=f"day.json: {cause}"):
            vrppd_gpu.read(path)


def test_flags_apply_or_are_refused():
    problem = vrppd_gpu.read(small(steps(2)), vehicles=1, fewest_vehicles=True)
    assert problem.vehicles == 1 and problem.fewest_vehicles and problem.source.vroom.start
    for flag in ("capacity", "trips", "speed", "split"):
        with pytest.raises(InputError, match=f"--{flag} does not apply"):
            vrppd_gpu.read(small(), **{flag: 2})
    with pytest.raises(InputError, match=r"--strict(.|\n)*jobs\[0\].colour"):
        vrppd_gpu.read(small(job={"colour": 1}), strict=True)
