"""`places` is compared with trying every place, and `vroom_places` with worked examples."""

import math
from dataclasses import replace
from itertools import combinations_with_replacement

import numpy as np
import pytest

from tests.problems import random_dispatch_problem, random_problem, random_rich_problem
from tests.vroom_examples import small
from vrppd_gpu import Break, InputError, Problem, VehicleType, check
from vrppd_gpu.api.places import places, vroom_places
from vrppd_gpu.model.check import check_plan, check_route
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.state import VehicleState
from vrppd_gpu.planning import places as finder
from vrppd_gpu.planning.replanning.day import Day
from vrppd_gpu.planning.route_filling import stops_of
from vrppd_gpu.planning.start_plans import as_plan
from vrppd_gpu.planning.unserved import unserved_by

ALL = 10_000
GENERATORS = (random_problem, random_rich_problem, random_dispatch_problem)


def with_order(problem, route, stops):
    """Yields the rows ahead with the order anywhere on a trip, or on a trip of its own."""
    ahead = list(route.ahead)
    for legs in combinations_with_replacement(range(len(ahead) + 1), len(stops)):
        rows = ahead.copy()
        for leg, stop in zip(legs[::-1], stops[::-1], strict=True):
            rows.insert(leg, stop)
        yield rows
    for leg in range(len(ahead) + 1):
        for depot in problem.fleet[route.vehicle_type].reloads_at(route.depot):
            if leg == len(ahead) or ahead[leg] in problem.depots:
                yield [*ahead[:leg], depot, *stops, *ahead[leg:]]
            if ahead and (ahead[leg - 1] in problem.depots if leg else not route.has_set_out):
                yield [*ahead[:leg], *stops, depot, *ahead[leg:]]


def every_place(problem, plan, stops):
    """The added cost of each plan with the order that breaks no further rule."""
    before, found = (
        check_plan(problem, replace(plan, unserved=unserved_by(problem, plan.routes))),
        {},
    )
    state = None if plan.now is None else VehicleState(plan.now, plan.now)
    unused = [
        Route((), depot, kind, state=state)
        for kind in range(len(problem.fleet))
        for depot in problem.depots
    ]
    for number, old in enumerate([*plan.routes, *unused]):
        for rows in with_order(problem, old, stops):
            own = rows, problem.depots, old.depot, old.vehicle_type
            route = Route.continuing(old.state, *own) if old.state else Route.through(*own)
            if check_route(problem, route)[1]:
                continue
            routes = (*plan.routes[:number], route, *plan.routes[number + 1 :])
            after = check_plan(problem, Plan(routes, unserved_by(problem, routes)))
            if set(after.violations) <= set(before.violations):
                found[routes] = after.cost - after.uncollected - before.cost + before.uncollected
    return found


def assert_same_places(problem, plan, stops, find):
    expected = every_place(problem, plan, stops)
    found = find(ALL)
    assert len(found) == len(expected)
    assert {one.plan.routes: one.added_cost for one in found} == pytest.approx(expected, abs=1e-6)
    for count in (1, 3):
        costs = [one.added_cost for one in find(count)]
        assert costs == pytest.approx(sorted(expected.values())[:count], abs=1e-6)
    return found


def compare_while_building(seed):
    """Builds a plan from random places, and at last re-plans it. Returns the places found."""
    problem, rng = GENERATORS[seed % 3](seed // 3, 7), np.random.default_rng(seed)
    rows = rng.permutation(problem.customers).tolist()
    orders = [
        stops_of(problem, row)
        for row in rows
        if problem.partner[row] < 0 or row in problem.shipment_pickups
    ]
    plan, seen = Plan(()), []
    for stops in orders:
        if plan.routes and len(stops) + len(plan.unserved) <= 5:
            schedule = check_route(problem, plan.routes[0])[0]
            now = rng.uniform(schedule.departure, schedule.arrival)
            day = Day(problem, as_plan(plan, problem), now, lambda _: None)
            seen += assert_same_places(
                day.problem,
                day.plan,
                stops,
                lambda count, plan=plan, row=stops[0], now=now: places(
                    problem, plan, row, count, now=now
                ),
            )
        found = assert_same_places(
            problem,
            plan,
            stops,
            lambda count, plan=plan, row=stops[-1]: places(problem, plan, row, count),
        )
        seen += found
        if choices := [one for one in found if not one.is_new_route] or found:
            plan = choices[rng.integers(len(choices))].plan
    return seen


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_the_places_are_those_that_trying_every_place_finds():
    seen = [place for seed in range(30) for place in compare_while_building(seed)]
    assert any(place.is_new_trip for place in seen)
    assert any(len(place.stops) == 2 for place in seen)
    assert any(place.schedule.route.has_set_out for place in seen)


def on_a_line(**arguments):
    """A depot at 0, and the stops a, b and c at 10, 30 and 20."""
    points = [(0, 0), (10, 0), (30, 0), (20, 0)]
    return Problem(coordinates=points, ids=["depot", "a", "b", "c"], **arguments)


def test_a_place_has_its_position_its_time_and_its_plan():
    problem = on_a_line(service=[0, 5, 5, 5])
    first, second, third = places(problem, [[1, 2]], "c")
    # It lies on the way out, after 10 + 5 + 10, and on the way back, after 30 + 10 + 10.
    assert (first.positions, first.after, first.starts, first.added_cost) == ((1,), (1,), (25,), 0)
    assert (second.positions, second.after, second.starts) == ((2,), (2,), (50,))
    assert (third.after, third.added_cost) == ((None,), 20)
    assert check(problem, first.plan).cost == 60


def test_a_full_vehicle_leaves_a_new_trip_or_an_unused_vehicle():
    problem = on_a_line(delivery=[0, 1, 1, 1], fleet=[VehicleType(2, trips=2, fixed_cost=7)])
    found = places(problem, [[1, 2]], 3, count=5)
    kinds = [(one.added_cost, one.route, one.is_new_trip, one.is_new_route) for one in found]
    assert kinds == [(40, 0, True, False), (40, 0, True, False), (47, 1, False, True)]


def test_an_order_that_fits_nowhere_has_no_places():
    assert places(on_a_line(delivery=[0, 1, 1, 1], capacity=2, vehicles=1), [[1, 2]], 3) == []


def test_the_plan_may_be_a_result_or_a_file_from_before_the_order_came(tmp_path):
    earlier = Problem(coordinates=[(0, 0), (30, 0), (10, 0)], ids=["depot", "b", "a"])
    result = check(earlier, [[2, 1]])
    result.save(tmp_path / "plan.json")
    for plan in (result, tmp_path / "plan.json"):
        assert places(on_a_line(), plan, "c")[0].plan.routes[0].stops == (1, 3, 2)


def test_the_stops_that_are_done_are_never_passed():
    problem = on_a_line(vehicles=1)
    (place,) = places(problem, [[1, 2]], "c", now=15)  # the vehicle is driving from a to b
    assert (place.after, place.starts) == ((2,), (40,))
    result = check(problem, place.plan)
    assert (result.cost, result.violations) == (60, [])


@pytest.mark.parametrize(
    ("plan", "order", "message"),
    [
        ([[1, 2]], "a", "the plan has a on a route already"),
        ([[1, 2]], "z", "no order with the id or the name 'z'"),
        ([[1, 2]], 0, "depot is no order"),
        ([[1, 2]], 4, "row must be at most 3"),
        ([[1, 1]], 3, "the plan has a 2 times"),
    ],
)
def test_bad_input_is_refused_with_its_cause(plan, order, message):
    with pytest.raises(InputError, match=message):
        places(on_a_line(), plan, order)


def long_route(slack, **arguments):
    """200 stops round a circle, with windows, wages and a lunch. Rows 201 and 202 are new."""
    angles = np.append(np.linspace(0, 2 * math.pi, 201, endpoint=False), [2, 4])
    radii = np.append(np.full(201, 50), [45, 45])
    points = np.column_stack([radii * np.cos(angles), radii * np.sin(angles)])
    van = VehicleType(math.inf, count=1, time_cost=1, breaks=[Break(30, (200, 260))])
    route = Route(tuple(range(1, 201)))
    problem = Problem(coordinates=points, service=[0, *[1] * 202], fleet=[van], **arguments)
    schedule = check_route(problem.replace(fleet=[replace(van, shift=(0, 600))]), route)[0]
    windows = [(max(one.start - 60, 0), one.start + 60) for one in schedule.visits]
    day = (0, schedule.arrival + slack)
    return problem.replace(time_windows=[day, *windows, day, day]), Plan((route,))


@pytest.mark.parametrize("shipments", [(), [(201, 202)]])
@pytest.mark.parametrize(("slack", "found"), [(40, 3), (1, 0)])
def test_few_places_on_a_long_route_need_the_check(monkeypatch, shipments, slack, found):
    problem, plan = long_route(slack, shipments=shipments)
    checked = []
    monkeypatch.setattr(
        finder, "check_route", lambda *both: checked.append(both) or check_route(*both)
    )
    assert len(places(problem, plan, 201)) == found
    assert len(checked) <= found + 1


def steps(*jobs):
    return [{"type": "start"}, *({"type": "job", "id": job} for job in jobs), {"type": "end"}]


def test_a_vroom_request_gets_places_on_its_own_clock():
    day = 1_700_000_000
    van = {"steps": steps(2, 3), "time_window": [day, day + 9000]}
    request = small(van, {"time_windows": [[day + 150, day + 450]]}, options={"g": True})
    (order,) = vroom_places(request)["orders"]
    assert (order["type"], order["id"]) == ("job", 1)
    # After job 3 it would be reached at 500 s. Between jobs 2 and 3, it adds 100 + 200 - 100.
    assert [place["added_cost"] for place in order["places"]] == [0, 200]
    times = {"arrival": day + 300, "service_start": day + 300}
    step = {"type": "job", "id": 1, "position": 2, "after": {"type": "job", "id": 2}, **times}
    assert order["places"][1] == {"vehicle": 1, "added_cost": 200, "steps": [step]}
    assert order["places"][0]["steps"][0]["position"] == 1


def test_a_vroom_shipment_is_one_order_and_may_take_an_unused_vehicle():
    ends = {"pickup": {"id": 8, "location_index": 1}, "delivery": {"id": 9, "location_index": 2}}
    request = small({"max_tasks": 3, "costs": {"fixed": 50}}, shipments=[ends])
    van = request["vehicles"][0]
    request["vehicles"] = [van | {"steps": steps(1, 2, 3)}, van | {"id": 5}]
    (order,) = vroom_places(request)["orders"]
    (place,) = order["places"]
    assert (order["type"], order["id"], place["vehicle"]) == ("pickup", 8, 5)
    assert place["added_cost"] == 50 + 400
    assert [(one["position"], one["arrival"]) for one in place["steps"]] == [(0, 100), (1, 200)]


def test_too_many_new_orders_are_refused():
    jobs = [{"id": number, "location_index": 1} for number in range(1001)]
    with pytest.raises(InputError, match="1,001 orders are in no vehicle's steps"):
        vroom_places(small(jobs=jobs))
