from tests.problems import random_problem
from vrppd_gpu.api.selection import repair
from vrppd_gpu.model.check import check_plan
from vrppd_gpu.model.plan import Plan, Route


def test_repair_leaves_every_route_feasible():
    served = 0
    for seed in range(60):
        problem = random_problem(seed, 8).replace(vehicles=None)
        depot = problem.depots[0] if problem.fleet[0].depot is None else problem.fleet[0].depot
        plan = repair(problem, Plan((Route(tuple(problem.customers.tolist()), depot),)))
        assert check_plan(problem, plan).violations == (), problem
        served += 8 - len(plan.unserved)
    assert served > 120
