from vrppd_gpu import Problem, VehicleType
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
    return reasons_for_unserved(problem, plan, searched=searched)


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


def test_past_its_budget_a_reason_does_not_deny_that_there_is_a_place(monkeypatch):
    monkeypatch.setattr(unserved, "MOST_STOPS_SIMULATED", 0)
    found = reasons(PROBLEM.replace(max_duration=20), PLAN, searched=True)  # route 1 can take 4
    assert [cause.code for cause in found.values()] == ["too_large", "no_room", "not_examined"]
    assert "may have a place for it" in found[4]


def test_a_fleet_with_no_vehicles_is_the_reason():
    problem = Problem(coordinates=[(0, 0), (1, 0)], fleet=[VehicleType(1, count=0)])
    assert reasons(problem, Plan((), (1,)), searched=True) == {1: "the fleet has no vehicles"}


def test_each_reason_has_a_code():
    found = reasons(PROBLEM, PLAN, searched=True)
    assert [cause.code for cause in found.values()] == ["too_large", "no_room", "no_place"]


def test_a_prize_is_the_reason_unless_there_is_a_proof():
    found = reasons(PROBLEM.replace(prizes=7), PLAN, searched=True)
    assert [cause.code for cause in found.values()] == ["too_large", "prize", "prize"]
    assert found[3] == "the search found no way to serve it for less than its prize of 7"


def test_a_trip_to_spare_has_room():
    problem = PROBLEM.replace(trips=2, max_duration=14)
    assert reasons(problem, PLAN, searched=True)[3].startswith("route 1 could serve it")


def test_a_shipment_is_tried_whole_on_a_route_that_keeps_its_reload():
    problem = Problem(
        coordinates=[(row, 0) for row in range(5)],
        delivery=[0, 6, 6, 0, 9],
        pickup=[0, 0, 0, 9, 0],
        shipments=[(3, 4)],
        capacity=10,
        trips=2,
        vehicles=1,
    )
    plan = Plan((Route((1, 2), reloads=((1, 0),)),), unserved=(3, 4))
    assert {cause.code for cause in reasons(problem, plan, searched=True).values()} == {
        "search_ended"
    }


def test_room_counts_only_on_vehicles_that_may_serve_the_customer():
    fleet = [VehicleType(10, count=1), VehicleType(10)]
    problem = PROBLEM.replace(fleet=fleet, vehicles=None, allowed_vehicles={3: [0]})
    found = reasons(problem, PLAN, searched=True)
    assert found[3] == "no vehicle that may serve it has room left for its load"
