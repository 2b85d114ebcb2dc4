import inspect
from typing import get_args, get_type_hints, is_typeddict

import pytest

import vrppd_gpu
from tests.api import toy
from tests.api.toy import TOUR
from vrppd_gpu import NoPlanError, Problem, check, compare, read, solve
from vrppd_gpu.api.plan_document import PlanDocument

STOPS = [
    {"name": "Depot", "x": 0, "y": 0},
    {"name": "Mill", "x": 3, "y": 4, "delivery (kg)": 8, "note": "ring twice"},
    {"name": "Quay", "x": 6, "y": 8, "delivery (kg)": 8},
    {"name": "Mine", "x": 9, "y": 9, "delivery (kg)": 80},
]


@pytest.mark.parametrize(
    ("function", "positional"),
    [
        (read, ["source"]),
        (solve, ["problem"]),
        (check, ["problem", "plan"]),
        (compare, ["problem", "plans"]),
    ],
)
def test_the_signature_and_the_help_list_every_keyword_with_its_type(function, positional):
    parameters = inspect.signature(function).parameters
    keywords = [name for name, one in parameters.items() if one.kind == one.KEYWORD_ONLY]
    assert list(parameters) == [*positional, *keywords] and "split" in keywords
    for name in keywords:
        assert parameters[name].annotation != "Any"
        assert f"\n    {name}: " in function.__doc__


def test_an_unknown_keyword_is_a_type_error():
    with pytest.raises(TypeError, match="'second'"):
        solve(TOUR, second=1)
    with pytest.raises(TypeError, match="'seconds'"):
        check(problem=TOUR, plan=[], seconds=1)


def test_none_stands_for_the_default():
    assert solve(TOUR, method="savings", seed=None, device=None).settings["seed"] == 1


@pytest.mark.parametrize("capacity", [7, [7], "kg=7", {"kg": 7}])
def test_solve_takes_a_capacity_in_every_form_that_read_does(capacity):
    with pytest.raises(NoPlanError, match="more than the capacity of 7"):
        solve(read(STOPS, capacity=100), method="savings", capacity=capacity)


def assert_has_type(value, hint):
    """Compares the keys of every dict that has a TypedDict."""
    if is_typeddict(hint) and value is not None:
        hints = get_type_hints(hint)
        assert hint.__required_keys__ <= value.keys() <= hints.keys()
        for key, item in value.items():
            assert_has_type(item, hints[key])
    for inner in filter(is_typeddict, get_args(hint)):
        for item in value if isinstance(value, list) else [value]:
            assert_has_type(item, inner)


def test_a_result_has_the_keys_that_its_types_declare(monkeypatch):
    toy.install(monkeypatch)
    problem = read(STOPS, capacity=10, vehicles=1, trips=2)
    start = vrppd_gpu.check(problem.replace(prizes=[0, None, None, 5]), [[1, 0, 2]])
    plan = solve(problem, method="toy", device="cpu", start=start, allow_unserved=True).to_dict()
    assert plan["routes"][0]["reloads"] and plan["unserved"]
    assert_has_type(plan, PlanDocument)
    line = Problem(coordinates=[(0, 0), (1, 0), (2, 0)])
    for method in ("exact", "generalized-savings", "matching-savings"):
        assert_has_type(solve(line, method=method).to_dict(), PlanDocument)
