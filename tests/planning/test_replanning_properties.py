"""Re-planning days with random mixes of all rules."""

import numpy as np
import pytest

import vrppd_gpu
from tests.planning.test_replanning import marked
from tests.problems import random_dispatch_problem, random_rich_problem
from vrppd_gpu.model.labels import Labels

RICH_SEEDS = 8  # the later ones have a dispatcher's rules too
SEEDS = range(20)
CUSTOMERS = 8


def solve(problem, **more):
    return vrppd_gpu.solve(problem, iterations=2, threads=1, allow_unserved=True, **more)


def check(problem, plan, **more):
    return vrppd_gpu.check(problem, plan, allow_unserved=True, **more)


def morning(seed):
    """The day's problem, a plan that lacks an order which came later, and two moments."""
    problem = (random_rich_problem if seed < RICH_SEEDS else random_dispatch_problem)(
        seed, CUSTOMERS
    )
    vehicles = problem.vehicles or problem.exact_vehicles
    problem = problem.replace(vehicles=vehicles, labels=Labels(clock=seed % 2 == 0))
    rng = np.random.default_rng(seed)
    late = int(rng.choice(problem.customers))
    barred = problem.replace(allowed_vehicles=problem.allowed_vehicles | {late: []})
    planned = check(problem, solve(barred))
    last = max((trip.arrival for trip in planned.audit.schedules), default=100)
    return problem, planned, np.sort(rng.uniform(0, last, 2).round()).tolist()


def begun(result, now):
    """Each service that has begun, with the stop before it and the vehicle's type."""
    return {
        (visit.node, before, trip.route.vehicle_type, round(visit.start, 4))
        for trip in result.audit.schedules
        for visit, before in zip(trip.visits, (None, *trip.route.stops), strict=False)
        if visit.start < now
    }


def loaded(result, now):
    """The first stop of the trip that has them, for the depot goods that were loaded by now."""
    problem, goods = result.problem, {}
    from_depot = problem.delivery.any(axis=1) & (problem.partner < 0)
    for schedule in result.audit.schedules:
        starts = [schedule.departure, *(reload.start for reload in schedule.reloads)]
        for start, trip in zip(starts, schedule.route.trips, strict=True):
            goods |= {row: trip[0] for row in trip if start < now and from_depot[row]}
    return goods


def assert_reads_back(problem, result, now, folder):
    """The check agrees with the plan, also where a sheet has rounded its times."""
    result.save(folder / "plan.csv")
    for plan in (result, folder / "plan.csv"):
        again = check(problem, plan, now=now)
        assert (again.violations, again.routes) == ([], result.routes)
        assert np.isfinite([times for own in again.breaks for times in own]).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_replanning_twice_keeps_the_past_and_every_rule(seed, tmp_path):
    problem, before, moments = morning(seed)
    # A pickup that is released during a trip can join it, which no plan made at dawn allows.
    whole_day = problem.replace(release=problem.release * problem.delivery.any(axis=1))
    for now in moments:
        unchanged = check(problem, before, now=now)
        assert unchanged.violations == []
        # In traffic, the policy may give a vehicle that has not left another departure.
        assert problem.traffic or unchanged.cost == pytest.approx(before.cost)
        before.save(tmp_path / "plan.json")
        after = solve(problem, start=tmp_path / "plan.json", now=now)
        assert after.violations == check(whole_day, after).violations == []
        assert begun(after, now) == begun(before, now)
        goods = loaded(before, now).items()
        assert loaded(after, now) == {row: trip for row, trip in goods if row not in after.unserved}
        assert_reads_back(problem, after, now, tmp_path)
        before = after


@pytest.mark.filterwarnings("ignore:vehicle .* (can only go|has no time)")
@pytest.mark.parametrize("seed", SEEDS)
def test_vehicles_that_are_early_or_late_go_on_from_their_last_done_stop(seed, tmp_path):
    problem, before, (now, _) = morning(seed)
    rng = np.random.default_rng(seed)
    done = [route[: rng.integers(len(route) + 1)] for route in before.routes]
    rows = [row for own in done for row in own]
    others = [row for row in problem.customers if row not in rows and problem.partner[row] < 0]
    cancelled = rng.permutation(others)[: bool(rows)].astype(int).tolist()
    problem = marked(problem, rows, cancelled)
    after = solve(problem, start=before, now=now)
    assert after.violations == []
    assert set(cancelled).isdisjoint({*after.unserved}.union(*after.routes))
    if rows:
        kept = (route[:count] for route, count in zip(after.routes, after.done, strict=True))
        assert sorted(filter(None, kept)) == sorted(filter(None, done))
    for trip in after.audit.schedules:
        assert all(visit.departure <= now for visit in trip.visits[: trip.done])
        assert all(visit.departure >= now for visit in trip.visits[trip.done :])
    assert_reads_back(problem, after, now, tmp_path)
