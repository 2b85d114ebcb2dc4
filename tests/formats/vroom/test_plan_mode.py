import importlib.util
import itertools
import math

import numpy as np
import polyline
import pytest

from benchmarks.vroom_days import RULES, Day, vroom_reply
from tests.vroom_examples import DISTANCES, GridRouter, small
from vrppd_gpu import InputError
from vrppd_gpu.formats.roads.engine import RoutingError
from vrppd_gpu.formats.vroom.least_violation import least_violation
from vrppd_gpu.formats.vroom.plan_mode import plan_mode_reply
from vrppd_gpu.formats.vroom.timetable import TimedStep

START, END = {"type": "start"}, {"type": "end"}
REST = {"type": "break", "id": 7}


def job(number, **keys):
    return {"type": "job", "id": number} | keys


def steps_of(document):
    return plan_mode_reply(document)["routes"][0]["steps"]


def starts(document):
    return [step["arrival"] + step["waiting_time"] for step in steps_of(document)]


def causes(document):
    return [[one["cause"] for one in step["violations"]] for step in steps_of(document)]


def test_a_delay_is_on_the_step_the_route_and_the_summary():
    answer = plan_mode_reply(small({"steps": [job(3), job(1)]}, {"time_windows": [[0, 120]]}))
    (route,), late = answer["routes"], [{"cause": "delay", "duration": 380}]  # 300 + 200 - 120
    assert [step["violations"] for step in route["steps"]] == [[], [], late, []]
    assert route["violations"] == answer["summary"]["violations"] == late
    assert [task["id"] for task in answer["unassigned"]] == [2]


def test_one_early_start_is_better_than_two_delays():
    document = small({"steps": [job(1), job(2)], "time_window": [1000, 9000]})
    document["jobs"][0]["time_windows"] = [[0, 1050]]
    document["jobs"][1]["time_windows"] = [[0, 1150]]
    assert starts(document) == [950, 1050, 1150, 1350]
    assert causes(document) == [["lead_time"], [], [], []]


def test_a_later_window_is_taken_where_it_shortens_the_route():
    document = small({"steps": [job(1), job(2)]}, {"time_windows": [[100, 200], [4000, 5000]]})
    document["jobs"][1]["time_windows"] = [[4500, 6000]]
    assert starts(document) == [4300, 4400, 4500, 4700]


@pytest.mark.parametrize(
    ("keys", "start"),
    [({"service_at": 700}, 700), ({"service_after": 900}, 900), ({"service_before": 150}, 150)],
)
def test_a_forced_time_beats_the_window(keys, start):
    assert starts(small({"steps": [job(1, **keys)]}, {"time_windows": [[400, 500]]}))[1] == start


def test_a_break_with_a_forced_time_interrupts_the_drive():
    steps = [START | {"service_at": 0}, REST | {"service_at": 120}, job(3)]
    document = small({"steps": steps, "breaks": [{"id": 7, "service": 60}]})
    document["matrices"]["car"]["distances"] = DISTANCES
    assert [(step["arrival"], step["distance"]) for step in steps_of(document)] == [
        (0, 0),
        (120, 1200),
        (360, 3000),
        (660, 6000),
    ]


def test_a_forced_end_is_waited_for():
    steps = [job(1, service_at=100), END | {"service_at": 900}]
    assert starts(small({"steps": steps})) == [0, 100, 900]


def test_breaks_that_cannot_all_fit_are_a_violation_and_no_error():
    breaks = [{"id": n, "service": 50, "time_windows": [[0, 10]]} for n in (7, 8)]
    document = small({"steps": [REST, REST | {"id": 8}, job(1)], "breaks": breaks})
    assert plan_mode_reply(document)["summary"]["violations"] == [
        {"cause": "delay", "duration": 40}
    ]


def test_a_request_with_no_steps_leaves_everything_unassigned():
    answer = plan_mode_reply(small({"capacity": [3]}))
    assert answer["routes"] == [] and len(answer["unassigned"]) == 3
    assert answer["summary"]["delivery"] == [0]


def test_a_route_with_no_task_drives_from_the_start_to_the_end():
    assert starts(small({"steps": [START, END], "end_index": 2})) == [0, 200]


def test_a_key_with_no_effect_gets_a_warning():
    with pytest.warns(RuntimeWarning, match=r"jobs\[0\].colour"):
        plan_mode_reply(small({"steps": [job(1)]}, {"colour": "red"}))


ON_ROADS = {
    "vehicles": [{"id": 1, "start": [7, 43], "profile": "bike", "steps": [job(1)]}],
    "jobs": [{"id": 1, "location": [7.1, 43.2]}],
}


def test_geometry_is_given_only_if_asked_for():
    (plain,) = plan_mode_reply(ON_ROADS, router=GridRouter())["routes"]
    (route,) = plan_mode_reply(ON_ROADS | {"options": {"g": True}}, router=GridRouter())["routes"]
    assert polyline.decode(route.pop("geometry")) == [(43, 7), (43, 7.1), (43.2, 7.1)]
    assert route == plain and (route["distance"], route["duration"]) == (30_000, 7500)


def test_a_leg_with_no_road_is_a_routing_error(monkeypatch):
    apart = np.array([[0, math.inf], [math.inf, 0]])
    monkeypatch.setattr(GridRouter, "tables", lambda *_: (apart, apart))
    with pytest.raises(RoutingError, match=r"from vehicles\[0\].start to jobs\[0\].location"):
        plan_mode_reply(ON_ROADS, router=GridRouter())


FAULTS = {
    "vehicle 1: vehicles[0].steps[1] cannot start": [job(1), job(2, service_before=199)],
    "steps[0] cannot start": [job(1, service_after=500, service_before=400)],
    "steps[0].service_at must be a whole number": [job(1, service_at="9:00")],
    "steps[0] is job 9, which the request does not have": [job(9)],
    "steps[1] is job 1, and so is vehicles[0].steps[0]": [job(1), job(1)],
    "steps[0] is break 8, which the vehicle does not have": [REST | {"id": 8}],
    "steps[1] is break 7, which an earlier step is too": [REST, REST],
    "steps[0].id is missing": [{"type": "break"}],
    "steps[1] is the start, but lies between": [job(1), START],
    "steps[0] is the end, but lies between": [END, job(1)],
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_in_the_steps_is_named(message):
    with pytest.raises(InputError) as error:
        plan_mode_reply(small({"steps": FAULTS[message], "breaks": [{"id": 7}]}))
    assert message in str(error.value)


def test_a_route_past_the_limit_is_refused():
    windows = [[1000 * n, 1000 * n + 1] for n in range(128)]
    jobs = [
        {"id": n, "location_index": 1, "service": 2, "time_windows": windows} for n in range(499)
    ]
    with pytest.raises(InputError, match=r"vehicles\[0\].steps have too many time windows"):
        plan_mode_reply(small({"steps": [job(one["id"]) for one in jobs]}, jobs=jobs))


def best_by_trying_all(steps, bounds, legs, horizon):
    times = np.array([*itertools.combinations_with_replacement(range(horizon), len(steps))]).T
    is_allowed, violation = np.ones(times.shape[1], bool), 0
    last, ahead = 0, iter(legs)
    for n, (step, (low, high)) in enumerate(zip(steps, bounds, strict=True)):
        is_allowed &= (low <= times[n]) & (times[n] <= high)
        gaps = [np.maximum(a - times[n], times[n] - b).clip(0) for a, b in step.windows]
        violation += np.min(gaps, axis=0)
        if n:
            is_allowed &= times[n] >= times[n - 1] + steps[n - 1].duration
        if n and not step.is_break:
            work = sum(one.duration for one in steps[last:n])
            is_allowed &= times[n] >= times[last] + work + next(ahead)
            last = n
    best = np.lexsort([times.sum(axis=0), times[-1] - times[0], violation, ~is_allowed])[0]
    return times[:, best].tolist() if is_allowed[best] else None


def test_the_timetable_is_the_best_of_all_timetables():
    rng, compared = np.random.default_rng(1), 0

    def windows():
        return sorted((a, a + rng.integers(4)) for a in rng.integers(10, size=rng.integers(1, 4)))

    for _ in range(60):
        between = [TimedStep(windows(), rng.integers(2), rng.random() < 0.6) for _ in range(3)]
        steps = [TimedStep(windows()), *between, TimedStep(windows())]
        bounds = [windows()[0] if rng.random() < 0.15 else (0, 17) for _ in steps]
        legs = rng.integers(5, size=sum(not step.is_break for step in steps) - 1).tolist()
        if best := best_by_trying_all(steps, bounds, legs, 18):
            assert least_violation(steps, bounds, legs, "steps") == best
            compared += 1
    assert compared > 30


def random_routes(seed, rules):
    """A day whose tasks and breaks are dealt to the vehicles at random, but for a few."""
    rng, document = np.random.default_rng(seed), Day(14, rules, seed).request(3)
    tasks = [job(one["id"]) for one in document.get("jobs", [])]
    for shipment in document.get("shipments", []):
        tasks += [{"type": end, "id": shipment[end]["id"]} for end in ("pickup", "delivery")]
    owners = rng.choice(4, len(tasks), p=[0.55, 0.2, 0.2, 0.05])
    for number, vehicle in enumerate(document["vehicles"]):
        steps = [task for task, owner in zip(tasks, owners, strict=True) if owner == number]
        rests = [{"type": "break", "id": one["id"]} for one in vehicle.get("breaks", [])]
        steps += [rest for rest in rests if steps and rng.random() < 0.8]
        vehicle["steps"] = [steps[n] for n in rng.permutation(len(steps))]
        vehicle["max_tasks"] = 8
        if "capacity" in vehicle:
            vehicle["capacity"] = [most // 4 for most in vehicle["capacity"]]
            for rest in vehicle.get("breaks", []):
                rest["max_load"] = [most // 2 for most in vehicle["capacity"]]
        # VROOM refuses or misses some timetables with a forced time for a break.
        if steps and vehicle["steps"][0]["type"] != "break" and rng.random() < 0.5:
            key = rng.choice(["service_at", "service_after", "service_before"])
            opens = vehicle.get("time_window", [0])[0]
            vehicle["steps"][0][str(key)] = opens + int(rng.integers(9000, 20_000))
    return document


def comparable(answer):
    answer.pop("seconds", None)
    del answer["summary"]["computing_times"]
    steps = [step for route in answer["routes"] for step in route["steps"]]
    for step, following in reversed([*itertools.pairwise(steps)]):
        if step["type"] == "break" and "distance" in step:  # VROOM's may lie past the next step
            step["distance"] = min(step["distance"], following["distance"])
    for record in (answer["summary"], *answer["routes"], *steps):
        record["violations"].sort(key=lambda one: one["cause"])
    return answer


def test_random_routes_get_vrooms_reply_with_every_kind_of_violation(need):
    need(importlib.util.find_spec("vroom"), "needs pyvroom")
    seen = set()
    for seed in range(30):
        document = random_routes(seed, RULES)
        ours = comparable(plan_mode_reply(document))
        assert ours == comparable(vroom_reply(document, plan_mode=True)), seed
        seen |= {one["cause"] for one in ours["summary"]["violations"]}
    assert len(seen) == 10
