"""VROOM itself says what each key means."""

import importlib.util
from dataclasses import replace

import numpy as np
import pytest

import vrppd_gpu
from benchmarks.vroom_days import RULES, Day, vroom_reply
from tests.vroom_examples import plan_in, small, with_steps
from vrppd_gpu.api.vroom import solve_vroom
from vrppd_gpu.formats.vroom.reply import reply
from vrppd_gpu.formats.vroom.request import read_request
from vrppd_gpu.model.check import route_violations
from vrppd_gpu.model.plan import Plan, Route

_BESIDE = {"max-load": ("breaks", "amounts"), "setup": ("places",), "per-type": ("setup",)}
MIXES = {rule: (rule, "windows", "costs", *_BESIDE.get(rule, ())) for rule in RULES}
MIXES |= {"nothing": (), "all": RULES, "no breaks": tuple(set(RULES) - {"breaks"})}
MIXES |= {"breaks and no shift": ("breaks", "places"), "exact times": set(RULES) - {"speed"}}
each_mix = pytest.mark.parametrize("rules", MIXES.values(), ids=MIXES)


@pytest.fixture(autouse=True)
def pyvroom(need):
    need(importlib.util.find_spec("vroom"), "needs pyvroom")


def insertions(problem, seed):
    """Puts the tasks, in random order, at random positions. Yields each trial and its plan."""
    rng = np.random.default_rng(seed)
    routes = [
        Route((), one.depot, kind)
        for kind, one in enumerate(problem.fleet)
        for _ in range(one.count)
    ]
    pairs = dict(problem.shipments)
    for row in rng.permutation(sorted(set(problem.customers) - set(pairs.values()))).tolist():
        for _ in range(3):
            number = min(rng.integers(len(routes), size=2))
            stops, at = list(routes[number].stops), -1
            for new in [row, pairs[row]] if row in pairs else [row]:
                at = rng.integers(at + 1, len(stops) + 1)
                stops.insert(at, new)
            trial = replace(routes[number], stops=tuple(stops))
            is_feasible = not route_violations(problem, trial)
            yield trial, is_feasible
            if is_feasible:
                routes[number] = trial
                break


def random_plan(problem, seed):
    last = {}
    for route, is_feasible in insertions(problem, seed):
        if is_feasible:
            last = {key: one for key, one in last.items() if not set(key) < set(route.stops)}
            last[route.stops] = route
    left = set(problem.customers.tolist()).difference(*last)
    return Plan(tuple(last.values()), tuple(sorted(left)))


def assert_vroom_accepts(document, ours, *, timed):
    """Plan mode drives the routes, with their breaks, and lists every rule that they break."""
    theirs = vroom_reply(with_steps(document, ours, timed=timed), plan_mode=True)["summary"]
    assert theirs["violations"] == []
    for route in ours["routes"]:
        taken = [step for step in route["steps"] if step["type"] == "break"]
        breaks = document["vehicles"][route["vehicle"]].get("breaks", [])
        for step, rest in zip(taken, breaks, strict=True):
            start = step["arrival"] + step["waiting_time"]
            assert any(opens <= start <= closes for opens, closes in rest["time_windows"])
    keys = [
        "routes",
        "unassigned",
        "priority",
        "setup",
        "service",
        "delivery",
        "pickup",
        "distance",
    ]
    keys += ["cost", "duration", "waiting_time"] if timed else []
    assert [ours["summary"].get(key) for key in keys] == [theirs.get(key) for key in keys]
    # With a speed factor, each wait may cut a fraction of a second off the travel time.
    assert ours["summary"]["cost"] == pytest.approx(theirs["cost"], abs=12)


@each_mix
@pytest.mark.parametrize("seed", [1, 2])
def test_vrooms_plan_passes_our_check_at_its_cost(rules, seed):
    document = Day(12, rules, seed).request(5)
    theirs, problem = vroom_reply(document), read_request(document)
    result = vrppd_gpu.check(problem, plan_in(theirs, problem))
    assert result.violations == [] and len(result.plan.unserved) < 6
    assert result.cost == pytest.approx(theirs["summary"]["cost"], abs=8)
    if "breaks" in rules:  # it may put them on other legs
        return
    ours = reply(vrppd_gpu.check(read_request(with_steps(document, theirs)), result.plan))
    for answer in (ours, theirs):
        del answer["summary"]["computing_times"]
        answer["unassigned"].sort(key=lambda task: task["id"])
    assert ours | {"seconds": theirs["seconds"]} == theirs


@pytest.mark.parametrize("seed", range(5))
def test_routes_with_no_window_or_break_cost_what_vroom_says(seed):
    document = Day(12, ("amounts", "costs", "speed", "setup"), seed).request(5)
    theirs = vroom_reply(document)
    problem = read_request(with_steps(document, theirs))
    assert not problem.source.vroom.is_timed
    ours = reply(vrppd_gpu.check(problem, plan_in(theirs, problem)))
    assert ours["routes"] == theirs["routes"]


@each_mix
@pytest.mark.parametrize("seed", [1, 2])
def test_a_plan_that_passes_our_check_keeps_vrooms_rules_at_our_times(rules, seed):
    document = Day(24, rules, seed).request(5)
    problem = read_request(document)
    ours = reply(vrppd_gpu.check(problem, random_plan(problem, seed)))
    assert ours["summary"]["unassigned"] < 16
    assert_vroom_accepts(document, ours, timed="speed" not in rules)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_route_that_fails_our_check_fails_vrooms(seed):
    document = Day(40, RULES, seed).request(5)
    problem = read_request(document)
    index, refused = problem.source.vroom, [r for r, fine in insertions(problem, seed) if not fine]
    assert len(refused) > 20
    for route in refused:
        vehicle = document["vehicles"][index.vehicles[route.vehicle_type][0].position]
        steps = [{"type": index.tasks[r].type, "id": index.tasks[r].id} for r in route.stops]
        with pytest.raises(Exception, match=f"vehicle {vehicle['id']}"):
            vroom_reply(document | {"vehicles": [vehicle | {"steps": steps}]})


LOADED = {"capacity": [5]}
SLOW = {"speed_factor": 0.7, "time_window": [0, 9000]}  # 100 s take 143
ODD_ONES = {
    "amount is a delivery": small(LOADED, {"amount": [4]}),
    "the old matrix": small(
        matrices=None, matrix=[[0, 1, 2, 3], [9, 0, 1, 9], *[[1, 9, 9, 1]] * 2]
    ),
    "one location twice": small(job={"location_index": 2}, matrix=[[7] * 4] * 4, matrices=None),
    "no set-up at the start": small({"start_index": 1}, {"setup": 50}),
    "no task at all": small({"max_tasks": 0}),
    "a skill that nobody has": small(job={"skills": [3], "description": "Ünï"}),
    "a window before the shift": small(
        {"time_window": [90_000, 99_000]}, {"time_windows": [[0, 9]]}
    ),
    "a limit that is met exactly": small(SLOW | {"max_travel_time": 286}),
    "a limit that is just missed": small(SLOW | {"max_travel_time": 571}),
    "a forced time outside plan mode": small(
        {"steps": [{"type": "job", "id": 3, "service_before": 1}]}
    ),
    "a cost with a fraction": small({"costs": {"per_hour": 10}}),
    "a cost at the exact speed": small({"speed_factor": 0.7}),
    "nine units": small({"capacity": [5] * 9}, {"delivery": [0] * 8 + [6]}),
    "ten breaks": small(
        {"breaks": [{"id": n, "service": 9, "time_windows": [[50 * n] * 2]} for n in range(10)]}
    ),
    "forty windows": small(
        {"time_window": [3850, 9000]}, {"time_windows": [[n * 103, n * 103] for n in range(40)]}
    ),
    "501 vehicles that differ": small(
        vehicles=[
            {"id": n, "start_index": 0, "time_window": [n, 9000], "costs": {"fixed": 600 - n}}
            for n in range(501)
        ]
    ),
    "breaks out of order": small(
        {
            "breaks": [
                {"id": n, "service": 5, "time_windows": [[t, t]]} for n, t in ((1, 50), (2, 20))
            ]
        }
    ),
}


@pytest.mark.parametrize("document", ODD_ONES.values(), ids=ODD_ONES)
@pytest.mark.filterwarnings("ignore:These keys")
def test_the_solver_answers_an_odd_request_as_vroom_does(document):
    theirs = vroom_reply({key: value for key, value in document.items() if value})
    ours = solve_vroom(document, device="cpu", threads=1, iterations=3)
    for key in ("cost", "unassigned", "delivery", "pickup", "service"):
        assert ours["summary"].get(key) == theirs["summary"].get(key), key
    assert ours["unassigned"] == sorted(theirs["unassigned"], key=lambda task: task["id"])


@pytest.mark.parametrize("vehicles", [2, 5])
def test_the_solver_keeps_vrooms_rules_and_does_no_worse(vehicles):
    document = Day(24, MIXES["exact times"], 1).request(vehicles)
    ours = solve_vroom(document, device="cpu", threads=1, iterations=30)
    assert_vroom_accepts(document, ours, timed=True)
    mine, theirs = (
        (-one["priority"], one["unassigned"], one["cost"])
        for one in (ours["summary"], vroom_reply(document)["summary"])
    )
    assert mine <= theirs
