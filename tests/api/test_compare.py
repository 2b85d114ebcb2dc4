import pytest

from tests.rule_examples import HOME, INN, LOCKER, MILL, QUAY, ROUTES, long_day, long_day_result
from vrppd_gpu import InputError, Problem, check, compare

APART = [[INN], [MILL], [LOCKER], [QUAY]]  # 40 + 300 + 20 + 320 km, and 40 for lateness


def test_a_plan_is_set_beside_the_first():
    first, second = compare(long_day(), {"today": APART, "new": long_day_result()}).plans
    assert (first.name, first.cost, first.vehicles, first.saving) == ("today", 720, 4, 0)
    assert (second.saving, second.distance, second.lateness) == (320, 360, 20)
    assert len(second.changed_vehicle) == 2  # one stop of each pair joins the other


def test_routes_in_another_order_are_no_change():
    comparison = compare(long_day(), [ROUTES, ROUTES[::-1]])
    assert (comparison.plans[1].changed_vehicle, comparison.plans[1].moved_in_time) == ([], [])


def test_another_alternative_is_the_same_work():
    other = [[MILL, QUAY], [HOME, INN]]  # 10 + 30 + 20 km in place of 40
    assert compare(long_day(), [other, ROUTES]).plans[1].saving == 20


def test_a_plan_that_misses_a_stop_saves_nothing():
    short = [[LOCKER, INN], [MILL]]
    for plans, remark in (
        ([ROUTES, short], "plan 2 leaves out 1 stop that plan 1 serves (Quay)"),
        ([short, ROUTES], "plan 2 serves 1 stop that plan 1 leaves out (Quay)"),
    ):
        comparison = compare(long_day(), plans)
        assert comparison.plans[1].saving is None
        assert "not comparable" in str(comparison) and remark in str(comparison)


def test_a_stop_that_is_left_out_for_its_prize_is_paid_for():
    problem = long_day(prizes=[None, None, 25, None, None, None])
    assert compare(problem, [[[LOCKER, INN], [MILL]], ROUTES]).plans[1].saving == 25 - 20


def test_lateness_that_breaks_a_rule_counts_and_marks_the_saving():
    comparison = compare(long_day(late_cost=None), [APART, ROUTES])
    assert comparison.plans[1].late_stops == [MILL] and comparison.plans[1].lateness == 20
    assert "320 (47.1%) *" in str(comparison)
    assert "* plan 2 costs less than plan 1, but it breaks rules." in str(comparison)


def test_the_keywords_of_check_apply_to_every_plan():
    comparison = compare(long_day(), [APART, ROUTES], margin=10, now=545)
    assert [plan.lateness for plan in comparison.plans] == [30, 30]
    assert [result.plan.now for result in comparison.results] == [545, 545]


def test_each_plan_may_divide_an_order_in_its_own_way(tmp_path):
    problem = Problem(
        coordinates=[(0, 0), (5, 0)], delivery=[0, 15], capacity=10, names=["Yard", "Mill"]
    )
    thirds = tmp_path / "thirds.csv"
    thirds.write_text("Vehicle,Name\n1,Mill (1 of 3)\n2,Mill (2 of 3)\n3,Mill (3 of 3)\n")
    halves = check(problem, [[1], [2]], split=True)
    assert compare(problem, [thirds, halves], split=True).plans[1].saving == 10


@pytest.mark.parametrize("plans", [[ROUTES], "plan.csv", None])
def test_it_takes_two_plans(plans):
    with pytest.raises(InputError, match="two or more plans"):
        compare(long_day(), plans)


def test_an_error_names_its_plan():
    with pytest.raises(InputError, match="plan 2: the plan has Mill 2 times"):
        compare(long_day(), [ROUTES, [[MILL], [MILL]]])
