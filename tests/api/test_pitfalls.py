"""Kinds of fault that users of routing solvers report, each with an answer worked out by hand."""

import math
from functools import partial

import numpy as np
import pytest

import vrppd_gpu
from vrppd_gpu import NoPlanError, Problem, VehicleType

solve = partial(vrppd_gpu.solve, device="cpu", threads=1, iterations=10)
INF = math.inf


def box(**arguments):
    """The corners of a 12 by 5 rectangle: 34 round the edge, and 13 across."""
    corners = [(0, 0), (12, 0), (12, 5), (0, 5)]
    return Problem(**{"coordinates": corners, "capacity": 20} | arguments)


PEAK = {"delivery": [0, 8, 0, 8], "pickup": [0, 0, 13, 0]}  # round the edge, 8 + 13 are on board
RING = [[0, 3, INF, INF], [INF, 0, 3, INF], [INF, INF, 0, 3], [3, INF, INF, 0]]
VANS = [VehicleType(30, fixed_cost=40), VehicleType(20, fixed_cost=5, count=2)]

OPTIMA = {
    # 30 + 10: 1 and 2 share a vehicle, and 3 has its own.
    "what is collected is not delivered": (box(delivery=[0, 7, 7, 7], pickup=[0, 7, 0, 0]), 40),
    # 5 + 13 + 5 + 13: the pickup comes last.
    "the load peaks in mid-route": (box(**PEAK), 36),
    "a peak that just fits": (box(**PEAK, capacity=21), 34),
    "no vehicle stays at home": (box(exact_vehicles=3), 24 + 26 + 10),
    "only one direction fits": (box(delivery=[0, 20, 0, 0], pickup=[0, 0, 0, 20]), 34),
    "unloading comes before loading": (box(delivery=[0, 0, 20, 0], pickup=[0, 0, 20, 0]), 34),
    "stops share an address, or the depot's": (
        box(coordinates=[(0, 0), (0, 0), (12, 5), (12, 5)], delivery=[0, 20, 20, 0]),
        26,
    ),
    "decimals add up": (box(delivery=[0, 1.1, 2.2, 3.3], capacity=6.6), 34),
    "thirds add up": (box(delivery=[0, 1 / 3, 1 / 3, 1 / 3], capacity=1), 34),
    "halves round up": (box(coordinates=[(0, 0), (2.5, 0)], rounding="nearest"), 6),
    "deliveries come first": (box(delivery=[0, 1, 0, 1], pickup=[0, 0, 1, 0], backhauls=True), 36),
    # 2 is reached at 13, then 1 with a wait, then 3: 13 + 5 + 13 + 5.
    "a window has no width": (box(time_windows=[(0, 99), (25, 25), (13, 13), (30, 99)]), 36),
    "nobody can be served alone": (box(distances=RING, max_duration=12), 12),
    # 7 + 7 from the first depot, against 3 + 3 and 6 + 6 from each customer's nearest.
    "the nearest depot is the wrong one": (
        box(coordinates=[(0, 0), (13, 0), (3, 0), (7, 0)], depots=[0, 1]),
        14,
    ),
    # Two vans drive 40 and cost 10; the truck drives 34 and costs 40.
    "fixed costs count": (box(delivery=[0, 9, 9, 9], capacity=None, fleet=VANS), 50),
    "the second load unit binds": (
        box(delivery=[(0, 0), (1, 4), (1, 4), (1, 4)], capacity=[20, 8]),
        40,
    ),
}


@pytest.mark.parametrize("method", ["focused-ants", "exact"])
@pytest.mark.parametrize("name", OPTIMA)
def test_the_optimum_is_found(name, method):
    problem, cost = OPTIMA[name]
    assert solve(problem, method=method).cost == pytest.approx(cost)


@pytest.mark.parametrize("customers", [1, 31, 32, 33, 1024, 1025])
def test_each_customer_may_need_a_vehicle_of_its_own(customers):
    points = [(row, 0) for row in range(customers + 1)]
    result = solve(box(coordinates=points, pickup=[0] + [11] * customers), iterations=1)
    assert len(result.routes) == customers
    assert result.cost == customers * (customers + 1)


def test_a_search_ends_when_all_stops_share_one_address():
    problem = box(coordinates=np.ones((200, 2)), delivery=[0] + [3] * 199)
    assert solve(problem, iterations=None, seconds=0.2).cost == 0


def test_pheromone_that_would_underflow_does_no_harm():
    extreme = {"evaporation": 1, "alpha": 100, "floor": 1e-9}
    assert solve(box(**PEAK), parameters=extreme).cost == 36


def test_a_failed_search_names_each_violation_and_its_amount():
    # Any two windows can be met. With all three, 3 is reached at 12 + 5 + 12 at best.
    clash = box(time_windows=[(0, 99), (12, 12), (0, 17), (5, 28)], vehicles=1)
    with pytest.raises(NoPlanError, match=r"(?s)one may exist.*1 after it closes at 28"):
        solve(clash)


def test_priority_outranks_number_and_number_outranks_cost():
    full = box(delivery=[0, 10, 10, 20], vehicles=1)
    assert solve(full, allow_unserved=True).unserved == {3: "no vehicle has room left for its load"}
    assert solve(full.replace(priority=[0, 0, 0, 1]), allow_unserved=True).routes == [[3]]
