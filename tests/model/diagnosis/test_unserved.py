from vrppd_gpu import Problem
from vrppd_gpu.model.check import check_plan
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
        4: "the search found no place for it within the capacity and the duration limit",
    }


def test_a_vehicle_at_home_has_room():
    assert reasons(PROBLEM.replace(vehicles=2), PLAN, searched=False)[3] == "the plan leaves it out"


def test_a_plan_may_serve_nobody():
    assert reasons(PROBLEM, Plan((), (1, 2, 3, 4)), searched=False).keys() == {1, 2, 3, 4}
