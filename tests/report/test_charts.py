import math

import numpy as np
import pytest

from vrppd_gpu.model.outcome import Progress
from vrppd_gpu.report.charts import MOST_CURVE_POINTS, convergence_curves, load_chart


def heights(points):
    return np.array([float(pair.split(",")[1]) for pair in points.split()])


def test_loads_are_drawn_to_the_scale_of_the_capacity():
    chart = load_chart([5, 10, 15], capacity=10, height=200, reloads={})
    shares = (chart.axes.bottom - heights(chart.area)) / (chart.axes.bottom - chart.capacity_at)
    assert shares == pytest.approx([0, 0.5, 0.5, 1, 1, 1.5, 1.5, 0], abs=0.01)


def test_a_long_search_is_thinned_and_keeps_both_ends():
    curves = convergence_curves([Progress(k, k, 20_000 - k, math.inf) for k in range(10_000)])
    assert list(curves) == ["best"]
    axes, line = curves["best"]
    assert len(heights(line)) < 2 * MOST_CURVE_POINTS
    assert heights(line)[[0, -1]] == pytest.approx(axes.y(np.array([20_000, 10_001])), abs=0.1)


def test_a_high_mean_does_not_flatten_the_best():
    curves = convergence_curves([Progress(1, 1, 101, 900), Progress(2, 2, 100, 800)])
    assert list(curves) == ["best", "mean"]
    for axes, line in curves.values():
        assert np.ptp(heights(line)) > 0.9 * (axes.bottom - axes.top)


def test_an_axis_has_more_than_one_label():
    axes, _ = convergence_curves([Progress(1, 1, 194.5, 200), Progress(2, 2, 186.2, 200)])["best"]
    assert [tick.label for tick in axes.y_ticks] == ["186", "188", "190", "192", "194"]


def test_one_plan_makes_no_curve():
    assert not convergence_curves([Progress(1, 1, math.inf, math.inf), Progress(2, 2, 5, 5)])


def test_the_load_goes_through_a_reload():
    chart = load_chart([8, 2, 0], capacity=10, height=200, reloads={1: 9})
    shares = (chart.axes.bottom - heights(chart.area)) / (chart.axes.bottom - chart.capacity_at)
    assert shares[1::2] == pytest.approx([0.8, 0.2, 0.9, 0, 0], abs=0.01)
    assert chart.reloads_at == pytest.approx([float(chart.axes.x(1))], abs=0.1)
