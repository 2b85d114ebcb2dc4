"""Reloads, release times, allowed clients, prizes and pairs."""

import math

import pytest

from tests.formats.vrplib.test_reader import BARE, HEAD, POINTS
from tests.sheet_examples import save
from vrppd_gpu import InputError, VehicleType, check, read

RELOADS = "VEHICLES_RELOAD_DEPOT_SECTION\n1 1\n2 1\n3\n"
RELEASES = "RELEASE_TIME_SECTION\n1 0\n2 30\n3 0\n4 7\n"
CLIENTS = "VEHICLES_ALLOWED_CLIENTS_SECTION\n1 2 3\n2 3 4\n3 3 2\n"
PRIZES = "PRIZE_SECTION\n1 0\n2 0\n3 4\n4 2.5\n"
PAIRS = (
    "PICKUP_AND_DELIVERY_SECTION\n1 0 0 99 0 0 0\n2 -4 3 50 2 4 0\n3 0 0 99 0 0 0\n4 4 0 99 1 0 2\n"
)


@pytest.fixture
def load(tmp_path):
    return lambda text, **flags: read(save(tmp_path, text, "t.vrp"), **flags)


def test_a_vehicle_with_a_reload_depot_makes_more_trips(load):
    text = BARE.replace("CVRP", "MTVRPTWR") + RELOADS + RELEASES
    problem = load(text)
    assert problem.fleet == (VehicleType(10, count=2, trips=math.inf), VehicleType(10, count=1))
    assert problem.release.tolist() == [0, 30, 0, 7]
    assert [one.trips for one in load(f"VEHICLES_MAX_RELOADS: 2\n{text}").fleet] == [3, 1]
    each = "VEHICLES_MAX_RELOADS_SECTION\n1 0\n2 4\n3 4\n"
    assert [one.trips for one in load(text + each).fleet] == [1, 5, 1]


def test_a_vehicle_may_reload_away_from_its_depot(load):
    text = BARE.replace("3 5\n", "3 0\n") + "DEPOT_SECTION\n1 3\nVEHICLES_RELOAD_DEPOT_SECTION\n1 3"
    assert load(text).fleet[0].reload_depots == (2,)


def test_with_no_depots_for_its_reloads_a_vehicle_reloads_at_its_own(load):
    (vehicle,) = load(f"VEHICLES_MAX_RELOADS: 2\n{BARE}").fleet
    assert (vehicle.trips, vehicle.reloads_at(0)) == (3, (0,))


def test_route_k_belongs_to_vehicle_k_and_its_allowed_clients(load, tmp_path):
    problem = load(BARE.replace("CVRP", "SDVRPTW") + CLIENTS)
    assert problem.allowed_vehicles == {1: (0, 2), 3: (1,)}
    right = save(tmp_path, "Route #2: 3\nRoute #3: 1 2\n", "right.sol")
    assert check(problem, right).feasible
    assert not check(problem, save(tmp_path, "Route #1: 3\nRoute #3: 1 2\n", "wrong.sol")).feasible


def test_a_prize_of_zero_must_be_served_and_others_may_be_missing_from_a_solution(load, tmp_path):
    problem = load(f"VEHICLES: 2\n{BARE.replace('CVRP', 'PCVRPTW')}{PRIZES}")
    assert (problem.prizes.tolist(), problem.vehicles) == ([math.inf, math.inf, 4, 2.5], 2)
    result = check(problem, save(tmp_path, "Route #1: 1\n", "t.sol"))
    assert (result.feasible, result.cost) == (True, 5 + 5 + 4 + 2.5)
    with pytest.raises(InputError, match=r"leaves out node 2$"):
        check(problem, save(tmp_path, "Route #1: 2\n", "t.sol"))


@pytest.mark.parametrize("kind", ["PDPTW", "CVRP"])
def test_a_negative_demand_or_the_type_makes_the_last_columns_partners(load, kind):
    problem = load(f"VEHICLES: 1\n{HEAD.replace('CVRP', kind)}{POINTS}{PAIRS}")
    assert (problem.shipments, problem.vehicles) == (((3, 1),), 1)
    assert (problem.pickup[3, 0], problem.delivery[1, 0]) == (4, 4)
    assert (problem.time_windows[1].tolist(), problem.service.tolist()) == ([3, 50], [0, 2, 0, 1])


def test_a_limit_on_distance_is_none_on_time(load):
    text = f"VEHICLES_MAX_DISTANCE: 20\n{BARE}"
    assert load(text).fleet == (VehicleType(10, max_duration=20),)  # the two are then the same
    assert load(f"SERVICE_TIME: 9\n{text}").fleet == (VehicleType(10, max_distance=20),)
    assert load(text, trips=2, reload=9).fleet[0].max_duration == math.inf


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (BARE.replace("CVRP", "SDVRP"), "split deliveries"),
        (BARE.replace("CVRP", "PCVRPTW"), "line 2: TYPE is 'PCVRPTW', but .* no PRIZE_SECTION"),
        (BARE.replace("CVRP", "MTVRP"), "no VEHICLES_RELOAD_DEPOT_SECTION; it may be cut off"),
        (f"VEHICLES: 4\n{BARE}{CLIENTS}", "cut off: .*CLIENTS_SECTION has 3 rows"),
        (BARE + CLIENTS.replace("2 3 4", "2 3 5"), "line 18: there is no node 5"),
        (BARE + CLIENTS.replace("2 3 4", "1 3 4"), "line 18: .* lists vehicle 1 twice"),
        (BARE + RELOADS.replace("2 1", "2 3"), "names node 3, which is not a depot"),
        (f"VEHICLES_MAX_RELOADS: 1.5\n{BARE}{RELOADS}", "RELOADS is not a whole number"),
        (BARE + PRIZES.replace("2.5", "-2"), "line 20: the prize of node 4 is negative"),
        (HEAD + POINTS + PAIRS.replace("0 2\n", "0 3\n"), "line 13: .* name it back at line 15"),
        (HEAD + POINTS + PAIRS.replace("50 2", "50 -2"), "line 13: the service time of node 2 is"),
    ],
)
def test_a_refusal_names_the_cause(load, text, words):
    with pytest.raises(InputError, match=words):
        load(text)
