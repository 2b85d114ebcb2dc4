"""Ruin, recreate and annealing, one at a time. Most of them run as plain Python here."""

from itertools import groupby
from unittest import mock

import numpy as np
import pytest

from tests.gpu_rig.generations import launches_of, on_cpu
from tests.problems import random_problem
from tests.rebuild.plain_python import nodes_of, routes_of, run_in_python
from vrppd_gpu import Problem
from vrppd_gpu.core.features import Features
from vrppd_gpu.core.tours import split_routes
from vrppd_gpu.rebuild import anneal, drafts, ruin
from vrppd_gpu.rebuild.draws import exponential, roulette
from vrppd_gpu.rebuild.follow import follow
from vrppd_gpu.rebuild.recreate import recreate
from vrppd_gpu.rebuild.state import MOST_WEIGHT, UNASSIGNED

# Twelve customers in a row, four to a vehicle. At best, they cost 2 * (40 + 80 + 120).
ROW = Problem(coordinates=[(10 * x, 0) for x in range(13)], delivery=[0] + [1] * 12, capacity=4)
BEST = [[1, 2, 3, 4], [5, 6, 7, 8], [9, 10, 11, 12]]
POOR = [[1, 5, 9], [2, 6, 10], [3, 7, 11], [4, 8, 12]]


def packed(plan):
    entries = np.zeros(13, np.int32)
    for stops in plan:
        entries[stops] = np.array([-1, *stops[:-1]]) * 2**13 + [*stops[1:], 0]
    return entries


def launch_of(problem, plan=None, **changes):
    """One ant. For ROW, a node of the region is that row of the problem."""
    launch = launches_of(problem, ants=1, start=BEST if problem is ROW else None)[0]
    if plan:
        launch.ants.plans[0] = packed(plan)
        launch.ants.weights[:] = 2**32
        launch.regions.info["surcharge_unit"] = 0
    return launch._replace(schedule=launch.schedule._replace(**changes))


def loaded(launch):
    """The ant as it begins its first step after loading its plan."""
    with mock.patch.object(anneal, "finish") as finish:
        run_in_python(launch._replace(schedule=launch.schedule._replace(end_step=1)))
    anneal.begin_step(ant := finish.call_args.args[0], key=0, number=1)
    return ant


def stops_by_route(ant):
    return [nodes_of(ant, route)[1:-1] for route in routes_of(ant)]


def queued(ant):
    return ant.queue.tolist()[: ant.step.queued]


def remove(ant, stop):
    drafts.judge(ant, drafts.remove_run(ant, drafts.value_of(ant, stop), 1, requeues=True))


def test_ruin_takes_one_or_two_strings_from_some_routes_and_leaves_the_plan_as_it_is():
    ant = loaded(launch_of(random_problem(0, 60, ())))
    before, counts = stops_by_route(ant), set()
    for centre in range(1, 61):
        ruin.ruin(ant, centre)
        removed = queued(ant)
        kept = ([stop for stop in route if stop not in removed] for route in before)
        assert stops_by_route(ant) == [*filter(None, kept)]
        assert any(centre in route and removed[0] in route for route in before)
        for route in before:
            strings = [len([*run]) for gone, run in groupby(route, removed.__contains__) if gone]
            assert len(strings) <= 2 and sum(strings) <= ant.settings.ruin_size
            counts.add(len(strings))
        anneal.begin_step(ant, key=0, number=centre)
        assert stops_by_route(ant) == before
    assert counts == {0, 1, 2}


def test_recreate_puts_a_stop_where_it_adds_least():
    ant = loaded(launch_of(ROW, BEST))
    remove(ant, 6)
    assert recreate(ant, tolerance=0, is_thorough=True, is_optional=False)
    assert sorted(stops_by_route(ant)[1]) == BEST[1] and ant.step.change == 0


@pytest.mark.parametrize(("tolerance", "goes_on"), [(0, False), (1, True)])
def test_recreate_gives_up_once_the_step_cannot_be_accepted(tolerance, goes_on):
    ant = loaded(launch_of(ROW, BEST))
    remove(ant, 12)
    assert recreate(ant, tolerance, is_thorough=False, is_optional=False) == goes_on
    assert (12 in stops_by_route(ant)[2]) == goes_on


def test_recreate_opens_a_route_when_all_are_full():
    launch = launch_of(ROW, BEST)
    launch.regions.tables.amounts[0, 0, 12] = 4, 0, 4, 0
    ant = loaded(launch)
    remove(ant, 12)
    assert recreate(ant, tolerance=0, is_thorough=True, is_optional=False)
    assert stops_by_route(ant) == [*BEST[:2], [9, 10, 11], [12]]


def test_a_pheromone_step_lays_the_trails_route_and_queues_what_it_displaces():
    ant = loaded(launch_of(ROW, POOR))
    follow(ant, packed(BEST).tolist(), centre=10, core=1)
    assert [9, 10, 11, 12] in stops_by_route(ant)
    left_over = {stop for stop in queued(ant) if drafts.value_of(ant, stop) == UNASSIGNED}
    assert left_over == set(range(1, 13)).difference(*stops_by_route(ant)) and len(left_over) == 2


def farthest_stops(plan):
    """Of each route of a packed plan."""
    for stop in np.flatnonzero(np.array(plan) < 0):
        route = [stop]
        while stop := plan[stop] % 2**13:
            route.append(stop)
        yield max(route)


def test_a_cold_ant_only_descends_and_a_hot_one_climbs_but_keeps_its_best():
    def run(plan, temperature, key=0):
        launch = launch_of(
            ROW, plan, temperature=temperature, cooling=0, end_step=400, follow_rate=0, best_from=0
        )
        launch = launch._replace(schedule=launch.schedule._replace(weight_period=1000, key=key))
        last, _, _, best, objective, *_ = on_cpu(launch)[0]
        unit = int(launch.regions.tables.lengths[0, 0, 1]) // 10
        last, best = (20 * sum(farthest_stops(one)) for one in (last, best))
        return last, best, objective[-1] // unit

    assert run(POOR, temperature=1) == (480, 480, 480)
    lasts, *bests = zip(*(run(BEST, 2**22, key) for key in range(5)), strict=True)
    assert np.mean(lasts) > 500 and np.all(np.equal(bests, 480))


def test_a_weight_rises_while_its_rule_is_broken_and_otherwise_falls():
    launch = launch_of(ROW, POOR, end_step=200, weight_step=50, follow_rate=0)
    launch.regions.info["least_weights"] = 1, 1, 1
    launch.regions.tables.vehicles["total_capacity"] = 2
    launch.regions.info["max_routes"] = 4
    load, time, _ = on_cpu(launch)[0][1]
    assert time < 2**32 < load


def test_a_stop_gains_priority_in_each_period_that_it_is_left_out():
    # Three vehicles hold nine of the twelve, so three are left out at the end of each period.
    launch = launch_of(ROW, [route[:3] for route in BEST], end_step=101, weight_period=10)
    schedule = launch.schedule._replace(optional=1, counts_absences=1, follow_rate=0)
    launch.regions.tables.vehicles["total_capacity"] = 3 * launch.regions.tables.amounts[0, 0, 1][0]
    tables = launch.regions.tables._replace(features=Features(unserved=True).bits)
    launch.regions.info["max_routes"], launch.regions.info["spared_priority"] = 3, 0
    launch.ants.weights[:] = MOST_WEIGHT
    launch = launch._replace(schedule=schedule, regions=launch.regions._replace(tables=tables))
    _, _, priorities, _, objective, *_ = on_cpu(launch)[0]
    absences = np.subtract(priorities, launch.ants.priorities[0])
    assert objective[0] == 3 and np.count_nonzero(absences) > 3  # they take turns
    assert absences.sum() == 12 + 3 * 10  # the first period ends before the plan is loaded


def test_the_log_has_feasible_routes_that_the_ant_has_kept_and_stays_within_its_size():
    launch = launch_of(ROW, POOR, end_step=300, best_from=0, follow_rate=0, log_size=60)
    launch = launch._replace(ants=launch.ants._replace(logs=np.zeros((1, 70), np.int32)))
    log = np.array(on_cpu(launch)[0][-1])
    routes = [stops for _, stops in split_routes(log[1 : log[0]])]
    assert 50 < log[0] <= 60 and not log[log[0] :].any()
    assert all(1 <= len(set(stops)) == len(stops) <= 4 for stops in routes)


def test_the_tolerance_is_exponential_and_the_roulette_proportional():
    ant = loaded(launch_of(ROW))
    drawn = np.array([exponential(ant, 1000) for _ in range(4000)])
    assert drawn.mean() == pytest.approx(1000, rel=0.05)
    assert (drawn > 2000).mean() == pytest.approx(np.exp(-2), abs=0.02)
    chosen = [roulette(ant, [0, 1, 1, 4, 20], 4) for _ in range(2000)]
    assert np.bincount(chosen, minlength=5) / 2000 == pytest.approx([0, 0.25, 0, 0.75, 0], abs=0.03)
