import threading
from functools import partial

import pytest

import vrppd_gpu
from tests.api import toy
from tests.api.toy import TOUR
from vrppd_gpu import DeviceError, InputError, NoPlanError, Problem
from vrppd_gpu.methods import registry
from vrppd_gpu.model.labels import Labels
from vrppd_gpu.model.rules import Rule

solve = partial(vrppd_gpu.solve, method="toy", device="cpu", threads=1)
LINE = Problem(coordinates=[(0, 0), (1.4, 0), (2.8, 0)], delivery=[0, 4, 4], capacity=10)


@pytest.fixture(autouse=True)
def _toy(monkeypatch):
    toy.install(monkeypatch)


def test_a_result_records_how_it_was_found_and_nothing_is_printed(capsys):
    seen = []
    result = solve(TOUR, parameters={"long-name": "7", "eager": "No"}, progress=seen.append)
    assert sorted(result.routes[0]) == list(range(1, 13))
    assert (result.depots, result.vehicle_types) == ([0], [0])
    assert result.iterations == result.settings["iterations"] == 24  # the method's default
    assert (result.settings["seed"], result.settings["ants"]) == (1, 3)
    resolved = {"heat": 0.5, "long_name": 7, "eager": False, "shape": "round"}
    assert result.settings["parameters"] == resolved
    assert result.versions["vrppd-gpu"] == vrppd_gpu.__version__
    assert list(result.history) == seen
    assert seen[-1].best_cost == result.cost < seen[0].best_cost
    assert capsys.readouterr() == ("", "")


def test_the_first_limit_reached_ends_the_run_but_not_before_there_is_a_plan():
    assert solve(TOUR, iterations=5, seconds=1000).iterations == 5
    assert solve(TOUR, iterations=5, seconds=1e-9).iterations == 1


def test_a_stop_event_ends_the_run():
    stop = threading.Event()
    result = solve(TOUR, stop=stop, progress=lambda now: now.iteration == 4 and stop.set())
    assert result.iterations == 4


def test_the_users_own_rules_reach_the_real_run(monkeypatch):
    seen = []
    toy.install(monkeypatch, lambda run: seen.append((run.visibility, run.pheromone_rule)))
    result = solve(TOUR, iterations=1, visibility=min, pheromone_rule=max)
    assert seen == [(min, max)]
    assert result.settings["pheromone_rule"] == "max"


def test_problem_flags_change_the_run_and_not_the_problem():
    assert solve(LINE, rounding="nearest").cost == 1 + 1 + 3
    assert solve(LINE.replace(backhauls=[1, 2]), mixed=True).cost == pytest.approx(5.6)
    with pytest.raises(NoPlanError, match="the fleet is 1 short"):
        solve(LINE, capacity=7, vehicles=1)
    with pytest.raises(NoPlanError, match="exactly 3 vehicles"):
        solve(LINE, exact_vehicles=3, allow_unserved=True)
    assert (LINE.rounding, LINE.vehicles, LINE.fleet[0].capacity) == ("none", None, (10,))


def test_no_customers_is_a_plan_with_no_routes():
    result = solve(Problem(coordinates=[(0, 0)], capacity=1))
    assert (result.cost, result.routes, result.feasible) == (0, [], True)


def test_if_nobody_can_be_served_all_are_listed():
    result = solve(LINE, capacity=3, allow_unserved=True)
    assert (result.routes, list(result.unserved)) == ([], [1, 2])


def test_a_long_list_of_causes_is_cut_short_and_offers_a_way_out():
    with pytest.raises(NoPlanError) as refusal:
        solve(TOUR.replace(max_duration=0.1))
    assert "and 2 more\nTo serve as many" in str(refusal.value)


def test_a_plan_that_breaks_a_rule_is_never_returned():
    with pytest.raises(NoPlanError, match=r"(?s)one may exist.*8, 1 over the capacity of 7"):
        solve(LINE, capacity=7)  # the toy knows only one route


def test_where_customers_may_go_unserved_a_broken_plan_loses_its_least_important():
    result = solve(LINE.replace(priority=[0, 0, 1]), capacity=7, allow_unserved=True)
    assert result.routes == [[2], [1]]  # and a spare vehicle takes that one


def test_a_result_is_never_worse_than_its_start(tmp_path):
    good = solve(TOUR, iterations=200)
    good.save(tmp_path / "good.sol")
    assert solve(TOUR, iterations=1).cost > good.cost
    for start in (good, good.routes, tmp_path / "good.sol"):
        assert solve(TOUR, iterations=1, start=start).cost == good.cost


def test_a_start_that_serves_fewer_does_not_win_by_being_cheap():
    assert solve(TOUR, start=[[1]], allow_unserved=True).unserved == {}


def test_a_start_follows_its_stops_by_name_when_the_problem_changes(monkeypatch):
    def named(names):
        points = [(ord(name), 0) for name in names]
        return Problem(coordinates=points, capacity=1, name="x", labels=Labels(names=tuple(names)))

    starts = []
    toy.install(monkeypatch, lambda run: starts.append(run.start))
    solve(named("acxd"), iterations=1, start=vrppd_gpu.check(named("abcd"), [[3, 2, 1]]))
    assert ([route.stops for route in starts[0].routes], starts[0].unserved) == ([(3, 1)], (2,))


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (DeviceError("the GPU fell off"), "fell off"),
        (type("CUDARuntimeError", (Exception,), {"__module__": "cupy.cuda"}), "the GPU failed"),
        (MemoryError, "memory"),
    ],
)
def test_a_device_that_fails_in_mid_run_leaves_the_best_plan(monkeypatch, error, message):
    def fail(run):
        if run.budget.iteration == 9:
            raise error

    expected = solve(TOUR, iterations=9)
    toy.install(monkeypatch, fail)
    with pytest.warns(RuntimeWarning, match=message):
        assert solve(TOUR, iterations=50).routes == expected.routes
    with pytest.raises(DeviceError):  # there is no sound plan to keep
        solve(TOUR.replace(delivery=[0] + [1] * 12), iterations=50)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"ants": 0}, "ants must be at least 1"),
        ({"ants": 10**9}, "ants must be at most"),
        ({"threads": 1.5}, "threads must be a whole number"),
        ({"seconds": float("inf")}, "seconds is not a finite number"),
        ({"seconds": 0}, "seconds must be more than 0"),
        ({"seed": -1}, "seed must be"),
        ({"device": "gpu"}, "auto, cuda, cpu"),
        ({"method": "magic"}, "focused-ants"),
        ({"parameters": {"cold": 1}}, "no parameter 'cold'; it has heat, long_name"),
        ({"parameters": {"heat": "nan"}}, "heat must be a number from 0 to 1"),
        ({"parameters": {"long_name": 2.5}}, "long_name must be a whole number"),
        ({"parameters": {"eager": "maybe"}}, "eager must be one of true"),
        ({"parameters": {"shape": "cube"}}, "round, flat"),
        ({"start": 7}, "a plan must be a path"),
        ({"progress": "bar"}, "progress must be a function"),
    ],
)
def test_an_invalid_argument_is_refused(keywords, message):
    with pytest.raises(InputError, match=message):
        solve(TOUR, **keywords)


@pytest.mark.parametrize(
    ("limitation", "keywords", "message"),
    [
        ({"rules": frozenset()}, {"vehicles": 2}, "cannot handle a limit on the number of"),
        ({"rules": frozenset(Rule) - {Rule.UNSERVED}}, {"allow_unserved": True}, "cannot handle"),
        ({"max_customers": 11}, {}, "takes at most 11 customers, and this problem has 12"),
        ({"takes_start": False}, {"start": [[1]]}, "cannot start from a plan"),
        ({"has_ants": False}, {"ants": 5}, "builds no ants"),
    ],
)
def test_a_method_refuses_by_name_what_it_cannot_do(monkeypatch, limitation, keywords, message):
    toy.install(monkeypatch, **limitation)
    with pytest.raises(InputError, match=f"method toy {message}"):
        solve(TOUR, **keywords)


@pytest.mark.parametrize("method", [name for name in registry.NAMES if name != registry.DEFAULT])
def test_other_methods_refuse_a_dispatchers_rules_by_name(method):
    with pytest.raises(InputError, match=r"cannot handle .*second trips, nor prizes, nor balanced"):
        vrppd_gpu.solve(TOUR.replace(prizes=9), method=method, trips=2, balance=True)


def test_a_path_is_not_a_problem():
    with pytest.raises(InputError, match=r"vrppd_gpu\.read"):
        solve("stops.xlsx")
