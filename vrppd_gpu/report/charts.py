"""The shapes on the report's charts, in the units of an SVG view box."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vrppd_gpu.model.numbers import Floats, show
from vrppd_gpu.model.outcome import Progress
from vrppd_gpu.report.maps import polyline

MOST_CURVE_POINTS = 600
CHARACTER_WIDTH = 6.5


class Tick(NamedTuple):
    at: float
    label: str


@dataclass(frozen=True)
class Chart:
    """Axes that run over `xs` and `ys`, inside a box that leaves room for their labels."""

    width: int
    height: int
    xs: tuple[float, float]
    ys: tuple[float, float]
    whole_xs: bool = False
    top = 20

    @property
    def left(self) -> float:
        longest = max((len(show(value)) for value in self._y_values), default=0)
        return 10 + CHARACTER_WIDTH * longest

    @property
    def right(self) -> float:
        return self.width - 12

    @property
    def bottom(self) -> float:
        return self.height - 22

    @property
    def x_ticks(self) -> list[Tick]:
        values = [x for x in round_values(*self.xs, 8) if x % 1 == 0 or not self.whole_xs]
        return [Tick(round(float(self.x(value)), 1), show(value)) for value in values]

    @property
    def y_ticks(self) -> list[Tick]:
        return [Tick(round(float(self.y(value)), 1), show(value)) for value in self._y_values]

    @property
    def _y_values(self) -> list[float]:
        """The values of the ticks on the y axis: few, but at least two."""
        values = round_values(*self.ys, 4)
        return values if len(values) > 1 else round_values(*self.ys, 5)

    def x(self, values: Floats | float) -> Floats:
        return np.asarray(np.interp(values, self.xs, (self.left, self.right)))

    def y(self, values: Floats | float) -> Floats:
        return np.asarray(np.interp(values, self.ys, (self.bottom, self.top)))

    def line(self, xs: Floats, ys: Floats) -> str:
        return polyline(np.column_stack([self.x(xs), self.y(ys)]).round(1))


class LoadChart(NamedTuple):
    axes: Chart
    area: str
    capacity_at: float | None  # None where there is no limit
    reloads_at: list[float]


class Curve(NamedTuple):
    axes: Chart
    line: str


def load_chart(
    loads: Sequence[float], capacity: float, height: int, reloads: Mapping[int, float]
) -> LoadChart:
    """A chart with a step for the load at the start, which is stop 0, and after each stop.

    `reloads` has the load on leaving each, by the stop before it, whose step it shares.
    """
    limited = math.isfinite(capacity)
    highest = max(*loads, *reloads.values(), capacity if limited else 0) or 1
    axes = Chart(360, height, (-0.5, len(loads) - 0.5), (0, highest), whole_xs=True)
    steps = {stop - 0.5: load for stop, load in enumerate(loads)}
    lefts, levels = zip(*sorted([*steps.items(), *reloads.items()]), strict=True)
    edges = np.repeat([*lefts, len(loads) - 0.5], 2)
    return LoadChart(
        axes,
        area=axes.line(edges, np.array([0, *np.repeat(levels, 2), 0])),
        capacity_at=round(float(axes.y(capacity)), 1) if limited else None,
        reloads_at=[round(float(axes.x(stop)), 1) for stop in reloads],
    )


def convergence_curves(history: Sequence[Progress]) -> dict[str, Curve]:
    """The curves of the best and the mean cost. Each has its own scale, to keep its shape."""
    found = [step for step in history if math.isfinite(step.best_cost)]
    if len(found) < 2:
        return {}
    kept = np.linspace(0, len(found) - 1, min(len(found), MOST_CURVE_POINTS)).round().astype(int)
    _, seconds, best, mean, *_ = np.array(found)[kept].T
    end, known = seconds.max() or 1, np.isfinite(mean)
    curves = {"best": _curve(np.repeat(seconds, 2)[1:], np.repeat(best, 2)[:-1], end, height=170)}
    if known.sum() > 1:
        curves["mean"] = _curve(seconds[known], mean[known], end, height=110)
    return curves


def _curve(seconds: Floats, costs: Floats, end: float, height: int) -> Curve:
    margin = 0.05 * (np.ptp(costs) or costs.max() or 1)
    axes = Chart(440, height, (0, end), (max(costs.min() - margin, 0), costs.max() + margin))
    return Curve(axes, axes.line(seconds, costs))


def round_values(low: float, high: float, most_steps: int) -> list[float]:
    """Tick values from `low` to `high`, in steps of 1, 2 or 5 times a power of ten."""
    least_step = max((high - low) / most_steps, 1e-9 * high, 1e-300)
    power = 10.0 ** math.floor(math.log10(least_step))
    step = next(power * factor for factor in (1, 2, 5, 10, 20) if power * factor >= least_step)
    return [step * k for k in range(math.ceil(low / step), math.floor(high / step + 1e-9) + 1)]
