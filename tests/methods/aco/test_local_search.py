"""The parameters `search` and `searched`."""

import numpy as np
import pytest

from tests.colonies import COLONIES, advance, colony_of, task_of
from tests.problems import random_problem
from vrppd_gpu import InputError, solve
from vrppd_gpu.devices.batch import AntBatch
from vrppd_gpu.methods import registry
from vrppd_gpu.methods.aco import local_search
from vrppd_gpu.runtime.parameters import resolve_parameters

PROBLEM = random_problem(1, 20, ())


def run(method, threads=1, **parameters):
    return solve(
        PROBLEM, method=method, iterations=1, threads=threads, device="cpu", parameters=parameters
    )


@pytest.mark.parametrize("method", COLONIES)
def test_the_search_can_be_switched_off_or_chosen(method):
    off, on = run(method, search="none"), run(method, search="move,subpath,2-opt*")
    assert on.cost < off.cost
    assert "local search" in on.profile and "local search" not in off.profile


@pytest.mark.parametrize(
    "typed, meant",
    [
        (" Swap, 2-OPT* ,", "swap,2-opt*"),
        ("swap+move", "swap,move"),
        (["move", "swap"], "move,swap"),
        ([], "none"),
        (None, "none"),
    ],
)
def test_operators_may_be_typed_in_any_usual_way(typed, meant):
    assert resolve_parameters(registry.find("eaco"), {"search": typed})["search"] == meant


@pytest.mark.parametrize(
    "typed, wrong", [("swap,3-opt", "3-opt"), ("none,swap", "none"), ("", ""), (3, "3")]
)
def test_a_wrong_operator_is_refused_with_the_right_ones(typed, wrong):
    with pytest.raises(InputError, match=f"swap, move, .*, subpath, .*; not '{wrong}'"):
        run("ranked", search=typed)


@pytest.mark.parametrize(
    "method, ants, searched, expected",
    [
        ("ranked", 10, 0, 10),
        ("ranked", 60, 0, 25),
        ("ranked", 60, 40, 40),
        ("ranked", None, 3, 3),
        ("saving-ants", 60, 0, 20),  # one for each customer
        ("eaco", 60, 0, 1),
        ("eaco", None, 4, 4),
    ],
)
def test_so_many_tours_are_searched(monkeypatch, method, ants, searched, expected):
    seen = []

    def note(instance, routes, sweeps, settings, tours, index, end, *_):
        seen.extend(tours.costs[index:end])
        return end, 0

    monkeypatch.setattr(local_search, "search_tours", note)
    colony = advance(colony_of(method, PROBLEM, ants, searched=searched), 1)
    assert len(seen) == expected
    assert seen == sorted(seen) and seen[0] == colony.best.cost


def test_the_plan_does_not_depend_on_the_threads():
    assert run("anchored-ants", threads=3).routes == run("anchored-ants").routes


@pytest.mark.parametrize("method", ["macs", "saving-ants", "ranked"])
def test_a_search_goes_on_exactly_in_the_next_compiled_call(monkeypatch, method):
    def results():
        colony = colony_of(method, PROBLEM)
        batch = AntBatch(colony.context.device).build(task_of(colony), 9)
        improved = colony.config.search.improve(batch, np.uint64(5), 9)
        return {ant: (cost, tour.tolist()) for ant, (cost, tour) in improved.items()}

    at_once = results()
    monkeypatch.setattr(local_search, "PAIRS_PER_CALL", 2 * 20**2)  # two cycles
    assert at_once and results() == at_once
