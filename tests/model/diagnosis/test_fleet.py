import math
from collections import Counter

from cpu_reference.brute_force import best_plan
from tests.problems import hard_problem, random_problem, tight_windows
from vrppd_gpu import Problem, VehicleType
from vrppd_gpu.model.diagnosis.customers import impossible_customers
from vrppd_gpu.model.diagnosis.fleet import idle_vehicles, shortages


def in_a_row(customers, **arguments):
    points = [(row, 0) for row in range(customers + 1)]
    return Problem(**{"coordinates": points, "capacity": 10} | arguments)


def test_the_shortfall_is_given_for_deliveries_and_pickups_apart():
    problem = in_a_row(3, delivery=[0, 5, 3, 2], pickup=[0, 4.1, 4.1, 4.1], vehicles=1)
    assert shortages(problem) == [
        "the pickups total 12.3, but 1 vehicle can carry 10: the fleet is 2.3 short"
    ]


def test_tenths_that_fill_the_fleet_exactly_are_no_shortfall():
    assert shortages(in_a_row(2, delivery=[0, 0.1, 0.2], capacity=0.3, vehicles=1)) == []


def test_a_limited_fleet_counts_its_largest_vehicles():
    fleet = [VehicleType(3), VehicleType(8, count=1), VehicleType(50, count=0)]
    problem = in_a_row(4, delivery=[0, 3, 3, 3, 3], capacity=None, fleet=fleet, vehicles=2)
    assert shortages(problem) == [
        "the deliveries total 12, but 2 vehicles can carry 11: the fleet is 1 short"
    ]


def test_loads_that_fit_in_total_may_not_pack():
    (cause,) = shortages(in_a_row(5, delivery=[0, 4, 4, 4, 4, 3], vehicles=2))  # 4 + 4 + 3 > 10
    assert "one must take 3 of the 5 largest deliveries, which come to at least 11" in cause


def test_backhauls_get_no_more_routes_than_there_are_deliveries():
    (cause,) = shortages(in_a_row(3, delivery=[0, 1, 0, 0], pickup=[0, 0, 6, 6], backhauls=True))
    assert "1 vehicle (each route needs a delivery; see --mixed) can carry 10" in cause


def test_the_fleet_may_be_short_of_hours():
    # Each of 5 customers takes 1 to reach and 9 to serve.
    assert shortages(in_a_row(5, service=9, max_duration=20, vehicles=2)) == [
        "driving and service take at least 50, but 2 vehicles can work 40 in all: "
        "the fleet is 10 short"
    ]


def test_windows_may_need_more_vehicles_than_there_are():
    def opposite(closes):
        points, windows = (
            [(0, 0), (20, 0), (-20, 0), (0, 1)],
            [(0, 999), *[(0, closes)] * 2, (0, 999)],
        )
        return in_a_row(3, coordinates=points, time_windows=windows, vehicles=1)

    assert shortages(opposite(60)) == []  # 20 to the one, and 40 to the other
    assert shortages(opposite(59)) == [
        "the time windows let no two of these 2 stops share a route, "
        "which is one more than 1 vehicle can serve: node 1, node 2"
    ]


def test_no_windows_that_brute_force_keeps_are_said_to_conflict():
    proved = 0
    for seed in range(300):
        problem = tight_windows(seed, vehicles=1 + seed % 2)
        if not impossible_customers(problem) and "no two" in "".join(shortages(problem)):
            assert best_plan(problem) is None, seed
            proved += 1
    assert proved > 20


def test_an_exact_fleet_needs_a_customer_and_a_vehicle_for_each_route():
    assert idle_vehicles(in_a_row(3, exact_vehicles=3), ()) == []
    assert "has only 2" in idle_vehicles(in_a_row(3, exact_vehicles=3), [1])[0]
    two = in_a_row(3, exact_vehicles=3, capacity=None, fleet=[VehicleType(9, count=2)])
    assert idle_vehicles(two, ()) == ["exactly 3 vehicles must be used, but the fleet has 2"]


def test_no_fleet_that_brute_force_finds_a_plan_for_is_called_short():
    proved = 0
    for seed in range(300):
        problem = random_problem(seed, customers=5).replace(vehicles=1 + seed % 2)
        if not impossible_customers(problem) and shortages(problem):
            assert best_plan(problem) is None, problem
            proved += 1
    assert proved > 50


def test_trips_add_to_what_the_fleet_can_carry():
    problem = in_a_row(4, delivery=[0, 6, 6, 6, 6], vehicles=1)
    assert shortages(problem.replace(trips=2)) == [
        "the deliveries total 24, but 1 vehicle in 2 trips can carry 20: the fleet is 4 short"
    ]
    assert shortages(problem.replace(trips=4)) == shortages(problem.replace(trips=math.inf)) == []


def test_shipments_and_customers_with_prizes_need_no_room_at_the_depot():
    loads = {"pickup": [0, 9, 0, 9, 0], "delivery": [0, 0, 9, 0, 9], "vehicles": 1}
    assert len(shortages(in_a_row(4, **loads))) == 2
    assert shortages(in_a_row(4, **loads, shipments=[(1, 2), (3, 4)])) == []
    assert shortages(in_a_row(4, **loads, prizes=[None, 1, 1, None, None])) == []


def test_the_only_vehicles_with_a_skill_may_be_too_few():
    fleet = [VehicleType(99), VehicleType(10, count=1, skills="cold", name="Reefer")]
    needs = [(), "cold", "cold", ()]
    assert shortages(
        in_a_row(3, delivery=[0, 6, 6, 6], needs=needs, capacity=None, fleet=fleet)
    ) == [
        "only Reefer may serve 2 stops, and for those the deliveries total 12, "
        "but 1 vehicle can carry 10: the fleet is 2 short"
    ]


def test_a_vehicle_that_starts_anywhere_needs_no_time_for_its_first_leg():
    def with_shift(ends):
        vehicle = VehicleType(1, count=1, start="anywhere", end="anywhere", shift=(0, ends))
        return shortages(in_a_row(3, capacity=None, fleet=[vehicle], service=1))

    assert with_shift(5) == [] and [cause.code for cause in with_shift(4.5)] == ["fleet_time"]


def test_no_rich_fleet_that_brute_force_finds_a_plan_for_is_called_short():
    codes = Counter()
    for seed in range(300):
        problem = hard_problem(seed)
        impossible = impossible_customers(problem)
        if all(problem.prizes[row] < math.inf for row in impossible):
            causes = idle_vehicles(problem, impossible) + shortages(problem)
            assert not causes or best_plan(problem) is None, seed
            codes.update(cause.code for cause in causes)
    assert codes.total() > 50 and len(codes) >= 5, codes
