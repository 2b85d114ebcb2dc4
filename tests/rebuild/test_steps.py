"""Ruin, recreate, undo and annealing, one at a time. They run as plain Python here."""

from copy import deepcopy
from itertools import groupby

import numpy as np
import pytest

from cpu_reference.rebuild import Plan, unpacked
from tests.gpu_rig.generations import launches_of, on_cpu
from tests.problems import FEATURES, random_problem
from vrppd_gpu import Problem
from vrppd_gpu.core.records import RECORDS
from vrppd_gpu.devices.rebuilding import host_workspaces
from vrppd_gpu.rebuild import anneal, recreate, routes, ruin
from vrppd_gpu.rebuild.follow import follow
from vrppd_gpu.rebuild.perturb import perturb
from vrppd_gpu.rebuild.state import Workspace, roulette, rows_of

pytestmark = pytest.mark.filterwarnings("ignore:overflow encountered")  # the random numbers'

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
        launch.ants.prices[:] = 2**32
        launch.regions.info["route_cost"] = 0
    return launch._replace(schedule=launch.schedule._replace(**changes))


def loaded(launch):
    regions, workspaces = launch.regions, host_workspaces(launch.regions)
    first_step = launch.schedule._replace(end_step=1, stores=0)
    anneal.run_ant(0, regions, launch.ants, launch.trails, workspaces, first_step)
    return Workspace(workspaces.states[0], regions.info[0], *rows_of(regions, 0, workspaces, 0))


def routes_of(ant):
    found = []
    for head in range(ant.heads + 1, len(ant.links)):
        stops, link = [], ant.links[head].next
        while link != head:
            stops.append(int(link))
            link = ant.links[link].next
        found.append(stops)
    return found


def queued(ant):
    return (ant.removed[: ant.state.removed] & 0xFFFF).tolist()


def reinsert(ant):
    allowance = anneal.allowance_of(ant, 0, thorough=True)
    return recreate.recreate(ant, allowance, optional=False)


def test_no_field_is_hidden_by_an_attribute_of_numpys_records():
    assert [
        name for one in RECORDS.values() for name in one.names if hasattr(np.record, name)
    ] == []


def test_ruin_takes_one_or_two_strings_from_each_of_some_routes_beginning_with_the_centres():
    ant = loaded(launch_of(random_problem(0, 60, ())))
    before, counts = routes_of(ant), set()
    for centre in range(1, 61):
        ruin.ruin(ant, centre)
        removed = queued(ant)
        assert routes_of(ant) == [[s for s in route if s not in removed] for route in before]
        assert any(centre in route and removed[0] in route for route in before)
        for route in before:
            strings = [len([*run]) for gone, run in groupby(route, removed.__contains__) if gone]
            assert len(strings) <= 2 and sum(strings) <= ruin.LONGEST_STRING
            counts.add(len(strings))
        routes.undo(ant)
    assert counts == {0, 1, 2}


def test_recreate_puts_a_stop_where_it_adds_least():
    ant = loaded(launch_of(ROW, BEST))
    ruin.remove(ant, 6)
    assert reinsert(ant)
    assert sorted(routes_of(ant)[1]) == BEST[1] and routes.cost_change(ant) == 0


def test_recreate_gives_up_once_the_allowance_is_spent():
    ant = loaded(launch_of(ROW, BEST))
    ruin.remove(ant, 12)
    allowance = anneal.allowance_of(ant, 0, thorough=False)  # what the removal saved
    assert not recreate.recreate(ant, allowance - 1, optional=False)
    assert 12 not in routes_of(ant)[2]


def test_recreate_opens_a_route_when_all_are_full():
    launch = launch_of(ROW, [*BEST[:2], [9, 10, 11, 12]])
    launch.regions.nodes["delivery"][0, 12] = launch.regions.nodes["peak"][0, 12] = 4
    ant = loaded(launch)
    ruin.remove(ant, 12)
    assert reinsert(ant) and routes_of(ant)[:4] == [*BEST[:2], [9, 10, 11], [12]]


def test_a_pheromone_step_lays_the_trails_route_and_queues_what_it_displaces():
    ant = loaded(launch_of(ROW, POOR))
    follow(ant, packed(BEST), centre=10, core=1)
    assert [9, 10, 11, 12] in routes_of(ant)
    left_over = {stop for stop in queued(ant) if ant.links[stop].route == 0}
    assert left_over == set(range(1, 13)).difference(*routes_of(ant)) and len(left_over) == 2


@pytest.mark.parametrize("seed", range(8))
def test_undo_restores_all_and_commit_keeps_true_totals(seed):
    launch = launch_of(random_problem(seed, 15, None if seed else FEATURES))
    ant = loaded(launch)
    for step in range(12):
        before = deepcopy((ant.links, ant.routes, ant.spare, ant.state.used))
        perturb(ant, centre := ant.region.depots + step)
        ruin.ruin(ant, centre)
        assert reinsert(ant)
        if step % 2:
            routes.undo(ant)
            assert all(
                map(np.array_equal, before, (ant.links, ant.routes, ant.spare, ant.state.used))
            )
            continue
        anneal.update_totals(ant, 0, 0)
        routes.commit(ant)
        anneal.store_plan(ant, entries := np.zeros_like(launch.ants.plans[0]))
        plan = Plan(launch.regions, 0, [0, 0, 0], 0)
        plan.routes = unpacked(entries.tolist())
        assert ant.state.violation.tolist() == plan.total_violations()
        assert ant.state.cost == plan.objective(optional=False)[-1]


def test_a_cold_ant_only_descends_and_a_hot_one_climbs_but_keeps_its_best():
    def run(plan, heat):
        launch = launch_of(
            ROW, plan, heat=heat, cooling=0, end_step=400, follow_rate=0, best_from=0
        )
        launch = launch._replace(schedule=launch.schedule._replace(price_period=1000))
        ((last, _, best, objective),) = on_cpu(launch)
        unit = int(launch.regions.distance[0, 0, 1]) // 10
        last, best = (sum(20 * max(r.stops) for r in unpacked(one)) for one in (last, best))
        return last, best, objective[-1] // unit

    assert run(POOR, heat=1) == (480, 480, 480)
    last, *best = run(BEST, heat=2**22)
    assert last > 480 and best == [480, 480]


def test_a_price_rises_while_its_rule_is_broken_and_otherwise_falls():
    launch = launch_of(ROW, POOR, end_step=200, price_step=50, follow_rate=0)
    launch.regions.info["least_price"] = 1
    launch.regions.classes["capacity"] = 2
    launch.regions.info["max_routes"] = 4
    load, time, _ = on_cpu(launch)[0][1]
    assert time < 2**32 < load


def test_the_tolerance_is_exponential_and_the_roulette_proportional():
    state = loaded(launch_of(ROW)).state
    drawn = np.array([anneal.exponential(state, 1000) for _ in range(4000)])
    assert drawn.mean() == pytest.approx(1000, rel=0.05)
    assert (drawn > 2000).mean() == pytest.approx(np.exp(-2), abs=0.02)
    chosen = [roulette(state, np.array([5, 6, 6, 9, 20]), 1, 4) for _ in range(2000)]
    assert np.bincount(chosen, minlength=5) / 2000 == pytest.approx([0, 0.25, 0, 0.75, 0], abs=0.03)
