import numpy as np
import pytest

from tests.problems import random_problem
from vrppd_gpu.colony.focused.regions import Allowance, Region
from vrppd_gpu.core.evaluate import evaluate
from vrppd_gpu.core.scaled import ScaledProblem
from vrppd_gpu.search.edit import load_tour
from vrppd_gpu.search.first_plan import first_plan
from vrppd_gpu.search.state import Penalties, empty_routes


@pytest.mark.parametrize("seed", range(40))
def test_tying_customers_together_changes_neither_cost_nor_rules(seed):
    scaled, random = (
        ScaledProblem(random_problem(seed, customers=60), 8),
        np.random.default_rng(seed),
    )
    routes = evaluate(scaled, first_plan(scaled))
    routes = routes.only(routes.violations == 0)
    none = np.zeros_like(scaled.node_data.vehicles)
    is_free = random.random(scaled.size) < 0.3
    region = Region(scaled, routes.tour, np.empty(0, int), Allowance(none, 0, 0), is_free)
    tour = region.contract(routes.tour)
    assert len(tour) < len(routes.tour)
    assert region.expand(tour).tolist() == routes.tour.tolist()

    inside = empty_routes(region.instance, Penalties(1e9, 1e9))
    load_tour(region.instance, inside, tour)
    assert inside.info["cost"] == pytest.approx(routes.costs, abs=1)
