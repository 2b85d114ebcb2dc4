import numpy as np

from vrppd_gpu.core import cost
from vrppd_gpu.core.cost import Objective
from vrppd_gpu.core.instance import NO_ARC, RATE_BITS, VEHICLE_CLASS
from vrppd_gpu.core.objective import service_rank
from vrppd_gpu.core.segments import Segment
from vrppd_gpu.model.problem import Problem

ROUTE = Segment(1001, delivery=5, pickup=6, peak=9, duration=50, time_warp=0, earliest=0, latest=9)


def vehicle(capacity=9, max_duration=50):
    """It costs 100, and 3/4 for each unit of distance."""
    record = np.zeros(1, VEHICLE_CLASS)[0]
    record.fixed_cost, record.unit_distance_cost = 100, 3 << RATE_BITS - 2
    record.capacity[:2], record.max_duration = (99, capacity), max_duration
    return record


def test_a_route_costs_its_vehicle_and_its_distance():
    assert cost.route_cost(ROUTE, vehicle()) == 100 + 750
    assert cost.route_cost(ROUTE._replace(distance=2**47), vehicle()) == 100 + 3 * 2**45


def test_a_missing_arc_is_a_violation_and_no_cost():
    route = ROUTE._replace(distance=ROUTE.distance + 2 * NO_ARC)
    assert (cost.missing_arcs(route), cost.route_cost(route, vehicle())) == (2, 850)
    assert not cost.is_feasible(route, vehicle(), 1)


def test_a_route_at_its_limits_is_feasible():
    assert cost.is_feasible(ROUTE, vehicle(), 1)
    assert cost.excess_load(ROUTE, vehicle(capacity=7), 1) == 2
    # 4 late, and the 46 that remain are 6 too long.
    assert cost.time_violation(ROUTE._replace(time_warp=4), vehicle(max_duration=40)) == 10


def rank(priorities):
    problem = Problem(coordinates=[(0, 0)] * 4, priority=[0, *priorities, 0, 0, 0][:4])
    return service_rank(problem, range(1, len(priorities) + 1), routes=1)


def test_plans_rank_by_feasibility_then_priority_then_cost():
    ranked = [
        Objective(0, 0, rank([]), 90),
        Objective(0, 0, rank([1, 1, 1]), 50),
        Objective(0, 0, rank([1, 1, 1]), 60),
        Objective(0, 0, rank([2]), 40),
        Objective(0, 0, rank([1, 2]), 30),
        Objective(0, 0.1, (), 20),
        Objective(1, 0, (), 10),
    ]
    assert sorted(reversed(ranked)) == ranked
    assert [one.is_feasible for one in ranked] == [True] * 5 + [False] * 2
