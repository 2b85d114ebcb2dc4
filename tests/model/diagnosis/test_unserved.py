from vrppd_gpu import Problem, VehicleType
from vrppd_gpu.model.check import check_plan
from vrppd_gpu.model.diagnosis import unserved
from vrppd_gpu.model.diagnosis.unserved import reasons_for_unserved
from vrppd_gpu.model.plan import Plan, Route

PROBLEM = Problem(
    coordinates=[(0, 0), (5, 0), (0, 1), (0, 2), (-5, 0)],
    delivery=[0, 8, 11, 3, 2],
    capacity=10,
    max_duration=12,
    vehicles=1,
)
PLAN = Plan((Route((1,)),), unserved=(2, 3, 4))


def reasons(problem, plan, searched):
    return reasons_for_unserved(problem, plan, check_plan(problem, plan), searched=searched)


def test_each_unserved_customer_gets_its_own_reason():
    assert reasons(PROBLEM, PLAN, searched=True) == {
        2: "its delivery of 11 is more than the capacity of 10",
        3: "no vehicle has room left for its load",
        4: "the search found no place for it; on route 1, for instance, "
        "it takes 20, 8 over the duration limit of 12",
    }


def test_a_vehicle_at_home_has_room():
    assert reasons(PROBLEM.replace(vehicles=2), PLAN, searched=False)[3] == "the plan leaves it out"


def test_a_plan_may_serve_nobody():
    assert reasons(PROBLEM, Plan((), (1, 2, 3, 4)), searched=False).keys() == {1, 2, 3, 4}


def test_no_rule_is_blamed_where_a_place_is_free():
    late = "could serve it, but the search ended before it found that"
    assert reasons(PROBLEM.replace(max_duration=20), PLAN, searched=True)[4] == f"route 1 {late}"
    assert (
        reasons(PROBLEM.replace(vehicles=2), PLAN, searched=True)[4] == f"a route of its own {late}"
    )


def test_a_full_fleet_is_not_blamed_where_lower_priorities_fill_it():
    found = reasons(PROBLEM.replace(priority=[0, 1, 0, 2, 0]), PLAN, searched=True)
    assert found[3].startswith("its load fits only in place of stops of lower priority")
    found = reasons(PROBLEM.replace(priority=[0, 2, 0, 2, 0]), PLAN, searched=True)
    assert found[3] == "no vehicle has room left for its load"


def test_the_backhaul_rule_is_named_where_it_is_in_the_way():
    problem = PROBLEM.replace(backhauls=[4], delivery=[0, 8, 11, 3, 0], max_duration=19, vehicles=2)
    assert "the backhaul rule" in reasons(problem, PLAN, searched=True)[4]


def test_past_its_budget_a_reason_gives_no_example(monkeypatch):
    monkeypatch.setattr(unserved, "MOST_STOPS_SIMULATED", 0)
    assert reasons(PROBLEM, PLAN, searched=True)[4] == "the search found no place for it"


def test_a_fleet_with_no_vehicles_is_the_reason():
    problem = Problem(coordinates=[(0, 0), (1, 0)], fleet=[VehicleType(1, count=0)])
    assert reasons(problem, Plan((), (1,)), searched=True) == {1: "the fleet has no vehicles"}
