import json
from dataclasses import replace

import polyline
import pytest

import vrppd_gpu
from benchmarks.vroom_days import RULES, Day
from tests.vroom_examples import DISTANCES, DURATIONS, GridRouter, plan_of, reply_for, small
from vrppd_gpu import InputError
from vrppd_gpu.api import outputs
from vrppd_gpu.api.vroom import solve_vroom
from vrppd_gpu.formats.plans.reader import read_plan
from vrppd_gpu.formats.roads.router import route_shapes
from vrppd_gpu.formats.vroom.reply import reply
from vrppd_gpu.formats.vroom.request import read_request

ALL = (0, "job 1", "job 2", "job 3")
QUICK = {"device": "cpu", "threads": 1, "iterations": 3}


def column(answer, *keys):
    return [tuple(step[key] for key in keys) for step in answer["routes"][0]["steps"]]


def test_vrooms_second_example_gets_its_published_reply(shared):
    request, published = (
        json.loads((shared / "data" / "vroom" / name).read_text(encoding="utf-8"))
        for name in ("example_2.json", "example_2_sol.json")
    )
    answer = solve_vroom(request, **QUICK)
    assert answer["summary"].pop("computing_times").keys() == {"loading", "solving", "routing"}
    assert answer == published and answer["summary"]["cost"] == 5461


def test_a_route_ends_as_early_as_it_can_and_then_starts_as_late():
    document = small(job={"time_windows": [[500, 600], [5000, 6000]]})
    document["jobs"][2]["time_windows"] = [[1000, 9000]]
    # Job 1 is served at 600, and the vehicle waits 200 s for job 3. At 5,000 it would not wait.
    assert column(reply_for(document, ALL), "arrival", "waiting_time") == [
        *[(500, 0), (600, 0), (700, 0), (800, 200), (1300, 0)]
    ]


def test_a_break_on_the_way_has_the_time_and_distance_driven_so_far():
    rest = {"id": 9, "service": 60, "time_windows": [[130, 140]], "description": "tea"}
    document = small({"breaks": [rest]}, {"time_windows": [[100, 100]]})
    document["matrices"]["car"]["distances"] = DISTANCES
    answer = reply_for(document, ALL)
    assert column(answer, "type", "arrival", "duration", "distance")[1:4] == [
        *[("job", 100, 100, 1000), ("break", 130, 130, 1300), ("job", 260, 200, 2000)]
    ]
    assert answer["routes"][0]["steps"][2]["description"] == "tea"
    assert answer["summary"]["service"] == 60


@pytest.mark.parametrize("start", [0, 5000])
def test_a_break_outside_the_work_lies_between_the_start_and_the_end(start):
    rest = {"id": 9, "service": 60, "time_windows": [[start, start]]}
    answer = reply_for(small({"breaks": [rest]}), ALL)
    first, *between, last = column(answer, "type", "arrival")
    assert ("break", start) in between and last[1] - first[1] == 660


def test_the_cost_adds_the_vehicle_its_hours_its_kilometres_and_its_tasks():
    costs = {"fixed": 50, "per_hour": 1800, "per_km": 7, "per_task_hour": 360}
    document = small({"costs": costs}, {"setup": 20, "service": 85})
    document["matrices"]["car"]["distances"] = DISTANCES
    # 50 + 600 s / 2 + 6 km * 7 + 105 s / 10, cut down
    assert reply_for(document, ALL)["summary"]["cost"] == 402


@pytest.mark.parametrize(
    ("timed", "cost"), [({}, 1), ({"time_window": [0, 9000]}, 2), ({"breaks": [{"id": 1}]}, 2)]
)
def test_the_cost_is_rounded_down_unless_the_request_has_a_window_or_a_break(timed, cost):
    document = small({"costs": {"per_hour": 10}} | timed)  # 600 s cost 1.67
    assert reply_for(document, ALL)["summary"]["cost"] == cost


def test_a_route_goes_to_the_vehicle_whose_steps_it_keeps():
    document = small()
    (like,) = document["vehicles"]
    document["vehicles"] += [
        like | {"id": 2},
        like | {"id": 3, "steps": [{"type": "job", "id": 2}]},
    ]
    answer = reply_for(document, (0, "job 2", "job 3"), (0, "job 1"))
    assert [(r["vehicle"], r["steps"][1]["id"]) for r in answer["routes"]] == [(1, 1), (3, 2)]


def test_geometry_follows_each_vehicles_own_roads():
    document = {
        "vehicles": [
            {"id": n, "start": [7, 43], "profile": p} for n, p in enumerate(["car", "bike"])
        ],
        "jobs": [{"id": 1, "location": [7.1, 43.2]}, {"id": 2, "location": [7.3, 43.4]}],
        "options": {"g": True},
    }
    problem = read_request(document, router=GridRouter())
    result = vrppd_gpu.check(problem, plan_of(problem, (0, "job 1"), (1, "job 2")))
    answer = reply(replace(result, shapes=route_shapes(problem, result.audit)))
    assert [polyline.decode(route["geometry"]) for route in answer["routes"]] == [
        [(43, 7), (43.2, 7), (43.2, 7.1)],
        [(43, 7), (43, 7.3), (43.4, 7.3)],
    ]
    assert answer["summary"]["distance"] == 100_000


def test_a_plan_that_breaks_a_rule_has_no_reply():
    with pytest.raises(InputError, match="this plan breaks a rule"):
        reply_for(small({"max_tasks": 2}), ALL)


def test_what_does_not_fit_is_unassigned_without_a_flag():
    document = small({"capacity": [5]}, {"delivery": [6], "description": "piano"})
    assert vrppd_gpu.solve(vrppd_gpu.read(document), **QUICK).plan.unserved == (1,)
    (piano,) = solve_vroom(document, **QUICK)["unassigned"]
    assert piano == {"id": 1, "type": "job", "location_index": 1, "description": "piano"}


def test_the_highest_sum_of_priorities_is_served():
    document = small({"capacity": [2]})
    for job, amount, priority in zip(document["jobs"], (2, 1, 1), (50, 30, 30), strict=True):
        job |= {"delivery": [amount], "priority": priority}
    assert solve_vroom(document, **QUICK)["summary"]["priority"] == 60


def test_the_search_starts_from_the_steps():
    problem = vrppd_gpu.read(small({"steps": [{"type": "job", "id": 2}]}))
    result = vrppd_gpu.solve(problem, **QUICK)
    assert result.settings["from_start"] and (result.cost, result.plan.unserved) == (600, ())


def test_a_reply_is_read_back_as_a_plan(tmp_path):
    path, problem = tmp_path / "reply.json", vrppd_gpu.read(small())
    path.write_text(json.dumps(reply_for(small(), (0, "job 3", "job 1"))), encoding="utf-8")
    result = vrppd_gpu.check(problem, path)
    assert (result.plan, result.violations) == (plan_of(problem, (0, "job 3", "job 1")), [])
    changed = vrppd_gpu.read(small(job={"id": 8}))
    assert read_plan(path, changed, lenient=True).routes[0].stops == (3,)
    with pytest.raises(InputError, match=r"routes\[0\].steps\[2\]: the problem has no job 1"):
        read_plan(path, changed)
    with pytest.raises(InputError, match="the problem is in another"):
        read_plan(path, vrppd_gpu.Problem(durations=DURATIONS))


@pytest.mark.parametrize("suffix", outputs.SUFFIXES)
def test_every_output_takes_a_plan_for_a_request(tmp_path, suffix):
    problem = vrppd_gpu.read(Day(12, RULES, 1).request(5))
    plan, path = plan_of(problem, (0, "job 0"), (2, "pickup 10", "delivery 11")), f"plan{suffix}"
    outputs.write(vrppd_gpu.check(problem, plan), tmp_path / path)
    assert (tmp_path / path).stat().st_size > 20
    if suffix in (".xlsx", ".csv", ".json", ".sol"):
        assert read_plan(tmp_path / path, problem) == plan
