import math
from pathlib import Path

import pytest

from benchmarks.harness import plots, published, scores, significance
from benchmarks.harness.job import Job, Record
from benchmarks.harness.sets import InstanceFile
from benchmarks.papers import summary
from benchmarks.targets import against_peer


def runs(solver, costs, seed=1):
    """Each instance's best-known cost is 100."""
    return {
        Job(InstanceFile("set", str(index), Path(), 5, 100), solver, seed, 10): Record(
            "ok" if cost < math.inf else "no plan", cost, seconds=10
        )
        for index, cost in enumerate(costs)
    }


def test_holm_multiplies_by_the_tests_left_and_keeps_the_order():
    # Sorted: 0.01 * 3, 0.03 * 2, and 0.04 * 1, which is raised to the one before.
    assert significance.holm([0.04, 0.01, 0.03]) == pytest.approx([0.06, 0.03, 0.06])


def test_six_wins_of_six_have_the_chance_of_six_heads_or_six_tails():
    records = runs("a", [100] * 7) | runs("b", [100, 101, 102, 103, 104, 105, math.inf])
    assert significance.comparisons(records, ["a", "b"]) == [("a", "b", 6, 1, 0, 2 / 2**6)]


def test_more_seeds_do_not_count_as_more_instances():
    records = {}
    for seed in range(5):
        records |= runs("a", [100] * 6, seed) | runs("b", range(101, 107), seed)
    assert significance.comparisons(records, ["a", "b"])[0].p == 2 / 2**6


def test_the_mean_curve_starts_when_every_run_has_a_plan():
    records = runs("a", [100, 104])
    first, second = records.values()
    first.history, second.history = [(1, 120), (5, 100)], [(2, 104)]
    times, gaps = plots.mean_curve(records, scores.references(records))
    assert (times[0], times[-1], gaps[0], gaps[-1]) == pytest.approx((2, 10, 12, 2))


def test_a_peers_failure_does_not_count_as_our_win():
    pyvrp = runs("pyvrp", [102, 104, math.inf])
    # (103 + 100) / (102 + 104) - 1
    assert against_peer(runs("a", [103, 100, 100]), pyvrp) == ("-1.46%", "1 of 2")


@pytest.mark.parametrize(("statistic", "ours"), [("best", "100.00"), ("mean", "102.00")])
def test_a_column_is_compared_by_its_own_statistic(statistic, ours):
    column = published.PublishedColumn("eaco", "dethloff", statistic, values={"0": 100})
    row = summary(column, runs("eaco", [100]) | runs("eaco", [104], seed=2), whole=True)
    assert row[4:6] == [ours, "100.00"]


def test_every_main_table_has_a_column_whose_rows_give_its_printed_average():
    columns = {(one.method, one.set, one.statistic): one for one in published.columns()}
    for key in published.MAIN_TABLES:
        column = columns[key]
        assert column.values or column.average
        if column.values and column.average:
            assert scores.mean(column.values.values()) == pytest.approx(column.average, rel=1e-4)
