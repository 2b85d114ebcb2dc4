"""Small days along a line, where a unit of distance takes a unit of time."""

import datetime
import math
from dataclasses import replace

import pytest

import vrppd_gpu
from cpu_reference.brute_force import best_plan
from tests.api import toy
from vrppd_gpu import Break, InputError, NoPlanError, Problem, VehicleType
from vrppd_gpu.model.draft import Draft
from vrppd_gpu.model.plan import Plan, Route
from vrppd_gpu.model.rules.alternatives import passed_over


class Exhaustive(toy.Swaps):
    """The best plan, so that each test can name it."""

    def step(self):
        self.finished = True

    def best_plan(self):
        problem = self.run.problem
        best = best_plan(problem, self.run.allow_unserved) if problem.name else None
        routes = best and (Route(r.stops, r.depot, r.vehicle_type, r.reloads) for r in best.routes)
        return best and Plan(tuple(routes), best.unserved)


@pytest.fixture
def replan(monkeypatch):
    toy.install(monkeypatch, begin=lambda run: Exhaustive(run, None))
    return lambda problem, start, now, **more: vrppd_gpu.solve(
        problem, method="toy", start=start, now=now, **more
    )


def day(places, van=None, **rules):
    """Each stop takes 5 to serve. The depot is at 0."""
    fleet = [VehicleType(**{"capacity": 10, "count": 1} | (van or {}))]
    points = [(x, 0) for x in (0, *places)]
    return Problem(coordinates=points, fleet=fleet, service=5, name="day", **rules)


def marked(problem, done=(), cancelled=()):
    """As a sheet with a status column is read."""
    chosen = {*done, *problem.partner[list(done)].tolist()} - {-1}
    cancelled = [*cancelled, *passed_over(problem, [Route(tuple(chosen))])]
    draft = Draft(problem)
    draft.close([*done, *cancelled])
    draft["orders"] = replace(draft["orders"], done=tuple(done), cancelled=tuple(cancelled))
    return draft.build()


def test_a_van_reaches_the_stop_that_it_is_driving_to_and_goes_on_from_there(replan):
    # At 20 it has served stop 1, and is on its way to stop 2. The new pickup lies between them.
    result = replan(day([10, 40, 25], pickup=[0, 0, 0, 1]), [[1, 2]], 20)
    assert (result.routes, result.done) == ([[1, 2, 3]], [1])
    assert (result.arrivals, result.cost) == ([[10, 45, 65]], 80)
    assert result.problem.size == 4 and result.facts["now"] == 20


def test_new_depot_goods_need_a_reload_and_those_on_board_come_first(replan):
    problem = day([10, 40, 9], {"trips": 2, "reload_time": 7}, delivery=[0, 1, 1, 1])
    result = replan(problem, [[1, 2]], 5)
    assert (result.routes, result.reloads) == ([[1, 2, 3]], [[(2, 0)]])
    assert result.arrivals == [[10, 45, 90 + 7 + 9]]
    with pytest.raises(NoPlanError):
        replan(problem.replace(trips=1), [[1, 2]], 5)


def test_a_van_that_is_home_reloads_no_earlier_than_now_and_is_paid_for_its_wait(replan):
    van = {"trips": 2, "reload_time": 7, "time_cost": 1, "fixed_cost": 100}
    result = replan(day([10, 20], van, pickup=[0, 0, 1]), [[1]], 60)
    assert (result.reloads, result.arrivals) == ([[(1, 0)]], [[10, 60 + 7 + 20]])
    assert result.cost == 100 + 60 + (87 + 5 + 20)
    assert vrppd_gpu.check(result.problem, result, now=60).audit == result.audit


def test_an_unused_van_starts_now_and_a_later_replanning_knows_that(replan):
    problem = day([10, -20, -30], {"count": 2}, delivery=[0, 1, 1, 1])
    first = replan(problem, [[1]], 100)
    assert first.routes[0] == [1] and first.audit.schedules[1].departure == 100
    second = replan(problem, first, 110)
    assert (second.done, second.arrivals) == ([1, 0], first.arrivals)


def test_returns_and_shipments_on_board_take_up_room(replan):
    loads = {"pickup": [0, 3, 4, 0, 4], "delivery": [0, 0, 0, 4, 0]}
    problem = day([10, 20, 50, 30], shipments=[(2, 3)], **loads)
    problem = problem.replace(time_windows=[(0, math.inf)] * 4 + [(0, 100)])
    result = replan(problem, [[1, 2, 3]], 28)
    assert result.routes == [[1, 2, 3, 4]]
    assert [visit.load for visit in result.audit.schedules[0].visits] == [(3,), (7,), (3,), (7,)]
    with pytest.raises(NoPlanError):
        replan(problem.replace(time_windows=[(0, math.inf)] * 4 + [(0, 50)]), [[1, 2, 3]], 28)


def test_cancelled_stops_go_and_their_goods_stay_on_board(replan):
    problem = day([10, 20, 30], {"trips": 2}, delivery=[0, 1, 8, 0], pickup=[0, 0, 0, 5])
    result = replan(marked(problem, cancelled=[2]), [[1, 2, 3]], 12)
    assert (result.routes, result.reloads, result.unserved) == ([[1, 3]], [[(1, 0)]], {})


@pytest.mark.parametrize(
    ("done", "now", "routes", "arrivals"),
    [
        ([1], 20, [1, 2, 3], [10, 25, 40]),  # on time
        ([1], 50, [1, 2, 3], [10, 60, 75]),  # late, so it leaves stop 1 now
        ([1, 2], 20, [1, 2, 3], [10, 20, 30]),  # early
        ([1, 3], 50, [1, 3, 2], [10, 40, 60]),  # it has skipped a stop
    ],
)
def test_a_status_says_what_is_done(replan, done, now, routes, arrivals):
    problem = marked(day([10, 20, 30], delivery=[0, 1, 1, 1]), done)
    result = replan(problem, [[1, 2, 3]], now)
    assert (result.routes, result.done, result.cost) == ([routes], [len(done)], 60)
    assert result.arrivals == [arrivals]
    assert vrppd_gpu.check(problem, result, now=now).arrivals == [arrivals]
    assert vrppd_gpu.check(problem, result).cost == 60


def test_a_van_that_is_late_for_its_first_stop_keeps_its_goods(replan):
    fleet = [VehicleType(10, count=1), VehicleType(10, count=1, distance_cost=9)]
    problem = day([10, 20], delivery=[0, 1, 1]).replace(fleet=fleet).replace(trips=2)
    start = Plan((Route((1,), 0, 0), Route((2,), 0, 1)))
    result = replan(marked(problem, done=[1]), start, 40)
    assert (result.routes, result.vehicle_types) == ([[1], [2]], [0, 1])
    assert result.arrivals == [[10], [60]]


@pytest.mark.parametrize(
    "van", [{"max_stops": 2}, {"max_distance": 59}, {"max_driving": 59}, {"max_duration": 74}]
)
def test_limits_count_what_is_used(replan, van):
    # With stop 3 the day has three stops, a length of 60 and a duration of 75.
    assert replan(day([10, 20, 30], van, prizes=99), [[1, 2]], 26).routes == [[1, 2]]
    looser = {name: limit + 1 for name, limit in van.items()}
    assert replan(day([10, 20, 30], looser, prizes=99), [[1, 2]], 26).routes == [[1, 2, 3]]


def test_a_break_is_taken_once(replan):
    van = {"breaks": [Break(3, (15, 15)), Break(4, (50, 50))]}
    problem = day([10, 20, 60], van, time_windows=[(0, 999), (0, 10), (0, 999), (0, 999)])
    result = replan(problem, [[1, 2]], 30)
    assert result.breaks == [[(15, 18), (50, 54)]]
    assert [one.leg for one in result.audit.schedules[0].breaks] == [1, 2]
    assert result.arrivals == [[10, 28, 33 + 40 + 4]]


def test_a_trip_that_has_begun_to_collect_delivers_no_more(replan):
    problem = day([10, 20, 30], {"trips": 2}, pickup=[0, 0, 1, 0], backhauls=True)
    assert replan(problem, [[1, 2]], 26).reloads == [[(2, 0)]]


def test_a_van_that_cannot_be_home_in_time_drives_home(replan):
    problem = marked(day([10, 20], {"shift": (0, 60)}, delivery=[0, 1, 1]), done=[1])
    with pytest.warns(RuntimeWarning, match="vehicle 1 can only go straight to its end, and even"):
        result = replan(problem, [[1, 2]], 55, allow_unserved=True)
    assert (result.routes, list(result.unserved)) == ([[1]], [2])
    assert result.audit.schedules[0].arrival == 65


def test_a_van_with_no_time_left_for_its_break_goes_without(replan):
    problem = marked(day([10], {"shift": (0, 70), "breaks": [Break(30, (30, 60))]}), done=[1])
    assert replan(problem, [[1]], 50).breaks == [[(30, 60)]]  # on time, and home since 25
    problem = marked(day([10, 11], {"shift": (0, 70), "breaks": [Break(30, (35, 60))]}), done=[1])
    with pytest.warns(RuntimeWarning, match="vehicle 1 has no time left for its breaks"):
        result = replan(problem, [[1, 2]], 50)
    assert (result.breaks, result.arrivals) == ([[]], [[10, 51]])


def test_a_stop_that_was_missed_is_named(replan):
    problem = marked(day([10, 20], time_windows=[(0, 999), (0, 999), (0, 30)]), done=[1])
    with pytest.raises(NoPlanError, match="node 2: it closed at 30, and is not done at 50"):
        replan(problem, [[1, 2]], 50)


def test_an_early_van_has_its_break_still_to_come(replan):
    windows = [(0, 999), (0, 10), (0, 999), (0, 999)]
    problem = day([10, 40, 50], {"breaks": [Break(20, (15, 45))]}, time_windows=windows)
    problem = marked(problem, done=[1, 2])
    result = replan(problem, [[1, 2, 3]], 25)
    for plan in (result, vrppd_gpu.check(problem, result, now=25)):
        [[(start, end)]] = plan.breaks
        assert (start >= 25, end - start) == (True, 20)
        assert (plan.audit.schedules[0].departure, plan.audit.schedules[0].arrival) == (
            0,
            25 + 20 + 65,
        )


def test_a_van_with_no_road_home_stays_in_the_plan_and_breaks_a_rule(replan):
    problem = Problem(distances=[[0, 1, 1], [math.inf, 0, 1], [1, 1, 0]], name="day")
    result = replan(marked(problem, [1], [2]), [[1, 2]], 1, allow_unserved=True)
    assert (result.routes, result.done, result.unserved) == ([[1]], [1], {})
    assert "there is no road" in result.violations[0]


def test_check_judges_the_rest_of_the_day():
    problem = day([10, 20, 30], time_windows=[(0, 999), (0, 5), (0, 999), (0, 35)])
    assert len(vrppd_gpu.check(problem, [[1, 2, 3]]).violations) == 2
    assert vrppd_gpu.check(problem, [[1, 2, 3]], now=20).violations == [
        "route 1: it reaches node 3 at 40, 5 after it closes at 35"
    ]


def test_what_cannot_be_replanned_is_named(replan):
    problem = day([10, 20], pickup=[0, 1, 0], delivery=[0, 0, 1], shipments=[(1, 2)])
    with pytest.raises(InputError, match="now needs the plan"):
        replan(problem, None, 5)
    with pytest.raises(InputError, match="is a time of day, but this problem's times are plain"):
        replan(problem, [[1, 2]], "10:30")
    with pytest.raises(InputError, match="node 2 is served by then, but its vehicle has not"):
        replan(problem, [[2, 1]], 26)
    with pytest.raises(InputError, match="method exact cannot re-plan"):
        vrppd_gpu.solve(day([10]), method="exact", start=[[1]], now=5)


def sheet(*statuses):
    """Along a road, at 60 km/h, with a depot that opens at 8:00."""
    stops = [
        {"name": "Depot", "x": 0, "y": 0, "type": "depot"},
        {"name": "Mill", "x": 10, "y": 0, "pickup": 2, "shipment": "flour"},
        {"name": "Arena", "x": 20, "y": 0, "delivery": 13},
        {"name": "Bakery", "x": 30, "y": 0, "delivery": 2, "shipment": "flour"},
        {"name": "Cafe", "x": 5, "y": 0, "delivery": 1},
    ]
    rows = [stop | {"status": status} for stop, status in zip(stops, ("", *statuses), strict=False)]
    flags = {"capacity": 10, "vehicles": 1, "trips": 3, "speed": 60, "depart": "8:00"}
    return vrppd_gpu.read(rows, split=True, **flags).replace(name="day")


@pytest.mark.parametrize("suffix", [".json", ".csv", ".xlsx"])
def test_a_sheets_day_with_a_split_order_and_a_shipment_is_replanned(replan, tmp_path, suffix):
    # Rows 2 and 4 are the Arena's parts. The Cafe's new row moves the second to row 5.
    morning = vrppd_gpu.check(sheet("", "", ""), [[2, 0, 1, 4, 3]])
    morning.save(plan := tmp_path / f"plan{suffix}")
    problem = sheet("done", "", "", "")
    result = replan(problem, plan, "8:55")
    assert (result.routes, result.reloads) == ([[2, 1, 5, 3, 4]], [[(1, 0), (4, 0)]])
    assert (result.done, result.cost) == ([2], 40 + 60 + 10)
    for output in ("later.html", "later.geojson", f"later{suffix}"):
        result.save(tmp_path / output)
    problem = sheet("done", "done", "done", "")
    last = replan(problem, tmp_path / f"later{suffix}", datetime.time(9, 20))
    assert (last.routes, last.done, last.arrivals) == (result.routes, [4], result.arrivals)
