import math
import tracemalloc
from collections import Counter

import numpy as np
import pytest

from cpu_reference.brute_force import best_plan
from tests.problems import hard_problem, random_problem, tight_windows
from vrppd_gpu import Problem, VehicleType
from vrppd_gpu.model.diagnosis import paths
from vrppd_gpu.model.diagnosis.customers import impossible_customers
from vrppd_gpu.model.diagnosis.fleet import shortages
from vrppd_gpu.model.diagnosis.unserved import reasons_for_unserved
from vrppd_gpu.model.fleet import Break
from vrppd_gpu.model.labels import Labels
from vrppd_gpu.model.plan import Plan

INF = math.inf
LINE = [(0, 0), (10, 0), (20, 0)]


def reasons(**arguments):
    return impossible_customers(Problem(**{"coordinates": LINE, "capacity": 10} | arguments))


def test_a_load_that_no_vehicle_holds_is_named_in_its_unit():
    found = reasons(pickup=[0, 10, 10.5], labels=Labels(load_units=("kg",)))
    assert found == {2: "its pickup of 10.5 kg is more than the capacity of 10 kg"}


def test_a_computed_load_that_passes_the_check_is_not_too_large():
    assert reasons(delivery=[0, 0.1 + 0.2, 0], capacity=0.3) == {}


def test_each_unit_may_fit_some_vehicle_and_the_whole_load_none():
    fleet = [VehicleType([9, 1]), VehicleType([1, 9])]
    found = reasons(delivery=[(0, 0), (5, 5), (5, 1)], capacity=None, fleet=fleet)
    assert found == {1: "no one vehicle holds its load of 5 and 5"}


def test_a_vehicle_type_with_no_vehicles_serves_nobody():
    fleet = [VehicleType(99, count=0), VehicleType(4), VehicleType(5)]
    found = reasons(delivery=[0, 5, 6], capacity=None, fleet=fleet)
    assert found == {2: "its delivery of 6 is more than the largest capacity, 5"}
    assert reasons(capacity=None, fleet=fleet[:1])[1] == "the fleet has no vehicles"


def test_a_window_out_of_reach_is_told_by_the_clock():
    windows = [(480, INF), (0, 490), (0, 495)]  # the depot opens at 08:00; 10 and 20 minutes away
    found = reasons(time_windows=windows, labels=Labels(clock=True))
    assert found == {2: "it closes at 08:15, but no vehicle can reach it before 08:20"}


def test_waiting_for_a_window_can_outlast_the_depot():
    found = reasons(time_windows=[(0, 100), (88, 95), (0, 100)], service=3)  # 88 + 3 + 10
    assert found == {1: "no vehicle can be back from it before 101, but the depot closes at 100"}


def test_a_late_window_does_not_count_against_the_duration_limit():
    assert reasons(time_windows=[(0, INF), (500, 600), (0, INF)], max_duration=40) == {}


def test_the_duration_limit_is_that_of_the_vehicles_that_hold_the_load():
    fleet = [VehicleType(10, max_duration=30), VehicleType(2, max_duration=99)]
    found = reasons(delivery=[0, 5, 5], service=1, capacity=None, fleet=fleet)
    assert found == {2: "a route that serves it takes at least 41, but the duration limit is 30"}


def test_a_near_depot_helps_only_if_its_vehicles_hold_the_load():
    fleet = [VehicleType(10, depot=0, max_duration=15), VehicleType(2, depot=2, max_duration=15)]
    near = {"coordinates": [(0, 0), (10, 0), (11, 0)], "depots": [0, 2], "capacity": None}
    assert reasons(**near, fleet=fleet, delivery=[0, 2, 0]) == {}
    assert "at least 20" in reasons(**near, fleet=fleet, delivery=[0, 3, 0])[1]


@pytest.fixture(params=["depot by depot", "as for a large problem"])
def either_bound(request, monkeypatch):
    if request.param != "depot by depot":
        monkeypatch.setattr(paths, "MOST_ROADS", 0)


def test_a_customer_may_be_reachable_only_through_others(either_bound):
    ring = [[0, 2, INF], [INF, 0, 2], [2, INF, 0]]
    assert reasons(distances=ring, max_duration=6) == {}
    # Passing through a customer means serving it: 3 legs of 2, and 2 services of 1.
    assert "at least 8," in reasons(distances=ring, max_duration=7.5, service=1)[2]


def test_missing_roads_are_told_by_direction():
    found = reasons(distances=[[0, INF, 1], [1, 0, 1], [INF, INF, 0]], durations=np.ones((3, 3)))
    assert found == {
        1: "no road leads to it from the depot",
        2: "no road leads back from it to the depot",
    }


def test_rounding_can_make_a_detour_the_quickest_way(either_bound):
    # The last stop is 4.2 away, which rounds to 4; three hops of 1.4 round to 3.
    chain = {"coordinates": [(1.4 * k, 0) for k in range(4)], "rounding": "nearest"}
    assert reasons(**chain, time_windows=[(0, 99)] * 3 + [(0, 3)]) == {}
    assert reasons(**chain, time_windows=[(0, 99)] * 3 + [(0, 2.5)]).keys() == {3}


def test_backhauls_need_a_delivery_that_can_be_served():
    found = reasons(delivery=[0, 11, 0], pickup=[0, 0, 1], backhauls=True)
    assert "delivery of 11" in found[1]
    assert "pickups only" in found[2]


def backhaul_reason(**arguments):
    """A delivery at 10 on a line, and a backhaul at -5."""
    loads = {"delivery": [0, 1, 0], "pickup": [0, 0, 1], "backhauls": True}
    found = reasons(**{"coordinates": [(0, 0), (10, 0), (-5, 0)]} | loads | arguments)
    assert found.keys() <= {2}
    return found.get(2, "")


def test_a_backhaul_must_be_in_reach_after_some_delivery():
    assert backhaul_reason(time_windows=[(0, 99), (40, 50), (0, 55)]) == ""  # 40 + 15
    assert backhaul_reason(time_windows=[(0, 99), (40, 50), (0, 54)]) == (
        "by the backhaul rule it must follow a delivery, but then no vehicle can reach it "
        "before 55, and it closes at 54 (see --mixed)"
    )
    assert "be back before 60" in backhaul_reason(time_windows=[(0, 59), (40, 50), (0, 99)])
    assert "takes at least 30," in backhaul_reason(max_duration=29)
    assert "no road" in backhaul_reason(distances=[[0, 1, 1], [1, 0, INF], [1, 1, 0]])


def test_a_backhaul_may_follow_a_delivery_by_way_of_another_backhaul():
    roads = [[0, 1, 1, 1], [1, 0, 1, INF], [1, 1, 0, 1], [1, 1, 1, 0]]
    assert reasons(coordinates=None, distances=roads, backhauls=[2, 3], max_duration=4) == {}


def test_a_reason_does_not_speak_for_vehicles_that_are_too_small():
    fleet = [VehicleType(10, depot=0), VehicleType(2, depot=2)]
    near = {"coordinates": [(0, 0), (10, 0), (11, 0)], "depots": [0, 2], "capacity": None}
    found = reasons(
        **near, fleet=fleet, delivery=[0, 3, 0], time_windows=[(0, 99), (0, 5), (0, 99)]
    )
    assert found == {1: "it closes at 5, but no vehicle that holds its load can reach it before 10"}


def test_memory_does_not_grow_with_vehicle_types_times_depots():
    rng, count = np.random.default_rng(1), 120
    problem = Problem(
        coordinates=rng.uniform(0, 99, (count + 300, 2)),
        depots=range(count),
        delivery=[0] * count + [1] * 300,
        fleet=[VehicleType(1 + size, count=1, max_duration=9) for size in range(count)],
    )
    plan = Plan((), tuple(problem.customers.tolist()))
    tracemalloc.start()
    shortages(problem)
    found = reasons_for_unserved(problem, plan, searched=False)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert any("duration limit" in reason for reason in found.values())
    assert peak < count * count * 300  # a byte for each type, depot and customer


def test_a_large_problem_needs_no_search_of_all_its_roads(monkeypatch):
    monkeypatch.delattr(paths.Paths, "_dijkstra")
    grid = np.indices((142, 142)).reshape(2, -1).T * 10
    grid[-1] = (90_000, 0)
    assert reasons(coordinates=grid, rounding="nearest", max_duration=5000).keys() == {142**2 - 1}


def test_no_customer_that_brute_force_serves_is_called_impossible(either_bound):
    proved = 0
    for seed in range(150):
        problem = random_problem(seed, customers=4).replace(max_duration=130, vehicles=None)
        impossible = impossible_customers(problem)
        wanted_first = np.isin(np.arange(problem.size), list(impossible))
        best = best_plan(problem.replace(priority=wanted_first), allow_unserved=True)
        assert impossible.keys() <= set(best.unserved), problem
        proved += len(impossible)
    assert proved > 100


def test_no_backhaul_that_brute_force_serves_is_called_stranded():
    proved = 0
    for seed in range(150):
        problem = tight_windows(seed, pickup=[0, 0, 0, 1, 1], backhauls=True, max_duration=16)
        impossible = impossible_customers(problem)
        wanted_first = np.isin(np.arange(problem.size), list(impossible))
        best = best_plan(problem.replace(priority=wanted_first), allow_unserved=True)
        assert impossible.keys() <= set(best.unserved), seed
        proved += any("must follow" in reason for reason in impossible.values())
    assert proved > 20


def test_no_customer_that_brute_force_serves_under_rich_rules_is_called_impossible(either_bound):
    codes = Counter()
    for seed in range(150):
        problem = hard_problem(seed).replace(vehicles=None, prizes=None)
        if impossible := impossible_customers(problem):
            wanted_first = np.isin(np.arange(problem.size), list(impossible))
            best = best_plan(problem.replace(priority=wanted_first), allow_unserved=True)
            assert impossible.keys() <= set(best.unserved), seed
            codes.update(cause.code for cause in impossible.values())
    assert len(codes) >= 10, codes


def closing_at(time, row=2):
    return {"time_windows": [(0, time if one == row else INF) for one in range(3)]}


SHIPMENT = {"shipments": [(1, 2)]}
ON_ITS_WAY = {"count": 1, "on_board": [], "start": "anywhere"}


@pytest.mark.parametrize(
    ("vehicle", "arguments", "code", "text"),
    [
        ({"skills": "a"}, {"needs": [(), "a", ("a", "b")]}, "skills", "needs a and b, and no"),
        ({}, {"allowed_vehicles": {2: []}}, "allowed_vehicles", "none of the vehicles that it"),
        (ON_ITS_WAY, {"delivery": [0, 0, 1]}, "needs_reload", "its goods are at the depot"),
        (
            {**ON_ITS_WAY, "trips": 2, "reload_time": 5},
            {"delivery": [0, 0, 1], **closing_at(24)},
            "time_window",
            "no vehicle can reach it before 25",
        ),
        ({"shift": (9, 99)}, closing_at(28), "shift", "before 29; the first is van, which starts"),
        ({"shift": (0, 39)}, {}, "shift", "van finishes at 40, and its shift ends at 39"),
        ({}, {"release": [0, 0, 31], **closing_at(30)}, "release", "only released at 31"),
        ({}, {"release": [0, 0, 11], **closing_at(30)}, "release", "before 31, since it is"),
        ({"speed": 0.5}, closing_at(39), "time_window", "can reach it before 40"),
        ({"max_duration": 42}, {"setup": 3}, "max_duration", "takes at least 43"),
        ({"max_distance": 39}, {}, "max_distance", "at least 40 long"),
        ({"max_driving": 39}, {"service": 9}, "max_driving", "drives at least 40,"),
        ({"max_stops": 1}, SHIPMENT, "max_stops", "the two stops of its shipment"),
        ({"shift": (9, 99), "breaks": [Break(1, (0, 8))]}, {}, "breaks", "take its breaks"),
        (
            {},
            {**SHIPMENT, "pickup": [0, 11, 0], "delivery": [0, 0, 11]},
            "too_large",
            "its shipment of 11 is more than the capacity of 10",
        ),
        (
            {},
            {"shipments": [(2, 1)], **closing_at(29, row=1)},
            "shipment_late",
            "due at node 1 by 29, but no vehicle can bring it there before 30",
        ),
    ],
)
def test_the_rule_in_the_way_is_named(vehicle, arguments, code, text):
    found = reasons(capacity=None, fleet=[VehicleType(10, name="van", **vehicle)], **arguments)
    assert found.keys() == ({1, 2} if "shipments" in arguments or code == "breaks" else {2})
    assert {cause.code for cause in found.values()} == {code} and text in " ".join(found.values())


def test_a_vehicle_may_reach_a_customer_by_way_of_a_reload():
    roads = [[0, 1, 1], [1, 0, 1], [1, INF, 0]]  # from the place at row 2, only to the depot
    arguments = {"distances": roads, "places": [2], "capacity": None}
    vehicle = {"start": 2, "on_board": [], "count": 1}
    assert reasons(**arguments, fleet=[VehicleType(1, **vehicle, trips=2)]) == {}
    assert reasons(**arguments, fleet=[VehicleType(1, **vehicle)])[1].code == "no_road"
