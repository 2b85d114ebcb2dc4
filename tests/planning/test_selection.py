import pytest

from tests.problems import random_problem, random_rich_problem
from vrppd_gpu import NoPlanError, Problem, solve
from vrppd_gpu.model.check import check_plan
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.planning import selection
from vrppd_gpu.planning.selection import repair


def test_repair_leaves_every_route_feasible():
    served = 0
    for seed in range(60):
        problem = random_problem(seed, 8).replace(vehicles=None)
        depot = problem.depots[0] if problem.fleet[0].depot is None else problem.fleet[0].depot
        plan = repair(problem, Plan((Route(tuple(problem.customers.tolist()), depot),)))
        assert check_plan(problem, plan).violations == (), problem
        served += 8 - len(plan.unserved)
    assert served > 120


def test_repair_leaves_every_route_feasible_under_rich_rules():
    served = reloads = 0
    for seed in range(100):
        problem = random_rich_problem(seed, 8).replace(vehicles=None)
        depot = problem.depots[0] if problem.fleet[0].depot is None else problem.fleet[0].depot
        route = Route(tuple(problem.customers.tolist()), depot, 0, ((2, depot), (5, depot)))
        plan = repair(problem, Plan((route,)))
        assert check_plan(problem, plan).violations == (), seed
        served += 8 - len(plan.unserved)
        reloads += sum(len(route.reloads) for route in plan.routes)
    assert served > 100 and reloads > 5


LINE = [(row, 0) for row in range(5)]


def test_repair_drops_the_least_prize_and_keeps_the_reload():
    prizes = [None, 2, 1, None, None]
    problem = Problem(
        coordinates=LINE, delivery=[0, 1, 1, 1, 1], capacity=2, trips=2, prizes=prizes
    )
    plan = repair(problem, Plan((Route((1, 2, 3, 4), reloads=((3, 0),)),)))
    assert plan == Plan((Route((1, 3, 4), reloads=((2, 0),)),), unserved=(2,))


def test_repair_drops_a_shipment_whole():
    problem = Problem(coordinates=LINE, shipments=[(1, 2), (3, 4)])
    plan = repair(problem, Plan((Route((1, 2, 3)), Route((4,)))))
    assert plan == Plan((Route((1, 2)),), unserved=(3, 4))


@pytest.mark.parametrize(
    ("delivery", "code", "advice"),
    [(11, "too_large", "use --split ("), (9, "fleet_capacity", "use --trips N with the default")],
)
def test_a_proof_has_a_code_and_suggests_the_flag_that_would_help(delivery, code, advice):
    problem = Problem(coordinates=LINE[:3], delivery=[0, 5, delivery], capacity=10, vehicles=1)
    with pytest.raises(NoPlanError) as caught:
        solve(problem, method="exact")
    (cause,) = caught.value.causes
    assert cause.code == code and cause in str(caught.value) and advice in str(caught.value)


def test_repair_drives_a_long_route_only_a_few_times(monkeypatch):
    problem = Problem(
        coordinates=[(x, 0) for x in range(1001)], delivery=[0] + [1] * 1000, capacity=700
    )
    drives, violations = [], selection.route_violations
    monkeypatch.setattr(
        selection, "route_violations", lambda *of: drives.append(1) or violations(*of)
    )
    repaired = repair(problem, Plan((Route(tuple(range(1, 1001)), 0),)))
    assert repaired.unserved == tuple(range(701, 1001))
    assert len(drives) < 40
