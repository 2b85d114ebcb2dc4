"""The budget that a request in VROOM's format gets."""

import pytest

import vrppd_gpu
from benchmarks.vroom_days import Day, generate, vroom_reply
from vrppd_gpu.api import vroom


@pytest.fixture
def budget_of(monkeypatch):
    """The keywords with which `solve` would be called."""
    monkeypatch.setattr(vroom, "solve", lambda _, **keywords: keywords)
    monkeypatch.setattr(vroom, "reply", lambda given: given | {"summary": {"computing_times": {}}})
    monkeypatch.setattr(vroom, "usable_cores", lambda: 8)

    def budget(tasks, options, rules=("amounts",), vehicles=5, **keywords):
        request = Day(tasks, rules, 1).request(vehicles) | {"options": options}
        return vrppd_gpu.solve_vroom(request, **keywords)

    return budget


@pytest.mark.parametrize(
    ("options", "keywords", "seconds"),
    [
        ({}, {}, 0.9),
        ([], {}, 0.9),
        ({"l": 600}, {}, 0.9),
        ({"l": "600", "x": "4"}, {}, 0.45),
        ({"x": 9}, {}, 0.9),
        ({"l": "soon"}, {"seconds": 0.5}, 0.5),
        ({"l": 0}, {}, 0.001),
        ({"l": 600}, {"seconds": 300, "whole_time": True}, 300),
        ({}, {"whole_time": True}, 0.9),
    ],
)
def test_a_time_limit_is_a_ceiling(budget_of, options, keywords, seconds):
    assert budget_of(100, options, **keywords)["seconds"] == pytest.approx(seconds)


def test_the_time_for_reading_counts_towards_the_limit(budget_of):
    assert 0 < budget_of(100, {"l": 0.5})["seconds"] < 0.5


def test_the_time_grows_with_the_tasks_unless_they_make_one_tour(budget_of):
    assert [budget_of(tasks, {})["seconds"] for tasks in (200, 400)] == pytest.approx([3.6, 8])
    assert budget_of(400, {}, rules=(), vehicles=1)["seconds"] == 0.2


def test_a_request_may_lower_the_threads_but_not_raise_them(budget_of):
    assert [budget_of(60, {"t": t}, threads=4)["threads"] for t in (0, "2", 64)] == [1, 2, 4]


def test_a_lower_level_takes_fewer_steps(budget_of):
    assert [budget_of(40, {"x": x})["parameters"]["steps"] for x in (5, 3)] == [4800, 1200]


def test_a_negative_option_is_refused_by_name():
    with pytest.raises(vrppd_gpu.InputError, match=r"options\.l must be a number from 0 on"):
        vrppd_gpu.solve_vroom(generate("all", 6) | {"options": {"l": -1}})


@pytest.mark.parametrize("kind", ["all", "deliveries"])
def test_a_small_request_always_gets_one_reply_that_is_as_good_as_vrooms(kind):
    request = generate(kind, 15)
    one, other = (vrppd_gpu.solve_vroom(request, threads=threads) for threads in (1, 2))
    assert one["routes"] == other["routes"]
    ours, theirs = one["summary"], vroom_reply(request)["summary"]
    assert (ours["unassigned"], ours["cost"]) <= (theirs["unassigned"], theirs["cost"])
