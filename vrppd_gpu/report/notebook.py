"""What a notebook shows of a plan: its HTML, and its plots on Matplotlib's axes."""

import base64

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from vrppd_gpu.model.errors import InputError
from vrppd_gpu.model.naming import plan_title
from vrppd_gpu.model.outcome import Outcome
from vrppd_gpu.report import picture, templates
from vrppd_gpu.report.figures import totals
from vrppd_gpu.report.layout import lay_out_plan


def render_html(outcome: Outcome) -> str:
    """Returns the totals and the map, as a fragment that needs no script and no network."""
    return templates.render(
        "notebook.html",
        title=plan_title(outcome.problem),
        totals=totals(outcome),
        png=base64.b64encode(picture.render_png(outcome)).decode(),
    ).decode()


def plot_routes(outcome: Outcome, axes: Axes | None) -> Axes:
    """Draws the map of the plan on these axes, or on new ones."""
    axes = _given_or_new(axes, inches=(picture.INCHES_WIDE, 6))
    picture.draw_map(axes, outcome, lay_out_plan(outcome))
    return axes


def plot_history(outcome: Outcome, axes: Axes | None) -> Axes:
    """Draws the costs against the iterations. A gap in a line is a time with no feasible plan."""
    if not outcome.history:
        raise InputError("this result has no history to plot, since no search has made it")
    axes = _given_or_new(axes, inches=(7, 4))
    points = np.array(outcome.history)
    iterations, _, best, mean, generation_best, spread = np.where(
        np.isfinite(points), points, np.nan
    ).T
    axes.step(iterations, best, where="post", marker="o", markevery=[-1], label="best so far")
    axes.plot(iterations, generation_best, linewidth=0.8, label="generation's best")
    (line,) = axes.plot(iterations, mean, linewidth=0.8, label="generation's mean ± spread")
    axes.fill_between(iterations, mean - spread, mean + spread, color=line.get_color(), alpha=0.2)
    axes.set(xlabel="iteration", ylabel="cost")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.legend()
    return axes


def _given_or_new(axes: Axes | None, inches: tuple[float, float]) -> Axes:
    if axes is None:
        from matplotlib import pyplot  # only its figures show in a notebook or a window

        return pyplot.figure(figsize=inches, layout="constrained").add_subplot()
    if not isinstance(axes, Axes):
        raise InputError(f"ax must be one Matplotlib Axes, not {type(axes).__name__}")
    return axes
