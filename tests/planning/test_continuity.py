"""Row k lies at (k, 0), and has a load of 1."""

from itertools import permutations

from cpu_reference.brute_force import best_plan
from tests.plan_examples import in_a_row, outcome_of, random_plan
from tests.problems import random_problem
from vrppd_gpu import Problem, VehicleType, solve
from vrppd_gpu.api.outputs import write
from vrppd_gpu.model.changes import change_counts
from vrppd_gpu.model.check import check_plan
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.planning.continuity import earlier_records, keep_vehicles
from vrppd_gpu.planning.start_plans import as_plan


def problem_with(*fleet):
    points = [(row, 0) for row in range(7)]
    return Problem(coordinates=points, delivery=[0, *[1] * 6], fleet=fleet)


def plan_of(text):
    """The text 12b 3a is stops 1 and 2 on type 1, then stop 3 on type 0."""
    routes = [Route(tuple(map(int, w[:-1])), 0, "abc".index(w[-1])) for w in text.split()]
    served = {stop for route in routes for stop in route.stops}
    return Plan(tuple(routes), tuple(sorted({*range(1, 7)} - served)))


def stops_changed_vehicle(problem, plan, start):
    earlier = earlier_records(problem, plan, as_plan(start, problem).records, {})
    return change_counts(outcome_of(problem, plan, earlier=earlier))["stops_changed_vehicle"]


def kept(problem, found, start):
    plan = keep_vehicles(problem, plan_of(found), plan_of(start))
    return plan, stops_changed_vehicle(problem, plan, plan_of(start))


def drivers(*capacities, **common):
    return problem_with(*(VehicleType(one, count=1, **common) for one in capacities))


def test_equal_vehicles_get_their_own_rounds_back():
    assert kept(drivers(3, 3, 3), "56a 1b 234c", "12a 34b 5c") == (plan_of("1a 234b 56c"), 1)


def test_vehicles_of_one_type_keep_their_numbers():
    problem = problem_with(VehicleType(3))
    assert kept(problem, "56a 12a 34a", "12a 34a 56a") == (plan_of("12a 34a 56a"), 0)


def test_the_last_route_fills_the_gap_of_one_that_is_gone():
    problem = problem_with(VehicleType(4))
    assert kept(problem, "234a 156a", "1a 234a 56a") == (plan_of("156a 234a"), 2)


def test_a_round_stays_on_a_vehicle_of_another_size_only_if_it_fits():
    assert kept(drivers(2, 4), "12b 34a", "12a 34b") == (plan_of("12a 34b"), 0)
    assert kept(drivers(2, 4), "123b 45a", "12a 45b") == (plan_of("45a 123b"), 4)


def test_a_swap_that_saves_money_is_kept():
    problem = problem_with(VehicleType(3, count=1), VehicleType(3, count=1, distance_cost=1.001))
    assert kept(problem, "12b 56a", "12a 56b") == (plan_of("56a 12b"), 4)


def test_fixed_costs_that_are_paid_either_way_are_no_gain():
    fleet = [VehicleType(3, count=1, fixed_cost=cost) for cost in (0.1, 700)]
    assert kept(problem_with(*fleet), "12b 56a", "12a 56b") == (plan_of("12a 56b"), 0)


def test_a_driver_who_had_the_day_off_keeps_it():
    assert kept(drivers(6, 6, 6), "123a", "123c") == (plan_of("123c"), 0)


def test_a_start_with_more_vehicles_than_the_fleet_has_lends_none():
    plan, changed = kept(drivers(3, 3), "12b 34a", "12a 34a")
    assert (plan, changed) == (plan_of("12a 34b"), 2)


def test_numbers_survive_a_route_whose_stops_are_all_gone(tmp_path):
    monday = in_a_row(["Depot", "A", "B", "C", "D", "E"])
    tuesday = in_a_row(["Depot", "B", "C", "D", "E"])
    result = outcome_of(monday, Plan((Route((1,)), Route((2, 3)), Route((4, 5)))))
    write(result, tmp_path / "plan.csv")
    for given in (result, tmp_path / "plan.csv"):
        start = as_plan(as_plan(given, tuesday, lenient=True), tuesday, lenient=True)
        plan = keep_vehicles(tuesday, Plan((Route((1, 2)), Route((3, 4)))), start)
        assert plan.routes == (Route((3, 4)), Route((1, 2)))  # B and C stay with vehicle 2
        assert stops_changed_vehicle(tuesday, plan, start) == 2


def test_a_result_s_vehicles_are_found_by_name_in_a_changed_fleet():
    anna, ben = (VehicleType(6, count=1, name=name) for name in ("Anna", "Ben"))
    result = outcome_of(problem_with(anna, ben), plan_of("123a 456b"))
    assert as_plan(result, problem_with(ben, anna), lenient=True) == plan_of("123b 456a")


def test_the_route_of_a_vehicle_that_is_gone_does_not_pass_for_another_driver_s():
    anna, ben, cleo = (VehicleType(6, count=1, name=name) for name in ("Anna", "Ben", "Cleo"))
    today = problem_with(ben, cleo)
    start = as_plan(outcome_of(problem_with(anna, ben), plan_of("1234a 56b")), today, lenient=True)
    plan = keep_vehicles(today, plan_of("1234a 56b"), start)
    assert set(plan.routes) == set(plan_of("1234b 56a").routes)  # Ben keeps his two
    assert stops_changed_vehicle(today, plan, start) == 4


def test_no_assignment_is_cheaper_or_as_cheap_with_fewer_changes():
    fleet = [VehicleType(2, count=1), VehicleType(3, count=1, distance_cost=2)]
    problem = problem_with(*fleet, VehicleType(3, count=1, distance_cost=2, max_duration=8))
    start = plan_of("15a 24b 3c")
    options = [plan_of("12{} 34{} 56{}".format(*types)) for types in permutations("abc")]
    feasible = [plan for plan in options if check_plan(problem, plan).feasible]

    def rank(plan):
        return check_plan(problem, plan).cost, stops_changed_vehicle(problem, plan, start)

    assert len(feasible) == 4
    for plan in feasible:
        assert rank(keep_vehicles(problem, plan, start)) == min(map(rank, feasible))


def test_a_plan_stays_feasible_and_no_dearer_under_any_rules():
    tried = 0
    for seed in range(60):
        problem = random_problem(seed, customers=4)
        if found := best_plan(problem):
            plan = Plan(tuple(Route(tuple(r.stops), r.depot, r.vehicle_type) for r in found.routes))
            before = check_plan(problem, plan)
            after = check_plan(problem, keep_vehicles(problem, plan, random_plan(problem, seed)))
            assert after.feasible and after.cost <= before.cost * (1 + 1e-9), seed
            tried += 1
    assert tried > 20


def test_a_run_from_a_start_reports_the_stops_that_changed_vehicle():
    points = [(0, 0), (9, 0), (9, 1), (-9, 0), (-9, 1)]
    problem = Problem(coordinates=points, delivery=[0, 1, 1, 1, 1], capacity=2)
    for start in ([[1, 2], [3, 4]], [[3, 4], [1, 2]]):
        result = solve(problem, start=start, iterations=1, threads=1)
        assert list(map(sorted, result.routes)) == start
        assert result.facts["stops_changed_vehicle"] == 0
    result = solve(problem, start=[[1, 3], [2, 4]], iterations=3, threads=1)
    assert result.facts["stops_changed_vehicle"] == 2
