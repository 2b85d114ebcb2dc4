"""The sheets of random plans, which need keep no rule, under mixes of all the rules."""

import numpy as np
import pytest

from tests.plan_examples import outcome_of
from tests.problems import random_rich_problem
from vrppd_gpu.cli import printout
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.report.layout import lay_out_plan
from vrppd_gpu.report.page import render_html
from vrppd_gpu.report.sheets import driver_sheets


def two_routes_with_reloads(seed):
    problem, rng = random_rich_problem(seed, customers=8), np.random.default_rng(seed)
    unserved, *rows = rng.permutation(problem.customers).tolist()
    depot, routes = problem.depots[0], []
    for stops in (rows[:1], rows[1:]):
        reloads = tuple((at, depot) for at in range(len(stops)) if rng.random() < 0.3)
        routes.append(Route(tuple(stops), depot, int(rng.integers(len(problem.fleet))), reloads))
    return outcome_of(problem, Plan(tuple(routes), (unserved,)))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(60))
def test_every_stop_break_and_reload_is_shown_once(seed):
    outcome = two_routes_with_reloads(seed)
    schedules, problem = outcome.audit.schedules, outcome.problem
    page, text = render_html(outcome).decode(), "\n".join(printout.plan(outcome))
    breaks = sum(len(schedule.breaks) for schedule in schedules)
    reloads = sum(len(schedule.reloads) for schedule in schedules)
    assert page.count('<tr class="stop-row') == len(problem.customers)
    assert (page.count('<tr class="rest'), text.count("[break at")) == (breaks, breaks)
    assert (page.count('"who">Reload at'), text.count("[reload]")) == (reloads, reloads)


@pytest.mark.parametrize("seed", range(60))
def test_the_loading_lists_hold_each_stop_that_gets_depot_goods_once(seed):
    outcome = two_routes_with_reloads(seed)
    problem, route = outcome.problem, outcome.plan.routes[1]
    rows = driver_sheets(outcome, lay_out_plan(outcome))[1].rows
    listed = [route.stops[number - 1] for row in rows for number, _ in reversed(row.loading_list)]
    shipped = {delivery for _, delivery in problem.shipments}
    assert listed == [
        row for row in route.stops if problem.delivery[row].any() and row not in shipped
    ]
