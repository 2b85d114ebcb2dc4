"""The ant's steps and insertions, against the reference's evaluation from scratch."""

from collections import Counter
from unittest import mock

import numpy as np
import pytest

from cpu_reference.construction import RATE_UNIT
from cpu_reference.scaled_routes import TYPICAL, ScaledRoute
from tests.gpu_rig.generations import features_of, on_cpu, varied_launches
from tests.rebuild.plain_python import nodes_of, routes_of, run_in_python
from vrppd_gpu.core.dimensions.cost import time_cost
from vrppd_gpu.core.features import VARIANTS, Features
from vrppd_gpu.core.tables import NEVER
from vrppd_gpu.core.timetable_policy import exact_evaluation
from vrppd_gpu.rebuild import anneal, best_place, recreate
from vrppd_gpu.rebuild.drafts import value_of
from vrppd_gpu.rebuild.insert_stop import needs_totals, reload_depot
from vrppd_gpu.rebuild.placement import NO_RELOAD, RELOAD_BEFORE
from vrppd_gpu.rebuild.state import MOST_PENALTY, UNASSIGNED

PARTS = 12
ROUNDING = 4  # each part of a cost is rounded down
each_part = pytest.mark.parametrize("part", range(PARTS))


def launches_in(part, steps):
    """Plain Python is slow, so there is one ant."""
    return [
        one._replace(schedule=one.schedule._replace(ants=1, end_step=steps))
        for one in varied_launches()[part::PARTS]
    ]


def from_scratch(ant, route):
    return ScaledRoute(ant.tables, route.vehicle, nodes_of(ant, route))


def steering(ant, scratch):
    customers = sum(ant.tables.stops[stop].customers for stop in scratch.stops)
    bonus = ant.step.bonus * customers * ant.features.prizes
    return ant.step.surcharge - bonus if len(scratch.nodes) > 2 else 0


def weighted(ant, violations):
    return sum(a * b for a, b in zip(ant.step.weights, violations, strict=True))


def check_route(ant, route):
    """Returns its cost and its violations, with what its timetable adds."""
    scratch = from_scratch(ant, route)
    cost, load, time, faults = scratch.evaluation()
    assert route.evaluation == (cost + steering(ant, scratch), load, time, faults)
    for slot, node in enumerate(scratch.nodes[1:-1], route.first + 1):
        assert node not in scratch.stops or value_of(ant, node) == slot
        assert not ant.features.access or ant.tables.access[route.vehicle, node] != NEVER
        partner = ant.tables.stops[node].partner
        assert partner <= 0 or partner in scratch.nodes[slot - route.first :]
    assert len(scratch.trips) - 1 <= scratch.vehicle.max_reloads
    if ant.features.timetables and scratch.stops:
        cost, time = cost + route.timetable_cost, time + route.timetable_violation
        if route.has_timetable:
            exact = exact_evaluation(ant.tables, ant.routes, route)
            assert (cost, time) == (exact.cost, exact.time)
    return cost + route.move_cost, load, time, faults


def check_drafts(ant):
    change = 0
    for index in range(ant.first_draft, ant.step.draft_end):
        draft = ant.routes.records[index]
        cost, *violations = check_route(ant, draft)
        change += cost + steering(ant, from_scratch(ant, draft)) + weighted(ant, violations)
        cost, *violations = (old := ant.routes.records[draft.number]).evaluation
        change -= cost + old.move_cost + weighted(ant, violations)
        if ant.features.timetables:
            change -= old.timetable_cost + weighted(ant, (0, old.timetable_violation, 0))
    return change


def check_plan(ant, vehicles):
    plan, routes = ant.plan, routes_of(ant)
    totals = [
        sum(kind) for kind in zip((0,) * 4, *(check_route(ant, r) for r in routes), strict=True)
    ]
    assert [plan.cost, *plan.violation] == totals
    served = [stop for route in routes for stop in from_scratch(ant, route).stops]
    left = set(range(ant.tables.sizes.depots, ant.tables.nodes)).difference(served)
    assert len(set(served)) == len(served) and {ant.values[stop] for stop in left} <= {UNASSIGNED}
    if ant.features.alternatives:
        chosen = [ant.tables.rules[stop].first_alternative for stop in served]
        assert len(set(chosen)) == len(chosen)
        left = {ant.tables.rules[stop].first_alternative for stop in left}.difference(chosen)
    priorities = [own for stop in left if (own := ant.tables.stops[stop].priority)]
    assert plan.unassigned == len(priorities)
    assert plan.unserved == sum(priorities) or ant.step.counts_absences
    assert plan.used == len(routes) <= ant.max_routes
    assert not ant.features.timetables or all(route.has_timetable for route in routes)
    types = Counter(ant.tables.vehicles[route.vehicle].vehicle_type for route in routes)
    assert all(count <= vehicles[own] for own, count in types.items())


def test_the_launches_have_each_feature_on_and_off_and_every_kind_of_region():
    launches = varied_launches()
    for name in Features._fields:
        assert {getattr(features_of(one), name) for one in launches} == {False, True}, name
    assert {one.tables.variant for one in launches} == set(VARIANTS)
    assert {one.schedule.optional for one in launches} == {0, 1}
    assert {one.schedule.counts_absences for one in launches} == {0, 1}
    assert {one.schedule.log_size > 1 for one in launches} == {False, True}
    assert {one.regions.settings.reversible for one in launches} == {0, 1}
    assert any(len(one.regions.info) > 1 for one in launches)
    assert any(one.regions.tables.stops["length"].any() for one in launches)  # contracted stops


@each_part
def test_each_steps_totals_are_the_references_and_the_compiled_ant_takes_the_same_steps(part):
    try_step, keep_step, seen = anneal.try_step, anneal.keep_step, Counter()
    launches = launches_in(part, steps=40)

    def checked_try(ant, *arguments):
        is_kept = try_step(ant, *arguments)
        change = check_drafts(ant)
        # A penalty that is too high to matter is capped.
        assert ant.step.change == change or max(ant.step.weights) * 2**20 >= 2**44
        seen["tried"] += 1
        return is_kept

    def checked_keep(ant, *arguments):
        keep_step(ant, *arguments)
        anneal.begin_step(ant, 0, ant.step.number)  # which forgets the step's edits
        check_plan(ant, launch.regions.vehicles[0])
        seen["kept"] += 1

    with mock.patch.multiple(anneal, try_step=checked_try, keep_step=checked_keep):
        for launch in launches:
            assert run_in_python(launch) == on_cpu(launch)
    assert seen["tried"] > seen["kept"] > len(launches)


def ways_to_insert(ant, stop, slot):
    """By the place's detail: a route's nodes with a stop after a slot."""
    route = ant.routes.records[ant.routes.visits[slot].route]
    nodes, position = nodes_of(ant, route), slot + 1 - route.first
    head, tail = nodes[:position], nodes[position:]
    if (partner := ant.tables.stops[stop].partner) > 0:
        return {slot + k: [*head, stop, *tail[:k], partner, *tail[k:]] for k in range(len(tail))}
    ways = {NO_RELOAD: [*head, stop, *tail]}
    for reload in (1, 2) if ant.features.trips else ():
        pair = [reload_depot(ant, route, stop, slot, reload), stop]
        ways[reload] = [*head, *(pair if reload == RELOAD_BEFORE else pair[::-1]), *tail]
    return ways


def least_wages(ant, route, stop, reloads):
    """The wages for a stop's service and new reloads, less the time that the route waits."""
    if not ant.features.time_costs:
        return 0
    vehicle = ant.tables.vehicles[route.vehicle]
    service = ant.tables.stop_times[vehicle.table * ant.features.profiles, stop].service
    paid = service + reloads * vehicle.reload_time - route.waiting
    return time_cost(ant.tables, max(paid, 0), vehicle.wage)


def naive_scan(ant, stop, slots):
    """By slot and detail: what an insertion adds. That is at least its detour and its service.

    Only a reload lowers a violation. The lengths within a contracted stop count only by the totals,
    as does a second missing arc.
    """
    found, by_totals = {}, needs_totals(ant)
    for slot in slots:
        route = ant.routes.records[ant.routes.visits[slot].route]
        if ant.features.access and ant.tables.access[route.vehicle, stop] == NEVER:
            continue
        old, inner = from_scratch(ant, route), ant.tables.stops[stop].length
        alone = [*old.nodes]
        alone.insert(slot + 1 - route.first, stop)
        first_length = ScaledRoute(ant.tables, route.vehicle, alone).length()
        for detail, nodes in ways_to_insert(ant, stop, slot).items():
            new = ScaledRoute(ant.tables, route.vehicle, nodes)
            cost, load, time, faults = np.subtract(new.evaluation(), old.evaluation()).tolist()
            cost += steering(ant, new) - steering(ant, old) + recreate.gain_of(ant, stop)
            length = max(new.length(), first_length if ant.tables.stops[stop].partner else 0)
            detour = route.cost_to_open + (length - inner - old.length()) * route.rate // RATE_UNIT
            wages = least_wages(ant, route, stop, len(new.trips) - len(old.trips)) + old.charge(
                stop
            )
            detour += wages
            load = load if len(new.trips) > len(old.trips) else max(load, 0)
            faults = max(faults if by_totals else min(faults, TYPICAL), 0)
            penalty = min(weighted(ant, (load, max(time, 0), faults)), MOST_PENALTY)
            added = (max(cost, detour) if by_totals else detour) + penalty
            if by_totals and ant.tables.stops[stop].partner:
                # The pickup's own detour bounds the sum, with only what the segments can tell.
                both = (new.length() - inner - old.length()) * route.rate // RATE_UNIT
                known = weighted(ant, (load, max(time, 0) if ant.features.windows else 0, 0))
                exact = max(cost, route.cost_to_open + both + wages) + penalty
                added = max(exact, detour + min(known, MOST_PENALTY))
            # A reload's relief is capped, against the detour of the stop alone.
            lone = (
                route.cost_to_open + (first_length - inner - old.length()) * route.rate // RATE_UNIT
            )
            found[slot, detail] = max(added, lone + least_wages(ant, route, stop, 0) - MOST_PENALTY)
    return found


@each_part
def test_each_insertion_is_the_best_of_a_naive_scan_of_the_same_places(part):
    best_listed, seen = best_place.best_listed, Counter()
    launches = launches_in(part, steps=10)

    def checked(ant, stop, entries, skipped, floor, best):
        found = best_listed(ant, stop, entries, skipped, floor, best)
        slots = {ant.listed[entry] for entry in range(*entries)} - {skipped, UNASSIGNED}
        naive = naive_scan(ant, stop, slots)
        is_shipment = ant.tables.stops[stop].partner > 0
        # The ant may pass over a reload that relieves nothing.
        costs = [cost for (_, detail), cost in naive.items() if is_shipment or detail == NO_RELOAD]
        assert found.cost <= min([best.cost, *(cost for cost in costs if cost > floor)]) + ROUNDING
        if found.cost < best.cost:
            assert found.cost == pytest.approx(naive[found.slot, found.detail], abs=ROUNDING)
            seen["placed"] += 1
        return found

    with mock.patch.object(best_place, "best_listed", checked):
        for launch in launches:
            # Under these rules the ant estimates an insertion, and evaluates it once it is made.
            features = features_of(launch)
            is_estimate = features.releases and (features.trips or features.setups)
            if not (is_estimate or features.lateness or features.rides or features.placement):
                run_in_python(launch)
    assert seen["placed"] > 10 * len(launches)
