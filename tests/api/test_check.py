import pytest

from vrppd_gpu import InputError, Problem, check
from vrppd_gpu.model.plan import Plan, Route

PROBLEM = Problem(coordinates=[(0, 0), (0, 6), (8, 0)], pickup=[0, 7, 7], capacity=10, service=1)


def test_a_feasible_plan_is_priced_and_timed():
    result = check(PROBLEM, [[1], [], [2]])
    assert (result.cost, result.feasible, result.arrivals) == (28, True, [[6], [8]])
    assert repr(result) == "<Result: cost 28, 2 routes>"


def test_a_plan_may_be_a_results_dict():
    assert check(PROBLEM, check(PROBLEM, [[2], [1]]).to_dict()).routes == [[2], [1]]
    with pytest.raises(InputError, match="routes"):
        check(PROBLEM, {"version": 3})


def test_every_broken_rule_is_listed():
    result = check(PROBLEM.replace(max_duration=25), [[1, 2]])
    assert (result.cost, result.feasible) == (24, False)
    overload, overtime = result.violations
    assert "4 over the capacity" in overload
    assert "1 over the duration limit" in overtime


def test_an_unserved_customer_breaks_a_rule_unless_allowed():
    plan = Plan((Route((1,)),), unserved=(2,))
    assert check(PROBLEM, plan).violations == ["node 2 is not served"]
    assert check(PROBLEM, plan, allow_unserved=True).feasible


@pytest.mark.parametrize(
    ("routes", "message"),
    [([[1]], "leaves out node 2"), ([[1, 2], [1]], "node 1 2 times"), ([[1, 2, 9]], "stop 9")],
)
def test_a_missing_repeated_or_unknown_stop_is_bad_input(routes, message):
    with pytest.raises(InputError, match=message):
        check(PROBLEM, routes)


def test_lists_of_rows_are_refused_where_they_would_hide_the_depot():
    with pytest.raises(InputError, match="several depots"):
        check(Problem(coordinates=[(0, 0), (1, 1), (2, 2)], capacity=1, depots=[0, 2]), [[1]])
